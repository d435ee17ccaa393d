//! A lab's tables are turned into a median for each condition and measure.
//!
//! The fit's file makes a `request` of its `tables`. Each is then read in turn: the rows that pass the
//! `filters` are sorted by their `conditions` and into `cells`. A cell's `measures` come from its
//! `quantities` or its `positions`, and are `gathered` with those of its condition. What a table
//! leaves unstated goes into the `notes`, and is refused at the end, with the lines to add.

mod cells;
mod conditions;
mod coverage;
mod filters;
mod gathered;
mod measures;
mod notes;
mod pooling;
mod positions;
mod quantities;
pub mod request;
pub mod tables;
#[cfg(test)]
mod tests;

use std::cell::RefCell;

use toml::Value;

use crate::error::{Result, refuse};
use crate::input::delimited::{Decimal, is_missing};
use crate::input::table::Records;
use crate::input::table::header::{find_column, no_such_column};
use crate::layout::Readings;
use crate::text::listed;
use coverage::Coverage;
use gathered::Gathered;
use notes::Notes;
use request::Place;
use tables::DataEntry;

pub use conditions::written_value;
pub use gathered::LabData;
pub use positions::use_interval;
pub use request::DataRequest;

pub fn read<'a>(
    entries: &'a [DataEntry],
    request: &DataRequest,
    readings: &mut Readings,
) -> Result<LabData> {
    let notes = RefCell::new(Notes::new(entries));
    let mut gathered = Gathered::new(request, entries);
    let mut checksums = Vec::new();
    let mut coverages = Vec::new();
    let mut add = |entry: &'a DataEntry| {
        let records = Records::read(&entry.source, &request.wanted(entry))?;
        let numbers = records.columns_named(&request.number_titles(entry));
        let table = LabTable {
            records: &records,
            entry,
            decimal: records.decimal_mark(&numbers)?,
            notes: &notes,
        };
        checksums.push(records.checksum);
        if is_listed_twice(table, &entries[..entry.index], &checksums)? {
            return Ok(());
        }
        coverages.push(Coverage::of(entry, &records, request.measures));
        gathered.add(table)
    };
    let added = entries
        .iter()
        .try_for_each(|entry| add(entry).map_err(|error| error.at(entry.source.name())));
    let mut notes = notes.take();
    let checked = added.and_then(|()| coverage::check(&coverages, request.measures, &mut notes));

    // What is unstated comes first, since it may be why a table went wrong.
    notes.finish(readings)?;
    checked?;
    let names: Vec<String> = entries.iter().map(|entry| entry.source.name()).collect();
    let data = gathered.finish(readings);
    data.map_err(|error| error.at(listed(&names)))
}

/// Tables are told apart by what they hold, so a copy or another path does not hide one.
fn is_listed_twice(table: LabTable, earlier: &[DataEntry], checksums: &[u64]) -> Result<bool> {
    let file = |entry: &DataEntry| entry.source.path.canonicalize().ok();
    for (other, &checksum) in earlier.iter().zip(checksums) {
        if checksum != table.records.checksum {
            continue;
        }
        let name = other.source.name();
        if other.has_keys_of(table.entry) {
            table.warn(format!(
                "it holds the same as {name}, and so is listed twice; it counts once"
            ));
            return Ok(true);
        } else if file(other).is_some() && file(other) == file(table.entry) {
            refuse!("it is listed twice with different keys, and would count twice; keep one");
        }
    }
    Ok(false)
}

/// A table while it is read.
#[derive(Clone, Copy)]
pub struct LabTable<'t> {
    records: &'t Records,
    entry: &'t DataEntry,
    decimal: Decimal,
    notes: &'t RefCell<Notes>,
}

impl LabTable<'_> {
    fn say(&self, text: String) {
        self.notes.borrow_mut().say(self.entry, text);
    }

    fn warn(&self, text: String) {
        self.notes.borrow_mut().warn(self.entry, text);
    }

    /// Notes that the fit's file must state a key at this place, and suggests its value.
    fn ask(&self, cause: String, place: &Place, key: &str, value: impl Into<Value>) {
        let mut notes = self.notes.borrow_mut();
        notes.ask(self.entry, cause, place, key, value.into());
    }

    /// The same for a key of the table's own entry.
    fn ask_of_table(&self, cause: String, key: &str, value: impl Into<Value>) {
        self.ask(cause, &Place::Data(self.entry.index, None), key, value);
    }

    /// The column of a filter or a condition, which the user can add to a file that lacks it.
    fn grouping_column(&self, title: &str) -> Result<usize> {
        match find_column(&self.records.titles, title)? {
            Some(column) => Ok(column),
            None => refuse!(
                "{}. If it has another title here, give rename = {{ \"...\" = \"{title}\" }}; if all \
                 its rows have one value, add it with columns = {{ \"{title}\" = ... }}",
                no_such_column(&self.records.titles, title)
            ),
        }
    }

    /// Whether a measurement is missing, also by a marker that the user has declared.
    fn is_missing(&self, text: &str) -> bool {
        let mut markers = self.entry.missing.iter();
        is_missing(text) || markers.any(|marker| marker.matches(text, self.decimal))
    }

    /// The same for a cell's number, a time or a condition, of which zero is a value like any other.
    fn is_absent(&self, text: &str) -> bool {
        self.is_missing(text) && self.decimal.read(text) != Some(0.0)
    }
}
