//! A span is what a measure could be at the least and at the most, judged from the parameters alone.
//!
//! The spans are several times too wide on purpose. They are to catch a wrong unit or column before
//! any run is spent, and must not speak against data that a fit might reach.

use std::f64::consts::PI;

use super::Problem;
use crate::config::Parameters;
use crate::config::parameters::Elasticity;
use crate::measure::Measure;
use crate::setup::Config;
use crate::text::rounded;

/// The least and the greatest value.
type Span = [f64; 2];
/// A span for each target, unless any value is plausible for it.
pub(super) type TargetSpans = Vec<Option<Span>>;

/// The span for a cell with these parameters that starts with so many sites, among so many `cells`.
/// Gives `None` for a measure that any possible value is plausible for.
fn span_of(
    measure: &Measure,
    parameters: &Parameters,
    start_sites: f64,
    cells: f64,
) -> Option<Span> {
    let Parameters {
        lattice,
        adhesion,
        traction,
        substrate,
        feedback,
        ..
    } = parameters;
    let all_sites = f64::from(lattice.width) * f64::from(lattice.height);
    let balanced = parameters.cell.balanced_sites().min(all_sites).max(1.0);
    // Adhesions hold a cell out beyond its balance, as long as their pool lasts.
    let held = 2.0 * adhesion.pool_bonds / adhesion.nascent_bonds.max(1.0);
    let fewest = start_sites.min(balanced) / 4.0;
    let most = (6.0 * start_sites.max(balanced)).max(held).min(all_sites);

    // A node's stall force is about the tension times the cell's radius. On a soft gel the motors
    // build up less: their speed, times the gel's stiffness, times the growth time.
    let stall_nn = |sites: f64| 1e3 * traction.tension_n_per_m * sites.sqrt() * lattice.site_um;
    let stiffness_n_per_m = 0.5e-6 * node_pn_per_um(parameters, substrate.young_pa);
    let built_up_nn = traction.motor_speed_nm_per_s * stiffness_n_per_m * adhesion.growth_time_s;
    let site_um_per_h = 3600.0 * lattice.site_um / adhesion.growth_time_s;
    let corners_um =
        [[0, 0], [lattice.width, lattice.height]].map(|site| lattice.position_um(site));

    Some(match measure.name {
        "area_um2" => [fewest, most].map(|sites| sites * lattice.site_um.powi(2)),
        "aspect_ratio" => [1.0, 50.0],
        "x_um" => corners_um.map(|[x_um, _]| x_um),
        "y_um" => corners_um.map(|[_, y_um]| y_um),
        "speed_um_per_h" => [-site_um_per_h, site_um_per_h],
        // Even without polarity the centroid jitters, by about a thirtieth of a site in a step.
        "path_speed_um_per_h" => [site_um_per_h / 3000.0, 2.0 * site_um_per_h],
        "adhesions" => [0.0, most],
        "bonds" => [
            fewest * adhesion.nascent_bonds / 10.0,
            3.0 * adhesion.pool_bonds.max(most * adhesion.nascent_bonds),
        ],
        "traction_nn" | "contractility_nn" => [
            fewest * stall_nn(fewest).min(built_up_nn) / 30.0,
            most * stall_nn(most) * (1.0 + feedback.strength),
        ],
        "adhesion_mean_bonds" | "adhesion_median_bonds" => {
            [adhesion.nascent_bonds / 3.0, 3.0 * adhesion.max_bonds]
        }
        "adhesion_sd_bonds" => [0.0, adhesion.max_bonds],
        _ if measure.needs_several_cells => [0.0, cells],
        _ => return None,
    })
}

/// Estimates the stiffness `K` that a motor feels, in which 1 Pa·µm is 1 pN/µm.
///
/// On the sheet it is `h·E·2(3 − ν) / (3(1 − ν²))`. On the gel it is `E·Δx / g`, where `g` is
/// `2·asinh(1)·(1 + ν)(2 − ν) / π` if the gel is deep, and `2(1 + ν)·h / Δx` if it is thin.
fn node_pn_per_um(parameters: &Parameters, young_pa: f64) -> f64 {
    let substrate = &parameters.substrate;
    let site_um = parameters.lattice.site_um;
    let poisson = substrate.poisson;
    if substrate.elasticity == Elasticity::Sheet {
        let shape_factor = 2.0 * (3.0 - poisson) / (3.0 * (1.0 - poisson * poisson));
        return substrate.thickness_um * young_pa * shape_factor;
    }
    let if_deep = 2.0 * 1f64.asinh() * (1.0 + poisson) * (2.0 - poisson) / PI;
    let depth_um = substrate.gel_depth_um.unwrap_or(f64::INFINITY);
    let if_thin = 2.0 * (1.0 + poisson) * depth_um / site_um;
    young_pa * site_um / if_deep.min(if_thin)
}

impl Problem {
    /// The spans at one setting, of which `configs` has the configuration under each condition.
    pub(super) fn spans(&self, configs: &[Config]) -> TargetSpans {
        let mut spans = Vec::new();
        for target in &self.question.targets {
            let config = &configs[target.condition];
            let cells = &config.layout.cells;
            let of_cells = cells.iter().filter_map(|cell| {
                let parameters = &config.types_at(0).get(cell.type_index).parameters;
                span_of(
                    target.measure,
                    parameters,
                    cell.shape.count() as f64,
                    cells.len() as f64,
                )
            });
            spans.push(of_cells.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]));
        }
        spans
    }

    /// Warns once for each measure whose data lie outside their span. `amid` are the spans amid the
    /// ranges, and `at_ends` those at the two ends of each free key.
    pub(super) fn far_medians(
        &self,
        amid: &[Option<Span>],
        at_ends: &[[TargetSpans; 2]],
    ) -> Vec<String> {
        let mut warned = Vec::new();
        let mut warnings = Vec::new();
        for (index, target) in self.question.targets.iter().enumerate() {
            let (Some(data), Some(middle)) = (target.data, amid[index]) else {
                continue;
            };
            let span = widened(middle, index, at_ends);
            if (data.value < span[0] || data.value > span[1]) && !warned.contains(&target.measure) {
                warned.push(target.measure);
                warnings.push(format!(
                    "{}: the median of {} at {} is far from anything that the ranges can give, which \
                     lies well within {} to {}; check the column and its unit, or widen the ranges",
                    target.measure.name,
                    rounded(data.value),
                    self.label(target.condition),
                    rounded(span[0]),
                    rounded(span[1])
                ));
            }
        }
        warnings
    }
}

/// Widens one target's span by what each free key does to it at the ends of its range. The keys'
/// effects are taken to multiply.
fn widened(middle: Span, target: usize, at_ends: &[[TargetSpans; 2]]) -> Span {
    let mut span = middle;
    for ends in at_ends {
        for side in [0, 1] {
            let is_outward = side == 1 || middle[side] < 0.0;
            let mut factor: f64 = 1.0;
            for end in ends.iter().filter_map(|spans| spans[target]) {
                // A side that is 0 stays so, since `max` and `min` pass over NaN.
                let ratio = end[side] / middle[side];
                factor = if is_outward {
                    factor.max(ratio)
                } else {
                    factor.min(ratio)
                };
            }
            span[side] *= factor;
        }
    }
    span
}
