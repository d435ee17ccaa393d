//! The filters of `[where]` choose the rows to use. They keep a tally over all the tables, so that a
//! value which no row has can be refused.

use super::LabTable;
use super::request::{FieldValue, Filter};
use crate::error::{Result, refuse};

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

    pub fn records_that_pass(&mut self, table: LabTable) -> Result<Vec<usize>> {
        let mut records: Vec<usize> = (0..table.records.len()).collect();
        for tally in &mut self.0 {
            tally.keep_those_that_pass(&mut records, table)?;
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
    fn keep_those_that_pass(&mut self, records: &mut Vec<usize>, table: LabTable) -> Result<()> {
        let title = &self.filter.column;
        let column = table
            .grouping_column(title)
            .map_err(|error| error.at("[where]"))?;
        let wanted: Vec<FieldValue> = self.filter.values.iter().map(FieldValue::of).collect();

        let mut blank = 0;
        records.retain(|&record| {
            let text = table.records.text(record, column);
            self.note(text);
            let mut passes = false;
            for (is_met, value) in self.is_met.iter_mut().zip(&wanted) {
                let is_match = value.matches(text, table.decimal);
                *is_met |= is_match;
                passes |= is_match;
            }
            blank += usize::from(text.is_empty() && !passes);
            passes
        });
        if blank > 0 {
            table.warn(format!("{blank} rows have no {title} and are skipped"));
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
