//! What a run comes to: the numbers that a sweep tabulates.

use crate::config::Parameters;
use crate::statistics::{Spread, kurtosis, quantile};
use crate::store::survey::Survey;
use crate::store::{RunState, Snapshot};

use super::{Job, Sweep};

/// The paper calls an adhesion with more bonds than this large.
const LARGE_BONDS: f64 = 10_000.0;

pub struct Quantity {
    pub name: &'static str,
    pub title: &'static str,
    /// From the last snapshot and the sizes of its adhesions.
    value: fn(&Snapshot, &[f64]) -> f64,
}

pub const AREA: usize = 0;
pub const ECCENTRICITY: usize = 1;
pub const SPEED: usize = 4;

pub const QUANTITIES: [Quantity; 11] = [
    Quantity { name: "area_um2", title: "area (µm²)", value: |last, _| last.frame.measures.area_um2 },
    Quantity { name: "eccentricity", title: "eccentricity", value: |last, _| last.frame.measures.eccentricity },
    Quantity { name: "x_um", title: "x (µm)", value: |last, _| last.frame.measures.x_um },
    Quantity { name: "y_um", title: "y (µm)", value: |last, _| last.frame.measures.y_um },
    Quantity { name: "speed_um_per_h", title: "speed along x (µm/h)", value: |last, _| last.history.speed_um_per_h() },
    Quantity { name: "adhesions", title: "adhesions", value: |_, sizes| sizes.len() as f64 },
    Quantity {
        name: "adhesion_mean_bonds",
        title: "mean adhesion size (bonds)",
        value: |_, sizes| Spread::of(sizes.iter().copied()).mean,
    },
    Quantity {
        name: "adhesion_median_bonds",
        title: "median adhesion size (bonds)",
        value: |_, sizes| quantile(sizes.to_vec(), 0.5),
    },
    Quantity {
        name: "adhesion_sd_bonds",
        title: "SD of adhesion size (bonds)",
        value: |_, sizes| Spread::of(sizes.iter().copied()).sd,
    },
    Quantity { name: "adhesion_kurtosis", title: "kurtosis of adhesion size", value: |_, sizes| kurtosis(sizes) },
    Quantity {
        name: "large_adhesion_share",
        title: "share of adhesions over 10000 bonds",
        value: |_, sizes| sizes.iter().filter(|&&bonds| bonds > LARGE_BONDS).count() as f64 / sizes.len() as f64,
    },
];

pub fn quantities(last: &Snapshot, parameters: &Parameters) -> [f64; QUANTITIES.len()] {
    let sizes: Vec<f64> =
        last.frame.cell.adhesions(parameters.adhesion.nascent_bonds).map(|(_, bonds)| bonds).collect();
    QUANTITIES.each_ref().map(|quantity| (quantity.value)(last, &sizes))
}

/// One run of a sweep, as it stands.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub job: Job,
    /// `None` until it has started.
    pub state: Option<RunState>,
    pub detail: String,
    pub host: String,
    pub mcs: u64,
    pub target_mcs: u64,
    pub mcs_per_s: f64,
    /// NaN where there is none.
    pub quantities: [f64; QUANTITIES.len()],
    pub collapsed: bool,
    pub reached_edge: bool,
    /// Whether a look a few seconds later may find it silent.
    pub is_in_doubt: bool,
}

impl Outcome {
    pub fn is_finished(&self) -> bool {
        self.state == Some(RunState::Finished)
    }

    pub fn state_word(&self) -> &'static str {
        self.state.map_or("pending", RunState::word)
    }
}

impl Sweep {
    /// The parameters that each point ends with.
    pub fn final_parameters(&self) -> crate::error::Result<Vec<Parameters>> {
        let last = |point: usize| {
            let draft = self.spec.draft(point);
            let mcs = draft.parameters()?.mcs;
            mcs.checked_sub(1).map_or(draft.clone(), |before| draft.after(before)).parameters()
        };
        (0..self.spec.points()).map(last).collect()
    }

    /// `parameters` are those of the job's point.
    pub fn outcome(&self, job: Job, parameters: &Parameters) -> crate::error::Result<Outcome> {
        let directory = self.run(job);
        let survey = crate::files::exists(&directory.config())?.then(|| Survey::of(&directory)).transpose()?;
        let mut outcome = Outcome {
            job,
            state: survey.as_ref().map(|survey| survey.state),
            detail: survey.as_ref().map_or(String::new(), |survey| survey.detail.clone()),
            host: survey.as_ref().map_or(String::new(), |survey| survey.owner.host.clone()),
            mcs: 0,
            target_mcs: parameters.mcs,
            mcs_per_s: 0.0,
            quantities: [f64::NAN; QUANTITIES.len()],
            collapsed: false,
            reached_edge: false,
            is_in_doubt: survey.as_ref().is_some_and(|survey| survey.is_in_doubt),
        };
        let snapshot = survey.and_then(|survey| survey.snapshot);
        if let Some(last) = &snapshot {
            (outcome.mcs, outcome.quantities) = (last.frame.mcs(), quantities(last, parameters));
            (outcome.collapsed, outcome.reached_edge) = (last.frame.measures.collapsed, last.history.reached_edge());
            outcome.mcs_per_s = if outcome.state == Some(RunState::Running) { last.status.mcs_per_s } else { 0.0 };
        }
        Ok(outcome)
    }

    /// Every run, point by point.
    pub fn outcomes(&self) -> crate::error::Result<Vec<Outcome>> {
        let parameters = self.final_parameters()?;
        let mut jobs = self.spec.jobs();
        jobs.sort_by_key(|job| job.point);
        jobs.into_iter().map(|job| self.outcome(job, &parameters[job.point])).collect()
    }
}

/// How far a sweep is.
pub struct Progress {
    pub state: &'static str,
    pub finished: usize,
    pub mcs: u64,
    pub target_mcs: u64,
    pub mcs_per_s: f64,
    /// Such as `150 finished, 2 running, 23 pending; 1 collapsed`.
    pub counts: String,
}

impl Progress {
    pub fn of(outcomes: &[Outcome]) -> Self {
        let count = |test: &dyn Fn(&Outcome) -> bool| outcomes.iter().filter(|outcome| test(outcome)).count();
        let listed = |counts: &[(&str, usize)]| {
            counts
                .iter()
                .filter(|(_, count)| *count > 0)
                .map(|(word, count)| format!("{count} {word}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let states = ["running", "paused", "silent", "failed", "stopped", "pending", "finished"];
        let states = states.map(|word| (word, count(&|outcome| outcome.state_word() == word)));
        let fates = [
            ("collapsed", count(&|outcome| outcome.collapsed)),
            ("reached the edge", count(&|outcome| outcome.reached_edge)),
        ];
        Self {
            state: states.iter().find(|(_, count)| *count > 0).map_or("finished", |(word, _)| word),
            finished: count(&Outcome::is_finished),
            mcs: outcomes.iter().map(|outcome| outcome.mcs).sum(),
            target_mcs: outcomes.iter().map(|outcome| outcome.target_mcs).sum(),
            mcs_per_s: outcomes.iter().map(|outcome| outcome.mcs_per_s).sum(),
            counts: [listed(&states), listed(&fates)].join("; ").trim_end_matches("; ").to_owned(),
        }
    }

    pub fn seconds_left(&self) -> Option<f64> {
        (self.mcs_per_s > 0.0).then(|| self.target_mcs.saturating_sub(self.mcs) as f64 / self.mcs_per_s)
    }
}
