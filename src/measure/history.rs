//! A history keeps the measures of a whole run in bounded memory, for plots.
//!
//! The run is cut into stretches of equally many steps, and each keeps only its least, mean and
//! greatest value. When the stretches run out, neighbours merge in pairs.

use super::definition::Measure;
use super::group::Group;
use super::table::{X, Y, measures};
use super::track::Tracks;
use crate::config::Parameters;
use crate::math::statistics::range;
use crate::model::Frame;

/// The most stretches in a run's history.
pub const RUN_STRETCHES: u64 = 512;
/// A cell's own history has fewer, since there may be thousands of cells in every snapshot.
pub const CELL_STRETCHES: u64 = 64;

#[derive(Clone, Debug, PartialEq)]
pub struct History {
    pub steps: u64,
    pub most_stretches: u64,
    /// A run that began before a measure was kept has no series of it.
    pub series: Vec<Series>,
    pub reached_edge: bool,
    pub has_collapsed: bool,
    /// Each cell's own history, if there are several cells.
    pub cells: Vec<History>,
    /// Only the run's history has them.
    pub tracks: Tracks,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub measure: &'static Measure,
    /// The least, mean and greatest value of each stretch.
    pub stretches: Vec<[f32; 3]>,
    /// The sum of the values in the last stretch, which is still filling.
    pub sum: f64,
}

/// One stretch of one series.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// The middle of the stretch.
    pub mcs: f64,
    pub last_mcs: u64,
    pub least: f64,
    pub mean: f64,
    pub greatest: f64,
}

/// The length of a stretch when there are `steps` in all. It is a power of two, so that it grows by
/// merging pairs.
fn stride(steps: u64, most_stretches: u64) -> u64 {
    steps.div_ceil(most_stretches).next_power_of_two()
}

/// Joins two stretches of equal length.
fn merged(&[first, second]: &[[f32; 3]; 2]) -> [f32; 3] {
    let least = first[0].min(second[0]);
    let mean = (first[1] + second[1]) / 2.0;
    let greatest = first[2].max(second[2]);
    [least, mean, greatest]
}

impl Series {
    /// Adds the value of the step that follows `steps` others.
    fn push(&mut self, value: f64, steps: u64, most_stretches: u64) {
        let new_stride = stride(steps + 1, most_stretches);
        if new_stride > stride(steps, most_stretches) {
            self.stretches = self.stretches.as_chunks().0.iter().map(merged).collect();
        }

        let filled = steps % new_stride;
        if filled == 0 {
            self.stretches.push([value as f32; 3]);
            self.sum = 0.0;
        }
        self.sum += value;
        if let Some([least, mean, greatest]) = self.stretches.last_mut() {
            *least = least.min(value as f32);
            *mean = (self.sum / (filled + 1) as f64) as f32;
            *greatest = greatest.max(value as f32);
        }
    }
}

impl History {
    pub fn new(cells: usize) -> Self {
        let mut history = Self::empty(RUN_STRETCHES, cells > 1);
        if cells > 1 {
            history.cells = vec![Self::empty(CELL_STRETCHES, false); cells];
        }
        history
    }

    fn empty(most_stretches: u64, has_several_cells: bool) -> Self {
        let kept = measures(has_several_cells).filter(|measure| measure.is_kept_over_time);
        Self {
            steps: 0,
            most_stretches,
            series: kept
                .map(|measure| Series {
                    measure,
                    stretches: Vec::new(),
                    sum: 0.0,
                })
                .collect(),
            reached_edge: false,
            has_collapsed: false,
            cells: Vec::new(),
            tracks: Tracks::default(),
        }
    }

    pub fn stretch_count(steps: u64, most_stretches: u64) -> usize {
        steps.div_ceil(stride(steps, most_stretches)) as usize
    }

    /// Takes every MCS in order, from 0. `parameters` are those of the step that ended at the frame.
    pub fn push(&mut self, frame: &Frame, parameters: &Parameters) {
        self.tracks.push(frame, parameters);
        let all = Group::all(frame);
        if self.cells.is_empty() || !self.reached_edge {
            self.push_group(&all, &all);
        } else {
            let measured = self.tracks.measured(frame);
            self.push_group(&Group::all(&measured).without_the_unspread(), &all);
        }
        self.reached_edge |= frame.measures.at_edge;
        self.has_collapsed |= frame.measures.collapsed;
        for (index, history) in self.cells.iter_mut().enumerate() {
            let cell = Group::of_cell(frame, index);
            history.push_group(&cell, &cell);
            history.reached_edge |= cell.measures.at_edge;
            history.has_collapsed |= cell.measures.collapsed;
        }
    }

    /// A mean over cells is taken as a run's results are, from the `measured` ones.
    fn push_group(&mut self, measured: &Group, dish: &Group) {
        for series in &mut self.series {
            let measure = series.measure;
            let is_mean = measure.is_result && !measure.needs_several_cells;
            let value = measure.at(if is_mean { measured } else { dish });
            series.push(value, self.steps, self.most_stretches);
        }
        self.steps += 1;
    }

    /// One cell's history. That of a lone cell is the run's.
    pub fn of_cell(&self, index: usize) -> &Self {
        self.cells.get(index).unwrap_or(self)
    }

    pub fn series(&self, measure: &Measure) -> Option<&Series> {
        self.series.iter().find(|series| series.measure == measure)
    }

    pub fn samples(&self, measure: &Measure) -> Vec<Sample> {
        let Some(series) = self.series(measure) else {
            return Vec::new();
        };
        let stride = stride(self.steps, self.most_stretches);
        let mut samples = Vec::with_capacity(series.stretches.len());
        for (first, stretch) in (0..self.steps)
            .step_by(stride as usize)
            .zip(&series.stretches)
        {
            let last = (first + stride).min(self.steps) - 1;
            let [least, mean, greatest] = stretch.map(f64::from);
            samples.push(Sample {
                mcs: (first + last) as f64 / 2.0,
                last_mcs: last,
                least,
                mean,
                greatest,
            });
        }
        samples
    }

    /// The means of `count` equal parts of the run, or of each stretch if there are fewer.
    pub fn trend(&self, measure: &Measure, count: usize) -> Vec<f64> {
        let samples = self.samples(measure);
        let count = count.min(samples.len());
        let mut means = Vec::with_capacity(count);
        for index in 0..count {
            let start = index * samples.len() / count;
            let end = (index + 1) * samples.len() / count;
            let sum: f64 = samples[start..end].iter().map(|sample| sample.mean).sum();
            means.push(sum / (end - start) as f64);
        }
        means
    }

    pub fn range(&self, measure: &Measure) -> (f64, f64) {
        range(
            self.samples(measure)
                .iter()
                .flat_map(|sample| [sample.least, sample.greatest]),
        )
    }

    /// The centroid's path through the whole run, smoothed, as `(mcs, x_um, y_um)`.
    pub fn track(&self) -> Vec<(f64, f64, f64)> {
        self.track_until(u64::MAX)
    }

    pub fn track_until(&self, mcs: u64) -> Vec<(f64, f64, f64)> {
        self.samples(&X)
            .iter()
            .zip(self.samples(&Y))
            .take_while(|(x, _)| x.last_mcs <= mcs)
            .map(|(x, y)| (x.mcs, x.mean, y.mean))
            .collect()
    }
}
