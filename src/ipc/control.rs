//! Another process steers a run by leaving files in its directory: one for each command, and one
//! for each viewer that is watching. So whoever cannot write there cannot steer.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::files::{self, Staged};

const COMMAND_PREFIX: &str = "command-";
const VIEWER_PREFIX: &str = "viewer-";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Command {
    Pause,
    Continue,
    /// Take this many steps, and then pause.
    Step(u64),
    /// Run to this MCS, and then pause.
    RunTo(u64),
    /// Run until a condition such as `eccentricity > 0.9` holds, and then pause.
    RunUntil(String),
    /// Take at most this many MCS per second, or lift the limit.
    Pace(Option<f64>),
    Set {
        key: String,
        value: String,
    },
    Checkpoint,
    Stop,
    /// The sender is no longer watching, so its pause and its pace end.
    Leave,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    /// Ids sort in the order of sending.
    pub id: String,
    /// Names the monitor that sent the request. A script has no name.
    pub viewer: Option<String>,
    pub command: Command,
}

impl Request {
    pub fn new(command: Command, viewer: Option<&str>) -> Self {
        let nanoseconds = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_nanos();
        Self {
            id: format!("{nanoseconds:020}-{}", files::unique_word()),
            viewer: viewer.map(str::to_owned),
            command,
        }
    }

    /// Leaves the request for the run, and returns the file that is there until the run takes it.
    pub fn post(&self, folder: &Path) -> Result<PathBuf> {
        let path = folder.join(format!("{COMMAND_PREFIX}{}", self.id));
        write_for_the_run(&path, &serde_json::to_vec(self).unwrap_or_default())?;
        Ok(path)
    }
}

/// The run may belong to another user, who must be able to read this whatever our umask.
fn write_for_the_run(path: &Path, bytes: &[u8]) -> Result<()> {
    Staged::holding(path, bytes)?
        .readable_by_all()
        .finish_unsynced()?
        .replace()
}

/// Only the exact form of our own names counts, since the folder may also hold a
/// `command-history.txt`.
pub fn is_for_the_run(name: &str) -> bool {
    if let Some(viewer) = name.strip_prefix(VIEWER_PREFIX) {
        return files::is_unique_word(viewer);
    }
    let Some((time, word)) = name
        .strip_prefix(COMMAND_PREFIX)
        .and_then(|id| id.split_once('-'))
    else {
        return false;
    };
    time.len() == 20
        && time.bytes().all(|byte| byte.is_ascii_digit())
        && files::is_unique_word(word)
}

fn viewer_file(folder: &Path, viewer: &str) -> PathBuf {
    folder.join(format!("{VIEWER_PREFIX}{viewer}"))
}

/// Says that the viewer is still there, by changing its file.
pub fn announce(folder: &Path, viewer: &str) -> Result<()> {
    write_for_the_run(
        &viewer_file(folder, viewer),
        files::unique_word().as_bytes(),
    )
}

pub fn withdraw(folder: &Path, viewer: &str) {
    let _ = fs::remove_file(viewer_file(folder, viewer));
}

/// The mail is all that has been left for the run.
#[derive(Default)]
pub struct Mail {
    pub requests: Vec<Request>,
    /// Each viewer is listed with what its file now holds.
    pub viewers: Vec<(String, Vec<u8>)>,
}

/// Takes the requests from the folder, and reads the viewers' files.
pub fn collect(folder: &Path) -> Result<Mail> {
    let mut mail = Mail::default();
    for name in files::names_in(folder)? {
        if !is_for_the_run(&name) {
            continue;
        }
        let path = folder.join(&name);
        if let Some(viewer) = name.strip_prefix(VIEWER_PREFIX) {
            let content = match files::read_note(&path) {
                Ok(Some((_, content))) => content,
                Ok(None) => continue,
                // A file that cannot be read now does not mean that its viewer has left.
                Err(_) => Vec::new(),
            };
            mail.viewers.push((viewer.to_owned(), content));
        } else if let Some(request) = take_request(&path) {
            mail.requests.push(request);
        }
    }
    Ok(mail)
}

/// Removing a request's file decides between the run taking it and its sender taking it back. A
/// file that cannot be read now is left for the next time.
fn take_request(path: &Path) -> Option<Request> {
    let (_, content) = files::read_note(path).ok()??;
    let request = serde_json::from_slice(&content).ok()?;
    fs::remove_file(path).ok()?;
    Some(request)
}
