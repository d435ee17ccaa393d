//! This module writes settings back as commented TOML, which `celltop check` prints and a run
//! directory stores.

use std::fmt::Write;

use super::draft::Draft;
use super::key::{Fallback, Key};
use super::parameters::default_of;
use crate::earlier::settings::BEGUN_EARLIER;
use crate::error::{Result, refuse};
use crate::input::encoding::{MAX_SETTINGS_BYTES, decode};

const FIRST_WORDS: &str = "# Written by celltop ";

/// Whether a file that starts like this is a configuration that celltop wrote.
pub fn is_written_by_celltop(start: &[u8]) -> bool {
    decode(start).contains(FIRST_WORDS)
}

/// Refuses the text of a configuration that could not be read back from a file.
pub fn check_storable(text: &str) -> Result<()> {
    if text.len() as u64 > MAX_SETTINGS_BYTES {
        refuse!(
            "schedule: written out, it is over the limit of 4 MiB for a stored run; use fewer \
             changes, or a Simulation in Python"
        );
    }
    Ok(())
}

impl Draft {
    /// Writes every key that could have an effect or was changed, and then the schedule.
    pub fn to_toml(&self) -> String {
        let mut text = format!("{FIRST_WORDS}{}.\n", env!("CARGO_PKG_VERSION"));
        if self.is_earlier {
            let _ = writeln!(text, "{BEGUN_EARLIER}");
        }
        let mut section = "";
        for key in self.keys() {
            if self.value(key) == default_of(key) && !self.could_apply(key) {
                continue;
            }
            if key.section() != section {
                section = key.section();
                let _ = write!(text, "\n[{section}]\n");
            }
            let _ = writeln!(text, "{}", self.line(key));
        }

        for entry in self.schedule.chunk_by(|a, b| a.mcs == b.mcs) {
            let _ = write!(text, "\n[[schedule]]\nmcs = {}\n", entry[0].mcs);
            for change in entry {
                let _ = writeln!(text, "{} = {}", change.key.name, change.value);
            }
        }
        text
    }

    /// A key without a fixed value becomes a comment, so that it is still unset when read back.
    fn line(&self, key: &Key) -> String {
        let leaf = key.leaf();
        let Some(value) = self.value(key) else {
            let (Fallback::Derived(origin) | Fallback::Toml(origin)) = key.fallback;
            return format!("# {leaf}: {origin}");
        };
        if key.name == "run.frame_interval_mcs" && self.is_population() && !self.is_set(key) {
            return format!("# {leaf}: {value} for each 30 cells");
        }

        let setting = format!("{leaf} = {value}");
        let mut line = format!("{setting:32} # {}", key.meaning);
        if !key.unit.is_empty() {
            let _ = write!(line, " ({})", key.unit.replace('µ', "u").replace('²', "^2"));
        }
        line
    }
}
