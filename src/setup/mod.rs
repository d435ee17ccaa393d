//! A configuration is made ready to run, and a `simulation` runs it.
//!
//! A `Config` joins the settings with their input files, laid on a lattice that `room` makes large
//! enough. `epochs` has its parameters over time. `rescaling` makes one from another at a different
//! scale, and `import` from the inputs of Rens and Merks's program.

mod config;
mod epochs;
pub mod import;
mod rescaling;
mod room;
mod simulation;
#[cfg(test)]
mod tests;

pub use config::{Config, ConfigBuilder};
pub use rescaling::CellScaler;
pub use room::{LATTICE_KEYS, PLACING_KEYS};
pub use simulation::Simulation;
