//! A lab's table of cells, in text or in a `workbook`, is read into records under titled columns.
//!
//! A `source` is loaded into plain `fields`, among which `header` finds the `titles`. `reading`
//! makes `records` of the rows below. It skips the rows of `statistics`, and reshapes a `wide`
//! table, which has a column for each condition.

mod fields;
mod header;
mod reading;
mod records;
mod source;
mod statistics;
pub mod titles;
mod wide;
mod workbook;

pub use fields::{Fields, MAX_ROWS, too_many};
pub use records::Records;
pub use source::{Source, Wanted, Wide, with_titles};
pub use workbook::fault_of_cell;
