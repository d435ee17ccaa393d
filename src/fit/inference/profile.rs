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
//! is chi-squared, with a degree of freedom for each factor that is held, or less at the end of a range.

use serde::{Deserialize, Serialize};

use super::emulator::Emulator;
use crate::fit::numerics::statistics::{Z_95, chi_squared_tail};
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
    keys.retain(|&key| {
        free[key].effect_of().is_some() && (free[key].low..=free[key].high).contains(&1.0)
    });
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
}

impl<'a> Profile<'a> {
    /// `draws` are those of the posterior.
    pub fn of(emulator: &'a Emulator, draws: &[Setting]) -> Self {
        let free = &emulator.question.free;
        let some = draws.iter().step_by(draws.len().div_ceil(STARTS));
        let mut starts: Vec<UnitPoint> = some.map(|draw| point_of(free, draw)).collect();
        starts.extend(sobol_points(free.len(), 0).take(STARTS));
        let mut profile = Self {
            emulator,
            starts,
            summit: 0.0,
        };
        profile.summit = profile.log_likelihood(&[]);
        profile
    }

    pub fn null_tests(&self) -> Vec<NullTest> {
        let free = &self.emulator.question.free;
        let mut tests = Vec::new();
        for keys in key_sets(free) {
            let at_one = keys.iter().map(|&key| (key, free[key].share_of(1.0)));
            let statistic = 2.0 * (self.summit - self.log_likelihood(&Vec::from_iter(at_one)));
            tests.push(NullTest {
                p_value: chi_squared_tail(statistic, keys.len() as f64),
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
        let is_rejected = |way: f64| {
            2.0 * (self.summit - self.log_likelihood(&[(key, share_at(way))])) > Z_95 * Z_95
        };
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

    /// Each of the `held` is a key with its share of the way through its range.
    fn log_likelihood(&self, held: &[(usize, f64)]) -> f64 {
        let holding = |point: &[f64]| {
            let mut point: UnitPoint = point.iter().map(|share| share.clamp(0.0, 1.0)).collect();
            for &(key, share) in held {
                point[key] = share;
            }
            point
        };
        let points: Vec<UnitPoint> = self.starts.iter().map(|start| holding(start)).collect();
        let logs = self.emulator.log_likelihoods(&points);
        let likeliest = (0..logs.len()).max_by(|&a, &b| logs[a].total_cmp(&logs[b]));

        let log_at = |point: &[f64]| self.emulator.log_likelihoods(&[holding(point)])[0];
        let start = points[likeliest.unwrap_or(0)].clone();
        log_at(&pattern_search(start, 0.02, 1e-4, |point| -log_at(point)))
    }
}
