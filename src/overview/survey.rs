//! A surveyor keeps the overviews of everything under a folder fresh, with few requests to a
//! filesystem that others share. It looks often at what is running, and seldom searches for what is
//! new.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use super::work::{self, Work};
use super::{JobWatch, Overview};
use crate::error::Result;
use crate::ipc::discover::{Discovery, Found};
use crate::store::RunState;

const LOOK_INTERVAL: Duration = Duration::from_secs(1);
const SEARCH_INTERVAL: Duration = Duration::from_secs(5);
/// However much there is to read, the rest after a look or a search is so many times as long as it.
const REST_PER_LOOK: u32 = 10;
const REST_PER_SEARCH: u32 = 200;

#[derive(Clone, Default)]
pub struct Survey {
    /// The rows are sorted by path.
    pub rows: Vec<SurveyRow>,
    /// Why some folders could not be searched.
    pub problems: Vec<String>,
    /// Whether every row has been read once.
    pub is_complete: bool,
}

#[derive(Clone)]
pub struct SurveyRow {
    pub found: Found,
    pub overview: Overview,
}

struct Watched {
    row: SurveyRow,
    /// What [`Found::stamp`] gave at the last reading.
    stamp: Option<SystemTime>,
    /// A sweep or a fit is kept, so that its finished runs are read only once.
    work: Option<Box<dyn Work>>,
    job: JobWatch,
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

    /// Gives `tell` one survey after another, until it returns false. While it blocks, nothing is
    /// read.
    pub fn run(mut self, tell: impl Fn(Survey) -> bool) {
        let mut is_first = true;
        loop {
            let search_took = self.search(|survey| {
                if is_first {
                    tell(survey);
                }
            });
            let next_search = Instant::now() + SEARCH_INTERVAL.max(REST_PER_SEARCH * search_took);
            is_first = false;

            let mut look_took = Duration::ZERO;
            while Instant::now() < next_search {
                if !tell(self.survey(true)) {
                    return;
                }
                std::thread::sleep(LOOK_INTERVAL.max(REST_PER_LOOK * look_took));
                let began = Instant::now();
                for watched in self.watched.values_mut() {
                    if watched.row.overview.state.is_live() {
                        watched.read();
                    }
                }
                look_took = began.elapsed();
            }
        }
    }

    /// Finds what has come, gone or been taken up again, and says how long the walk through the
    /// folders took.
    fn search(&mut self, on_progress: impl Fn(Survey)) -> Duration {
        let began = Instant::now();
        let mut discovery = Discovery::default();
        discovery.search(&self.folder);
        let took = began.elapsed();
        self.problems = discovery.problems.iter().map(ToString::to_string).collect();

        let mut told = Instant::now();
        let mut before = std::mem::take(&mut self.watched);
        for found in discovery.found {
            let path = found.path().to_owned();
            let stamp = found.stamp();
            let mut watched = match before.remove(&path) {
                Some(known) if known.stamp == stamp && known.row.found == found => known,
                _ => Watched::new(found, stamp),
            };
            if watched.may_have_changed() {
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
    fn new(found: Found, stamp: Option<SystemTime>) -> Self {
        Self {
            row: SurveyRow {
                found,
                overview: Overview::default(),
            },
            stamp,
            work: None,
            job: JobWatch::default(),
        }
    }

    /// Whether it can change while its stamp stays the same, as the runs of a sweep or a fit can.
    fn may_have_changed(&self) -> bool {
        let is_at_rest = matches!(
            self.row.overview.state,
            RunState::Finished | RunState::Stopped
        );
        !is_at_rest || self.work.is_some()
    }

    fn read(&mut self) {
        self.row.overview = self
            .overview()
            .unwrap_or_else(|problem| Overview::unreadable(&problem));
    }

    fn overview(&mut self) -> Result<Overview> {
        let work = match &mut self.work {
            Some(work) => work.refresh().map(|()| work)?,
            none => none.insert(work::open(&self.row.found, &mut |_, _| ())?),
        };
        let mut overview = work.overview();
        if overview.runs.is_none() {
            self.work = None;
        }
        self.job.update(self.row.found.path(), &overview);
        self.job.add_to(&mut overview);
        Ok(overview)
    }
}
