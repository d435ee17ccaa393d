//! Whether two configurations describe the same steps.

use std::path::Path;

use super::Draft;
use super::key::{Key, plain};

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
        for key in self.keys().chain(now.type_keys()) {
            let is_physics =
                key.name != "mcs" && (key.section() != "run" || key.name == "run.kernels");
            if is_physics && self.value(key) != now.value(key) && self.shown(key) != now.shown(key)
            {
                return Some(Difference::Key {
                    name: key.name,
                    then: self.shown(key),
                    now: now.shown(key),
                });
            }
        }
        (self.changes_before(mcs) != now.changes_before(mcs)).then_some(Difference::Schedule)
    }

    /// A file goes by the name of its copy, which holds its checksum and survives a move.
    fn shown(&self, key: &Key) -> String {
        match (
            self.path(key).as_deref().and_then(Path::file_name),
            self.value(key),
        ) {
            (Some(name), _) => name.to_string_lossy().into_owned(),
            (None, Some(value)) => plain(&value),
            (None, None) => "unset".to_owned(),
        }
    }

    fn changes_before(&self, mcs: u64) -> Vec<(u64, &str, &toml::Value)> {
        let made = self.schedule.iter().take_while(|change| change.mcs < mcs);
        made.map(|change| (change.mcs, change.key.name, &change.value))
            .collect()
    }
}
