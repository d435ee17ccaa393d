//! The Green function `g` says how the gel's surface moves under a force that is spread evenly over
//! one site's square. It has no unit, and lengths here are in sites.
//!
//! On a gel of unlimited depth, a point force gives Cerruti's solution:
//!
//! ```text
//! (1 + ν) / (π·r³) · ((1 − ν)·r²·I + ν·r·rᵀ)
//! ```
//!
//! Its integral over the square is known in closed form. The glass adds a smooth correction, from
//! the glass's correction below, which is integrated by Gauss's rule.

use std::f64::consts::PI;

use crate::math::grid::{Grid, Point, Rect};

/// Each is a point of the interval from −1/2 to 1/2, and its weight.
const GAUSS_4: [(f64, f64); 4] = [
    (-0.430_568_155_797_026_3, 0.173_927_422_568_726_9),
    (-0.169_990_521_792_428_1, 0.326_072_577_431_273_1),
    (0.169_990_521_792_428_1, 0.326_072_577_431_273_1),
    (0.430_568_155_797_026_3, 0.173_927_422_568_726_9),
];
const GAUSS_2: [(f64, f64); 2] = [
    (-0.288_675_134_594_812_9, 0.5),
    (0.288_675_134_594_812_9, 0.5),
];

/// A symmetric 2 × 2 matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Response<T = f64> {
    pub xx: T,
    pub xy: T,
    pub yy: T,
}

impl Response {
    fn add(&mut self, other: Self, weight: f64) {
        self.xx += weight * other.xx;
        self.xy += weight * other.xy;
        self.yy += weight * other.yy;
    }
}

pub struct Green {
    poisson: f64,
    glass: Option<DepthCorrection>,
    /// Holds the offsets from 0 up, as far as they have been asked for.
    table: Grid<Response>,
}

impl Green {
    pub fn new(poisson: f64, depth_sites: Option<f64>) -> Self {
        Self {
            poisson,
            glass: depth_sites.map(|depth| DepthCorrection::new(poisson, depth)),
            table: Grid::default(),
        }
    }

    /// Makes [`Self::at`] answer for offsets up to these, in either direction.
    pub fn reach(&mut self, (dx, dy): Point) {
        let known = self.table.rect();
        if known.contains((dx, dy)) {
            return;
        }
        let wanted = known.union(Rect::sized(dx + 1, dy + 1));
        self.table = Grid::from_fn(wanted, |offset| {
            if known.contains(offset) {
                self.table[offset]
            } else {
                self.worked_out(offset)
            }
        });
    }

    /// Mirroring an offset in one axis changes the sign of `xy` alone.
    pub fn at(&self, (dx, dy): Point) -> Response {
        let response = self.table[(dx.abs(), dy.abs())];
        Response {
            xy: response.xy * f64::from(dx.signum() * dy.signum()),
            ..response
        }
    }

    fn worked_out(&self, (dx, dy): Point) -> Response {
        let middle = [f64::from(dx), f64::from(dy)];
        let mut response = Response::default();
        if let Some(glass) = &self.glass {
            if glass.stills(distance_to_square(middle, 1.0)) {
                return response;
            }
            add_correction(&mut response, glass, middle, 1.0);
        }
        for (corner, sign) in [
            ([0.5, 0.5], 1.0),
            ([-0.5, 0.5], -1.0),
            ([0.5, -0.5], -1.0),
            ([-0.5, -0.5], 1.0),
        ] {
            response.add(
                self.primitive(middle[0] + corner[0], middle[1] + corner[1]),
                sign,
            );
        }
        response
    }

    /// Cerruti's solution, integrated over x and y:
    ///
    /// ```text
    /// ∬ x²/r³ = y·asinh(x/|y|),    ∬ y²/r³ = x·asinh(y/|x|),    ∬ x·y/r³ = −r
    /// ```
    ///
    /// The first two add up to `∬ 1/r`. A square's corner never lies on an axis.
    fn primitive(&self, x: f64, y: f64) -> Response {
        let poisson = self.poisson;
        let of_xx = y * (x / y.abs()).asinh();
        let of_yy = x * (y / x.abs()).asinh();
        let factor = (1.0 + poisson) / PI;
        Response {
            xx: factor * (of_xx + (1.0 - poisson) * of_yy),
            xy: -factor * poisson * x.hypot(y),
            yy: factor * (of_yy + (1.0 - poisson) * of_xx),
        }
    }
}

fn distance_to_square(middle: [f64; 2], side: f64) -> f64 {
    let [dx, dy] = middle.map(|part| (part.abs() - side / 2.0).max(0.0));
    dx.hypot(dy)
}

/// The correction is smooth over the depth, or over half the distance from the force if that is more.
/// A square that is larger than that is split in four.
fn add_correction(sum: &mut Response, glass: &DepthCorrection, middle: [f64; 2], side: f64) {
    let smooth_over = glass
        .depth_sites
        .max(distance_to_square(middle, side) / 2.0);
    if side > smooth_over {
        for [dx, dy] in [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]] {
            let quarter = [middle[0] + dx * side / 4.0, middle[1] + dy * side / 4.0];
            add_correction(sum, glass, quarter, side / 2.0);
        }
        return;
    }
    let rule: &[(f64, f64)] = if 10.0 * side < smooth_over {
        &GAUSS_2
    } else {
        &GAUSS_4
    };
    for &(along_x, weight_x) in rule {
        for &(along_y, weight_y) in rule {
            let correction = glass.at(middle[0] + side * along_x, middle[1] + side * along_y);
            sum.add(correction, weight_x * weight_y * side * side);
        }
    }
}

// What the glass at the depth `h` changes in the gel's response to a point force.
//
// A wave of traction with the wavenumber `k` moves the surface by `C / (G·k)` times itself, where
// `G = E / (2(1 + ν))`. With `t = k·h` and `q = 3 − 4ν`:
//
// ```text
// across the wave:  C_T = tanh t
// along it:         C_L = (1 − ν)·(q·sinh t·cosh t + t) / (q·cosh² t + t² + (1 − 2ν)²)
// ```
//
// Without glass they are 1 and `1 − ν`. The differences `D_T` and `D_L` from those die away as
// `exp(−2t)`. At the distance `ρ·h` from the force, in the direction `φ`, they add up to
//
// ```text
// (1 + ν) / (π·h) · (a·I + b·[cos 2φ, sin 2φ; sin 2φ, −cos 2φ])
// a = ∫ (D_T + D_L)/2 · J₀(t·ρ) dt,    b = ∫ (D_T − D_L)/2 · J₂(t·ρ) dt
// ```

/// Beyond so many depths from a force, the surface moves by under 1e-8 of what it does at one depth.
const REACH_IN_DEPTHS: f64 = 25.0;
/// The table has so many values of `ρ` to each depth, which makes its interpolation good to 1e-7.
const VALUES_PER_DEPTH: f64 = 32.0;
/// The integrals go up to this `t`, in panels that are a quarter of the shortest wave.
const LAST_T: f64 = 14.0;
const PANEL_WIDTH: f64 = 1.0 / 16.0;

pub struct DepthCorrection {
    pub depth_sites: f64,
    poisson: f64,
    /// `a` and `b`, from `ρ = 0` on.
    table: Vec<[f64; 2]>,
}

/// Gives `(D_T + D_L)/2` and `(D_T − D_L)/2`.
fn differences(t: f64, poisson: f64) -> [f64; 2] {
    let q = 3.0 - 4.0 * poisson;
    let below = q * t.cosh().powi(2) + t * t + (1.0 - 2.0 * poisson).powi(2);
    let along = (1.0 - poisson) * ((q * t.sinh() * t.cosh() + t) / below - 1.0);
    let across = t.tanh() - 1.0;
    [(across + along) / 2.0, (across - along) / 2.0]
}

impl DepthCorrection {
    pub fn new(poisson: f64, depth_sites: f64) -> Self {
        let mut waves = Vec::new();
        for panel in 0..(LAST_T / PANEL_WIDTH) as u32 {
            for (along, weight) in GAUSS_4 {
                let t = (f64::from(panel) + 0.5 + along) * PANEL_WIDTH;
                waves.push((
                    t,
                    differences(t, poisson).map(|part| part * weight * PANEL_WIDTH),
                ));
            }
        }

        let count = (REACH_IN_DEPTHS * VALUES_PER_DEPTH) as u32 + 3;
        let integrals = |index: u32| {
            let rho = f64::from(index) / VALUES_PER_DEPTH;
            let mut sums = [0.0; 2];
            for &(t, [mean, half_gap]) in &waves {
                let j0 = libm::j0(t * rho);
                // J₂(x) = 2·J₁(x)/x − J₀(x), which is 0 at x = 0.
                let j2 = if index == 0 {
                    0.0
                } else {
                    2.0 * libm::j1(t * rho) / (t * rho) - j0
                };
                sums = [sums[0] + mean * j0, sums[1] + half_gap * j2];
            }
            sums
        };
        Self {
            depth_sites,
            poisson,
            table: (0..count).map(integrals).collect(),
        }
    }

    /// Whether the glass holds the surface still at this distance from a force.
    fn stills(&self, distance_sites: f64) -> bool {
        distance_sites >= REACH_IN_DEPTHS * self.depth_sites
    }

    /// The correction at this offset from a point force, which is not the force's own place.
    pub fn at(&self, x: f64, y: f64) -> Response {
        let squared = x * x + y * y;
        let rho = squared.sqrt() / self.depth_sites;
        let [a, b] = if rho < REACH_IN_DEPTHS {
            self.interpolated(rho)
        } else {
            // Here it cancels Cerruti's solution.
            [
                (self.poisson - 2.0) / (2.0 * rho),
                -self.poisson / (2.0 * rho),
            ]
        };
        let factor = (1.0 + self.poisson) / (PI * self.depth_sites);
        let along_x = b * (x * x - y * y) / squared;
        Response {
            xx: factor * (a + along_x),
            xy: factor * b * 2.0 * x * y / squared,
            yy: factor * (a - along_x),
        }
    }

    /// Lagrange's cubic through four values. Both integrals are even in `ρ`.
    fn interpolated(&self, rho: f64) -> [f64; 2] {
        let place = rho * VALUES_PER_DEPTH;
        let index = place as usize;
        let s = place.fract();
        let mut sums = [0.0; 2];
        for (at, weight) in [
            (index.abs_diff(1), -s * (s - 1.0) * (s - 2.0) / 6.0),
            (index, (s + 1.0) * (s - 1.0) * (s - 2.0) / 2.0),
            (index + 1, -(s + 1.0) * s * (s - 2.0) / 2.0),
            (index + 2, (s + 1.0) * s * (s - 1.0) / 6.0),
        ] {
            let [a, b] = self.table[at];
            sums = [sums[0] + weight * a, sums[1] + weight * b];
        }
        sums
    }
}
