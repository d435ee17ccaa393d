//! A schedule lists the changes of parameters during a run, in order of MCS. They come from
//! `[[schedule]]` entries, or from someone who steers the run. Made one after another, they give
//! what is in force at a step.

use std::fmt::Write;

use toml::{Table, Value};

use super::draft::{Draft, flatten};
use super::key::{Key, ValueKind, find_key, number, plain};
use super::time::{self, STEP_LENGTH};
use super::types::CYCLE;
use crate::error::{Result, refuse};

/// A controller may change several keys at each of a million steps.
pub const MAX_CHANGES: usize = 10_000_000;

/// A new value that holds for every step after MCS `mcs`, or is reached over so many steps from then.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub mcs: u64,
    pub over_mcs: u64,
    /// Where these are given, they have yet to become the two above, by [`Draft::in_steps`].
    pub time_s: Option<f64>,
    pub over_s: Option<f64>,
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
        Ok(Self {
            mcs,
            over_mcs: 0,
            time_s: None,
            over_s: None,
            key,
            value,
        })
    }

    /// The lines of an entry that say when it happens.
    pub fn timing(&self) -> Vec<String> {
        let mut lines = vec![match self.time_s {
            Some(time_s) => format!("time = \"{}\"", time::written(time_s)),
            None => format!("mcs = {}", self.mcs),
        }];
        match self.over_s {
            Some(over_s) => lines.push(format!("over = \"{}\"", time::written(over_s))),
            None if self.over_mcs > 0 => lines.push(format!("over_mcs = {}", self.over_mcs)),
            None => {}
        }
        lines
    }

    pub fn describe(&self) -> String {
        let Key { name, unit, .. } = self.key;
        let mut text = format!("{name} = {}", plain(&self.value));
        if !unit.is_empty() && !self.value.is_str() {
            text += &format!(" {unit}");
        }
        if self.over_mcs > 1 {
            text += &format!(" over {} steps", self.over_mcs);
        }
        text
    }
}

/// Keeps the schedule in order of MCS. A second change of a key at one moment replaces the first,
/// or multiplies it if it is a factor.
pub fn insert(schedule: &mut Vec<Change>, mut change: Change) -> Result<()> {
    let moment = |change: &Change| (change.mcs, change.time_s);
    let first = schedule.partition_point(|other| moment(other) < moment(&change));
    let mut at_once = schedule[first..]
        .iter()
        .take_while(|other| moment(other) == moment(&change));
    if let Some(offset) = at_once.position(|other| other.key == change.key) {
        let mut both = Draft::default();
        both.put(change.key, schedule[first + offset].value.clone());
        both.apply(change.key, change.value.clone())?;
        change.value = both.value(change.key).unwrap_or(change.value);
        schedule.remove(first + offset);
    }
    check_length(schedule.len() + 1)?;
    let end = schedule.partition_point(|other| moment(other) <= moment(&change));
    schedule.insert(end, change);
    Ok(())
}

/// How many times at most these changes alter the parameters. A ramp does so at each of its steps.
pub fn alterations(schedule: &[Change]) -> usize {
    let mut count: usize = 0;
    for at_once in schedule.chunk_by(|a, b| a.mcs == b.mcs) {
        let longest = at_once.iter().map(|change| change.over_mcs).max();
        count = count.saturating_add(at_once.len().max(longest.unwrap_or(0) as usize));
    }
    count
}

pub fn check_length(changes: usize) -> Result<()> {
    if changes > MAX_CHANGES {
        refuse!("schedule: over the limit of {MAX_CHANGES} changes; use fewer and larger ones");
    }
    Ok(())
}

/// The settings under a stretch of a schedule. They say all that it has done, however long it is.
#[derive(Clone, Debug)]
pub struct InForce {
    /// Every change that has begun is made here in full.
    pub settings: Draft,
    ramps: Vec<Ramp>,
}

/// In the step that ends at MCS `m`, a key on its way has `from + (to − from)·(m − mcs) / over_mcs`.
#[derive(Clone, Debug)]
struct Ramp {
    key: &'static Key,
    from: f64,
    to: f64,
    mcs: u64,
    over_mcs: u64,
}

impl InForce {
    /// Makes the draft's changes that bear on the step that ends at MCS `mcs`. It must be in steps.
    pub fn of(draft: &Draft, mcs: u64) -> Result<Self> {
        let mut in_force = Self {
            settings: draft.without_schedule(),
            ramps: Vec::new(),
        };
        let past = &draft.schedule[..draft.schedule.partition_point(|at| at.mcs < mcs)];
        for at_once in past.chunk_by(|a, b| a.mcs == b.mcs) {
            in_force.pass(at_once, at_once[0].mcs)?;
        }
        Ok(in_force)
    }

    /// Makes those of the schedule's changes that are made after MCS `mcs`.
    pub fn pass(&mut self, schedule: &[Change], mcs: u64) -> Result<()> {
        self.ramps.retain(|ramp| mcs - ramp.mcs < ramp.over_mcs);
        let first = schedule.partition_point(|change| change.mcs < mcs);
        let end = schedule.partition_point(|change| change.mcs <= mcs);
        for alike in schedule[first..end].chunk_by(|a, b| a.over_mcs == b.over_mcs) {
            if alike[0].over_mcs > 1 || !self.ramps.is_empty() {
                self.make_with_ramps(alike)?;
            } else {
                self.make(alike)?;
            }
        }
        if schedule[first..end]
            .iter()
            .any(|change| change.key.chooses_treatment())
        {
            self.settings.check_chosen_treatments()?;
        }
        Ok(())
    }

    fn make(&mut self, changes: &[Change]) -> Result<()> {
        for change in changes {
            self.settings.apply(change.key, change.value.clone())?;
        }
        Ok(())
    }

    /// A key that these changes alter sets out from where it is, and leaves any earlier ramp.
    fn make_with_ramps(&mut self, changes: &[Change]) -> Result<()> {
        let Change { mcs, over_mcs, .. } = changes[0];
        let present = self.values_at(mcs)?;
        let old_goal = self.settings.treated()?;
        self.make(changes)?;
        let goal = self.settings.treated()?;

        let mut keys: Vec<&'static Key> = present.keys().chain(goal.type_keys()).collect();
        keys.retain(|&key| {
            changes.iter().any(|change| change.key == key)
                || old_goal.own_or_inherited(key) != goal.own_or_inherited(key)
        });
        self.ramps.retain(|ramp| !keys.contains(&ramp.key));
        for key in keys {
            let [from, to] = [&present, &goal].map(|values| values.own_or_inherited(key));
            if over_mcs <= 1 || key.chooses_treatment() || from == to {
                continue;
            }
            let ends = [from, to].map(|value| value.as_ref().and_then(number));
            // A cycle of 0 is none, and the way from there leads through the very shortest.
            let is_gradual = matches!(key.kind, ValueKind::Real(..))
                && key.name != STEP_LENGTH
                && !(key.sets(CYCLE) && ends.contains(&Some(0.0)));
            match ends {
                [Some(from), Some(to)] if is_gradual => self.ramps.push(Ramp {
                    key,
                    from,
                    to,
                    mcs,
                    over_mcs,
                }),
                _ => refuse!(
                    "{}: this change cannot be made gradually; leave out `over`",
                    key.name
                ),
            }
        }
        Ok(())
    }

    /// Whether a ramp makes the step after MCS `mcs` differ from the one before.
    pub fn is_ramping_after(&self, mcs: u64) -> bool {
        self.ramps.iter().any(|ramp| mcs - ramp.mcs < ramp.over_mcs)
    }

    /// The [treated](Draft::treated) values of the step that ends at MCS `mcs`.
    pub fn values_at(&self, mcs: u64) -> Result<Draft> {
        let mut values = self.settings.treated()?;
        for ramp in &self.ramps {
            let share = (mcs - ramp.mcs) as f64 / ramp.over_mcs as f64;
            if share < 1.0 {
                let value = ramp.from + share * (ramp.to - ramp.from);
                values.put(ramp.key, value.into());
            }
        }
        Ok(values)
    }
}

impl Draft {
    /// The treated values of the step that ends at MCS `mcs`. It must be in steps.
    pub fn values_at(&self, mcs: u64) -> Result<Self> {
        InForce::of(self, mcs)?.values_at(mcs)
    }
}

pub fn write(schedule: &[Change], text: &mut String) {
    let timing = |of: &Change| (of.mcs, of.over_mcs, of.time_s, of.over_s);
    for entry in schedule.chunk_by(|a, b| timing(a) == timing(b)) {
        let _ = write!(text, "\n[[schedule]]\n{}\n", entry[0].timing().join("\n"));
        for change in entry {
            let _ = writeln!(text, "{} = {}", change.key.name, change.value);
        }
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
    let start = take_span(&mut table, "mcs", "time")?;
    let (over_mcs, over_s) = take_span(&mut table, "over_mcs", "over")?.unwrap_or_default();
    let Some((mcs, time_s)) = start.filter(|_| !table.is_empty()) else {
        refuse!(
            "give mcs or time, and at least one key to change, such as time = \"2h\" and \
             substrate.young_pa = 50000"
        );
    };
    let mut changes = Vec::new();
    for (key, value) in flatten(&table)? {
        changes.push(Change {
            over_mcs,
            time_s,
            over_s,
            ..Change::new(mcs, key, key.accept(value)?)?
        });
    }
    Ok(changes)
}

/// Takes the steps, or else the time, that an entry gives under either of two names.
fn take_span(
    entry: &mut Table,
    of_steps: &'static str,
    of_time: &'static str,
) -> Result<Option<(u64, Option<f64>)>> {
    let (key, value) = match (entry.remove(of_steps), entry.remove(of_time)) {
        (None, None) => return Ok(None),
        (Some(steps), None) => (find_key("mcs")?.named(of_steps), steps),
        (None, Some(time)) => (find_key("duration")?.named(of_time), time),
        (Some(_), Some(_)) => refuse!("{of_steps}, {of_time}: both say the same; keep one"),
    };
    if let Some(seconds) = key.seconds_in(&value) {
        return Ok(Some((0, Some(seconds))));
    }
    let steps = key.kind.accept(&value, key.unit);
    let steps = steps.map_err(|error| error.at(key.name))?.as_integer();
    Ok(Some((steps.unwrap_or_default() as u64, None)))
}
