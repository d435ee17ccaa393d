//! The strain energy on a gel over time is solved from a run's recorded frames. So a run pays nothing
//! for it until someone asks.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::directory::RunDir;
use super::recording::Recording;
use crate::config::Culture;
use crate::config::parameters::Elasticity;
use crate::error::Result;
use crate::measure::{Group, Mechanics};
use crate::model::substrate::Purpose;
use crate::setup::Config;

/// Many cells take longer to solve, and get fewer frames, down to so many.
const MOST_FRAMES_OF_MANY_CELLS: u64 = 20;
/// Finding a frame takes about as long as reading so many in a row.
const FRAMES_PER_SEARCH: u64 = 10;

/// The living cells' energy in pJ, by MCS. A gel that is too uneven gives none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EnergyCourse(pub BTreeMap<u64, Option<f64>>);

impl EnergyCourse {
    /// A figure is smooth with so many frames.
    pub const FRAMES: u64 = 200;

    /// Adds what it lacks of up to `most` evenly spaced frames, until MCS `last_mcs`. The paper's sheet
    /// gets nothing.
    pub fn extend(
        &mut self,
        directory: &RunDir,
        config: &Config,
        last_mcs: u64,
        most: u64,
    ) -> Result<()> {
        if config.initial().substrate.elasticity != Elasticity::Gel {
            return Ok(());
        }
        let cells = match config.culture {
            // A colony counts as many cells.
            Culture::Dividing => most,
            _ => config.layout.cells.len() as u64,
        };
        let most = (most / cells).max(most.min(MOST_FRAMES_OF_MANY_CELLS));
        let interval = config.frame_interval_mcs().max(1);
        // A stride that doubles as the run grows keeps what is known of use.
        let stride = interval
            * last_mcs
                .div_ceil(interval.saturating_mul(most))
                .next_power_of_two();

        let recording = Recording::open(&directory.frames())?;
        let mut frames = recording.from(0)?;
        let mut read_mcs = 0;
        let mut laid = None;
        for mcs in (0..last_mcs).step_by(stride as usize).chain([last_mcs]) {
            if self.0.contains_key(&mcs) {
                continue;
            }
            if mcs - read_mcs > FRAMES_PER_SEARCH * interval {
                frames = recording.from(mcs)?;
            }
            read_mcs = mcs;
            let found = frames.find(|found| !found.as_ref().is_ok_and(|(at, _)| at.mcs() < mcs));
            let Some((frame, _)) = found.transpose()? else {
                break;
            };
            if frame.mcs() > last_mcs || !config.initial().lattice.interior().covers(frame.rect()) {
                break;
            }
            let gel = &config.at(frame.mcs()).substrate;
            let (_, substrate) = match laid.take() {
                Some((same, substrate)) if same == gel => laid.insert((gel, substrate)),
                _ => laid.insert((gel, config.substrate_under(&frame)?)),
            };
            let each = Mechanics::solved(&frame, &mut **substrate, Purpose::Picture)?;
            let together = Mechanics::together(&each, &Group::all(&frame).indices);
            self.0.insert(frame.mcs(), together.strain_energy_pj);
        }
        Ok(())
    }

    pub fn known(&self) -> impl Iterator<Item = (u64, f64)> {
        let all = self.0.iter();
        all.filter_map(|(&mcs, &energy_pj)| Some((mcs, energy_pj?)))
    }
}
