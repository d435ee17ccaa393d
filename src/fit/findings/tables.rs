//! The tables of a fit's findings, which are served to Rust and Python, and the files that a finished
//! fit leaves. A file that the user has made or edited is never overwritten.

use std::path::Path;

use super::{AreaSpread, Findings, SIZE_VARIATION};
use crate::config::Draft;
use crate::config::key::{CONTROL, find_key};
use crate::error::Result;
use crate::files::{self, Outputs};
use crate::fit::inference::verdict::Verdict;
use crate::fit::problem::{Problem, condition_label};
use crate::fit::question::Free;
use crate::input::formats::decode;
use crate::input::raster::GRID_SUFFIX;
use crate::sweep::Spec;
use crate::table::{Column, Digits, Field, TableFile};
use crate::text::one_line;

/// Keys span many decades, so it is digits that count and not decimals.
fn number_column(name: &str) -> Column {
    Column::with_digits(name, Digits::Significant(7))
}

fn share_column(name: &str) -> Column {
    Column::with_digits(name, Digits::Decimals(4))
}

/// The column for the draws of a free key, or of one of the two scales.
fn draws_column(free: &Free) -> Column {
    match free.key() {
        Some(key) if !free.is_factor => Column::of_key(key),
        _ => Column::with_digits(&free.name, Digits::All),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum FitTable {
    Parameters,
    Predictions,
    Samples,
    Sensitivity,
    Verdict,
}

impl FitTable {
    fn file_name(self) -> &'static str {
        match self {
            Self::Parameters => "parameters.csv",
            Self::Predictions => "predictions.csv",
            Self::Samples => "samples.csv",
            Self::Sensitivity => "sensitivity.csv",
            Self::Verdict => "verdict.csv",
        }
    }

    /// Older fits did not write so many of the columns at its end.
    fn added_columns(self) -> usize {
        match self {
            Self::Sensitivity => 4,
            _ => 0,
        }
    }

    pub fn columns(self, problem: &Problem) -> Vec<Column> {
        let mut columns = Vec::new();
        match self {
            Self::Parameters => {
                columns.push(Column::text("key"));
                columns.extend(["median", "low", "high"].map(number_column));
                columns.push(Column::flag("constrained"));
                columns.extend(["best", "range_low", "range_high"].map(number_column));
                columns.extend(["at_end", "trades_with"].map(Column::text));
                if problem.question.has_effects() {
                    columns.push(Column::with_digits("p_of_no_effect", Digits::Probability));
                    columns.push(Column::flag("effective"));
                }
            }
            Self::Predictions => {
                columns.extend(problem.conditions.key_columns());
                columns.push(Column::text("measure"));
                columns.extend(["data", "model", "data_low", "data_high"].map(number_column));
                columns.extend(["model_low", "model_high"].map(number_column));
                columns.push(Column::flag("agrees"));
                // A summary may not say how many cells it has.
                columns.push(Column::number("cells"));
                columns.extend(["runs", "lost", "reached_edge"].map(Column::count));
            }
            Self::Samples => {
                for free in &problem.question.free {
                    columns.push(draws_column(free));
                }
            }
            Self::Sensitivity => {
                columns.extend(problem.conditions.key_columns());
                columns.extend(["measure", "key"].map(Column::text));
                columns.extend(["first_order", "total", "explained"].map(share_column));
                columns.extend(["first_order_low", "first_order_high"].map(share_column));
                columns.extend(["total_low", "total_high"].map(share_column));
            }
            Self::Verdict => {
                columns.push(Column::flag("agrees"));
                columns.push(Column::with_digits("p_value", Digits::Probability));
                columns.push(Column::text("outcome"));
                columns.push(Column::flag("more_runs_help"));
                columns.push(Column::count("medians"));
                columns.extend(["misfit", "expected_misfit"].map(number_column));
            }
        }
        columns
    }
}

impl Findings {
    pub fn write_tables(&self, folder: &Path, outputs: &mut Outputs) -> Result<()> {
        for &table in self.tables() {
            let path = folder.join(table.file_name());
            let columns = table.columns(&self.problem);
            let mut file = TableFile::with_added_columns(&path, columns, table.added_columns())?;
            for row in self.rows(table) {
                file.add(&row)?;
            }
            file.finish(outputs)?;
        }
        Ok(())
    }

    fn tables(&self) -> &'static [FitTable] {
        if self.problem.question.is_study() {
            &[FitTable::Sensitivity]
        } else {
            &[
                FitTable::Parameters,
                FitTable::Predictions,
                FitTable::Samples,
                FitTable::Verdict,
            ]
        }
    }

    /// There are none in a table that is not of this kind of fit.
    pub fn rows(&self, table: FitTable) -> Vec<Vec<Field>> {
        let sample_row = |setting: &Vec<f64>| setting.iter().copied().map(Field::Number).collect();
        match table {
            _ if !self.tables().contains(&table) => Vec::new(),
            FitTable::Parameters => self.parameter_rows(),
            FitTable::Predictions => self.prediction_rows(),
            FitTable::Samples => self.draws.iter().map(sample_row).collect(),
            FitTable::Sensitivity => self.sensitivity_rows(),
            FitTable::Verdict => match self.verdict {
                Some(verdict) => vec![self.verdict_row(verdict)],
                None => Vec::new(),
            },
        }
    }

    fn verdict_row(&self, verdict: Verdict) -> Vec<Field> {
        vec![
            verdict.agrees().into(),
            verdict.p_value.into(),
            verdict.outcome.word().into(),
            verdict.would_more_runs_help.into(),
            self.predictions.len().into(),
            verdict.misfit.into(),
            verdict.expected_misfit.into(),
        ]
    }

    fn parameter_rows(&self) -> Vec<Vec<Field>> {
        let mut rows = Vec::new();
        for parameter in &self.parameters {
            let [low, median, high] = parameter.quantiles;
            let free = &parameter.free;
            let mut row = vec![free.name.as_str().into()];
            row.extend([median, low, high].map(Field::Number));
            row.push(parameter.is_constrained().into());
            row.extend([parameter.best, free.low, free.high].map(Field::Number));
            row.push(parameter.end.into());
            row.push(self.names_of(&parameter.trades_with).join(" ").into());
            if self.problem.question.has_effects() {
                row.push(parameter.p_of_no_effect.into());
                row.push(
                    parameter
                        .p_of_no_effect
                        .map(|_| parameter.is_effective())
                        .into(),
                );
            }
            rows.push(row);
        }
        rows
    }

    fn prediction_rows(&self) -> Vec<Vec<Field>> {
        let mut rows = Vec::new();
        for prediction in &self.predictions {
            let axis = prediction.target.axis();
            let model_interval = prediction
                .model
                .map_or([f64::NAN; 2], |model| model.interval(axis));
            let mut row = self
                .problem
                .conditions
                .key_fields(prediction.target.condition);
            row.push(prediction.target.measure.name.into());
            row.push(prediction.data.value.into());
            row.push(prediction.model.map(|model| model.value).into());
            row.extend(prediction.data.interval(axis).map(Field::Number));
            row.extend(model_interval.map(Field::Number));
            row.push(prediction.agrees().into());
            row.push(prediction.data.known_count().into());
            row.extend(
                [prediction.runs, prediction.lost, prediction.reached_edge].map(Field::from),
            );
            rows.push(row);
        }
        rows
    }

    fn sensitivity_rows(&self) -> Vec<Vec<Field>> {
        let mut rows = Vec::new();
        for effects in &self.effects {
            for (key, free) in self.problem.question.free.iter().enumerate() {
                let found = effects.indices.get(key);
                let interval = effects.intervals.get(key);
                let shares = [
                    found.map(|indices| indices.first_order),
                    found.map(|indices| indices.total),
                    Some(effects.explained),
                    interval.map(|[low, _]| low.first_order),
                    interval.map(|[_, high]| high.first_order),
                    interval.map(|[low, _]| low.total),
                    interval.map(|[_, high]| high.total),
                ];
                let mut row = self.problem.conditions.key_fields(effects.target.condition);
                row.push(effects.target.measure.name.into());
                row.push(free.name.as_str().into());
                row.extend(shares.map(Field::from));
                rows.push(row);
            }
        }
        rows
    }

    /// `checks` are the sweeps of fresh runs at each best setting so far, with the spread that each leaves.
    pub(in crate::fit) fn store(
        &self,
        checks: &[(Spec, Option<AreaSpread>)],
        folder: &Path,
    ) -> Result<()> {
        // On NFS, listing the folder shows the files that another host has written meanwhile.
        files::names_in(folder)?;
        let mut outputs = Outputs::default();
        self.write_tables(folder, &mut outputs)?;

        let text = format!("{FIRST_WORDS}\n\n{}", self.in_words());
        let is_ours = |start: &[u8]| start.starts_with(FIRST_WORDS.as_bytes());
        outputs.write(&folder.join(FINDINGS_FILE), text.as_bytes(), is_ours)?;

        self.write_best(checks, folder, &mut outputs)?;
        outputs.commit()
    }

    /// The file is meant to be edited, so it gives way only if it is as some wave would write it.
    fn write_best(
        &self,
        checks: &[(Spec, Option<AreaSpread>)],
        folder: &Path,
        outputs: &mut Outputs,
    ) -> Result<()> {
        let texts = checks
            .iter()
            .map(|(check, spread)| best_text(&self.problem, check, *spread));
        let texts = texts.collect::<Result<Vec<String>>>()?;
        if let Some((latest, (check, _))) = texts.last().zip(checks.last()) {
            check.copy_inputs_to(folder)?;
            let is_unchanged = |start: &[u8]| {
                let found = decode(start);
                texts.iter().any(|text| is_as_written(&found, text))
            };
            outputs.write(&folder.join(BEST_FILE), latest.as_bytes(), is_unchanged)?;
        }
        Ok(())
    }
}

pub const FINDINGS_FILE: &str = "findings.txt";
const BEST_FILE: &str = "best.toml";
pub const RESULT_FILES: [&str; 7] = [
    BEST_FILE,
    "parameters.csv",
    "predictions.csv",
    "samples.csv",
    "sensitivity.csv",
    "verdict.csv",
    FINDINGS_FILE,
];
/// A file of findings is known to be ours by these words.
const FIRST_WORDS: &str = "Findings of celltop fit";

/// The best setting as the control has it, under the first condition that multiplies no key. `check` has a
/// point for each condition. It names the fit's copies of the input files.
fn best_text(problem: &Problem, check: &Spec, spread: Option<AreaSpread>) -> Result<String> {
    let is_unmultiplied = |&condition: &usize| {
        let mut values = problem.conditions.values(condition);
        values.all(|(key, value)| key.factor_in(value).is_none_or(|factor| factor == 1.0))
    };
    let condition = (0..check.points()).find(is_unmultiplied).unwrap_or(0);
    let mut draft = check.base.clone();
    for (key, value) in check.values(condition) {
        let control = key.chooses_treatment().then(|| CONTROL.into());
        draft.vary(key, control.unwrap_or(value.clone()))?;
    }
    if let Some(spread) = spread {
        draft.put(find_key(SIZE_VARIATION)?, spread.of_sizes.into());
    }
    for (key, _) in &check.rasters {
        if let Some(value) = draft.value(key) {
            draft.put(key, check.portable(key, &value));
        }
    }
    let values = problem.conditions.values(condition);
    let mut label = condition_label(values.filter(|(key, _)| !key.chooses_treatment()));
    if problem.conditions.varies_treatment() {
        label += ", control";
    }
    let label = format!("\n# The best setting of a fit, for {}\n", one_line(&label));
    Ok(draft.to_toml().replacen('\n', &label, 1))
}

/// Whether `found` is this configuration as any version would write it. An earlier one has another
/// first line, and lacks the keys that were added since.
fn is_as_written(found: &str, text: &str) -> bool {
    // It also names an input's original, and not its grid.
    let [found, text] = &[found, text].map(|text| text.replace(GRID_SUFFIX, ""));
    let meaning = |text: &str| {
        Draft::parse(text, Path::new(""))
            .map(|draft| draft.to_toml())
            .ok()
    };
    // A key that is not set stands as `# key: its default`, in words that may have changed.
    let key_of = |line: &str| Some(line.strip_prefix("# ")?.split_once(": ")?.0.to_owned());
    let is_like = |own: &str, line: &str| {
        own == line || key_of(own).is_some_and(|key| Some(key) == key_of(line))
    };
    let is_ours = |line: &str| text.lines().any(|own| is_like(own, line));
    found.lines().skip(1).all(is_ours) && meaning(found) == meaning(text)
}
