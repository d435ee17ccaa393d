//! Writing, so that neither a reader nor a kill ever meets half of a file.
//!
//! A whole file is written under a temporary name, and renamed once it is known to be complete.
//! Exports, reports and tables go where the user's own files may lie, so they replace a file only if
//! its first bytes show that celltop wrote it. A run's tables and recording only grow, in batches
//! that spare a shared filesystem.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::io::Errno;
use tempfile::{NamedTempFile, TempPath};

use super::read::{exists, if_present, is_file, metadata, read_start};
use crate::error::{IoContext, Result, refuse};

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

/// A recognizer tells from a file's start whether celltop wrote it.
pub trait Recognizer: Fn(&[u8]) -> bool {}

impl<T: Fn(&[u8]) -> bool> Recognizer for T {}

/// Whether there is a plain file that celltop wrote.
pub fn is_own(path: &Path, is_ours: impl Recognizer) -> Result<bool> {
    Ok(is_file(path)? && read_start(path)?.is_some_and(|start| is_ours(&start)))
}

/// Refuses unless writing to `path` would lose nothing but what celltop wrote there.
pub fn check_own(path: &Path, is_ours: impl Recognizer) -> Result<()> {
    match metadata(path)? {
        None => Ok(()),
        Some(found) if found.is_dir() => {
            refuse!("{} is a folder; name another --out", path.display())
        }
        Some(found) if found.is_file() && found.len() == 0 => Ok(()),
        Some(_) if is_own(path, is_ours)? => Ok(()),
        Some(_) => refuse!(
            "{} is not as celltop writes it, so it is never overwritten; move it away, or name \
             another --out",
            path.display()
        ),
    }
}

/// Files that replace earlier ones together, and only when all of them are complete.
#[derive(Default)]
pub struct Outputs {
    complete: Vec<Complete>,
    outdated: Vec<PathBuf>,
}

impl Outputs {
    /// Begins a file, to be handed to [`Self::add`]. A link stays, and its target is replaced.
    pub fn begin(path: &Path, is_ours: impl Recognizer) -> Result<Staged> {
        check_own(path, is_ours)?;
        if let Some(folder) = path.parent() {
            make_folder(folder)?;
        }
        match if_present(|| fs::symlink_metadata(path)).reading(path)? {
            Some(found) if found.is_symlink() => Staged::new(&link_target(path)?),
            _ => Staged::new(path),
        }
    }

    pub fn add(&mut self, file: Staged) -> Result<()> {
        self.complete.push(file.finish()?);
        Ok(())
    }

    pub fn write(&mut self, path: &Path, bytes: &[u8], is_ours: impl Recognizer) -> Result<()> {
        let mut file = Self::begin(path, is_ours)?;
        file.write_all(bytes).writing(path)?;
        self.add(file)
    }

    /// Marks a file of an earlier output for removal, if celltop wrote it, and says whether it did.
    pub fn retire(&mut self, path: PathBuf, is_ours: impl Recognizer) -> Result<bool> {
        let is_own = is_own(&path, is_ours)?;
        if is_own {
            self.outdated.push(path);
        }
        Ok(is_own)
    }

    pub fn commit(self) -> Result<()> {
        for file in self.complete {
            file.replace()?;
        }
        for path in self.outdated {
            if_present(|| fs::remove_file(&path)).writing(&path)?;
        }
        Ok(())
    }
}

/// Finds where a link leads, even if nothing is there yet.
fn link_target(link: &Path) -> Result<PathBuf> {
    if let Some(target) = if_present(|| fs::canonicalize(link)).reading(link)? {
        return Ok(target);
    }
    let target = fs::read_link(link).reading(link)?;
    Ok(link.with_file_name("").join(target))
}

pub struct Appender {
    path: PathBuf,
    file: File,
    written_bytes: u64,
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
            written_bytes: length,
            pending: Vec::new(),
        })
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.pending.extend_from_slice(bytes);
    }

    /// Returns the length that the file will have once it is flushed.
    pub fn length(&self) -> u64 {
        self.written_bytes + self.pending.len() as u64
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
            .and_then(|()| send_to_server(&self.file));
        if outcome.is_err() {
            let _ = self.file.set_len(self.written_bytes);
        }
        outcome.writing(&self.path)?;
        self.written_bytes = self.length();
        self.pending.clear();
        Ok(())
    }

    /// A failure is reported only once, so after one the file must not be trusted again.
    pub fn sync(&self) -> Result<()> {
        sync(&self.file).writing(&self.path)
    }
}

/// Closes the file and heeds the outcome, which is where NFS may first report a full quota.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// Sends what was written to the file server, as closing does, but keeps the file open.
pub fn send_to_server(file: &File) -> io::Result<()> {
    close(file.try_clone()?)
}

/// Waits until the bytes would survive a power cut.
///
/// On macOS that takes `F_FULLFSYNC`, which a network share refuses. A plain `fsync` still gets them
/// to its server. Some filesystems, and all pipes, allow neither, which is no failure.
pub fn sync(file: &File) -> io::Result<()> {
    first_supported([&|| file.sync_data(), &|| Ok(rustix::fs::fsync(file)?)])
}

fn first_supported(ways: [&dyn Fn() -> io::Result<()>; 2]) -> io::Result<()> {
    // The first two are one number on Linux, and two on macOS.
    let refusals = [
        Errno::NOTSUP,
        Errno::OPNOTSUPP,
        Errno::NOTTY,
        Errno::NOSYS,
        Errno::INVAL,
    ];
    for way in ways {
        match way() {
            Err(error)
                if Errno::from_io_error(&error).is_some_and(|code| refusals.contains(&code)) => {}
            outcome => return outcome,
        }
    }
    Ok(())
}

/// Draws twelve hexadecimal digits that nobody has used before.
pub fn unique_word() -> String {
    format!("{:012x}", crate::math::seed::draw())
}

pub fn is_unique_word(text: &str) -> bool {
    text.len() == 12
        && text
            .bytes()
            .all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sync_that_is_not_supported_yields_to_the_next_and_a_fault_does_not() {
        let outcome = |first: Errno, second: Errno| {
            let synced = first_supported([&|| Err(first.into()), &|| Err(second.into())]);
            synced.err().and_then(|error| Errno::from_io_error(&error))
        };
        assert_eq!(outcome(Errno::NOTSUP, Errno::DQUOT), Some(Errno::DQUOT));
        assert_eq!(outcome(Errno::IO, Errno::NOTSUP), Some(Errno::IO));
        assert_eq!(outcome(Errno::NOTTY, Errno::INVAL), None);
    }
}
