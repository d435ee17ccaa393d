//! This module pictures the cells themselves, told apart by colour or else by letter.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;

use super::dots::{Dots, HALVES, dots_of, silhouettes};
use super::pixels::{self, Pixel};
use crate::math::grid::{Grid, Point};
use crate::measure::Frame;
use crate::model::owners::{Owners, index_of};
use crate::tui::appearance::{Appearance, Colors, Tone};
use crate::tui::state::camera::Camera;
use crate::view::Ramp;

/// Draws a frame's cells with nothing around them. `tint` gives each one's hue and shade.
pub fn draw(
    frame: &Frame,
    tint: impl Fn(usize) -> (usize, usize),
    camera: Camera,
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let (picture, dots) = picture(frame, &frame.owners(), None, tint, camera, appearance);
    // The picture has no levels, so any ramp will do.
    pixels::paint(buffer, area, &picture, dots, Ramp::Viridis, appearance);
}

/// Returns the picture of the cells, and how many of its dots make a character.
pub fn picture(
    frame: &Frame,
    owners: &Owners,
    selected: Option<usize>,
    tint: impl Fn(usize) -> (usize, usize),
    camera: Camera,
    appearance: Appearance,
) -> (Grid<Pixel>, Dots) {
    let has_letters =
        frame.has_several_cells() && (appearance.ascii || appearance.colors == Colors::None);
    let mut fills = Vec::with_capacity(frame.members.len());
    for index in 0..frame.members.len() {
        let color = if !frame.has_several_cells() {
            appearance.color(Tone::Accent)
        } else if selected.is_some_and(|selected| selected != index) {
            appearance.dimmed(index)
        } else {
            appearance.cell_color(tint(index))
        };
        fills.push(if !has_letters {
            Pixel::Cell(color)
        } else if selected == Some(index) {
            Pixel::Letter('#', color)
        } else {
            Pixel::Letter(letter(index, tint(index).0), color)
        });
    }

    let dots = if has_letters {
        HALVES
    } else {
        dots_of(appearance)
    };
    let seen = silhouettes(camera, dots, frame, owners);
    let picture = Grid::from_fn(seen.rect(), |dot| match index_of(seen[dot]) {
        Some(index) if !follows_another(&seen, dot, |other| fills[other] == fills[index]) => {
            fills[index]
        }
        _ => Pixel::Blank,
    });
    (picture, dots)
}

/// Capitals go to every second type. Cells without types have their index for a hue, and capitals
/// then go to every second round of the alphabet.
fn letter(index: usize, hue: usize) -> char {
    let group = if hue == index { index / 26 } else { hue };
    let first = if group % 2 == 1 { b'A' } else { b'a' };
    char::from(first + (index % 26) as u8)
}

/// Whether the dot to the left or above belongs to another cell that `counts`. The dot is then left
/// blank, to part the two.
pub fn follows_another(seen: &Owners, (x, y): Point, counts: impl Fn(usize) -> bool) -> bool {
    let before = [seen.at((x - 1, y)), seen.at((x, y - 1))];
    before
        .into_iter()
        .any(|other| other != seen[(x, y)] && index_of(other).is_some_and(&counts))
}
