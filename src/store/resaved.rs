//! Users open `metrics.csv` in an editor or a spreadsheet and save it again. This module brings
//! such a file back to celltop's form, so that the run can still be resumed and read.

use std::path::Path;

use super::metrics::Columns;
use crate::error::{Error, Result};
use crate::files::{self, Complete, Staged};
use crate::input::delimited::lines::Line;
use crate::input::delimited::numbers::Decimal;
use crate::input::encoding::decode;
use crate::input::table::with_titles;
use crate::measure::{Frame, Group, step_measures};
use crate::table::{Field, Table};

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

    let names: Vec<&str> = step_measures(true).map(|measure| measure.name).collect();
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
        for measure in step_measures(true) {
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
