//! A frame is the cells at one MCS, with their measures. All else follows from it, so frames are what is
//! stored and shown.

use serde::{Deserialize, Serialize};

use super::table::{Measures, Observed};
use crate::config::parameters::{MAX_CELLS, MAX_LATTICE_SIDE, MAX_MCS};
use crate::config::{CellTypes, MAX_TYPES};
use crate::math::grid::{Grid, Rect};
use crate::model::owners::Owners;
use crate::model::workers::Workers;
use crate::model::{Cell, node_forces};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    /// The measures of all the cells together.
    pub measures: Measures,
    /// There is at least one, and they are in the order of their numbers.
    pub members: Vec<Member>,
    /// Whether its bonds and forces have three digits only, to be looked at.
    pub is_rough: bool,
}

/// One cell of a frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub cell: Cell,
    pub measures: Measures,
    /// The members that it shares a side of a site with, by index.
    pub neighbors: Vec<usize>,
}

impl Member {
    /// A lone cell needs no `owners`.
    pub fn of(
        cell: &Cell,
        types: &CellTypes,
        owners: Option<&Owners>,
        mcs: u64,
        time_s: f64,
    ) -> Self {
        let parameters = cell.parameters(types);
        Self {
            cell: cell.clone(),
            measures: Measures::of(&Observed::new(cell, &parameters, owners, mcs, time_s)),
            neighbors: owners.map_or(Vec::new(), |owners| owners.neighbors_of(&cell.shape)),
        }
    }

    /// Whether a run could have made it. What is read from a file may be damaged.
    pub(super) fn is_sound(&self) -> bool {
        let cell = &self.cell;
        let rect = cell.shape.rect();
        let is_on_a_lattice = [rect.x, rect.y, rect.width, rect.height]
            .into_iter()
            .all(|value| (1..=MAX_LATTICE_SIDE).contains(&value.into()));
        let forces_pn = cell.force_pn.values().as_flattened();
        let mut numbers = cell
            .bonds
            .values()
            .iter()
            .chain(forces_pn)
            .chain(&cell.heading_rad);
        is_on_a_lattice
            && Rect::bounding(cell.shape.sites()) == rect
            && cell.bonds.rect() == rect
            && cell.force_pn.rect() == rect.nodes()
            && numbers.all(|number| number.is_finite())
            && cell.type_index <= MAX_TYPES
            && self.measures.mcs <= MAX_MCS as u64
    }
}

impl Frame {
    pub fn new(members: Vec<Member>) -> Self {
        let each: Vec<Measures> = members.iter().map(|member| member.measures).collect();
        Self {
            measures: Measures::together(&each),
            members,
            is_rough: false,
        }
    }

    /// Whether a run could have made it. What is read from a file may be damaged.
    pub fn is_sound(&self) -> bool {
        let count = self.members.len();
        let mut neighbors = self.members.iter().flat_map(|member| &member.neighbors);
        (1..=MAX_CELLS).contains(&count)
            && self.members.iter().all(Member::is_sound)
            && self.members.is_sorted_by(|a, b| a.cell.id < b.cell.id)
            && self.members[0].measures.mcs == self.mcs()
            && self.rect().area() as i64 <= MAX_LATTICE_SIDE.pow(2)
            && neighbors.all(|&index| index < count)
    }

    /// A copy with its bonds and forces in single precision, as a recording has them.
    pub fn in_single(&self) -> Self {
        self.rounded(|number| (number as f32).into())
    }

    /// A copy that is only looked at. Several cells keep three digits, which halves their bytes.
    pub fn to_look_at(&self) -> Self {
        if !self.has_several_cells() {
            return self.in_single();
        }
        Self {
            is_rough: true,
            ..self.rounded(|number| half::bf16::from_f32(number as f32).into())
        }
    }

    fn rounded(&self, round: impl Fn(f64) -> f64) -> Self {
        let mut rounded = self.clone();
        for Member { cell, .. } in &mut rounded.members {
            let forces_pn = cell.force_pn.values_mut().as_flattened_mut();
            for number in cell.bonds.values_mut().iter_mut().chain(forces_pn) {
                *number = round(*number);
            }
        }
        rounded
    }

    pub fn mcs(&self) -> u64 {
        self.measures.mcs
    }

    pub fn has_several_cells(&self) -> bool {
        self.members.len() > 1
    }

    /// Whether any cell crawls, or has done so.
    pub fn has_crawled(&self) -> bool {
        self.cells().any(|cell| cell.heading_rad.is_some())
    }

    pub fn cells(&self) -> impl Iterator<Item = &Cell> + Clone {
        self.members.iter().map(|member| &member.cell)
    }

    /// The smallest rectangle that holds every cell.
    pub fn rect(&self) -> Rect {
        Rect::covering(self.cells().map(|cell| cell.shape.rect()))
    }

    pub fn owners(&self) -> Owners {
        Owners::painted(self.rect(), self.cells().map(|cell| &cell.shape))
    }

    /// All the cells as one, in which a shared node's force counts once.
    pub fn merged(&self) -> Cell {
        let mut merged = Cell::unloaded(Grid::new(self.rect()), 0.0);
        for cell in self.cells() {
            for site in cell.shape.sites() {
                merged.shape[site] = true;
                merged.bonds[site] = cell.bonds[site];
            }
        }
        merged.force_pn = node_forces(self.cells(), &Workers::default());
        merged
    }
}
