//! Tests that hold medians and their errors, from cells and from every kind of summary, against
//! simulated cells.

use super::normal;
use crate::fit::medians::{Center, MeasureAxis, Median, Width};
use crate::math::seed;
use crate::math::statistics::{Spread, quantile};

const TRIALS: usize = 2000;

/// Each way to a median, by its name.
fn medians_of(cells: &[f64], axis: MeasureAxis) -> Vec<(String, Median)> {
    let at = |share: f64| quantile(cells.to_vec(), share);
    let Spread { mean, sd, n } = Spread::of(cells.to_vec());
    let mut medians = vec![("cells".to_owned(), Median::of(cells, axis).unwrap())];
    for (name, center) in [
        ("median", Center::Median(at(0.5))),
        ("mean", Center::Mean(mean)),
    ] {
        for (spread, width) in [
            ("sd", Width::Sd(sd)),
            ("iqr", Width::Iqr(at(0.75) - at(0.25))),
            ("quartiles", Width::Quartiles(at(0.25), at(0.75))),
        ] {
            medians.push((
                format!("{name} and {spread}"),
                Median::of_summary(center, width, n, axis),
            ));
        }
        if axis == MeasureAxis::Linear && n >= 30 {
            let median = Median::of_standard_error(center, sd / (n as f64).sqrt(), axis);
            medians.push((format!("{name} and sem alone"), median));
        }
    }
    medians
}

#[test]
fn every_summary_gives_the_median_with_its_true_error() {
    let mut rng = seed::generator(1, "cells");
    let mut faults = Vec::new();
    let log = MeasureAxis::Logarithmic;
    for (axis, sigma) in [
        (MeasureAxis::Linear, 1.0),
        (log, 0.2),
        (log, 0.5),
        (log, 0.75),
        (log, 1.0),
    ] {
        for count in [5, 10, 30, 200] {
            let mut trials = Vec::new();
            for _ in 0..TRIALS {
                let cell = |_| axis.value(sigma * normal(&mut rng));
                trials.push(medians_of(
                    &(0..count).map(cell).collect::<Vec<f64>>(),
                    axis,
                ));
            }
            for (index, (name, _)) in trials[0].iter().enumerate() {
                let medians = || trials.iter().map(|trial| trial[index].1);
                let misses: Vec<f64> = medians().map(|median| axis.level(median.value)).collect();
                let true_error = Spread::of(misses.clone()).sd;
                let bias = quantile(misses, 0.5) / true_error;
                let stated = medians().map(|median| median.sampling().standard_error);
                let error_ratio = quantile(stated.collect(), 0.5) / true_error;
                let covers = |median: &Median| {
                    let [low, high] = median.interval(axis).map(|end| axis.level(end));
                    low < 0.0 && 0.0 < high
                };
                let covered = medians().filter(covers).count() as f64 / TRIALS as f64;
                let line = format!(
                    "{axis:?} {sigma}, {count} cells, {name}: bias {bias:.2}, error \
                     {error_ratio:.2}, covered {covered:.3}"
                );
                println!("{line}");
                // Five cells say little of their spread, and a mean or an sd says little of widely
                // spread sizes. The interval must still cover, but its error is rough.
                let is_swayed = name.ends_with("and sd") || name == "mean and iqr";
                let is_weak = count < 10 || (axis == log && sigma >= 0.5 && is_swayed);
                let is_exact = (0.85..1.15).contains(&error_ratio) && covered < 0.95;
                if bias.abs() > 0.5 || covered < 0.86 || !(is_exact || is_weak) {
                    faults.push(line);
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_exact_summary_of_widely_spread_cells_gives_their_median() {
    // Log-normal cells with a median of 400, whose logarithms have a standard deviation of 1.
    let mean = Center::Mean(659.5);
    for width in [
        Width::Sd(864.5),
        Width::Quartiles(203.8, 785.2),
        Width::Iqr(581.4),
    ] {
        let median = Median::of_summary(mean, width, 100_000, MeasureAxis::Logarithmic);
        assert!(
            (median.value / 400.0 - 1.0).abs() < 0.005,
            "{width:?}: {median:?}"
        );
    }
}
