//! A source says where a table is: in a text file, or on a sheet of a workbook. Loading it settles
//! what the user need not say, which is the separator, the sheet and the row of titles.

use std::path::PathBuf;
use std::sync::Arc;

use super::fields::{Fields, MAX_FILE_BYTES, MAX_ROWS, too_many};
use super::header::{MOST_ROWS_AT_THE_TOP, Score, TitleRow, row_of_conditions, row_of_titles};
use super::titles::folded;
use super::workbook::Workbook;
use crate::error::{Result, refuse};
use crate::files;
use crate::input::delimited::lines::TextTable;
use crate::input::delimited::separator::Separator;
use crate::input::encoding::decode;
use crate::input::formats::FileFormat;
use crate::text::listed;

/// The header is looked for in this much of a text.
const MOST_BYTES_AT_THE_TOP: usize = 4 << 20;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Source {
    pub path: PathBuf,
    pub sheet: Option<String>,
    /// These are columns that the file lacks, each as its title and the value of all its rows.
    pub added: Vec<(String, String)>,
    pub wide: Option<Wide>,
    /// A table that a script has in memory is given here, with its titles in the first row, and `path` only names it.
    pub in_memory: Option<Arc<Fields>>,
}

/// A table with a column for each condition is made into two columns, with these titles.
#[derive(Clone, Debug, PartialEq)]
pub struct Wide {
    pub titles: String,
    pub values: String,
}

/// This is what a fit asks of a table.
pub struct Wanted<'a> {
    /// These tell the header from what stands above it.
    pub titles: Vec<&'a str>,
    /// These are the titles of the columns that sort the rows into groups.
    pub grouping: Vec<&'a str>,
    /// These are the groups' values that the user has named, in lower case.
    pub words: Vec<String>,
}

pub struct Loaded {
    pub fields: Fields,
    pub row_of_titles: usize,
    /// In a wide table this includes the empty fields at the end, since replicates have no titles.
    pub width_of_titles: usize,
    /// A workbook has none.
    pub separator: Option<Separator>,
    pub note: Option<String>,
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
                note: None,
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
            note: None,
        })
    }

    fn load_sheet(&self, mut workbook: Workbook, wanted: &Wanted) -> Result<Loaded> {
        let names = workbook.sheet_names();
        let name = match &self.sheet {
            Some(name) => match names.iter().find(|own| folded(own) == folded(name)) {
                Some(name) => name,
                None => refuse!("there is no such sheet; name one of {}", listed(&names)),
            },
            None => self.only_sheet(&mut workbook, &names, wanted)?,
        };
        let fields = workbook.sheet(name)?;
        let Some(TitleRow {
            row: row_of_titles, ..
        }) = self.find_titles(&fields, wanted)
        else {
            refuse!("the sheet is empty; name one of {}", listed(&names));
        };
        Ok(Loaded {
            width_of_titles: fields.width(row_of_titles),
            fields,
            row_of_titles,
            separator: None,
            note: self
                .sheet
                .is_none()
                .then(|| format!("the sheet `{name}` is read")),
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
