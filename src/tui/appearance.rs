//! What the terminal can show is found from the environment, and colours and glyphs are chosen to
//! suit it and its background, called its ground. Everything that draws asks an [`Appearance`] for
//! its colours.

#[cfg(test)]
mod tests;

use oklab::{Oklab, Rgb, oklab_to_srgb, srgb_to_oklab};
use ratatui::style::{Color, Modifier, Style};

use crate::math::grid::Point;
use crate::text::locale_is_utf8;
use crate::view::{Ramp, cell_color};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Colors {
    Auto,
    Truecolor,
    #[value(name = "256")]
    Indexed,
    #[value(name = "16")]
    Basic,
    None,
}

/// These have 256 colours, although their names do not say so. `terminal` is of `ms-terminal`.
const WITH_256_COLORS: [&str; 14] = [
    "alacritty",
    "foot",
    "ghostty",
    "iTerm.app",
    "iTerm2.app",
    "iterm2",
    "kitty",
    "mintty",
    "nsterm",
    "terminal",
    "terminator",
    "terminology",
    "vscode",
    "wezterm",
];

impl Colors {
    /// `value` looks up an environment variable.
    fn detect(value: impl Fn(&str) -> String) -> Self {
        let term = value("TERM");
        let parts: Vec<&str> = term.split(['-', '+']).collect();
        let has_part = |names: &[&str]| parts.iter().any(|part| names.contains(part));
        // terminfo marks an entry without colour by a part such as `-m` or `-mono`.
        let is_mono = is_dec_terminal(&term) || has_part(&["m", "mono"]);
        let is_direct = parts.iter().any(|part| part.starts_with("direct"));
        let has_256 =
            (term.contains("256") || has_part(&WITH_256_COLORS)) && !term.ends_with("16color");
        // GNU screen hands `COLORTERM` down, but reads 24-bit colours as other attributes.
        let may_be_screen =
            !value("STY").is_empty() || (term.starts_with("screen") && value("TMUX").is_empty());
        let claims_rgb = is_direct || matches!(value("COLORTERM").as_str(), "truecolor" | "24bit");
        if !value("NO_COLOR").is_empty() || is_mono {
            Self::None
        } else if claims_rgb && !may_be_screen {
            Self::Truecolor
        } else if has_256 {
            Self::Indexed
        } else {
            Self::Basic
        }
    }
}

/// The finest block characters that the font has. With any but halves, outlines are braille.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Blocks {
    Halves,
    Quadrants,
    Sextants,
}

impl Blocks {
    pub const ALL: [Self; 3] = [Self::Halves, Self::Quadrants, Self::Sextants];

    /// Few fonts have sextants, so they are for the terminals that draw them themselves.
    fn detect(value: impl Fn(&str) -> String) -> Self {
        let names = format!("{} {}", value("TERM"), value("TERM_PROGRAM")).to_lowercase();
        let is_multiplexed = names.starts_with("tmux") || names.starts_with("screen");
        let is_vte = value("VTE_VERSION")
            .parse()
            .is_ok_and(|version: u32| version >= 6000);
        let draws_sextants = is_vte
            || ["kitty", "foot", "wezterm", "ghostty"]
                .iter()
                .any(|name| names.contains(name));
        if is_console(&names) {
            Self::Halves
        } else if draws_sextants && !is_multiplexed {
            Self::Sextants
        } else {
            Self::Quadrants
        }
    }
}

/// How real pictures are sent to the terminal.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Graphics {
    Kitty,
    Sixel,
    // The alias lets an empty variable count as unset.
    #[value(alias = "")]
    Off,
}

/// A program that stands between celltop and the terminal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Multiplexer {
    Tmux,
    Screen,
}

impl Multiplexer {
    /// Only `TERM` gets through SSH, and tmux often sets that to `screen`.
    fn detect(value: impl Fn(&str) -> String) -> Option<Self> {
        let term = value("TERM");
        let is_either = term.starts_with("tmux") || term.starts_with("screen");
        if !value("STY").is_empty() {
            Some(Self::Screen)
        } else {
            (is_either || !value("TMUX").is_empty()).then_some(Self::Tmux)
        }
    }
}

/// Holds for `vt100` and `vt220`, and not for `vte`.
fn is_dec_terminal(term: &str) -> bool {
    let model = term.strip_prefix("vt");
    model.is_some_and(|model| model.starts_with(|symbol: char| symbol.is_ascii_digit()))
}

fn is_console(term: &str) -> bool {
    is_dec_terminal(term) || term.starts_with("linux") || term.starts_with("cons")
}

#[derive(Clone, Copy, Debug)]
pub struct Appearance {
    pub blocks: Blocks,
    pub ground: Ground,
    /// This is never `Auto`, which [`Self::detect`] resolves.
    pub colors: Colors,
    pub ascii: bool,
    pub low_bandwidth: bool,
    pub over_ssh: bool,
    pub multiplexer: Option<Multiplexer>,
    /// What the user asked for, which the terminal may not have.
    pub graphics: Graphics,
    /// While the maps are real pictures, this is a character's width and height in their pixels.
    pub character_pixels: Option<Point>,
}

/// A colour for lines and words. All are middle tones, which read on light and dark grounds alike.
#[derive(Clone, Copy)]
pub enum Tone {
    Accent,
    Warning,
    Good,
    Bad,
    Replay,
    Muted,
}

impl Appearance {
    pub fn detect(
        colors: Colors,
        ascii: bool,
        low_bandwidth: bool,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Self {
        let value = |name: &str| variable(name).unwrap_or_default();
        let colors = match colors {
            Colors::Auto => Colors::detect(value),
            chosen => chosen,
        };
        let over_ssh = ["SSH_CONNECTION", "SSH_TTY", "SSH_CLIENT"]
            .iter()
            .any(|name| !value(name).is_empty());
        // A console would print the query for its background.
        let can_be_asked = colors != Colors::None && !is_console(&value("TERM"));
        Self {
            blocks: Blocks::detect(value),
            ground: Ground::guessed(&value("COLORFGBG"), can_be_asked),
            colors,
            ascii: ascii || !locale_is_utf8(&variable),
            low_bandwidth,
            over_ssh,
            multiplexer: Multiplexer::detect(value),
            graphics: Graphics::Off,
            character_pixels: None,
        }
    }

    /// This appearance is for text that is printed, and may be pasted anywhere.
    pub const fn plain(ascii: bool) -> Self {
        Self {
            blocks: Blocks::Halves,
            ground: Ground::of(Background::Dark),
            colors: Colors::None,
            ascii,
            low_bandwidth: false,
            over_ssh: false,
            multiplexer: None,
            graphics: Graphics::Off,
            character_pixels: None,
        }
    }

    /// Returns the height of half a character over its width, as far as that is known.
    pub fn half_character_aspect(self) -> f64 {
        self.character_pixels.map_or(1.0, |(width, height)| {
            f64::from(height) / f64::from(2 * width)
        })
    }

    /// Returns the colour of one of several cells.
    pub fn cell_color(self, (hue, shade): (usize, usize)) -> Color {
        match self.colors {
            Colors::None => Color::Reset,
            Colors::Basic => Color::Indexed([6, 3, 2, 5, 4, 1][hue % 6] + 8 * u8::from(shade == 1)),
            _ => Color::Indexed(cell_color(hue, shade)),
        }
    }

    /// Returns a grey for the cells around a selected one.
    pub fn dimmed(self, index: usize) -> Color {
        match self.colors {
            Colors::None => Color::Reset,
            Colors::Basic => Color::Indexed(8),
            _ => Color::Indexed([241, 244, 247][index % 3]),
        }
    }

    /// Returns black or white, whichever shows on that level of the ramp.
    pub fn ink_on(self, ramp: Ramp, level: f64) -> Color {
        let is_dark = if ramp == Ramp::BlueRed {
            ((level - 0.5).abs() > 0.33) != self.ground.is_dark()
        } else {
            level < 0.55
        };
        self.black_or_white(is_dark)
    }

    /// Returns how fast frames may be sent. The limits for slow links lie a tenth under the 8 and
    /// 50 kB/s that the manual promises, to leave room for the frames that keys ask for.
    pub fn bytes_per_s(self) -> f64 {
        if self.low_bandwidth {
            7_000.0
        } else if self.colors == Colors::Truecolor && !self.over_ssh {
            1_000_000.0
        } else {
            45_000.0
        }
    }

    pub fn color(self, tone: Tone) -> Color {
        let (indexed, basic) = match tone {
            Tone::Accent => (31, 6),
            Tone::Warning => (166, 3),
            Tone::Good => (28, 2),
            Tone::Bad => (160, 1),
            Tone::Replay => (133, 5),
            Tone::Muted => (244, 8),
        };
        match (self.colors, tone) {
            // Bright black is invisible in some 16-colour themes.
            (Colors::None, _) | (Colors::Basic, Tone::Muted) => Color::Reset,
            (Colors::Basic, _) => Color::Indexed(basic),
            _ => Color::Indexed(indexed),
        }
    }

    pub fn style(self, tone: Tone) -> Style {
        Style::new().fg(self.color(tone))
    }

    pub fn badge(self, tone: Tone) -> Style {
        self.style(tone)
            .add_modifier(Modifier::REVERSED | Modifier::BOLD)
    }

    /// Returns the colour of the `hue`-th curve of a plot.
    pub fn hue(self, hue: usize) -> Color {
        use Tone::Accent;
        use Tone::Bad;
        use Tone::Good;
        use Tone::Muted;
        use Tone::Replay;
        use Tone::Warning;
        self.color([Accent, Warning, Replay, Good, Bad, Muted][hue % 6])
    }

    pub fn black_or_white(self, white: bool) -> Color {
        match self.colors {
            Colors::None => Color::Reset,
            Colors::Basic => Color::Indexed(if white { 15 } else { 0 }),
            _ => Color::Indexed(if white { 231 } else { 16 }),
        }
    }

    /// Returns the colour of a `level` from 0 to 1, or `Reset` for the background. A thin link gets
    /// fewer levels, which means fewer changes of colour to send.
    pub fn ramp(self, ramp: Ramp, level: f64) -> Color {
        let steps = if self.low_bandwidth {
            8.0
        } else if self.bytes_per_s() < 1e5 {
            20.0
        } else {
            64.0
        };
        let stepped = (level * steps).round() / steps;
        match self.colors {
            Colors::None | Colors::Auto => Color::Reset,
            _ if ramp == Ramp::BlueRed => self.signed(2.0 * stepped - 1.0),
            Colors::Truecolor => Color::from(ramp.rgb(stepped)),
            Colors::Indexed => Color::Indexed(pick(
                indexed(ramp),
                if self.low_bandwidth { stepped } else { level },
            )),
            // White and yellow are lost on a light ground.
            Colors::Basic if self.ground.is_dark() => {
                Color::Indexed(pick(&[4, 12, 6, 14, 11, 15], level))
            }
            Colors::Basic => Color::Indexed(pick(&[4, 12, 6, 2, 3], level)),
        }
    }

    /// `value` runs from −1 to 1.
    fn signed(self, value: f64) -> Color {
        if self.colors == Colors::Truecolor {
            return if value == 0.0 {
                Color::Reset
            } else {
                Color::from(self.ground.signed_rgb(value))
            };
        }
        let indices = self
            .ground
            .signed_indices(self.colors == Colors::Indexed, value > 0.0);
        match (value.abs() * (indices.len() as f64 + 0.99)) as usize {
            0 => Color::Reset,
            step => Color::Indexed(indices[step - 1]),
        }
    }

    /// Returns the level as a glyph, for a terminal without colour or without block characters.
    pub fn shade(self, ramp: Ramp, level: f64) -> char {
        match (ramp, self.ascii) {
            (Ramp::BlueRed, false) => pick(&['≡', '≡', '=', '-', ' ', '░', '▒', '▓', '█'], level),
            (Ramp::BlueRed, true) => pick(&['=', '=', '~', '-', ' ', '.', '+', '*', '#'], level),
            (_, false) => pick(&['·', '░', '▒', '▓', '█'], level),
            (_, true) => pick(&['.', ':', '-', '=', '+', '*', '#', '@'], level),
        }
    }
}

fn pick<T: Copy>(choices: &[T], level: f64) -> T {
    choices[((level * choices.len() as f64) as usize).min(choices.len() - 1)]
}

/// The ramps among xterm's 256 colours. They are listed because the colours nearest to
/// the true ramps jump about in hue and lightness.
fn indexed(ramp: Ramp) -> &'static [u8] {
    match ramp {
        Ramp::Viridis => &[54, 55, 25, 31, 36, 71, 77, 113, 149, 190, 226],
        Ramp::Magma => &[54, 90, 126, 162, 168, 203, 209, 215, 222, 229],
        Ramp::Cividis | Ramp::BlueRed => &[
            234, 235, 236, 237, 238, 239, 240, 241, 242, 243, 244, 245, 246, 247, 248, 249, 250,
        ],
    }
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Background {
    Dark,
    Light,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ground {
    rgb: [u8; 3],
    /// Whether the colour was only guessed, and the terminal can be asked for the true one.
    pub is_a_guess: bool,
}

impl Ground {
    pub const fn known(rgb: [u8; 3]) -> Self {
        Self {
            rgb,
            is_a_guess: false,
        }
    }

    pub const fn of(background: Background) -> Self {
        Self::known(match background {
            Background::Dark => [20; 3],
            Background::Light => [255; 3],
        })
    }

    /// Guesses from the variable `COLORFGBG`, which ends in the background's number among the 16
    /// colours.
    fn guessed(colorfgbg: &str, can_be_asked: bool) -> Self {
        let is_light = matches!(colorfgbg.rsplit(';').next(), Some("7" | "15"));
        let background = if is_light {
            Background::Light
        } else {
            Background::Dark
        };
        Self {
            is_a_guess: can_be_asked,
            ..Self::of(background)
        }
    }

    fn oklab(self) -> Oklab {
        srgb_to_oklab(Rgb::from(self.rgb))
    }

    fn is_dark(self) -> bool {
        self.oklab().l < 0.6
    }

    /// The ramp is blue at −1, the ground at 0 and orange at 1. It is mixed in Oklab (lightness
    /// `l`, green to red `a`, blue to yellow `b`), so that its steps are even to the eye. Blue and
    /// orange stay apart in every common colour blindness.
    pub fn signed_rgb(self, value: f64) -> [u8; 3] {
        let (l, a, b) = match (self.is_dark(), value < 0.0) {
            (true, true) => (0.76, -0.065, -0.115),
            (true, false) => (0.76, 0.09, 0.13),
            (false, true) => (0.5, -0.04, -0.165),
            (false, false) => (0.5, 0.145, 0.1),
        };
        let ground = self.oklab();
        let share = value.abs() as f32;
        let mixed = |from: f32, to: f32| from + (to - from) * share;
        oklab_to_srgb(Oklab {
            l: mixed(ground.l, l),
            a: mixed(ground.a, a),
            b: mixed(ground.b, b),
        })
        .into()
    }

    /// Returns one half of that ramp among 256 colours or 16, from zero outward.
    fn signed_indices(self, has_256: bool, is_positive: bool) -> &'static [u8] {
        match (has_256, self.is_dark(), is_positive) {
            (true, true, false) => &[17, 24, 25, 32, 75, 117],
            (true, true, true) => &[52, 88, 130, 166, 208, 215],
            (true, false, false) => &[189, 153, 111, 69, 26, 19],
            (true, false, true) => &[224, 223, 216, 209, 166, 124],
            (false, true, false) => &[4, 12, 14],
            (false, true, true) => &[1, 9, 11],
            (false, false, false) => &[14, 12, 4],
            (false, false, true) => &[3, 9, 1],
        }
    }
}
