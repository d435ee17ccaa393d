//! This works out Young's modulus at a site, as the substrate's kind and its gradient lay it out.

use std::f64::consts::TAU;

use crate::config::Parameters;
use crate::config::parameters::SubstrateKind;
use crate::math::grid::{Grid, Point};

/// A site is never softer than this, once its noise is added.
pub const MIN_YOUNG_PA: f64 = 1.0;

/// A site's modulus without its noise. `map` holds the measured values if the substrate is a map.
pub fn young_pa(parameters: &Parameters, map: &Grid<f64>, site: Point) -> f64 {
    let substrate = &parameters.substrate;
    let [x_um, _] = parameters.lattice.position_um([site.0, site.1]);
    let gradient_pa = substrate.slope_pa_per_um * (x_um - substrate.slope_origin_um);
    base_pa(parameters, map, site) + gradient_pa
}

/// A site's modulus before the gradient and the noise are added.
fn base_pa(parameters: &Parameters, map: &Grid<f64>, site: Point) -> f64 {
    let Parameters {
        lattice, substrate, ..
    } = parameters;
    let [x_um, y_um] = lattice.position_um([site.0, site.1]);
    let either = |is_first: bool| {
        if is_first {
            substrate.young_pa
        } else {
            substrate.second_young_pa
        }
    };
    let wave = |at_um: f64| (TAU * at_um / substrate.period_um).cos();
    // The small terms put a site that lies on a border beyond it, whatever the rounding.
    match substrate.kind {
        SubstrateKind::Uniform => substrate.young_pa,
        SubstrateKind::Step => {
            either(x_um + 1e-9 < substrate.step_um.unwrap_or(lattice.middle_um()[0]))
        }
        SubstrateKind::Stripes => {
            either((x_um / substrate.period_um + 1e-9).rem_euclid(1.0) < substrate.stripe_fraction)
        }
        SubstrateKind::Cosine => {
            substrate.young_pa + substrate.amplitude_pa * wave(x_um) * wave(y_um)
        }
        SubstrateKind::Map => {
            map[site] * substrate.map_scale_pa.unwrap_or(1.0) + substrate.map_offset_pa
        }
    }
}
