//! This is the one place that turns a user's file into text, however it was saved.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Result;
use crate::files;

pub const MAX_SETTINGS_BYTES: u64 = 4 << 20;

/// Reads a file of settings, which is small.
pub fn read_text(path: &Path) -> Result<String> {
    files::read(path, MAX_SETTINGS_BYTES).map(|bytes| decode(&bytes))
}

/// Honours a byte-order mark, recognises UTF-16 without one, and ends lines with `\n`.
///
/// What is not Unicode is read as Windows-1252. Keys and numbers are ASCII, so a wrong
/// guess can only garble a comment or name a file that is not found.
pub fn decode(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };

    tidied(&encoding.decode_with_bom_removal(bytes).0)
}

pub fn tidied(text: &str) -> String {
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\x1a']);
    // Word processors put in no-break spaces and true minus signs, which would spoil numbers.
    text.replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\u{a0}', " ")
        .replace('\u{2212}', "-")
}
