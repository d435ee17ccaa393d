//! A prediction holds the fresh runs at the best setting against the data, for one target. All of
//! them together give the verdict.

use crate::fit::inference::verdict::{Verdict, VerdictOutcome};
use crate::fit::inference::wave::Estimate;
use crate::fit::medians::median::Median;
use crate::fit::numerics::distributions::{Z_90, Z_95};
use crate::fit::question::{Observation, Question, Target, Trial};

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
