//! Whatever its format, a raster's file is read into a `Content`: grids of values, and what the
//! file says of their unit and of the size of a pixel.

use serde::{Deserialize, Serialize};

use crate::math::grid::Grid;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Content {
    /// An image or a matrix has one channel. A list has one for each column that could be meant.
    pub channels: Vec<Channel>,
    /// This is the size of a pixel along x and y, if the file gives it.
    pub pixel_um: Option<[f64; 2]>,
    /// Whether the values came with coordinates or with the size of their scan. The size of a pixel
    /// that follows then counts unless the settings give one.
    pub has_coordinates: bool,
    /// This tells the user what was assumed about the spacing.
    pub assumption: Option<String>,
    /// This says why what the file states of its size cannot be used.
    pub size_fault: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Channel {
    /// Row 0 is the file's first row, or its least y. A point without a value is NaN.
    pub values: Grid<f64>,
    /// This matters only if the values are stiffnesses.
    pub unit: StiffnessUnit,
    /// A list's column has a number, counted from 1, and a title.
    pub column: Option<(usize, String)>,
    /// Whether the title says that it is a modulus.
    pub is_modulus: bool,
}

/// This is what a file says of the unit of its stiffness.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StiffnessUnit {
    /// These are the sizes of the units that it names.
    pub sizes_pa: Vec<f64>,
    /// Whether the values are shear moduli.
    pub is_shear: bool,
    /// This says why the values cannot be taken as they stand.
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
