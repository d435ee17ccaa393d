//! These options say how a run is carried out. Unlike its configuration, they are not stored and
//! have no effect on its results.

use super::stop::Stop;

#[derive(Clone, Default)]
pub struct RunOptions {
    pub paused: bool,
    /// The run takes at most this many MCS per second.
    pub pace: Option<f64>,
    pub stop: Stop,
    /// This names the monitor in this process. While it stays, so does a finished run.
    pub viewer: Option<String>,
    /// A sweep's run is fixed, which means that it refuses changes of its configuration.
    pub is_fixed: bool,
    /// Whether a finished run solves its substrate once more, and stores what its cells exert.
    pub stores_mechanics: bool,
    /// So many other runs of this process share the cores with it.
    pub other_runs: usize,
}
