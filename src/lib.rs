//! Cells on an elastic substrate, after Rens and Merks (iScience, 2020): a cellular Potts shape,
//! catch-slip focal adhesions, and a finite-element substrate.
//!
//! ```
//! use celltop::{Config, Simulation};
//!
//! let config = Config::preset("spreading")?.with("substrate.young_pa", 20_000)?.with("seed", 1)?;
//! let mut simulation = Simulation::new(&config)?;
//! let start = simulation.measures();
//! while simulation.mcs() < 200 {
//!     simulation.step()?;
//! }
//! assert!(simulation.measures().area_um2 > 2.0 * start.area_um2);
//! # Ok::<(), celltop::Error>(())
//! ```

#![forbid(unsafe_code)]

mod arrays;
mod cli;
mod config;
mod cores;
mod error;
mod export;
mod files;
mod fit;
mod grid;
mod input;
mod ipc;
#[cfg(test)]
mod manual;
mod measure;
mod memory;
mod model;
mod overview;
mod program;
mod report;
mod run;
mod seed;
mod statistics;
mod store;
mod sweep;
mod table;
mod text;
mod tui;
mod view;

#[doc(hidden)]
pub use cli::main;
pub use config::{Config, ConfigBuilder};
pub use error::Error;
pub use model::{Measures, Simulation};
