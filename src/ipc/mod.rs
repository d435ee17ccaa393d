//! Dealings between processes, all through the run directory: claims, commands and looking in.

pub mod claim;
pub mod control;
pub mod discover;
pub mod lock;
pub mod probe;
#[cfg(test)]
mod tests;
