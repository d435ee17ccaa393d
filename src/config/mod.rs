//! The keys of a configuration, and the checks of their values.
//!
//! `parameters` lists the keys, a `Draft` holds what the user has set, and `CellTypes` turns that
//! into checked `Parameters` for each type of cell, by the `rules`. Input files are only named here:
//! `layout` lays them on the lattice, and `setup` joins both into a `Config`.
//!
//! A draft may start from a `base`. On the way to parameters, each `time` becomes steps, the
//! `schedule` gives what is in force at a step, and the `treatment` changes that. By the `variation`,
//! each cell then gets values of its own.

mod base;
mod compare;
mod draft;
pub mod key;
pub mod parameters;
pub mod rules;
pub mod scaling;
pub mod schedule;
pub mod time;
mod treatment;
pub mod types;
pub mod variation;

pub use compare::Difference;
pub use draft::{
    Draft, check_memory_to_parse, check_storable, flatten, is_written_by_celltop, locate,
    parse_toml,
};
pub use parameters::Parameters;
pub use types::{CellTypes, Culture, MAX_TYPES};
