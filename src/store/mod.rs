//! A run is stored on disk and read back. `docs/formats.md` describes the files.
//!
//! `directory` names them. `metrics`, `cells_table` and `recording` grow as the run goes, and the
//! `snapshot` and the checkpoint are replaced whole. `records` has what the binary ones hold, and
//! `recovery` decides where a stored run goes on from.

pub mod cells_table;
mod directory;
mod energy;
pub mod metrics;
pub mod recording;
pub mod records;
pub mod recovery;
mod snapshot;
#[cfg(test)]
pub mod tests;

pub use directory::RunDir;
pub use energy::EnergyCourse;
pub use snapshot::{EventKind, Reply, RunEvent, RunState, Snapshot, Status, WritingProcess};
