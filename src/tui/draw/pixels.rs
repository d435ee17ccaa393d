//! A character is divided into dots, each of which stands for the sites that it covers. It has only
//! two colours, however many dots it has, so it shows them as nearly as a block, braille or ASCII
//! glyph can.

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect as Area;
use ratatui::style::Color;
use ratatui::symbols::braille::BRAILLE;
use ratatui::symbols::pixel::{QUADRANTS, SEXTANTS};

use crate::math::grid::{Grid, Point, Rect};
use crate::measure::Frame;
use crate::model::world::{MEDIUM, Owner, Owners, owner_of};
use crate::tui::appearance::{Appearance, Blocks, Colors, Tone};
use crate::tui::state::camera::{Camera, Footprint};
use crate::view::Ramp;

/// The dots of a character, across and down.
pub type Dots = (i32, i32);
pub const HALVES: Dots = (1, 2);
pub const BRAILLE_DOTS: Dots = (2, 4);

/// Returns the finest dots that a shape can be filled with.
pub fn dots_of(appearance: Appearance) -> Dots {
    match appearance.blocks {
        _ if appearance.ascii => HALVES,
        Blocks::Halves => HALVES,
        Blocks::Quadrants => (2, 2),
        Blocks::Sextants => (2, 3),
    }
}

/// Makes a grid of dots by calling `summarize` with the footprints of each dot's column and row.
fn by_dot<T: Copy + Default>(
    camera: Camera,
    dots: Dots,
    summarize: impl Fn(&Footprint, &Footprint) -> T,
) -> Grid<T> {
    let columns = camera.column_footprints(dots.0);
    let rows = camera.row_footprints(dots.1);
    let rect = Rect::sized(columns.len() as i32, rows.len() as i32);
    Grid::from_fn(rect, |(column, row)| {
        summarize(&columns[column as usize], &rows[row as usize])
    })
}

/// Returns for each dot the mean of its sites' values, weighted by how much of the dot each covers,
/// if any of them has a value.
pub fn averaged(
    camera: Camera,
    dots: Dots,
    value: impl Fn(Point) -> Option<f64>,
) -> Grid<Option<f64>> {
    by_dot(camera, dots, |columns, rows| {
        let mut total = 0.0;
        let mut covered = 0.0;
        for &(y, height) in rows {
            for &(x, width) in columns {
                if let Some(value) = value((x, y)) {
                    total += value * width * height;
                    covered += width * height;
                }
            }
        }
        (covered > 0.0).then(|| total / covered)
    })
}

/// Returns for each dot that is at least half covered by cells the cell that has most of it. A cell
/// smaller than a dot still gets one.
pub fn silhouettes(camera: Camera, dots: Dots, frame: &Frame, owners: &Owners) -> Owners {
    let near = owners.rect();
    let meets =
        |sites: &Footprint, from: i32, to: i32| sites.iter().any(|(at, _)| (from..to).contains(at));
    let mut seen = by_dot(camera, dots, |columns, rows| {
        if !meets(columns, near.x, near.right()) || !meets(rows, near.y, near.bottom()) {
            return MEDIUM;
        }
        majority_owner(columns, rows, owners)
    });

    let mut is_seen = vec![false; frame.members.len() + 1];
    for &owner in seen.values() {
        is_seen[usize::from(owner)] = true;
    }
    for (index, cell) in frame.cells().enumerate() {
        if is_seen[usize::from(owner_of(index))] {
            continue;
        }
        let Some((x, y)) = cell.shape.sites().next() else {
            continue;
        };
        let (column, row) = camera.pixel_at(x.into(), y.into());
        let dot = (
            column.saturating_mul(dots.0),
            row.saturating_mul(dots.1).div_euclid(2),
        );
        if seen.rect().contains(dot) && seen[dot] == MEDIUM {
            seen[dot] = owner_of(index);
        }
    }
    seen
}

/// Finds the owner of a dot by Boyer and Moore's majority vote, weighted by area. Each site adds its
/// share of the dot to the lead if it is the leader's, and otherwise takes it away. When the lead
/// falls below zero, that site's cell becomes the leader.
fn majority_owner(columns: &Footprint, rows: &Footprint, owners: &Owners) -> Owner {
    let mut leader = MEDIUM;
    let mut lead = 0.0;
    let mut covered = 0.0;
    for &(y, height) in rows {
        for &(x, width) in columns {
            let owner = owners.at((x, y));
            if owner == MEDIUM {
                continue;
            }
            let share = width * height;
            covered += share;
            lead += if owner == leader { share } else { -share };
            if lead < 0.0 {
                leader = owner;
                lead = -lead;
            }
        }
    }
    if covered > 0.499 { leader } else { MEDIUM }
}

/// What one dot of a picture shows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Pixel {
    #[default]
    Blank,
    /// No cell can go here, because it is off the lattice or off the adhesive pattern.
    Barred,
    Cell(Color),
    /// A cell gets a letter where colour cannot tell it from the others.
    Letter(char, Color),
    /// A layer's value as a place on its ramp, from 0 to 1.
    Level(f64),
    Outline,
    Track,
}

/// Returns `None` where the background shows.
fn color(pixel: Pixel, ramp: Ramp, appearance: Appearance) -> Option<Color> {
    let is_basic = appearance.colors == Colors::Basic;
    match pixel {
        Pixel::Blank | Pixel::Barred => None,
        Pixel::Cell(color) | Pixel::Letter(_, color) => Some(color),
        Pixel::Level(level) => {
            Some(appearance.ramp(ramp, level)).filter(|&color| color != Color::Reset)
        }
        Pixel::Outline if ramp == Ramp::BlueRed => Some(appearance.ink_on(ramp, 0.5)),
        Pixel::Outline => Some(appearance.black_or_white(!is_basic)),
        Pixel::Track => Some(appearance.color(if is_basic { Tone::Bad } else { Tone::Warning })),
    }
}

/// Returns one pixel to stand for those that are not blank: their mean level, or else the
/// commonest.
fn typical(pixels: &[Pixel]) -> Pixel {
    let mut total = 0.0;
    let mut count = 0.0;
    for pixel in pixels {
        if let Pixel::Level(level) = pixel {
            total += level;
            count += 1.0;
        }
    }
    if count > 0.0 {
        return Pixel::Level(total / count);
    }
    let filled = pixels.iter().filter(|pixel| is_filled(pixel));
    *filled
        .max_by_key(|&pixel| pixels.iter().filter(|&other| other == pixel).count())
        .unwrap_or(&pixels[0])
}

fn is_filled(pixel: &Pixel) -> bool {
    !matches!(pixel, Pixel::Blank | Pixel::Barred)
}

/// Paints four or six dots, given row by row, as one character.
fn paint_block(cell: &mut Cell, pixels: &[Pixel], ramp: Ramp, appearance: Appearance) {
    let glyph = |is_set: &dyn Fn(&Pixel) -> bool| {
        let bits: usize = (0..pixels.len())
            .filter(|&at| is_set(&pixels[at]))
            .map(|at| 1 << at)
            .sum();
        if pixels.len() == 4 {
            QUADRANTS[bits]
        } else {
            SEXTANTS[bits]
        }
    };
    let most = typical(pixels);
    let Some(front) = color(most, ramp, appearance) else {
        return paint_pair(cell, most, most, ramp, appearance);
    };
    if !pixels.iter().all(is_filled) {
        cell.set_char(glyph(&is_filled)).set_fg(front);
    } else if let Some(&Pixel::Cell(back)) = pixels.iter().find(|&&pixel| pixel != most) {
        cell.set_char(glyph(&|&pixel| pixel == most))
            .set_fg(front)
            .set_bg(back);
    } else {
        // A smooth field gains little from finer dots, and halves are cheaper to send. Of three rows
        // of dots, the middle one counts toward both halves.
        let top = typical(&pixels[..pixels.len() - 2]);
        let bottom = typical(&pixels[2..]);
        paint_pair(cell, top, bottom, ramp, appearance);
    }
}

/// Paints two pixels, one above the other, as one character.
pub fn paint_pair(cell: &mut Cell, top: Pixel, bottom: Pixel, ramp: Ramp, appearance: Appearance) {
    let is_shape = |pixel: Pixel| matches!(pixel, Pixel::Blank | Pixel::Barred | Pixel::Cell(_));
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
        (Some(upper), _) if top == bottom && is_shape(top) => cell.set_char('█').set_fg(upper),
        (Some(upper), Some(lower)) if upper == lower => cell.set_char(' ').set_bg(lower),
        (Some(upper), Some(lower)) => cell.set_char('▀').set_fg(upper).set_bg(lower),
    };
}

/// Paints two pixels where blocks cannot show them: in ASCII, or without colour.
fn paint_glyph(cell: &mut Cell, top: Pixel, bottom: Pixel, ramp: Ramp, appearance: Appearance) {
    use Pixel::Barred;
    use Pixel::Blank;
    use Pixel::Letter;
    use Pixel::Level;
    use Pixel::Outline;
    use Pixel::Track;
    let (glyph, pixel) = match (top, bottom) {
        (Track, _) | (_, Track) => ('x', Track),
        (Outline, _) | (_, Outline) => ('o', Outline),
        (Level(_), _) | (_, Level(_)) => match typical(&[top, bottom]) {
            Level(level) => (appearance.shade(ramp, level), Level(level)),
            other => (' ', other),
        },
        (Letter(letter, _), _) => (letter, top),
        (_, Letter(letter, _)) => (letter, bottom),
        (Pixel::Cell(_), Pixel::Cell(_)) => ('#', top),
        (Pixel::Cell(_), _) => ('"', top),
        (_, Pixel::Cell(_)) => (',', bottom),
        (Barred, _) => ('/', top),
        (Blank, _) => return,
    };
    let color = color(pixel, ramp, appearance);
    let background = match (pixel, color) {
        (Level(_) | Track, Some(color)) => color,
        _ => Color::Reset,
    };
    cell.set_char(glyph)
        .set_fg(color.unwrap_or(appearance.color(Tone::Muted)))
        .set_bg(background);
}

/// Paints a whole picture, of which `dots` make a character.
pub fn paint(
    buffer: &mut Buffer,
    area: Area,
    pixels: &Grid<Pixel>,
    dots: Dots,
    ramp: Ramp,
    appearance: Appearance,
) {
    let mut block = Vec::new();
    for at in area.positions() {
        let corner = (
            dots.0 * i32::from(at.x - area.x),
            dots.1 * i32::from(at.y - area.y),
        );
        block.clear();
        for dot in Rect::sized(dots.0, dots.1).shifted(corner).points() {
            block.push(pixels.at(dot));
        }
        match block[..] {
            [top, bottom] => paint_pair(&mut buffer[at], top, bottom, ramp, appearance),
            _ => paint_block(&mut buffer[at], &block, ramp, appearance),
        }
    }
}

/// Whether the dot is a cell's, beside the medium or an earlier cell.
fn is_on_outline(seen: &Owners, (x, y): Point) -> bool {
    let beside = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)];
    beside
        .into_iter()
        .any(|dot| seen.rect().contains(dot) && seen[dot] < seen.at((x, y)))
}

/// Draws the cells' outlines in braille over a picture in halves, which still shows between the
/// dots.
pub fn paint_outlines(
    buffer: &mut Buffer,
    area: Area,
    seen: &Owners,
    under: &Grid<Pixel>,
    ramp: Ramp,
    appearance: Appearance,
) {
    for at in area.positions() {
        let column = i32::from(at.x - area.x);
        let row = i32::from(at.y - area.y);
        let dots = Rect::sized(2, 4).shifted((2 * column, 4 * row));
        let mut bits = 0;
        for (place, dot) in dots.points().enumerate() {
            bits |= usize::from(is_on_outline(seen, dot)) << place;
        }
        let halves = [under.at((column, 2 * row)), under.at((column, 2 * row + 1))];
        if bits == 0 || halves.contains(&Pixel::Track) {
            continue;
        }
        let ground = typical(&halves);
        let (ink, back) = match (ground, color(ground, ramp, appearance)) {
            (Pixel::Level(level), Some(back)) => (appearance.ink_on(ramp, level), back),
            _ => (Color::Reset, Color::Reset),
        };
        buffer[at].set_char(BRAILLE[bits]).set_fg(ink).set_bg(back);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zoomed_out_every_site_counts() {
        for side in [20, 25, 30, 50, 140] {
            let camera = Camera::fitting(
                Rect {
                    x: 100,
                    y: 100,
                    width: side,
                    height: side,
                },
                (20, 20),
                1.0,
            );
            for spike in [(108, 109), (109, 109), (110, 112)] {
                let means = averaged(camera, HALVES, |site| Some(f64::from(site == spike)));
                let total: f64 = means.values().iter().flatten().sum();
                assert!((total * camera.sites_per_pixel().powi(2) - 1.0).abs() < 1e-9);
            }
        }
    }
}
