//! A fit's findings for people: tables, and what they mean in sentences.

use super::findings::{Findings, Parameter, Prediction, Verdict};
use super::free::FORCE_SCALE;
use super::median::Median;
use super::problem::Problem;
use super::question::{Question, Target};
use super::wave::{Purpose, Wave};
use crate::text::{columns, rounded};

/// Below this share of the variance, an emulator's indices say little.
const WELL_EXPLAINED: f64 = 0.7;

fn span([low, high]: [f64; 2]) -> String {
    format!("{} to {}", rounded(low), rounded(high))
}

fn with_interval(median: Median, target: Target) -> String {
    format!(
        "{} ({})",
        rounded(median.value),
        span(median.interval(target.axis()))
    )
}

/// Such as `a, b and c`.
fn joined(words: &[impl AsRef<str>]) -> String {
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}

pub fn wave_line(question: &Question, number: usize, wave: &Wave) -> String {
    let purpose = match (wave.purpose, &wave.estimate) {
        (Purpose::Search, None) => "across the ranges",
        (Purpose::Search, Some(_)) => "near the data",
        (Purpose::Check, _) => "to check the result",
    };
    let mut line = format!(
        "wave {number}: {} runs {purpose}",
        wave.runs(question.conditions)
    );
    for (free, [low, _, high]) in question
        .free
        .iter()
        .zip(wave.estimate.iter().flat_map(|so_far| &so_far.quantiles))
    {
        line += &format!("; {} {}", free.name, span([*low, *high]));
    }
    line
}

impl Problem {
    /// What was made of the data.
    pub fn data_table(&self) -> String {
        let mut rows = vec![
            ["condition", "measure", "cells", "median (90%)"]
                .map(String::from)
                .to_vec(),
        ];
        for &target in &self.question.targets {
            rows.extend(target.data.map(|data| {
                let names = [self.label(target.condition), target.measure.name.to_owned()];
                [names, [data.count.to_string(), with_interval(data, target)]].concat()
            }));
        }
        columns(&rows)
    }
}

impl Findings {
    pub(super) fn names_of(&self, indices: &[usize]) -> Vec<&str> {
        indices
            .iter()
            .map(|&index| self.problem.question.free[index].name.as_str())
            .collect()
    }

    fn name_of(&self, target: Target) -> String {
        match self.problem.conditions.axes.len() {
            0 => target.measure.name.to_owned(),
            _ => format!(
                "{} at {}",
                target.measure.name,
                self.problem.label(target.condition)
            ),
        }
    }

    pub fn in_words(&self) -> String {
        let sentences: String = self
            .sentences()
            .iter()
            .map(|sentence| format!("{sentence}\n"))
            .collect();
        format!("{}\n{sentences}", self.printed_tables())
    }

    pub fn printed_tables(&self) -> String {
        if self.problem.question.is_study() {
            return self.effects_table();
        }
        format!("{}\n{}", self.parameters_table(), self.predictions_table())
    }

    fn parameters_table(&self) -> String {
        let mut rows = vec![
            [
                "key",
                "best",
                "median",
                "90% interval",
                "range",
                "constrained",
            ]
            .map(String::from)
            .to_vec(),
        ];
        for Parameter {
            free,
            quantiles: [low, median, high],
            best,
            is_constrained,
            ..
        } in &self.parameters
        {
            rows.push(vec![
                free.name.clone(),
                rounded(*best),
                rounded(*median),
                span([*low, *high]),
                span([free.low, free.high]),
                if *is_constrained { "yes" } else { "no" }.to_owned(),
            ]);
        }
        columns(&rows)
    }

    fn predictions_table(&self) -> String {
        let mut rows = vec![
            [
                "condition",
                "measure",
                "data (90%)",
                "fresh runs (90%)",
                "agrees",
            ]
            .map(String::from)
            .to_vec(),
        ];
        for one in &self.predictions {
            let shown = |median: Median| with_interval(median, one.target);
            rows.push(vec![
                self.problem.label(one.target.condition),
                one.target.measure.name.to_owned(),
                shown(one.data),
                one.model.map_or("too few living cells".to_owned(), shown),
                if one.agrees() { "yes" } else { "no" }.to_owned(),
            ]);
        }
        columns(&rows)
    }

    fn effects_table(&self) -> String {
        let mut rows = vec![
            ["measure", "key", "first order", "total"]
                .map(String::from)
                .to_vec(),
        ];
        for effects in &self.effects {
            for (free, indices) in self.problem.question.free.iter().zip(&effects.indices) {
                let [first_order, total] =
                    [indices.first_order, indices.total].map(|share| format!("{share:.2}"));
                rows.push(vec![
                    self.name_of(effects.target),
                    free.name.clone(),
                    first_order,
                    total,
                ]);
            }
        }
        columns(&rows)
    }

    pub fn sentences(&self) -> Vec<String> {
        if self.problem.question.is_study() {
            return self.on_effects();
        }
        let verdict = self.verdict();
        let mut sentences = self.on_agreement(verdict);
        for parameter in &self.parameters {
            if !matches!(verdict, Verdict::Collapses | Verdict::OutOfReach) {
                sentences.push(self.on_parameter(parameter));
            }
            let name = &parameter.free.name;
            sentences.extend(parameter.end.map(|end| {
                format!(
                    "{name} lies at the {end} end of its range, so its interval depends on that \
                     end."
                )
            }));
        }
        for sentence in self
            .predictions
            .iter()
            .flat_map(|one| self.on_fresh_runs(one))
        {
            sentences.extend((!sentences.contains(&sentence)).then_some(sentence));
        }
        sentences
    }

    fn on_agreement(&self, verdict: Verdict) -> Vec<String> {
        let remedy = match verdict {
            Verdict::Agrees => {
                let mut sentences =
                    vec!["Fresh runs at the best setting agree with the data.".to_owned()];
                let is_used = |key: &&Parameter| key.is_constrained || !key.trades_with.is_empty();
                if self.predictions.len() <= self.parameters.iter().filter(is_used).count() {
                    let caution = "With no more medians than fitted keys, that calibrates the \
                                   model and does not test it.";
                    sentences.push(caution.to_owned());
                }
                return sentences;
            }
            Verdict::NarrowMiss => "The miss is narrow, and may be chance; more `runs` would tell.",
            Verdict::EmulatorMissed => {
                "The emulator had expected them to agree, so it is not yet to be trusted; raise \
                 `runs` and fit again."
            }
            Verdict::Collapses => {
                "No setting was found that reaches the data and keeps most cells from \
                 collapsing. The intervals do not describe your cells."
            }
            Verdict::OutOfReach => {
                "No setting within the ranges reaches the data. The intervals show the nearest \
                 miss, and do not describe your cells."
            }
        };
        let missed = self.predictions.iter().filter(|one| !one.agrees());
        let names: Vec<String> = missed.map(|one| self.name_of(one.target)).collect();
        let first = if names.is_empty() {
            "Fresh runs come near each median, but not near enough to all of them together."
                .to_owned()
        } else {
            format!(
                "Fresh runs at the best setting miss the data: {}.",
                joined(&names)
            )
        };
        vec![first, remedy.to_owned()]
    }

    fn on_fresh_runs(&self, one: &Prediction) -> Vec<String> {
        let without = format!(
            "have no {}, and are left out of its median",
            one.target.measure.name
        );
        let fates = [
            (one.collapsed, "collapsed, and are left out of the medians"),
            (one.lost - one.collapsed, &without),
            (
                one.reached_edge,
                "reached the lattice's edge; use a larger lattice",
            ),
        ];
        let label = self.problem.label(one.target.condition);
        let told = |(count, fate): (usize, &str)| {
            format!("{count} of {} fresh runs ({label}) {fate}.", one.runs)
        };
        fates
            .into_iter()
            .filter(|&(count, _)| count > 0)
            .map(told)
            .collect()
    }

    fn on_parameter(&self, parameter: &Parameter) -> String {
        let (name, partners) = (
            &parameter.free.name,
            joined(&self.names_of(&parameter.trades_with)),
        );
        let interval = span([parameter.quantiles[0], parameter.quantiles[2]]);
        let has_loose_partner = parameter
            .trades_with
            .iter()
            .any(|&other| !self.parameters[other].is_constrained);
        let has_no_force = self
            .predictions
            .iter()
            .all(|one| one.target.measure.powers.force == 0);
        match (parameter.is_constrained, partners.is_empty()) {
            (true, true) => format!("The data constrain {name}, to {interval}."),
            (true, false) if has_loose_partner => format!(
                "{name} is within {interval}, but trades off against {partners}: a wider range \
                 there would widen this."
            ),
            (true, false) => format!(
                "The data constrain {name}, to {interval}; within that it trades off against \
                 {partners}."
            ),
            (false, false) => format!(
                "{name} only trades off against {partners}: the data fix a combination of them, \
                 and not each."
            ),
            (false, true) if name == FORCE_SCALE && has_no_force => {
                format!(
                    "The data do not constrain {name}: shapes say nothing about the size of the \
                     forces."
                )
            }
            (false, true) => {
                format!("The data do not constrain {name}; its best value is no measurement.")
            }
        }
    }

    fn on_effects(&self) -> Vec<String> {
        let (mut sentences, free) = (Vec::new(), &self.problem.question.free);
        for effects in &self.effects {
            let name = self.name_of(effects.target);
            let mut order: Vec<usize> = (0..free.len()).collect();
            order.sort_by(|&a, &b| {
                effects.indices[b]
                    .total
                    .total_cmp(&effects.indices[a].total)
            });
            let (weighty, slight): (Vec<usize>, Vec<usize>) = order
                .into_iter()
                .partition(|&axis| effects.indices[axis].total >= 0.02);
            let [weighty, slight] = [weighty, slight].map(|axes| joined(&self.names_of(&axes)));
            sentences.push(match (weighty.is_empty(), slight.is_empty()) {
                (true, _) => format!("{name} depends on none of the free keys."),
                (false, true) => format!("{name} depends on {weighty}."),
                (false, false) => format!("{name} depends on {weighty}, and hardly on {slight}."),
            });
            let trust = if effects.explained >= WELL_EXPLAINED {
                ""
            } else {
                ", so these indices are rough: the seeds matter much, or `runs` is too low"
            };
            sentences.push(format!(
                "The emulator foresaw {:.0}% of the variance of {} fresh runs{trust}.",
                100.0 * effects.explained,
                effects.runs
            ));
            if effects.lost > 0 {
                sentences.push(format!(
                    "In {} of them the cell collapsed or does not have the measure.",
                    effects.lost
                ));
            }
        }
        sentences
    }
}
