//! What the operating system gives this process: its cores and `threads`, its `memory`, and a way to
//! start the program again, for a detached run or a batch job.

pub mod memory;
pub mod threads;

use std::path::PathBuf;
use std::sync::OnceLock;

/// Set where the process's own executable is not celltop, but Python.
pub static LAUNCHER: OnceLock<Vec<PathBuf>> = OnceLock::new();

/// Gives the executable, and the arguments that come before celltop's own.
pub fn command() -> std::io::Result<(PathBuf, &'static [PathBuf])> {
    match LAUNCHER.get().and_then(|words| words.split_first()) {
        Some((executable, arguments)) => Ok((executable.clone(), arguments)),
        None => Ok((std::env::current_exe()?, &[])),
    }
}
