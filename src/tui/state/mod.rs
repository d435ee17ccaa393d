//! What each screen knows, and what the keys and the mouse do to it. Nothing here draws.

mod actions;
pub mod camera;
pub mod cells;
pub mod dialog;
mod frame_cache;
pub mod keys;
pub mod monitor;
mod navigation;
pub mod sweep;
pub mod table;
