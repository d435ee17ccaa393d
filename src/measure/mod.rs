//! This folder holds what is measured of the cells: at each step, over a run, and over the runs of
//! a sweep's point.
//!
//! `table` lists every measure, of the type in `definition`, and each is taken over a `group` of
//! cells. `history` keeps their course through a run, `track` their steps as a microscope sees them,
//! `mechanics` what they do to the substrate, and `results` their values at its end.

mod definition;
mod frame;
mod group;
mod history;
mod mechanics;
mod results;
mod table;
#[cfg(test)]
mod tests;
mod track;

pub use definition::Measure;
pub use frame::{Frame, Member};
pub use group::{Group, describe_cells};
pub use history::{CELL_STRETCHES, Course, History, RUN_STRETCHES, Series};
pub use mechanics::{Mechanics, ON_THE_SHEET, UNEVEN_GEL};
pub use results::{Ending, PointSummary, Results};
pub use table::*;
pub use track::{LagSums, Position, Track, Tracks, edge_note};
