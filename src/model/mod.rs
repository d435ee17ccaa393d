//! The physics of Rens and Merks's model. It takes plain parameters and a laid-out [`Dish`], and knows of
//! no file, clock, terminal or operating system.
//!
//! A [`Stepper`] takes a [`World`] through each Monte Carlo step in five stages:
//!
//! 1. [`potts`] moves the cells' edges, after [`polarity`] has turned the heading of any that crawls.
//! 2. [`stall`] finds the force with which each node would pull in the end.
//! 3. [`carry`] finds the force that each node keeps from the last step.
//! 4. [`growth`] builds up the forces, and grows the adhesions under them.
//! 5. [`substrate`] deforms under those forces, and its stress acts back through [`feedback`].
//!
//! Before them, [`division`] cuts any cell that is due. Each cell has parameters of its own, by its [`size`].
//!
//! A stage that was made fast has a plain twin, which follows the equations to the letter and
//! which the tests hold it against.
//!
//! Forces are in pN and lengths in µm, so that stress comes out in Pa.

mod carry;
pub mod division;
mod feedback;
mod growth;
mod moments;
mod polarity;
mod potts;
#[cfg(test)]
mod reference;
pub mod simd;
mod size;
mod stall;
mod step;
pub mod substrate;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
pub mod workers;
pub mod world;

pub use moments::Moments;
pub use potts::{retraction_change, retraction_energy};
pub use step::{Stage, Stepper, bytes_to_lay, bytes_to_step};
pub use world::{Cell, Dish, Vector, World, length, node_forces};
