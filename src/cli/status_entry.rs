//! Reads one run, sweep or fit for `celltop status`, and describes it both as a row of the table
//! and as an object of the JSON array.

use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use super::console;
use crate::config::{CellTypes, Draft};
use crate::error::{Error, Result};
use crate::fit::{Fit, Progress};
use crate::ipc::discover::Found;
use crate::ipc::probe::RunProbe;
use crate::measure::Frame;
use crate::measure::{AREA, ECCENTRICITY, Group, step_measures};
use crate::overview::{Overview, silent_since};
use crate::report::fit::interval_bars;
use crate::report::summary_table;
use crate::store::{RunDir, RunState};
use crate::sweep::Sweep;
use crate::sweep::outcome::{Outcome, SweepProgress, summarize};
use crate::sweep::slurm::{self, QueuedJob};

/// A run, a sweep or a fit, as it is listed.
#[derive(Default)]
pub struct StatusEntry {
    pub json: Value,
    pub row: Vec<String>,
    /// Only the sole entry of a list has details, which are shown below the table.
    pub details: Option<Details>,
    /// Whether a look a few seconds later may find a run silent.
    pub is_in_doubt: bool,
    /// Why it could not be read.
    pub problem: Option<Error>,
}

pub enum Details {
    Cells(Arc<Frame>, CellTypes),
    /// A sweep's table of points, or a fit's intervals or findings.
    Text(String),
}

impl StatusEntry {
    pub fn read(found: &Found, is_alone: bool) -> Self {
        let path = found.path();
        let shown = found.name_in(Path::new("."));
        let read = match found {
            Found::Run(_) => Self::of_run(path, &shown, is_alone),
            Found::Sweep(_) => Self::of_sweep(path, &shown, is_alone),
            Found::Fit(_) => Self::of_fit(path, &shown, is_alone),
        };
        read.unwrap_or_else(|problem| {
            let detail = problem.to_string();
            Self {
                json: json!({
                    "path": shown,
                    "kind": found.kind(),
                    "state": RunState::Unknown,
                    "mcs": 0,
                    "detail": detail,
                }),
                row: row_of(&Overview::unreadable(&problem), &shown),
                problem: Some(problem),
                ..Self::default()
            }
        })
    }

    fn of_run(path: &Path, shown: &str, is_alone: bool) -> Result<Self> {
        let probe = RunProbe::of(&RunDir::at(path))?;
        let overview = Overview::of_run(&probe);
        let mut json = run_json(shown, &probe, &overview);
        let mut details = None;
        if let Some(last) = &probe.snapshot
            && (is_alone || last.frame.has_several_cells())
        {
            let types = CellTypes::of(&Draft::parse(&last.config, path)?)?;
            if last.frame.has_several_cells() {
                add_population(&mut json, &last.frame, &types);
            }
            if is_alone {
                details = Some(Details::Cells(last.frame.clone(), types));
            }
        }
        Ok(Self {
            json,
            row: row_of(&overview, shown),
            details,
            is_in_doubt: probe.is_in_doubt,
            problem: None,
        })
    }

    fn of_fit(path: &Path, shown: &str, is_alone: bool) -> Result<Self> {
        let progress = Progress::of(Fit::open(path)?)?;
        let job = awaited_job(path, progress.is_finished());
        let overview = Overview::of_fit(&progress, &job);
        let [finished, runs] = progress.runs();
        let mut json = json!({
            "path": shown,
            "kind": "fit",
            "state": overview.state,
            "detail": overview.note,
            "mcs_per_s": overview.mcs_per_s,
            "seconds_left": overview.seconds_left,
            "runs": runs,
            "finished": finished,
            "wave": progress.wave_number(),
            "agrees": progress.verdict().map(|verdict| verdict.agrees()),
            "p_value": progress.verdict().map(|verdict| verdict.p_value),
        });
        add_slurm_job(&mut json, job);

        let details = || match &progress.findings {
            Some(findings) if progress.is_finished() => Details::Text(findings.in_words()),
            _ => Details::Text(interval_bars(&progress, 40)),
        };
        Ok(Self {
            json,
            row: row_of(&overview, shown),
            details: is_alone.then(details),
            is_in_doubt: progress.outcomes.iter().any(|outcome| outcome.is_in_doubt),
            problem: None,
        })
    }

    fn of_sweep(path: &Path, shown: &str, is_alone: bool) -> Result<Self> {
        let sweep = Sweep::open(path)?;
        let outcomes = sweep.outcomes(&mut console::if_slow("reading runs"))?;
        let job = awaited_job(path, outcomes.iter().all(Outcome::is_finished));
        let progress = SweepProgress::of(&outcomes);
        let overview = Overview::of_sweep(&outcomes, &job);
        let mut json = json!({
            "path": shown,
            "kind": "sweep",
            "state": progress.state,
            "detail": overview.note,
            "mcs": progress.mcs,
            "target_mcs": progress.target_mcs,
            "mcs_per_s": progress.mcs_per_s,
            "seconds_left": progress.seconds_left(),
            "runs": outcomes.len(),
            "finished": progress.finished,
        });
        add_slurm_job(&mut json, job);

        let details = || Details::Text(summary_table(&sweep, &summarize(&outcomes)));
        Ok(Self {
            json,
            row: row_of(&overview, shown),
            details: is_alone.then(details),
            is_in_doubt: outcomes.iter().any(|outcome| outcome.is_in_doubt),
            problem: None,
        })
    }
}

fn row_of(overview: &Overview, name: &str) -> Vec<String> {
    let fields = overview.fields(name);
    fields.into_iter().map(|(text, _)| text).collect()
}

/// Asks Slurm for the job of a sweep or a fit, unless the work is finished.
fn awaited_job(path: &Path, is_finished: bool) -> Result<Option<QueuedJob>> {
    if is_finished {
        return Ok(None);
    }
    slurm::last_job(path)
}

/// The fields are null if there is no job, or Slurm could not be asked.
fn add_slurm_job(json: &mut Value, job: Result<Option<QueuedJob>>) {
    let job = job.ok().flatten();
    let main_state = job.as_ref().and_then(QueuedJob::main_state);
    json["slurm_job"] = json!(job.as_ref().map(|job| &job.id));
    json["slurm_state"] = json!(main_state.map(|(state, _)| state));
    json["slurm_reason"] = json!(main_state.map(|(_, reason)| reason));
}

fn run_json(shown: &str, probe: &RunProbe, overview: &Overview) -> Value {
    let last = probe.snapshot.as_ref();
    let measures = last.map(|last| last.frame.measures);
    json!({
        "path": shown,
        "kind": "run",
        "state": overview.state,
        "detail": probe.detail,
        "mcs": measures.map_or(0, |now| now.mcs),
        "target_mcs": last.map(|last| last.status.target_mcs),
        "mcs_per_s": overview.mcs_per_s,
        "seconds_left": overview.seconds_left,
        "silent_since": silent_since(probe),
        "host": probe.owner.host,
        "pid": probe.owner.pid,
        "slurm_job": probe.owner.slurm_job,
        "version": last.map(|last| &last.status.version),
        "area_um2": measures.map(|now| now.area_um2),
        "eccentricity": measures.map(|now| now.eccentricity),
        "cells": last.map(|last| last.frame.members.len()),
        "collapsed": measures.is_some_and(|now| now.collapsed),
        "reached_edge": last.is_some_and(|last| last.history.has_reached_edge()),
    })
}

/// Adds the measures of all the cells together, and under `types` those of each named type.
fn add_population(json: &mut Value, frame: &Frame, types: &CellTypes) {
    add_measures(json, &Group::all(frame));
    json["types"] = json!({});
    for (name, cells) in typed_groups(frame, types) {
        add_measures(&mut json["types"][name], &cells);
    }
}

fn add_measures(json: &mut Value, cells: &Group) {
    for measure in step_measures(true) {
        if measure.needs_several_cells || [AREA, ECCENTRICITY].contains(measure) {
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

/// Groups the cells by type. There are no groups unless the configuration names types.
pub fn typed_groups<'a>(frame: &'a Frame, types: &CellTypes) -> Vec<(&'static str, Group<'a>)> {
    let mut groups = Vec::new();
    if types.are_named() {
        for (index, cell_type) in types.types.iter().enumerate() {
            if let Some(cells) = Group::of_type(frame, index) {
                groups.push((cell_type.name, cells));
            }
        }
    }
    groups
}
