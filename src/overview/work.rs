//! A run, a sweep and a fit are each a kind of stored [`Work`]. Whatever lists them, watches them or
//! reports on them asks this trait, and only [`open`] tells them apart.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use serde_json::{Value, json};

use super::Overview;
use crate::config::Culture;
use crate::config::{CellTypes, Draft};
use crate::error::Result;
use crate::fit::{Fit, Progress};
use crate::ipc::discover::Found;
use crate::ipc::probe::RunProbe;
use crate::measure::{AREA, ECCENTRICITY, Frame, Group, Measure, describe_cells, step_measures};
use crate::report::{self, Report};
use crate::store::{RunDir, RunState, Snapshot};
use crate::sweep::execute::SweepRuns;
use crate::sweep::outcome::{Outcome, SweepProgress, summarize};
use crate::sweep::{OnProgress, Sweep};
use crate::text::{rounded, sparkline};

pub trait Work: Send {
    /// Reads again what may have changed.
    fn refresh(&mut self) -> Result<()>;

    fn overview(&self) -> Overview;

    /// The fields of `celltop status --json` that only this kind has, or has in its own way.
    fn json(&self) -> Result<Value>;

    fn details(&self) -> Result<Option<Details>>;

    /// Writes its tables and figures.
    fn report(&self, folder: PathBuf, on_progress: OnProgress) -> Result<Report>;
}

/// What `celltop status` shows below a list of one.
pub enum Details {
    Cells(Arc<Frame>, CellTypes),
    Text(String),
}

pub fn open(found: &Found, on_progress: OnProgress) -> Result<Box<dyn Work>> {
    Ok(match found {
        Found::Run(path) => {
            let directory = RunDir::at(path);
            Box::new(RunWork {
                probe: RunProbe::of(&directory)?,
                directory,
            })
        }
        Found::Sweep(path) => Box::new(SweepRuns::open(path, on_progress)?),
        Found::Fit(path) => Box::new(Progress::of(Fit::open(path)?)?),
    })
}

struct RunWork {
    directory: RunDir,
    probe: RunProbe,
}

impl RunWork {
    /// When a run that has fallen silent was last heard from, in RFC 3339.
    fn silent_since(&self) -> Option<String> {
        let since = SystemTime::now().checked_sub(self.probe.silence?)?;
        Some(humantime::format_rfc3339_seconds(since).to_string())
    }

    fn types(&self, last: &Snapshot) -> Result<CellTypes> {
        CellTypes::of(&Draft::parse(&last.config, self.directory.path())?)
    }

    fn note(&self) -> String {
        let probe = &self.probe;
        let mut notes = Vec::new();
        if let Some(since) = self.silent_since() {
            notes.push(format!("since {since},"));
        }
        notes.push(probe.detail.clone());
        if let Some(last) = &probe.snapshot {
            if last.frame.has_several_cells() {
                notes.push(describe_cells(&Group::all(&last.frame)));
            } else if last.frame.measures.collapsed {
                notes.push("(collapsed)".to_owned());
            }
            if last.history.has_reached_edge() {
                notes.push("(reached the edge)".to_owned());
            }
        }
        notes.join(" ").trim().to_owned()
    }
}

impl Work for RunWork {
    fn refresh(&mut self) -> Result<()> {
        self.probe = RunProbe::of(&self.directory)?;
        Ok(())
    }

    fn overview(&self) -> Overview {
        let probe = &self.probe;
        let mut overview = Overview {
            state: probe.state,
            host: probe.owner.host.clone(),
            job: probe.owner.slurm_job.clone().unwrap_or_default(),
            note: self.note(),
            is_in_doubt: probe.is_in_doubt,
            pictured: Some(self.directory.clone()),
            ..Overview::default()
        };
        let Some(last) = &probe.snapshot else {
            return overview;
        };

        let now = last.frame.measures;
        let with_trend = |measure: &Measure, text: String| {
            format!(
                "{text:>5} {}",
                sparkline(&last.history.all.trend(measure, 8))
            )
        };
        let area = with_trend(&AREA, rounded(now.area_um2));
        let eccentricity = with_trend(&ECCENTRICITY, format!("{:.3}", now.eccentricity));
        overview.area = Some((area, now.area_um2));
        overview.eccentricity = Some((eccentricity, now.eccentricity));

        let percent = (100.0 * last.progress()).floor();
        let done = format!("{}/{} {percent:.0}%", now.mcs, last.status.target_mcs);
        overview.progress = Some((done, last.progress()));
        if probe.state == RunState::Running {
            overview.mcs_per_s = Some(last.status.mcs_per_s);
            overview.seconds_left = last.seconds_left();
        }
        overview
    }

    fn json(&self) -> Result<Value> {
        let probe = &self.probe;
        let last = probe.snapshot.as_ref();
        let measures = last.map(|last| last.frame.measures);
        let mut json = json!({
            "detail": probe.detail,
            "mcs": measures.map_or(0, |now| now.mcs),
            "target_mcs": last.map(|last| last.status.target_mcs),
            "silent_since": self.silent_since(),
            "host": probe.owner.host,
            "pid": probe.owner.pid,
            "slurm_job": probe.owner.slurm_job,
            "version": last.map(|last| &last.status.version),
            "area_um2": measures.map(|now| now.area_um2),
            "eccentricity": measures.map(|now| now.eccentricity),
            "cells": last.map(|last| last.frame.members.len()),
            "collapsed": measures.is_some_and(|now| now.collapsed),
            "reached_edge": last.is_some_and(|last| last.history.has_reached_edge()),
        });
        if let Some(last) = last.filter(|last| last.frame.has_several_cells()) {
            add_measures(&mut json, &Group::all(&last.frame));
            json["types"] = json!({});
            for (name, cells) in Group::of_named_types(&last.frame, &self.types(last)?) {
                add_measures(&mut json["types"][name], &cells);
            }
        }
        Ok(json)
    }

    fn details(&self) -> Result<Option<Details>> {
        match &self.probe.snapshot {
            Some(last) => Ok(Some(Details::Cells(last.frame.clone(), self.types(last)?))),
            None => Ok(None),
        }
    }

    fn report(&self, folder: PathBuf, _: OnProgress) -> Result<Report> {
        report::of_run(&self.directory, folder)
    }
}

fn add_measures(json: &mut Value, cells: &Group) {
    let has_division = cells.frame.cells().any(|cell| cell.phase.is_some());
    for measure in step_measures(Culture::of(true, has_division)) {
        if measure.needs_several_cells() || [AREA, ECCENTRICITY].contains(measure) {
            let value = measure.at(cells);
            // A count should read as 4, and not as 4.0.
            json[measure.name] = if value.fract() == 0.0 {
                json!(value as i64)
            } else {
                json!(value)
            };
        }
    }
}

impl Work for SweepRuns {
    fn refresh(&mut self) -> Result<()> {
        self.sweep.refresh(&mut self.outcomes, &mut |_, _| ())
    }

    fn overview(&self) -> Overview {
        let progress = SweepProgress::of(&self.outcomes);
        let runs = [progress.finished, self.outcomes.len()];
        let mut overview = Overview {
            state: progress.state,
            seconds_left: progress.seconds_left(),
            note: progress.counts.clone(),
            ..of_many_runs(runs, Some(&self.sweep), &self.outcomes, progress.mcs_per_s)
        };
        if let Some(foreign) = self.outcomes.iter().find(|run| run.is_foreign) {
            overview.note += &format!("; a run was {}", foreign.detail);
        }
        overview
    }

    fn json(&self) -> Result<Value> {
        let progress = SweepProgress::of(&self.outcomes);
        Ok(json!({
            "mcs": progress.mcs,
            "target_mcs": progress.target_mcs,
            "mcs_per_s": progress.mcs_per_s,
        }))
    }

    fn details(&self) -> Result<Option<Details>> {
        let table = report::summary_table(&self.sweep, &summarize(&self.outcomes));
        Ok(Some(Details::Text(table)))
    }

    fn report(&self, folder: PathBuf, on_progress: OnProgress) -> Result<Report> {
        report::of_sweep(&self.sweep, &self.outcomes, folder, on_progress)
    }
}

impl Work for Progress {
    fn refresh(&mut self) -> Result<()> {
        Progress::refresh(self)
    }

    fn overview(&self) -> Overview {
        let [done, all] = self.runs();
        let wave = SweepProgress::of(&self.outcomes);
        // The runs of later waves are taken to be as long and as fast as this wave's.
        let mcs_left = (all - done) as f64 * wave.target_mcs as f64 / self.outcomes.len() as f64;
        Overview {
            state: self.state(),
            seconds_left: (wave.mcs_per_s > 0.0).then(|| mcs_left / wave.mcs_per_s),
            note: self.note(),
            ..of_many_runs(
                [done, all],
                self.sweep.as_ref(),
                &self.outcomes,
                wave.mcs_per_s,
            )
        }
    }

    fn json(&self) -> Result<Value> {
        Ok(json!({
            "wave": self.wave_number(),
            "agrees": self.verdict().map(|verdict| verdict.agrees()),
            "p_value": self.verdict().map(|verdict| verdict.p_value),
        }))
    }

    fn details(&self) -> Result<Option<Details>> {
        Ok(Some(Details::Text(match &self.findings {
            Some(findings) if self.is_finished() => findings.in_words(),
            _ => report::fit::interval_bars(self, 40),
        })))
    }

    fn report(&self, folder: PathBuf, _: OnProgress) -> Result<Report> {
        report::fit::of_fit(self, folder)
    }
}

/// What a sweep and a fit have in common. The `outcomes` are those of `sweep`.
fn of_many_runs(
    [done, all]: [usize; 2],
    sweep: Option<&Sweep>,
    outcomes: &[Outcome],
    mcs_per_s: f64,
) -> Overview {
    let latest = outcomes.iter().rfind(|outcome| outcome.results.is_some());
    Overview {
        runs: Some([done, all]),
        progress: Some((format!("{done}/{all} runs"), done as f64 / all as f64)),
        mcs_per_s: (mcs_per_s > 0.0).then_some(mcs_per_s),
        is_in_doubt: outcomes.iter().any(|outcome| outcome.is_in_doubt),
        pictured: sweep
            .zip(latest)
            .map(|(sweep, latest)| sweep.run(latest.job)),
        ..Overview::default()
    }
}
