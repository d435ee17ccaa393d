//! The unit cube has an axis for each free key, which spans that key's range. It is filled evenly by
//! Sobol's sequence, searched for a minimum, and sampled from a density.

use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};

use crate::math::seed;
use crate::math::statistics::Spread;

/// A point in the unit cube: each coordinate is between 0 and 1.
pub type UnitPoint = Vec<f64>;

pub fn is_in_cube(point: &[f64]) -> bool {
    point.iter().all(|share| (0.0..=1.0).contains(share))
}

// Sobol's sequence fills the unit cube evenly. His indices, which are estimated on it, tell what
// share of a function's variance is due to each axis.

/// The sequence has no more points than this.
const MOST_POINTS: u32 = 1 << 16;

/// Sobol's sequence, scrambled by the seed. However many points are taken, they fill the cube evenly.
pub fn sobol_points(axes: usize, seed: u64) -> impl Iterator<Item = UnitPoint> {
    (0..MOST_POINTS).map(move |index| {
        (0..axes as u32)
            .map(|axis| sobol_burley::sample(index, axis, seed as u32).into())
            .collect()
    })
}

/// Shares of a function's variance.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Indices {
    /// The share that is due to one axis alone.
    pub first_order: f64,
    /// The share that is due to it alone and together with others.
    pub total: f64,
}

/// Sobol's indices of each axis, estimated from `count` pairs of points. They are zero if nothing
/// varies.
///
/// With `a` and `b` two independent points, `aᵢ` the point `a` with its coordinate `i` taken from
/// `b`, `m` and `V` the mean and the variance of the function `f`, and `⟨⟩` the mean over the pairs,
///
/// ```text
/// first order  Sᵢ = ⟨(f(b) − m)·(f(aᵢ) − f(a))⟩ / V    (Saltelli 2010)
/// total        Tᵢ = ⟨(f(aᵢ) − f(a))²⟩ / 2V             (Jansen 1999)
/// ```
pub fn sobol_indices(
    axes: usize,
    count: usize,
    seed: u64,
    function: impl Fn(&[f64]) -> f64,
) -> Vec<Indices> {
    let pairs: Vec<UnitPoint> = sobol_points(2 * axes, seed).take(count).collect();
    let at_a: Vec<f64> = pairs.iter().map(|pair| function(&pair[..axes])).collect();
    let at_b: Vec<f64> = pairs.iter().map(|pair| function(&pair[axes..])).collect();
    let Spread { mean, sd, .. } = Spread::of([&at_a[..], &at_b].concat());
    let share = |sum: f64| {
        if sd > 1e-9 * mean.abs() {
            (sum / (pairs.len() as f64 * sd * sd)).clamp(0.0, 1.0)
        } else {
            0.0
        }
    };

    let mut indices = Vec::new();
    for axis in 0..axes {
        let mut alone = 0.0;
        let mut total = 0.0;
        for (index, pair) in pairs.iter().enumerate() {
            let mut mixed = pair[..axes].to_vec();
            mixed[axis] = pair[axes + axis];
            let change = function(&mixed) - at_a[index];
            alone += (at_b[index] - mean) * change;
            total += change * change / 2.0;
        }
        indices.push(Indices {
            first_order: share(alone.min(total)),
            total: share(total),
        });
    }
    indices
}

// Pattern search finds a local minimum without derivatives. It tunes the Gaussian processes, and
// refines the best setting.

const MOST_ROUNDS: usize = 60;
/// A round that lowers the cost by less than this has not helped.
const LEAST_GAIN: f64 = 1e-3;

/// Tries a step each way along each axis, and halves the step when none helps. It ends when the
/// step is shorter than `last_step`.
pub fn pattern_search(
    start: Vec<f64>,
    first_step: f64,
    last_step: f64,
    cost: impl Fn(&[f64]) -> f64,
) -> Vec<f64> {
    let mut best = start;
    let mut least = cost(&best);
    let mut step = first_step;
    for _ in 0..MOST_ROUNDS {
        let before = least;
        for axis in 0..best.len() {
            for sign in [1.0, -1.0] {
                let mut tried = best.clone();
                tried[axis] += sign * step;
                let found = cost(&tried);
                if found < least {
                    best = tried;
                    least = found;
                    break;
                }
            }
        }
        if least > before - LEAST_GAIN {
            step /= 2.0;
        }
        if step < last_step {
            break;
        }
    }
    best
}

// The sampler draws from a density `p` on the unit cube, by sequential Monte Carlo.
//
// Its particles start evenly spread, which is `p^β` with the power `β = 0`. Each stage raises `β`
// by some `δ`, in three steps:
//
// 1. Each particle `x` gets the weight `w = p(x)^δ`. The rise `δ` is as large as keeps the effective
//    sample size `(Σw)² / Σw²` at half of the particles or more.
// 2. The particles are resampled in proportion to their weights.
// 3. Metropolis moves part the copies: a proposal `x′` is accepted with the chance
//    `min(1, (p(x′) / p(x))^β)`.

const PARTICLES: usize = 500;
const MOST_STAGES: usize = 60;

pub struct Sampler<'a> {
    log_densities_at: &'a dyn Fn(&[UnitPoint]) -> Vec<f64>,
    points: Vec<UnitPoint>,
    log_densities: Vec<f64>,
    /// The power `β` of the density that the particles follow so far.
    power: f64,
    rng: Pcg64,
}

impl<'a> Sampler<'a> {
    /// `log_densities_at` gives `ln p` at each of many points, and must be finite.
    pub fn new(
        axes: usize,
        seed: u64,
        log_densities_at: &'a dyn Fn(&[UnitPoint]) -> Vec<f64>,
    ) -> Self {
        let points: Vec<UnitPoint> = sobol_points(axes, seed).take(PARTICLES).collect();
        Self {
            log_densities: log_densities_at(&points),
            log_densities_at,
            points,
            power: 0.0,
            rng: seed::generator(seed, "sampler"),
        }
    }

    /// Makes `count` draws, in no order, from the density to a power that is higher than the last one.
    pub fn draws(&mut self, power: f64, count: usize) -> Vec<UnitPoint> {
        for stage in 1..=MOST_STAGES {
            let left = power - self.power;
            let rise = if stage < MOST_STAGES {
                self.bearable_rise(left)
            } else {
                left
            };
            self.resample(rise);
            self.metropolis_moves();
            if rise == left {
                break;
            }
        }

        let mut draws = Vec::new();
        while draws.len() < count {
            self.metropolis_moves();
            draws.extend(self.points.iter().cloned());
        }
        // A partial Fisher-Yates shuffle picks the ones to keep.
        for at in 0..count {
            let other = at + seed::below(&mut self.rng, draws.len() - at);
            draws.swap(at, other);
        }
        draws.truncate(count);
        draws
    }

    fn weights(&self, rise: f64) -> Vec<f64> {
        let highest = self.log_densities.iter().copied().fold(f64::MIN, f64::max);
        self.log_densities
            .iter()
            .map(|log| (rise * (log - highest)).exp())
            .collect()
    }

    /// Lowers a rise of the power until the effective sample size is half of the particles.
    fn bearable_rise(&self, mut rise: f64) -> f64 {
        loop {
            let weights = self.weights(rise);
            let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
            let effective_size = weights.iter().sum::<f64>().powi(2) / squares;
            if effective_size >= PARTICLES as f64 / 2.0 || rise < 1e-15 {
                return rise;
            }
            rise *= 0.8;
        }
    }

    /// Systematic resampling: the weights are laid end to end, and a particle is copied once for each
    /// of the evenly spaced marks that falls on it.
    fn resample(&mut self, rise: f64) {
        let weights = self.weights(rise);
        let gap = weights.iter().sum::<f64>() / PARTICLES as f64;
        let mut chosen = Vec::new();
        let mut reached = gap * seed::unit(&mut self.rng);
        for (index, weight) in weights.iter().enumerate() {
            reached += weight;
            chosen.resize(((reached / gap) as usize).min(PARTICLES), index);
        }
        self.points = chosen
            .iter()
            .map(|&index| self.points[index].clone())
            .collect();
        self.log_densities = chosen
            .iter()
            .map(|&index| self.log_densities[index])
            .collect();
        self.power += rise;
    }

    /// Makes enough moves to part the copies that resampling has made.
    fn metropolis_moves(&mut self) {
        for _ in 0..6 + 2 * self.points[0].len() {
            let mut movers = Vec::new();
            let mut proposals = Vec::new();
            for index in 0..self.points.len() {
                let proposal = self.proposal(index);
                if is_in_cube(&proposal) {
                    movers.push(index);
                    proposals.push(proposal);
                }
            }
            let found = (self.log_densities_at)(&proposals);
            for ((index, point), log_density) in movers.into_iter().zip(proposals).zip(found) {
                let gain = self.power * (log_density - self.log_densities[index]);
                if seed::unit(&mut self.rng).ln() < gain {
                    self.points[index] = point;
                    self.log_densities[index] = log_density;
                }
            }
        }
    }

    /// Differential evolution, which follows ridges: `x′ = x + γ·(to − from)`, where `from` and `to` are
    /// two random particles, and the share `γ` is between a twentieth and 1.
    fn proposal(&mut self, index: usize) -> UnitPoint {
        let rng = &mut self.rng;
        let mut point = self.points[index].clone();
        let from = &self.points[seed::below(rng, self.points.len())];
        let to = &self.points[seed::below(rng, self.points.len())];
        let share = 20f64.powf(-seed::unit(rng).powi(2));
        // Steps along one axis let a key that does not matter cross its range.
        let only_axis = seed::below(rng, 3 * point.len());
        for axis in 0..point.len() {
            if axis == only_axis || only_axis >= point.len() {
                point[axis] += share * (to[axis] - from[axis]) + 1e-6 * (seed::unit(rng) - 0.5);
            }
        }
        point
    }
}
