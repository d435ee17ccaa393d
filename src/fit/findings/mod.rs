//! The findings are what a finished round shows. For each free key they give its interval, whether
//! the data constrain it, and which other keys can make up for it. For each target they hold fresh
//! runs at the best setting against the data, which together give the verdict.
//!
//! They are `printed` for people, and stored as `tables` for programs.

pub mod printed;
pub mod tables;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::inference::planner::{Estimate, Wave, total_runs};
use super::inference::profile::NullTest;
use super::inference::sensitivity::Effects;
use super::inference::verdict::{LEVEL, Verdict, VerdictOutcome};
use super::medians::Median;
use super::numerics::statistics::{Z_90, Z_95};
use super::problem::Problem;
use super::question::{Free, Observation, Question, Setting, Target, Trial};
use crate::math::statistics::Spread;
use crate::measure::AREA;
use crate::text::with_digits;

pub struct Findings {
    pub problem: Problem,
    pub runs: usize,
    /// Only a fit to data has a verdict, and the next four.
    pub verdict: Option<Verdict>,
    pub parameters: Vec<Parameter>,
    pub predictions: Vec<Prediction>,
    pub draws: Vec<Setting>,
    pub null_tests: Vec<NullTest>,
    /// Only a sensitivity study has these, one for each target.
    pub effects: Vec<Effects>,
}

impl Findings {
    /// The last of the `waves` is a check, and `fresh` are its trials.
    pub(in crate::fit) fn of(problem: &Problem, waves: &[Wave], fresh: &[Trial]) -> Self {
        let question = &problem.question;
        let check = &waves[waves.len() - 1];
        let mut findings = Self {
            problem: problem.clone(),
            runs: total_runs(waves, question.conditions),
            verdict: None,
            parameters: Vec::new(),
            predictions: Vec::new(),
            draws: Vec::new(),
            null_tests: Vec::new(),
            effects: Vec::new(),
        };
        if let Some(estimate) = &check.estimate {
            findings.parameters = parameters(question, estimate);
            findings.draws = estimate.draws.clone();
            findings.null_tests = estimate.null_tests.clone();
            findings.predictions = predictions(question, fresh);
            findings.verdict = Some(verdict(question, estimate, &findings.predictions));
        }
        for (index, found) in check.sensitivities.iter().enumerate() {
            let observations = observations_of(index, fresh);
            let effects = Effects::of(question.targets[index], found, &observations);
            findings.effects.push(effects);
        }
        findings
    }
}

/// A constrained key's 90% interval spans at most this share of its range. Without data it spans 0.9.
const WIDEST_CONSTRAINED: f64 = 0.5;
/// A key lies at an end if this share of the draws is in the outer twentieth of its range.
const CROWDED_END: f64 = 0.12;
/// A best value within this share of the range from an end lies on it.
const ON_THE_BOUND: f64 = 0.01;
/// Two keys trade off from this partial correlation on.
const TRADE_OFF: f64 = 0.75;

pub struct Parameter {
    pub free: Free,
    /// The 5%, 50% and 95% points of the posterior. The interval of an effect that the data do not tell
    /// from none is widened to reach 1x.
    pub quantiles: [f64; 3],
    pub best: f64,
    pub is_narrow: bool,
    /// The end of its range at which the draws crowd or the best value lies, if any: `low` or `high`.
    pub end: Option<&'static str>,
    /// The free keys, by index, that can make up for a change of it.
    pub trades_with: Vec<usize>,
    /// Only a treatment's factor has one.
    pub p_of_no_effect: Option<f64>,
}

impl Parameter {
    /// An interval that an end of the range cuts off is narrow for that reason, and not by the data.
    pub fn is_constrained(&self) -> bool {
        self.is_narrow && self.end.is_none()
    }

    pub fn is_effective(&self) -> bool {
        let [low, _, high] = self.quantiles;
        self.p_of_no_effect.is_some() && !(low..=high).contains(&1.0)
    }
}

pub fn parameters(question: &Question, estimate: &Estimate) -> Vec<Parameter> {
    // For each key, these say how far through its range each draw lies.
    let mut shares: Vec<Vec<f64>> = Vec::new();
    for (axis, free) in question.free.iter().enumerate() {
        let draws = estimate.draws.iter();
        shares.push(draws.map(|setting| free.share_of(setting[axis])).collect());
    }
    let correlations = partial_correlations(&shares);

    let mut parameters = Vec::new();
    for (axis, free) in question.free.iter().enumerate() {
        let mut quantiles = estimate.quantiles[axis];
        let test = estimate.null_tests.iter().find(|test| test.keys == [axis]);
        let p_of_no_effect = test.map(|test| test.p_value);
        if p_of_no_effect.is_some_and(|p| p >= LEVEL) {
            quantiles[0] = quantiles[0].min(1.0);
            quantiles[2] = quantiles[2].max(1.0);
        }
        let [low, _, high] = quantiles.map(|value| free.share_of(value));
        let trades =
            |&other: &usize| other != axis && correlations[(axis, other)].abs() >= TRADE_OFF;
        parameters.push(Parameter {
            free: free.clone(),
            quantiles,
            p_of_no_effect,
            best: estimate.best[axis],
            is_narrow: high - low <= WIDEST_CONSTRAINED,
            end: reached_end(free, quantiles).or(crowded_end(
                free,
                &shares[axis],
                estimate.best[axis],
            )),
            trades_with: (0..shares.len()).filter(trades).collect(),
        });
    }
    parameters
}

/// The end of its range that an effect's interval reaches.
fn reached_end(free: &Free, [low, _, high]: [f64; 3]) -> Option<&'static str> {
    let ends = [(low <= free.low, "low"), (high >= free.high, "high")];
    let (_, name) = ends.into_iter().find(|&(is_reached, _)| is_reached)?;
    free.effect_of().map(|_| name)
}

fn crowded_end(free: &Free, shares: &[f64], best: f64) -> Option<&'static str> {
    // Whole numbers crowd at the ends without any data.
    let half_step = free
        .step
        .map_or(0.0, |step| step / 2.0 / (free.high - free.low));
    let crowd = CROWDED_END.max(2.4 * half_step).min(0.9) * shares.len() as f64;
    for (end, name) in [(0.0, "low"), (1.0, "high")] {
        let near = shares.iter().filter(|&share| (share - end).abs() < 0.05);
        if near.count() as f64 >= crowd || (free.share_of(best) - end).abs() < ON_THE_BOUND {
            return Some(name);
        }
    }
    None
}

/// The correlation of each two columns while the others are held, but for its sign. With `P` the
/// inverse of their covariance, it is `Pᵢⱼ / sqrt(Pᵢᵢ·Pⱼⱼ)`.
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

/// If so many of the runs reach the edge, a miss may be the lattice's fault.
const TELLING_EDGE_SHARE: f64 = 0.1;

pub struct Prediction {
    pub target: Target,
    pub data: Median,
    /// The median of the fresh runs' living cells, if there are enough.
    pub model: Option<Median>,
    pub runs: usize,
    /// In so many runs the cell collapsed, or does not have the measure.
    pub lost: usize,
    pub collapsed: usize,
    pub reached_edge: usize,
}

impl Prediction {
    /// Whether most cells live, and their median is within 1.96 standard errors of the data's.
    pub fn agrees(&self) -> bool {
        self.trusted_model()
            .is_some_and(|model| model.excess_over(self.data, self.target.axis()).abs() <= Z_95)
    }

    /// The living cells' median stands for the model only if fewer than half of the runs were lost.
    fn trusted_model(&self) -> Option<Median> {
        if 2 * self.lost < self.runs {
            self.model
        } else {
            None
        }
    }

    /// Whether so many runs could be lost although most cells live. If half of the cells were lost,
    /// the count would have a variance of a quarter of the runs.
    fn losses_may_be_chance(&self) -> bool {
        let runs = self.runs as f64;
        self.lost as f64 - runs / 2.0 < Z_90 * runs.sqrt() / 2.0
    }
}

pub fn observations_of(target: usize, trials: &[Trial]) -> Vec<Observation> {
    let observations = trials.iter().flat_map(|trial| &trial.observations[target]);
    observations.copied().collect()
}

pub fn predictions(question: &Question, fresh: &[Trial]) -> Vec<Prediction> {
    let mut predictions = Vec::new();
    for (index, &target) in question.targets.iter().enumerate() {
        let Some(data) = target.data else { continue };
        let observations = observations_of(index, fresh);
        let living = target.living_values(&observations);
        predictions.push(Prediction {
            target,
            data,
            model: Median::of(&living, target.axis()),
            runs: observations.len(),
            lost: observations.len() - living.len(),
            collapsed: observations.iter().filter(|run| run.has_collapsed).count(),
            reached_edge: observations
                .iter()
                .filter(|run| run.has_reached_edge)
                .count(),
        });
    }
    predictions
}

pub const SIZE_VARIATION: &str = "variation.cell.size";

/// How widely single cells' areas are spread, as the standard deviation of their logarithm.
#[derive(Clone, Copy)]
pub struct AreaSpread {
    pub measured: f64,
    /// The model's cells fluctuate, so their sizes need vary only by the rest: `√(measured² − model²)`.
    pub of_sizes: f64,
}

impl AreaSpread {
    /// Pools the variances within the conditions. There is none unless the data are of single cells
    /// that vary more than the model's, and the fit's cells are all of one size.
    pub fn of(problem: &Problem, predictions: &[Prediction]) -> Option<Self> {
        let base = &problem.conditions.base;
        if base.states(SIZE_VARIATION)
            || problem.frees(SIZE_VARIATION)
            || problem.conditions.axis(SIZE_VARIATION).is_some()
            || base.text_of("population.layout") == "labels"
        {
            return None;
        }
        let mut measured = 0.0;
        let mut modelled = 0.0;
        let mut freedom = 0.0;
        for of_area in predictions.iter().filter(|of| *of.target.measure == AREA) {
            if let Some((data, model)) = of_area
                .data
                .spread
                .zip(of_area.model.and_then(|of| of.spread))
            {
                let weight = of_area.data.count.saturating_sub(1) as f64;
                measured += weight * data * data;
                modelled += weight * model * model;
                freedom += weight;
            }
        }
        let rest = ((measured - modelled) / freedom).sqrt();
        (measured > modelled).then(|| Self {
            measured: (measured / freedom).sqrt(),
            of_sizes: with_digits(rest.min(2.0), 2),
        })
    }
}

pub fn verdict(question: &Question, estimate: &Estimate, predictions: &[Prediction]) -> Verdict {
    let fresh: Option<Vec<Median>> = predictions.iter().map(Prediction::trusted_model).collect();
    let basis = estimate.basis.clone().unwrap_or_default();
    let mut verdict = match fresh {
        Some(fresh) => Verdict::of(question, &basis, &fresh),
        None => Verdict::of_collapse(predictions.iter().all(Prediction::losses_may_be_chance)),
    };

    let mut edge_share = basis.edge_share;
    for prediction in predictions {
        edge_share = edge_share.max(prediction.reached_edge as f64 / prediction.runs as f64);
    }
    let blames_the_model =
        [VerdictOutcome::OutOfReach, VerdictOutcome::Collapses].contains(&verdict.outcome);
    if blames_the_model && edge_share >= TELLING_EDGE_SHARE {
        verdict.outcome = VerdictOutcome::OutOfRoom;
        verdict.would_more_runs_help = false;
    }
    verdict
}
