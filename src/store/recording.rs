//! `frames.bin` holds a run's frames in order of MCS, one sealed record after another.
//!
//! A frame is found by bisecting the file, since any record's start can be recognised. So there is
//! no index to keep in memory or in step, and damage costs only the frames it touches.

use std::fs::File;
use std::io::ErrorKind::UnexpectedEof;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::records::Record as _;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::files::record::{self, HEADER_BYTES, Kind, MAX_RECORD_BYTES};
use crate::measure::Frame;

/// A recording is the file as it was when it was opened.
pub struct Recording {
    path: PathBuf,
    file: Option<File>,
    length: u64,
}

/// A sound frame, and where it lies in the file.
struct Record {
    bytes: Range<u64>,
    frame: Frame,
}

impl Recording {
    /// A file that does not exist has no frames.
    pub fn open(path: &Path) -> Result<Self> {
        let file = files::if_present(|| File::open(path)).reading(path)?;
        let length = match &file {
            Some(file) => files::retrying(|| file.metadata()).reading(path)?.len(),
            None => 0,
        };
        Ok(Self {
            path: path.to_owned(),
            file,
            length,
        })
    }

    /// Returns fewer bytes at the end of the file, and none if a resumed run has cut them off.
    fn read(&self, start: u64, length: usize) -> Result<Vec<u8>> {
        let Some(file) = &self.file else {
            return Ok(Vec::new());
        };
        let mut bytes = vec![0; length.min(self.length.saturating_sub(start) as usize)];
        match files::retrying(|| file.read_exact_at(&mut bytes, start)) {
            Ok(()) => Ok(bytes),
            Err(error) if error.kind() == UnexpectedEof => Ok(Vec::new()),
            Err(error) => Err(error).reading(&self.path),
        }
    }

    /// Finds the first sound record that starts within `starts`.
    fn record_in(&self, starts: Range<u64>) -> Result<Option<Record>> {
        const SCAN_BYTES: usize = 1 << 14;
        for window_start in starts.clone().step_by(SCAN_BYTES) {
            let window = self.read(window_start, SCAN_BYTES + HEADER_BYTES - 1)?;
            for (start, header) in (window_start..starts.end).zip(window.windows(HEADER_BYTES)) {
                let length = record::length(Kind::Frame, header);
                let Some(length) = length.filter(|&length| length as u64 <= MAX_RECORD_BYTES)
                else {
                    continue;
                };
                match Frame::from_bytes(&self.read(start, length)?) {
                    Ok(frame) => {
                        return Ok(Some(Record {
                            bytes: start..start + length as u64,
                            frame,
                        }));
                    }
                    Err(Error::Damaged(_)) => {}
                    Err(error) => return Err(record::in_file(error, &self.path)),
                }
            }
        }
        Ok(None)
    }

    fn last_record_up_to(&self, mcs: u64) -> Result<Option<Record>> {
        let mut low = 0;
        let mut high = self.length;
        let mut found = None;
        while low < high {
            let middle = low + (high - low) / 2;
            match self.record_in(middle..high)? {
                Some(record) if record.frame.mcs() <= mcs => {
                    low = record.bytes.end;
                    found = Some(record);
                }
                _ => high = middle,
            }
        }
        Ok(found)
    }

    /// Finds the last frame at or before `mcs`.
    pub fn up_to(&self, mcs: u64) -> Result<Option<Frame>> {
        Ok(self.last_record_up_to(mcs)?.map(|record| record.frame))
    }

    /// Returns the length of the file up to and including `mcs`, and the MCS of the last frame in
    /// that part.
    pub fn extent_up_to(&self, mcs: u64) -> Result<(u64, Option<u64>)> {
        match self.last_record_up_to(mcs)? {
            Some(record) => Ok((record.bytes.end, Some(record.frame.mcs()))),
            None => Ok((0, None)),
        }
    }

    /// Returns how much of the file a run keeps that goes on from `mcs`, and the MCS of the last
    /// frame in that part.
    ///
    /// If the frame of `due_mcs` is not sound, what follows the last sound one may be its remains,
    /// and stays.
    pub fn extent_to_keep(&self, mcs: u64, due_mcs: u64) -> Result<(u64, Option<u64>)> {
        let (length, last_mcs) = self.extent_up_to(mcs)?;
        if last_mcs >= Some(due_mcs) {
            return Ok((length, last_mcs));
        }
        match self.record_in(length..self.length)? {
            Some(next) => Ok((next.bytes.start, last_mcs)),
            None => Ok((self.length, last_mcs)),
        }
    }

    /// Reads the frames at and after `mcs`, each with the number of damaged bytes just before it.
    pub fn from(&self, mcs: u64) -> Result<impl Iterator<Item = Result<(Frame, u64)>>> {
        let mut next = if mcs == 0 {
            0
        } else {
            self.extent_up_to(mcs - 1)?.0
        };
        Ok(std::iter::from_fn(move || {
            match self.record_in(next..self.length) {
                Ok(Some(Record { bytes, frame })) => {
                    let skipped_bytes = bytes.start - next;
                    next = bytes.end;
                    Some(Ok((frame, skipped_bytes)))
                }
                Ok(None) => None,
                Err(error) => {
                    next = self.length;
                    Some(Err(error))
                }
            }
        }))
    }
}
