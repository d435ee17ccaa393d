//! Formats 1 to 3 stored a copy of each mask and map, and read it anew each time. The copy is named
//! `CHECKSUM[MARK]-NAME`, where the mark says by which rules it was read:
//!
//! - without a mark, by those of format 1, or by those of format 2 if they give the same values;
//! - with `.2`, by those of format 2, which knew only a few units;
//! - with `.3`, by those of format 3.

use std::path::Path;

use super::format_1;
use super::format_3::Format3;
use crate::error::{Error, Result};
use crate::input::formats::FileFormat;
use crate::input::raster::content::{AxisColumns, Content, StiffnessUnit};
use crate::input::raster::image::tiff::Tiff;
use crate::input::raster::text::{NumericText, list, matrix};
use crate::input::raster::titles::{LengthUnit, StatedUnits, Titles};
use crate::input::raster::{Raster, read_content};
use crate::input::units::words;
use crate::math::grid::Grid;

const MISREAD_VALUES: &str = "its run began on values that were read wrongly, and keeps them; start \
    from the original file to have it read rightly";
const MISREAD_UNITS: &str = "its run began before units such as this file's were understood, and \
    keeps its values; start from the original file to have its units read";

/// The mark in the file's name, if it is such a copy.
pub fn mark_of(path: &Path, bytes: &[u8]) -> Option<&'static str> {
    let (checksum, rest) = path.file_name()?.to_str()?.split_at_checked(8)?;
    let mark = ["", ".2", ".3"]
        .into_iter()
        .find(|mark| rest.starts_with(&format!("{mark}-")))?;
    (checksum == format!("{:08x}", crc32fast::hash(bytes))).then_some(mark)
}

/// A pickle has the file's own path, and the mark `.3` after its key. Returns the key alone.
pub fn from_pickle(marked_key: &str, path: &Path, bytes: &[u8]) -> Result<(String, Raster)> {
    let (key, mark) = match marked_key.strip_suffix(".3") {
        Some(key) => (key, ".3"),
        None => (
            marked_key,
            mark_of(path, bytes)
                .filter(|mark| mark.is_empty())
                .unwrap_or(".2"),
        ),
    };
    let raster =
        read(path, bytes.to_vec(), mark).map_err(|error| error.at(path.display()).at(key))?;
    Ok((key.to_owned(), raster))
}

pub fn read(path: &Path, bytes: Vec<u8>, mark: &str) -> Result<Raster> {
    // These formats also took UTF-16 without a byte-order mark for text.
    let text = decode(&bytes);
    let format = FileFormat::of(path, &bytes).unwrap_or(FileFormat::Text);
    let source = match format {
        FileFormat::Text => text.as_bytes(),
        _ => &bytes,
    };
    let read_by = |rules: &dyn Titles| read_content(format, source, rules, &AxisColumns::default());
    let today = read_by(&StatedUnits);
    if let Err(lack_of_memory @ Error::Failed(_)) = today {
        return Err(lack_of_memory);
    }

    let mut content = match format {
        _ if mark == ".3" => read_by(&Format3),
        FileFormat::Text => text_in_format_2(&text),
        FileFormat::Tiff => tiff_in_format_2(&bytes),
        FileFormat::Png | FileFormat::Npy => today.clone(),
    };
    let checksum = |read: &Result<Content>| read.as_ref().ok().map(Content::checksum);
    let mut caveat = (checksum(&content) != checksum(&today)).then_some(MISREAD_UNITS);
    if mark.is_empty()
        && let Some(values) = in_format_1(format, &bytes, &text)
        && !content
            .as_ref()
            .is_ok_and(|content| is_alike(content, &values, format))
    {
        content = Ok(Content::of(values, StiffnessUnit::default()));
        caveat = Some(MISREAD_VALUES);
    }

    let is_copy = mark_of(path, &bytes).is_some();
    let mut raster = Raster::of_file(path, bytes, format, content?);
    if is_copy {
        // A sweep's points, and so its seeds, go by this name.
        raster.name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
    }
    raster.is_from_earlier_release = true;
    raster.caveat = caveat.map(str::to_owned);
    Ok(raster)
}

/// What was not Unicode was read as Windows-1252.
fn decode(bytes: &[u8]) -> String {
    let encoding = match (encoding_rs::Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, ..]) => encoding_rs::UTF_16LE,
        (None, [0, 1..=255, ..]) => encoding_rs::UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    crate::input::formats::tidied(&encoding.decode(bytes).0)
}

fn in_format_1(format: FileFormat, bytes: &[u8], text: &str) -> Option<Grid<f64>> {
    let grid = match format {
        FileFormat::Png => format_1::read_png(bytes)?,
        FileFormat::Tiff => format_1::read_tiff(bytes)?,
        FileFormat::Text => format_1::read_matrix(text)?,
        FileFormat::Npy => return None,
    };
    let is_finite = grid.values().iter().all(|value| value.is_finite());
    is_finite.then_some(grid)
}

/// Format 1 knew no units. It took text to be in pascals, and an image to be in grey levels.
fn is_alike(content: &Content, in_format_1: &Grid<f64>, format: FileFormat) -> bool {
    let [only] = &content.channels[..] else {
        return false;
    };
    let changes_nothing = |&size_pa: &f64| size_pa == 1.0 && format == FileFormat::Text;
    only.values == *in_format_1 && only.unit.sizes_pa.iter().all(changes_nothing)
}

/// It took no pixel size from a header, and any table without x and y for a matrix.
fn text_in_format_2(text: &str) -> Result<Content> {
    let text = NumericText::of(text)?;
    match list::read(&text, &Format2, &AxisColumns::default())? {
        Some(content) => Ok(content),
        None => matrix::read(text, &Format2),
    }
}

/// It ignored ImageJ's `zeroclip`.
fn tiff_in_format_2(bytes: &[u8]) -> Result<Content> {
    let tiff = Tiff::decode(bytes)?;
    let unit = Format2.stiffness(&tiff.description.imagej("vunit").unwrap_or_default());
    Ok(Content {
        pixel_um: stated_um(&tiff.description.0, tiff.resolution.pixels_per_unit),
        ..Content::of(tiff.values, unit)
    })
}

struct Format2;

impl Titles for Format2 {
    fn stiffness(&self, text: &str) -> StiffnessUnit {
        StiffnessUnit {
            sizes_pa: pressures_pa(text),
            ..StiffnessUnit::default()
        }
    }

    fn length_um(&self, title: &str) -> LengthUnit {
        Ok(words(title).find_map(length_um))
    }

    fn corner_um(&self, corner: &str) -> [LengthUnit; 2] {
        [self.length_um(corner), self.length_um(corner)]
    }
}

fn length_um(word: &str) -> Option<f64> {
    Some(match word.to_lowercase().trim_end_matches('s') {
        "m" | "meter" | "metre" => 1e6,
        "cm" => 1e4,
        "mm" => 1e3,
        "um" | "µm" | "μm" | "\\u00b5m" | "&#181;m" | "micron" | "micrometer" | "micrometre" => {
            1.0
        }
        "nm" | "nanometer" | "nanometre" => 1e-3,
        _ => return None,
    })
}

/// Only its letter case tells a millipascal from a megapascal.
fn pressure_pa(word: &str) -> Option<f64> {
    Some(match (word, word.to_lowercase().trim_end_matches('s')) {
        ("mPa", _) => 1e-3,
        (_, "pa" | "pascal") => 1.0,
        (_, "hpa") => 1e2,
        (_, "kpa" | "kilopascal") => 1e3,
        (_, "mpa" | "megapascal") => 1e6,
        (_, "gpa" | "gigapascal") => 1e9,
        _ => return None,
    })
}

/// Finds the units of pressure that the text names. `a 50 kPa gel` states a stiffness, and not the
/// unit of the values.
fn pressures_pa(text: &str) -> Vec<f64> {
    let text = text
        .replace("N/m^2", "Pa")
        .replace("N/m2", "Pa")
        .replace("N/m²", "Pa");
    let mut units = Vec::new();
    let mut start = 0;
    for part in text.split_inclusive(|c: char| !c.is_alphabetic()) {
        let before = &text[..start];
        let word = part.trim_end_matches(|c: char| !c.is_alphabetic());
        start += part.len();

        let last_word = before
            .trim_end_matches([' ', '-', '_'])
            .rsplit([' ', '_', '=', '(', ':', '\n'])
            .next()
            .unwrap_or_default();
        let is_quantity = last_word.ends_with(|c: char| c.is_ascii_digit())
            && !last_word.starts_with(char::is_alphabetic);
        let is_polyacrylamide = word == "PA" && !before.ends_with(['(', '[', '_']);
        if let Some(unit) = pressure_pa(word)
            && !(is_quantity || is_polyacrylamide || units.contains(&unit))
        {
            units.push(unit);
        }
    }
    units
}

/// `pixels_per_unit` are the values of the resolution tags.
fn stated_um(description: &str, pixels_per_unit: [f64; 2]) -> Option<[f64; 2]> {
    let imagej_unit = description
        .strip_prefix("ImageJ")
        .and_then(|rest| rest.lines().find_map(|line| line.strip_prefix("unit=")));
    let sizes_um = match imagej_unit.and_then(length_um) {
        Some(unit_um) => pixels_per_unit.map(|pixels| unit_um / pixels),
        None => {
            let width_um = ome_size_um(description, "X")?;
            [width_um, ome_size_um(description, "Y").unwrap_or(width_um)]
        }
    };
    let is_plausible = sizes_um.iter().all(|size| (1e-6..1e9).contains(size));
    is_plausible.then_some(sizes_um)
}

fn ome_size_um(description: &str, axis: &str) -> Option<f64> {
    let attribute = |name: String| {
        let value = description.split_once(&format!(" {name}="))?.1;
        value.split(['"', '\'']).nth(1)
    };
    let unit_um = match attribute(format!("PhysicalSize{axis}Unit")) {
        Some(word) => length_um(word)?,
        None => 1.0,
    };
    let size: f64 = attribute(format!("PhysicalSize{axis}"))?.parse().ok()?;
    Some(unit_um * size)
}
