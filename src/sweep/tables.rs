//! `runs.csv` and `summary.csv`. Neither holds anything about where or when a run ran.

use std::path::Path;

use super::outcome::{AREA, Outcome, QUANTITIES};
use super::{Spec, Sweep};
use crate::error::{IoContext, Result};
use crate::files;
use crate::statistics::Spread;
use crate::store::RunState;
use crate::text::trimmed;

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

/// An undefined number is an empty field.
pub fn field(value: f64) -> String {
    if value.is_finite() { trimmed(value, 6) } else { String::new() }
}

pub fn write_csv(path: &Path, rows: impl IntoIterator<Item = Vec<String>>) -> Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.into_iter().try_for_each(|row| writer.write_record(row)).map_err(std::io::Error::from).writing(path)?;
    files::replace(path, &writer.into_inner().map_err(|error| error.into_error()).writing(path)?)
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

pub fn write(sweep: &Sweep, outcomes: &[Outcome], folder: &Path) -> Result<()> {
    let spec = &sweep.spec;
    let names = || QUANTITIES.iter().map(|quantity| quantity.name);
    let header = spec.header(["replicate", "seed", "state"].into_iter().chain(names()).chain([
        "collapsed",
        "reached_edge",
        "path",
    ]));
    let rows = outcomes.iter().map(|run| {
        let results =
            run.quantities.map(field).into_iter().chain([run.collapsed, run.reached_edge].map(|flag| flag.to_string()));
        let results = results.map(|text| if run.is_finished() { text } else { String::new() });
        let identity = [run.job.replicate.to_string(), spec.run_seed(run.job).to_string(), run.state_word().to_owned()];
        spec.row(run.job.point, identity.into_iter().chain(results).chain([sweep.run_name(run.job)]))
    });
    write_csv(&folder.join("runs.csv"), [header].into_iter().chain(rows))?;

    let pairs = names().chain(["surviving_area_um2"]).flat_map(|name| [format!("{name}_mean"), format!("{name}_sd")]);
    let header = spec.header(
        ["n".to_owned()].into_iter().chain(pairs).chain(["collapsed", "reached_edge", "failed"].map(String::from)),
    );
    let rows = summarize(outcomes).into_iter().enumerate().map(|(point, summary)| {
        let pairs = summary
            .spreads
            .into_iter()
            .chain([summary.surviving_area_um2])
            .flat_map(|spread| [field(spread.mean), field(spread.sd)]);
        let counts = [summary.collapsed, summary.reached_edge, summary.failed].map(|count| count.to_string());
        spec.row(point, [summary.n.to_string()].into_iter().chain(pairs).chain(counts))
    });
    write_csv(&folder.join("summary.csv"), [header].into_iter().chain(rows))
}
