//! One step of static condensation: pieces of substrate are joined, and the nodes that they
//! enclose are eliminated.
//!
//! The pieces' matrices add up to the joined one, which the multifrontal method calls a front. With
//! the enclosed nodes (1) before those of the rim (2), its equations for the displacements `u` and the
//! forces `F` are
//!
//! ```text
//! K₁₁·u₁ + K₂₁ᵀ·u₂ = F₁
//! K₂₁·u₁ + K₂₂·u₂  = F₂
//! ```
//!
//! Taking `u₁` from the first leaves the rim alone, with the Schur complement `S` as its matrix:
//!
//! ```text
//! S·u₂ = F₂ + T·F₁,    S = K₂₂ − K₂₁·K₁₁⁻¹·K₂₁ᵀ,    T = −K₂₁·K₁₁⁻¹
//! ```
//!
//! Nothing is approximated. `S` is the next, larger [`Piece`], and `K₁₁⁻¹` and `T` are the
//! [`Elimination`] from which [`super::substitution`] gets `u₁` back.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, Par};

use super::plain::unsolvable;
use crate::error::Result;
use crate::math::grid::{Point, corners};
use crate::model::simd::Float;

/// A part of the substrate, as the stiffness felt at the nodes of its rim.
pub struct Piece {
    /// Each node comes with the number of its four elements that lie in the piece. With all four it
    /// would be enclosed.
    nodes: Vec<(Point, u8)>,
    /// The lower triangle of `S`, with two rows to a node.
    matrix: Dense,
}

impl Piece {
    pub fn element(unit: &[[f64; 8]; 8]) -> Self {
        let mut matrix = Dense::zeros(8, 8);
        for (row, entries) in unit.iter().enumerate() {
            for (column, &entry) in entries[..=row].iter().enumerate() {
                *matrix.entry(row, column) = entry;
            }
        }
        Self {
            nodes: corners((0, 0)).map(|node| (node, 1)).to_vec(),
            matrix,
        }
    }
}

/// A piece put in its place: node `p` lies at `origin + signs · p`.
#[derive(Clone)]
pub struct PlacedPiece {
    pub piece: Arc<Piece>,
    pub origin: Point,
    /// A sign is −1 along an axis where the piece is mirrored.
    pub signs: [i32; 2],
    /// The piece's matrix is multiplied by this.
    pub scale: f64,
}

impl PlacedPiece {
    pub fn at(piece: Arc<Piece>, origin: Point) -> Self {
        Self {
            piece,
            origin,
            signs: [1, 1],
            scale: 1.0,
        }
    }

    fn nodes(&self) -> impl Iterator<Item = (Point, u8)> {
        self.piece.nodes.iter().map(|&((x, y), elements)| {
            let x = self.origin.0 + self.signs[0] * x;
            let y = self.origin.1 + self.signs[1] * y;
            ((x, y), elements)
        })
    }
}

/// What recovers the enclosed nodes (1) of a join from its rim (2).
pub struct Elimination {
    pub enclosed: Vec<Point>,
    pub rim: Vec<Point>,
    /// Only the lower triangle `M` with `M + Mᵀ = K₁₁⁻¹` is kept, since a solve's time goes to reading
    /// memory.
    pub inverse: Dense,
    /// `T`, which passes the enclosed nodes' forces on to the rim.
    pub transfer: Dense,
    /// The same two in single precision are made when they are first needed.
    pub in_single: OnceLock<[Dense<f32>; 2]>,
}

/// The joined matrix, with the enclosed nodes' rows first.
pub struct Front {
    enclosed: Vec<Point>,
    rim: Vec<(Point, u8)>,
    /// `K₁₁`
    inner: Dense,
    /// `K₂₁`
    coupling: Dense,
    /// `K₂₂`
    outer: Dense,
}

impl Front {
    /// Joins the pieces, leaves out the nodes that are not free, and eliminates the enclosed ones.
    pub fn join(parts: &[PlacedPiece], is_free: impl Fn(Point) -> bool) -> Result<Self> {
        let mut elements_at: BTreeMap<Point, u8> = BTreeMap::new();
        for (node, elements) in parts.iter().flat_map(PlacedPiece::nodes) {
            if is_free(node) {
                *elements_at.entry(node).or_default() += elements;
            }
        }
        let mut enclosed = Vec::new();
        let mut rim = Vec::new();
        for (node, elements) in elements_at {
            if elements == 4 {
                enclosed.push(node);
            } else {
                rim.push((node, elements));
            }
        }
        let inner_rows = 2 * enclosed.len();
        let outer_rows = 2 * rim.len();
        let mut front = Self {
            enclosed,
            rim,
            inner: Dense::zeros(inner_rows, inner_rows),
            coupling: Dense::zeros(outer_rows, inner_rows),
            outer: Dense::zeros(outer_rows, outer_rows),
        };
        for part in parts {
            front.assemble(part);
        }
        front.eliminate()?;
        Ok(front)
    }

    /// The row of a node's x, which is `None` for a clamped node. Both lists of nodes are sorted.
    fn first_row(&self, node: Point) -> Option<usize> {
        if let Ok(index) = self.enclosed.binary_search(&node) {
            return Some(2 * index);
        }
        let index = self
            .rim
            .binary_search_by_key(&node, |&(node, _)| node)
            .ok()?;
        Some(self.inner.rows + 2 * index)
    }

    /// Adds a part's matrix to the front's.
    fn assemble(&mut self, part: &PlacedPiece) {
        // Each free component has a row in the part, a row here, and the sign that mirroring gives it.
        let mut freedoms: Vec<(usize, usize, f64)> = Vec::new();
        for (index, (node, _)) in part.nodes().enumerate() {
            let Some(row) = self.first_row(node) else {
                continue;
            };
            freedoms.extend(
                [0, 1].map(|axis| (2 * index + axis, row + axis, f64::from(part.signs[axis]))),
            );
        }
        let inner = self.inner.rows;
        for (index, &(from_column, to_column, column_sign)) in freedoms.iter().enumerate() {
            let source = part.piece.matrix.column(from_column);
            let scale = part.scale * column_sign;
            for &(from_row, to_row, row_sign) in &freedoms[index..] {
                let row = to_row.max(to_column);
                let column = to_row.min(to_column);
                let entry = match (row < inner, column < inner) {
                    (true, _) => self.inner.entry(row, column),
                    (false, true) => self.coupling.entry(row - inner, column),
                    (false, false) => self.outer.entry(row - inner, column - inner),
                };
                *entry += source[from_row] * scale * row_sign;
            }
        }
    }

    /// Factorises `K₁₁ = L·Lᵀ` by Cholesky. It leaves `L` in `inner`, `W = K₂₁·L⁻ᵀ` in `coupling`, and
    /// `S = K₂₂ − W·Wᵀ` in `outer`.
    fn eliminate(&mut self) -> Result<()> {
        if self.enclosed.is_empty() {
            return Ok(());
        }
        let mut factor = self.inner.view();
        let mut coupling = self.coupling.view();
        let scratch = llt::factor::cholesky_in_place_scratch::<f64>(
            factor.nrows(),
            Par::Seq,
            Default::default(),
        );
        let mut scratch = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut scratch);
        llt::factor::cholesky_in_place(
            factor.rb_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .map_err(unsolvable)?;
        if !self.rim.is_empty() {
            solve_lower_triangular_in_place(
                factor.rb(),
                coupling.rb_mut().transpose_mut(),
                Par::Seq,
            );
            let lower = BlockStructure::TriangularLower;
            let full = BlockStructure::Rectangular;
            let coupling = coupling.rb();
            matmul(
                self.outer.view(),
                lower,
                Accum::Add,
                coupling,
                full,
                coupling.transpose(),
                full,
                -1.0,
                Par::Seq,
            );
        }
        Ok(())
    }

    pub fn into_piece(self) -> Piece {
        Piece {
            nodes: self.rim,
            matrix: self.outer,
        }
    }

    pub fn into_piece_and_elimination(self) -> (Piece, Elimination) {
        let Self {
            enclosed,
            rim,
            mut inner,
            coupling: mut transfer,
            outer,
        } = self;
        let size = inner.rows;
        let mut inverse = Dense::zeros(size, size);
        if size > 0 {
            let mut scratch = MemBuffer::new(llt::inverse::inverse_scratch::<f64>(size, Par::Seq));
            llt::inverse::inverse(
                inverse.view(),
                inner.view().rb(),
                Par::Seq,
                MemStack::new(&mut scratch),
            );
            // A solve reads whole vectors, so those that cross the diagonal need zeros above it.
            for column in 0..size {
                for row in column / widest::<f32>() * widest::<f32>()..column {
                    *inverse.entry(row, column) = 0.0;
                }
                *inverse.entry(column, column) /= 2.0;
            }
            // The transfer is `T = −W·L⁻¹`.
            solve_upper_triangular_in_place(
                inner.view().rb().transpose(),
                transfer.view().transpose_mut(),
                Par::Seq,
            );
            for entry in transfer.buffer.iter_mut() {
                *entry = -*entry;
            }
        }
        let elimination = Elimination {
            enclosed,
            rim: rim.iter().map(|&(node, _)| node).collect(),
            inverse,
            transfer,
            in_single: OnceLock::new(),
        };
        let piece = Piece {
            nodes: rim,
            matrix: outer,
        };
        (piece, elimination)
    }
}

/// The numbers in the widest SIMD vector, which has 64 bytes.
pub const fn widest<T>() -> usize {
    64 / size_of::<T>()
}

/// A length that holds whole vectors of any instruction set.
pub fn padded<T>(length: usize) -> usize {
    length.next_multiple_of(widest::<T>())
}

/// A column-major matrix with aligned columns, so that no result depends on where it was allocated.
///
/// It starts as untouched zero pages, and an unused upper triangle stays that way.
pub struct Dense<T = f64> {
    pub buffer: Vec<T>,
    /// Each column starts at this place in the buffer.
    starts: Vec<usize>,
    pub rows: usize,
    columns: usize,
}

impl<T: Float> Dense<T> {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self::without_tops(rows, columns, |_| 0)
    }

    /// The first `unused(column)` entries of a column lie over the end of the one before.
    fn without_tops(rows: usize, columns: usize, unused: impl Fn(usize) -> usize) -> Self {
        let lengths = (0..columns).map(|column| padded::<T>(rows) - unused(column));
        let buffer = vec![T::default(); lengths.clone().sum::<usize>() + widest::<T>()];
        let mut end = buffer.as_ptr().align_offset(64) % widest::<T>();
        let mut starts = Vec::with_capacity(columns);
        for length in lengths {
            end += length;
            starts.push(end - padded::<T>(rows));
        }
        Self {
            starts,
            buffer,
            rows,
            columns,
        }
    }

    /// The column comes with its padding of zeros.
    #[inline(always)]
    pub fn column(&self, column: usize) -> &[T] {
        &self.buffer[self.starts[column]..][..padded::<T>(self.rows)]
    }

    pub fn entry(&mut self, row: usize, column: usize) -> &mut T {
        &mut self.buffer[self.starts[column] + row]
    }
}

impl Dense {
    pub fn view(&mut self) -> MatMut<'_, f64> {
        let stride = padded::<f64>(self.rows);
        let start = self.starts.first().copied().unwrap_or_default();
        let entries = &mut self.buffer[start..][..stride * self.columns];
        MatMut::from_column_major_slice_mut(entries, stride, self.columns).subrows_mut(0, self.rows)
    }

    /// A lower triangle is packed, so that it is read as one stream.
    pub fn in_single(&self, is_lower: bool) -> Dense<f32> {
        let top =
            |column: usize| usize::from(is_lower) * column / widest::<f32>() * widest::<f32>();
        let mut single = Dense::without_tops(self.rows, self.columns, top);
        for column in 0..self.columns {
            let entries = &mut single.buffer[single.starts[column] + top(column)..];
            for (entry, &value) in entries.iter_mut().zip(&self.column(column)[top(column)..]) {
                *entry = value as f32;
            }
        }
        single
    }
}
