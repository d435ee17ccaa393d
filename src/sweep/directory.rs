//! A sweep's directory: its resolved specification, and a folder for each run.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Job, Spec};
use crate::config::key::plain;
use crate::config::parameters::KEYS;
use crate::error::{IoContext, Result, refuse};
use crate::files;
use crate::seed;
use crate::store::RunDir;
use crate::store::discover::{Found, identify};

#[derive(Clone)]
pub struct Sweep {
    pub path: PathBuf,
    pub spec: Spec,
}

pub fn belongs_to_a_sweep(run: &Path) -> Result<bool> {
    let run = files::retrying(|| run.canonicalize()).reading(run)?;
    let is_replicate = run.file_name().is_some_and(|name| name.to_string_lossy().parse::<usize>().is_ok());
    match run.ancestors().nth(2) {
        Some(runs) if is_replicate && runs.ends_with("runs") => {
            Ok(matches!(identify(&runs.join(".."))?, Some(Found::Sweep(_))))
        }
        _ => Ok(false),
    }
}

impl Sweep {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), spec: Spec::open(&path.join("sweep.toml"), &[])? })
    }

    /// Makes the directory, or extends the same sweep in it with more seeds or values.
    pub fn establish(path: &Path, mut spec: Spec) -> Result<Self> {
        let stored = match identify(path)? {
            Some(Found::Sweep(_)) => Some(Self::open(path)?.spec),
            Some(Found::Run(_)) => refuse!("{} holds a run; choose another --out", path.display()),
            None => None,
        };
        if let Some(stored) = &stored {
            if let Some(difference) = difference(stored, &spec) {
                refuse!("{} holds a different sweep: {difference}; choose another --out", path.display());
            }
            spec.seeds = spec.seeds.max(stored.seeds);
            spec.check_size()?;
        } else if let Some(taken) =
            ["sweep.toml", "runs.csv", "summary.csv"].map(|name| path.join(name)).iter().find(|file| file.exists())
        {
            refuse!("{} already exists and is never overwritten; choose another --out", taken.display());
        }
        fs::create_dir_all(path).writing(path)?;
        spec.rasters.iter().try_for_each(|(_, raster)| RunDir::at(path).keep_input(raster))?;
        if stored.is_none() {
            let (file, text) = (path.join("base.toml"), spec.shared().to_toml());
            if fs::read(&file).is_ok_and(|found| found != text.as_bytes()) {
                refuse!("{} already exists and is never overwritten; choose another --out", file.display());
            }
            files::replace(&file, text.as_bytes())?;
        }
        files::replace(&path.join("sweep.toml"), spec.to_toml().as_bytes())?;
        Self::open(path)
    }

    /// From the sweep's directory. It depends on the point's values, not on its place in the lists.
    pub fn run_name(&self, job: Job) -> String {
        let identity = self.spec.identity(job.point);
        let safe = |c: char| if c.is_ascii_alphanumeric() || "._=,-".contains(c) { c } else { '_' };
        let point = match identity.chars().map(safe).collect::<String>() {
            name if name.is_empty() => "base".to_owned(),
            name if name == identity && name.len() <= 120 => name,
            name => format!("{name:.100}-{:016x}", seed::derive(0, &identity)),
        };
        format!("runs/{point}/{:03}", job.replicate)
    }

    pub fn run(&self, job: Job) -> RunDir {
        RunDir::sharing_inputs(self.path.join(self.run_name(job)), "../../../inputs")
    }
}

/// Why the runs of `stored` are not all runs of `wanted`.
fn difference(stored: &Spec, wanted: &Spec) -> Option<String> {
    if stored.seed != wanted.seed {
        return Some(format!("its seed is {}", stored.seed));
    }
    for key in KEYS {
        let labels = |spec: &Spec| -> Option<Vec<String>> {
            let axis = spec.axes.iter().find(|axis| axis.key.name == key.name)?;
            Some(axis.values.iter().map(|value| spec.label(key, value)).collect())
        };
        match (labels(stored), labels(wanted)) {
            (Some(old), Some(new)) if old.iter().all(|label| new.contains(label)) => {}
            (Some(old), _) => return Some(format!("it varies {} over {}", key.name, old.join(", "))),
            (None, Some(_)) => return Some(format!("it does not vary {}", key.name)),
            (None, None) => {}
        }
    }
    let (old, new) = (stored.shared(), wanted.shared());
    if let Some(key) = KEYS.iter().find(|key| old.value(key) != new.value(key)) {
        return Some(format!("its {} is {}", key.name, old.value(key).as_ref().map_or("unset".to_owned(), plain)));
    }
    (old.to_toml() != new.to_toml()).then(|| "its schedule differs".to_owned())
}
