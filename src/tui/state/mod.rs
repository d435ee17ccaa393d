//! What the monitor knows, and what keys and the mouse do to it.
//!
//! A `monitor` is made of a `watched_run`, its `maps`, a `dialog` and a `table`. Each of those is changed
//! only by the methods in its own file. The remaining files are their parts.

pub mod camera;
pub mod dialog;
pub mod errands;
pub mod maps;
pub mod monitor;
mod scenes;
pub mod table;
pub mod watched_run;
