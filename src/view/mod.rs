//! What the monitor, the exports and the reports all show, apart from how each draws it.

mod adhesions;
pub mod charts;
mod layer;
pub mod plot;
mod scale;
mod scene;

pub use adhesions::Adhesions;
pub use layer::Layer;
pub use scale::{CELL_HUES, Ramp, Scale, cell_color, cell_rgb};
pub use scene::{Scene, SceneSolver, tint};
