//! A run directory holds all that is stored of one run. This module names its files, and reads and
//! writes those that are replaced whole. The folder may also hold the user's files, which stay.

use std::fs::{self, File};
use std::io::ErrorKind::AlreadyExists;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::records::{Checkpoint, Record};
use super::snapshot::{RunState, Snapshot};
use crate::config::{Draft, check_storable};
use crate::error::{Error, IoContext, Result, refuse};
use crate::files::record::{MAX_RECORD_BYTES, in_file};
use crate::files::{self, Staged};
use crate::input::raster::{INPUTS, Raster};
use crate::setup::Config;
use crate::text::shell_path;

const LOG_TITLE: &str = "# Messages of celltop, running in the background\n";
const KEPT_PREFIX: &str = "earlier-";

#[derive(Clone, Debug)]
pub struct RunDir {
    path: PathBuf,
}

impl RunDir {
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into() }
    }

    pub fn existing(path: &Path) -> Result<Self> {
        let directory = Self::at(path);
        files::retrying(|| fs::read_dir(path)).reading(path)?;
        let names = files::names_in(path)?;
        if !names.iter().any(|name| name == "config.toml") {
            refuse!(
                "{} is not a run directory, as it has no config.toml; `celltop status` lists \
                 the runs under a folder",
                path.display()
            );
        }
        Ok(directory)
    }

    /// Makes a folder in `runs` whose name nobody else has.
    pub fn with_fresh_name(label: &str) -> Result<Self> {
        let parent = Path::new("runs");
        fs::create_dir_all(parent)
            .writing(parent)
            .map_err(|error| error.at("no --out or --no-save was given"))?;
        let now = humantime::format_rfc3339_seconds(SystemTime::now())
            .to_string()
            .replace(['-', ':', 'Z'], "")
            .replace('T', "-");
        loop {
            let path = parent.join(format!("{label}-{now}-{:.4}", files::unique_word()));
            match fs::create_dir(&path) {
                Err(error) if error.kind() == AlreadyExists => {}
                made => return made.writing(&path).map(|()| Self::at(path)),
            }
        }
    }

    /// Refuses a folder in which a new run would overwrite something.
    pub fn check_unused(&self, config: &Config) -> Result<()> {
        if files::is_file(&self.path)? {
            refuse!(
                "{} is a file; name a folder for the run",
                self.path.display()
            );
        }
        let names = files::names_in(&self.path)?;
        let mut reserved = self.own_files();
        reserved.push(self.path.join("sweep.toml"));
        if config.has_several_cells() {
            reserved.push(self.cells_table());
        }
        let is_taken = |path: &PathBuf| names.iter().any(|name| path.ends_with(name));
        let Some(taken) = reserved.into_iter().find(is_taken) else {
            return Ok(());
        };
        refuse!(
            "{} already exists and is never overwritten; choose another --out, or go on with \
             `celltop resume {}`",
            taken.display(),
            shell_path(&self.path)
        )
    }

    /// Stores a new run's configuration, in a folder that is claimed.
    pub fn begin(&self, config: &Config) -> Result<()> {
        self.check_unused(config)?;
        self.save_config(config)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn config(&self) -> PathBuf {
        self.path.join("config.toml")
    }

    pub fn metrics(&self) -> PathBuf {
        self.path.join("metrics.csv")
    }

    /// A lone cell's run has none, so there a file of this name is the user's.
    pub fn cells_table(&self) -> PathBuf {
        self.path.join("cells.csv")
    }

    pub fn frames(&self) -> PathBuf {
        self.path.join("frames.bin")
    }

    pub fn snapshot(&self) -> PathBuf {
        self.path.join("snapshot.bin")
    }

    /// Names the latest checkpoint, and the one before it.
    pub fn checkpoints(&self) -> [PathBuf; 2] {
        ["checkpoint.bin", "checkpoint-previous.bin"].map(|name| self.path.join(name))
    }

    /// Lists the files that every run writes.
    pub fn own_files(&self) -> Vec<PathBuf> {
        let mut paths = vec![
            self.config(),
            self.metrics(),
            self.frames(),
            self.snapshot(),
        ];
        paths.extend(self.checkpoints());
        paths
    }

    /// Lists the files that a run of this configuration appends to.
    pub fn growing_files(&self, config: &Config) -> Vec<PathBuf> {
        let mut paths = vec![self.frames(), self.metrics()];
        if config.has_several_cells() {
            paths.push(self.cells_table());
        }
        paths
    }

    /// Opens the file for what a detached run prints: `log.txt`, unless that is the user's.
    pub fn open_log(&self) -> Result<(PathBuf, File)> {
        let mut number = 1;
        loop {
            let path = match number {
                1 => self.path.join("log.txt"),
                _ => self.path.join(format!("log-{number}.txt")),
            };
            let is_ours = |start: &[u8]| start.starts_with(LOG_TITLE.as_bytes());
            if files::is_own(&path, is_ours)? || files::create(&path, LOG_TITLE.as_bytes())? {
                let file = File::options().append(true).open(&path).writing(&path)?;
                return Ok((path, file));
            }
            number += 1;
        }
    }

    /// Makes a new folder for files that a resumed run cannot go on with.
    pub fn make_kept_folder(&self) -> Result<PathBuf> {
        let mut number = 1;
        loop {
            let path = self.path.join(format!("{KEPT_PREFIX}{number}"));
            match fs::create_dir(&path) {
                Err(error) if error.kind() == AlreadyExists => number += 1,
                made => return made.writing(&path).map(|()| path),
            }
        }
    }

    pub fn is_kept_folder(name: &str) -> bool {
        name.strip_prefix(KEPT_PREFIX)
            .is_some_and(|number| number.parse::<u32>().is_ok())
    }

    /// Renders the configuration as it is stored, naming the copies of its input files.
    pub fn config_text(&self, config: &Config) -> String {
        let mut draft = config.draft().clone();
        for (key, raster) in config.rasters() {
            let copy = self.copy_of(raster, config.draft().path(key));
            draft.put(key, copy.to_string_lossy().as_ref().into());
        }
        draft.to_toml()
    }

    pub fn save_config(&self, config: &Config) -> Result<()> {
        let text = self.config_text(config);
        check_storable(&text)?;
        for (key, raster) in config.rasters() {
            let copy = self.copy_of(raster, config.draft().path(key));
            let copy = self.path.join(copy);
            // What was read from there needs no check.
            if config.draft().path(key) != std::path::absolute(&copy).ok() || !files::exists(&copy)?
            {
                raster.store_in(copy.parent().unwrap_or(&self.path))?;
            }
        }
        files::replace(&self.config(), text.as_bytes())
    }

    /// Returns the path of an input's copy, from this folder. If the configuration has `named` a
    /// copy below this folder already, that one stays where it is.
    fn copy_of(&self, raster: &Raster, named: Option<PathBuf>) -> PathBuf {
        if let Some(named) = named
            && let Ok(here) = std::path::absolute(&self.path)
            && let Ok(from_here) = named.strip_prefix(here)
            && raster.is_stored_as(from_here)
        {
            return from_here.to_owned();
        }
        Path::new(INPUTS).join(raster.grid_name())
    }

    pub fn load_config(&self) -> Result<Config> {
        Config::from_file(self.config())
    }

    /// Builds the configuration that a snapshot of this run was made with. The inputs of an
    /// `earlier` one are not read again.
    pub fn config_of(&self, snapshot: &Snapshot, earlier: Option<&Config>) -> Result<Config> {
        let config = Draft::parse(&snapshot.config, &self.path)
            .and_then(|draft| Config::reusing(draft, earlier.map_or(&[], Config::rasters), earlier))
            .map_err(|error| error.at(self.snapshot().display()))?;
        let interior = config.initial().lattice.interior();
        if !interior.covers(snapshot.frame.rect()) {
            refuse!(
                "{} is damaged: its cell is off the lattice",
                self.snapshot().display()
            );
        }
        Ok(config)
    }

    /// Returns `None` if the run has not written a snapshot, and fails if that is damaged.
    pub fn snapshot_if_any(&self) -> Result<Option<Snapshot>> {
        let path = self.snapshot();
        let Some(bytes) = files::read_if_present(&path, MAX_RECORD_BYTES)? else {
            return Ok(None);
        };
        match Snapshot::from_bytes(&bytes).map_err(|error| in_file(error, &path)) {
            Err(Error::Damaged(damage)) => Err(Error::Damaged(format!(
                "{damage}; `celltop resume {}` writes it anew",
                shell_path(&self.path)
            ))),
            decoded => decoded.map(Some),
        }
    }

    /// Returns `None` if the snapshot is missing or damaged.
    pub fn sound_snapshot(&self) -> Result<Option<Snapshot>> {
        match self.snapshot_if_any() {
            Err(Error::Damaged(_)) => Ok(None),
            read => read,
        }
    }

    /// Fails if the snapshot is missing or damaged.
    pub fn read_snapshot(&self) -> Result<Snapshot> {
        match self.snapshot_if_any()? {
            Some(snapshot) => Ok(snapshot),
            None => refuse!(
                "{} has no snapshot.bin yet; wait a few seconds, or go on with `celltop resume {}`",
                self.path.display(),
                shell_path(&self.path)
            ),
        }
    }

    /// Returns the number of bytes. A live run's snapshot is soon replaced, so it is not synced.
    pub fn save_snapshot(&self, snapshot: &Snapshot) -> Result<usize> {
        // The snapshot of a running run is soon replaced, and is never exported.
        let frame = match snapshot.status.state {
            RunState::Running => snapshot.frame.to_look_at(),
            _ => snapshot.frame.in_single(),
        };
        let bytes = Snapshot {
            frame: frame.into(),
            ..snapshot.clone()
        }
        .to_bytes();
        let staged = Staged::holding(&self.snapshot(), &bytes)?;
        let complete = if snapshot.status.state.is_live() {
            staged.finish_unsynced()?
        } else {
            staged.finish()?
        };
        complete.replace()?;
        Ok(bytes.len())
    }

    /// Reads one of [`Self::checkpoints`], if there is such a file.
    pub fn read_checkpoint(path: &Path) -> Result<Option<Checkpoint>> {
        match files::read_if_present(path, MAX_RECORD_BYTES)? {
            Some(bytes) => Checkpoint::from_bytes(&bytes)
                .map(Some)
                .map_err(|error| in_file(error, path)),
            None => Ok(None),
        }
    }

    /// The latest checkpoint becomes the previous one, but only once the new one is safely on disk.
    pub fn save_checkpoint(&self, checkpoint: &Checkpoint) -> Result<()> {
        let [latest, previous] = self.checkpoints();
        let complete = Staged::holding(&latest, &checkpoint.to_bytes())?.finish()?;
        files::if_present(|| fs::rename(&latest, &previous)).writing(&previous)?;
        complete.replace()
    }

    /// Removes what only a run that will go on needs.
    pub fn keep_only_result(&self, config: &Config) {
        if config.has_several_cells() {
            let _ = fs::remove_file(self.cells_table());
        }
        let [latest, previous] = self.checkpoints();
        for path in [latest, previous, self.metrics(), self.frames()] {
            let _ = fs::remove_file(path);
        }
    }
}
