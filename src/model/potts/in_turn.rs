//! Here the attempts are made one after another, on a lattice that always tells each site's owner.

use super::attempt::{Attempt, Conditions};
use super::draws::Draws;
use super::energy::SitesByType;
use super::moving::MovingCell;
use crate::math::grid::Point;
use crate::model::owners::{Owners, index_of};

pub struct InTurn<'a, 'b> {
    pub conditions: &'a Conditions<'a>,
    pub owners: &'a mut Owners,
    pub cells: &'a mut [MovingCell<'b>],
    has_cohesion: bool,
}

impl<'a, 'b> InTurn<'a, 'b> {
    pub fn new(
        owners: &'a mut Owners,
        cells: &'a mut [MovingCell<'b>],
        conditions: &'a Conditions<'a>,
    ) -> Self {
        Self {
            has_cohesion: cells.len() > 1 && conditions.types.have_cohesion(),
            conditions,
            owners,
            cells,
        }
    }

    /// This is the move as the model states it, which the tuned ones are tested against.
    pub fn make_every_attempt(&mut self, draws: Draws) {
        for number in 0..draws.count {
            let (target, source) = draws.sites(number);
            self.attempt(target, source, || draws.chance(number));
        }
    }

    /// Tries to give `target` to the owner of `source`, and says whether it changed.
    pub fn attempt(&mut self, target: Point, source: Point, chance: impl FnOnce() -> f64) -> bool {
        let loser = self.owners[target];
        let gainer = self.owners[source];
        if loser == gainer {
            return false;
        }
        let by_type = self.has_cohesion.then(|| self.sites_by_type(target));
        let attempt = Attempt {
            target,
            loser: index_of(loser),
            gainer: index_of(gainer),
            by_type: by_type.as_ref(),
        };
        let has_changed = attempt.make(self.cells, self.conditions, chance);
        if has_changed {
            self.owners[target] = gainer;
        }
        has_changed
    }

    pub fn sites_by_type(&self, site: Point) -> SitesByType {
        let type_of = |index: usize| self.cells[index].type_index;
        self.cells[0]
            .neighborhood
            .count_by_type(self.owners, type_of, site)
    }
}
