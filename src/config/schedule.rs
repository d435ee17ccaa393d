//! A schedule lists the changes of parameters during a run, in order of MCS. They come from
//! `[[schedule]]` entries, or from someone who steers the run.

use toml::Value;

use super::draft::flatten;
use super::key::{Key, find_key, plain};
use crate::error::{Result, refuse};

/// A controller may change several keys at each of a million steps.
pub const MAX_CHANGES: usize = 10_000_000;

/// A new value that holds for every step after MCS `mcs`.
#[derive(Clone, Debug)]
pub struct Change {
    pub mcs: u64,
    pub key: &'static Key,
    pub value: Value,
}

impl Change {
    pub fn new(mcs: u64, key: &'static Key, value: Value) -> Result<Self> {
        if !key.live {
            refuse!(
                "{}: cannot change during a run; set it at the start of a new one",
                key.name
            );
        }
        Ok(Self { mcs, key, value })
    }

    pub fn describe(&self) -> String {
        let Key { name, unit, .. } = self.key;
        let text = format!("{name} = {} {unit}", plain(&self.value));
        text.trim_end().to_owned()
    }
}

/// Keeps the schedule in order of MCS. A second change of a key at one MCS replaces the first.
pub fn insert(schedule: &mut Vec<Change>, change: Change) -> Result<()> {
    let first = schedule.partition_point(|other| other.mcs < change.mcs);
    let mut at_once = schedule[first..]
        .iter()
        .take_while(|other| other.mcs == change.mcs);
    if let Some(offset) = at_once.position(|other| other.key.name == change.key.name) {
        schedule.remove(first + offset);
    }
    check_length(schedule.len() + 1)?;
    let end = schedule.partition_point(|other| other.mcs <= change.mcs);
    schedule.insert(end, change);
    Ok(())
}

pub fn check_length(changes: usize) -> Result<()> {
    if changes > MAX_CHANGES {
        refuse!("schedule: over the limit of {MAX_CHANGES} changes; use fewer and larger ones");
    }
    Ok(())
}

/// The last change of each key, out of a stretch of a schedule. They say all that the stretch has
/// done, however long it is.
#[derive(Clone, Debug, Default)]
pub struct StandingChanges(pub Vec<Change>);

impl StandingChanges {
    /// Those that hold for the step that ends at MCS `mcs`.
    pub fn at(schedule: &[Change], mcs: u64) -> Self {
        let mut standing = Self::default();
        for change in schedule.iter().take_while(|change| change.mcs < mcs) {
            standing.add(change);
        }
        standing
    }

    /// Goes on to the next step, by the changes that are made after MCS `mcs`.
    pub fn pass(&mut self, schedule: &[Change], mcs: u64) {
        let first = schedule.partition_point(|change| change.mcs < mcs);
        for change in schedule[first..]
            .iter()
            .take_while(|change| change.mcs == mcs)
        {
            self.add(change);
        }
    }

    fn add(&mut self, change: &Change) {
        self.0.retain(|known| known.key.name != change.key.name);
        self.0.push(change.clone());
    }
}

pub fn parse(entries: &Value) -> Result<Vec<Change>> {
    let Some(entries) = entries.as_array() else {
        refuse!(
            "schedule: not a list of entries; begin each with [[schedule]], in double brackets"
        );
    };
    let mut schedule = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let changes = parse_entry(entry)
            .map_err(|error| error.at(format!("schedule entry {}", index + 1)))?;
        for change in changes {
            insert(&mut schedule, change)?;
        }
    }
    Ok(schedule)
}

fn parse_entry(entry: &Value) -> Result<Vec<Change>> {
    let mut table = entry.as_table().cloned().unwrap_or_default();
    let mcs = match table.remove("mcs") {
        Some(mcs) if !table.is_empty() => find_key("mcs")?.accept(&mcs)?,
        _ => refuse!(
            "give mcs and at least one key to change, such as mcs = 500 and substrate.young_pa \
             = 50000"
        ),
    };
    let mcs = mcs.as_integer().unwrap_or_default() as u64;
    flatten(&table)?
        .into_iter()
        .map(|(key, value)| Change::new(mcs, key, key.accept(value)?))
        .collect()
}
