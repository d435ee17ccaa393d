//! The terminal interface. It knows a run only by its snapshots and its commands.
//!
//! `terminal` drives the terminal, and shows any `screen` in its `appearance`. The monitor's `state` takes
//! the `keys`, and `draw` shows it. The other screens are `pages`.

mod appearance;
mod draw;
mod keys;
pub mod pages;
mod screen;
mod state;
mod terminal;
#[cfg(test)]
mod tests;

pub use appearance::{Appearance, Background, Blocks, Colors, Graphics, Ground};
pub use draw::plain_text;
pub use screen::Exit;
pub use state::monitor::Monitor;
pub use state::watched_run::WatchedRun;
pub use terminal::device::restore_at_once;
pub use terminal::session::Session;
