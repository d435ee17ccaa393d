//! The quantiles and tails of the fit's intervals and tests, and Spearman's correlation, which
//! neither skew nor outliers disturb.

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, Normal, StudentsT};

/// Nine tenths of a normal distribution lie within this many standard deviations of its mean.
pub const Z_90: f64 = 1.6449;
/// And 95% of it lie within this many.
pub const Z_95: f64 = 1.96;

pub fn normal_density(z: f64) -> f64 {
    Normal::standard().pdf(z)
}

/// The value that this share of the standard normal distribution lies below.
pub fn normal_quantile(share: f64) -> f64 {
    Normal::standard().inverse_cdf(share.clamp(1e-300, 1.0 - 1e-16))
}

/// The normal deviate that is as unlikely as Student's `t` with these degrees of freedom.
pub fn normal_score(t: f64, freedom: f64) -> f64 {
    match StudentsT::new(0.0, 1.0, freedom) {
        Ok(student) if t.is_finite() => -t.signum() * normal_quantile(student.cdf(-t.abs())),
        _ => t,
    }
}

/// How much wider a 90% interval is for a standard error that is itself estimated: Student's t
/// over the normal.
pub fn small_sample_factor(freedom: f64) -> f64 {
    // Beyond this the factor is 1 to five places, and the quantile's search is slow.
    StudentsT::new(0.0, 1.0, freedom.clamp(1.0, 1e5))
        .map_or(1.0, |student| student.inverse_cdf(0.95) / Z_90)
}

/// The chance that chi-squared is at least `value`.
pub fn chi_squared_tail(value: f64, freedom: f64) -> f64 {
    match ChiSquared::new(freedom) {
        Ok(chi_squared) if value > 0.0 => chi_squared.sf(value),
        _ => 1.0,
    }
}

/// The chance that `Σ λᵢ·zᵢ²` is at least `value`, for independent standard normal `zᵢ`.
///
/// `sums` are `cₖ = Σ λᵢᵏ` for k = 1, 2 and 3. The sum is taken as the shifted and scaled
/// chi-squared that has its first three moments (Pearson 1959): that with `ν = c₂³ / c₃²` degrees
/// of freedom, at `ν + (value − c₁)·sqrt(ν / c₂)`.
pub fn weighted_chi_squared_tail(value: f64, [c1, c2, c3]: [f64; 3]) -> f64 {
    if c2 < 1e-9 {
        return 0.0;
    }
    let freedom = c2.powi(3) / c3.powi(2);
    chi_squared_tail(freedom + (value - c1) * (freedom / c2).sqrt(), freedom)
}

/// The rank of each value, less the mean rank. Equal values share theirs.
fn centered_ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    for equals in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let above = values.len() - below - equals.len();
        for &index in equals {
            ranks[index] = (below as f64 - above as f64) / 2.0;
        }
        below += equals.len();
    }
    ranks
}

/// Spearman's correlation over the positions where both lists are finite, and the number of those.
///
/// The correlation is `None` with fewer than three, or if either list is constant there.
pub fn rank_correlation(first: &[f64], second: &[f64]) -> (Option<f64>, usize) {
    let pairs = first.iter().zip(second);
    let (first, second): (Vec<f64>, Vec<f64>) = pairs
        .filter(|(a, b)| a.is_finite() && b.is_finite())
        .unzip();
    let first = centered_ranks(&first);
    let second = centered_ranks(&second);
    let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let lengths = (product(&first, &first) * product(&second, &second)).sqrt();
    let is_defined = first.len() >= 3 && lengths > 0.0;
    let correlation = is_defined.then(|| product(&first, &second) / lengths);
    (correlation, first.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_match_published_tables() {
        assert!((normal_score(-2.776, 4.0) + 1.96).abs() < 1e-3);
        for (freedom, t) in [(1.0, 6.314), (2.0, 2.920), (10.0, 1.812), (1e12, 1.645)] {
            assert!((Z_90 * small_sample_factor(freedom) - t).abs() < 1e-3);
        }
        assert!((chi_squared_tail(21.026, 12.0) - 0.05).abs() < 1e-5);
        // Two weights of 2 make an exponential distribution with a mean of 4.
        let exponential = weighted_chi_squared_tail(12.0, [4.0, 8.0, 16.0]);
        assert!((exponential - (-3f64).exp()).abs() < 1e-9);
        assert!(normal_score(1e12, 1000.0).is_finite());
    }

    #[test]
    fn ties_share_a_rank_and_missing_values_are_left_out() {
        let first = [1.0, 2.0, 2.0, f64::NAN, 9.0];
        let second = [10.0, 30.0, 20.0, 0.0, 1e9];
        let (correlation, count) = rank_correlation(&first, &second);
        assert!((correlation.unwrap() - 0.9f64.sqrt()).abs() < 1e-12);
        assert_eq!(count, 4);
        assert_eq!(rank_correlation(&[1.0; 4], &second), (None, 4));
    }
}
