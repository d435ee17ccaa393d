//! Asks the terminal about pictures once the user wants them, and chooses a protocol from
//! its answers. An answer counts whenever it comes.

use std::time::{Duration, Instant};

use super::{Protocol, kitty, past_tmux};
use crate::math::grid::Point;
use crate::tui::appearance::{Graphics, Multiplexer};
use crate::tui::terminal::parser::Ability;

const PATIENCE: Duration = Duration::from_millis(1500);
/// tmux passes nothing on while it has a pane to redraw, as after a resize or at the start.
pub const TMUX_REDRAW: Duration = Duration::from_millis(300);
/// The VT340's character, which terminals that tell no size tend to imitate.
const ASSUMED_CHARACTER_PIXELS: Point = (10, 20);
/// A larger character is a wrong report, and would make pictures that fill the memory.
const LARGEST_CHARACTER_PIXELS: u16 = 128;

const CHARACTER_PIXELS_QUERY: &[u8] = b"\x1b[16t";
/// Sets xterm's colour registers to 256, and then asks how many there are.
const SIXEL_COLORS_QUERY: &[u8] = b"\x1b[?1;3;256S\x1b[?1;1;0S";
const NAME_QUERY: &[u8] = b"\x1b[>q";
/// Asked last, since every terminal answers it.
const ATTRIBUTES_QUERY: &[u8] = b"\x1b[c";

pub struct Negotiation {
    /// With `Off`, the key takes whichever protocol the terminal has.
    chosen: Graphics,
    multiplexer: Option<Multiplexer>,
    /// `None` while pictures are not wanted.
    asked_at: Option<Instant>,
    has_asked_again: bool,
    has_kitty: bool,
    has_placeholders: bool,
    has_sixel: Option<bool>,
    has_few_colors: bool,
    told_character_pixels: Option<(u16, u16)>,
}

/// What has come of asking, so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Agreement {
    /// The protocol, and a character's size in pixels.
    pub pictures: Option<(Protocol, Point)>,
    /// The user should be told this.
    pub note: Option<&'static str>,
}

impl Negotiation {
    pub fn new(chosen: Graphics, multiplexer: Option<Multiplexer>) -> Self {
        Self {
            chosen,
            multiplexer,
            asked_at: None,
            has_asked_again: false,
            has_kitty: false,
            has_placeholders: false,
            has_sixel: None,
            has_few_colors: false,
            told_character_pixels: None,
        }
    }

    /// Switches pictures off if there are any, and otherwise returns the questions to send. So a
    /// terminal that refused is asked again, after the user has changed a setting.
    pub fn switch(&mut self, so_far: Agreement) -> Vec<u8> {
        let was_wanted = so_far.pictures.is_some();
        *self = Self::new(self.chosen, self.multiplexer);
        self.asked_at = (!was_wanted).then(Instant::now);
        if was_wanted || self.multiplexer == Some(Multiplexer::Screen) {
            return Vec::new();
        }
        let mut questions = CHARACTER_PIXELS_QUERY.to_vec();
        if self.multiplexer.is_some() {
            questions.extend(self.questions_past_tmux());
        } else if self.chosen != Graphics::Sixel {
            questions.extend(kitty::query(false));
        }
        if self.chosen != Graphics::Kitty {
            questions.extend(SIXEL_COLORS_QUERY);
        }
        questions.extend(ATTRIBUTES_QUERY);
        questions
    }

    /// tmux answers the usual questions itself, whatever the terminal behind it has.
    fn questions_past_tmux(&self) -> Vec<u8> {
        if self.chosen == Graphics::Sixel {
            past_tmux(&[SIXEL_COLORS_QUERY, ATTRIBUTES_QUERY].concat())
        } else {
            [past_tmux(NAME_QUERY), kitty::query(true)].concat()
        }
    }

    /// Returns the questions that tmux may have dropped, once, when that has had time to redraw.
    pub fn repeated_question(&mut self) -> Option<Vec<u8>> {
        let is_due = self.asked_at?.elapsed() > TMUX_REDRAW && !self.has_asked_again;
        let is_awaited = self.protocol(false) == Err(None);
        self.has_asked_again |= is_due;
        (is_due && is_awaited && self.multiplexer.is_some()).then(|| self.questions_past_tmux())
    }

    /// Returns what to ask after a resize, which may have come from a change of font.
    pub fn question_after_resize(&self) -> &'static [u8] {
        match self.told_character_pixels {
            Some(_) => CHARACTER_PIXELS_QUERY,
            None => b"",
        }
    }

    pub fn hear(&mut self, ability: Ability) {
        match ability {
            Ability::Kitty => self.has_kitty = true,
            Ability::Placeholders => self.has_placeholders = true,
            // Under tmux both it and the terminal answer, and either can spoil a picture.
            Ability::Sixel(has_sixel) => *self.has_sixel.get_or_insert(true) &= has_sixel,
            Ability::SixelColors(colors) => self.has_few_colors |= colors < 256,
            Ability::CharacterPixels(width, height) => {
                self.told_character_pixels = Some((width, height))
            }
        }
    }

    /// `by_window_size` is a character's size by the window's. That may count a border, so the
    /// terminal's own word goes first.
    pub fn agreement(&self, by_window_size: (u16, u16)) -> Agreement {
        let Some(asked_at) = self.asked_at else {
            return Agreement::default();
        };
        let protocol = match self.protocol(asked_at.elapsed() > PATIENCE) {
            Ok(protocol) => protocol,
            Err(note) => {
                let pictures = None;
                return Agreement { pictures, note };
            }
        };
        let plausible = 2..=LARGEST_CHARACTER_PIXELS;
        let sizes = self.told_character_pixels.into_iter();
        let known = sizes
            .chain([by_window_size])
            .find(|(width, height)| plausible.contains(width) && plausible.contains(height));
        match known {
            Some((width, height)) => Agreement {
                pictures: Some((protocol, (width.into(), height.into()))),
                note: None,
            },
            None => Agreement {
                pictures: Some((protocol, ASSUMED_CHARACTER_PIXELS)),
                note: Some("the terminal tells no size in pixels; assumed 10 by 20 to a character"),
            },
        }
    }

    /// Returns the protocol, or else why there is none. No reason means that an answer is awaited.
    pub(super) fn protocol(&self, is_overdue: bool) -> Result<Protocol, Option<&'static str>> {
        let under_tmux = match self.multiplexer {
            Some(Multiplexer::Screen) => {
                return Err(Some("GNU screen passes no pictures on; run without it"));
            }
            Some(Multiplexer::Tmux) => true,
            None => false,
        };
        let kitty = Protocol::Kitty { under_tmux };
        let sixel = Protocol::Sixel { under_tmux };
        let reason = match (self.chosen, self.has_sixel) {
            _ if self.has_kitty && (self.has_placeholders || !under_tmux) => return Ok(kitty),
            _ if self.has_kitty => {
                "under tmux only kitty and Ghostty show kitty pictures; try --graphics sixel"
            }
            // The terminal behind tmux may yet refuse, or must first be given its colours.
            _ if under_tmux && !self.has_asked_again && !is_overdue => return Err(None),
            // tmux gives its own attributes at once, whatever the terminal behind it has.
            (Graphics::Kitty | Graphics::Off, _) if under_tmux && is_overdue => {
                "pictures need `tmux set -g allow-passthrough on`, and kitty 0.28 or later"
            }
            (Graphics::Kitty | Graphics::Off, _) if under_tmux => return Err(None),
            (_, None) if !is_overdue => return Err(None),
            // Where nothing answers, the user's word is taken.
            (Graphics::Kitty, None) => return Ok(kitty),
            (Graphics::Sixel, None) => return Ok(sixel),
            (Graphics::Off, None) => "the terminal does not answer; give --graphics kitty or sixel",
            (Graphics::Kitty, Some(true)) => {
                "this terminal has no kitty pictures; give --graphics sixel"
            }
            (_, Some(true)) if self.has_few_colors => {
                "sixel needs 256 colours: in xterm, set the resource numColorRegisters to 256"
            }
            (_, Some(true)) => return Ok(sixel),
            (Graphics::Sixel, Some(false)) if under_tmux => {
                "sixel needs a terminal that has it, and tmux 3.4 or later with --enable-sixel"
            }
            (Graphics::Sixel, Some(false)) => {
                "this terminal has no sixel; try --graphics kitty, or start `xterm -ti vt340`"
            }
            (_, Some(false)) => {
                "this terminal has no pictures; kitty, foot and `xterm -ti vt340` do"
            }
        };
        Err(Some(reason))
    }
}
