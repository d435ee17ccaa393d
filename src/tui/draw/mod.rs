//! This folder draws the screens' state into a buffer of characters.
//!
//! `monitor`, `sweep`, `fit`, `folder` and `comparison` each lay out a screen, and most other files
//! draw one panel. A `map` shows a `layer`, which samples the lattice into `dots` and paints them
//! as `pixels`, or else a `real_picture`. `plain_text` uses the same panels for commands that print and
//! exit.

pub mod borders;
pub mod cells;
pub mod chart;
mod crawling;
mod dots;
mod events;
pub mod footer;
pub mod header;
pub mod help;
mod inspector;
mod layer;
pub mod legend;
pub mod map;
pub mod monitor;
mod parameters;
mod pixels;
pub mod plain_text;
mod plots;
mod real_picture;
mod sparklines;
pub mod table;
mod timeline;
pub mod window;
