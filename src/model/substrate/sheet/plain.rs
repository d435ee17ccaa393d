//! Assembles the whole lattice's stiffness matrix `K`, and factorises it once as `L·Lᵀ` by
//! sparse Cholesky. It is slow and simple, and the other solvers are tested against it.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Col, Side};

use crate::error::{Error, Result};
use crate::math::grid::{Grid, Rect, corners};
use crate::model::substrate::element;
use crate::model::substrate::stiffness::Stiffness;
use crate::model::world::Vector;

pub struct Cholesky {
    factor: Llt<usize, f64>,
    free: Rect,
}

impl Cholesky {
    pub fn new(stiffness: &Stiffness) -> Result<Self> {
        let free = stiffness.free_nodes();
        let unit = element::matrix(stiffness.poisson);
        let mut entries = Vec::new();
        for site in stiffness.lattice().points() {
            let scale = stiffness.young_pa[site] * stiffness.thickness_um;
            // Each free component has a row in the element's matrix, and one in the lattice's.
            let mut rows = Vec::new();
            for (corner, node) in corners(site).into_iter().enumerate() {
                if free.contains(node) {
                    rows.extend(
                        [0, 1].map(|axis| (2 * corner + axis, 2 * free.offset(node) + axis)),
                    );
                }
            }
            for &(i, row) in &rows {
                for &(j, column) in rows.iter().filter(|&&(_, column)| column <= row) {
                    entries.push(Triplet::new(row, column, scale * unit[i][j]));
                }
            }
        }
        let size = 2 * free.area();
        let matrix =
            SparseColMat::try_new_from_triplets(size, size, &entries).map_err(unsolvable)?;
        Ok(Self {
            factor: matrix.sp_cholesky(Side::Lower).map_err(unsolvable)?,
            free,
        })
    }

    pub fn solve(&self, force_pn: &Grid<Vector>, sites: Rect) -> Grid<Vector> {
        let forces: Vec<f64> = self
            .free
            .points()
            .flat_map(|node| force_pn.at(node))
            .collect();
        let mut column = Col::from_iter(forces);
        self.factor.solve_in_place(&mut column);
        Grid::from_fn(sites.nodes(), |node| {
            if !self.free.contains(node) {
                return [0.0; 2];
            }
            [0, 1].map(|axis| column[2 * self.free.offset(node) + axis])
        })
    }
}

pub fn unsolvable(cause: impl std::fmt::Debug) -> Error {
    Error::Failed(format!(
        "the substrate's stiffness matrix cannot be factorised ({cause:?}); narrow the range of \
         stiffness, or use a smaller lattice"
    ))
}
