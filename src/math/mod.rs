//! Every layer uses this mathematics: a `grid` over the lattice, descriptive `statistics`, and what
//! a `seed` means. Nothing here knows of cells or files.

pub mod grid;
pub mod packing;
pub mod seed;
pub mod statistics;
