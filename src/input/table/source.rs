//! A source says where a table is: in a text file, or on a sheet of a workbook. Loading it settles
//! the separator, the sheet and the row of titles, and gives fields of text. Limits keep a huge file
//! from taking all the memory.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use super::header::{
    MOST_ROWS_AT_THE_TOP, Score, TitleRow, folded, row_of_conditions, row_of_titles,
};
use super::workbook::Workbook;
use crate::error::{Result, refuse};
use crate::files;
use crate::input::delimited::{Separator, TextTable};
use crate::input::formats::{FileFormat, decode};
use crate::text::listed;

/// The header is looked for in this much of a text.
const MOST_BYTES_AT_THE_TOP: usize = 4 << 20;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Source {
    pub path: PathBuf,
    pub sheet: Option<String>,
    /// Columns that the file lacks, each as its title and the value of all its rows.
    pub added: Vec<(String, String)>,
    /// Each is one of the file's titles, and the title that the fit knows that column by.
    pub renamed: Vec<(String, String)>,
    pub wide: Option<Wide>,
    /// A table that a script has in memory is given here, with its titles in the first row, and `path` only names it.
    pub in_memory: Option<Arc<Fields>>,
}

/// A table with a column for each condition is made into two columns, with these titles.
#[derive(Clone, Debug, PartialEq)]
pub struct Wide {
    pub titles: String,
    pub values: String,
    /// The columns that are no conditions, if the user has said which.
    pub kept: Option<Vec<String>>,
}

/// What a fit asks of a table.
pub struct Wanted<'a> {
    /// These tell the header from what stands above it.
    pub titles: Vec<&'a str>,
    /// The titles of the columns that sort the rows into groups.
    pub grouping: Vec<&'a str>,
    /// The titles of the columns that were measured.
    pub measured: Vec<&'a str>,
    /// The groups' values and the markers that the user has named, in lower case.
    pub words: Vec<String>,
}

pub struct Loaded {
    pub fields: Fields,
    pub row_of_titles: usize,
    /// In a wide table this includes the empty fields at the end, since replicates have no titles.
    pub width_of_titles: usize,
    /// A workbook has none.
    pub separator: Option<Separator>,
    pub notes: Vec<String>,
}

fn empty<T>() -> Result<T> {
    refuse!("the file is empty; give a header, and a row for each cell")
}

/// Tries each separator on the top of the text. Returns the one that gives the best row of titles,
/// and that row.
fn best_separator(
    text: &str,
    find: impl Fn(&Fields) -> Option<TitleRow>,
) -> Result<(Separator, usize)> {
    let text = &text[..text.floor_char_boundary(MOST_BYTES_AT_THE_TOP)];
    let mut best = None;
    let mut highest: Option<Score> = None;
    for separator in Separator::ALL {
        let top = Fields::of_text(TextTable { text, separator }, MOST_ROWS_AT_THE_TOP)?;
        let Some(TitleRow { row, mut score }) = find(&top) else {
            continue;
        };
        // Any sentence has many words between spaces.
        if separator == Separator::Spaces {
            score.words = 0;
        }
        if highest.is_none_or(|highest| score > highest) {
            highest = Some(score);
            best = Some((separator, row));
        }
    }
    best.map_or_else(empty, Ok)
}

/// Takes the text as a table, with the separator under which a row has most of the `wanted` titles.
pub fn with_titles<'a>(text: &'a str, wanted: &[&str]) -> Result<TextTable<'a>> {
    let (separator, _) = best_separator(text, |top| row_of_titles(top, wanted))?;
    Ok(TextTable { text, separator })
}

impl Source {
    /// Names the file, and its sheet if one is given.
    pub fn name(&self) -> String {
        let path = self.path.display();
        match &self.sheet {
            Some(sheet) => format!("{path}, sheet {sheet}"),
            None => path.to_string(),
        }
    }

    fn find_titles(&self, fields: &Fields, wanted: &Wanted) -> Option<TitleRow> {
        match self.wide {
            Some(_) => row_of_conditions(fields),
            None => row_of_titles(fields, &wanted.titles),
        }
    }

    pub(super) fn load(&self, wanted: &Wanted) -> Result<Loaded> {
        if let Some(fields) = &self.in_memory {
            if fields.row_count() == 0 {
                return empty();
            }
            return Ok(Loaded {
                fields: Fields::clone(fields),
                row_of_titles: 0,
                width_of_titles: fields.width(0),
                separator: None,
                notes: Vec::new(),
            });
        }
        let bytes = files::read(&self.path, MAX_FILE_BYTES)?;
        if bytes.starts_with(b"PK\x03\x04") {
            return self.load_sheet(Workbook::open(&bytes)?, wanted);
        }
        if !matches!(FileFormat::of(&self.path, &bytes), Ok(FileFormat::Text)) {
            refuse!(
                "this is neither a table in text nor an .xlsx workbook; save the sheet as CSV or .xlsx"
            );
        }
        if self.sheet.is_some() {
            refuse!("sheet: this is text, which has no sheets; leave the key out");
        }
        let text = decode(&bytes);
        drop(bytes);
        self.load_text(&text, wanted)
    }

    fn load_text(&self, text: &str, wanted: &Wanted) -> Result<Loaded> {
        let mut lines = text.lines().filter(|line| !line.is_empty());
        if lines.nth(MAX_ROWS).is_some() {
            return too_many(MAX_ROWS, "rows");
        }
        let (separator, row_of_titles) = best_separator(text, |top| self.find_titles(top, wanted))?;
        let table = TextTable { text, separator };
        let fields = Fields::of_text(table, usize::MAX)?;

        let mut width_of_titles = fields.width(row_of_titles);
        if self.wide.is_some()
            && let Some(titles) = table
                .lines()
                .find(|line| line.number == fields.line(row_of_titles))
        {
            width_of_titles += titles.empty_fields_at_end();
        }
        Ok(Loaded {
            width_of_titles,
            fields,
            row_of_titles,
            separator: Some(separator),
            notes: Vec::new(),
        })
    }

    fn load_sheet(&self, mut workbook: Workbook, wanted: &Wanted) -> Result<Loaded> {
        let names = workbook.sheet_names(self.sheet.is_some());
        let name = match &self.sheet {
            Some(name) => match names.iter().find(|own| folded(own) == folded(name)) {
                Some(name) => name,
                None => refuse!("there is no such sheet; name one of {}", listed(&names)),
            },
            None => self.only_sheet(&mut workbook, &names, wanted)?,
        };
        let (fields, hidden_rows) = workbook.sheet(name)?;
        let Some(TitleRow {
            row: row_of_titles, ..
        }) = self.find_titles(&fields, wanted)
        else {
            refuse!("the sheet is empty; name one of {}", listed(&names));
        };
        let mut notes = Vec::new();
        if self.sheet.is_none() {
            notes.push(format!("the sheet `{name}` is read"));
        }
        if hidden_rows > 0 {
            notes.push(format!("{hidden_rows} hidden rows are left out"));
        }
        Ok(Loaded {
            width_of_titles: fields.width(row_of_titles),
            fields,
            row_of_titles,
            separator: None,
            notes,
        })
    }

    /// Finds the sheet with most of the wanted titles. A tie is refused, since a guess could fit
    /// the wrong experiment.
    fn only_sheet<'a>(
        &self,
        workbook: &mut Workbook,
        names: &'a [String],
        wanted: &Wanted,
    ) -> Result<&'a String> {
        let mut scored = Vec::new();
        for name in names {
            let top = workbook.top_of_sheet(name, MOST_ROWS_AT_THE_TOP)?;
            if let Some(TitleRow { mut score, .. }) = self.find_titles(&top, wanted) {
                // Any sheet of numbers could be a table with a column for each condition.
                if self.wide.is_some() {
                    score.found = score.found.min(1);
                }
                scored.push((name, score.found));
            }
        }

        let highest = scored.iter().map(|&(_, score)| score).max();
        scored.retain(|&(_, score)| Some(score) == highest);
        let candidates: Vec<&String> = scored.into_iter().map(|(name, _)| name).collect();
        match candidates[..] {
            [] => empty(),
            [only] => Ok(only),
            _ => refuse!(
                "the table could be on the sheets {}; name one, as in data = {{ file = \"...\", \
                 sheet = \"{}\" }}",
                listed(&candidates),
                candidates[0]
            ),
        }
    }
}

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
    /// The fields that a workbook has merged with others, in order. Each is its index, and its range's.
    merged: Vec<[u32; 2]>,
    pub(super) hidden_columns: Vec<RangeInclusive<usize>>,
}

#[derive(Clone, Debug, PartialEq)]
struct RowEnd {
    /// There are this many fields up to the end of the row.
    fields: u32,
    /// The row's number in the file.
    line: u32,
}

pub fn too_many<T>(limit: usize, things: &str) -> Result<T> {
    refuse!(
        "the table is over the limit of {limit} {things}; keep only the rows and columns that the \
         fit needs, or give a summary of each condition"
    )
}

impl Fields {
    fn of_text(table: TextTable, most_rows: usize) -> Result<Self> {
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

    /// Marks a field of the latest row as part of a merged range. Call it from left to right.
    pub(super) fn mark_merged(&mut self, column: usize, range: u32) {
        let index = self.first_field(self.row_count() - 1) + column;
        self.merged.push([index as u32, range]);
    }

    /// The number of the merged range that a field lies in.
    pub fn merged_range(&self, row: usize, column: usize) -> Option<u32> {
        if self.merged.is_empty() || column >= self.width(row) {
            return None;
        }
        let index = (self.first_field(row) + column) as u32;
        let place = self.merged.binary_search_by_key(&index, |[own, _]| *own);
        Some(self.merged[place.ok()?][1])
    }

    pub fn checksum(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (&self.text, &self.ends).hash(&mut hasher);
        hasher.finish()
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
