//! The emulator tells what runs would give at any setting, as learnt from the runs so far.
//!
//! Collapse is a cliff that no smooth function follows. So each target has two Gaussian processes
//! over the unit cube: `g` for the median of the cells that live, and `q` for the share that do not.
//! At a point `x`,
//!
//! ```text
//! median(x) = c(x)·v(g(x))
//! ```
//!
//! where `v` turns a level on the measure's axis into a value. The factor `c` is the effect of the two
//! scales. It is known exactly, so `g` and `q` leave out those coordinates. If a condition holds a
//! scaled key, `c` is 1 and they are learnt.

use rand_pcg::Pcg64;

use crate::config::scaling::Scales;
use crate::fit::medians::correlation::{
    Correlation, CorrelationMatrix, TargetValues, correlations_among,
};
use crate::fit::medians::median::{MEDIAN_OVER_MEAN, MeasureAxis, Median, Sampling};
use crate::fit::numerics::{GaussianPrediction, GaussianProcess, Noise, TrainingPoint, UnitPoint};
use crate::fit::question::free::{is_scale, point_of, scales_of};
use crate::fit::question::{Question, Target, Trial};
use crate::math::statistics::quantile;

pub struct Emulator<'a> {
    pub question: &'a Question,
    of_targets: Vec<TargetEmulator>,
    /// The correlations between the measures of the same runs, and so between the emulator's errors.
    pub correlations: Vec<Correlation>,
    /// These are the correlations of the data's errors, and the next those of the runs'.
    pub of_cells: CorrelationMatrix,
    pub of_runs: CorrelationMatrix,
    /// The share of the runs in which a cell reached the lattice's edge.
    pub edge_share: f64,
}

struct TargetEmulator {
    /// This is `g`. There is none if hardly any cell has lived.
    median: Option<GaussianProcess>,
    /// This is `q`. There is none if every cell has lived.
    lost_share: Option<GaussianProcess>,
}

/// Points at which many targets are to be predicted, taken apart once for all of them.
pub struct Batch {
    /// For each learnt coordinate, its value at each place.
    learnt: Vec<Vec<f64>>,
    known_scales: Vec<Scales>,
}

impl Question {
    pub fn batch(&self, points: &[UnitPoint]) -> Batch {
        let mut batch = Batch {
            learnt: vec![Vec::new(); self.learnt(&vec![0.0; self.free.len()]).len()],
            known_scales: Vec::new(),
        };
        for point in points {
            for (values, value) in batch.learnt.iter_mut().zip(self.learnt(point)) {
                values.push(value);
            }
            batch.known_scales.push(self.known_scales(point));
        }
        batch
    }

    /// The coordinates whose effect has to be learnt.
    fn learnt(&self, point: &[f64]) -> UnitPoint {
        let mut learnt = Vec::new();
        for (free, &share) in self.free.iter().zip(point) {
            if !(self.has_exact_scales && is_scale(&free.name)) {
                learnt.push(share);
            }
        }
        learnt
    }

    /// The scales, where their effect is known exactly, and else 1.
    fn known_scales(&self, point: &[f64]) -> Scales {
        let free = if self.has_exact_scales {
            &self.free[..]
        } else {
            &[]
        };
        scales_of(free, |index| self.free[index].value_at(point[index]))
    }

    /// The factor `c`, by which the known scales multiply the measure.
    fn known_factor(&self, target: &Target, point: &[f64]) -> f64 {
        self.factor_of(target, self.known_scales(point))
    }
}

impl TargetEmulator {
    fn learn(question: &Question, index: usize, trials: &[Trial]) -> Self {
        let target = &question.targets[index];
        let mut medians = Vec::new();
        let mut shares = Vec::new();
        for trial in trials {
            let point = point_of(&question.free, &trial.setting);
            let factor = question.known_factor(target, &point);
            let observations = &trial.observations[index];
            let living = target.living_values(observations);

            shares.push(TrainingPoint {
                point: question.learnt(&point),
                value: 1.0 - living.len() as f64 / observations.len() as f64,
                noise: 1.0 / observations.len() as f64,
            });
            if !living.is_empty() {
                // The median of one or two values is their mean.
                let looseness = if living.len() > 2 {
                    MEDIAN_OVER_MEAN.powi(2)
                } else {
                    1.0
                };
                medians.push(TrainingPoint {
                    point: question.learnt(&point),
                    noise: looseness / living.len() as f64,
                    value: target.axis().level(quantile(living, 0.5) / factor),
                });
            }
        }

        let mut lost_share = None;
        if shares.iter().any(|share| share.value > 0.0) {
            lost_share = GaussianProcess::fit(shares, Noise::Even);
        }
        Self {
            median: GaussianProcess::fit(medians, Noise::Uneven),
            lost_share,
        }
    }

    /// How far each run lies from the emulator on the measure's axis, or NaN if it was lost.
    fn residuals(&self, question: &Question, index: usize, trials: &[Trial]) -> Vec<f64> {
        let target = &question.targets[index];
        let mut residuals = Vec::new();
        for trial in trials {
            let point = point_of(&question.free, &trial.setting);
            let factor = question.known_factor(target, &point);
            let median = self.median.as_ref();
            let level = median.map_or(f64::NAN, |median| median.value_at(&question.learnt(&point)));
            for observation in &trial.observations[index] {
                residuals.push(if observation.has_collapsed {
                    f64::NAN
                } else {
                    target.axis().level(observation.value / factor) - level
                });
            }
        }
        residuals
    }

    fn lost_share_at(&self, learnt: &[f64]) -> f64 {
        self.lost_share
            .as_ref()
            .map_or(0.0, |share| share.value_at(learnt).clamp(0.0, 1.0))
    }
}

fn edge_share(trials: &[Trial]) -> f64 {
    let runs = trials
        .iter()
        .flat_map(|trial| trial.observations.iter().flatten());
    let at_edge = runs.clone().filter(|run| run.has_reached_edge).count();
    at_edge as f64 / runs.count().max(1) as f64
}

impl<'a> Emulator<'a> {
    pub fn learn(question: &'a Question, trials: &[Trial]) -> Self {
        let mut of_targets = Vec::new();
        let mut residuals = Vec::new();
        for (index, target) in question.targets.iter().enumerate() {
            let of_target = TargetEmulator::learn(question, index, trials);
            residuals.push(TargetValues {
                condition: target.condition,
                measure: target.measure.name,
                values: of_target.residuals(question, index, trials),
            });
            of_targets.push(of_target);
        }
        let correlations = correlations_among(&residuals);
        let [of_cells, of_runs] = question.correlation_matrices(&correlations);
        Self {
            question,
            of_targets,
            correlations,
            of_cells,
            of_runs,
            edge_share: edge_share(trials),
        }
    }

    /// The same emulator, learnt from a random half of the runs.
    pub fn of_half(&self, rng: &mut Pcg64) -> Self {
        let mut of_targets = Vec::new();
        for of_target in &self.of_targets {
            let mut half = |process: &Option<GaussianProcess>| process.as_ref()?.of_half(rng);
            of_targets.push(TargetEmulator {
                median: half(&of_target.median),
                lost_share: half(&of_target.lost_share),
            });
        }
        Self {
            question: self.question,
            of_targets,
            correlations: self.correlations.clone(),
            of_cells: self.of_cells.clone(),
            of_runs: self.of_runs.clone(),
            edge_share: self.edge_share,
        }
    }

    /// For each target, the living cells' median at one point, if cells have lived.
    pub fn medians_at(&self, point: &UnitPoint) -> Vec<Option<Median>> {
        let batch = self.question.batch(std::slice::from_ref(point));
        (0..self.of_targets.len())
            .map(|index| self.first_median(index, &batch))
            .collect()
    }

    fn first_median(&self, index: usize, batch: &Batch) -> Option<Median> {
        let prediction = self.medians(index, batch)?[0];
        let value = self.question.targets[index].axis().value(prediction.value);
        if !value.is_finite() {
            return None;
        }
        let sampling = Sampling {
            standard_error: prediction.variance.sqrt(),
            freedom: self.of_targets[index].median.as_ref()?.freedom(),
        };
        Some(Median {
            value,
            error: sampling.standard_error,
            count: 0,
            sampling: Some(sampling),
        })
    }

    /// One target's median of the living cells at each point, on the measure's axis.
    pub fn medians(&self, index: usize, batch: &Batch) -> Option<Vec<GaussianPrediction>> {
        let target = &self.question.targets[index];
        let process = self.of_targets[index].median.as_ref()?;
        let mut predictions = process.predict(&batch.learnt, batch.known_scales.len());
        for (prediction, scales) in predictions.iter_mut().zip(&batch.known_scales) {
            let factor = self.question.factor_of(target, *scales);
            match target.axis() {
                MeasureAxis::Logarithmic => prediction.value += factor.ln(),
                MeasureAxis::Linear => {
                    prediction.value *= factor;
                    prediction.variance *= factor * factor;
                }
            }
        }
        Some(predictions)
    }

    /// The expected value of a target's measure in a cell that lives.
    pub fn expected(&self, index: usize, point: &[f64]) -> f64 {
        let target = &self.question.targets[index];
        let Some(median) = &self.of_targets[index].median else {
            return 0.0;
        };
        let value = target
            .axis()
            .value(median.value_at(&self.question.learnt(point)));
        value * self.question.known_factor(target, point)
    }

    /// Under each condition, the share of cells that are lost.
    pub fn lost_shares(&self, point: &[f64]) -> Vec<f64> {
        let learnt = self.question.learnt(point);
        let mut shares = vec![0.0; self.question.conditions];
        for (target, of_target) in self.question.targets.iter().zip(&self.of_targets) {
            shares[target.condition] = of_target
                .lost_share_at(&learnt)
                .max(shares[target.condition]);
        }
        shares
    }
}
