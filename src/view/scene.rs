//! A scene is a frame together with the substrate's response to it. A frame stores only the cells,
//! so the displacement and the stress are found again from their forces, by one solve.

use std::sync::Arc;

use crate::config::{CellTypes, Culture, Parameters};
use crate::error::{Error, Result, refuse};
use crate::math::grid::{Point, Rect, corners};
use crate::measure::{Frame, Member};
use crate::model::substrate::{Deformation, Purpose, Substrate};
use crate::model::workers::Workers;
use crate::model::world::{Owners, index_of};
use crate::model::{Cell, Dish, Vector};
use crate::setup::Config;

pub struct Scene {
    pub frame: Arc<Frame>,
    pub types: Arc<CellTypes>,
    pub dish: Arc<Dish>,
    pub culture: Culture,
    /// The parameters that all cells share.
    pub parameters: Arc<Parameters>,
    /// All the cells, merged into one.
    pub cells: Cell,
    pub owners: Owners,
    pub deformation: Deformation,
}

/// A cell's `(hue, shade)`. Where there are types, the hue shows the type and the shade tells
/// neighbours apart.
pub fn tint(frame: &Frame, types: &CellTypes, index: usize) -> (usize, usize) {
    let cell = &frame.members[index].cell;
    // A division moves the others up in the list, and they are to keep their colours.
    let number = if types.have_division() || cell.phase.is_some() {
        (cell.id as usize).saturating_sub(1)
    } else {
        index
    };
    if types.are_named() {
        (cell.type_index, number % 3)
    } else {
        (number, 0)
    }
}

impl Scene {
    pub fn member_at(&self, site: Point) -> Option<&Member> {
        index_of(self.owners.at(site)).map(|index| &self.frame.members[index])
    }

    pub fn tint(&self, index: usize) -> (usize, usize) {
        tint(&self.frame, &self.types, index)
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

    /// The displacement at the site's centre, which is the mean over its four corners.
    pub fn displacement_um(&self, site: Point) -> Vector {
        let nodes = corners(site).map(|node| self.deformation.displacement_um[node]);
        [0, 1].map(|axis| nodes.iter().map(|node| node[axis]).sum::<f64>() / 4.0)
    }
}

/// A viewer's own solver, so that looking never touches the run.
pub struct SceneSolver {
    purpose: Purpose,
    /// The substrate, with the parameters that it was laid for.
    substrate: Option<(Arc<Parameters>, Box<dyn Substrate>)>,
    /// Whether it has left out the displacement under any cell, as NaN.
    pub has_met_uneven_gel: bool,
}

impl SceneSolver {
    /// A solver that is exact to the last digit of single precision.
    pub fn for_numbers() -> Self {
        Self {
            purpose: Purpose::Numbers,
            substrate: None,
            has_met_uneven_gel: false,
        }
    }

    /// A solver that is only as exact as a picture needs.
    pub fn for_pictures() -> Self {
        Self {
            purpose: Purpose::Picture,
            substrate: None,
            has_met_uneven_gel: false,
        }
    }

    /// Solves a frame. The deformation covers the cells, and the part of `wanted` that is on the
    /// lattice.
    pub fn scene(&mut self, config: &Config, frame: Arc<Frame>, wanted: Rect) -> Result<Scene> {
        let mut scene = self.unsolved(config, frame)?;
        scene.deformation = self.solve(&scene, wanted)?;
        Ok(scene)
    }

    /// Solves the scene that [`Self::unsolved`] gave last. It declines what there is no memory for,
    /// since a run may share the process.
    pub fn solve(&mut self, scene: &Scene, wanted: Rect) -> Result<Deformation> {
        let Some((parameters, substrate)) = &mut self.substrate else {
            return Err(Error::Failed("there is no substrate to solve".to_owned()));
        };
        let lattice = parameters.lattice.rect();
        let sites = wanted.intersection(lattice).union(scene.frame.rect());
        let force_pn = &scene.cells.force_pn;
        let mut deformation =
            substrate.deform(force_pn, sites, self.purpose, &Workers::default())?;
        for cell in scene.frame.cells() {
            if !deformation.holds_under(&cell.shape) {
                self.has_met_uneven_gel = true;
                for node in cell.shape.nodes() {
                    deformation.displacement_um[node] = [f64::NAN; 2];
                }
            }
        }
        Ok(deformation)
    }

    /// A scene whose deformation covers no site, which is enough for the layers that need no solve.
    pub fn unsolved(&mut self, config: &Config, frame: Arc<Frame>) -> Result<Scene> {
        let types = config.types_at(frame.mcs()).clone();
        let parameters = types.shared.clone();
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
        let (_, substrate) = match &mut self.substrate {
            Some(laid) => laid,
            none => none.insert((parameters.clone(), config.substrate_under(&frame)?)),
        };

        Ok(Scene {
            deformation: Deformation::of_no_site(substrate.stiffness().clone()),
            dish: config.layout.dish.clone(),
            culture: config.culture,
            cells: frame.merged(),
            owners: frame.owners(),
            frame,
            types,
            parameters,
        })
    }
}
