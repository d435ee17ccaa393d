//! What each screen knows, and what the keys and the mouse do to it. Nothing here draws.

mod actions;
pub mod arrangement;
pub mod camera;
pub mod cells;
pub mod comparison;
pub mod dialog;
pub mod fit;
pub mod folder;
mod frame_cache;
pub mod keys;
pub mod monitor;
mod navigation;
mod saving;
mod scenes;
pub mod sweep;
pub mod table;
mod watching;
