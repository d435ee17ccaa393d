//! A site's neighbourhood is the other sites within a radius of it. The line tension needs to know how
//! many of them a cell has.

use super::energy::SitesByType;
use crate::math::grid::{Point, Shape, disc_offsets};
use crate::model::owners::{Owners, index_of};

/// Any processor can count this many sites at once.
pub const WORD_SITES: usize = 16;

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

    /// `type_of` gives the type of the cell at an index.
    pub fn count_by_type(
        &self,
        owners: &Owners,
        type_of: impl Fn(usize) -> usize,
        (x, y): Point,
    ) -> SitesByType {
        let mut counts: SitesByType = [0; _];
        for (dx, dy) in &self.offsets {
            if let Some(index) = index_of(owners[(x + dx, y + dy)]) {
                counts[type_of(index)] += 1;
            }
        }
        counts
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
