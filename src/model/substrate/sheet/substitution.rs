//! The solve itself makes two passes over the tree of eliminations that [`super::condense`] has made.
//!
//! Each block has enclosed nodes (1) and a rim (2), and holds `K₁₁⁻¹` and `T = −K₂₁·K₁₁⁻¹`. From the
//! leaves up, the forces on the enclosed nodes are passed to the rim. From the root down, the rim's
//! displacements then give those inside:
//!
//! ```text
//! F₂ ← F₂ + T·F₁,    u₁ = K₁₁⁻¹·F₁ + Tᵀ·u₂
//! ```

use pulp::{Simd, WithSimd};

use super::condense::Tree;
use super::front::{Dense, Elimination, padded, widest};
use crate::math::grid::{Grid, Point, Rect};
use crate::model::simd::{Float, Lanes};

/// A precision in which an elimination's matrices can be had.
pub trait MatrixFloat: Float {
    /// `K₁₁⁻¹` and `T`.
    fn matrices(elimination: &Elimination) -> [&Dense<Self>; 2];
}

impl MatrixFloat for f64 {
    #[inline(always)]
    fn matrices(elimination: &Elimination) -> [&Dense; 2] {
        [&elimination.inverse, &elimination.transfer]
    }
}

impl MatrixFloat for f32 {
    #[inline(always)]
    fn matrices(elimination: &Elimination) -> [&Dense<Self>; 2] {
        let narrow = || {
            let inverse = elimination.inverse.in_single(true);
            [inverse, elimination.transfer.in_single(false)]
        };
        elimination.in_single.get_or_init(narrow).each_ref()
    }
}

/// Turns `values` from forces into displacements, skipping blocks that bear no force or are not
/// wanted.
pub struct Substitution<'a, T> {
    pub tree: &'a Tree,
    pub values: &'a mut Grid<[T; 2]>,
    pub loaded: Rect,
    pub wanted: Rect,
}

/// The blocks that overlap `sites` with their corners, each after its parent.
fn blocks_over(root: &Tree, sites: Rect) -> Vec<(&Tree, Point)> {
    let mut blocks = vec![(root, (0, 0))];
    let mut next = 0;
    while let Some(&(tree, corner)) = blocks.get(next) {
        for (rect, child) in &tree.children {
            let rect = rect.shifted(corner);
            if !rect.intersection(sites).is_empty() {
                blocks.push((child, (rect.x, rect.y)));
            }
        }
        next += 1;
    }
    blocks
}

/// The place of a block's corner among the values. The root's corner is the lattice's, which can lie
/// before them.
#[inline(always)]
fn corner_offset(nodes: Rect, (x, y): Point) -> i32 {
    (y - nodes.y) * nodes.width + x - nodes.x
}

/// Copies the values at a block's nodes into `packed`, and pads it with zeros.
#[inline(always)]
fn gather<T: Float>(values: &Grid<[T; 2]>, nodes: &[Point], corner: Point, packed: &mut Vec<T>) {
    packed.clear();
    packed.resize(padded::<T>(2 * nodes.len()), T::default());
    let first = corner_offset(values.rect(), corner);
    let width = values.rect().width;
    for (pair, (dx, dy)) in packed.as_chunks_mut().0.iter_mut().zip(nodes) {
        *pair = values.values()[(first + dy * width + dx) as usize];
    }
}

#[inline(always)]
fn scatter<T: Float>(values: &mut Grid<[T; 2]>, nodes: &[Point], corner: Point, packed: &[T]) {
    let first = corner_offset(values.rect(), corner);
    let width = values.rect().width;
    for (pair, (dx, dy)) in packed.as_chunks().0.iter().zip(nodes) {
        values.values_mut()[(first + dy * width + dx) as usize] = *pair;
    }
}

/// The columns for a node's x and y, from the row `top` down, a vector's rows at a time.
#[inline(always)]
fn columns_of<S: Simd, T: Float>(
    matrix: &Dense<T>,
    node: usize,
    top: usize,
) -> impl Iterator<Item = (&[T], &[T])> {
    let for_x = matrix.column(2 * node)[top..].chunks_exact(Lanes::<S, T>::COUNT);
    let for_y = matrix.column(2 * node + 1)[top..].chunks_exact(Lanes::<S, T>::COUNT);
    for_x.zip(for_y)
}

/// `sums += matrix · weights`.
#[inline(always)]
fn add_product<S: Simd, T: Float>(simd: S, matrix: &Dense<T>, weights: &[T], sums: &mut [T]) {
    for (node, &[x, y]) in weights.as_chunks().0.iter().enumerate() {
        if [x, y] == [T::default(); 2] {
            continue;
        }
        let x = Lanes::splat(simd, x.into());
        let y = Lanes::splat(simd, y.into());
        let sums = sums.chunks_exact_mut(Lanes::<S, T>::COUNT);
        for (sums, (for_x, for_y)) in sums.zip(columns_of::<S, T>(matrix, node, 0)) {
            let with_x = Lanes::load(simd, for_x).mul_add(x, Lanes::load(simd, sums));
            Lanes::load(simd, for_y).mul_add(y, with_x).store(sums);
        }
    }
}

/// One node's x and y of `matrixᵀ · weights`.
#[inline(always)]
fn transposed_product<S: Simd, T: Float>(
    simd: S,
    matrix: &Dense<T>,
    node: usize,
    weights: &[T],
) -> [T; 2] {
    let mut x = Lanes::splat(simd, 0.0);
    let mut y = Lanes::splat(simd, 0.0);
    let weights = weights.chunks_exact(Lanes::<S, T>::COUNT);
    for (weights, (for_x, for_y)) in weights.zip(columns_of::<S, T>(matrix, node, 0)) {
        let weights = Lanes::load(simd, weights);
        x = Lanes::load(simd, for_x).mul_add(weights, x);
        y = Lanes::load(simd, for_y).mul_add(weights, y);
    }
    [T::narrowed(x.sum()), T::narrowed(y.sum())]
}

/// `sums += (M + Mᵀ) · weights` for a lower triangle `M`, which is read once.
#[inline(always)]
fn add_symmetric_product<S: Simd, T: Float>(
    simd: S,
    lower: &Dense<T>,
    nodes: usize,
    weights: &[T],
    sums: &mut [T],
) {
    for node in 0..nodes {
        let top = 2 * node / widest::<T>() * widest::<T>();
        let x = Lanes::splat(simd, weights[2 * node].into());
        let y = Lanes::splat(simd, weights[2 * node + 1].into());
        let mut dot_x = Lanes::splat(simd, 0.0);
        let mut dot_y = Lanes::splat(simd, 0.0);
        let rows = sums[top..]
            .chunks_exact_mut(Lanes::<S, T>::COUNT)
            .zip(weights[top..].chunks_exact(Lanes::<S, T>::COUNT));
        for ((sums, weights), (for_x, for_y)) in rows.zip(columns_of::<S, T>(lower, node, top)) {
            let for_x = Lanes::load(simd, for_x);
            let for_y = Lanes::load(simd, for_y);
            let weights = Lanes::load(simd, weights);
            let with_x = for_x.mul_add(x, Lanes::load(simd, sums));
            for_y.mul_add(y, with_x).store(sums);
            dot_x = for_x.mul_add(weights, dot_x);
            dot_y = for_y.mul_add(weights, dot_y);
        }
        sums[2 * node] += T::narrowed(dot_x.sum());
        sums[2 * node + 1] += T::narrowed(dot_y.sum());
    }
}

impl<T: MatrixFloat> WithSimd for Substitution<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let values = self.values;
        let mut forces = Vec::new();
        let mut rim = Vec::new();
        for (block, corner) in blocks_over(self.tree, self.loaded).into_iter().rev() {
            let elimination = &block.elimination;
            gather(values, &elimination.enclosed, corner, &mut forces);
            if forces.iter().all(|&force| force == T::default()) {
                continue;
            }
            let [_, transfer] = T::matrices(elimination);
            gather(values, &elimination.rim, corner, &mut rim);
            add_product(simd, transfer, &forces, &mut rim);
            scatter(values, &elimination.rim, corner, &rim);
        }

        let mut solved = Vec::new();
        for (block, corner) in blocks_over(self.tree, self.wanted) {
            let elimination = &block.elimination;
            let nodes = elimination.enclosed.len();
            let [inverse, transfer] = T::matrices(elimination);
            gather(values, &elimination.enclosed, corner, &mut forces);
            gather(values, &elimination.rim, corner, &mut rim);
            solved.clear();
            for node in 0..nodes {
                solved.extend(transposed_product(simd, transfer, node, &rim));
            }
            solved.resize(forces.len(), T::default());
            if forces.iter().any(|&force| force != T::default()) {
                add_symmetric_product(simd, inverse, nodes, &forces, &mut solved);
            }
            scatter(values, &elimination.enclosed, corner, &solved);
        }
    }
}
