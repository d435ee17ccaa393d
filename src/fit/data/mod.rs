//! A lab's tables are turned into a median for each condition and measure.
//!
//! The fit's file names `columns`. Each table is then read in turn: a row that passes the `filters`
//! has its `measures` and its `conditions` read, as `quantities` with units, and is `gathered` with
//! the other rows of its condition. The medians are taken at the end, when `pooling` also warns of
//! rows that may not belong together.

pub mod columns;
mod conditions;
mod filters;
mod gathered;
mod measures;
mod pooling;
mod quantities;
#[cfg(test)]
mod tests;

use crate::error::{Result, refuse};
use crate::input::delimited::Decimal;
use crate::input::table::header::{find_column, no_such_column};
use crate::input::table::{Records, Source};
use crate::layout::Readings;
use crate::text::listed;
use gathered::Gathered;

pub use columns::DataRequest;
pub use conditions::written_value;
pub use gathered::LabData;

pub fn read(sources: &[Source], request: &DataRequest, notes: &mut Readings) -> Result<LabData> {
    let names: Vec<String> = sources.iter().map(Source::name).collect();
    let mut gathered = Gathered::new(request);
    let mut summaries = Vec::new();
    let mut warnings = Vec::new();
    for (source, name) in sources.iter().zip(&names) {
        let own_notes = gathered.add(source).map_err(|error| error.at(name))?;
        summaries.push(own_notes.summaries);
        warnings.push(own_notes.warnings);
    }

    notes.summaries.extend(with_their_files(&summaries, &names));
    notes.warnings.extend(with_their_files(&warnings, &names));
    gathered
        .finish(notes)
        .map_err(|error| error.at(listed(&names)))
}

/// Gives each line once, after the names of the files that it is about.
fn with_their_files(lines_by_file: &[Vec<String>], names: &[String]) -> Vec<String> {
    let mut found: Vec<(&String, Vec<&String>)> = Vec::new();
    for (lines, name) in lines_by_file.iter().zip(names) {
        for line in lines {
            match found.iter_mut().find(|(known, _)| *known == line) {
                Some((_, names)) if names.last() == Some(&name) => {}
                Some((_, names)) => names.push(name),
                None => found.push((line, vec![name])),
            }
        }
    }
    let located = |(line, names): &(&String, Vec<&String>)| format!("{}: {line}", listed(names));
    found.iter().map(located).collect()
}

#[derive(Clone, Copy)]
pub struct LabTable<'a> {
    pub records: &'a Records,
    pub source: &'a Source,
    pub decimal: Decimal,
}

impl LabTable<'_> {
    fn find(&self, title: &str) -> Result<Option<usize>> {
        find_column(&self.records.titles, title)
    }

    fn column(&self, title: &str) -> Result<usize> {
        match self.find(title)? {
            Some(column) => Ok(column),
            None => refuse!("{}", no_such_column(&self.records.titles, title)),
        }
    }

    /// The column of a filter or a condition, which the user can add to a file that lacks it.
    fn grouping_column(&self, title: &str) -> Result<usize> {
        match self.find(title)? {
            Some(column) => Ok(column),
            None => refuse!(
                "{}. If all its rows have one value, add it with columns = {{ \"{title}\" = ... }}",
                no_such_column(&self.records.titles, title)
            ),
        }
    }
}
