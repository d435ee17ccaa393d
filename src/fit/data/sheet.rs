//! The table with its numbers read: choosing rows, and converting units.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use toml::Value;

use super::{Group, Request};
use crate::config::Readings;
use crate::config::key::{number, plain};
use crate::error::{Result, refuse};
use crate::fit::columns::{Column, Filter};
use crate::input::quantity::Unit;
use crate::input::records::{Entry, Records, folded};
use crate::text::listed;

pub struct Sheet {
    pub records: Records,
    /// Files that it names are relative to this.
    pub folder: PathBuf,
    pub notes: Readings,
    /// By column.
    numbers: BTreeMap<usize, Vec<Entry>>,
}

/// From a column's unit to ours. `None` where there is no unit.
#[derive(Clone, Copy)]
pub struct Conversion(Option<[Unit; 2]>);

impl Request<'_> {
    fn titles(&self) -> Vec<&str> {
        let mut titles: Vec<&str> = self
            .filters
            .iter()
            .map(|filter| filter.column.as_str())
            .collect();
        titles.extend(
            self.conditions
                .iter()
                .filter_map(|condition| condition.title()),
        );
        titles.extend(self.measures.iter().flat_map(|measured| measured.titles()));
        titles
    }

    fn titles_of_numbers(&self) -> Vec<&str> {
        let filters = self
            .filters
            .iter()
            .filter(|filter| !filter.values.iter().all(Value::is_str));
        let mut titles: Vec<&str> = filters.map(|filter| filter.column.as_str()).collect();
        let conditions = self
            .conditions
            .iter()
            .filter_map(|condition| condition.numbers());
        titles.extend(conditions.map(|column| column.title.as_str()));
        titles.extend(self.measures.iter().flat_map(|measured| measured.titles()));
        titles
    }
}

impl Sheet {
    pub fn read(path: &Path, request: &Request) -> Result<Self> {
        let records = Records::read(path, &request.titles())?;
        let columns = |titles: Vec<&str>| -> Result<Vec<usize>> {
            titles
                .into_iter()
                .map(|title| records.column(title))
                .collect()
        };
        let numbers = columns(request.titles())
            .and_then(|_| records.numbers(&columns(request.titles_of_numbers())?))
            .map_err(|error| error.at(path.display()))?;
        Ok(Self {
            folder: path.parent().unwrap_or(Path::new("")).to_owned(),
            notes: Readings::default(),
            numbers,
            records,
        })
    }

    pub fn text(&self, row: usize, column: usize) -> &str {
        &self.records.rows[row].fields[column]
    }

    /// Such as ``line 7, column `area` ``.
    pub fn place(&self, row: usize, column: usize) -> String {
        format!(
            "line {}, column `{}`",
            self.records.rows[row].line, self.records.titles[column]
        )
    }

    /// In the order in which they first come.
    fn values_in(&self, rows: &[usize], column: usize) -> Vec<&str> {
        let (mut seen, mut values) = (BTreeSet::new(), Vec::new());
        for &row in rows {
            let text = self.text(row, column);
            if !text.is_empty() && seen.insert(folded(text)) {
                values.push(text);
            }
        }
        values
    }

    pub fn rows_that_pass(&mut self, filters: &[Filter]) -> Result<Vec<usize>> {
        let mut rows: Vec<usize> = (0..self.records.rows.len()).collect();
        if rows.is_empty() {
            refuse!("there are no rows under the header; give a row for each cell");
        }
        for (index, filter) in filters.iter().enumerate() {
            let column = self.records.column(&filter.column)?;
            let has =
                |row: usize, wanted: &Value| match self.numbers.get(&column).map(|all| all[row]) {
                    Some(Entry::Number(value, None)) if !wanted.is_str() => {
                        Some(value) == number(wanted)
                    }
                    _ => folded(self.text(row, column)) == folded(&plain(wanted)),
                };
            let is_absent = |wanted: &&Value| !rows.iter().any(|&row| has(row, wanted));
            if let Some(wanted) = filter.values.iter().find(is_absent) {
                refuse!(
                    "[where]: no row has {} = {wanted}; {} {:.1000}",
                    filter.column,
                    if index == 0 {
                        "the column holds"
                    } else {
                        "the rows that pass so far hold"
                    },
                    self.values_in(&rows, column).join(", ")
                );
            }
            // Merged cells are saved as one value and many blanks.
            let blank = rows
                .iter()
                .filter(|&&row| self.text(row, column).is_empty())
                .count();
            rows.retain(|&row| filter.values.iter().any(|wanted| has(row, wanted)));
            if blank > 0 {
                let warning = format!("{blank} rows have no {} and are skipped", filter.column);
                self.notes.warnings.push(warning);
            }
        }
        Ok(rows)
    }

    /// A column that tells a condition's rows apart may have been meant for `[where]`.
    pub fn warn_of_pooling(&mut self, groups: &[Group], request: &Request) {
        let titles = request.titles();
        let used: Vec<usize> = titles
            .iter()
            .flat_map(|title| self.records.column(title))
            .collect();
        for column in (0..self.records.titles.len()).filter(|column| !used.contains(column)) {
            let kinds = |group: &Group| {
                let values = self.values_in(&group.rows, column);
                (values.len() > 1 && 10 * values.len() <= group.rows.len()).then(|| listed(&values))
            };
            if let Some(values) = groups.iter().find_map(kinds) {
                self.notes.warnings.push(format!(
                    "rows that differ in `{}` are pooled ({values}); to use only some, name the \
                     column under [where]",
                    self.records.titles[column]
                ));
            }
        }
    }

    /// Whether the column's title, its first rows or the fit's file give it a unit like `ours`.
    pub fn has_unit_like(&self, column: &Column, ours: &str) -> Result<bool> {
        let (index, Some(ours)) = (self.records.column(&column.title)?, Unit::parse(ours)) else {
            return Ok(false);
        };
        let in_title = ours.like_it_in(&self.records.full_titles[index]);
        let in_rows = self.numbers[&index]
            .iter()
            .any(|entry| matches!(entry, Entry::Number(_, Some(_))));
        Ok(match &column.unit {
            Some(stated) => Unit::parse(stated).is_some_and(|unit| unit.is_like(ours)),
            None => in_rows || matches!(in_title, Ok(Some(_))),
        })
    }

    pub fn conversion(&mut self, column: &Column, our_name: &str) -> Result<Conversion> {
        let title = &self.records.full_titles[self.records.column(&column.title)?];
        let Some(ours) = Unit::parse(our_name) else {
            return match &column.unit {
                Some(stated) if folded(stated) != folded(our_name) => {
                    refuse!("unit: this has no unit to convert `{stated}` to; leave it out")
                }
                _ => Ok(Conversion(None)),
            };
        };
        let theirs = match (&column.unit, ours.like_it_in(title)) {
            (Some(stated), in_title) => {
                let Some(unit) = Unit::parse(stated).filter(|unit| unit.is_like(ours)) else {
                    refuse!("unit: `{stated}` is not a unit like {our_name}; give one that is");
                };
                if let Ok(Some((other, words))) = in_title
                    && other.convert(1.0, unit) != 1.0
                {
                    let warning =
                        format!("`{title}` is read in {stated}, although it says {words}");
                    self.notes.warnings.push(warning);
                }
                unit
            }
            (None, Ok(Some((unit, words)))) => {
                if unit.convert(1.0, ours) != 1.0 {
                    self.notes
                        .summaries
                        .push(format!("`{title}` is read in {words}"));
                }
                unit
            }
            (None, Ok(None)) => {
                self.notes.summaries.push(format!(
                    "`{title}` names no unit, and is read in {our_name}"
                ));
                ours
            }
            (None, Err(error)) => refuse!(
                "column `{title}` should be in a unit like {our_name}, but {error}; state its \
                 unit, as in {{ column = \"{}\", unit = \"0.25 {our_name}\" }}",
                column.title
            ),
        };
        Ok(Conversion(Some([theirs, ours])))
    }

    pub const UNCONVERTED: Conversion = Conversion(None);

    /// `None` if it is missing.
    pub fn number(&self, row: usize, column: usize, conversion: Conversion) -> Result<Option<f64>> {
        match (self.numbers[&column][row], conversion.0) {
            (Entry::Missing, _) => Ok(None),
            (Entry::Number(value, None), None) => Ok(Some(value)),
            (Entry::Number(value, None), Some([theirs, ours])) => {
                Ok(Some(theirs.convert(value, ours)))
            }
            (Entry::Number(value, Some(own)), Some([_, ours])) if own.is_like(ours) => {
                Ok(Some(own.convert(value, ours)))
            }
            _ => refuse!(
                "{}: `{:.30}` is not a number; give one, or leave the field empty",
                self.place(row, column),
                self.text(row, column)
            ),
        }
    }
}
