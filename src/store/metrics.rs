//! `metrics.csv`: a row of measures for each MCS.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::error::{IoContext, Result};
use crate::files;
use crate::model::Measures;
use crate::text::trimmed;

pub struct Column {
    pub name: &'static str,
    pub value: fn(&Measures) -> f64,
}

pub const COLUMNS: [Column; 10] = [
    Column { name: "mcs", value: |measures| measures.mcs as f64 },
    Column { name: "time_s", value: |measures| measures.time_s },
    Column { name: "area_um2", value: |measures| measures.area_um2 },
    Column { name: "eccentricity", value: |measures| measures.eccentricity },
    Column { name: "x_um", value: |measures| measures.x_um },
    Column { name: "y_um", value: |measures| measures.y_um },
    Column { name: "angle_deg", value: |measures| measures.angle_deg },
    Column { name: "adhesions", value: |measures| measures.adhesions as f64 },
    Column { name: "bonds", value: |measures| measures.bonds.round() },
    Column { name: "traction_nn", value: |measures| measures.traction_nn },
];

pub fn header() -> String {
    COLUMNS.map(|column| column.name).join(",") + "\n"
}

pub fn row(measures: &Measures) -> String {
    COLUMNS.map(|column| trimmed((column.value)(measures), 6)).join(",") + "\n"
}

/// Whether a file that starts like this is a `metrics.csv` as celltop writes it.
pub fn is_as_written(start: &[u8]) -> bool {
    start.starts_with(header().as_bytes())
}

/// Whether the file's first `length` bytes end with the row for these measures, and only rows follow.
pub fn is_untouched(path: &Path, length: u64, measures: &Measures) -> Result<bool> {
    if !files::is_own(path, is_as_written)? {
        return Ok(false);
    }
    let expected = format!("\n{}", row(measures)).into_bytes();
    let rest = read_from(path, length.saturating_sub(expected.len() as u64))?;
    // After a crash, what had not reached the disk can read as zeros.
    let is_of_a_row = |byte: &u8| byte.is_ascii_digit() || b",.-\n\0".contains(byte);
    Ok(rest.starts_with(&expected) && rest.iter().all(is_of_a_row))
}

/// The MCS of the last whole row, if the file has one.
pub fn last_mcs(path: &Path) -> Result<Option<u64>> {
    let Some(found) = files::metadata(path)? else { return Ok(None) };
    let end = read_from(path, found.len().saturating_sub(2048))?;
    let last_row = end.rsplit(|&byte| byte == b'\n').nth(1).unwrap_or_default();
    Ok(String::from_utf8_lossy(last_row).split([',', ';', '\t']).next().and_then(|mcs| mcs.parse().ok()))
}

fn read_from(path: &Path, start: u64) -> Result<Vec<u8>> {
    let read = || {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        file.seek(SeekFrom::Start(start))?;
        file.read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    files::retrying(read).reading(path)
}
