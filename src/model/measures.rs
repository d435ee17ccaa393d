//! These are the numbers that describe a cell at one MCS.
//!
//! Its form is taken from the covariance `C` of its sites' positions. The eigenvalues of `C` are the
//! variances along the long and the short axis:
//!
//! ```text
//! l = (C_xx + C_yy ± gap) / 2,    gap = √((C_xx − C_yy)² + 4·C_xy²)
//! eccentricity = √(1 − l_min / l_max),    aspect ratio = √(l_max / l_min)
//! tan(2·angle) = 2·C_xy / (C_xx − C_yy)
//! ```

use serde::{Deserialize, Serialize};

use super::cell::{CellState, Vector, length};
use super::owners::Owners;
use crate::config::Parameters;
use crate::math::grid::Shape;

/// Line tension keeps a cell this small from spreading again, unless it has a least area.
const COLLAPSED_SITES: f64 = 20.0;

/// The measures of one Monte Carlo step: a row of `metrics.csv`.
///
/// With several cells they are means, but for the sums `adhesions`, `bonds` and `traction_nn`, and
/// the two flags, which hold if they do for any cell. Collapsed cells are left out while any lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measures {
    /// Monte Carlo steps since the start.
    pub mcs: u64,
    /// Simulated time.
    pub time_s: f64,
    /// The number of sites times a site's area.
    pub area_um2: f64,
    /// `sqrt(1 − l_min / l_max)`, from the eigenvalues of the covariance of the site positions.
    pub eccentricity: f64,
    /// The centroid's x.
    pub x_um: f64,
    /// The centroid's y, which grows downward in pictures.
    pub y_um: f64,
    /// Direction of the long axis, from x toward y, between −90 and 90.
    pub angle_deg: f64,
    /// Sites with more bonds than a nascent adhesion.
    pub adhesions: u64,
    /// Bonds at all sites together.
    pub bonds: f64,
    /// The sum of the lengths of the node forces.
    pub traction_nn: f64,
    /// Whether the cell has 20 sites or fewer, and no least area to bring it back.
    pub collapsed: bool,
    /// Whether the cell touches the lattice's outermost ring, which it cannot enter.
    pub at_edge: bool,
}

/// The moments of a shape's site positions, in sites.
pub struct Moments {
    sites: usize,
    pub centroid: [f64; 2],
    /// The entries of the covariance, times the square of the number of sites.
    xx: f64,
    yy: f64,
    xy: f64,
}

impl Moments {
    pub fn of(shape: &Shape) -> Self {
        // Integer sums make a symmetric shape's eccentricity exactly zero.
        let mut sums = [0i64; 6];
        let rows = shape.values().chunks(shape.rect().width.max(1) as usize);
        for (y, row) in (i64::from(shape.rect().y)..).zip(rows) {
            let mut n = 0;
            let mut x = 0;
            let mut xx = 0;
            for (at, &inside) in (i64::from(shape.rect().x)..).zip(row) {
                let weight = i64::from(inside);
                n += weight;
                x += weight * at;
                xx += weight * at * at;
            }
            for (sum, term) in sums.iter_mut().zip([n, x, n * y, xx, n * y * y, x * y]) {
                *sum += term;
            }
        }
        let [n, x, y, xx, yy, xy] = sums.map(i128::from);
        Self {
            sites: n as usize,
            centroid: [x as f64 / n as f64, y as f64 / n as f64],
            xx: (n * xx - x * x) as f64,
            yy: (n * yy - y * y) as f64,
            xy: (n * xy - x * y) as f64,
        }
    }

    /// A line of sites has no variance across it, so each axis has at least that within one site.
    pub fn aspect_ratio(&self) -> f64 {
        let scale = 2.0 * (self.sites as f64).powi(2);
        let variance = |gap: f64| ((self.xx + self.yy + gap) / scale).max(1.0 / 12.0);
        (variance(self.gap()) / variance(-self.gap())).sqrt()
    }

    /// The difference between the eigenvalues.
    fn gap(&self) -> f64 {
        (self.xx - self.yy).hypot(2.0 * self.xy)
    }

    fn eccentricity(&self) -> f64 {
        let gap = self.gap();
        if gap > 0.0 {
            (2.0 * gap / (self.xx + self.yy + gap)).min(1.0).sqrt()
        } else {
            0.0
        }
    }

    fn angle_deg(&self) -> f64 {
        (2.0 * self.xy).atan2(self.xx - self.yy).to_degrees() / 2.0
    }
}

/// The mean of unit vectors at twice the angles, since an axis is the same after half a turn.
pub fn mean_axis(angles_deg: impl ExactSizeIterator<Item = f64>) -> Vector {
    let count = angles_deg.len() as f64;
    let mut sum = [0.0; 2];
    for angle_deg in angles_deg {
        let (sin, cos) = (2.0 * angle_deg).to_radians().sin_cos();
        sum = [sum[0] + cos, sum[1] + sin];
    }
    sum.map(|part| part / count)
}

impl Measures {
    /// Joins the measures of one or more cells at one MCS.
    pub(crate) fn together(all: &[Self]) -> Self {
        if let [only] = all {
            return *only;
        }
        let mut each = all.to_vec();
        if all.iter().any(|cell| !cell.collapsed) {
            each.retain(|cell| !cell.collapsed);
        }
        let sum = |value: fn(&Self) -> f64| each.iter().map(value).sum::<f64>();
        let mean = |value: fn(&Self) -> f64| sum(value) / each.len() as f64;
        let [cos, sin] = mean_axis(each.iter().map(|cell| cell.angle_deg));
        Self {
            area_um2: mean(|cell| cell.area_um2),
            eccentricity: mean(|cell| cell.eccentricity),
            x_um: mean(|cell| cell.x_um),
            y_um: mean(|cell| cell.y_um),
            angle_deg: sin.atan2(cos).to_degrees() / 2.0,
            adhesions: each.iter().map(|cell| cell.adhesions).sum(),
            bonds: sum(|cell| cell.bonds),
            traction_nn: sum(|cell| cell.traction_nn),
            collapsed: all.iter().any(|cell| cell.collapsed),
            at_edge: all.iter().any(|cell| cell.at_edge),
            ..each.first().copied().unwrap_or_default()
        }
    }

    /// Shares each node's force evenly among the cells that touch it, so that their tractions add
    /// up.
    pub(crate) fn sharing_nodes(self, cell: &CellState, owners: &Owners) -> Self {
        let mut traction_pn = 0.0;
        for (node, &force) in cell.force_pn.rect().points().zip(cell.force_pn.values()) {
            if force != [0.0; 2] {
                traction_pn += length(force) / owners.sharing(node).count() as f64;
            }
        }
        Self {
            traction_nn: traction_pn / 1e3,
            ..self
        }
    }

    pub(crate) fn of(cell: &CellState, parameters: &Parameters, mcs: u64, time_s: f64) -> Self {
        let moments = Moments::of(&cell.shape);
        let [x_um, y_um] = parameters.lattice.position_um(moments.centroid);
        let site_um = parameters.lattice.site_um;
        let nascent_bonds = parameters.adhesion.nascent_bonds;
        let bonds = cell.bonds.values();
        let adhesions = bonds.iter().filter(|&&bonds| bonds > nascent_bonds).count();
        let traction_pn: f64 = cell.force_pn.values().iter().copied().map(length).sum();
        let interior = parameters.lattice.interior();
        Self {
            mcs,
            time_s,
            area_um2: moments.sites as f64 * site_um * site_um,
            eccentricity: moments.eccentricity(),
            x_um,
            y_um,
            angle_deg: moments.angle_deg(),
            adhesions: adhesions as u64,
            bonds: bonds.iter().sum(),
            traction_nn: traction_pn / 1e3,
            collapsed: moments.sites as f64 <= COLLAPSED_SITES
                && parameters.cell.least_sites() <= COLLAPSED_SITES,
            at_edge: !interior.covers(cell.shape.rect().grown(1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::grid::Rect;
    use crate::model::testing::defaults;

    fn measure(sites: impl Iterator<Item = (i32, i32)> + Clone) -> Measures {
        Measures::of(
            &CellState::unloaded(Shape::of(sites), 5000.0),
            &defaults(),
            0,
            0.0,
        )
    }

    #[test]
    fn a_rectangle_has_its_analytic_measures() {
        let measures = measure(
            Rect {
                x: 10,
                y: 20,
                width: 5,
                height: 21,
            }
            .points(),
        );
        assert_eq!(
            (measures.area_um2, measures.x_um, measures.y_um),
            (105.0 * 6.25, 30.0, 75.0)
        );
        assert!((measures.eccentricity - (1.0f64 - 24.0 / 440.0).sqrt()).abs() < 1e-14);
        assert_eq!(
            (measures.angle_deg, measures.collapsed, measures.at_edge),
            (90.0, false, false)
        );
    }

    #[test]
    fn tiny_cells_keep_finite_measures() {
        let one = measure([(1, 7)].into_iter());
        assert_eq!(
            (one.eccentricity, one.collapsed, one.at_edge),
            (0.0, true, true)
        );
        let two = measure([(5, 5), (6, 6)].into_iter());
        assert_eq!((two.eccentricity, two.angle_deg), (1.0, 45.0));
    }
}
