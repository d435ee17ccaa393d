//! The Hamiltonian `H = λA² + J·Δx·(unlike pairs) − λ_C·A / (A_h + A)`, and the yield energy of a
//! retraction.

use crate::config::Parameters;
use crate::config::parameters::Mode;
use crate::grid::{Point, Rect};
use crate::model::feedback::strengthening;

/// The offsets of the sites that pair with a site.
pub fn neighborhood(radius: i32) -> impl Iterator<Item = Point> {
    let within = move |&(dx, dy): &Point| (1..=radius * radius).contains(&(dx * dx + dy * dy));
    Rect::sized(1, 1).grown(radius).points().filter(within)
}

pub fn hamiltonian(parameters: &Parameters, area: usize, unlike_pairs: i32) -> f64 {
    let (cell, area) = (&parameters.cell, area as f64);
    let site_m = parameters.lattice.site_um * 1e-6;
    cell.contraction * area * area + cell.line_tension * site_m * f64::from(unlike_pairs)
        - cell.spreading * area / (cell.spreading_half_area + area)
}

/// The change in `H` when a cell of `area` sites gains one. Losing it again changes `H` by the
/// opposite.
pub fn extension_change(parameters: &Parameters, area: usize, new_unlike_pairs: i32) -> f64 {
    hamiltonian(parameters, area + 1, new_unlike_pairs) - hamiltonian(parameters, area, 0)
}

/// `Y = λ_N · max(0, N − N0) / (N_h + N)`, strengthened by tension in mode "adhesion".
pub fn retraction_energy(parameters: &Parameters, bonds: f64, hydrostatic_pa: f64) -> f64 {
    let Parameters {
        adhesion, feedback, ..
    } = parameters;
    if bonds <= adhesion.nascent_bonds {
        return 0.0;
    }
    let energy =
        adhesion.strength * (bonds - adhesion.nascent_bonds) / (adhesion.half_bonds + bonds);
    if feedback.mode == Mode::Adhesion {
        energy * strengthening(feedback, hydrostatic_pa)
    } else {
        energy
    }
}
