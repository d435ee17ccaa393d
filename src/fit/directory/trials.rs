//! This reads a wave's finished runs, and makes of them the trials that the emulator learns from.

use crate::config::CellTypes;
use crate::error::Result;
use crate::fit::inference::wave::Wave;
use crate::fit::question::{Observation, Question, Trial};
use crate::math::statistics::quantile;
use crate::measure::{Ending, Measure, SPEED};
use crate::sweep::{Job, Sweep};

/// Gives a trial for each of the wave's settings. All its runs must be finished.
pub fn read_trials(question: &Question, sweep: &Sweep, wave: &Wave) -> Result<Vec<Trial>> {
    let targets_by_condition = question.targets_by_condition();
    let mut trials = Vec::new();
    for (index, setting) in wave.settings.iter().enumerate() {
        let mut observations = vec![Vec::new(); question.targets.len()];
        for (condition, targets) in targets_by_condition.iter().enumerate() {
            let point = index * question.conditions + condition;
            let last_step = sweep.spec.mcs(point).saturating_sub(1);
            let types = CellTypes::of(&sweep.spec.draft(point).after(last_step))?;
            for replicate in 1..=wave.seeds {
                let last = sweep.run(Job { point, replicate }).read_snapshot()?;
                let ending = last.ending(&last.status.mechanics, &types);
                for &target in targets {
                    let measure = question.targets[target].measure;
                    observations[target].push(observation(&ending, measure));
                }
            }
        }
        trials.push(Trial {
            setting: setting.clone(),
            observations,
        });
    }
    Ok(trials)
}

/// A measure at the end of a run. Of several cells it is the median over the living ones, as in the
/// data, unless the measure is one of the whole population.
fn observation(ending: &Ending, measure: &Measure) -> Observation {
    let all = ending.of_all();
    let cells = all.cells.everyone.len() as f64;
    let value = if measure.needs_several_cells {
        measure.at_end(&all)
    } else {
        let indices = if measure.is_of_tracks() || *measure == SPEED {
            &all.tracked
        } else {
            &all.cells.indices
        };
        let values = indices
            .iter()
            .map(|&index| measure.at_end(&ending.of_cells(vec![index])));
        quantile(values.filter(|value| value.is_finite()).collect(), 0.5)
    };
    Observation {
        value,
        has_collapsed: 2.0 * all.cells.count(|cell| cell.measures.collapsed) >= cells,
        has_reached_edge: all.tracks.edge_count() > 0,
    }
}
