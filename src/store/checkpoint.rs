//! The exact state of a run, from which it goes on as if it had never stopped.

use rand_pcg::Pcg64;

use super::snapshot::RunEvent;
use crate::config::parameters::Lattice;
use crate::measure::History;
use crate::model::substrate::Placement;
use crate::model::{Frame, State};

#[derive(Clone, Debug, PartialEq)]
pub struct Checkpoint {
    /// The text of `config.toml` at the time.
    pub config: String,
    pub frame: Frame,
    pub rng: Pcg64,
    pub placement: Placement,
    pub history: History,
    pub events: Vec<RunEvent>,
    /// The length of `metrics.csv` up to and including this MCS.
    pub metrics_bytes: u64,
}

impl Checkpoint {
    pub fn mcs(&self) -> u64 {
        self.frame.mcs()
    }

    pub fn state(&self) -> State {
        State {
            mcs: self.mcs(),
            cell: self.frame.cell.clone(),
            rng: self.rng.clone(),
            placement: self.placement,
        }
    }

    pub fn fits(&self, lattice: &Lattice) -> bool {
        lattice.interior().covers(self.frame.cell.shape.rect())
            && self.placement.is_within(lattice.rect())
    }
}
