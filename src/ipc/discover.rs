//! Tells runs, sweeps and fits from the user's other folders, and searches a tree for
//! them. It reads only names and the first bytes of a few files, so that a search is quick.

use std::ffi::OsString;
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::lock;
use crate::config::is_written_by_celltop;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::files::record::is_record;
use crate::input::formats::decode;
use crate::store::RunDir;
use crate::text::natural_key;

/// These two names are in a fit's directory.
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

    /// When the file was last written that is rewritten whenever the work is taken up again.
    pub fn stamp(&self) -> Option<SystemTime> {
        let file = match self {
            Self::Run(path) => RunDir::at(path).snapshot(),
            Self::Sweep(path) => path.join("sweep.toml"),
            Self::Fit(path) => path.join(PROBLEM_FILE),
        };
        file.metadata().and_then(|file| file.modified()).ok()
    }

    /// Returns its path from `folder`, or its whole path if it is that folder or lies outside.
    pub fn name_in(&self, folder: &Path) -> String {
        match self.path().strip_prefix(folder) {
            Ok(rest) if !rest.as_os_str().is_empty() => rest.display().to_string(),
            _ => self.path().display().to_string(),
        }
    }
}

/// Says whether the folder itself is a run, a sweep or a fit.
pub fn identify(folder: &Path) -> Result<Option<Found>> {
    identify_among(folder, &files::names_in(folder)?)
}

/// Refuses a folder that is none of the three. One with only a `config.toml` counts as a run.
pub fn identify_or_refuse(folder: &Path) -> Result<Found> {
    match identify(folder)? {
        Some(found) => Ok(found),
        None => RunDir::existing(folder).map(|_| Found::Run(folder.to_owned())),
    }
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
    let has_begun = has("metrics.csv") || names.iter().any(|name| lock::number_of(name).is_some());
    let is_run = if has("snapshot.bin") {
        has("config.toml") || files::is_own(&run.snapshot(), is_record)?
    } else {
        has("config.toml") && has_begun && files::is_own(&run.config(), is_written_by_celltop)?
    };
    if !is_run {
        return Ok(None);
    }
    Ok(Some(Found::Run(folder.to_owned())))
}

/// Whether a file begins as a fit's `problem.json` does.
fn is_problem(start: &[u8]) -> bool {
    let Some(object) = start.trim_ascii_start().strip_prefix(b"{") else {
        return false;
    };
    object
        .trim_ascii_start()
        .starts_with(b"\"celltop_fit_format\"")
}

/// Whether `sweep.toml` begins as celltop writes it, and `base.toml` too.
fn has_stored_spec(folder: &Path) -> Result<bool> {
    Ok(files::is_own(&folder.join("sweep.toml"), is_stored_spec)?
        && files::is_own(&folder.join("base.toml"), is_written_by_celltop)?)
}

fn is_stored_spec(start: &[u8]) -> bool {
    let text = decode(start);
    let mut lines = text
        .lines()
        .filter(|line| !line.trim().is_empty() && !line.starts_with('#'))
        .filter(|&line| line != "cross = false");
    let beginnings = [
        "base = \"base.toml\"",
        "seeds = ",
        "seed = ",
        "keep = ",
        "[vary]",
    ];
    beginnings
        .iter()
        .all(|expected| lines.next().is_some_and(|line| line.starts_with(expected)))
}

/// Whether the name is that of a point's folder in a sweep's `runs`.
fn is_point_name(name: &str) -> bool {
    name == "base" || name.contains('=')
}

fn has_sweep_runs(folder: &Path) -> Result<bool> {
    let runs = folder.join("runs");
    let is_replicate = |name: &String| name.len() >= 3 && name.parse::<usize>().is_ok();
    for point in files::names_in(&runs)? {
        if is_point_name(&point) && files::names_in(&runs.join(point))?.iter().any(is_replicate) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A discovery gathers what lies under some folders. It does not search hidden folders, nor below
/// a link.
#[derive(Default)]
pub struct Discovery {
    pub found: Vec<Found>,
    /// These say why some folders could not be searched.
    pub problems: Vec<Error>,
}

impl Discovery {
    pub fn search(&mut self, folder: &Path) {
        self.search_below(folder, false);
    }

    fn search_below(&mut self, folder: &Path, is_runs_of_sweep: bool) {
        if let Err(problem) = self.visit(folder, is_runs_of_sweep) {
            self.problems.push(problem);
        }
    }

    fn visit(&mut self, folder: &Path, is_runs_of_sweep: bool) -> Result<()> {
        let entries = files::if_present(|| sorted_entries(folder));
        let entries = entries.reading(folder)?.unwrap_or_default();
        let names: Vec<String> = entries
            .iter()
            .map(|(name, _)| name.to_string_lossy().into_owned())
            .collect();
        let here = identify_among(folder, &names)?;
        let is_run = matches!(here, Some(Found::Run(_)));
        let is_sweep = matches!(here, Some(Found::Sweep(_)));
        let is_fit = matches!(here, Some(Found::Fit(_)));
        if let Some(found) = here {
            self.found.push(found);
        }

        for ((entry, kind), name) in entries.iter().zip(&names) {
            // The runs inside a sweep, a fit or another run are not listed by themselves.
            let is_part = (is_runs_of_sweep && is_point_name(name))
                || (is_run && RunDir::is_kept_folder(name))
                || (is_fit && name == WAVES_FOLDER);
            if name.starts_with('.') || is_part {
                continue;
            }
            if kind.is_dir() {
                self.search_below(&folder.join(entry), is_sweep && name == "runs");
            } else if kind.is_symlink() {
                match identify(&folder.join(entry)) {
                    Ok(Some(found)) => self.found.push(found),
                    Ok(None) => {}
                    Err(problem) => self.problems.push(problem),
                }
            }
        }
        Ok(())
    }
}

fn sorted_entries(folder: &Path) -> io::Result<Vec<(OsString, FileType)>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        entries.push((entry.file_name(), entry.file_type()?));
    }
    entries.sort_by_cached_key(|(name, _)| natural_key(&name.to_string_lossy()));
    Ok(entries)
}
