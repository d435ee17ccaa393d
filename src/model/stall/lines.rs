//! A line of sight splits into two shorter ones, so each is found from those before it.
//!
//! Let `S_d` be the set of nodes that see along the displacement `d`, and `S >> e` the nodes from which
//! the step `e` leads into `S`. Take `d` as flat, with `0 ≤ b ≤ a`; the other directions are mirror
//! images. Its line is tested at `x = ½, 1½, …`, so it could pass a different site only by moving over
//! one of the points `(k + ½, j)`, which are the middles of the sites' edges.
//!
//! If `d` is a multiple of a shorter displacement `e`, its line is that of `e` and then that of
//! `f = d − e`:
//!
//! ```text
//! S_d = S_e & (S_f >> e)
//! ```
//!
//! Any other `d` is the sum of its two neighbours `e` and `f` in the Farey sequence. Their triangle has
//! the area ½, so by Pick's theorem it holds only one middle of an edge. That halves whichever of its
//! three sides has an odd `a` and an even `b`. If that side is `e`, the line of `d` passes the same
//! sites as those of `e` and `f`, except that it needs the site `s` on its own side of that edge. If it
//! is `d`, either site will do, and so will either way round the triangle:
//!
//! ```text
//! S_d = S_e & (S_f >> e) & (C >> s)    or    S_d = (S_e & (S_f >> e)) | (S_f & (S_e >> f))
//! ```
//!
//! `C` is the set of the cell's sites.

use std::sync::LazyLock;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use super::bitmap::BitString;
use crate::math::grid::{Point, Shape};

/// No displacement may be longer than this along an axis.
pub const MAX_SIDE: i32 = 255;
const SIDE: usize = MAX_SIDE as usize + 1;

/// How the line of a displacement with `a ≥ 0` and `b ≥ 0` follows from shorter ones.
#[derive(Clone, Copy, Default)]
pub struct Split {
    pub kind: Kind,
    first: [u8; 2],
    site: [i8; 2],
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Kind {
    /// It leads to a neighbouring node, and has only one point to test.
    #[default]
    Unit,
    Multiple,
    PastAnEdge,
    ThroughAnEdge,
}

impl Split {
    /// `e`, mirrored in x if `sign` is −1.
    #[inline(always)]
    pub fn first(self, sign: i32) -> Point {
        (sign * i32::from(self.first[0]), self.first[1].into())
    }

    /// `s`, likewise. Mirrored, site `x` becomes `−1 − x`.
    #[inline(always)]
    pub fn site(self, sign: i32) -> Point {
        let x = i32::from(self.site[0]);
        (if sign < 0 { -1 - x } else { x }, self.site[1].into())
    }

    fn of(whole: Point, part: Point) -> Self {
        let (a, b) = whole;
        if b > a {
            let mut steep = Self::of((b, a), (part.1, part.0));
            steep.first.reverse();
            steep.site.reverse();
            return steep;
        }
        let has_an_edge = |(a, b): Point| a % 2 == 1 && b % 2 == 0;
        let rest = (a - part.0, b - part.1);
        let (kind, first) = if a <= 1 {
            (Kind::Unit, part)
        } else if part.0 * b == part.1 * a {
            (Kind::Multiple, part)
        } else if has_an_edge(whole) {
            (Kind::ThroughAnEdge, part)
        } else if has_an_edge(part) {
            (Kind::PastAnEdge, part)
        } else {
            (Kind::PastAnEdge, rest)
        };
        let is_flatter = b * first.0 < first.1 * a;
        Self {
            kind,
            first: [first.0 as u8, first.1 as u8],
            site: [
                (first.0 / 2) as i8,
                (first.1 / 2 - i32::from(is_flatter)) as i8,
            ],
        }
    }
}

/// The splits, by `b` and then by `a`.
pub static SPLITS: LazyLock<Vec<[Split; SIDE]>> = LazyLock::new(|| {
    // Euclid's algorithm shears a displacement to a shorter one, and its parts with it.
    let mut parts = vec![[(0u8, 0u8); SIDE]; SIDE];
    let mut splits = vec![[Split::default(); SIDE]; SIDE];
    for b in 0..SIDE {
        for a in 0..SIDE {
            parts[b][a] = match (a, b) {
                (_, 0) | (1, 1) => (1, 0),
                (0, _) => (0, 1),
                _ if a == b => (1, 1),
                _ if a > b => {
                    let (x, y) = parts[b][a - b];
                    (x + y, y)
                }
                _ => {
                    let (x, y) = parts[b - a][a];
                    (x, x + y)
                }
            };
            let (x, y) = parts[b][a];
            splits[b][a] = Split::of((a as i32, b as i32), (x.into(), y.into()));
        }
    }
    splits
});

/// The sets begin on lines of the processor's cache, which hold so many words.
const CACHE_LINE_WORDS: usize = 8;

/// The sets of one quadrant of displacements `(sign·a, b)`, with `a ≥ 0` and `b ≥ 0`.
///
/// Each set has an empty vector before it and after it, so that it can be read at any shift.
pub struct Lines<'a, S: Simd> {
    simd: S,
    string: &'a BitString,
    sign: i32,
    /// The cell's sites come first, and then the sets.
    words: Vec<u64>,
    sites_at: usize,
    sets_at: usize,
    /// The word at which each displacement's set begins, or 0 if it is known to be empty.
    starts: Vec<u32>,
}

impl<'a, S: Simd> Lines<'a, S> {
    pub const VECTOR_WORDS: usize = size_of::<S::u64s>() / 8;
    pub const VECTOR_BITS: usize = 64 * Self::VECTOR_WORDS;

    /// It takes the memory for so many vectors, besides those of the two sets along the axes.
    #[inline(always)]
    pub fn new(simd: S, shape: &Shape, string: &'a BitString, vectors: usize) -> Self {
        // A site that is tested can lie so far before the string, or a string's length after it.
        let margin = (string.nodes.width + string.stride) as usize / 64 + 1;
        let site_words = 2 * (margin + string.length / 64 + 2 * CACHE_LINE_WORDS);
        let all_vectors = vectors + 2 * Self::vectors_along_an_axis(string);
        let room = site_words + CACHE_LINE_WORDS + all_vectors * Self::VECTOR_WORDS;
        let mut words: Vec<u64> = Vec::with_capacity(room);
        let past_a_line = (words.as_ptr().addr() / 8 + site_words) % CACHE_LINE_WORDS;
        words.resize(site_words + CACHE_LINE_WORDS - past_a_line, 0);
        string.write(shape, &mut words[margin..]);
        Self {
            simd,
            string,
            sign: 1,
            sites_at: margin,
            sets_at: words.len(),
            words,
            starts: vec![0; string.nodes.area()],
        }
    }

    /// Such a set is as long as the string, and has two empty vectors after it.
    fn vectors_along_an_axis(string: &BitString) -> usize {
        string.length / Self::VECTOR_BITS + 3
    }

    /// Forgets all the sets, and begins anew with the two along a quadrant's axes.
    #[inline(always)]
    pub fn begin_anew(&mut self, sign: i32) {
        self.sign = sign;
        self.words.truncate(self.sets_at);
        self.starts.fill(0);
        for unit in [(1, 0), (0, 1)] {
            let start = self.make_room(Self::vectors_along_an_axis(self.string));
            self.find(unit, Split::default(), start);
        }
    }

    /// Adds so many empty vectors, and gives the word at which they begin.
    #[inline(always)]
    pub fn make_room(&mut self, vectors: usize) -> usize {
        let start = self.words.len();
        self.words.resize(start + vectors * Self::VECTOR_WORDS, 0);
        start
    }

    #[inline(always)]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Finds the set of `(sign·a, b)`, and writes it from the word `start` on. No node sees along it
    /// from within its shift of the string's end, so the vectors there stay empty.
    #[inline(always)]
    pub fn find(&mut self, (a, b): Point, split: Split, start: usize) {
        let simd = self.simd;
        let string = self.string;
        let sign = self.sign;
        let place = |(a, b): Point| (a + b * string.nodes.width) as usize;
        let shift = string.shift((sign * a, b));
        let vectors = ((string.length as isize - shift) as usize).div_ceil(Self::VECTOR_BITS);
        let (known, room) = self.words.split_at_mut(start);
        let set = &mut cast_slice_mut::<u64, S::u64s>(&mut room[..vectors * Self::VECTOR_WORDS]);
        let unshifted = |start: usize| -> &[S::u64s] {
            cast_slice(&known[start..start + vectors * Self::VECTOR_WORDS])
        };
        let shifted = |start: usize, shift: isize| {
            Shifted::new::<S>(known, (64 * start).wrapping_add_signed(shift), vectors)
        };

        if split.kind == Kind::Unit {
            // Along an axis its point lies on an edge, and the site on either side will do.
            let x = -i32::from(sign * a < 0);
            let this_side = shifted(self.sites_at, string.shift((x, 0)));
            let other_side = shifted(self.sites_at, string.shift((x + a - 1, b - 1)));
            for (index, seeing) in set.iter_mut().enumerate() {
                *seeing = simd.or_u64s(
                    this_side.vector(simd, index),
                    other_side.vector(simd, index),
                );
            }
            self.starts[place((a, b))] = start as u32;
            return;
        }

        let first_at = self.starts[place(split.first(1))] as usize;
        let second_at = self.starts[place((a, b)) - place(split.first(1))] as usize;
        if first_at == 0 || second_at == 0 {
            return;
        }
        let first_shift = string.shift(split.first(sign));
        let first = unshifted(first_at);
        let then_second = shifted(second_at, first_shift);
        match split.kind {
            Kind::Unit | Kind::Multiple => {
                for (index, seeing) in set.iter_mut().enumerate() {
                    *seeing = then_second.and(simd, index, first[index]);
                }
            }
            Kind::PastAnEdge => {
                let site = shifted(self.sites_at, string.shift(split.site(sign)));
                for (index, seeing) in set.iter_mut().enumerate() {
                    let both = then_second.and(simd, index, first[index]);
                    *seeing = site.and(simd, index, both);
                }
            }
            Kind::ThroughAnEdge => {
                let second = unshifted(second_at);
                let then_first = shifted(first_at, shift - first_shift);
                for (index, seeing) in set.iter_mut().enumerate() {
                    let one_way = then_second.and(simd, index, first[index]);
                    let other_way = then_first.and(simd, index, second[index]);
                    *seeing = simd.or_u64s(one_way, other_way);
                }
            }
        }
        self.starts[place((a, b))] = start as u32;
    }
}

/// A string of bits that is read from any bit on, a vector at a time.
pub struct Shifted<'a> {
    words: &'a [u64],
    bits: usize,
}

impl<'a> Shifted<'a> {
    #[inline(always)]
    pub fn new<S: Simd>(words: &'a [u64], bit: usize, vectors: usize) -> Self {
        Self {
            words: &words[bit / 64..bit / 64 + vectors * Lines::<S>::VECTOR_WORDS + 1],
            bits: bit % 64,
        }
    }

    #[inline(always)]
    pub fn vector<S: Simd>(&self, simd: S, index: usize) -> S::u64s {
        let mut vector = [simd.splat_u64s(0)];
        let words: &mut [u64] = cast_slice_mut(&mut vector);
        let from = &self.words[index * words.len()..(index + 1) * words.len() + 1];
        for (index, word) in words.iter_mut().enumerate() {
            *word = from[index] >> self.bits | from[index + 1] << 1 << (63 - self.bits);
        }
        vector[0]
    }

    /// The bits that one of its vectors shares with `other`.
    #[inline(always)]
    fn and<S: Simd>(&self, simd: S, index: usize, other: S::u64s) -> S::u64s {
        simd.and_u64s(self.vector(simd, index), other)
    }
}
