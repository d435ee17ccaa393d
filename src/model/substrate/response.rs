//! This is all that the rest of celltop asks of a substrate: how stiff it feels, and how it gives way.

use std::sync::Arc;

use super::deformation::Deformation;
use super::placement::Placement;
use super::stiffness::Stiffness;
use crate::error::Result;
use crate::math::grid::{Grid, Point, Rect};
use crate::model::workers::Workers;
use crate::model::world::Vector;

/// A solver calls this with the bytes that it is about to take, and gives up on an error.
pub type MemoryCheck = fn(u64) -> Result<()>;

pub trait Substrate: Send + Sync {
    fn stiffness(&self) -> &Arc<Stiffness>;

    /// `K` of stage 4: the stiffness that a motor feels when it pulls on this node.
    fn node_pn_per_um(&self, node: Point) -> f64;

    /// The response to these node forces, over `sites`, which lie on the lattice.
    fn deform(
        &mut self,
        force_pn: &Grid<Vector>,
        sites: Rect,
        purpose: Purpose,
        workers: &Workers,
    ) -> Result<Deformation>;

    /// What a checkpoint must hold for later results to be the same to the last bit.
    fn placement(&self) -> Placement {
        Placement::default()
    }
}

/// What a deformation is wanted for. It tells a substrate how exact to be, and what is worth
/// preparing for the next time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// The feedback on a lone cell, which asks about nearly the same sites at every step.
    StepOfOneCell,
    StepOfSeveralCells,
    Picture,
    /// Exported arrays, which hold single precision.
    Numbers,
}

impl Purpose {
    /// The error that does not matter, as a share of the largest value. A step's stress acts only
    /// through a saturating function, so it needs no more digits than a picture does.
    pub(super) fn tolerance(self) -> f64 {
        match self {
            Self::StepOfOneCell | Self::StepOfSeveralCells | Self::Picture => 1e-4,
            Self::Numbers => 1e-9,
        }
    }
}
