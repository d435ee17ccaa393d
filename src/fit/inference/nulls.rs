//! Tests whether the data tell a treatment's effect from none, which is a factor of 1x.
//!
//! The posterior cannot say: an interval never reaches the end of a range such as 0.05x to 1x. So the
//! likeliest setting is held against the likeliest one without the effect. If there is none, then
//!
//! ```text
//! 2·ln(greatest likelihood / greatest likelihood with the factors at 1x)
//! ```
//!
//! is chi-squared, with a degree of freedom for each of those factors. It is less where 1x ends a range.

use serde::{Deserialize, Serialize};

use super::emulator::Emulator;
use crate::fit::numerics::statistics::chi_squared_tail;
use crate::fit::numerics::{UnitPoint, is_in_cube, pattern_search, sobol_points};
use crate::fit::question::{Free, Setting, point_of};

/// A search starts from the best of the posterior's draws and of so many points across the ranges.
const POINTS_ACROSS_THE_RANGES: usize = 1000;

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

impl Emulator<'_> {
    /// `draws` are those of the posterior.
    pub fn null_tests(&self, draws: &[Setting]) -> Vec<NullTest> {
        let free = &self.question.free;
        let sets = key_sets(free);
        if sets.is_empty() {
            return Vec::new();
        }
        let mut starts: Vec<UnitPoint> = draws.iter().map(|draw| point_of(free, draw)).collect();
        starts.extend(sobol_points(free.len(), 0).take(POINTS_ACROSS_THE_RANGES));

        let greatest = self.greatest_log_likelihood(&starts, &[]);
        let mut tests = Vec::new();
        for keys in sets {
            let statistic = 2.0 * (greatest - self.greatest_log_likelihood(&starts, &keys));
            tests.push(NullTest {
                p_value: chi_squared_tail(statistic, keys.len() as f64),
                keys,
            });
        }
        tests
    }

    fn greatest_log_likelihood(&self, starts: &[UnitPoint], at_one: &[usize]) -> f64 {
        let held = |point: &[f64]| {
            let mut held = point.to_vec();
            for &key in at_one {
                held[key] = self.question.free[key].share_of(1.0);
            }
            held
        };
        let points: Vec<UnitPoint> = starts.iter().map(|start| held(start)).collect();
        let logs = self.log_likelihoods(&points);
        let likeliest = (0..logs.len()).max_by(|&a, &b| logs[a].total_cmp(&logs[b]));

        let log_at = |point: &[f64]| self.log_likelihoods(&[held(point)])[0];
        let start = starts[likeliest.unwrap_or(0)].iter();
        let start = start.map(|share| share.clamp(0.0, 1.0)).collect();
        let found = pattern_search(start, 0.02, 1e-4, |point| {
            if is_in_cube(point) {
                -log_at(point)
            } else {
                f64::INFINITY
            }
        });
        log_at(&found)
    }
}
