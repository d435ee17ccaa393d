//! The planner chooses the next wave from the runs so far. The choice depends on nothing else, so any
//! process that plans a wave comes to the same one. Each wave is stored as JSON, so the names of its
//! fields must not change.
//!
//! A round is a few searches and then a check. A larger budget adds a round. Sizes here are in
//! runs for each condition.

use serde::{Deserialize, Serialize};

use super::emulator::Emulator;
use super::profile::{NullTest, Profile};
use super::sensitivity::{Sensitivity, sensitivities};
use super::verdict::Basis;
use crate::error::{Result, refuse};
use crate::fit::medians::Median;
use crate::fit::numerics::{Sampler, UnitPoint, pattern_search, sobol_points};
use crate::fit::question::{Question, Setting, Trial, point_of, setting_at};
use crate::math::seed;
use crate::math::statistics::{Spread, quantile};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Wave {
    pub purpose: WavePurpose,
    /// The fit's budget at the time.
    pub budget: usize,
    /// Each is run under every condition, with this many seeds.
    pub settings: Vec<Setting>,
    pub seeds: usize,
    /// In a fit to data, this is what the waves before it have shown.
    pub estimate: Option<Estimate>,
    /// The check of a sensitivity study has one for each target.
    pub sensitivities: Vec<Sensitivity>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum WavePurpose {
    /// Runs for the emulator to learn from.
    Search,
    /// Fresh runs that the result is held against.
    Check,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// For each free key: the 5%, 50% and 95% points of the posterior. A check widens the interval of a
    /// treatment's factor to all that the data do not reject.
    pub quantiles: Vec<[f64; 3]>,
    pub best: Setting,
    /// For each target, the emulator's median at `best`, if cells have lived.
    pub medians: Vec<Option<Median>>,
    /// Only a check keeps the draws from the posterior.
    pub draws: Vec<Setting>,
    /// Only a check has this, and older fits did not store it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<Basis>,
    /// Only a check has these, for the factors of treatments.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub null_tests: Vec<NullTest>,
}

impl Wave {
    pub fn runs(&self, conditions: usize) -> usize {
        self.settings.len() * conditions * self.seeds
    }
}

pub fn total_runs(waves: &[Wave], conditions: usize) -> usize {
    waves.iter().map(|wave| wave.runs(conditions)).sum()
}

pub const MOST_RUNS: usize = 100_000;
const SEARCHES_PER_ROUND: usize = 4;
/// The first search covers all the ranges, and gets this share of the searches' runs.
const FIRST_SHARE: f64 = 0.35;
/// A check gets this share of the whole budget.
const CHECK_SHARE: f64 = 0.15;
const FEWEST_CHECKS: usize = 5;
const MOST_CHECKS: usize = 400;

impl Question {
    fn smallest_search(&self) -> usize {
        self.free.len() + 3
    }

    pub fn least_budget(&self) -> usize {
        (self.smallest_search() + FEWEST_CHECKS) * self.conditions
    }

    /// A smaller budget is likely to give wide intervals and a poor result.
    pub fn advised_budget(&self) -> usize {
        (20 + 30 * self.free.len()) * self.conditions
    }

    /// The purpose and size of the wave after these, or `None` when the budget is spent.
    pub fn next_size(&self, waves: &[Wave]) -> Option<(WavePurpose, usize)> {
        let is_search = |wave: &&Wave| wave.purpose == WavePurpose::Search;
        let searches = waves.iter().rev().take_while(is_search).count();
        let earlier_rounds = &waves[..waves.len() - searches];
        let total = self.budget / self.conditions;
        let in_round = total.saturating_sub(total_runs(earlier_rounds, 1));

        // After a check, only a budget that was raised by enough starts another round.
        if searches == 0
            && let Some(check) = waves.last()
            && (check.budget >= self.budget || in_round * self.conditions < self.least_budget())
        {
            return None;
        }

        let left = total.saturating_sub(total_runs(waves, 1));
        let checks = ((CHECK_SHARE * total as f64) as usize)
            .min(in_round / 2)
            .clamp(FEWEST_CHECKS, MOST_CHECKS);
        let to_search = left.saturating_sub(checks);
        let most_searches = if self.is_study() {
            1
        } else {
            SEARCHES_PER_ROUND
        };
        let to_come = most_searches
            .saturating_sub(searches)
            .min(to_search / self.smallest_search());
        Some(match to_come {
            0 if searches > 0 => (WavePurpose::Check, left.clamp(FEWEST_CHECKS, MOST_CHECKS)),
            0 | 1 => (WavePurpose::Search, to_search),
            _ if waves.is_empty() => {
                let share = (FIRST_SHARE * to_search as f64) as usize;
                (WavePurpose::Search, share.max(to_search / to_come))
            }
            _ => (WavePurpose::Search, to_search / to_come),
        })
    }
}

/// A larger wave repeats its settings with more seeds, since an emulator costs their cube.
const MOST_SETTINGS: usize = 150;
const MOST_SETTINGS_IN_A_STUDY: usize = 600;
/// So many draws are made from the posterior for a check, and fewer for a search.
const DRAWS: usize = 2000;
const DRAWS_ON_THE_WAY: usize = 500;
/// A search follows the likelihood to this power, which is wider than the posterior.
const SEARCH_POWER: f64 = 0.4;
/// The weight of a setting's distance from the middle of the draws, when the best one is chosen.
const PULL_TO_THE_MIDDLE: f64 = 0.05;

pub struct Planner<'a> {
    pub question: &'a Question,
    /// Whether a setting makes a valid configuration under every condition.
    pub is_allowed: &'a dyn Fn(&[f64]) -> bool,
}

impl Planner<'_> {
    /// `trials` are those of all the `waves`. Gives `None` when the budget is spent.
    pub fn next_wave(&self, waves: &[Wave], trials: &[Trial]) -> Result<Option<Wave>> {
        let question = self.question;
        let Some((purpose, size)) = question.next_size(waves) else {
            return Ok(None);
        };
        let seed = seed::derive(question.seed, &format!("plan {}", waves.len() + 1));
        let most = if question.is_study() {
            MOST_SETTINGS_IN_A_STUDY
        } else {
            MOST_SETTINGS
        };
        let axes = question.free.len();
        let count = size / size.div_ceil(most);

        let mut estimate = None;
        let settings = if question.is_study() || waves.is_empty() {
            self.settings_among(sobol_points(axes, seed).take(20 * count), count)?
        } else {
            let emulator = Emulator::learn(question, trials);
            let log_likelihoods = |points: &[UnitPoint]| emulator.log_likelihoods(points);
            let mut sampler = Sampler::new(axes, seed, &log_likelihoods);
            let widened = sampler.draws(SEARCH_POWER, DRAWS_ON_THE_WAY);
            let found = self.estimate(&emulator, &mut sampler, purpose)?;
            let settings = match purpose {
                WavePurpose::Check => vec![found.best.clone()],
                WavePurpose::Search => self.settings_among(widened, count)?,
            };
            estimate = Some(found);
            settings
        };

        let sensitivities = if question.is_study() && purpose == WavePurpose::Check {
            sensitivities(question, trials, &settings, seed)
        } else {
            Vec::new()
        };
        Ok(Some(Wave {
            purpose,
            budget: question.budget,
            seeds: size / settings.len(),
            settings,
            estimate,
            sensitivities,
        }))
    }

    /// The settings at the first `count` of the points that are allowed, each once.
    fn settings_among(
        &self,
        points: impl IntoIterator<Item = UnitPoint>,
        count: usize,
    ) -> Result<Vec<Setting>> {
        let mut settings: Vec<Setting> = Vec::new();
        for point in points {
            let setting = setting_at(&self.question.free, &point);
            if settings.len() < count && !settings.contains(&setting) && (self.is_allowed)(&setting)
            {
                settings.push(setting);
            }
        }
        check_not_empty(&settings)?;
        Ok(settings)
    }

    /// Draws from the posterior, and sums up the draws that are allowed.
    fn estimate(
        &self,
        emulator: &Emulator,
        sampler: &mut Sampler,
        purpose: WavePurpose,
    ) -> Result<Estimate> {
        let free = &self.question.free;
        let is_check = purpose == WavePurpose::Check;
        let points = sampler.draws(1.0, if is_check { DRAWS } else { DRAWS_ON_THE_WAY });
        let mut draws: Vec<Setting> = points.iter().map(|point| setting_at(free, point)).collect();
        draws.retain(|setting| (self.is_allowed)(setting));
        check_not_empty(&draws)?;

        let mut quantiles = Vec::new();
        for axis in 0..free.len() {
            let values: Vec<f64> = draws.iter().map(|setting| setting[axis]).collect();
            quantiles.push([0.05, 0.5, 0.95].map(|share| quantile(values.clone(), share)));
        }
        let mut null_tests = Vec::new();
        if is_check && self.question.has_effects() {
            let profile = Profile::of(emulator, &draws);
            null_tests = profile.null_tests();
            for (key, [low, _, high]) in quantiles.iter_mut().enumerate() {
                if free[key].effect_of().is_some() {
                    *low = profile.widened(key, *low, free[key].low);
                    *high = profile.widened(key, *high, free[key].high);
                }
            }
        }
        let best = self.best(emulator, &draws);
        Ok(Estimate {
            quantiles,
            medians: emulator.medians_at(&point_of(free, &best)),
            basis: is_check.then(|| emulator.basis(&best, &draws)),
            null_tests,
            best,
            draws: if is_check { draws } else { Vec::new() },
        })
    }

    /// The likeliest setting, and of those that are about as likely the one amid the draws.
    ///
    /// It minimises `−ln likelihood + pull·Σ ((xᵢ − meanᵢ) / sdᵢ)²`, with the draws' mean and sd. The
    /// keys' medians will not do: where keys trade off, they can lie off the ridge.
    fn best(&self, emulator: &Emulator, draws: &[Setting]) -> Setting {
        let free = &self.question.free;
        let points: Vec<UnitPoint> = draws
            .iter()
            .map(|setting| point_of(free, setting))
            .collect();
        let spreads: Vec<Spread> = (0..free.len())
            .map(|axis| Spread::of(points.iter().map(|point| point[axis])))
            .collect();
        let cost = |point: &[f64], log_likelihood: f64| {
            let mut cost = -log_likelihood;
            for (share, spread) in point.iter().zip(&spreads) {
                cost += PULL_TO_THE_MIDDLE * ((share - spread.mean) / spread.sd.max(1e-6)).powi(2);
            }
            cost
        };

        let costs = points.iter().zip(emulator.log_likelihoods(&points));
        let start = costs
            .map(|(point, log_likelihood)| (cost(point, log_likelihood), point))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(&points[0], |(_, point)| point);
        let refined = pattern_search(start.clone(), 0.02, 1e-4, |point| {
            let tidy = point_of(free, &setting_at(free, point));
            cost(
                &tidy,
                emulator.log_likelihoods(std::slice::from_ref(&tidy))[0],
            )
        });

        let refined = setting_at(free, &refined);
        if (self.is_allowed)(&refined) {
            refined
        } else {
            setting_at(free, start)
        }
    }
}

fn check_not_empty(allowed: &[Setting]) -> Result<()> {
    if allowed.is_empty() {
        refuse!(
            "[free]: the likely settings make no valid configuration together; narrow the \
             ranges, and choose another --out"
        );
    }
    Ok(())
}
