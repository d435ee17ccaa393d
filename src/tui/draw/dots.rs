//! This module samples the lattice for a map. A character is divided into dots, and each dot stands
//! for the sites that it covers; `pixels` then turns the dots into characters.

use crate::math::grid::{Grid, Point, Rect};
use crate::measure::Frame;
use crate::model::owners::{MEDIUM, Owner, Owners, owner_of};
use crate::tui::appearance::{Appearance, Blocks};
use crate::tui::state::camera::{Camera, Footprint};

/// The dots of a character, across and down.
pub type Dots = (i32, i32);
pub const HALVES: Dots = (1, 2);
pub const BRAILLE_DOTS: Dots = (2, 4);

/// Returns the finest dots that a shape can be filled with.
pub fn dots_of(appearance: Appearance) -> Dots {
    match appearance.blocks {
        _ if appearance.ascii => HALVES,
        Blocks::Halves => HALVES,
        Blocks::Quadrants => (2, 2),
        Blocks::Sextants => (2, 3),
    }
}

/// Makes a grid of dots by calling `summarize` with the footprints of each dot's column and row.
fn by_dot<T: Copy + Default>(
    camera: Camera,
    dots: Dots,
    summarize: impl Fn(&Footprint, &Footprint) -> T,
) -> Grid<T> {
    let columns = camera.column_footprints(dots.0);
    let rows = camera.row_footprints(dots.1);
    let rect = Rect::sized(columns.len() as i32, rows.len() as i32);
    Grid::from_fn(rect, |(column, row)| {
        summarize(&columns[column as usize], &rows[row as usize])
    })
}

/// Returns for each dot the mean of its sites' values, weighted by how much of the dot each covers,
/// if any of them has a value.
pub fn averaged(
    camera: Camera,
    dots: Dots,
    value: impl Fn(Point) -> Option<f64>,
) -> Grid<Option<f64>> {
    by_dot(camera, dots, |columns, rows| {
        let mut total = 0.0;
        let mut covered = 0.0;
        for &(y, height) in rows {
            for &(x, width) in columns {
                if let Some(value) = value((x, y)) {
                    total += value * width * height;
                    covered += width * height;
                }
            }
        }
        (covered > 0.0).then(|| total / covered)
    })
}

/// Returns for each dot that is at least half covered by cells the cell that has most of it. A cell
/// smaller than a dot still gets one.
pub fn silhouettes(camera: Camera, dots: Dots, frame: &Frame, owners: &Owners) -> Owners {
    let near = owners.rect();
    let meets =
        |sites: &Footprint, from: i32, to: i32| sites.iter().any(|(at, _)| (from..to).contains(at));
    let mut seen = by_dot(camera, dots, |columns, rows| {
        if !meets(columns, near.x, near.right()) || !meets(rows, near.y, near.bottom()) {
            return MEDIUM;
        }
        majority_owner(columns, rows, owners)
    });

    let mut is_seen = vec![false; frame.members.len() + 1];
    for &owner in seen.values() {
        is_seen[usize::from(owner)] = true;
    }
    for (index, cell) in frame.cells().enumerate() {
        if is_seen[usize::from(owner_of(index))] {
            continue;
        }
        let Some((x, y)) = cell.shape.sites().next() else {
            continue;
        };
        let (column, row) = camera.pixel_at(x.into(), y.into());
        let dot = (
            column.saturating_mul(dots.0),
            row.saturating_mul(dots.1).div_euclid(2),
        );
        if seen.rect().contains(dot) && seen[dot] == MEDIUM {
            seen[dot] = owner_of(index);
        }
    }
    seen
}

/// Finds the owner of a dot by Boyer and Moore's majority vote, weighted by area. Each site adds its
/// share of the dot to the lead if it is the leader's, and otherwise takes it away. When the lead
/// falls below zero, that site's cell becomes the leader.
fn majority_owner(columns: &Footprint, rows: &Footprint, owners: &Owners) -> Owner {
    let mut leader = MEDIUM;
    let mut lead = 0.0;
    let mut covered = 0.0;
    for &(y, height) in rows {
        for &(x, width) in columns {
            let owner = owners.at((x, y));
            if owner == MEDIUM {
                continue;
            }
            let share = width * height;
            covered += share;
            lead += if owner == leader { share } else { -share };
            if lead < 0.0 {
                leader = owner;
                lead = -lead;
            }
        }
    }
    if covered > 0.499 { leader } else { MEDIUM }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zoomed_out_every_site_counts() {
        for side in [20, 25, 30, 50, 140] {
            let camera = Camera::fitting(
                Rect {
                    x: 100,
                    y: 100,
                    width: side,
                    height: side,
                },
                (20, 20),
                1.0,
            );
            for spike in [(108, 109), (109, 109), (110, 112)] {
                let means = averaged(camera, HALVES, |site| Some(f64::from(site == spike)));
                let total: f64 = means.values().iter().flatten().sum();
                assert!((total * camera.sites_per_pixel().powi(2) - 1.0).abs() < 1e-9);
            }
        }
    }
}
