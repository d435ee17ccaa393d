//! A stand-in lab has a control and two treatments on three gels. Only the first treatment has an effect.

use rayon::prelude::*;

use super::{covers, fitted, free, question, trial_count};
use crate::fit::medians::{MeasureAxis, Median};
use crate::fit::question::Free;
use crate::math::seed::{self, normal};

/// As in the model, a stiffer gel lets the tension spread the cell further, but a factor under
/// the `threshold` does no more than that one does.
fn area(setting: &[f64], condition: usize, threshold: f64) -> f64 {
    let factor = [1.0, setting[1], setting[2]][condition % 3];
    let load = [0.2, 1.0, 3.0][condition / 3] * (factor - threshold).max(0.0);
    1.0 + setting[0] * load / (1.0 + load)
}

/// The shares of trials in which: the effect is covered, and found; no effect is covered, and called one.
fn shares(greatest_factor: f64, threshold: f64, trials: u64) -> [f64; 4] {
    let factor = |name: &str| Free {
        is_factor: true,
        ..free(
            &format!("treatments.{name}.traction.tension_n_per_m"),
            0.05,
            greatest_factor,
        )
    };
    let keys = vec![free("a", 0.5, 4.0), factor("drug"), factor("placebo")];
    let trial = |seed: u64| {
        let mut rng = seed::generator(seed, "cells");
        let mut drawn = |low: f64, high: f64| low * (high / low).powf(seed::unit(&mut rng));
        let truth = [drawn(0.7, 3.0), drawn(0.2, 0.5), 1.0];
        let mut data = Vec::new();
        for condition in 0..9 {
            let cell = |_| area(&truth, condition, threshold) * (0.2 * normal(&mut rng)).exp();
            let cells: Vec<f64> = (0..40).map(cell).collect();
            data.push(Median::of(&cells, MeasureAxis::Logarithmic).unwrap());
        }
        let mut question = question(keys.clone(), &data, 540, seed);
        for condition in 0..9 {
            if condition % 3 > 0 {
                question.controls.push([condition, condition / 3 * 3]);
            }
            let others = [1, 2].into_iter().filter(|&key| key != condition % 3);
            question
                .idle_keys
                .extend(others.map(|key| (condition, key)));
        }
        let found = fitted(&question, |setting, condition, rng| {
            Some(area(setting, condition, threshold) * (0.1 * normal(rng)).exp())
        });
        [
            covers(&found[1], truth[1]),
            found[1].is_effective(),
            covers(&found[2], 1.0),
            found[2].is_effective(),
        ]
    };
    let outcomes: Vec<[bool; 4]> = (0..trials).into_par_iter().map(trial).collect();
    [0, 1, 2, 3].map(|at| outcomes.iter().filter(|of| of[at]).count() as f64 / trials as f64)
}

#[test]
#[ignore = "takes two minutes"]
fn effects_are_covered_and_a_treatment_without_one_is_seldom_called_effective() {
    // The first range ends at no effect, where no interval of the posterior reaches.
    for (greatest_factor, threshold) in [(1.0, 0.0), (5.0, 0.0), (1.0, 0.4)] {
        let [covered, found, none_covered, false_alarms] =
            shares(greatest_factor, threshold, trial_count(100));
        println!(
            "up to {greatest_factor}x, flat under {threshold}x: covered {covered}, found {found}; no effect covered \
             {none_covered}, called effective {false_alarms}"
        );
        // In 100 trials, shares of 0.9 and 0.05 have standard deviations of 0.03 and 0.022.
        assert!(covered >= 0.81 && found >= 0.9);
        assert!(none_covered >= 0.885 && false_alarms <= 0.115);
    }
}
