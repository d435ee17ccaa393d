//! This is the one part of a solver's state that a checkpoint holds.

use serde::{Deserialize, Serialize};

use crate::math::grid::Rect;

/// Where the sheet's direct solver has put its window and its arena. Both are empty before the
/// first solve. Results depend on them in their last bits, so an exact resume needs them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    pub window: Rect,
    pub arena: Rect,
}

impl Placement {
    /// Checks a placement that was read from a file, and may be damaged.
    pub fn is_within(self, lattice: Rect) -> bool {
        self.window.is_sane()
            && self.arena.is_sane()
            && lattice.covers(self.arena)
            && self.arena.covers(self.window)
    }
}
