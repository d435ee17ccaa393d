//! A `Table` is gathered in memory, and is then handed out as arrays, as lined-up text or as CSV.

use super::arrays::{Array, Arrays, Values};
use super::column::{Column, ColumnKind, Digits, Field};
use super::csv_file::{header_text, row_text};
use crate::text::{lined_up, rounded};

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
        for (values, field) in self.values.iter_mut().zip(row) {
            match (values, field) {
                (Values::Bool(flags), field) => flags.push(field == Field::Flag(true)),
                (Values::I64(counts), Field::Count(count)) => counts.push(count),
                (Values::I64(counts), Field::Number(whole)) => counts.push(whole as i64),
                (Values::F64(numbers), Field::Number(number)) => numbers.push(number),
                (Values::F64(numbers), Field::Count(count)) => numbers.push(count as f64),
                (Values::F64(numbers), Field::Missing) => numbers.push(f64::NAN),
                (Values::Text(texts), Field::Text(text)) => texts.push(text),
                (Values::Text(texts), Field::Missing) => texts.push(String::new()),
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
