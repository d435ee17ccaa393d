//! Tests that try the verdict on stand-ins for which it is known whether the model is right.

use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::{covers, free, normal, trial_count, waves_of};
use crate::fit::findings::{Parameter, parameters, predictions, verdict};
use crate::fit::inference::verdict::{Verdict, VerdictOutcome};
use crate::fit::medians::{MeasureAxis, Median, TargetValues, correlations_among};
use crate::fit::question::{Question, Target};
use crate::math::seed;
use crate::measure::{AREA, ASPECT_RATIO, ECCENTRICITY, Measure};

/// Cells on gels of rising stiffness. One key sets their size, and another how they respond.
#[derive(Clone, Copy)]
struct StandIn {
    gels: usize,
    /// Area and elongation have a correlation of 0.6, and eccentricity follows from aspect ratio.
    measures: &'static [&'static Measure],
    keys: usize,
    cells: usize,
    /// The standard deviation of the logarithm of the measured cells' area. That of the runs is 0.1.
    cell_sd: f64,
    runs_per_gel: usize,
    /// What the model lacks: the logarithm of the measured area falls by this much from the softest
    /// gel to the stiffest.
    shrinking: f64,
}

const TWO_ROWS: StandIn = StandIn {
    gels: 2,
    measures: &[&AREA],
    keys: 1,
    cells: 100,
    cell_sd: 0.5,
    runs_per_gel: 60,
    shrinking: 0.0,
};
const TWELVE_ROWS: StandIn = StandIn {
    gels: 6,
    measures: &[&AREA, &ECCENTRICITY],
    keys: 2,
    cells: 50,
    cell_sd: 0.4,
    runs_per_gel: 40,
    shrinking: 0.0,
};
/// Its cells are as alike as the model's, so that five fresh runs make most of the error.
const FORTY_ROWS: StandIn = StandIn {
    gels: 20,
    cells: 25,
    cell_sd: 0.1,
    runs_per_gel: 25,
    ..TWELVE_ROWS
};

struct Fitted {
    verdict: Verdict,
    truth: Vec<f64>,
    parameters: Vec<Parameter>,
}

impl StandIn {
    fn cell(
        &self,
        setting: &[f64],
        gel: usize,
        sd: f64,
        shrinking: f64,
        rng: &mut Pcg64,
    ) -> Vec<f64> {
        let stiffness = gel as f64 / (self.gels - 1) as f64;
        let response = setting.get(1).unwrap_or(&0.5) * stiffness.sqrt();
        let own_size = normal(rng);
        let own_length = 0.6 * own_size + 0.8 * normal(rng);
        let area = (2.0 * setting[0] + response - shrinking * stiffness + sd * own_size).exp();
        let aspect_ratio = 1.0 + (-1.2 + response + 0.5 * setting[0] + 1.5 * sd * own_length).exp();
        let value = |measure: &&Measure| match measure.name {
            "area_um2" => area,
            "aspect_ratio" => aspect_ratio,
            _ => (1.0 - aspect_ratio.powi(-2)).sqrt(),
        };
        self.measures.iter().map(value).collect()
    }

    fn fit(&self, seed: u64) -> Fitted {
        let mut rng = seed::generator(seed, "cells");
        let truth: Vec<f64> = (0..self.keys).map(|_| seed::unit(&mut rng)).collect();
        let mut targets = Vec::new();
        let mut columns = Vec::new();
        for condition in 0..self.gels {
            let cell = |_| self.cell(&truth, condition, self.cell_sd, self.shrinking, &mut rng);
            let cells: Vec<Vec<f64>> = (0..self.cells).map(cell).collect();
            for (index, &measure) in self.measures.iter().enumerate() {
                let values: Vec<f64> = cells.iter().map(|cell| cell[index]).collect();
                targets.push(Target {
                    condition,
                    measure,
                    data: Median::of(&values, MeasureAxis::of(measure)),
                });
                columns.push(TargetValues {
                    condition,
                    measure: measure.name,
                    values,
                });
            }
        }
        let question = Question {
            free: vec![free("x", 0.0, 1.0); self.keys],
            conditions: self.gels,
            targets,
            correlations: correlations_among(&columns),
            has_exact_scales: true,
            gel_conditions: Vec::new(),
            idle_keys: Vec::new(),
            controls: Vec::new(),
            budget: self.runs_per_gel * self.gels,
            seed,
        };
        let (waves, fresh) = waves_of(&question, |setting, gel, rng| {
            Some(self.cell(setting, gel, 0.1, 0.0, rng))
        });
        let estimate = waves.last().unwrap().estimate.as_ref().unwrap();
        Fitted {
            verdict: verdict(&question, estimate, &predictions(&question, &fresh)),
            parameters: parameters(&question, estimate),
            truth,
        }
    }

    fn fits(&self, trials: u64) -> Vec<Fitted> {
        (0..trials)
            .into_par_iter()
            .map(|seed| self.fit(seed))
            .collect()
    }
}

fn share(fits: &[Fitted], holds: impl Fn(&Fitted) -> bool) -> f64 {
    fits.iter().filter(|fit| holds(fit)).count() as f64 / fits.len() as f64
}

/// Three standard deviations of a share in so many trials.
fn leeway(share: f64, trials: u64) -> f64 {
    3.0 * (share * (1.0 - share) / trials as f64).sqrt()
}

fn check_right_model(stand_in: StandIn, trials: u64) {
    let fits = stand_in.fits(trials);
    let rejected = share(&fits, |fit| !fit.verdict.agrees());
    let below_half = share(&fits, |fit| fit.verdict.p_value < 0.5);
    let out_of_reach = share(&fits, |fit| {
        fit.verdict.outcome == VerdictOutcome::OutOfReach
    });
    let covered: Vec<f64> = (0..stand_in.keys)
        .map(|key| share(&fits, |fit| covers(&fit.parameters[key], fit.truth[key])))
        .collect();
    println!(
        "{} rows, {} keys, {trials} right models: rejected {rejected}, p under a half {below_half}, \
         out of reach {out_of_reach}, covered {covered:?}",
        stand_in.gels * stand_in.measures.len(),
        stand_in.keys
    );
    let allowed = leeway(0.05, trials).max(0.03) * 0.92;
    assert!(rejected <= 0.05 + allowed);
    if stand_in.gels * stand_in.measures.len() > stand_in.keys {
        assert!(rejected >= 0.05 - allowed);
        assert!((below_half - 0.5).abs() < leeway(0.5, trials).max(0.1));
    }
    assert!(out_of_reach <= 0.01 + leeway(0.01, trials));
    assert!(
        covered
            .iter()
            .all(|share| (share - 0.9).abs() < leeway(0.9, trials).max(0.04))
    );
}

fn check_wrong_model(stand_in: StandIn, shrinking: f64, trials: u64) {
    let fits = StandIn {
        shrinking,
        ..stand_in
    }
    .fits(trials);
    let rejected = share(&fits, |fit| !fit.verdict.agrees());
    let out_of_reach = share(&fits, |fit| {
        fit.verdict.outcome == VerdictOutcome::OutOfReach
    });
    println!(
        "{} rows, {trials} wrong models: rejected {rejected}, out of reach {out_of_reach}",
        stand_in.gels * stand_in.measures.len()
    );
    assert!(rejected >= 0.97 && out_of_reach >= 0.85);
}

#[test]
fn with_2_rows_a_right_model_is_rejected_once_in_20_and_a_wrong_one_always() {
    check_right_model(TWO_ROWS, trial_count(100));
    check_wrong_model(TWO_ROWS, 0.5, trial_count(20));
}

#[test]
fn with_a_key_for_each_row_only_data_beyond_the_ranges_are_rejected() {
    let stand_in = StandIn {
        keys: 2,
        ..TWO_ROWS
    };
    check_right_model(stand_in, trial_count(20));
    check_wrong_model(stand_in, 1.5, trial_count(10));
}

#[test]
#[ignore = "takes minutes"]
fn with_12_rows_a_right_model_is_rejected_once_in_20_and_a_wrong_one_always() {
    // In 100 trials a rate of 1% is a single case, which is too few to judge by standard deviations.
    check_right_model(TWELVE_ROWS, trial_count(400));
    check_wrong_model(TWELVE_ROWS, 1.0, trial_count(20));
}

#[test]
#[ignore = "takes minutes"]
fn with_40_rows_a_right_model_is_rejected_once_in_20_and_a_wrong_one_always() {
    check_right_model(FORTY_ROWS, trial_count(50));
    check_wrong_model(FORTY_ROWS, 0.5, trial_count(10));
}

#[test]
fn aspect_ratio_beside_eccentricity_does_not_narrow_the_intervals() {
    let trials = trial_count(30);
    let mean_width = |measures| {
        let stand_in = StandIn {
            measures,
            gels: 3,
            ..TWO_ROWS
        };
        let fits = stand_in.fits(trials);
        println!("rejected {}", share(&fits, |fit| !fit.verdict.agrees()));
        assert!(share(&fits, |fit| !fit.verdict.agrees()) <= 0.05 + leeway(0.05, trials));
        let width = |fit: &Fitted| fit.parameters[0].quantiles[2] - fit.parameters[0].quantiles[0];
        fits.iter().map(width).sum::<f64>() / fits.len() as f64
    };
    let alone = mean_width(&[&ECCENTRICITY]).min(mean_width(&[&ASPECT_RATIO]));
    let ratio = mean_width(&[&ECCENTRICITY, &ASPECT_RATIO]) / alone;
    println!("with both, the intervals are {ratio:.3} times as wide");
    // Counted twice, the same evidence would make them 0.71 times as wide.
    assert!((0.96..1.04).contains(&ratio));
}
