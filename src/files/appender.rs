//! A file that only grows, written in batches to spare a shared filesystem.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use crate::error::{IoContext, Result};

pub struct Appender {
    path: PathBuf,
    file: File,
    written: u64,
    pending: Vec<u8>,
}

impl Appender {
    /// Keeps the first `length` bytes of the file, which is created if need be.
    pub fn open(path: PathBuf, length: u64) -> Result<Self> {
        let file = File::options()
            .append(true)
            .create(true)
            .open(&path)
            .writing(&path)?;
        file.set_len(length).writing(&path)?;
        Ok(Self {
            path,
            file,
            written: length,
            pending: Vec::new(),
        })
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.pending.extend_from_slice(bytes);
    }

    pub fn length(&self) -> u64 {
        self.written + self.pending.len() as u64
    }

    pub fn pending_bytes(&self) -> usize {
        self.pending.len()
    }

    /// After a failure the file ends where it did before, not in half a row.
    pub fn flush(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let outcome = self
            .file
            .write_all(&self.pending)
            .and_then(|()| super::send_to_server(&self.file));
        if outcome.is_err() {
            let _ = self.file.set_len(self.written);
        }
        outcome.writing(&self.path)?;
        self.written = self.length();
        self.pending.clear();
        Ok(())
    }

    /// A failure is reported only once, so after one the file must not be trusted again.
    pub fn sync(&self) -> Result<()> {
        super::sync(&self.file).writing(&self.path)
    }
}
