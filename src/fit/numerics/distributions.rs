//! The fit's intervals and tests take their quantiles and tails from here: those of the normal,
//! Student's and chi-squared distributions.

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, Normal, StudentsT};

/// Nine tenths of a normal distribution lie within this many standard deviations of its mean.
pub const Z_90: f64 = 1.6449;
/// And 95% of it lie within this many.
pub const Z_95: f64 = 1.96;

pub fn normal_density(z: f64) -> f64 {
    Normal::standard().pdf(z)
}

pub fn normal_share_below(z: f64) -> f64 {
    Normal::standard().cdf(z)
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
}
