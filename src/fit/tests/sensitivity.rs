//! Tests that make sensitivity studies of functions whose indices are known.

use std::f64::consts::PI;

use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::{free, known, normal, question, trial_count, waves_of};
use crate::fit::findings::observations_of;
use crate::fit::inference::sensitivity::Effects;
use crate::fit::numerics::sobol_indices;
use crate::fit::question::{Free, Question, Target, setting_at};
use crate::math::seed;
use crate::measure::SPEED;

fn study(
    keys: Vec<Free>,
    runs: usize,
    seed: u64,
    run: impl Fn(&[f64], &mut Pcg64) -> f64,
) -> Effects {
    let target = Target {
        condition: 0,
        measure: &SPEED,
        data: None,
    };
    let study = Question {
        targets: vec![target],
        ..question(keys, &[known(1.0, 1.0)], runs, seed)
    };
    let (waves, fresh) = waves_of(&study, |setting, _, rng| Some(vec![run(setting, rng)]));
    Effects::of(
        target,
        &waves[1].sensitivities[0],
        &observations_of(0, &fresh),
    )
}

#[test]
fn the_indices_are_those_of_the_ishigami_function() {
    let ishigami =
        |x: &[f64]| x[0].sin() + 7.0 * x[1].sin().powi(2) + 0.1 * x[2].powi(4) * x[0].sin();
    let exact = [(0.3139, 0.5576), (0.4424, 0.4424), (0.0, 0.2437)];
    let keys = vec![free("x", -PI, PI); 3];
    let direct = sobol_indices(3, 4096, 1, |point| ishigami(&setting_at(&keys, point)));
    let emulated = study(keys, 400, 1, |setting, rng| {
        ishigami(setting) + 0.3 * normal(rng)
    });
    println!("{:.3?}\n{:.3?}", emulated.indices, emulated.intervals);
    for ([low, high], (first_order, total)) in emulated.intervals.iter().zip(exact) {
        assert!((low.first_order..=high.first_order).contains(&first_order));
        assert!((low.total..=high.total).contains(&total) && high.total - low.total < 0.3);
    }
    for (found, tolerance) in [(&direct, 0.01), (&emulated.indices, 0.03)] {
        assert_eq!(found.len(), 3);
        for (found, (first_order, total)) in found.iter().zip(exact) {
            assert!(
                (found.first_order - first_order).abs() < tolerance,
                "{found:?}"
            );
            assert!((found.total - total).abs() < tolerance, "{found:?}");
        }
    }
}

#[test]
fn keys_that_do_nothing_get_no_index() {
    let has_indices = |seed: &u64| {
        // The noise is skewed and has outliers, as that of a cell which may collapse.
        let found = study(vec![free("x", 0.0, 1.0); 2], 60, *seed, |_, rng| {
            normal(rng).exp() - if seed::unit(rng) < 0.05 { 20.0 } else { 0.0 }
        });
        !found.indices.is_empty()
    };
    let trials = trial_count(60);
    let given = (0..trials).into_par_iter().filter(has_indices).count();
    println!("indices in {given} of {trials}");
    assert!(given as f64 <= 0.05 * trials as f64);
}

#[test]
fn the_intervals_of_the_indices_cover_the_truth() {
    // The variances of the three terms are 12, 3 and 3, and the last key is idle.
    let function = |x: &[f64]| 6.0 * x[0] + 3.0 * x[1] + 27f64.sqrt() * x[0] * x[1];
    let exact = [(12.0, 15.0), (3.0, 6.0), (0.0, 0.0)].map(|(a, b)| [a / 18.0, b / 18.0]);
    let trial = |seed: u64| {
        let keys = vec![free("x", -1.0, 1.0); 3];
        study(keys, 120, seed, |setting, rng| {
            function(setting) + 2.5 * normal(rng)
        })
    };
    let trials: Vec<Effects> = (0..trial_count(40)).into_par_iter().map(trial).collect();
    let given: Vec<_> = trials
        .iter()
        .filter(|one| !one.intervals.is_empty())
        .collect();
    println!("indices in {} of {}", given.len(), trials.len());
    assert!(given.len() as f64 > 0.9 * trials.len() as f64);
    for (key, truths) in exact.iter().enumerate() {
        for (part, truth) in truths.iter().enumerate() {
            let mut covered = 0.0;
            let mut width = 0.0;
            for effects in &given {
                let [low, high] =
                    effects.intervals[key].map(|end| [end.first_order, end.total][part]);
                covered += f64::from((low..=high).contains(truth)) / given.len() as f64;
                width += (high - low) / given.len() as f64;
            }
            println!("key {key}, index {part}: covered {covered:.2}, width {width:.2}");
            // A share of 0.9 in 40 trials has a standard deviation of 0.05.
            assert!(covered > 0.75 && width < 0.3);
        }
    }
}
