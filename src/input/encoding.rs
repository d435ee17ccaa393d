//! This is the one place that turns a user's file into text, however it was saved.

use std::path::Path;

use encoding_rs::{UTF_8, WINDOWS_1252};

use crate::error::Result;
use crate::files;

pub const MAX_SETTINGS_BYTES: u64 = 4 << 20;

/// Reads a file of settings, which is small.
pub fn read_text(path: &Path) -> Result<String> {
    files::read(path, MAX_SETTINGS_BYTES).map(|bytes| decode(&bytes))
}

/// Honours a byte-order mark, and ends lines with `\n`.
///
/// Excel and Fiji on Windows save `µm²` in Windows-1252. Detectors of encodings take such a header
/// for Chinese, so none is asked.
pub fn decode(bytes: &[u8]) -> String {
    let unmarked = str::from_utf8(bytes).map_or(WINDOWS_1252, |_| UTF_8);
    tidied(&unmarked.decode(bytes).0)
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
