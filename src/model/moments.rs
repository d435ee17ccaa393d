//! A cell's form is taken from the covariance `C` of its sites' positions. The eigenvalues of `C` are the
//! variances along the long and the short axis:
//!
//! ```text
//! l = (C_xx + C_yy ± gap) / 2,    gap = √((C_xx − C_yy)² + 4·C_xy²)
//! eccentricity = √(1 − l_min / l_max),    aspect ratio = √(l_max / l_min)
//! tan(2·angle) = 2·C_xy / (C_xx − C_yy)
//! ```

use crate::math::grid::Shape;

/// The moments of a shape's site positions, in sites.
pub struct Moments {
    pub sites: usize,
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

    pub fn eccentricity(&self) -> f64 {
        let gap = self.gap();
        if gap > 0.0 {
            (2.0 * gap / (self.xx + self.yy + gap)).min(1.0).sqrt()
        } else {
            0.0
        }
    }

    pub fn angle_deg(&self) -> f64 {
        (2.0 * self.xy).atan2(self.xx - self.yy).to_degrees() / 2.0
    }
}
