//! The wrapping of every binary record: magic, kind, version, length, payload and checksum.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;

pub const MAGIC: &[u8; 7] = b"CELLTOP";
pub const VERSION: u32 = 1;
pub const HEADER_BYTES: usize = 16;
/// More than a cell that fills the largest lattice needs.
pub const MAX_PAYLOAD_BYTES: usize = 128 << 20;

#[derive(Clone, Copy)]
pub enum Kind {
    Checkpoint = b'C' as isize,
    Frame = b'F' as isize,
    Snapshot = b'S' as isize,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Flaw {
    #[error("damaged: {0}")]
    Damaged(&'static str),
    #[error("in format {0}, from a newer celltop; use that version or a later one")]
    Newer(u32),
}

impl Flaw {
    pub fn in_file(&self, path: &std::path::Path) -> Error {
        let message = format!("{} is {self}", path.display());
        match self {
            Self::Damaged(_) => Error::Damaged(message),
            Self::Newer(_) => Error::Input(message),
        }
    }
}

/// Whether a file that starts like this is one of ours.
pub fn is_record(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

pub fn seal(kind: Kind, content: &impl Serialize) -> Vec<u8> {
    let payload = postcard::to_stdvec(content).expect("plain data serialises");
    let mut bytes =
        [MAGIC, &[kind as u8][..], &VERSION.to_le_bytes(), &(payload.len() as u32).to_le_bytes(), &payload].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn word(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().copied().map(u32::from_le_bytes)
}

/// The whole length of the record that begins with these bytes.
pub fn record_length(kind: Kind, header: &[u8]) -> Option<usize> {
    let payload = word(header, 12).filter(|_| header.starts_with(MAGIC) && header[7] == kind as u8)? as usize;
    (payload <= MAX_PAYLOAD_BYTES).then_some(HEADER_BYTES + payload + 4)
}

pub fn open<T: DeserializeOwned>(kind: Kind, bytes: &[u8]) -> Result<T, Flaw> {
    let length = record_length(kind, bytes).ok_or(Flaw::Damaged("its header is wrong"))?;
    if length != bytes.len() {
        return Err(Flaw::Damaged("its length is wrong"));
    }
    let checked = &bytes[..length - 4];
    match word(bytes, 8).unwrap_or_default() {
        _ if word(bytes, length - 4) != Some(crc32fast::hash(checked)) => Err(Flaw::Damaged("its checksum is wrong")),
        VERSION => {
            postcard::from_bytes(&checked[HEADER_BYTES..]).map_err(|_| Flaw::Damaged("its content is malformed"))
        }
        newer => Err(Flaw::Newer(newer)),
    }
}

pub fn deflate(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec(bytes, 1)
}

pub fn inflate(bytes: &[u8]) -> Result<Vec<u8>, Flaw> {
    miniz_oxide::inflate::decompress_to_vec_with_limit(bytes, MAX_PAYLOAD_BYTES)
        .map_err(|_| Flaw::Damaged("it does not inflate"))
}

/// The numbers' first bytes, then their second bytes, and so on, which deflates far better.
pub fn to_planes<const N: usize>(numbers: &[[u8; N]]) -> Vec<u8> {
    (0..N).flat_map(|plane| numbers.iter().map(move |number| number[plane])).collect()
}

pub fn from_planes<const N: usize>(planes: &[u8]) -> impl Iterator<Item = [u8; N]> {
    let count = planes.len() / N;
    (0..count).map(move |index| std::array::from_fn(|plane| planes[plane * count + index]))
}
