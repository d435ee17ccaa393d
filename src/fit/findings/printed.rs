//! This sets out a fit's data, waves and findings as lines and tables for people to read.

use super::Findings;
use crate::fit::inference::wave::{Wave, WavePurpose};
use crate::fit::medians::median::Median;
use crate::fit::numerics::Indices;
use crate::fit::problem::Problem;
use crate::fit::question::{Question, Target};
use crate::table::{Column, Table};
use crate::text::rounded;

pub fn span([low, high]: [f64; 2]) -> String {
    format!("{} to {}", rounded(low), rounded(high))
}

fn with_interval(median: Median, target: Target) -> String {
    format!(
        "{} ({})",
        rounded(median.value),
        span(median.interval(target.axis()))
    )
}

/// Lists words in the manner of `a, b and c`.
pub fn joined(words: &[impl AsRef<str>]) -> String {
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// Says what a wave is for, and gives the intervals so far.
pub fn wave_line(question: &Question, number: usize, wave: &Wave) -> String {
    let purpose = match (wave.purpose, &wave.estimate) {
        (WavePurpose::Search, None) => "across the ranges",
        (WavePurpose::Search, Some(_)) => "near the data",
        (WavePurpose::Check, _) => "to check the result",
    };
    let mut line = format!(
        "wave {number}: {} runs {purpose}",
        wave.runs(question.conditions)
    );
    if let Some(estimate) = &wave.estimate {
        for (free, &[low, _, high]) in question.free.iter().zip(&estimate.quantiles) {
            line += &format!("; {} {}", free.name, span([low, high]));
        }
    }
    line
}

impl Problem {
    /// What a fit or a study would be about.
    pub fn description(&self) -> String {
        let question = &self.question;
        let names: Vec<&str> = question
            .free
            .iter()
            .map(|free| free.name.as_str())
            .collect();
        let plan = format!("{} in {} runs", joined(&names), question.budget);
        if !question.is_study() {
            return format!("{}\nA fit would vary {plan}.\n", self.data_table());
        }
        let mut table = Table::new(["condition", "measure"].map(Column::text));
        for target in &question.targets {
            table.add([
                self.label(target.condition).into(),
                target.measure.name.into(),
            ]);
        }
        format!(
            "{}\nWithout data, a sensitivity study would vary {plan}.\n",
            table.printed()
        )
    }

    /// A table of what was made of the data.
    pub fn data_table(&self) -> String {
        let titles = ["condition", "measure", "cells", "median (90%)"];
        let mut table = Table::new(titles.map(Column::text));
        for &target in &self.question.targets {
            let Some(data) = target.data else {
                continue;
            };
            let cells = data
                .known_count()
                .map_or("-".to_owned(), |count| count.to_string());
            table.add([
                self.label(target.condition).into(),
                target.measure.name.into(),
                cells.into(),
                with_interval(data, target).into(),
            ]);
        }
        table.printed()
    }
}

impl Findings {
    pub(super) fn names_of(&self, indices: &[usize]) -> Vec<&str> {
        indices
            .iter()
            .map(|&index| self.problem.question.free[index].name.as_str())
            .collect()
    }

    pub(super) fn name_of(&self, target: Target) -> String {
        match self.problem.conditions.axes.len() {
            0 => target.measure.name.to_owned(),
            _ => format!(
                "{} at {}",
                target.measure.name,
                self.problem.label(target.condition)
            ),
        }
    }

    pub fn printed_tables(&self) -> String {
        if self.problem.question.is_study() {
            return self.effects_table();
        }
        format!("{}\n{}", self.parameters_table(), self.predictions_table())
    }

    fn parameters_table(&self) -> String {
        let mut table = Table::new([
            Column::text("key"),
            Column::number("best"),
            Column::number("median"),
            Column::text("90% interval"),
            Column::text("range"),
            Column::flag("constrained"),
        ]);
        for parameter in &self.parameters {
            let [low, median, high] = parameter.quantiles;
            let free = &parameter.free;
            table.add([
                free.name.as_str().into(),
                parameter.best.into(),
                median.into(),
                span([low, high]).into(),
                span([free.low, free.high]).into(),
                parameter.is_constrained().into(),
            ]);
        }
        table.printed()
    }

    fn predictions_table(&self) -> String {
        let titles = ["condition", "measure", "data (90%)", "fresh runs (90%)"];
        let mut columns = titles.map(Column::text).to_vec();
        columns.push(Column::flag("agrees"));
        let mut table = Table::new(columns);
        for prediction in &self.predictions {
            let shown = |median: Median| with_interval(median, prediction.target);
            table.add([
                self.problem.label(prediction.target.condition).into(),
                prediction.target.measure.name.into(),
                shown(prediction.data).into(),
                prediction
                    .model
                    .map_or("too few living cells".to_owned(), shown)
                    .into(),
                prediction.agrees().into(),
            ]);
        }
        table.printed()
    }

    fn effects_table(&self) -> String {
        let titles = ["measure", "key", "first order (90%)", "total (90%)"];
        let mut table = Table::new(titles.map(Column::text));
        for effects in &self.effects {
            for (key, free) in self.problem.question.free.iter().enumerate() {
                let shown = |part: fn(&Indices) -> f64| {
                    let Some(share) = effects.indices.get(key).map(part) else {
                        return "-".to_owned();
                    };
                    match effects.intervals.get(key) {
                        Some([low, high]) => {
                            format!("{share:.2} ({:.2} to {:.2})", part(low), part(high))
                        }
                        None => format!("{share:.2}"),
                    }
                };
                table.add([
                    self.name_of(effects.target).into(),
                    free.name.as_str().into(),
                    shown(|indices| indices.first_order).into(),
                    shown(|indices| indices.total).into(),
                ]);
            }
        }
        table.printed()
    }
}
