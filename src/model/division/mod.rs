//! Division is an addition to the paper's model. A cell has a phase `φ`, and spreading drives it on:
//!
//! ```text
//! φ ← φ + g·t / cycle,    g = clamp((A / A_b − q0) / (1.5 − q0), 0, 1)
//! ```
//!
//! `t` is the duration of a step, `A` the cell's area, `A_b` the area at which its own contraction
//! balances its spreading, and `q0` the spread that arrests it. At `φ = 1` the cell is cut through its
//! centroid, across its long axis.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use super::moments::Moments;
use super::world::Cell;
use crate::config::{CellTypes, Parameters};
use crate::math::grid::{AROUND, Grid, Point, Shape};
use crate::math::seed;

/// A cell that covers so many times its balanced area goes through its cycle at full speed.
const FULL_SPREAD: f64 = 1.5;

/// A cell gets a phase when it first has a cycle, so a run without division has none.
pub fn begin_cycle(cell: &mut Cell, types: &CellTypes) {
    if cell.phase.is_none() && types.get(cell.type_index).parameters.division.cycle_s > 0.0 {
        let purpose = format!("phase of cell {}", cell.id);
        let mut rng = seed::generator(types.shared.seed.unwrap_or_default(), &purpose);
        cell.phase = Some(seed::unit(&mut rng));
    }
}

/// Takes each cell one step through its cycle, and says whether any has divided.
pub fn advance(cells: &mut Vec<Cell>, types: &CellTypes) -> bool {
    if !types.have_division() {
        return false;
    }
    // Daughters have higher numbers than all before them, so the last cell's is the highest ever given.
    let mut last_id = cells.last().map_or(0, |cell| cell.id);
    let mut count = cells.len();
    let mut born = Vec::new();
    cells.retain_mut(|cell| {
        begin_cycle(cell, types);
        let parameters = cell.parameters(types);
        let Some(phase) = cell.phase.filter(|_| parameters.division.cycle_s > 0.0) else {
            return true;
        };
        let share = parameters.adhesion.growth_time_s / parameters.division.cycle_s;
        let phase = (phase + share * pace(cell, &parameters)).min(1.0);
        cell.phase = Some(phase);
        if phase < 1.0 || count >= types.shared.division.max_cells {
            return true;
        }
        let Some(daughters) = daughters_of(cell, last_id + 1, types) else {
            return true;
        };
        born.extend(daughters);
        last_id += 2;
        count += 1;
        false
    });
    let has_divided = !born.is_empty();
    cells.extend(born);
    has_divided
}

/// The share `g` of its full speed at which the cycle runs.
fn pace(cell: &Cell, parameters: &Parameters) -> f64 {
    let spread = cell.shape.count() as f64 / parameters.cell.balanced_sites();
    let arrest = parameters.division.arrest_spread;
    ((spread - arrest) / (FULL_SPREAD - arrest)).clamp(0.0, 1.0)
}

/// A cell of one site has none.
fn daughters_of(mother: &Cell, first_id: u32, types: &CellTypes) -> Option<[Cell; 2]> {
    let moments = Moments::of(&mother.shape);
    let axis_rad = moments.angle_deg().to_radians();
    let halves = cut(&mother.shape, moments.centroid, axis_rad)?;
    Some([0, 1].map(|side| {
        let shape = &halves[side];
        let away_rad = (axis_rad + PI * side as f64).rem_euclid(TAU);
        let mut daughter = Cell {
            id: first_id + side as u32,
            parent: Some(mother.id),
            generation: Some(mother.generation.unwrap_or(0) + 1),
            type_index: mother.type_index,
            factors: mother.factors.clone(),
            phase: Some(0.0),
            shape: shape.clone(),
            bonds: Grid::from_fn(shape.rect(), |site| {
                f64::from(shape[site]) * mother.bonds[site]
            }),
            force_pn: Grid::new(shape.rect().nodes()),
            heading_rad: mother.heading_rad.map(|_| away_rad),
        };
        for node in shape.nodes() {
            daughter.force_pn[node] = mother.force_pn[node];
        }
        daughter.draw_factors(types);
        daughter
    }))
}

/// Gives the half that lies ahead along the axis, and then the other. Each is one piece: the largest
/// on its side of the cut, with the stray pieces that touch it.
fn cut(shape: &Shape, centroid: [f64; 2], axis_rad: f64) -> Option<[Shape; 2]> {
    let (sin, cos) = axis_rad.sin_cos();
    let side_of = |(x, y): Point| {
        let along = (f64::from(x) - centroid[0]) * cos + (f64::from(y) - centroid[1]) * sin;
        usize::from(along <= 0.0)
    };
    let mut sides = Grid::<Option<usize>>::new(shape.rect());
    let mut frontier = VecDeque::new();
    for side in [0, 1] {
        let pieces = Shape::of(shape.sites().filter(|&site| side_of(site) == side)).split();
        for site in pieces.into_iter().max_by_key(Vec::len)? {
            sides[site] = Some(side);
            frontier.push_back(site);
        }
    }
    while let Some((x, y)) = frontier.pop_front() {
        for next in AROUND.map(|(dx, dy)| (x + dx, y + dy)) {
            if shape.at(next) && sides[next].is_none() {
                sides[next] = sides[(x, y)];
                frontier.push_back(next);
            }
        }
    }
    Some([0, 1].map(|side| Shape::of(shape.sites().filter(|&site| sides[site] == Some(side)))))
}
