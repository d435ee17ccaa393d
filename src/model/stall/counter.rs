//! Counts bits for hundreds of nodes at once, in bit-sliced integers.
//!
//! A vector has one bit for each node. The nodes' counts are kept as a few such vectors, called
//! planes, of which plane `t` holds bit `t` of every count:
//!
//! ```text
//! n(node) = Σ_t 2^t · plane_t(node)
//! ```
//!
//! Adding is then done as a circuit does it, plane by plane with a full adder:
//!
//! ```text
//! sum = a ^ b ^ c,    carry = (a & b) | ((a ^ b) & c)
//! ```
//!
//! Subtracting has the same sum, and borrows where adding to `!a` would carry. Negative numbers are
//! in two's complement.

use pulp::Simd;

use crate::model::simd::Aligned;

/// Seven is the most bits whose sum fits in three planes.
pub const BATCH: usize = 7;

/// For each node and each distance `a` along one axis, this keeps `n(a) − n(−a)`: how many more nodes
/// it sees at that distance ahead than behind. That must fit in `PLANES` bits with its sign.
pub struct SightCounts<S: Simd, const PLANES: usize> {
    /// They are ordered by vector of nodes, and then by distance.
    counts: Vec<Aligned<[S::u64s; PLANES]>>,
    distances: usize,
}

impl<S: Simd, const PLANES: usize> SightCounts<S, PLANES> {
    #[inline(always)]
    pub fn new(simd: S, farthest: i32, vectors: usize) -> Self {
        let distances = farthest as usize + 1;
        Self {
            counts: vec![Aligned([simd.splat_u64s(0); PLANES]); distances * vectors],
            distances,
        }
    }

    /// Counts these bits as nodes that are seen at this offset. Four full adders make the seven bits
    /// into one number of three planes, so the long addition is made only once.
    #[inline(always)]
    pub fn add_batch(&mut self, simd: S, offset: i32, vector: usize, bits: [S::u64s; BATCH]) {
        let (first, first_two) = full_adder(simd, bits[0], bits[1], bits[2]);
        let (second, second_two) = full_adder(simd, bits[3], bits[4], bits[5]);
        let (ones, third_two) = full_adder(simd, first, second, bits[6]);
        let (twos, fours) = full_adder(simd, first_two, second_two, third_two);
        let batch = [ones, twos, fours];

        let zero = simd.splat_u64s(0);
        let subtracts = simd.splat_u64s(if offset < 0 { !0 } else { 0 });
        let count = &mut self.counts[vector * self.distances + offset.unsigned_abs() as usize];
        let mut carry = zero;
        for (index, plane) in count.0.iter_mut().enumerate() {
            let term = batch.get(index).copied().unwrap_or(zero);
            let sum = simd.xor_u64s(*plane, simd.xor_u64s(term, carry));
            (_, carry) = full_adder(simd, simd.xor_u64s(*plane, subtracts), term, carry);
            *plane = sum;
        }
    }

    /// Gives `Σ_a a·n(a)` for each node, over the offsets `a`. It needs no multiplication, since with
    /// `m(a) = n(a) − n(−a)`
    ///
    /// ```text
    /// Σ_(a ≥ 1) a·m(a) = Σ_(k ≥ 1) Σ_(a ≥ k) m(a)
    /// ```
    ///
    /// and the inner sums are running sums from the farthest distance inward.
    #[inline(always)]
    pub fn weighted_sums(&self, simd: S, nodes: usize) -> Vec<i32> {
        let running_planes = (nodes.ilog2() as usize + 2).max(PLANES);
        let total_planes = running_planes + self.distances.ilog2() as usize + 1;
        let mut sums = Vec::new();
        for counts in self.counts.chunks(self.distances) {
            let mut total = vec![simd.splat_u64s(0); total_planes];
            let mut running = vec![simd.splat_u64s(0); running_planes];
            for count in counts[1..].iter().rev() {
                add(simd, &mut running, &count.0);
                add(simd, &mut total, &running);
            }
            unpack::<S>(&total, &mut sums);
        }
        sums
    }
}

/// Gives the sum and the carry of three bits.
#[inline(always)]
fn full_adder<S: Simd>(simd: S, a: S::u64s, b: S::u64s, c: S::u64s) -> (S::u64s, S::u64s) {
    let either = simd.xor_u64s(a, b);
    let sum = simd.xor_u64s(either, c);
    let carry = simd.or_u64s(simd.and_u64s(a, b), simd.and_u64s(either, c));
    (sum, carry)
}

/// Adds `term`, which has no more planes than `total`. Its last plane is its sign, and stands for all
/// the higher ones.
#[inline(always)]
fn add<S: Simd>(simd: S, total: &mut [S::u64s], term: &[S::u64s]) {
    let (low, high) = total.split_at_mut(term.len());
    let sign = term[term.len() - 1];
    let mut carry = simd.splat_u64s(0);
    for (plane, &bits) in low.iter_mut().zip(term) {
        (*plane, carry) = full_adder(simd, *plane, bits, carry);
    }
    for plane in high {
        (*plane, carry) = full_adder(simd, *plane, sign, carry);
    }
}

/// Turns the planes into ordinary signed integers, one for each node in order.
#[inline(always)]
fn unpack<S: Simd>(planes: &[S::u64s], numbers: &mut Vec<i32>) {
    let words: &[u32] = bytemuck::cast_slice(planes);
    let words_per_plane = words.len() / planes.len();
    for word in 0..words_per_plane {
        let mut lanes = [0u32; 32];
        for plane in 0..planes.len() {
            let bits = words[plane * words_per_plane + word];
            for (bit, lane) in lanes.iter_mut().enumerate() {
                *lane = *lane >> 1 | (bits >> bit) << 31;
            }
        }
        // The planes have filled each number from the top, so this shift also extends its sign.
        numbers.extend(lanes.map(|lane| lane as i32 >> (32 - planes.len())));
    }
}
