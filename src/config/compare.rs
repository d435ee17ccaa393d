//! Finds out whether two configurations describe the same steps, so that a stored run
//! or sweep is never continued under other physics.

use std::path::Path;

use super::draft::Draft;
use super::key::{Key, plain};
use super::parameters::KEYS;
use super::schedule::Change;
use crate::input::raster::GRID_SUFFIX;

pub enum Difference {
    Key {
        name: &'static str,
        then: String,
        now: String,
    },
    Schedule,
}

impl Draft {
    /// The first difference from `now` that bears on the steps up to MCS `mcs`.
    pub fn difference(&self, now: &Self, mcs: u64) -> Option<Difference> {
        let treatments = self.treatment_names();
        for key in self.keys().chain(now.keys().skip(KEYS.len())) {
            // A treatment may be added for the steps to come.
            let is_physics = key.name != "mcs"
                && (key.section() != "run" || key.name == "run.kernels")
                && key
                    .treatment()
                    .is_none_or(|name| treatments.contains(&name));
            if is_physics && self.value(key) != now.value(key) && self.shown(key) != now.shown(key)
            {
                return Some(Difference::Key {
                    name: key.name,
                    then: self.shown(key),
                    now: now.shown(key),
                });
            }
        }
        if self.changes_before(mcs).ne(now.changes_before(mcs)) {
            return Some(Difference::Schedule);
        }
        None
    }

    /// A file goes by the name of its stored original, which holds its checksum and survives a move.
    fn shown(&self, key: &Key) -> String {
        if let Some(name) = self.path(key).as_deref().and_then(Path::file_name) {
            return name
                .to_string_lossy()
                .trim_end_matches(GRID_SUFFIX)
                .to_owned();
        }
        match self.value(key) {
            Some(value) => plain(&value),
            None => "unset".to_owned(),
        }
    }

    fn changes_before(&self, mcs: u64) -> impl Iterator<Item = &Change> {
        let changes = self.schedule.iter();
        changes.take_while(move |change| change.mcs < mcs)
    }
}
