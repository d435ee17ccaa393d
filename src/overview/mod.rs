//! An overview says in one line how a stored run, sweep or fit stands. All three have the same
//! columns, so that they can be listed together. `work` reads any of the three, and `survey` keeps
//! the lines of a whole folder up to date.

mod survey;
pub mod work;

use std::path::Path;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::store::{RunDir, RunState};
use crate::sweep::slurm::{self, QueuedJob};
use crate::text::{duration, rounded};

pub use survey::{Survey, Surveyor};

/// Sites ask that Slurm's controller be polled no more often than this.
const QUEUE_INTERVAL: Duration = Duration::from_secs(30);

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
    /// A sweep or a fit has so many runs finished, and so many in all.
    pub runs: Option<[usize; 2]>,
    /// Whether a look a few seconds later may find a run silent.
    pub is_in_doubt: bool,
    /// The run that a preview shows: this one, or one of the sweep's or the fit's.
    pub pictured: Option<RunDir>,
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

/// The Slurm job of an unfinished sweep or fit, as last seen.
#[derive(Default)]
pub struct JobWatch {
    last: Option<(Instant, Result<Option<QueuedJob>>)>,
}

impl JobWatch {
    /// Asks Slurm about the work at `path`, if that is due.
    pub fn update(&mut self, path: &Path, overview: &Overview) {
        if overview.runs.is_none() || overview.state == RunState::Finished {
            self.last = None;
        } else if self
            .last
            .as_ref()
            .is_none_or(|(asked, _)| asked.elapsed() > QUEUE_INTERVAL)
        {
            let job = slurm::last_job(path);
            self.last = Some((Instant::now(), job));
        }
    }

    /// It is `None` if there is no job, or Slurm could not be asked.
    pub fn job(&self) -> Option<&QueuedJob> {
        self.last.as_ref()?.1.as_ref().ok()?.as_ref()
    }

    pub fn words(&self) -> Option<String> {
        slurm::describe(&self.last.as_ref()?.1)
    }

    pub fn add_to(&self, overview: &mut Overview) {
        if let Some(job) = self.job() {
            overview.job = job.id.clone();
        }
        if let Some(words) = self.words() {
            overview.note += &format!("; {words}");
        }
    }
}
