//! A free `cell_scale` changes the size of the cell in a dish that keeps its µm, as `celltop rescale
//! --area` does. Each run then has a lattice of its own.

use super::Problem;
use crate::config::Draft;
use crate::config::key::Key;
use crate::config::scaling::Scales;
use crate::error::{Result, refuse};
use crate::fit::question::free::CELL_SCALE;
use crate::setup::CellScaler;

impl Problem {
    /// Whether `cell_scale` is free in a dish with something to keep. The cell then meets that dish
    /// anew at each scale, and its measures do not simply follow the scale.
    pub(super) fn keeps_a_dish(&self) -> bool {
        let has_measures = |condition: usize| {
            let dish = CellScaler::of(self.conditions.draft(condition), &self.conditions.rasters);
            dish.is_ok_and(|dish| dish.has_measures())
        };
        // A free slope or position may have no value in the base.
        let mut free_keys = self.question.free.iter().filter_map(|free| free.key());
        self.frees(CELL_SCALE)
            && (free_keys.any(Key::measures_the_dish)
                || (0..self.question.conditions).any(has_measures))
    }

    pub(super) fn with_cell_scaled(
        &self,
        mut draft: Draft,
        scales: Scales,
        condition: usize,
    ) -> Result<Draft> {
        // The lattice must hold the condition's own pattern or image.
        for (key, value) in self.conditions.values(condition) {
            draft.put(key, value.clone());
        }
        CellScaler::of(draft, &self.conditions.rasters)?.with_cell_scaled(scales)
    }

    /// The keys in which any of the drafts differs from the base. A sweep needs a value of each for
    /// every draft, so a centre that is the lattice's middle in some is written out there.
    pub(super) fn keys_changed_in(&self, drafts: &mut [Draft]) -> Result<Vec<&'static Key>> {
        let mut changed: Vec<&'static Key> = Vec::new();
        for draft in drafts.iter() {
            for key in draft.keys() {
                let is_known = changed.iter().any(|known| known.name == key.name);
                let value = draft.value(key);
                if !is_known && value.is_some() && value != self.conditions.base.value(key) {
                    changed.push(key);
                }
            }
        }

        for draft in drafts {
            for &key in &changed {
                if draft.value(key).is_some() {
                    continue;
                }
                if !["cell.center_um", "pattern.center_um"].contains(&key.name) {
                    refuse!(
                        "[free]: {CELL_SCALE} must state {} under some conditions and not under \
                         others; give that key a value under [set]",
                        key.name
                    );
                }
                let middle_um = draft.parameters()?.lattice.middle_um();
                draft.put(key, middle_um.to_vec().into());
            }
        }
        Ok(changed)
    }
}
