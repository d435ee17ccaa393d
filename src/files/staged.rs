//! Whole files: written under a temporary name, and renamed only once they are known to be
//! complete.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{exists, is_unique_word, unique_word};
use crate::error::{IoContext, Result};

const TEMPORARY_PREFIX: &str = ".partial-";

/// A name beside `path` that no other process uses.
pub fn temporary(path: &Path) -> PathBuf {
    path.with_file_name(format!("{TEMPORARY_PREFIX}{}", unique_word()))
}

pub fn is_temporary(name: &str) -> bool {
    name.strip_prefix(TEMPORARY_PREFIX)
        .is_some_and(is_unique_word)
}

/// Closes the file and heeds the outcome, which is where NFS may first report a full quota.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// Sends what was written to the file server, as closing does, but keeps the file open.
pub fn send_to_server(file: &File) -> io::Result<()> {
    close(file.try_clone()?)
}

/// Some filesystems, and all pipes, cannot be synced. That is no failure.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_data() {
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported
            ) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file under its temporary name, which is removed if it never gets its real one.
struct Temporary(PathBuf);

impl Drop for Temporary {
    fn drop(&mut self) {
        if unfinished().remove(&self.0) {
            let _ = fs::remove_file(&self.0);
        }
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
        let temporary = Temporary(temporary(path));
        unfinished().insert(temporary.0.clone());
        let file = File::create_new(&temporary.0).writing(path)?;
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(1 << 16, file),
            temporary,
        })
    }

    pub fn holding(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut staged = Self::new(path)?;
        staged.write_all(bytes).writing(path)?;
        Ok(staged)
    }

    /// Lets other users read it, whatever our umask.
    pub fn readable_by_all(self) -> Self {
        let _ = self
            .writer
            .get_ref()
            .set_permissions(Permissions::from_mode(0o644));
        self
    }

    /// Ends the writing, once the bytes would survive a power cut.
    pub fn finish(mut self) -> Result<Complete> {
        self.flush().writing(&self.path)?;
        sync(self.writer.get_ref()).writing(&self.path)?;
        self.finish_unsynced()
    }

    /// For a file that is soon written again.
    pub fn finish_unsynced(self) -> Result<Complete> {
        let Self {
            path,
            writer,
            temporary,
        } = self;
        let file = writer
            .into_inner()
            .map_err(|error| error.into_error())
            .writing(&path)?;
        close(file).writing(&path)?;
        Ok(Complete { path, temporary })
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

/// A complete file that has yet to take its name.
pub struct Complete {
    path: PathBuf,
    temporary: Temporary,
}

impl Complete {
    /// Readers see the old file or the new one, never a part.
    pub fn replace(self) -> Result<()> {
        fs::rename(&self.temporary.0, &self.path).writing(&self.path)?;
        unfinished().remove(&self.temporary.0);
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

/// For a process that a signal is about to end.
pub fn remove_unfinished() {
    let mut unfinished = unfinished();
    while let Some(path) = unfinished.pop_first() {
        let _ = fs::remove_file(path);
    }
    // Other threads must not begin another file.
    std::mem::forget(unfinished);
}
