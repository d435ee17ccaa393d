//! Finds the lines of sight by casting shadows, which is quicker for large cells.
//!
//! Around a node lie four cones, each within 45° of an axis. In a cone, the model tests every line in
//! the middle of each column that it crosses. So a span of cell from `y₀` to `y₁`, in the column at
//! the distance `d`, lets through the slopes
//!
//! ```text
//! y₀ / (d − ½) ≤ m ≤ y₁ / (d − ½)
//! ```
//!
//! The slopes that are still lit are a few intervals, which each column narrows. Behind the column,
//! the nodes seen in an interval are those with `y = m·d`, and they sum to an arithmetic series.

use super::plain::SightSums;
use crate::math::grid::{Point, Shape};

/// A slope is kept as a fraction, so that comparing two is exact.
#[derive(Clone, Copy)]
struct Slope {
    rise: i32,
    /// It is positive.
    run: i32,
}

impl Slope {
    fn exceeds(self, other: Self) -> bool {
        self.rise * other.run > other.rise * self.run
    }
}

/// The unbroken spans of cell in one column, as the coordinates of their two ends.
type Spans = Vec<(i32, i32)>;

pub fn sight_sums(shape: &Shape) -> SightSums {
    let rect = shape.rect();
    let mut sums = SightSums::new(rect.nodes());
    let mut lit = [Vec::new(), Vec::new()];
    for axis in [0, 1] {
        let turned = |(first, second): Point| {
            if axis == 0 {
                (first, second)
            } else {
                (second, first)
            }
        };
        let (count, length) = turned((rect.width, rect.height));
        let local = |point: Point| (rect.x + turned(point).0, rect.y + turned(point).1);
        let columns: Vec<Spans> = (0..count)
            .map(|along| spans(length, |across| shape[local((along, across))]))
            .collect();
        for node in shape.nodes() {
            let (along, across) = turned((node.0 - rect.x, node.1 - rect.y));
            let (behind, ahead) = columns.split_at(along as usize);
            // The diagonals belong to the cones along x.
            let forward = cone(ahead.iter(), across, axis == 0, &mut lit);
            let backward = cone(behind.iter().rev(), across, axis == 0, &mut lit);
            sums[node][axis] += forward[0] - backward[0];
            sums[node][1 - axis] += forward[1] + backward[1];
        }
    }
    sums
}

fn spans(length: i32, inside: impl Fn(i32) -> bool) -> Spans {
    let mut spans = Spans::new();
    for site in (0..length).filter(|&site| inside(site)) {
        match spans.last_mut() {
            Some((_, end)) if *end == site => *end += 1,
            _ => spans.push((site, site + 1)),
        }
    }
    spans
}

/// Sums the offsets, along and across, of the nodes that are seen through these columns. The two
/// lists of intervals are only working memory.
fn cone<'a>(
    columns: impl Iterator<Item = &'a Spans>,
    across: i32,
    with_diagonals: bool,
    [lit, narrowed]: &mut [Vec<(Slope, Slope)>; 2],
) -> [i64; 2] {
    let mut sum = [0; 2];
    lit.clear();
    lit.push((Slope { rise: -1, run: 1 }, Slope { rise: 1, run: 1 }));
    for (distance, spans) in (1..).zip(columns) {
        let widest = if with_diagonals {
            distance
        } else {
            distance - 1
        };
        narrowed.clear();
        for &(start, end) in spans {
            let [from, to] = [start, end].map(|edge| Slope {
                rise: 2 * (edge - across),
                run: 2 * distance - 1,
            });
            for &(low, high) in lit.iter() {
                if low.exceeds(to) || from.exceeds(high) {
                    continue;
                }
                let low = if from.exceeds(low) { from } else { low };
                let high = if high.exceeds(to) { to } else { high };
                narrowed.push((low, high));
                let first = -(-low.rise * distance).div_euclid(low.run).min(widest);
                let last = (high.rise * distance).div_euclid(high.run).min(widest);
                let seen = i64::from((last - first + 1).max(0));
                sum[0] += seen * i64::from(distance);
                sum[1] += seen * i64::from(first + last) / 2;
            }
        }
        std::mem::swap(lit, narrowed);
        if lit.is_empty() {
            break;
        }
    }
    sum
}
