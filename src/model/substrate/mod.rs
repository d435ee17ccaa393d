//! Stage 5: how the substrate gives way under the cells' forces.
//!
//! The rest of celltop knows a substrate only through the trait [`Substrate`], and [`lay`] alone
//! chooses one: the paper's `sheet`, or the `gel`. Another kind of substrate needs a file or folder here, and a line in [`lay`].

mod element;
mod gel;
mod sheet;
mod stiffness;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::simd::Arch;
use super::workers::Workers;
use super::world::{Dish, Vector};
use crate::config::Parameters;
use crate::config::parameters::Elasticity;
use crate::error::Result;
use crate::math::grid::{Grid, Point, Rect, Shape, corners};
use crate::math::statistics::range;
use element::Stress;

pub use stiffness::{MIN_YOUNG_PA, Stiffness, young_pa};

/// The substrate that the parameters describe.
pub fn lay(
    parameters: &Parameters,
    dish: &Dish,
    placement: Placement,
    arch: Arch,
    check_memory: MemoryCheck,
) -> Box<dyn Substrate> {
    let stiffness = Stiffness::new(parameters, &dish.stiffness_map);
    let kernels = parameters.run.kernels;
    match parameters.substrate.elasticity {
        Elasticity::Sheet => Box::new(sheet::Sheet::new(
            stiffness,
            kernels,
            placement,
            arch,
            check_memory,
        )),
        Elasticity::Gel => Box::new(gel::Gel::new(
            stiffness,
            parameters.substrate.gel_depth_um,
            kernels,
            check_memory,
        )),
    }
}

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
    fn tolerance(self) -> f64 {
        match self {
            Self::StepOfOneCell | Self::StepOfSeveralCells | Self::Picture => 1e-4,
            Self::Numbers => 1e-9,
        }
    }
}

/// Where the sheet's direct solver has put its window and its arena. Both are empty before the
/// first solve. Results depend on them in their last bits, so an exact resume needs them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    pub window: Rect,
    pub arena: Rect,
}

impl Placement {
    /// Checks a placement that was read from a file, and may be damaged.
    pub fn is_within(self, lattice: Rect) -> bool {
        self.window.is_sane()
            && self.arena.is_sane()
            && lattice.covers(self.arena)
            && self.arena.covers(self.window)
    }
}

/// A gel's displacement is given where its stiffness varies by no more than this factor.
const MOST_CONTRAST: f64 = 2.0;

/// The substrate's response over a rectangle of sites.
pub struct Deformation {
    pub stiffness: Arc<Stiffness>,
    pub sites: Rect,
    /// It covers the nodes of those sites. A step on an uneven gel does without it.
    pub displacement_um: Grid<Vector>,
    /// On a gel whose stiffness varies, the stress is that of a uniform one. This is the displacement
    /// of such a gel of 1 Pa.
    pub at_one_pascal_um: Option<Grid<Vector>>,
}

impl Deformation {
    pub fn new(stiffness: Arc<Stiffness>, sites: Rect, displacement_um: Grid<Vector>) -> Self {
        Self {
            stiffness,
            sites,
            displacement_um,
            at_one_pascal_um: None,
        }
    }

    /// One that covers no site, and so needs no solve.
    pub fn of_no_site(stiffness: Arc<Stiffness>) -> Self {
        Self::new(stiffness, Rect::default(), Grid::default())
    }

    /// Whether the displacement under a cell of this shape can be trusted.
    pub fn holds_under(&self, shape: &Shape) -> bool {
        if self.at_one_pascal_um.is_none() {
            return true;
        }
        let (least_pa, greatest_pa) =
            range(shape.sites().map(|site| self.stiffness.young_pa[site]));
        greatest_pa <= MOST_CONTRAST * least_pa
    }

    /// The stress at the centre of one of the sites.
    pub fn stress(&self, site: Point) -> Stress {
        let stiffness = &self.stiffness;
        let (moved_um, young_pa) = match &self.at_one_pascal_um {
            Some(moved_um) => (moved_um, 1.0),
            None => (&self.displacement_um, stiffness.young_pa[site]),
        };
        element::stress(
            corners(site).map(|node| moved_um[node]),
            young_pa,
            stiffness.poisson,
            stiffness.site_um,
        )
    }

    /// `(σ_xx + σ_yy) / 2 = E / (2(1 − ν)) · (∂u/∂x + ∂v/∂y)` at every site. Each derivative is the
    /// mean of the differences along two sides of the site.
    pub fn hydrostatic_pa(&self, workers: &Workers) -> Grid<f64> {
        let stiffness = &self.stiffness;
        let scale = 1.0 / (4.0 * (1.0 - stiffness.poisson) * stiffness.site_um);
        let left = self.sites.x;
        let moved_um = self
            .at_one_pascal_um
            .as_ref()
            .unwrap_or(&self.displacement_um);
        let ones = vec![1.0; self.sites.width as usize];
        workers.grid(self.sites, |y, row| {
            let tops = moved_um.row_from((left, y)).windows(2);
            let bottoms = moved_um.row_from((left, y + 1)).windows(2);
            let youngs_pa = match self.at_one_pascal_um {
                Some(_) => &ones[..],
                None => stiffness.young_pa.row_from((left, y)),
            };
            let sites = row.iter_mut().zip(youngs_pa);
            for ((stress_pa, young_pa), (top, bottom)) in sites.zip(tops.zip(bottoms)) {
                let along_x_um = top[1][0] + bottom[1][0] - top[0][0] - bottom[0][0];
                let both_um = along_x_um + bottom[1][1] + bottom[0][1] - top[0][1] - top[1][1];
                *stress_pa = young_pa * scale * both_um;
            }
        })
    }
}
