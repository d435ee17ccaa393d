//! A sweep is taken from its specification to its tables, for the command and for Python alike. Its
//! missing runs are made on threads of this process.
//!
//! Each run is claimed like any other, so several processes can work on one sweep and every run
//! still completes once.

use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::directory::Sweep;
use super::outcome::{Outcome, summarize};
use super::spec::{Job, Spec};
use super::tables;
use crate::error::{Error, Result};
use crate::files;
use crate::ipc::lock::Lock;
use crate::run::{Feed, Prepared, RunOptions, Solves, Stop};
use crate::store::recovery::{Repeat, Start, recover};
use crate::store::{RunDir, RunState};
use crate::system::threads::{self, usable_cores};

/// A stored sweep, and how its runs stand.
#[derive(Clone)]
pub struct SweepRuns {
    pub sweep: Sweep,
    /// They go point by point.
    pub outcomes: Vec<Outcome>,
}

impl SweepRuns {
    pub fn open(path: &Path, on_progress: OnProgress) -> Result<Self> {
        let sweep = Sweep::open(path)?;
        let outcomes = sweep.outcomes(on_progress)?;
        Ok(Self { sweep, outcomes })
    }

    /// Stores the sweep in `out`, unless it disagrees with what is there.
    pub fn begin(out: &Path, mut spec: Spec, listener: &mut dyn Listener) -> Result<Self> {
        spec.put_control_first();
        let planned = Sweep::planned(out, spec)?;
        let mut outcomes = planned.outcomes(&mut listener.while_busy("reading runs"))?;
        planned.check_agreement(&outcomes)?;
        tables::check_own(&planned)?;

        let planned_text = planned.spec.to_toml();
        let sweep = planned.store()?;
        if sweep.spec.to_toml() != planned_text {
            // Another process has extended it meanwhile.
            outcomes = sweep.outcomes(&mut listener.while_busy("reading runs"))?;
        }
        Ok(Self { sweep, outcomes })
    }

    /// Makes the runs that are missing, so many at a time, and stores the tables. Returns how many
    /// failed.
    pub fn carry_out(
        &mut self,
        jobs: Option<usize>,
        stop: &Stop,
        listener: &mut dyn Listener,
    ) -> Result<usize> {
        let sweep = &self.sweep;
        let mut missing = unfinished_among(&self.outcomes);
        // A sweep that is stopped early then has some runs of every point.
        missing.sort_by_key(|job| job.replicate);
        let at_a_time = runs_at_a_time(missing.len(), jobs);
        listener.say(format!(
            "{} runs, {} of them to do, {at_a_time} at a time",
            self.outcomes.len(),
            missing.len(),
        ));
        let failures = work_through(sweep, &missing, at_a_time, stop, listener);

        sweep.refresh(&mut self.outcomes, &mut listener.while_busy("reading runs"))?;
        for job in &failures {
            let outcome = &mut self.outcomes[job.point * sweep.spec.seeds + job.replicate - 1];
            outcome.state = RunState::Failed;
        }
        tables::store(sweep, &self.outcomes, &summarize(&self.outcomes))?;
        Ok(failures.len())
    }
}

pub fn unfinished_among(outcomes: &[Outcome]) -> Vec<Job> {
    let unfinished = outcomes.iter().filter(|run| !run.is_finished());
    unfinished.map(|run| run.job).collect()
}

/// Makes the runs while telling of their progress, and returns those that failed.
pub fn work_through(
    sweep: &Sweep,
    jobs: &[Job],
    at_a_time: usize,
    stop: &Stop,
    listener: &mut dyn Listener,
) -> Vec<Job> {
    let total_mcs = jobs.iter().map(|job| sweep.spec.mcs(job.point)).sum();
    let mut failures = Vec::new();
    let mut finished = 0;
    let mut done_mcs = 0;
    execute(sweep, jobs, at_a_time, Solves::Course, stop, |news| {
        match news {
            News::Steps(steps) => done_mcs += steps,
            News::Finished => finished += 1,
            News::Warning(warning) => listener.warn(warning),
            News::Failed(job, error) => {
                listener.fail(sweep.run_name(job), error);
                failures.push(job);
            }
        }
        let message = format!("{finished} of {} runs done", jobs.len());
        listener.advance(done_mcs, total_mcs, message);
    });
    failures
}

/// Fails if any of the runs of a sweep or a fit has.
pub fn check_no_failures(failures: usize) -> Result<()> {
    if failures > 0 {
        return Err(Error::Failed(format!(
            "{failures} of the runs failed, as listed above; the same command tries them again"
        )));
    }
    Ok(())
}

/// A callback that takes the number of things that are done, and the number in all.
pub type OnProgress<'a> = &'a mut dyn FnMut(usize, usize);

/// The terminal for the command, and `sys.stderr` for Python.
pub trait Listener {
    fn say(&mut self, message: String);

    /// Unlike what is only said, this is never left out.
    fn fail(&mut self, run: String, error: Error) {
        self.say(format!("{run} failed: {error}"));
    }

    fn warn(&mut self, warning: String);

    /// So much of the runs' work is done.
    fn advance(&mut self, done: u64, total: u64, message: String);

    /// Gives a callback for checking or reading, which is usually over at once.
    fn while_busy(&mut self, _doing: &'static str) -> Box<dyn FnMut(usize, usize)> {
        Box::new(|_, _| ())
    }
}

/// What the threads tell the caller of [`execute`].
pub enum News {
    /// This many more steps are done, here or before.
    Steps(u64),
    Finished,
    Failed(Job, Error),
    Warning(String),
}

enum Attempt {
    Finished,
    Stopped,
    /// Another process has it.
    Held,
}

fn is_finished(directory: &RunDir) -> Result<bool> {
    Ok(directory
        .sound_snapshot()?
        .is_some_and(|snapshot| snapshot.status.state == RunState::Finished))
}

/// Whole runs side by side use the cores best, so a run gets only those that are left over.
pub fn runs_at_a_time(runs: usize, wanted: Option<usize>) -> usize {
    wanted.unwrap_or_else(usable_cores).min(runs)
}

/// Returns when each job is finished or has failed, or when a signal or the deadline has stopped
/// the work.
pub fn execute(
    sweep: &Sweep,
    jobs: &[Job],
    runs_at_a_time: usize,
    solves: Solves,
    stop: &Stop,
    mut hear: impl FnMut(News),
) {
    raise_open_file_limit();

    let (queue, waiting) = unbounded();
    for &job in jobs {
        let _ = queue.send(job);
    }
    let (tell, news) = unbounded();
    let options = &RunOptions {
        stop: stop.clone(),
        is_fixed: true,
        solves,
        other_runs: runs_at_a_time.saturating_sub(1),
        ..RunOptions::default()
    };

    thread::scope(|scope| {
        for tell in vec![tell; runs_at_a_time] {
            let queue = &queue;
            let waiting = &waiting;
            // With fewer threads than asked for, the others still do all the work.
            let _ = threads::builder()
                .spawn_scoped(scope, move || work(sweep, queue, waiting, options, &tell));
        }
        news.iter().for_each(&mut hear);
    });
}

/// Each run holds several files open, which on a node with hundreds of cores passes the usual soft
/// limit.
fn raise_open_file_limit() {
    let limit = getrlimit(Resource::Nofile);
    let raise_to = |current| setrlimit(Resource::Nofile, Rlimit { current, ..limit });
    // macOS names no hard limit, but refuses more than its OPEN_MAX.
    const OPEN_MAX: u64 = 10_240;
    if raise_to(limit.maximum).is_err() && limit.current < Some(OPEN_MAX) {
        let _ = raise_to(Some(OPEN_MAX));
    }
}

/// Takes jobs from `waiting` until none is left. One that another process holds goes back in the
/// `queue`.
fn work(
    sweep: &Sweep,
    queue: &Sender<Job>,
    waiting: &Receiver<Job>,
    options: &RunOptions,
    tell: &Sender<News>,
) {
    let mut held_in_a_row = 0;
    while options.stop.reason().is_none() {
        let Ok(job) = waiting.try_recv() else { return };
        let attempt = attempt(sweep, job, options, tell);
        held_in_a_row = if matches!(attempt, Ok(Attempt::Held)) {
            held_in_a_row + 1
        } else {
            0
        };
        let news = match attempt {
            Ok(Attempt::Finished) => News::Finished,
            Ok(Attempt::Stopped) => continue,
            Err(error) => News::Failed(job, error),
            // Its holder may finish it, or may be dead with a claim that has yet to lapse.
            Ok(Attempt::Held) => {
                if held_in_a_row > waiting.len() {
                    thread::sleep(Duration::from_millis(500));
                }
                let _ = queue.send(job);
                continue;
            }
        };
        let _ = tell.send(news);
    }
}

/// Claims a run, and takes it from wherever it has got to its end.
fn attempt(sweep: &Sweep, job: Job, options: &RunOptions, tell: &Sender<News>) -> Result<Attempt> {
    let directory = sweep.run(job);
    let config = sweep.config(job)?;
    files::make_folder(directory.path())?;
    let lock = match Lock::acquire(directory.path()) {
        Err(Error::Busy(_)) => return Ok(Attempt::Held),
        acquired => Arc::new(acquired?),
    };

    let mut steps_told = 0;
    let mut reach = |mcs: u64| {
        let _ = tell.send(News::Steps(mcs.saturating_sub(steps_told)));
        steps_told = mcs;
    };
    if !is_finished(&directory)? {
        let recovery = recover(&directory, &config, Repeat::IfRowsAreLost)?;
        for warning in recovery.warnings {
            let _ = tell.send(News::Warning(format!("{}: {warning}", sweep.run_name(job))));
        }
        let checkpoint = match recovery.start {
            Start::Finished(_) => return Ok(Attempt::Finished),
            Start::Checkpoint(checkpoint) => Some(*checkpoint),
            Start::Beginning => None,
        };
        let prepared =
            Prepared::resumed(config.clone(), directory.clone(), lock.clone(), checkpoint);
        let running = prepared.start(options.clone())?;
        for snapshot in running.snapshots().iter() {
            reach(snapshot.frame.mcs());
        }
        if running.finish()?.status.state != RunState::Finished {
            return Ok(Attempt::Stopped);
        }
    }

    reach(config.initial().mcs);
    if !sweep.spec.keeps_everything {
        directory.keep_only_result(&config);
    }
    Ok(Attempt::Finished)
}
