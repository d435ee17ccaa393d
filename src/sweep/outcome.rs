//! What a run comes to: the numbers that a sweep tabulates.

use crate::config::{Difference, Draft};
use crate::error::{Result, refuse};
use crate::files;
use crate::ipc::probe::RunProbe;
use crate::statistics::{Spread, kurtosis, quantile};
use crate::store::{RunState, Snapshot};

use super::{Job, Listing, OnProgress, Sweep};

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

pub fn quantities(last: &Snapshot, nascent_bonds: f64) -> [f64; QUANTITIES.len()] {
    let sizes: Vec<f64> = last.frame.cell.adhesions(nascent_bonds).map(|(_, bonds)| bonds).collect();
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
    /// Whether it was made with other settings than the sweep now asks for; `detail` then says which.
    pub is_foreign: bool,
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
    /// `listing` must be fresh, and of this sweep.
    pub fn outcome(&self, job: Job, listing: &mut Listing) -> Result<Outcome> {
        let mut outcome = Outcome {
            job,
            state: None,
            detail: String::new(),
            host: String::new(),
            mcs: 0,
            target_mcs: self.spec.mcs(job.point),
            mcs_per_s: 0.0,
            quantities: [f64::NAN; QUANTITIES.len()],
            collapsed: false,
            reached_edge: false,
            is_in_doubt: false,
            is_foreign: false,
        };
        if !listing.has(job)? {
            return Ok(outcome);
        }
        let directory = self.run(job);
        let probe = RunProbe::of(&directory)?;
        if probe.snapshot.is_none() && !files::exists(&directory.config())? {
            return Ok(outcome);
        }
        (outcome.state, outcome.detail) = (Some(probe.state), probe.detail);
        (outcome.host, outcome.is_in_doubt) = (probe.owner.host, probe.is_in_doubt);
        let Some(last) = probe.snapshot else { return Ok(outcome) };
        let made = Draft::parse(&last.config, directory.path()).map_err(|error| error.at(self.run_name(job)))?;
        if let Some(difference) = self.disagreement(job, &made)? {
            return Ok(Outcome { state: Some(RunState::Failed), detail: difference, is_foreign: true, ..outcome });
        }
        outcome.mcs = last.frame.mcs();
        let in_force = outcome.mcs.checked_sub(1).map_or(made.clone(), |before| made.after(before));
        outcome.quantities = quantities(&last, in_force.parameters()?.adhesion.nascent_bonds);
        (outcome.collapsed, outcome.reached_edge) = (last.frame.measures.collapsed, last.history.reached_edge());
        outcome.mcs_per_s = if probe.state == RunState::Running { last.status.mcs_per_s } else { 0.0 };
        Ok(outcome)
    }

    /// How the settings that a run was made with differ from what the sweep asks for.
    fn disagreement(&self, job: Job, made: &Draft) -> Result<Option<String>> {
        let (made_mcs, asked_mcs) = (made.parameters()?.mcs, self.spec.mcs(job.point));
        Ok(match made.difference(&self.spec.stored_draft(job)?, asked_mcs) {
            Some(Difference::Key { name, then, now }) => Some(format!("made with {name} = {then}, not {now}")),
            Some(Difference::Schedule) => Some("made with another schedule".to_owned()),
            None => (made_mcs != asked_mcs).then(|| format!("made with mcs = {made_mcs}, not {asked_mcs}")),
        })
    }

    /// Every run, point by point.
    pub fn outcomes(&self, on_progress: OnProgress) -> Result<Vec<Outcome>> {
        let (mut listing, total) = (Listing::of(self)?, self.spec.points() * self.spec.seeds);
        let mut outcomes = Vec::with_capacity(total);
        for point in 0..self.spec.points() {
            for replicate in 1..=self.spec.seeds {
                outcomes.push(self.outcome(Job { point, replicate }, &mut listing)?);
                on_progress(outcomes.len(), total);
            }
        }
        Ok(outcomes)
    }

    /// Looks again at the runs that were not finished.
    pub fn refresh(&self, outcomes: &mut [Outcome], on_progress: OnProgress) -> Result<()> {
        let (mut listing, total) = (Listing::of(self)?, outcomes.len());
        for (index, outcome) in outcomes.iter_mut().enumerate() {
            if !outcome.is_finished() {
                *outcome = self.outcome(outcome.job, &mut listing)?;
            }
            on_progress(index + 1, total);
        }
        Ok(())
    }

    /// Refuses to pool runs that were made with other settings.
    pub fn check_agreement(&self, outcomes: &[Outcome]) -> Result<()> {
        let mut foreign = outcomes.iter().filter(|outcome| outcome.is_foreign);
        let Some(first) = foreign.next() else { return Ok(()) };
        refuse!(
            "{} was {} as the sweep now asks, and {} more runs differ; put base.toml and sweep.toml back as they were \
             and give the new settings another --out, or move those runs out of {}",
            self.run(first.job).path().display(),
            first.detail,
            foreign.count(),
            self.path.join("runs").display()
        )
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
