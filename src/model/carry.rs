//! Stage 3: the force that a node keeps from the last step.

use super::cell::Vector;
use crate::grid::{Grid, touching};

/// A node's last force times the fraction of its four sites that have grown beyond nascent.
pub fn carried_force_pn(
    last_pn: &Grid<Vector>,
    bonds: &Grid<f64>,
    nascent_bonds: f64,
) -> Grid<Vector> {
    Grid::from_fn(bonds.rect().nodes(), |node| {
        if last_pn.at(node) == [0.0; 2] {
            return [0.0; 2];
        }
        let holding = touching(node)
            .into_iter()
            .filter(|&site| bonds.at(site) > nascent_bonds)
            .count();
        last_pn.at(node).map(|force| force * holding as f64 / 4.0)
    })
}
