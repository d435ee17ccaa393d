//! Many blocks of substeps at once, while every adhesion is on the catch side of its bond.
//!
//! There a site's bonds follow its load smoothly and forget their past. So they are found only at
//! the end of each block: a polynomial through the last few ends must rise, over the next substep,
//! by just what that substep adds. This is a backward differentiation formula for Euler's own
//! sequence, not for the equation that Euler approximates. One Newton iteration solves it, with the
//! pool as a coupling of rank one.

use super::lanes::Lanes;
use super::loading::{BLOCK, Loading};
use crate::config::parameters::Adhesion;

const ORDER: usize = 4;
/// Of the estimated error, in nascent adhesions.
const TOLERANCE: f64 = 2e-5;
/// Euler's substeps are stable below 2, and only then is their sequence smooth.
const MOST_DECAY_PER_SUBSTEP: f64 = 1.5;

pub enum Refusal {
    /// At the start a site is near slipping, or the pool is empty. A later start may do.
    Unsettled,
    /// That comes later, or the bonds do not forget quickly enough.
    Hopeless,
}

/// A vector of sites.
struct Track<V> {
    /// 1, or 0 in a lane that has ruptured or holds no site.
    alive: V,
    bonds: V,
    /// The first to fourth backward differences of the bonds.
    differences: [V; ORDER],
    progress: [V; 4],
    error: V,
    /// The correction to the extrapolated bonds, as its own part and its part per freed integrin.
    correction: [V; 2],
    /// The share of an error that a block leaves.
    memory: V,
}

/// Takes the bonds and their loadings `blocks` further, or leaves them as they are.
///
/// The loads come multiplied by `shrink`, and `two_cosh` takes an argument that is too.
#[inline(always)]
pub fn leap<S: Copy, V: Lanes<S>>(
    simd: S,
    (bonds, loadings): (&mut [V], &mut [Loading<V>]),
    blocks: usize,
    adhesion: &Adhesion,
    shrink: f64,
    two_cosh: &TwoCosh<V>,
) -> Result<(), Refusal> {
    let [zero, one, four] = [
        V::splat(simd, 0.0),
        V::splat(simd, 1.0),
        V::splat(simd, 4.0),
    ];
    let gain = adhesion.time_step_s * adhesion.binding_rate_per_s;
    let (middle, unshrink) = (
        V::splat(simd, shrink * (adhesion.slip_pn + adhesion.catch_pn) / 2.0),
        V::splat(simd, 1.0 / shrink),
    );
    let loss = V::splat(
        simd,
        adhesion.time_step_s * ((adhesion.catch_pn - adhesion.slip_pn) / 2.0).exp(),
    );
    let (gains, crowding) = (
        V::splat(simd, gain),
        V::splat(simd, -gain / adhesion.max_bonds),
    );
    let most_decay = V::splat(
        simd,
        MOST_DECAY_PER_SUBSTEP - gain * (bonds.len() * V::COUNT) as f64,
    );
    let (block, error_share) = (
        V::splat(simd, BLOCK as f64),
        V::splat(simd, 1.0 / (ORDER + 1) as f64),
    );

    let (mut tracks, mut free_bonds) = (Vec::with_capacity(loadings.len()), adhesion.pool_bonds);
    for (&now, loading) in bonds.iter().zip(loadings.iter()) {
        // 0 · ∞ is a NaN, which counts as 0.
        let alive =
            one - (one - (now * V::splat(simd, f64::INFINITY)).positive_part()).positive_part();
        free_bonds -= now.sum();
        tracks.push(Track {
            alive,
            bonds: now + (one - alive),
            differences: [zero; ORDER],
            progress: loading.progress,
            error: zero,
            correction: [zero; 2],
            memory: zero,
        });
    }
    for done in 0..blocks {
        let order = ORDER.min(done + 1);
        let (mut weights, mut binomial, mut weight) = ([zero; ORDER], 1.0, 0.0);
        for (index, slot) in weights[..order].iter_mut().enumerate() {
            binomial *= (1.0 / BLOCK as f64 + index as f64) / (index + 1) as f64;
            weight += binomial;
            *slot = V::splat(simd, weight);
        }
        let (free, own_weight) = (V::splat(simd, free_bonds), weights[order - 1]);
        let (mut bound, mut uptake, mut excess) = (0.0, zero, zero);
        for (tracks, loadings) in tracks.chunks_mut(8).zip(loadings.chunks(8)) {
            let mut partly_bound = zero;
            for (track, loading) in tracks.iter_mut().zip(loadings) {
                let (mut expected, mut rise) = (zero, zero);
                for (&difference, &weight) in track.differences.iter().zip(&weights) {
                    (expected, rise) = (expected + difference, difference.mul_add(weight, rise));
                }
                let expected = track.bonds + expected;
                let per_bond =
                    loading.after_block(&mut track.progress, one) * track.alive / expected;
                let cosh = two_cosh.of(per_bond - middle);
                let sinh = (cosh * cosh - four).positive_part().sqrt();
                let room = expected.mul_add(crowding, gains);
                let decay = (per_bond * unshrink).mul_add(sinh, cosh) * loss - free * crowding;
                let yielding = track.alive / (own_weight + decay);
                let shortfall = room * free - (expected * loss).mul_add(cosh, rise);
                track.correction = [shortfall * yielding, room * yielding];
                track.memory = one / decay.mul_add(block, one);
                partly_bound = partly_bound + expected.mul_add(track.alive, track.correction[0]);
                uptake = uptake + track.correction[1];
                excess = excess
                    + ((per_bond - middle).positive_part() + (one - expected).positive_part())
                    + ((zero - room).positive_part() + (decay - most_decay).positive_part());
            }
            bound += partly_bound.sum();
        }
        let freed_bonds = (adhesion.pool_bonds - bound - free_bonds) / (1.0 + uptake.sum());
        free_bonds += freed_bonds;
        if excess.sum() > 0.0 || free_bonds.is_nan() || free_bonds <= 0.0 {
            return Err(if done < 2 {
                Refusal::Unsettled
            } else {
                Refusal::Hopeless
            });
        }
        let freed = V::splat(simd, freed_bonds);
        for track in &mut tracks {
            let mut change = track.correction[1].mul_add(freed, track.correction[0]);
            let size = change.positive_part() + (zero - change).positive_part();
            track.error = size.mul_add(error_share, track.error) * track.memory;
            for difference in track.differences[..order].iter_mut().rev() {
                change = change + *difference;
                *difference = change;
            }
            track.bonds = track.bonds + change;
        }
    }
    for track in &tracks {
        if track.error.largest_size() > TOLERANCE * adhesion.nascent_bonds {
            return Err(Refusal::Hopeless);
        }
    }
    for ((now, loading), track) in bonds.iter_mut().zip(loadings).zip(tracks) {
        (*now, loading.progress) = (track.bonds * track.alive, track.progress);
    }
    Ok(())
}

/// `2cosh` by its series at a fraction of the argument, and then `C ← C² − 2` for each doubling.
pub struct TwoCosh<'a, V> {
    /// From the highest power down.
    pub series: &'a [V],
    pub doublings: usize,
    pub minus_two: V,
}

impl<V: Copy> TwoCosh<'_, V> {
    #[inline(always)]
    fn of<S>(&self, argument: V) -> V
    where
        V: Lanes<S>,
    {
        let (square, mut cosh) = (argument * argument, self.series[0]);
        for &coefficient in &self.series[1..] {
            cosh = cosh.mul_add(square, coefficient);
        }
        for _ in 0..self.doublings {
            cosh = cosh.mul_add(cosh, self.minus_two);
        }
        cosh
    }
}
