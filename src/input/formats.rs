//! Telling a file's format by its first bytes.

use std::path::Path;

use super::encoding::decode;
use crate::error::{Result, refuse};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Png,
    Tiff,
    Npy,
    Text,
}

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

impl Format {
    /// Refuses any other by its name.
    pub fn of(path: &Path, bytes: &[u8]) -> Result<Self> {
        let known = OTHERS.iter().find(|(start, _)| bytes.starts_with(start));
        let other = match (bytes, known) {
            ([0x89, b'P', b'N', b'G', ..], _) => return Ok(Self::Png),
            ([b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..], _) => {
                return Ok(Self::Tiff);
            }
            ([0x93, b'N', b'U', b'M', b'P', b'Y', ..], _) => return Ok(Self::Npy),
            ([b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..], _) => "a BMP image".to_owned(),
            ([b'P', b'1'..=b'7', b'\n', ..], _)
                if path
                    .extension()
                    .is_some_and(|end| end.len() == 3 && end.as_encoded_bytes()[2] == b'm') =>
            {
                "a Netpbm image (PBM, PGM or PPM)".to_owned()
            }
            (_, Some((_, name))) => (*name).to_owned(),
            _ if !decode(&bytes[..bytes.len().min(4096)]).contains('\0') => return Ok(Self::Text),
            _ => path.extension().map_or("binary".to_owned(), |end| {
                format!("a binary .{} file", end.display())
            }),
        };
        refuse!("this is {other}, which celltop does not read; save it as PNG, TIFF, .npy or CSV")
    }
}
