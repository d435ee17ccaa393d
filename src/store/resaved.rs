//! A `metrics.csv` that an editor or a spreadsheet has saved again, brought back to celltop's form.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::metrics::Columns;
use crate::error::{Error, IoContext, Result};
use crate::files::{self, Complete, Staged};
use crate::measure::{Group, step_measures};
use crate::model::Frame;
use crate::table::{field, io_cause, row_text};

/// How far a spreadsheet may have rounded a value, relative to its size or to 1.
const ROUNDING: f64 = 5e-3;

pub struct Restored {
    pub file: Complete,
    pub length: u64,
}

/// The rows up to that of `last`. Fails with [`Error::Damaged`] if any of them is missing.
pub fn restore(path: &Path, last: &Frame) -> Result<Restored> {
    let text = read(path, last)?;
    Ok(Restored {
        file: Staged::holding(path, text.as_bytes())?.finish()?,
        length: text.len() as u64,
    })
}

/// The text that [`restore`] writes.
pub fn read(path: &Path, last: &Frame) -> Result<String> {
    let lacks = |what: String| Err(Error::Damaged(format!("{} {what}", path.display())));
    let Some(file) = files::if_present(|| File::open(path)).reading(path)? else {
        return lacks("is missing".to_owned());
    };
    let mut text = BufReader::new(DecodeReaderBytesBuilder::new().strip_bom(true).build(file));
    let Some(Header {
        separator,
        columns,
        places,
    }) = Header::find(&mut text).reading(path)?
    else {
        return lacks("has no header with the run's columns".to_owned());
    };
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text);
    let (mut restored, mut next_mcs) = (columns.header(), 0);
    let mut record = csv::ByteRecord::new();
    while next_mcs <= last.mcs()
        && reader
            .read_byte_record(&mut record)
            .map_err(io_cause)
            .reading(path)?
    {
        if record.iter().all(|field| field.trim_ascii().is_empty()) {
            continue;
        }
        let values: Option<Vec<f64>> = places
            .iter()
            .map(|&place| number(record.get(place)?))
            .collect();
        let Some(values) = values.filter(|values| values[0] == next_mcs as f64) else {
            break;
        };
        if next_mcs == last.mcs() && !agrees(&columns, &values, last) {
            return lacks(format!(
                "has other values at MCS {next_mcs} than the run had"
            ));
        }
        // The last row is what the next resume will look for.
        let row = if next_mcs == last.mcs() {
            columns.row(last)
        } else {
            row_text(values.into_iter().map(field))
        };
        restored += &row;
        next_mcs += 1;
    }
    if next_mcs <= last.mcs() {
        return lacks(format!(
            "lacks the row of MCS {next_mcs}, or has it out of order or incomplete"
        ));
    }
    Ok(restored)
}

struct Header {
    separator: u8,
    columns: Columns,
    /// Where each of them is.
    places: Vec<usize>,
}

impl Header {
    /// Reads up to the end of the header, which titles may precede.
    fn find(text: &mut impl BufRead) -> std::io::Result<Option<Self>> {
        for _ in 0..20 {
            let line = read_line(text)?;
            for separator in [b',', b';', b'\t'] {
                let names: Vec<&str> = line
                    .split(char::from(separator))
                    .map(|name| name.trim().trim_matches('"'))
                    .collect();
                let place = |wanted: &str| {
                    names
                        .iter()
                        .position(|name| name.eq_ignore_ascii_case(wanted))
                };
                let (found, places): (Vec<&str>, Vec<usize>) = step_measures(true)
                    .filter_map(|measure| Some((measure.name, place(measure.name)?)))
                    .unzip();
                if let Some(columns) = Columns::named(found) {
                    return Ok(Some(Self {
                        separator,
                        columns,
                        places,
                    }));
                }
            }
        }
        Ok(None)
    }
}

/// Up to a line feed or a carriage return, or as much as any header needs.
fn read_line(text: &mut impl BufRead) -> std::io::Result<String> {
    let mut line = Vec::new();
    for byte in std::io::Read::bytes(text).take(4096) {
        match byte? {
            b'\n' | b'\r' => break,
            byte => line.push(byte),
        }
    }
    Ok(String::from_utf8_lossy(&line).into_owned())
}

/// A comma is taken for the decimal mark. If it grouped thousands, the last row will not agree.
fn number(field: &[u8]) -> Option<f64> {
    let text = std::str::from_utf8(field)
        .ok()?
        .trim()
        .replace(',', ".")
        .replace('\u{2212}', "-");
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

fn agrees(columns: &Columns, values: &[f64], frame: &Frame) -> bool {
    columns.0.iter().zip(values).all(|(measure, value)| {
        let expected = measure.tabulated(&Group::all(frame));
        (value - expected).abs() <= ROUNDING * expected.abs().max(1.0)
    })
}
