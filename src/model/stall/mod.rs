//! Stage 2: the stall force, with which a cell pulls on each of its nodes once its motors have
//! stopped.
//!
//! ```text
//! F_s(i) = (μ / A) · Σ_j (r_j − r_i)
//! ```
//!
//! `μ` is the cell's tension, `A` its area in sites, and `r` a node's position. The sum is over the
//! cell's nodes `j` that node `i` sees. Two nodes `(a, b)` apart see each other when, with
//! `L = max(|a|, |b|)`, each of the points at the fractions `(k + ½) / L` of the segment between them
//! lies in or on a site of the cell.
//!
//! Three kernels find the same integer sums. [`plain`] walks every segment, [`bitmap`] is the quickest
//! for cells of usual size, and [`shadow`] for very large ones.

mod bitmap;
mod counter;
mod lines;
mod plain;
mod shadow;
#[cfg(test)]
mod tests;

use super::feedback::strengthening;
use super::simd::Arch;
use super::world::Vector;
use crate::config::Parameters;
use crate::config::parameters::{Feedback, Kernels};
use crate::math::grid::{Grid, Shape, touching};

/// The time of bitmaps grows as the area to the power 2.5, and that of shadows to the power 1.5. They
/// are equal near this length of string.
const LONGEST_STRING: usize = 28_000;

pub fn stall_force_pn(shape: &Shape, parameters: &Parameters, arch: Arch) -> Grid<Vector> {
    let sums = match parameters.run.kernels {
        Kernels::Plain => plain::sight_sums(shape),
        Kernels::Tuned if suits_bitmaps(shape) => bitmap::sight_sums(shape, arch),
        Kernels::Tuned => shadow::sight_sums(shape),
    };
    let tension_pn_per_um = parameters.traction.tension_n_per_m * 1e6;
    let pn_per_site = tension_pn_per_um * parameters.lattice.site_um / shape.count() as f64;
    sums.map(|sum| sum.map(|sites| sites as f64 * pn_per_site))
}

fn suits_bitmaps(shape: &Shape) -> bool {
    let rect = shape.rect();
    rect.width.max(rect.height) <= lines::MAX_SIDE
        && (rect.area() <= LONGEST_STRING || bitmap::BitString::new(shape).length <= LONGEST_STRING)
}

/// In the mode "traction", each node pulls harder by the mean strengthening of its four sites.
pub fn strengthen(stall_pn: &mut Grid<Vector>, feedback: &Feedback, hydrostatic_pa: &Grid<f64>) {
    let sites = stall_pn.rect().nodes().shifted((-1, -1));
    let factors = Grid::from_fn(sites, |site| strengthening(feedback, hydrostatic_pa[site]));
    for node in stall_pn.rect().points() {
        let factor = touching(node).map(|site| factors[site]).iter().sum::<f64>() / 4.0;
        stall_pn[node] = stall_pn[node].map(|force| force * factor);
    }
}
