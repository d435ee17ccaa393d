//! What programs use, in Rust and through Python. A `Simulation` is stepped in memory,
//! `open` reads a stored `Run`, `Sweep` or `Fit`, and a `Frame` is one step of a simulation or a
//! run. Every release must keep all of it, so it is small.

mod simulation;
mod stored;

pub use simulation::{Frame, Simulation};
pub use stored::{Fit, Run, Stored, Sweep, open};
