//! Real pictures. `negotiation` finds out whether and how the terminal takes them, `patches` cuts
//! them into pieces and sends those that have changed, and `kitty` and `sixel` encode a piece.
//!
//! An indexed picture has only the colours that it uses. That keeps a patch's palette short, and tmux
//! spoils a sixel picture that skips colour registers.

mod kitty;
mod negotiation;
mod patches;
mod sixel;
#[cfg(test)]
mod tests;

use crate::math::grid::{Grid, Rect};

pub use negotiation::{Agreement, Negotiation};
pub use patches::PicturePainter;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Protocol {
    Kitty { under_tmux: bool },
    Sixel { under_tmux: bool },
}

impl Protocol {
    /// Returns the bytes that remove every picture and clear the screen.
    pub fn eraser(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        if let Self::Kitty { under_tmux } = self {
            bytes.extend(kitty::delete_all(under_tmux));
        }
        bytes.extend(b"\x1b[0m\x1b[2J");
        bytes
    }
}

/// Wraps bytes so that tmux, if it allows that, hands them to the terminal behind it.
fn past_tmux(bytes: &[u8]) -> Vec<u8> {
    let doubled = String::from_utf8_lossy(bytes).replace('\x1b', "\x1b\x1b");
    format!("\x1bPtmux;{doubled}\x1b\\").into_bytes()
}

pub struct Indexed {
    pub colors: Vec<[u8; 3]>,
    /// Each pixel has its colour's place in `colors`.
    pub pixels: Grid<u8>,
}

impl Indexed {
    /// Takes the pixels `within` a picture of inks.
    pub fn of(inks: &Grid<u8>, within: Rect, palette: &[[u8; 3]]) -> Self {
        let mut colors = Vec::new();
        let mut places = [None; 256];
        let pixels = Grid::from_fn(within, |pixel| {
            let ink = usize::from(inks[pixel]);
            *places[ink].get_or_insert_with(|| {
                colors.push(palette[ink]);
                (colors.len() - 1) as u8
            })
        });
        Self { colors, pixels }
    }
}
