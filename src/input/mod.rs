//! Users' files as text or as grids of numbers, however they were saved.

pub mod encoding;
mod first_rules;
mod formats;
mod image;
pub mod quantity;
pub mod raster;
pub mod records;
#[cfg(test)]
pub mod tests;
mod text;
mod units;

pub use text::fields::is_missing;
