//! `metrics.csv` has a row of measures for each MCS. This module gives its columns and rows, and
//! tells whether a file is still as a run wrote it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::error::{IoContext, Result};
use crate::files;
use crate::measure::{Frame, Group, Measure, step_measures};
use crate::table::{Column, Field, header_text, row_text};

/// The columns that every release has written first.
const FIRST_RELEASE: &str =
    "mcs,time_s,area_um2,eccentricity,x_um,y_um,angle_deg,adhesions,bonds,traction_nn";
/// A file's last whole row lies within this many bytes of its end.
const TAIL_BYTES: u64 = 2048;

/// The columns of one run. It keeps those that it began with, whatever was added since.
#[derive(Clone, Debug, PartialEq)]
pub struct Columns(pub Vec<&'static Measure>);

impl Columns {
    pub fn latest(several_cells: bool) -> Self {
        Self(step_measures(several_cells).collect())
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
