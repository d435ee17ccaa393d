//! Finds the lines of sight for all nodes at once, one displacement at a time.
//!
//! The cell is a string of bits, in which a step on the lattice is a shift. So is
//! the set `S_d` of the nodes that see along a displacement `d = (a, b)` ([`super::lines`]). Sight is
//! mutual, so `S_(−d) = S_d << d`, and only displacements with `b ≥ 0` are found. The x of a node's sum
//! is then
//!
//! ```text
//! Σ_a a·n(a),    n(a) = Σ_b S_(a, b)
//! ```
//!
//! and its y likewise. [`super::counter`] keeps the counts `n`. It adds seven bits at a time, so the
//! displacements are taken in tiles of 7 × 7, whose columns count for x and whose rows for y.

use std::ops::Range;

use bytemuck::cast_slice;
use pulp::{Simd, WithSimd};

use super::counter::{self, SightCounts};
use super::lines::{Lines, MAX_SIDE, SPLITS, Shifted};
use super::plain::SightSums;
use crate::math::grid::{Point, Rect, Shape};
use crate::model::simd::{self, Aligned, Arch};

/// A quadrant gets one wedge for so many bits of string, which keeps its sets to about 2 MB.
const BITS_PER_WEDGE: usize = 2500;
/// A count is at most the nodes along a side of the cell, and has a sign.
const PLANES: usize = (MAX_SIDE + 1).ilog2() as usize + 2;
const FEW_PLANES: usize = 8;

pub fn sight_sums(shape: &Shape, arch: Arch) -> SightSums {
    sight_sums_in_wedges(shape, BITS_PER_WEDGE, arch)
}

pub fn sight_sums_in_wedges(shape: &Shape, bits_per_wedge: usize, arch: Arch) -> SightSums {
    let string = &BitString::new(shape);
    let wedges = &wedges_of(string, (string.length / bits_per_wedge).max(1) as i32)[..];
    let nodes = string.nodes;
    let [x, y] = if nodes.width.max(nodes.height) < 1 << (FEW_PLANES - 1) {
        simd::run(
            arch,
            SightKernel::<FEW_PLANES> {
                shape,
                string,
                wedges,
            },
        )
    } else {
        simd::run(
            arch,
            SightKernel::<PLANES> {
                shape,
                string,
                wedges,
            },
        )
    };
    let mut sums = SightSums::new(nodes);
    for (row, &(first, last)) in (nodes.y..).zip(&string.node_rows) {
        for (column, bit) in (first..=last).zip(string.bit((first, row))..) {
            sums[(column, row)] = [x[bit].into(), y[bit].into()];
        }
    }
    sums
}

/// One vector of nodes for each displacement of a tile, row by row.
type Ends<S> = Aligned<[[<S as Simd>::u64s; TILE]; TILE]>;

impl Tile {
    /// The vectors that hold any one of its sets.
    #[inline(always)]
    fn vectors<S: Simd>(&self, string: &BitString) -> usize {
        (string.length - self.least_shift).div_ceil(Lines::<S>::VECTOR_BITS)
    }

    /// The vectors of all its sets, with an empty one before and after each.
    #[inline(always)]
    fn stored_vectors<S: Simd>(&self, string: &BitString) -> usize {
        TILE * TILE * (self.vectors::<S>(string) + 1) + 1
    }

    /// Clears what the tile before has left, wherever this one will not write over it.
    #[inline(always)]
    fn clear_unwritten<S: Simd>(&self, simd: S, near: &mut [Ends<S>], far: &mut [Ends<S>]) {
        let first = self.least_shift / Lines::<S>::VECTOR_BITS;
        let is_full = self.rows.iter().all(|row| row.len() == TILE);
        if is_full {
            // A shifted set is written only from the vector that its shift leads to.
            let last = self.most_shift / Lines::<S>::VECTOR_BITS;
            clear(simd, &mut far[first..last]);
        } else {
            clear(simd, near);
            clear(simd, &mut far[first..]);
        }
    }

    /// Finds its sets. Gives the word at which the first begins, and the words from each to the next.
    #[inline(always)]
    fn find_sets<S: Simd>(&self, string: &BitString, lines: &mut Lines<S>) -> (usize, usize) {
        let (left, top) = self.corner;
        let room = (self.vectors::<S>(string) + 1) * Lines::<S>::VECTOR_WORDS;
        let first = lines.make_room(self.stored_vectors::<S>(string));
        let splits = &*SPLITS;
        for (row, b) in (0..TILE).zip(top..) {
            for a in self.rows[row].clone() {
                let start = first + (row * TILE + (a - left) as usize) * room;
                lines.find((a, b), splits[b as usize][a as usize], start);
            }
        }
        (first, room)
    }

    /// Finds its sets, and puts them and their shifted copies in `near` and `far`.
    #[inline(always)]
    fn find_ends<S: Simd>(
        &self,
        simd: S,
        string: &BitString,
        lines: &mut Lines<S>,
        near: &mut [Ends<S>],
        far: &mut [Ends<S>],
    ) {
        self.clear_unwritten(simd, near, far);
        let (left, top) = self.corner;
        let (first, room) = self.find_sets(string, lines);
        let words = lines.words();
        for (row, b) in (0..TILE).zip(top..) {
            for a in self.rows[row].clone() {
                let column = (a - left) as usize;
                let start = first + (row * TILE + column) * room;
                let set: &[S::u64s] = cast_slice(&words[start..start + room]);
                for (ends, &vector) in near.iter_mut().zip(set) {
                    ends.0[row][column] = vector;
                }
                let shift = string.shift((self.sign * a, b)) as usize;
                let far = &mut far[shift / Lines::<S>::VECTOR_BITS..];
                let first_bit = 64 * start - shift % Lines::<S>::VECTOR_BITS;
                let shifted = Shifted::new::<S>(words, first_bit, far.len());
                for (index, ends) in far.iter_mut().enumerate() {
                    ends.0[row][column] = shifted.vector(simd, index);
                }
            }
        }
    }

    /// Counts one vector of nodes: the tile's columns for x, and its rows for y. `way` is −1 for the
    /// nodes at the far ends.
    #[inline(always)]
    fn add<S: Simd, const PLANES: usize>(
        &self,
        simd: S,
        [along_x, along_y]: &mut [SightCounts<S, PLANES>; 2],
        way: i32,
        vector: usize,
        Aligned(ends): &Ends<S>,
    ) {
        let (left, top) = self.corner;
        for line in 0..TILE {
            let mut column = ends[0];
            for row in 0..TILE {
                column[row] = ends[row][line];
            }
            along_x.add_batch(simd, way * self.sign * (left + line as i32), vector, column);
            along_y.add_batch(simd, way * (top + line as i32), vector, ends[line]);
        }
    }
}

#[inline(always)]
fn clear<S: Simd>(simd: S, ends: &mut [Ends<S>]) {
    for Aligned(rows) in ends {
        rows.as_flattened_mut().fill(simd.splat_u64s(0));
    }
}

struct SightKernel<'a, const PLANES: usize> {
    shape: &'a Shape,
    string: &'a BitString,
    wedges: &'a [Wedge],
}

impl<const PLANES: usize> WithSimd for SightKernel<'_, PLANES> {
    /// The x and the y of the sums, for each bit of the string.
    type Output = [Vec<i32>; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let string = self.string;
        let vectors = string.length.div_ceil(Lines::<S>::VECTOR_BITS);
        let mut counts = [
            SightCounts::<S, PLANES>::new(simd, string.nodes.width + TILE as i32, vectors),
            SightCounts::<S, PLANES>::new(simd, string.nodes.height + TILE as i32, vectors),
        ];
        let mut room = 0;
        for wedge in self.wedges {
            let tiles = wedge.short_parts.iter().chain(&wedge.tiles);
            let each = tiles.map(|tile| tile.stored_vectors::<S>(string));
            room = room.max(each.sum());
        }
        let mut lines = Lines::new(simd, self.shape, string, room);
        let no_ends = Aligned([[simd.splat_u64s(0); TILE]; TILE]);
        let mut near = vec![no_ends; vectors];
        let mut far = vec![no_ends; vectors];
        for wedge in self.wedges {
            lines.begin_anew(wedge.sign);
            for tile in &wedge.short_parts {
                tile.find_sets(string, &mut lines);
            }
            for tile in &wedge.tiles {
                let near = &mut near[..tile.vectors::<S>(string)];
                let first_far = tile.least_shift / Lines::<S>::VECTOR_BITS;
                tile.find_ends(simd, string, &mut lines, near, &mut far);
                for (vector, ends) in near.iter().enumerate() {
                    tile.add(simd, &mut counts, 1, vector, ends);
                }
                for (vector, ends) in far.iter().enumerate().skip(first_far) {
                    tile.add(simd, &mut counts, -1, vector, ends);
                }
            }
        }
        let [along_x, along_y] = &counts;
        [
            along_x.weighted_sums(simd, string.length),
            along_y.weighted_sums(simd, string.length),
        ]
    }
}

// For the bitmap kernel, the cell is laid out as a string of bits, in which moving by `(dx, dy)` is
// one shift.
//
// Site `(x, y)` and node `(x, y)` are bit `x + y·stride`. The stride is the shortest that leaves
// medium between each row and the next, so a slanted cell packs as tightly as a round one, and a line
// that leaves the cell meets medium before it can wrap into another row.

pub struct BitString {
    pub stride: i32,
    /// The bits from the first node to the last.
    pub length: usize,
    pub nodes: Rect,
    /// The first and last x of each row of nodes.
    pub node_rows: Vec<(i32, i32)>,
}

impl BitString {
    pub fn new(shape: &Shape) -> Self {
        let site_rows = row_extents(shape);
        let stride = shortest_stride(&site_rows);
        let mut node_rows = Vec::with_capacity(site_rows.len() + 1);
        for y in 0..=site_rows.len() {
            let above = site_rows[y.saturating_sub(1)];
            let below = site_rows[y.min(site_rows.len() - 1)];
            node_rows.push((above.0.min(below.0), above.1.max(below.1) + 1));
        }
        let first_x = node_rows[0].0;
        let last_x = node_rows[site_rows.len()].1;
        Self {
            stride,
            length: (last_x - first_x + shape.rect().height * stride + 1) as usize,
            nodes: shape.rect().nodes(),
            node_rows,
        }
    }

    /// The bits that a displacement moves by.
    #[inline(always)]
    pub fn shift(&self, (dx, dy): Point) -> isize {
        (dx + dy * self.stride) as isize
    }

    /// The bit of one of the cell's sites or nodes.
    pub fn bit(&self, (x, y): Point) -> usize {
        self.shift((x - self.node_rows[0].0, y - self.nodes.y)) as usize
    }

    /// Sets the bits of the cell's sites.
    pub fn write(&self, shape: &Shape, words: &mut [u64]) {
        for (y, &(first, last)) in (self.nodes.y..self.nodes.bottom() - 1).zip(&self.node_rows) {
            let row = &shape.row_from((first, y))[..(last - first) as usize];
            for (bit, &inside) in (self.bit((first, y))..).zip(row) {
                words[bit / 64] |= u64::from(inside) << (bit % 64);
            }
        }
    }

    /// The values of `a` for which two of the cell's nodes can lie `(a, b)` apart.
    pub fn reach(&self, b: i32) -> Range<i32> {
        let mut least = i32::MAX;
        let mut most = i32::MIN;
        for (from, to) in self.node_rows.iter().zip(&self.node_rows[b as usize..]) {
            least = least.min(to.0 - from.1);
            most = most.max(to.1 - from.0);
        }
        least..most + 1
    }
}

/// The first and the last x of each row of sites.
fn row_extents(shape: &Shape) -> Vec<(i32, i32)> {
    let sites = shape.rect();
    let mut extents = Vec::with_capacity(sites.height as usize);
    for row in shape.values().chunks(sites.width as usize) {
        let first = row.iter().position(|&inside| inside).unwrap_or(0);
        let last = row.iter().rposition(|&inside| inside).unwrap_or(0);
        extents.push((sites.x + first as i32, sites.x + last as i32));
    }
    extents
}

/// The stride that leaves medium between a row's end and the starts of that row and the next two.
fn shortest_stride(site_rows: &[(i32, i32)]) -> i32 {
    let mut stride = 2;
    for (y, &(_, last)) in site_rows.iter().enumerate() {
        for &(first, _) in site_rows[y..].iter().take(3) {
            stride = stride.max(last - first + 2);
        }
    }
    stride
}

// The order in which the bitmap kernel takes the displacements `(sign·a, b)`: in tiles, wedge
// by wedge.
//
// A displacement's set is made from those of its two parts, so the sets must be kept, and for a large
// cell a whole quadrant's would take tens of megabytes. It is therefore cut into `n` wedges, along the
// directions `(n − k, k)`. A part is a Farey neighbour of its whole, and any direction between two
// neighbours is at least their sum. So a part lies in the same wedge, or else it is short:
// `a + b ≤ n`.

const TILE: usize = counter::BATCH;

/// Up to 7 × 7 displacements.
pub struct Tile {
    pub sign: i32,
    /// The first `a` and `b`.
    pub corner: Point,
    /// The values of `a` that are needed in each row.
    pub rows: [Range<i32>; TILE],
    /// The shifts of its displacements lie between these two.
    pub least_shift: usize,
    pub most_shift: usize,
}

pub struct Wedge {
    pub sign: i32,
    /// These hold the short parts. Their sets are found first, and are not counted.
    pub short_parts: Vec<Tile>,
    pub tiles: Vec<Tile>,
}

/// Cuts both quadrants into so many wedges each. The axes count with the quadrant of positive `a`.
fn wedges_of(string: &BitString, count: i32) -> Vec<Wedge> {
    let reaches: Vec<Range<i32>> = (0..string.nodes.height).map(|b| string.reach(b)).collect();
    // The least `a` in a row that comes before the cut `k`.
    let before_cut = |k: i32, b: i32| match k {
        0 => i32::MAX,
        _ => (b * (count - k) + k - 1) / k,
    };
    let mut wedges = Vec::new();
    for sign in [1, -1] {
        for k in 0..count {
            let between_cuts = |b: i32| before_cut(k + 1, b)..before_cut(k, b);
            // A whole quadrant needs no parts from outside.
            let short = |b: i32| 0..if count > 1 { count + 1 - b } else { 0 };
            wedges.push(Wedge {
                sign,
                short_parts: tiles_of(string, sign, &reaches, short),
                tiles: tiles_of(string, sign, &reaches, between_cuts),
            });
        }
    }
    wedges
}

/// Covers the displacements that are `wanted` in each row and within the cell's reach, so that each
/// comes after its parts.
fn tiles_of(
    string: &BitString,
    sign: i32,
    reaches: &[Range<i32>],
    wanted: impl Fn(i32) -> Range<i32>,
) -> Vec<Tile> {
    let needed = |b: i32| {
        let Some(reach) = reaches.get(b as usize) else {
            return 0..0;
        };
        let reached = match sign {
            1 => reach.start.max(i32::from(b == 0))..reach.end,
            _ => (1 - reach.end).max(1)..1 - reach.start,
        };
        overlap(reached, wanted(b))
    };
    let mut tiles = Vec::new();
    for top in (i32::from(sign < 0)..string.nodes.height).step_by(TILE) {
        let strip: [Range<i32>; TILE] = std::array::from_fn(|row| needed(top + row as i32));
        let filled = strip.iter().filter(|row| !row.is_empty());
        let start = filled.clone().map(|row| row.start).min().unwrap_or(0);
        let end = filled.map(|row| row.end).max().unwrap_or(0);
        for left in (start..end).step_by(TILE) {
            let rows = strip
                .clone()
                .map(|row| overlap(row, left..left + TILE as i32));
            let mut least_shift = string.length;
            let mut most_shift = 0;
            for (b, row) in (top..).zip(&rows).filter(|(_, row)| !row.is_empty()) {
                for a in [row.start, row.end - 1] {
                    let shift = string.shift((sign * a, b)) as usize;
                    least_shift = least_shift.min(shift);
                    most_shift = most_shift.max(shift);
                }
            }
            // In a flat wedge, a strip's rows can lie so far apart that a tile falls between them.
            if least_shift <= most_shift {
                tiles.push(Tile {
                    sign,
                    corner: (left, top),
                    rows,
                    least_shift,
                    most_shift,
                });
            }
        }
    }
    tiles
}

fn overlap(first: Range<i32>, second: Range<i32>) -> Range<i32> {
    first.start.max(second.start)..first.end.min(second.end)
}
