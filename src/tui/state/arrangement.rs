//! This module chooses how many maps there are, and whether they stand side by side or above one
//! another. It changes its choice only for a clear gain, so that the maps do not jump about.

use ratatui::layout::{Rect as Area, Size};

use super::camera::Camera;
use crate::math::grid::{Point, Rect};

/// A smaller map has no room for its title and its colour bar.
const SMALLEST: Size = Size::new(33, 10);
/// Another tiling must draw the cells this much larger to be worth the jump.
const WORTH_A_JUMP: f64 = 1.25;
/// A tiling is kept for at least this long, unless the maps get another subject.
const DWELL_MCS: u64 = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tiling {
    pub columns: u16,
    pub rows: u16,
}

impl Tiling {
    pub const ONE: Self = Self {
        columns: 1,
        rows: 1,
    };

    pub fn count(self) -> usize {
        usize::from(self.columns * self.rows)
    }

    /// Returns each map's inside, which lies within its border and above its colour bar.
    pub fn insides(self, area: Area) -> Vec<Area> {
        let width = area.width / self.columns;
        let height = area.height / self.rows;
        let left = area.x + (area.width - self.columns * width) / 2;
        let inside = |index: u16| {
            Area::new(
                left + index % self.columns * width + 1,
                area.y + index / self.columns * height + 1,
                width.saturating_sub(2),
                height.saturating_sub(3),
            )
        };
        (0..self.columns * self.rows).map(inside).collect()
    }

    /// Returns the width and height of one map in pixels.
    pub fn pixels(self, area: Area) -> Point {
        let inside = self.insides(area)[0];
        (inside.width.into(), 2 * i32::from(inside.height))
    }

    fn pixels_per_site(self, area: Area, sites: Rect) -> f64 {
        let (width, height) = self.pixels(area);
        (f64::from(width) / f64::from(sites.width)).min(f64::from(height) / f64::from(sites.height))
    }

    fn fits(self, area: Area) -> bool {
        self == Self::ONE
            || (area.width / self.columns >= SMALLEST.width
                && (self.rows == 1 || area.height / self.rows >= SMALLEST.height))
    }

    /// Returns the tiling that draws `sites` largest. It has two maps if they fit, and a third if
    /// that costs little or is needed.
    fn best(area: Area, sites: Rect, needs_three: bool) -> Self {
        let merit = |tiling: &Self| {
            let favor = match tiling.count() {
                3 if needs_three => 100.0,
                3 => 1.1,
                _ => 1.0,
            };
            let favor_for_one_row = if tiling.rows == 1 { 1.05 } else { 1.0 };
            tiling.pixels_per_site(area, sites) * favor * favor_for_one_row
        };
        let tilings =
            [(2, 1), (3, 1), (1, 2), (1, 3)].map(|(columns, rows)| Self { columns, rows });
        tilings
            .into_iter()
            .filter(|tiling| tiling.fits(area))
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))
            .unwrap_or(Self::ONE)
    }
}

/// What the maps are to show.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Cells,
    Cell(u32),
    Lattice,
}

/// The tiling in use, with what it was chosen for.
#[derive(Clone, Copy)]
pub struct Arrangement {
    pub tiling: Tiling,
    window: Area,
    subject: Subject,
    since_mcs: u64,
}

/// All that the choice of a tiling depends on.
pub struct Situation {
    pub window: Area,
    pub area: Area,
    pub subject: Subject,
    pub sites: Rect,
    pub mcs: u64,
    pub needs_three: bool,
    /// Whether the user has set the zoom or the place, which a new tiling would upset.
    pub is_held: bool,
}

impl Arrangement {
    /// Returns the arrangement for `now`, which stays as `before` unless a change is worth the
    /// jump.
    pub fn after(before: Option<Self>, now: &Situation) -> Self {
        let Situation {
            window,
            area,
            subject,
            sites,
            mcs,
            ..
        } = *now;
        let best = Self {
            tiling: Tiling::best(area, sites, now.needs_three),
            window,
            subject,
            since_mcs: mcs,
        };
        let Some(before) = before.filter(|before| before.window == window) else {
            return best;
        };
        let zoom =
            |tiling: Tiling| Camera::fitting(sites, tiling.pixels(area), 1.0).sites_per_pixel();
        let is_better = best.tiling.pixels_per_site(area, sites)
            > WORTH_A_JUMP * before.tiling.pixels_per_site(area, sites)
            && zoom(best.tiling) < zoom(before.tiling);
        let has_settled = subject != before.subject || mcs.abs_diff(before.since_mcs) >= DWELL_MCS;
        if is_better && has_settled && !now.is_held {
            best
        } else {
            Self { subject, ..before }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tilings(area: Area, shapes: impl Iterator<Item = (u64, Point)>) -> Vec<(u16, u16)> {
        let mut arrangement = None;
        let mut seen = Vec::new();
        for (mcs, (width, height)) in shapes {
            let now = Situation {
                window: area,
                area,
                subject: Subject::Cells,
                sites: Rect::sized(width, height),
                mcs,
                needs_three: false,
                is_held: false,
            };
            let Tiling { columns, rows } = arrangement
                .insert(Arrangement::after(arrangement, &now))
                .tiling;
            seen.push((columns, rows));
        }
        seen.dedup();
        seen
    }

    #[test]
    fn a_flat_cell_gets_flat_maps_and_a_wobbling_one_does_not_make_them_jump() {
        let area = Area::new(0, 0, 150, 40);
        let first = |size: Point| tilings(area, [(0, size)].into_iter())[0];
        assert_eq!(
            [(50, 50), (120, 26), (26, 120)].map(first),
            [(2, 1), (1, 2), (3, 1)]
        );
        // Two tilings suit 75 x 35 equally.
        let wobbling =
            (0..20).map(|step| (1000 * step, (75 + if step % 2 == 0 { -12 } else { 12 }, 35)));
        assert_eq!(tilings(area, wobbling), [(2, 1)]);
        let turning = [
            (0, (50, 50)),
            (100, (120, 26)),
            (200, (50, 50)),
            (400, (120, 26)),
            (500, (26, 120)),
        ];
        assert_eq!(tilings(area, turning.into_iter()), [(2, 1), (1, 2)]);
    }
}
