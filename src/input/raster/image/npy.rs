//! NumPy's `.npy`: a two-dimensional array of plain numbers is read as an image.

use npyz::{DType, NpyFile, Order, TypeChar};

use super::{float, signed, unsigned};
use crate::error::{Error, Result, refuse};
use crate::input::raster::content::{Content, image_rect};
use crate::math::grid::Grid;

pub fn read(bytes: &[u8]) -> Result<Content> {
    let file = NpyFile::new(bytes).map_err(|_| cut_short())?;
    if file.uses_pickled_array() {
        refuse!(
            "this holds pickled Python objects, as Cellpose's _seg.npy does; save the array alone \
             with numpy.save, or use Cellpose's PNG or TIFF of the masks"
        );
    }
    let sides: Vec<usize> = file.shape().iter().map(|&side| side as usize).collect();
    let rect = image_rect(&sides)?;
    let is_by_column = file.order() == Order::Fortran;
    let DType::Plain(element) = file.dtype() else {
        return not_numbers();
    };
    let size = element.size_field() as usize;
    let decode: fn(u64, usize) -> f64 = match (element.type_char(), size) {
        (TypeChar::Bool | TypeChar::Uint, _) => |number, _| number as f64,
        (TypeChar::Int, _) => signed,
        (TypeChar::Float, ..=8) => |number, bits| float(number, bits).unwrap_or(f64::NAN),
        _ => return not_numbers(),
    };
    let is_little_endian = element.endianness() != npyz::Endianness::Big;

    let data = file.into_inner();
    if data.len() < rect.area() * size {
        return Err(cut_short());
    }
    let values = Grid::from_fn(rect, |(x, y)| {
        let index = if is_by_column {
            x as usize * rect.height as usize + y as usize
        } else {
            rect.offset((x, y))
        };
        decode(
            unsigned(&data[index * size..][..size], is_little_endian),
            8 * size,
        )
    });
    Ok(Content::of(values, Default::default()))
}

fn cut_short() -> Error {
    Error::Input("the array is cut short or damaged; save it again with numpy.save".to_owned())
}

fn not_numbers() -> Result<Content> {
    refuse!("the array is not of plain numbers; save one of booleans, integers or floats")
}
