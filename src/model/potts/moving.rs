//! During the move, a cell keeps its own sites and bonds. So cells can move on different threads.

use super::connectivity::{self, Searches};
use super::energy::{Hamiltonian, SitesByType, Taking};
use super::neighborhood::{Neighborhood, WORD_SITES};
use crate::config::parameters::Kernels;
use crate::config::{CellTypes, Parameters};
use crate::math::grid::{Grid, Point, Rect, Shape};
use crate::model::owners::Owner;
use crate::model::world::Cell;

/// A cell can advance by so many sites before its grid must grow. That also makes a row at least a
/// word long.
const SPARE_SITES: i32 = WORD_SITES as i32 / 2 - 3;

pub struct MovingCell<'a> {
    pub owner: Owner,
    pub type_index: usize,
    pub parameters: &'a Parameters,
    pub neighborhood: &'a Neighborhood,
    /// Its grid holds the neighbourhood of every site that the cell could gain, and one more row.
    pub shape: Shape,
    pub area: usize,
    pub least_area: f64,
    /// A site that was lost or gained during this move has no bonds.
    pub bonds: Grid<f64>,
    hamiltonian: Hamiltonian,
    /// The sites that it has lost or gained.
    pub changed: Vec<Point>,
    /// This counts the attempts that it has been through, when cells move side by side.
    pub turns_taken: usize,
    searches: Searches,
}

/// A cell after the move.
#[derive(Clone, Debug, PartialEq)]
pub struct Moved {
    pub shape: Shape,
    pub bonds: Grid<f64>,
}

impl Moved {
    pub fn unmoved(cell: &Cell) -> Self {
        Self {
            shape: cell.shape.clone(),
            bonds: cell.bonds.clone(),
        }
    }
}

/// The sites that a moving cell's grid must hold, if it has these.
fn surroundings(sites: Rect, neighborhood: &Neighborhood) -> Rect {
    sites.grown(neighborhood.radius + 2)
}

/// The same shape on a grid that covers `needed`, with some sites to spare.
fn widened(shape: &Shape, needed: Rect) -> Shape {
    let mut wider = Shape::new(shape.rect().union(needed.grown(SPARE_SITES)));
    wider.paste(shape, shape.rect());
    wider
}

impl<'a> MovingCell<'a> {
    pub fn new(
        owner: Owner,
        cell: &Cell,
        parameters: &'a Parameters,
        types: &CellTypes,
        neighborhood: &'a Neighborhood,
    ) -> Self {
        let shape = &cell.shape;
        Self {
            owner,
            type_index: cell.type_index,
            parameters,
            neighborhood,
            shape: widened(shape, surroundings(shape.rect(), neighborhood)),
            area: shape.count(),
            least_area: parameters.cell.least_sites(),
            bonds: cell.bonds.clone(),
            hamiltonian: Hamiltonian::of(cell, parameters, types),
            changed: Vec::new(),
            turns_taken: 0,
            searches: Searches::default(),
        }
    }

    /// Counts its sites in the neighbourhood of a site that it has or touches.
    pub fn sites_around(&self, site: Point) -> i32 {
        match self.parameters.run.kernels {
            Kernels::Plain => self.neighborhood.count_plainly(&self.shape, site),
            Kernels::Tuned => self.neighborhood.count(&self.shape, site),
        }
    }

    /// `ΔH` of taking the site from the medium. If the cell has the site, it counts as lost first.
    pub fn taking_change(&self, site: Point, around_by_type: Option<&SitesByType>) -> f64 {
        self.hamiltonian.change(&Taking {
            site,
            area: self.area - usize::from(self.shape[site]),
            sites_around: self.neighborhood.offsets.len() as i32,
            own_sites_around: self.sites_around(site),
            around_by_type,
        })
    }

    pub fn survives_without(&mut self, site: Point) -> bool {
        match self.parameters.run.kernels {
            Kernels::Plain => connectivity::survives_plainly(&self.shape, site),
            Kernels::Tuned => self.searches.survives(&self.shape, site),
        }
    }

    pub fn lose(&mut self, site: Point) {
        self.shape[site] = false;
        self.area -= 1;
        self.changed.push(site);
        if self.bonds.rect().contains(site) {
            self.bonds[site] = 0.0;
        }
    }

    pub fn gain(&mut self, site: Point) {
        self.shape[site] = true;
        self.area += 1;
        self.changed.push(site);
        let needed = surroundings(Rect::bounding([site]), self.neighborhood);
        if !self.shape.rect().covers(needed) {
            self.shape = widened(&self.shape, needed);
        }
    }

    /// Every site ends the move with at least a nascent adhesion.
    pub fn finish(self) -> Moved {
        let shape = self.shape.cropped();
        let nascent_bonds = self.parameters.adhesion.nascent_bonds;
        let mut bonds = Grid::new(shape.rect());
        bonds.paste(&self.bonds, shape.rect());
        for (bonds, &inside) in bonds.values_mut().iter_mut().zip(shape.values()) {
            *bonds = f64::from(inside) * bonds.max(nascent_bonds);
        }
        Moved { shape, bonds }
    }
}
