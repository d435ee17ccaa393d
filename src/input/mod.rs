//! Users' files as text or as grids of numbers, however they were saved.

pub mod encoding;
mod first_rules;
mod formats;
mod image;
pub mod raster;
#[cfg(test)]
pub mod tests;
mod text;
mod units;
