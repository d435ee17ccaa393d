//! This module holds the state of the screen that compares two runs. It keeps a monitor for each,
//! and has both show the same MCS.

use std::sync::Arc;

use crossterm::event::KeyEvent;

use super::dialog::help_scrolled;
use super::monitor::{Monitor, Replay};
use super::navigation::next_layer;
use super::replay::scrub_stride_mcs;
use crate::measure::Frame;
use crate::tui::keys::{Action, Scope, action_of};
use crate::tui::screen::{Exit, Urgency};
use crate::view::Layer;

pub const SCOPES: &[Scope] = &[Scope::Comparison];
/// Recordings at unlike intervals are searched this far for a frame that both have.
const MOST_TRIES: usize = 60;

#[derive(Clone, Copy)]
enum Direction {
    Back,
    Onward,
}

pub struct Comparison<'a> {
    /// Each monitor shows the frame of `shown_mcs`.
    pub monitors: [Monitor<'a>; 2],
    /// This is `None` if the runs have no frame in common.
    pub shown_mcs: Option<u64>,
    /// Whether it keeps to the latest MCS that both have.
    pub is_following: bool,
    /// Both runs had come this far at the last search.
    searched_mcs: Option<u64>,
    pub layer: Layer,
    pub is_maximized: bool,
    /// The maps were last drawn at this scale.
    pub um_per_pixel: f64,
    /// While the help is open, it is scrolled by this many lines.
    pub help: Option<usize>,
    pub notice: Option<String>,
}

impl<'a> Comparison<'a> {
    pub fn new(monitors: [Monitor<'a>; 2]) -> Self {
        Self {
            monitors,
            shown_mcs: None,
            is_following: true,
            searched_mcs: None,
            layer: Layer::Adhesion,
            is_maximized: false,
            um_per_pixel: 0.0,
            help: None,
            notice: None,
        }
    }

    /// Returns the MCS that both runs have reached.
    pub fn reached_mcs(&self) -> u64 {
        let [first, second] = &self.monitors;
        first.live.frame.mcs().min(second.live.frame.mcs())
    }

    /// Shows the nearest MCS that both have, from `mcs` on or back, if there is one.
    fn seek(&mut self, mut mcs: u64, direction: Direction) {
        for _ in 0..MOST_TRIES {
            let nearest = |monitor: &Monitor| -> Option<Arc<Frame>> {
                match direction {
                    _ if mcs == monitor.live.frame.mcs() => Some(monitor.live.frame.clone()),
                    Direction::Onward => monitor.frames.first_from(mcs).map(Arc::new),
                    Direction::Back => monitor.frames.last_up_to(mcs).map(Arc::new),
                }
            };
            let [Some(first), Some(second)] = self.monitors.each_ref().map(nearest) else {
                return;
            };
            if first.mcs() == second.mcs() {
                self.shown_mcs = Some(first.mcs());
                for (monitor, frame) in self.monitors.iter_mut().zip([first, second]) {
                    monitor.replay = Some(Replay {
                        frame,
                        playing: None,
                    });
                }
                return;
            }
            mcs = match direction {
                Direction::Onward => first.mcs().max(second.mcs()),
                Direction::Back => first.mcs().min(second.mcs()),
            };
        }
    }

    pub fn catch_up(&mut self) -> Result<Urgency, Exit> {
        let [first, second] = &mut self.monitors;
        let urgency = first.catch_up()?.max(second.catch_up()?);
        if self.is_following && self.searched_mcs != Some(self.reached_mcs()) {
            self.searched_mcs = Some(self.reached_mcs());
            self.seek(self.reached_mcs(), Direction::Back);
        }
        Ok(urgency)
    }

    pub fn press(&mut self, key: KeyEvent) -> Option<Exit> {
        self.notice = None;
        if let Some(scrolled) = self.help {
            self.help = help_scrolled(scrolled, key);
            return None;
        }

        let shown_mcs = self.shown_mcs.unwrap_or(0);
        let reached_mcs = self.reached_mcs();
        let stride_mcs = scrub_stride_mcs(reached_mcs);
        match action_of(key, SCOPES)? {
            Action::Quit => return Some(Exit::Quit),
            Action::Help => self.help = Some(0),
            Action::Cycle(by) => self.layer = next_layer(self.layer, by),
            Action::Maximize => self.is_maximized = !self.is_maximized,
            Action::Live => {
                self.is_following = true;
                self.searched_mcs = None;
            }
            Action::Back => self.go_to(shown_mcs.saturating_sub(1), Direction::Back),
            Action::Step => self.go_to(shown_mcs + 1, Direction::Onward),
            Action::Scrub(..0) => self.go_to(shown_mcs.saturating_sub(stride_mcs), Direction::Back),
            Action::Scrub(_) => {
                self.go_to(reached_mcs.min(shown_mcs + stride_mcs), Direction::Onward)
            }
            Action::Start => self.go_to(0, Direction::Onward),
            _ => {}
        }
        None
    }

    fn go_to(&mut self, mcs: u64, direction: Direction) {
        self.is_following = false;
        self.seek(mcs, direction);
    }
}
