//! Keeping the overviews of a folder fresh, with few requests to a filesystem that others share.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use super::Overview;
use crate::error::Result;
use crate::ipc::discover::{Discovery, Found};
use crate::ipc::probe::RunProbe;
use crate::store::RunDir;
use crate::sweep::Sweep;
use crate::sweep::outcome::Outcome;
use crate::sweep::slurm::{self, QueuedJob};

/// Sites ask that the controller be polled no more often than this.
pub const QUEUE_INTERVAL: Duration = Duration::from_secs(30);
const LOOK_INTERVAL: Duration = Duration::from_secs(1);
const SEARCH_INTERVAL: Duration = Duration::from_secs(5);
/// However much there is to read, resting takes this many times as long as a look, and as a search.
const REST_FACTORS: (u32, u32) = (10, 200);

#[derive(Clone, Default)]
pub struct Survey {
    /// By path.
    pub rows: Vec<Row>,
    /// Why some folders could not be searched.
    pub problems: Vec<String>,
    /// Whether every row has been read once.
    pub is_complete: bool,
}

#[derive(Clone)]
pub struct Row {
    pub found: Found,
    pub overview: Overview,
    /// The run itself, or one of the sweep's.
    pub pictured: Option<RunDir>,
}

struct Watched {
    row: Row,
    /// Of the file that is rewritten when it is taken up again, as it was at the last reading.
    stamp: Option<SystemTime>,
    sweep: Option<WatchedSweep>,
}

struct WatchedSweep {
    sweep: Sweep,
    outcomes: Vec<Outcome>,
    job: Result<Option<QueuedJob>>,
    job_asked: Option<Instant>,
}

pub struct Surveyor {
    folder: PathBuf,
    watched: BTreeMap<PathBuf, Watched>,
    problems: Vec<String>,
}

impl Surveyor {
    pub fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            watched: BTreeMap::new(),
            problems: Vec::new(),
        }
    }

    /// Goes on until `tell` returns false. While that blocks, nothing is read.
    pub fn run(mut self, tell: impl Fn(Survey) -> bool) {
        let mut is_first = true;
        loop {
            let search_took = self.search(|survey| {
                if is_first {
                    tell(survey);
                }
            });
            let next_search = Instant::now() + SEARCH_INTERVAL.max(REST_FACTORS.1 * search_took);
            is_first = false;
            let mut look_took = Duration::ZERO;
            while Instant::now() < next_search {
                if !tell(self.survey(true)) {
                    return;
                }
                std::thread::sleep(LOOK_INTERVAL.max(REST_FACTORS.0 * look_took));
                let began = Instant::now();
                self.watched
                    .values_mut()
                    .filter(|watched| watched.row.overview.is_live())
                    .for_each(Watched::read);
                look_took = began.elapsed();
            }
        }
    }

    /// Finds what has come, gone or been taken up again, and says how long the walk through the
    /// folders took.
    fn search(&mut self, on_progress: impl Fn(Survey)) -> Duration {
        let (began, mut discovery) = (Instant::now(), Discovery::default());
        discovery.search(&self.folder);
        let (took, mut told) = (began.elapsed(), Instant::now());
        self.problems = discovery.problems.iter().map(ToString::to_string).collect();
        let mut before = std::mem::take(&mut self.watched);
        for found in discovery.found {
            let path = found.path().to_owned();
            let marker = match found {
                Found::Run(_) => RunDir::at(&path).snapshot(),
                Found::Sweep(_) => path.join("sweep.toml"),
            };
            let stamp = marker.metadata().and_then(|file| file.modified()).ok();
            let known = before
                .remove(&path)
                .filter(|known| known.stamp == stamp && known.row.found == found);
            let row = Row {
                found,
                overview: Overview::default(),
                pictured: None,
            };
            let mut watched = known.unwrap_or(Watched {
                row,
                stamp,
                sweep: None,
            });
            let is_at_rest = ["finished", "stopped"].contains(&watched.row.overview.state.as_str());
            if !is_at_rest || watched.sweep.is_some() {
                watched.read();
            }
            self.watched.insert(path, watched);
            if told.elapsed() > Duration::from_millis(100) {
                on_progress(self.survey(false));
                told = Instant::now();
            }
        }
        took
    }

    fn survey(&self, is_complete: bool) -> Survey {
        Survey {
            rows: self
                .watched
                .values()
                .map(|watched| watched.row.clone())
                .collect(),
            problems: self.problems.clone(),
            is_complete,
        }
    }
}

impl Watched {
    fn read(&mut self) {
        let read = match &self.row.found {
            Found::Run(path) => RunProbe::of(self.row.pictured.insert(RunDir::at(path)))
                .map(|probe| Overview::of_run(&probe)),
            Found::Sweep(_) => self.read_sweep(),
        };
        self.row.overview = read.unwrap_or_else(|problem| Overview::unreadable(&problem));
    }

    /// A finished run is read only once.
    fn read_sweep(&mut self) -> Result<Overview> {
        let known = match &mut self.sweep {
            Some(known) => {
                known.sweep.refresh(&mut known.outcomes, &mut |_, _| ())?;
                known
            }
            None => {
                let sweep = Sweep::open(self.row.found.path())?;
                let outcomes = sweep.outcomes(&mut |_, _| ())?;
                self.sweep.insert(WatchedSweep {
                    sweep,
                    outcomes,
                    job: Ok(None),
                    job_asked: None,
                })
            }
        };
        if known.outcomes.iter().all(Outcome::is_finished) {
            known.job = Ok(None);
        } else if known
            .job_asked
            .is_none_or(|asked| asked.elapsed() > QUEUE_INTERVAL)
        {
            (known.job, known.job_asked) = (slurm::last_job(&known.sweep), Some(Instant::now()));
        }
        let latest = known
            .outcomes
            .iter()
            .rfind(|outcome| outcome.results.is_some());
        self.row.pictured = latest.map(|outcome| known.sweep.run(outcome.job));
        Ok(Overview::of_sweep(&known.outcomes, &known.job))
    }
}
