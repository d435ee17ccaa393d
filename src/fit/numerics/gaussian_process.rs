//! Gaussian process regression learns a smooth function from noisy values, and knows its own
//! uncertainty. The emulator is made of such processes.
//!
//! There are `n` training points `xᵢ`, with values `yᵢ` from which their mean `m` has been taken, and
//! relative noise variances `νᵢ`. With `k` the kernel and `η` its noise,
//!
//! ```text
//! Kᵢⱼ = k(xᵢ, xⱼ) + η·νᵢ·δᵢⱼ = L·Lᵀ      the covariance and its Cholesky factor
//! α = K⁻¹·y                             the weights
//! σ² = yᵀ·α / (n − 2)                   the scale of the covariance
//! ```
//!
//! At a new point `x`, with `kₓ` the vector of `k(x, xᵢ)`, the function has the mean `m + kₓᵀ·α` and
//! the variance `σ²·(k(x, x) − |L⁻¹·kₓ|²)`.

use faer::linalg::solvers::{DenseSolveCore, Llt, Solve};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par, Side};
use rand_pcg::Pcg64;

use super::cube::{UnitPoint, pattern_search};
use crate::math::seed;
use crate::math::statistics::Spread;

/// The kernel is tuned on at most this many points, since the cost grows with their number cubed.
const MOST_TUNING_POINTS: usize = 250;
/// The scatter of this many neighbours tells a point's own noise.
const NEIGHBORS: usize = 20;
/// All the other points together count as this many neighbours.
const WEIGHT_OF_THE_REST: f64 = 6.0;

#[derive(Clone, Debug)]
pub struct TrainingPoint {
    pub point: UnitPoint,
    pub value: f64,
    /// `ν`, the variance of its noise relative to the other points'.
    pub noise: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Noise {
    /// The noise is alike everywhere, and the function is the values' mean.
    Even,
    /// The noise varies across the cube and has outliers, and the function is near the values' median.
    Uneven,
}

#[derive(Clone, Copy, Debug)]
pub struct GaussianPrediction {
    pub value: f64,
    /// The variance of the function, without the noise.
    pub variance: f64,
}

pub struct GaussianProcess {
    /// The mean has been taken off their values.
    training: Vec<TrainingPoint>,
    mean: f64,
    kernel: MaternKernel,
    factorization: Factorization,
}

/// All that predictions need of the training points: `L`, `α` and `σ²`.
struct Factorization {
    cholesky: Llt<f64>,
    weights: Mat<f64>,
    variance: f64,
}

impl Factorization {
    fn of(kernel: &MaternKernel, training: &[TrainingPoint]) -> Option<Self> {
        let count = training.len();
        let mut covariance = Mat::zeros(count, count);
        for (column, first) in training.iter().enumerate() {
            for (row, second) in training.iter().enumerate().skip(column) {
                covariance[(row, column)] = kernel.between(&first.point, &second.point);
            }
            covariance[(column, column)] += kernel.noise * first.noise + 1e-9;
        }

        let cholesky = covariance.llt(Side::Lower).ok()?;
        let weights = cholesky.solve(Mat::from_fn(count, 1, |row, _| training[row].value));
        let squares: f64 = (0..count)
            .map(|row| training[row].value * weights[(row, 0)])
            .sum();
        Some(Self {
            cholesky,
            weights,
            variance: squares / (count - 2) as f64 + 1e-20,
        })
    }

    /// How far each value is from what the others predict, in standard deviations. Leaving out
    /// point `i` gives `αᵢ / sqrt(σ²·(K⁻¹)ᵢᵢ)`.
    fn standardized_residuals(&self) -> Vec<f64> {
        let inverse = self.cholesky.inverse();
        (0..inverse.nrows())
            .map(|at| self.weights[(at, 0)] / (inverse[(at, at)] * self.variance).sqrt())
            .collect()
    }
}

/// Minus twice the logarithm of the marginal likelihood, and of a prior that favours lengths near
/// the cube's: `n·ln σ² + ln det K + Σ (ln ℓᵢ / 1.2)² + (ln η / 6)²`.
fn tuning_cost(hyperparameters: &[f64], training: &[TrainingPoint]) -> f64 {
    let log_noise = hyperparameters[0];
    let log_lengths = &hyperparameters[1..];
    let is_allowed = (-16.0..6.0).contains(&log_noise) && log_lengths.iter().all(|&log| log > -3.0);
    if !is_allowed {
        return f64::INFINITY;
    }
    let Some(factorization) = Factorization::of(&MaternKernel::of(hyperparameters), training)
    else {
        return f64::INFINITY;
    };

    let diagonal = factorization.cholesky.L().diagonal().column_vector();
    let log_determinant: f64 = diagonal.iter().map(|entry| 2.0 * entry.ln()).sum();
    let of_lengths: f64 = log_lengths.iter().map(|log| (log / 1.2).powi(2)).sum();
    let prior = of_lengths + (log_noise / 6.0).powi(2);
    training.len() as f64 * factorization.variance.ln() + log_determinant + prior
}

/// The hyperparameters of least cost near `start`.
fn tuned(start: Vec<f64>, training: &[TrainingPoint]) -> Vec<f64> {
    let step = training.len().div_ceil(MOST_TUNING_POINTS);
    let some: Vec<TrainingPoint> = training.iter().step_by(step).cloned().collect();
    pattern_search(start, 1.0, 0.2, |tried| tuning_cost(tried, &some))
}

/// Multiplies each point's noise by the mean square of its neighbours' standardised residuals. A
/// residual counts as 3 at most, so that an outlier does not spoil its neighbourhood.
fn set_local_noise(training: &mut [TrainingPoint], kernel: &MaternKernel, residuals: &[f64]) {
    for at in 0..training.len() {
        let mut others: Vec<(f64, f64)> = (0..training.len())
            .filter(|&other| other != at)
            .map(|other| {
                let distance = kernel.distance(&training[at].point, &training[other].point);
                (distance, residuals[other].powi(2).min(9.0))
            })
            .collect();
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        others.truncate(NEIGHBORS);
        let squares: f64 = others.iter().map(|(_, square)| square).sum();
        training[at].noise *=
            (squares + WEIGHT_OF_THE_REST) / (others.len() as f64 + WEIGHT_OF_THE_REST);
    }
}

impl GaussianProcess {
    /// Gives `None` with fewer than three points.
    pub fn fit(mut training: Vec<TrainingPoint>, noise: Noise) -> Option<Self> {
        let axes = training.get(2)?.point.len();
        let mean = Spread::of(training.iter().map(|known| known.value)).mean;
        for known in &mut training {
            known.value -= mean;
        }

        let mut hyperparameters = tuned([vec![-2.0], vec![0.0; axes]].concat(), &training);
        let mut kernel = MaternKernel::of(&hyperparameters);
        let mut factorization = Factorization::of(&kernel, &training)?;
        if noise == Noise::Uneven {
            set_local_noise(
                &mut training,
                &kernel,
                &factorization.standardized_residuals(),
            );
            hyperparameters = tuned(hyperparameters, &training);
            kernel = MaternKernel::of(&hyperparameters);
            factorization = Factorization::of(&kernel, &training)?;

            // Outliers get Huber's weights. That must not lessen the uncertainty, so `σ²` is kept.
            for (known, residual) in training
                .iter_mut()
                .zip(factorization.standardized_residuals())
            {
                known.noise *= residual.abs().max(1.0);
            }
            factorization = Factorization {
                variance: factorization.variance,
                ..Factorization::of(&kernel, &training)?
            };
        }
        Some(Self {
            training,
            mean,
            kernel,
            factorization,
        })
    }

    /// The same process, learnt from a random half of the points, or `None` if those are too few.
    pub fn of_half(&self, rng: &mut Pcg64) -> Option<Self> {
        let mut training = self.training.clone();
        for last in (training.len().div_ceil(2)..training.len()).rev() {
            training.swap_remove(seed::below(rng, last + 1));
        }
        if training.len() < 3 {
            return None;
        }
        Some(Self {
            factorization: Factorization::of(&self.kernel, &training)?,
            kernel: self.kernel.clone(),
            mean: self.mean,
            training,
        })
    }

    /// The degrees of freedom with which `σ²` is known.
    pub fn freedom(&self) -> f64 {
        (self.training.len() - 2) as f64
    }

    /// The function's mean at one point.
    pub fn value_at(&self, point: &[f64]) -> f64 {
        let mut value = self.mean;
        for (known, weight) in self
            .training
            .iter()
            .zip(self.factorization.weights.col(0).iter())
        {
            value += weight * self.kernel.between(&known.point, point);
        }
        value
    }

    /// The function's mean and variance at `count` points, of which `coordinates` has a list for each
    /// axis. The loops run along those lists, since a fit spends most of its planning here.
    pub fn predict(&self, coordinates: &[Vec<f64>], count: usize) -> Vec<GaussianPrediction> {
        // Each row becomes the `kₓ` of one point.
        let mut covariances = Mat::zeros(count, self.training.len());
        let mut squares = vec![0.0; count];
        for (index, known) in self.training.iter().enumerate() {
            let slopes = covariances.col_as_slice_mut(index);
            squares.fill(0.0);
            for (axis, values) in coordinates.iter().enumerate() {
                let own = known.point[axis];
                let inverse_length = self.kernel.inverse_lengths[axis];
                for ((square, slope), value) in squares.iter_mut().zip(&mut *slopes).zip(values) {
                    *square += ((value - own) * inverse_length).powi(2);
                    *slope += (value - 0.5) * (own - 0.5);
                }
            }
            for (covariance, square) in slopes.iter_mut().zip(&squares) {
                *covariance = self.kernel.at(square.sqrt(), *covariance);
            }
        }
        let values = &covariances * &self.factorization.weights;

        // What is left of the variance is `k(x, x) − |L⁻¹·kₓ|²`.
        solve_lower_triangular_in_place(
            self.factorization.cholesky.L(),
            covariances.as_mut().transpose_mut(),
            Par::Seq,
        );
        let mut left = vec![self.kernel.at(0.0, 0.0); count];
        for values in coordinates {
            for (left, value) in left.iter_mut().zip(values) {
                *left += (1.0 + self.kernel.noise) * (value - 0.5).powi(2);
            }
        }
        for index in 0..self.training.len() {
            for (left, covariance) in left.iter_mut().zip(covariances.col_as_slice(index)) {
                *left -= covariance * covariance;
            }
        }
        let prediction = |(value, left): (&f64, f64)| GaussianPrediction {
            value: self.mean + value,
            variance: self.factorization.variance * left.max(0.0),
        };
        values
            .col_as_slice(0)
            .iter()
            .zip(left)
            .map(prediction)
            .collect()
    }
}

// The kernel of the Gaussian process says how alike a function's values are at two points.
//
// It is a Matérn 5/2 kernel plus a plane. For points `a` and `b`, with `ℓᵢ` the length of axis `i`
// and `η` the noise's variance over the kernel's,
//
// ```text
// k(a, b) = (1 + r + r²/3)·exp(−r) + (1 + η)·(1 + s)
// r = √5·sqrt(Σ ((aᵢ − bᵢ) / ℓᵢ)²)
// s = Σ (aᵢ − ½)·(bᵢ − ½)
// ```

#[derive(Clone)]
pub struct MaternKernel {
    pub inverse_lengths: Vec<f64>,
    /// `η`.
    pub noise: f64,
}

impl MaternKernel {
    /// The hyperparameters are `ln η`, and then `ln ℓᵢ` for each axis.
    pub fn of(hyperparameters: &[f64]) -> Self {
        Self {
            noise: hyperparameters[0].exp(),
            inverse_lengths: hyperparameters[1..]
                .iter()
                .map(|log| (-log).exp())
                .collect(),
        }
    }

    /// The distance between two points, with each axis in units of its length.
    #[inline]
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let mut squares = 0.0;
        for ((a, b), inverse_length) in a.iter().zip(b).zip(&self.inverse_lengths) {
            squares += ((a - b) * inverse_length).powi(2);
        }
        squares.sqrt()
    }

    #[inline]
    pub fn between(&self, a: &[f64], b: &[f64]) -> f64 {
        let slopes: f64 = a.iter().zip(b).map(|(a, b)| (a - 0.5) * (b - 0.5)).sum();
        self.at(self.distance(a, b), slopes)
    }

    /// `slopes` is `s`, the product of the two points' offsets from the cube's middle.
    #[inline]
    pub fn at(&self, distance: f64, slopes: f64) -> f64 {
        let r = 5f64.sqrt() * distance;
        // Even where all is noise, the plane must be left uncertain.
        (1.0 + r + r * r / 3.0) * (-r).exp() + (1.0 + self.noise) * (1.0 + slopes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::numerics::sobol_points;

    #[test]
    fn predictions_at_many_points_follow_the_plain_equations() {
        let known = |point: UnitPoint| TrainingPoint {
            value: (4.0 * point[0]).sin() + point[1] + 0.1 * (1e3 * point[1]).sin(),
            noise: 1.0,
            point,
        };
        let training = sobol_points(2, 1).take(30).map(known).collect();
        let process = GaussianProcess::fit(training, Noise::Uneven).unwrap();
        let points: Vec<UnitPoint> = sobol_points(2, 2).take(9).collect();
        let coordinates = [0, 1].map(|axis| points.iter().map(|point| point[axis]).collect());
        for (prediction, point) in process.predict(&coordinates, 9).iter().zip(&points) {
            let covariance =
                |row: usize, _| process.kernel.between(&process.training[row].point, point);
            let covariances = Mat::from_fn(30, 1, covariance);
            let explained = (covariances.transpose()
                * process.factorization.cholesky.solve(&covariances))[(0, 0)];
            let variance =
                process.factorization.variance * (process.kernel.between(point, point) - explained);
            assert!((prediction.value - process.value_at(point)).abs() < 1e-9);
            assert!((prediction.variance / variance - 1.0).abs() < 1e-6);
        }
    }
}
