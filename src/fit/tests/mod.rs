//! Tests that hold the method against stand-ins for the model, whose answers are known.

mod sensitivity;
mod summaries;
mod treatments;
mod verdict;

use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::findings::{Parameter, parameters};
use super::inference::planner::{Planner, Wave, WavePurpose, total_runs};
use super::medians::{MeasureAxis, Median};
use super::numerics::{Sampler, UnitPoint, sobol_points};
use super::question::{Free, Observation, Question, Target, Trial, setting_at};
use crate::math::seed::{self, normal};
use crate::math::statistics::{Spread, quantile};
use crate::measure::AREA;

fn free(name: &str, low: f64, high: f64) -> Free {
    Free {
        name: name.to_owned(),
        low,
        high,
        is_logarithmic: low > 0.0,
        step: None,
        is_factor: false,
    }
}

/// A question with an area under each condition.
fn question(free: Vec<Free>, data: &[Median], budget: usize, seed: u64) -> Question {
    let target = |(condition, &data)| Target {
        condition,
        measure: &AREA,
        data: Some(data),
    };
    Question {
        free,
        conditions: data.len(),
        targets: data.iter().enumerate().map(target).collect(),
        correlations: Vec::new(),
        has_exact_scales: true,
        gel_conditions: Vec::new(),
        idle_keys: Vec::new(),
        controls: Vec::new(),
        budget,
        seed,
    }
}

fn known(value: f64, error: f64) -> Median {
    Median {
        value,
        error,
        count: 100,
        sampling: None,
        spread: None,
    }
}

/// The size of a test that is statistical. `CELLTOP_TRIALS` sets it for the manual's figures.
fn trial_count(usual: u64) -> u64 {
    std::env::var("CELLTOP_TRIALS").map_or(usual, |count| count.parse().unwrap())
}

/// `run` gives a setting's value of each of a condition's measures, or `None` for a collapse. Returns
/// the waves, and the trials of the last.
fn waves_of(
    question: &Question,
    run: impl Fn(&[f64], usize, &mut Pcg64) -> Option<Vec<f64>>,
) -> (Vec<Wave>, Vec<Trial>) {
    let planner = Planner {
        question,
        is_allowed: &|_| true,
    };
    let mut waves = Vec::new();
    let mut trials = Vec::new();
    let mut rng = seed::generator(question.seed, "stand-in");
    let targets = question.targets_by_condition();
    while let Some(wave) = planner.next_wave(&waves, &trials).unwrap() {
        for setting in &wave.settings {
            let mut observations = vec![Vec::new(); question.targets.len()];
            for _ in 0..wave.seeds {
                for (condition, targets) in targets.iter().enumerate() {
                    let values = run(setting, condition, &mut rng);
                    for (index, &target) in targets.iter().enumerate() {
                        observations[target].push(Observation {
                            value: values.as_ref().map_or(1.0, |values| values[index]),
                            has_collapsed: values.is_none(),
                            has_reached_edge: false,
                        });
                    }
                }
            }
            trials.push(Trial {
                setting: setting.clone(),
                observations,
            });
        }
        waves.push(wave);
    }
    let fresh = trials.split_off(trials.len() - waves.last().unwrap().settings.len());
    (waves, fresh)
}

fn fitted(
    question: &Question,
    run: impl Fn(&[f64], usize, &mut Pcg64) -> Option<f64>,
) -> Vec<Parameter> {
    let (waves, _) = waves_of(question, |setting, condition, rng| {
        Some(vec![run(setting, condition, rng)?])
    });
    parameters(question, waves.last().unwrap().estimate.as_ref().unwrap())
}

fn covers(parameter: &Parameter, truth: f64) -> bool {
    (parameter.quantiles[0]..=parameter.quantiles[2]).contains(&truth)
}

#[test]
fn intervals_cover_the_truth_nine_times_in_ten_and_are_as_wide_as_the_exact_ones() {
    let keys = vec![free("a", 0.0, 1.0), free("b", 0.01, 100.0)];
    let model = |setting: &[f64], condition: usize| {
        let a = setting[0];
        let b = setting[1] / (1.0 + setting[1]);
        [(1.5 * a + 0.3 * b).exp(), (0.5 * a * a + 1.5 * b).exp()][condition]
    };
    let grid: Vec<Vec<f64>> = sobol_points(2, 0)
        .take(20_000)
        .map(|at| setting_at(&keys, &at))
        .collect();
    let trial = |seed: u64| {
        let mut rng = seed::generator(seed, "cells");
        let truth = setting_at(&keys, &[seed::unit(&mut rng), seed::unit(&mut rng)]);
        let data = [0, 1].map(|condition| {
            let cell = |_| model(&truth, condition) * (0.5 * normal(&mut rng)).exp();
            Median::of(
                &(0..80).map(cell).collect::<Vec<f64>>(),
                MeasureAxis::Logarithmic,
            )
            .unwrap()
        });
        let found = fitted(
            &question(keys.clone(), &data, 200, seed),
            |setting, condition, rng| Some(model(setting, condition) * (0.12 * normal(rng)).exp()),
        );
        let is_kept = |setting: &&Vec<f64>| {
            let miss =
                |at: usize| ((model(setting, at) / data[at].value).ln() / data[at].error).powi(2);
            seed::unit(&mut rng) < (-(miss(0) + miss(1)) / 2.0).exp()
        };
        let exact: Vec<&Vec<f64>> = grid.iter().filter(is_kept).collect();
        [0, 1].map(|key| {
            let values: Vec<f64> = exact.iter().map(|setting| setting[key]).collect();
            let exact = [0.05, 0.95].map(|share| quantile(values.clone(), share));
            let fitted = [found[key].quantiles[0], found[key].quantiles[2]];
            let width = |ends: [f64; 2]| keys[key].share_of(ends[1]) - keys[key].share_of(ends[0]);
            let covers =
                |[low, high]: [f64; 2]| f64::from(u8::from(low < truth[key] && truth[key] < high));
            // What the interval holds of the exact posterior is its coverage without the luck of
            // the draw.
            let held = values
                .iter()
                .filter(|value| (fitted[0]..=fitted[1]).contains(value));
            let held = held.count() as f64 / values.len() as f64;
            [
                covers(fitted),
                covers(exact),
                held,
                width(fitted) / width(exact),
            ]
        })
    };
    let trials: Vec<_> = (0..trial_count(100)).into_par_iter().map(trial).collect();
    for key in 0..2 {
        let [covered, exactly, held, widening] =
            [0, 1, 2, 3].map(|at| Spread::of(trials.iter().map(|trial| trial[key][at])).mean);
        println!("covered {covered} (exact: {exactly}), held {held:.3}, width {widening:.2}");
        // A share of 0.9 in 100 trials has a standard deviation of 0.03.
        assert!((0.81..=0.99).contains(&covered), "{covered}");
        assert!((0.87..0.93).contains(&held), "{held}");
        assert!((0.95..1.25).contains(&widening), "{widening}");
    }
}

fn draw(
    axes: usize,
    count: usize,
    seed: u64,
    log_densities: &dyn Fn(&[UnitPoint]) -> Vec<f64>,
) -> Vec<UnitPoint> {
    Sampler::new(axes, seed, log_densities).draws(1.0, count)
}

#[test]
fn the_sampler_finds_a_narrow_ridge_and_both_of_two_modes() {
    let ridge = draw(3, 4000, 1, &|points| {
        points
            .iter()
            .map(|at| -((at[0] + at[1] - 1.0) / 0.002).powi(2) / 2.0)
            .collect()
    });
    let spread = |value: fn(&Vec<f64>) -> f64| Spread::of(ridge.iter().map(value));
    assert!((spread(|at| at[0] + at[1]).sd / 0.002 - 1.0).abs() < 0.08);
    for along in [spread(|at| at[0]), spread(|at| at[2])] {
        assert!((along.mean - 0.5).abs() < 0.04 && (along.sd * 12f64.sqrt() - 1.0).abs() < 0.08);
    }
    let peak = |x: f64, at: f64| (-((x - at) / 0.02).powi(2) / 2.0).exp();
    let modes = draw(1, 2000, 1, &|points| {
        points
            .iter()
            .map(|at| (peak(at[0], 0.2) + 3.0 * peak(at[0], 0.8) + 1e-300).ln())
            .collect()
    });
    assert!((400..600).contains(&modes.iter().filter(|at| at[0] < 0.5).count()));
}

#[test]
fn a_fit_stays_off_a_cliff_that_would_match_its_data() {
    // Beyond the cliff at b = 0.6, a collapsed cell has the very area of the data.
    let keys = vec![free("a", 0.0, 1.0), free("b", 0.0, 1.0)];
    let found = fitted(
        &question(keys, &[known(1.0, 0.05)], 200, 1),
        |setting, _, rng| {
            let lives = setting[1] + 0.02 * normal(rng) < 0.6 && seed::unit(rng) > 0.05;
            lives.then(|| (3.0 * (setting[0] - 0.3) + 0.1 * normal(rng)).exp())
        },
    );
    assert!(covers(&found[0], 0.3) && found[0].is_constrained());
    let [low, _, high] = found[1].quantiles;
    assert!(
        low < 0.1 && (0.45..0.62).contains(&high) && found[1].best < 0.5,
        "{low} {high}"
    );
}

#[test]
fn keys_are_told_apart_by_what_the_data_say_of_them() {
    let names = ["sharp", "partner", "other", "idle", "beyond", "force_scale"];
    let keys = names.map(|name| {
        if name == "force_scale" {
            free(name, 1e-3, 1e3)
        } else {
            free(name, 0.0, 1.0)
        }
    });
    let data = [known(1.0, 0.05); 3];
    let found = fitted(
        &question(keys.to_vec(), &data, 600, 1),
        |at, condition, rng| {
            let level = [at[0] - 0.5, at[1] + at[2] - 1.0, at[4] - 1.02][condition];
            Some((2.0 * level + 0.05 * normal(rng)).exp())
        },
    );
    let told: Vec<_> = found
        .iter()
        .map(|key| (key.is_constrained(), &key.trades_with[..], key.end))
        .collect();
    let expected: [(bool, &[usize], _); 6] = [
        (true, &[], None),
        (false, &[2], None),
        (false, &[1], None),
        (false, &[], None),
        (false, &[], Some("high")),
        (false, &[], None),
    ];
    assert_eq!(told, expected);
    assert!((found[1].best + found[2].best - 1.0).abs() < 0.02);
}

#[test]
fn every_budget_is_kept_to_and_ends_in_a_check() {
    let spend = |question: &Question, waves: &mut Vec<Wave>| {
        while let Some((purpose, seeds)) = question.next_size(waves) {
            assert!(seeds > 0 && waves.len() < 10);

            waves.push(Wave {
                purpose,
                budget: question.budget,
                settings: vec![Vec::new()],
                seeds,
                estimate: None,
                sensitivities: Vec::new(),
            });
        }
        assert_eq!(waves.last().unwrap().purpose, WavePurpose::Check);
        total_runs(waves, question.conditions)
    };
    for (keys, conditions) in [(1, 1), (2, 2), (7, 3)] {
        let mut question = question(
            vec![free("a", 0.0, 1.0); keys],
            &vec![known(1.0, 1.0); conditions],
            0,
            1,
        );
        let least = question.least_budget();
        for budget in (least..400).chain([5000, 100_000]) {
            let mut waves = Vec::new();
            question.budget = budget;
            assert_eq!(spend(&question, &mut waves), budget - budget % conditions);
            for more in [1, least, 3 * budget] {
                question.budget = budget + more;
                let used = spend(&question, &mut waves.clone());
                assert!(
                    used <= question.budget && (more < least || used > budget),
                    "{budget} + {more}"
                );
            }
        }
    }
}
