//! Images and arrays are read as the values of their pixels. `png`, `tiff` and `npy` each read one
//! format, and share here the reading of numbers of any width and byte order.

mod metadata;
pub mod npy;
pub mod png;
pub mod tiff;

use crate::error::{Error, Result, refuse};
use crate::math::grid::{Grid, Rect};

/// Reads `count` numbers of any width from the start of `bytes`, most significant bit first.
pub fn unpack(bytes: &[u8], bits: usize, count: usize) -> impl Iterator<Item = u64> {
    let bit = move |at: usize| u64::from(bytes.get(at / 8).unwrap_or(&0) >> (7 - at % 8) & 1);
    (0..count).map(move |index| {
        (index * bits..(index + 1) * bits).fold(0, |number, at| number << 1 | bit(at))
    })
}

/// Reads the lowest `bits` bits as a number in two's complement.
pub fn signed(number: u64, bits: usize) -> f64 {
    ((number as i64) << (64 - bits) >> (64 - bits)) as f64
}

/// Reads a number of up to eight bytes.
pub fn unsigned(bytes: &[u8], is_little_endian: bool) -> u64 {
    let push = |total: u64, &byte: &u8| total << 8 | u64::from(byte);
    if is_little_endian {
        bytes.iter().rev().fold(0, push)
    } else {
        bytes.iter().fold(0, push)
    }
}

/// Reads the lowest `bits` bits as a float. Returns `None` for a width that IEEE 754 does not have.
pub fn float(number: u64, bits: usize) -> Option<f64> {
    match bits {
        16 => Some(half::f16::from_bits(number as u16).into()),
        32 => Some(f32::from_bits(number as u32).into()),
        64 => Some(f64::from_bits(number)),
        _ => None,
    }
}

// A pixel has up to four samples: its grey or its three colours, and perhaps its opacity. A mask
// or a map needs one value, and these rules choose it.

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "the image cannot be decoded ({cause}); save it again as an 8 or 16 bit greyscale PNG \
         or TIFF"
    ))
}

/// Makes one value of each pixel's samples. A transparent pixel is 0.
///
/// A colour has no one value. It is taken only if the image has no other, as in a red mask on black.
pub fn from_samples(rect: Rect, channels: usize, samples: &[f64]) -> Result<Grid<f64>> {
    if samples.len() != rect.area() * channels {
        return Err(damaged("pixels are missing"));
    }
    let pixels = samples.chunks_exact(channels).map(PixelSamples::of);
    if channels.is_multiple_of(2) && is_drawn_in_opacity(pixels.clone()) {
        let opacities = pixels.map(|pixel| pixel.opacity);
        return Ok(Grid::from_values(rect, opacities.collect()));
    }

    let mut inked = pixels
        .clone()
        .filter(|pixel| pixel.is_visible() && !pixel.is_black());
    let is_one_ink = inked
        .next()
        .is_none_or(|first| inked.all(|other| other.color == first.color));
    let mut values = Vec::with_capacity(rect.area());
    for ((x, y), pixel) in rect.points().zip(pixels) {
        values.push(match *pixel.color {
            _ if !pixel.is_visible() => 0.0,
            [grey] => grey,
            [red, green, blue] if red == green && green == blue => red,
            [red, green, blue] if is_one_ink => red.max(green).max(blue),
            _ => refuse!(
                "pixel ({x}, {y}) is in colour, which has no one value; convert the image to \
                 greyscale"
            ),
        });
    }
    Ok(Grid::from_values(rect, values))
}

/// Whether the opacity is the picture, as when a drawing program saves a black shape on nothing.
/// All that shows is then of one shade.
fn is_drawn_in_opacity<'a>(mut pixels: impl Iterator<Item = PixelSamples<'a>> + Clone) -> bool {
    let visible = pixels.clone().filter(PixelSamples::is_visible);
    let Some(first) = visible.clone().next().or(pixels.clone().next()) else {
        return false;
    };
    let is_one_shade = visible.clone().all(|pixel| pixel.color == first.color);
    let is_soft = visible.clone().any(|pixel| pixel.opacity != first.opacity);
    let is_black_on_nothing = first.is_black() && pixels.any(|pixel| !pixel.is_visible());
    is_one_shade && (is_soft || is_black_on_nothing)
}

struct PixelSamples<'a> {
    /// One grey, or red, green and blue.
    color: &'a [f64],
    opacity: f64,
}

impl<'a> PixelSamples<'a> {
    fn of(samples: &'a [f64]) -> Self {
        match samples {
            [color @ .., opacity] if samples.len().is_multiple_of(2) => Self {
                color,
                opacity: *opacity,
            },
            color => Self {
                color,
                opacity: 1.0,
            },
        }
    }

    fn is_visible(&self) -> bool {
        self.opacity != 0.0
    }

    fn is_black(&self) -> bool {
        self.color.iter().all(|&part| part == 0.0)
    }
}
