//! Users' files as text or as grids of numbers, however they were saved.

pub mod encoding;
mod matrix;
pub mod raster;
#[cfg(test)]
pub mod tests;
