//! A canvas is a picture in one fixed palette of 256 colours, which both PNG and GIF hold without
//! loss. An ink is an index into that palette: first the plain inks, then the levels of each ramp,
//! and then the cells' hues.

use std::convert::Infallible;
use std::io::{self, Write};

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::ascii::FONT_6X10;
use embedded_graphics::mono_font::iso_8859_1::FONT_10X20;
use embedded_graphics::pixelcolor::Gray8;
use embedded_graphics::prelude::{self as graphics, Drawable, GrayColor, Primitive};
use embedded_graphics::primitives::{Line, PrimitiveStyle};
use embedded_graphics::text::{Alignment, Text};

use crate::math::grid::{Grid, Point, Rect};
use crate::view::{CELL_HUES, Ramp, cell_rgb};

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
pub fn cell_ink(hue: usize) -> u8 {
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
