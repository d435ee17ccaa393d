//! The runner is the loop of the simulation thread. In each turn it answers a command, takes a step
//! or waits, and from time to time it publishes a snapshot.
//!
//! A command is always taken between two steps. The next step is due as the user's pause, goal and
//! pace allow.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::condition::Condition;
use super::{LatestSender, RunOptions, Solves};
use crate::error::{Error, Result, refuse};
use crate::ipc::control::{Command, Request};
use crate::measure::Frame;
use crate::setup::Config;
use crate::store::{EventKind, Reply, RunState, Snapshot, Status, WritingProcess};
use crate::text::{duration, rounded};

pub use super::recorded::RecordedRun;

const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(30);
/// A waiting run looks at the signals this often.
const IDLE: Duration = Duration::from_millis(100);

pub struct Runner {
    run: RecordedRun,
    solves: Solves,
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
            solves: options.solves,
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
            .and_then(|()| self.run.conclude(self.solves));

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
            self.run.conclude(self.solves)?;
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
            detail: self
                .run
                .limit_note()
                .unwrap_or(self.steering.pacing.describe()),
            owner: WritingProcess::this_process(),
            target_mcs: self.run.target_mcs(),
            mcs_per_s: self.speed.mcs_per_s,
            pace: self.steering.pacing.pace,
            replies: self.steering.replies.clone(),
            ..Status::default()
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

const KEPT_REPLIES: usize = 64;

pub struct Steering {
    pub pacing: Pacing,
    pub replies: Vec<Reply>,
    /// If the run is to stop before its end, this completes "stopped …".
    pub stop_reason: Option<String>,
    options: RunOptions,
    /// A finished run that is continued gets this many more steps.
    lap_mcs: u64,
}

/// What the sender of a command is told when it was obeyed.
#[derive(Default)]
struct Confirmation {
    text: String,
    warnings: Vec<String>,
}

impl Steering {
    pub fn new(run: &RecordedRun, options: RunOptions) -> Self {
        Self {
            pacing: Pacing::new(options.paused, options.pace, options.viewer.clone()),
            replies: Vec::new(),
            stop_reason: None,
            options,
            lap_mcs: run.target_mcs().max(1),
        }
    }

    /// Whether the run was told to stop, or is finished and no monitor in this process keeps it.
    fn should_end(&mut self, run: &RecordedRun) -> bool {
        if self.stop_reason.is_none() {
            self.stop_reason = self.options.stop.reason();
        }
        self.stop_reason.is_some() || (run.is_finished() && self.options.viewer.is_none())
    }

    /// Obeys or refuses the request, and adds the reply. An error is a failure of the run itself.
    pub fn answer(&mut self, run: &mut RecordedRun, request: Request) -> Result<()> {
        let reply = match self.obey(run, request.command, request.viewer) {
            Ok(confirmation) => Reply {
                id: request.id,
                accepted: true,
                text: confirmation.text,
                warnings: confirmation.warnings,
            },
            Err(Error::Input(reason)) => Reply {
                id: request.id,
                accepted: false,
                text: reason,
                warnings: Vec::new(),
            },
            Err(failure) => return Err(failure),
        };
        if self.replies.len() == KEPT_REPLIES {
            self.replies.remove(0);
        }
        self.replies.push(reply);
        Ok(())
    }

    /// A refusal is an [`Error::Input`], and leaves the run as it was.
    fn obey(
        &mut self,
        run: &mut RecordedRun,
        command: Command,
        viewer: Option<String>,
    ) -> Result<Confirmation> {
        let mcs = run.frame().mcs();
        let mut confirmation = Confirmation::default();
        match command {
            Command::Pause => self.aim(run, Goal::pause_now(), viewer)?,
            Command::Continue => self.aim(run, Goal::End, viewer)?,
            Command::Step(0) => refuse!("0 steps is no step; give 1 or more"),
            Command::Step(steps) => {
                // Steps asked for in quick succession add up.
                let from = match self.pacing.goal {
                    Goal::Mcs(pending) => pending,
                    _ => mcs,
                };
                self.aim(run, Goal::Mcs(from.saturating_add(steps)), viewer)?;
            }
            Command::RunTo(target) if target <= mcs => {
                refuse!("the run is at MCS {mcs} already; give a later one")
            }
            Command::RunTo(target) => self.aim(run, Goal::Mcs(target), viewer)?,
            Command::RunUntil(text) => {
                let condition = Condition::parse(&text, run.config())?;
                if condition.holds(run.frame()) {
                    refuse!("{condition} holds already");
                }
                self.aim(run, Goal::Until(condition), viewer)?;
            }
            Command::Pace(Some(pace)) if !(0.01..=1e6).contains(&pace) => {
                refuse!("a pace of {} MCS/s is out of range", rounded(pace))
            }
            Command::Pace(pace) => self.pacing.set_pace(pace, viewer),
            Command::Set { key, value } => confirmation = self.set(run, &key, &value)?,
            Command::Checkpoint if !run.is_stored() => {
                refuse!("this run was started with --no-save, so it has no checkpoints")
            }
            Command::Checkpoint => {
                run.checkpoint()?;
                confirmation.text = format!("checkpoint at MCS {mcs}");
            }
            Command::Stop => self.stop_reason = Some("on request".to_owned()),
            Command::Leave => {
                self.pacing
                    .viewer_left(viewer.as_deref().unwrap_or_default());
                if self.options.viewer == viewer {
                    self.options.viewer = None;
                }
            }
        }
        Ok(confirmation)
    }

    /// Sets the goal, and makes the run longer if the goal lies beyond its end.
    fn aim(&mut self, run: &mut RecordedRun, goal: Goal, viewer: Option<String>) -> Result<()> {
        if let Some(note) = run.limit_note() {
            refuse!("{note}");
        }
        let needed_mcs = match goal {
            Goal::Mcs(needed) => needed,
            Goal::End | Goal::Until(_) if run.is_finished() => run.frame().mcs() + self.lap_mcs,
            _ => 0,
        };
        if needed_mcs > run.target_mcs() {
            let longer = run.config().extended_to(needed_mcs)?;
            self.reconfigure(run, longer)?;
        }
        self.pacing.aim(goal, viewer);
        Ok(())
    }

    /// Changes a live key for the steps to come.
    fn set(&self, run: &mut RecordedRun, key: &str, value: &str) -> Result<Confirmation> {
        let mcs = run.frame().mcs();
        let (config, warnings) = run.config().with_change(mcs, key, value)?;
        let schedule = &config.draft().schedule;
        let change = schedule.iter().rfind(|change| change.mcs == mcs);
        let described = change.map(|change| change.describe()).unwrap_or_default();

        self.reconfigure(run, config)?;
        Ok(Confirmation {
            text: format!("{described} after MCS {mcs}"),
            warnings,
        })
    }

    fn reconfigure(&self, run: &mut RecordedRun, config: Config) -> Result<()> {
        if self.options.is_fixed {
            refuse!(
                "this run belongs to a sweep, so its settings cannot change; repeat it alone \
                 with `celltop run` on its config.toml"
            );
        }
        run.reconfigure(config)
    }
}

/// A step that is late by up to this much is made up for. A longer delay, such as a pause, is not.
const MOST_CATCHING_UP: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub enum Goal {
    /// Run to the end, at the set pace.
    End,
    Paused {
        since: Instant,
    },
    /// Run to this MCS at full speed, and then pause.
    Mcs(u64),
    /// Run at full speed until the condition holds, and then pause.
    Until(Condition),
}

impl Goal {
    fn pause_now() -> Self {
        Self::Paused {
            since: Instant::now(),
        }
    }
}

pub struct Pacing {
    pub goal: Goal,
    /// The run takes at most this many MCS per second.
    pub pace: Option<f64>,
    /// These name the monitors that set the goal and the pace. Each ends when its monitor leaves.
    goal_holder: Option<String>,
    pace_holder: Option<String>,
    next_step: Instant,
}

impl Pacing {
    pub fn new(paused: bool, pace: Option<f64>, viewer: Option<String>) -> Self {
        Self {
            goal: if paused { Goal::pause_now() } else { Goal::End },
            pace,
            goal_holder: viewer.clone(),
            pace_holder: viewer,
            next_step: Instant::now(),
        }
    }

    /// Whoever first interrupts the run keeps holding it, so stepping a script's pause does not end
    /// that pause.
    pub fn aim(&mut self, goal: Goal, viewer: Option<String>) {
        if matches!(self.goal, Goal::End) || viewer.is_none() {
            self.goal_holder = viewer;
        }
        self.goal = goal;
    }

    fn set_pace(&mut self, pace: Option<f64>, viewer: Option<String>) {
        self.pace = pace;
        self.pace_holder = viewer;
        self.next_step = Instant::now();
    }

    fn viewer_left(&mut self, viewer: &str) {
        if self.goal_holder.as_deref() == Some(viewer) {
            self.goal = Goal::End;
        }
        if self.pace_holder.as_deref() == Some(viewer) {
            self.pace = None;
        }
    }

    /// Returns `None` while the run is paused.
    fn time_to_next_step(&self) -> Option<Duration> {
        match (self.goal, self.pace) {
            (Goal::Paused { .. }, _) => None,
            (Goal::End, Some(_)) => Some(self.next_step.saturating_duration_since(Instant::now())),
            _ => Some(Duration::ZERO),
        }
    }

    /// Notes a step, and says whether it reached the goal.
    pub fn stepped(&mut self, frame: &Frame) -> bool {
        let now = Instant::now();
        if let Goal::End = self.goal
            && let Some(pace) = self.pace
        {
            if now > self.next_step + MOST_CATCHING_UP {
                self.next_step = now;
            }
            self.next_step += Duration::from_secs_f64(1.0 / pace);
        }

        let reached = match self.goal {
            Goal::Mcs(mcs) => frame.mcs() >= mcs,
            Goal::Until(condition) => condition.holds(frame),
            Goal::End | Goal::Paused { .. } => false,
        };
        if reached {
            self.goal = Goal::Paused { since: now };
        }
        reached
    }

    pub fn describe(&self) -> String {
        match self.goal {
            Goal::Mcs(mcs) => format!("to MCS {mcs}"),
            Goal::Until(condition) => format!("until {condition}"),
            Goal::End | Goal::Paused { .. } => String::new(),
        }
    }
}

/// A speedometer measures MCS per second of wall time, as a moving average over a few seconds.
pub struct Speedometer {
    pub mcs_per_s: f64,
    since: Instant,
    steps: u32,
}

impl Speedometer {
    pub fn new() -> Self {
        Self {
            mcs_per_s: 0.0,
            since: Instant::now(),
            steps: 0,
        }
    }

    pub fn stepped(&mut self) {
        self.steps += 1;
        let seconds = self.since.elapsed().as_secs_f64();
        if seconds > 0.4 {
            let latest = f64::from(self.steps) / seconds;
            let weight = if self.mcs_per_s > 0.0 { 0.3 } else { 1.0 };
            self.mcs_per_s += weight * (latest - self.mcs_per_s);
            self.since = Instant::now();
            self.steps = 0;
        }
    }
}
