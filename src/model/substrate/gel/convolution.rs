//! Takes the sum `Σ_j g(i − j)·F(j)` by FFT: the transform of the sum is the product of the
//! transforms of `g` and `F`.
//!
//! A transform is periodic. So its grid is padded to over twice the widest offset between a loaded node
//! and a wanted one, and no force has an image within reach. Only the rows that hold forces are
//! transformed forward, and only the wanted ones back.

use std::sync::Arc;

use rustfft::num_complex::Complex;
use rustfft::num_traits::{AsPrimitive, Zero};
use rustfft::{Fft, FftNum, FftPlanner};

use super::green::{Green, Response};
use super::widest_offset;
use crate::math::grid::{Grid, Rect};
use crate::model::workers::Workers;
use crate::model::world::Vector;

/// A cell's outline goes back and forth between a few sizes, whose plans are kept up to so many
/// points in all.
const MOST_KEPT_POINTS: usize = 3_000_000;
/// A thread takes so many rows or pairs of columns at a time.
const BAND: usize = 16;

/// It is `f32` or `f64`.
pub trait Precision: FftNum + Default + AsPrimitive<f64> {
    fn of(value: f64) -> Self {
        Self::from_f64(value).unwrap_or_default()
    }
}

impl Precision for f32 {}
impl Precision for f64 {}

/// The size follows from the two rectangles alone, so that a resumed run rounds as the first did.
pub fn padded_size(loaded: Rect, wanted: Rect) -> [usize; 2] {
    let (dx, dy) = widest_offset(loaded, wanted);
    [dx, dy].map(|offset| quick_length(2 * offset.max(0) as usize + 1))
}

/// The next length that is a power of two times 8, 9, 10, 12 or 14. Those are quick to transform, and
/// few enough that a plan serves many steps.
fn quick_length(least: usize) -> usize {
    let mut power = 1;
    loop {
        if let Some(factor) = [8, 9, 10, 12, 14]
            .into_iter()
            .find(|factor| factor * power >= least)
        {
            return factor * power;
        }
        power *= 2;
    }
}

#[derive(Default)]
pub struct Convolution<T: Precision> {
    /// The one that was used last comes last.
    plans: Vec<Plan<T>>,
}

struct Plan<T> {
    size: [usize; 2],
    /// Each pair is along x and along y.
    forward: [Arc<dyn Fft<T>>; 2],
    backward: [Arc<dyn Fft<T>>; 2],
    /// The transform of `g` over the grid's area, by `k_x` from 0 to half the width and then by
    /// `k_y`. It is real, since `g` is the same at opposite offsets.
    spectrum: Vec<Vec<Response<T>>>,
}

impl<T: Precision> Convolution<T> {
    pub fn apply(
        &mut self,
        green: &mut Green,
        force_pn: &Grid<Vector>,
        wanted: Rect,
        workers: &Workers,
    ) -> Grid<Vector> {
        let size = padded_size(force_pn.rect(), wanted);
        let plan = match self.plans.iter().position(|plan| plan.size == size) {
            Some(index) => self.plans.remove(index),
            None => Plan::new(size, green),
        };
        let sums_pn = plan.apply(force_pn, wanted, workers);
        self.plans.push(plan);
        let points = |plans: &[Plan<T>]| {
            plans
                .iter()
                .map(|plan| plan.size[0] * plan.size[1])
                .sum::<usize>()
        };
        while self.plans.len() > 1 && points(&self.plans) > MOST_KEPT_POINTS {
            self.plans.remove(0);
        }
        sums_pn
    }
}

/// The offset that index `at` of a periodic axis stands for.
fn offset_at(at: usize, length: usize) -> i32 {
    if 2 * at <= length {
        at as i32
    } else {
        at as i32 - length as i32
    }
}

/// Transforms the part of `g` that `value` picks, and keeps `k_x` up to half the width.
fn half_spectrum(
    green: &Green,
    [width, height]: [usize; 2],
    value: fn(Response) -> Complex<f64>,
) -> Vec<Vec<Complex<f64>>> {
    let mut planner = FftPlanner::new();
    let along_x = planner.plan_fft_forward(width);
    let mut columns = vec![vec![Complex::zero(); height]; width / 2 + 1];
    let mut row = vec![Complex::zero(); width];
    // The offset of half an axis is never needed. It stays 0, since it would be its own opposite.
    for y in (0..height).filter(|y| 2 * y != height) {
        for (x, point) in row.iter_mut().enumerate() {
            *point = if 2 * x == width {
                Complex::zero()
            } else {
                value(green.at((offset_at(x, width), offset_at(y, height))))
            };
        }
        along_x.process(&mut row);
        for (column, &point) in columns.iter_mut().zip(&row) {
            column[y] = point;
        }
    }
    let along_y = planner.plan_fft_forward(height);
    for column in &mut columns {
        along_y.process(column);
    }
    columns
}

impl<T: Precision> Plan<T> {
    fn new(size: [usize; 2], green: &mut Green) -> Self {
        let [width, height] = size;
        green.reach((width as i32 / 2, height as i32 / 2));
        let diagonal = half_spectrum(green, size, |g| Complex::new(g.xx, g.yy));
        let mixed = half_spectrum(green, size, |g| g.xy.into());
        let area = (width * height) as f64;
        let response = |(diagonal, mixed): (Complex<f64>, Complex<f64>)| Response {
            xx: T::of(diagonal.re / area),
            xy: T::of(mixed.re / area),
            yy: T::of(diagonal.im / area),
        };
        let columns = diagonal.into_iter().zip(mixed);
        let mut planner = FftPlanner::new();
        Self {
            size,
            forward: size.map(|length| planner.plan_fft_forward(length)),
            backward: size.map(|length| planner.plan_fft_inverse(length)),
            spectrum: columns
                .map(|(diagonal, mixed)| diagonal.into_iter().zip(mixed).map(response).collect())
                .collect(),
        }
    }

    /// The x and y components travel together, as the real and the imaginary part. The first loaded
    /// node lies at index 0 of either axis.
    fn apply(&self, force_pn: &Grid<Vector>, wanted: Rect, workers: &Workers) -> Grid<Vector> {
        let [width, height] = self.size;
        let loaded = force_pn.rect();
        let force_bands = force_pn.values().chunks(BAND * loaded.width as usize);
        let rows = workers.map(force_bands.collect(), |band| {
            self.forward_rows(band, loaded)
        });
        let rows: Vec<&[Complex<T>]> = rows.iter().flat_map(|band| band.chunks(width)).collect();

        let first_x = (wanted.x - loaded.x).rem_euclid(width as i32) as usize;
        let first_y = (wanted.y - loaded.y).rem_euclid(height as i32) as usize;
        let wanted_rows = wanted.height as usize;
        let bands = workers.map_indices(self.spectrum.len().div_ceil(BAND), |band| {
            let kxs = BAND * band..self.spectrum.len().min(BAND * (band + 1));
            self.answered_columns(&rows, kxs, first_y, wanted_rows)
        });

        let mut sums_pn = Grid::<Vector>::new(wanted);
        let outputs = sums_pn
            .values_mut()
            .chunks_mut(BAND * wanted.width as usize);
        workers.map(
            (0..).step_by(BAND).zip(outputs).collect(),
            |(first_row, output): (usize, &mut [Vector])| {
                let mut row = vec![Complex::zero(); width];
                let mut scratch = vec![Complex::zero(); self.backward[0].get_inplace_scratch_len()];
                for (y, sums_pn) in (first_row..).zip(output.chunks_mut(wanted.width as usize)) {
                    let pairs = bands.iter().flat_map(|band| {
                        &band[y * band.len() / wanted_rows..][..band.len() / wanted_rows]
                    });
                    for (kx, &[own, opposite]) in pairs.enumerate() {
                        row[opposite_of(kx, width)] = opposite;
                        row[kx] = own;
                    }
                    self.backward[0].process_with_scratch(&mut row, &mut scratch);
                    let (before, from_first) = row.split_at(first_x);
                    for (sum_pn, point) in sums_pn.iter_mut().zip(from_first.iter().chain(before)) {
                        *sum_pn = [point.re.as_(), point.im.as_()];
                    }
                }
            },
        );
        sums_pn
    }

    /// Pads these rows of forces, and transforms each along x.
    fn forward_rows(&self, forces_pn: &[Vector], loaded: Rect) -> Vec<Complex<T>> {
        let width = self.size[0];
        let forces_by_row = forces_pn.chunks(loaded.width as usize);
        let mut rows = vec![Complex::zero(); forces_by_row.len() * width];
        for (row, forces_pn) in rows.chunks_mut(width).zip(forces_by_row) {
            for (point, &[x, y]) in row.iter_mut().zip(forces_pn) {
                *point = Complex::new(T::of(x), T::of(y));
            }
        }
        self.forward[0].process(&mut rows);
        rows
    }

    /// Transforms the columns of these `k_x` and of their opposites along y, multiplies them, and
    /// transforms them back. The result has, for each wanted row, a pair of values for each `k_x`.
    fn answered_columns(
        &self,
        rows: &[&[Complex<T>]],
        kxs: std::ops::Range<usize>,
        first_y: usize,
        wanted_rows: usize,
    ) -> Vec<[Complex<T>; 2]> {
        let [width, height] = self.size;
        let mut columns = vec![Complex::zero(); 2 * kxs.len() * height];
        for (y, row) in rows.iter().enumerate() {
            for (pair, kx) in columns.chunks_exact_mut(2 * height).zip(kxs.clone()) {
                pair[y] = row[kx];
                pair[height + y] = row[opposite_of(kx, width)];
            }
        }
        self.forward[1].process(&mut columns);
        for (pair, responses) in columns
            .chunks_exact_mut(2 * height)
            .zip(&self.spectrum[kxs.clone()])
        {
            let (own, opposite) = pair.split_at_mut(height);
            multiply(&mut own[0], &mut opposite[0], responses[0]);
            let later = own[1..].iter_mut().zip(opposite[1..].iter_mut().rev());
            for ((own, opposite), &response) in later.zip(&responses[1..]) {
                multiply(own, opposite, response);
            }
        }
        self.backward[1].process(&mut columns);

        let mut answers = Vec::with_capacity(wanted_rows * kxs.len());
        for y in (first_y..height).chain(0..first_y).take(wanted_rows) {
            answers.extend(
                columns
                    .chunks_exact(2 * height)
                    .map(|pair| [pair[y], pair[height + y]]),
            );
        }
        answers
    }
}

fn opposite_of(at: usize, length: usize) -> usize {
    if at == 0 { 0 } else { length - at }
}

/// Turns the transform `Z` of `F_x + i·F_y`, at `k` and at `−k`, into that of the sum. The transform of
/// a real field at `−k` is the conjugate of that at `k`, which parts the two components:
///
/// ```text
/// F_x(k) = (Z(k) + Z̄(−k)) / 2,    F_y(k) = (Z(k) − Z̄(−k)) / 2i
/// ```
#[inline(always)]
fn multiply<T: Precision>(own: &mut Complex<T>, opposite: &mut Complex<T>, g: Response<T>) {
    let half = T::of(0.5);
    let force_x = Complex::new(own.re + opposite.re, own.im - opposite.im) * half;
    let force_y = Complex::new(own.im + opposite.im, opposite.re - own.re) * half;
    let sum_x = force_x * g.xx + force_y * g.xy;
    let sum_y = force_x * g.xy + force_y * g.yy;
    *own = Complex::new(sum_x.re - sum_y.im, sum_x.im + sum_y.re);
    *opposite = Complex::new(sum_x.re + sum_y.im, sum_y.re - sum_x.im);
}
