//! SIMD vectors of either precision, with ordinary operators.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

pub trait Lanes<S>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const COUNT: usize;

    fn splat(simd: S, value: f64) -> Self;
    fn get(&self, lane: usize) -> f64;
    fn set(&mut self, lane: usize, value: f64);
    /// `self · factor + term`.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    /// Zero in place of a negative number or a NaN.
    fn positive_part(self) -> Self;
    fn sum(self) -> f64;
    fn largest_size(self) -> f64;
}

macro_rules! lanes {
    ($name:ident, $float:ty, $vector:ident, [$($operator:ident $method:ident $intrinsic:ident),*],
     $splat:ident, $mul_add:ident, $sqrt:ident, $greater:ident, $select:ident, $sum:ident,
         $abs:ident, $max:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name<S: Simd>(S, S::$vector);

        $(impl<S: Simd> $operator for $name<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$intrinsic(self.1, other.1))
            }
        })*

        impl<S: Simd> Lanes<S> for $name<S> {
            const COUNT: usize = size_of::<S::$vector>() / size_of::<$float>();

            #[inline(always)]
            fn splat(simd: S, value: f64) -> Self {
                Self(simd, simd.$splat(value as $float))
            }

            #[inline(always)]
            fn get(&self, lane: usize) -> f64 {
                cast_slice::<_, $float>(std::slice::from_ref(&self.1))[lane].into()
            }

            #[inline(always)]
            fn set(&mut self, lane: usize, value: f64) {
                cast_slice_mut(std::slice::from_mut(&mut self.1))[lane] = value as $float;
            }

            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                Self(self.0, self.0.$mul_add(self.1, factor.1, term.1))
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(self.0, self.0.$sqrt(self.1))
            }

            #[inline(always)]
            fn positive_part(self) -> Self {
                let zero = self.0.$splat(0.0);
                Self(self.0, self.0.$select(self.0.$greater(self.1, zero), self.1, zero))
            }

            #[inline(always)]
            fn sum(self) -> f64 {
                self.0.$sum(self.1).into()
            }

            #[inline(always)]
            fn largest_size(self) -> f64 {
                self.0.$max(self.0.$abs(self.1)).into()
            }
        }
    };
}

lanes!(Single, f32, f32s, [Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s],
    splat_f32s, mul_add_e_f32s, sqrt_f32s, greater_than_f32s, select_f32s, reduce_sum_f32s,
        abs_f32s, reduce_max_f32s);
lanes!(Double, f64, f64s, [Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s],
    splat_f64s, mul_add_e_f64s, sqrt_f64s, greater_than_f64s, select_f64s, reduce_sum_f64s,
        abs_f64s, reduce_max_f64s);
