//! This pools how the cells of an ensemble moved: a row for each cell's track, and the mean squared
//! displacement and the direction correlation against the lag.

use std::path::Path;

use crate::config::CellTypes;
use crate::error::Result;
use crate::files::Outputs;
use crate::math::statistics::{RunningSpread, Spread};
use crate::measure::{Tracks, edge_note};
use crate::store::Snapshot;
use crate::table::{Column, Field, TableFile};
use crate::view::plot::{Curve, Datum};

pub struct MotionTables {
    by_cell: TableFile,
    by_lag: TableFile,
}

impl MotionTables {
    pub fn begin(folder: &Path, keys: &[Column]) -> Result<Self> {
        let by_cell = [keys, &[Column::count("replicate")], &Tracks::columns()].concat();
        let mut by_lag = keys.to_vec();
        by_lag.extend([Column::number("lag_s"), Column::count("n")]);
        by_lag.extend(Column::mean_and_sd("squared_displacement_um2"));
        by_lag.extend(Column::mean_and_sd("direction_correlation"));
        by_lag.push(Column::count("reached_edge"));
        Ok(Self {
            by_cell: TableFile::begin(&folder.join("motion_by_cell.csv"), by_cell)?,
            by_lag: TableFile::begin(&folder.join("motion_by_lag.csv"), by_lag)?,
        })
    }

    pub fn finish(self, outputs: &mut Outputs) -> Result<()> {
        self.by_cell.finish(outputs)?;
        self.by_lag.finish(outputs)
    }
}

/// Each cell of each run counts once.
#[derive(Default)]
pub struct Motion {
    lags: Vec<PooledLag>,
    cells: usize,
    reached_edge: usize,
    collapsed: usize,
}

#[derive(Default)]
struct PooledLag {
    lag_s: f64,
    mean_square_um2: RunningSpread,
    correlation: RunningSpread,
}

impl Motion {
    /// Also adds a row for each of the run's cells, which begins with `leading`.
    pub fn add(
        &mut self,
        last: &Snapshot,
        types: &CellTypes,
        leading: &[Field],
        tables: &mut MotionTables,
    ) -> Result<()> {
        let measured = last.history.tracks.measured(&last.frame);
        for member in &measured.members {
            let track = last.history.tracks.of(member);
            self.cells += 1;
            self.reached_edge += usize::from(track.reached_edge);
            if member.measures.collapsed {
                self.collapsed += 1;
                continue;
            }
            for (index, at_lag) in track.by_lag().enumerate() {
                if index == self.lags.len() {
                    self.lags.push(PooledLag::default());
                }
                let pooled = &mut self.lags[index];
                pooled.lag_s = at_lag.lag_s;
                pooled.mean_square_um2.add(at_lag.mean_square_um2);
                pooled.correlation.add(at_lag.correlation);
            }
        }
        for row in last.history.tracks.rows(&last.frame, types) {
            tables.by_cell.add(&[leading, &row].concat())?;
        }
        Ok(())
    }

    pub fn add_pooled_rows(&self, key_values: &[Field], tables: &mut MotionTables) -> Result<()> {
        for lag in &self.lags {
            let spreads = [lag.mean_square_um2.spread(), lag.correlation.spread()];
            let mut row = key_values.to_vec();
            row.extend([lag.lag_s.into(), spreads[0].n.into()]);
            for Spread { mean, sd, .. } in spreads {
                row.extend([mean.into(), sd.into()]);
            }
            row.push(self.reached_edge.into());
            tables.by_lag.add(&row)?;
        }
        Ok(())
    }

    pub fn mean_square_curve(&self) -> Curve {
        self.against_minutes(0.0, |lag| lag.mean_square_um2)
    }

    pub fn correlation_curve(&self) -> Curve {
        self.against_minutes(1.0, |lag| lag.correlation)
    }

    fn against_minutes(&self, at_no_lag: f64, of_lag: fn(&PooledLag) -> RunningSpread) -> Curve {
        let mut data = Vec::new();
        if !self.lags.is_empty() {
            data.push(Datum::spread(0.0, at_no_lag, 0.0));
        }
        for lag in &self.lags {
            let Spread { mean, sd, .. } = of_lag(lag).spread();
            data.push(Datum::spread(lag.lag_s / 60.0, mean, sd));
        }
        Curve::of(data)
    }

    /// Counts, for a figure's title, the cells of these that were left out or cut short.
    pub fn notes<'a>(all: impl Iterator<Item = &'a Self> + Clone) -> Vec<String> {
        let sum = |count: fn(&Self) -> usize| all.clone().map(count).sum();
        let mut notes = Vec::from_iter(edge_note(sum(|of| of.reached_edge), sum(|of| of.cells)));
        if let collapsed @ 1.. = sum(|of| of.collapsed) {
            notes.push(format!("without {collapsed} collapsed"));
        }
        notes
    }
}
