//! Steering through files in the run directory. Who cannot write there cannot steer.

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
    Step(u64),
    RunTo(u64),
    /// A condition such as `eccentricity > 0.9`.
    RunUntil(String),
    /// The most MCS per second, or no limit.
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
    /// Sorts in the order of sending.
    pub id: String,
    /// The monitor that sent it; a script has none.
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
        leave(&path, &serde_json::to_vec(self).unwrap_or_default())?;
        Ok(path)
    }
}

/// The run may belong to another user, who must be able to read this whatever our umask.
fn leave(path: &Path, bytes: &[u8]) -> Result<()> {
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
    leave(
        &viewer_file(folder, viewer),
        files::unique_word().as_bytes(),
    )
}

pub fn withdraw(folder: &Path, viewer: &str) {
    let _ = fs::remove_file(viewer_file(folder, viewer));
}

/// What has been left for the run.
#[derive(Default)]
pub struct Mail {
    pub requests: Vec<Request>,
    /// Each viewer, with what its file now holds.
    pub viewers: Vec<(String, Vec<u8>)>,
}

/// Removing a request's file decides between the run taking it and its sender taking it back.
///
/// A file that cannot be read now is left for the next time.
pub fn collect(folder: &Path) -> Result<Mail> {
    let mut mail = Mail::default();
    for name in files::names_in(folder)?
        .into_iter()
        .filter(|name| is_for_the_run(name))
    {
        let path = folder.join(&name);
        let content = files::read_note(&path).map(|note| note.map(|(_, content)| content));
        match (name.strip_prefix(VIEWER_PREFIX), content) {
            (Some(viewer), Ok(Some(content))) => mail.viewers.push((viewer.to_owned(), content)),
            (Some(viewer), Err(_)) => mail.viewers.push((viewer.to_owned(), Vec::new())),
            (None, Ok(Some(content))) => {
                if let Ok(request) = serde_json::from_slice(&content)
                    && fs::remove_file(&path).is_ok()
                {
                    mail.requests.push(request);
                }
            }
            (_, Ok(None)) | (None, Err(_)) => {}
        }
    }
    Ok(mail)
}
