//! `metrics.csv` has a row of measures for each MCS.
//!
//! Users open it in an editor or a spreadsheet and save it again. Such a file is brought back to
//! celltop's form, so that the run can still be resumed and read.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::config::Culture;
use crate::error::{Error, IoContext, Result};
use crate::files::{self, Complete, Staged};
use crate::input::delimited::{Decimal, Line};
use crate::input::formats::decode;
use crate::input::table::with_titles;
use crate::measure::{Frame, Group, Measure, step_measures};
use crate::table::{Column, Field, Table, header_text, row_text};

/// The columns that every release has written first.
const FIRST_RELEASE: &str =
    "mcs,time_s,area_um2,eccentricity,x_um,y_um,angle_deg,adhesions,bonds,traction_nn";
/// A file's last whole row lies within this many bytes of its end.
const TAIL_BYTES: u64 = 2048;

/// The columns of one run. It keeps those that it began with, whatever was added since.
#[derive(Clone, Debug, PartialEq)]
pub struct Columns(pub Vec<&'static Measure>);

impl Columns {
    pub fn latest(culture: Culture) -> Self {
        Self(step_measures(culture).collect())
    }

    /// Returns `None` unless the names are those of a release.
    pub fn named<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<Self> {
        let mut measures = Vec::new();
        for name in names {
            measures.push(Measure::named(name).filter(|measure| measure.is_of_step())?);
        }
        let columns = Self(measures);
        if !columns.header().starts_with(FIRST_RELEASE) {
            return None;
        }
        Some(columns)
    }

    /// Reads the columns from a file's header, if that is as celltop wrote it.
    pub fn of_file(path: &Path) -> Result<Option<Self>> {
        let start = files::read_start(path)?.unwrap_or_default();
        match String::from_utf8_lossy(&start).split_once('\n') {
            Some((header, _)) => Ok(Self::named(header.split(','))),
            None => Ok(None),
        }
    }

    /// Gives each column its type, as a table declares it.
    pub fn typed(&self) -> Vec<Column> {
        let column = |measure: &&Measure| match measure.name {
            "mcs" => Column::count(measure.name),
            name => Column::number(name),
        };
        self.0.iter().map(column).collect()
    }

    pub fn fields(&self, frame: &Frame) -> Vec<Field> {
        let cells = Group::all(frame);
        let field = |measure: &&Measure| Field::Number(measure.tabulated(&cells));
        self.0.iter().map(field).collect()
    }

    pub fn header(&self) -> String {
        header_text(&self.typed())
    }

    pub fn row(&self, frame: &Frame) -> String {
        row_text(&self.typed(), &self.fields(frame))
    }
}

/// Whether the file's first `length` bytes end with the row for this frame, and only rows follow.
pub fn is_untouched(path: &Path, length: u64, frame: &Frame) -> Result<bool> {
    let Some(columns) = Columns::of_file(path)? else {
        return Ok(false);
    };
    let mut expected = format!("\n{}", columns.row(frame)).into_bytes();
    // Release 0.1.0 had collapsed cells in its means, so only the end of such a row is known.
    if frame.has_several_cells() && frame.measures.collapsed {
        expected.drain(..expected.len() - ",0\n".len());
    }
    let rest = read_from(path, length.saturating_sub(expected.len() as u64))?;
    // After a crash, what had not reached the disk can read as zeros.
    let is_of_a_row = |byte: &u8| byte.is_ascii_digit() || b",.-\n\0".contains(byte);
    Ok(rest.starts_with(&expected) && rest.iter().all(is_of_a_row))
}

/// Reads the MCS of the last whole row, if the file has one.
pub fn last_mcs(path: &Path) -> Result<Option<u64>> {
    let Some(found) = files::metadata(path)? else {
        return Ok(None);
    };
    let end = read_from(path, found.len().saturating_sub(TAIL_BYTES))?;
    let last_row = end.rsplit(|&byte| byte == b'\n').nth(1).unwrap_or_default();
    Ok(String::from_utf8_lossy(last_row)
        .split([',', ';', '\t'])
        .next()
        .and_then(|mcs| mcs.parse().ok()))
}

fn read_from(path: &Path, start: u64) -> Result<Vec<u8>> {
    let read = || {
        let mut file = File::open(path)?;
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        file.read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    files::retrying(read).reading(path)
}

/// A spreadsheet may have rounded a value by this much, relative to its size or to 1.
const ROUNDING: f64 = 5e-3;
/// The header is looked for in this many lines, since notes may have been put above it.
const MOST_LINES_ABOVE: usize = 20;
/// The table is as long as its run, so this limit is only that of the arithmetic.
const MAX_BYTES: u64 = u64::MAX - 1;

/// The table in celltop's form, ready to replace the user's.
pub struct RestoredMetrics {
    pub file: Complete,
    pub length: u64,
}

/// Writes what [`read`] gives to a temporary file.
pub fn restore(path: &Path, last: &Frame) -> Result<RestoredMetrics> {
    let text = read(path, last)?.to_csv();
    Ok(RestoredMetrics {
        file: Staged::holding(path, text.as_bytes())?.finish()?,
        length: text.len() as u64,
    })
}

/// Reads the rows up to that of `last`. Fails with [`Error::Damaged`] if any of them is missing.
pub fn read(path: &Path, last: &Frame) -> Result<Table> {
    let damaged = |what: &str| Err(Error::Damaged(format!("{} {what}", path.display())));
    let Some(bytes) = files::read_if_present(path, MAX_BYTES)? else {
        return damaged("is missing");
    };
    let text = decode(&bytes);
    drop(bytes);

    let names: Vec<&str> = step_measures(Culture::Dividing)
        .map(|measure| measure.name)
        .collect();
    let mut lines = with_titles(&text, &names)
        .into_iter()
        .flat_map(|table| table.lines());
    let mut first_lines = lines.by_ref().take(MOST_LINES_ABOVE);
    let Some(placed) = first_lines.find_map(PlacedColumns::in_header) else {
        return damaged("has no header with the run's columns");
    };

    let mut restored = Table::new(placed.columns.typed());
    let mut next_mcs = 0;
    for line in lines {
        let fields: Vec<&str> = line.fields().collect();
        if fields.iter().all(|field| field.is_empty()) {
            continue;
        }
        let values = match placed.values(&fields) {
            Some(values) if values[0] == next_mcs as f64 => values,
            _ => break,
        };
        if next_mcs == last.mcs() {
            if !agrees(&placed.columns, &values, last) {
                return damaged(&format!(
                    "has other values at MCS {next_mcs} than the run had"
                ));
            }
            // The next resume will look for this row, so it must have all its digits.
            restored.add(placed.columns.fields(last));
            return Ok(restored);
        }
        restored.add(values.into_iter().map(Field::Number).collect::<Vec<_>>());
        next_mcs += 1;
    }
    damaged(&format!(
        "lacks the row of MCS {next_mcs}, or has it out of order or incomplete"
    ))
}

/// The run's columns, and the place of each among the file's, to which the user may have added.
struct PlacedColumns {
    columns: Columns,
    places: Vec<usize>,
}

impl PlacedColumns {
    /// Returns `None` if the line is not the header.
    fn in_header(line: Line) -> Option<Self> {
        let mut names = Vec::new();
        let mut places = Vec::new();
        for measure in step_measures(Culture::Dividing) {
            let is_its_title = |title: &str| title.eq_ignore_ascii_case(measure.name);
            if let Some(place) = line.fields().position(is_its_title) {
                names.push(measure.name);
                places.push(place);
            }
        }
        let columns = Columns::named(names)?;
        Some(Self { columns, places })
    }

    /// Picks a row's values in the order of the run's columns, if it has a number for each.
    fn values(&self, fields: &[&str]) -> Option<Vec<f64>> {
        self.places
            .iter()
            .map(|&place| number(fields.get(place)?))
            .collect()
    }
}

/// A comma is taken for the decimal mark. If it grouped thousands, the last row will not agree.
fn number(field: &str) -> Option<f64> {
    Decimal::Stored
        .read(&field.replace(',', "."))
        .filter(|value| value.is_finite())
}

/// Whether the values are the frame's, up to rounding.
fn agrees(columns: &Columns, values: &[f64], frame: &Frame) -> bool {
    columns.0.iter().zip(values).all(|(measure, value)| {
        let expected = measure.tabulated(&Group::all(frame));
        (value - expected).abs() <= ROUNDING * expected.abs().max(1.0)
    })
}
