//! When the next step is due: pauses, goals and pace.

use std::time::{Duration, Instant};

use super::Condition;
use crate::model::Frame;

#[derive(Clone, Copy)]
pub enum Goal {
    /// Run to the end, at the set pace.
    End,
    Paused {
        since: Instant,
    },
    /// These two run at full speed, and then pause.
    Mcs(u64),
    Until(Condition),
}

pub struct Pacing {
    pub goal: Goal,
    pub pace: Option<f64>,
    /// The monitors that set the goal and the pace, which end when those leave.
    goal_holder: Option<String>,
    pace_holder: Option<String>,
    next_step: Instant,
}

impl Pacing {
    pub fn new(paused: bool, pace: Option<f64>, viewer: Option<String>) -> Self {
        let goal = if paused {
            Goal::Paused {
                since: Instant::now(),
            }
        } else {
            Goal::End
        };
        Self {
            goal,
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
        (self.pace, self.pace_holder, self.next_step) = (pace, viewer, Instant::now());
    }

    pub fn viewer_left(&mut self, viewer: &str) {
        if self.goal_holder.as_deref() == Some(viewer) {
            self.goal = Goal::End;
        }
        if self.pace_holder.as_deref() == Some(viewer) {
            self.pace = None;
        }
    }

    /// How long until the next step, or `None` while paused.
    pub fn wait(&self) -> Option<Duration> {
        match (self.goal, self.pace) {
            (Goal::Paused { .. }, _) => None,
            (Goal::End, Some(_)) => Some(self.next_step.saturating_duration_since(Instant::now())),
            _ => Some(Duration::ZERO),
        }
    }

    /// Notes a step, and says whether it reached the goal.
    pub fn stepped(&mut self, frame: &Frame) -> bool {
        let now = Instant::now();
        if let (Goal::End, Some(pace)) = (self.goal, self.pace) {
            // Late wake-ups are made up for; a pause is not.
            let due = if now > self.next_step + Duration::from_millis(100) {
                now
            } else {
                self.next_step
            };
            self.next_step = due + Duration::from_secs_f64(1.0 / pace);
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

/// MCS per second of wall time, smoothed over a few seconds.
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
            let (latest, weight) = (
                f64::from(self.steps) / seconds,
                if self.mcs_per_s > 0.0 { 0.3 } else { 1.0 },
            );
            *self = Self {
                mcs_per_s: self.mcs_per_s + weight * (latest - self.mcs_per_s),
                ..Self::new()
            };
        }
    }
}
