//! The screens' state is drawn into a buffer of characters.
//!
//! `monitor` lays out a run's screen, with its `panels` and `sparklines`. A `map` shows a `layer`, in
//! `pixels` or as a real picture. `window` has what all screens share, and `plain_text` serves
//! commands that print and exit.

pub mod chart;
pub mod layer;
pub mod map;
pub mod monitor;
mod panels;
mod pixels;
pub mod plain_text;
mod sparklines;
pub mod table;
pub mod window;
