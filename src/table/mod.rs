//! The values in a table of results keep their types until they are written.
//!
//! Whoever makes a table declares its `Column`s once, and gives each row as `Field`s. A `Table`
//! gathers such rows in memory, and serves them as `Arrays` to Rust and Python, as lined-up text to
//! the terminal, and as CSV. A `TableFile` or a `CsvWriter` takes the same rows one at a time, for
//! tables that are too long to hold.

pub mod arrays;
mod csv_file;
#[cfg(test)]
mod tests;

use toml::Value;

use crate::config::key::{Key, ValueKind, plain};
use crate::text::{lined_up, rounded, trimmed, with_digits};
use arrays::{Array, Arrays, Values};

pub use csv_file::{CsvWriter, TableFile, check_own, header_text, row_text};

/// Scripts depend on a released column's name, type and digits.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    kind: ColumnKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum ColumnKind {
    Flag,
    /// Whole numbers, of which none is ever missing.
    Count,
    Number(Digits),
    Text,
}

/// Says how much of a number is written. Programs get the same digits, so that a table is the
/// same whether it comes from memory or from its file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Digits {
    Decimals(usize),
    /// Suits numbers that span many decades.
    Significant(usize),
    /// Suits a p-value, which can begin with hundreds of zeros.
    Probability,
    /// Keeps the digits of single precision.
    Single,
    All,
}

/// A field is one value of a row.
#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    Missing,
    Flag(bool),
    Count(i64),
    /// A number that is not finite counts as missing.
    Number(f64),
    Text(String),
}

impl Column {
    fn new(name: &str, kind: ColumnKind) -> Self {
        Self {
            name: name.to_owned(),
            kind,
        }
    }

    pub fn flag(name: &str) -> Self {
        Self::new(name, ColumnKind::Flag)
    }

    pub fn count(name: &str) -> Self {
        Self::new(name, ColumnKind::Count)
    }

    /// Its numbers have the six decimals that measures have.
    pub fn number(name: &str) -> Self {
        Self::with_digits(name, Digits::Decimals(6))
    }

    pub fn with_digits(name: &str, digits: Digits) -> Self {
        Self::new(name, ColumnKind::Number(digits))
    }

    pub fn text(name: &str) -> Self {
        Self::new(name, ColumnKind::Text)
    }

    /// These two columns sum up a measure over several runs.
    pub fn mean_and_sd(name: &str) -> [Self; 2] {
        ["mean", "sd"].map(|statistic| Self::number(&format!("{name}_{statistic}")))
    }

    /// It holds the values of a configuration's key.
    pub fn of_key(key: &Key) -> Self {
        match key.kind {
            ValueKind::Switch => Self::flag(key.name),
            ValueKind::Count(..) => Self::count(key.name),
            ValueKind::Real(..) => Self::with_digits(key.name, Digits::All),
            _ => Self::text(key.name),
        }
    }

    /// Spells the field as CSV has it, before any quoting.
    fn spelled(&self, field: &Field) -> String {
        match (field, self.kind) {
            (Field::Missing, _) => String::new(),
            (Field::Flag(flag), _) => flag.to_string(),
            (Field::Count(count), _) => count.to_string(),
            (Field::Number(number), _) if !number.is_finite() => String::new(),
            (Field::Number(number), ColumnKind::Number(digits)) => digits.spelled(*number),
            (Field::Number(number), _) => number.to_string(),
            (Field::Text(text), _) => text.clone(),
        }
    }

    /// Undoes [`Self::spelled`]. Returns `None` if the text is not of the column's type.
    fn read(&self, text: &str) -> Option<Field> {
        match self.kind {
            ColumnKind::Text => Some(text.into()),
            ColumnKind::Count => text.parse().ok().map(Field::Count),
            _ if text.is_empty() => Some(Field::Missing),
            ColumnKind::Flag => text.parse().ok().map(Field::Flag),
            ColumnKind::Number(_) => text.parse().ok().map(Field::Number),
        }
    }
}

impl Digits {
    fn spelled(self, number: f64) -> String {
        match self {
            Self::Decimals(decimals) => trimmed(number, decimals),
            Self::Significant(digits) => with_digits(number, digits).to_string(),
            Self::Probability if number < 1e-6 => format!("{number:.3e}"),
            Self::Probability => Self::Significant(7).spelled(number),
            // Adding zero drops the sign of a negative zero.
            Self::Single => (number as f32 + 0.0).to_string(),
            Self::All => number.to_string(),
        }
    }

    /// Drops the digits that are not written. A number that is not finite becomes NaN.
    fn kept(self, number: f64) -> f64 {
        if !number.is_finite() {
            return f64::NAN;
        }
        // Only decimal formatting rounds exactly; scaling by a power of ten rounds twice.
        self.spelled(number).parse().unwrap_or(number)
    }
}

impl From<bool> for Field {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<usize> for Field {
    fn from(count: usize) -> Self {
        Self::Count(count as i64)
    }
}

impl From<u64> for Field {
    fn from(count: u64) -> Self {
        Self::Count(count as i64)
    }
}

impl From<f64> for Field {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Field {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Field {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

/// A key's value becomes a field for its [`Column::of_key`].
impl From<&Value> for Field {
    fn from(value: &Value) -> Self {
        match value {
            Value::Boolean(flag) => Self::Flag(*flag),
            Value::Integer(count) => Self::Count(*count),
            Value::Float(number) => Self::Number(*number),
            other => Self::Text(plain(other)),
        }
    }
}

impl<T: Into<Field>> From<Option<T>> for Field {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// A table is held column by column, so a number takes eight bytes.
#[derive(Clone, Debug)]
pub struct Table {
    columns: Vec<Column>,
    values: Vec<Values>,
    row_count: usize,
}

impl Table {
    pub fn new(columns: impl Into<Vec<Column>>) -> Self {
        let columns = columns.into();
        let no_values = |column: &Column| match column.kind {
            ColumnKind::Flag => Values::Bool(Vec::new()),
            ColumnKind::Count => Values::I64(Vec::new()),
            ColumnKind::Number(_) => Values::F64(Vec::new()),
            ColumnKind::Text => Values::Text(Vec::new()),
        };
        Self {
            values: columns.iter().map(no_values).collect(),
            columns,
            row_count: 0,
        }
    }

    /// A missing field becomes false, NaN or empty text, since arrays have no other way to hold it.
    pub fn add(&mut self, row: impl Into<Vec<Field>>) {
        let row = row.into();
        assert_eq!(row.len(), self.columns.len());
        for ((values, column), field) in self.values.iter_mut().zip(&self.columns).zip(row) {
            match (values, field) {
                (Values::Bool(flags), field) => flags.push(field == Field::Flag(true)),
                (Values::I64(counts), Field::Count(count)) => counts.push(count),
                (Values::I64(counts), Field::Number(whole)) => counts.push(whole as i64),
                (Values::F64(numbers), Field::Number(number)) => numbers.push(number),
                (Values::F64(numbers), Field::Count(count)) => numbers.push(count as f64),
                (Values::F64(numbers), Field::Missing) => numbers.push(f64::NAN),
                (Values::Text(texts), Field::Text(text)) => texts.push(text),
                (Values::Text(texts), field) => texts.push(column.spelled(&field)),
                (_, field) => unreachable!("{field:?} is not of its column's type"),
            }
        }
        self.row_count += 1;
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Field>> {
        let field = |values: &Values, row: usize| match values {
            Values::Bool(flags) => Field::Flag(flags[row]),
            Values::I64(counts) => Field::Count(counts[row]),
            Values::F64(numbers) => Field::Number(numbers[row]),
            Values::Text(texts) => Field::Text(texts[row].clone()),
            _ => Field::Missing,
        };
        (0..self.row_count).map(move |row| {
            self.values
                .iter()
                .map(|values| field(values, row))
                .collect()
        })
    }

    /// Gives the table as Rust and Python get it.
    pub fn into_arrays(self) -> Arrays {
        let mut arrays = Vec::new();
        for (column, mut values) in self.columns.iter().zip(self.values) {
            if let (ColumnKind::Number(digits), Values::F64(numbers)) = (column.kind, &mut values) {
                for number in numbers {
                    *number = digits.kept(*number);
                }
            }
            arrays.push(Array::new(&column.name, &[self.row_count], values));
        }
        Arrays(arrays)
    }

    /// Writes the table for a terminal: lined up, and with results rounded for reading.
    pub fn printed(&self) -> String {
        let shown = |(column, field): (&Column, Field)| match field {
            Field::Flag(true) => "yes".to_owned(),
            Field::Flag(false) => "no".to_owned(),
            Field::Number(number) if column.kind != ColumnKind::Number(Digits::All) => {
                rounded(number)
            }
            other => column.spelled(&other),
        };
        let titles = self.columns.iter().map(|column| column.name.clone());
        let mut lines = vec![titles.collect()];
        for row in self.rows() {
            lines.push(self.columns.iter().zip(row).map(shown).collect());
        }
        lined_up(&lines)
    }

    pub fn to_csv(&self) -> String {
        let mut text = header_text(&self.columns);
        for row in self.rows() {
            text += &row_text(&self.columns, &row);
        }
        text
    }

    /// Reads a table that celltop wrote. It gives `None` unless the text has just these columns, and
    /// every field has its column's type.
    pub fn from_csv(columns: Vec<Column>, text: &[u8]) -> Option<Self> {
        let mut reader = csv::Reader::from_reader(text);
        let names = columns.iter().map(|column| column.name.as_str());
        if !reader.headers().ok()?.iter().eq(names) {
            return None;
        }
        let mut table = Self::new(columns);
        for record in reader.records() {
            let mut row = Vec::new();
            for (column, text) in table.columns.iter().zip(&record.ok()?) {
                row.push(column.read(text)?);
            }
            table.add(row);
        }
        Some(table)
    }
}
