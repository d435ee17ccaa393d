//! The substeps as the model states them, in double precision.

use super::BuildUp;
use crate::config::parameters::Adhesion;
use crate::math::grid::{Grid, Shape};
use crate::model::world::Cell;

pub fn grow(shape: &Shape, bonds: &mut Grid<f64>, nodes: &Grid<BuildUp>, adhesion: &Adhesion) {
    let mut cell = Cell::unloaded(shape.clone(), 0.0);
    cell.bonds.clone_from(bonds);
    for substep in 0..adhesion.substeps() {
        cell.force_pn = nodes.map(|node| node.force_pn(substep));
        let free_bonds = (adhesion.pool_bonds - cell.bonds.values().iter().sum::<f64>()).max(0.0);
        for site in shape.sites() {
            let now = cell.bonds[site];
            if now > 0.0 {
                let binding = adhesion.binding_rate_per_s
                    * free_bonds
                    * (1.0 - now / adhesion.max_bonds).max(0.0);
                // An overflow makes this infinite, which is a rupture.
                let unbinding = now * adhesion.unbinding_rate_per_s(cell.load_pn(site) / now);
                cell.bonds[site] = (now + adhesion.time_step_s * (binding - unbinding)).max(0.0);
            }
        }
    }
    *bonds = cell.bonds;
}
