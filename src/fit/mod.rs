//! Fitting the model to measured cells, and sensitivity studies. Both go in waves of runs, each
//! chosen by an emulator of those before, and end with fresh runs that check the result.
//!
//! Each folder uses only those above it in this list:
//!
//! - `numerics` has general methods on the unit cube, which know nothing of cells.
//! - `medians` has the statistics of medians and their errors.
//! - `question` says in numbers what is asked, and what the runs have answered.
//! - `inference` has the emulator, the posterior, the choice of each wave and the verdict.
//! - `problem` joins a question with the configurations that are run for it.
//! - `data` turns a lab's tables into medians.
//! - `spec` reads a fit's file, and makes a problem of it.
//! - `findings` says what a finished fit has shown, in tables and in sentences.
//! - `directory` stores a fit, and takes it from wave to wave.

mod data;
mod directory;
mod findings;
mod inference;
mod medians;
mod numerics;
mod problem;
mod question;
mod spec;
#[cfg(test)]
mod tests;

pub use directory::{Fit, Progress};
pub use findings::tables::FitTable;
pub use findings::{Findings, Parameter};
pub use medians::Median;
pub use problem::Problem;
pub use question::Free;
pub use spec::Overrides;
