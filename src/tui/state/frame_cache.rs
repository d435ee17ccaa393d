//! This module finds frames in the past of a run, for replay. It looks both in the recording on
//! disk and among the frames that this monitor has seen itself, of which it keeps a limited number.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Instant;

use crate::measure::Frame;
use crate::store::recording::Recording;
use crate::store::records::Record;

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
