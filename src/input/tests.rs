//! Tests that read masks and maps as many programs save them, sound and damaged.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use serde_json::json;
use tiff::encoder::{TiffEncoder, colortype};

use super::raster::Raster;
use super::raster::titles::{StatedUnits, Titles};
use crate::error::Result;
use crate::math::grid::{Grid, Rect};
use crate::model::testing::{cases, damage};

fn raster(bytes: impl Into<Vec<u8>>) -> Result<Grid<f64>> {
    Raster::from_bytes(Path::new("file"), bytes.into(), &Default::default())
        .map(|raster| raster.values().clone())
}

#[test]
fn a_matrix_reads_the_same_however_it_was_saved() {
    let expected = Grid::from_values(Rect::sized(3, 2), vec![1.5, 20.0, 3000.0, 4.0, 0.25, 6.0]);
    for saved in [
        "1.5,20,3000\n4,0.25,6",
        "1.5, 20, 3e3,\r\n4, .25, 6,\r\n,,,\r\n\r\n",
        "1.5\t20\t3000\n4\t0.25\t6\n",
        "  1.5   20 3000\n4 0.25 6\n",
        "1,5;20;3000\n4;0,25;6\n",
        "1,5 20 3000\n4 0,25 6\n",
        "\"1,5\",\"20\",\"3000\"\n\"4\",\"0,25\",\"6\"\n",
        "sep=;\nGel 3, 12 May; kPa\n\n# remark\na;b;c\n1,5;20;3000\n4;0,25;6\n",
        "Gel,2024,\nx0,x1,x2\n1.5,20,3000\n4,0.25,6\n",
        "1,5;20;3.000,0\n4;0,25;6\n",
        "1,5;20;3 000\n4;0,25;6\n",
        "1.5,20,\"3,000\"\n4,0.25,6\n",
        "a,b,c,remark\n1.5,20,3000,checked\n4,0.25,6,torn\n",
        ",0,1,2\n0,1.5,20,3000\n1,4,0.25,6\n",
        ",X1,X2,X3\nY1,1.5,20,3000\nY2,4,0.25,6\n",
    ] {
        assert_eq!(
            raster(saved).map_err(|error| error.to_string()),
            Ok(expected.clone()),
            "{saved}"
        );
    }
}

#[test]
fn a_doubtful_matrix_is_refused_with_the_cause() {
    for (saved, cause) in [
        (
            "1,500;2,000\n3,250;4,000",
            "line 1: the comma in `1,500` could mark decimals or thousands",
        ),
        (
            "1.500;2.000\n3.250;4.000",
            "line 1: the point in `1.500` could mark decimals or thousands",
        ),
        ("0,1,2\n5,5,5", "line 1 counts up by one"),
        ("5,5,5\n5,5", "line 2 has 2 values but line 1 has 3"),
        ("5,5\n5,5,5", "line 2 has 3 values but line 1 has 2"),
        ("5,x,5\n5,5,5", "line 1, column 2: `x` is not a number"),
        (
            "1,500,500\n2,500,500\n3,500,500",
            "the first column counts up by one",
        ),
        ("x,y\n1.5,2\n3,4", "a list of points"),
        (
            "x,y,E\n0,0,5\n1,0,5\n0,1,5\n1,0,6",
            "lines 3 and 5 are at the same point",
        ),
        (
            "x,y,E\n0,0,5\n1,0,5\n2.5,1,5\n3.5,1,5",
            "do not lie on an even grid",
        ),
        (
            "x,y,E\n0,0,5\n1,0,5\n0,1,five",
            "line 4, column 3: `five` is not a number",
        ),
        (
            "1,5;2\n3;4.5",
            "line 2, column 2: `4.5` is not a number like the others",
        ),
        ("only a title", "no numbers found"),
    ] {
        let error = raster(saved).unwrap_err().to_string();
        assert!(error.contains(cause), "{saved}: {error}");
    }
}

fn png_of(depth: png::BitDepth, color: png::ColorType, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 3, 2);
    encoder.set_depth(depth);
    encoder.set_color(color);
    if color == png::ColorType::Indexed {
        encoder.set_palette(
            (0..=255)
                .rev()
                .flat_map(|grey| [grey; 3])
                .collect::<Vec<u8>>(),
        );
    }
    encoder
        .write_header()
        .unwrap()
        .write_image_data(data)
        .unwrap();
    bytes
}

fn tiff_of<C: colortype::ColorType>(data: &[C::Inner]) -> Vec<u8>
where
    [C::Inner]: tiff::encoder::TiffValue,
{
    let mut bytes = Cursor::new(Vec::new());
    TiffEncoder::new(&mut bytes)
        .unwrap()
        .write_image::<C>(3, 2, data)
        .unwrap();
    bytes.into_inner()
}

/// Gives the levels 0, 10, 20 over 30, 40, 250, in every kind of image.
pub fn images() -> Vec<Vec<u8>> {
    use png::BitDepth;
    use png::ColorType;
    let levels = [0u8, 10, 20, 30, 40, 250];
    let mut white_is_zero = tiff_of::<colortype::Gray8>(&levels);
    let photometric = white_is_zero
        .windows(4)
        .position(|entry| entry == [6, 1, 3, 0])
        .unwrap()
        + 8;
    white_is_zero[photometric] = 0;
    vec![
        png_of(BitDepth::Eight, ColorType::Grayscale, &levels),
        png_of(BitDepth::Eight, ColorType::Indexed, &levels),
        png_of(
            BitDepth::Sixteen,
            ColorType::Grayscale,
            levels.map(|level| [0, level]).as_flattened(),
        ),
        png_of(
            BitDepth::Eight,
            ColorType::Rgba,
            levels
                .map(|level| [level, level, level, 255])
                .as_flattened(),
        ),
        tiff_of::<colortype::Gray16>(&levels.map(u16::from)),
        tiff_of::<colortype::Gray32Float>(&levels.map(f32::from)),
        white_is_zero,
    ]
}

#[test]
fn an_image_that_claims_to_be_huge_is_refused_from_its_header() {
    let mut bytes = Vec::new();
    drop(
        png::Encoder::new(&mut bytes, 60_000, 60_000)
            .write_header()
            .unwrap(),
    );
    assert!(
        raster(bytes)
            .unwrap_err()
            .to_string()
            .contains("60000 x 60000 pixels is outside the limit")
    );
}

#[test]
fn images_give_their_pixel_values_top_row_first() {
    for image in images() {
        assert_eq!(
            raster(image).unwrap(),
            Grid::from_values(Rect::sized(3, 2), vec![0.0, 10.0, 20.0, 30.0, 40.0, 250.0])
        );
    }
    let colored = png_of(
        png::BitDepth::Eight,
        png::ColorType::Rgb,
        [[[9, 0, 0], [0, 9, 0]]; 3].as_flattened().as_flattened(),
    );
    assert!(
        raster(colored)
            .unwrap_err()
            .to_string()
            .contains("in colour")
    );
}

/// Gives files from the real writers, each with what its real reader makes of it.
fn written_files() -> Vec<(PathBuf, serde_json::Value)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs");
    let expected: serde_json::Map<_, _> =
        serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    expected
        .into_iter()
        .map(|(name, expected)| (folder.join("written").join(name), expected))
        .collect()
}

/// Describes a raster as `expected.json` does.
fn described(raster: &Raster) -> serde_json::Value {
    let channels = &raster.content.channels;
    let channel = channels
        .iter()
        .find(|channel| channel.is_modulus)
        .unwrap_or(&channels[0]);
    let mut bytes = Vec::new();
    for &value in channel.values.values() {
        let single = if value.is_nan() { -1.0 } else { value as f32 };
        bytes.extend(single.to_le_bytes());
    }
    let rounded = |sides: [f64; 2]| sides.map(|side| (side * 1e6).round() / 1e6);
    json!({
        "width": channel.values.rect().width,
        "crc32": crc32fast::hash(&bytes),
        "pixel_um": raster.content.pixel_um.map(rounded),
        "units_pa": channel.unit.sizes_pa,
    })
}

#[test]
fn files_of_the_real_writers_read_as_the_real_readers_have_them() {
    let files = written_files();
    assert!(!files.is_empty());
    let mut faults = Vec::new();
    for (path, expected) in files {
        let found = Raster::read(&path).map(|raster| described(&raster));
        let is_right = match (&found, expected["refused"].as_str()) {
            (Ok(found), _) => *found == expected,
            (Err(error), Some(cause)) => error.to_string().contains(cause),
            (Err(_), None) => false,
        };
        if !is_right {
            faults.push(format!("{} is {found:?}, not {expected}", path.display()));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn whatever_stands_for_a_failed_curve_keeps_its_place() {
    for saved in [
        "5,6,7\n5,,7",
        "5;6;7\n5;NA;7",
        "5 6 7\n5 -nan 7",
        "5,6,7\n5,#N/A,7",
        "5\t6\t7\n5\tInf\t7",
    ] {
        assert_eq!(
            format!("{:?}", raster(saved).unwrap().values()),
            "[5.0, 6.0, 7.0, 5.0, NaN, 7.0]",
            "{saved}"
        );
    }
    for (saved, failed) in [
        ("5,nan\n6,nan", 2),
        ("nan,nan\n5,6", 2),
        ("NA,5\nNA,6", 2),
        ("5,\n5,6", 1),
        ("5,6\n5,", 1),
        (",6\n5,6", 1),
    ] {
        let values = raster(saved).unwrap();
        assert_eq!(
            (
                values.rect(),
                values
                    .values()
                    .iter()
                    .filter(|value| value.is_nan())
                    .count()
            ),
            (Rect::sized(2, 2), failed),
            "{saved}"
        );
    }
}

#[test]
fn a_unit_is_told_from_a_stiffness_and_from_polyacrylamide() {
    for (title, units_pa) in [
        ("Young's modulus [kPa]", &[1e3][..]),
        ("E_mpa", &[1e6]),
        ("Gel 3 (N/m^2)", &[1.0]),
        ("PA gel of 8 kPa, 12kPa-batch, in Pa", &[1.0]),
        ("gel_50_kPa", &[]),
        ("E1 kPa", &[1e3]),
        ("in kPa\nfrom Pa", &[1e3, 1.0]),
        ("pattern", &[]),
    ] {
        assert_eq!(StatedUnits.stiffness(title).sizes_pa, units_pa, "{title}");
    }
}

#[test]
fn a_real_list_is_read_in_any_order_although_the_stage_wavers() {
    let mut text = "X Position;Y Position;Height;Young's Modulus\nm;m;m;kPa\n".to_owned();
    for index in (0..300 * 300).map(|index| index * 7919 % (300 * 300)) {
        let waver = f64::from(index % 7 - 3) * 1e-8;
        text += &format!(
            "{:e};{:e};0;{index}\n",
            f64::from(index % 300 - 150) * 5e-7 + waver,
            f64::from(index / 300) * 5e-7 - waver
        );
    }
    let content = Raster::from_bytes(Path::new("file"), text.into(), &Default::default())
        .unwrap()
        .content;
    assert!(
        content.channels[1]
            .values
            .values()
            .iter()
            .copied()
            .eq((0..300 * 300).map(f64::from))
    );
    assert!(
        content
            .pixel_um
            .unwrap()
            .iter()
            .all(|side| (side - 0.5).abs() < 1e-4)
            && content.channels[1].unit.sizes_pa == [1e3]
    );
}

proptest! {
    #![proptest_config(cases(4000))]

    #[test]
    fn a_damaged_file_is_refused_or_read(
        bytes in prop::sample::select(written_files()).prop_flat_map(|(path,
            _)| damage(fs::read(path).unwrap()))
    ) {
        match raster(bytes) {
            Ok(values) => prop_assert!(!values.rect().is_empty()),
            Err(error) => prop_assert!(matches!(error, crate::Error::Input(_))),
        }
    }
}
