//! Lines as fields, and fields as numbers, as programs and spreadsheets of any locale write them.

use crate::error::{Result, refuse};

/// A line's number in the file, and its fields.
pub type Row<'a> = (usize, Vec<&'a str>);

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

pub fn is_number(field: &str) -> bool {
    Decimal::Point
        .read(field)
        .or_else(|| Decimal::Comma.read(field))
        .is_some()
}

/// A spreadsheet's error values also begin with `#`, and must not hide their row.
pub fn is_comment(line: &str) -> bool {
    let errors = ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"];
    line.trim_start()
        .strip_prefix('#')
        .is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
}

/// `None` stands for any white space.
pub fn separator(line: &str) -> Option<char> {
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

pub fn split(line: &str, separator: Option<char>) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let line = line.trim_end_matches(|c: char| c.is_whitespace() || Some(c) == separator);
    line.split(move |c: char| {
        quoted ^= c == '"';
        !quoted && separator.map_or(c.is_whitespace(), |mark| c == mark)
    })
    .filter(move |field| separator.is_some() || !field.is_empty())
    .map(|field| field.trim().trim_matches('"').trim())
}

/// What programs write where a value is lacking.
pub fn is_missing(field: &str) -> bool {
    let words = "nan na n/a #n/a <na> null none missing inf infinity ∞ #div/0! #value! #ref! #num! \
         #name? #null! 1.#qnan 1.#ind 1.#inf nan(ind) ? .";
    let word = field.trim_start_matches(['-', '+']);
    word.is_empty()
        || (!word.ends_with(|c: char| c.is_ascii_digit())
            && words
                .split(' ')
                .any(|known| known.eq_ignore_ascii_case(word)))
}

/// Reads the whole file by the one decimal mark that fits it. What is missing becomes NaN.
pub fn numbers(rows: &[Row], separator: Option<char>) -> Result<Vec<f64>> {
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
                    .or(is_missing(place.2).then_some(f64::NAN))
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
                .find(|(_, (a, b))| a != b && !a.is_nan())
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
