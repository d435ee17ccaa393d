//! A sweep's directory holds its resolved specification in `sweep.toml` and `base.toml`, copies of
//! its input files, and a folder `runs/POINT/REPLICATE` for each run.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::slurm::is_task_log;
use super::spec::{Job, Spec};
use crate::config::key::{Key, plain};
use crate::config::{check_storable, parse_toml};
use crate::error::{IoContext, Result, refuse};
use crate::files;
use crate::input::formats::{MAX_SETTINGS_BYTES, read_text};
use crate::input::raster::INPUTS;
use crate::ipc::discover::{Found, identify};
use crate::math::seed;
use crate::setup::Config;
use crate::store::RunDir;
use crate::text::{file_name_part, is_ascii_alphanumeric, shell_path};

#[derive(Clone)]
pub struct Sweep {
    pub path: PathBuf,
    pub spec: Spec,
}

/// Whether this run's folder is `runs/POINT/REPLICATE` in a sweep's directory.
pub fn belongs_to_a_sweep(run: &Path) -> Result<bool> {
    let run = files::retrying(|| run.canonicalize()).reading(run)?;
    let is_replicate = run
        .file_name()
        .is_some_and(|name| name.to_string_lossy().parse::<usize>().is_ok());
    match run.ancestors().nth(2) {
        Some(runs) if is_replicate && runs.ends_with("runs") => {
            Ok(matches!(identify(&runs.join(".."))?, Some(Found::Sweep(_))))
        }
        _ => Ok(false),
    }
}

impl Spec {
    /// Makes the directory, with a copy of each input file.
    pub fn copy_inputs_to(&self, path: &Path) -> Result<()> {
        files::make_folder(path)?;
        for (_, raster) in &self.rasters {
            raster.store_in(&path.join(INPUTS))?;
        }
        Ok(())
    }
}

impl Sweep {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            spec: Spec::open(&path.join("sweep.toml"), &[])?,
        })
    }

    /// The sweep that `spec` would make of the directory: a new one, or the same with more seeds or
    /// values.
    ///
    /// Nothing is written until [`Self::store`].
    pub fn planned(path: &Path, mut spec: Spec) -> Result<Self> {
        match identify(path)? {
            Some(other @ (Found::Run(_) | Found::Fit(_))) => {
                refuse!(
                    "{} holds a {}; choose another --out",
                    path.display(),
                    other.kind()
                )
            }
            Some(Found::Sweep(_)) => {
                let stored = Self::open(path)?.spec;
                spec.keep_readings_of(&stored)?;
                if let Some(difference) = difference(&stored, &spec) {
                    refuse!(
                        "{} holds a different sweep: {difference}; choose another --out, or go on with \
                         it as it began: celltop sweep {} --out {}",
                        path.display(),
                        shell_path(&path.join("sweep.toml")),
                        shell_path(path)
                    );
                }
                spec.seeds = spec.seeds.max(stored.seeds);
                spec.check_size()?;
            }
            None => check_unused(path, &spec)?,
        }
        if spec.to_toml().len() as u64 > MAX_SETTINGS_BYTES {
            refuse!("[vary]: written out, the lists are over the limit of 4 MiB; split the sweep");
        }
        check_storable(&spec.shared().to_toml())?;
        Ok(Self {
            path: path.to_owned(),
            spec,
        })
    }

    /// Writes the specification, and returns the sweep as it is read back from there.
    pub fn store(self) -> Result<Self> {
        let path = &self.path;
        let text = self.spec.to_toml();
        let file = path.join("sweep.toml");
        let is_new = !files::exists(&file)?;
        let is_changed = !is_new && Self::open(path)?.spec.to_toml() != text;
        if is_changed && has_own_words(&read_text(&file)?)? {
            refuse!(
                "{} has comments or settings that would be lost if celltop extended it; make \
                 the change in that file and run it",
                file.display()
            );
        }

        self.spec.copy_inputs_to(path)?;
        if is_new {
            create_or_agree(&path.join("base.toml"), &self.spec.shared().to_toml())?;
            create_or_agree(&file, &text)?;
        } else if is_changed {
            files::replace(&file, text.as_bytes())?;
        }
        Self::open(path)
    }

    /// The name of the point's folder, which depends on its values and not on their place in the
    /// lists. A name that had to be altered or cut ends in a hash, so that it stays unique.
    fn point_name(&self, point: usize) -> String {
        let identity = self.spec.identity(point);
        match file_name_part(&identity, is_ascii_alphanumeric, "._=,-") {
            name if name.is_empty() => "base".to_owned(),
            name if name == identity && name.len() <= 120 => name,
            name => format!("{name:.100}-{:016x}", seed::derive(0, &identity)),
        }
    }

    /// The path of the run's folder from the sweep's directory.
    pub fn run_name(&self, job: Job) -> String {
        format!("runs/{}/{:03}", self.point_name(job.point), job.replicate)
    }

    pub fn run(&self, job: Job) -> RunDir {
        RunDir::at(self.path.join(self.run_name(job)))
    }

    /// A run's configuration. It names the sweep's copies of the input files from the run's folder,
    /// and so shares them.
    pub fn config(&self, job: Job) -> Result<Config> {
        let folder = std::path::absolute(self.run(job).path()).reading(&self.path)?;
        let inputs = folder.join("../../..").join(INPUTS);
        Ok(self.spec.config(job)?.with_copies_in(&inputs))
    }
}

/// Creates a file, unless another process that is beginning the same sweep has just done so.
fn create_or_agree(file: &Path, text: &str) -> Result<()> {
    if !files::create(file, text.as_bytes())? && read_text(file)? != text {
        return refuse_to_overwrite(file);
    }
    Ok(())
}

fn refuse_to_overwrite(file: &Path) -> Result<()> {
    refuse!(
        "{} already exists and is never overwritten; choose another --out",
        file.display()
    )
}

/// Refuses a folder in which a new sweep would overwrite or add to something.
fn check_unused(path: &Path, spec: &Spec) -> Result<()> {
    if files::is_file(path)? {
        refuse!("{} is a file; name a folder for the sweep", path.display());
    }
    let mut taken = Vec::new();
    for name in files::names_in(path)? {
        let file = path.join(&name);
        // Our own base.toml is all that a kill can leave before sweep.toml is there.
        let is_other_base = name == "base.toml" && read_text(&file)? != spec.shared().to_toml();
        if is_other_base || ["sweep.toml", "runs.csv", "summary.csv"].contains(&name.as_str()) {
            taken.push(file);
        }
    }
    for name in files::names_in(&path.join("slurm"))? {
        if name == "job.sh" || name == "submitted.txt" || is_task_log(&name) {
            taken.push(path.join("slurm").join(name));
        }
    }
    match taken.first() {
        Some(file) => refuse_to_overwrite(file),
        None => Ok(()),
    }
}

/// Whether a stored `sweep.toml` has been given something that [`Spec::to_toml`] does not write.
fn has_own_words(text: &str) -> Result<bool> {
    let table = parse_toml(text)?;
    let base = table.get("base").and_then(|base| base.as_str());
    Ok(text.contains('#') || table.contains_key("set") || base != Some("base.toml"))
}

// A stored sweep may be extended by more seeds or more values, but not changed otherwise, or its
// finished runs would be pooled with runs of other settings. This module tells the two apart.

/// Says why the runs of `stored` are not all runs of `wanted`, or gives `None` if they are.
pub fn difference(stored: &Spec, wanted: &Spec) -> Option<String> {
    if stored.seed != wanted.seed {
        return Some(format!("its seed is {}", stored.seed));
    }
    if !(stored.is_crossed && wanted.is_crossed)
        && let Some(lost) = identities(stored).difference(&identities(wanted)).min()
    {
        return Some(format!("it has the point {lost:.200}"));
    }

    let keys = [stored.keys(), wanted.keys()].concat();
    for &key in &keys {
        match (labels(stored, key), labels(wanted, key)) {
            (Some(old), Some(new)) if is_subset(&old, &new) => {}
            (Some(old), _) => {
                return Some(format!(
                    "it varies {} over {:.200}",
                    key.name,
                    old.join(", ")
                ));
            }
            (None, Some(_)) => return Some(format!("it does not vary {}", key.name)),
            (None, None) => {}
        }
    }

    let old = stored.shared();
    let new = wanted.shared();
    if let Some(key) = keys.iter().find(|key| old.value(key) != new.value(key)) {
        let value = old.value(key).as_ref().map_or("unset".to_owned(), plain);
        return Some(format!("its {} is {value}", key.name));
    }
    if old.to_toml() != new.to_toml() {
        return Some("its schedule differs".to_owned());
    }
    None
}

fn identities(spec: &Spec) -> HashSet<String> {
    (0..spec.points())
        .map(|point| spec.identity(point))
        .collect()
}

/// The values over which the sweep varies a key, if it does.
fn labels(spec: &Spec, key: &Key) -> Option<Vec<String>> {
    let values = &spec.axis(key.name)?.values;
    Some(values.iter().map(|value| spec.label(key, value)).collect())
}

fn is_subset(part: &[String], whole: &[String]) -> bool {
    let whole: HashSet<&String> = whole.iter().collect();
    part.iter().all(|label| whole.contains(label))
}

// A listing tells which runs of a sweep have a folder, and so have begun.
//
// Folders are read rather than names looked up. That costs nothing for the runs that have not
// begun, and a shared filesystem's cache cannot hide what another host has made.

pub struct Listing<'a> {
    sweep: &'a Sweep,
    /// The names of the points' folders, sorted.
    point_names: Vec<String>,
    /// For each point that was asked about and has a folder, its replicates, sorted.
    replicates: HashMap<usize, Vec<usize>>,
}

impl<'a> Listing<'a> {
    pub fn of(sweep: &'a Sweep) -> Result<Self> {
        // Reading the sweep's own folder makes the cache forget that `runs` was missing.
        files::names_in(&sweep.path)?;
        Ok(Self {
            sweep,
            point_names: files::names_in(&sweep.path.join("runs"))?,
            replicates: HashMap::new(),
        })
    }

    pub fn has(&mut self, job: Job) -> Result<bool> {
        if !self.replicates.contains_key(&job.point) {
            let name = self.sweep.point_name(job.point);
            if self.point_names.binary_search(&name).is_err() {
                return Ok(false);
            }
            let names = files::names_in(&self.sweep.path.join("runs").join(name))?;
            let mut replicates: Vec<usize> =
                names.iter().filter_map(|name| name.parse().ok()).collect();
            replicates.sort_unstable();
            self.replicates.insert(job.point, replicates);
        }
        Ok(self.replicates[&job.point]
            .binary_search(&job.replicate)
            .is_ok())
    }
}
