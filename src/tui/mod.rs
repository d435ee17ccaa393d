//! The monitor. It knows a run only by its snapshots and its commands.

mod actions;
mod camera;
mod editor;
mod input;
pub mod keys;
mod look;
mod monitor;
mod navigation;
mod painter;
mod panels;
mod pixels;
mod session;
pub mod still;
mod sweep_screen;
mod tape;
mod terminal;
#[cfg(test)]
mod tests;

pub use look::{Colors, Look};
pub use monitor::Monitor;
pub use session::{Exit, Session};
pub use sweep_screen::SweepScreen;
pub use terminal::restore_at_once;
