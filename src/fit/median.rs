//! A median and its sampling error, from values or from a summary of them.

use serde::{Deserialize, Serialize};

use crate::measure::Measure;
use crate::statistics::{Spread, quantile};

/// Of the normal distribution: 90% lie within the first, 95% within the second, half within the
/// third.
const Z_90: f64 = 1.6449;
pub const Z_95: f64 = 1.96;
const Z_50: f64 = 0.6745;
/// The standard error of a normal sample's median, over that of its mean.
pub const MEDIAN_OVER_MEAN: f64 = 1.2533;
pub const FEWEST_VALUES: usize = 3;

/// The scale on which a measure's errors are about normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Linear,
    /// For sizes, which are skewed.
    Logarithmic,
}

impl Axis {
    pub fn of(measure: &Measure) -> Self {
        if measure.is_positive {
            Self::Logarithmic
        } else {
            Self::Linear
        }
    }

    /// Not finite for a value that the axis does not have.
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
    /// Its standard error on the measure's [`Axis`].
    pub error: f64,
    /// Of the values behind it.
    pub count: usize,
}

/// What a table says of a condition's centre.
#[derive(Clone, Copy)]
pub enum Center {
    Median(f64),
    Mean(f64),
}

/// What it says of the spread between cells.
#[derive(Clone, Copy)]
pub enum Width {
    Sd(f64),
    Iqr(f64),
}

impl Median {
    /// `None` with too few values. All of them are on the axis.
    pub fn of(values: &[f64], axis: Axis) -> Option<Self> {
        let count = values.len();
        if count < FEWEST_VALUES {
            return None;
        }
        let levels: Vec<f64> = values.iter().map(|&value| axis.level(value)).collect();
        let if_normal = MEDIAN_OVER_MEAN * Spread::of(levels.clone()).sd / (count as f64).sqrt();
        // The order of a few values says too little, and that of coarse readings nothing.
        let by_order = (count >= 20).then(|| error_by_order(&levels));
        let error = by_order
            .filter(|&error| error > 0.1 * if_normal)
            .unwrap_or(if_normal);
        Some(Self {
            value: quantile(values.to_vec(), 0.5),
            error: error * small_sample_factor(count),
            count,
        })
    }

    /// Takes the cells to be normal on the axis.
    pub fn of_summary(center: Center, width: Width, count: usize, axis: Axis) -> Self {
        let (Center::Median(middle) | Center::Mean(middle)) = center;
        let sd = match (axis, center, width) {
            (Axis::Linear, _, Width::Sd(sd)) => sd,
            (Axis::Linear, _, Width::Iqr(iqr)) => iqr / (2.0 * Z_50),
            (_, Center::Mean(mean), Width::Sd(sd)) => (sd / mean).powi(2).ln_1p().sqrt(),
            (_, Center::Median(median), Width::Sd(sd)) => {
                (0.5 + (0.25 + (sd / median).powi(2)).sqrt()).ln().sqrt()
            }
            (_, _, Width::Iqr(iqr)) => (iqr / (2.0 * middle)).asinh() / Z_50,
        };
        Self {
            value: match (axis, center) {
                (Axis::Logarithmic, Center::Mean(mean)) => mean * (-sd * sd / 2.0).exp(),
                _ => middle,
            },
            error: MEDIAN_OVER_MEAN * sd / (count as f64).sqrt() * small_sample_factor(count),
            count,
        }
    }

    /// Of 90%.
    pub fn interval(self, axis: Axis) -> [f64; 2] {
        [-Z_90, Z_90].map(|z| axis.value(axis.level(self.value) + z * self.error))
    }

    /// How far it is above the other, in their standard errors together.
    pub fn excess_over(self, other: Self, axis: Axis) -> f64 {
        let gap = axis.level(self.value) - axis.level(other.value);
        gap / self.error.hypot(other.error).max(1e-9)
    }
}

/// From how densely the values lie around their median, over the span that Hall and Sheather (1988)
/// give. A narrower span is so noisy that intervals cover too seldom.
fn error_by_order(levels: &[f64]) -> f64 {
    let count = levels.len() as f64;
    let half_span = 0.9716 / count.cbrt();
    let [low, high] = [-half_span, half_span].map(|aside| quantile(levels.to_vec(), 0.5 + aside));
    (high - low) / (4.0 * half_span * count.sqrt())
}

/// Student's t over the normal, at 90%, by the first terms of its series.
fn small_sample_factor(count: usize) -> f64 {
    let freedom = (count - 1) as f64;
    1.0 + 0.926 / freedom + 0.863 / freedom.powi(2) + 0.6 / freedom.powi(3)
}
