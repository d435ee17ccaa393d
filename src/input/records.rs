//! A table whose columns have titles, as a spreadsheet saves it.

use std::collections::BTreeMap;
use std::path::Path;

use super::encoding::decode;
use super::formats::Format;
use super::quantity::Unit;
use super::text::fields::{self, is_missing, is_number};
use crate::error::{Result, refuse};
use crate::files;
use crate::text::nearest;

const MAX_BYTES: u64 = 64 << 20;
/// The header is looked for among so many rows.
const MOST_TITLE_ROWS: usize = 100;
/// `None` stands for any white space.
const SEPARATORS: [Option<char>; 5] = [Some(';'), Some('\t'), Some(','), Some('|'), None];

pub struct Records {
    pub titles: Vec<String>,
    /// For each column: its title, and its unit if a row under the header has that.
    pub full_titles: Vec<String>,
    /// Each has a field for every title.
    pub rows: Vec<Record>,
    /// Those that were left out, as they sum up other rows.
    pub total_lines: Vec<usize>,
    separator: Option<char>,
}

pub struct Record {
    pub line: usize,
    pub fields: Vec<String>,
}

/// A field of a column of numbers.
#[derive(Clone, Copy, Debug)]
pub enum Entry {
    /// With the unit that follows it, as in `30 kPa`.
    Number(f64, Option<Unit>),
    Missing,
    Text,
}

/// Text without the differences that spreadsheets and their users make.
pub fn folded(text: &str) -> String {
    text.trim().to_lowercase()
}

/// A title without its punctuation either: `Area (µm²)` is `area_um2`.
fn bare(title: &str) -> String {
    let spelled = folded(title).replace(['µ', 'μ'], "u").replace('²', "2");
    spelled.chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Without empty rows, and without the empty fields at a row's end.
fn split(text: &str, separator: Option<char>, most_rows: usize) -> Vec<Record> {
    let tidy = |line: usize, fields: &mut dyn Iterator<Item = &str>| {
        let mut fields: Vec<String> = fields
            .map(|field| field.trim().trim_matches('"').trim().to_owned())
            .collect();
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        (!fields.is_empty()).then_some(Record { line, fields })
    };
    let Some(mark) = separator else {
        let lines = (1..).zip(text.lines());
        let rows = lines.filter_map(|(number, line)| tidy(number, &mut fields::split(line, None)));
        return rows.take(most_rows).collect();
    };
    let mut builder = csv::ReaderBuilder::new();
    builder
        .delimiter(mark as u8)
        .has_headers(false)
        .flexible(true);
    // Text in memory, with rows of any length, cannot fail to be read.
    let records = builder
        .from_reader(text.as_bytes())
        .into_records()
        .flatten();
    let rows = records.filter_map(|record| {
        let start = record.position()?;
        let blank_lines = text[start.byte() as usize..]
            .bytes()
            .take_while(|&byte| byte == b'\n');
        tidy(
            start.line() as usize + blank_lines.count(),
            &mut record.iter(),
        )
    });
    rows.take(most_rows).collect()
}

/// The separator and the row that make the likeliest header: the one with most of the `wanted`
/// titles, and then with most words.
fn find_header(text: &str, wanted: &[&str]) -> Option<(Option<char>, usize)> {
    let mut best = None;
    for separator in SEPARATORS {
        for (index, row) in split(text, separator, MOST_TITLE_ROWS).iter().enumerate() {
            let titles: Vec<String> = row.fields.iter().map(|field| bare(field)).collect();
            let known = wanted
                .iter()
                .filter(|name| titles.contains(&bare(name)))
                .count();
            let words = row
                .fields
                .iter()
                .filter(|field| !field.is_empty() && !is_number(field));
            // Any sentence has many words between spaces.
            let score = (
                known,
                if separator.is_some() {
                    words.count()
                } else {
                    0
                },
            );
            if best.is_none_or(|(highest, _)| score > highest) {
                best = Some((score, (separator, index)));
            }
        }
    }
    best.map(|(_, found)| found)
}

/// The lines of totals anywhere, and of the statistics that spreadsheets and ImageJ put last.
fn total_lines(rows: &[Record]) -> Vec<usize> {
    const STATISTICS: [&str; 12] = [
        "sum", "mean", "average", "median", "sd", "stdev", "std", "sem", "min", "max", "count", "n",
    ];
    let has_statistic = |row: &&Record| {
        row.fields.iter().enumerate().any(|(column, field)| {
            // A word that other rows have too is data.
            STATISTICS.contains(&bare(field).as_str())
                && rows
                    .iter()
                    .filter(|other| other.fields[column] == *field)
                    .count()
                    == 1
        })
    };
    let has_total = |row: &Record| {
        let label = row
            .fields
            .iter()
            .find(|field| !field.is_empty())
            .map(|field| folded(field));
        label.is_some_and(|label| label.trim_end_matches([':', 's']).ends_with("total"))
    };
    let last = rows
        .iter()
        .rev()
        .take_while(|row| has_statistic(row) || has_total(row))
        .count();
    let is_total = |(index, row): &(usize, &Record)| index + last >= rows.len() || has_total(row);
    rows.iter()
        .enumerate()
        .filter(is_total)
        .map(|(_, row)| row.line)
        .collect()
}

/// `30 kPa` as `30` and its unit.
fn number_and_unit(field: &str) -> Option<(&str, Option<Unit>)> {
    if is_number(field) {
        return Some((field, None));
    }
    let (number, unit) = field.split_at(field.find(|c: char| c.is_alphabetic() || c == '%')?);
    is_number(number.trim()).then_some((number.trim(), Some(Unit::parse(unit)?)))
}

impl Records {
    /// `wanted` are titles that tell the header from what stands above it.
    pub fn read(path: &Path, wanted: &[&str]) -> Result<Self> {
        let bytes = files::read(path, MAX_BYTES)?;
        Self::parse(path, &bytes, wanted).map_err(|error| error.at(path.display()))
    }

    fn parse(path: &Path, bytes: &[u8], wanted: &[&str]) -> Result<Self> {
        if !matches!(Format::of(path, bytes), Ok(Format::Text)) {
            refuse!("this is not a table in text; save the sheet as CSV");
        }
        let text = decode(bytes);
        let Some((separator, header)) = find_header(&text, wanted) else {
            refuse!("the file is empty; give a header, and a row for each cell");
        };
        let mut rows = split(&text, separator, usize::MAX).split_off(header);
        let titles = rows.remove(0).fields;
        let is_remark = |row: &Record| row.fields.len() == 1 && fields::is_comment(&row.fields[0]);
        // Files that were joined repeat their header.
        rows.retain(|row| row.fields != titles && !is_remark(row));
        for row in &mut rows {
            if row.fields.len() > titles.len() {
                refuse!(
                    "line {}: has {} fields under {} titles; give every column a title, and save \
                     decimal commas with semicolons between the fields",
                    row.line,
                    row.fields.len(),
                    titles.len()
                );
            }
            if let Some(field) = row.fields.iter().find(|field| field.lines().count() > 20) {
                refuse!(
                    "line {}: the quote before `{field:.20}` is not closed; close it",
                    row.line
                );
            }
            row.fields.resize(titles.len(), String::new());
        }
        let mut full_titles = titles.clone();
        let is_unit =
            |field: &String| Unit::parse(field.trim_matches(['(', ')', '[', ']'])).is_some();
        if let Some(first) = rows.first().map(|row| &row.fields)
            && first.iter().any(is_unit)
            && first.iter().all(|field| number_and_unit(field).is_none())
        {
            for (title, unit) in full_titles.iter_mut().zip(rows.remove(0).fields) {
                *title = format!("{title} {unit}");
            }
        }
        let total_lines = total_lines(&rows);
        rows.retain(|row| total_lines.binary_search(&row.line).is_err());
        Ok(Self {
            total_lines,
            titles,
            full_titles,
            rows,
            separator,
        })
    }

    pub fn column(&self, name: &str) -> Result<usize> {
        for spelling in [folded, bare] {
            let alike: Vec<usize> = (0..self.titles.len())
                .filter(|&column| spelling(&self.titles[column]) == spelling(name))
                .collect();
            match alike[..] {
                [] => {}
                [only] => return Ok(only),
                [first, second, ..] => refuse!(
                    "columns {} and {} are both titled `{name}`; rename one",
                    first + 1,
                    second + 1
                ),
            }
        }
        let titles = || {
            self.titles
                .iter()
                .map(String::as_str)
                .filter(|title| !title.is_empty())
        };
        refuse!(
            "there is no column `{name}`; did you mean `{}`? The columns are {:.1000}",
            nearest(name, titles()).unwrap_or_default(),
            titles().collect::<Vec<_>>().join(", ")
        )
    }

    /// The columns' entries, row by row. One decimal mark must fit them all.
    pub fn numbers(&self, columns: &[usize]) -> Result<BTreeMap<usize, Vec<Entry>>> {
        let width = columns.iter().max().map_or(0, |last| last + 1);
        let mut rows = Vec::new();
        for row in &self.rows {
            let mut digits = vec![""; width];
            for &column in columns {
                digits[column] =
                    number_and_unit(&row.fields[column]).map_or("", |(digits, _)| digits);
            }
            rows.push((row.line, digits));
        }
        let values = fields::numbers(&rows, self.separator)?;
        let entries_of = |column: usize| {
            let entry =
                |(row, values): (&Record, &[f64])| match number_and_unit(&row.fields[column]) {
                    Some((_, unit)) if values[column].is_finite() => {
                        Entry::Number(values[column], unit)
                    }
                    _ if is_missing(&row.fields[column]) => Entry::Missing,
                    _ => Entry::Text,
                };
            self.rows
                .iter()
                .zip(values.chunks(width))
                .map(entry)
                .collect()
        };
        Ok(columns
            .iter()
            .map(|&column| (column, entries_of(column)))
            .collect())
    }
}
