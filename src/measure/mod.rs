//! What is measured: at each step, over a run, and over the runs of a sweep's point.

mod history;
mod results;
mod table;
#[cfg(test)]
mod tests;

pub use history::{History, Series};
pub use results::{PointSummary, Results};
pub use table::*;
