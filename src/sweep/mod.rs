//! Many runs, locally or on Slurm, and their statistics.

mod builtin;
mod directory;
pub mod execute;
mod listing;
pub mod outcome;
pub mod slurm;
mod spec;
pub mod tables;

pub use builtin::BUILT_IN;
pub use directory::{Sweep, belongs_to_a_sweep};
pub use listing::Listing;
pub use spec::{Job, Spec, VariedKey, base_of, section};

/// Hears how many of how many things are done, during work that can take a while.
pub type OnProgress<'a> = &'a mut dyn FnMut(usize, usize);
