//! A camera decides which part of the lattice a map shows, and converts between sites and pixels. A
//! pixel is the upper or lower half of a character, and so is about square.

use ratatui::layout::{Rect as Area, Size};

use crate::config::parameters::MAX_LATTICE_SIDE;
use crate::math::grid::{Point, Rect};

/// At most this many sites are sampled along one side of a dot.
const MOST_SITES_SAMPLED: usize = 8;

/// The steps of the zoom, in sites per pixel. Far in, a site is a whole number of pixels.
const ZOOMS: [f64; 34] = [
    1.0 / 12.0,
    1.0 / 8.0,
    1.0 / 6.0,
    1.0 / 4.0,
    1.0 / 3.0,
    0.4,
    1.0 / 2.0,
    2.0 / 3.0,
    0.8,
    1.0,
    1.25,
    1.5,
    1.75,
    2.0,
    2.5,
    3.0,
    3.5,
    4.0,
    5.0,
    6.0,
    7.0,
    8.0,
    10.0,
    12.0,
    14.0,
    17.0,
    20.0,
    28.0,
    40.0,
    64.0,
    100.0,
    160.0,
    256.0,
    1024.0,
];

/// The sites under one column or row of dots, each with the share of the dot that it covers.
pub type Footprint = Vec<(i32, f64)>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// The centre is given in sites, where site `x` spans `x` to `x + 1`.
    center: [f64; 2],
    /// An index into [`ZOOMS`].
    zoom: usize,
    /// This factor on the zoom lets a camera match one on sites of another size.
    stretch: f64,
    /// The map's width and height in pixels.
    pub size: Point,
    /// A pixel's height over its width. It is taken as 1 unless the terminal has told it.
    aspect: f64,
}

impl Camera {
    /// Returns the closest camera that shows all of `sites`.
    pub fn fitting(sites: Rect, size: Point, aspect: f64) -> Self {
        let fits = |per_pixel: &f64| {
            f64::from(size.0) * per_pixel >= f64::from(sites.width)
                && f64::from(size.1) * per_pixel * aspect >= f64::from(sites.height)
        };
        Self {
            center: [0.0; 2],
            stretch: 1.0,
            zoom: ZOOMS.iter().position(fits).unwrap_or(ZOOMS.len() - 1),
            size,
            aspect,
        }
        .centered_on(sites)
    }

    pub fn centered_on(self, sites: Rect) -> Self {
        Self {
            center: [
                f64::from(sites.x) + f64::from(sites.width) / 2.0,
                f64::from(sites.y) + f64::from(sites.height) / 2.0,
            ],
            ..self
        }
    }

    /// Stays put while it shows `sites` well enough, since a moving picture is hard to read and
    /// dear to send.
    pub fn following(self, sites: Rect) -> Self {
        let tight = Self::fitting(sites.grown(1), self.size, self.aspect);
        let loose = Self::fitting(sites.grown(6), self.size, self.aspect);
        if self.zoom < tight.zoom || self.zoom > loose.zoom {
            Self::fitting(sites.grown(3), self.size, self.aspect)
        } else if self.visible().grown(-1).covers(sites) {
            self
        } else {
            self.centered_on(sites)
        }
    }

    /// At the present zoom, moves only once `sites` have strayed from the middle.
    fn tracking(self, sites: Rect) -> Self {
        let centered = self.centered_on(sites);
        let pixels = [self.size.0, self.size.1];
        let slack = [0, 1].map(|axis| f64::from(pixels[axis]) * self.pixel_sites(axis) / 5.0);
        if (0..2).all(|axis| (centered.center[axis] - self.center[axis]).abs() < slack[axis]) {
            self
        } else {
            centered
        }
    }

    /// Returns the pixel in the middle of the map.
    pub fn middle(self) -> Point {
        (self.size.0 / 2, self.size.1 / 2)
    }

    pub fn sites_per_pixel(self) -> f64 {
        ZOOMS[self.zoom] * self.stretch
    }

    /// Returns a pixel's width (axis 0) or height (axis 1) in sites.
    fn pixel_sites(self, axis: usize) -> f64 {
        self.sites_per_pixel() * [1.0, self.aspect][axis]
    }

    pub fn at_scale(self, sites_per_pixel: f64) -> Self {
        Self {
            stretch: sites_per_pixel / ZOOMS[self.zoom],
            ..self
        }
    }

    /// Zooms in by `steps`, keeping the place under `pixel` where it is.
    pub fn zoomed(self, steps: i32, pixel: Point) -> Self {
        let zoomed = Self {
            zoom: (self.zoom as i32 - steps).clamp(0, ZOOMS.len() as i32 - 1) as usize,
            ..self
        };
        let shift = |axis: usize, pixels: i32, size: i32| {
            f64::from(pixels - size / 2) * (self.pixel_sites(axis) - zoomed.pixel_sites(axis))
        };
        Self {
            center: [
                self.center[0] + shift(0, pixel.0, self.size.0),
                self.center[1] + shift(1, pixel.1, self.size.1),
            ],
            ..zoomed
        }
    }

    pub fn panned(self, (dx, dy): Point, lattice: Rect) -> Self {
        let moved = |axis: usize, pixels: i32, end: i32| {
            let center = self.center[axis] + f64::from(pixels) * self.pixel_sites(axis);
            center.clamp(0.0, f64::from(end))
        };
        Self {
            center: [moved(0, dx, lattice.width), moved(1, dy, lattice.height)],
            ..self
        }
    }

    /// Returns the first column (axis 0) or row (axis 1) of pixels. It is counted from the lattice's
    /// corner, so that pixels keep their sites as the camera moves.
    fn first_pixel(self, axis: usize) -> i32 {
        let pixels = [self.size.0, self.size.1][axis];
        (self.center[axis] / self.pixel_sites(axis) - f64::from(pixels) / 2.0).round() as i32
    }

    /// Returns where the map's top left corner lies, in sites.
    pub fn corner(self) -> [f64; 2] {
        [0, 1].map(|axis| f64::from(self.first_pixel(axis)) * self.pixel_sites(axis))
    }

    /// Returns the footprint of each column of dots, if a character is `dots` wide.
    pub fn column_footprints(self, dots: i32) -> Vec<Footprint> {
        self.footprints(0, self.size.0, 1, dots)
    }

    /// Returns the footprint of each row of dots, if a character is `dots` high.
    pub fn row_footprints(self, dots: i32) -> Vec<Footprint> {
        self.footprints(1, self.size.1, 2, dots)
    }

    fn footprints(
        self,
        axis: usize,
        pixels: i32,
        pixels_per_character: i32,
        dots: i32,
    ) -> Vec<Footprint> {
        let edge = |dot: i32| {
            let pixels = f64::from(dot * pixels_per_character) / f64::from(dots);
            (f64::from(self.first_pixel(axis)) + pixels) * self.pixel_sites(axis)
        };
        (0..pixels / pixels_per_character * dots)
            .map(|dot| footprint(edge(dot), edge(dot + 1)))
            .collect()
    }

    pub fn site_at(self, (column, row): Point) -> Point {
        let along = |axis: usize, pixel: i32| {
            let middle = f64::from(self.first_pixel(axis) + pixel) + 0.5;
            (middle * self.pixel_sites(axis)).floor() as i32
        };
        (along(0, column), along(1, row))
    }

    /// Returns the pixel that shows a position, where the middle of site `x` lies at `x`.
    pub fn pixel_at(self, x: f64, y: f64) -> Point {
        let along = |axis: usize, at: f64| {
            let pixel = ((at + 0.5) / self.pixel_sites(axis)).floor() as i32;
            pixel.saturating_sub(self.first_pixel(axis))
        };
        (along(0, x), along(1, y))
    }

    /// Returns every site that any pixel touches.
    pub fn visible(self) -> Rect {
        let edge = |axis: usize, pixel: i32| {
            f64::from(self.first_pixel(axis) + pixel) * self.pixel_sites(axis)
        };
        Rect::between(
            (edge(0, 0).floor() as i32, edge(1, 0).floor() as i32),
            (
                edge(0, self.size.0).ceil() as i32,
                edge(1, self.size.1).ceil() as i32,
            ),
        )
    }
}

/// Returns the footprint of a dot that reaches from `start` to `end`, in sites. Far out, every few
/// sites stand for those between.
fn footprint(start: f64, end: f64) -> Footprint {
    // The margins keep rounding errors from adding a site that the dot only borders on.
    let first = ((start + 1e-9).floor() as i32).max(0);
    let sites = first..((end - 1e-9).ceil() as i32).min(MAX_LATTICE_SIDE as i32);
    let stride = sites.len().div_ceil(MOST_SITES_SAMPLED).max(1);
    let share = |site: i32| {
        (end.min(f64::from(site + stride as i32)) - start.max(f64::from(site))) / (end - start)
    };
    sites
        .step_by(stride)
        .map(|site| (site, share(site)))
        .collect()
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Framing {
    /// The camera follows the cells, and zooms to fit them.
    #[default]
    Follow,
    /// The camera follows the cells at a zoom that the user chose.
    Track,
    /// The camera shows the whole lattice.
    Whole,
    /// The camera stays where the user put it.
    Fixed,
}

/// The camera that the maps share, and the wider one with which the stiffness map follows the
/// cell's track.
#[derive(Default)]
pub struct Cameras {
    pub framing: Framing,
    pub shared: Option<Camera>,
    wide: Option<Camera>,
}

impl Cameras {
    /// Moves both cameras as the framing asks, and returns the shared one and the wide one.
    pub fn aim(
        &mut self,
        size: Point,
        aspect: f64,
        cell: Rect,
        track: Rect,
        lattice: Rect,
    ) -> (Camera, Camera) {
        let start = |camera: Option<Camera>, sites: Rect| match camera {
            Some(camera) => Camera {
                size,
                aspect,
                ..camera
            },
            None => Camera::fitting(sites.grown(3), size, aspect),
        };
        let shared = match (self.framing, start(self.shared, cell)) {
            (Framing::Follow, camera) => camera.following(cell),
            (Framing::Track, camera) => camera.tracking(cell),
            (Framing::Whole, _) => Camera::fitting(lattice, size, aspect),
            (Framing::Fixed, camera) => camera,
        };
        let travelled = cell.union(track).grown(15);
        let wide = if self.framing == Framing::Follow {
            start(self.wide, travelled).following(travelled)
        } else {
            shared
        };
        self.shared = Some(shared);
        self.wide = Some(wide);
        (shared, wide)
    }
}

// Chooses how many maps there are, and whether they stand side by side or above one
// another. It changes its choice only for a clear gain, so that the maps do not jump about.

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
