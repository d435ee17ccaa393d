//! A layer is one quantity that can be drawn over the lattice. It reads its value at each site from
//! a scene, and knows its unit, its colours and a scale that suits it.

use super::colors::Ramp;
use super::scale::Scale;
use super::scene::Scene;
use crate::math::grid::Point;
use crate::math::statistics::quantile;
use crate::model::{Vector, length};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Cell,
    Adhesion,
    Stress,
    Traction,
    Displacement,
    Stiffness,
}

/// The share of sites that may lie beyond each end of a colour scale.
const OUTLIERS: f64 = 0.02;

impl Layer {
    pub const ALL: [Self; 6] = [
        Self::Cell,
        Self::Adhesion,
        Self::Stress,
        Self::Traction,
        Self::Displacement,
        Self::Stiffness,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cell => "cell",
            Self::Adhesion => "adhesion",
            Self::Stress => "stress",
            Self::Traction => "traction",
            Self::Displacement => "displacement",
            Self::Stiffness => "stiffness",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Adhesion => "adhesion size",
            Self::Stress => "hydrostatic stress",
            _ => self.name(),
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Cell => "",
            Self::Adhesion => "bonds",
            Self::Stress | Self::Traction | Self::Stiffness => "kPa",
            Self::Displacement => "µm",
        }
    }

    pub fn ramp(self) -> Ramp {
        match self {
            Self::Cell | Self::Adhesion => Ramp::Viridis,
            Self::Stress => Ramp::BlueRed,
            Self::Traction | Self::Displacement => Ramp::Magma,
            Self::Stiffness => Ramp::Cividis,
        }
    }

    /// Whether it has values beyond the cell, which then needs an outline.
    pub fn covers_substrate(self) -> bool {
        matches!(self, Self::Stress | Self::Displacement | Self::Stiffness)
    }

    /// Whether it needs the substrate solved wherever it is drawn.
    pub fn needs_solve(self) -> bool {
        matches!(self, Self::Stress | Self::Displacement)
    }

    /// Its value at a site in [`Self::unit`], or `None` where it has none.
    pub fn value(self, scene: &Scene, site: Point) -> Option<f64> {
        let has_value = match self {
            Self::Stress | Self::Displacement => scene.deformation.sites.contains(site),
            Self::Stiffness => scene.parameters.lattice.rect().contains(site),
            _ => scene.cells.shape.at(site),
        };
        if !has_value {
            return None;
        }
        let value = match self {
            Self::Cell => 1.0,
            Self::Adhesion => scene.cells.bonds[site],
            Self::Stress => scene.deformation.stress(site).hydrostatic_pa() / 1e3,
            Self::Traction => length(scene.traction_pa(site)) / 1e3,
            Self::Displacement => length(scene.displacement_um(site)),
            Self::Stiffness => scene.young_pa(site) / 1e3,
        };
        (!value.is_nan()).then_some(value)
    }

    /// The unit vector at a site, for the layers that are drawn with arrows.
    pub fn direction(self, scene: &Scene, site: Point) -> Option<Vector> {
        let has_value = || self.value(scene, site).is_some();
        let vector = match self {
            Self::Traction if has_value() => scene.traction_pa(site),
            Self::Displacement if has_value() => scene.displacement_um(site),
            _ => return None,
        };
        let size = length(vector);
        if size > 0.0 {
            Some(vector.map(|part| part / size))
        } else {
            None
        }
    }

    /// A scale with round ends that suits this scene, whatever its few most extreme sites hold.
    pub fn scale(self, scene: &Scene) -> Scale {
        if self == Self::Stiffness {
            return stiffness_scale(scene);
        }
        let sizes = scene
            .cells
            .shape
            .sites()
            .filter_map(|site| self.value(scene, site))
            .map(f64::abs);
        Scale::up_to(
            quantile(sizes.collect(), 1.0 - OUTLIERS),
            self == Self::Stress,
        )
    }
}

/// The stiffness covers the whole lattice, so its scale comes from a sample of the sites.
fn stiffness_scale(scene: &Scene) -> Scale {
    let young_pa = scene.deformation.stiffness.young_pa.values();
    // A prime step does not fall in with the rows or the stripes.
    let step = [1, 7, 67, 673]
        .into_iter()
        .find(|step| young_pa.len() / step < 8000)
        .unwrap_or(1);
    let sample_kpa: Vec<f64> = young_pa.iter().step_by(step).map(|pa| pa / 1e3).collect();
    let low_kpa = quantile(sample_kpa.clone(), OUTLIERS);
    let high_kpa = quantile(sample_kpa, 1.0 - OUTLIERS);
    Scale::spanning(low_kpa, high_kpa)
}
