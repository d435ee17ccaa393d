//! Text for people to read, which every layer writes: numbers with as many digits as a reader can
//! use, hints and progress, and lines and columns for a terminal.
//!
//! Users' text is made harmless here before it goes to a terminal, to a shell or into a file's name.

#[cfg(test)]
pub mod manual;

use std::path::Path;
use std::time::{Duration, Instant};

use unicode_width::UnicodeWidthStr;

/// Writes at most `decimals` decimals, without trailing zeros.
pub fn trimmed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    let text = if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.')
    } else {
        &text
    };
    if text == "-0" { "0" } else { text }.to_owned()
}

/// Writes three significant digits, or all the digits before the point.
pub fn rounded(value: f64) -> String {
    match value.abs() {
        size if !size.is_finite() => "-".to_owned(),
        0.0 => "0".to_owned(),
        size if !(1e-5..1e7).contains(&size) => format!("{value:.2e}").replace(".00e", "e"),
        size => trimmed(value, (2.0 - size.log10().floor()).max(0.0) as usize),
    }
}

/// Rounds to so many significant digits.
pub fn with_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}

pub fn pascals(value_pa: f64) -> String {
    match value_pa.abs() {
        size if size >= 1e9 => format!("{} GPa", rounded(value_pa / 1e9)),
        size if size >= 1e6 => format!("{} MPa", rounded(value_pa / 1e6)),
        size if size >= 1e3 => format!("{} kPa", rounded(value_pa / 1e3)),
        _ => format!("{} Pa", rounded(value_pa)),
    }
}

/// Writes the two largest units, as in `42s`, `5m03s`, `2h40m` and `3d04h`.
pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        s @ ..60 => format!("{s}s"),
        s @ ..3600 => format!("{}m{:02}s", s / 60, s % 60),
        s @ ..86400 => format!("{}h{:02}m", s / 3600, s / 60 % 60),
        s => format!("{}d{:02}h", s / 86400, s / 3600 % 24),
    }
}

/// Finds the largest 1, 2 or 5 times a power of ten that is at most `value`.
pub fn round_down_nicely(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    [5.0, 2.0]
        .into_iter()
        .map(|step| step * power)
        .find(|&nice| nice <= value)
        .unwrap_or(power)
}

/// Lists the first few items, and says how many more there are.
pub fn listed(items: &[impl std::fmt::Display]) -> String {
    const SHOWN: usize = 8;
    let first: Vec<String> = items.iter().take(SHOWN).map(ToString::to_string).collect();
    match items.len().saturating_sub(SHOWN) {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// Lists words in the manner of `a, b and c`.
pub fn joined(words: &[impl AsRef<str>]) -> String {
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// Finds the candidate that `word` is most likely a misspelling of. The part after the last point
/// counts again by itself, so that `young` finds `substrate.young_pa`.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.chars().take(80).flat_map(char::to_lowercase).collect();
    let leaf = |key: &str| key.rsplit('.').next().unwrap_or(key).to_owned();
    let likeness = |candidate: &str| {
        strsim::normalized_damerau_levenshtein(&word, candidate)
            + strsim::jaro_winkler(&leaf(&word), &leaf(candidate))
    };
    candidates
        .into_iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

#[derive(Default)]
pub struct ProgressWords {
    /// When the first update came, and how much was done by then.
    start: Option<(Instant, u64)>,
    /// When the last line was due, and how many tenths were done by then.
    last_line: Option<(Instant, u64)>,
}

impl ProgressWords {
    /// Adds the time that is left, once there is a pace to tell it by.
    pub fn with_time_left(&mut self, done: u64, total: u64, message: &str) -> String {
        let (started, done_before) = *self.start.get_or_insert((Instant::now(), done));
        let seconds_left = started.elapsed().as_secs_f64() * total.saturating_sub(done) as f64
            / done.saturating_sub(done_before) as f64;
        if seconds_left.is_normal() {
            format!("{message}, {} left", duration(seconds_left))
        } else {
            message.to_owned()
        }
    }

    /// Gives a line for a log at each tenth of the work, and at least every ten minutes.
    pub fn line_if_due(&mut self, done: u64, total: u64, message: &str) -> Option<String> {
        let line = self.with_time_left(done, total, message);
        let tenths = (10 * u128::from(done) / u128::from(total.max(1))) as u64;
        if let Some((written, tenths_then)) = self.last_line
            && tenths <= tenths_then
            && written.elapsed() <= Duration::from_secs(600)
        {
            return None;
        }
        self.last_line = Some((Instant::now(), tenths));
        Some(line)
    }
}

/// The columns that the text takes on a terminal. A wide character takes two, and a combining one none.
pub fn width_of(text: &str) -> usize {
    text.width()
}

/// The longest end of the text that fits in so many columns.
pub fn end_within(text: &str, columns: usize) -> &str {
    let mut ends = text.char_indices().map(|(at, _)| &text[at..]);
    ends.find(|end| end.width() <= columns).unwrap_or_default()
}

/// A key that sorts names as people do: without regard to case, and with `run2` before `run10`.
pub fn natural_key(name: &str) -> impl Ord + use<> {
    let lower: Vec<char> = name.to_lowercase().chars().collect();
    let mut parts = Vec::new();
    for part in lower.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
        // A number sorts where a digit would, and among numbers by its length and then its digits.
        let digits = String::from_iter(part).trim_start_matches('0').to_owned();
        let first = if part[0].is_ascii_digit() {
            '0'
        } else {
            part[0]
        };
        parts.push((first, digits.len(), digits));
    }
    (parts, name.to_owned())
}

/// Draws a bar for each value, on a scale from the least to the greatest. No bar fills its row, so that
/// those of a list's rows stay apart.
pub fn sparkline(values: &[f64]) -> String {
    const BARS: [char; 5] = ['▁', '▂', '▃', '▄', '▅'];
    let (low, high) = crate::math::statistics::range(values.iter().copied());
    values
        .iter()
        .map(|value| BARS[(((value - low) / (high - low) * 5.0) as usize).min(4)])
        .collect()
}

/// Breaks a sentence at its spaces.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in one_line(text).split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < width => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Lines up rows of fields in columns.
pub fn lined_up(rows: &[Vec<String>]) -> String {
    let mut widths = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, field) in widths.iter_mut().zip(row) {
            *width = one_line(field).width().max(*width);
        }
    }

    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for (field, &width) in row.iter().zip(&widths) {
            let field = one_line(field);
            line += &field;
            line += &" ".repeat(width + 2 - field.width());
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

/// Spells a character in ASCII. Each stand-in is one column wide.
pub fn ascii(symbol: char) -> char {
    match symbol {
        _ if symbol.is_ascii() => symbol,
        'µ' => 'u',
        '²' => '2',
        '─' | '–' | '−' | '▄' => '-',
        '│' | '┃' => '|',
        '┌' | '┐' | '└' | '┘' | '╭' | '╮' | '╰' | '╯' | '├' | '┤' | '┬' | '┴' | '┼' => {
            '+'
        }
        '·' | '…' | '░' | '▂' => '.',
        '▁' => '_',
        '▃' | '┊' => ':',
        '▅' | '━' => '=',
        '▆' | '▒' => '+',
        '▇' | '•' => '*',
        '█' | '▓' | '▀' | '■' => '#',
        '●' | '°' => 'o',
        '←' | '◀' => '<',
        '→' | '▶' => '>',
        '↑' | '▲' => '^',
        '↓' | '▼' => 'v',
        '↗' | '↙' | '╱' => '/',
        '↖' | '↘' => '\\',
        '×' => 'x',
        '±' => '~',
        _ => '?',
    }
}

/// Spells a text in ASCII, with its columns still lined up.
pub fn in_ascii(text: &str) -> String {
    text.replace(" ± ", "+/-").chars().map(ascii).collect()
}

/// Whether the locale, as `setlocale` would choose it, is UTF-8.
pub fn locale_is_utf8(variable: impl Fn(&str) -> Option<String>) -> bool {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .filter_map(variable)
        .find(|value| !value.is_empty());
    locale.is_some_and(|name| name.to_lowercase().replace('-', "").contains("utf8"))
}

/// Replaces control characters, so that a file name or a key cannot command the terminal.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && c != '\n' { '?' } else { c })
        .collect()
}

/// Makes the text [`printable`], and puts it on one line.
pub fn one_line(text: &str) -> String {
    printable(text).replace('\n', " ")
}

/// Quotes the text, if need be, as one word of a POSIX shell command.
pub fn shell_word(word: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "_-./=:,+@".contains(c);
    if !word.is_empty() && word.chars().all(plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

pub fn shell_path(path: &Path) -> String {
    shell_word(&path.to_string_lossy())
}

/// Puts `_` in place of whatever is neither a letter nor among the `punctuation`.
pub fn file_name_part(text: &str, is_letter: fn(char) -> bool, punctuation: &str) -> String {
    text.chars()
        .map(|c| {
            if is_letter(c) || punctuation.contains(c) {
                c
            } else {
                '_'
            }
        })
        .collect()
}

/// Digits count too. It serves names that are stored, which must be spelled alike on every
/// filesystem.
pub fn is_ascii_alphanumeric(c: char) -> bool {
    c.is_ascii_alphanumeric()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        let texts = [6512.4, 0.95612, -0.0, 100.0, 1e8, 0.00025, f64::NAN].map(rounded);
        assert_eq!(texts, ["6512", "0.956", "0", "100", "1e8", "0.00025", "-"]);
        assert_eq!(
            [5e4, 1e8, 500.0].map(pascals),
            ["50 kPa", "100 MPa", "500 Pa"]
        );
        assert_eq!(
            [42.0, 303.0, 20000.0, 1e5].map(duration),
            ["42s", "5m03s", "5h33m", "1d03h"]
        );
    }

    #[test]
    fn a_flat_sparkline_is_drawn() {
        assert_eq!(sparkline(&[3.0, 3.0]), "▁▁");
        assert_eq!(sparkline(&[0.0, 0.5, 1.0]), "▁▃▅");
    }

    #[test]
    fn columns_line_up_past_wide_and_combining_characters() {
        let rows =
            ["細胞", "ge\u{301}l", "abcde"].map(|name| vec![name.to_owned(), "|".to_owned()]);
        assert_eq!(lined_up(&rows), "細胞   |\nge\u{301}l    |\nabcde  |\n");
        assert_eq!(
            [3, 4].map(|columns| end_within("a細胞", columns)),
            ["胞", "細胞"]
        );
    }

    #[test]
    fn names_sort_as_people_expect() {
        let sorted = [
            "2", "10", "a", "B", "run", "Run1", "run02", "run2", "run10", "run10b", "runs",
        ];
        let mut names = sorted;
        names.reverse();
        names.sort_by_key(|name| natural_key(name));
        assert_eq!(names, sorted);
    }

    #[test]
    fn text_stays_text() {
        assert_eq!(printable("a\x1b[2Jb\u{9b}"), "a?[2Jb?");
        assert_eq!(shell_word("it's $HOME"), r"'it'\''s $HOME'");
    }
}
