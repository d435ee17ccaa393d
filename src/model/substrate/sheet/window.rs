//! A solver that is exact on a window around the cell, with the rest of the substrate condensed onto the
//! window's rim.
//!
//! No force acts outside the window, so all that lies there acts on the rim as one matrix
//! ([`super::front`]). A step's cost then depends on the cell and not on the lattice. On a large
//! lattice the far substrate is first condensed onto a wider arena, so that moving the window within
//! the arena stays cheap.

use std::sync::Arc;

use super::condense::{Tree, interior, ring};
use super::front::{Front, PlacedPiece};
use super::substitution::{MatrixFloat, Substitution};
use crate::error::Result;
use crate::math::grid::{Grid, Rect};
use crate::math::statistics::range;
use crate::model::simd::{self, Arch};
use crate::model::substrate::stiffness::Stiffness;
use crate::model::substrate::{MemoryCheck, Placement, Purpose};
use crate::model::world::Vector;

/// The margins, in sites, give the cell room to move before anything must be condensed anew.
const WINDOW_MARGIN: i32 = 14;
const ARENA_MARGIN: i32 = 56;
/// A stiff patch in a soft one moves far and strains little, so its stress needs more digits.
const MOST_CONTRAST_IN_SINGLE: f64 = 10.0;
/// The set-up's peak memory, with a margin, where no two sites are alike.
const BYTES_PER_WINDOW_SITE: u64 = 5500;
const BYTES_PER_CONDENSED_SITE: u64 = 250;

impl Placement {
    /// Keeps the window and the arena for as long as they will do.
    fn covering(self, needed: Rect, lattice: Rect) -> Self {
        if self.window.covers(needed) {
            return self;
        }
        let window = snapped(needed.grown(WINDOW_MARGIN), 4, lattice);
        if self.arena.covers(window) {
            return Self { window, ..self };
        }
        let mut arena = snapped(needed.grown(ARENA_MARGIN), 16, lattice);
        // An arena saves nothing unless most of the lattice lies outside it.
        if 3 * arena.area() >= lattice.area() {
            arena = lattice;
        }
        Self { window, arena }
    }
}

/// Widens a rectangle to whole steps from the lattice's middle. That keeps the blocks around it alike,
/// and mirror images of one another.
fn snapped(rect: Rect, step: i32, lattice: Rect) -> Rect {
    let middle = (lattice.width / 2, lattice.height / 2);
    let rect = rect.shifted((-middle.0, -middle.1));
    let down = |value: i32| value.div_euclid(step) * step;
    let up = |value: i32| -down(-value);
    let widened = Rect::between(
        (down(rect.x), down(rect.y)),
        (up(rect.right()), up(rect.bottom())),
    );
    widened.shifted(middle).intersection(lattice)
}

pub struct WindowSolver {
    pub placement: Placement,
    arch: Arch,
    check_memory: MemoryCheck,
    /// The substrate beyond the arena.
    far: Option<PlacedPiece>,
    tree: Option<Tree>,
    /// Whether the window's stiffness varies little enough for single precision.
    is_even: bool,
}

impl WindowSolver {
    pub fn new(placement: Placement, arch: Arch, check_memory: MemoryCheck) -> Self {
        Self {
            placement,
            arch,
            check_memory,
            far: None,
            tree: None,
            is_even: false,
        }
    }

    /// Gives the displacement at the nodes of `wanted`. For a step, single precision will do.
    pub fn solve(
        &mut self,
        stiffness: &Stiffness,
        force_pn: &Grid<Vector>,
        wanted: Rect,
        purpose: Purpose,
    ) -> Result<Grid<Vector>> {
        let loaded = force_pn.rect().sites().intersection(stiffness.lattice());
        let placement = self
            .placement
            .covering(loaded.union(wanted), stiffness.lattice());
        if placement.arena != self.placement.arena {
            self.far = None;
        }
        if placement.window != self.placement.window {
            self.tree = None;
        }
        self.placement = placement;
        let tree = match self.tree.take() {
            Some(tree) => tree,
            None => {
                (self.check_memory)(self.set_up_bytes(stiffness.lattice()))?;
                self.factorize(stiffness)?
            }
        };
        let free = stiffness.free_nodes();
        let mut free_pn = Grid::new(placement.window.nodes());
        free_pn.paste(force_pn, free);
        // Much of a solve's time goes to reading the matrices, which single precision halves.
        let is_for_a_step = matches!(
            purpose,
            Purpose::StepOfOneCell | Purpose::StepOfSeveralCells
        );
        let displacement_um = if is_for_a_step && self.is_even {
            self.substitute::<f32>(&tree, &free_pn, loaded, wanted)
        } else {
            self.substitute::<f64>(&tree, &free_pn, loaded, wanted)
        };
        self.tree = Some(tree);
        Ok(displacement_um)
    }

    fn substitute<T: MatrixFloat>(
        &self,
        tree: &Tree,
        force_pn: &Grid<Vector>,
        loaded: Rect,
        wanted: Rect,
    ) -> Grid<Vector> {
        let mut values = force_pn.map(|force| force.map(T::narrowed));
        simd::run(
            self.arch,
            Substitution {
                tree,
                values: &mut values,
                loaded,
                wanted,
            },
        );
        let mut displacement_um = Grid::new(wanted.nodes());
        displacement_um.paste(&values, wanted.nodes());
        displacement_um.map(|[x, y]| [x.into(), y.into()])
    }

    fn set_up_bytes(&self, lattice: Rect) -> u64 {
        let Placement { window, arena } = self.placement;
        let condensed = if self.far.is_some() { arena } else { lattice };
        BYTES_PER_WINDOW_SITE * window.area() as u64
            + BYTES_PER_CONDENSED_SITE * condensed.area() as u64
    }

    fn factorize(&mut self, stiffness: &Stiffness) -> Result<Tree> {
        let Placement { window, arena } = self.placement;
        let (least_pa, greatest_pa) = range(window.points().map(|site| stiffness.young_pa[site]));
        self.is_even = greatest_pa <= MOST_CONTRAST_IN_SINGLE * least_pa;
        if self.far.is_none() && arena != stiffness.lattice() {
            self.far = Some(ring(stiffness, stiffness.lattice(), arena)?);
        }
        let mut outside = ring(stiffness, arena, window)?;
        if let Some(far) = &self.far {
            let joined = Front::join(&[far.clone(), outside], |_| true)?;
            outside = PlacedPiece::at(Arc::new(joined.into_piece()), (0, 0));
        }
        let (inside, tree) = interior(stiffness, window)?;
        let (_, elimination) =
            Front::join(&[inside, outside], |_| true)?.into_piece_and_elimination();
        Ok(Tree {
            elimination,
            children: tree.into_iter().map(|tree| (window, tree)).collect(),
        })
    }
}
