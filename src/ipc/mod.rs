//! Processes deal with one another only through the run directory, so they may be on different hosts.
//! A writer takes the run with a `lock`, and commands reach it through `control`. `discover` finds
//! runs, sweeps and fits, and `probe` tells how a run is doing.

pub mod control;
pub mod discover;
pub mod lock;
pub mod probe;
#[cfg(test)]
mod tests;
