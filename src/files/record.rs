//! Every binary file is made of records: a header with the magic word, the kind, the format and the
//! length, then the payload, and then a checksum of it all. `docs/formats.md` has the bytes.
//!
//! The payload is deflated MessagePack, in which every field has its name. So a new field with a default
//! needs no new format, but a stored field must never be renamed.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::system::memory;

const FORMAT: u32 = 4;
const MAGIC: &[u8; 7] = b"CELLTOP";
const KIND_OFFSET: usize = 7;
const FORMAT_OFFSET: usize = 8;
const LENGTH_OFFSET: usize = 12;
pub const HEADER_BYTES: usize = 16;
const CHECKSUM_BYTES: usize = 4;
/// More than a cell that fills the largest lattice needs, or the largest map.
pub const MAX_RECORD_BYTES: u64 = 512 << 20;
/// The peak memory of decoding, for each inflated byte and for each point of a grid.
const BYTES_PER_INFLATED_BYTE: u64 = 4;
const BYTES_PER_POINT: u64 = 64;

#[derive(Clone, Copy)]
pub enum Kind {
    Checkpoint = b'C' as isize,
    Frame = b'F' as isize,
    Grid = b'G' as isize,
    LoneFrame = b'L' as isize,
    Simulation = b'M' as isize,
    Snapshot = b'S' as isize,
}

/// Whether a file that starts like this is one of ours.
pub fn is_record(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

/// `points` counts those of the content's grids. Their zeros take no room here, so a reader could not
/// otherwise tell how much memory it needs.
pub fn seal(kind: Kind, content: &impl Serialize, points: usize) -> Vec<u8> {
    sealed(
        kind,
        &rmp_serde::to_vec_named(content).expect("plain data serialises"),
        points,
    )
}

fn sealed(kind: Kind, content: &[u8], points: usize) -> Vec<u8> {
    let mut payload = (content.len() as u32).to_le_bytes().to_vec();
    payload.extend((points as u32).to_le_bytes());
    payload.extend(miniz_oxide::deflate::compress_to_vec(content, 1));

    let mut bytes = MAGIC.to_vec();
    bytes.push(kind as u8);
    bytes.extend(FORMAT.to_le_bytes());
    bytes.extend((payload.len() as u32).to_le_bytes());
    bytes.extend(payload);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

/// The whole length of the record that begins with these bytes, if one of this kind does.
pub fn length(kind: Kind, header: &[u8]) -> Option<usize> {
    if !is_record(header) || header.get(KIND_OFFSET) != Some(&(kind as u8)) {
        return None;
    }
    Some(HEADER_BYTES + u32_at(header, LENGTH_OFFSET)? as usize + CHECKSUM_BYTES)
}

/// A record whose checksum is right, of this format or an earlier one.
pub struct Opened<'a> {
    pub format: u32,
    pub payload: &'a [u8],
}

pub fn open(kind: Kind, bytes: &[u8]) -> Result<Opened<'_>> {
    let length = length(kind, bytes).ok_or_else(|| damaged("its header is wrong"))?;
    if length != bytes.len() {
        return Err(damaged("its length is wrong"));
    }
    let checked = &bytes[..length - CHECKSUM_BYTES];
    if u32_at(bytes, checked.len()) != Some(crc32fast::hash(checked)) {
        return Err(damaged("its checksum is wrong"));
    }
    match u32_at(bytes, FORMAT_OFFSET).unwrap_or_default() {
        0 => Err(damaged("its version is wrong")),
        format @ ..=FORMAT => Ok(Opened {
            format,
            payload: &checked[HEADER_BYTES..],
        }),
        newer => Err(Error::NewerFormat(format!(
            "in format {newer}, from a newer celltop; use that version or a later one"
        ))),
    }
}

impl Opened<'_> {
    pub fn is_earlier(&self) -> bool {
        self.format < FORMAT
    }

    pub fn content<T: DeserializeOwned>(&self) -> Result<T> {
        rmp_serde::from_slice(&self.inflated()?).map_err(|_| malformed())
    }

    fn inflated(&self) -> Result<Vec<u8>> {
        let number = |offset| {
            u32_at(self.payload, offset)
                .map(u64::from)
                .ok_or_else(malformed)
        };
        let length = number(0)?;
        let points = number(4)?;
        let deflated = &self.payload[8..];
        // DEFLATE packs at most 1032 bytes into one.
        if length > 1032 * deflated.len() as u64 {
            return Err(malformed());
        }
        check_memory(BYTES_PER_INFLATED_BYTE * length + BYTES_PER_POINT * points)?;
        inflate(deflated, length as usize)
    }
}

pub fn inflate(deflated: &[u8], most_bytes: usize) -> Result<Vec<u8>> {
    miniz_oxide::inflate::decompress_to_vec_with_limit(deflated, most_bytes)
        .map_err(|_| damaged("it does not inflate"))
}

pub fn check_memory(needed_bytes: u64) -> Result<()> {
    memory::check_if_large(needed_bytes, "opening what was saved", "free some")
}

pub fn damaged(cause: &str) -> Error {
    Error::Damaged(format!("damaged: {cause}"))
}

pub fn malformed() -> Error {
    damaged("its content is malformed")
}

/// Completes an error of this module with the file's name.
pub fn in_file(error: Error, path: &Path) -> Error {
    let path = path.display();
    match error {
        Error::Damaged(fault) => Error::Damaged(format!("{path} is {fault}")),
        Error::NewerFormat(fault) => Error::NewerFormat(format!("{path} is {fault}")),
        other => other.at(path),
    }
}

/// Lets a test change the content of a record, as a faulty or a later writer would.
#[cfg(test)]
pub fn rewritten(kind: Kind, record: &[u8], change: impl FnOnce(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    sealed(
        kind,
        &change(open(kind, record).unwrap().inflated().unwrap()),
        0,
    )
}
