//! General numerical methods, which know nothing of cells: those that explore the unit `cube`, a
//! `gaussian_process` that learns a function on it, and the `statistics` of the fit's tests.

mod cube;
mod gaussian_process;
pub mod statistics;

pub use cube::{
    Indices, Sampler, UnitPoint, is_in_cube, pattern_search, sobol_indices, sobol_points,
};
pub use gaussian_process::{GaussianPrediction, GaussianProcess, Noise, TrainingPoint};
pub use statistics::rank_correlation;
