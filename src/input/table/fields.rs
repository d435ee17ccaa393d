//! A table's fields are held in memory in the same way whether they came from text or from a
//! workbook. Limits keep a huge file from taking all the memory.

use std::borrow::Cow;

use crate::error::{Result, refuse};
use crate::input::delimited::lines::TextTable;

pub const MAX_FILE_BYTES: u64 = 256 << 20;
pub const MAX_ROWS: usize = 2_000_000;
const MAX_FIELDS: usize = 40_000_000;
/// A sheet of Excel has this many.
const MAX_COLUMNS: usize = 16_384;
/// A workbook names a text once and can use it in any number of cells.
const MAX_TEXT_BYTES: usize = 1 << 30;

/// All fields lie end to end in one string, so that a field costs four bytes beside its text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fields {
    text: String,
    /// Each field ends at this place in the text.
    ends: Vec<u32>,
    rows: Vec<RowEnd>,
}

#[derive(Clone, Debug, PartialEq)]
struct RowEnd {
    /// There are this many fields up to the end of the row.
    fields: u32,
    /// This is the row's number in the file.
    line: u32,
}

pub fn too_many<T>(limit: usize, things: &str) -> Result<T> {
    refuse!(
        "the table is over the limit of {limit} {things}; keep only the rows and columns that the \
         fit needs, or give a summary of each condition"
    )
}

impl Fields {
    pub fn of_text(table: TextTable, most_rows: usize) -> Result<Self> {
        let mut fields = Self::default();
        let mut row = Vec::new();
        for line in table.lines() {
            if fields.row_count() == most_rows {
                break;
            }
            row.clear();
            for field in line.fields().take(MAX_COLUMNS + 1) {
                // Within a quotation, a quote is written twice.
                row.push(if field.contains('"') {
                    Cow::Owned(field.replace("\"\"", "\""))
                } else {
                    Cow::Borrowed(field)
                });
            }
            fields.add_row(line.number, &row)?;
        }
        Ok(fields)
    }

    /// Empty fields at the end are left out, and so is a row that has no others.
    pub fn add_row(&mut self, line: usize, row: &[impl AsRef<str>]) -> Result<()> {
        let Some(last) = row.iter().rposition(|field| !field.as_ref().is_empty()) else {
            return Ok(());
        };
        if last >= MAX_COLUMNS {
            return too_many(MAX_COLUMNS, "columns");
        } else if self.rows.len() == MAX_ROWS {
            return too_many(MAX_ROWS, "rows");
        } else if self.ends.len() + last >= MAX_FIELDS {
            return too_many(MAX_FIELDS, "fields");
        }

        for field in &row[..=last] {
            self.text += field.as_ref();
            if self.text.len() > MAX_TEXT_BYTES {
                return too_many(MAX_TEXT_BYTES, "bytes of text");
            }
            self.ends.push(self.text.len() as u32);
        }
        self.rows.push(RowEnd {
            fields: self.ends.len() as u32,
            line: line as u32,
        });
        Ok(())
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].line as usize
    }

    fn first_field(&self, row: usize) -> usize {
        row.checked_sub(1)
            .map_or(0, |before| self.rows[before].fields as usize)
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows[row].fields as usize - self.first_field(row)
    }

    /// A field beyond the row's end is empty.
    pub fn get(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let index = self.first_field(row) + column;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[index] as usize]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.get(row, column))
    }
}
