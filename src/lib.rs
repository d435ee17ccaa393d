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
//!
//! [`ConfigBuilder`] takes arrays in place of input files. A [`Frame`] gives a step's cells, arrays
//! and picture. [`open`] reads what the `celltop` command has stored.

#![deny(unsafe_code)]

mod cli;
mod config;
mod earlier;
mod error;
mod export;
mod files;
mod fit;
mod input;
mod ipc;
mod layout;
mod library;
mod math;
mod measure;
mod model;
mod overview;
#[cfg(feature = "python")]
mod python;
mod report;
mod run;
mod setup;
mod sizing;
mod store;
mod sweep;
mod system;
mod table;
mod text;
mod tui;
mod view;

#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use library::{Fit, Frame, Run, Simulation, Stored, Sweep, open};
pub use measure::Measures;
pub use setup::{Config, ConfigBuilder};
pub use table::arrays::{Array, Arrays, Values};

/// Runs the manual's Rust example as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/install.md")]
struct Manual;
