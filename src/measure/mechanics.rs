//! A cell's strain energy, contractility and peak displacement need a solve of the substrate, so they
//! are worked out only when they are asked for.
//!
//! ```text
//! strain energy = ½·Σ F·u,    contractility = Σ F·(c − r) / |c − r|,    peak displacement = max |u|
//! ```
//!
//! The sums are over the cell's nodes `r`, with their forces `F` and displacements `u`, and `c` is the
//! cell's centroid. Cells that share a node have equal parts of its force.

use serde::{Deserialize, Serialize};

use super::frame::Frame;
use crate::error::Result;
use crate::model::substrate::{Purpose, Substrate};
use crate::model::workers::Workers;
use crate::model::{Moments, length};

pub const UNEVEN_GEL: &str = "no displacement or energy is given for a cell under which the stiffness \
    varies more than twofold, since the gel's response is known only where it is nearly even";
pub const ON_THE_SHEET: &str = "the energy and the displacement are those of the paper's thin free sheet, \
    and no measured gel's; `celltop rescale --area` gives a cell on a real one";

/// What one cell does to its substrate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mechanics {
    /// An uneven gel gives neither this nor the displacement.
    pub strain_energy_pj: Option<f64>,
    pub contractility_nn: f64,
    pub peak_displacement_um: Option<f64>,
}

impl Mechanics {
    /// Gives one for each of the frame's cells.
    pub fn solved(
        frame: &Frame,
        substrate: &mut dyn Substrate,
        purpose: Purpose,
    ) -> Result<Vec<Self>> {
        let force_pn = frame.merged().force_pn;
        let deformation =
            substrate.deform(&force_pn, frame.rect(), purpose, &Workers::default())?;
        let owners = frame.owners();

        let mut each = Vec::new();
        for cell in frame.cells() {
            // A node lies half a site before the site of the same coordinates.
            let centroid = Moments::of(&cell.shape).centroid.map(|part| part + 0.5);
            let mut energy_pj = 0.0;
            let mut contractility_nn = 0.0;
            let mut peak_um: f64 = 0.0;
            for node in cell.shape.nodes() {
                let sharers = owners.sharing(node).count() as f64;
                let [force_x, force_y] = cell.force_pn[node].map(|part| part / sharers);
                let moved_um = deformation.displacement_um[node];
                let inward = [
                    centroid[0] - f64::from(node.0),
                    centroid[1] - f64::from(node.1),
                ];
                // A piconewton times a micrometre is a millionth of a picojoule.
                energy_pj += 0.5e-6 * (force_x * moved_um[0] + force_y * moved_um[1]);
                if inward != [0.0; 2] {
                    contractility_nn +=
                        1e-3 * (force_x * inward[0] + force_y * inward[1]) / length(inward);
                }
                peak_um = peak_um.max(length(moved_um));
            }
            let is_known = deformation.holds_under(&cell.shape);
            each.push(Self {
                strain_energy_pj: is_known.then_some(energy_pj),
                contractility_nn,
                peak_displacement_um: is_known.then_some(peak_um),
            });
        }
        Ok(each)
    }

    /// Joins those of the cells with these indices. All is undefined if the substrate was not solved.
    pub fn together(each: &[Self], indices: &[usize]) -> Self {
        let unsolved = Self {
            strain_energy_pj: None,
            contractility_nn: f64::NAN,
            peak_displacement_um: None,
        };
        let own = || {
            indices
                .iter()
                .map(|&index| *each.get(index).unwrap_or(&unsolved))
        };
        Self {
            strain_energy_pj: own().map(|cell| cell.strain_energy_pj).sum(),
            contractility_nn: own().map(|cell| cell.contractility_nn).sum(),
            peak_displacement_um: own().try_fold(0.0, |peak_um: f64, cell| {
                Some(peak_um.max(cell.peak_displacement_um?))
            }),
        }
    }
}
