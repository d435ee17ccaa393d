//! A thick gel, bonded to glass. It is an addition to the paper's model.
//!
//! The gel has no rim, and the forces lie in its surface. A node `i` moves by
//!
//! ```text
//! u(i) = Σ_j g(i − j)·F(j) / (E·Δx)
//! ```
//!
//! where `g` is the [`green`] function, `F(j)` the force at node `j`, `E` Young's modulus and `Δx` a
//! site's side. The plain twin takes that sum as it stands, and [`convolution`] takes it by FFT.
//!
//! Where `E` varies, the gel is taken as uniform around each force: `F(j)` is divided by its own node's
//! `Ē(j)`, which keeps the displacement continuous. The stress is that of a uniform gel.

mod convolution;
mod green;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::stiffness::Stiffness;
use super::{Deformation, MemoryCheck, Purpose, Substrate};
use crate::config::parameters::Kernels;
use crate::error::Result;
use crate::math::grid::{Grid, Point, Rect};
use crate::model::workers::Workers;
use crate::model::world::Vector;
use convolution::Convolution;
use green::Green;

/// The convolution's peak memory for each point of its padded grid, with a margin.
const BYTES_PER_PADDED_POINT: u64 = 64;

pub struct Gel {
    stiffness: Arc<Stiffness>,
    is_uniform: bool,
    kernels: Kernels,
    check_memory: MemoryCheck,
    green: Green,
    /// `g_xx(0, 0)`.
    own_response: f64,
    /// Single precision is exact enough for all but exported numbers, and twice as fast.
    rough: Convolution<f32>,
    exact: Convolution<f64>,
}

impl Gel {
    /// Without a depth, the gel is unlimited.
    pub fn new(
        stiffness: Stiffness,
        depth_um: Option<f64>,
        kernels: Kernels,
        check_memory: MemoryCheck,
    ) -> Self {
        let depth_sites = depth_um.map(|depth_um| depth_um / stiffness.site_um);
        let mut green = Green::new(stiffness.poisson, depth_sites);
        green.reach((0, 0));
        Self {
            is_uniform: stiffness.varies() == [false; 2],
            stiffness: Arc::new(stiffness),
            kernels,
            check_memory,
            own_response: green.at((0, 0)).xx,
            green,
            rough: Convolution::default(),
            exact: Convolution::default(),
        }
    }

    /// The displacement of these nodes on a uniform gel.
    fn moved_um(
        &mut self,
        force_pn: &Grid<Vector>,
        young_pa: f64,
        nodes: Rect,
        purpose: Purpose,
        workers: &Workers,
    ) -> Grid<Vector> {
        let mut field = match (self.kernels, purpose) {
            (Kernels::Plain, _) => self.summed_directly(force_pn, nodes),
            (_, Purpose::Numbers) => self.exact.apply(&mut self.green, force_pn, nodes, workers),
            _ => self.rough.apply(&mut self.green, force_pn, nodes, workers),
        };
        let scale = 1.0 / (young_pa * self.stiffness.site_um);
        for part in field.values_mut().as_flattened_mut() {
            *part *= scale;
        }
        field
    }

    /// Gives `Σ_j g(i − j)·F(j)` at these nodes.
    fn summed_directly(&mut self, force_pn: &Grid<Vector>, nodes: Rect) -> Grid<Vector> {
        self.green.reach(widest_offset(force_pn.rect(), nodes));
        let mut loads: Vec<Point> = force_pn.rect().points().collect();
        loads.retain(|&node| force_pn[node] != [0.0; 2]);
        Grid::from_fn(nodes, |(x, y)| {
            let mut sum_pn = [0.0; 2];
            for &loaded in &loads {
                let response = self.green.at((x - loaded.0, y - loaded.1));
                let [force_x, force_y] = force_pn[loaded];
                sum_pn[0] += response.xx * force_x + response.xy * force_y;
                sum_pn[1] += response.xy * force_x + response.yy * force_y;
            }
            sum_pn
        })
    }
}

/// The greatest distance along x, and along y, between a node of the one and a node of the other.
fn widest_offset(loaded: Rect, wanted: Rect) -> Point {
    (
        (wanted.right() - loaded.x).max(loaded.right() - wanted.x) - 1,
        (wanted.bottom() - loaded.y).max(loaded.bottom() - wanted.y) - 1,
    )
}

impl Substrate for Gel {
    fn stiffness(&self) -> &Arc<Stiffness> {
        &self.stiffness
    }

    /// A node under its own force alone has `K = Ē·Δx / g_xx(0, 0)`.
    fn node_pn_per_um(&self, node: Point) -> f64 {
        self.stiffness.node_young_pa(node) * self.stiffness.site_um / self.own_response
    }

    fn deform(
        &mut self,
        force_pn: &Grid<Vector>,
        sites: Rect,
        purpose: Purpose,
        workers: &Workers,
    ) -> Result<Deformation> {
        let nodes = sites.nodes();
        let [width, height] = convolution::padded_size(force_pn.rect(), nodes);
        (self.check_memory)(BYTES_PER_PADDED_POINT * (width * height) as u64)?;
        let stiffness = self.stiffness.clone();
        if self.is_uniform {
            let young_pa = stiffness.young_pa.values()[0];
            let displacement_um = self.moved_um(force_pn, young_pa, nodes, purpose, workers);
            return Ok(Deformation::new(stiffness, sites, displacement_um));
        }

        let mut displacement_um = Grid::default();
        if matches!(purpose, Purpose::Picture | Purpose::Numbers) {
            let weighed = Grid::from_fn(force_pn.rect(), |node| {
                let own_pa = stiffness.node_young_pa(node);
                force_pn[node].map(|part| part / own_pa)
            });
            displacement_um = self.moved_um(&weighed, 1.0, nodes, purpose, workers);
        }
        Ok(Deformation {
            at_one_pascal_um: Some(self.moved_um(force_pn, 1.0, nodes, purpose, workers)),
            ..Deformation::new(stiffness, sites, displacement_um)
        })
    }
}
