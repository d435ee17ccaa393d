//! NumPy's `.npy` has a header that is a Python dictionary, and then the array. A two-dimensional
//! array of plain numbers is read as an image.

use super::bits::{float, signed, unsigned};
use crate::error::{Error, Result, refuse};
use crate::input::pixel_limit::rect_within_memory;
use crate::input::raster::content::Content;
use crate::math::grid::{Grid, Rect};

pub fn read(bytes: &[u8]) -> Result<Content> {
    // The header's length takes two bytes in version 1, and four in later ones.
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = unsigned(bytes.get(8..start).ok_or_else(cut_short)?, true) as usize;
    let (header, data) = bytes[start..]
        .split_at_checked(length)
        .ok_or_else(cut_short)?;
    let header = String::from_utf8_lossy(header).replace(' ', "");
    let element = ElementType::of(&header)?;
    let rect = rect_of(&header)?;
    let is_by_column = header.contains("'fortran_order':True");

    let data = data
        .get(..rect.area() * element.size)
        .ok_or_else(cut_short)?;
    let values = Grid::from_fn(rect, |(x, y)| {
        let index = if is_by_column {
            x as usize * rect.height as usize + y as usize
        } else {
            rect.offset((x, y))
        };
        element.read(&data[index * element.size..][..element.size])
    });
    Ok(Content::of(values, Default::default()))
}

fn cut_short() -> Error {
    Error::Input("the array is cut short or damaged; save it again with numpy.save".to_owned())
}

fn between<'a>(header: &'a str, start: &str, end: char) -> Option<&'a str> {
    Some(header.split_once(start)?.1.split_once(end)?.0)
}

/// Sides of 1 beyond the two are ignored, so a shape of `(1, 512, 512)` is an image too.
fn rect_of(header: &str) -> Result<Rect> {
    let shape = between(header, "'shape':(", ')').ok_or_else(cut_short)?;
    let sides: Vec<usize> = shape
        .split(',')
        .filter_map(|side| side.parse().ok())
        .collect();
    let mut long_sides = sides.clone();
    if sides.len() != 2 {
        long_sides.retain(|&side| side != 1);
    }
    let [height, width] = long_sides[..] else {
        refuse!("the array's shape is {sides:?}; save the two-dimensional slice you mean");
    };
    rect_within_memory(width, height)
}

/// NumPy writes this as a byte order, a kind and a size in bytes, such as `<f8`.
struct ElementType {
    is_little_endian: bool,
    kind: u8,
    size: usize,
}

impl ElementType {
    fn of(header: &str) -> Result<Self> {
        let description = between(header, "'descr':'", '\'').unwrap_or_default();
        match *description.as_bytes() {
            [order, kind @ (b'b' | b'i' | b'u'), size @ b'1'..=b'8']
            | [order, kind @ b'f', size @ (b'2' | b'4' | b'8')] => Ok(Self {
                is_little_endian: order != b'>',
                kind,
                size: usize::from(size - b'0'),
            }),
            [_, b'O', ..] => refuse!(
                "this holds pickled Python objects, as Cellpose's _seg.npy does; save the array \
                 alone with numpy.save, or use Cellpose's PNG or TIFF of the masks"
            ),
            _ => refuse!(
                "the array is not of plain numbers; save one of booleans, integers or floats"
            ),
        }
    }

    fn read(&self, bytes: &[u8]) -> f64 {
        let number = unsigned(bytes, self.is_little_endian);
        match self.kind {
            b'i' => signed(number, 8 * self.size),
            b'f' => float(number, 8 * self.size).unwrap_or(f64::NAN),
            _ => number as f64,
        }
    }
}
