//! Format 3 is the content of format 2, followed by the cells' headings and tracks. Fields are stored
//! by position, so none may be added, moved or given another type.

use serde::{Deserialize, Serialize};

use super::envelope::Flaw;
use crate::measure::{LagSums, MOST_LAGS, Position, Track, Tracks};
use crate::model::Frame;

const MALFORMED: Flaw = Flaw::Damaged("its headings or tracks are malformed");

/// Each list has an entry for each cell of the frame, or is empty.
#[derive(Default, Serialize, Deserialize)]
pub struct StoredMotion {
    headings_rad: Vec<Option<f64>>,
    tracks: Vec<StoredTrack>,
}

#[derive(Serialize, Deserialize)]
struct StoredTrack {
    /// Each is a time, an x and a y.
    latest: Vec<[f64; 3]>,
    from_s: f64,
    steps: u64,
    length_um: f64,
    /// Each is the sum of squares, the sum of cosines, and the number of cosines.
    lags: Vec<(f64, f64, u64)>,
    reached_edge: bool,
}

impl StoredMotion {
    pub fn of(frame: &Frame, tracks: &Tracks) -> Self {
        let mut headings_rad: Vec<_> = frame.states().map(|cell| cell.heading_rad).collect();
        if !frame.has_crawled() {
            headings_rad.clear();
        }
        Self {
            headings_rad,
            tracks: tracks.0.iter().map(StoredTrack::of).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.headings_rad.is_empty() && self.tracks.is_empty()
    }

    /// Gives the frame's cells their headings, and returns their tracks.
    pub fn restore(self, frame: &mut Frame) -> Result<Tracks, Flaw> {
        let counts = [0, frame.members.len()];
        let is_sound = counts.contains(&self.headings_rad.len())
            && counts.contains(&self.tracks.len())
            && self
                .headings_rad
                .iter()
                .flatten()
                .all(|angle| angle.is_finite())
            && self.tracks.iter().all(StoredTrack::is_sound);
        if !is_sound {
            return Err(MALFORMED);
        }
        for (member, heading_rad) in frame.members.iter_mut().zip(self.headings_rad) {
            member.state.heading_rad = heading_rad;
        }
        Ok(Tracks(
            self.tracks.into_iter().map(StoredTrack::restore).collect(),
        ))
    }
}

impl StoredTrack {
    fn of(track: &Track) -> Self {
        let position = |&Position { time_s, at_um }: &Position| [time_s, at_um[0], at_um[1]];
        let sums = |lag: &LagSums| (lag.squares_um2, lag.cosines, lag.cosine_count);
        Self {
            latest: track.latest.iter().map(position).collect(),
            from_s: track.from_s,
            steps: track.steps,
            length_um: track.length_um,
            lags: track.lags.iter().map(sums).collect(),
            reached_edge: track.reached_edge,
        }
    }

    fn is_sound(&self) -> bool {
        self.latest.len() <= MOST_LAGS + 1
            && self.lags.len() == self.latest.len().saturating_sub(1)
            && self
                .latest
                .iter()
                .flatten()
                .all(|number| number.is_finite())
            && self.steps < 1 << 60
            && self.lags.iter().all(|&(_, _, count)| count <= self.steps)
    }

    fn restore(self) -> Track {
        let position = |[time_s, x_um, y_um]: [f64; 3]| Position {
            time_s,
            at_um: [x_um, y_um],
        };
        let sums = |(squares_um2, cosines, cosine_count)| LagSums {
            squares_um2,
            cosines,
            cosine_count,
        };
        Track {
            latest: self.latest.into_iter().map(position).collect(),
            from_s: self.from_s,
            steps: self.steps,
            length_um: self.length_um,
            lags: self.lags.into_iter().map(sums).collect(),
            reached_edge: self.reached_edge,
            ..Track::default()
        }
    }
}
