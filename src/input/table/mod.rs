//! A lab's table of cells, in text or in a `workbook`, is read into records under titled columns. A
//! `source` is loaded into plain fields, `header` finds the titles among them, and the rows below
//! become `records`, without their `footers`.

mod footers;
pub mod header;
mod records;
mod source;
mod workbook;

pub use records::{Records, WIDE_COLUMNS};
pub use source::{Fields, MAX_ROWS, Source, Wanted, Wide, too_many, with_titles};
pub use workbook::fault_of_cell;
