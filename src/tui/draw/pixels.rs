//! A layer as pixels, and pixels as characters.

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect as Area;
use ratatui::style::Color;

use crate::grid::{Grid, Point, Rect, Shape};
use crate::tui::appearance::{Appearance, Colors, Tone};
use crate::tui::state::camera::Camera;
use crate::view::{Layer, Ramp, Scale};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Pixel {
    #[default]
    Blank,
    /// Where the cell cannot go: off the lattice or off the adhesive pattern.
    Barred,
    Cell,
    Level(f64),
    Outline,
    Track,
}

/// For each pixel, the mean of its sites' values, if at least half of it has a value.
pub fn averaged(camera: Camera, value: impl Fn(Point) -> Option<f64>) -> Grid<Option<f64>> {
    let (columns, rows) = (camera.footprints(0), camera.footprints(1));
    Grid::from_fn(
        Rect::sized(camera.size.0, camera.size.1),
        |(column, row)| {
            let (mut total, mut covered) = (0.0, 0.0);
            for &(y, height) in &rows[row as usize] {
                for (value, width) in columns[column as usize]
                    .iter()
                    .filter_map(|&(x, width)| Some((value((x, y))?, width)))
                {
                    (total, covered) = (total + value * width * height, covered + width * height);
                }
            }
            (covered > 0.499).then(|| total / covered)
        },
    )
}

/// The pixels that the cell fills. A cell smaller than a pixel still gets one.
pub fn silhouette(camera: Camera, shape: &Shape) -> Shape {
    let mut inside =
        averaged(camera, |site| shape.at(site).then_some(1.0)).map(|mean| mean.is_some());
    let speck = shape
        .sites()
        .next()
        .map(|(x, y)| camera.pixel_at(x.into(), y.into()));
    if let Some(pixel) = speck.filter(|&pixel| inside.count() == 0 && inside.rect().contains(pixel))
    {
        inside[pixel] = true;
    }
    inside
}

/// `inside` is the cell's [`silhouette`].
pub fn compose(
    layer: Layer,
    scale: Scale,
    means: &Grid<Option<f64>>,
    inside: &Shape,
) -> Grid<Pixel> {
    Grid::from_fn(inside.rect(), |(x, y)| {
        let borders_cell = || {
            [(1, 0), (-1, 0), (0, 1), (0, -1)]
                .iter()
                .any(|(dx, dy)| inside.at((x + dx, y + dy)))
        };
        match (inside[(x, y)], means.at((x, y))) {
            (false, _) if layer.covers_substrate() && borders_cell() => Pixel::Outline,
            (_, Some(mean)) if layer != Layer::Cell => Pixel::Level(scale.level(mean)),
            (true, _) => Pixel::Cell,
            (false, _) => Pixel::Blank,
        }
    })
}

fn color(pixel: Pixel, ramp: Ramp, appearance: Appearance) -> Option<Color> {
    match pixel {
        Pixel::Blank | Pixel::Barred => None,
        Pixel::Cell => Some(appearance.color(Tone::Accent)),
        Pixel::Level(level) => Some(appearance.ramp(ramp, level)),
        Pixel::Outline => Some(
            appearance.black_or_white(ramp != Ramp::BlueRed && appearance.colors != Colors::Basic),
        ),
        Pixel::Track => Some(appearance.color(if appearance.colors == Colors::Basic {
            Tone::Bad
        } else {
            Tone::Warning
        })),
    }
}

/// Two pixels, one above the other, as one character.
pub fn paint_pair(cell: &mut Cell, top: Pixel, bottom: Pixel, ramp: Ramp, appearance: Appearance) {
    let is_shape = |pixel: Pixel| matches!(pixel, Pixel::Blank | Pixel::Barred | Pixel::Cell);
    if appearance.ascii
        || (appearance.colors == Colors::None && !(is_shape(top) && is_shape(bottom)))
    {
        return paint_glyph(cell, top, bottom, ramp, appearance);
    }
    match (
        color(top, ramp, appearance),
        color(bottom, ramp, appearance),
    ) {
        (None, None) if top == Pixel::Barred => {
            cell.set_char('╱').set_fg(appearance.color(Tone::Muted))
        }
        (None, None) => cell,
        (Some(upper), None) => cell.set_char('▀').set_fg(upper),
        (None, Some(lower)) => cell.set_char('▄').set_fg(lower),
        (Some(upper), _) if (top, bottom) == (Pixel::Cell, Pixel::Cell) => {
            cell.set_char('█').set_fg(upper)
        }
        (Some(upper), Some(lower)) if upper == lower => cell.set_char(' ').set_bg(lower),
        (Some(upper), Some(lower)) => cell.set_char('▀').set_fg(upper).set_bg(lower),
    };
}

fn paint_glyph(cell: &mut Cell, top: Pixel, bottom: Pixel, ramp: Ramp, appearance: Appearance) {
    use Pixel::{Barred, Blank, Level, Outline, Track};
    let (glyph, pixel) = match (top, bottom) {
        (Track, _) | (_, Track) => ('x', Track),
        (Outline, _) | (_, Outline) => ('o', Outline),
        (Level(upper), Level(lower)) => (
            appearance.shade(ramp, (upper + lower) / 2.0),
            Level((upper + lower) / 2.0),
        ),
        (Level(level), _) | (_, Level(level)) => (appearance.shade(ramp, level), Level(level)),
        (Pixel::Cell, Pixel::Cell) => ('#', top),
        (Pixel::Cell, _) => ('"', top),
        (_, Pixel::Cell) => (',', bottom),
        (Barred, _) => ('/', top),
        (Blank, _) => return,
    };
    let color = color(pixel, ramp, appearance).unwrap_or(appearance.color(Tone::Muted));
    cell.set_char(glyph)
        .set_fg(color)
        .set_bg(if is_solid(pixel) { color } else { Color::Reset });
}

fn is_solid(pixel: Pixel) -> bool {
    matches!(pixel, Pixel::Level(_) | Pixel::Outline | Pixel::Track)
}

pub fn paint(
    buffer: &mut Buffer,
    area: Area,
    pixels: &Grid<Pixel>,
    ramp: Ramp,
    appearance: Appearance,
) {
    for at in area.positions() {
        let (x, y) = (i32::from(at.x - area.x), 2 * i32::from(at.y - area.y));
        paint_pair(
            &mut buffer[at],
            pixels.at((x, y)),
            pixels.at((x, y + 1)),
            ramp,
            appearance,
        );
    }
}
