//! Whatever its format, a raster's file is read into a `Content`: grids of values, and what the file
//! says of their unit and of the size of a pixel. Its size has a limit, so that a file's header
//! cannot ask for all the memory.

use serde::{Deserialize, Serialize};

use crate::error::{Result, refuse};
use crate::input::units::TitledModulus;
use crate::math::grid::{Grid, Rect};
use crate::system::memory;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Content {
    /// An image or a matrix has one channel. A list has one for each column that could be meant.
    pub channels: Vec<Channel>,
    /// The size of a pixel along x and y, if the file gives it.
    pub pixel_um: Option<[f64; 2]>,
    /// Whether the values came with coordinates or with the size of their scan. The size of a pixel
    /// that follows then counts unless the settings give one.
    pub has_coordinates: bool,
    /// Says what the size of a pixel rests on, if the file gives it without a unit.
    pub assumption: Option<String>,
    /// Says why what the file states of its size cannot be used.
    pub size_fault: Option<String>,
    /// The keys by which a list was read.
    pub axes: AxisColumns,
}

/// The columns of x and y in a list, each by its number or its title, where the user names them.
pub type AxisColumns = [Option<String>; 2];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Channel {
    /// Row 0 is the file's first row, or its least y. A point without a value is NaN.
    pub values: Grid<f64>,
    /// Matters only if the values are stiffnesses.
    pub unit: StiffnessUnit,
    /// A list's column has a number, counted from 1, and a title.
    pub column: Option<(usize, String)>,
    /// Whether the title says that it is a modulus.
    pub is_modulus: bool,
}

/// What a file says of the unit of its stiffness.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct StiffnessUnit {
    /// The sizes of the units that it names.
    pub sizes_pa: Vec<f64>,
    pub modulus: TitledModulus,
    /// Says why its unit is not plain, so that a key must give it.
    pub doubt: Option<String>,
    /// Says what the values are, if no unit could make them usable.
    pub fault: Option<String>,
}

impl Content {
    pub fn checksum(&self) -> u32 {
        crc32fast::hash(&rmp_serde::to_vec_named(self).unwrap_or_default())
    }

    pub fn of(values: Grid<f64>, unit: StiffnessUnit) -> Self {
        Self {
            channels: vec![Channel {
                values,
                unit,
                ..Channel::default()
            }],
            ..Self::default()
        }
    }
}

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
