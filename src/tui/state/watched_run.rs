//! The run as a monitor knows it: its latest snapshot, the commands that it has yet to answer, and which
//! frame and which cell of it are shown. A replay leaves the run itself undisturbed.

use std::f64::consts::PI;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::TryRecvError;

use super::scenes::FrameCache;
use crate::error::{Error, Result};
use crate::ipc::control::Command;
use crate::math::grid::Rect;
use crate::measure::{Course, Frame, Measure, Member, Sample};
use crate::model::Vector;
use crate::run::Feed;
use crate::setup::Config;
use crate::store::{RunDir, RunState, Snapshot};
use crate::tui::appearance::Tone;
use crate::tui::screen::{Exit, Urgency};
use crate::view::map::{Path, path_until};

/// The paces that `+` and `-` step through. Beyond the last there is no limit.
const PACES_MCS_PER_S: [f64; 10] = [1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 50.0, 100.0, 200.0, 500.0];

/// A recent track goes back so many steps, in which a cell crawls about its own length.
const RECENT_MCS: u64 = 360;

pub struct WatchedRun<'a> {
    feed: Box<dyn Feed + 'a>,
    /// Whether the run is a thread of this process.
    pub is_own: bool,
    pub live: Arc<Snapshot>,
    pub config: Config,
    frames: FrameCache,
    replay: Option<Replay>,
    replay_mcs_per_s: f64,
    /// The number of the cell that is shown alone.
    selected_id: Option<u32>,
    /// The run has not yet answered these commands, which are kept with their ids.
    unanswered: Vec<(String, Command)>,
}

/// A frame from the past, shown in place of the live one.
pub struct Replay {
    pub frame: Arc<Frame>,
    /// While it plays, this is when and at which MCS it began to at its present pace.
    pub playing: Option<(Instant, u64)>,
}

impl Replay {
    fn play_from_here(&mut self) {
        self.playing = Some((Instant::now(), self.frame.mcs()));
    }
}

/// Something to tell the user.
pub type Notice = (Tone, String);

#[derive(Clone, Copy)]
pub enum Direction {
    Back,
    Onward,
}

/// Its places are in sites.
pub struct Crawler {
    /// It ends at the cell's centroid.
    pub recent_track: Vec<Vector>,
    pub heading_rad: f64,
    /// Lies ahead of the centroid, by the radius of a disc of the cell's area.
    pub front: Vector,
}

impl<'a> WatchedRun<'a> {
    /// Waits for the run's first snapshot. A run of this process comes with its `own` configuration.
    pub fn new(feed: Box<dyn Feed + 'a>, own: Option<&Config>) -> Result<Self> {
        let first = match own {
            Some(_) => feed.snapshots().recv().ok(),
            None => feed.snapshots().recv_timeout(Duration::from_secs(10)).ok(),
        };
        let live = first.ok_or_else(|| {
            Error::Failed("the run has not shown its first step; try again in a moment".to_owned())
        })?;
        let mut frames = FrameCache::new(feed.directory().map(RunDir::frames));
        frames.add(&live.frame, false);
        Ok(Self {
            config: config_of(&*feed, &live, own)?,
            is_own: own.is_some(),
            feed,
            live,
            frames,
            replay: None,
            replay_mcs_per_s: 100.0,
            selected_id: None,
            unanswered: Vec::new(),
        })
    }

    /// Attaches to a run in another process.
    pub fn attach(directory: RunDir) -> Result<Self> {
        Self::new(
            Box::new(crate::run::remote::Attachment::open(directory)?),
            None,
        )
    }

    pub fn directory(&self) -> Option<&RunDir> {
        self.feed.directory()
    }

    pub fn replay(&self) -> Option<&Replay> {
        self.replay.as_ref()
    }

    pub fn replay_mcs_per_s(&self) -> f64 {
        self.replay_mcs_per_s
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

    /// Whether the stiffness has a pattern, which then deserves a map.
    pub fn is_graded(&self) -> bool {
        self.config.initial().substrate.is_graded()
    }

    /// Whether the frame on screen is about to change by itself.
    pub fn is_moving(&self) -> bool {
        match &self.replay {
            Some(replay) => replay.playing.is_some(),
            None => self.is_running(),
        }
    }

    /// Returns the selected cell's index among the frame's members. After its division a daughter stands
    /// for it, and before its birth an ancestor.
    pub fn selected(&self) -> Option<usize> {
        let line = self.live.history.tracks.line_through(self.selected_id?);
        line.into_iter().find_map(|id| self.frame().index_of(id))
    }

    /// The samples of the selected cell's line of descent. There are none if no cell is selected.
    pub fn selected_samples(&self, measure: &Measure) -> Vec<Sample> {
        let of_line = |id| self.live.history.samples_of_line(id, measure);
        self.selected_id.map(of_line).unwrap_or_default()
    }

    pub fn select(&mut self, index: Option<usize>) {
        self.selected_id = index.and_then(|index| Some(self.frame().members.get(index)?.cell.id));
    }

    /// Returns the selected cell, or else all cells.
    pub fn shown_members(&self) -> &[Member] {
        let members = &self.frame().members;
        self.selected()
            .map_or(members, |index| &members[index..=index])
    }

    pub fn shown_history(&self) -> &Course {
        match self.selected() {
            Some(index) => self.live.history.of(self.frame().members[index].cell.id),
            None => &self.live.history.all,
        }
    }

    /// The path of each shown cell up to the frame on screen.
    pub fn paths(&self) -> Vec<Path> {
        let lattice = &self.config.initial().lattice;
        let mut paths = Vec::new();
        for member in self.shown_members() {
            let track = self.live.history.of(member.cell.id).track();
            let mut path = path_until(&track, self.frame().mcs(), lattice);
            path.push(
                lattice
                    .in_sites([member.measures.x_um, member.measures.y_um])
                    .into(),
            );
            paths.push(path);
        }
        paths
    }

    /// The shown cells that crawl at the frame on screen.
    pub fn crawlers(&self) -> Vec<Crawler> {
        let lattice = &self.config.initial().lattice;
        let mut crawlers = Vec::new();
        for member in self.shown_members() {
            let Some(heading_rad) = self.heading_rad(member) else {
                continue;
            };
            let measures = member.measures;
            let mut track_um = self.recent_track_um(member);
            track_um.push([measures.x_um, measures.y_um]);
            let radius_um = (measures.area_um2 / PI).sqrt();
            let (sin, cos) = heading_rad.sin_cos();
            let front_um = [
                measures.x_um + radius_um * cos,
                measures.y_um + radius_um * sin,
            ];
            let in_sites = |at_um: Vector| lattice.in_sites(at_um);
            crawlers.push(Crawler {
                recent_track: track_um.into_iter().map(in_sites).collect(),
                heading_rad,
                front: in_sites(front_um),
            });
        }
        crawlers
    }

    /// Gives `None` unless the cell crawls at the frame on screen.
    pub fn heading_rad(&self, member: &Member) -> Option<f64> {
        let types = self.config.types_at(self.frame().mcs());
        let parameters = &member.cell.parameters(types);
        member.cell.crawling_heading_rad(parameters)
    }

    /// The history covers the whole run but grows coarse, and the track's positions stay fine but
    /// cover only its end. This takes whichever has more of the recent past.
    fn recent_track_um(&self, member: &Member) -> Vec<Vector> {
        let mcs = self.frame().mcs();
        let first_mcs = mcs.saturating_sub(RECENT_MCS);
        let history = &self.live.history;

        let mut smoothed_um = Vec::new();
        for (at_mcs, x_um, y_um) in history.of(member.cell.id).track() {
            if (first_mcs as f64..=mcs as f64).contains(&at_mcs) {
                smoothed_um.push([x_um, y_um]);
            }
        }
        let recent_s = self.config.time_s(first_mcs)..=self.config.time_s(mcs);
        let positions = history.tracks.of(member).latest.iter();
        let sampled_um: Vec<Vector> = positions
            .filter(|position| recent_s.contains(&position.time_s))
            .map(|position| position.at_um)
            .collect();
        std::cmp::max_by_key(smoothed_um, sampled_um, Vec::len)
    }

    /// Takes in what has arrived, without waiting.
    pub fn catch_up(&mut self) -> Result<(Urgency, Option<Notice>), Exit> {
        let (urgency, notice) = match self.feed.snapshots().try_recv() {
            Ok(snapshot) => self.receive(snapshot),
            Err(TryRecvError::Empty) => (Urgency::Never, None),
            Err(TryRecvError::Disconnected) => return Err(Exit::Ended),
        };
        Ok((urgency.max(self.play()), notice))
    }

    fn receive(&mut self, snapshot: Arc<Snapshot>) -> (Urgency, Option<Notice>) {
        let before = std::mem::replace(&mut self.live, snapshot.clone());
        let is_running = self.is_running();
        self.frames.add(&snapshot.frame, is_running);
        let mut notice = None;
        if snapshot.config != before.config {
            match config_of(&*self.feed, &snapshot, Some(&self.config)) {
                Ok(config) => self.config = config,
                Err(error) => notice = Some((Tone::Bad, error.to_string())),
            }
        }

        let mut is_answered = false;
        for reply in &snapshot.status.replies {
            if let Some(index) = self.unanswered.iter().position(|(id, _)| *id == reply.id) {
                self.unanswered.drain(..=index);
                is_answered = true;
                notice = notice_of(reply).or(notice);
            }
        }

        // A step asked for while paused may be over before its start was seen.
        if is_answered || !is_running || snapshot.status.state != before.status.state {
            (Urgency::Now, notice)
        } else {
            (Urgency::WithinBudget, notice)
        }
    }

    pub fn send(&mut self, command: Command) -> Option<Notice> {
        let id = match self.feed.send(command.clone()) {
            Ok(id) => id,
            Err(error) => return Some((Tone::Bad, error.to_string())),
        };
        // The list stays short even if the run never answers.
        let surplus = self.unanswered.len().saturating_sub(100);
        self.unanswered.drain(..surplus);
        self.unanswered.push((id, command));
        None
    }

    /// Whether the run is going, or will be once it has obeyed what was sent.
    fn will_run(&self) -> bool {
        for (_, command) in self.unanswered.iter().rev() {
            match command {
                Command::Continue | Command::RunTo(_) | Command::RunUntil(_) => return true,
                Command::Pause | Command::Step(_) => return false,
                _ => {}
            }
        }
        self.is_running()
    }

    /// Returns the pace that the run will have once it has obeyed what was sent.
    fn coming_pace(&self) -> Option<f64> {
        for (_, command) in self.unanswered.iter().rev() {
            if let Command::Pace(pace) = command {
                return *pace;
            }
        }
        self.live.status.pace
    }

    /// Pauses or continues the replay if there is one, and otherwise the run.
    pub fn toggle(&mut self) -> Option<Notice> {
        let will_run = self.will_run();
        match &mut self.replay {
            Some(replay) if replay.playing.is_some() => replay.playing = None,
            Some(replay) => replay.play_from_here(),
            None if will_run => return self.send(Command::Pause),
            None => return self.send(Command::Continue),
        }
        None
    }

    /// Changes the pace of the replay if there is one, and otherwise that of the run.
    pub fn change_pace(&mut self, is_faster: bool) -> Option<Notice> {
        let Some(replay) = &mut self.replay else {
            return self.send(Command::Pace(next_pace(self.coming_pace(), is_faster)));
        };
        let factor = if is_faster { 2.0 } else { 0.5 };
        self.replay_mcs_per_s = (self.replay_mcs_per_s * factor).clamp(100.0 / 64.0, 102_400.0);
        if replay.playing.is_some() {
            replay.play_from_here();
        }
        None
    }

    /// Steps the replay if there is one, and otherwise the run.
    pub fn step(&mut self, steps: u64) -> Option<Notice> {
        if self.replay.is_none() {
            return self.send(Command::Step(steps));
        }
        self.forward_to(self.frame().mcs().saturating_add(steps))
    }

    /// The frame nearest to `mcs` in that direction, which may be the live one.
    pub fn frame_from(&self, mcs: u64, direction: Direction) -> Option<Arc<Frame>> {
        match direction {
            _ if mcs == self.live.frame.mcs() => Some(self.live.frame.clone()),
            Direction::Onward => self.frames.first_from(mcs).map(Arc::new),
            Direction::Back => self.frames.last_up_to(mcs).map(Arc::new),
        }
    }

    /// Keeps this frame on screen, or with `None` shows the live one.
    pub fn hold(&mut self, frame: Option<Arc<Frame>>) {
        self.replay = frame.map(|frame| Replay {
            frame,
            playing: None,
        });
    }

    fn show_past(&mut self, frame: Option<Arc<Frame>>) {
        self.hold(frame.filter(|frame| frame.mcs() < self.live.frame.mcs()));
    }

    /// Shows the first frame at or after `mcs`.
    pub fn forward_to(&mut self, mcs: u64) -> Option<Notice> {
        self.show_past(self.frame_from(mcs, Direction::Onward));
        None
    }

    /// Shows the last frame at or before `mcs`, or else the earliest there is.
    pub fn rewind_to(&mut self, mcs: u64) -> Option<Notice> {
        let Some(frame) = self.frame_from(mcs, Direction::Back) else {
            self.forward_to(mcs);
            return Some((Tone::Warning, "nothing earlier is recorded".to_owned()));
        };
        self.show_past(Some(frame));
        None
    }

    /// Moves a playing replay on to the frame that is due, and ends it when it reaches the live one.
    fn play(&mut self) -> Urgency {
        let Some(replay) = &mut self.replay else {
            return Urgency::Never;
        };
        let Some((since, from_mcs)) = replay.playing else {
            return Urgency::Never;
        };

        let played_mcs = since.elapsed().as_secs_f64() * self.replay_mcs_per_s;
        let due_mcs = from_mcs + played_mcs as u64;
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

fn config_of(feed: &dyn Feed, snapshot: &Snapshot, known: Option<&Config>) -> Result<Config> {
    feed.directory()
        .unwrap_or(&RunDir::at(""))
        .config_of(snapshot, known)
}

fn notice_of(reply: &crate::store::Reply) -> Option<Notice> {
    if !reply.warnings.is_empty() {
        let text = format!("{}; but {}", reply.text, reply.warnings.join("; "));
        return Some((Tone::Warning, text));
    }
    let tone = if reply.accepted {
        Tone::Good
    } else {
        Tone::Bad
    };
    (!reply.text.is_empty()).then(|| (tone, reply.text.clone()))
}

/// A pace of `None` is unlimited.
fn next_pace(pace: Option<f64>, is_faster: bool) -> Option<f64> {
    let pace = pace.unwrap_or(f64::INFINITY);
    let mut steps = PACES_MCS_PER_S.into_iter();
    if is_faster {
        steps.find(|&step| step > pace)
    } else {
        Some(
            steps
                .rfind(|&step| step < pace)
                .unwrap_or(PACES_MCS_PER_S[0]),
        )
    }
}

/// One scrub moves through a twentieth of the run so far.
pub fn scrub_stride_mcs(reached_mcs: u64) -> u64 {
    (reached_mcs / 20).max(1)
}
