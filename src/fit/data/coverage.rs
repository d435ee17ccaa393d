//! Tables may each have measures of their own. But one that has none, or only some of another's, has
//! likelier titled a column otherwise, and its cells must not be dropped for that.

use toml::Table;

use super::notes::Notes;
use super::request::{Measured, Place};
use super::tables::DataEntry;
use crate::error::{Result, refuse};
use crate::input::table::Records;
use crate::input::table::header::{Title, bare, columns_named, no_such_column};

/// Which of the measures a table has.
pub struct Coverage<'a> {
    entry: &'a DataEntry,
    titles: Vec<Title>,
    has: Vec<bool>,
}

impl<'a> Coverage<'a> {
    pub fn of(entry: &'a DataEntry, records: &Records, measures: &[Measured]) -> Self {
        let has = |measured: &Measured| match &measured.column {
            Some(named) => !columns_named(&records.titles, &named.title).is_empty(),
            None => entry.positions.is_some(),
        };
        Self {
            entry,
            titles: records.titles.clone(),
            has: measures.iter().map(has).collect(),
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        let mut both = self.has.iter().zip(&other.has);
        !self.has.contains(&true) || both.any(|(own, others)| *own && *others)
    }

    /// Suggests a column whose title has the first word of the lacking one's.
    fn ask_for(&self, name: &str, title: &str, notes: &mut Notes) {
        let cause = format!(
            "{name}: {}. Rename the one that is meant, or say that the table has none with \
             columns = {{ \"{title}\" = \"\" }}",
            no_such_column(&self.titles, title)
        );
        let stem = bare(title.split(['(', '[', '_']).next().unwrap_or_default());
        let mut names = self.titles.iter().map(Title::name);
        let (key, own, value) = match names.find(|own| bare(own).contains(&stem)) {
            Some(own) => ("rename", own, title),
            None => ("columns", title, ""),
        };
        let pair = Table::from_iter([(own.to_owned(), value.into())]);
        let place = Place::Data(self.entry.index, None);
        notes.ask(self.entry, cause, &place, key, pair.into());
    }
}

/// Names each table that lacks a column, and refuses a column that all lack.
pub fn check(tables: &[Coverage], measures: &[Measured], notes: &mut Notes) -> Result<()> {
    for (index, measured) in measures.iter().enumerate() {
        let Some(named) = &measured.column else {
            continue;
        };
        let name = measured.measure.name;
        let title = &named.title;
        for table in tables.iter().filter(|table| !table.has[index]) {
            let mut holders = tables.iter().filter(|other| other.has[index]).peekable();
            if holders.peek().is_none() {
                let file = table.entry.source.name();
                refuse!("{file}: {name}: {}", no_such_column(&table.titles, title));
            } else if holders.any(|other| table.is_like(other)) {
                table.ask_for(name, title, notes);
            } else {
                notes.say(
                    table.entry,
                    format!("no column `{title}`, and so no {name}"),
                );
            }
        }
    }
    Ok(())
}
