//! Pictures in pixels: PNG, GIF, the figure of example cells, and the monitor's real pictures.
//!
//! A canvas has one fixed palette of 256 colours, which both PNG and GIF hold without loss. An ink is
//! an index into it: first the plain inks, then the levels of each ramp, and then the cells' hues. A
//! panel is a map, drawn on a canvas site by site. A scene's picture has a panel for each layer, with
//! its colour bar and a scale bar.

use std::convert::Infallible;
use std::io::{self, Write};

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::ascii::FONT_6X10;
use embedded_graphics::mono_font::iso_8859_1::FONT_10X20;
use embedded_graphics::pixelcolor::Gray8;
use embedded_graphics::prelude::{self as graphics, Drawable, GrayColor, Primitive};
use embedded_graphics::primitives::{Line, PrimitiveStyle};
use embedded_graphics::text::Alignment::{Center, Left, Right};
use embedded_graphics::text::{Alignment, Text};

use crate::math::grid::{Grid, Point, Rect};
use crate::model::Vector;
use crate::model::world::{MEDIUM, index_of};
use crate::text::{duration, rounded};
use crate::view::map::{Map, ScaleBar, path_until};
use crate::view::{CELL_HUES, Layer, Ramp, Scale, Scene, cell_rgb};

pub const WHITE: u8 = 0;
pub const BLACK: u8 = 1;
pub const GREY: u8 = 2;
pub const CELL: u8 = 3;
pub const TRACK: u8 = 4;
pub const INKS: [[u8; 3]; 5] = [[255; 3], [0; 3], [238; 3], [0, 135, 135], [255, 95, 0]];
/// A ramp has an odd number of levels, so that zero stress has a colour of its own.
const LEVELS: u8 = 61;

pub fn ink(ramp: Ramp, level: f64) -> u8 {
    INKS.len() as u8 + ramp as u8 * LEVELS + (level * f64::from(LEVELS - 1)).round() as u8
}

/// The ink for one of several cells.
fn cell_ink(hue: usize) -> u8 {
    (INKS.len() + Ramp::ALL.len() * usize::from(LEVELS) + hue % CELL_HUES) as u8
}

pub fn palette() -> Vec<[u8; 3]> {
    let levels = |ramp: Ramp| {
        (0..LEVELS).map(move |level| ramp.rgb(f64::from(level) / f64::from(LEVELS - 1)))
    };
    INKS.into_iter()
        .chain(Ramp::ALL.into_iter().flat_map(levels))
        .chain((0..CELL_HUES).map(|hue| cell_rgb(hue, 0)))
        .collect()
}

pub struct Canvas(Grid<u8>);

impl graphics::OriginDimensions for Canvas {
    fn size(&self) -> graphics::Size {
        graphics::Size::new(self.0.rect().width as u32, self.0.rect().height as u32)
    }
}

/// A "grey" stands for an index into the palette.
impl graphics::DrawTarget for Canvas {
    type Color = Gray8;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = graphics::Pixel<Gray8>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        for graphics::Pixel(at, color) in pixels {
            self.fill(Rect::bounding([(at.x, at.y)]), color.luma());
        }
        Ok(())
    }
}

impl Canvas {
    pub fn new(width: i32, height: i32) -> Self {
        Self(Grid::new(Rect::sized(width, height)))
    }

    pub fn inks(&self) -> &Grid<u8> {
        &self.0
    }

    pub fn fill(&mut self, rect: Rect, ink: u8) {
        let whole = self.0.rect();
        let rect = rect.intersection(whole);
        if rect.is_empty() {
            return;
        }
        for y in rect.y..rect.bottom() {
            let start = whole.offset((rect.x, y));
            self.0.values_mut()[start..][..rect.width as usize].fill(ink);
        }
    }

    pub fn line(&mut self, from: Point, to: Point, width: u32, ink: u8) {
        let Ok(()) = Line::new(from.into(), to.into())
            .into_styled(PrimitiveStyle::with_stroke(Gray8::new(ink), width))
            .draw(self);
    }

    /// Draws an arrow along a unit vector. It is 16 times as long as its lines are wide.
    pub fn arrow(&mut self, middle: Point, [dx, dy]: [f64; 2], width: u32, ink: u8) {
        let size = f64::from(width);
        let at = |along: f64, across: f64| {
            (
                middle.0 + (size * (along * dx - across * dy)).round() as i32,
                middle.1 + (size * (along * dy + across * dx)).round() as i32,
            )
        };
        // The shaft and the two barbs all end at the tip.
        for from in [at(-8.0, 0.0), at(3.0, 3.0), at(3.0, -3.0)] {
            self.line(from, at(8.0, 0.0), width, ink);
        }
    }

    /// Writes text with `at` on its baseline.
    pub fn text(&mut self, text: &str, at: Point, alignment: Alignment) {
        let style = MonoTextStyle::new(&FONT_10X20, Gray8::new(BLACK));
        let Ok(_) = Text::with_alignment(text, at.into(), style, alignment).draw(self);
    }

    /// Writes a small number on a white ground, centred on a pixel.
    pub fn number(&mut self, number: u32, (x, y): Point) {
        let text = number.to_string();
        let width = 6 * text.len() as i32 + 1;
        let left = x - width / 2;
        self.fill(Rect::sized(width, 9).shifted((left, y - 4)), WHITE);
        let style = MonoTextStyle::new(&FONT_6X10, Gray8::new(BLACK));
        let Ok(_) = Text::new(&text, (left + 1, y + 3).into(), style).draw(self);
    }

    /// Encodes the picture, with `notes` as its text chunks.
    pub fn png(&self, notes: &[(&str, String)]) -> io::Result<Vec<u8>> {
        let palette = palette();
        let inks = self.0.values().iter();
        let rgb: Vec<u8> = inks.flat_map(|&ink| palette[usize::from(ink)]).collect();

        let rect = self.0.rect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, rect.width as u32, rect.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        for (key, text) in notes {
            encoder.add_text_chunk((*key).to_owned(), text.clone())?;
        }
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&rgb)?;
        writer.finish()?;
        Ok(bytes)
    }
}

/// A looping GIF, which takes its size from its first picture.
pub struct Movie<W: Write> {
    out: Option<W>,
    encoder: Option<gif::Encoder<W>>,
}

impl<W: Write> Movie<W> {
    pub fn new(out: W) -> Self {
        Self {
            out: Some(out),
            encoder: None,
        }
    }

    pub fn add(&mut self, canvas: &Canvas) -> io::Result<()> {
        let width = canvas.0.rect().width as u16;
        let height = canvas.0.rect().height as u16;
        if let Some(out) = self.out.take() {
            let encoder = gif::Encoder::new(out, width, height, palette().as_flattened())
                .map_err(io::Error::other)?;
            self.encoder
                .insert(encoder)
                .set_repeat(gif::Repeat::Infinite)
                .map_err(io::Error::other)?;
        }
        let frame = gif::Frame {
            width,
            height,
            delay: 8,
            buffer: canvas.0.values().into(),
            ..Default::default()
        };
        match &mut self.encoder {
            Some(encoder) => encoder.write_frame(&frame).map_err(io::Error::other),
            None => Ok(()),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        if let Some(encoder) = self.encoder {
            encoder.into_inner().map_err(io::Error::other)?;
        }
        Ok(())
    }
}

/// Arrows stand about this far apart.
const ARROW_PIXELS: f64 = 26.0;

#[derive(Clone, Copy)]
pub struct Panel<'a> {
    pub map: Map<'a>,
    pub sites: Rect,
    /// Where the lattice's top left corner falls on the canvas.
    pub origin: Vector,
    /// Below 1, a pixel shows one of the sites that it covers.
    pub pixels_per_site: f64,
}

impl Panel<'_> {
    /// The first pixel of a column (axis 0) or a row (axis 1) of sites.
    fn edge(self, axis: usize, site: i32) -> i32 {
        (self.origin[axis] + f64::from(site) * self.pixels_per_site + 0.5).floor() as i32
    }

    /// The pixels of a site, which are at least one.
    pub fn square(self, (x, y): Point) -> Rect {
        let left = self.edge(0, x);
        let top = self.edge(1, y);
        let right = self.edge(0, x + 1).max(left + 1);
        let bottom = self.edge(1, y + 1).max(top + 1);
        Rect::between((left, top), (right, bottom))
    }

    /// Whether a position given in sites lies in the panel.
    fn shows(self, (x, y): (f64, f64)) -> bool {
        self.sites.contains((x.round() as i32, y.round() as i32))
    }

    /// The pixel at a position given in sites.
    pub fn pixel(self, (x, y): (f64, f64)) -> Point {
        let along = |origin: f64, at: f64| (origin + (at + 0.5) * self.pixels_per_site).floor();
        (
            along(self.origin[0], x) as i32,
            along(self.origin[1], y) as i32,
        )
    }

    /// The site that a pixel shows.
    pub fn site(self, (x, y): Point) -> Point {
        let along = |origin: f64, at: i32| (f64::from(at) + 0.5 - origin) / self.pixels_per_site;
        (
            along(self.origin[0], x).floor() as i32,
            along(self.origin[1], y).floor() as i32,
        )
    }

    /// Draws the map with its outlines, arrows and paths.
    pub fn draw(self, canvas: &mut Canvas) {
        let layer = self.map.layer;
        let with_pixels = |axis: usize, from: i32, to: i32| -> Vec<i32> {
            let has_pixel = |&site: &i32| self.edge(axis, site) < self.edge(axis, site + 1);
            (from..to).filter(has_pixel).collect()
        };
        let columns = with_pixels(0, self.sites.x, self.sites.right());
        for y in with_pixels(1, self.sites.y, self.sites.bottom()) {
            for &x in &columns {
                let color = match self.map.level((x, y)) {
                    None => GREY,
                    Some(_) if layer == Layer::Cell => self.cell_color((x, y)),
                    Some(level) => ink(layer.ramp(), level),
                };
                canvas.fill(self.square((x, y)), color);
            }
        }
        self.draw_outlines(canvas, layer);
        self.draw_arrows(canvas);
        for path in self.map.shown_paths() {
            self.draw_track(canvas, path);
        }
    }

    fn cell_color(self, site: Point) -> u8 {
        match index_of(self.map.scene.owners.at(site)) {
            Some(index) if self.map.selected.is_some_and(|selected| selected != index) => {
                ink(Ramp::BlueRed, 0.35)
            }
            Some(index) if self.map.scene.frame.has_several_cells() => {
                cell_ink(self.map.scene.tint(index).0)
            }
            _ => CELL,
        }
    }

    /// Draws a line between two cells, and also around the cells if the layer goes on beyond them.
    fn draw_outlines(self, canvas: &mut Canvas, layer: Layer) {
        let ink = if layer == Layer::Stress { BLACK } else { WHITE };
        let owners = &self.map.scene.owners;
        for site @ (x, y) in self.map.scene.cells.shape.sites() {
            if !self.sites.contains(site) {
                continue;
            }
            for beside in [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)] {
                // Of two cells that touch, only the later draws the line.
                let other = owners.at(beside);
                if other < owners[site] && (other != MEDIUM || layer.covers_substrate()) {
                    let side = self.square(site).intersection(self.square(beside).grown(1));
                    canvas.fill(side, ink);
                }
            }
        }
    }

    fn draw_arrows(self, canvas: &mut Canvas) {
        let spacing = ((ARROW_PIXELS / self.pixels_per_site) as i32).max(1);
        let inside = self.sites.grown(-spacing / 2);
        let spaced = |from: i32, to: i32| (from..to).filter(move |at| at % spacing == 0);
        for y in spaced(inside.y, inside.bottom()) {
            for x in spaced(inside.x, inside.right()) {
                let Some((direction, level)) = self.map.arrow((x, y)) else {
                    continue;
                };
                let ink = if level < 0.6 { WHITE } else { BLACK };
                canvas.arrow(self.pixel((x.into(), y.into())), direction, 1, ink);
            }
        }
    }

    /// The track is given in sites.
    pub fn draw_track(self, canvas: &mut Canvas, track: &[(f64, f64)]) {
        for &[from, to] in track.array_windows() {
            if self.shows(from) && self.shows(to) {
                canvas.line(self.pixel(from), self.pixel(to), 2, TRACK);
            }
        }
    }

    pub fn number_cells(self, canvas: &mut Canvas) {
        let lattice = &self.map.scene.parameters.lattice;
        for member in &self.map.scene.frame.members {
            let center = lattice
                .in_sites([member.measures.x_um, member.measures.y_um])
                .into();
            if self.shows(center) {
                canvas.number(member.cell.id, self.pixel(center));
            }
        }
    }
}

/// Fills a colour bar, from the ramp's low end at the left.
pub fn fill_ramp(canvas: &mut Canvas, bar: Rect, ramp: Ramp) {
    for x in 0..bar.width {
        let stripe = Rect::sized(1, bar.height).shifted((bar.x + x, bar.y));
        let level = f64::from(x) / f64::from((bar.width - 1).max(1));
        canvas.fill(stripe, ink(ramp, level));
    }
}

const PANEL_PIXELS: i32 = 560;
/// The margins in pixels: between the panels, above them and below them.
const GAP: i32 = 24;
const ABOVE: i32 = 68;
const BELOW: i32 = 96;

/// Draws these sites once for each layer, side by side. `track` is `(mcs, x_um, y_um)`, and is
/// drawn on the stiffness up to the scene's MCS.
pub fn draw(
    scene: &Scene,
    sites: Rect,
    panels: &[(Layer, Scale)],
    track: &[(f64, f64, f64)],
) -> Canvas {
    let pixels_per_site = (PANEL_PIXELS / sites.width.max(sites.height).max(1)).max(1);
    let width = (sites.width * pixels_per_site).max(340);
    let bottom = ABOVE + sites.height * pixels_per_site;
    let mut canvas = Canvas::new(GAP + panels.len() as i32 * (width + GAP), bottom + BELOW);

    let measures = scene.frame.measures;
    let heading = format!("MCS {}, {}", measures.mcs, duration(measures.time_s));
    canvas.text(&heading, (GAP, 26), Left);

    let paths = [path_until(track, measures.mcs, &scene.parameters.lattice)];
    for (index, &(layer, scale)) in panels.iter().enumerate() {
        let left = GAP + index as i32 * (width + GAP);
        let origin = [
            left - sites.x * pixels_per_site,
            ABOVE - sites.y * pixels_per_site,
        ];
        let panel = Panel {
            map: Map {
                paths: &paths,
                ..Map::of(scene, layer, scale)
            },
            sites,
            origin: origin.map(f64::from),
            pixels_per_site: pixels_per_site.into(),
        };
        panel.draw(&mut canvas);
        if index == 0 && scene.frame.has_several_cells() {
            panel.number_cells(&mut canvas);
        }

        scale_bar(&mut canvas, panel, (left, bottom + 12));
        if layer == Layer::Cell {
            canvas.text(layer.title(), (left, ABOVE - 10), Left);
        } else {
            let title = format!("{} ({})", layer.title(), layer.unit());
            canvas.text(&title, (left, ABOVE - 10), Left);
            let bar = Rect::sized(width, 18).shifted((left, bottom + 36));
            color_bar(&mut canvas, bar, layer, scale);
        }
    }
    canvas
}

/// Encodes a picture of this scene, with notes by which celltop knows the file as its own.
pub fn png(canvas: &Canvas, scene: &Scene) -> std::io::Result<Vec<u8>> {
    let measures = scene.frame.measures;
    let software = concat!("celltop ", env!("CARGO_PKG_VERSION")).to_owned();
    canvas.png(&[
        ("Software", software),
        ("mcs", measures.mcs.to_string()),
        ("time_s", measures.time_s.to_string()),
    ])
}

/// Draws a bar of a round length, up to a third of the panel's width.
fn scale_bar(canvas: &mut Canvas, panel: Panel, corner: Point) {
    let um_per_pixel = panel.map.scene.parameters.lattice.site_um / panel.pixels_per_site;
    let width_pixels = f64::from(panel.sites.width) * panel.pixels_per_site;
    let ScaleBar { pixels, label } = ScaleBar::within(width_pixels / 3.0, um_per_pixel);
    let bar = Rect::sized(pixels, 6).shifted(corner);
    canvas.fill(bar, BLACK);
    canvas.text(&label, (bar.right() + 10, bar.y + 9), Left);
}

fn color_bar(canvas: &mut Canvas, bar: Rect, layer: Layer, scale: Scale) {
    fill_ramp(canvas, bar, layer.ramp());
    for (halves, alignment) in (0..).zip([Left, Center, Right]) {
        let x = bar.x + halves * (bar.width - 1) / 2;
        let value = scale.low + (scale.high - scale.low) * f64::from(halves) / 2.0;
        canvas.fill(Rect::sized(1, 5).shifted((x, bar.bottom())), BLACK);
        canvas.text(&rounded(value), (x, bar.bottom() + 22), alignment);
    }
}
