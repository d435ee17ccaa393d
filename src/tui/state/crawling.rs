//! This finds what the monitor shows of the cells that crawl: where each has just been, and where it is
//! heading.

use std::f64::consts::PI;

use super::monitor::Monitor;
use crate::measure::Member;
use crate::model::Vector;

/// A recent track goes back so many steps, in which a cell crawls about its own length.
const RECENT_MCS: u64 = 360;

/// Its places are in sites.
pub struct Crawler {
    /// It ends at the cell's centroid.
    pub recent_track: Vec<Vector>,
    pub heading_rad: f64,
    /// This lies ahead of the centroid, by the radius of a disc of the cell's area.
    pub front: Vector,
}

impl Monitor<'_> {
    /// The shown cells that crawl at the frame on screen.
    pub fn crawlers(&self) -> Vec<Crawler> {
        let frame = self.frame();
        let lattice = &self.config.initial().lattice;
        let mut crawlers = Vec::new();
        for (index, member) in frame.members.iter().enumerate() {
            let Some(heading_rad) = self.heading_rad(member) else {
                continue;
            };
            if self.selected().is_some_and(|selected| selected != index) {
                continue;
            }
            let measures = member.measures;
            let mut track_um = self.recent_track_um(index);
            track_um.push([measures.x_um, measures.y_um]);
            let radius_um = (measures.area_um2 / PI).sqrt();
            let (sin, cos) = heading_rad.sin_cos();
            let front_um = [
                measures.x_um + radius_um * cos,
                measures.y_um + radius_um * sin,
            ];
            let in_sites = |at_um: Vector| lattice.in_sites(at_um);
            crawlers.push(Crawler {
                recent_track: track_um.into_iter().map(in_sites).collect(),
                heading_rad,
                front: in_sites(front_um),
            });
        }
        crawlers
    }

    /// Gives `None` unless the cell crawls at the frame on screen.
    pub fn heading_rad(&self, member: &Member) -> Option<f64> {
        let types = self.config.types_at(self.frame().mcs());
        let parameters = &member.cell.parameters(types);
        member.cell.crawling_heading_rad(parameters)
    }

    /// The history covers the whole run but grows coarse, and the track's positions stay fine but
    /// cover only its end. This takes whichever has more of the recent past.
    fn recent_track_um(&self, index: usize) -> Vec<Vector> {
        let mcs = self.frame().mcs();
        let first_mcs = mcs.saturating_sub(RECENT_MCS);
        let history = &self.live.history;
        let member = &self.frame().members[index];

        let mut smoothed_um = Vec::new();
        for (at_mcs, x_um, y_um) in history.of(member).track() {
            if (first_mcs as f64..=mcs as f64).contains(&at_mcs) {
                smoothed_um.push([x_um, y_um]);
            }
        }
        let recent_s = self.config.time_s(first_mcs)..=self.config.time_s(mcs);
        let positions = history.tracks.of(member).latest.iter();
        let sampled_um: Vec<Vector> = positions
            .filter(|position| recent_s.contains(&position.time_s))
            .map(|position| position.at_um)
            .collect();
        std::cmp::max_by_key(smoothed_um, sampled_um, Vec::len)
    }
}
