//! The verdict is one test of the whole fit: do fresh runs at the best setting give the data's medians?
//!
//! With `r` the data's medians less the runs', and `D` and `F` the covariances of their errors, the
//! misfit is `rᵀ·(D + F)⁻¹·r`. Had nothing been fitted, it would be chi-squared with a degree of
//! freedom for each median. But the fit has followed the data in some directions, and there the
//! emulator's error `E` takes the place of the data's. With `H` the projection on those directions,
//!
//! ```text
//! cov(r) = D + F − H·(D + E) + H·E + E·Hᵀ
//! ```
//!
//! and the misfit is a weighted sum of chi-squares, which gives the p-value. `H` comes from the
//! posterior, so a key that changes nothing, or that is pressed against the end of its range, uses
//! up no degree of freedom.
//!
//! Fresh runs judge one setting. That no other would do is shown by the same test between the data
//! and the emulator's nearest approach to them.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par, Side};
use serde::{Deserialize, Serialize};

use super::emulator::{Emulator, LEAST_VARIANCE};
use crate::fit::medians::{Correlation, CorrelationMatrix, MeasureAxis, Median, covariance};
use crate::fit::numerics::statistics::{chi_squared_tail, normal_score, weighted_chi_squared_tail};
use crate::fit::numerics::{UnitPoint, is_in_cube, pattern_search, sobol_points};
use crate::fit::question::{Question, Setting, Target, point_of};
use crate::math::statistics::Spread;

/// A fit with a smaller p-value is rejected.
pub const LEVEL: f64 = 0.05;
/// That no setting reaches the data is a strong claim, and takes a p-value under this.
const LEVEL_OF_REACH: f64 = 0.01;
/// Keeps the covariance invertible where neither cells nor runs vary.
const LEAST_ERROR: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub outcome: VerdictOutcome,
    /// NaN, like the next two, if too many cells were lost for a test.
    pub p_value: f64,
    pub misfit: f64,
    /// The mean misfit of a right model.
    pub expected_misfit: f64,
    pub would_more_runs_help: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VerdictOutcome {
    Agrees,
    /// The fresh runs miss the data, but not by enough to rule out every setting.
    Undecided,
    /// The fresh runs miss the data, and are not what the emulator expected.
    EmulatorMissed,
    /// Even the setting that comes nearest misses the data.
    OutOfReach,
    /// Under some condition, half of the fresh runs or more have no living cell to measure.
    Collapses,
    /// It would be one of the last two, but the lattice's edge has cut many runs short.
    OutOfRoom,
}

impl VerdictOutcome {
    pub fn word(self) -> &'static str {
        match self {
            Self::Agrees => "agrees",
            Self::Undecided => "undecided",
            Self::EmulatorMissed => "emulator_missed",
            Self::OutOfReach => "out_of_reach",
            Self::Collapses => "collapses",
            Self::OutOfRoom => "out_of_room",
        }
    }
}

/// A median for each target, all from one source: the data, the fresh runs or the emulator.
struct MedianVector<'a> {
    levels: Vec<f64>,
    errors: Vec<f64>,
    freedoms: Vec<f64>,
    correlations: &'a CorrelationMatrix,
}

impl<'a> MedianVector<'a> {
    fn of(medians: &[Median], axes: &[MeasureAxis], correlations: &'a CorrelationMatrix) -> Self {
        let mut vector = Self {
            levels: Vec::new(),
            errors: Vec::new(),
            freedoms: Vec::new(),
            correlations,
        };
        for (median, axis) in medians.iter().zip(axes) {
            let sampling = median.sampling();
            vector.levels.push(axis.level(median.value));
            vector.errors.push(sampling.standard_error.max(LEAST_ERROR));
            vector.freedoms.push(sampling.freedom);
        }
        vector
    }

    fn covariance(&self) -> Mat<f64> {
        covariance(&self.correlations.estimated, &self.errors)
    }

    fn guarded_covariance(&self) -> Mat<f64> {
        covariance(&self.correlations.guarded, &self.errors)
    }
}

/// A misfit between two sources, and its distribution if they differ by chance alone.
#[derive(Clone, Copy)]
struct MisfitTest {
    misfit: f64,
    /// The sums of the chi-squares' weights, of their squares and of their cubes.
    weight_sums: [f64; 3],
}

impl MisfitTest {
    /// `fitting` is what the fit adds to the covariance of the differences.
    fn between(first: &MedianVector, second: &MedianVector, fitting: &Mat<f64>) -> Self {
        let count = first.levels.len();
        // A difference over its estimated error `e = hypot(e₁, e₂)` is Student's t, with Welch's
        // `1/ν = Σ (eᵢ/e)⁴ / νᵢ`. It is made into the normal difference that is as unlikely.
        let differences = Mat::from_fn(count, 1, |row, _| {
            let error = first.errors[row].hypot(second.errors[row]);
            let doubt = |of: &MedianVector| (of.errors[row] / error).powi(4) / of.freedoms[row];
            let t = (first.levels[row] - second.levels[row]) / error;
            error * normal_score(t, 1.0 / (doubt(first) + doubt(second)))
        });

        let guarded = first.guarded_covariance() + second.guarded_covariance();
        let Ok(factors) = guarded.ldlt(Side::Lower) else {
            return Self {
                misfit: f64::NAN,
                weight_sums: [f64::NAN; 3],
            };
        };

        // The weights are the eigenvalues of `(D + F)⁻¹·cov(r)`, so their sums are its powers' traces.
        let weights = factors.solve(first.covariance() + second.covariance() + fitting);
        let squared = &weights * &weights;
        let cubed = &squared * &weights;
        Self {
            misfit: (differences.transpose() * factors.solve(&differences))[(0, 0)],
            weight_sums: [weights, squared, cubed]
                .map(|power| power.diagonal().column_vector().sum()),
        }
    }

    /// A fit with a key for each median leaves nothing to test. Runs that lie within the data's
    /// errors must not reject it, so the p-value is never below that of one unfitted median.
    fn p_value(self) -> f64 {
        weighted_chi_squared_tail(self.misfit, self.weight_sums)
            .max(chi_squared_tail(self.misfit, 1.0))
    }
}

/// Gives `H·(D + E)` and `H·E`.
///
/// With `L` the Cholesky factor of `D + E` and `U` the fitted directions, `H = L·U·Uᵀ·L⁻¹`.
fn fitted_parts(
    data: &MedianVector,
    emulator: &MedianVector,
    directions: &[Vec<f64>],
) -> [Mat<f64>; 2] {
    let count = data.levels.len();
    let whole = data.guarded_covariance() + emulator.guarded_covariance();
    let Ok(factors) = whole.llt(Side::Lower) else {
        return [Mat::zeros(count, count), Mat::zeros(count, count)];
    };
    let whitened = Mat::from_fn(count, directions.len(), |row, column| {
        directions[column][row]
    });
    let spanned = factors.L() * whitened;
    let of_whole = &spanned * spanned.transpose();
    let of_emulator = &of_whole * factors.inverse() * emulator.covariance();
    [of_whole, of_emulator]
}

impl Verdict {
    /// `fresh` has the fresh runs' median for each target.
    pub fn of(question: &Question, basis: &Basis, fresh: &[Median]) -> Self {
        let axes: Vec<MeasureAxis> = question.targets.iter().map(Target::axis).collect();
        let medians: Vec<Median> = question
            .targets
            .iter()
            .filter_map(|target| target.data)
            .collect();
        let [of_cells, of_runs] = question.correlation_matrices(&basis.correlations);
        let data = MedianVector::of(&medians, &axes, &of_cells);
        let fresh = MedianVector::of(fresh, &axes, &of_runs);
        let unfitted = Mat::zeros(axes.len(), axes.len());

        let mut fitting = unfitted.clone();
        // These test the fresh runs against the emulator, and its nearest approach against the data.
        let mut p_of_emulator = 1.0;
        let mut p_of_reach = 1.0;
        if let Some(emulated) = &basis.emulated {
            let at_best = MedianVector::of(&emulated.at_best, &axes, &of_runs);
            let nearest = MedianVector::of(&emulated.nearest, &axes, &of_runs);
            let [of_whole, of_emulator] =
                fitted_parts(&data, &at_best, &emulated.fitted_directions);
            fitting = &of_emulator + of_emulator.transpose() - &of_whole;
            let of_itself = MisfitTest::between(&fresh, &at_best, &unfitted);
            let mut of_reach = MisfitTest::between(&data, &nearest, &-of_whole);
            p_of_emulator = of_itself.p_value();
            // An emulator that the fresh runs prove too sure of itself is believed that much less.
            if p_of_emulator < LEVEL {
                of_reach.misfit *= of_itself.weight_sums[0] / of_itself.misfit;
            }
            p_of_reach = of_reach.p_value();
        }

        // A few noisy fresh runs must not pass data that all the other runs show to be out of reach.
        let test = MisfitTest::between(&data, &fresh, &fitting);
        let p_value = test.p_value().min(p_of_reach * LEVEL / LEVEL_OF_REACH);
        let is_limited_by_runs = share_of_variance(&fresh, &data) > 0.5;

        let (outcome, would_more_runs_help) = if p_value >= LEVEL {
            (VerdictOutcome::Agrees, is_limited_by_runs)
        } else if p_of_reach < LEVEL_OF_REACH {
            (VerdictOutcome::OutOfReach, false)
        } else if p_of_emulator < LEVEL {
            (VerdictOutcome::EmulatorMissed, true)
        } else {
            let may_be_reached = p_of_reach >= LEVEL;
            (
                VerdictOutcome::Undecided,
                is_limited_by_runs || may_be_reached,
            )
        };
        Self {
            outcome,
            p_value,
            misfit: test.misfit,
            expected_misfit: test.weight_sums[0].max(0.0),
            would_more_runs_help,
        }
    }

    /// `may_be_chance` is whether so many runs could be lost although most cells live.
    pub fn of_collapse(may_be_chance: bool) -> Self {
        Self {
            outcome: VerdictOutcome::Collapses,
            p_value: f64::NAN,
            misfit: f64::NAN,
            expected_misfit: f64::NAN,
            would_more_runs_help: may_be_chance,
        }
    }

    pub fn agrees(self) -> bool {
        self.outcome == VerdictOutcome::Agrees
    }
}

/// The mean share that one source has in the variance of its differences from another.
fn share_of_variance(source: &MedianVector, other: &MedianVector) -> f64 {
    let mut sum = 0.0;
    for (own, other) in source.errors.iter().zip(&other.errors) {
        sum += (own / own.hypot(*other)).powi(2);
    }
    sum / source.errors.len() as f64
}

// The basis is what the searches have shown that the verdict needs. It is fixed, and stored with the
// check, before the fresh runs are made.

/// The nearest approach to the data is sought from the best of the posterior's draws and of this
/// many points across the ranges.
const POINTS_ACROSS_THE_RANGES: usize = 1000;
/// A direction of which the fit follows no more than this share is left out.
const LEAST_FOLLOWED_SHARE: f64 = 0.01;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    /// The correlations between the measures of the same runs.
    pub correlations: Vec<Correlation>,
    /// Left out unless the emulator has a median for every target.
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
