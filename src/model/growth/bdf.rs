//! Whole blocks of substeps at once, by a backward differentiation formula (BDF).
//!
//! While every adhesion is on the catch side of its bonds, a site's bonds `N` follow its load `φ`
//! smoothly and soon forget their past. So they need only be found at the end of each block of `B`
//! substeps. With the symbols of the rates in [`super::tuned`], one Euler substep adds
//!
//! ```text
//! G(N) = Δt·γ·N_a·(1 − N/N_b) − Δt·r·N·2cosh(φ/N − φ_m)
//! ```
//!
//! The formula asks that the polynomial through the last `q + 1` ends rise, over one more substep,
//! by just that much. It thus follows Euler's own sequence, and not the equation that Euler
//! approximates. With `∇ʲ` for the backward differences up to the last end, the new end is a
//! prediction and a correction `δ`:
//!
//! ```text
//! N = P + δ,    P = N_last + Σ_j ∇ʲN
//! Σ_j w_j·∇ʲN + w_q·δ = G(N),    w_j = Σ_{i≤j} binomial(1/B + i − 1, i)
//! ```
//!
//! One Newton iteration solves this. The sites are coupled only through the free integrins `N_a`, so
//! with the decay `d = −∂G/∂N` and a change `ΔN_a` of the pool,
//!
//! ```text
//! δ = a + b·ΔN_a,    a = (G(P) − Σ_j w_j·∇ʲN) / (w_q + d),    b = (∂G/∂N_a) / (w_q + d)
//! ΔN_a = (N_m − Σ(P + a) − N_a) / (1 + Σb)
//! ```
//!
//! where the last line sums over the sites, and keeps the cell's `N_m` integrins. A block adds about
//! `|δ| / (q + 1)` to a site's error, and leaves a share `1 / (1 + B·d)` of it.

use pulp::Simd;

use super::loads::{BLOCK, ByCorner, SiteLoads};
use super::tuned::Unbinding;
use crate::config::parameters::Adhesion;
use crate::model::simd::{Float, Lanes};

/// `q`, once there are enough ends.
const ORDER: usize = 4;
/// The largest estimated error, as a share of a nascent adhesion's bonds.
const TOLERANCE: f64 = 2e-5;
/// Euler's substeps are stable while `d` is below 2, and only then is their sequence smooth.
const MOST_DECAY_PER_SUBSTEP: f64 = 1.5;
/// So many vectors are summed in their own precision before the sum goes on in double.
const VECTORS_PER_SUM: usize = 8;

/// Why the formula cannot be used.
pub enum Refusal {
    /// At the start a site is near slipping, or the pool is empty. A later start may do.
    NotYet,
    /// That comes later in the step, or the bonds do not forget quickly enough.
    NotInThisStep,
}

/// A vector of sites at the end of a block.
#[repr(align(64))]
struct BlockEnd<S: Simd, T: Float> {
    /// 1, or 0 in a lane that has ruptured or holds no site.
    alive: Lanes<S, T>,
    bonds: Lanes<S, T>,
    /// `∇¹N` to `∇⁴N`.
    differences: [Lanes<S, T>; ORDER],
    progress: ByCorner<S, T>,
    error: Lanes<S, T>,
    /// `a`.
    own_correction: Lanes<S, T>,
    /// `b`.
    correction_per_freed: Lanes<S, T>,
    /// The share of the error that this block leaves.
    memory: Lanes<S, T>,
}

/// Takes the bonds and their loads `blocks` further, or leaves both as they are.
#[inline(always)]
pub fn advance<S: Simd, T: Float, const TERMS: usize, const DOUBLINGS: usize>(
    simd: S,
    bonds: &mut [Lanes<S, T>],
    loads: &mut [SiteLoads<S, T>],
    blocks: usize,
    adhesion: &Adhesion,
    unbinding: &Unbinding<S, T, TERMS, DOUBLINGS>,
) -> Result<(), Refusal> {
    let zero = Lanes::splat(simd, 0.0);
    let one = Lanes::splat(simd, 1.0);
    let four = Lanes::splat(simd, 4.0);
    let infinity = Lanes::splat(simd, f64::INFINITY);
    let unshrink = Lanes::splat(simd, 1.0 / Unbinding::<S, T, TERMS, DOUBLINGS>::SHRINK);
    let loss = Lanes::splat(simd, unbinding.share_per_substep);
    let binding_per_substep = adhesion.time_step_s * adhesion.binding_rate_per_s;
    let gain = Lanes::splat(simd, binding_per_substep);
    let crowding = Lanes::splat(simd, -binding_per_substep / adhesion.max_bonds);
    // The pool adds a decay of its own, of at most `Δt·γ` for each site.
    let pool_decay = binding_per_substep * (bonds.len() * Lanes::<S, T>::COUNT) as f64;
    let most_decay = Lanes::splat(simd, MOST_DECAY_PER_SUBSTEP - pool_decay);
    let block = Lanes::splat(simd, BLOCK as f64);
    let error_share = Lanes::splat(simd, 1.0 / (ORDER + 1) as f64);

    let mut ends = Vec::with_capacity(loads.len());
    let mut free_bonds = adhesion.pool_bonds;
    for (&now, load) in bonds.iter().zip(loads.iter()) {
        // Without bonds this takes 0 · ∞, which is a NaN and counts as 0.
        let alive = one - (one - (now * infinity).positive_part()).positive_part();
        free_bonds -= now.sum();
        ends.push(BlockEnd {
            alive,
            // An empty lane gets one bond, so that it can be divided by.
            bonds: now + (one - alive),
            differences: [zero; ORDER],
            progress: load.progress,
            error: zero,
            own_correction: zero,
            correction_per_freed: zero,
            memory: zero,
        });
    }

    for done in 0..blocks {
        let order = ORDER.min(done + 1);
        let weights = weights(simd, order);
        let free = Lanes::splat(simd, free_bonds);
        let mut bound = 0.0;
        let mut uptake = zero;
        // Above zero wherever a condition of the formula is broken.
        let mut breach = zero;
        let groups = ends.chunks_mut(VECTORS_PER_SUM);
        for (ends, loads) in groups.zip(loads.chunks(VECTORS_PER_SUM)) {
            let mut bound_in_group = zero;
            for (end, load) in ends.iter_mut().zip(loads) {
                let mut change = zero;
                let mut rise = zero;
                for (&difference, &weight) in end.differences.iter().zip(&weights) {
                    change = change + difference;
                    rise = difference.mul_add(weight, rise);
                }
                let predicted = end.bonds + change;
                let per_bond = load.after_block(&mut end.progress, one) * end.alive / predicted;
                let toward_slip = per_bond - unbinding.middle;
                let [cosh] = unbinding.two_cosh([toward_slip]);
                let sinh = (cosh * cosh - four).positive_part().sqrt();
                let gain_per_free = predicted.mul_add(crowding, gain);
                let decay = (per_bond * unshrink).mul_add(sinh, cosh) * loss - free * crowding;
                let inverse_slope = end.alive / (weights[order - 1] + decay);
                let residual = gain_per_free * free - (predicted * loss).mul_add(cosh, rise);
                end.own_correction = residual * inverse_slope;
                end.correction_per_freed = gain_per_free * inverse_slope;
                end.memory = one / decay.mul_add(block, one);
                bound_in_group = bound_in_group + predicted.mul_add(end.alive, end.own_correction);
                uptake = uptake + end.correction_per_freed;

                let slips = toward_slip.positive_part();
                let is_empty = (one - predicted).positive_part();
                let is_full = (zero - gain_per_free).positive_part();
                let is_unstable = (decay - most_decay).positive_part();
                breach = breach + (slips + is_empty) + (is_full + is_unstable);
            }
            bound += bound_in_group.sum();
        }
        let freed_bonds = (adhesion.pool_bonds - bound - free_bonds) / (1.0 + uptake.sum());
        free_bonds += freed_bonds;
        if breach.sum() > 0.0 || free_bonds.is_nan() || free_bonds <= 0.0 {
            return Err(match done {
                0 | 1 => Refusal::NotYet,
                _ => Refusal::NotInThisStep,
            });
        }

        let freed = Lanes::splat(simd, freed_bonds);
        for end in &mut ends {
            let mut change = end.correction_per_freed.mul_add(freed, end.own_correction);
            let size = change.positive_part() + (zero - change).positive_part();
            end.error = size.mul_add(error_share, end.error) * end.memory;
            for difference in end.differences[..order].iter_mut().rev() {
                change = change + *difference;
                *difference = change;
            }
            end.bonds = end.bonds + change;
        }
    }

    for end in &ends {
        if end.error.largest_size() > TOLERANCE * adhesion.nascent_bonds {
            return Err(Refusal::NotInThisStep);
        }
    }
    for ((now, load), end) in bonds.iter_mut().zip(loads).zip(ends) {
        *now = end.bonds * end.alive;
        load.progress = end.progress;
    }
    Ok(())
}

/// `w_1` to `w_q`, and zeros after them.
#[inline(always)]
fn weights<S: Simd, T: Float>(simd: S, order: usize) -> [Lanes<S, T>; ORDER] {
    let mut weights = [Lanes::splat(simd, 0.0); ORDER];
    let mut binomial = 1.0;
    let mut sum = 0.0;
    for (index, weight) in weights[..order].iter_mut().enumerate() {
        binomial *= (1.0 / BLOCK as f64 + index as f64) / (index + 1) as f64;
        sum += binomial;
        *weight = Lanes::splat(simd, sum);
    }
    weights
}
