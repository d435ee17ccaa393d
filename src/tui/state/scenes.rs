//! The scene on screen is a frame with its substrate solved, on a thread of its own so that keys
//! never wait for it.
//!
//! For a replay, frames are found in the recording on disk, and among the limited number that this
//! monitor has seen and kept.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};

use crate::error::Result;
use crate::math::grid::Rect;
use crate::measure::Frame;
use crate::run::{self, LatestSender, spawn};
use crate::setup::Config;
use crate::store::recording::Recording;
use crate::store::records::Record;
use crate::view::{Scene, SceneSolver};

const MOST_SEEN: usize = 400;
const MOST_BYTES: usize = 32 << 20;

pub struct FrameCache {
    recording: Option<PathBuf>,
    seen: BTreeMap<u64, Vec<u8>>,
    /// Passing frames are not kept before this time, so that packing takes a twentieth of it at most.
    next_add: Instant,
}

impl FrameCache {
    pub fn new(recording: Option<PathBuf>) -> Self {
        Self {
            recording,
            seen: BTreeMap::new(),
            next_add: Instant::now(),
        }
    }

    /// Keeps a frame. While frames are passing by, some are left out so that keeping them costs
    /// little.
    pub fn add(&mut self, frame: &Frame, is_passing: bool) {
        // A run that was resumed from an earlier checkpoint may be steered elsewhere.
        self.seen.split_off(&(frame.mcs() + 1));
        let began = Instant::now();
        if is_passing && began < self.next_add {
            return;
        }
        self.seen
            .entry(frame.mcs())
            .or_insert_with(|| frame.to_look_at().to_bytes());
        self.next_add = began + 20 * began.elapsed();
        while self.seen.len() > MOST_SEEN || self.bytes() > MOST_BYTES {
            self.drop_one();
        }
    }

    /// Drops the older frame whose loss leaves the smallest gap, which keeps them evenly spread.
    fn drop_one(&mut self) {
        let count = self.seen.len() * 3 / 4;
        let older: Vec<u64> = self.seen.keys().copied().take(count).collect();
        if let Some(three) = older.windows(3).min_by_key(|three| three[2] - three[0]) {
            self.seen.remove(&three[1]);
        } else {
            self.seen.pop_first();
        }
    }

    fn bytes(&self) -> usize {
        self.seen.values().map(Vec::len).sum()
    }

    fn recording(&self) -> Option<Recording> {
        Recording::open(self.recording.as_ref()?).ok()
    }

    /// Returns the last frame at or before `mcs`.
    pub fn last_up_to(&self, mcs: u64) -> Option<Frame> {
        let seen = self
            .seen
            .range(..=mcs)
            .next_back()
            .and_then(|(_, packed)| Frame::from_bytes(packed).ok());
        let recorded = self
            .recording()
            .and_then(|recording| recording.up_to(mcs).ok()?);
        seen.into_iter().chain(recorded).max_by_key(Frame::mcs)
    }

    /// Returns the first frame at or after `mcs`.
    pub fn first_from(&self, mcs: u64) -> Option<Frame> {
        let seen = self
            .seen
            .range(mcs..)
            .next()
            .and_then(|(_, packed)| Frame::from_bytes(packed).ok());
        let recorded = self
            .recording()
            .and_then(|recording| recording.from(mcs).ok()?.next()?.ok());
        seen.into_iter()
            .chain(recorded.map(|(frame, _)| frame))
            .min_by_key(Frame::mcs)
    }
}

/// A solve that is this quick is waited for, which saves sending the screen twice.
const QUICK: Duration = Duration::from_millis(20);
/// A picture that lags behind the run by less than this is not remarked on.
const NOTICEABLE: Duration = Duration::from_millis(300);

#[derive(Clone)]
struct SceneRequest {
    frame: Arc<Frame>,
    sites: Rect,
}

impl SceneRequest {
    fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.frame, &other.frame) && self.sites == other.sites
    }
}

#[derive(Default)]
struct SceneReply {
    /// `None` for a first sight of the cells, before their substrate is solved.
    request: Option<SceneRequest>,
    scene: Option<Arc<Scene>>,
    problem: Option<String>,
    took: Duration,
}

pub struct Scenes {
    requests: LatestSender<(Config, SceneRequest)>,
    replies: Receiver<SceneReply>,
    requested: Option<SceneRequest>,
    latest: SceneReply,
    /// The thread was last given work or heard from at this time. It becomes `None` once the silence
    /// has been remarked on.
    quiet_since: Option<Instant>,
    /// [`Self::ask`] may wait this long.
    pub patience: Duration,
}

impl Scenes {
    pub fn start() -> Result<Self> {
        let (requests, asked) = run::latest_channel();
        let (tell, replies) = unbounded();
        spawn("scenes", move || serve(&asked, &tell))?;
        Ok(Self {
            requests,
            replies,
            requested: None,
            latest: SceneReply::default(),
            quiet_since: None,
            patience: QUICK,
        })
    }

    /// Asks for a scene, and returns the latest there is, which may be of an earlier frame or of
    /// fewer sites.
    pub fn ask(&mut self, config: &Config, frame: &Arc<Frame>, sites: Rect) -> Option<Arc<Scene>> {
        let request = SceneRequest {
            frame: frame.clone(),
            sites,
        };
        if !self
            .requested
            .as_ref()
            .is_some_and(|requested| requested.is(&request))
        {
            let is_idle = self.is_current();
            if is_idle {
                self.quiet_since = Some(Instant::now());
            }
            self.requests.send((config.clone(), request.clone()));
            self.requested = Some(request);
            let deadline = Instant::now() + self.patience;
            while is_idle
                && !self.is_current()
                && self.latest.took < self.patience
                && let Ok(reply) = self.replies.recv_deadline(deadline)
            {
                self.latest = reply;
            }
        }
        self.latest.scene.clone()
    }

    /// Says whether there is something new to show.
    pub fn catch_up(&mut self) -> bool {
        if let Some(reply) = self.replies.try_iter().last() {
            self.latest = reply;
            self.quiet_since = Some(Instant::now());
            return true;
        }
        if self.is_current() {
            return false;
        }
        // A long silence is news too, but only once: the maps then say that they are solving.
        let silence = self
            .quiet_since
            .take_if(|since| since.elapsed() > NOTICEABLE);
        silence.is_some()
    }

    fn is_current(&self) -> bool {
        match (&self.requested, &self.latest.request) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(requested), Some(answered)) => answered.is(requested),
        }
    }

    /// Whether the user would notice that the scene is not yet the one asked for.
    pub fn is_solving(&self) -> bool {
        !self.is_current() && (self.latest.took > NOTICEABLE || self.quiet_since.is_none())
    }

    /// Says why the latest scene has no stress, or why there is no scene.
    pub fn problem(&self) -> Option<&str> {
        self.latest.problem.as_deref()
    }
}

fn serve(requests: &Receiver<(Config, SceneRequest)>, replies: &Sender<SceneReply>) {
    let mut solver = SceneSolver::for_pictures();
    for (index, (config, request)) in requests.iter().enumerate() {
        let began = Instant::now();
        // The first solve is the slowest, so the cells are shown ahead of it.
        if index == 0 {
            let scene = solver.unsolved(&config, request.frame.clone());
            let _ = replies.send(SceneReply {
                scene: scene.ok().map(Arc::new),
                ..SceneReply::default()
            });
        }

        let mut reply = SceneReply::default();
        match solver.unsolved(&config, request.frame.clone()) {
            Ok(mut scene) => {
                match solver.solve(&scene, request.sites) {
                    Ok(deformation) => scene.deformation = deformation,
                    Err(error) => reply.problem = Some(error.to_string()),
                }
                reply.scene = Some(Arc::new(scene));
            }
            Err(error) => reply.problem = Some(error.to_string()),
        }
        reply.request = Some(request);
        reply.took = began.elapsed();
        let _ = replies.send(reply);
    }
}
