//! The cell as strings of bits in which moving by `(dx, dy)` is one shift.
//!
//! Site `(x, y)` is bit `x + y·stride`. The stride is the shortest that leaves medium between
//! each row and the next, so a slanted cell packs as tightly as a round one, and a line that
//! leaves the cell meets medium before it can wrap into another row.

use pulp::Simd;

use crate::grid::{Point, Rect, Shape};

/// Beyond this, the fixed-point paths are no longer exact.
pub const MAX_SIDE: i32 = 500;
const FRACTION_BITS: i32 = 22;
/// Path points are computed this many at a time, so that the loop vectorises.
pub const PATH_BLOCK: usize = 16;

/// The strings, by where a point lies: in a site, or on an edge between two rows or two columns.
const BETWEEN_ROWS: i32 = 1;
const BETWEEN_COLUMNS: i32 = 2;

pub struct Strings {
    /// The three strings, each at all eight bit shifts, so that any shift is an unaligned load.
    bytes: Vec<u8>,
    string_bytes: i32,
    lead_bits: i32,
    pub stride: i32,
    /// The bits from the first node to the last.
    pub length: usize,
    pub sites: Rect,
    /// The first and last x of each row of nodes.
    pub node_rows: Vec<(i32, i32)>,
}

impl Strings {
    pub fn new(shape: &Shape) -> Self {
        let sites = shape.rect();
        let extent = |row: &[bool]| {
            let (first, last) = (
                row.iter().position(|&inside| inside),
                row.iter().rposition(|&inside| inside),
            );
            (
                sites.x + first.unwrap_or(0) as i32,
                sites.x + last.unwrap_or(0) as i32,
            )
        };
        let rows: Vec<(i32, i32)> = shape
            .values()
            .chunks(sites.width as usize)
            .map(extent)
            .collect();
        let overhangs =
            (0..rows.len()).flat_map(|y| rows[y..].iter().take(3).map(move |below| (y, below.0)));
        let stride = overhangs
            .map(|(y, first_below)| rows[y].1 - first_below + 2)
            .max()
            .unwrap_or(2);
        let node_row = |y: usize| {
            let (above, below) = (rows[y.saturating_sub(1)], rows[y.min(rows.len() - 1)]);
            (above.0.min(below.0), above.1.max(below.1) + 1)
        };
        let node_rows: Vec<(i32, i32)> = (0..=rows.len()).map(node_row).collect();
        let length =
            (node_rows[rows.len()].1 - node_rows[0].0 + sites.height * stride + 1) as usize;
        let lead_bits = sites.width + stride;
        // Room to read the widest vector, from the last node, at the farthest point of any path.
        let words = (length + (2 * lead_bits + sites.height * stride + 512) as usize) / 64 + 2;
        let mut strings = Self {
            bytes: Vec::new(),
            string_bytes: 8 * words as i32,
            lead_bits,
            stride,
            length,
            sites,
            node_rows,
        };

        let mut places = [(); 3].map(|()| vec![0u64; words + 1]);
        for site in shape.sites() {
            let bit = lead_bits as usize + strings.bit(site);
            for (place, bit) in [
                (0, bit),
                (1, bit),
                (1, bit + stride as usize),
                (2, bit),
                (2, bit + 1),
            ] {
                places[place][bit / 64] |= 1 << (bit % 64);
            }
        }
        for string in places {
            for shift in 0..8 {
                let shifted = |pair: &[u64]| {
                    ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> shift) as u64
                };
                for pair in string.windows(2) {
                    strings.bytes.extend(shifted(pair).to_le_bytes());
                }
            }
        }
        strings
    }

    /// The bit of one of the cell's sites or nodes.
    pub fn bit(&self, (x, y): Point) -> usize {
        (x - self.node_rows[0].0 + (y - self.sites.y) * self.stride) as usize
    }

    /// Where the string starts whose bit for a node tells of the place at this offset from it.
    #[inline(always)]
    fn start(&self, place: i32, (dx, dy): Point) -> u32 {
        let bit = self
            .lead_bits
            .wrapping_add(dx)
            .wrapping_add(dy.wrapping_mul(self.stride));
        (place << 3 | bit & 7)
            .wrapping_mul(self.string_bytes)
            .wrapping_add(bit >> 3) as u32
    }

    /// The starts for the points of the path to `(a, b)`, where `b ≥ 0`.
    #[inline(always)]
    pub fn path<'a>(&self, (a, b): Point, starts: &'a mut [[u32; PATH_BLOCK]]) -> &'a [u32] {
        let (length, rise) = (a.abs().max(b), a.abs().min(b));
        // Rounded up by less than an edge's tolerance, which is less than any other point's
        // distance from an edge.
        let half_step = ((rise << FRACTION_BITS) + 2 * length - 1) / (2 * length);
        let (is_steep, mirror) = (b > a.abs(), a >> 31);
        for (block, starts) in (0..).zip(&mut starts[..(length as usize).div_ceil(PATH_BLOCK)]) {
            for (lane, start) in starts.iter_mut().enumerate() {
                let k = block * PATH_BLOCK as i32 + lane as i32;
                let height = (2 * k + 1).wrapping_mul(half_step);
                let across = height >> FRACTION_BITS;
                let on_edge = i32::from(height & ((1 << FRACTION_BITS) - 1) < 2 * length);
                // Mirrored, site x becomes −1 − x, and the edge before it becomes the edge before
                // −x.
                *start = if is_steep {
                    self.start(
                        on_edge * BETWEEN_COLUMNS,
                        ((across ^ mirror) + (on_edge & mirror), k),
                    )
                } else {
                    self.start(on_edge * BETWEEN_ROWS, (k ^ mirror, across))
                };
            }
        }
        &starts.as_flattened()[..length as usize]
    }

    /// The nodes, in `N` vectors from vector `first` on, from which the whole path lies in the
    /// cell.
    #[inline(always)]
    pub fn clear<S: Simd, const N: usize>(
        &self,
        simd: S,
        path: &[u32],
        first: usize,
    ) -> [S::u64s; N] {
        let size = size_of::<S::u64s>();
        let bytes = &self.bytes[first * size..];
        let mut clear = [simd.splat_u64s(!0); N];
        for &start in path {
            let string = &bytes[start as usize..start as usize + N * size];
            for (clear, vector) in clear.iter_mut().zip(string.chunks_exact(size)) {
                *clear = simd.and_u64s(*clear, bytemuck::pod_read_unaligned(vector));
            }
        }
        clear
    }
}
