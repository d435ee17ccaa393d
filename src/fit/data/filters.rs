//! The filters of `[where]` choose the rows to use. They keep a tally over all the tables, so that a
//! value which no row has can be refused.

use super::LabTable;
use super::columns::Filter;
use crate::config::key::{number, plain};
use crate::error::{Result, refuse};
use crate::input::table::header::folded;
use crate::layout::Readings;

/// A refusal lists so many of the values that a column holds.
const MOST_VALUES_KEPT: usize = 100;

pub struct Filters<'a>(Vec<FilterTally<'a>>);

/// What a filter has met in the rows that passed those before it, in all the tables.
struct FilterTally<'a> {
    filter: &'a Filter,
    /// Whether some row has had each of the filter's values.
    is_met: Vec<bool>,
    values_seen: Vec<String>,
}

impl<'a> Filters<'a> {
    pub fn new(filters: &'a [Filter]) -> Self {
        let tally = |filter: &'a Filter| FilterTally {
            filter,
            is_met: vec![false; filter.values.len()],
            values_seen: Vec::new(),
        };
        Self(filters.iter().map(tally).collect())
    }

    pub fn records_that_pass(
        &mut self,
        table: LabTable,
        notes: &mut Readings,
    ) -> Result<Vec<usize>> {
        let mut records: Vec<usize> = (0..table.records.len()).collect();
        for tally in &mut self.0 {
            tally.keep_those_that_pass(&mut records, table, notes)?;
        }
        Ok(records)
    }

    /// A value that no row has is probably misspelt.
    pub fn check_all_were_met(&self) -> Result<()> {
        for (index, tally) in self.0.iter().enumerate() {
            if let Some(unmet) = tally.is_met.iter().position(|is_met| !is_met) {
                let holder = if index == 0 {
                    "the column holds"
                } else {
                    "the rows that pass so far hold"
                };
                refuse!(
                    "[where]: no row has {} = {}; {holder} {:.1000}",
                    tally.filter.column,
                    tally.filter.values[unmet],
                    tally.values_seen.join(", ")
                );
            }
        }
        Ok(())
    }
}

impl FilterTally<'_> {
    /// A text matches a value by its words, or by its number if the value is one.
    fn keep_those_that_pass(
        &mut self,
        records: &mut Vec<usize>,
        table: LabTable,
        notes: &mut Readings,
    ) -> Result<()> {
        let title = &self.filter.column;
        let column = table
            .grouping_column(title)
            .map_err(|error| error.at("[where]"))?;
        let mut wanted = Vec::new();
        for value in &self.filter.values {
            let as_number = if value.is_str() { None } else { number(value) };
            wanted.push((folded(&plain(value)), as_number));
        }

        let mut blank = 0;
        records.retain(|&record| {
            let text = table.records.text(record, column);
            blank += usize::from(text.is_empty());
            self.note(text);
            let lower = folded(text);
            let value = table
                .decimal
                .read(text)
                .or_else(|| table.decimal.read_typed(text).ok()?);
            let mut passes = false;
            for (is_met, (words, number)) in self.is_met.iter_mut().zip(&wanted) {
                let is_match = *words == lower || (number.is_some() && *number == value);
                *is_met |= is_match;
                passes |= is_match;
            }
            passes
        });

        if blank > 0 && wanted.iter().all(|(words, _)| !words.is_empty()) {
            notes
                .warnings
                .push(format!("{blank} rows have no {title} and are skipped"));
        }
        Ok(())
    }

    fn note(&mut self, text: &str) {
        let seen = &mut self.values_seen;
        if seen.len() == MOST_VALUES_KEPT || text.is_empty() {
            return;
        }
        // Equal values mostly follow each other, so the search begins at the latest.
        if !seen
            .iter()
            .rev()
            .any(|known| known.eq_ignore_ascii_case(text))
        {
            seen.push(text.to_owned());
        }
    }
}
