//! A frame together with the substrate's response to it, which is derived by one solve.

use std::sync::Arc;

use crate::config::parameters::Kernels;
use crate::config::{Config, Parameters};
use crate::error::{Result, refuse};
use crate::grid::{Point, Rect, corners};
use crate::model::simd::Arch;
use crate::model::substrate::{Deformation, Placement, Stiffness, Substrate};
use crate::model::{Cell, Frame, Vector};

pub struct Scene {
    pub frame: Arc<Frame>,
    pub parameters: Arc<Parameters>,
    pub deformation: Deformation,
}

impl Scene {
    pub fn cell(&self) -> &Cell {
        &self.frame.cell
    }

    pub fn young_pa(&self, site: Point) -> f64 {
        self.deformation.stiffness.young_pa[site]
    }

    /// Force on the substrate per area of the site.
    pub fn traction_pa(&self, site: Point) -> Vector {
        self.cell()
            .site_force_pn(site)
            .map(|force| force / self.parameters.lattice.site_um.powi(2))
    }

    /// At the site's centre.
    pub fn displacement_um(&self, site: Point) -> Vector {
        let nodes = corners(site).map(|node| self.deformation.displacement_um[node]);
        [0, 1].map(|axis| nodes.iter().map(|node| node[axis]).sum::<f64>() / 4.0)
    }
}

/// A viewer's own solver, so that looking never touches the run.
#[derive(Default)]
pub struct SceneSolver {
    /// With the parameters that it was built for.
    substrate: Option<(Arc<Parameters>, Substrate)>,
}

impl SceneSolver {
    /// The scene's deformation covers the cell, and the part of `wanted` that is on the lattice.
    pub fn scene(&mut self, config: &Config, frame: Arc<Frame>, wanted: Rect) -> Result<Scene> {
        let (parameters, cell) = (config.at(frame.mcs()).clone(), &frame.cell);
        if !parameters.lattice.interior().covers(cell.shape.rect()) {
            refuse!(
                "the frame at MCS {} does not fit the lattice of its configuration; restore the \
                 run's config.toml",
                frame.mcs()
            );
        }
        if let Some((built, _)) = &self.substrate
            && (built.substrate != parameters.substrate || built.lattice != parameters.lattice)
        {
            self.substrate = None;
        }
        let (_, substrate) = self.substrate.get_or_insert_with(|| {
            let stiffness = Stiffness::new(&parameters, &config.layout.stiffness_map);
            (
                parameters.clone(),
                Substrate::new(stiffness, Kernels::Tuned, Placement::default(), Arch::new()),
            )
        });
        let deformation = substrate.deform(
            &cell.force_pn,
            wanted
                .intersection(parameters.lattice.rect())
                .union(cell.shape.rect()),
        )?;
        Ok(Scene {
            frame,
            parameters,
            deformation,
        })
    }
}
