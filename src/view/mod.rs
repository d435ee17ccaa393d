//! The monitor, the exports and the reports show the same things. This folder says what those are,
//! and leaves the drawing to each.
//!
//! A map is a `layer` of a `scene`, with values put on a `scale` and given `colors`. A `plot` is
//! made of curves, which `charts` takes from a run's history and `adhesions` from its cells.

mod adhesions;
pub mod charts;
mod colors;
mod layer;
pub mod map;
pub mod plot;
mod scale;
mod scene;

pub use adhesions::Adhesions;
pub use colors::{CELL_HUES, Ramp, cell_color, cell_rgb};
pub use layer::Layer;
pub use scale::Scale;
pub use scene::{Scene, SceneSolver, tint};
