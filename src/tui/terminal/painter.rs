//! Finds the fewest bytes that turn one screen into the next.
//!
//! ratatui's backend resends both colours when either changes, and writes the 16 basic colours in a
//! form that only 256-colour terminals read. On a thin link the first doubles a heatmap's cost.

use std::io::Write;

use crossterm::cursor::{MoveRight, MoveTo};
use crossterm::queue;
use crossterm::terminal::{Clear, ClearType};
use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier};

use crate::tui::screen::MARK;

#[derive(Default)]
pub struct Painter {
    shown: Option<Buffer>,
    pen: Pen,
}

/// The colours and attributes with which the terminal writes its next character.
#[derive(Clone, Copy, Default, PartialEq)]
struct Pen {
    foreground: Color,
    background: Color,
    modifier: Modifier,
}

impl Painter {
    /// Forgets what is on screen, so that the next screen is painted whole.
    pub fn forget(&mut self) {
        self.shown = None;
    }

    pub fn has_painted(&self, size: (u16, u16)) -> bool {
        self.shown
            .as_ref()
            .is_some_and(|shown| (shown.area.width, shown.area.height) == size)
    }

    /// Returns the bytes to send, which are none if nothing has changed.
    pub fn paint(&mut self, next: Buffer) -> Vec<u8> {
        let mut bytes = Vec::new();
        let shown = match self.shown.take() {
            Some(shown) if shown.area == next.area => shown,
            _ => {
                self.pen = Pen::default();
                bytes.extend(b"\x1b[0m");
                let _ = queue!(bytes, Clear(ClearType::All));
                Buffer::empty(next.area)
            }
        };

        let mut cursor = None;
        for (x, y, cell) in shown.diff(&next) {
            let _ = match cursor {
                Some(at) if at == (x, y) => Ok(()),
                Some((column, row)) if row == y && column < x => {
                    queue!(bytes, MoveRight(x - column))
                }
                _ => queue!(bytes, MoveTo(x, y)),
            };
            let (symbol, pen) = self.cheapest(cell);
            self.take_up(pen, &mut bytes);
            bytes.extend(symbol.as_bytes());
            cursor = if symbol.chars().all(is_one_column_wide) {
                Some((x + 1, y))
            } else {
                None
            };
        }
        self.shown = Some(next);
        bytes
    }

    /// Returns the glyph and the pen that show the character with the least change of pen.
    fn cheapest<'a>(&self, cell: &'a Cell) -> (&'a str, Pen) {
        let wanted = Pen {
            foreground: cell.fg,
            background: cell.bg,
            modifier: cell.modifier,
        };
        let changes = |pen: Pen| {
            u8::from(pen.foreground != self.pen.foreground)
                + u8::from(pen.background != self.pen.background)
        };
        let swapped = Pen {
            foreground: cell.bg,
            background: cell.fg,
            ..wanted
        };
        match cell.symbol() {
            MARK => (" ", wanted),
            " " if cell.modifier.is_empty() => (
                " ",
                Pen {
                    foreground: self.pen.foreground,
                    ..wanted
                },
            ),
            "▀" if cell.fg != Color::Reset
                && cell.bg != Color::Reset
                && changes(swapped) < changes(wanted) =>
            {
                ("▄", swapped)
            }
            symbol => (symbol, wanted),
        }
    }

    /// Writes the escape sequence (SGR) that changes the terminal's pen to this one.
    fn take_up(&mut self, pen: Pen, bytes: &mut Vec<u8>) {
        let mut codes: Vec<String> = Vec::new();
        if pen.modifier != self.pen.modifier {
            self.pen = Pen::default();
            codes.push("0".to_owned());
            for (flag, code) in [
                (Modifier::BOLD, "1"),
                (Modifier::UNDERLINED, "4"),
                (Modifier::REVERSED, "7"),
            ] {
                if pen.modifier.contains(flag) {
                    codes.push(code.to_owned());
                }
            }
        }
        if pen.foreground != self.pen.foreground {
            codes.push(color_code(30, pen.foreground));
        }
        if pen.background != self.pen.background {
            codes.push(color_code(40, pen.background));
        }

        if !codes.is_empty() {
            let _ = write!(bytes, "\x1b[{}m", codes.join(";"));
        }
        self.pen = pen;
    }
}

/// The codes count from a `base` of 30 for the foreground and 40 for the background.
fn color_code(base: u8, color: Color) -> String {
    match color {
        Color::Rgb(red, green, blue) => format!("{};2;{red};{green};{blue}", base + 8),
        Color::Indexed(index @ ..8) => (base + index).to_string(),
        Color::Indexed(index @ ..16) => (base + 52 + index).to_string(),
        Color::Indexed(index) => format!("{};5;{index}", base + 8),
        _ => (base + 9).to_string(),
    }
}

/// Only Latin letters and the glyphs that celltop draws with are sure to be one column wide.
fn is_one_column_wide(glyph: char) -> bool {
    glyph < '\u{300}' || matches!(glyph, '\u{2190}'..'\u{2900}' | '\u{1fb00}'..'\u{1fb3c}')
}
