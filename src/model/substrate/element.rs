//! Each site is one square finite element, with four nodes, in plane stress.
//!
//! Within it, `ξ` and `η` run from −1 to 1. The displacement `(u, v)` is interpolated bilinearly from
//! the corners `(ξ_i, η_i)`, and Hooke's law gives the stress, with Young's modulus `E` and Poisson's
//! ratio `ν`:
//!
//! ```text
//! u = Σ_i u_i·(1 + ξ·ξ_i)·(1 + η·η_i) / 4
//! ε_xx = ∂u/∂x,    ε_yy = ∂v/∂y,    γ_xy = ∂u/∂y + ∂v/∂x
//! σ_xx = E·(ε_xx + ν·ε_yy) / (1 − ν²),    σ_yy likewise,    σ_xy = E·γ_xy / (2(1 + ν))
//! ```

use crate::model::world::Vector;

/// The corners in the element's own coordinates, in the order of [`crate::math::grid::corners`].
const CORNERS: [Vector; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];

/// Tension is positive.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stress {
    pub xx_pa: f64,
    pub yy_pa: f64,
    pub xy_pa: f64,
}

impl Stress {
    pub fn hydrostatic_pa(self) -> f64 {
        (self.xx_pa + self.yy_pa) / 2.0
    }
}

/// The strains `ε_xx`, `ε_yy` and `γ_xy` at a point of an element of side 1.
fn strain(displacement: [Vector; 4], [xi, eta]: Vector) -> [f64; 3] {
    let mut strain = [0.0; 3];
    for ([u, v], [x, y]) in displacement.into_iter().zip(CORNERS) {
        let d_dx = x * (1.0 + y * eta) / 2.0;
        let d_dy = y * (1.0 + x * xi) / 2.0;
        strain[0] += d_dx * u;
        strain[1] += d_dy * v;
        strain[2] = strain[2] + d_dy * u + d_dx * v;
    }
    strain
}

/// Hooke's law for `E = 1`.
fn hooke([xx, yy, xy]: [f64; 3], poisson: f64) -> [f64; 3] {
    let modulus = 1.0 / (1.0 - poisson * poisson);
    [
        xx + poisson * yy,
        yy + poisson * xx,
        xy * (1.0 - poisson) / 2.0,
    ]
    .map(|term| term * modulus)
}

/// The stiffness matrix for `E·h = 1`, where `h` is the thickness. It does not depend on the element's
/// side.
///
/// Row `2i` is node `i`'s x, and row `2i + 1` its y. An entry is `K_rc = ∫ ε(e_r)·σ(e_c) dA` for the
/// unit displacements `e`, which 2 × 2 Gauss points integrate exactly.
pub fn matrix(poisson: f64) -> [[f64; 8]; 8] {
    let unit = |freedom: usize| {
        std::array::from_fn(|node| [0, 1].map(|axis| f64::from(2 * node + axis == freedom)))
    };
    let entry = |row: usize, column: usize| {
        let work = |corner: Vector| {
            let point = corner.map(|coordinate| coordinate / 3f64.sqrt());
            let stress = hooke(strain(unit(column), point), poisson);
            strain(unit(row), point)
                .iter()
                .zip(stress)
                .map(|(strain, stress)| strain * stress)
                .sum::<f64>()
        };
        CORNERS.map(work).iter().sum::<f64>() / 4.0
    };
    std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)))
}

/// The stress at the element's centre.
pub fn stress(displacement_um: [Vector; 4], young_pa: f64, poisson: f64, site_um: f64) -> Stress {
    let scale = young_pa / site_um;
    let [xx_pa, yy_pa, xy_pa] =
        hooke(strain(displacement_um, [0.0, 0.0]), poisson).map(|term| term * scale);
    Stress {
        xx_pa,
        yy_pa,
        xy_pa,
    }
}
