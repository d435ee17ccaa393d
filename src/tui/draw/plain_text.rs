//! Pictures as plain text, for commands that print and exit.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;

use super::{chart, map, pixels};
use crate::grid::{Grid, Shape};
use crate::tui::appearance::{Appearance, Colors};
use crate::tui::screen::spell_in_ascii;
use crate::tui::state::camera::Camera;
use crate::view::plot::Plot;
use crate::view::{Layer, Ramp, Scale};

pub fn lines(buffer: &Buffer) -> String {
    let line = |row: &[ratatui::buffer::Cell]| {
        row.iter()
            .map(|cell| cell.symbol())
            .collect::<String>()
            .trim_end()
            .to_owned()
            + "\n"
    };
    buffer
        .content
        .chunks(usize::from(buffer.area.width).max(1))
        .map(line)
        .collect()
}

fn drawn(
    width: u16,
    height: u16,
    ascii: bool,
    draw: impl FnOnce(&mut Buffer, Area, Appearance),
) -> String {
    let area = Area::new(0, 0, width, height);
    let mut buffer = Buffer::empty(area);
    draw(
        &mut buffer,
        area,
        Appearance {
            colors: Colors::None,
            ascii,
            low_bandwidth: false,
            over_ssh: false,
        },
    );
    if ascii {
        spell_in_ascii(&mut buffer);
    }
    lines(&buffer)
}

pub fn plot(plot: &Plot, ascii: bool) -> String {
    drawn(78, 18, ascii, |buffer, area, appearance| {
        chart::draw(plot, area, buffer, appearance)
    })
}

/// The cell above a scale bar.
pub fn cell(shape: &Shape, site_um: f64, ascii: bool) -> String {
    let camera = Camera::fitting(
        shape
            .rect()
            .grown(1)
            .union(shape.rect().grown(12 - shape.rect().height / 2)),
        (76, 40),
    );
    let picture = pixels::compose(
        Layer::Cell,
        Scale::up_to(1.0, false),
        &Grid::default(),
        &pixels::silhouette(camera, shape),
    );
    let text = drawn(76, 21, ascii, |buffer, area, appearance| {
        pixels::paint(
            buffer,
            Area { height: 20, ..area },
            &picture,
            Ramp::Viridis,
            appearance,
        );
        buffer.set_string(
            2,
            20,
            map::scale_bar(camera, site_um),
            ratatui::style::Style::new(),
        );
    });
    text.lines()
        .filter(|line| !line.is_empty())
        .flat_map(|line| [line, "\n"])
        .collect()
}
