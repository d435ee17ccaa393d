//! One MCS of a run: shape, bonds and node forces. All else follows from them.

use super::{Cell, Measures};

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub measures: Measures,
    pub cell: Cell,
}

impl Frame {
    pub fn mcs(&self) -> u64 {
        self.measures.mcs
    }
}
