//! This folder stores a run on disk and reads it back. `docs/formats.md` describes the files.
//!
//! `directory` names the files of a run. `metrics`, `cells_table` and `recording` are those that
//! grow as it goes, and `snapshot` and `checkpoint` those that are replaced whole. `format` has the
//! bytes of the binary ones, and `recovery` decides where a stored run goes on from.

pub mod cells_table;
mod directory;
pub mod metrics;
pub mod recording;
pub mod records;
pub mod recovery;
pub mod resaved;
mod snapshot;
mod state;
#[cfg(test)]
pub mod tests;

pub use directory::RunDir;
pub use snapshot::{EventKind, Reply, RunEvent, Snapshot, Status, WritingProcess};
pub use state::RunState;
