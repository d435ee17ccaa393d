//! A sweep's tables are `runs.csv`, with a row for each run, and `summary.csv`, with a row for each
//! point. None holds anything about where or when a run ran, so the same sweep gives the same bytes
//! on any machine.

use std::path::Path;

use toml::Value;

use super::directory::Sweep;
use super::folds::Fold;
use super::outcome::Outcome;
use super::spec::{Spec, VariedKey};
use crate::config::Culture;
use crate::error::Result;
use crate::files::Outputs;
use crate::math::statistics::Spread;
use crate::measure::{AREA, Measure, PointSummary, result_measures};
use crate::table::{self, Column, Digits, Field, TableFile};

/// This many measures stand before the tables' other columns. Later ones come last, so that no
/// column moves.
const LEADING_MEASURES: usize = 11;

fn leading() -> impl Iterator<Item = &'static Measure> {
    result_measures(Culture::Lone).take(LEADING_MEASURES)
}

fn trailing(spec: &Spec) -> impl Iterator<Item = &'static Measure> {
    result_measures(spec.culture()).skip(LEADING_MEASURES)
}

fn may_end_early(spec: &Spec) -> bool {
    spec.culture() == Culture::Dividing
}

fn of_types(spec: &Spec) -> impl Iterator<Item = &'static Measure> {
    result_measures(spec.culture().max(Culture::Several))
}

impl Spec {
    /// A column for each varied key. Every table of a sweep begins with these.
    pub fn key_columns(&self) -> Vec<Column> {
        let column = |axis: &VariedKey| {
            // A factor or a time stands as it was written.
            if axis.values.iter().any(Value::is_str) {
                Column::text(axis.key.name)
            } else {
                Column::of_key(axis.key)
            }
        };
        self.axes.iter().map(column).collect()
    }

    /// The point's values in those columns.
    pub fn key_fields(&self, point: usize) -> Vec<Field> {
        self.values(point)
            .map(|(key, value)| {
                if key.is_file() {
                    self.label(key, value).into()
                } else {
                    Field::from(value)
                }
            })
            .collect()
    }
}

fn value_column(measure: &Measure) -> Column {
    Column::number(measure.name)
}

fn spread_columns(measure: &Measure) -> [Column; 2] {
    Column::mean_and_sd(measure.name)
}

fn spread_fields(spread: Spread) -> [Field; 2] {
    [spread.mean.into(), spread.sd.into()]
}

#[derive(Clone, Copy)]
pub enum SweepTable {
    Runs,
    Summary,
    /// The finished runs again, with a row for each type.
    RunsByType,
    SummaryByType,
    /// A row for each treated point and measure.
    FoldChanges,
}

type AddRow<'a> = &'a mut dyn FnMut(Vec<Field>) -> Result<()>;

impl SweepTable {
    /// The tables that this sweep writes.
    fn of(spec: &Spec) -> Vec<Self> {
        let mut tables = Vec::new();
        if spec.has_types() {
            tables.extend([Self::RunsByType, Self::SummaryByType]);
        }
        if spec.varies_treatment() {
            tables.push(Self::FoldChanges);
        }
        tables.extend([Self::Runs, Self::Summary]);
        tables
    }

    fn file_name(self) -> &'static str {
        match self {
            Self::Runs => "runs.csv",
            Self::Summary => "summary.csv",
            Self::RunsByType => "runs_by_type.csv",
            Self::SummaryByType => "summary_by_type.csv",
            Self::FoldChanges => "fold_changes.csv",
        }
    }

    pub fn columns(self, spec: &Spec) -> Vec<Column> {
        let mut columns = spec.key_columns();
        match self {
            Self::Runs => {
                columns.extend(["replicate", "seed"].map(Column::count));
                columns.push(Column::text("state"));
                columns.extend(leading().map(value_column));
                columns.extend(["collapsed", "reached_edge"].map(Column::flag));
                columns.push(Column::text("path"));
                columns.extend(trailing(spec).map(value_column));
                columns.extend(may_end_early(spec).then(|| Column::number("last_mcs")));
            }
            Self::Summary => {
                columns.push(Column::count("n"));
                columns.extend(leading().flat_map(spread_columns));
                columns.extend(Column::mean_and_sd("surviving_area_um2"));
                columns.extend(["collapsed", "reached_edge", "failed"].map(Column::count));
                columns.extend(trailing(spec).flat_map(spread_columns));
                columns.extend(may_end_early(spec).then(|| Column::count("reached_limit")));
            }
            Self::RunsByType => {
                columns.extend(["replicate", "seed"].map(Column::count));
                columns.push(Column::text("type"));
                columns.extend(of_types(spec).map(value_column));
            }
            Self::SummaryByType => {
                columns.extend([Column::text("type"), Column::count("n")]);
                columns.extend(of_types(spec).flat_map(spread_columns));
            }
            Self::FoldChanges => {
                columns.extend(spec.has_types().then(|| Column::text("type")));
                columns.push(Column::text("measure"));
                let number = |name| Column::with_digits(name, Digits::Significant(7));
                columns.extend(["fold_change", "low", "high"].map(number));
                columns.extend(["n", "control_n"].map(Column::count));
            }
        }
        columns
    }

    pub fn each_row(
        self,
        sweep: &Sweep,
        outcomes: &[Outcome],
        summaries: &[PointSummary],
        add: AddRow,
    ) -> Result<()> {
        match self {
            Self::Runs => runs_rows(sweep, outcomes, add),
            Self::Summary => summary_rows(&sweep.spec, summaries, add),
            Self::RunsByType => runs_by_type_rows(&sweep.spec, outcomes, add),
            Self::SummaryByType => summary_by_type_rows(&sweep.spec, summaries, add),
            Self::FoldChanges => fold_rows(&sweep.spec, summaries, add),
        }
    }
}

/// Refuses if something of the user's lies where the tables go.
pub fn check_own(sweep: &Sweep) -> Result<()> {
    for table in SweepTable::of(&sweep.spec) {
        table::check_own(
            &sweep.path.join(table.file_name()),
            &table.columns(&sweep.spec),
        )?;
    }
    Ok(())
}

/// Writes the tables into the sweep's own directory.
pub fn store(sweep: &Sweep, outcomes: &[Outcome], summaries: &[PointSummary]) -> Result<()> {
    let mut outputs = Outputs::default();
    write(sweep, outcomes, summaries, &sweep.path, &mut outputs)?;
    outputs.commit()
}

/// Adds the tables, in `folder`, to `outputs`, which the caller commits.
pub fn write(
    sweep: &Sweep,
    outcomes: &[Outcome],
    summaries: &[PointSummary],
    folder: &Path,
    outputs: &mut Outputs,
) -> Result<()> {
    sweep.check_agreement(outcomes)?;
    for table in SweepTable::of(&sweep.spec) {
        let path = folder.join(table.file_name());
        let mut file = TableFile::begin(&path, table.columns(&sweep.spec))?;
        table.each_row(sweep, outcomes, summaries, &mut |row| file.add(&row))?;
        file.finish(outputs)?;
    }
    Ok(())
}

fn runs_rows(sweep: &Sweep, outcomes: &[Outcome], add: AddRow) -> Result<()> {
    let spec = &sweep.spec;
    for run in outcomes {
        let results = run.final_results();
        let value = |measure: &Measure| Field::from(results.map(|results| results.values[measure]));
        let mut row = spec.key_fields(run.job.point);
        row.push(run.job.replicate.into());
        row.push(spec.run_seed(run.job).into());
        row.push(run.state.word().into());
        row.extend(leading().map(value));
        row.push(results.map(|results| results.collapsed).into());
        row.push(results.map(|results| results.reached_edge).into());
        row.push(sweep.run_name(run.job).into());
        row.extend(trailing(spec).map(value));
        row.extend(may_end_early(spec).then(|| results.map(|_| run.mcs).into()));
        add(row)?;
    }
    Ok(())
}

fn summary_rows(spec: &Spec, summaries: &[PointSummary], add: AddRow) -> Result<()> {
    for (point, summary) in summaries.iter().enumerate() {
        let spread = |measure: &Measure| spread_fields(summary.spread(measure));
        let mut row = spec.key_fields(point);
        row.push(summary.n.into());
        row.extend(leading().flat_map(spread));
        row.extend(spread_fields(summary.spread(&AREA)));
        row.extend([summary.collapsed, summary.reached_edge, summary.failed].map(Field::from));
        row.extend(trailing(spec).flat_map(spread));
        row.extend(may_end_early(spec).then(|| summary.reached_limit.into()));
        add(row)?;
    }
    Ok(())
}

fn runs_by_type_rows(spec: &Spec, outcomes: &[Outcome], add: AddRow) -> Result<()> {
    for run in outcomes {
        let Some(results) = run.final_results() else {
            continue;
        };
        for &(name, ref results) in &results.by_type {
            let mut row = spec.key_fields(run.job.point);
            row.push(run.job.replicate.into());
            row.push(spec.run_seed(run.job).into());
            row.push(name.into());
            row.extend(of_types(spec).map(|measure| results.values[measure].into()));
            add(row)?;
        }
    }
    Ok(())
}

fn summary_by_type_rows(spec: &Spec, summaries: &[PointSummary], add: AddRow) -> Result<()> {
    for (point, summary) in summaries.iter().enumerate() {
        for &(name, ref summary) in &summary.by_type {
            let mut row = spec.key_fields(point);
            row.push(name.into());
            row.push(summary.n.into());
            for measure in of_types(spec) {
                row.extend(spread_fields(summary.spread(measure)));
            }
            add(row)?;
        }
    }
    Ok(())
}

/// The summaries of each treated point and of its control, over all cells and then for each type. The
/// fields that tell which come first.
pub fn against_controls<'a>(
    spec: &Spec,
    summaries: &'a [PointSummary],
) -> Vec<(Vec<Field>, [&'a PointSummary; 2])> {
    let has_types = spec.has_types();
    let mut pairs = Vec::new();
    for [point, control] in spec.treated_points() {
        for (name, treated) in summaries[point].with_types() {
            let mut controls = summaries[control].with_types();
            if let Some((_, control)) = controls.find(|&(other, _)| other == name) {
                let mut fields = spec.key_fields(point);
                fields.extend(has_types.then(|| name.into()));
                pairs.push((fields, [treated, control]));
            }
        }
    }
    pairs
}

fn fold_rows(spec: &Spec, summaries: &[PointSummary], add: AddRow) -> Result<()> {
    for (fields, pair) in against_controls(spec, summaries) {
        for measure in result_measures(spec.culture()).filter(|of| of.has_folds()) {
            let [treated, control] = pair.map(|summary| summary.spread(measure));
            let Fold { value, interval } = Fold::of(treated, control);
            let mut row = fields.clone();
            row.extend([measure.name.into(), value.into()]);
            row.extend(interval.map(Field::from));
            row.extend([treated.n, control.n].map(Field::from));
            add(row)?;
        }
    }
    Ok(())
}
