//! `runs.csv` and `summary.csv`. Neither holds anything about where or when a run ran.

use std::path::Path;

use super::outcome::{AREA, Outcome, QUANTITIES};
use super::{Spec, Sweep};
use crate::error::Result;
use crate::files::Outputs;
use crate::statistics::Spread;
use crate::store::RunState;
use crate::table::{self, TableFile, field};

/// The runs of one point. Its statistics are over all the finished ones, collapsed or not.
pub struct PointSummary {
    pub n: usize,
    pub collapsed: usize,
    pub reached_edge: usize,
    pub failed: usize,
    pub spreads: [Spread; QUANTITIES.len()],
    pub surviving_area_um2: Spread,
}

/// `outcomes` go point by point.
pub fn summarize(outcomes: &[Outcome]) -> Vec<PointSummary> {
    let summary = |runs: &[Outcome]| {
        let finished = || runs.iter().filter(|run| run.is_finished());
        PointSummary {
            n: finished().count(),
            collapsed: finished().filter(|run| run.collapsed).count(),
            reached_edge: finished().filter(|run| run.reached_edge).count(),
            failed: runs.iter().filter(|run| run.state == Some(RunState::Failed)).count(),
            spreads: std::array::from_fn(|quantity| Spread::of(finished().map(|run| run.quantities[quantity]))),
            surviving_area_um2: Spread::of(finished().filter(|run| !run.collapsed).map(|run| run.quantities[AREA])),
        }
    };
    outcomes.chunk_by(|a, b| a.job.point == b.job.point).map(summary).collect()
}

impl Spec {
    /// The varied keys, followed by other column names.
    pub fn header(&self, rest: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
        self.axes
            .iter()
            .map(|axis| axis.key.name.to_owned())
            .chain(rest.into_iter().map(|name| name.to_string()))
            .collect()
    }

    /// The point's values, followed by other fields.
    pub fn row(&self, point: usize, rest: impl IntoIterator<Item = String>) -> Vec<String> {
        self.values(point).map(|(key, value)| self.label(key, value)).chain(rest).collect()
    }
}

fn runs_header(spec: &Spec) -> Vec<String> {
    let mut header = spec.header(["replicate", "seed", "state"]);
    header.extend(QUANTITIES.iter().map(|quantity| quantity.name.to_owned()));
    header.extend(["collapsed", "reached_edge", "path"].map(String::from));
    header
}

fn summary_header(spec: &Spec) -> Vec<String> {
    let mut header = spec.header(["n"]);
    for name in QUANTITIES.iter().map(|quantity| quantity.name).chain(["surviving_area_um2"]) {
        header.extend([format!("{name}_mean"), format!("{name}_sd")]);
    }
    header.extend(["collapsed", "reached_edge", "failed"].map(String::from));
    header
}

/// Refuses if something of the user's lies where the tables go.
pub fn check_own(sweep: &Sweep) -> Result<()> {
    table::check_own(&sweep.path.join("runs.csv"), &runs_header(&sweep.spec))?;
    table::check_own(&sweep.path.join("summary.csv"), &summary_header(&sweep.spec))
}

/// Writes both into the sweep's own directory.
pub fn store(sweep: &Sweep, outcomes: &[Outcome], summaries: &[PointSummary]) -> Result<()> {
    let mut outputs = Outputs::default();
    write(sweep, outcomes, summaries, &sweep.path, &mut outputs)?;
    outputs.commit()
}

pub fn write(
    sweep: &Sweep,
    outcomes: &[Outcome],
    summaries: &[PointSummary],
    folder: &Path,
    outputs: &mut Outputs,
) -> Result<()> {
    sweep.check_agreement(outcomes)?;
    let spec = &sweep.spec;
    let mut table = TableFile::begin(&folder.join("runs.csv"), &runs_header(spec))?;
    for run in outcomes {
        let identity = [run.job.replicate.to_string(), spec.run_seed(run.job).to_string(), run.state_word().to_owned()];
        let mut row = spec.row(run.job.point, identity);
        let fates = [run.collapsed, run.reached_edge].map(|flag| flag.to_string());
        for result in run.quantities.map(field).into_iter().chain(fates) {
            row.push(if run.is_finished() { result } else { String::new() });
        }
        row.push(sweep.run_name(run.job));
        table.add(&row)?;
    }
    table.finish(outputs)?;

    let mut table = TableFile::begin(&folder.join("summary.csv"), &summary_header(spec))?;
    for (point, summary) in summaries.iter().enumerate() {
        let mut row = spec.row(point, [summary.n.to_string()]);
        for spread in summary.spreads.iter().chain([&summary.surviving_area_um2]) {
            row.extend([field(spread.mean), field(spread.sd)]);
        }
        row.extend([summary.collapsed, summary.reached_edge, summary.failed].map(|count| count.to_string()));
        table.add(&row)?;
    }
    table.finish(outputs)
}
