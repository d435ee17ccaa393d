//! The readers of masks and maps as format 1 had them. `None` stands for a file that they refused.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult};

use crate::input::delimited::{Line, NumberedRow, TextTable, counts_up, is_number, numbers};
use crate::input::raster::content::{MAX_PIXELS, checked_rect};
use crate::math::grid::{Grid, Rect};

pub fn read_png(bytes: &[u8]) -> Option<Grid<f64>> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let header = decoder.read_header_info().ok()?;
    let rect = checked_rect(header.width as usize, header.height as usize).ok()?;
    if header.color_type == png::ColorType::Indexed && header.bit_depth == png::BitDepth::Eight {
        decoder.set_transformations(png::Transformations::IDENTITY);
    }

    let mut reader = decoder.read_info().ok()?;
    let mut buffer = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let frame = reader.next_frame(&mut buffer).ok()?;
    let samples: Vec<f64> = match (frame.color_type, frame.bit_depth) {
        (png::ColorType::Indexed, _) => {
            let palette = reader.info().palette.as_deref().unwrap_or_default();
            return from_samples(rect, 1, palette_levels(&buffer, palette));
        }
        (_, png::BitDepth::Sixteen) => buffer
            .chunks_exact(2)
            .map(|pair| f64::from(u16::from_be_bytes([pair[0], pair[1]])))
            .collect(),
        _ => buffer.into_iter().map(f64::from).collect(),
    };
    from_samples(rect, frame.color_type.samples(), samples)
}

/// A full palette is a Fiji lookup table over the pixel values. A shorter grey one lists the values
/// themselves.
fn palette_levels(indices: &[u8], palette: &[u8]) -> Vec<f64> {
    let colors: Vec<&[u8]> = palette.chunks_exact(3).collect();
    let lists_values = colors.len() < 256
        && colors
            .iter()
            .all(|rgb| rgb[0] == rgb[1] && rgb[1] == rgb[2]);
    let level = |index: u8| match colors.get(usize::from(index)) {
        Some(rgb) if lists_values => rgb[0],
        _ => index,
    };
    indices
        .iter()
        .map(|&index| f64::from(level(index)))
        .collect()
}

pub fn read_tiff(bytes: &[u8]) -> Option<Grid<f64>> {
    let bytes = with_plain_greys(bytes);
    let mut decoder = Decoder::new(Cursor::new(&bytes)).ok()?;
    let (width, height) = decoder.dimensions().ok()?;
    let rect = checked_rect(width as usize, height as usize).ok()?;
    if decoder.more_images() {
        return None;
    }
    let channels = match decoder.colortype().ok()? {
        tiff::ColorType::Gray(8 | 16 | 32 | 64) => 1,
        tiff::ColorType::RGB(8 | 16) => 3,
        tiff::ColorType::RGBA(8 | 16) => 4,
        _ => return None,
    };

    fn widen<T: Into<f64>>(samples: Vec<T>) -> Vec<f64> {
        samples.into_iter().map(Into::into).collect()
    }
    let samples = match decoder.read_image().ok()? {
        DecodingResult::U8(samples) => widen(samples),
        DecodingResult::U16(samples) => widen(samples),
        DecodingResult::U32(samples) => widen(samples),
        DecodingResult::I16(samples) => widen(samples),
        DecodingResult::I32(samples) => widen(samples),
        DecodingResult::F32(samples) => widen(samples),
        DecodingResult::F64(samples) => samples,
        _ => return None,
    };
    from_samples(rect, channels, samples)
}

/// Relabels a TIFF that has a lookup table as plain greyscale, so that it decodes to its pixel
/// values.
///
/// Fiji saves a mask with an inverting table as "white is zero", which the decoder would
/// invert, and any other table as a palette, which the decoder refuses.
fn with_plain_greys(bytes: &[u8]) -> Vec<u8> {
    const PHOTOMETRIC_TAG: usize = 262;
    let little_endian = bytes[0] == b'I';
    let number = |at: usize, length: usize| {
        let field = bytes.get(at..at.checked_add(length)?)?;
        let push = |total: usize, &byte: &u8| total << 8 | usize::from(byte);
        Some(if little_endian {
            field.iter().rev().fold(0, push)
        } else {
            field.iter().fold(0, push)
        })
    };
    let photometric = || {
        // Only a classic TIFF is relabelled, and not a BigTIFF.
        if number(2, 2)? != 42 {
            return None;
        }
        let directory = number(4, 4)?;
        let mut entries = (0..number(directory, 2)?).map(|index| directory + 2 + 12 * index);
        let value = entries.find(|&entry| number(entry, 2) == Some(PHOTOMETRIC_TAG))? + 8;
        matches!(number(value, 2)?, 0 | 3).then_some(value)
    };

    let mut relabelled = bytes.to_vec();
    if let Some(value) = photometric() {
        relabelled[value + usize::from(!little_endian)] = 1;
    }
    relabelled
}

/// Takes grey, grey and alpha, or colour channels that are all equal. A transparent pixel is 0.
fn from_samples(rect: Rect, channels: usize, samples: Vec<f64>) -> Option<Grid<f64>> {
    if samples.len() != rect.area() * channels {
        return None;
    }
    let mut values = Vec::with_capacity(rect.area());
    for pixel in samples.chunks_exact(channels) {
        let is_transparent = channels.is_multiple_of(2) && pixel[channels - 1] == 0.0;
        let is_colored = channels >= 3 && (pixel[0] != pixel[1] || pixel[1] != pixel[2]);
        if (is_colored && !is_transparent) || !pixel[0].is_finite() {
            return None;
        }
        values.push(if is_transparent { 0.0 } else { pixel[0] });
    }
    Some(Grid::from_values(rect, values))
}

const MAX_ROWS: usize = 1 << 16;

pub fn read_matrix(text: &str) -> Option<Grid<f64>> {
    let (table, _) = TextTable::of_numbers(text);
    let lines = table.lines().filter(|line| line.has_content());
    let lines: Vec<Line> = lines.take(MAX_ROWS + 1).collect();
    if lines.len() > MAX_ROWS {
        return None;
    }

    let mut rows = Vec::new();
    let mut count = 0;
    for line in lines {
        let fields: Vec<&str> = line.fields().take(MAX_PIXELS + 1).collect();
        count += fields.len();
        if count > MAX_PIXELS {
            return None;
        }
        rows.push(NumberedRow {
            line: line.number,
            fields,
        });
    }
    drop_labels(&mut rows)?;
    drop_remarks(&mut rows);

    let width = rows.first()?.fields.len();
    if rows.iter().any(|row| row.fields.len() != width) {
        return None;
    }
    let rect = checked_rect(width, rows.len()).ok()?;
    Some(Grid::from_values(
        rect,
        numbers(&rows, table.separator).ok()?,
    ))
}

/// Removes title and header rows, and a first column of labels. Returns `None` if the first row
/// could be either column numbers or data.
fn drop_labels(rows: &mut Vec<NumberedRow>) -> Option<()> {
    let width = rows.last()?.fields.len();
    // A row of the full width with numbers in it is data, even if one of them is mistyped.
    let is_title = |fields: &[&str]| {
        !fields.iter().any(|field| is_number(field))
            || (fields.len() != width && !is_number(fields[0]) && !fields[0].is_empty())
    };
    let titles = rows.iter().take_while(|row| is_title(&row.fields)).count();
    let has_empty_corner =
        |row: &NumberedRow| row.fields.len() == width && row.fields[0].is_empty();
    let mut is_labelled = rows[..titles].last().is_some_and(has_empty_corner);
    rows.drain(..titles);

    let first = &rows.first()?.fields;
    if !is_number(first[0]) && counts_up(&first[1..]) {
        is_labelled = true;
        rows.remove(0);
    } else if titles == 0
        && counts_up(first)
        && rows.get(1).is_some_and(|next| next.fields != *first)
    {
        return None;
    }

    let begins_with_word = |row: &NumberedRow| row.fields.len() > 1 && !is_number(row.fields[0]);
    if is_labelled || rows.iter().all(begins_with_word) {
        for row in rows {
            row.fields.remove(0);
        }
    }
    Some(())
}

/// Removes a last column that has no digits.
fn drop_remarks(rows: &mut [NumberedRow]) {
    let ends_in_words = |row: &NumberedRow| match row.fields[..] {
        [_, .., last] => !last.contains(|c: char| c.is_ascii_digit()),
        _ => false,
    };
    if rows.len() > 1 && rows.iter().all(ends_in_words) {
        for row in rows {
            row.fields.pop();
        }
    }
}
