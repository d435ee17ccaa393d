//! A level is one grid of the hierarchy. It works out `K·u` on rows of nodes, in single precision and
//! without storing the matrix.
//!
//! The loops are plain, for the compiler to vectorise. They never fuse a multiplication with an
//! addition, so every instruction set gives the same bits.

use crate::model::substrate::element;

/// Rows are padded to whole vectors of this many numbers.
const LANES: usize = 16;

/// The entries of the element's matrix that tie a corner to the others.
#[derive(Clone, Copy)]
pub struct Coupling {
    /// These three tie like components: along the side that they point along, across it, and diagonally.
    along: f32,
    across: f32,
    diagonal: f32,
    /// These two tie an x to a y.
    side_shear: f32,
    diagonal_shear: f32,
    own: f32,
}

impl Coupling {
    pub fn new(poisson: f64) -> Self {
        let row = element::matrix(poisson)[0].map(|entry| entry as f32);
        Self {
            own: row[0],
            along: row[2],
            side_shear: row[3],
            diagonal: row[4],
            diagonal_shear: row[5],
            across: row[6],
        }
    }
}

/// A field on a level has, for each row of nodes, the x components and then the y components.
/// It is zero on the boundary and in the padding.
pub struct Level {
    /// The width and the height count elements.
    pub width: usize,
    pub height: usize,
    /// The length of one component's row.
    pub stride: usize,
    /// The last column's width and the last row's height, in elements. Halving leaves them short.
    pub last_share: [f32; 2],
    coupling: Coupling,
    /// The moduli lie row by row. A short element is stiffer in proportion.
    young: Vec<f32>,
    /// `D⁻¹`: one over each node's own entry in the matrix, and zero on the boundary.
    compliance: Vec<f32>,
}

impl Level {
    /// `young` has `width` values to a row.
    pub fn new(young: &[f32], width: usize, last_share: [f32; 2], coupling: Coupling) -> Self {
        let height = young.len() / width;
        let stride = width.next_multiple_of(LANES) + LANES;
        let mut padded = vec![0.0; stride * height];
        for (y, row) in young.chunks(width).enumerate() {
            let stiffening = if y + 1 == height {
                1.0 / last_share[1]
            } else {
                1.0
            };
            for (x, value) in row.iter().enumerate() {
                padded[y * stride + x] = value * stiffening;
            }
            padded[y * stride + width - 1] /= last_share[0];
        }
        let mut compliance = vec![0.0; stride * (height + 1)];
        for y in 1..height {
            for at in y * stride + 1..y * stride + width {
                let around =
                    padded[at - stride - 1] + padded[at - stride] + padded[at - 1] + padded[at];
                compliance[at] = 1.0 / (coupling.own * around);
            }
        }
        Self {
            width,
            height,
            stride,
            last_share,
            coupling,
            young: padded,
            compliance,
        }
    }

    pub fn zeros(&self) -> Vec<f32> {
        vec![0.0; 2 * self.stride * (self.height + 1)]
    }

    /// Both components of a row.
    #[inline(always)]
    pub fn row<'a>(&self, field: &'a [f32], y: usize) -> &'a [f32] {
        &field[2 * self.stride * y..][..2 * self.stride]
    }

    #[inline(always)]
    pub fn compliance(&self, y: usize) -> &[f32] {
        &self.compliance[self.stride * y..][..self.stride]
    }

    /// Row `y` of `K·u`.
    #[inline(always)]
    pub fn forces(&self, u: &[f32], y: usize, out: &mut [f32]) {
        let (out_x, out_y) = out.split_at_mut(self.stride);
        let count = self.stride - LANES;
        let rows = [self.row(u, y - 1), self.row(u, y), self.row(u, y + 1)];
        let young = [
            &self.young[(y - 1) * self.stride..],
            &self.young[y * self.stride..],
        ];
        for start in (0..count).step_by(LANES) {
            let [x, y] = self.forces_on_vector(rows, young, start);
            out_x[start + 1..][..LANES].copy_from_slice(&x);
            out_y[start + 1..][..LANES].copy_from_slice(&y);
        }
        out_x[self.width..].fill(0.0);
        out_y[self.width..].fill(0.0);
    }

    /// Gives `K·u` at the nodes from `start + 1` on. It works with the differences between neighbours,
    /// which lose fewer digits than their values would.
    #[inline(always)]
    fn forces_on_vector(
        &self,
        rows: [&[f32]; 3],
        young: [&[f32]; 2],
        start: usize,
    ) -> [[f32; LANES]; 2] {
        let Coupling {
            along,
            across,
            diagonal,
            side_shear,
            diagonal_shear,
            ..
        } = self.coupling;
        let above = window(young[0], start);
        let below = window(young[1], start);
        let x = [
            window(rows[0], start),
            window(rows[1], start),
            window(rows[2], start),
        ];
        let start = start + self.stride;
        let y = [
            window(rows[0], start),
            window(rows[1], start),
            window(rows[2], start),
        ];
        let mut forces = [[0.0; LANES]; 2];
        for i in 0..LANES {
            let elements = [above[i], above[i + 1], below[i], below[i + 1]];
            let x = Pulls::on(x, i, elements);
            let y = Pulls::on(y, i, elements);
            forces[0][i] = (along * x.horizontal + across * x.vertical)
                + (diagonal * x.diagonal
                    + (side_shear * y.side_shear + diagonal_shear * y.diagonal_shear));
            forces[1][i] = (across * y.horizontal + along * y.vertical)
                + (diagonal * y.diagonal
                    + (diagonal_shear * x.diagonal_shear - side_shear * x.side_shear));
        }
        forces
    }
}

#[inline(always)]
fn window(row: &[f32], start: usize) -> &[f32; LANES + 2] {
    row[start..].first_chunk().expect("rows are padded")
}

/// How far one component of a node's neighbours is from its own, weighted by the elements between.
struct Pulls {
    horizontal: f32,
    vertical: f32,
    diagonal: f32,
    /// The same with the sign of each element's quadrant.
    side_shear: f32,
    diagonal_shear: f32,
}

impl Pulls {
    #[inline(always)]
    fn on(
        [above, here, below]: [&[f32; LANES + 2]; 3],
        i: usize,
        [nw, ne, sw, se]: [f32; 4],
    ) -> Self {
        let own = here[i + 1];
        let west = here[i] - own;
        let east = here[i + 2] - own;
        let north = above[i + 1] - own;
        let south = below[i + 1] - own;
        let falling = nw * (above[i] - own) + se * (below[i + 2] - own);
        let rising = ne * (above[i + 2] - own) + sw * (below[i] - own);
        Self {
            horizontal: (nw + sw) * west + (ne + se) * east,
            vertical: (nw + ne) * north + (sw + se) * south,
            diagonal: falling + rising,
            side_shear: ((nw - sw) * west + (se - ne) * east)
                - ((nw - ne) * north + (se - sw) * south),
            diagonal_shear: falling - rising,
        }
    }
}

/// The dot product of two rows, summed in an order that does not depend on the instruction set.
#[inline(always)]
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    let mut sums = [0.0f32; LANES];
    let (a, _) = a.as_chunks::<LANES>();
    let (b, _) = b.as_chunks::<LANES>();
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.into_iter().map(f64::from).sum()
}
