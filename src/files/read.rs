//! Functions that look at files and read them. They tell "not there" apart from "cannot be read",
//! and try again after the passing faults of a network filesystem.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use crate::error::{IoContext, Result, is_passing, refuse};

/// Tries again after an error that a network filesystem gives once and then no more.
pub fn retrying<T>(mut operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for pause_ms in [1, 10, 100] {
        match operation() {
            Err(error) if is_passing(&error) => std::thread::sleep(Duration::from_millis(pause_ms)),
            outcome => return outcome,
        }
    }
    operation()
}

/// Does as [`retrying`] does, and returns `None` if there is no such file.
pub fn if_present<T>(operation: impl FnMut() -> io::Result<T>) -> io::Result<Option<T>> {
    match retrying(operation) {
        Ok(value) => Ok(Some(value)),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// Returns the metadata of a file, or of what a link leads to.
pub fn metadata(path: &Path) -> Result<Option<Metadata>> {
    if_present(|| fs::metadata(path)).reading(path)
}

/// Whether anything has this name, be it a broken link.
pub fn exists(path: &Path) -> Result<bool> {
    let found = if_present(|| fs::symlink_metadata(path)).reading(path)?;
    Ok(found.is_some())
}

/// Whether there is such a file, and it is not empty.
pub fn has_content(path: &Path) -> Result<bool> {
    Ok(metadata(path)?.is_some_and(|found| found.len() > 0))
}

pub fn is_file(path: &Path) -> Result<bool> {
    Ok(metadata(path)?.is_some_and(|found| found.is_file()))
}

pub fn is_folder(path: &Path) -> Result<bool> {
    Ok(metadata(path)?.is_some_and(|found| found.is_dir()))
}

/// Lists the names in a folder, sorted. A folder that does not exist has none.
///
/// Reading a folder also makes NFS drop what it has cached of it, such as that a name is missing.
pub fn names_in(folder: &Path) -> Result<Vec<String>> {
    let folder = if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    };
    let list = || {
        let mut names = Vec::new();
        for entry in fs::read_dir(folder)? {
            // No name of ours is anything but UTF-8.
            if let Ok(name) = entry?.file_name().into_string() {
                names.push(name);
            }
        }
        Ok(names)
    };
    let mut names = if_present(list).reading(folder)?.unwrap_or_default();
    names.sort();
    Ok(names)
}

/// Returns `None` if the file holds more than the limit.
fn read_within(path: &Path, limit_bytes: u64) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    if file.metadata()?.len() > limit_bytes {
        return Ok(None);
    }
    // A pipe or a device declares no length.
    let mut bytes = Vec::new();
    file.take(limit_bytes + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit_bytes {
        return Ok(None);
    }
    Ok(Some(bytes))
}

fn refuse_if_over(path: &Path, limit_bytes: u64, read: Option<Vec<u8>>) -> Result<Vec<u8>> {
    match read {
        Some(bytes) => Ok(bytes),
        None => refuse!(
            "{}: the file is over the limit of {} MiB; check that it is the right one",
            path.display(),
            limit_bytes >> 20
        ),
    }
}

pub fn read(path: &Path, limit_bytes: u64) -> Result<Vec<u8>> {
    let read = retrying(|| read_within(path, limit_bytes)).reading(path)?;
    refuse_if_over(path, limit_bytes, read)
}

pub fn read_if_present(path: &Path, limit_bytes: u64) -> Result<Option<Vec<u8>>> {
    match if_present(|| read_within(path, limit_bytes)).reading(path)? {
        Some(read) => refuse_if_over(path, limit_bytes, read).map(Some),
        None => Ok(None),
    }
}

/// Reads the first 16 kB of a file, if there is one.
pub fn read_start(path: &Path) -> Result<Option<Vec<u8>>> {
    let read = if_present(|| open_and_read_start(path, OFlags::empty())).reading(path)?;
    Ok(read.map(|(_, bytes)| bytes))
}

/// Opens and reads the start of a plain file that somebody else may have put there. A link or a
/// folder gives `None`.
pub fn read_note(path: &Path) -> Result<Option<(File, Vec<u8>)>> {
    match if_present(|| open_and_read_start(path, OFlags::NOFOLLOW)) {
        Err(error) if error.kind() == ErrorKind::IsADirectory => Ok(None),
        Err(error) if Errno::from_io_error(&error) == Some(Errno::LOOP) => Ok(None),
        read => read.reading(path),
    }
}

fn open_and_read_start(path: &Path, more_flags: OFlags) -> io::Result<(File, Vec<u8>)> {
    // Opening a pipe must not wait for a writer.
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC | more_flags;
    let file = File::from(rustix::fs::open(path, flags, Mode::empty())?);
    let mut bytes = Vec::new();
    (&file).take(1 << 14).read_to_end(&mut bytes)?;
    Ok((file, bytes))
}
