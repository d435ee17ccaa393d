//! This sums up the posterior for each free key: its interval, whether the data constrain it, and
//! which other keys can make up for it.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use crate::fit::inference::wave::Estimate;
use crate::fit::question::Question;
use crate::fit::question::free::Free;
use crate::math::statistics::Spread;

/// A constrained key's 90% interval spans at most this share of its range. Without data it spans 0.9.
const WIDEST_CONSTRAINED: f64 = 0.5;
/// A key lies at an end if this share of the draws is in the outer twentieth of its range.
const CROWDED_END: f64 = 0.12;
/// A best value within this share of the range from an end lies on it.
const ON_THE_BOUND: f64 = 0.01;
/// Two keys trade off from this partial correlation on.
const TRADE_OFF: f64 = 0.75;

pub struct Parameter {
    pub free: Free,
    /// The 5%, 50% and 95% points of the posterior.
    pub quantiles: [f64; 3],
    pub best: f64,
    pub is_narrow: bool,
    /// The end of its range at which the draws crowd or the best value lies, if any: `low` or `high`.
    pub end: Option<&'static str>,
    /// The free keys, by index, that can make up for a change of it.
    pub trades_with: Vec<usize>,
}

impl Parameter {
    /// An interval that an end of the range cuts off is narrow for that reason, and not by the data.
    pub fn is_constrained(&self) -> bool {
        self.is_narrow && self.end.is_none()
    }
}

pub fn parameters(question: &Question, estimate: &Estimate) -> Vec<Parameter> {
    // For each key, these say how far through its range each draw lies.
    let mut shares: Vec<Vec<f64>> = Vec::new();
    for (axis, free) in question.free.iter().enumerate() {
        let draws = estimate.draws.iter();
        shares.push(draws.map(|setting| free.share_of(setting[axis])).collect());
    }
    let correlations = partial_correlations(&shares);

    let mut parameters = Vec::new();
    for (axis, free) in question.free.iter().enumerate() {
        let [low, _, high] = estimate.quantiles[axis].map(|value| free.share_of(value));
        let trades =
            |&other: &usize| other != axis && correlations[(axis, other)].abs() >= TRADE_OFF;
        parameters.push(Parameter {
            free: free.clone(),
            quantiles: estimate.quantiles[axis],
            best: estimate.best[axis],
            is_narrow: high - low <= WIDEST_CONSTRAINED,
            end: crowded_end(free, &shares[axis], estimate.best[axis]),
            trades_with: (0..shares.len()).filter(trades).collect(),
        });
    }
    parameters
}

fn crowded_end(free: &Free, shares: &[f64], best: f64) -> Option<&'static str> {
    // Whole numbers crowd at the ends without any data.
    let half_step = free
        .step
        .map_or(0.0, |step| step / 2.0 / (free.high - free.low));
    let crowd = CROWDED_END.max(2.4 * half_step).min(0.9) * shares.len() as f64;
    for (end, name) in [(0.0, "low"), (1.0, "high")] {
        let near = shares.iter().filter(|&share| (share - end).abs() < 0.05);
        if near.count() as f64 >= crowd || (free.share_of(best) - end).abs() < ON_THE_BOUND {
            return Some(name);
        }
    }
    None
}

/// The correlation of each two columns while the others are held, but for its sign. With `P` the
/// inverse of their covariance, it is `Pᵢⱼ / sqrt(Pᵢᵢ·Pⱼⱼ)`.
fn partial_correlations(columns: &[Vec<f64>]) -> Mat<f64> {
    let count = columns.len();
    let means: Vec<f64> = columns
        .iter()
        .map(|column| Spread::of(column.iter().copied()).mean)
        .collect();
    let covariance = Mat::from_fn(count, count, |a, b| {
        let products = columns[a]
            .iter()
            .zip(&columns[b])
            .map(|(x, y)| (x - means[a]) * (y - means[b]));
        products.sum::<f64>() + if a == b { 1e-9 } else { 0.0 }
    });
    let Ok(factors) = covariance.llt(Side::Lower) else {
        return Mat::zeros(count, count);
    };
    let inverse = factors.inverse();
    Mat::from_fn(count, count, |a, b| {
        inverse[(a, b)] / (inverse[(a, a)] * inverse[(b, b)]).sqrt()
    })
}
