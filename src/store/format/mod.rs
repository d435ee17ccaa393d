//! The binary records. Each version has its own types, which never change once released.
//!
//! A record is written in the latest version, and read by the version that it names.

mod envelope;
mod packing;
mod v1;

pub use envelope::{Flaw, HEADER_BYTES, MAX_PAYLOAD_BYTES, is_record};
use envelope::{RecordKind, open, seal};

use super::checkpoint::Checkpoint;
use super::snapshot::Snapshot;
use crate::model::Frame;

const LATEST: u32 = 1;

fn unknown(version: u32) -> Flaw {
    if version > LATEST {
        Flaw::Newer(version)
    } else {
        Flaw::Damaged("its version is wrong")
    }
}

pub fn encode_frame(frame: &Frame) -> Vec<u8> {
    seal(RecordKind::Frame, LATEST, &v1::StoredFrame::single(frame))
}

pub fn decode_frame(bytes: &[u8]) -> Result<Frame, Flaw> {
    let record = open(RecordKind::Frame, bytes)?;
    match record.version {
        1 => record.content::<v1::StoredFrame>()?.restore(),
        other => Err(unknown(other)),
    }
}

/// The whole length of the frame record that begins with these bytes, if one does.
pub fn frame_length(header: &[u8]) -> Option<usize> {
    envelope::record_length(RecordKind::Frame, header)
}

pub fn encode_snapshot(snapshot: &Snapshot) -> Vec<u8> {
    seal(
        RecordKind::Snapshot,
        LATEST,
        &v1::StoredSnapshot::of(snapshot),
    )
}

pub fn decode_snapshot(bytes: &[u8]) -> Result<Snapshot, Flaw> {
    let record = open(RecordKind::Snapshot, bytes)?;
    match record.version {
        1 => record.content::<v1::StoredSnapshot>()?.restore(),
        other => Err(unknown(other)),
    }
}

pub fn encode_checkpoint(checkpoint: &Checkpoint) -> Vec<u8> {
    seal(
        RecordKind::Checkpoint,
        LATEST,
        &v1::StoredCheckpoint::of(checkpoint),
    )
}

pub fn decode_checkpoint(bytes: &[u8]) -> Result<Checkpoint, Flaw> {
    let record = open(RecordKind::Checkpoint, bytes)?;
    match record.version {
        1 => record.content::<v1::StoredCheckpoint>()?.restore(),
        other => Err(unknown(other)),
    }
}
