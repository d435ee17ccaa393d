//! Telling runs, sweeps and fits from the user's other folders.

use std::fs;
use std::path::{Path, PathBuf};

use super::claim;
use crate::config::is_written_by_celltop;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::input::encoding::decode;
use crate::store::RunDir;
use crate::store::format::is_record;

/// In a fit's directory.
pub const PROBLEM_FILE: &str = "problem.json";
pub const WAVES_FOLDER: &str = "waves";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Found {
    Run(PathBuf),
    Sweep(PathBuf),
    Fit(PathBuf),
}

impl Found {
    pub fn path(&self) -> &Path {
        let (Self::Run(path) | Self::Sweep(path) | Self::Fit(path)) = self;
        path
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Run(_) => "run",
            Self::Sweep(_) => "sweep",
            Self::Fit(_) => "fit",
        }
    }

    /// Its path from `folder`, unless it is that folder.
    pub fn name_in(&self, folder: &Path) -> String {
        let rest = self
            .path()
            .strip_prefix(folder)
            .ok()
            .filter(|rest| !rest.as_os_str().is_empty());
        rest.unwrap_or(self.path()).display().to_string()
    }
}

pub fn identify(folder: &Path) -> Result<Option<Found>> {
    identify_among(folder, &files::names_in(folder)?)
}

/// Names alone prove nothing, since `config.toml` and `base.toml` are what users call their own
/// files.
fn identify_among(folder: &Path, names: &[String]) -> Result<Option<Found>> {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    if has(PROBLEM_FILE) && files::is_own(&folder.join(PROBLEM_FILE), is_problem)? {
        return Ok(Some(Found::Fit(folder.to_owned())));
    }
    if has("sweep.toml")
        && has("base.toml")
        && (has_stored_spec(folder)? || has_sweep_runs(folder)?)
    {
        return Ok(Some(Found::Sweep(folder.to_owned())));
    }
    let run = RunDir::at(folder);
    let has_begun = has("metrics.csv") || names.iter().any(|name| claim::number_of(name).is_some());
    let is_run = if has("snapshot.bin") {
        has("config.toml") || files::is_own(&run.snapshot(), is_record)?
    } else {
        has("config.toml") && has_begun && files::is_own(&run.config(), is_written_by_celltop)?
    };
    Ok(is_run.then(|| Found::Run(folder.to_owned())))
}

fn is_problem(start: &[u8]) -> bool {
    let first_key = start
        .trim_ascii_start()
        .strip_prefix(b"{")
        .map(<[u8]>::trim_ascii_start);
    first_key.is_some_and(|key| key.starts_with(b"\"celltop_fit_format\""))
}

/// Whether `sweep.toml` begins as celltop writes it, and `base.toml` too.
fn has_stored_spec(folder: &Path) -> Result<bool> {
    let is_stored = |start: &[u8]| {
        let text = decode(start);
        let mut lines = text
            .lines()
            .filter(|line| !line.trim().is_empty() && !line.starts_with('#'))
            .filter(|&line| line != "cross = false");
        [
            "base = \"base.toml\"",
            "seeds = ",
            "seed = ",
            "keep = ",
            "[vary]",
        ]
        .iter()
        .all(|expected| lines.next().is_some_and(|line| line.starts_with(expected)))
    };
    Ok(files::is_own(&folder.join("sweep.toml"), is_stored)?
        && files::is_own(&folder.join("base.toml"), is_written_by_celltop)?)
}

/// Whether the name is that of a point's folder in a sweep's `runs`.
fn is_point_name(name: &str) -> bool {
    name == "base" || name.contains('=')
}

fn has_sweep_runs(folder: &Path) -> Result<bool> {
    let runs = folder.join("runs");
    for point in files::names_in(&runs)?
        .into_iter()
        .filter(|name| is_point_name(name))
    {
        let replicates = files::names_in(&runs.join(point))?;
        if replicates
            .iter()
            .any(|name| name.len() >= 3 && name.parse::<usize>().is_ok())
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// What lies under some folders, without following links or entering hidden folders.
#[derive(Default)]
pub struct Discovery {
    pub found: Vec<Found>,
    /// Why some folders could not be searched.
    pub problems: Vec<Error>,
}

impl Discovery {
    pub fn search(&mut self, folder: &Path) {
        self.search_below(folder, false);
    }

    fn search_below(&mut self, folder: &Path, is_in_sweep: bool) {
        if let Err(problem) = self.visit(folder, is_in_sweep) {
            self.problems.push(problem);
        }
    }

    fn visit(&mut self, folder: &Path, is_in_sweep: bool) -> Result<()> {
        let list = || -> std::io::Result<Vec<_>> {
            fs::read_dir(folder)?
                .map(|entry| entry.and_then(|entry| Ok((entry.file_name(), entry.file_type()?))))
                .collect()
        };
        let mut entries = files::if_present(list).reading(folder)?.unwrap_or_default();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        let names: Vec<String> = entries
            .iter()
            .map(|(name, _)| name.to_string_lossy().into_owned())
            .collect();
        let here = identify_among(folder, &names)?;
        let (is_run, is_sweep) = (
            matches!(here, Some(Found::Run(_))),
            matches!(here, Some(Found::Sweep(_))),
        );
        let is_fit = matches!(here, Some(Found::Fit(_)));
        self.found.extend(here);
        for ((entry, kind), name) in entries.iter().zip(&names) {
            let is_part = (is_in_sweep && is_point_name(name))
                || (is_run && RunDir::is_kept_folder(name))
                || (is_fit && name == WAVES_FOLDER);
            if name.starts_with('.') || is_part {
                continue;
            }
            if kind.is_dir() {
                self.search_below(&folder.join(entry), is_sweep && name == "runs");
            } else if kind.is_symlink() {
                match identify(&folder.join(entry)) {
                    Ok(found) => self.found.extend(found),
                    Err(problem) => self.problems.push(problem),
                }
            }
        }
        Ok(())
    }
}
