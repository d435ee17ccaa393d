//! Text in rows and columns, such as CSV, is cut into lines and fields.
//!
//! A CSV library would not do, because fields may also be parted by runs of spaces, and
//! because a stray quote in a title must not swallow the lines after it.

use crate::error::{Error, Result, refuse};

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Mark(char),
    /// Any run of white space parts two fields, so no field can be empty.
    Spaces,
}

impl Separator {
    pub const COMMA: Self = Self::Mark(',');
    pub const SEMICOLON: Self = Self::Mark(';');
    /// Where several fit a table equally well, the earlier one is taken.
    pub const ALL: [Self; 5] = [
        Self::SEMICOLON,
        Self::Mark('\t'),
        Self::COMMA,
        Self::Mark('|'),
        Self::Spaces,
    ];

    fn ends_field(self, symbol: char) -> bool {
        match self {
            Self::Mark(mark) => symbol == mark || symbol == '\n',
            Self::Spaces => symbol.is_whitespace(),
        }
    }
}

/// A quoted field may run over so many lines.
const MOST_LINES_IN_A_FIELD: usize = 20;

#[derive(Clone, Copy)]
pub struct TextTable<'a> {
    pub text: &'a str,
    pub separator: Separator,
}

/// A line is one row of a table. It is several lines of text if a quoted field has line breaks.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Where it begins in the file, counted from 1.
    pub number: usize,
    pub text: &'a str,
    separator: Separator,
}

impl<'a> TextTable<'a> {
    /// Takes text that holds a table of numbers, and also returns its last line with content.
    /// Titles come first, so that line shows best how the numbers are separated.
    pub fn of_numbers(text: &'a str) -> (Self, Line<'a>) {
        let last = text
            .lines()
            .rfind(|line| has_content(line))
            .unwrap_or_default();
        let separator = separator_of(last);
        let last = Line {
            number: 0,
            text: last,
            separator,
        };
        (Self { text, separator }, last)
    }

    pub fn lines(self) -> impl Iterator<Item = Line<'a>> {
        let mut rest = self.text;
        let mut number = 1;
        std::iter::from_fn(move || {
            if rest.is_empty() {
                return None;
            }
            let line = Line {
                number,
                text: &rest[..line_length(rest, self.separator)],
                separator: self.separator,
            };
            number += 1 + line.text.matches('\n').count();
            rest = rest.get(line.text.len() + 1..).unwrap_or_default();
            Some(line)
        })
    }
}

impl<'a> Line<'a> {
    /// The fields come without their spaces and quotes, and without the empty ones at the end.
    pub fn fields(self) -> impl Iterator<Item = &'a str> {
        let mut rest = Some(self.without_empty_end());
        let fields = std::iter::from_fn(move || {
            let (field, after) = rest?.split_at(field_length(rest?, self.separator));
            let mut after = after.chars();
            rest = after.next().map(|_| after.as_str());
            Some(field)
        });
        fields
            .filter(move |field| self.separator != Separator::Spaces || !field.is_empty())
            .map(|field| field.trim().trim_matches('"').trim())
    }

    /// Drops the `#` of a comment, since some programs write their header as one.
    pub fn uncommented(self) -> Self {
        if !self.is_comment() {
            return self;
        }
        Self {
            text: self.text.trim_start_matches(['#', ' ']),
            ..self
        }
    }

    pub fn empty_fields_at_end(self) -> usize {
        let end = &self.text[self.without_empty_end().len()..];
        end.matches(|symbol| Separator::Mark(symbol) == self.separator)
            .count()
    }

    fn without_empty_end(self) -> &'a str {
        let is_empty =
            |symbol: char| symbol.is_whitespace() || Separator::Mark(symbol) == self.separator;
        self.text.trim_end_matches(is_empty)
    }

    pub fn is_comment(self) -> bool {
        is_comment(self.text)
    }

    pub fn has_content(self) -> bool {
        has_content(self.text)
    }
}

/// A spreadsheet's error values also begin with `#`, and must not hide their row.
pub fn is_comment(text: &str) -> bool {
    let errors = ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"];
    text.trim_start()
        .strip_prefix('#')
        .is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
}

fn has_content(line: &str) -> bool {
    !is_comment(line) && line.contains(char::is_alphanumeric)
}

/// Guesses the separator from a line of numbers. A comma counts last, since it may mark decimals.
fn separator_of(line: &str) -> Separator {
    let unquoted: String = line.split('"').step_by(2).collect();
    for mark in [';', '\t', '|'] {
        if unquoted.contains(mark) {
            return Separator::Mark(mark);
        }
    }

    // "1,5 2,5" has decimal commas between spaces; "1, 5, 2" has not.
    let has_spaced_decimals = unquoted.split(',').any(|field| field.trim().contains(' '))
        && unquoted
            .split_whitespace()
            .all(|field| is_number(field) && !field.ends_with(','));
    if unquoted.contains(',') && !has_spaced_decimals {
        Separator::COMMA
    } else {
        Separator::Spaces
    }
}

/// Measures the row at the start of the text, in bytes and without its line break.
fn line_length(text: &str, separator: Separator) -> usize {
    let first_line = text.split('\n').next().unwrap_or_default();
    if !first_line.contains('"') {
        return first_line.len();
    }
    let mut length = 0;
    loop {
        length += field_length(&text[length..], separator);
        match text[length..].chars().next() {
            None | Some('\n') => return length,
            Some(mark) => length += mark.len_utf8(),
        }
    }
}

/// Measures the field at the start of the text, in bytes.
fn field_length(text: &str, separator: Separator) -> usize {
    let mut length = 0;
    loop {
        let rest = &text[length..];
        let stop = rest.find(|symbol| symbol == '"' || separator.ends_field(symbol));
        length += stop.unwrap_or(rest.len());
        let (before, rest) = text.split_at(length);
        if !rest.starts_with('"') {
            return length;
        }
        length += quoted_length(before, rest, separator).unwrap_or(1);
    }
}

/// Measures the quotation at the start of `text`, which has `before` ahead of it in its field.
/// Returns `None` if the quote opens no quotation, as in `G"` or `5" dish`.
fn quoted_length(before: &str, text: &str, separator: Separator) -> Option<usize> {
    if before.ends_with(char::is_alphanumeric) {
        return None;
    }
    let mut length = 1;
    loop {
        length += text[length..].find('"')? + 1;
        // Within a quotation, a quote is written twice.
        if !text[length..].starts_with('"') {
            break;
        }
        length += 1;
    }

    let inside = &text[1..length - 1];
    if !inside.contains('\n') {
        return Some(length);
    }

    // A quote that was left open would swallow rows, so a quotation over several lines must look
    // like one that a program wrote.
    let is_whole_field = before.trim().is_empty()
        && text[length..]
            .chars()
            .next()
            .is_none_or(|next| separator.ends_field(next));
    // A ditto mark stands alone in its field.
    let is_ditto = inside.starts_with(|first| separator.ends_field(first))
        && inside.ends_with(|last| separator.ends_field(last));
    let is_short = inside.lines().nth(MOST_LINES_IN_A_FIELD).is_none();
    (is_whole_field && is_short && !is_ditto).then_some(length)
}

// Fields are read as numbers here, as programs and spreadsheets of any locale write them. `1,500`
// could be 1.5 or 1500, so the decimal mark is chosen once, for all of a file.

/// The fields of one line, with the line's number in the file.
#[derive(Clone)]
pub struct NumberedRow<'a> {
    pub line: usize,
    pub fields: Vec<&'a str>,
}

/// A field with its place in the file, counted from 1. Fields are ordered as they are read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct PlacedField<'a> {
    pub line: usize,
    pub column: usize,
    pub text: &'a str,
}

/// The mark before the decimals. The other of point and comma may then group thousands.
#[derive(Clone, Copy, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
    /// A workbook stores its numbers with a point and no grouping, so any other is text.
    Stored,
}

impl Decimal {
    pub fn read(self, field: &str) -> Option<f64> {
        let (mark, grouping) = match self {
            Self::Point => ('.', [',', ' ', '\'', '\u{202f}']),
            Self::Comma => (',', ['.', ' ', '\'', '\u{202f}']),
            Self::Stored => return field.parse().ok(),
        };
        if !field.contains(grouping) && !field.contains(',') {
            return field.parse().ok();
        }

        // Thousands are grouped in threes, so `1,5` and `0,500` can only have decimal commas.
        let (whole, decimals) = field.split_once(mark).unwrap_or((field, ""));
        let groups: Vec<&str> = whole
            .trim_start_matches(['-', '+'])
            .split(grouping)
            .collect();
        let is_well_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        if groups.len() > 1 && !is_well_grouped {
            return None;
        }
        format!("{}.{decimals}", whole.replace(grouping, ""))
            .parse()
            .ok()
    }

    /// Reads a finite number, or NaN for a missing one.
    fn value(self, field: &str) -> Option<f64> {
        match self.read(field) {
            Some(number) if number.is_finite() => Some(number),
            _ if is_missing(field) => Some(f64::NAN),
            _ => None,
        }
    }

    /// Finds the one mark by which all of a file's fields are numbers or missing.
    ///
    /// Decimal commas are tried only if a field has a comma, or if semicolons part the fields, as
    /// they do in the locales that have them.
    pub fn fitting<'a>(
        fields: impl Iterator<Item = PlacedField<'a>> + Clone,
        separator: Separator,
    ) -> Result<Self> {
        let first_misfit = |mark: Self| {
            fields
                .clone()
                .find(|field| mark.value(field.text).is_none())
        };
        let may_have_commas = separator == Separator::SEMICOLON
            || fields.clone().any(|field| field.text.contains(','));

        let Some(mut misfit) = first_misfit(Self::Point) else {
            if may_have_commas
                && first_misfit(Self::Comma).is_none()
                && let Some(field) = fields.clone().find(|field| is_ambiguous(field.text))
            {
                return Err(ambiguity(field.text).at(format!("line {}", field.line)));
            }
            return Ok(Self::Point);
        };
        if may_have_commas {
            match first_misfit(Self::Comma) {
                None => return Ok(Self::Comma),
                // The reading that got further is the likelier one.
                Some(other) => misfit = misfit.max(other),
            }
        }
        let PlacedField { line, column, text } = misfit;
        refuse!(
            "line {line}, column {column}: `{text:.30}` is not a number like the others; give \
             every place a plain number"
        )
    }

    /// Reads the number in a label such as `0.5 kPa`, which is typed and need not have the file's
    /// mark.
    pub fn read_typed(self, number: &str) -> Result<Option<f64>> {
        if is_ambiguous(number) && (self == Self::Comma || number.contains(',')) {
            return Err(ambiguity(number));
        }
        Ok(number_by_either_mark(number))
    }
}

/// Reads it with a decimal point, or else with a decimal comma.
pub fn number_by_either_mark(field: &str) -> Option<f64> {
    Decimal::Point
        .read(field)
        .or_else(|| Decimal::Comma.read(field))
}

pub fn is_number(field: &str) -> bool {
    number_by_either_mark(field).is_some()
}

/// Whether there are over two fields, and they count up from 0 or 1 as the numbers of rows do.
pub fn counts_up(fields: &[&str]) -> bool {
    let counts_from = |start: u32| {
        let mut counted = fields.iter().zip(start..);
        counted.all(|(field, count)| field.parse() == Ok(f64::from(count)))
    };
    fields.len() > 2 && (counts_from(0) || counts_from(1))
}

/// Whether the field is a number, or begins with one, as `30 kPa` does.
pub fn has_number(field: &str) -> bool {
    field
        .trim_start_matches(['-', '+', '.'])
        .starts_with(|first: char| first.is_ascii_digit())
}

/// Whether the field is empty, or is what some program writes where a value is lacking.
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

/// Whether it is one number with decimal points and another with decimal commas.
pub fn is_ambiguous(field: &str) -> bool {
    match (Decimal::Point.read(field), Decimal::Comma.read(field)) {
        (Some(first), Some(second)) => first != second && !first.is_nan(),
        _ => false,
    }
}

pub fn ambiguity(field: &str) -> Error {
    let mark = if field.contains(',') {
        "comma"
    } else {
        "point"
    };
    Error::Input(format!(
        "the {mark} in `{field:.30}` could mark decimals or thousands; save the file with commas \
         between values, decimal points, and no thousands separators"
    ))
}

/// Reads all the rows by the one decimal mark that fits them. What is missing becomes NaN.
pub fn numbers(rows: &[NumberedRow], separator: Separator) -> Result<Vec<f64>> {
    let fields = rows.iter().flat_map(|row| {
        let line = row.line;
        (1..)
            .zip(&row.fields)
            .map(move |(column, &text)| PlacedField { line, column, text })
    });
    let mark = Decimal::fitting(fields.clone(), separator)?;
    Ok(fields
        .map(|field| mark.value(field.text).unwrap_or(f64::NAN))
        .collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::testing::cases;

    fn rows(text: &str, separator: Separator) -> Vec<(usize, Vec<&str>)> {
        let lines = TextTable { text, separator }.lines();
        lines
            .map(|line| (line.number, line.fields().collect()))
            .collect()
    }

    #[test]
    fn a_stray_quote_swallows_nothing() {
        let text = "G\" (Pa),5\" dish,7\" dish\n1,\"open\n2,\",3\n4,\"\n\"two\nlines\",5\n6";
        let found = rows(text, Separator::COMMA);
        assert_eq!(found[0], (1, vec!["G\" (Pa)", "5\" dish", "7\" dish"]));
        assert_eq!(
            found[found.len() - 2..],
            [(5, vec!["two\nlines", "5"]), (7, vec!["6"])]
        );
        assert_eq!(rows("1,\"\n2,\"\n", Separator::COMMA).len(), 2);
        assert_eq!(
            rows("\"a,1\nb,2", Separator::COMMA),
            [(1, vec!["a", "1"]), (2, vec!["b", "2"])]
        );
    }

    proptest! {
        #![proptest_config(cases(500))]

        #[test]
        fn what_a_csv_library_writes_is_read_back(
            table in prop::collection::vec(prop::collection::vec("[a1]([a1 ,;\"\n]{0,4}[a1])?", 3), 1..5)
        ) {
            let mut writer = csv::Writer::from_writer(Vec::new());
            for row in &table {
                writer.write_record(row).unwrap();
            }
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            let unquoted = |field: &&str| field.replace("\"\"", "\"");
            let read = rows(&text, Separator::COMMA);
            let read: Vec<Vec<String>> = read.iter().map(|(_, row)| row.iter().map(unquoted).collect()).collect();
            prop_assert_eq!(read, table);
        }
    }
}
