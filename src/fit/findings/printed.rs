//! A fit's data, waves and findings as tables for people, with sentences that say what they mean and
//! what to do about them.

use super::{AreaSpread, Findings, Parameter, Prediction, SIZE_VARIATION};
use crate::config::key::Key;
use crate::config::scaling::FORCE_SCALE;
use crate::fit::inference::planner::{Wave, WavePurpose};
use crate::fit::inference::sensitivity::Effects;
use crate::fit::inference::verdict::{LEVEL, Verdict, VerdictOutcome};
use crate::fit::medians::Median;
use crate::fit::numerics::Indices;
use crate::fit::problem::Problem;
use crate::fit::question::{Free, Question, Target};
use crate::table::{Column, Table};
use crate::text::{joined, rounded, with_digits};

pub fn span([low, high]: [f64; 2]) -> String {
    format!("{} to {}", rounded(low), rounded(high))
}

impl Free {
    pub fn span(&self, ends: [f64; 2]) -> String {
        let [low, high] = ends.map(rounded);
        let x = if self.is_factor { "x" } else { "" };
        format!("{low}{x} to {high}{x}")
    }
}

fn with_interval(median: Median, target: Target) -> String {
    format!(
        "{} ({})",
        rounded(median.value),
        span(median.interval(target.axis()))
    )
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
            line += &format!("; {} {}", free.name, free.span([low, high]));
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
                free.span([low, high]).into(),
                free.span([free.low, free.high]).into(),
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

    /// The printed tables, and then a line for each sentence.
    pub fn in_words(&self) -> String {
        let mut text = self.printed_tables() + "\n";
        for sentence in self.sentences() {
            text += &sentence;
            text.push('\n');
        }
        text
    }

    pub fn sentences(&self) -> Vec<String> {
        let Some(verdict) = self.verdict else {
            return self
                .effects
                .iter()
                .flat_map(|effects| self.on_effects(effects))
                .collect();
        };
        let mut sentences = self.on_agreement(verdict);
        let describes_the_cells = !matches!(
            verdict.outcome,
            VerdictOutcome::Collapses | VerdictOutcome::OutOfReach | VerdictOutcome::OutOfRoom
        );
        for parameter in &self.parameters {
            if describes_the_cells {
                sentences.push(match parameter.free.effect_of() {
                    Some(treatment) => self.on_effect(treatment, parameter),
                    None => self.on_parameter(parameter),
                });
            }
            if let Some(end) = parameter.end {
                sentences.push(format!(
                    "{} lies at the {end} end of its range, so its interval depends on that end.",
                    parameter.free.name
                ));
            }
        }
        for test in self.null_tests.iter().filter(|_| describes_the_cells) {
            if let [first, _, ..] = test.keys[..] {
                sentences.push(format!(
                    "Taking its factors together, the data {} {} from the control ({}).",
                    if test.p_value < LEVEL {
                        "tell"
                    } else {
                        "do not tell"
                    },
                    self.parameters[first].free.effect_of().unwrap_or_default(),
                    p_value_text(test.p_value)
                ));
            }
        }
        if let Some(spread) = AreaSpread::of(&self.problem, &self.predictions) {
            sentences.push(format!(
                "The logarithm of the cells' area has a standard deviation of {:.2}, so best.toml has \
                 {SIZE_VARIATION} = {}. The fit's own runs were of the median cell.",
                spread.measured, spread.of_sizes
            ));
        }
        for prediction in &self.predictions {
            for sentence in self.on_fresh_runs(prediction) {
                if !sentences.contains(&sentence) {
                    sentences.push(sentence);
                }
            }
        }
        sentences
    }

    /// The last sentence says what to do next.
    pub fn on_agreement(&self, verdict: Verdict) -> Vec<String> {
        let medians = self.predictions.len();
        let missed = self
            .predictions
            .iter()
            .filter(|prediction| !prediction.agrees());
        let missed: Vec<String> = missed
            .map(|prediction| self.name_of(prediction.target))
            .collect();
        let opening = if verdict.agrees() {
            "Fresh runs at the best setting agree with the data.".to_owned()
        } else if missed.is_empty() {
            "Fresh runs come near each median, but not near enough to all of them together."
                .to_owned()
        } else {
            format!(
                "Fresh runs at the best setting miss the data: {}.",
                joined(&missed)
            )
        };

        let mut sentences = vec![opening];
        if let Some(p_value) = verdict.p_value_text() {
            sentences.push(format!(
                "The test of the whole fit gives {p_value}; under {} it rejects the fit.",
                rounded(LEVEL)
            ));
        }
        if verdict.agrees() && !missed.is_empty() {
            sentences.push(format!(
                "Taken alone, {} of the {medians} medians would be missed, as 1 in 20 is by chance.",
                missed.len()
            ));
        }
        let is_used = |key: &&Parameter| key.is_narrow || !key.trades_with.is_empty();
        if verdict.agrees() && medians <= self.parameters.iter().filter(is_used).count() {
            let caution = "With no more medians than fitted keys, that calibrates the model and \
                           does not test it.";
            sentences.push(caution.to_owned());
        }
        sentences.push(verdict.on_remedy().to_owned());
        sentences
    }

    fn on_fresh_runs(&self, prediction: &Prediction) -> Vec<String> {
        let without = format!(
            "have no {}, and are left out of its median",
            prediction.target.measure.name
        );
        let fates = [
            (
                prediction.collapsed,
                "collapsed, and are left out of the medians",
            ),
            (prediction.lost - prediction.collapsed, &without),
            (
                prediction.reached_edge,
                "reached the lattice's edge; use a larger lattice",
            ),
        ];
        let label = self.problem.label(prediction.target.condition);
        let runs = prediction.runs;
        let mut sentences = Vec::new();
        for (count, fate) in fates {
            if count > 0 {
                sentences.push(format!("{count} of {runs} fresh runs ({label}) {fate}."));
            }
        }
        sentences
    }

    fn on_effect(&self, treatment: &str, parameter: &Parameter) -> String {
        let free = &parameter.free;
        let [low, median, high] = parameter.quantiles;
        let interval = free.span([low, high]);
        // Where an end of the range cuts the interval off, its middle is no measurement.
        let size = match parameter.end {
            Some(_) => format!("anywhere from {interval}"),
            None => format!("{}x ({interval})", rounded(median)),
        };
        let key = free.key().map_or("", Key::leaf);
        let mut sentence = format!("The effect of {treatment} on {key} is {size}");
        if !parameter.trades_with.is_empty() {
            let partners = joined(&self.names_of(&parameter.trades_with));
            sentence += &format!(", and trades off against {partners}");
        }
        match parameter.p_of_no_effect.map(p_value_text) {
            Some(p) if parameter.is_effective() => {
                format!("{sentence}. The data tell it from no effect ({p}).")
            }
            Some(p) => format!("{sentence}. The data do not tell it from no effect ({p})."),
            None => format!(
                "{sentence}. Its range leaves out 1x, so it was not held against no effect."
            ),
        }
    }

    fn on_parameter(&self, parameter: &Parameter) -> String {
        let name = &parameter.free.name;
        let partners = joined(&self.names_of(&parameter.trades_with));
        let interval = parameter
            .free
            .span([parameter.quantiles[0], parameter.quantiles[2]]);
        let has_loose_partner = parameter
            .trades_with
            .iter()
            .any(|&other| !self.parameters[other].is_constrained());
        let has_no_force = self
            .predictions
            .iter()
            .all(|prediction| prediction.target.measure.powers.force == 0);
        match (parameter.is_constrained(), partners.is_empty()) {
            (true, true) => format!("The data constrain {name}, to {interval}."),
            (true, false) if has_loose_partner => format!(
                "{name} is within {interval}, but trades off against {partners}: a wider range \
                 there would widen this."
            ),
            (true, false) => format!(
                "The data constrain {name}, to {interval}; within that it trades off against \
                 {partners}."
            ),
            (false, _) if parameter.is_narrow => {
                format!(
                    "The data bound {name} from one side only; its best value is no measurement."
                )
            }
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

    fn on_effects(&self, effects: &Effects) -> Vec<String> {
        let name = self.name_of(effects.target);
        let mut sentences = Vec::new();
        if effects.indices.is_empty() {
            sentences.push(format!(
                "In {} fresh runs, the free keys explain no more of {name} than the seeds' noise \
                 does, so no index is given. A slight effect would take more runs to show.",
                effects.runs
            ));
        } else {
            sentences.push(format!("{name} depends {}.", self.dependence(effects)));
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
        }
        if effects.lost > 0 {
            sentences.push(format!(
                "In {} of the fresh runs the cell collapsed or does not have the measure.",
                effects.lost
            ));
        }
        sentences
    }

    /// Gives words such as `on a and b, and hardly on c`, with the keys in the order of their total indices.
    fn dependence(&self, effects: &Effects) -> String {
        let total = |key: usize| effects.indices[key].total;
        let mut keys: Vec<usize> = (0..effects.indices.len()).collect();
        keys.sort_by(|&a, &b| total(b).total_cmp(&total(a)));

        let mut surely = Vec::new();
        let mut perhaps = Vec::new();
        let mut hardly = Vec::new();
        for key in keys {
            let least = effects
                .intervals
                .get(key)
                .map_or(total(key), |[low, _]| low.total);
            if total(key) < SLIGHT_INDEX {
                hardly.push(key);
            } else if least >= SLIGHT_INDEX / 2.0 {
                surely.push(key);
            } else {
                perhaps.push(key);
            }
        }

        let mut parts = Vec::new();
        for (how, keys) in [
            ("on", surely),
            ("perhaps on", perhaps),
            ("hardly on", hardly),
        ] {
            if !keys.is_empty() {
                parts.push(format!("{how} {}", joined(&self.names_of(&keys))));
            }
        }
        parts.join(", and ")
    }
}

/// Below this share of the variance, an emulator's indices say little.
const WELL_EXPLAINED: f64 = 0.7;
/// A key with a smaller total index hardly matters.
const SLIGHT_INDEX: f64 = 0.02;

/// Gives a text such as `p = 0.43`.
fn p_value_text(p: f64) -> String {
    if p < 1e-4 {
        "p < 0.0001".to_owned()
    } else if p < LEVEL && with_digits(p, 2) >= LEVEL {
        // Rounding must not carry a p-value across the level.
        format!("p < {LEVEL}")
    } else {
        format!("p = {}", with_digits(p, 2))
    }
}

impl Verdict {
    /// Gives `None` if there was no test.
    pub fn p_value_text(self) -> Option<String> {
        (!self.p_value.is_nan()).then(|| p_value_text(self.p_value))
    }

    fn on_remedy(self) -> &'static str {
        match (self.outcome, self.would_more_runs_help) {
            (VerdictOutcome::Agrees, true) => {
                "More runs would sharpen the test, since most of its error is the runs' own."
            }
            (VerdictOutcome::Agrees, false) => {
                "More runs would change little, since most of the test's error is the data's."
            }
            (VerdictOutcome::Undecided, true) => {
                "That may be chance, or another setting may do. More runs would help: raise `runs` \
                 and fit again."
            }
            (VerdictOutcome::Undecided, false) => {
                "The miss is narrow, and may be chance. More runs would not settle it, but more \
                 cells would."
            }
            (VerdictOutcome::EmulatorMissed, _) => {
                "The emulator had expected other values of them, so it is not yet to be trusted. \
                 More runs would help: raise `runs` and fit again."
            }
            (VerdictOutcome::OutOfReach, _) => {
                "No setting within the ranges reaches the data, so more runs would not help. The \
                 intervals show the nearest miss, and do not describe your cells."
            }
            (VerdictOutcome::OutOfRoom, _) => {
                "Many cells reached the lattice's edge, so the runs cannot tell whether the model \
                 reaches the data. Leave out lattice.width and lattice.height, and fit again."
            }
            (VerdictOutcome::Collapses, true) => {
                "Too many fresh runs were lost to test the fit, which may be chance. More runs \
                 would help: raise `runs` and fit again."
            }
            (VerdictOutcome::Collapses, false) => {
                "No setting was found that gives the data and keeps most cells from collapsing. \
                 More runs are unlikely to help. The intervals do not describe your cells."
            }
        }
    }
}
