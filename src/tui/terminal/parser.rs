//! Reads the terminal's bytes as keys, clicks, pastes and answers, however the link has cut
//! them up. crossterm's reader would not do: it takes an ESC at the end of a read for the Esc key,
//! and it does not report answers.
//!
//! Every escape sequence is taken whole, by the forms of ECMA-48, whether it is known or not. So none
//! can act as its last letter.

use std::time::Duration;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};

const ESC: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
/// Of a longer paste or sequence, only so many bytes at either end are kept until it ends.
const KEPT_BYTES: usize = 1024;

/// An ESC that nothing follows within this time is the key.
const ESC_KEY: Duration = Duration::from_millis(25);
/// The rest of a sequence or of a paste may be held up by the link for so long.
const REST_OF_SEQUENCE: Duration = Duration::from_millis(500);
const REST_OF_PASTE: Duration = Duration::from_secs(5);

#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    Key(KeyEvent),
    Mouse(MouseEvent),
    Paste(String),
    /// The terminal has answered the status query.
    Status,
    Background([u8; 3]),
    Ability(Ability),
}

/// What the terminal has told of its pictures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ability {
    Kitty,
    /// The terminal's name says that it can show kitty's pictures in place of characters. No query
    /// does: WezTerm accepts such a picture, and then shows boxes.
    Placeholders,
    /// Every terminal gives its device attributes, which say whether it has sixel.
    Sixel(bool),
    SixelColors(u16),
    /// A character's width and height.
    CharacterPixels(u16, u16),
}

/// A whole character or sequence: its length in bytes, and what it means, if anything.
type Token = (usize, Option<Input>);

#[derive(Default)]
pub struct Parser {
    /// These bytes are the start of a sequence, or else the Esc key.
    pending: Vec<u8>,
    /// Whether the last byte was a lone ESC that has waited out its time.
    has_late_esc: bool,
}

impl Parser {
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Input> {
        let mut inputs = Vec::new();
        // Nobody types two bytes at once, so these are the rest of a sequence after all.
        let is_rest = matches!(bytes, [b'[' | b']' | b'O', _, ..]);
        if std::mem::take(&mut self.has_late_esc) {
            if is_rest {
                self.pending = vec![ESC];
            } else if self.pending.pop().is_some() {
                inputs.push(key(KeyCode::Esc));
            }
        }

        self.pending.extend(bytes);
        while let Some((length, input)) = first_unit(&self.pending) {
            self.pending.drain(..length);
            inputs.extend(input);
        }
        if self.pending.len() > 2 * KEPT_BYTES {
            self.pending
                .drain(KEPT_BYTES..self.pending.len() - KEPT_BYTES);
        }
        inputs
    }

    /// Says how long to wait for more bytes before calling [`Self::settle`], if any are due.
    pub fn patience(&self) -> Option<Duration> {
        match self.pending[..] {
            [] => None,
            [ESC] => Some(ESC_KEY),
            _ if self.pending.starts_with(PASTE_START) => Some(REST_OF_PASTE),
            _ => Some(REST_OF_SEQUENCE),
        }
    }

    /// Settles the pending bytes when no more have come: Esc was typed, or a sequence was cut off.
    /// While an answer is due they may be its start, and what comes next will show that.
    pub fn settle(&mut self, is_answer_due: bool) -> Vec<Input> {
        let is_esc = self.pending == [ESC];
        // After Esc, a pause with nothing pending ends the doubt.
        self.has_late_esc = is_esc;
        if is_answer_due {
            return Vec::new();
        }
        self.pending.clear();
        Vec::from_iter(is_esc.then(|| key(KeyCode::Esc)))
    }
}

fn key(code: KeyCode) -> Input {
    Input::Key(code.into())
}

/// Returns `None` if the first unit is not yet complete.
fn first_unit(bytes: &[u8]) -> Option<Token> {
    match *bytes {
        [] | [ESC] => None,
        _ if bytes.starts_with(PASTE_START) => paste(bytes),
        [ESC, b'[', b'M', button, x, y, ..] => {
            let [button, x, y] = [button, x, y].map(|byte| u16::from(byte.saturating_sub(32)));
            Some((6, mouse(button, (x, y), button & 3 == 3)))
        }
        [ESC, b'[', b'M', ..] | [ESC, b'[', b'['] => None,
        // The function keys of Linux's console.
        [ESC, b'[', b'[', _, ..] => Some((4, None)),
        [ESC, b'[' | b'O' | b'N', ..] => control_sequence(bytes),
        [ESC, b']' | b'P' | b'_' | b'^' | b'X', ..] => control_string(bytes),
        // Alt with a key, or a short sequence such as `ESC ( B`.
        [ESC, b'!'..=b'/', b'0'..=b'~', ..] => Some((3, None)),
        [ESC, b'!'..=b'/'] => None,
        [ESC, b' '..=b'~', ..] => Some((2, None)),
        [byte, ..] if byte.is_ascii() => Some((1, ascii_key(byte))),
        [byte, ..] => {
            let length = byte.leading_ones().clamp(1, 4) as usize;
            match std::str::from_utf8(&bytes[..length.min(bytes.len())]) {
                Ok(text) => Some((length, text.chars().next().map(KeyCode::Char).map(key))),
                Err(error) => error.error_len().map(|length| (length, None)),
            }
        }
    }
}

fn paste(bytes: &[u8]) -> Option<Token> {
    let end = bytes
        .windows(PASTE_END.len())
        .position(|part| part == PASTE_END)?;
    let text = String::from_utf8_lossy(&bytes[PASTE_START.len()..end]);
    Some((end + PASTE_END.len(), Some(Input::Paste(text.into_owned()))))
}

fn ascii_key(byte: u8) -> Option<Input> {
    Some(match byte {
        ESC => key(KeyCode::Esc),
        b'\r' | b'\n' => key(KeyCode::Enter),
        b'\t' => key(KeyCode::Tab),
        0x08 | 0x7f => key(KeyCode::Backspace),
        1..=26 => Input::Key(KeyEvent::new(
            KeyCode::Char((b'a' + byte - 1).into()),
            KeyModifiers::CONTROL,
        )),
        b' '.. => key(KeyCode::Char(byte.into())),
        _ => return None,
    })
}

fn cursor_key(last: u8) -> Option<KeyCode> {
    Some(match last {
        b'A' => KeyCode::Up,
        b'B' => KeyCode::Down,
        b'C' => KeyCode::Right,
        b'D' => KeyCode::Left,
        b'F' => KeyCode::End,
        b'H' => KeyCode::Home,
        b'Z' => KeyCode::BackTab,
        _ => return None,
    })
}

/// In application mode, the keypad sends `ESC O` and the key's own character plus 64.
fn keypad_key(last: u8) -> Option<KeyCode> {
    match last {
        b'M' => Some(KeyCode::Enter),
        b'X' => Some(KeyCode::Char('=')),
        b'j'..=b'y' => Some(KeyCode::Char((last - 64).into())),
        _ => cursor_key(last),
    }
}

/// Reads `ESC [` or `ESC O`, numbers between semicolons, and a last character.
fn control_sequence(bytes: &[u8]) -> Option<Token> {
    let end = (2..bytes.len()).find(|&at| !(b' '..=b'?').contains(&bytes[at]))?;
    let text = String::from_utf8_lossy(&bytes[2..end]);
    let numbers: Vec<u16> = text
        .trim_start_matches(['<', '?'])
        .split(';')
        .filter_map(|number| number.parse().ok())
        .collect();
    let input = match (bytes[end], &numbers[..]) {
        (..b' ', _) => return Some((end, None)),
        (last, _) if bytes[1] == b'O' => keypad_key(last).map(key),
        _ if bytes[1] == b'N' => None,
        (b'n', _) => Some(Input::Status),
        (b'c', [_, features @ ..]) if text.starts_with('?') => {
            Some(Input::Ability(Ability::Sixel(features.contains(&4))))
        }
        (b'S', &[1, 0, colors]) => Some(Input::Ability(Ability::SixelColors(colors))),
        (b't', &[6, height, width]) => {
            Some(Input::Ability(Ability::CharacterPixels(width, height)))
        }
        (last @ (b'M' | b'm'), &[button, x, y]) => mouse(button, (x, y), last == b'm'),
        (b'~', [1 | 7, ..]) => Some(key(KeyCode::Home)),
        (b'~', [3, ..]) => Some(key(KeyCode::Delete)),
        (b'~', [4 | 8, ..]) => Some(key(KeyCode::End)),
        (b'~', [5, ..]) => Some(key(KeyCode::PageUp)),
        (b'~', [6, ..]) => Some(key(KeyCode::PageDown)),
        (last, _) => cursor_key(last).map(key),
    };
    Some((end + 1, input))
}

/// The position counts from 1. The button's bits 2 to 4 are modifier keys.
fn mouse(button: u16, (x, y): (u16, u16), is_release: bool) -> Option<Input> {
    let kind = match button & !0b11100 {
        0 | 3 if is_release => MouseEventKind::Up(MouseButton::Left),
        0 => MouseEventKind::Down(MouseButton::Left),
        32 => MouseEventKind::Drag(MouseButton::Left),
        64 => MouseEventKind::ScrollUp,
        65 => MouseEventKind::ScrollDown,
        _ => return None,
    };
    Some(Input::Mouse(MouseEvent {
        kind,
        column: x.checked_sub(1)?,
        row: y.checked_sub(1)?,
        modifiers: KeyModifiers::NONE,
    }))
}

/// Reads a string up to BEL or `ESC \`. Three mean anything: kitty's `ESC _ G … ;OK`, the terminal's
/// name after `ESC P > |`, and `ESC ] 11;rgb:RRRR/GGGG/BBBB`, with one to four digits each.
fn control_string(bytes: &[u8]) -> Option<Token> {
    let end = (2..bytes.len()).find(|&at| [0x03, 0x07, ESC].contains(&bytes[at]))?;
    let length = match bytes[end..] {
        [ESC] => return None,
        [ESC, b'\\', ..] => end + 2,
        [0x07, ..] => end + 1,
        _ => end,
    };
    if bytes.starts_with(b"\x1b_G") && bytes[..end].ends_with(b";OK") {
        return Some((length, Some(Input::Ability(Ability::Kitty))));
    }
    if bytes.starts_with(b"\x1bP>|kitty") || bytes.starts_with(b"\x1bP>|ghostty") {
        return Some((length, Some(Input::Ability(Ability::Placeholders))));
    }
    if !bytes.starts_with(b"\x1b]11;") {
        return Some((length, None));
    }
    let text = String::from_utf8_lossy(&bytes[2..end]);
    let channel = |digits: &str| {
        if digits.len() > 4 {
            return None;
        }
        let value = u16::from_str_radix(digits, 16).ok()?;
        Some((255 * u32::from(value) / ((1 << (4 * digits.len())) - 1)) as u8)
    };
    let channels: Vec<u8> = text.split([':', '/']).skip(1).filter_map(channel).collect();
    Some((
        length,
        channels.first_chunk().copied().map(Input::Background),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_two_cuts_give_the_same_keys_and_answers() {
        let answers = "\x1b\x1b[0nn\x1b]11;rgb:ffff/80/0\x1b\\\x1b[\x1b[0n";
        let bytes = [answers, "µ\x1b[1;5A\x1bOF\x1b[6~\x1b[<0;3;9m\x1b[?9x\x03"]
            .concat()
            .into_bytes();
        let release = MouseEvent {
            kind: MouseEventKind::Up(MouseButton::Left),
            column: 2,
            row: 8,
            modifiers: KeyModifiers::NONE,
        };
        let expected = [
            key(KeyCode::Esc),
            Input::Status,
            key(KeyCode::Char('n')),
            Input::Background([255, 128, 0]),
            Input::Status,
            key(KeyCode::Char('µ')),
            key(KeyCode::Up),
            key(KeyCode::End),
            key(KeyCode::PageDown),
            Input::Mouse(release),
            Input::Key(KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL)),
        ];
        for first in 0..bytes.len() {
            for second in first..bytes.len() {
                let mut parser = Parser::default();
                let parts = [&bytes[..first], &bytes[first..second], &bytes[second..]];
                assert_eq!(parts.map(|part| parser.feed(part)).concat(), expected);
                assert_eq!(parser.patience(), None);
            }
        }
    }

    fn typed(text: &str) -> Vec<Input> {
        text.chars().map(KeyCode::Char).map(key).collect()
    }

    #[test]
    fn no_sequence_acts_as_its_last_letter() {
        let long = format!("\x1b]52;c;{}\x07", "q".repeat(9000));
        let mut sequences = vec![
            long,
            "\x1bP>|quit 1.0\x1b\\".to_owned(),
            "\x1b_Gi=1;EINVAL:q\x1b\\".to_owned(),
        ];
        for last in 'a'..='z' {
            for start in [
                "\x1b",
                "\x1b[",
                "\x1b[?1;2$",
                "\x1b(",
                "\x1bN",
                "\x1b[113;5",
            ] {
                sequences.push(format!("{start}{last}"));
            }
        }
        for sequence in sequences {
            let mut parser = Parser::default();
            let mut inputs = Vec::new();
            for part in format!("{sequence}b").as_bytes().chunks(3) {
                inputs.extend(parser.feed(part));
            }
            inputs.retain(|input| !matches!(input, Input::Status | Input::Ability(_)));
            assert_eq!(inputs, typed("b"), "{sequence:.30?}");
        }
    }

    #[test]
    fn the_keypad_types_its_digits_and_signs() {
        let mut expected = typed("019+-.1");
        expected.push(key(KeyCode::Enter));
        let bytes = b"\x1bOp\x1bOq\x1bOy\x1bOk\x1bOm\x1bOn\x1bO2q\x1bOz\x1bOM";
        assert_eq!(Parser::default().feed(bytes), expected);
    }

    #[test]
    fn a_late_esc_is_the_key_unless_the_rest_of_a_sequence_follows() {
        for is_answer_due in [false, true] {
            let after_esc = |bytes: &[u8]| {
                let mut parser = Parser::default();
                [
                    parser.feed(b"\x1b"),
                    parser.settle(is_answer_due),
                    parser.feed(bytes),
                ]
                .concat()
            };
            assert_eq!(
                after_esc(b"q"),
                [key(KeyCode::Esc), key(KeyCode::Char('q'))]
            );
            assert_eq!(after_esc(b"Oq").last(), typed("1").last());
        }
    }

    #[test]
    fn a_paste_of_any_length_is_one_input_in_bounded_memory() {
        let mut parser = Parser::default();
        let inputs = parser.feed(b"\x1b[200~qstat\r\x1b[A\x1b[201~n");
        assert_eq!(
            inputs,
            [
                Input::Paste("qstat\r\x1b[A".to_owned()),
                key(KeyCode::Char('n'))
            ]
        );

        assert_eq!(parser.feed(PASTE_START), []);
        for _ in 0..100 {
            assert_eq!(parser.feed(&[b'q'; 1000]), []);
            assert!(parser.pending.len() <= 2 * KEPT_BYTES);
        }
        assert!(matches!(parser.feed(PASTE_END)[..], [Input::Paste(_)]));
    }
}
