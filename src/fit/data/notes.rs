//! What is to be said of the tables: what was made of them, and what they leave unstated. The latter
//! is one refusal, which ends with the lines of the fit's file as they would have to be.

use std::collections::{BTreeMap, HashSet};

use toml::{Table, Value};

use super::request::{Place, one_or_more};
use super::tables::DataEntry;
use crate::error::{Result, refuse};
use crate::layout::Readings;
use crate::text::listed;

/// Lines, each with the files that it is about.
#[derive(Default)]
struct Remarks(Vec<(String, Vec<String>)>);

impl Remarks {
    fn add(&mut self, entry: &DataEntry, line: String) {
        let file = entry.source.name();
        match self.0.iter_mut().find(|(known, _)| *known == line) {
            Some((_, files)) if files.contains(&file) => {}
            Some((_, files)) => files.push(file),
            None => self.0.push((line, vec![file])),
        }
    }

    fn lines(&self) -> impl Iterator<Item = String> {
        let all = self.0.iter();
        all.map(|(line, files)| format!("{}: {line}", listed(files)))
    }
}

#[derive(Default)]
pub struct Notes {
    summaries: Remarks,
    warnings: Remarks,
    causes: Remarks,
    /// The entries of `data`, with the keys that they lack.
    data: Vec<Value>,
    is_data_amended: bool,
    /// The same for the entries that lack any, by their sections and names.
    amended: BTreeMap<&'static str, Table>,
    /// The places whose `unit` some table has needed.
    pub units_needed: HashSet<Place>,
    /// Those whose `unit` a table contradicts, each with the words that say so.
    pub contradictions: Vec<(Place, String)>,
}

impl Notes {
    pub fn new(entries: &[DataEntry]) -> Self {
        Self {
            data: entries.iter().map(|entry| entry.written.clone()).collect(),
            ..Self::default()
        }
    }

    pub fn say(&mut self, entry: &DataEntry, text: String) {
        self.summaries.add(entry, text);
    }

    pub fn warn(&mut self, entry: &DataEntry, text: String) {
        self.warnings.add(entry, text);
    }

    pub fn ask(
        &mut self,
        entry: &DataEntry,
        cause: String,
        place: &Place,
        key: &str,
        value: Value,
    ) {
        self.causes.add(entry, cause);
        let keys = match place {
            Place::Entry(section, name, written) => {
                let entries = self.amended.entry(section).or_default();
                let written = || written.parse().unwrap_or(Value::from(""));
                long_form(entries.entry(name).or_insert_with(written), "column")
            }
            Place::Data(index, inner) => {
                self.is_data_amended = true;
                let keys = long_form(&mut self.data[*index], "file");
                match inner {
                    Some(inner) => long_form(keys.entry(*inner).or_insert("".into()), "column"),
                    None => keys,
                }
            }
        };
        match (keys.get_mut(key), value) {
            (Some(Value::Table(known)), Value::Table(more)) => known.extend(more),
            (Some(known), Value::Array(mut more)) if key != "cell" => {
                more.retain(|item| !one_or_more(known).contains(item));
                *known = [one_or_more(known), &more].concat().into();
            }
            (_, value) => drop(keys.insert(key.to_owned(), value)),
        }
    }

    pub fn finish(self, readings: &mut Readings) -> Result<()> {
        if !self.causes.0.is_empty() {
            let causes: Vec<String> = self.causes.lines().collect();
            refuse!(
                "{}\nIf these lines say what you mean, write them in place of the fit's own:\n{}",
                causes.join("\n"),
                self.amended_lines().join("\n")
            );
        }
        let mut contradictions = self.contradictions.iter();
        if let Some((_, words)) = contradictions.find(|(at, _)| !self.units_needed.contains(at)) {
            refuse!("{words}; remove `unit`, or correct the table");
        }
        readings.summaries.extend(self.summaries.lines());
        readings.warnings.extend(self.warnings.lines());
        Ok(())
    }

    fn amended_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        match &self.data[..] {
            _ if !self.is_data_amended => {}
            [only] => lines.push(format!("data = {only}")),
            all => lines.push(format!("data = {}", Value::from(all.to_vec()))),
        }
        for (section, entries) in &self.amended {
            lines.push(format!("[{section}]"));
            for (name, value) in entries {
                let quote = if name.contains('.') { "\"" } else { "" };
                lines.push(format!("{quote}{name}{quote} = {value}"));
            }
        }
        lines
    }
}

/// Makes `"area"` into `{ column = "area" }`, where `key` is `column`.
fn long_form<'a>(value: &'a mut Value, key: &str) -> &'a mut Table {
    match value {
        Value::Table(keys) => keys,
        short => {
            *short = Table::from_iter([(key.to_owned(), short.clone())]).into();
            long_form(short, key)
        }
    }
}
