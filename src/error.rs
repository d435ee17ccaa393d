//! All of celltop has one error type, whose message is written for the person at the terminal.
//! `refuse!` returns one for bad input, and `IoContext` makes one of a failed read or write.

use std::fmt::Display;
use std::path::Path;

/// Says what went wrong. The variant is its kind, and the text names the file, the key, the
/// cause and the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The usage or the input was bad, and nothing was changed.
    #[error("{0}")]
    Input(String),
    /// The work began and could not be finished.
    #[error("{0}")]
    Failed(String),
    /// A file could not be written, or the disk failed to read one. Nothing is known of its
    /// content.
    #[error("{0}")]
    Io(String),
    /// Another process is writing the run.
    #[error("{0}")]
    Busy(String),
    /// A stored file was read without fault, and its content is not sound.
    #[error("{0}")]
    Damaged(String),
    /// A stored file is in a format of a later version of celltop.
    #[error("{0}")]
    NewerFormat(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Says where the error was met: a file, a key or a sweep's point.
    pub(crate) fn at(mut self, place: impl Display) -> Self {
        let (Self::Input(message)
        | Self::Failed(message)
        | Self::Io(message)
        | Self::Busy(message)
        | Self::Damaged(message)
        | Self::NewerFormat(message)) = &mut self;
        *message = format!("{place}: {message}");
        self
    }
}

/// Returns early with an [`Error::Input`].
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::error::Error::Input(format!($($message)*))) };
}
pub(crate) use refuse;

/// Whether it is a fault of the disk or the file server, which may pass, and not of the path.
pub(crate) fn is_passing(error: &std::io::Error) -> bool {
    use rustix::io::Errno;
    matches!(
        Errno::from_io_error(error),
        Some(Errno::STALE | Errno::IO | Errno::TIMEDOUT | Errno::INTR)
    )
}

const PATH_REMEDY: &str = "check the path and its permissions";
const FAULT_REMEDY: &str = "the disk or the file server has a fault, so try again once it works";

/// Names the file behind an I/O error.
pub(crate) trait IoContext<T> {
    fn reading(self, path: &Path) -> Result<T>;
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for std::io::Result<T> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|cause| {
            let failure = format!("cannot read {}: {cause}", path.display());
            if is_passing(&cause) {
                Error::Io(format!("{failure}; {FAULT_REMEDY}"))
            } else {
                Error::Input(format!("{failure}; {PATH_REMEDY}"))
            }
        })
    }

    fn writing(self, path: &Path) -> Result<T> {
        use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        self.map_err(|cause| {
            let remedy = match cause.kind() {
                StorageFull | QuotaExceeded | FileTooLarge => "free some space on that disk",
                _ if is_passing(&cause) => FAULT_REMEDY,
                _ => PATH_REMEDY,
            };
            Error::Io(format!(
                "cannot write {}: {cause}; {remedy}",
                path.display()
            ))
        })
    }
}
