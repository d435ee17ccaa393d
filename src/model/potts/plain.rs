//! The move as the model states it: every attempt is drawn, and every question answered by
//! counting.

use rand_pcg::Pcg64;

use super::energy::neighborhood;
use super::{Moving, Surroundings};
use crate::grid::{AROUND, Point, Rect, Shape};
use crate::seed;

pub struct Counting {
    pub radius: i32,
    /// Holds the whole cell.
    pub reach: Rect,
}

impl Surroundings for Counting {
    fn cell_neighbors(&self, occupied: &Shape, (x, y): Point) -> i32 {
        neighborhood(self.radius)
            .filter(|(dx, dy)| occupied.at((x + dx, y + dy)))
            .count() as i32
    }

    fn survives_without(&mut self, occupied: &Shape, site: Point) -> bool {
        Shape::from_fn(self.reach, |other| other != site && occupied[other]).pieces() == 1
    }
}

pub fn sweep(moving: &mut Moving, rng: &mut Pcg64) {
    let parameters = moving.conditions.parameters;
    let interior = parameters.lattice.interior();
    for _ in 0..parameters.lattice.rect().area() {
        let drawn = seed::below(rng, interior.area()) as i32;
        let (x, y) = (
            interior.x + drawn % interior.width,
            interior.y + drawn / interior.width,
        );
        let (dx, dy) = AROUND[seed::below(rng, AROUND.len())];
        let mut counting = Counting {
            radius: parameters.cell.neighborhood_radius,
            reach: moving.reach,
        };
        moving.attempt((x, y), (x + dx, y + dy), &mut counting, rng);
    }
}
