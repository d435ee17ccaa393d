//! Stage 1: the cell's edge moves by cellular Potts copy attempts.

mod energy;
mod plain;
#[cfg(test)]
mod tests;
mod tuned;

use rand_pcg::Pcg64;

pub use energy::retraction_energy;

use super::cell::Cell;
use crate::config::Parameters;
use crate::config::parameters::Kernels;
use crate::grid::{Grid, Point, Rect, Shape};
use crate::seed;

/// What the plain and the tuned move each answer in their own way.
trait Surroundings {
    /// Cell sites within the neighbourhood radius of `site`, without `site` itself.
    fn cell_neighbors(&self, occupied: &Shape, site: Point) -> i32;

    /// Whether the cell is still one piece, and not empty, without `site`.
    fn survives_without(&mut self, occupied: &Shape, site: Point) -> bool;
}

/// Holds lattice-sized scratch space, so that a step's cost does not grow with the lattice.
pub struct Mover {
    occupied: Shape,
    scratch: tuned::Scratch,
}

/// What an attempt depends on besides the shape.
pub struct Conditions<'a> {
    pub parameters: &'a Parameters,
    pub hydrostatic_pa: &'a Grid<f64>,
    pub adhesive: Option<&'a Shape>,
}

/// A move in progress.
struct Moving<'a> {
    conditions: &'a Conditions<'a>,
    occupied: &'a mut Shape,
    /// Zero at sites that were lost or gained during this move.
    bonds: Grid<f64>,
    area: usize,
    /// Holds every site the cell has had during this move.
    reach: Rect,
    neighborhood_size: i32,
}

impl Mover {
    pub fn new(lattice: Rect) -> Self {
        Self {
            occupied: Shape::new(lattice.grown(tuned::MARGIN)),
            scratch: tuned::Scratch::new(lattice),
        }
    }

    /// The shape and the bonds after one MCS of copy attempts.
    pub fn step(
        &mut self,
        cell: &Cell,
        conditions: &Conditions,
        rng: &mut Pcg64,
    ) -> (Shape, Grid<f64>) {
        let parameters = conditions.parameters;
        for site in cell.shape.sites() {
            self.occupied[site] = true;
        }
        let mut moving = Moving {
            conditions,
            occupied: &mut self.occupied,
            bonds: cell.bonds.clone(),
            area: cell.shape.count(),
            reach: cell.shape.rect(),
            neighborhood_size: energy::neighborhood(parameters.cell.neighborhood_radius).count()
                as i32,
        };
        match parameters.run.kernels {
            Kernels::Plain => plain::sweep(&mut moving, rng),
            Kernels::Tuned => tuned::sweep(&mut moving, &mut self.scratch, rng),
        }
        let Moving { bonds, reach, .. } = moving;
        let shape = Shape::of(reach.points().filter(|&site| self.occupied[site]));
        for site in shape.sites() {
            self.occupied[site] = false;
        }
        let raised = |site: Point| {
            if shape[site] {
                bonds.at(site).max(parameters.adhesion.nascent_bonds)
            } else {
                0.0
            }
        };
        let bonds = Grid::from_fn(shape.rect(), raised);
        (shape, bonds)
    }
}

impl Moving<'_> {
    /// Tries to give `target` the state of `source`, and says whether it changed.
    fn attempt(
        &mut self,
        target: Point,
        source: Point,
        around: &mut impl Surroundings,
        rng: &mut Pcg64,
    ) -> bool {
        let Conditions {
            parameters,
            hydrostatic_pa,
            adhesive,
        } = *self.conditions;
        let extends = self.occupied[source];
        if extends == self.occupied[target]
            || (extends && adhesive.is_some_and(|adhesive| !adhesive.at(target)))
        {
            return false;
        }
        let new_unlike_pairs =
            self.neighborhood_size - 2 * around.cell_neighbors(self.occupied, target);
        let cost = if extends {
            energy::extension_change(parameters, self.area, new_unlike_pairs)
        } else {
            retraction_energy(parameters, self.bonds.at(target), hydrostatic_pa.at(target))
                - energy::extension_change(parameters, self.area - 1, new_unlike_pairs)
        };
        if !accepts(cost, parameters.cell.temperature, rng)
            || !(extends || around.survives_without(self.occupied, target))
        {
            return false;
        }
        self.occupied[target] = extends;
        if extends {
            self.area += 1;
            self.reach = self.reach.union(Rect::bounding([target]));
        } else {
            self.area -= 1;
            if self.bonds.rect().contains(target) {
                self.bonds[target] = 0.0;
            }
        }
        true
    }
}

/// The change in `H` if the cell gives up `site`, without the adhesion's [`retraction_energy`].
pub fn retraction_change(parameters: &Parameters, shape: &Shape, site: Point) -> f64 {
    let radius = parameters.cell.neighborhood_radius;
    let neighbors = plain::Counting {
        radius,
        reach: shape.rect(),
    }
    .cell_neighbors(shape, site);
    -energy::extension_change(
        parameters,
        shape.count() - 1,
        energy::neighborhood(radius).count() as i32 - 2 * neighbors,
    )
}

/// The Metropolis rule.
fn accepts(cost: f64, temperature: f64, rng: &mut Pcg64) -> bool {
    cost < 0.0 || (temperature > 0.0 && seed::unit(rng) < (-cost / temperature).exp())
}
