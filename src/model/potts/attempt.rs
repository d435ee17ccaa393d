//! One copy attempt: a target site takes the owner of one of its eight neighbours.
//!
//! The attempt is accepted by the Metropolis rule, with the probability
//!
//! ```text
//! min(1, exp(−(ΔH + Y) / T))
//! ```
//!
//! `ΔH` is the change in the Hamiltonian, `Y` the energy that it takes to tear off the site's
//! adhesion, and `T` the temperature. An attempt that would split a cell or empty it is refused.
//!
//! A cell at or under its least area loses no site, and one under it takes any site of the medium.

use rand::Rng;
use rand_pcg::Pcg64;

use super::energy::{Partners, retraction_energy};
use super::moving::MovingCell;
use crate::config::CellTypes;
use crate::config::parameters::Lattice;
use crate::math::grid::{AROUND, Grid, Point, Rect, Shape};
use crate::math::seed;

/// What an attempt depends on besides the shapes.
pub struct Conditions<'a> {
    pub types: &'a CellTypes,
    pub hydrostatic_pa: &'a Grid<f64>,
    /// On a micropattern, these are the only sites that a cell can gain.
    pub adhesive: Option<&'a Shape>,
}

/// An attempt whose target and source have different owners.
pub struct Attempt<'a> {
    pub target: Point,
    /// The place of the target's cell among those at hand, or `None` for the medium.
    pub loser: Option<usize>,
    /// The same for the source.
    pub gainer: Option<usize>,
    /// The cells around the target, which only cohesion needs.
    pub partners: &'a Partners,
}

impl Attempt<'_> {
    /// Says whether the target has changed hands. `chance` draws a number between 0 and 1.
    pub fn make(
        &self,
        cells: &mut [MovingCell],
        conditions: &Conditions,
        chance: impl FnOnce() -> f64,
    ) -> bool {
        let target = self.target;
        let is_barred = conditions.adhesive.is_some_and(|sites| !sites.at(target));
        if self.gainer.is_some() && is_barred {
            return false;
        }
        let spare_sites = |index: usize| cells[index].area as f64 - cells[index].least_area;
        let is_accepted = match (self.loser, self.gainer) {
            (Some(loser), _) if spare_sites(loser) <= 0.0 => false,
            (None, Some(gainer)) if spare_sites(gainer) < 0.0 => true,
            _ => accepts(
                self.cost(cells, conditions),
                self.temperature(cells),
                chance,
            ),
        };
        if !is_accepted {
            return false;
        }
        if let Some(loser) = self.loser {
            if !cells[loser].survives_without(target) {
                return false;
            }
            cells[loser].lose(target);
        }
        if let Some(gainer) = self.gainer {
            cells[gainer].gain(target);
        }
        true
    }

    /// Gives `ΔH + Y`. The site passes from its owner to the medium, and from there to the gainer.
    pub fn cost(&self, cells: &[MovingCell], conditions: &Conditions) -> f64 {
        let mut cost = 0.0;
        if let Some(loser) = self.loser {
            let cell = &cells[loser];
            let stress_pa = conditions.hydrostatic_pa.at(self.target);
            let tearing = retraction_energy(cell.parameters, cell.bonds.at(self.target), stress_pa);
            cost += tearing - cell.taking_change(self.target, self.partners);
        }
        if let Some(gainer) = self.gainer {
            cost += cells[gainer].taking_change(self.target, self.partners);
        }
        cost
    }

    /// An attempt has its cell's temperature, or between two cells the mean of theirs.
    fn temperature(&self, cells: &[MovingCell]) -> f64 {
        let of = |index: usize| cells[index].parameters.cell.temperature;
        match (self.loser.map(of), self.gainer.map(of)) {
            (Some(first), Some(second)) => (first + second) / 2.0,
            (first, second) => first.or(second).unwrap_or_default(),
        }
    }
}

/// Decides by the Metropolis rule. At a temperature of zero, only a gain is accepted.
pub fn accepts(cost: f64, temperature: f64, chance: impl FnOnce() -> f64) -> bool {
    cost < 0.0 || (temperature > 0.0 && chance() < (-cost / temperature).exp())
}

// The random numbers of one step's copy attempts. Each attempt's follow from its number, so any thread
// can find them at any time.

#[derive(Clone, Copy)]
pub struct Draws {
    key: u64,
    /// The sites that can be a target.
    interior: Rect,
    /// The attempts are numbered from 0 up to this.
    pub count: u32,
}

impl Draws {
    pub fn new(lattice: &Lattice, rng: &mut Pcg64) -> Self {
        Self {
            key: rng.next_u64(),
            interior: lattice.interior(),
            count: lattice.rect().area() as u32,
        }
    }

    /// Gives an attempt's target, and the neighbour that is its source.
    pub fn sites(&self, number: u32) -> (Point, Point) {
        let interior = self.interior;
        let mut output = seed::output(self.key, 2 * u64::from(number));
        let x = interior.x + seed::take_below(&mut output, interior.width as usize) as i32;
        let y = interior.y + seed::take_below(&mut output, interior.height as usize) as i32;
        let (dx, dy) = AROUND[seed::take_below(&mut output, AROUND.len())];
        ((x, y), (x + dx, y + dy))
    }

    /// Gives the number between 0 and 1 that decides whether an attempt is accepted.
    pub fn chance(&self, number: u32) -> f64 {
        seed::unit_of(seed::output(self.key, 2 * u64::from(number) + 1))
    }
}
