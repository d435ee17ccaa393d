//! A run's history as format 2 stores it, in snapshots and checkpoints.
//!
//! A course is the history of the whole run or of one cell. The number of its stretches is not
//! stored, since it follows from the frame's MCS.

use serde::{Deserialize, Serialize};

use crate::math::statistics::LineFit;
use crate::measure::{CELL_STRETCHES, History, Measure, RUN_STRETCHES, Series, Track, Tracks};
use crate::model::Frame;
use crate::store::format::envelope::Flaw;
use crate::store::format::packing::{deflate, from_planes, inflate, to_planes};
use crate::store::format::parts::StoredLineFit;

pub const MALFORMED_HISTORY: Flaw = Flaw::Damaged("its history is malformed");

#[derive(Serialize, Deserialize)]
pub struct StoredHistory {
    /// The run's course comes first, and then each cell's if there are several.
    pub courses: Vec<StoredCourse>,
    /// For each course and each of its series, these hold every stretch's least, then mean, then
    /// greatest value.
    pub deflated_planes: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredCourse {
    /// A series is stored as its measure's name, and its sum over the last stretch.
    pub series: Vec<(String, f64)>,
    /// From format 4 on it is empty, and the tracks have it.
    pub drift: StoredLineFit,
    pub reached_edge: bool,
    pub has_collapsed: bool,
}

impl StoredHistory {
    pub fn of(history: &History) -> Self {
        let mut numbers = Vec::new();
        let mut courses = vec![StoredCourse::of(history, &mut numbers)];
        for cell in &history.cells {
            courses.push(StoredCourse::of(cell, &mut numbers));
        }
        Self {
            courses,
            deflated_planes: deflate(&to_planes(numbers.into_iter().map(f32::to_le_bytes))),
        }
    }

    /// Restores the history of a run that is at this frame. Without `tracks`, they begin with its next step.
    pub fn restore(self, frame: &Frame, mut tracks: Tracks) -> Result<History, Flaw> {
        let planes = inflate(&self.deflated_planes)?;
        let numbers: Vec<f32> = from_planes(&planes).map(f32::from_le_bytes).collect();
        let mut numbers = numbers.as_slice();
        let steps = frame.mcs() + 1;

        let drifts: Vec<LineFit> = self
            .courses
            .iter()
            .map(|course| course.drift.into())
            .collect();
        let mut courses = self.courses.into_iter();
        let run = courses.next().ok_or(MALFORMED_HISTORY)?;
        let mut history = run.restore(steps, RUN_STRETCHES, &mut numbers)?;
        for cell in courses {
            history
                .cells
                .push(cell.restore(steps, CELL_STRETCHES, &mut numbers)?);
        }

        let expected_cells = if frame.has_several_cells() {
            frame.members.len()
        } else {
            0
        };
        if history.cells.len() != expected_cells || !numbers.is_empty() {
            return Err(MALFORMED_HISTORY);
        }
        if tracks.0.is_empty() {
            let unbegun = |index: usize| Track {
                reached_edge: history.of_cell(index).reached_edge,
                ..Track::default()
            };
            tracks.0.extend((0..frame.members.len()).map(unbegun));
        }
        // The cells' courses come last, and a lone cell's is the run's.
        for (track, drift) in tracks.0.iter_mut().rev().zip(drifts.into_iter().rev()) {
            if drift.count > 0.0 {
                track.drift = drift;
            }
        }
        history.tracks = tracks;
        Ok(history)
    }
}

impl StoredCourse {
    /// Appends the values of the course's stretches to `numbers`.
    fn of(course: &History, numbers: &mut Vec<f32>) -> Self {
        let mut sums = Vec::with_capacity(course.series.len());
        for series in &course.series {
            sums.push((series.measure.name.to_owned(), series.sum));
            for part in 0..3 {
                numbers.extend(series.stretches.iter().map(|stretch| stretch[part]));
            }
        }
        Self {
            series: sums,
            drift: LineFit::default().into(),
            reached_edge: course.reached_edge,
            has_collapsed: course.has_collapsed,
        }
    }

    /// Takes from the front of `numbers` what [`Self::of`] appended.
    fn restore(
        self,
        steps: u64,
        most_stretches: u64,
        numbers: &mut &[f32],
    ) -> Result<History, Flaw> {
        let count = History::stretch_count(steps, most_stretches);
        let mut series = Vec::new();
        for (name, sum) in self.series {
            let own = numbers.split_off(..3 * count).ok_or(MALFORMED_HISTORY)?;
            // A series that a later version added is passed over.
            let Some(measure) = Measure::named(&name) else {
                continue;
            };
            let stretches = (0..count)
                .map(|at| [own[at], own[count + at], own[2 * count + at]])
                .collect();
            series.push(Series {
                measure,
                stretches,
                sum,
            });
        }
        Ok(History {
            steps,
            most_stretches,
            series,
            reached_edge: self.reached_edge,
            has_collapsed: self.has_collapsed,
            cells: Vec::new(),
            tracks: Tracks::default(),
        })
    }
}
