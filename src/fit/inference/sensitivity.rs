//! A sensitivity study gives Sobol's indices of the emulator, with intervals. Its fresh runs then show
//! whether the keys matter at all.

use serde::{Deserialize, Serialize};

use super::emulator::Emulator;
use crate::fit::numerics::statistics::{Z_90, normal_score};
use crate::fit::numerics::{Indices, rank_correlation, sobol_indices};
use crate::fit::question::{Observation, Question, Setting, Target, Trial, point_of};
use crate::math::seed;
use crate::math::statistics::{Spread, normal_share_below};

const POINTS_FOR_INDICES: usize = 4096;
/// The intervals come from this many emulators, each of a random half of the runs.
const HALVES: usize = 30;
const POINTS_FOR_A_HALF: usize = 1024;
/// Indices are given only if the test that the emulator foresees fresh runs has a smaller p-value.
const LEVEL: f64 = 0.01;

/// What the searches say of one target.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sensitivity {
    /// It has the indices of each free key.
    pub indices: Vec<Indices>,
    /// The low and the high end of their 90% intervals. Older studies did not store any.
    #[serde(default)]
    pub intervals: Vec<[Indices; 2]>,
    /// What the emulator expects at each of the check's settings.
    pub expected: Vec<f64>,
}

/// What a finished study has found of one target.
pub struct Effects {
    pub target: Target,
    /// The indices of each free key. There are none if the keys explain no more than the seeds' noise,
    /// since the emulator's variance is then that noise, and its shares mean nothing.
    pub indices: Vec<Indices>,
    pub intervals: Vec<[Indices; 2]>,
    /// The share of the variance between fresh runs that the emulator foresaw.
    pub explained: f64,
    pub runs: usize,
    pub lost: usize,
}

/// Gives one for each target. `checks` are the settings of the fresh runs to come.
pub fn sensitivities(
    question: &Question,
    trials: &[Trial],
    checks: &[Setting],
    seed: u64,
) -> Vec<Sensitivity> {
    let emulator = Emulator::learn(question, trials);
    let mut rng = seed::generator(seed, "halves");
    let mut halves = Vec::new();
    for number in 0..HALVES {
        let own_seed = seed::derive(seed, &format!("half {number}"));
        let half = emulator.of_half(&mut rng);
        halves.push(all_indices(&half, POINTS_FOR_A_HALF, own_seed));
    }

    let of_all_runs = all_indices(&emulator, POINTS_FOR_INDICES, seed);
    let mut found = Vec::new();
    for (target, indices) in of_all_runs.into_iter().enumerate() {
        let mut intervals = Vec::new();
        for (key, whole) in indices.iter().enumerate() {
            let of_halves: Vec<Indices> = halves.iter().map(|half| half[target][key]).collect();
            intervals.push(intervals_of(whole, &of_halves));
        }
        let expected =
            |setting: &Setting| emulator.expected(target, &point_of(&question.free, setting));
        found.push(Sensitivity {
            indices,
            intervals,
            expected: checks.iter().map(expected).collect(),
        });
    }
    found
}

/// For each target, the indices of each free key.
fn all_indices(emulator: &Emulator, points: usize, seed: u64) -> Vec<Vec<Indices>> {
    let question = emulator.question;
    let mut indices = Vec::new();
    for target in 0..question.targets.len() {
        let function = |point: &[f64]| emulator.expected(target, point);
        indices.push(sobol_indices(question.free.len(), points, seed, function));
    }
    indices
}

/// The low and the high ends of the intervals of one key's two indices.
fn intervals_of(whole: &Indices, of_halves: &[Indices]) -> [Indices; 2] {
    let first_orders: Vec<f64> = of_halves.iter().map(|half| half.first_order).collect();
    let totals: Vec<f64> = of_halves.iter().map(|half| half.total).collect();
    let first_order = interval(whole.first_order, &first_orders);
    let total = interval(whole.total, &totals);
    [0, 1].map(|end| Indices {
        first_order: first_order[end],
        total: total[end],
    })
}

/// An estimate from half of the runs differs from that of all by about as much as that of all
/// differs from the truth. The differences are taken between `asin(sqrt(share))`, on which scale a
/// share's error does not vanish toward 0 and 1.
///
/// Noise also passes for an effect, twice as much in a half. So the interval reaches around the
/// estimate less that bias as well. Its ends are rounded outward to hundredths, below which an
/// emulator cannot tell a key's effect from none.
fn interval(share: f64, of_halves: &[f64]) -> [f64; 2] {
    let angle = |share: f64| share.clamp(0.0, 1.0).sqrt().asin();
    let squares = of_halves
        .iter()
        .map(|&other| (angle(other) - angle(share)).powi(2));
    let margin = Z_90 * Spread::of(squares).mean.sqrt();
    let unbiased = 2.0 * share - Spread::of(of_halves.iter().copied()).mean;
    let low = angle(share.min(unbiased)) - margin;
    let high = angle(share.max(unbiased)) + margin;
    let percent = |end: f64| 100.0 * end.clamp(0.0, angle(1.0)).sin().powi(2);
    [percent(low).floor() / 100.0, percent(high).ceil() / 100.0]
}

impl Effects {
    /// `readings` are the fresh runs', setting by setting.
    pub fn of(target: Target, found: &Sensitivity, observations: &[Observation]) -> Self {
        let seeds = observations.len() / found.expected.len();
        let values: Vec<f64> = observations
            .iter()
            .map(|run| {
                if run.has_collapsed {
                    f64::NAN
                } else {
                    run.value
                }
            })
            .collect();
        let expected: Vec<f64> = (0..values.len())
            .map(|run| found.expected[run / seeds])
            .collect();
        let misses = values.iter().zip(&expected).map(|(a, b)| (a - b).powi(2));
        let missed = Spread::of(misses).mean / Spread::of(values.iter().copied()).sd.powi(2);
        let mut effects = Self {
            target,
            indices: Vec::new(),
            intervals: Vec::new(),
            explained: (1.0 - missed).max(0.0),
            runs: observations.len(),
            lost: observations.len() - target.living_values(observations).len(),
        };
        if chance_of_foreseeing(&expected, &values) < LEVEL {
            effects.indices = found.indices.clone();
            effects.intervals = found.intervals.clone();
        }
        effects
    }
}

/// The chance of so high a rank correlation `r` if the keys did nothing. The emulator has not seen
/// these runs, so `r·sqrt((n − 2) / (1 − r²))` is then Student's t.
fn chance_of_foreseeing(expected: &[f64], values: &[f64]) -> f64 {
    let (Some(r), count) = rank_correlation(expected, values) else {
        return 1.0;
    };
    let freedom = (count - 2) as f64;
    let t = r * (freedom / (1.0 - r * r).max(1e-12)).sqrt();
    normal_share_below(-normal_score(t, freedom))
}
