//! A matrix of numbers in text, as programs and spreadsheets of any locale write it.

use super::raster::{MAX_PIXELS, checked_rect};
use crate::error::{Result, refuse};
use crate::grid::Grid;

const MAX_ROWS: usize = 1 << 16;

/// A line's number in the file, and its fields.
type Row<'a> = (usize, Vec<&'a str>);

/// The mark before the decimals. The other of point and comma may then group thousands.
#[derive(Clone, Copy)]
enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    fn read(self, field: &str) -> Option<f64> {
        let (mark, grouping) = match self {
            Self::Point => ('.', [',', ' ', '\'', '\u{202f}']),
            Self::Comma => (',', ['.', ' ', '\'', '\u{202f}']),
        };
        if !field.contains(grouping) && !field.contains(',') {
            return field.parse().ok();
        }
        let (whole, decimals) = field.split_once(mark).unwrap_or((field, ""));
        let groups: Vec<&str> = whole
            .trim_start_matches(['-', '+'])
            .split(grouping)
            .collect();
        let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
        let is_well_grouped =
            groups.len() == 1 || (leads && groups[1..].iter().all(|group| group.len() == 3));
        format!("{}.{decimals}", whole.replace(grouping, ""))
            .parse()
            .ok()
            .filter(|_| is_well_grouped)
    }
}

fn is_number(field: &str) -> bool {
    Decimal::Point
        .read(field)
        .or_else(|| Decimal::Comma.read(field))
        .is_some()
}

/// A spreadsheet's error values also begin with `#`, and must not hide their row.
fn is_comment(line: &str) -> bool {
    let errors = ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"];
    line.trim_start()
        .strip_prefix('#')
        .is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
}

pub fn parse(text: &str) -> Result<Grid<f64>> {
    let is_content = |line: &str| !is_comment(line) && line.contains(char::is_alphanumeric);
    let lines: Vec<(usize, &str)> = (1..)
        .zip(text.lines())
        .filter(|(_, line)| is_content(line))
        .take(MAX_ROWS + 1)
        .collect();
    if lines.len() > MAX_ROWS {
        refuse!(
            "the matrix is over the limit of {MAX_ROWS} rows; give a row of the map per line, \
             not one value per line"
        );
    }
    // Titles come first, so the end of the file shows how the numbers are separated.
    let separator = separator(lines.last().map_or("", |(_, line)| line));
    let mut rows: Vec<Row> = Vec::new();
    let mut count = 0;
    for (number, line) in lines {
        let fields: Vec<&str> = split(line, separator).take(MAX_PIXELS + 1).collect();
        count += fields.len();
        if count > MAX_PIXELS {
            refuse!(
                "the matrix is over the limit of {MAX_PIXELS} values; crop it or scale it down"
            );
        }
        rows.push((number, fields));
    }
    drop_labels(&mut rows)?;
    let Some((first, width)) = rows.first().map(|(number, fields)| (*number, fields.len())) else {
        refuse!("no numbers found; give a PNG, a TIFF, or text with one row of numbers per line");
    };
    if let Some((number, fields)) = rows.iter().find(|(_, fields)| fields.len() != width) {
        refuse!(
            "line {number} has {} values but line {first} has {width}; give every row the same \
             number",
            fields.len()
        );
    }
    Ok(Grid::from_values(
        checked_rect(width, rows.len())?,
        numbers(&rows, separator)?,
    ))
}

/// `None` stands for any white space.
fn separator(line: &str) -> Option<char> {
    let unquoted: String = line.split('"').step_by(2).collect();
    let marked = [';', '\t', '|']
        .into_iter()
        .find(|&mark| unquoted.contains(mark));
    // "1,5 2,5" has decimal commas between spaces; "1, 5, 2" has not.
    let spaced_decimals = unquoted.split(',').any(|field| field.trim().contains(' '))
        && unquoted
            .split_whitespace()
            .all(|field| is_number(field) && !field.ends_with(','));
    marked.or((unquoted.contains(',') && !spaced_decimals).then_some(','))
}

fn split(line: &str, separator: Option<char>) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let line = line.trim_end_matches(|c: char| c.is_whitespace() || Some(c) == separator);
    line.split(move |c: char| {
        quoted ^= c == '"';
        !quoted && separator.map_or(c.is_whitespace(), |mark| c == mark)
    })
    .filter(move |field| separator.is_some() || !field.is_empty())
    .map(|field| field.trim().trim_matches('"').trim())
}

/// Removes title and header rows, a first column of labels, and a last column of remarks.
fn drop_labels(rows: &mut Vec<Row>) -> Result<()> {
    let width = rows.last().map_or(0, |(_, fields)| fields.len());
    let counts_up = |fields: &[&str]| {
        let from = |start: f64| {
            fields
                .iter()
                .zip(0..)
                .all(|(field, index)| field.parse() == Ok(start + f64::from(index)))
        };
        fields.len() > 2 && (from(0.0) || from(1.0))
    };
    // A row of the full width with numbers in it is data, even if one of them is mistyped.
    let is_title = |fields: &[&str]| {
        !fields.iter().any(|field| is_number(field))
            || (fields.len() != width && !is_number(fields[0]) && !fields[0].is_empty())
    };
    let titles = rows
        .iter()
        .take_while(|(_, fields)| is_title(fields))
        .count();
    let empty_corner = |(_, fields): &Row| fields.len() == width && fields[0].is_empty();
    let mut labelled = rows[..titles].last().is_some_and(empty_corner);
    rows.drain(..titles);
    if let Some((number, fields)) = rows.first() {
        if !is_number(fields[0]) && counts_up(&fields[1..]) {
            labelled = true;
            rows.remove(0);
        } else if titles == 0
            && counts_up(fields)
            && rows.get(1).is_some_and(|(_, next)| next != fields)
        {
            refuse!(
                "line {number} counts up by one, so it could be column numbers or data; delete \
                 it, or put a title above it if it is data"
            );
        }
    }
    if labelled
        || rows
            .iter()
            .all(|(_, fields)| fields.len() > 1 && !is_number(fields[0]))
    {
        for (_, fields) in rows.iter_mut() {
            fields.remove(0);
        }
    }
    let ends_in_words = |(_, fields): &Row| {
        fields.len() > 1
            && fields
                .last()
                .is_some_and(|last| !last.contains(|c: char| c.is_ascii_digit()))
    };
    if rows.len() > 1 && rows.iter().all(ends_in_words) {
        for (_, fields) in rows.iter_mut() {
            fields.truncate(fields.len() - 1);
        }
    }
    Ok(())
}

/// Reads the whole file by the one decimal mark that fits it.
fn numbers(rows: &[Row], separator: Option<char>) -> Result<Vec<f64>> {
    let fields = || {
        rows.iter().flat_map(|(line, fields)| {
            (1..)
                .zip(fields)
                .map(move |(column, field)| (*line, column, *field))
        })
    };
    let read = |decimal: Decimal| -> std::result::Result<Vec<f64>, (usize, usize, &str)> {
        fields()
            .map(|place| {
                decimal
                    .read(place.2)
                    .filter(|value| value.is_finite())
                    .ok_or(place)
            })
            .collect()
    };
    let may_be_continental =
        separator == Some(';') || fields().any(|(.., field)| field.contains(','));
    match (
        read(Decimal::Point),
        may_be_continental.then(|| read(Decimal::Comma)),
    ) {
        (Ok(with_points), Some(Ok(with_commas))) => {
            let Some(((line, _, field), _)) = fields()
                .zip(with_points.iter().zip(&with_commas))
                .find(|(_, (a, b))| a != b)
            else {
                return Ok(with_points);
            };
            let mark = if field.contains(',') {
                "comma"
            } else {
                "point"
            };
            refuse!(
                "line {line}: the {mark} in `{field:.30}` could mark decimals or thousands; \
                 save the file with commas between values, decimal points, and no thousands \
                 separators"
            )
        }
        (Ok(values), _) | (_, Some(Ok(values))) => Ok(values),
        (Err(first), other) => {
            // The reading that got further is the likelier one.
            let (line, column, field) = other
                .and_then(std::result::Result::err)
                .map_or(first, |second| second.max(first));
            refuse!(
                "line {line}, column {column}: `{field:.30}` is not a number like the others; \
                 give every place a plain number"
            )
        }
    }
}
