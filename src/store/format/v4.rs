//! Format 4 is the content of format 3, followed by each track's drift and by its cell as that touched
//! the lattice's edge.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::envelope::Flaw;
use super::parts::StoredLineFit;
use super::v2::{Precision, StoredFrame};
use crate::measure::Tracks;
use crate::model::{Frame, Member};

#[derive(Default, Serialize, Deserialize)]
pub struct StoredTrackEnds(Vec<(StoredLineFit, Option<StoredFrame>)>);

impl StoredTrackEnds {
    pub fn of(tracks: &Tracks, precision: Precision) -> Self {
        let mut ends = Vec::new();
        for track in &tracks.0 {
            let alone = track
                .at_edge
                .as_deref()
                .map(|member| Frame::new(vec![Member::clone(member)]));
            let at_edge = alone.map(|frame| StoredFrame::of(&frame, precision));
            ends.push((track.drift.into(), at_edge));
        }
        Self(ends)
    }

    pub fn restore(self, tracks: &mut Tracks) -> Result<(), Flaw> {
        for (track, (drift, at_edge)) in tracks.0.iter_mut().zip(self.0) {
            track.drift = drift.into();
            if let Some(stored) = at_edge {
                track.at_edge = stored.restore()?.members.pop().map(Arc::new);
            }
        }
        Ok(())
    }
}
