//! A report is the tables and figures that sum up a `run`, a `sweep` or a `fit`.
//!
//! An `ensemble` pools the runs of one point, and `figures` compares ensembles. `trend` plots a
//! sweep's results against its keys. `folder` puts all the files in place together.

mod ensemble;
mod figures;
pub mod fit;
mod folder;
mod motion;
mod run;
mod sweep;
pub mod trend;

pub use folder::Report;
pub use run::of_run;
pub use sweep::{of_sweep, summary_table};
