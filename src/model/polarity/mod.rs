//! Crawling is an addition to the paper's model. A cell has a heading `θ` that wanders, and its edge is
//! drawn out ahead and let go behind.
//!
//! ```text
//! θ ← θ + √(2·t / τ)·ξ                       before each move
//! w(r) = P·(cos θ, sin θ)·(r − c) / |r − c|    for the site r
//! ```
//!
//! `t` is the duration of a step, `τ` the persistence and `ξ` standard normal, so that the mean cosine
//! between two headings falls as `exp(−lag / τ)`. `P` is the strength and `c` the centroid at the
//! start of the move. Gaining a site lowers `H` by `w`, and losing it raises `H` by as much.

#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

use super::moments::Moments;
use super::potts::{Taking, Term};
use super::world::{Cell, length};
use crate::config::{CellTypes, Parameters};
use crate::math::seed;

/// Turns the cell's heading for the step that ends at `mcs`. A cell gets its first heading when it
/// first has any strength, so a run without polarity has none.
///
/// Each cell and step has a generator of its own, so there is none to store.
pub fn turn(cell: &mut Cell, parameters: &Parameters, mcs: u64) {
    let Parameters {
        polarity, adhesion, ..
    } = parameters;
    if cell.heading_rad.is_none() && polarity.strength == 0.0 {
        return;
    }
    let purpose = format!("heading of cell {} at MCS {mcs}", cell.id);
    let mut rng = seed::generator(parameters.seed.unwrap_or_default(), &purpose);
    let heading_rad = match cell.heading_rad {
        None => TAU * seed::unit(&mut rng),
        Some(heading_rad) => {
            let spread_rad = (2.0 * adhesion.growth_time_s / polarity.persistence_s).sqrt();
            heading_rad + spread_rad * seed::normal(&mut rng)
        }
    };
    cell.heading_rad = Some(heading_rad.rem_euclid(TAU));
}

/// The term `−w` of a cell that crawls. It is 0 at the centroid itself.
pub fn term(cell: &Cell, parameters: &Parameters, _: &CellTypes) -> Option<Term> {
    let (sin, cos) = cell.crawling_heading_rad(parameters)?.sin_cos();
    let pull = [cos, sin].map(|part| parameters.polarity.strength * part);
    let centroid = Moments::of(&cell.shape).centroid;
    Some(Box::new(move |taking: &Taking| {
        let dx = f64::from(taking.site.0) - centroid[0];
        let dy = f64::from(taking.site.1) - centroid[1];
        match length([dx, dy]) {
            0.0 => 0.0,
            distance => -(pull[0] * dx + pull[1] * dy) / distance,
        }
    }))
}
