//! A file's format is told by its first bytes, whatever its name, and text is decoded. Formats that
//! celltop does not read are recognised too, so that the refusal can say what the file is.

use std::path::Path;

use encoding_rs::{UTF_8, WINDOWS_1252};

use crate::error::{Result, refuse};
use crate::files;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileFormat {
    Png,
    Tiff,
    Npy,
    Text,
}

/// Each of these is how a file begins, and what to call such a file.
const OTHERS: [(&[u8], &str); 16] = [
    (
        b"\xff\xd8",
        "a JPEG image, whose compression has changed its values",
    ),
    (b"GIF8", "a GIF image"),
    (b"RIFF", "a WebP image or an AVI film"),
    (
        b"PK\x03\x04",
        "a ZIP archive, such as an Excel workbook, an .npz or a set of ROIs",
    ),
    (b"\xd0\xcf", "an old Excel or other Office file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"MATLAB ", "a MATLAB file"),
    (b"%PDF", "a PDF document"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"Iout", "an ImageJ ROI"),
    (b"ZISRAW", "a Zeiss CZI image"),
    (b"\xda\xce\xbe\x0a", "a Nikon ND2 image"),
    (b"GWYP", "a Gwyddion file"),
    (b"8BPS", "a Photoshop image"),
    (b"<?xml", "an SVG drawing or other XML"),
    (b"<svg", "an SVG drawing"),
];

impl FileFormat {
    /// Refuses any other format by its name.
    pub fn of(path: &Path, bytes: &[u8]) -> Result<Self> {
        match bytes {
            [0x89, b'P', b'N', b'G', ..] => return Ok(Self::Png),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => return Ok(Self::Tiff),
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => return Ok(Self::Npy),
            _ => {}
        }

        let start = &bytes[..bytes.len().min(4096)];
        let other = match (other_format(path, bytes), path.extension()) {
            (Some(name), _) => name.to_owned(),
            _ if !decode(start).contains('\0') => return Ok(Self::Text),
            (None, Some(extension)) => format!("a binary .{} file", extension.display()),
            (None, None) => "binary".to_owned(),
        };
        refuse!("this is {other}, which celltop does not read; save it as PNG, TIFF, .npy or CSV")
    }
}

fn other_format(path: &Path, bytes: &[u8]) -> Option<&'static str> {
    // A table could begin with the line `P1` too, so here the extension must agree.
    let extension = path.extension().unwrap_or_default().as_encoded_bytes();
    match (bytes, extension) {
        ([b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..], _) => Some("a BMP image"),
        ([b'P', b'1'..=b'7', b'\n', ..], [_, _, b'm']) => Some("a Netpbm image (PBM, PGM or PPM)"),
        _ => OTHERS
            .iter()
            .find(|(start, _)| bytes.starts_with(start))
            .map(|&(_, name)| name),
    }
}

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
