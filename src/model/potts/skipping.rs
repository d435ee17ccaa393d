//! The move without the attempts that cannot do anything.
//!
//! Only a site with an unlike neighbour can change, and those sites are listed. If they are the share
//! `p` of all targets, the number of attempts up to the next one that hits the list is geometric:
//!
//! ```text
//! n = ⌊ln(1 − U) / ln(1 − p)⌋ + 1,    U uniform between 0 and 1
//! ```
//!
//! So the misses are counted and never made, and the move keeps the distribution of the plain one.

use rand_pcg::Pcg64;

use super::InTurn;
use crate::config::parameters::MAX_LATTICE_SIDE;
use crate::math::grid::{AROUND, Point, Shape};
use crate::math::seed;
use crate::model::workers::Workers;

const _: () = assert!(MAX_LATTICE_SIDE <= i16::MAX as i64);

/// The sites that have both the shape and something else among them and their neighbours, row by row.
/// Its grid must have two rings of medium around it.
fn edge_of(shape: &Shape) -> Vec<Point> {
    let rect = shape.rect();
    let mut edge = Vec::new();
    // For each x, this counts the shape's sites in three rows.
    let mut columns = Vec::new();
    let row = |y: i32| shape.row_from((rect.x, y));
    for y in rect.y + 1..rect.bottom() - 1 {
        let rows = row(y - 1).iter().zip(row(y)).zip(row(y + 1));
        columns.clear();
        columns.extend(rows.map(|((&a, &b), &c)| u8::from(a) + u8::from(b) + u8::from(c)));
        let Some(first) = columns.iter().position(|&count| count > 0) else {
            continue;
        };
        let last = columns
            .iter()
            .rposition(|&count| count > 0)
            .unwrap_or(first);
        let blocks = columns[first - 2..last + 3].windows(3);
        for (x, block) in (rect.x + first as i32 - 1..).zip(blocks) {
            if !matches!(block[0] + block[1] + block[2], 0 | 9) {
                edge.push((x, y));
            }
        }
    }
    edge
}

/// `listed` marks the sites that are among the targets. It covers the lattice, and is empty between moves.
pub fn sweep(in_turn: &mut InTurn, listed: &mut Shape, rng: &mut Pcg64, workers: &Workers) {
    let lattice = &in_turn.conditions.types.shared.lattice;
    let interior = lattice.interior();
    // The targets are read at random, and in a wider type a population's would not stay in the cache.
    let mut targets: Vec<(i16, i16)> = Vec::new();
    let mut enlist = |site: Point, targets: &mut Vec<(i16, i16)>| {
        if interior.contains(site) && !listed[site] {
            listed[site] = true;
            targets.push((site.0 as i16, site.1 as i16));
        }
    };
    let cells = &in_turn.cells;
    let edges = workers.map_indices(cells.len(), |index| edge_of(&cells[index].shape));
    for site in edges.into_iter().flatten() {
        enlist(site, &mut targets);
    }

    let mut listed_count = usize::MAX;
    let mut log_of_miss = 0.0;
    let mut attempts_left = lattice.rect().area() as f64;
    loop {
        if listed_count != targets.len() {
            listed_count = targets.len();
            log_of_miss = (1.0 - listed_count as f64 / interior.area() as f64).ln();
        }
        attempts_left -= ((1.0 - seed::unit(rng)).ln() / log_of_miss).floor() + 1.0;
        if attempts_left < 0.0 {
            break;
        }
        let (x, y) = targets[seed::below(rng, targets.len())];
        let x = i32::from(x);
        let y = i32::from(y);
        let (dx, dy) = AROUND[seed::below(rng, AROUND.len())];
        if in_turn.attempt((x, y), (x + dx, y + dy), || seed::unit(rng)) {
            for (dx, dy) in AROUND {
                enlist((x + dx, y + dy), &mut targets);
            }
        }
    }
    for (x, y) in targets {
        listed[(x.into(), y.into())] = false;
    }
}
