//! Pacing says when the runner's next step is due, given the pause, the goal and the pace that the
//! user has set. The speedometer measures how fast the steps then come.

use std::time::{Duration, Instant};

use super::condition::Condition;
use crate::measure::Frame;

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
    pub fn pause_now() -> Self {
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

    pub fn set_pace(&mut self, pace: Option<f64>, viewer: Option<String>) {
        self.pace = pace;
        self.pace_holder = viewer;
        self.next_step = Instant::now();
    }

    pub fn viewer_left(&mut self, viewer: &str) {
        if self.goal_holder.as_deref() == Some(viewer) {
            self.goal = Goal::End;
        }
        if self.pace_holder.as_deref() == Some(viewer) {
            self.pace = None;
        }
    }

    /// Returns `None` while the run is paused.
    pub fn time_to_next_step(&self) -> Option<Duration> {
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
