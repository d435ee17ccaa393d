//! How the force at a node builds up during a step.
//!
//! Motors of speed `v0` stretch a substrate of stiffness `K`, and slow down as their force nears the
//! stall force `F_s`. From the force `F_0` that was carried over, the force after `k` substeps is
//!
//! ```text
//! F = F_s + (F_0 − F_s)·exp(−k·Δt / t_k),    t_k = |F_s| / (v0·K)
//! ```

use crate::model::world::Vector;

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
