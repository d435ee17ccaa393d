//! Users' files as text, tables and grids of numbers, however they were saved.
//!
//! There are two readers: `table` for a lab's tables of cells, and `raster` for masks and maps. Both
//! build on `formats` for a file's bytes, on `delimited` for text in rows and columns, and on `units`
//! for what titles say.

pub mod delimited;
pub mod formats;
pub mod raster;
pub mod table;
#[cfg(test)]
pub mod tests;
pub mod units;
