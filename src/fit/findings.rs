//! What a finished round shows: how far the data pin each key down, and whether fresh runs meet
//! them.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::free::{Free, Setting};
use super::median::{Median, Z_95};
use super::numerics::Indices;
use super::problem::Problem;
use super::question::{Question, Reading, Target, Trial};
use super::wave::{Estimate, Sensitivity, Wave};
use crate::statistics::Spread;

/// Of its range, for a constrained key's 90% interval. Without data it is 0.9.
const WIDEST_CONSTRAINED: f64 = 0.5;
/// A key lies at an end if this share of the draws is in the outer twentieth of its range.
const CROWDED_END: f64 = 0.12;
/// The partial correlation from which two keys trade off.
const TRADE_OFF: f64 = 0.75;

pub struct Findings {
    pub problem: Problem,
    pub runs: usize,
    /// Of a fit to data.
    pub parameters: Vec<Parameter>,
    pub predictions: Vec<Prediction>,
    pub draws: Vec<Setting>,
    /// Of a sensitivity study.
    pub effects: Vec<Effects>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Agrees,
    /// Fresh runs miss the data, but the emulator's medians lie between and agree with both.
    NarrowMiss,
    /// The emulator's medians agree with the data, and not with the fresh runs.
    EmulatorMissed,
    Collapses,
    OutOfReach,
}

pub struct Parameter {
    pub free: Free,
    /// The 5%, 50% and 95% points.
    pub quantiles: [f64; 3],
    pub best: f64,
    pub is_constrained: bool,
    /// `low` or `high`.
    pub end: Option<&'static str>,
    /// The free keys, by index, that can make up for a change of it.
    pub trades_with: Vec<usize>,
}

pub struct Prediction {
    pub target: Target,
    pub data: Median,
    /// Of the fresh runs' living cells, if there are enough.
    pub model: Option<Median>,
    /// What the emulator had expected.
    pub expected: Option<Median>,
    pub runs: usize,
    /// The runs whose cell collapsed, or does not have the measure.
    pub lost: usize,
    pub collapsed: usize,
    pub reached_edge: usize,
}

pub struct Effects {
    pub target: Target,
    /// For each free key.
    pub indices: Vec<Indices>,
    /// The share of the variance between fresh runs that the emulator foresaw.
    pub explained: f64,
    pub runs: usize,
    pub lost: usize,
}

impl Prediction {
    /// The model's excess over the data, in standard errors.
    pub fn excess(&self) -> Option<f64> {
        Some(self.model?.excess_over(self.data, self.target.axis()))
    }

    pub fn agrees(&self) -> bool {
        2 * self.lost < self.runs && self.excess().is_some_and(|excess| excess.abs() <= Z_95)
    }
}

impl Findings {
    /// The last of the `waves` is a check, and `fresh` are its trials.
    pub(super) fn of(problem: &Problem, waves: &[Wave], fresh: &[Trial]) -> Self {
        let (question, check) = (&problem.question, &waves[waves.len() - 1]);
        let readings = |target: usize| -> Vec<Reading> {
            fresh
                .iter()
                .flat_map(|trial| trial.readings[target].iter().copied())
                .collect()
        };
        let mut findings = Self {
            problem: problem.clone(),
            runs: waves
                .iter()
                .map(|wave| wave.runs(question.conditions))
                .sum(),
            parameters: Vec::new(),
            predictions: Vec::new(),
            draws: Vec::new(),
            effects: Vec::new(),
        };
        if let Some(estimate) = &check.estimate {
            findings.parameters = parameters(question, estimate);
            findings.draws = estimate.draws.clone();
            for (index, &target) in question.targets.iter().enumerate() {
                findings.predictions.extend(prediction(
                    target,
                    &readings(index),
                    estimate.medians[index],
                ));
            }
        }
        for (index, (&target, found)) in question
            .targets
            .iter()
            .zip(&check.sensitivities)
            .enumerate()
        {
            findings
                .effects
                .push(effects(target, found, &readings(index)));
        }
        findings
    }

    pub fn agrees(&self) -> bool {
        self.verdict() == Verdict::Agrees
    }

    pub(super) fn verdict(&self) -> Verdict {
        let all = || self.predictions.iter();
        let expected =
            |one: &Prediction| Some(one.expected?.excess_over(one.data, one.target.axis()));
        let surprise =
            |one: &Prediction| Some(one.model?.excess_over(one.expected?, one.target.axis()));
        if all().any(|one| 2 * one.lost >= one.runs) {
            Verdict::Collapses
        } else if are_chance(all().map(Prediction::excess)) {
            Verdict::Agrees
        } else if !are_chance(all().map(expected)) {
            Verdict::OutOfReach
        } else if are_chance(all().map(surprise)) {
            Verdict::NarrowMiss
        } else {
            Verdict::EmulatorMissed
        }
    }
}

/// Whether misses of so many standard errors pass at the 5% level, each and all together.
fn are_chance(excesses: impl ExactSizeIterator<Item = Option<f64>>) -> bool {
    let (count, mut squares) = (excesses.len() as f64, 0.0);
    for excess in excesses {
        match excess {
            Some(excess) if excess.abs() <= Z_95 => squares += excess * excess,
            _ => return false,
        }
    }
    // The 95% point of chi-squared, after Wilson and Hilferty.
    let spread = 2.0 / (9.0 * count);
    count < 2.0 || squares <= count * (1.0 - spread + 1.645 * spread.sqrt()).powi(3)
}

pub(super) fn prediction(
    target: Target,
    readings: &[Reading],
    expected: Option<Median>,
) -> Option<Prediction> {
    let living = target.living_values(readings);
    Some(Prediction {
        target,
        data: target.data?,
        model: Median::of(&living, target.axis()),
        expected,
        runs: readings.len(),
        lost: readings.len() - living.len(),
        collapsed: readings
            .iter()
            .filter(|reading| reading.has_collapsed)
            .count(),
        reached_edge: readings
            .iter()
            .filter(|reading| reading.has_reached_edge)
            .count(),
    })
}

fn effects(target: Target, found: &Sensitivity, readings: &[Reading]) -> Effects {
    let seeds = readings.len() / found.expected.len();
    let miss = |(index, reading): (usize, &Reading)| {
        (reading.value - found.expected[index / seeds]).powi(2)
    };
    let missed = Spread::of(readings.iter().enumerate().map(miss)).mean;
    let spread = Spread::of(readings.iter().map(|reading| reading.value));
    Effects {
        target,
        indices: found.indices.clone(),
        explained: (1.0 - missed / spread.sd.powi(2)).max(0.0),
        runs: readings.len(),
        lost: readings.len() - target.living_values(readings).len(),
    }
}

pub(super) fn parameters(question: &Question, estimate: &Estimate) -> Vec<Parameter> {
    let shares_of = |(axis, free): (usize, &Free)| -> Vec<f64> {
        estimate
            .draws
            .iter()
            .map(|setting| free.share_of(setting[axis]))
            .collect()
    };
    let shares: Vec<Vec<f64>> = question.free.iter().enumerate().map(shares_of).collect();
    let ties = partial_correlations(&shares);
    let parameter = |(axis, free): (usize, &Free)| {
        let [low, _, high] = estimate.quantiles[axis].map(|value| free.share_of(value));
        let is_crowded = |end: f64| {
            let near = shares[axis]
                .iter()
                .filter(|share| (*share - end).abs() < 0.05)
                .count();
            // Whole numbers crowd at the ends without any data.
            let half_step = free
                .step
                .map_or(0.0, |step| step / 2.0 / (free.high - free.low));
            near as f64 >= CROWDED_END.max(2.4 * half_step).min(0.9) * shares[axis].len() as f64
        };
        let trades = |&other: &usize| other != axis && ties[(axis, other)].abs() >= TRADE_OFF;
        Parameter {
            free: free.clone(),
            quantiles: estimate.quantiles[axis],
            best: estimate.best[axis],
            is_constrained: high - low <= WIDEST_CONSTRAINED,
            end: [(0.0, "low"), (1.0, "high")]
                .into_iter()
                .find(|&(end, _)| is_crowded(end))
                .map(|(_, name)| name),
            trades_with: (0..shares.len()).filter(trades).collect(),
        }
    };
    question.free.iter().enumerate().map(parameter).collect()
}

/// The correlation of each two columns while the others are held, but for its sign.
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
