//! What the monitor, the exports and the reports show, with the drawing left to each.
//!
//! A `map` shows a layer of a `scene`. A `plot` is made of curves, from a run's history or from its
//! `adhesions`.

mod adhesions;
pub mod map;
pub mod plot;
mod scene;

pub use adhesions::Adhesions;
pub use map::{CELL_HUES, Layer, Ramp, Scale, cell_color, cell_rgb};
pub use scene::{Scene, SceneSolver, tint};
