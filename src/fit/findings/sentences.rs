//! This says in sentences what the findings of a fit or a study mean, and what to do about them.

use super::Findings;
use super::parameters::Parameter;
use super::predictions::Prediction;
use super::printed::{joined, span};
use crate::fit::inference::sensitivity::Effects;
use crate::fit::inference::verdict::{LEVEL, Verdict, VerdictOutcome};
use crate::fit::question::free::FORCE_SCALE;
use crate::text::{rounded, with_digits};

/// Below this share of the variance, an emulator's indices say little.
const WELL_EXPLAINED: f64 = 0.7;
/// A key with a smaller total index hardly matters.
const SLIGHT_INDEX: f64 = 0.02;

impl Verdict {
    /// Gives a text such as `p = 0.43`, or `None` if there was no test.
    pub fn p_value_text(self) -> Option<String> {
        match self.p_value {
            p if p.is_nan() => None,
            p if p < 1e-4 => Some("p < 0.0001".to_owned()),
            // Rounding must not carry a p-value across the level.
            p if p < LEVEL && with_digits(p, 2) >= LEVEL => Some(format!("p < {LEVEL}")),
            p => Some(format!("p = {}", with_digits(p, 2))),
        }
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

impl Findings {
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
        for parameter in &self.parameters {
            if !matches!(
                verdict.outcome,
                VerdictOutcome::Collapses | VerdictOutcome::OutOfReach | VerdictOutcome::OutOfRoom
            ) {
                sentences.push(self.on_parameter(parameter));
            }
            if let Some(end) = parameter.end {
                sentences.push(format!(
                    "{} lies at the {end} end of its range, so its interval depends on that end.",
                    parameter.free.name
                ));
            }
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

    fn on_agreement(&self, verdict: Verdict) -> Vec<String> {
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

    fn on_parameter(&self, parameter: &Parameter) -> String {
        let name = &parameter.free.name;
        let partners = joined(&self.names_of(&parameter.trades_with));
        let interval = span([parameter.quantiles[0], parameter.quantiles[2]]);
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
