//! A branch is a new run that shares another's steps up to some MCS, and goes its own way from there.
//!
//! A recording has too few digits to go on from. So the shared steps are made again, from the latest
//! checkpoint that is early enough or else from the start, and are then held against what the parent stored.

use std::fs;
use std::sync::Arc;

use super::recorded::{RecordedRun, RunWriter};
use super::{Prepared, Stop};
use crate::config::key::find_key;
use crate::config::schedule::{self, Change};
use crate::config::time::Span;
use crate::error::{Error, Result, refuse};
use crate::files;
use crate::ipc::lock::Lock;
use crate::measure::Frame;
use crate::model::simd::Arch;
use crate::setup::{Config, Simulation};
use crate::store::recording::Recording;
use crate::store::records::Checkpoint;
use crate::store::recovery::check_settings;
use crate::store::{EventKind, RunDir, metrics};

/// A branch that has been checked, and of which nothing is written yet.
pub struct Branch {
    parent: RunDir,
    parent_config: Config,
    mcs: u64,
    /// The first frame that the parent has stored at or after `mcs`.
    witness: Frame,
    pub config: Config,
    pub warnings: Vec<String>,
}

impl Branch {
    /// Each of the `settings` is a live key or the run's length, with the text of its value.
    pub fn plan(parent: RunDir, at: Span, settings: &[(String, String)]) -> Result<Self> {
        let last = parent.read_snapshot()?;
        let parent_config = parent.load_config()?;
        let mut warnings = Vec::new();
        let mcs = parent_config.draft().steps(at, 0, &mut warnings)?;
        if mcs > last.frame.mcs() {
            refuse!(
                "--mcs: {} has come only to MCS {}; give that or an earlier one",
                parent.path().display(),
                last.frame.mcs()
            );
        }
        check_settings(&parent, &last.config, last.frame.mcs(), &parent_config)?;
        let recorded = Recording::open(&parent.frames())?.from(mcs)?.next();
        let witness = match recorded.transpose()? {
            Some((frame, _)) => frame,
            None => Frame::clone(&last.frame),
        };

        let mut draft = parent_config.draft().clone();
        draft.source = None;
        let mut changes = Vec::new();
        for (name, text) in settings {
            let key = find_key(name.trim()).map_err(|error| error.at("--set"))?;
            if key.stored_as().name == "mcs" {
                draft.set(name, text)?;
                continue;
            }
            let change = key.parse(text).and_then(|to| Change::new(mcs, key, to));
            changes.push(change.map_err(|error| error.at("--set"))?);
        }
        // The parent's later changes of these keys would undo what is asked for.
        let is_overruled =
            |old: &mut Change| old.mcs >= mcs && changes.iter().any(|new| new.key == old.key);
        let overruled: Vec<Change> = draft.schedule.extract_if(.., is_overruled).collect();
        if let Some(first) = overruled.first() {
            warnings.push(format!(
                "the branch leaves out the later changes of the keys that it sets, such as {} after MCS {}",
                first.describe(),
                first.mcs
            ));
        }
        for change in changes {
            schedule::insert(&mut draft.schedule, change)?;
        }

        let config = Config::reusing(draft, parent_config.rasters(), Some(&parent_config))?;
        let end_mcs = config.initial().mcs;
        if end_mcs <= mcs {
            refuse!(
                "the branch would begin at MCS {mcs} and end at {end_mcs}; give it a later end with \
                 --duration, which counts from the parent's start"
            );
        }
        warnings.extend(config.warnings());
        Ok(Self {
            parent,
            parent_config,
            mcs,
            witness,
            config,
            warnings,
        })
    }

    /// Writes the shared steps into the claimed directory. After a failure nothing of them is left there.
    pub fn share(
        self,
        directory: RunDir,
        lock: Lock,
        stop: &Stop,
        on_progress: &mut dyn FnMut(usize, usize),
    ) -> Result<Prepared> {
        directory.check_unused(&self.config)?;
        let lock = Arc::new(lock);
        match self.write(&directory, &lock, stop, on_progress) {
            Ok(checkpoint) => Ok(Prepared::resumed(self.config, directory, lock, checkpoint)),
            Err(error) => {
                let mut paths = directory.growing_files(&self.config);
                paths.extend(directory.checkpoints());
                for path in paths {
                    let _ = fs::remove_file(path);
                }
                Err(error)
            }
        }
    }

    fn write(
        &self,
        directory: &RunDir,
        lock: &Arc<Lock>,
        stop: &Stop,
        on_progress: &mut dyn FnMut(usize, usize),
    ) -> Result<Option<Checkpoint>> {
        let config = &self.config;
        let start = self.usable_checkpoint()?;
        if start.is_some() {
            let originals = self.parent.growing_files(config);
            for (from, to) in originals.iter().zip(directory.growing_files(config)) {
                files::copy(from, &to)?;
            }
        }
        let writer = RunWriter::open(directory.clone(), lock.clone(), start.as_ref(), config)?;
        let threads = config.threads();
        let mut run = match start {
            Some(start) => RecordedRun::resume(config.clone(), start, threads, Some(writer))?,
            None => RecordedRun::begin(config, threads, Some(writer))?,
        };

        let mut go_on = |mcs: u64| {
            on_progress(mcs as usize, self.witness.mcs() as usize);
            match stop.reason() {
                Some(reason) => Err(Error::Failed(format!(
                    "stopped {reason}, before it branched"
                ))),
                None => Ok(()),
            }
        };
        while run.frame().mcs() < self.mcs {
            run.step()?;
            go_on(run.frame().mcs())?;
        }
        let world = run.world().clone();
        let mut twin =
            Simulation::restore(self.parent_config.clone(), world, Arch::new(), threads)?;
        while twin.mcs() < self.witness.mcs() {
            twin.step()?;
            go_on(twin.mcs())?;
        }
        let shapes = twin.world().cells.iter().map(|cell| &cell.shape);
        if shapes.ne(self.witness.cells().map(|cell| &cell.shape)) {
            return Err(Error::Failed(format!(
                "the steps of {} come out otherwise here, as they may on another type of processor or \
                 with another version; branch as it was run, or at its last checkpoint",
                self.parent.path().display()
            )));
        }

        let origin = format!("branched from {}", self.parent.path().display());
        run.note(EventKind::Note, origin);
        run.rewrite_checkpoint()?;
        // The configuration comes last, since it makes the folder a run's.
        directory.save_config(config)?;
        RunDir::read_checkpoint(&directory.checkpoints()[0])
    }

    /// The parent's latest checkpoint up to the branch, if its tables are as the run left them.
    fn usable_checkpoint(&self) -> Result<Option<Checkpoint>> {
        let parent = &self.parent;
        for path in parent.checkpoints() {
            if let Ok(Some(found)) = RunDir::read_checkpoint(&path)
                && found.mcs() <= self.mcs
                && found.world.fits(&self.config)
                && self.config.culture == self.parent_config.culture
                && files::exists(&parent.frames())?
                && metrics::is_untouched(
                    &parent.metrics(),
                    found.metrics_bytes,
                    &found.world.frame,
                )?
                && (!self.config.has_several_cells()
                    || found.cells_table.is_untouched(&parent.cells_table())?)
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
