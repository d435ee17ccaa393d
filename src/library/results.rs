//! A simulation and a stored run give their results and their tracks in the same form.

use crate::config::CellTypes;
use crate::measure::{Ending, Frame, Tracks, result_measures};
use crate::setup::Config;
use crate::table::Table;
use crate::table::arrays::Arrays;

/// Gives each result by its name, and then `collapsed` and `reached_edge` as 0 or 1.
pub fn named(ending: &Ending, config: &Config) -> Vec<(&'static str, f64)> {
    let results = ending.results();
    let mut named = Vec::new();
    for measure in result_measures(config.has_several_cells()) {
        named.push((measure.name, results.values[measure]));
    }
    named.push(("collapsed", results.collapsed.into()));
    named.push(("reached_edge", results.reached_edge.into()));
    named
}

pub fn tracks_table(frame: &Frame, tracks: &Tracks, types: &CellTypes) -> Arrays {
    let mut table = Table::new(Tracks::columns());
    for row in tracks.rows(frame, types) {
        table.add(row);
    }
    table.into_arrays()
}
