//! Stage 1: the cells' edges move, by the cellular Potts model.
//!
//! A Monte Carlo step has as many copy attempts as the lattice has sites. [`attempt`] decides one of
//! them by the terms in [`energy`]. The plain move makes them all in turn. Of the two tuned ones,
//! [`skipping`] leaves out those that cannot change anything, and [`side_by_side`] shares a crowd of
//! cells among threads.

mod attempt;
mod energy;
mod moving;
mod side_by_side;
mod skipping;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rand_pcg::Pcg64;

use super::workers::Workers;
use super::world::{Cell, Owners, index_of, owner_of};
use crate::config::parameters::Kernels;
use crate::config::{CellTypes, Parameters};
use crate::math::grid::{Point, Rect, Shape};
use attempt::{Attempt, Draws};
use energy::SitesByType;
use moving::{MovingCell, Neighborhood};

pub use attempt::Conditions;
pub use energy::{Taking, Term, retraction_energy};
pub use moving::Moved;

/// So much medium lies around the lattice that the widest neighbourhood can be read anywhere.
const MARGIN: i32 = 50;
/// Cells move side by side if they cover at least one in so many sites. That draws every attempt, which
/// on an emptier lattice would cost more than it saves.
const SITES_PER_COVERED_SITE: usize = 10;

/// It keeps the lattice between steps, so that a step's cost does not grow with the lattice.
pub struct Mover {
    owners: Owners,
    listed: Shape,
    neighborhood: Neighborhood,
}

impl Mover {
    pub fn new(lattice: Rect, cells: &[Cell]) -> Self {
        let shapes = cells.iter().map(|cell| &cell.shape);
        Self {
            owners: Owners::painted(lattice.grown(MARGIN), shapes),
            listed: Shape::new(lattice),
            neighborhood: Neighborhood::new(0),
        }
    }

    pub fn owners(&self) -> &Owners {
        &self.owners
    }

    /// Makes one MCS of copy attempts, on the cells as this mover last left them.
    pub fn step(
        &mut self,
        cells: &[Cell],
        parameters: &[Arc<Parameters>],
        conditions: &Conditions,
        rng: &mut Pcg64,
        workers: &Workers,
    ) -> Vec<Moved> {
        let shared = &conditions.types.shared;
        if self.neighborhood.radius != shared.cell.neighborhood_radius {
            self.neighborhood = Neighborhood::new(shared.cell.neighborhood_radius);
        }
        let mut moving = workers.map_indices(cells.len(), |index| {
            MovingCell::new(
                owner_of(index),
                &cells[index],
                &parameters[index],
                conditions.types,
                &self.neighborhood,
            )
        });
        let owners = &mut self.owners;
        match shared.run.kernels {
            Kernels::Plain => {
                let draws = Draws::new(&shared.lattice, rng);
                InTurn::new(owners, &mut moving, conditions).make_every_attempt(draws);
            }
            Kernels::Tuned if can_move_side_by_side(&moving, conditions) => {
                let draws = Draws::new(&shared.lattice, rng);
                moving = side_by_side::sweep(owners, moving, conditions, draws, workers);
            }
            Kernels::Tuned => {
                let mut in_turn = InTurn::new(owners, &mut moving, conditions);
                skipping::sweep(&mut in_turn, &mut self.listed, rng, workers);
            }
        }
        workers.map(moving, MovingCell::finish)
    }
}

/// The number of threads has no say in this, so it cannot change a result.
fn can_move_side_by_side(cells: &[MovingCell], conditions: &Conditions) -> bool {
    let lattice_sites = conditions.types.shared.lattice.rect().area();
    let covered_sites: usize = cells.iter().map(|cell| cell.area).sum();
    cells.len() > 1
        && lattice_sites <= SITES_PER_COVERED_SITE * covered_sites
        && !conditions.types.have_cohesion()
}

/// `ΔH` if its cell gives `site` up to the medium, without the adhesion's [`retraction_energy`]. It is
/// `None` for a site of the medium.
pub fn retraction_change(cells: &[&Cell], types: &CellTypes, site: Point) -> Option<f64> {
    let near = Rect::bounding([site]).grown(MARGIN);
    let owners = Owners::painted(near, cells.iter().map(|cell| &cell.shape));
    let cell = cells[index_of(owners.at(site))?];
    let parameters = cell.parameters(types);
    let neighborhood = Neighborhood::new(types.shared.cell.neighborhood_radius);
    let by_type = neighborhood.count_by_type(&owners, |index| cells[index].type_index, site);
    let moving = MovingCell::new(owners[site], cell, &parameters, types, &neighborhood);
    Some(-moving.taking_change(site, Some(&by_type)))
}

pub struct InTurn<'a, 'b> {
    pub conditions: &'a Conditions<'a>,
    pub owners: &'a mut Owners,
    pub cells: &'a mut [MovingCell<'b>],
    has_cohesion: bool,
}

impl<'a, 'b> InTurn<'a, 'b> {
    pub fn new(
        owners: &'a mut Owners,
        cells: &'a mut [MovingCell<'b>],
        conditions: &'a Conditions<'a>,
    ) -> Self {
        Self {
            has_cohesion: cells.len() > 1 && conditions.types.have_cohesion(),
            conditions,
            owners,
            cells,
        }
    }

    /// The move as the model states it, which the tuned ones are tested against.
    fn make_every_attempt(&mut self, draws: Draws) {
        for number in 0..draws.count {
            let (target, source) = draws.sites(number);
            self.attempt(target, source, || draws.chance(number));
        }
    }

    /// Tries to give `target` to the owner of `source`, and says whether it changed.
    pub fn attempt(&mut self, target: Point, source: Point, chance: impl FnOnce() -> f64) -> bool {
        let loser = self.owners[target];
        let gainer = self.owners[source];
        if loser == gainer {
            return false;
        }
        let by_type = self.has_cohesion.then(|| self.sites_by_type(target));
        let attempt = Attempt {
            target,
            loser: index_of(loser),
            gainer: index_of(gainer),
            by_type: by_type.as_ref(),
        };
        let has_changed = attempt.make(self.cells, self.conditions, chance);
        if has_changed {
            self.owners[target] = gainer;
        }
        has_changed
    }

    pub fn sites_by_type(&self, site: Point) -> SitesByType {
        let type_of = |index: usize| self.cells[index].type_index;
        self.cells[0]
            .neighborhood
            .count_by_type(self.owners, type_of, site)
    }
}
