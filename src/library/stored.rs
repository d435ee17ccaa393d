//! `open` tells a run from a sweep or a fit. Sweeps and fits are read here, as they stand, and give
//! the tables that the command writes as CSV files.

use std::path::{Path, PathBuf};

use super::run::Run;
use crate::error::{IoContext, Result};
use crate::fit::{self, FitTable, Progress};
use crate::ipc::discover::{Found, identify_or_refuse};
use crate::overview::work;
use crate::store::RunDir;
use crate::sweep;
use crate::sweep::outcome::summarize;
use crate::sweep::tables::SweepTable;
use crate::table::arrays::Arrays;
use crate::table::{Column, Digits, Table};

/// What [`open`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Stored {
    /// Made by `celltop run`, or one run of a sweep.
    Run(Run),
    /// Made by `celltop sweep`.
    Sweep(Sweep),
    /// Made by `celltop fit`.
    Fit(Fit),
}

/// Opens the directory of a run, a sweep or a fit: finished or still going, and of this or any
/// earlier version.
///
/// ```no_run
/// if let celltop::Stored::Run(run) = celltop::open("runs/soft")? {
///     println!("{:?}", run.metrics()?.get("area_um2"));
///     println!("{:?}", run.frame(Some(500))?.arrays()?.get("bonds"));
/// }
/// # Ok::<(), celltop::Error>(())
/// ```
pub fn open(path: impl AsRef<Path>) -> Result<Stored> {
    let path = std::path::absolute(path.as_ref()).reading(path.as_ref())?;
    Ok(match identify_or_refuse(&path)? {
        Found::Sweep(_) => Stored::Sweep(Sweep(sweep::Sweep::open(&path)?.path)),
        Found::Fit(_) => Stored::Fit(Fit(fit::Fit::open(&path)?.path)),
        Found::Run(_) => {
            let directory = RunDir::at(path);
            // This refuses a run of a later format now, and not at the first question.
            directory.sound_snapshot()?;
            Stored::Run(Run(directory))
        }
    })
}

fn state_of(found: Found) -> Result<&'static str> {
    Ok(work::open(&found, &mut |_, _| ())?.overview().state.word())
}

/// A stored sweep. Each call reads its runs anew, and none changes it.
#[derive(Clone, Debug)]
pub struct Sweep(pub(crate) PathBuf);

impl Sweep {
    /// Its directory. A run's is this, joined with the run's `path`.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The word that `celltop status` shows, such as `running` or `finished`.
    pub fn state(&self) -> Result<&'static str> {
        state_of(Found::Sweep(self.0.clone()))
    }

    /// The table of `runs.csv`. A run that is not finished has NaN measures and false flags.
    pub fn runs(&self) -> Result<Arrays> {
        self.table(SweepTable::Runs)
    }

    /// The table of `summary.csv`: a row for each point, over its finished runs.
    pub fn summary(&self) -> Result<Arrays> {
        self.table(SweepTable::Summary)
    }

    /// The table of `runs_by_type.csv`; without rows unless the cells have types.
    pub fn runs_by_type(&self) -> Result<Arrays> {
        self.table(SweepTable::RunsByType)
    }

    /// The table of `summary_by_type.csv`; without rows unless the cells have types.
    pub fn summary_by_type(&self) -> Result<Arrays> {
        self.table(SweepTable::SummaryByType)
    }

    fn table(&self, which: SweepTable) -> Result<Arrays> {
        let sweep = sweep::Sweep::open(&self.0)?;
        let outcomes = sweep.outcomes(&mut |_, _| ())?;
        sweep.check_agreement(&outcomes)?;
        let mut table = Table::new(which.columns(&sweep.spec));
        which.each_row(&sweep, &outcomes, &summarize(&outcomes), &mut |row| {
            table.add(row);
            Ok(())
        })?;
        Ok(table.into_arrays())
    }
}

/// A stored fit or sensitivity study. Each call reads it anew, and none changes it.
///
/// The tables of its findings have no rows until its fresh runs are done.
#[derive(Clone, Debug)]
pub struct Fit(pub(crate) PathBuf);

impl Fit {
    /// Its directory, which holds `best.toml` once there are findings.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The word that `celltop status` shows, such as `running` or `finished`.
    pub fn state(&self) -> Result<&'static str> {
        state_of(Found::Fit(self.0.clone()))
    }

    /// The findings in words, with their caveats, if there are any yet.
    pub fn findings(&self) -> Result<Option<String>> {
        let findings = self.progress()?.findings;
        Ok(findings.map(|findings| findings.in_words()))
    }

    /// The table of `verdict.csv`: one row, with the test of the whole fit.
    pub fn verdict(&self) -> Result<Arrays> {
        self.table(FitTable::Verdict)
    }

    /// The table of `parameters.csv`: a row for each free key.
    pub fn parameters(&self) -> Result<Arrays> {
        self.table(FitTable::Parameters)
    }

    /// The table of `predictions.csv`: data against fresh runs.
    pub fn predictions(&self) -> Result<Arrays> {
        self.table(FitTable::Predictions)
    }

    /// The table of `samples.csv`: draws from the posterior.
    pub fn samples(&self) -> Result<Arrays> {
        self.table(FitTable::Samples)
    }

    /// The table of a study's `sensitivity.csv`: Sobol's indices.
    pub fn sensitivity(&self) -> Result<Arrays> {
        self.table(FitTable::Sensitivity)
    }

    /// The estimates so far, which no fresh run has checked: after so many `runs`, each free `key`'s
    /// `median`, and its 90% interval from `low` to `high`.
    pub fn estimates(&self) -> Result<Arrays> {
        let progress = self.progress()?;
        let number = |name| Column::with_digits(name, Digits::All);
        let mut table = Table::new([
            Column::count("runs"),
            Column::text("key"),
            number("median"),
            number("low"),
            number("high"),
        ]);
        let free_keys = &progress.fit.problem.question.free;
        for (runs, quantiles) in progress.intervals() {
            for (free, &[low, median, high]) in free_keys.iter().zip(quantiles) {
                let name = free.name.as_str();
                table.add([
                    runs.into(),
                    name.into(),
                    median.into(),
                    low.into(),
                    high.into(),
                ]);
            }
        }
        Ok(table.into_arrays())
    }

    fn progress(&self) -> Result<Progress> {
        Progress::of(fit::Fit::open(&self.0)?)
    }

    fn table(&self, which: FitTable) -> Result<Arrays> {
        let progress = self.progress()?;
        let mut table = Table::new(which.columns(&progress.fit.problem));
        if let Some(findings) = &progress.findings {
            for row in findings.rows(which) {
                table.add(row);
            }
        }
        Ok(table.into_arrays())
    }
}
