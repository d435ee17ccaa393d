//! The past of a run: its recording on disk, and the frames that this monitor has seen itself.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::model::Frame;
use crate::store::format::{decode_frame, encode_frame};
use crate::store::recording::Recording;

const MOST_SEEN: usize = 400;
const NEVER_THINNED: usize = 100;

pub struct FrameCache {
    recording: Option<PathBuf>,
    seen: BTreeMap<u64, Vec<u8>>,
}

impl FrameCache {
    pub fn new(recording: Option<PathBuf>) -> Self {
        Self {
            recording,
            seen: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        // A run that was resumed from an earlier checkpoint may be steered elsewhere.
        self.seen.split_off(&(frame.mcs() + 1));
        self.seen
            .entry(frame.mcs())
            .or_insert_with(|| encode_frame(frame));
        if self.seen.len() > MOST_SEEN {
            // The older frame whose loss leaves the smallest gap goes, which keeps them evenly
            // spread.
            let older: Vec<u64> = self
                .seen
                .keys()
                .copied()
                .take(MOST_SEEN - NEVER_THINNED)
                .collect();
            let most_crowded = older
                .windows(3)
                .min_by_key(|three| three[2] - three[0])
                .map(|three| three[1]);
            if let Some(mcs) = most_crowded {
                self.seen.remove(&mcs);
            }
        }
    }

    fn recording(&self) -> Option<Recording> {
        Recording::open(self.recording.as_ref()?).ok()
    }

    /// The last frame at or before `mcs`.
    pub fn up_to(&self, mcs: u64) -> Option<Frame> {
        let seen = self
            .seen
            .range(..=mcs)
            .next_back()
            .and_then(|(_, packed)| decode_frame(packed).ok());
        let recorded = self
            .recording()
            .and_then(|recording| recording.up_to(mcs).ok()?);
        seen.into_iter().chain(recorded).max_by_key(Frame::mcs)
    }

    /// The first frame at or after `mcs`.
    pub fn from(&self, mcs: u64) -> Option<Frame> {
        let seen = self
            .seen
            .range(mcs..)
            .next()
            .and_then(|(_, packed)| decode_frame(packed).ok());
        let recorded = self
            .recording()
            .and_then(|recording| recording.from(mcs).ok()?.next()?.ok());
        seen.into_iter()
            .chain(recorded.map(|(frame, _)| frame))
            .min_by_key(Frame::mcs)
    }
}
