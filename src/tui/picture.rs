//! A real picture stands in a screen as characters that are marked as its place. Whatever is drawn
//! later, such as a dialog, replaces those marks, and so covers the picture.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;

use crate::export::canvas::Canvas;
use crate::math::grid::Point;

/// This is Unicode's object replacement character. The terminal is sent a space for it.
pub const MARK: &str = "\u{fffc}";

pub struct Picture {
    pub area: Area,
    pub character_pixels: Point,
    pub canvas: Canvas,
}

impl Picture {
    /// Marks the area, and returns a blank picture of its size.
    pub fn placed(area: Area, (width, height): Point, buffer: &mut Buffer) -> Self {
        for at in area.positions() {
            buffer[at].reset();
            buffer[at].set_symbol(MARK);
        }
        let canvas = Canvas::new(
            i32::from(area.width) * width,
            i32::from(area.height) * height,
        );
        Self {
            area,
            character_pixels: (width, height),
            canvas,
        }
    }
}
