//! This folder makes a configuration ready to run. A `Config` joins the settings with their input
//! files, laid on a lattice that `room` makes large enough, and is all that the model needs. `epochs`
//! has its parameters over time, `live_changes` adds to them, and `warnings` has its doubts.
//! `builder`, `rescaling`, `dish` and `import` each make one: from arrays, from another at a different
//! scale, from another with only the cell scaled, or from the inputs of Rens and Merks's program.

mod builder;
mod config;
mod dish;
mod epochs;
pub mod import;
mod live_changes;
mod rescaling;
mod room;
mod simulation;
#[cfg(test)]
mod tests;
mod warnings;

pub use builder::ConfigBuilder;
pub use config::Config;
pub use dish::CellScaler;
pub use room::{LATTICE_KEYS, PLACING_KEYS};
pub use simulation::Simulation;
