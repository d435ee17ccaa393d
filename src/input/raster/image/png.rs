//! A PNG is read as the values of its pixels, and not as the colours that a palette shows them in.

use std::io::Cursor;

use png::{BitDepth, ColorType, Decoder, Info, Transformations};

use super::{damaged, from_samples, unpack, unsigned};
use crate::error::Result;
use crate::input::raster::content::{Content, rect_within_memory};

pub fn read(bytes: &[u8]) -> Result<Content> {
    let mut decoder = Decoder::new(Cursor::new(bytes));
    let header = decoder.read_header_info().map_err(damaged)?;
    let rect = rect_within_memory(header.width as usize, header.height as usize)?;
    if header.color_type != ColorType::Indexed {
        decoder.set_transformations(Transformations::EXPAND);
    }
    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut buffer = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let frame = reader.next_frame(&mut buffer).map_err(damaged)?;

    let values = if frame.color_type == ColorType::Indexed {
        let entries = palette(reader.info());
        let mut samples = Vec::new();
        for row in buffer.chunks(frame.line_size) {
            for index in unpack(row, frame.bit_depth as usize, rect.width as usize) {
                samples.extend(entries[index as usize]);
            }
        }
        from_samples(rect, 2, &samples)?
    } else {
        let is_16_bit = frame.bit_depth == BitDepth::Sixteen;
        let samples: Vec<f64> = buffer
            .chunks_exact(if is_16_bit { 2 } else { 1 })
            .map(|bytes| unsigned(bytes, false) as f64)
            .collect();
        from_samples(rect, frame.color_type.samples(), &samples)?
    };
    Ok(Content::of(values, Default::default()))
}

/// Gives the two samples that each index stands for: its value and its opacity.
///
/// A full or coloured palette is a lookup table over the pixel values. A shorter grey one lists the
/// values themselves.
fn palette(info: &Info) -> [[f64; 2]; 256] {
    let colors = info
        .palette
        .as_deref()
        .unwrap_or_default()
        .as_chunks::<3>()
        .0;
    let lists_values = colors.len() < 256
        && colors
            .iter()
            .all(|[red, green, blue]| red == green && green == blue);
    let opacities = info.trns.as_deref().unwrap_or_default();
    std::array::from_fn(|index| {
        let value = match colors.get(index) {
            Some(color) if lists_values => color[0].into(),
            _ => index as f64,
        };
        [value, opacities.get(index).copied().unwrap_or(255).into()]
    })
}
