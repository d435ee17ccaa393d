//! The two passes over a tree of eliminations: forces outward, then displacements inward.

use pulp::{Simd, WithSimd};

use super::condense::Tree;
use super::front::{Dense, LANES, padded};
use crate::grid::{Grid, Point, Rect};
use crate::model::cell::Vector;

/// Turns `values` from forces into displacements, skipping blocks that bear no force or are not
/// wanted.
pub struct Substitution<'a> {
    pub tree: &'a Tree,
    pub values: &'a mut Grid<Vector>,
    pub loaded: Rect,
    pub wanted: Rect,
}

/// The blocks that overlap `sites` with their corners, each after its parent.
fn blocks_over(root: &Tree, sites: Rect) -> Vec<(&Tree, Point)> {
    let mut blocks = vec![(root, (0, 0))];
    let mut next = 0;
    while let Some(&(tree, corner)) = blocks.get(next) {
        let placed = tree
            .children
            .iter()
            .map(|(rect, child)| (rect.shifted(corner), child));
        blocks.extend(
            placed
                .filter(|(rect, _)| !rect.intersection(sites).is_empty())
                .map(|(rect, child)| (&**child, (rect.x, rect.y))),
        );
        next += 1;
    }
    blocks
}

#[inline(always)]
fn gather(values: &Grid<Vector>, nodes: &[Point], (x, y): Point, packed: &mut Vec<f64>) {
    packed.clear();
    packed.resize(padded(2 * nodes.len()), 0.0);
    for (pair, (dx, dy)) in packed.as_chunks_mut().0.iter_mut().zip(nodes) {
        *pair = values[(x + dx, y + dy)];
    }
}

#[inline(always)]
fn scatter(values: &mut Grid<Vector>, nodes: &[Point], (x, y): Point, packed: &[f64]) {
    for (pair, (dx, dy)) in packed.as_chunks().0.iter().zip(nodes) {
        values[(x + dx, y + dy)] = *pair;
    }
}

/// `sum += matrix · weights`, a node's two columns at a time.
#[inline(always)]
fn add_columns<S: Simd>(simd: S, matrix: &Dense, weights: &[f64], sum: &mut [f64]) {
    let sum = S::as_mut_simd_f64s(sum).0;
    for (node, &[x, y]) in weights
        .as_chunks()
        .0
        .iter()
        .enumerate()
        .filter(|(_, weights)| **weights != [0.0; 2])
    {
        let (x, y) = (simd.splat_f64s(x), simd.splat_f64s(y));
        let (first, second) = (
            S::as_simd_f64s(matrix.column(2 * node)).0,
            S::as_simd_f64s(matrix.column(2 * node + 1)).0,
        );
        for ((sum, &first), &second) in sum.iter_mut().zip(first).zip(second) {
            *sum = simd.mul_add_e_f64s(second, y, simd.mul_add_e_f64s(first, x, *sum));
        }
    }
}

/// The dot products of a node's two columns with `weights`.
#[inline(always)]
fn dot_columns<S: Simd>(simd: S, matrix: &Dense, node: usize, weights: &[f64]) -> Vector {
    let (first, second) = (
        S::as_simd_f64s(matrix.column(2 * node)).0,
        S::as_simd_f64s(matrix.column(2 * node + 1)).0,
    );
    let (mut x, mut y) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    for ((&weight, &first), &second) in S::as_simd_f64s(weights).0.iter().zip(first).zip(second) {
        (x, y) = (
            simd.mul_add_e_f64s(first, weight, x),
            simd.mul_add_e_f64s(second, weight, y),
        );
    }
    [simd.reduce_sum_f64s(x), simd.reduce_sum_f64s(y)]
}

/// `sum += (M + Mᵀ) · weights` for a lower triangle `M`, which is read once.
#[inline(always)]
fn add_symmetric<S: Simd>(simd: S, lower: &Dense, nodes: usize, weights: &[f64], sum: &mut [f64]) {
    for node in 0..nodes {
        let top = 2 * node / LANES * LANES;
        let (first, second) = (
            S::as_simd_f64s(&lower.column(2 * node)[top..]).0,
            S::as_simd_f64s(&lower.column(2 * node + 1)[top..]).0,
        );
        let (x, y) = (
            simd.splat_f64s(weights[2 * node]),
            simd.splat_f64s(weights[2 * node + 1]),
        );
        let (mut dot_x, mut dot_y) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
        let rows = S::as_mut_simd_f64s(&mut sum[top..])
            .0
            .iter_mut()
            .zip(S::as_simd_f64s(&weights[top..]).0);
        for (((sum, &weight), &first), &second) in rows.zip(first).zip(second) {
            *sum = simd.mul_add_e_f64s(second, y, simd.mul_add_e_f64s(first, x, *sum));
            (dot_x, dot_y) = (
                simd.mul_add_e_f64s(first, weight, dot_x),
                simd.mul_add_e_f64s(second, weight, dot_y),
            );
        }
        sum[2 * node] += simd.reduce_sum_f64s(dot_x);
        sum[2 * node + 1] += simd.reduce_sum_f64s(dot_y);
    }
}

impl WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            tree,
            values,
            loaded,
            wanted,
        } = self;
        let (mut forces, mut rim, mut solved) = (Vec::new(), Vec::new(), Vec::new());
        for (Tree { elimination, .. }, corner) in blocks_over(tree, loaded).into_iter().rev() {
            gather(values, &elimination.enclosed, corner, &mut forces);
            if forces.iter().all(|&force| force == 0.0) {
                continue;
            }
            gather(values, &elimination.rim, corner, &mut rim);
            add_columns(simd, &elimination.transfer, &forces, &mut rim);
            scatter(values, &elimination.rim, corner, &rim);
        }
        for (Tree { elimination, .. }, corner) in blocks_over(tree, wanted) {
            gather(values, &elimination.enclosed, corner, &mut forces);
            gather(values, &elimination.rim, corner, &mut rim);
            solved.clear();
            for node in 0..elimination.enclosed.len() {
                solved.extend(dot_columns(simd, &elimination.transfer, node, &rim));
            }
            solved.resize(forces.len(), 0.0);
            if forces.iter().any(|&force| force != 0.0) {
                add_symmetric(
                    simd,
                    &elimination.inverse,
                    elimination.enclosed.len(),
                    &forces,
                    &mut solved,
                );
            }
            scatter(values, &elimination.enclosed, corner, &solved);
        }
    }
}
