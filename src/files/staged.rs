//! A whole file is written under a temporary name, and renamed only once it is known to be
//! complete. So neither a reader nor a kill ever meets half of one.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{NamedTempFile, TempPath};

use super::durable::{close, sync};
use super::read::exists;
use crate::error::{IoContext, Result};

const TEMPORARY_PREFIX: &str = ".partial-celltop-";

/// Makes a file beside `path`, under a name that no other process uses.
pub fn temporary(path: &Path) -> io::Result<NamedTempFile> {
    // It gets the permissions of any new file, since it will be one.
    tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .make_in(path.with_file_name(""), |path| File::create_new(path))
}

pub fn is_temporary(name: &str) -> bool {
    name.starts_with(TEMPORARY_PREFIX)
}

/// Lists the temporary files of this process, so that they can be removed when a signal ends it.
fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A temporary name, which is listed among the [`unfinished`] while it lasts.
struct Temporary(TempPath);

impl Drop for Temporary {
    fn drop(&mut self) {
        unfinished().remove(&*self.0);
    }
}

/// A file being written.
pub struct Staged {
    path: PathBuf,
    writer: BufWriter<File>,
    temporary: Temporary,
}

impl Staged {
    pub fn new(path: &Path) -> Result<Self> {
        let mut unfinished = unfinished();
        let (file, name) = temporary(path).writing(path)?.into_parts();
        unfinished.insert(name.to_path_buf());
        let temporary = Temporary(name);
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(1 << 16, file),
            temporary,
        })
    }

    /// Begins a file with these bytes.
    pub fn holding(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut staged = Self::new(path)?;
        staged.write_all(bytes).writing(path)?;
        Ok(staged)
    }

    /// Lets other users read it, whatever our umask.
    pub fn readable_by_all(self) -> Self {
        let file = self.writer.get_ref();
        let _ = file.set_permissions(Permissions::from_mode(0o644));
        self
    }

    /// Ends the writing, once the bytes would survive a power cut.
    pub fn finish(mut self) -> Result<Complete> {
        self.flush().writing(&self.path)?;
        sync(self.writer.get_ref()).writing(&self.path)?;
        self.finish_unsynced()
    }

    /// Ends the writing without waiting for the disk, which suits a file that is soon replaced.
    pub fn finish_unsynced(self) -> Result<Complete> {
        let flushed = self.writer.into_inner().map_err(|error| error.into_error());
        flushed.and_then(close).writing(&self.path)?;
        Ok(Complete {
            path: self.path,
            temporary: self.temporary,
        })
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Seek for Staged {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.writer.seek(position)
    }
}

/// A complete file that has yet to take its name.
pub struct Complete {
    path: PathBuf,
    temporary: Temporary,
}

impl Complete {
    /// Readers see the old file or the new one, never a part.
    pub fn replace(mut self) -> Result<()> {
        fs::rename(&self.temporary.0, &self.path).writing(&self.path)?;
        self.temporary.0.disable_cleanup(true);
        Ok(())
    }

    /// Takes the name only if it is free, and says whether it was.
    pub fn create(self) -> Result<bool> {
        match fs::hard_link(&self.temporary.0, &self.path) {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
            // The filesystem may have no hard links.
            Err(_) if exists(&self.path)? => Ok(false),
            Err(_) => self.replace().map(|()| true),
        }
    }
}

pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    Staged::holding(path, bytes)?.finish()?.replace()
}

/// Writes the file only if its name is free, and says whether it was.
pub fn create(path: &Path, bytes: &[u8]) -> Result<bool> {
    Staged::holding(path, bytes)?.finish()?.create()
}

pub fn copy(from: &Path, to: &Path) -> Result<()> {
    let mut staged = Staged::new(to)?;
    io::copy(&mut File::open(from).reading(from)?, &mut staged).writing(to)?;
    staged.finish()?.replace()
}

pub fn make_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).writing(folder)
}

/// Removes the temporary files of a process that a signal is about to end.
pub fn remove_unfinished() {
    let mut unfinished = unfinished();
    while let Some(path) = unfinished.pop_first() {
        let _ = fs::remove_file(path);
    }
    // The list stays locked for ever, so that no other thread can begin another file.
    std::mem::forget(unfinished);
}
