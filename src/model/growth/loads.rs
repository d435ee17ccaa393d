//! The loads on a vector of sites, a block of substeps at a time.
//!
//! A site's load is the length of the mean force of its four nodes, and does not depend on the bonds.
//! Each node's force is `F_0 + (F_s − F_0)·p`, where its progress `p = 1 − exp(−k·Δt / t_k)` rises
//! with the substep `k`. No exponential is needed to follow it: `m` more substeps add a fixed share
//! of what remains,
//!
//! ```text
//! p ← p + (1 − p)·s_m,    s_m = 1 − exp(−m·Δt / t_k)
//! ```
//!
//! Five loads across a block are computed in this way. Where their fourth difference shows the load
//! to be smooth, the rest are interpolated by Newton's formula. Elsewhere each one is computed.

use pulp::Simd;

use super::BuildUp;
use crate::math::grid::{Grid, Point};
use crate::model::simd::{Float, Lanes};
use crate::model::world::Vector;

/// The substeps between two computed loads.
const STRIDE: usize = 8;
/// The substeps of a block.
pub const BLOCK: usize = 4 * STRIDE;

/// A value for each corner of a site.
pub type ByCorner<S, T> = [Lanes<S, T>; 4];

/// A node's part in the load of each of its four sites, in the kernel's precision.
#[derive(Clone, Copy, Default)]
pub struct NodeForce<T> {
    carried_pn: Vector,
    /// A quarter of `F_s − F_0`.
    rise: [T; 2],
    /// `s_m` for a substep, a stride and a block.
    shares: [T; 3],
}

impl<T: Float> NodeForce<T> {
    /// The loads come out multiplied by `scale`.
    #[inline(always)]
    pub fn new(build_up: BuildUp, scale: f64) -> Self {
        if build_up.stall_pn == [0.0; 2] {
            return Self::default();
        }
        let over_twice_as_long = |share: f64| share * (2.0 - share);
        let substep = -(-build_up.rate_per_substep).exp_m1();
        let mut stride = substep;
        for _ in 0..STRIDE.ilog2() {
            stride = over_twice_as_long(stride);
        }
        let block = over_twice_as_long(over_twice_as_long(stride));
        let rise =
            |axis: usize| (build_up.stall_pn[axis] - build_up.carried_pn[axis]) * scale / 4.0;
        Self {
            carried_pn: build_up.carried_pn,
            rise: [T::narrowed(rise(0)), T::narrowed(rise(1))],
            shares: [
                T::narrowed(substep),
                T::narrowed(stride),
                T::narrowed(block),
            ],
        }
    }
}

/// Newton's forward formula over a block: `φ(k) = Σ_j binomial(k / STRIDE, j)·Δʲφ(0)`.
#[repr(align(64))]
pub struct NewtonWeights<S: Simd, T: Float> {
    /// The binomials of the first to fourth differences, at each substep.
    weights: [[Lanes<S, T>; 4]; BLOCK],
    one: Lanes<S, T>,
    /// The largest fourth difference that counts as smooth.
    tolerance: f64,
}

impl<S: Simd, T: Float> NewtonWeights<S, T> {
    #[inline(always)]
    pub fn new(simd: S, tolerance: f64) -> Self {
        let one = Lanes::splat(simd, 1.0);
        let mut weights = [[one; 4]; BLOCK];
        for (substep, weights) in weights.iter_mut().enumerate() {
            let strides = substep as f64 / STRIDE as f64;
            let mut binomial = 1.0;
            for (order, weight) in (0..).zip(weights) {
                binomial *= (strides - f64::from(order)) / f64::from(order + 1);
                *weight = Lanes::splat(simd, binomial);
            }
        }
        Self {
            weights,
            one,
            tolerance,
        }
    }
}

/// The forces on a vector of sites, one site to a lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct SiteLoads<S: Simd, T: Float> {
    /// The x and y of the mean `F_0`.
    carried: [Lanes<S, T>; 2],
    /// The x and y of each corner's quarter of `F_s − F_0`.
    rise: [[Lanes<S, T>; 2]; 4],
    /// `p`. What remains, `1 − p`, would become subnormal, which is slow to compute with.
    pub progress: ByCorner<S, T>,
    /// As in [`NodeForce`].
    shares: [ByCorner<S, T>; 3],
}

impl<S: Simd, T: Float> SiteLoads<S, T> {
    /// The loads of no site.
    #[inline(always)]
    pub fn empty(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self {
            carried: [zero; 2],
            rise: [[zero; 2]; 4],
            progress: [zero; 4],
            shares: [[zero; 4]; 3],
        }
    }

    /// Puts these sites in its lanes. `scale` is that of the nodes.
    #[inline(always)]
    pub fn pack(&mut self, sites: &[Point], nodes: &Grid<NodeForce<T>>, scale: f64) {
        for (lane, &(x, y)) in (0..Lanes::<S, T>::COUNT).zip(sites) {
            let above = &nodes.values()[nodes.rect().offset((x, y))..][..2];
            let below = &nodes.values()[nodes.rect().offset((x, y + 1))..][..2];
            let mut carried_pn = [0.0; 2];
            for (corner, node) in [&above[0], &above[1], &below[1], &below[0]]
                .into_iter()
                .enumerate()
            {
                for (axis, sum_pn) in carried_pn.iter_mut().enumerate() {
                    *sum_pn += node.carried_pn[axis];
                    self.rise[corner][axis].set(lane, node.rise[axis]);
                }
                for (by_corner, &share) in self.shares.iter_mut().zip(&node.shares) {
                    by_corner[corner].set(lane, share);
                }
            }
            for (carried, sum_pn) in self.carried.iter_mut().zip(carried_pn) {
                carried.set(lane, T::narrowed(sum_pn * scale / 4.0));
            }
        }
    }

    /// Takes `progress` a block further, and gives the load there.
    #[inline(always)]
    pub fn after_block(&self, progress: &mut ByCorner<S, T>, one: Lanes<S, T>) -> Lanes<S, T> {
        let [_, _, per_block] = &self.shares;
        *progress = advanced(*progress, per_block, one);
        self.load_at(*progress)
    }

    /// Writes the load at each of the next block's substeps into one slot of `loads`.
    #[inline(always)]
    pub fn next_block<const N: usize>(
        &mut self,
        newton: &NewtonWeights<S, T>,
        loads: &mut [[Lanes<S, T>; N]; BLOCK],
        slot: usize,
    ) {
        let [per_substep, per_stride, per_block] = &self.shares;
        let one = newton.one;
        let mut differences = [one; 5];
        let mut progress = self.progress;
        for difference in &mut differences {
            *difference = self.load_at(progress);
            progress = advanced(progress, per_stride, one);
        }
        for order in 1..5 {
            for at in (order..5).rev() {
                differences[at] = differences[at] - differences[at - 1];
            }
        }
        if differences[4].largest_size() <= newton.tolerance {
            for (loads, weights) in loads.iter_mut().zip(&newton.weights) {
                let mut load = differences[0];
                for (difference, &weight) in differences[1..].iter().zip(weights) {
                    load = difference.mul_add(weight, load);
                }
                loads[slot] = load;
            }
        } else {
            progress = self.progress;
            for loads in loads {
                loads[slot] = self.load_at(progress);
                progress = advanced(progress, per_substep, one);
            }
        }
        // One long advance keeps the rounding of the short ones from piling up.
        self.progress = advanced(self.progress, per_block, one);
    }

    #[inline(always)]
    fn load_at(&self, progress: ByCorner<S, T>) -> Lanes<S, T> {
        let [mut x, mut y] = self.carried;
        for (rise, progress) in self.rise.iter().zip(progress) {
            x = rise[0].mul_add(progress, x);
            y = rise[1].mul_add(progress, y);
        }
        x.mul_add(x, y * y).sqrt()
    }
}

/// `p + (1 − p)·s`.
#[inline(always)]
fn advanced<S: Simd, T: Float>(
    mut progress: ByCorner<S, T>,
    shares: &ByCorner<S, T>,
    one: Lanes<S, T>,
) -> ByCorner<S, T> {
    for (progress, &share) in progress.iter_mut().zip(shares) {
        *progress = (one - *progress).mul_add(share, *progress);
    }
    progress
}
