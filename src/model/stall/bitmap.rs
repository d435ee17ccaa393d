//! Lines of sight for all nodes at once, one displacement at a time.
//!
//! The nodes that see along a displacement are the AND of the cell's bits shifted to each point
//! of its path. They are counted by the displacement's x and by its y, in tiles of 7 × 7.

use std::ops::RangeInclusive;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::SightSums;
use super::counter::{self, Tally};
use super::strings::{PATH_BLOCK, Strings};
use crate::grid::Shape;
use crate::model::simd::Arch;

const TILE: usize = counter::BATCH;

pub fn sight_sums(shape: &Shape, arch: Arch) -> SightSums {
    let strings = Strings::new(shape);
    let [x, y] = arch.dispatch(Kernel(&strings));
    let mut sums = SightSums::new(shape.rect().nodes());
    for (row, &(first, last)) in (shape.rect().y..).zip(&strings.node_rows) {
        for node in (first..=last).map(|column| (column, row)) {
            sums[node] = [&x, &y].map(|sums| sums[strings.bit(node)].into());
        }
    }
    sums
}

/// The x of the displacements between nodes that are `b` rows apart. Half suffice, since sight is
/// mutual.
fn displacements(node_rows: &[(i32, i32)], b: usize) -> RangeInclusive<i32> {
    let spans = node_rows
        .iter()
        .zip(node_rows.iter().skip(b))
        .map(|(from, to)| (to.0 - from.1, to.1 - from.0));
    let (least, most) = spans.fold((i32::MAX, i32::MIN), |all, span| {
        (all.0.min(span.0), all.1.max(span.1))
    });
    (if b == 0 { 1 } else { least })..=most
}

/// Writes `string` into the zeroed `moved`, `by` bits toward its end. Only zeros may fall off.
#[inline(always)]
fn shift_up(string: &[u64], by: usize, moved: &mut [u64]) {
    let (moved, bits) = (&mut moved[by / 64..], by % 64);
    for (word, low) in moved[1..].iter_mut().zip(string) {
        *word = low >> 1 >> (63 - bits);
    }
    for (word, high) in moved.iter_mut().zip(string) {
        *word |= high << bits;
    }
}

struct Kernel<'a>(&'a Strings);

impl WithSimd for Kernel<'_> {
    type Output = [Vec<i32>; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let strings = self.0;
        let nodes = strings.sites.nodes();
        let vector_bits = 8 * size_of::<S::u64s>();
        let vectors = strings.length.div_ceil(vector_bits);
        let mut along_x = Tally::new(simd, nodes.width + TILE as i32, nodes.height, vectors);
        let mut along_y = Tally::new(simd, nodes.height + TILE as i32, nodes.width, vectors);
        let mut starts =
            vec![[0; PATH_BLOCK]; (nodes.width.max(nodes.height) as usize).div_ceil(PATH_BLOCK)];
        // For each displacement of a tile, the nodes at its near end and at its far end.
        let (zero, room) = (simd.splat_u64s(0), vectors + 1);
        let (mut seeing, mut seen) = (
            vec![zero; TILE * TILE * room],
            vec![zero; TILE * TILE * room],
        );

        for top in (0..nodes.height).step_by(TILE) {
            let rows: [_; TILE] =
                std::array::from_fn(|row| displacements(&strings.node_rows, top as usize + row));
            let (least, most) = rows.iter().fold((i32::MAX, i32::MIN), |all, row| {
                (all.0.min(*row.start()), all.1.max(*row.end()))
            });
            for left in (least..=most).step_by(TILE) {
                let (mut seeing_end, mut seen_start) = (0, vectors);
                for (row, b) in (0..TILE).zip(top..) {
                    for a in left.max(*rows[row].start())
                        ..(left + TILE as i32).min(rows[row].end().saturating_add(1))
                    {
                        let shift = (a + b * strings.stride) as usize;
                        if shift >= strings.length {
                            continue;
                        }
                        let slot = (row * TILE + (a - left) as usize) * room;
                        let seeing =
                            &mut seeing[slot..][..(strings.length - shift).div_ceil(vector_bits)];
                        let (path, mut first) = (strings.path((a, b), &mut starts), 0);
                        while first < seeing.len() {
                            match &mut seeing[first..] {
                                part @ [_] => {
                                    part.copy_from_slice(&strings.clear::<S, 1>(simd, path, first))
                                }
                                part @ [_, _] => {
                                    part.copy_from_slice(&strings.clear::<S, 2>(simd, path, first))
                                }
                                part @ [_, _, _] => {
                                    part.copy_from_slice(&strings.clear::<S, 3>(simd, path, first))
                                }
                                rest => rest[..4]
                                    .copy_from_slice(&strings.clear::<S, 4>(simd, path, first)),
                            }
                            first += 4;
                        }
                        shift_up(
                            cast_slice(seeing),
                            shift,
                            cast_slice_mut(&mut seen[slot..][..room]),
                        );
                        (seeing_end, seen_start) = (
                            seeing_end.max(seeing.len()),
                            seen_start.min(shift / vector_bits),
                        );
                    }
                }
                for (ends, span, sign) in [
                    (&mut seeing, 0..seeing_end, 1),
                    (&mut seen, seen_start..vectors, -1),
                ] {
                    for vector in span {
                        for line in 0..TILE {
                            let (column, row) = (
                                &ends[line * room + vector..],
                                &ends[line * TILE * room + vector..],
                            );
                            along_x.add_batch(
                                simd,
                                sign * (left + line as i32),
                                vector,
                                column,
                                TILE * room,
                            );
                            along_y.add_batch(simd, sign * (top + line as i32), vector, row, room);
                        }
                        for slot in 0..TILE * TILE {
                            ends[slot * room + vector] = zero;
                        }
                    }
                }
            }
        }
        [
            along_x.weighted_sums(simd, strings.length),
            along_y.weighted_sums(simd, strings.length),
        ]
    }
}
