//! Stage 4: the node forces build up toward the stall force while the adhesions grow.
//!
//! A step of `t_FA` is taken in explicit Euler substeps of `Δt`. The bonds `N` of a site follow
//!
//! ```text
//! dN/dt = γ·N_a·max(0, 1 − N/N_b) − N·(exp(φ/N − φ_s) + exp(φ_c − φ/N))
//! ```
//!
//! The first term binds integrins at the rate `γ`: `N_a` of the cell's pool are still free, and a
//! site has room for `N_b`. The second breaks bonds under the site's load `φ`. They are catch-slip
//! bonds, which hold best when the load on each lies midway between `φ_c` and `φ_s`. A site that
//! reaches 0 has ruptured, and stays so for the rest of the step.
//!
//! [`plain`] takes the substeps as they are written here, and [`tuned`] gives the same more quickly.

mod bdf;
mod loads;
mod plain;
#[cfg(test)]
mod tests;
mod tuned;

use super::carry::Pull;
use super::simd::Arch;
use super::substrate::Substrate;
use super::world::{Cell, Vector, length};
use crate::config::Parameters;
use crate::config::parameters::Kernels;
use crate::math::grid::Grid;

/// Takes the cell's bonds and forces to the end of the step.
pub fn grow(
    cell: &mut Cell,
    parameters: &Parameters,
    pull: &Pull,
    substrate: &dyn Substrate,
    arch: Arch,
) {
    let adhesion = &parameters.adhesion;
    let Cell { shape, bonds, .. } = cell;
    let nodes = Grid::from_fn(shape.rect().nodes(), |node| {
        let stall_pn = pull.stall_pn[node];
        let size_pn = length(stall_pn);
        if size_pn == 0.0 {
            return BuildUp::default();
        }
        let motor_um_per_substep = pull.motor_nm_per_s[node] * 1e-3 * adhesion.time_step_s;
        BuildUp {
            carried_pn: pull.carried_pn[node],
            stall_pn,
            rate_per_substep: motor_um_per_substep * substrate.node_pn_per_um(node) / size_pn,
        }
    });
    match parameters.run.kernels {
        Kernels::Plain => plain::grow(shape, bonds, &nodes, adhesion),
        Kernels::Tuned => tuned::grow(shape, bonds, &nodes, adhesion, arch),
    }
    let last_substep = adhesion.substeps() - 1;
    cell.force_pn = nodes.map(|node| node.force_pn(last_substep));
}

// How the force at a node builds up during a step.
//
// Motors of speed `v0` stretch a substrate of stiffness `K`, and slow down as their force nears the
// stall force `F_s`. From the force `F_0` that was carried over, the force after `k` substeps is
//
// ```text
// F = F_s + (F_0 − F_s)·exp(−k·Δt / t_k),    t_k = |F_s| / (v0·K)
// ```

/// The default is a node that nothing pulls on.
#[derive(Clone, Copy, Debug, Default)]
pub struct BuildUp {
    pub carried_pn: Vector,
    pub stall_pn: Vector,
    /// `Δt / t_k`.
    pub rate_per_substep: f64,
}

impl BuildUp {
    pub fn force_pn(&self, substep: usize) -> Vector {
        if self.stall_pn == [0.0; 2] {
            return [0.0; 2];
        }
        let remaining = (-(substep as f64) * self.rate_per_substep).exp();
        [0, 1].map(|axis| {
            self.stall_pn[axis] + (self.carried_pn[axis] - self.stall_pn[axis]) * remaining
        })
    }
}
