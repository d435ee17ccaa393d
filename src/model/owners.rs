//! Each site belongs to the medium or to one cell, which is its owner.

use crate::math::grid::{Grid, Point, Rect, Shape, touching};

/// A cell's place in the list of cells, counted from 1. The medium is 0.
pub type Owner = u16;
pub const MEDIUM: Owner = 0;

pub type Owners = Grid<Owner>;

pub fn owner_of(index: usize) -> Owner {
    index as Owner + 1
}

/// Gives the owner's place in the list of cells, or `None` for the medium.
pub fn index_of(owner: Owner) -> Option<usize> {
    usize::from(owner).checked_sub(1)
}

impl Owners {
    pub fn painted<'a>(rect: Rect, shapes: impl IntoIterator<Item = &'a Shape>) -> Self {
        let mut owners = Self::new(rect);
        for (index, shape) in shapes.into_iter().enumerate() {
            for site in shape.rect().intersection(rect).points() {
                if shape[site] {
                    owners[site] = owner_of(index);
                }
            }
        }
        owners
    }

    /// The cells that touch a node, each once and in order, so that sums over them are alike for
    /// all.
    pub fn sharing(&self, node: Point) -> impl Iterator<Item = usize> {
        let mut around = touching(node).map(|site| self.at(site));
        around.sort_unstable();
        (0..4)
            .filter(move |&at| at == 0 || around[at] != around[at - 1])
            .filter_map(move |at| index_of(around[at]))
    }

    /// The other cells with which a site of this shape shares a side, in order.
    pub fn neighbors_of(&self, shape: &Shape) -> Vec<usize> {
        let mut neighbors = Vec::new();
        for (x, y) in shape.sites() {
            for side in [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)] {
                if self.at(side) != self[(x, y)]
                    && let Some(index) = index_of(self.at(side))
                {
                    neighbors.push(index);
                }
            }
        }
        neighbors.sort_unstable();
        neighbors.dedup();
        neighbors
    }
}
