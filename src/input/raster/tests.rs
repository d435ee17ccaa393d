//! Tests that give files the size of their pixels in each way that programs state it.

use std::io::Cursor;
use std::path::Path;

use tiff::encoder::{Rational, TiffEncoder, colortype};
use tiff::tags::{ResolutionUnit, Tag};

use super::Raster;
use super::content::Content;

const NO_UNIT: ResolutionUnit = ResolutionUnit::None;
const INCH: ResolutionUnit = ResolutionUnit::Inch;
const CM: ResolutionUnit = ResolutionUnit::Centimeter;

/// The resolutions are in hundredths of a pixel per unit.
fn tiff(description: &str, unit: ResolutionUnit, hundredths: [u32; 2]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<colortype::Gray8>(3, 1).unwrap();
    let [across, down] = hundredths.map(|n| Rational { n, d: 100 });
    image.resolution_unit(unit);
    image.x_resolution(across);
    image.y_resolution(down);
    // The encoder takes only ASCII, so the description is filled in afterwards.
    let stand_in = "~".repeat(description.len().max(8));
    let tags = image.encoder();
    tags.write_tag(Tag::ImageDescription, &*stand_in).unwrap();
    image.write_data(&[0, 10, 200]).unwrap();
    let mut bytes = bytes.into_inner();
    let at = bytes
        .windows(8)
        .position(|part| part == b"~~~~~~~~")
        .unwrap();
    bytes[at..at + description.len()].copy_from_slice(description.as_bytes());
    bytes
}

fn content(bytes: impl Into<Vec<u8>>) -> Content {
    Raster::from_bytes(Path::new("file"), bytes.into(), &Default::default())
        .unwrap()
        .content
}

fn assert_size(content: &Content, expected_um: [f64; 2], case: &str) {
    let found_um = content
        .pixel_um
        .unwrap_or_else(|| panic!("{case}: {content:?}"));
    for (found, expected) in found_um.into_iter().zip(expected_um) {
        assert!(
            (found / expected - 1.0).abs() < 1e-9,
            "{case}: {found_um:?}"
        );
    }
}

fn imagej(settings: &str) -> String {
    format!("ImageJ=1.54f\n{settings}\n")
}

fn ome(attributes: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?><!-- PhysicalSizeX=\"9\" --><ome:OME><ome:Image Name=\"a > b\">\
         <ome:Pixels SizeX=\"3\" {attributes}><Channel/></ome:Pixels></ome:Image></ome:OME>"
    )
}

#[test]
fn a_tiff_states_its_pixel_size_in_any_unit_and_spelling() {
    for word in [
        "micron",
        "microns",
        "um",
        "µm",
        "μm",
        "\\u00B5m",
        "\\u03BCm",
        "Micrometres",
        "µ",
    ] {
        let file = tiff(&imagej(&format!("unit={word}")), NO_UNIT, [200, 400]);
        assert_size(&content(file), [0.5, 0.25], word);
    }
    for (description, unit, hundredths, expected_um) in [
        (imagej("unit=\\u00C5"), NO_UNIT, [1, 1], [0.01; 2]),
        (imagej("unit=\\u212B"), NO_UNIT, [1, 1], [0.01; 2]),
        (imagej("unit=inch"), INCH, [5_080_000; 2], [0.5; 2]),
        (imagej("unit=in"), NO_UNIT, [25_400; 2], [100.0; 2]),
        (
            imagej("unit=mm\nyunit=nm"),
            NO_UNIT,
            [200_000, 1],
            [0.5, 0.1],
        ),
        (imagej("unit=um"), CM, [2_000_000; 2], [0.5; 2]),
        (imagej("min=0"), CM, [2_000_000; 2], [0.5; 2]),
        (String::new(), CM, [2_000_000, 1_000_000], [0.5, 1.0]),
        (String::new(), CM, [8_000; 2], [125.0; 2]),
        (
            String::new(),
            INCH,
            [3_907_692; 2],
            [25_400.0 / 39_076.92; 2],
        ),
        (ome("PhysicalSizeX='0.5'"), INCH, [7200; 2], [0.5; 2]),
        (
            ome("\nPhysicalSizeX = '500'\n\tPhysicalSizeXUnit='nm' PhysicalSizeY='2'"),
            NO_UNIT,
            [100; 2],
            [0.5, 2.0],
        ),
        (
            ome(
                "PhysicalSizeX='1' PhysicalSizeXUnit='&#956;m' PhysicalSizeY='2e4' \
                 PhysicalSizeYUnit='&#xC5;'",
            ),
            NO_UNIT,
            [100; 2],
            [1.0, 2.0],
        ),
        (
            ome(
                "PhysicalSizeX='1' PhysicalSizeXUnit='thou' PhysicalSizeY='1e-12' \
                 PhysicalSizeYUnit='Mm'",
            ),
            NO_UNIT,
            [100; 2],
            [25.4, 1.0],
        ),
    ] {
        let file = tiff(&description, unit, hundredths);
        assert_size(&content(file), expected_um, &description);
    }
}

#[test]
fn what_is_no_pixel_size_is_told_as_such() {
    // A printer's resolution states no size.
    for (description, unit, hundredths) in [
        (String::new(), INCH, 7200),
        (String::new(), INCH, 30_000),
        (String::new(), INCH, 22_000),
        (String::new(), CM, 11_811),
        (String::new(), CM, 2800),
        (imagej("unit=inch"), INCH, 9600),
        (String::new(), NO_UNIT, 100),
        (imagej("unit=pixel"), NO_UNIT, 100),
    ] {
        let content = content(tiff(&description, unit, [hundredths; 2]));
        assert_eq!((content.pixel_um, content.size_fault), (None, None));
    }

    for (description, unit, hundredths, cause) in [
        (
            imagej("unit=um\nyunit=sec"),
            NO_UNIT,
            100,
            "`sec` is no length",
        ),
        (imagej("unit=um"), NO_UNIT, 0, "no size of a pixel"),
        (ome("PhysicalSizeX='1,5'"), NO_UNIT, 100, "is no number"),
        (
            ome("PhysicalSizeX='1' PhysicalSizeXUnit='reference frame'"),
            CM,
            2_000_000,
            "`reference frame` is no length",
        ),
    ] {
        let content = content(tiff(&description, unit, [hundredths; 2]));
        assert_eq!(content.pixel_um, None, "{cause}");
        let fault = content.size_fault.unwrap();
        assert!(fault.contains(cause), "{fault}");
    }
}

#[test]
fn zeroclip_makes_negative_calibrated_values_zero() {
    let values = |more: &str| {
        let description = imagej(&format!("cf=0\nc0=-100\nc1=2\nvunit=Pa{more}"));
        let content = content(tiff(&description, NO_UNIT, [100; 2]));
        content.channels[0].values.values().to_vec()
    };
    assert_eq!(values(""), [-100.0, -80.0, 300.0]);
    assert_eq!(values("\nzeroclip=true"), [0.0, 0.0, 300.0]);
}

const MATRIX: &str = "5000\t6000\t5500\t5100\n7000\t6100\t5200\t5300\n";

#[test]
fn a_header_gives_the_size_of_the_scan_or_its_step() {
    for (header, expected_um) in [
        (
            "# Channel: E\n# Width: 500.0 µm\n# Height: 0,1 mm\n# Value units: Pa",
            [125.0, 50.0],
        ),
        ("# Width: 5e-4 m", [125.0; 2]),
        (
            "Width: 4\nHeight: 2 px\nScan size: 40 x 30 um",
            [10.0, 15.0],
        ),
        ("\\Scan Size: 800 nm", [0.2, 0.4]),
        ("X Stepsize (um)\t50\nY Stepsize (um)\t25", [50.0, 25.0]),
        ("Stepsize X [µm]: 12.5\nStepsize Y [µm]: 12.5", [12.5; 2]),
        ("x_step_nm = 250\nwidth = 0.75 um", [0.25; 2]),
        (
            "Pixel size: .5 µm\nStep height: 3 µm\nTip radius: 25 µm",
            [0.5; 2],
        ),
    ] {
        let content = content(format!("{header}\n{MATRIX}"));
        assert_size(&content, expected_um, header);
        assert!(content.has_coordinates && content.assumption.is_none());
    }
    for header in ["Height: 80 µm", "Step 2", "Gel size: 10 mm", "Width: 4"] {
        assert_eq!(content(format!("{header}\n{MATRIX}")).pixel_um, None);
    }
    let bare = content(format!("X Stepsize\t50\n{MATRIX}"));
    assert!(bare.assumption.unwrap().contains("makes a pixel 50 µm"));
    let strange = content(format!("Width: 3 cubits\n{MATRIX}"));
    assert!(strange.size_fault.unwrap().contains("`cubits`"));
}

#[test]
fn the_axes_of_a_framed_matrix_may_have_units_of_their_own() {
    let framed = |corner: &str| content(format!("{corner},0,20\n0,5000,6000\n4,7000,8000"));
    assert_size(&framed("y (mm)\\x (µm)"), [20.0, 4000.0], "y first");
    assert_size(&framed("x_mm\\y_um"), [4000.0, 20.0], "x first");
    assert_size(&framed("y\\x (nm)"), [0.02, 0.004], "shared");
}

#[test]
fn a_list_of_fits_without_coordinates_is_no_matrix() {
    let read = |text: &str| Raster::from_bytes(Path::new("file"), text.into(), &Default::default());
    for list in [
        "Filename\tYoung's Modulus [Pa]\tContact Point [m]\na.jpk\t5100\t1e-6\nb.jpk\t5200\t2e-6",
        "Curve,E (kPa),R2\n1,5.1,0.99\n2,5.2,0.98\n3,5.0,0.97",
        "E;Adhesion\nkPa;nN\n5,1;0,2\n5,2;0,3",
        "E[eff] (Pa)\tE[v=0.500] (Pa)\tP[max] (uN)\tD[max] (nm)\n5100\t3800\t1.1\t900\n5200\t3900\t1.2\t800",
        "modulus_Pa\n5100\n5200\n5300",
    ] {
        let refusal = read(list).map(|_| list).unwrap_err().to_string();
        assert!(refusal.contains("a row for each curve"), "{refusal}");
    }
    for matrix in [
        "E1 (Pa),E2 (Pa)\n5100,5200\n5300,5400",
        "index,E1 (Pa),E2 (Pa)\n0,5100,5200\n1,5300,5400",
        "Young's modulus in Pa\n5100 5200 5000 5000\n5300 5400 5000 5000",
    ] {
        assert!(read(matrix).is_ok(), "{matrix}");
    }
}

/// An earlier release named its copy by the checksum alone.
#[test]
fn an_earlier_copy_keeps_the_reading_of_its_time() {
    let clipped = imagej("cf=0\nc0=-100\nc1=2\nzeroclip=true");
    for bytes in [
        tiff(&imagej("unit=\\u03BCm"), NO_UNIT, [200; 2]),
        tiff("", CM, [2_000_000; 2]),
        tiff(&clipped, NO_UNIT, [100; 2]),
        format!("# Width: 500 µm\n{MATRIX}").into(),
    ] {
        let new =
            Raster::from_bytes(Path::new("file"), bytes.clone(), &Default::default()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        new.store_in(folder.path()).unwrap();
        // The record of the original is no earlier copy, and is read as any file is.
        for name in [new.grid_name(), new.name.clone()] {
            let copy = Raster::read(&folder.path().join(name)).unwrap();
            assert_eq!(copy.content.pixel_um, new.content.pixel_um);
            assert!(copy.values() == new.values() && copy.name == new.name);
        }

        let name = format!("{:08x}.2-file", crc32fast::hash(&bytes));
        let earlier = Raster::from_bytes(Path::new(&name), bytes, &Default::default()).unwrap();
        assert!(earlier.caveat.is_some());
        assert_eq!(earlier.content.pixel_um, None);
        assert_eq!(
            earlier.values() == new.values(),
            new.content.pixel_um.is_some()
        );
    }
    let known = tiff(&imagej("unit=micron"), NO_UNIT, [300; 2]);
    let name = format!("{:08x}-file", crc32fast::hash(&known));
    let alike = Raster::from_bytes(Path::new(&name), known, &Default::default()).unwrap();
    assert!(alike.caveat.is_none() && alike.content.pixel_um.is_some());
}
