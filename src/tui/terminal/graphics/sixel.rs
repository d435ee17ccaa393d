//! Encodes a picture as sixels, by chapter 14 of DEC's VT330/VT340 reference manual.
//!
//! A sixel is a column of six pixels, sent as the character 63 + its bits. A band of six rows is
//! painted once for each of its colours.

use std::io::Write;

use super::Indexed;

pub const BAND_ROWS: i32 = 6;

/// Shows a picture from the cursor.
pub fn show(picture: &Indexed) -> Vec<u8> {
    let width = picture.pixels.rect().width as usize;
    let height = picture.pixels.rect().height;
    // The `1` leaves unpainted pixels as they are, which spares the text under the last band.
    let mut bytes = format!("\x1bP0;1q\"1;1;{width};{height}").into_bytes();
    for (register, color) in picture.colors.iter().enumerate() {
        let [red, green, blue] = color.map(percent);
        let _ = write!(bytes, "#{register};2;{red};{green};{blue}");
    }
    let bands = picture.pixels.values().chunks(BAND_ROWS as usize * width);
    for (index, band) in bands.enumerate() {
        if index > 0 {
            bytes.push(b'-');
        }
        for (register, sixels) in by_color(band, width).iter().enumerate() {
            if !sixels.is_empty() {
                let _ = write!(bytes, "#{register}");
                write_runs(sixels, &mut bytes);
                bytes.push(b'$');
            }
        }
    }
    bytes.extend(b"\x1b\\");
    bytes
}

fn percent(channel: u8) -> u32 {
    (100 * u32::from(channel) + 127) / 255
}

/// Returns each colour's sixels in a band, up to the last that has any bit.
fn by_color(band: &[u8], width: usize) -> Vec<Vec<u8>> {
    let mut by_color = vec![Vec::new(); 256];
    for (row, colors) in band.chunks(width).enumerate() {
        for (x, &color) in colors.iter().enumerate() {
            let sixels = &mut by_color[usize::from(color)];
            if sixels.len() <= x {
                sixels.resize(x + 1, 0);
            }
            sixels[x] |= 1 << row;
        }
    }
    by_color
}

fn write_runs(sixels: &[u8], bytes: &mut Vec<u8>) {
    for run in sixels.chunk_by(|left, right| left == right) {
        let symbol = 63 + run[0];
        if run.len() > 3 {
            let _ = write!(bytes, "!{}{}", run.len(), char::from(symbol));
        } else {
            bytes.extend(std::iter::repeat_n(symbol, run.len()));
        }
    }
}
