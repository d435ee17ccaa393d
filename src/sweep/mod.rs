//! A sweep is many runs that differ in some keys and in their seeds.
//!
//! `file` reads a sweep file into a `spec`. `directory` stores that and gives each run a folder.
//! `execute` does the runs here, and `slurm` on a cluster. `outcome` reads how each run stands, and
//! `tables` writes their results.

mod directory;
pub mod execute;
mod file;
pub mod folds;
pub mod outcome;
pub mod slurm;
mod spec;
pub mod tables;

pub use directory::{Listing, Sweep, belongs_to_a_sweep};
pub use execute::{Listener, OnProgress};
pub use file::{add_treatments, base_of, section};
pub use spec::{Job, Spec, VariedKey};
