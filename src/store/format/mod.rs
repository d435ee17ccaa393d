//! The binary records: frames, snapshots, checkpoints, and saved simulations and frames.
//!
//! `envelope` wraps every record, `v2` lays out its content, and `v3` and `v4` what follows that. `v1` turns an
//! older content into that of `v2`. They are built of `parts` and `packing`, and their types never
//! change.
//!
//! Every kind of record holds one frame, and all go through [`encode`] and [`decode`]. So a format
//! that appends further fields to the content needs to change only those two.

mod envelope;
mod packing;
mod parts;
mod v1;
mod v2;
mod v3;
mod v4;

pub use envelope::{Flaw, HEADER_BYTES, MAX_PAYLOAD_BYTES, is_record};

use super::checkpoint::{Checkpoint, SavedConfig, SavedSimulation};
use super::snapshot::Snapshot;
use super::state::RunState;
use crate::measure::Tracks;
use crate::model::Frame;
use envelope::{Opened, RecordKind};
use v2::{
    Precision, RecordContent, StoredCheckpoint, StoredFrame, StoredLoneFrame, StoredSimulation,
    StoredSnapshot,
};
use v3::StoredMotion;
use v4::StoredTrackEnds;

const WRONG_VERSION: Flaw = Flaw::Damaged("its version is wrong");

/// Writes a record in the earliest format that holds it, so that the recording of cells that do not
/// crawl stays as it was. `around` puts the rest of the content around the frame.
fn encode<C: RecordContent>(
    frame: &Frame,
    tracks: &Tracks,
    precision: Precision,
    around: impl FnOnce(StoredFrame) -> C,
) -> Vec<u8> {
    let content = around(StoredFrame::of(frame, precision));
    let motion = StoredMotion::of(frame, tracks);
    if motion.is_empty() {
        envelope::seal(C::KIND, 2, &content)
    } else if tracks.0.is_empty() {
        envelope::seal(C::KIND, 3, &(content, motion))
    } else {
        envelope::seal(
            C::KIND,
            4,
            &(content, motion, StoredTrackEnds::of(tracks, precision)),
        )
    }
}

/// Reads a record in the format that it names.
fn decode<C: RecordContent>(
    bytes: &[u8],
    from_v1: fn(&Opened) -> Result<C, Flaw>,
) -> Result<C::Restored, Flaw> {
    let record = envelope::open(C::KIND, bytes)?;
    let mut ends = StoredTrackEnds::default();
    let (content, motion) = match record.version {
        0 => return Err(WRONG_VERSION),
        1 => (from_v1(&record)?, StoredMotion::default()),
        2 => (record.content()?, StoredMotion::default()),
        3 => record.content()?,
        4 => {
            let (content, motion);
            (content, motion, ends) = record.content()?;
            (content, motion)
        }
        newer => return Err(Flaw::Newer(newer)),
    };
    let mut frame = content.frame().restore()?;
    let mut tracks = motion.restore(&mut frame)?;
    ends.restore(&mut tracks)?;
    content.restore_around(frame, tracks)
}

pub fn encode_frame(frame: &Frame) -> Vec<u8> {
    encode(frame, &Tracks::default(), Precision::Single, |stored| {
        stored
    })
}

/// Encodes a frame that is only looked at, in half the bytes if it has several cells.
pub fn encode_glimpse(frame: &Frame) -> Vec<u8> {
    encode(
        frame,
        &Tracks::default(),
        precision_to_look_at(frame),
        |stored| stored,
    )
}

fn precision_to_look_at(frame: &Frame) -> Precision {
    if frame.has_several_cells() {
        Precision::Rough
    } else {
        Precision::Single
    }
}

pub fn decode_frame(bytes: &[u8]) -> Result<Frame, Flaw> {
    decode(bytes, v1::read_frame)
}

/// Returns the whole length of the frame record that begins with these bytes, if one does.
pub fn frame_length(header: &[u8]) -> Option<usize> {
    envelope::record_length(RecordKind::Frame, header)
}

pub fn encode_snapshot(snapshot: &Snapshot) -> Vec<u8> {
    // The snapshot of a running run is soon replaced, and is never exported.
    let precision = if snapshot.status.state == RunState::Running {
        precision_to_look_at(&snapshot.frame)
    } else {
        Precision::Single
    };
    encode(
        &snapshot.frame,
        &snapshot.history.tracks,
        precision,
        |stored| StoredSnapshot::of(snapshot, stored),
    )
}

pub fn decode_snapshot(bytes: &[u8]) -> Result<Snapshot, Flaw> {
    decode(bytes, v1::read_snapshot)
}

pub fn encode_checkpoint(checkpoint: &Checkpoint) -> Vec<u8> {
    encode(
        &checkpoint.frame,
        &checkpoint.history.tracks,
        Precision::Double,
        |stored| StoredCheckpoint::of(checkpoint, stored),
    )
}

pub fn decode_checkpoint(bytes: &[u8]) -> Result<Checkpoint, Flaw> {
    decode(bytes, v1::read_checkpoint)
}

pub fn encode_simulation(saved: SavedSimulation) -> Vec<u8> {
    // The input files, which can be far larger than the frame, are moved and not copied.
    let frame = saved.frame.clone();
    let tracks = saved.tracks.clone();
    encode(&frame, &tracks, Precision::Double, |stored| {
        StoredSimulation::of(saved, stored)
    })
}

pub fn decode_simulation(bytes: &[u8]) -> Result<SavedSimulation, Flaw> {
    // Format 1 had no such record.
    decode::<StoredSimulation>(bytes, |_| Err(WRONG_VERSION))
}

pub fn encode_lone_frame(config: SavedConfig, frame: &Frame) -> Vec<u8> {
    encode(frame, &Tracks::default(), Precision::Double, |frame| {
        StoredLoneFrame {
            config: config.toml,
            inputs: config.inputs,
            frame,
        }
    })
}

pub fn decode_lone_frame(bytes: &[u8]) -> Result<(SavedConfig, Frame), Flaw> {
    decode::<StoredLoneFrame>(bytes, |_| Err(WRONG_VERSION))
}

/// Counts the sites that the cells of a saved simulation or frame cover, without unpacking them.
/// Gives 0 for bytes that are neither.
pub fn saved_site_count(bytes: &[u8]) -> usize {
    fn count<C: RecordContent>(bytes: &[u8]) -> Result<usize, Flaw> {
        let content: C = envelope::open(C::KIND, bytes)?.content()?;
        content.frame().site_count()
    }
    let counted = count::<StoredSimulation>(bytes).or_else(|_| count::<StoredLoneFrame>(bytes));
    counted.unwrap_or(0)
}
