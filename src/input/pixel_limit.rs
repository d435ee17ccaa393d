//! A mask or a map has a limit on its size, so that a file's header cannot ask for all the memory.

use crate::error::{Result, refuse};
use crate::math::grid::Rect;
use crate::system::memory;

pub const MAX_PIXELS: usize = 4096 * 4096;
/// The peak memory of reading an image and laying it out, with a margin.
const BYTES_PER_PIXEL: u64 = 64;

/// Refuses a size that is empty or over the limit. Readers call it before they allocate.
pub fn checked_rect(width: usize, height: usize) -> Result<Rect> {
    if !(1..=MAX_PIXELS).contains(&width.saturating_mul(height)) {
        refuse!(
            "{width} x {height} pixels is outside the limit of 1 to {MAX_PIXELS}; crop it or \
             scale it down"
        );
    }
    Ok(Rect::sized(width as i32, height as i32))
}

/// Does the same, and also declines a size that there is no memory for.
pub fn rect_within_memory(width: usize, height: usize) -> Result<Rect> {
    let rect = checked_rect(width, height)?;
    let needed_bytes = BYTES_PER_PIXEL * rect.area() as u64;
    memory::check_if_large(needed_bytes, "this image", "scale it down")?;
    Ok(rect)
}

/// The same for an array of this shape. Further sides of 1, such as a single channel, are ignored.
pub fn image_rect(shape: &[usize]) -> Result<Rect> {
    let mut sides = shape.to_vec();
    if sides.len() != 2 {
        sides.retain(|&side| side != 1);
    }
    let [height, width] = sides[..] else {
        refuse!("the array's shape is {shape:?}; take the two-dimensional slice you mean");
    };
    rect_within_memory(width, height)
}
