//! A map is one layer of a scene, on a colour scale. What it shows is decided here, for the
//! terminal's characters and for pixels alike.
//!
//! A layer is one quantity over the lattice. A scale ends in round numbers, so that a colour bar is
//! easy to read and does not flicker. The ramps are even in lightness, and safe for colour-blind
//! readers.

use super::scene::Scene;
use crate::config::parameters::Lattice;
use crate::math::grid::Point;
use crate::math::statistics::quantile;
use crate::model::{Vector, length};
use crate::text::{round_down_nicely, rounded};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Cell,
    Adhesion,
    Stress,
    Traction,
    Displacement,
    Stiffness,
}

/// The share of sites that may lie beyond each end of a colour scale.
const OUTLIERS: f64 = 0.02;

impl Layer {
    pub const ALL: [Self; 6] = [
        Self::Cell,
        Self::Adhesion,
        Self::Stress,
        Self::Traction,
        Self::Displacement,
        Self::Stiffness,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cell => "cell",
            Self::Adhesion => "adhesion",
            Self::Stress => "stress",
            Self::Traction => "traction",
            Self::Displacement => "displacement",
            Self::Stiffness => "stiffness",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Adhesion => "adhesion size",
            Self::Stress => "hydrostatic stress",
            _ => self.name(),
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Cell => "",
            Self::Adhesion => "bonds",
            Self::Stress | Self::Traction | Self::Stiffness => "kPa",
            Self::Displacement => "µm",
        }
    }

    pub fn ramp(self) -> Ramp {
        match self {
            Self::Cell | Self::Adhesion => Ramp::Viridis,
            Self::Stress => Ramp::BlueRed,
            Self::Traction | Self::Displacement => Ramp::Magma,
            Self::Stiffness => Ramp::Cividis,
        }
    }

    /// Whether it has values beyond the cell, which then needs an outline.
    pub fn covers_substrate(self) -> bool {
        matches!(self, Self::Stress | Self::Displacement | Self::Stiffness)
    }

    /// Whether it needs the substrate solved wherever it is drawn.
    pub fn needs_solve(self) -> bool {
        matches!(self, Self::Stress | Self::Displacement)
    }

    /// Its value at a site in [`Self::unit`], or `None` where it has none.
    pub fn value(self, scene: &Scene, site: Point) -> Option<f64> {
        let has_value = match self {
            Self::Stress | Self::Displacement => scene.deformation.sites.contains(site),
            Self::Stiffness => scene.parameters.lattice.rect().contains(site),
            _ => scene.cells.shape.at(site),
        };
        if !has_value {
            return None;
        }
        let value = match self {
            Self::Cell => 1.0,
            Self::Adhesion => scene.cells.bonds[site],
            Self::Stress => scene.deformation.stress(site).hydrostatic_pa() / 1e3,
            Self::Traction => length(scene.traction_pa(site)) / 1e3,
            Self::Displacement => length(scene.displacement_um(site)),
            Self::Stiffness => scene.young_pa(site) / 1e3,
        };
        (!value.is_nan()).then_some(value)
    }

    /// The unit vector at a site, for the layers that are drawn with arrows.
    pub fn direction(self, scene: &Scene, site: Point) -> Option<Vector> {
        let has_value = || self.value(scene, site).is_some();
        let vector = match self {
            Self::Traction if has_value() => scene.traction_pa(site),
            Self::Displacement if has_value() => scene.displacement_um(site),
            _ => return None,
        };
        let size = length(vector);
        if size > 0.0 {
            Some(vector.map(|part| part / size))
        } else {
            None
        }
    }

    /// A scale with round ends that suits this scene, whatever its few most extreme sites hold.
    pub fn scale(self, scene: &Scene) -> Scale {
        if self == Self::Stiffness {
            return stiffness_scale(scene);
        }
        let sizes = scene
            .cells
            .shape
            .sites()
            .filter_map(|site| self.value(scene, site))
            .map(f64::abs);
        Scale::up_to(
            quantile(sizes.collect(), 1.0 - OUTLIERS),
            self == Self::Stress,
        )
    }
}

/// The stiffness covers the whole lattice, so its scale comes from a sample of the sites.
fn stiffness_scale(scene: &Scene) -> Scale {
    let young_pa = scene.deformation.stiffness.young_pa.values();
    // A prime step does not fall in with the rows or the stripes.
    let step = [1, 7, 67, 673]
        .into_iter()
        .find(|step| young_pa.len() / step < 8000)
        .unwrap_or(1);
    let sample_kpa: Vec<f64> = young_pa.iter().step_by(step).map(|pa| pa / 1e3).collect();
    let low_kpa = quantile(sample_kpa.clone(), OUTLIERS);
    let high_kpa = quantile(sample_kpa, 1.0 - OUTLIERS);
    Scale::spanning(low_kpa, high_kpa)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    /// A scale up to a round number no less than `size`. It starts at zero or, if it is `signed`,
    /// at minus that number.
    pub fn up_to(size: f64, signed: bool) -> Self {
        let power = 10f64.powf(size.log10().floor());
        let round = [1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0]
            .into_iter()
            .map(|step| step * power)
            .find(|&round| round >= size);
        let high = round.filter(|high| high.is_normal()).unwrap_or(1.0);
        Self {
            low: if signed { -high } else { 0.0 },
            high,
        }
    }

    /// A scale with round ends around `low` and `high`. If they are all but equal, it starts at
    /// zero and has them near its middle.
    fn spanning(low: f64, high: f64) -> Self {
        if high - low <= 1e-3 * high {
            return Self::up_to(2.0 * high, false);
        }
        let step = round_down_nicely((high - low) / 8.0);
        Self {
            low: (low / step).floor() * step,
            high: (high / step).ceil() * step,
        }
    }

    /// Where a value lies on the scale, from 0 to 1. Values beyond the ends take the ends' colours.
    pub fn level(self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    pub fn covering(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// Stays as it is until `wanted` outgrows it or needs less than half of it.
    pub fn steadied(self, wanted: Self) -> Self {
        let still_suits = self.covering(wanted) == self
            && 2.0 * (wanted.high - wanted.low) >= self.high - self.low;
        if still_suits { self } else { wanted }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ramp {
    Viridis,
    /// Blue for compression, white for none, red for tension.
    BlueRed,
    Magma,
    Cividis,
}

impl Ramp {
    pub const ALL: [Self; 4] = [Self::Viridis, Self::BlueRed, Self::Magma, Self::Cividis];

    /// The colour at a `level` from 0 to 1. The ramp's ends are cut where they would vanish into a
    /// black or white ground.
    pub fn rgb(self, level: f64) -> [u8; 3] {
        let (gradient, from, to) = match self {
            Self::Viridis => (colorous::VIRIDIS, 0.08, 1.0),
            Self::BlueRed => (colorous::RED_BLUE, 0.92, 0.08),
            Self::Magma => (colorous::MAGMA, 0.18, 0.93),
            Self::Cividis => (colorous::CIVIDIS, 0.05, 1.0),
        };
        gradient
            .eval_continuous(from + (to - from) * level)
            .as_array()
    }
}

/// Hues for cells, in three shades each, which read on light and dark grounds. They are among
/// xterm's 256 colours.
const CELL_COLORS: [[u8; 3]; 7] = [
    [32, 39, 25],
    [172, 214, 130],
    [35, 42, 29],
    [169, 212, 126],
    [142, 184, 100],
    [98, 141, 61],
    [167, 203, 124],
];

pub const CELL_HUES: usize = CELL_COLORS.len();

/// A cell's colour, as its number among xterm's 256.
pub fn cell_color(hue: usize, shade: usize) -> u8 {
    CELL_COLORS[hue % CELL_HUES][shade % 3]
}

/// The same colour as [`cell_color`]. xterm's colours from 16 on form a 6 × 6 × 6 cube of red,
/// green and blue.
pub fn cell_rgb(hue: usize, shade: usize) -> [u8; 3] {
    let cube = cell_color(hue, shade) - 16;
    [cube / 36, cube / 6 % 6, cube % 6].map(|step| if step == 0 { 0 } else { 55 + 40 * step })
}

/// The places that a cell has passed, in sites.
pub type Path = Vec<(f64, f64)>;

#[derive(Clone, Copy)]
pub struct Map<'a> {
    pub scene: &'a Scene,
    pub layer: Layer,
    pub scale: Scale,
    /// Around the cell at this index, the others are pale.
    pub selected: Option<usize>,
    pub paths: &'a [Path],
}

impl<'a> Map<'a> {
    pub fn of(scene: &'a Scene, layer: Layer, scale: Scale) -> Self {
        Self {
            scene,
            layer,
            scale,
            selected: None,
            paths: &[],
        }
    }

    /// The site's place on the colour scale, from 0 to 1.
    pub fn level(self, site: Point) -> Option<f64> {
        Some(self.scale.level(self.layer.value(self.scene, site)?))
    }

    /// The direction of an arrow at the site, and the level under it.
    pub fn arrow(self, site: Point) -> Option<(Vector, f64)> {
        self.layer.direction(self.scene, site).zip(self.level(site))
    }

    /// Only the map of the stiffness has paths.
    pub fn shown_paths(self) -> &'a [Path] {
        if self.layer == Layer::Stiffness {
            self.paths
        } else {
            &[]
        }
    }

    /// Whether the site lies off the lattice or off the adhesive pattern.
    pub fn is_barred(self, site: Point) -> bool {
        let adhesive = self.scene.dish.adhesive.as_ref();
        !self.scene.parameters.lattice.rect().contains(site)
            || adhesive.is_some_and(|adhesive| !adhesive.at(site))
    }
}

/// The part up to `last_mcs` of a track of `(mcs, x_um, y_um)`.
pub fn path_until(track: &[(f64, f64, f64)], last_mcs: u64, lattice: &Lattice) -> Path {
    let passed = track.iter().filter(|(mcs, ..)| *mcs <= last_mcs as f64);
    passed
        .map(|&(_, x_um, y_um)| lattice.in_sites([x_um, y_um]).into())
        .collect()
}

pub struct ScaleBar {
    pub pixels: i32,
    pub label: String,
}

impl ScaleBar {
    /// The longest bar of a round length that takes at most so many pixels.
    pub fn within(most_pixels: f64, um_per_pixel: f64) -> Self {
        let length_um = round_down_nicely(most_pixels * um_per_pixel);
        Self {
            pixels: (length_um / um_per_pixel).round() as i32,
            label: format!("{} µm", rounded(length_um)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scales_are_round_and_hold_steady() {
        let scale = Scale::up_to(17.3, true);
        assert_eq!(
            (scale.low, scale.high, scale.level(0.0), scale.level(99.0)),
            (-20.0, 20.0, 0.5, 1.0)
        );
        assert_eq!(
            [11.0, 21.0, 7.0].map(|size| scale.steadied(Scale::up_to(size, true)).high),
            [20.0, 25.0, 8.0]
        );
        assert_eq!(
            Scale::up_to(0.0, false),
            Scale {
                low: 0.0,
                high: 1.0
            }
        );
        assert_eq!(
            Scale::spanning(1.5, 25.5),
            Scale {
                low: 0.0,
                high: 26.0
            }
        );
    }

    #[test]
    fn sequential_ramps_grow_lighter_throughout() {
        let luminance = |[r, g, b]: [u8; 3]| {
            0.2126 * f64::from(r) + 0.7152 * f64::from(g) + 0.0722 * f64::from(b)
        };
        for ramp in [Ramp::Viridis, Ramp::Magma, Ramp::Cividis] {
            assert!(
                (0..=16)
                    .map(|step| luminance(ramp.rgb(f64::from(step) / 16.0)))
                    .is_sorted()
            );
        }
    }
}
