//! The run directory and its formats. `docs/formats.md` describes them byte by byte.

pub mod checkpoint;
mod directory;
mod envelope;
mod frame;
pub mod history;
pub mod metrics;
pub mod recording;
pub mod recovery;
mod resaved;
mod snapshot;
#[cfg(test)]
pub mod tests;

pub use directory::RunDir;
pub use envelope::is_record;
pub use frame::{Frame, PackedFrame, Precision};
pub use history::History;
pub use snapshot::{Event, EventKind, Owner, Reply, RunState, Snapshot, Status};
