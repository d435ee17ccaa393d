//! Which factors of a treatment the data reject, and whether they reject 1x, which is no effect.
//!
//! The posterior's own interval cannot say. It never reaches the end of a range such as 0.05x to 1x, and
//! where an effect saturates, it cuts off factors that fit just as well. So the likeliest setting is held
//! against the likeliest one with a given factor. If that factor is the true one, then
//!
//! ```text
//! 2·ln(greatest likelihood / greatest likelihood with that factor)
//! ```
//!
//! is about chi-squared, with a degree of freedom for each factor that is held. But the likeliest setting
//! has also followed the emulator's errors, which is all that it can do where an effect saturates. So each of
//! the treatment's medians adds `E / (D + E)` of a degree, where `D` and `E` are the variances of the data's
//! median and of the emulator's.

use serde::{Deserialize, Serialize};

use super::emulator::{Emulator, LEAST_VARIANCE};
use super::verdict::LEVEL;
use crate::fit::numerics::statistics::chi_squared_tail;
use crate::fit::numerics::{UnitPoint, pattern_search, sobol_points};
use crate::fit::question::{Free, Setting, point_of};

/// A search starts from the best of so many of the posterior's draws, and as many points across the ranges.
const STARTS: usize = 200;
/// So many factors are tried between the end of a range and that of the posterior's interval.
const TRIED_FACTORS: u32 = 25;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NullTest {
    /// The free keys that were held at 1x, by index: one, or all those of a treatment.
    pub keys: Vec<usize>,
    pub p_value: f64,
}

/// Each factor of a treatment alone, and then together those of a treatment that has several.
fn key_sets(free: &[Free]) -> Vec<Vec<usize>> {
    let mut keys: Vec<usize> = (0..free.len()).collect();
    keys.retain(|&key| free[key].may_have_no_effect());
    keys.sort_by_key(|&key| free[key].effect_of());
    let mut sets: Vec<Vec<usize>> = keys.iter().map(|&key| vec![key]).collect();
    for of_one in keys.chunk_by(|&a, &b| free[a].effect_of() == free[b].effect_of()) {
        if of_one.len() > 1 {
            sets.push(of_one.to_vec());
        }
    }
    sets
}

/// The greatest likelihood, with some keys held.
pub struct Profile<'a> {
    emulator: &'a Emulator<'a>,
    starts: Vec<UnitPoint>,
    /// The logarithm of the greatest with none held.
    summit: f64,
    /// For each target, `E / (D + E)` there.
    emulator_shares: Vec<f64>,
}

impl<'a> Profile<'a> {
    /// `draws` are those of the posterior.
    pub fn of(emulator: &'a Emulator, draws: &[Setting]) -> Self {
        let free = &emulator.question.free;
        let some = draws.iter().step_by(draws.len().div_ceil(STARTS));
        let mut starts: Vec<UnitPoint> = some.map(|draw| point_of(free, draw)).collect();
        starts.extend(sobol_points(free.len(), 0).take(STARTS));
        let (point, summit) = likeliest(emulator, &starts, &[]);

        let mut emulator_shares = Vec::new();
        for (target, median) in emulator
            .question
            .targets
            .iter()
            .zip(emulator.medians_at(&point))
        {
            let own = median.map_or(0.0, |median| {
                emulator.variance_factor() * median.error.powi(2)
            });
            let of_data = target.data.map_or(0.0, |data| data.error.powi(2));
            emulator_shares.push(own / (own + of_data + LEAST_VARIANCE));
        }
        Self {
            emulator,
            starts,
            summit,
            emulator_shares,
        }
    }

    /// Each of the `held` is a key of one treatment, with its share of the way through its range.
    fn p_value(&self, held: &[(usize, f64)]) -> f64 {
        let question = self.emulator.question;
        let mut freedom = held.len() as f64;
        for (target, share) in question.targets.iter().zip(&self.emulator_shares) {
            if !question.idle_keys.contains(&(target.condition, held[0].0)) {
                freedom += share;
            }
        }
        let (_, log_likelihood) = likeliest(self.emulator, &self.starts, held);
        chi_squared_tail(2.0 * (self.summit - log_likelihood), freedom)
    }

    pub fn null_tests(&self) -> Vec<NullTest> {
        let free = &self.emulator.question.free;
        let mut tests = Vec::new();
        for keys in key_sets(free) {
            let at_one = keys.iter().map(|&key| (key, free[key].share_of(1.0)));
            tests.push(NullTest {
                p_value: self.p_value(&Vec::from_iter(at_one)),
                keys,
            });
        }
        tests
    }

    /// Moves one end of a key's 90% interval out toward the `limit` of its range, as far as a value that the
    /// data do not reject at 5%, the level at which no effect is tested.
    pub fn widened(&self, key: usize, end: f64, limit: f64) -> f64 {
        let free = &self.emulator.question.free[key];
        let [inner, outer] = [end, limit].map(|value| free.share_of(value));
        let share_at = |way: f64| outer + way * (inner - outer);
        let is_rejected = |way: f64| self.p_value(&[(key, share_at(way))]) < LEVEL;
        let mut step = 1.0 / f64::from(TRIED_FACTORS);
        let mut ways = (0..=TRIED_FACTORS).map(|tried| f64::from(tried) * step);
        let mut way = match ways.find(|&way| !is_rejected(way)) {
            None => return end,
            Some(0.0) => return limit,
            Some(way) => way,
        };
        for _ in 0..6 {
            step /= 2.0;
            if !is_rejected(way - step) {
                way -= step;
            }
        }
        free.value_at(share_at(way))
    }
}

/// The likeliest point at which the `held` keys have their shares, and the logarithm of its likelihood.
fn likeliest(emulator: &Emulator, starts: &[UnitPoint], held: &[(usize, f64)]) -> (UnitPoint, f64) {
    let holding = |point: &[f64]| {
        let mut point: UnitPoint = point.iter().map(|share| share.clamp(0.0, 1.0)).collect();
        for &(key, share) in held {
            point[key] = share;
        }
        point
    };
    let points: Vec<UnitPoint> = starts.iter().map(|start| holding(start)).collect();
    let logs = emulator.log_likelihoods(&points);
    let best = (0..logs.len()).max_by(|&a, &b| logs[a].total_cmp(&logs[b]));

    let log_at = |point: &[f64]| emulator.log_likelihoods(&[holding(point)])[0];
    let start = points[best.unwrap_or(0)].clone();
    let found = pattern_search(start, 0.02, 1e-4, |point| -log_at(point));
    (holding(&found), log_at(&found))
}
