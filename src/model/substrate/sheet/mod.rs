//! The paper's substrate: a thin elastic sheet, solved by finite elements.
//!
//! The sheet is in plane stress, each site is one four-node bilinear element, and the boundary nodes
//! are clamped. The node displacements `u` follow from the node forces `F` by `K u = F`. Three
//! solvers give the same answer:
//!
//! - [`plain`] factorises the whole matrix, and is the twin that the others are tested against;
//! - [`window`] solves exactly around the cells, in a time that does not grow with the lattice;
//! - [`multigrid`] iterates over the whole lattice, which is quicker when most of it is wanted.

mod condense;
mod front;
mod multigrid;
mod plain;
mod substitution;
#[cfg(test)]
mod tests;
mod window;

use std::sync::Arc;

use super::stiffness::Stiffness;
use super::{Deformation, MemoryCheck, Placement, Purpose, Substrate};
use crate::config::parameters::Kernels;
use crate::error::{Error, Result};
use crate::math::grid::{Grid, Point, Rect};
use crate::model::simd::Arch;
use crate::model::workers::Workers;
use crate::model::world::Vector;
use multigrid::{Multigrid, Passes};
use plain::Cholesky;
use window::WindowSolver;

/// Beyond this the window's memory and its set-up outweigh what it saves on each solve.
const LARGEST_WINDOW_SITES: usize = 40_000;
/// A larger window takes gigabytes, which a picture is not worth.
const LARGEST_PICTURED_WINDOW_SITES: usize = 250_000;
/// Around a window on a larger lattice, the set-up takes many seconds.
const LARGEST_PICTURED_LATTICE_SITES: usize = 500_000;
/// Around a window on a larger one, it takes several times as long as iterating to the last digit.
const LARGEST_CONDENSED_LATTICE_SITES: usize = 2_000_000;

/// The solvers' peak memory for each site of the lattice, with a margin.
const PLAIN_BYTES_PER_SITE: u64 = 6000;
const MULTIGRID_BYTES_PER_SITE: u64 = 150;

/// Each solver is set up when it is first needed.
pub struct Sheet {
    stiffness: Arc<Stiffness>,
    kernels: Kernels,
    arch: Arch,
    check_memory: MemoryCheck,
    plain: Option<Cholesky>,
    window: WindowSolver,
    multigrid: Option<Multigrid>,
}

impl Substrate for Sheet {
    fn stiffness(&self) -> &Arc<Stiffness> {
        &self.stiffness
    }

    /// The node's diagonal entry of the stiffness matrix: `h·Ē·2(3 − ν) / (3(1 − ν²))`.
    fn node_pn_per_um(&self, node: Point) -> f64 {
        let stiffness = &self.stiffness;
        let poisson = stiffness.poisson;
        stiffness.thickness_um * stiffness.node_young_pa(node) * 2.0 * (3.0 - poisson)
            / (3.0 * (1.0 - poisson * poisson))
    }

    fn deform(
        &mut self,
        force_pn: &Grid<Vector>,
        sites: Rect,
        purpose: Purpose,
        workers: &Workers,
    ) -> Result<Deformation> {
        let displacement_um = self.solve(force_pn, sites, purpose, workers)?;
        Ok(Deformation::new(
            self.stiffness.clone(),
            sites,
            displacement_um,
        ))
    }

    fn placement(&self) -> Placement {
        self.window.placement
    }
}

impl Sheet {
    pub fn new(
        stiffness: Stiffness,
        kernels: Kernels,
        placement: Placement,
        arch: Arch,
        check_memory: MemoryCheck,
    ) -> Self {
        let placement = match kernels {
            Kernels::Plain => Placement::default(),
            Kernels::Tuned => placement,
        };
        Self {
            stiffness: Arc::new(stiffness),
            kernels,
            arch,
            check_memory,
            plain: None,
            window: WindowSolver::new(placement, arch, check_memory),
            multigrid: None,
        }
    }

    /// Solves `K u = F` by whichever way is the quickest.
    fn solve(
        &mut self,
        force_pn: &Grid<Vector>,
        sites: Rect,
        purpose: Purpose,
        workers: &Workers,
    ) -> Result<Grid<Vector>> {
        let lattice_sites = self.stiffness.lattice().area() as u64;
        if self.kernels == Kernels::Plain {
            if self.plain.is_none() {
                (self.check_memory)(PLAIN_BYTES_PER_SITE * lattice_sites)?;
            }
            let cholesky = match &mut self.plain {
                Some(cholesky) => cholesky,
                none => none.insert(Cholesky::new(&self.stiffness)?),
            };
            return Ok(cholesky.solve(force_pn, sites));
        }
        if self.prefers_iteration(force_pn.rect(), sites, purpose) {
            if self.multigrid.is_none() {
                (self.check_memory)(MULTIGRID_BYTES_PER_SITE * lattice_sites)?;
            }
            if let Some(solved) = self.iterate(force_pn, sites, purpose.tolerance(), workers) {
                return Ok(solved);
            }
            if purpose == Purpose::Picture && sites.area() > LARGEST_PICTURED_WINDOW_SITES {
                return Err(Error::Failed(
                    "the stiffness varies too sharply to solve so wide a view; zoom in".to_owned(),
                ));
            }
        }
        self.window.solve(&self.stiffness, force_pn, sites, purpose)
    }

    fn prefers_iteration(&self, loaded_nodes: Rect, sites: Rect, purpose: Purpose) -> bool {
        let lattice = self.stiffness.lattice();
        let is_wide = |sites: Rect| {
            let count = sites.intersection(lattice).area();
            count > LARGEST_WINDOW_SITES || 4 * count > lattice.area()
        };
        match purpose {
            // However large a lone cell is, its window is set up seldom and used often.
            Purpose::StepOfOneCell => false,
            Purpose::StepOfSeveralCells => is_wide(loaded_nodes.union(sites)),
            Purpose::Picture => is_wide(sites) || lattice.area() > LARGEST_PICTURED_LATTICE_SITES,
            Purpose::Numbers => is_wide(sites) || lattice.area() > LARGEST_CONDENSED_LATTICE_SITES,
        }
    }

    /// Gives `None` if a stiffness of extreme contrast keeps the iteration from converging.
    fn iterate(
        &mut self,
        force_pn: &Grid<Vector>,
        sites: Rect,
        tolerance: f64,
        workers: &Workers,
    ) -> Option<Grid<Vector>> {
        let stiffness = &self.stiffness;
        let multigrid = self
            .multigrid
            .get_or_insert_with(|| Multigrid::new(stiffness));
        let passes = Passes {
            arch: self.arch,
            workers,
        };
        workers.within(|| multigrid.solve(stiffness, force_pn, sites, tolerance, passes))
    }
}
