//! An overview says in one line how a run, a sweep or a fit stands. All three have the same
//! columns, so that they can be listed together.

use std::time::SystemTime;

use crate::error::{Error, Result};
use crate::fit::Progress;
use crate::ipc::probe::RunProbe;
use crate::measure::{AREA, ECCENTRICITY, Group, Measure, describe_cells};
use crate::store::RunState;
use crate::sweep::outcome::{Outcome, SweepProgress};
use crate::sweep::slurm::{self, QueuedJob};
use crate::text::{duration, rounded, sparkline};

/// A text, and the number that it sorts by, which is NaN if it has none.
pub type SortableText = (String, f64);

#[derive(Clone, Debug, Default)]
pub struct Overview {
    pub state: RunState,
    pub host: String,
    /// The number of its Slurm job, or nothing.
    pub job: String,
    pub progress: Option<SortableText>,
    pub mcs_per_s: Option<f64>,
    pub seconds_left: Option<f64>,
    pub area: Option<SortableText>,
    pub eccentricity: Option<SortableText>,
    pub note: String,
}

/// When a run that has fallen silent was last heard from, in RFC 3339.
pub fn silent_since(probe: &RunProbe) -> Option<String> {
    let since = SystemTime::now().checked_sub(probe.silence?)?;
    Some(humantime::format_rfc3339_seconds(since).to_string())
}

impl Overview {
    /// The titles of [`Self::fields`]. The last field, the note, has none.
    pub const TITLES: [&str; 9] = [
        "path",
        "state",
        "host",
        "job",
        "progress",
        "MCS/s",
        "left",
        "area µm²",
        "eccentricity",
    ];

    pub fn unreadable(problem: &Error) -> Self {
        Self {
            state: RunState::Unknown,
            note: problem.to_string(),
            ..Self::default()
        }
    }

    pub fn of_run(probe: &RunProbe) -> Self {
        let mut overview = Self {
            state: probe.state,
            host: probe.owner.host.clone(),
            job: probe.owner.slurm_job.clone().unwrap_or_default(),
            note: note_on_run(probe),
            ..Self::default()
        };
        let Some(last) = &probe.snapshot else {
            return overview;
        };

        let now = last.frame.measures;
        let with_trend = |measure: &Measure, text: String| {
            format!(
                "{text:>5} {}",
                sparkline(&last.history.all.trend(measure, 8))
            )
        };
        let area = with_trend(&AREA, rounded(now.area_um2));
        let eccentricity = with_trend(&ECCENTRICITY, format!("{:.3}", now.eccentricity));
        overview.area = Some((area, now.area_um2));
        overview.eccentricity = Some((eccentricity, now.eccentricity));

        let percent = (100.0 * last.progress()).floor();
        let done = format!("{}/{} {percent:.0}%", now.mcs, last.status.target_mcs);
        overview.progress = Some((done, last.progress()));
        if probe.state == RunState::Running {
            overview.mcs_per_s = Some(last.status.mcs_per_s);
            overview.seconds_left = last.seconds_left();
        }
        overview
    }

    pub fn of_sweep(outcomes: &[Outcome], job: &Result<Option<QueuedJob>>) -> Self {
        let progress = SweepProgress::of(outcomes);
        let mut note = progress.counts.clone();
        if let Some(foreign) = outcomes.iter().find(|run| run.is_foreign) {
            note += &format!("; a run was {}", foreign.detail);
        }

        let mut overview =
            Self::of_many_runs(progress.state, progress.finished, outcomes.len(), note, job);
        if let Some(seconds_left) = progress.seconds_left() {
            overview.mcs_per_s = Some(progress.mcs_per_s);
            overview.seconds_left = Some(seconds_left);
        }
        overview
    }

    pub fn of_fit(progress: &Progress, job: &Result<Option<QueuedJob>>) -> Self {
        let [done, all] = progress.runs();
        let mut overview = Self::of_many_runs(progress.state(), done, all, progress.note(), job);

        // The runs of later waves are taken to be as long and as fast as this wave's.
        let wave = SweepProgress::of(&progress.outcomes);
        if wave.mcs_per_s > 0.0 {
            let mcs_per_run = wave.target_mcs as f64 / progress.outcomes.len() as f64;
            overview.mcs_per_s = Some(wave.mcs_per_s);
            overview.seconds_left = Some((all - done) as f64 * mcs_per_run / wave.mcs_per_s);
        }
        overview
    }

    fn of_many_runs(
        state: RunState,
        done: usize,
        all: usize,
        mut note: String,
        job: &Result<Option<QueuedJob>>,
    ) -> Self {
        if let Some(words) = slurm::describe(job) {
            note += &format!("; {words}");
        }
        Self {
            state,
            job: match job {
                Ok(Some(job)) => job.id.clone(),
                _ => String::new(),
            },
            progress: Some((format!("{done}/{all} runs"), done as f64 / all as f64)),
            note,
            ..Self::default()
        }
    }

    /// The line's columns, with a dash in those that do not apply.
    pub fn fields(&self, name: &str) -> Vec<SortableText> {
        let word = |text: &str| (!text.is_empty()).then(|| (text.to_owned(), f64::NAN));
        let fields = [
            word(name),
            word(self.state.word()),
            word(&self.host),
            word(&self.job),
            self.progress.clone(),
            self.mcs_per_s.map(|rate| (rounded(rate), rate)),
            self.seconds_left.map(|left| (duration(left), left)),
            self.area.clone(),
            self.eccentricity.clone(),
            Some((self.note.clone(), f64::NAN)),
        ];
        fields
            .into_iter()
            .map(|field| field.unwrap_or(("-".to_owned(), f64::NAN)))
            .collect()
    }
}

fn note_on_run(probe: &RunProbe) -> String {
    let mut notes = Vec::new();
    if let Some(since) = silent_since(probe) {
        notes.push(format!("since {since},"));
    }
    notes.push(probe.detail.clone());
    if let Some(last) = &probe.snapshot {
        if last.frame.has_several_cells() {
            notes.push(describe_cells(&Group::all(&last.frame)));
        } else if last.frame.measures.collapsed {
            notes.push("(collapsed)".to_owned());
        }
        if last.history.has_reached_edge() {
            notes.push("(reached the edge)".to_owned());
        }
    }
    notes.join(" ").trim().to_owned()
}
