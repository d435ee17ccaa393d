//! A raster in text is a matrix, a matrix framed by coordinates, or a list of points.
//!
//! `rows` parts the numbers from what stands above them. `list`, with its `list_header`, and then
//! `matrix` try to read them. Both use `coordinates` to find the grid that the points lie on.
//! Without coordinates, `scan_size` looks for the size of a pixel in the header.

mod coordinates;
pub mod list;
mod list_header;
pub mod matrix;
pub mod rows;
mod scan_size;

use super::content::Content;
use super::titles::StatedUnits;
use crate::error::Result;
use rows::{NumericText, joined};

pub fn read(text: &str) -> Result<Content> {
    let text = NumericText::of(text)?;
    let header = joined(&text.preamble);
    let mut content = match list::read(&text, &StatedUnits)? {
        Some(content) => content,
        None => {
            list::refuse_without_coordinates(&text)?;
            matrix::read(text, &StatedUnits)?
        }
    };
    scan_size::add_to(&mut content, &header);
    Ok(content)
}
