//! The run directory and its formats. `docs/formats.md` describes them byte by byte.

pub mod checkpoint;
pub mod claim;
pub mod control;
mod directory;
pub mod discover;
mod envelope;
mod frame;
pub mod history;
pub mod lock;
pub mod metrics;
pub mod recording;
pub mod recovery;
mod resaved;
mod snapshot;
pub mod survey;
#[cfg(test)]
pub mod tests;

pub use directory::RunDir;
pub use frame::{Frame, PackedFrame, Precision};
pub use history::History;
pub use snapshot::{Event, EventKind, Reply, RunState, Snapshot, Status};
