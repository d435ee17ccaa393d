//! During the move, a cell keeps its own sites and bonds. So cells can move on different threads.

use super::energy::{Hamiltonian, Partner, Partners, Taking};
use crate::config::parameters::Kernels;
use crate::config::{CellTypes, Parameters};
use crate::math::grid::{AROUND, Grid, Point, Rect, Shape, disc_offsets};
use crate::model::world::{Cell, Owner, Owners, index_of};

/// A cell can advance by so many sites before its grid must grow. That also makes a row at least a
/// word long.
const SPARE_SITES: i32 = WORD_SITES as i32 / 2 - 3;

pub struct MovingCell<'a> {
    pub owner: Owner,
    pub partner: Partner,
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
    /// Counts the attempts that it has been through, when cells move side by side.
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
            partner: Partner::of(cell, types),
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
    pub fn taking_change(&self, site: Point, partners: &Partners) -> f64 {
        self.hamiltonian.change(&Taking {
            site,
            area: self.area - usize::from(self.shape[site]),
            sites_around: self.neighborhood.offsets.len() as i32,
            own_sites_around: self.sites_around(site),
            partners,
        })
    }

    pub fn survives_without(&mut self, site: Point) -> bool {
        match self.parameters.run.kernels {
            Kernels::Plain => survives_plainly(&self.shape, site),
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

// A site's neighbourhood is the other sites within a radius of it. The line tension needs to know how
// many of them a cell has.

/// Any processor can count this many sites at once.
const WORD_SITES: usize = 16;

pub struct Neighborhood {
    pub radius: i32,
    /// The steps from the centre to each of its sites.
    pub offsets: Vec<Point>,
    /// The same as masks over runs of sites in a row, each with the step to its first site.
    words: Vec<(Point, [u8; WORD_SITES])>,
}

impl Neighborhood {
    pub fn new(radius: i32) -> Self {
        let mut words: Vec<(Point, [u8; WORD_SITES])> = Vec::new();
        for (dx, dy) in disc_offsets(radius) {
            let holds_it = |&((x, y), _): &(Point, _)| y == dy && dx - x < WORD_SITES as i32;
            if !words.last().is_some_and(holds_it) {
                words.push(((dx, dy), [0; WORD_SITES]));
            }
            if let Some(((x, _), mask)) = words.last_mut() {
                mask[(dx - *x) as usize] = 1;
            }
        }
        Self {
            radius,
            offsets: disc_offsets(radius).collect(),
            words,
        }
    }

    /// Finds the cells around a site, with their sites there. `partner_at` gives the cell at an index.
    pub fn partners(
        &self,
        owners: &Owners,
        partner_at: impl Fn(usize) -> Partner,
        (x, y): Point,
    ) -> Vec<(Partner, i32)> {
        let mut counts: Vec<(Owner, i32)> = Vec::new();
        for dy in -self.radius..=self.radius {
            let reach = (self.radius.pow(2) - dy.pow(2)).isqrt();
            let row = &owners.row_from((x - reach, y + dy))[..=2 * reach as usize];
            for run in row.chunk_by(|a, b| a == b) {
                match counts.iter_mut().find(|(owner, _)| *owner == run[0]) {
                    Some((_, count)) => *count += run.len() as i32,
                    None => counts.push((run[0], run.len() as i32)),
                }
            }
        }
        let centre = owners[(x, y)];
        let partner = |(owner, count): (Owner, i32)| {
            Some((
                partner_at(index_of(owner)?),
                count - i32::from(owner == centre),
            ))
        };
        counts.into_iter().filter_map(partner).collect()
    }

    /// Counts the shape's sites around a site, one at a time.
    pub fn count_plainly(&self, shape: &Shape, (x, y): Point) -> i32 {
        let is_inside = |(dx, dy): &&Point| shape.at((x + dx, y + dy));
        self.offsets.iter().filter(is_inside).count() as i32
    }

    /// Counts them a word at a time. The shape's grid must hold the neighbourhood, and a word after it.
    pub fn count(&self, shape: &Shape, site: Point) -> i32 {
        let middle = shape.rect().offset(site);
        let width = shape.rect().width;
        let mut count = 0;
        for words in self.words.chunks(u8::MAX.into()) {
            let mut sums = [0u8; WORD_SITES];
            for ((dx, dy), mask) in words {
                let first = middle.wrapping_add_signed((dy * width + dx) as isize);
                let word = &shape.values()[first..first + WORD_SITES];
                for lane in 0..WORD_SITES {
                    sums[lane] += u8::from(word[lane]) & mask[lane];
                }
            }
            count += sums.into_iter().map(i32::from).sum::<i32>();
        }
        count
    }
}

// A cell may lose a site only if it is still one piece without it, and not empty.

/// Answers by counting the pieces of the whole cell.
pub fn survives_plainly(shape: &Shape, site: Point) -> bool {
    let mut without = shape.clone();
    without[site] = false;
    without.piece_count() == 1
}

/// Answers from the site's neighbours if it can, and otherwise by searching outward from them.
/// It knows sites by their places in the shape's grid.
#[derive(Default)]
pub struct Searches {
    /// For each site, which search has reached it, counted from 1.
    reached_by: Vec<u8>,
    /// The sites that each search has reached, in order. A site has at most four pieces around it.
    reached: [Vec<usize>; 4],
}

impl Searches {
    /// The shape's grid must have medium all around its sites.
    pub fn survives(&mut self, shape: &Shape, site: Point) -> bool {
        let flags = shape.values();
        let site = shape.rect().offset(site);
        let steps = AROUND.map(|(dx, dy)| (dy * shape.rect().width + dx) as isize);
        // Each of the eight neighbours gets a bit, since branches on them cannot be predicted.
        let mut inside = 0u8;
        for (at, step) in steps.into_iter().enumerate() {
            inside |= u8::from(flags[site.wrapping_add_signed(step)]) << at;
        }
        // Going round the site, a piece begins where the neighbour before is not the cell's. But two
        // neighbours at the sides also touch across the corner between them.
        const SIDES: u8 = 0b0101_0101;
        let begins_piece = inside & !inside.rotate_left(1) & !(SIDES & inside.rotate_left(2));
        let pieces = begins_piece.count_ones() as usize;
        // With one piece around it, the site cannot be what holds the cell together.
        if pieces <= 1 {
            return inside != 0;
        }
        self.reached_by.resize(flags.len(), 0);
        for (search, at) in (0..8).filter(|at| begins_piece >> at & 1 == 1).enumerate() {
            let start = site.wrapping_add_signed(steps[at]);
            self.reached[search].push(start);
            self.reached_by[start] = search as u8 + 1;
        }
        let is_whole = self.pieces_meet(flags, steps, site, pieces);
        for site in self.reached.iter_mut().flat_map(|sites| sites.drain(..)) {
            self.reached_by[site] = 0;
        }
        is_whole
    }

    /// Searches outward from each piece of cell around `site` in turn, until all have met or one is
    /// cut off.
    fn pieces_meet(
        &mut self,
        flags: &[bool],
        steps: [isize; 8],
        site: usize,
        pieces: usize,
    ) -> bool {
        // Searches that have met are in one group.
        let mut group = [0, 1, 2, 3];
        let mut expanded = [0; 4];
        loop {
            for search in 0..pieces {
                let Some(&from) = self.reached[search].get(expanded[search]) else {
                    let has_more = |other: usize| {
                        group[other] == group[search] && expanded[other] < self.reached[other].len()
                    };
                    if (0..pieces).any(has_more) {
                        continue;
                    }
                    return false;
                };
                expanded[search] += 1;
                for step in steps {
                    let next = from.wrapping_add_signed(step);
                    if next == site || !flags[next] {
                        continue;
                    }
                    match usize::from(self.reached_by[next]).checked_sub(1) {
                        None => {
                            self.reached_by[next] = search as u8 + 1;
                            self.reached[search].push(next);
                        }
                        Some(other) => {
                            let theirs = group[other];
                            let ours = group[search];
                            group = group.map(|label| if label == theirs { ours } else { label });
                        }
                    }
                }
                if group[..pieces].iter().all(|&label| label == group[0]) {
                    return true;
                }
            }
        }
    }
}
