//! Each step of the iteration is a pass over a level's free rows. The rows are taken in bands, which
//! threads can share and whose sums do not depend on the number of threads.

use pulp::{Simd, WithSimd};

use super::level::{Level, dot};
use crate::math::grid::Grid;
use crate::model::simd::{self, Arch};
use crate::model::workers::Workers;
use crate::model::world::Vector;

/// About this many nodes make a band, so a small level is not shared out.
const BAND_NODES: usize = 8192;

/// What a pass does to one row of its output. The numbers that it returns are summed.
pub trait Pass<T>: Sync {
    fn on_row(&self, level: &Level, y: usize, out: &mut [T]) -> f64;
}

/// It runs passes, with these instructions and on these threads.
#[derive(Clone, Copy)]
pub struct Passes<'a> {
    pub arch: Arch,
    pub workers: &'a Workers,
}

impl Passes<'_> {
    pub fn run<T: Send>(self, level: &Level, pass: impl Pass<T>, out: &mut [T]) -> f64 {
        let length = 2 * level.stride;
        let rows = BAND_NODES.div_ceil(level.stride);
        let bands = out[length..length * level.height]
            .chunks_mut(length * rows)
            .enumerate();
        let work = |(index, out): (usize, &mut [T])| {
            simd::run(
                self.arch,
                Band {
                    level,
                    pass: &pass,
                    first_row: 1 + index * rows,
                    out,
                },
            )
        };
        self.workers.map(bands.collect(), work).into_iter().sum()
    }
}

struct Band<'a, P, T> {
    level: &'a Level,
    pass: &'a P,
    first_row: usize,
    out: &'a mut [T],
}

impl<T, P: Pass<T>> WithSimd for Band<'_, P, T> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        let mut sum = 0.0;
        for (y, out) in (self.first_row..).zip(self.out.chunks_mut(2 * self.level.stride)) {
            sum += self.pass.on_row(self.level, y, out);
        }
        sum
    }
}

pub struct Clearing;

impl Pass<f64> for Clearing {
    #[inline(always)]
    fn on_row(&self, _: &Level, _: usize, out: &mut [f64]) -> f64 {
        out.fill(0.0);
        0.0
    }
}

/// Lays the forces on the finest level's free nodes.
pub struct Loading<'a> {
    pub force_pn: &'a Grid<Vector>,
    pub unit_pn: f64,
}

impl Pass<f32> for Loading<'_> {
    #[inline(always)]
    fn on_row(&self, level: &Level, y: usize, out: &mut [f32]) -> f64 {
        out.fill(0.0);
        let first = (self.force_pn.rect().x.max(1), y as i32);
        if self.force_pn.rect().contains(first) {
            for (x, force) in (first.0 as usize..level.width).zip(self.force_pn.row_from(first)) {
                out[x] = (force[0] / self.unit_pn) as f32;
                out[x + level.stride] = (force[1] / self.unit_pn) as f32;
            }
        }
        0.0
    }
}

/// A step of Jacobi's method from zero.
pub struct FirstRelaxation<'a> {
    pub load: &'a [f32],
    pub weight: f32,
}

impl Pass<f32> for FirstRelaxation<'_> {
    #[inline(always)]
    fn on_row(&self, level: &Level, y: usize, out: &mut [f32]) -> f64 {
        for (out, load) in out
            .chunks_mut(level.stride)
            .zip(level.row(self.load, y).chunks(level.stride))
        {
            for ((out, load), compliance) in out.iter_mut().zip(load).zip(level.compliance(y)) {
                *out = self.weight * compliance * load;
            }
        }
        0.0
    }
}

/// A step of Jacobi's method. It sums the load times the result.
pub struct Relaxation<'a> {
    pub load: &'a [f32],
    pub correction: &'a [f32],
    pub weight: f32,
}

impl Pass<f32> for Relaxation<'_> {
    #[inline(always)]
    fn on_row(&self, level: &Level, y: usize, out: &mut [f32]) -> f64 {
        level.forces(self.correction, y, out);
        let load = level.row(self.load, y);
        let correction = level.row(self.correction, y);
        for start in [0, level.stride] {
            let given = load[start..]
                .iter()
                .zip(&correction[start..])
                .zip(level.compliance(y));
            for (out, ((load, correction), compliance)) in out[start..].iter_mut().zip(given) {
                *out = correction + self.weight * compliance * (load - *out);
            }
        }
        dot(load, out)
    }
}

/// Gives `r − K·z`.
pub struct Residual<'a> {
    pub load: &'a [f32],
    pub correction: &'a [f32],
}

impl Pass<f32> for Residual<'_> {
    #[inline(always)]
    fn on_row(&self, level: &Level, y: usize, out: &mut [f32]) -> f64 {
        level.forces(self.correction, y, out);
        for (out, load) in out.iter_mut().zip(level.row(self.load, y)) {
            *out = load - *out;
        }
        0.0
    }
}

/// Gives `K·u`, and sums `u·K·u`.
pub struct Forces<'a>(pub &'a [f32]);

impl Pass<f32> for Forces<'_> {
    #[inline(always)]
    fn on_row(&self, level: &Level, y: usize, out: &mut [f32]) -> f64 {
        level.forces(self.0, y, out);
        dot(level.row(self.0, y), out)
    }
}

/// `out ← keep·out + add·field`.
pub struct Blend<'a, T> {
    pub keep: T,
    pub add: T,
    pub field: &'a [f32],
}

impl<T> Pass<T> for Blend<'_, T>
where
    T: Copy + Sync + From<f32> + std::ops::Add<Output = T> + std::ops::Mul<Output = T>,
{
    #[inline(always)]
    fn on_row(&self, level: &Level, y: usize, out: &mut [T]) -> f64 {
        for (out, &value) in out.iter_mut().zip(level.row(self.field, y)) {
            *out = self.keep * *out + self.add * T::from(value);
        }
        0.0
    }
}

/// What an odd node of `fine` takes from the coarse node before it, along an axis.
#[inline(always)]
fn share_of_previous(fine: &Level, axis: usize, node: usize) -> f32 {
    let last = [fine.width, fine.height][axis] - 1;
    let share = fine.last_share[axis];
    if node == last {
        share / (1.0 + share)
    } else {
        0.5
    }
}

/// Hands the forces on a finer level to this one's nodes: the transpose of [`Interpolation`].
pub struct Restriction<'a> {
    pub fine: &'a Level,
    pub forces: &'a [f32],
}

impl Pass<f32> for Restriction<'_> {
    #[inline(always)]
    fn on_row(&self, level: &Level, y: usize, out: &mut [f32]) -> f64 {
        let fine = self.fine;
        let above = fine.row(self.forces, 2 * y - 1);
        let here = fine.row(self.forces, 2 * y);
        let below = fine.row(self.forces, 2 * y + 1);
        let share = share_of_previous(fine, 1, 2 * y + 1);
        // Three fine rows are merged first, and then each three nodes of that row.
        let mut merged = vec![0.0; here.len()];
        for (merged, ((above, here), below)) in
            merged.iter_mut().zip(above.iter().zip(here).zip(below))
        {
            *merged = 0.5 * above + here + share * below;
        }
        for (out, merged) in out.chunks_mut(level.stride).zip(merged.chunks(fine.stride)) {
            let pairs = merged.as_chunks::<2>().0;
            for (out, (before, pair)) in out[1..level.width]
                .iter_mut()
                .zip(pairs.iter().zip(&pairs[1..]))
            {
                *out = pair[0] + 0.5 * (before[1] + pair[1]);
            }
            let last = 2 * level.width - 1;
            out[level.width - 1] += (share_of_previous(fine, 0, last) - 0.5) * merged[last];
        }
        0.0
    }
}

/// Adds a coarser level's displacement, interpolated bilinearly.
pub struct Interpolation<'a> {
    pub coarse: &'a Level,
    pub displacement: &'a [f32],
}

impl Pass<f32> for Interpolation<'_> {
    #[inline(always)]
    fn on_row(&self, level: &Level, y: usize, out: &mut [f32]) -> f64 {
        let coarse = self.coarse;
        let above = coarse.row(self.displacement, y / 2);
        let below = coarse.row(self.displacement, y / 2 + 1);
        let share = if y.is_multiple_of(2) {
            1.0
        } else {
            share_of_previous(level, 1, y)
        };
        let mut merged = vec![0.0; above.len()];
        for (merged, (above, below)) in merged.iter_mut().zip(above.iter().zip(below)) {
            *merged = share * above + (1.0 - share) * below;
        }
        for (out, merged) in out
            .chunks_mut(level.stride)
            .zip(merged.chunks(coarse.stride))
        {
            let pairs = &mut out.as_chunks_mut::<2>().0[..coarse.width];
            for (pair, (here, next)) in pairs.iter_mut().zip(merged.iter().zip(&merged[1..])) {
                pair[0] += here;
                pair[1] += 0.5 * (here + next);
            }
            let last = 2 * coarse.width - 1;
            out[last] += (share_of_previous(level, 0, last) - 0.5) * merged[coarse.width - 1];
            out[level.width] = 0.0;
        }
        0.0
    }
}
