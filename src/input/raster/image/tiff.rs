//! A TIFF or a BigTIFF is read as the values of its pixels. The `tiff` crate only undoes the
//! compression: it refuses or alters many scientific images, so each is first relabelled as one
//! that it passes through unchanged.

use std::io::Cursor;
use std::ops::Range;

use tiff::decoder::{Decoder, DecodingResult, Limits};

use super::metadata::{self, Description, PER_INCH, Resolution, calibrate, clips_at_zero};
use super::{damaged, float, from_samples, signed, unpack, unsigned};
use crate::error::{Result, refuse};
use crate::input::formats::decode;
use crate::input::raster::content::{Content, rect_within_memory};
use crate::input::raster::titles::Titles;
use crate::math::grid::{Grid, Rect};

// The numbers of tags in the TIFF specification.
const WIDTH: u16 = 256;
const HEIGHT: u16 = 257;
const BITS: u16 = 258;
const COMPRESSION: u16 = 259;
const PHOTOMETRIC: u16 = 262;
const FILL_ORDER: u16 = 266;
const DESCRIPTION: u16 = 270;
const SAMPLES: u16 = 277;
const RESOLUTIONS: [u16; 2] = [282, 283];
const PLANAR: u16 = 284;
const RESOLUTION_UNIT: u16 = 296;
const TILE_WIDTH: u16 = 322;
const TILE_HEIGHT: u16 = 323;
const EXTRA_SAMPLES: u16 = 338;
const SAMPLE_FORMAT: u16 = 339;
/// Tags that hold the offsets and the lengths of strips, and those of tiles.
const CHUNKS: [(u16, u16); 2] = [(273, 279), (324, 325)];

// Values of `PHOTOMETRIC`.
const WHITE_IS_ZERO: usize = 0;
const BLACK_IS_ZERO: usize = 1;
const RGB: usize = 2;
const PALETTE: usize = 3;
// Values of `SAMPLE_FORMAT`.
const UNSIGNED: usize = 1;
const SIGNED: usize = 2;
const FLOAT: usize = 3;
const UNDEFINED: usize = 4;

/// Says how an image stores its pixels.
#[derive(Clone, Copy)]
struct SampleLayout {
    bits: usize,
    channels: usize,
    format: usize,
}

impl SampleLayout {
    /// Refuses pixels that are neither grey nor RGB.
    fn of(file: &TiffFile, image: Directory) -> Result<Self> {
        let tag = |tag: u16| file.first(image, tag).unwrap_or(1);
        let bits = tag(BITS);
        let channels = tag(SAMPLES);
        let format = tag(SAMPLE_FORMAT);
        if !(1..=64).contains(&bits) || format > UNDEFINED {
            refuse!(
                "its pixels are no plain numbers; save it as integers or floats of up to 64 bits"
            );
        }

        let has_opacity = file
            .first(image, EXTRA_SAMPLES)
            .is_some_and(|kind| kind != 0);
        match (tag(PHOTOMETRIC), channels) {
            (WHITE_IS_ZERO | BLACK_IS_ZERO | PALETTE, 1) | (RGB, 3 | 4) => {}
            (WHITE_IS_ZERO | BLACK_IS_ZERO, 2) if has_opacity => {}
            (WHITE_IS_ZERO..=PALETTE, _) => {
                refuse!("the TIFF has {channels} channels; save the one you mean")
            }
            _ => refuse!("the TIFF is in CMYK, YCbCr or Lab colours; convert it to greyscale"),
        }
        Ok(Self {
            bits,
            channels,
            format,
        })
    }

    /// Whether the samples have a width that the decoder has no type for, such as 12 bits.
    fn is_packed(self) -> bool {
        ![8, 16, 32, 64].contains(&self.bits)
    }

    fn value(self, number: u64) -> f64 {
        match self.format {
            SIGNED => signed(number, self.bits),
            FLOAT => float(number, self.bits).unwrap_or(f64::NAN),
            _ => number as f64,
        }
    }
}

pub fn read(bytes: &[u8], rules: &dyn Titles) -> Result<Content> {
    let mut tiff = Tiff::decode(bytes)?;
    if tiff.is_clipped_at_zero {
        for value in tiff
            .values
            .values_mut()
            .iter_mut()
            .filter(|value| **value < 0.0)
        {
            *value = 0.0;
        }
    }
    let stated_um = metadata::stated_um(&tiff.description, tiff.resolution);
    let unit = rules.stiffness(&tiff.description.imagej("vunit").unwrap_or_default());
    Ok(Content {
        pixel_um: stated_um.clone().ok().flatten(),
        size_fault: stated_um.err(),
        ..Content::of(tiff.values, unit)
    })
}

/// The calibrated values of the main image, and the tags that say what they mean.
pub struct Tiff {
    pub values: Grid<f64>,
    pub description: Description,
    pub resolution: Resolution,
    is_clipped_at_zero: bool,
}

impl Tiff {
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let mut file = TiffFile {
            bytes: bytes.to_vec(),
        };
        let (image, rect) = main_image(&file)?;
        let layout = SampleLayout::of(&file, image)?;
        let SampleLayout {
            bits,
            channels,
            format,
        } = layout;
        check_compression(file.first(image, COMPRESSION).unwrap_or(1))?;
        let description = Description(decode(file.text(image, DESCRIPTION)));
        let resolution = resolution(&file, image);

        let mut samples = decode_samples(&mut file, image, rect, layout)?;
        let can_be_calibrated = format != FLOAT && bits <= 16 && channels == 1;
        if can_be_calibrated {
            calibrate(&description, &mut samples, format == SIGNED && bits == 16)?;
        }
        Ok(Self {
            values: from_samples(rect, channels, &samples)?,
            is_clipped_at_zero: can_be_calibrated && clips_at_zero(&description),
            description,
            resolution,
        })
    }
}

fn resolution(file: &TiffFile, image: Directory) -> Resolution {
    Resolution {
        pixels_per_unit: RESOLUTIONS.map(|tag| match file.numbers(image, tag)[..] {
            [pixels, units] => pixels as f64 / units as f64,
            _ => f64::NAN,
        }),
        unit: file.first(image, RESOLUTION_UNIT).unwrap_or(PER_INCH),
    }
}

/// Chooses the largest image. Smaller ones are its thumbnails, but another of its size makes a
/// stack.
fn main_image(file: &TiffFile) -> Result<(Directory, Rect)> {
    let size = |image: Directory| [WIDTH, HEIGHT].map(|tag| file.first(image, tag).unwrap_or(0));
    let mut images = file.directories();
    images.sort_by_key(|&image| size(image));
    let image = images.pop().ok_or_else(|| damaged("it holds no image"))?;
    if images.last().is_some_and(|&next| size(next) == size(image)) {
        refuse!("the TIFF is a stack of several images; save the one slice you mean");
    }
    let [width, height] = size(image);
    Ok((image, rect_within_memory(width, height)?))
}

fn check_compression(number: usize) -> Result<()> {
    let name = match number {
        // None, fax group 4, LZW, Deflate, PackBits and the older number of Deflate.
        1 | 4 | 5 | 8 | 32773 | 32946 => return Ok(()),
        2 | 3 => "an old fax method",
        6 | 7 => "JPEG, which has changed its values",
        33003 | 33005 | 34712 => "JPEG 2000",
        34925 => "LZMA",
        50000 => "Zstandard",
        50001 => "WebP",
        _ => "a rare method",
    };
    refuse!(
        "the TIFF is compressed with {name}; save it uncompressed, or with LZW, Deflate or PackBits"
    )
}

/// Gives each pixel's samples in turn.
fn decode_samples(
    file: &mut TiffFile,
    image: Directory,
    rect: Rect,
    layout: SampleLayout,
) -> Result<Vec<f64>> {
    file.put_first(image);
    // Fiji saves a lookup table as "white is zero" or as a palette, and it is no part of the
    // values.
    if file.first(image, PHOTOMETRIC) != Some(RGB) {
        file.set(image, PHOTOMETRIC, BLACK_IS_ZERO);
    }
    if file.first(image, FILL_ORDER) == Some(2) {
        reverse_bits(file, image);
    }
    if layout.is_packed() {
        relabel_as_single_bits(file, image, layout)?;
    }
    let channels = layout.channels;
    let is_planar = channels > 1 && file.first(image, PLANAR) == Some(2);
    if is_planar {
        stack_tiled_planes(file, image, rect, layout);
    }

    let samples = decompress(file, rect.width as usize, layout)?;
    let plane = samples.len() / channels;
    if is_planar && plane >= rect.area() {
        let interleaved = |at: usize| samples[at % channels * plane + at / channels];
        return Ok((0..channels * rect.area()).map(interleaved).collect());
    }
    Ok(samples)
}

/// The decoder ignores a fill order that puts each byte's lowest bit first, so it is undone here.
fn reverse_bits(file: &mut TiffFile, image: Directory) {
    for (offsets, lengths) in CHUNKS {
        let starts = file.numbers(image, offsets);
        for (start, length) in starts.into_iter().zip(file.numbers(image, lengths)) {
            for byte in file.bytes.iter_mut().skip(start).take(length) {
                *byte = byte.reverse_bits();
            }
        }
    }
    file.set(image, FILL_ORDER, 1);
}

/// To the decoder, a row of numbers of an odd width becomes a longer row of single bits.
fn relabel_as_single_bits(
    file: &mut TiffFile,
    image: Directory,
    layout: SampleLayout,
) -> Result<()> {
    let bits = layout.bits;
    if layout.channels > 1 || layout.format == FLOAT {
        refuse!("colours or floats of {bits} bits are not read; save it with 8, 16 or 32");
    }
    for tag in [WIDTH, TILE_WIDTH] {
        let width = file.first(image, tag).unwrap_or(0);
        file.set(image, tag, width.saturating_mul(bits));
    }
    file.set(image, BITS, 1);
    file.set(image, SAMPLE_FORMAT, UNSIGNED);
    Ok(())
}

/// The decoder panics on planes in tiles, so those become one grey image, with each plane below the
/// last.
fn stack_tiled_planes(file: &mut TiffFile, image: Directory, rect: Rect, layout: SampleLayout) {
    let Some(tile_height) = file.first(image, TILE_HEIGHT) else {
        return;
    };
    let height = (rect.height as usize).next_multiple_of(tile_height.clamp(1, 1 << 16));
    file.set(image, HEIGHT, layout.channels * height);
    file.set(image, SAMPLES, 1);
    file.set(image, PLANAR, 1);
    file.set(image, PHOTOMETRIC, BLACK_IS_ZERO);
    file.set(image, BITS, layout.bits);
    file.set(image, SAMPLE_FORMAT, layout.format);
    file.remove(image, EXTRA_SAMPLES);
}

/// Gives the samples of a relabelled file, in the order in which it has them.
fn decompress(file: &TiffFile, width: usize, layout: SampleLayout) -> Result<Vec<f64>> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 512 << 20;
    let mut decoder = Decoder::new(Cursor::new(&file.bytes))
        .map_err(damaged)?
        .with_limits(limits);
    let mut decoded = DecodingResult::U8(Vec::new());
    decoder
        .read_image_to_buffer(&mut decoded)
        .map_err(damaged)?;
    let buffer = decoded.as_buffer(0);

    let bits = layout.bits;
    if !bits.is_multiple_of(8) {
        // Each row is filled up to a whole byte.
        let rows = buffer.as_bytes().chunks((width * bits).div_ceil(8));
        let numbers = rows.flat_map(|row| unpack(row, bits, width));
        return Ok(numbers.map(|number| layout.value(number)).collect());
    }
    // The decoder brings the widths that it knows into this computer's byte order.
    let is_little_endian = if layout.is_packed() {
        file.is_little_endian()
    } else {
        cfg!(target_endian = "little")
    };
    let sample = |bytes: &[u8]| layout.value(unsigned(bytes, is_little_endian));
    Ok(buffer.as_bytes().chunks(bits / 8).map(sample).collect())
}

// A TIFF has a directory of tags for each of its images. They are read and changed in place here,
// since the decoder lacks some of what they can say.
//
// An entry has a tag and a type of two bytes each, then a count and the values of one word each.
// Values that need more than a word lie elsewhere, and the entry has their offset.

/// More pages than this are a stack, whatever they hold.
const MOST_DIRECTORIES: usize = 100;

pub struct TiffFile {
    pub bytes: Vec<u8>,
}

/// The offset at which a directory begins.
#[derive(Clone, Copy, PartialEq)]
pub struct Directory(usize);

impl TiffFile {
    pub fn is_little_endian(&self) -> bool {
        self.bytes[0] == b'I'
    }

    /// An offset or a count takes this many bytes: 4, or 8 in BigTIFF.
    fn word(&self) -> usize {
        if self.bytes[2..4].contains(&43) { 8 } else { 4 }
    }

    fn number(&self, at: usize, length: usize) -> Option<usize> {
        let field = self.bytes.get(at..at.checked_add(length)?)?;
        unsigned(field, self.is_little_endian()).try_into().ok()
    }

    fn write(&mut self, at: usize, length: usize, number: usize) {
        let mut bytes = (number as u64).to_le_bytes()[..length].to_vec();
        if !self.is_little_endian() {
            bytes.reverse();
        }
        if let Some(field) = self.bytes.get_mut(at..at + length) {
            field.copy_from_slice(&bytes);
        }
    }

    /// Finds the bytes of all the directory's entries. The offset of the next directory follows
    /// them.
    fn entries(&self, Directory(at): Directory) -> Option<Range<usize>> {
        let counter = if self.word() == 8 { 8 } else { 2 };
        let length = self.number(at, counter)?.checked_mul(4 + 2 * self.word())?;
        let start = at + counter;
        let end = start.checked_add(length)?;
        (end <= self.bytes.len()).then_some(start..end)
    }

    fn directories(&self) -> Vec<Directory> {
        let at = |pointer: usize| {
            self.number(pointer, self.word())
                .filter(|&at| at > 0)
                .map(Directory)
        };
        std::iter::successors(at(self.word()), |&last| at(self.entries(last)?.end))
            .take(MOST_DIRECTORIES)
            .collect()
    }

    /// Makes this the image that the decoder reads.
    fn put_first(&mut self, Directory(at): Directory) {
        self.write(self.word(), self.word(), at);
    }

    fn entry(&self, directory: Directory, tag: u16) -> Option<usize> {
        self.entries(directory)?
            .step_by(4 + 2 * self.word())
            .find(|&entry| self.number(entry, 2) == Some(tag.into()))
    }

    /// Gives the bytes of a tag's values, and the size of each number in them.
    fn values(&self, directory: Directory, tag: u16) -> Option<(&[u8], usize)> {
        let entry = self.entry(directory, tag)?;
        let word = self.word();
        // The types are bytes or text, shorts, longs, rationals of two longs, and 64-bit longs.
        let (size, parts) = match self.number(entry + 2, 2)? {
            1 | 2 | 7 => (1, 1),
            3 => (2, 1),
            4 => (4, 1),
            5 => (4, 2),
            16 => (8, 1),
            _ => return None,
        };
        let length = self.number(entry + 4, word)?.checked_mul(size * parts)?;
        let field = entry + 4 + word;
        let start = if length <= word {
            field
        } else {
            self.number(field, word)?
        };
        Some((self.bytes.get(start..start.checked_add(length)?)?, size))
    }

    pub fn numbers(&self, directory: Directory, tag: u16) -> Vec<usize> {
        let (bytes, size) = self.values(directory, tag).unwrap_or((&[], 1));
        bytes
            .chunks(size)
            .map(|number| unsigned(number, self.is_little_endian()) as usize)
            .collect()
    }

    pub fn first(&self, directory: Directory, tag: u16) -> Option<usize> {
        self.numbers(directory, tag).first().copied()
    }

    pub fn text(&self, directory: Directory, tag: u16) -> &[u8] {
        self.values(directory, tag).map_or(&[], |(bytes, _)| bytes)
    }

    /// Hides a tag by giving it a number that means nothing.
    pub fn remove(&mut self, directory: Directory, tag: u16) {
        if let Some(entry) = self.entry(directory, tag) {
            self.write(entry, 2, 0xffff);
        }
    }

    /// Replaces the values of a tag by one value. A tag that is absent stays so.
    pub fn set(&mut self, directory: Directory, tag: u16, value: usize) {
        if let Some(entry) = self.entry(directory, tag) {
            let word = self.word();
            // Type 4 is a long, and type 3 a short.
            let (kind, size) = if value > 0xffff { (4, 4) } else { (3, 2) };
            self.write(entry + 2, 2, kind);
            self.write(entry + 4, word, 1);
            self.write(entry + 4 + word, size, value);
        }
    }
}
