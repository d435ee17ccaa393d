//! Tables are written as CSV row by row, so that a long one need not fit in memory. A file is
//! replaced only if it holds an earlier table of the same kind.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Column, Field};
use crate::config::key::key_if_any;
use crate::error::{IoContext, Result};
use crate::files::{self, Outputs, Staged};

/// Writes a table's header and then its rows. Users' text is quoted where it needs to be.
pub struct CsvWriter<W: Write> {
    columns: Vec<Column>,
    out: csv::Writer<W>,
}

impl<W: Write> CsvWriter<W> {
    pub fn begin(out: W, columns: Vec<Column>) -> io::Result<Self> {
        let mut out = csv::Writer::from_writer(out);
        out.write_record(columns.iter().map(|column| &column.name))
            .map_err(io_cause)?;
        Ok(Self { columns, out })
    }

    pub fn add(&mut self, row: &[Field]) -> io::Result<()> {
        self.out
            .write_record(spelled(&self.columns, row))
            .map_err(io_cause)
    }

    pub fn finish(self) -> io::Result<W> {
        self.out.into_inner().map_err(|error| error.into_error())
    }
}

fn spelled(columns: &[Column], row: &[Field]) -> impl Iterator<Item = String> {
    assert_eq!(row.len(), columns.len());
    columns
        .iter()
        .zip(row)
        .map(|(column, field)| column.spelled(field))
}

/// Writes the header alone, with its line end.
pub fn header_text(columns: &[Column]) -> String {
    line_of(columns.iter().map(|column| column.name.clone()))
}

/// Writes one row with its line end, for a file that is appended to.
pub fn row_text(columns: &[Column], row: &[Field]) -> String {
    line_of(spelled(columns, row))
}

fn line_of(texts: impl Iterator<Item = String>) -> String {
    let mut line = Vec::new();
    // The writer flushes as it is dropped, at the end of this statement.
    csv::Writer::from_writer(&mut line)
        .write_record(texts)
        .expect("one row can be written to memory");
    String::from_utf8_lossy(&line).into_owned()
}

/// A table that takes the place of an earlier one like it.
pub struct TableFile {
    path: PathBuf,
    writer: CsvWriter<Staged>,
}

impl TableFile {
    /// Refuses if another kind of file lies at `path`.
    pub fn begin(path: &Path, columns: Vec<Column>) -> Result<Self> {
        Self::with_added_columns(path, columns, 0)
    }

    /// Does the same for a short table that an earlier version wrote without its last `added`
    /// columns.
    pub fn with_added_columns(path: &Path, columns: Vec<Column>, added: usize) -> Result<Self> {
        let earlier = &columns[..columns.len() - added];
        let is_ours = |start: &[u8]| is_like(start, &columns) || is_like(start, earlier);
        let file = Outputs::begin(path, is_ours)?;
        Ok(Self {
            path: path.to_owned(),
            writer: CsvWriter::begin(file, columns).writing(path)?,
        })
    }

    pub fn add(&mut self, row: &[Field]) -> Result<()> {
        self.writer.add(row).writing(&self.path)
    }

    pub fn finish(self, outputs: &mut Outputs) -> Result<()> {
        outputs.add(self.writer.finish().writing(&self.path)?)
    }
}

/// Refuses if a table with these columns could not be written to `path`.
pub fn check_own(path: &Path, columns: &[Column]) -> Result<()> {
    files::check_own(path, |start: &[u8]| is_like(start, columns))
}

/// Whether a file has these columns, apart from the varied keys and the columns that a later version
/// added.
fn is_like(start: &[u8], columns: &[Column]) -> bool {
    let is_key = |name: &&str| key_if_any(name).is_some_and(|key| key.name != "seed");
    let text = String::from_utf8_lossy(start);
    let found: Vec<&str> = text
        .lines()
        .next()
        .unwrap_or_default()
        .split(',')
        .skip_while(is_key)
        .collect();
    let ours: Vec<&str> = columns
        .iter()
        .map(|column| column.name.as_str())
        .skip_while(is_key)
        .collect();
    found.len() >= ours.len().min(8) && found.iter().all(|name| ours.contains(name))
}

fn io_cause(error: csv::Error) -> std::io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => std::io::Error::other(format!("{other:?}")),
    }
}
