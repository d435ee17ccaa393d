use std::io::Cursor;
use std::path::Path;

use proptest::prelude::*;
use tiff::encoder::{TiffEncoder, colortype};

use super::raster::Raster;
use crate::error::Result;
use crate::grid::{Grid, Rect};
use crate::model::testing::{cases, damage};

fn raster(bytes: impl Into<Vec<u8>>) -> Result<Grid<f64>> {
    Raster::from_bytes(Path::new("file"), bytes.into()).map(|raster| raster.values)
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
        ("5,5,5\n5,,5", "line 2, column 2: `` is not a number"),
        ("5,5\n5,NaN", "line 2, column 2: `NaN` is not a number"),
        (
            "1,5;2\n3;4.5",
            "line 2, column 2: `4.5` is not a number like the others",
        ),
        (
            "5,5\n#N/A,5\n5,5",
            "line 2, column 1: `#N/A` is not a number",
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

/// The levels 0, 10, 20 over 30, 40, 250, in every kind of image.
pub fn images() -> Vec<Vec<u8>> {
    use png::{BitDepth, ColorType};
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
        [[9, 0, 0]; 6].as_flattened(),
    );
    assert!(
        raster(colored)
            .unwrap_err()
            .to_string()
            .contains("in colour")
    );
}

proptest! {
    #![proptest_config(cases(600))]

    #[test]
    fn a_damaged_map_is_refused_or_finite(
        bytes in prop::sample::select([images(), vec![b"T\n,a,b\nr,\"1,5\",2\ns,3,4\n".to_vec(),
            b"1;2,5\n3;4".to_vec()]].concat()).prop_flat_map(damage)
    ) {
        prop_assert!(
            raster(bytes)
                .iter()
                .all(|grid| grid.values().iter().all(|value| value.is_finite()))
        );
    }
}
