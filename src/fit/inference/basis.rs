//! The basis is what the searches have shown that the verdict needs. It is fixed, and stored with the
//! check, before the fresh runs are made.

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par, Side};
use serde::{Deserialize, Serialize};

use super::emulator::Emulator;
use super::likelihood::LEAST_VARIANCE;
use crate::fit::medians::correlation::{Correlation, covariance};
use crate::fit::medians::median::Median;
use crate::fit::numerics::{UnitPoint, is_in_cube, pattern_search, sobol_points};
use crate::fit::question::free::{Setting, point_of};
use crate::math::statistics::Spread;

/// The nearest approach to the data is sought from the best of the posterior's draws and of this
/// many points across the ranges.
const POINTS_ACROSS_THE_RANGES: usize = 1000;
/// A direction of which the fit follows no more than this share is left out.
const LEAST_FOLLOWED_SHARE: f64 = 0.01;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    /// The correlations between the measures of the same runs.
    pub correlations: Vec<Correlation>,
    /// This is left out unless the emulator has a median for every target.
    pub emulated: Option<Emulated>,
    /// The share of the searches' runs in which a cell reached the lattice's edge.
    #[serde(default)]
    pub edge_share: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Emulated {
    /// The emulator's median for each target, at the best setting.
    pub at_best: Vec<Median>,
    /// The same at the setting that may come nearest to the data, given what the emulator does not
    /// know.
    pub nearest: Vec<Median>,
    /// The directions in which the fit follows the data, after whitening by the Cholesky factor of
    /// the errors' covariance. They are at right angles, and a squared length is the share that is
    /// followed.
    pub fitted_directions: Vec<Vec<f64>>,
}

impl Emulator<'_> {
    /// `draws` are those of the posterior.
    pub fn basis(&self, best: &Setting, draws: &[Setting]) -> Basis {
        let free = &self.question.free;
        let draws: Vec<UnitPoint> = draws.iter().map(|draw| point_of(free, draw)).collect();
        Basis {
            correlations: self.correlations.clone(),
            emulated: self.emulated(&point_of(free, best), &draws),
            edge_share: self.edge_share,
        }
    }

    fn emulated(&self, best: &UnitPoint, draws: &[UnitPoint]) -> Option<Emulated> {
        let at_best = self.all_medians_at(best)?;
        Some(Emulated {
            nearest: self.all_medians_at(&self.nearest_point(best, draws))?,
            fitted_directions: self.fitted_directions(&at_best, draws)?,
            at_best,
        })
    }

    fn all_medians_at(&self, point: &UnitPoint) -> Option<Vec<Median>> {
        self.medians_at(point).into_iter().collect()
    }

    /// The point of least misfit where most cells live, however narrowly they do.
    fn nearest_point(&self, best: &UnitPoint, draws: &[UnitPoint]) -> UnitPoint {
        let cost = |point: &[f64], misfit: f64| {
            let is_viable = self.lost_shares(point).iter().all(|&share| share < 0.5);
            if is_in_cube(point) && is_viable {
                misfit
            } else {
                f64::INFINITY
            }
        };

        let mut points = vec![best.clone()];
        points.extend_from_slice(draws);
        points.extend(sobol_points(best.len(), 0).take(POINTS_ACROSS_THE_RANGES));
        let mut start = best;
        let mut least = f64::INFINITY;
        for (point, misfit) in points.iter().zip(self.misfits(&points)) {
            let found = cost(point, misfit);
            if found < least {
                least = found;
                start = point;
            }
        }

        pattern_search(start.clone(), 0.02, 1e-4, |point| {
            cost(point, self.misfits(&[point.to_vec()])[0])
        })
    }

    /// In a direction that the fit follows, the emulator's medians vary over the posterior by as much
    /// as the errors allow, and in any other not at all. With `C` their covariance over the draws and
    /// `L·Lᵀ` that of the errors, the directions are the eigenvectors of `L⁻¹·C·L⁻ᵀ`, and the
    /// eigenvalues are the shares that are followed.
    fn fitted_directions(&self, at_best: &[Median], draws: &[UnitPoint]) -> Option<Vec<Vec<f64>>> {
        let mut deviations = self.deviations(draws)?;
        let cholesky = self.error_covariance(at_best)?.llt(Side::Lower).ok()?;
        solve_lower_triangular_in_place(cholesky.L(), deviations.as_mut(), Par::Seq);
        let whitened = &deviations * deviations.transpose();
        let eigen = whitened.self_adjoint_eigen(Side::Lower).ok()?;

        let mut directions = Vec::new();
        for index in 0..at_best.len() {
            let share = eigen.S()[index];
            if share > LEAST_FOLLOWED_SHARE {
                let length = share.min(1.0).sqrt();
                let direction = eigen.U().col(index);
                directions.push(direction.iter().map(|part| part * length).collect());
            }
        }
        Some(directions)
    }

    /// The matrix `A` with `C = A·Aᵀ`. It has a row for each target and a column for each draw.
    fn deviations(&self, draws: &[UnitPoint]) -> Option<Mat<f64>> {
        let targets = self.question.targets.len();
        let batch = self.question.batch(draws);
        let mut deviations = Mat::zeros(targets, draws.len());
        for index in 0..targets {
            let predictions = self.medians(index, &batch)?;
            let mean = Spread::of(predictions.iter().map(|prediction| prediction.value)).mean;
            for (draw, prediction) in predictions.iter().enumerate() {
                deviations[(index, draw)] = (prediction.value - mean) / (draws.len() as f64).sqrt();
            }
        }
        Some(deviations)
    }

    /// The covariance of the data's and the emulator's errors together, at the best setting.
    fn error_covariance(&self, at_best: &[Median]) -> Option<Mat<f64>> {
        let mut data_errors = Vec::new();
        let mut own_errors = Vec::new();
        for (target, median) in self.question.targets.iter().zip(at_best) {
            data_errors.push(target.data?.error.max(LEAST_VARIANCE.sqrt()));
            own_errors.push(median.error * self.variance_factor().sqrt());
        }
        let of_data = covariance(&self.of_cells.guarded, &data_errors);
        Some(of_data + covariance(&self.of_runs.guarded, &own_errors))
    }
}
