//! A solve gives the displacement of the substrate's surface, and the stress follows from that.

use std::sync::Arc;

use super::element::{self, Stress};
use super::stiffness::Stiffness;
use crate::math::grid::{Grid, Point, Rect, Shape, corners};
use crate::math::statistics::range;
use crate::model::workers::Workers;
use crate::model::world::Vector;

/// A gel's displacement is given where its stiffness varies by no more than this factor.
const MOST_CONTRAST: f64 = 2.0;

/// The substrate's response over a rectangle of sites.
pub struct Deformation {
    pub stiffness: Arc<Stiffness>,
    pub sites: Rect,
    /// It covers the nodes of those sites. A step on an uneven gel does without it.
    pub displacement_um: Grid<Vector>,
    /// On a gel whose stiffness varies, the stress is that of a uniform one. This is the displacement
    /// of such a gel of 1 Pa.
    pub at_one_pascal_um: Option<Grid<Vector>>,
}

impl Deformation {
    pub fn new(stiffness: Arc<Stiffness>, sites: Rect, displacement_um: Grid<Vector>) -> Self {
        Self {
            stiffness,
            sites,
            displacement_um,
            at_one_pascal_um: None,
        }
    }

    /// One that covers no site, and so needs no solve.
    pub fn of_no_site(stiffness: Arc<Stiffness>) -> Self {
        Self::new(stiffness, Rect::default(), Grid::default())
    }

    /// Whether the displacement under a cell of this shape can be trusted.
    pub fn holds_under(&self, shape: &Shape) -> bool {
        if self.at_one_pascal_um.is_none() {
            return true;
        }
        let (least_pa, greatest_pa) =
            range(shape.sites().map(|site| self.stiffness.young_pa[site]));
        greatest_pa <= MOST_CONTRAST * least_pa
    }

    /// The stress at the centre of one of the sites.
    pub fn stress(&self, site: Point) -> Stress {
        let stiffness = &self.stiffness;
        let (moved_um, young_pa) = match &self.at_one_pascal_um {
            Some(moved_um) => (moved_um, 1.0),
            None => (&self.displacement_um, stiffness.young_pa[site]),
        };
        element::stress(
            corners(site).map(|node| moved_um[node]),
            young_pa,
            stiffness.poisson,
            stiffness.site_um,
        )
    }

    /// `(σ_xx + σ_yy) / 2 = E / (2(1 − ν)) · (∂u/∂x + ∂v/∂y)` at every site. Each derivative is the
    /// mean of the differences along two sides of the site.
    pub fn hydrostatic_pa(&self, workers: &Workers) -> Grid<f64> {
        let stiffness = &self.stiffness;
        let scale = 1.0 / (4.0 * (1.0 - stiffness.poisson) * stiffness.site_um);
        let left = self.sites.x;
        let moved_um = self
            .at_one_pascal_um
            .as_ref()
            .unwrap_or(&self.displacement_um);
        let ones = vec![1.0; self.sites.width as usize];
        workers.grid(self.sites, |y, row| {
            let tops = moved_um.row_from((left, y)).windows(2);
            let bottoms = moved_um.row_from((left, y + 1)).windows(2);
            let youngs_pa = match self.at_one_pascal_um {
                Some(_) => &ones[..],
                None => stiffness.young_pa.row_from((left, y)),
            };
            let sites = row.iter_mut().zip(youngs_pa);
            for ((stress_pa, young_pa), (top, bottom)) in sites.zip(tops.zip(bottoms)) {
                let along_x_um = top[1][0] + bottom[1][0] - top[0][0] - bottom[0][0];
                let both_um = along_x_um + bottom[1][1] + bottom[0][1] - top[0][1] - top[1][1];
                *stress_pa = young_pa * scale * both_um;
            }
        })
    }
}
