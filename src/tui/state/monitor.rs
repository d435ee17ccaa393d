//! This module holds the monitor's state: the run as last seen, and how the user is looking at it.
//! The methods that change the state are in the files beside this one.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use ratatui::layout::{Position, Rect as Area};

use super::arrangement::Arrangement;
use super::camera::{Camera, Cameras};
use super::dialog::Dialog;
use super::frame_cache::FrameCache;
use super::scenes::Scenes;
use super::table::TableState;
use crate::error::{Error, Result};
use crate::ipc::control::Command;
use crate::math::grid::{Point, Rect};
use crate::measure::Frame;
use crate::run::Feed;
use crate::setup::Config;
use crate::store::{RunDir, RunState, Snapshot};
use crate::tui::appearance::Tone;
use crate::tui::keys::Scope;
use crate::view::{Layer, Scale, Scene};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    Maps,
    Charts,
    Adhesions,
    Events,
    /// The table of cells is offered only in a run of several.
    Cells,
}

impl View {
    pub const ALL: [Self; 5] = [
        Self::Maps,
        Self::Charts,
        Self::Adhesions,
        Self::Events,
        Self::Cells,
    ];
}

/// A frame from the past, shown in place of the live one.
pub struct Replay {
    pub frame: Arc<Frame>,
    pub playing: Option<Playing>,
}

impl Replay {
    pub fn play_from_here(&mut self) {
        self.playing = Some(Playing {
            since: Instant::now(),
            from_mcs: self.frame.mcs(),
        });
    }
}

/// When, and at which MCS, a replay began to play at its present pace.
#[derive(Clone, Copy)]
pub struct Playing {
    pub since: Instant,
    pub from_mcs: u64,
}

/// A press of the mouse button on a map. It is a click unless the mouse moves.
#[derive(Clone, Copy)]
pub struct Grip {
    pub last_at: Position,
    pub has_moved: bool,
}

pub struct Notice {
    pub text: String,
    pub tone: Tone,
    pub since: Instant,
}

/// A map as it was last drawn, for the mouse and for saving.
#[derive(Clone, Copy)]
pub struct PlacedMap {
    pub layer: Layer,
    pub area: Area,
    pub camera: Camera,
}

pub struct Monitor<'a> {
    pub feed: &'a dyn Feed,
    /// Whether the run is a thread of this process.
    pub owns_run: bool,
    pub live: Arc<Snapshot>,
    pub config: Config,
    pub frames: FrameCache,
    pub replay: Option<Replay>,
    pub replay_mcs_per_s: f64,
    pub scenes: Scenes,
    /// While a picture is being saved, its outcome is awaited here.
    pub saving: Option<Receiver<Result<PathBuf>>>,
    pub view: View,
    /// Tab chooses this layer, and the layers of the other maps follow from it.
    pub layer: Layer,
    pub arrangement: Option<Arrangement>,
    pub is_maximized: bool,
    pub cameras: Cameras,
    pub scales: [Option<Scale>; Layer::ALL.len()],
    pub scales_locked: bool,
    pub cursor: Option<Point>,
    pub cell_table: TableState,
    pub events_scrolled: usize,
    pub dialog: Option<Dialog>,
    pub notice: Option<Notice>,
    /// The run has not yet answered these commands, which are kept with their ids.
    pub unanswered: Vec<(String, Command)>,
    pub maps: Vec<PlacedMap>,
    pub timeline: Area,
    pub grip: Option<Grip>,
}

impl<'a> Monitor<'a> {
    /// Waits for the run's first snapshot. A `known` configuration spares reading the
    /// input files again.
    pub fn new(feed: &'a dyn Feed, owns_run: bool, known: Option<&Config>) -> Result<Self> {
        let first = if owns_run {
            feed.snapshots().recv().ok()
        } else {
            feed.snapshots().recv_timeout(Duration::from_secs(10)).ok()
        };
        let live = first.ok_or_else(|| {
            Error::Failed("the run has not shown its first step; try again in a moment".to_owned())
        })?;
        let config = config_of(feed, &live, known)?;
        let mut monitor = Self {
            frames: FrameCache::new(feed.directory().map(RunDir::frames)),
            arrangement: None,
            layer: Layer::Adhesion,
            view: View::Maps,
            replay: None,
            replay_mcs_per_s: 100.0,
            scenes: Scenes::start()?,
            saving: None,
            is_maximized: false,
            cameras: Cameras::default(),
            scales: Default::default(),
            scales_locked: false,
            cursor: None,
            cell_table: TableState::default(),
            events_scrolled: 0,
            dialog: None,
            notice: None,
            unanswered: Vec::new(),
            maps: Vec::new(),
            timeline: Area::ZERO,
            grip: None,
            feed,
            owns_run,
            live,
            config,
        };
        monitor.frames.add(&monitor.live.frame, false);
        Ok(monitor)
    }

    /// Returns the frame on screen, which is the live one unless there is a replay.
    pub fn frame(&self) -> &Arc<Frame> {
        self.replay
            .as_ref()
            .map_or(&self.live.frame, |replay| &replay.frame)
    }

    pub fn lattice(&self) -> Rect {
        self.config.initial().lattice.rect()
    }

    pub fn site_um(&self) -> f64 {
        self.config.initial().lattice.site_um
    }

    /// Whether the run itself is going, whatever is on screen.
    pub fn is_running(&self) -> bool {
        self.live.status.state == RunState::Running
    }

    /// Returns the scopes whose keys work here.
    pub fn scopes(&self) -> &'static [Scope] {
        if self.live.frame.has_several_cells() {
            &[Scope::Run, Scope::Cells]
        } else {
            &[Scope::Run]
        }
    }

    /// Shows a notice above the hints.
    pub fn tell(&mut self, tone: Tone, text: impl Into<String>) {
        self.notice = Some(Notice {
            text: text.into(),
            tone,
            since: Instant::now(),
        });
    }

    pub fn send(&mut self, command: Command) {
        match self.feed.send(command.clone()) {
            Ok(id) => {
                // The list stays short even if the run never answers.
                let surplus = self.unanswered.len().saturating_sub(100);
                self.unanswered.drain(..surplus);
                self.unanswered.push((id, command));
            }
            Err(error) => self.tell(Tone::Bad, error.to_string()),
        }
    }

    /// Whether the stiffness has a pattern, which then deserves a map.
    pub fn is_graded(&self) -> bool {
        self.config.initial().substrate.is_graded()
    }

    /// Whether Tab passes over the layer, which has a fixed place or none among `count` maps.
    pub fn is_passed_over(&self, layer: Layer, count: usize) -> bool {
        (layer == Layer::Cell && count > 1)
            || (layer == Layer::Stiffness && count > 2 && self.is_graded())
    }

    /// Returns the layers of `count` maps, at most three. A lone cell's shape is plain in any
    /// layer, but several cells need a map that tells them apart.
    pub fn layers(&self, count: usize) -> Vec<Layer> {
        let from_chosen = Layer::ALL.into_iter().cycle().skip(self.layer as usize);
        let chosen: Vec<Layer> = from_chosen
            .filter(|&layer| !self.is_passed_over(layer, count))
            .take(2)
            .collect();
        let first_of_two = if self.frame().has_several_cells() {
            Layer::Cell
        } else {
            chosen[0]
        };
        match count {
            1 => vec![chosen[0]],
            2 => vec![first_of_two, chosen[1]],
            _ if self.is_graded() => vec![Layer::Stiffness, first_of_two, chosen[1]],
            _ => vec![Layer::Cell, chosen[0], chosen[1]],
        }
    }

    /// Returns the scene for the maps as they are placed, as far as it is solved.
    pub fn scene(&mut self) -> Option<Arc<Scene>> {
        let solved_map = self.maps.iter().find(|map| map.layer.needs_solve());
        let visible = solved_map.map_or(Rect::default(), |map| map.camera.visible());
        let sites = visible.union(Rect::bounding(self.cursor));
        self.scenes.ask(&self.config, &self.frame().clone(), sites)
    }
}

pub fn config_of(feed: &dyn Feed, snapshot: &Snapshot, known: Option<&Config>) -> Result<Config> {
    feed.directory()
        .unwrap_or(&RunDir::at(""))
        .config_of(snapshot, known)
}
