//! Two runs are compared at the same MCS. Their maps stand side by side, with one scale of length and
//! one of colour.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect as Area};
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget, Wrap};

use super::{Acted, Page};
use crate::error::Result;
use crate::store::RunDir;
use crate::text::{end_within, one_line, pascals, rounded};
use crate::tui::appearance::Appearance;
use crate::tui::draw::map;
use crate::tui::keys::{Action, Scope};
use crate::tui::screen::{Exit, Picture, Urgency};
use crate::tui::state::camera::{Camera, Tiling};
use crate::tui::state::maps::{Maps, PlacedMap, next_layer, steadied, wanted_scale};
use crate::tui::state::watched_run::{Direction, WatchedRun, scrub_stride_mcs};
use crate::view::{Layer, Scale};

/// Recordings at unlike intervals are searched this far for a frame that both have.
const MOST_TRIES: usize = 60;

pub struct Comparison {
    /// Each shows the frame of `shown_mcs`.
    runs: [WatchedRun<'static>; 2],
    maps: [Maps; 2],
    /// `None` if the runs have no frame in common.
    shown_mcs: Option<u64>,
    /// Whether it keeps to the latest MCS that both have.
    is_following: bool,
    /// Both runs had come this far at the last search.
    searched_mcs: Option<u64>,
    layer: Layer,
    is_maximized: bool,
    /// The maps were last drawn at this scale.
    um_per_pixel: f64,
}

impl Comparison {
    pub fn open([first, second]: [RunDir; 2]) -> Result<Self> {
        Ok(Self {
            runs: [WatchedRun::attach(first)?, WatchedRun::attach(second)?],
            maps: [Maps::new()?, Maps::new()?],
            shown_mcs: None,
            is_following: true,
            searched_mcs: None,
            layer: Layer::Adhesion,
            is_maximized: false,
            um_per_pixel: 0.0,
        })
    }

    /// Returns the MCS that both runs have reached.
    fn reached_mcs(&self) -> u64 {
        let [first, second] = &self.runs;
        first.live.frame.mcs().min(second.live.frame.mcs())
    }

    /// Shows the nearest MCS that both have, from `mcs` on or back, if there is one.
    fn seek(&mut self, mut mcs: u64, direction: Direction) {
        for _ in 0..MOST_TRIES {
            let nearest = |run: &WatchedRun| run.frame_from(mcs, direction);
            let [Some(first), Some(second)] = self.runs.each_ref().map(nearest) else {
                return;
            };
            if first.mcs() == second.mcs() {
                self.shown_mcs = Some(first.mcs());
                for (run, frame) in self.runs.iter_mut().zip([first, second]) {
                    run.hold(Some(frame));
                }
                return;
            }
            mcs = match direction {
                Direction::Onward => first.mcs().max(second.mcs()),
                Direction::Back => first.mcs().min(second.mcs()),
            };
        }
    }

    fn go_to(&mut self, mcs: u64, direction: Direction) {
        self.is_following = false;
        self.seek(mcs, direction);
    }

    fn draw_maps(
        &mut self,
        area: Area,
        buffer: &mut Buffer,
        appearance: Appearance,
    ) -> Vec<Picture> {
        let mut layers = vec![self.layer];
        if area.height >= 28 && !self.is_maximized {
            layers.push(next_layer(self.layer, 1));
        }
        self.place_maps(&layers, area, appearance.half_character_aspect());

        let scenes = [0, 1].map(|side| self.maps[side].scene(&self.runs[side]));
        for layer in layers {
            let wanted = scenes
                .iter()
                .filter_map(|scene| wanted_scale(layer, scene.as_deref()))
                .reduce(Scale::covering);
            let before = self.maps[0].scales[layer as usize];
            for maps in &mut self.maps {
                maps.scales[layer as usize] = wanted.map(|wanted| steadied(before, wanted));
            }
        }
        let mut pictures = Vec::new();
        for ((run, maps), scene) in self.runs.iter().zip(&self.maps).zip(&scenes) {
            pictures.extend(map::draw_placed(
                run,
                maps,
                scene.as_deref(),
                buffer,
                appearance,
            ));
        }
        pictures
    }

    /// Gives each run a column of maps, at the scale at which the larger of the two fits.
    fn place_maps(&mut self, layers: &[Layer], area: Area, aspect: f64) {
        let tiling = Tiling {
            columns: 2,
            rows: layers.len() as u16,
        };
        let fitting = |run: &WatchedRun| {
            Camera::fitting(run.frame().rect().grown(2), tiling.pixels(area), aspect)
        };
        let um_per_pixel = |run: &WatchedRun| fitting(run).sites_per_pixel() * run.site_um();
        let [first, second] = &self.runs;
        let needed = um_per_pixel(first).max(um_per_pixel(second));
        // The scale holds until a cell outgrows it or could be drawn far larger.
        if !(1.0..1.4).contains(&(self.um_per_pixel / needed)) {
            self.um_per_pixel = needed;
        }

        for (side, (run, maps)) in self.runs.iter().zip(&mut self.maps).enumerate() {
            let camera = fitting(run).at_scale(self.um_per_pixel / run.site_um());
            let areas = tiling.insides(area).into_iter().skip(side).step_by(2);
            maps.placed.clear();
            for (area, &layer) in areas.zip(layers) {
                maps.placed.push(PlacedMap {
                    layer,
                    area,
                    camera,
                });
            }
        }
    }
}

impl Page for Comparison {
    const KIND: &str = "compare";
    const SCOPES: &[Scope] = &[Scope::Comparison];

    fn refresh(&mut self) -> Result<Urgency, Exit> {
        let mut urgency = Urgency::Never;
        for (run, maps) in self.runs.iter_mut().zip(&mut self.maps) {
            urgency = urgency.max(run.catch_up()?.0).max(maps.catch_up(run));
        }
        if self.is_following && self.searched_mcs != Some(self.reached_mcs()) {
            self.searched_mcs = Some(self.reached_mcs());
            self.seek(self.reached_mcs(), Direction::Back);
        }
        Ok(urgency)
    }

    fn act(&mut self, action: Action) -> Acted {
        let shown_mcs = self.shown_mcs.unwrap_or(0);
        let reached_mcs = self.reached_mcs();
        let stride_mcs = scrub_stride_mcs(reached_mcs);
        match action {
            Action::Cycle(by) => self.layer = next_layer(self.layer, by),
            Action::Maximize => self.is_maximized = !self.is_maximized,
            Action::Live => {
                self.is_following = true;
                self.searched_mcs = None;
            }
            Action::Back => self.go_to(shown_mcs.saturating_sub(1), Direction::Back),
            Action::Step => self.go_to(shown_mcs + 1, Direction::Onward),
            Action::Scrub(..0) => self.go_to(shown_mcs.saturating_sub(stride_mcs), Direction::Back),
            Action::Scrub(_) => {
                self.go_to(reached_mcs.min(shown_mcs + stride_mcs), Direction::Onward)
            }
            Action::Start => self.go_to(0, Direction::Onward),
            _ => {}
        }
        Ok(None)
    }

    fn title(&self) -> [String; 2] {
        let headline = self
            .shown_mcs
            .map_or("no MCS in common".to_owned(), |mcs| format!("MCS {mcs}"));
        let place = if self.is_following {
            "the latest that both have".to_owned()
        } else {
            format!("of {}", self.reached_mcs())
        };
        [headline, place]
    }

    fn draw(&mut self, area: Area, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture> {
        let [captions, body] = area.layout(&Layout::vertical([Length(2), Fill(1)]));
        let halves: [Area; 2] = captions.layout(&Layout::horizontal([Fill(1); 2]));
        for (run, area) in self.runs.iter().zip(halves) {
            draw_caption(run, area, buffer);
        }
        if self.shown_mcs.is_some() {
            return self.draw_maps(body, buffer, appearance);
        }
        let remedy = "These runs have recorded no step in common. A sweep keeps only each run's \
            last frame, unless it has keep = \"everything\".";
        Paragraph::new(remedy)
            .wrap(Wrap { trim: true })
            .render(body, buffer);
        Vec::new()
    }
}

fn draw_caption(run: &WatchedRun, area: Area, buffer: &mut Buffer) {
    let path = run
        .directory()
        .map(|directory| one_line(&directory.path().display().to_string()))
        .unwrap_or_default();
    // Paths differ at their ends.
    let room = usize::from(area.width) - 2;
    let end = end_within(&path, room);

    let now = run.frame().measures;
    let stiffness = pascals(run.config.at(now.mcs).substrate.young_pa);
    let measures = format!(
        " {stiffness} · {} µm² · ecc. {:.2}",
        rounded(now.area_um2),
        now.eccentricity
    );
    Paragraph::new(vec![Line::from(format!(" {end}")).bold(), measures.into()])
        .render(area, buffer);
}
