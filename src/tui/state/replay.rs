//! This module lets the monitor show and play frames from the past in place of the live one. The
//! run itself goes on undisturbed.

use std::sync::Arc;

use super::monitor::{Monitor, Replay};
use crate::measure::Frame;
use crate::tui::appearance::Tone;
use crate::tui::screen::Urgency;

/// One scrub moves through a twentieth of the run so far.
pub fn scrub_stride_mcs(reached_mcs: u64) -> u64 {
    (reached_mcs / 20).max(1)
}

impl Monitor<'_> {
    /// Shows a past frame, or else the live one if the frame is missing or no earlier.
    fn show_past(&mut self, frame: Option<Frame>) {
        self.replay = match frame {
            Some(frame) if frame.mcs() < self.live.frame.mcs() => Some(Replay {
                frame: Arc::new(frame),
                playing: None,
            }),
            _ => None,
        };
    }

    /// Shows the first frame at or after `mcs`.
    pub fn forward_to(&mut self, mcs: u64) {
        self.show_past(self.frames.first_from(mcs));
    }

    /// Shows the last frame at or before `mcs`, or else the earliest there is.
    pub fn rewind_to(&mut self, mcs: u64) {
        match self.frames.last_up_to(mcs) {
            Some(frame) => self.show_past(Some(frame)),
            None => {
                self.tell(Tone::Warning, "nothing earlier is recorded");
                self.forward_to(mcs);
            }
        }
    }

    /// Moves a playing replay on to the frame that is due, and ends it when it reaches the live one.
    pub fn play(&mut self) -> Urgency {
        let Some(replay) = &mut self.replay else {
            return Urgency::Never;
        };
        let Some(playing) = replay.playing else {
            return Urgency::Never;
        };

        let played_mcs = playing.since.elapsed().as_secs_f64() * self.replay_mcs_per_s;
        let due_mcs = playing.from_mcs + played_mcs as u64;
        if due_mcs >= self.live.frame.mcs() {
            self.replay = None;
            return Urgency::Now;
        }
        match self.frames.last_up_to(due_mcs) {
            Some(due) if due.mcs() > replay.frame.mcs() => {
                replay.frame = Arc::new(due);
                Urgency::WithinBudget
            }
            _ => Urgency::Never,
        }
    }
}
