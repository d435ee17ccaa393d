//! A [`Screen`] is all that the terminal's loop needs of anything that it shows: a run, a sweep, a
//! fit, a folder or a comparison.

use crossterm::event::{KeyEvent, MouseEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::{Rect, Rect as Area};

use super::appearance::Appearance;
use crate::export::picture::Canvas;
use crate::ipc::discover::Found;
use crate::math::grid::Point;
use crate::store::RunDir;
use crate::text::ascii;

pub const PASTE_IGNORED: &str = "pasted text was ignored, since no prompt is open";

/// Why a screen is left.
#[derive(Debug)]
pub enum Exit {
    Quit,
    Detach,
    /// The run in this process has ended.
    Ended,
    TerminalGone,
    /// A row of a list was chosen.
    Open(Found),
    Compare([RunDir; 2]),
}

/// How soon a screen wants to be drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Never,
    WithinBudget,
    /// The user is waiting to see it.
    Now,
}

pub trait Screen {
    /// Takes in what has arrived, without waiting.
    fn refresh(&mut self) -> Result<Urgency, Exit>;
    fn key(&mut self, key: KeyEvent) -> Option<Exit>;
    fn mouse(&mut self, mouse: MouseEvent);
    /// Shows a note until the next key, or takes it away.
    fn set_warning(&mut self, text: Option<&str>);
    /// A screen with a prompt puts the text there.
    fn paste(&mut self, _text: &str) {
        self.set_warning(Some(PASTE_IGNORED));
    }
    /// Fills the buffer, and returns the real pictures whose places it has marked.
    fn draw(&mut self, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture>;
}

pub fn render(
    screen: &mut dyn Screen,
    (width, height): (u16, u16),
    appearance: Appearance,
) -> (Buffer, Vec<Picture>) {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    let pictures = screen.draw(&mut buffer, appearance);
    if appearance.ascii {
        spell_in_ascii(&mut buffer);
    }
    (buffer, pictures)
}

pub fn spell_in_ascii(buffer: &mut Buffer) {
    for cell in &mut buffer.content {
        if !cell.symbol().is_ascii() && cell.symbol() != MARK {
            let symbol = cell.symbol().chars().next().unwrap_or(' ');
            cell.set_char(ascii(symbol));
        }
    }
}

// A real picture stands in a screen as characters that are marked as its place. Whatever is drawn
// later, such as a dialog, replaces those marks, and so covers the picture.

/// Unicode's object replacement character. The terminal is sent a space for it.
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
