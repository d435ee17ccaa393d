//! A fold change is a treatment's mean over that of the control at the same other settings.
//!
//! With `m`, `s` and `n` the mean, the standard deviation and the number of either's runs, its 95% interval is
//!
//! ```text
//! fold·exp(± t·√(e₁² + e₂²)),    e = s / (m·√n)
//! ```
//!
//! where `t` is Student's, with Welch's degrees of freedom `ν = (e₁² + e₂²)² / Σ e⁴ / (n − 1)`.

use std::collections::HashMap;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::spec::Spec;
use crate::config::key::{CONTROL, plain};
use crate::math::statistics::Spread;
use crate::measure::Measure;

/// Each is NaN where it is undefined. The interval needs two runs of each.
pub struct Fold {
    pub value: f64,
    pub interval: [f64; 2],
}

impl Fold {
    pub fn of(treated: Spread, control: Spread) -> Self {
        let value = treated.mean / control.mean;
        let mut variance = 0.0;
        let mut doubt = 0.0;
        for Spread { n, mean, sd } in [treated, control] {
            let own = (sd / mean).powi(2) / n as f64;
            variance += own;
            doubt += own.powi(2) / (n as f64 - 1.0);
        }
        let reach = match StudentsT::new(0.0, 1.0, variance.powi(2) / doubt) {
            Ok(student) => student.inverse_cdf(0.975) * variance.sqrt(),
            // The runs are all alike, or too few.
            Err(_) => variance,
        };
        Self {
            value,
            interval: [value / reach.exp(), value * reach.exp()],
        }
    }
}

impl Measure {
    /// A ratio means nothing for a position, or for what can be negative.
    pub fn has_folds(&self) -> bool {
        self.is_positive || self.bounds[0] >= 0.0
    }
}

impl Spec {
    pub fn varies_treatment(&self) -> bool {
        self.axes.iter().any(|axis| axis.key.chooses_treatment())
    }

    fn is_control(&self, point: usize) -> bool {
        self.values(point)
            .all(|(key, value)| !key.chooses_treatment() || value.as_str() == Some(CONTROL))
    }

    /// Each treated point with its control, if it has one.
    pub fn treated_points(&self) -> Vec<[usize; 2]> {
        let rest = |point: usize| -> Vec<String> {
            let others = self.values(point);
            let others = others.filter(|(key, _)| !key.chooses_treatment());
            others.map(|(_, value)| plain(value)).collect()
        };
        if !self.varies_treatment() {
            return Vec::new();
        }
        let (controls, treated): (Vec<usize>, Vec<usize>) =
            (0..self.points()).partition(|&point| self.is_control(point));
        let controls: HashMap<Vec<String>, usize> =
            controls.into_iter().map(|at| (rest(at), at)).collect();
        let paired = |point: usize| Some([point, *controls.get(&rest(point))?]);
        treated.into_iter().filter_map(paired).collect()
    }

    /// No run changes by this, since its seed and its folder go by its values.
    pub fn put_control_first(&mut self) {
        if self.is_crossed {
            for axis in &mut self.axes {
                if axis.key.chooses_treatment() {
                    axis.values.sort_by_key(|name| plain(name) != CONTROL);
                }
            }
            return;
        }
        let mut order: Vec<usize> = (0..self.points()).collect();
        order.sort_by_key(|&point| !self.is_control(point));
        for axis in &mut self.axes {
            axis.values = order.iter().map(|&at| axis.values[at].clone()).collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::seed;

    #[test]
    fn the_interval_holds_the_true_fold_19_times_in_20() {
        let mut rng = seed::generator(1, "folds");
        // Each is the number of runs, and the spread of the logarithm among the treated and the controls.
        for (runs, spreads) in [(3, [0.05, 0.05]), (5, [0.3, 0.05]), (25, [0.5, 0.3])] {
            let mut covered = 0;
            for _ in 0..4000 {
                let mut spread_around = |mean: f64, sigma: f64| {
                    let mut run = |_| (sigma * seed::normal(&mut rng) - sigma * sigma / 2.0).exp();
                    Spread::of((0..runs).map(|at| mean * run(at)))
                };
                let fold = Fold::of(
                    spread_around(2.0, spreads[0]),
                    spread_around(5.0, spreads[1]),
                );
                covered += usize::from(fold.interval[0] < 0.4 && 0.4 < fold.interval[1]);
            }
            let share = covered as f64 / 4000.0;
            println!("{runs} runs: {share}");
            assert!((0.93..0.975).contains(&share), "{runs} runs: {share}");
        }
        let lone = Fold::of(Spread::of([1.0]), Spread::of([2.0, 3.0]));
        assert!(lone.value == 0.4 && lone.interval[0].is_nan());
    }
}
