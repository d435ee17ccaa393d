//! Input files as runs of format 1 read them. Such a run goes on with these values, right or wrong,
//! so what this returns must never change.

mod images;
mod matrix;

use super::encoding::decode;
use super::formats::Format;
use crate::grid::Grid;

/// `None` if they refused the file.
pub fn read(format: Format, bytes: &[u8]) -> Option<Grid<f64>> {
    let values = match format {
        Format::Png => images::read_png(bytes),
        Format::Tiff => images::read_tiff(bytes),
        Format::Text => matrix::parse(&decode(bytes)),
        Format::Npy => return None,
    };
    values
        .ok()
        .filter(|values| values.values().iter().all(|value| value.is_finite()))
}
