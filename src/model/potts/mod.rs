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

use std::collections::BTreeMap;
use std::sync::Arc;

use rand_pcg::Pcg64;

use super::workers::Workers;
use super::world::{Cell, Owners, index_of, owner_of};
use crate::config::parameters::Kernels;
use crate::config::{CellTypes, Parameters};
use crate::math::grid::{Point, Rect, Shape};
use attempt::{Attempt, Draws};
use energy::Partner;
use moving::{MovingCell, Neighborhood};

pub use attempt::Conditions;
pub use energy::{Taking, Term, retraction_energy};
pub use moving::Moved;

/// So much medium lies around the lattice that the widest shared neighbourhood can be read anywhere.
const MARGIN: i32 = 50;
/// Cells move side by side if they cover at least one in so many sites. That draws every attempt, which
/// on an emptier lattice would cost more than it saves.
const SITES_PER_COVERED_SITE: usize = 10;

/// It keeps the lattice between steps, so that a step's cost does not grow with the lattice.
pub struct Mover {
    owners: Owners,
    listed: Shape,
    /// Those that have been needed, by their radius.
    neighborhoods: BTreeMap<i32, Neighborhood>,
}

impl Mover {
    pub fn new(lattice: Rect, cells: &[Cell]) -> Self {
        let shapes = cells.iter().map(|cell| &cell.shape);
        Self {
            owners: Owners::painted(lattice.grown(MARGIN), shapes),
            listed: Shape::new(lattice),
            neighborhoods: BTreeMap::new(),
        }
    }

    pub fn owners(&self) -> &Owners {
        &self.owners
    }

    /// Takes note that the same sites now belong to these cells.
    pub fn renumber(&mut self, cells: &[Cell]) {
        self.owners.paint(cells.iter().map(|cell| &cell.shape));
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
        for of in parameters.iter().chain([shared]) {
            let radius = of.cell.neighborhood_radius;
            let known = self.neighborhoods.entry(radius);
            known.or_insert_with(|| Neighborhood::new(radius));
        }
        let neighborhood = |of: &Parameters| &self.neighborhoods[&of.cell.neighborhood_radius];
        let mut moving = workers.map_indices(cells.len(), |index| {
            MovingCell::new(
                owner_of(index),
                &cells[index],
                &parameters[index],
                conditions.types,
                neighborhood(&parameters[index]),
            )
        });
        let owners = &mut self.owners;
        match shared.run.kernels {
            Kernels::Plain => {
                let draws = Draws::new(&shared.lattice, rng);
                InTurn::new(owners, &mut moving, conditions, neighborhood(shared))
                    .make_every_attempt(draws);
            }
            Kernels::Tuned if can_move_side_by_side(&moving, conditions) => {
                let draws = Draws::new(&shared.lattice, rng);
                moving = side_by_side::sweep(owners, moving, conditions, draws, workers);
            }
            Kernels::Tuned => {
                let mut in_turn =
                    InTurn::new(owners, &mut moving, conditions, neighborhood(shared));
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
    let shared = Neighborhood::new(types.shared.cell.neighborhood_radius);
    let partners = shared.partners(&owners, |index| Partner::of(cells[index], types), site);
    let own = Neighborhood::new(parameters.cell.neighborhood_radius);
    let moving = MovingCell::new(owners[site], cell, &parameters, types, &own);
    Some(-moving.taking_change(site, &partners))
}

pub struct InTurn<'a, 'b> {
    pub conditions: &'a Conditions<'a>,
    pub owners: &'a mut Owners,
    pub cells: &'a mut [MovingCell<'b>],
    /// The shared neighbourhood, if there is cohesion to be counted in it.
    reach_of_cohesion: Option<&'a Neighborhood>,
}

impl<'a, 'b> InTurn<'a, 'b> {
    pub fn new(
        owners: &'a mut Owners,
        cells: &'a mut [MovingCell<'b>],
        conditions: &'a Conditions<'a>,
        shared: &'a Neighborhood,
    ) -> Self {
        let has_cohesion = cells.len() > 1 && conditions.types.have_cohesion();
        Self {
            reach_of_cohesion: has_cohesion.then_some(shared),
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
        let attempt = Attempt {
            target,
            loser: index_of(loser),
            gainer: index_of(gainer),
            partners: &self.partners(target),
        };
        let has_changed = attempt.make(self.cells, self.conditions, chance);
        if has_changed {
            self.owners[target] = gainer;
        }
        has_changed
    }

    pub fn partners(&self, site: Point) -> Vec<(Partner, i32)> {
        match self.reach_of_cohesion {
            Some(reach) => reach.partners(self.owners, |index| self.cells[index].partner, site),
            None => Vec::new(),
        }
    }
}
