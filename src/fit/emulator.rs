//! What runs would give at any setting, learnt from the runs so far.
//!
//! Collapse is a cliff that no smooth function follows. So each target has two processes: the
//! median of the cells that live, and the share that do not.

use super::free::{FORCE_SCALE, LENGTH_SCALE, place_of, scales_of};
use super::median::{Axis, MEDIAN_OVER_MEAN};
use super::numerics::{Guess, Noise, Place, Process, Sample};
use super::question::{Question, Target, Trial};
use crate::statistics::{Spread, quantile};

/// Keeps some order among settings at which all cells collapse.
const LEAST_VIABILITY: f64 = 1e-6;

pub struct Emulator<'a> {
    question: &'a Question,
    /// For each target.
    parts: Vec<Part>,
}

struct Part {
    /// On the measure's axis, and without the exact scales' factor. `None` if hardly any cell has
    /// lived.
    median: Option<Process>,
    /// `None` if every cell has.
    lost_share: Option<Process>,
    /// The mean value of the cells that were lost, without that factor.
    lost_value: f64,
}

impl Question {
    /// The coordinates whose effect has to be learnt.
    fn learnt(&self, place: &[f64]) -> Place {
        let is_known =
            |name: &str| self.has_exact_scales && [LENGTH_SCALE, FORCE_SCALE].contains(&name);
        let axes = self.free.iter().zip(place);
        axes.filter(|(free, _)| !is_known(&free.name))
            .map(|(_, &share)| share)
            .collect()
    }

    /// What the others multiply the measure by.
    fn known_factor(&self, target: &Target, place: &[f64]) -> f64 {
        if !self.has_exact_scales {
            return 1.0;
        }
        scales_of(&self.free, |index| self.free[index].value_at(place[index]))
            .factor(target.measure.powers)
    }
}

impl Part {
    fn learn(question: &Question, index: usize, trials: &[Trial]) -> Self {
        let target = &question.targets[index];
        let (mut medians, mut shares, mut lost_values) = (Vec::new(), Vec::new(), Vec::new());
        for trial in trials {
            let (place, readings) = (
                place_of(&question.free, &trial.setting),
                &trial.readings[index],
            );
            let (factor, living) = (
                question.known_factor(target, &place),
                target.living_values(readings),
            );
            shares.push(Sample {
                place: question.learnt(&place),
                value: 1.0 - living.len() as f64 / readings.len() as f64,
                noise: 1.0 / readings.len() as f64,
            });
            let lost = readings.iter().filter(|reading| reading.has_collapsed);
            lost_values.extend(lost.map(|reading| reading.value / factor));
            if !living.is_empty() {
                // The median of one or two values is their mean.
                let looseness = if living.len() > 2 {
                    MEDIAN_OVER_MEAN.powi(2)
                } else {
                    1.0
                };
                medians.push(Sample {
                    place: question.learnt(&place),
                    noise: looseness / living.len() as f64,
                    value: target.axis().level(quantile(living, 0.5) / factor),
                });
            }
        }
        let has_losses = shares.iter().any(|share| share.value > 0.0);
        Self {
            median: Process::fit(medians, Noise::Uneven),
            lost_share: has_losses
                .then(|| Process::fit(shares, Noise::Even))
                .flatten(),
            lost_value: Spread::of(lost_values).mean,
        }
    }

    fn lost_share_at(&self, learnt: &[f64]) -> f64 {
        self.lost_share
            .as_ref()
            .map_or(0.0, |share| share.value_at(learnt).clamp(0.0, 1.0))
    }
}

impl<'a> Emulator<'a> {
    pub fn learn(question: &'a Question, trials: &[Trial]) -> Self {
        let learn = |index: usize| Part::learn(question, index, trials);
        Self {
            question,
            parts: (0..question.targets.len()).map(learn).collect(),
        }
    }

    /// The living cells' median at each place, on the measure's axis.
    pub fn medians(&self, index: usize, places: &[Place]) -> Option<Vec<Guess>> {
        let target = &self.question.targets[index];
        let learnt: Vec<Place> = places
            .iter()
            .map(|place| self.question.learnt(place))
            .collect();
        let mut guesses = self.parts[index].median.as_ref()?.guesses_at(&learnt);
        for (guess, place) in guesses.iter_mut().zip(places) {
            let factor = self.question.known_factor(target, place);
            match target.axis() {
                Axis::Logarithmic => guess.value += factor.ln(),
                Axis::Linear => {
                    guess.value *= factor;
                    guess.variance *= factor * factor;
                }
            }
        }
        Some(guesses)
    }

    /// The measure itself, with collapsed cells counted by their share.
    pub fn expected(&self, index: usize, place: &[f64]) -> f64 {
        let (target, part) = (&self.question.targets[index], &self.parts[index]);
        let learnt = self.question.learnt(place);
        let level = part.median.as_ref().map(|median| median.value_at(&learnt));
        let value = match (
            level.map(|level| target.axis().value(level)),
            part.lost_value,
        ) {
            (Some(living), lost) if lost.is_finite() => {
                living + part.lost_share_at(&learnt) * (lost - living)
            }
            (Some(living), _) => living,
            (None, lost) if lost.is_finite() => lost,
            (None, _) => 0.0,
        };
        value * self.question.known_factor(target, place)
    }

    /// The logarithm of the data's likelihood at each place.
    ///
    /// Under each condition it also falls with the share of cells that are lost, to nothing at a
    /// half, where the median cell is among them.
    pub fn log_likelihoods(&self, places: &[Place]) -> Vec<f64> {
        let (targets, mut sums) = (&self.question.targets, vec![0.0; places.len()]);
        for (index, target) in targets.iter().enumerate() {
            let (Some(data), Some(guesses)) = (target.data, self.medians(index, places)) else {
                continue;
            };
            let level = target.axis().level(data.value);
            for (sum, guess) in sums.iter_mut().zip(guesses) {
                let variance = data.error.powi(2) + guess.variance + 1e-12;
                *sum -= ((level - guess.value).powi(2) / variance + variance.ln()) / 2.0;
            }
        }
        for (sum, place) in sums.iter_mut().zip(places) {
            let (learnt, mut lost) = (
                self.question.learnt(place),
                vec![0.0; self.question.conditions],
            );
            for (target, part) in targets.iter().zip(&self.parts) {
                lost[target.condition] = part.lost_share_at(&learnt).max(lost[target.condition]);
            }
            for share in lost {
                *sum += (1.0 - 2.0 * share)
                    .max(LEAST_VIABILITY * (1.01 - share))
                    .ln();
            }
        }
        sums
    }
}
