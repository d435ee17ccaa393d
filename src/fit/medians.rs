//! The statistics of medians, which are all that a fit compares.
//!
//! A median and its sampling error stand for a measure under one condition, in the data and in the
//! runs alike. The error is taken on the measure's axis, where it is about normal.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI};

use faer::{Mat, Side};
use serde::{Deserialize, Serialize};

use super::numerics::rank_correlation;
use super::numerics::statistics::{Z_90, normal_density, normal_quantile, small_sample_factor};
use crate::math::statistics::{Spread, normal_share_below, quantile};
use crate::measure::Measure;

/// The standard error of a large normal sample's median, over that of its mean.
pub const MEDIAN_OVER_MEAN: f64 = 1.2533;
pub const FEWEST_VALUES: usize = 3;
/// From this many values on, their density around the median can be estimated.
const FEWEST_FOR_DENSITY: usize = 20;

/// The scale on which a measure's errors are about normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MeasureAxis {
    Linear,
    /// Sizes are skewed, and are compared by their logarithms.
    Logarithmic,
}

impl MeasureAxis {
    pub fn of(measure: &Measure) -> Self {
        if measure.is_positive {
            Self::Logarithmic
        } else {
            Self::Linear
        }
    }

    /// A value's position on the axis. It is not finite for a value that the axis does not have.
    pub fn level(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => value.ln(),
        }
    }

    pub fn value(self, level: f64) -> f64 {
        match self {
            Self::Linear => level,
            Self::Logarithmic => level.exp(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Median {
    pub value: f64,
    /// Its standard error on the measure's [`MeasureAxis`], widened so that 1.645 of them make a 90%
    /// interval however few the values are.
    pub error: f64,
    /// The number of values behind it, or 0 if that is not known.
    pub count: usize,
    /// Fits from before the test of the whole fit did not store this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sampling: Option<Sampling>,
    /// The standard deviation on the measure's axis, if it is the median of single values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spread: Option<f64>,
}

/// An estimate's error, as a multiple of Student's t.
///
/// A test that adds up many errors needs this: what widening each of them adds would add up too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sampling {
    pub standard_error: f64,
    pub freedom: f64,
}

/// The standard deviation of the values, and the degrees of freedom with which it is known.
#[derive(Clone, Copy)]
pub struct Scatter {
    pub sd: f64,
    pub freedom: f64,
}

impl Sampling {
    /// The error of the median of so many normal values.
    ///
    /// Its variance is `(π/2)·sd² / (n + 0.45)` for an odd count `n`, and has 1.35 in place of 0.45
    /// for an even one, within 2% from three values on. The part of it beyond the mean's variance
    /// rises and falls with the estimated `sd`, and so costs no degrees of freedom.
    fn of_median(scatter: Scatter, count: usize) -> Self {
        let offset = if count.is_multiple_of(2) { 1.35 } else { 0.45 };
        let relative_variance = FRAC_PI_2 / (count as f64 + offset);
        Self {
            standard_error: scatter.sd * relative_variance.sqrt(),
            freedom: scatter.freedom * count as f64 * relative_variance,
        }
    }
}

impl Scatter {
    /// Where the quantile at `share` of so many normal values is expected, in standard deviations.
    ///
    /// It lies nearer the middle than the distribution's own does (Blom 1958).
    fn expected_quantile(share: f64, count: usize) -> f64 {
        let rank = 1.0 + share * (count - 1) as f64;
        normal_quantile((rank - 0.375) / (count as f64 + 0.25))
    }

    /// Estimates the scatter from the distance between the quantiles at `share` and at `1 − share`.
    ///
    /// With `z` the upper one's expected value and `φ` the normal density, that distance is as certain as a
    /// standard deviation with `n·(z·φ(z))² / ((1 − share)·(2·share − 1))` degrees of freedom.
    fn of_quantiles(distance: f64, share: f64, count: usize) -> Self {
        let z = Self::expected_quantile(share, count);
        let efficiency = (z * normal_density(z)).powi(2) / ((1.0 - share) * (2.0 * share - 1.0));
        Self {
            sd: distance / (2.0 * z),
            freedom: (count as f64 * efficiency).max(2.0),
        }
    }
}

impl Median {
    /// The median of values that are all on the axis, or `None` if they are too few.
    ///
    /// With `n` values, its standard error is `1 / (2·f·√n)`, where `f` is their density at the median.
    /// A few values are taken to be normal, which gives `1.2533·sd / √n`. Of more, the density is
    /// measured between their quantiles `Q`, over the span of Hall and Sheather (1988):
    ///
    /// ```text
    /// f = 2h / (Q(½ + h) − Q(½ − h)),    h = 0.9716 / ∛n
    /// ```
    ///
    /// A narrower span is so noisy that intervals cover too seldom.
    pub fn of(values: &[f64], axis: MeasureAxis) -> Option<Self> {
        let count = values.len();
        if count < FEWEST_VALUES {
            return None;
        }
        let levels: Vec<f64> = values.iter().map(|&value| axis.level(value)).collect();
        let root_count = (count as f64).sqrt();
        let mut scatter = Scatter {
            sd: Spread::of(levels.iter().copied()).sd,
            freedom: (count - 1) as f64,
        };
        let spread = Some(scatter.sd);
        let mut error = MEDIAN_OVER_MEAN * scatter.sd / root_count;

        if count >= FEWEST_FOR_DENSITY {
            let half_span = 0.9716 / (count as f64).cbrt();
            let low = quantile(levels.clone(), 0.5 - half_span);
            let high = quantile(levels, 0.5 + half_span);
            let by_density = (high - low) / (4.0 * half_span * root_count);
            // Coarsely rounded values can all be equal around the median, which says nothing.
            if by_density > 0.1 * error {
                error = by_density;
                scatter = Scatter::of_quantiles(high - low, 0.5 + half_span, count);
            }
        }
        Some(Self {
            value: quantile(values.to_vec(), 0.5),
            error: error * small_sample_factor((count - 1) as f64),
            count,
            sampling: Some(Sampling::of_median(scatter, count)),
            spread,
        })
    }

    fn with_sampling(value: f64, sampling: Sampling, count: usize) -> Self {
        Self {
            value,
            error: sampling.standard_error * small_sample_factor(sampling.freedom),
            count,
            sampling: Some(sampling),
            spread: None,
        }
    }

    pub fn known_count(self) -> Option<usize> {
        (self.count > 0).then_some(self.count)
    }

    /// The error as a multiple of Student's t. If none is stored, the widening is taken off `error`.
    pub fn sampling(self) -> Sampling {
        self.sampling.unwrap_or_else(|| {
            let freedom = self.count.max(FEWEST_VALUES) as f64 - 1.0;
            Sampling {
                standard_error: self.error / small_sample_factor(freedom),
                freedom,
            }
        })
    }

    /// Its 90% interval.
    pub fn interval(self, axis: MeasureAxis) -> [f64; 2] {
        [-Z_90, Z_90].map(|z| axis.value(axis.level(self.value) + z * self.error))
    }

    /// How far it is above the other, in their standard errors together.
    pub fn excess_over(self, other: Self, axis: MeasureAxis) -> f64 {
        let gap = axis.level(self.value) - axis.level(other.value);
        gap / self.error.hypot(other.error).max(1e-9)
    }
}

// Some tables give only a summary of the cells. This estimates their median and its error from it.
//
// The cells are taken to be normal on the measure's axis. On a logarithmic one, `σ` is the standard
// deviation of their logarithms, and then `mean = median·exp(σ²/2)`.

/// Half of a normal distribution lies within this many standard deviations of its mean.
const Z_50: f64 = 0.6745;
/// The standard error of the point midway between a normal sample's quartiles, over its mean's.
const MIDHINGE_OVER_MEAN: f64 = 1.1126;
/// A standard error without a count is taken as all but exact.
const FREEDOM_WITHOUT_COUNT: f64 = 1000.0;

/// What a table says of a condition's centre.
#[derive(Clone, Copy, Debug)]
pub enum Center {
    Median(f64),
    Mean(f64),
}

/// What a table says of the spread between cells.
#[derive(Clone, Copy, Debug)]
pub enum Width {
    Sd(f64),
    Iqr(f64),
    Quartiles(f64, f64),
}

impl Median {
    pub fn of_summary(center: Center, width: Width, count: usize, axis: MeasureAxis) -> Self {
        let n = count as f64;
        let scatter = scatter_of(center, width, count, axis);
        let sampling = |standard_error: f64| Sampling {
            standard_error,
            freedom: scatter.freedom,
        };
        let median_of = |mean: f64| mean * (-scatter.sd.powi(2) / 2.0).exp();
        let (value, sampling) = match (center, axis, width) {
            (Center::Median(median), ..) => (median, Sampling::of_median(scatter, count)),
            (Center::Mean(mean), MeasureAxis::Linear, _) => (mean, sampling(scatter.sd / n.sqrt())),
            // A few huge cells sway the mean, and leave the quartiles alone.
            (Center::Mean(_), _, Width::Quartiles(first, third)) => {
                let error = MIDHINGE_OVER_MEAN * scatter.sd / (n + 1.0).sqrt();
                ((first * third).sqrt(), sampling(error))
            }
            (Center::Mean(mean), _, Width::Sd(_)) => (
                median_of(mean),
                sampling(error_from_mean_and_sd(scatter.sd, count)),
            ),
            (Center::Mean(mean), _, Width::Iqr(_)) => (
                median_of(mean),
                sampling(error_from_mean_and_iqr(scatter.sd, count)),
            ),
        };
        Self::with_sampling(value, sampling, count)
    }

    /// A centre and the standard error of the mean do not tell how the cells are spread, so a mean has
    /// to stand for the median.
    pub fn of_standard_error(center: Center, sem: f64, axis: MeasureAxis) -> Self {
        let (value, error) = match center {
            Center::Mean(mean) => (mean, sem),
            Center::Median(median) => (median, MEDIAN_OVER_MEAN * sem),
        };
        let sampling = Sampling {
            standard_error: match axis {
                MeasureAxis::Linear => error,
                MeasureAxis::Logarithmic => error / value,
            },
            freedom: FREEDOM_WITHOUT_COUNT,
        };
        Self::with_sampling(value, sampling, 0)
    }
}

/// The spread of the cells on the axis.
fn scatter_of(center: Center, width: Width, count: usize, axis: MeasureAxis) -> Scatter {
    let by_sd = |sd: f64| Scatter {
        sd,
        freedom: (count - 1) as f64,
    };
    let by_iqr = |iqr: f64| Scatter::of_quantiles(iqr, 0.75, count);
    match (width, axis, center) {
        (Width::Quartiles(first, third), ..) => by_iqr(axis.level(third) - axis.level(first)),
        (Width::Sd(sd), MeasureAxis::Linear, _) => by_sd(sd),
        (Width::Iqr(iqr), MeasureAxis::Linear, _) => by_iqr(iqr),
        // (sd / mean)² = exp(σ²) − 1
        (Width::Sd(sd), _, Center::Mean(mean)) => by_sd((sd / mean).powi(2).ln_1p().sqrt()),
        (Width::Sd(sd), _, Center::Median(median)) => scatter_from_median_and_sd(median, sd, count),
        // iqr / median = 2·sinh(z·σ), where ±z·σ are the quartiles of the logarithms
        (Width::Iqr(iqr), _, Center::Median(median)) => {
            by_iqr(2.0 * (iqr / (2.0 * median)).asinh())
        }
        (Width::Iqr(iqr), _, Center::Mean(mean)) => Scatter {
            sd: IqrOverMean::for_count(count).sigma_at((iqr / mean).ln()),
            ..by_iqr(iqr)
        },
    }
}

/// Solves `(sd / median)² = w·(w − 1)`, where `w = exp(σ²)`.
///
/// A few huge cells decide the `sd`, so `σ` is less certain than the count suggests. With `k` the
/// cells' kurtosis and `e` the slope of `ln σ` against `ln sd`, it has `2n / (e²·(k − 1))` degrees
/// of freedom.
fn scatter_from_median_and_sd(median: f64, sd: f64, count: usize) -> Scatter {
    let w = 0.5 + (0.25 + (sd / median).powi(2)).sqrt();
    let kurtosis = w.powi(4) + 2.0 * w.powi(3) + 3.0 * w.powi(2) - 3.0;
    let slope = (w - 1.0) / (w.ln() * (2.0 * w - 1.0));
    let freedom = 2.0 * (count - 1) as f64 / (slope * slope * (kurtosis - 1.0));
    Scatter {
        sd: w.ln().sqrt(),
        freedom: freedom.max(2.0),
    }
}

/// The median's logarithm is `2·ln M₁ − ½·ln M₂`, with `M` the first two moments. By the delta
/// method, `n` times its variance is `4(w − 1) − 2(w² − 1) + (w⁴ − 1)/4`, where `w = exp(σ²)`.
fn error_from_mean_and_sd(sigma: f64, count: usize) -> f64 {
    let power_less_one = |power: f64| (power * sigma * sigma).exp_m1();
    let variance =
        4.0 * power_less_one(1.0) - 2.0 * power_less_one(2.0) + power_less_one(4.0) / 4.0;
    (variance / count as f64).sqrt()
}

/// With `a` the error of `ln mean` and `b` that of `ln iqr`, the median's logarithm is off by
/// `a − κ·(b − a)`, where `κ` is the slope of `σ²/2` against `ln(iqr / mean)`.
fn error_from_mean_and_iqr(sigma: f64, count: usize) -> f64 {
    if sigma < 1e-6 {
        return 0.0;
    }
    // The variances and the covariance of `a` and `b`, from those of a sample's quartiles.
    let n = count as f64;
    let quartile_sd = sigma / normal_density(Z_50);
    let upper = (Z_50 * sigma).exp() / (2.0 * (Z_50 * sigma).sinh());
    let lower = upper - 1.0;
    let aa = (sigma * sigma).exp_m1() / n;
    let bb = quartile_sd.powi(2) * (3.0 + 4.0 * upper * lower) / (16.0 * n);
    let with_upper = upper * (0.75 - normal_share_below(Z_50 - sigma));
    let with_lower = lower * (0.25 - normal_share_below(-Z_50 - sigma));
    let ab = quartile_sd * (with_upper - with_lower) / n;

    // The slope grows without bound toward the curve's top, so it is taken over a 90% interval.
    let curve = IqrOverMean::for_count(count);
    let step = Z_90 * (aa + bb - 2.0 * ab).sqrt();
    let change = |step: f64| {
        let other = curve.sigma_at(curve.at(sigma) + step);
        (other * other - sigma * sigma).abs() / 2.0
    };
    let kappa = change(step).max(change(-step)) / step;
    ((1.0 + kappa).powi(2) * aa + kappa.powi(2) * bb - 2.0 * kappa * (1.0 + kappa) * ab).sqrt()
}

/// The curve `ln(iqr / mean) = ln(2·sinh(z·σ)) − σ²/2`, where `±z·σ` are the logarithms' quartiles.
///
/// It rises up to `σ ≈ 1.08` and then falls again, so each value belongs to two spreads. Cells vary
/// by less than that, and the smaller one is taken.
struct IqrOverMean {
    z: f64,
}

impl IqrOverMean {
    const TOP_SIGMA: f64 = 1.08;

    fn for_count(count: usize) -> Self {
        Self {
            z: Scatter::expected_quantile(0.75, count),
        }
    }

    fn at(&self, sigma: f64) -> f64 {
        (2.0 * (self.z * sigma).sinh()).ln() - sigma * sigma / 2.0
    }

    /// Inverts the curve by bisection. A value above the curve gives its top.
    fn sigma_at(&self, log_ratio: f64) -> f64 {
        let mut low = 0.0;
        let mut high = Self::TOP_SIGMA;
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            if self.at(middle) < log_ratio {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }
}

// The errors of a condition's medians are correlated, and this estimates by how much.
//
// Two measures of the same cells, or of the same runs, are too large or too small together. Taken
// as independent, aspect ratio and eccentricity would count the same evidence twice.

/// A condition's own correlation is blended with that of all conditions, which counts as this many
/// cells.
const WEIGHT_OF_ALL_CONDITIONS: f64 = 30.0;
/// No combination of medians is trusted to have less than this share of the variance that it would
/// have if they were independent. Between two measures that say the same, the difference is only
/// rounding and the emulator's faults, which would otherwise be taken for precise evidence.
const LEAST_VARIANCE_SHARE: f64 = 0.25;

/// The correlation between the errors of two targets' medians.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Correlation {
    pub targets: [usize; 2],
    pub value: f64,
}

/// A target's value for each cell or run of its condition, and NaN where there is none. A summary
/// has a single value.
pub struct TargetValues<'a> {
    pub condition: usize,
    pub measure: &'a str,
    pub values: Vec<f64>,
}

impl TargetValues<'_> {
    fn count(&self) -> usize {
        self.values.iter().filter(|value| value.is_finite()).count()
    }
}

/// Spearman's correlations, each weighted by its degrees of freedom.
#[derive(Clone, Copy, Default)]
struct WeightedSum {
    sum: f64,
    weight: f64,
}

/// Two targets of one condition.
struct TargetPair<'a> {
    targets: [usize; 2],
    measures: [&'a str; 2],
    spearman: WeightedSum,
    /// The share of their cells that have both measures.
    overlap: f64,
}

/// Leaves out two targets that one row sums up, since that hides how they are tied.
fn pairs_among<'a>(targets: &[TargetValues<'a>]) -> Vec<TargetPair<'a>> {
    let mut pairs = Vec::new();
    for (index, first) in targets.iter().enumerate() {
        for (other, second) in targets.iter().enumerate().skip(index + 1) {
            if first.condition != second.condition {
                continue;
            }
            let (correlation, shared) = rank_correlation(&first.values, &second.values);
            if shared > 0 && first.count().min(second.count()) == 1 {
                continue;
            }
            let mut spearman = WeightedSum::default();
            if let Some(correlation) = correlation {
                spearman.weight = (shared - 1) as f64;
                spearman.sum = spearman.weight * correlation;
            }
            pairs.push(TargetPair {
                targets: [index, other],
                measures: [first.measure, second.measure],
                spearman,
                overlap: shared as f64 / ((first.count() * second.count()).max(1) as f64).sqrt(),
            });
        }
    }
    pairs
}

/// The correlation between the medians of each two targets of one condition.
///
/// For normal values with a correlation of `ρ`, Spearman's is `r = (6/π)·asin(ρ/2)`, and that of
/// their medians is `(2/π)·asin(ρ)`. It falls with the share of cells that have only one of them.
pub fn correlations_among(targets: &[TargetValues]) -> Vec<Correlation> {
    let pairs = pairs_among(targets);
    let mut of_all_conditions: BTreeMap<[&str; 2], WeightedSum> = BTreeMap::new();
    for pair in &pairs {
        let pooled = of_all_conditions.entry(pair.measures).or_default();
        pooled.sum += pair.spearman.sum;
        pooled.weight += pair.spearman.weight;
    }

    let mut correlations = Vec::new();
    for pair in pairs {
        let pooled = of_all_conditions[&pair.measures];
        let overall = pooled.sum / pooled.weight.max(1.0);
        let spearman = (pair.spearman.sum + WEIGHT_OF_ALL_CONDITIONS * overall)
            / (pair.spearman.weight + WEIGHT_OF_ALL_CONDITIONS);
        let rho = (2.0 * (PI * spearman / 6.0).sin()).clamp(-1.0, 1.0);
        correlations.push(Correlation {
            targets: pair.targets,
            value: pair.overlap * 2.0 / PI * rho.asin(),
        });
    }
    correlations
}

/// The correlations between all targets.
#[derive(Clone)]
pub struct CorrelationMatrix {
    pub estimated: Mat<f64>,
    /// Evidence is weighed with this one, which has no eigenvalue under [`LEAST_VARIANCE_SHARE`].
    pub guarded: Mat<f64>,
}

impl CorrelationMatrix {
    /// `conditions` has the targets of each. A later correlation overrules an earlier one.
    pub fn of<'a>(
        conditions: &[Vec<usize>],
        correlations: impl IntoIterator<Item = &'a Correlation>,
    ) -> Self {
        let count = conditions.iter().map(Vec::len).sum();
        let mut estimated = Mat::identity(count, count);
        for &Correlation { targets, value } in correlations {
            estimated[(targets[0], targets[1])] = value;
            estimated[(targets[1], targets[0])] = value;
        }

        let mut guarded = Mat::identity(count, count);
        for targets in conditions {
            let size = targets.len();
            let block = Mat::from_fn(size, size, |a, b| estimated[(targets[a], targets[b])]);
            let Ok(eigen) = block.self_adjoint_eigen(Side::Lower) else {
                continue;
            };
            let scaled = Mat::from_fn(size, size, |row, column| {
                eigen.U()[(row, column)] * eigen.S()[column].max(LEAST_VARIANCE_SHARE)
            });
            let raised = scaled * eigen.U().transpose();
            for (a, &row) in targets.iter().enumerate() {
                for (b, &column) in targets.iter().enumerate() {
                    guarded[(row, column)] = raised[(a, b)];
                }
            }
        }
        Self { estimated, guarded }
    }
}

/// The covariance of errors with these correlations and standard deviations.
pub fn covariance(correlations: &Mat<f64>, sds: &[f64]) -> Mat<f64> {
    Mat::from_fn(sds.len(), sds.len(), |a, b| {
        correlations[(a, b)] * sds[a] * sds[b]
    })
}
