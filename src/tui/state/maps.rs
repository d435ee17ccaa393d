//! How the maps of a run are looked at: their layers, places, cameras and colour scales, and the cursor.
//! Nothing here touches the run.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;
use crossterm::event::MouseButton::Left;
use crossterm::event::MouseEventKind;
use crossterm::event::MouseEventKind::{Down, Drag, ScrollDown, ScrollUp, Up};
use ratatui::layout::{Position, Rect as Area};

use super::camera::{Arrangement, Camera, Cameras, Framing, Situation, Subject, Tiling};
use super::scenes::Scenes;
use super::watched_run::{Notice, WatchedRun};
use crate::error::{IoContext, Result, refuse};
use crate::export::picture;
use crate::files;
use crate::math::grid::{Point, Rect};
use crate::measure::Frame;
use crate::model::world::index_of;
use crate::run::spawn;
use crate::tui::appearance::Tone;
use crate::tui::keys::{Action, cycled};
use crate::tui::screen::Urgency;
use crate::view::{Layer, Scale, Scene, SceneSolver};

pub struct Maps {
    /// They are as last drawn, for the mouse and for saving.
    pub placed: Vec<PlacedMap>,
    pub scales: [Option<Scale>; Layer::ALL.len()],
    pub scenes: Scenes,
    /// Tab chooses this layer, and the layers of the other maps follow from it.
    layer: Layer,
    arrangement: Option<Arrangement>,
    is_maximized: bool,
    cameras: Cameras,
    scales_locked: bool,
    cursor: Option<Point>,
    grip: Option<Grip>,
    /// While a picture is being saved, its outcome is awaited here.
    saving: Option<Receiver<Result<PathBuf>>>,
}

#[derive(Clone, Copy)]
pub struct PlacedMap {
    pub layer: Layer,
    pub area: Area,
    pub camera: Camera,
}

/// A press of the mouse button on a map. It is a click unless the mouse moves.
#[derive(Clone, Copy)]
struct Grip {
    last_at: Position,
    has_moved: bool,
}

impl Maps {
    pub fn new() -> Result<Self> {
        Ok(Self {
            placed: Vec::new(),
            scales: Default::default(),
            scenes: Scenes::start()?,
            layer: Layer::Adhesion,
            arrangement: None,
            is_maximized: false,
            cameras: Cameras::default(),
            scales_locked: false,
            cursor: None,
            grip: None,
            saving: None,
        })
    }

    pub fn cursor(&self) -> Option<Point> {
        self.cursor
    }

    /// Returns to following the shown cells.
    pub fn follow(&mut self) {
        self.cursor = None;
        self.cameras.framing = Framing::Follow;
    }

    /// How soon a scene that has been solved meanwhile is to be drawn.
    pub fn catch_up(&mut self, run: &WatchedRun) -> Urgency {
        match self.scenes.catch_up() {
            false => Urgency::Never,
            true if run.is_moving() => Urgency::WithinBudget,
            true => Urgency::Now,
        }
    }

    /// Whether Tab passes over the layer, which has a fixed place or none among `count` maps.
    fn is_passed_over(&self, run: &WatchedRun, layer: Layer, count: usize) -> bool {
        (layer == Layer::Cell && count > 1)
            || (layer == Layer::Stiffness && count > 2 && run.is_graded())
    }

    /// Returns the layers of `count` maps, at most three. A lone cell's shape is plain in any
    /// layer, but several cells need a map that tells them apart.
    fn layers(&self, run: &WatchedRun, count: usize) -> Vec<Layer> {
        let from_chosen = Layer::ALL.into_iter().cycle().skip(self.layer as usize);
        let chosen: Vec<Layer> = from_chosen
            .filter(|&layer| !self.is_passed_over(run, layer, count))
            .take(2)
            .collect();
        let first_of_two = if run.frame().has_several_cells() {
            Layer::Cell
        } else {
            chosen[0]
        };
        match count {
            1 => vec![chosen[0]],
            2 => vec![first_of_two, chosen[1]],
            _ if run.is_graded() => vec![Layer::Stiffness, first_of_two, chosen[1]],
            _ => vec![Layer::Cell, chosen[0], chosen[1]],
        }
    }

    /// Returns the scene for the maps as they are placed, as far as it is solved.
    pub fn scene(&mut self, run: &WatchedRun) -> Option<Arc<Scene>> {
        let solved_map = self.placed.iter().find(|map| map.layer.needs_solve());
        let visible = solved_map.map_or(Rect::default(), |map| map.camera.visible());
        let sites = visible.union(Rect::bounding(self.cursor));
        self.scenes.ask(&run.config, run.frame(), sites)
    }

    /// Places the maps in `area`, which is a part of the `window`. `aspect` is that of a camera's pixel.
    pub fn place(&mut self, run: &WatchedRun, window: Area, area: Area, aspect: f64) {
        let lattice = run.lattice();
        let mut followed = match run.selected() {
            Some(index) => run.frame().members[index].cell.shape.rect(),
            None => run.frame().rect(),
        };
        // The maps are arranged for the cells alone, so that they hold still as a track swings about.
        let tiling = self.arrange(run, window, area, followed);
        for crawler in run.crawlers() {
            let sites = crawler
                .recent_track
                .iter()
                .map(|&[x, y]| (x as i32, y as i32));
            followed = followed.union(Rect::bounding(sites.filter(|&site| lattice.contains(site))));
        }

        let passed = run
            .paths()
            .into_iter()
            .flatten()
            .map(|(x, y)| (x as i32, y as i32));
        let travelled = Rect::bounding(passed.filter(|&site| lattice.contains(site)));
        let (shared, wide) =
            self.cameras
                .aim(tiling.pixels(area), aspect, followed, travelled, lattice);

        let layers = self.layers(run, tiling.count());
        self.placed.clear();
        for (area, layer) in tiling.insides(area).into_iter().zip(layers) {
            let camera = if layer == Layer::Stiffness {
                wide
            } else {
                shared
            };
            self.placed.push(PlacedMap {
                layer,
                area,
                camera,
            });
        }
    }

    /// Brings the arrangement up to date, and returns the tiling to use.
    fn arrange(&mut self, run: &WatchedRun, window: Area, area: Area, followed: Rect) -> Tiling {
        let framing = self.cameras.framing;
        let subject = match run.selected() {
            _ if framing == Framing::Whole => Subject::Lattice,
            Some(index) => Subject::Cell(run.frame().members[index].cell.id),
            None => Subject::Cells,
        };
        let sites = if subject == Subject::Lattice {
            run.lattice()
        } else {
            followed.grown(3)
        };
        let now = Situation {
            window,
            area,
            subject,
            sites,
            mcs: run.frame().mcs(),
            needs_three: run.is_graded(),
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

    /// Brings the colour scales of the placed maps up to date, unless they are locked.
    pub fn choose_scales(&mut self, scene: Option<&Scene>) {
        for map in &self.placed {
            if let Some(wanted) = wanted_scale(map.layer, scene) {
                let scale = &mut self.scales[map.layer as usize];
                if scale.is_none() || !self.scales_locked {
                    *scale = Some(steadied(*scale, wanted));
                }
            }
        }
    }

    pub fn corner_note(&self, map: PlacedMap) -> Option<&'static str> {
        let is_this = |other: &PlacedMap| other.area == map.area;
        if self.placed.last().is_some_and(is_this) && self.scenes.is_solving() {
            return Some(" solving ");
        }
        if self.scales_locked && map.layer != Layer::Cell {
            return Some(" locked ");
        }
        let is_first = self.placed.first().is_some_and(is_this);
        match self.cameras.framing {
            Framing::Whole if is_first => Some(" whole "),
            Framing::Fixed if is_first => Some(" f: follow "),
            _ => None,
        }
    }

    /// Carries out the action, if it is one on the maps.
    pub fn act(&mut self, run: &WatchedRun, action: Action) {
        match (action, self.cameras.shared) {
            (Action::Cycle(by), _) => {
                self.layer = next_layer(self.layer, by);
                while self.is_passed_over(run, self.layer, self.placed.len()) {
                    self.layer = next_layer(self.layer, by);
                }
            }
            (Action::Maximize, _) => self.is_maximized = !self.is_maximized,
            (Action::LockScales, _) => self.scales_locked = !self.scales_locked,
            (Action::Follow, _) => self.cameras.framing = Framing::Follow,
            (Action::Whole, _) => self.cameras.framing = Framing::Whole,
            (Action::Dismiss, _) => self.cursor = None,
            (Action::Inspect, Some(camera)) => {
                self.cursor = match self.cursor {
                    Some(_) => None,
                    None => Some(run.lattice().nearest(camera.site_at(camera.middle()))),
                };
            }
            (Action::Zoom(steps), Some(camera)) => self.zoom(run, camera, steps),
            (Action::Move(dx, dy), Some(camera)) => self.move_cursor_or_pan(run, camera, (dx, dy)),
            _ => {}
        }
    }

    /// Zooms about the cursor if there is one. Otherwise a camera that followed the cells still does.
    fn zoom(&mut self, run: &WatchedRun, camera: Camera, steps: i32) {
        let was_following = matches!(self.cameras.framing, Framing::Follow | Framing::Track);
        let about = match self.cursor {
            Some((x, y)) => camera.pixel_at(x.into(), y.into()),
            None => camera.middle(),
        };
        self.hold_camera(run, camera.zoomed(steps, about));
        if was_following && self.cursor.is_none() {
            self.cameras.framing = Framing::Track;
        }
    }

    /// Moves the cursor by a site, or without a cursor the camera by a sixth of the map.
    fn move_cursor_or_pan(&mut self, run: &WatchedRun, camera: Camera, (dx, dy): Point) {
        let Some((x, y)) = self.cursor else {
            let (width, height) = camera.size;
            let pixels = (dx * (width / 6).max(1), dy * (height / 6).max(1));
            return self.hold_camera(run, camera.panned(pixels, run.lattice()));
        };
        let site = run.lattice().nearest((x + dx, y + dy));
        self.cursor = Some(site);
        if !camera.visible().grown(-1).contains(site) {
            self.hold_camera(run, camera.centered_on(Rect::bounding([site])));
        }
    }

    /// Keeps the camera where the user has put it, though with its centre on the lattice.
    fn hold_camera(&mut self, run: &WatchedRun, camera: Camera) {
        self.cameras.shared = Some(camera.panned((0, 0), run.lattice()));
        self.cameras.framing = Framing::Fixed;
    }

    /// Returns the index of a cell that the mouse has picked.
    pub fn point(&mut self, run: &WatchedRun, kind: MouseEventKind, at: Position) -> Option<usize> {
        let map = *self.placed.iter().find(|map| map.area.contains(at))?;
        let pixel = pixels_between(map.area.as_position(), at);
        match (kind, self.grip) {
            (ScrollUp, _) => self.hold_camera(run, map.camera.zoomed(1, pixel)),
            (ScrollDown, _) => self.hold_camera(run, map.camera.zoomed(-1, pixel)),
            (Down(Left), _) => {
                self.grip = Some(Grip {
                    last_at: at,
                    has_moved: false,
                })
            }
            (Drag(Left), Some(grip)) => {
                // Several drags can arrive between two frames, so the map as drawn may be behind.
                let camera = match self.cameras.shared {
                    Some(held) if self.cameras.framing == Framing::Fixed => held,
                    _ => map.camera,
                };
                self.hold_camera(
                    run,
                    camera.panned(pixels_between(at, grip.last_at), run.lattice()),
                );
                self.grip = Some(Grip {
                    last_at: at,
                    has_moved: true,
                });
            }
            (Up(Left), Some(grip)) if !grip.has_moved => return self.click(run, map.camera, pixel),
            _ => {}
        }
        None
    }

    /// Picks the cell that the character mostly shows. On the selected cell, or on none, it sets the cursor.
    fn click(&mut self, run: &WatchedRun, camera: Camera, pixel: Point) -> Option<usize> {
        let cell = commonest_cell(run.frame(), camera, pixel);
        if run.frame().has_several_cells() && cell.is_some() && cell != run.selected() {
            return cell;
        }
        self.cursor = Some(run.lattice().nearest(camera.site_at(pixel)));
        None
    }

    /// Begins to save the maps as they were last shown. That is done on a thread, so that keys do not wait.
    pub fn save_picture(&mut self, run: &WatchedRun) -> Result<()> {
        let lattice = run.lattice();
        let shown = self
            .placed
            .iter()
            .map(|map| map.camera.visible().intersection(lattice));
        let sites = Rect::covering(shown);
        if sites.is_empty() {
            refuse!("no map has been shown yet");
        }
        if self.saving.is_some() {
            refuse!("the last picture is still being saved");
        }

        let layers: Vec<Layer> = self.placed.iter().map(|map| map.layer).collect();
        let config = run.config.clone();
        let frame = run.frame().clone();
        let scales = self.scales;
        let track = run.live.history.all.track();
        let save = move || {
            let scene = SceneSolver::for_pictures().scene(&config, frame, sites)?;
            let mut panels = Vec::new();
            for layer in layers {
                let scale = scales[layer as usize].unwrap_or_else(|| layer.scale(&scene));
                panels.push((layer, scale));
            }
            let canvas = picture::draw(&scene, sites, &panels, &track);
            let png = picture::png(&canvas, &scene).writing("the picture".as_ref())?;
            save_under_free_name(scene.frame.mcs(), &png)
        };

        let (tell, saving) = crossbeam_channel::bounded(1);
        spawn("picture", move || drop(tell.send(save())))?;
        self.saving = Some(saving);
        Ok(())
    }

    /// Waits at most so long for a picture that is being saved.
    pub fn saved_picture(&mut self, patience: Duration) -> Option<Notice> {
        let outcome = self.saving.as_ref()?.recv_timeout(patience).ok()?;
        self.saving = None;
        Some(match outcome {
            Ok(path) => (Tone::Good, format!("saved {}", path.display())),
            Err(error) => (Tone::Bad, error.to_string()),
        })
    }
}

pub fn next_layer(layer: Layer, by: i32) -> Layer {
    Layer::ALL[cycled(layer as usize, by, Layer::ALL.len())]
}

/// Returns the colour scale that suits the layer, or `None` until the scene has the layer.
pub fn wanted_scale(layer: Layer, scene: Option<&Scene>) -> Option<Scale> {
    let scene = scene?;
    if layer.needs_solve() && scene.deformation.sites.is_empty() {
        return None;
    }
    Some(layer.scale(scene))
}

/// Returns the scale to draw with, which keeps to the one `before` while that will do.
pub fn steadied(before: Option<Scale>, wanted: Scale) -> Scale {
    before.map_or(wanted, |before| before.steadied(wanted))
}

/// A character is one pixel wide and two high.
fn pixels_between(from: Position, to: Position) -> Point {
    (
        i32::from(to.x) - i32::from(from.x),
        2 * (i32::from(to.y) - i32::from(from.y)),
    )
}

/// Returns the cell with the most sites under the character whose upper half is this pixel.
fn commonest_cell(frame: &Frame, camera: Camera, (column, row): Point) -> Option<usize> {
    let site = camera.site_at((column, row));
    let spanned = Rect::between(site, camera.site_at((column + 1, row + 2)));
    // `site` is at the pixel's middle, so the character begins half a pixel before it.
    let under = spanned
        .shifted((-spanned.width / 2, -spanned.height / 4))
        .union(Rect::bounding([site]));

    let owners = frame.owners();
    let mut cells: Vec<usize> = under
        .intersection(owners.rect())
        .points()
        .filter_map(|site| index_of(owners[site]))
        .collect();
    cells.sort_unstable();
    let most_sites = cells
        .chunk_by(|a, b| a == b)
        .max_by_key(|sites| sites.len())?;
    Some(most_sites[0])
}

/// Saves the picture in the working directory, without replacing an earlier one.
fn save_under_free_name(mcs: u64, png: &[u8]) -> Result<PathBuf> {
    let mut path = PathBuf::from(format!("celltop-mcs-{mcs}.png"));
    let mut copy = 1;
    while files::exists(&path)? || !files::create(&path, png)? {
        copy += 1;
        path = format!("celltop-mcs-{mcs}-{copy}.png").into();
    }
    Ok(path)
}
