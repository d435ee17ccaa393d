//! The runner is the loop of the simulation thread. In each turn it answers a command, takes a
//! step or waits, and from time to time it publishes a snapshot.
//!
//! `recorded` has the simulation and what is kept of it, and `steering` what the user asks of it.

mod recorded;
mod steering;

pub use recorded::RecordedRun;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::latest_channel::LatestSender;
use super::options::RunOptions;
use super::pacing::{Goal, Speedometer};
use crate::error::{Error, Result};
use crate::ipc::control::{Command, Request};
use crate::store::{EventKind, RunState, Snapshot, Status, WritingProcess};
use crate::text::duration;
use steering::Steering;

const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(30);
/// A waiting run looks at the signals this often.
const IDLE: Duration = Duration::from_millis(100);

pub struct Runner {
    run: RecordedRun,
    stores_mechanics: bool,
    steering: Steering,
    speed: Speedometer,
    outboxes: Vec<LatestSender<Arc<Snapshot>>>,
    published_at: Instant,
}

impl Runner {
    pub fn new(
        run: RecordedRun,
        options: RunOptions,
        outboxes: Vec<LatestSender<Arc<Snapshot>>>,
    ) -> Self {
        Self {
            stores_mechanics: options.stores_mechanics,
            steering: Steering::new(&run, options),
            run,
            speed: Speedometer::new(),
            outboxes,
            published_at: Instant::now(),
        }
    }

    /// Runs to the end, or until stopped. `faults` brings the directory thread's failure.
    pub fn run(
        mut self,
        requests: &Receiver<Request>,
        faults: &Receiver<Error>,
    ) -> Result<Arc<Snapshot>> {
        let outcome = self
            .serve(requests, faults)
            .and_then(|()| self.run.conclude(self.stores_mechanics));

        let mut last = self.snapshot();
        if let Err(error) = &outcome {
            last.status.state = RunState::Failed;
            last.status.detail = error.to_string();
        } else if !self.run.is_finished() {
            last.status.state = RunState::Stopped;
            last.status.detail = self.steering.stop_reason.take().unwrap_or_default();
        }
        let last = self.send(last);
        outcome.map(|()| last)
    }

    fn serve(&mut self, requests: &Receiver<Request>, faults: &Receiver<Error>) -> Result<()> {
        self.publish()?;
        loop {
            if let Ok(fault) = faults.try_recv() {
                // The simulation and its files are sound, so what they hold may yet be saved.
                let _ = self.run.checkpoint();
                return Err(fault);
            }
            if self.steering.should_end(&self.run) {
                return Ok(());
            }

            let wait = self.time_to_wait();
            if wait.is_zero() {
                match requests.try_recv() {
                    Ok(request) => self.answer(request)?,
                    Err(_) => self.step()?,
                }
            } else {
                match requests.recv_timeout(wait) {
                    Ok(request) => self.answer(request)?,
                    Err(_) => self.end_forgotten_pause()?,
                }
            }

            if self.run.is_checkpoint_due() && self.run.checkpoint()? {
                self.publish()?;
            }
        }
    }

    /// Returns how long to wait for a command, which is zero when a step is due.
    fn time_to_wait(&self) -> Duration {
        match self.steering.pacing.time_to_next_step() {
            Some(wait) if !self.run.is_finished() => wait.min(IDLE),
            _ => IDLE,
        }
    }

    fn answer(&mut self, request: Request) -> Result<()> {
        let changes_speed = matches!(
            request.command,
            Command::Continue | Command::Pace(_) | Command::Step(_) | Command::Leave
        );
        if changes_speed {
            self.speed = Speedometer::new();
        }
        self.steering.answer(&mut self.run, request)?;
        self.publish()
    }

    fn step(&mut self) -> Result<()> {
        self.run.step()?;
        self.speed.stepped();

        let pacing = &mut self.steering.pacing;
        let goal = pacing.goal;
        let has_reached_goal = pacing.stepped(self.run.frame());
        if has_reached_goal && let Goal::Until(condition) = goal {
            self.run
                .note(EventKind::Note, format!("reached {condition}"));
        }
        if self.run.is_finished() {
            self.run.conclude(self.stores_mechanics)?;
        }

        // At a slow pace every step is shown.
        let is_slow = pacing
            .time_to_next_step()
            .is_some_and(|wait| wait > SNAPSHOT_INTERVAL / 2);
        let is_due = self.published_at.elapsed() >= SNAPSHOT_INTERVAL;
        if has_reached_goal || self.run.is_finished() || is_slow || is_due {
            self.publish()?;
        }
        Ok(())
    }

    /// Continues a run that has been paused for longer than its settings allow.
    fn end_forgotten_pause(&mut self) -> Result<()> {
        let limit_s = self.run.config().initial().run.pause_limit_s;
        if !self.run.is_finished()
            && let Goal::Paused { since } = self.steering.pacing.goal
            && since.elapsed().as_secs_f64() > limit_s
        {
            self.steering.pacing.goal = Goal::End;
            let text = format!(
                "continued after a pause of {} (run.pause_limit_s)",
                duration(limit_s)
            );
            self.run.note(EventKind::Note, text);
            self.publish()?;
        }
        Ok(())
    }

    fn state(&self) -> RunState {
        if self.run.is_finished() {
            RunState::Finished
        } else if matches!(self.steering.pacing.goal, Goal::Paused { .. }) {
            RunState::Paused
        } else {
            RunState::Running
        }
    }

    fn snapshot(&self) -> Snapshot {
        self.run.snapshot(Status {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            state: self.state(),
            detail: self.steering.pacing.describe(),
            owner: WritingProcess::this_process(),
            target_mcs: self.run.target_mcs(),
            mcs_per_s: self.speed.mcs_per_s,
            pace: self.steering.pacing.pace,
            events: Vec::new(),
            replies: self.steering.replies.clone(),
            mechanics: Vec::new(),
        })
    }

    fn publish(&mut self) -> Result<()> {
        // A run that is seen to stand still must have all its rows in `metrics.csv`.
        if self.state() != RunState::Running {
            self.run.flush()?;
        }
        self.send(self.snapshot());
        Ok(())
    }

    fn send(&mut self, snapshot: Snapshot) -> Arc<Snapshot> {
        let snapshot = Arc::new(snapshot);
        for outbox in &self.outboxes {
            outbox.send(snapshot.clone());
        }
        self.published_at = Instant::now();
        snapshot
    }
}
