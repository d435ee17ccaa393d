//! This writes the files that a finished fit leaves. A file that the user has made or edited is never
//! overwritten.

use std::path::Path;

use super::Findings;
use crate::config::Draft;
use crate::error::Result;
use crate::files::{self, Outputs};
use crate::input::encoding::decode;
use crate::input::raster::GRID_SUFFIX;
use crate::sweep::Spec;

pub const FINDINGS_FILE: &str = "findings.txt";
const BEST_FILE: &str = "best.toml";
pub const RESULT_FILES: [&str; 7] = [
    BEST_FILE,
    "parameters.csv",
    "predictions.csv",
    "samples.csv",
    "sensitivity.csv",
    "verdict.csv",
    FINDINGS_FILE,
];
/// A file of findings is known to be ours by these words.
const FIRST_WORDS: &str = "Findings of celltop fit";

/// The configuration of a check's first point, which is the best setting under the first condition. It
/// names the fit's copies of the input files.
fn best_text(check: &Spec) -> String {
    let mut draft = check.draft(0);
    for (key, _) in &check.rasters {
        if let Some(value) = draft.value(key) {
            draft.put(key, check.portable(key, &value));
        }
    }
    draft.to_toml()
}

impl Findings {
    /// `checks` are the sweeps of fresh runs at each best setting so far.
    pub(in crate::fit) fn store(&self, checks: &[Spec], folder: &Path) -> Result<()> {
        // On NFS, listing the folder shows the files that another host has written meanwhile.
        files::names_in(folder)?;
        let mut outputs = Outputs::default();
        self.write_tables(folder, &mut outputs)?;

        let text = format!("{FIRST_WORDS}\n\n{}", self.in_words());
        let is_ours = |start: &[u8]| start.starts_with(FIRST_WORDS.as_bytes());
        outputs.write(&folder.join(FINDINGS_FILE), text.as_bytes(), is_ours)?;

        Self::write_best(checks, folder, &mut outputs)?;
        outputs.commit()
    }

    /// The file is meant to be edited, so it gives way only if it is as some wave would write it.
    fn write_best(checks: &[Spec], folder: &Path, outputs: &mut Outputs) -> Result<()> {
        let texts: Vec<String> = checks.iter().map(best_text).collect();
        if let Some((latest, check)) = texts.last().zip(checks.last()) {
            check.copy_inputs_to(folder)?;
            let is_unchanged = |start: &[u8]| {
                let found = decode(start);
                texts.iter().any(|text| is_as_written(&found, text))
            };
            outputs.write(&folder.join(BEST_FILE), latest.as_bytes(), is_unchanged)?;
        }
        Ok(())
    }
}

/// Whether `found` is this configuration as any version would write it. An earlier one has another
/// first line, and lacks the keys that were added since.
fn is_as_written(found: &str, text: &str) -> bool {
    // It also names an input's original, and not its grid.
    let [found, text] = &[found, text].map(|text| text.replace(GRID_SUFFIX, ""));
    let meaning = |text: &str| {
        Draft::parse(text, Path::new(""))
            .map(|draft| draft.to_toml())
            .ok()
    };
    // A key that is not set stands as `# key: its default`, in words that may have changed.
    let key_of = |line: &str| Some(line.strip_prefix("# ")?.split_once(": ")?.0.to_owned());
    let is_like = |own: &str, line: &str| {
        own == line || key_of(own).is_some_and(|key| Some(key) == key_of(line))
    };
    let is_ours = |line: &str| text.lines().any(|own| is_like(own, line));
    found.lines().skip(1).all(is_ours) && meaning(found) == meaning(text)
}
