//! Computing with several numbers at once (SIMD), which the tuned kernels do.
//!
//! [`Arch`] is the instruction set, chosen when the program runs. A kernel is written once, with
//! [`Lanes`], and is compiled for each instruction set. It and all that it calls are marked
//! `#[inline(always)]`, since a function that is not inlined is compiled without those instructions.

use std::any::TypeId;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use pulp::{Scalar256b, Simd, WithSimd};

pub use pulp::Arch;

/// Keeps vectors on the lines of the processor's cache. One that lies across two lines takes twice as
/// long to load, and pulp's own types are aligned only as their lanes are.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Aligned<T>(pub T);

/// Runs a kernel with these instructions.
///
/// The portable path works on short arrays, of which the compiler makes whatever vectors every
/// processor of its kind has, such as SSE2. pulp's own choice would take one number at a time.
#[inline(always)]
pub fn run<Kernel: WithSimd>(arch: Arch, kernel: Kernel) -> Kernel::Output {
    match arch {
        Arch::Scalar => Simd::vectorize(Scalar256b, kernel),
        _ => arch.dispatch(kernel),
    }
}

#[inline(always)]
fn is_portable<S: Simd>() -> bool {
    TypeId::of::<S>() == TypeId::of::<Scalar256b>()
}

pub fn name(arch: Arch) -> &'static str {
    match arch {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(_) => "AVX-512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(_) => "AVX2",
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(_) => "NEON",
        _ => "portable",
    }
}

/// Every path this processor can run, the best first.
pub fn available() -> Vec<Arch> {
    let mut paths = vec![Arch::new()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    paths.extend(pulp::x86::V3::try_new().map(Arch::V3));
    paths.push(Arch::Scalar);
    paths.dedup_by_key(|&mut arch| name(arch));
    paths
}

#[cfg(all(test, target_arch = "aarch64"))]
mod tests {
    #[test]
    fn every_twin_is_tested_on_neon() {
        let names: Vec<_> = super::available().into_iter().map(super::name).collect();
        assert_eq!(names, ["NEON", "portable"]);
    }
}

/// As many numbers of the precision `T` as the instruction set `S` handles at once. Each lies in a
/// lane, and an operation acts on each lane by itself.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd, T: Float> {
    simd: S,
    vector: T::Register<S>,
}

impl<S: Simd, T: Float> Lanes<S, T> {
    pub const COUNT: usize = size_of::<T::Register<S>>() / size_of::<T>();

    /// The same value in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        let vector = T::splat(simd, T::narrowed(value));
        Self { simd, vector }
    }

    /// `values` must have [`Self::COUNT`] numbers.
    #[inline(always)]
    pub fn load(simd: S, values: &[T]) -> Self {
        let vector = bytemuck::pod_read_unaligned(cast_slice(values));
        Self { simd, vector }
    }

    #[inline(always)]
    pub fn store(self, values: &mut [T]) {
        values.copy_from_slice(cast_slice(&[self.vector]));
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> f64 {
        cast_slice::<_, T>(std::slice::from_ref(&self.vector))[lane].into()
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: T) {
        cast_slice_mut(std::slice::from_mut(&mut self.vector))[lane] = value;
    }

    /// `self · factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        // Without an instruction for it, a fused operation is a slow call for each lane.
        if is_portable::<S>() {
            return self * factor + term;
        }
        self.with(T::mul_add(
            self.simd,
            self.vector,
            factor.vector,
            term.vector,
        ))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(T::sqrt(self.simd, self.vector))
    }

    /// Zero in place of a negative number or a NaN.
    #[inline(always)]
    pub fn positive_part(self) -> Self {
        self.with(T::positive_part(self.simd, self.vector))
    }

    /// The sum over the lanes.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        T::sum(self.simd, self.vector).into()
    }

    /// The largest absolute value in any lane.
    #[inline(always)]
    pub fn largest_size(self) -> f64 {
        T::largest_size(self.simd, self.vector).into()
    }

    #[inline(always)]
    fn with(self, vector: T::Register<S>) -> Self {
        Self { vector, ..self }
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident) => {
        impl<S: Simd, T: Float> $operator for Lanes<S, T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(T::$method(self.simd, self.vector, other.vector))
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

type Register<T, S> = <T as Float>::Register<S>;

/// A precision, `f32` or `f64`. The library pulp names each operation after its precision, and this
/// trait gives the two one name for [`Lanes`] to call.
pub trait Float: Pod + Default + PartialEq + AddAssign + Into<f64> {
    type Register<S: Simd>: Pod;

    fn narrowed(value: f64) -> Self;
    fn splat<S: Simd>(simd: S, value: Self) -> Register<Self, S>;
    fn add<S: Simd>(simd: S, a: Register<Self, S>, b: Register<Self, S>) -> Register<Self, S>;
    fn sub<S: Simd>(simd: S, a: Register<Self, S>, b: Register<Self, S>) -> Register<Self, S>;
    fn mul<S: Simd>(simd: S, a: Register<Self, S>, b: Register<Self, S>) -> Register<Self, S>;
    fn div<S: Simd>(simd: S, a: Register<Self, S>, b: Register<Self, S>) -> Register<Self, S>;
    fn mul_add<S: Simd>(
        simd: S,
        a: Register<Self, S>,
        b: Register<Self, S>,
        c: Register<Self, S>,
    ) -> Register<Self, S>;
    fn sqrt<S: Simd>(simd: S, a: Register<Self, S>) -> Register<Self, S>;
    fn positive_part<S: Simd>(simd: S, a: Register<Self, S>) -> Register<Self, S>;
    fn sum<S: Simd>(simd: S, a: Register<Self, S>) -> Self;
    fn largest_size<S: Simd>(simd: S, a: Register<Self, S>) -> Self;
}

macro_rules! float {
    ($float:ty, $vector:ident, [$($method:ident: $instruction:ident),*],
     $splat:ident, $mul_add:ident, $sqrt:ident, $greater:ident, $select:ident,
     $sum:ident, $abs:ident, $max:ident) => {
        impl Float for $float {
            type Register<S: Simd> = S::$vector;

            #[inline(always)]
            fn narrowed(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            $(#[inline(always)]
            fn $method<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$instruction(a, b)
            })*

            #[inline(always)]
            fn mul_add<S: Simd>(simd: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                simd.$mul_add(a, b, c)
            }

            #[inline(always)]
            fn sqrt<S: Simd>(simd: S, a: S::$vector) -> S::$vector {
                simd.$sqrt(a)
            }

            #[inline(always)]
            fn positive_part<S: Simd>(simd: S, a: S::$vector) -> S::$vector {
                let zero = simd.$splat(0.0);
                simd.$select(simd.$greater(a, zero), a, zero)
            }

            #[inline(always)]
            fn sum<S: Simd>(simd: S, a: S::$vector) -> Self {
                simd.$sum(a)
            }

            #[inline(always)]
            fn largest_size<S: Simd>(simd: S, a: S::$vector) -> Self {
                simd.$max(simd.$abs(a))
            }
        }
    };
}

float!(
    f32, f32s, [add: add_f32s, sub: sub_f32s, mul: mul_f32s, div: div_f32s],
    splat_f32s, mul_add_e_f32s, sqrt_f32s, greater_than_f32s, select_f32s,
    reduce_sum_f32s, abs_f32s, reduce_max_f32s
);
float!(
    f64, f64s, [add: add_f64s, sub: sub_f64s, mul: mul_f64s, div: div_f64s],
    splat_f64s, mul_add_e_f64s, sqrt_f64s, greater_than_f64s, select_f64s,
    reduce_sum_f64s, abs_f64s, reduce_max_f64s
);
