//! A frame together with the substrate's response to it, which is derived by one solve.

use std::sync::Arc;

use crate::config::parameters::Kernels;
use crate::config::{CellTypes, Config, Parameters};
use crate::error::{Result, refuse};
use crate::grid::{Point, Rect, corners};
use crate::model::owners::{Owners, index_of};
use crate::model::simd::Arch;
use crate::model::substrate::{Deformation, FINE, Placement, ROUGH, Stiffness, Substrate};
use crate::model::workers::Workers;
use crate::model::{Cell, Frame, Member, Vector};

pub struct Scene {
    pub frame: Arc<Frame>,
    pub types: Arc<CellTypes>,
    /// Those that all cells share.
    pub parameters: Arc<Parameters>,
    /// All the cells as one.
    pub cells: Cell,
    pub owners: Owners,
    pub deformation: Deformation,
}

impl Scene {
    pub fn member_at(&self, site: Point) -> Option<&Member> {
        index_of(self.owners.at(site)).map(|index| &self.frame.members[index])
    }

    /// Which of a few colours a cell gets, and which of three shades: by type where there are
    /// types.
    pub fn tint(&self, index: usize) -> (usize, usize) {
        if self.types.are_named() {
            (self.frame.members[index].type_index, index % 3)
        } else {
            (index, 0)
        }
    }

    pub fn young_pa(&self, site: Point) -> f64 {
        self.deformation.stiffness.young_pa[site]
    }

    /// Force on the substrate per area of the site.
    pub fn traction_pa(&self, site: Point) -> Vector {
        self.cells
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
pub struct SceneSolver {
    tolerance: f64,
    /// With the parameters that it was built for.
    substrate: Option<(Arc<Parameters>, Substrate)>,
}

impl SceneSolver {
    /// To the last digit of single precision.
    pub fn for_numbers() -> Self {
        Self {
            tolerance: FINE,
            substrate: None,
        }
    }

    pub fn for_pictures() -> Self {
        Self {
            tolerance: ROUGH,
            substrate: None,
        }
    }

    /// The scene's deformation covers the cells, and the part of `wanted` that is on the lattice.
    pub fn scene(&mut self, config: &Config, frame: Arc<Frame>, wanted: Rect) -> Result<Scene> {
        let types = config.types_at(frame.mcs()).clone();
        let (parameters, lattice) = (types.shared.clone(), types.shared.lattice.rect());
        if !parameters.lattice.interior().covers(frame.rect()) {
            refuse!(
                "the frame at MCS {} does not fit the lattice of its configuration; restore the \
                 run's config.toml",
                frame.mcs()
            );
        }
        if let Some((built, _)) = &self.substrate
            && (built.substrate != parameters.substrate
                || built.lattice != parameters.lattice
                || built.seed != parameters.seed)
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
        let (cells, sites) = (
            frame.merged(),
            wanted.intersection(lattice).union(frame.rect()),
        );
        let deformation =
            substrate.deform_widely(&cells.force_pn, sites, self.tolerance, &Workers::default())?;
        Ok(Scene {
            owners: frame.owners(),
            frame,
            types,
            parameters,
            cells,
            deformation,
        })
    }
}
