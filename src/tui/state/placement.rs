//! This module decides, before the maps are drawn, where each one goes, which layer it has and
//! where its camera points.

use ratatui::layout::Rect as Area;

use super::arrangement::{Arrangement, Situation, Subject, Tiling};
use super::camera::Framing;
use super::monitor::{Monitor, PlacedMap};
use crate::math::grid::Rect;
use crate::view::Layer;

impl Monitor<'_> {
    /// Places the maps in `area`, which is a part of the `window`. `aspect` is that of a camera's pixel.
    pub fn place_maps(&mut self, window: Area, area: Area, aspect: f64) {
        let lattice = self.lattice();
        let mut followed = match self.selected() {
            Some(index) => self.frame().members[index].cell.shape.rect(),
            None => self.frame().rect(),
        };
        // The maps are arranged for the cells alone, so that they hold still as a track swings about.
        let tiling = self.arrange(window, area, followed);
        for crawler in self.crawlers() {
            let sites = crawler
                .recent_track
                .iter()
                .map(|&[x, y]| (x as i32, y as i32));
            followed = followed.union(Rect::bounding(sites.filter(|&site| lattice.contains(site))));
        }

        let passed = self
            .tracks()
            .into_iter()
            .flatten()
            .map(|(x, y)| (x as i32, y as i32));
        let travelled = Rect::bounding(passed.filter(|&site| lattice.contains(site)));
        let (shared, wide) =
            self.cameras
                .aim(tiling.pixels(area), aspect, followed, travelled, lattice);

        let layers = self.layers(tiling.count());
        self.maps.clear();
        for (area, layer) in tiling.insides(area).into_iter().zip(layers) {
            let camera = if layer == Layer::Stiffness {
                wide
            } else {
                shared
            };
            self.maps.push(PlacedMap {
                layer,
                area,
                camera,
            });
        }
    }

    /// Brings the arrangement up to date, and returns the tiling to use.
    fn arrange(&mut self, window: Area, area: Area, followed: Rect) -> Tiling {
        let framing = self.cameras.framing;
        let subject = match self.selected() {
            _ if framing == Framing::Whole => Subject::Lattice,
            Some(index) => Subject::Cell(index),
            None => Subject::Cells,
        };
        let sites = if subject == Subject::Lattice {
            self.lattice()
        } else {
            followed.grown(3)
        };
        let now = Situation {
            window,
            area,
            subject,
            sites,
            mcs: self.frame().mcs(),
            needs_three: self.is_graded(),
            is_held: matches!(framing, Framing::Track | Framing::Fixed) || self.cursor.is_some(),
        };
        let arrangement = Arrangement::after(self.arrangement, &now);
        self.arrangement = Some(arrangement);
        if self.is_maximized {
            Tiling::ONE
        } else {
            arrangement.tiling
        }
    }

    /// Returns the path of each shown cell up to the frame on screen, in sites.
    pub fn tracks(&self) -> Vec<Vec<(f64, f64)>> {
        let frame = self.frame();
        let lattice = &self.config.initial().lattice;
        let mut tracks = Vec::new();
        for (index, member) in frame.members.iter().enumerate() {
            if self.selected().is_some_and(|selected| selected != index) {
                continue;
            }
            let mut track = Vec::new();
            for (mcs, x_um, y_um) in self.live.history.of(member).track() {
                if mcs <= frame.mcs() as f64 {
                    track.push(lattice.in_sites([x_um, y_um]).into());
                }
            }
            track.push(
                lattice
                    .in_sites([member.measures.x_um, member.measures.y_um])
                    .into(),
            );
            tracks.push(track);
        }
        tracks
    }
}
