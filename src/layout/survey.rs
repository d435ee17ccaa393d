//! A `Survey` measures in µm what a configuration puts in the dish. It needs no lattice that fits, so
//! that one can be cut to fit.

use std::f64::consts::PI;

use super::file_use::{FileUse, KeyedRaster, Readings};
use super::labels::LabelImage;
use super::mask::Mask;
use super::pattern;
use super::population::{self, grid_centers};
use crate::config::parameters::{Arrangement, Parameters, PatternShape, StartShape};
use crate::config::{CellTypes, Draft, types};
use crate::error::Result;
use crate::math::grid::Rect;
use crate::math::statistics::quantile;

pub struct Survey {
    /// There is at least one.
    pub cells: Vec<SurveyedCell>,
    /// It holds the cells' outlines, wherever they may start.
    pub start: Region,
    pub pattern: Option<Region>,
    pub map: Option<Region>,
    /// The greatest factor on its size that a cell has from its label, or else 1.
    pub greatest_own_size: f64,
}

pub struct SurveyedCell {
    pub type_index: usize,
    pub area_um2: f64,
    pub is_cut: bool,
}

/// A rectangle of the dish, by its edges along x and y.
#[derive(Clone)]
pub struct Region {
    pub least_um: [f64; 2],
    pub greatest_um: [f64; 2],
    /// If an image fills it, these are the key of its file and the size of its pixels.
    pub image: Option<(String, [f64; 2])>,
}

impl Region {
    fn around(center_um: [f64; 2], size_um: [f64; 2]) -> Self {
        Self {
            least_um: [0, 1].map(|axis| center_um[axis] - size_um[axis] / 2.0),
            greatest_um: [0, 1].map(|axis| center_um[axis] + size_um[axis] / 2.0),
            image: None,
        }
    }

    /// The region of a `part` of the file's pixels, when the whole is centred on `center_um`.
    fn of_pixels(file: &FileUse, part: Rect, pixel_um: [f64; 2], center_um: [f64; 2]) -> Self {
        let whole = file.raster.values().rect();
        let middle = [whole.width, whole.height].map(|pixels| f64::from(pixels) / 2.0);
        let at_um = |pixel: [i32; 2]| {
            [0, 1].map(|axis| {
                center_um[axis] + (f64::from(pixel[axis]) - middle[axis]) * pixel_um[axis]
            })
        };
        Self {
            least_um: at_um([part.x, part.y]),
            greatest_um: at_um([part.right(), part.bottom()]),
            image: Some((format!("{}_file", file.prefix), pixel_um)),
        }
    }

    fn of_mask(file: &FileUse, mask: &Mask, center_um: [f64; 2]) -> Self {
        let inside = Rect::bounding(mask.pixels.sites());
        Self::of_pixels(file, inside, mask.pixel_um, center_um)
    }

    pub fn size_um(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.greatest_um[axis] - self.least_um[axis])
    }

    /// Grows to hold `other`, once that is moved by `shift_um`.
    fn hold(&mut self, other: &Self, shift_um: [f64; 2]) {
        for (axis, shift_um) in shift_um.into_iter().enumerate() {
            self.least_um[axis] = self.least_um[axis].min(other.least_um[axis] + shift_um);
            self.greatest_um[axis] = self.greatest_um[axis].max(other.greatest_um[axis] + shift_um);
        }
    }
}

impl Survey {
    /// A file that is not named is passed over, since laying out the dish refuses that.
    pub fn of(draft: &Draft, types: &CellTypes, rasters: &[KeyedRaster]) -> Result<Self> {
        let parameters = &*types.shared;
        // What is said of the files here is said again when they are laid out.
        let readings = &mut Readings::default();
        let (cells, start) = match FileUse::find("population.labels", rasters, readings) {
            Some(mut file) => {
                labelled(&mut file, draft, types).map_err(|error| file.located(error))?
            }
            None => placed(draft, types, rasters)?,
        };
        let own_size = |cell: &SurveyedCell| parameters.own_size_of(cell.area_um2);
        Ok(Self {
            greatest_own_size: cells.iter().filter_map(own_size).fold(1.0, f64::max),
            cells,
            start,
            pattern: pattern_region(parameters, rasters)?,
            map: map_region(parameters, rasters)?,
        })
    }

    /// The median over the cells that the image's frame does not cut.
    pub fn median_area_um2(&self) -> f64 {
        let whole = self.cells.iter().filter(|cell| !cell.is_cut);
        quantile(whole.map(|cell| cell.area_um2).collect(), 0.5)
    }

    /// The same, or else the median over all cells.
    pub fn typical_area_um2(&self) -> f64 {
        match self.median_area_um2() {
            whole_um2 if whole_um2 > 0.0 => whole_um2,
            _ => quantile(self.cells.iter().map(|cell| cell.area_um2).collect(), 0.5),
        }
    }
}

fn labelled(
    file: &mut FileUse,
    draft: &Draft,
    types: &CellTypes,
) -> Result<(Vec<SurveyedCell>, Region)> {
    let image = LabelImage::read(file, &types.shared)?;
    let pixel_um2 = image.pixel_um[0] * image.pixel_um[1];
    let ids: Vec<u32> = image.labels.keys().copied().collect();
    let type_indices = types::assign(draft, types, &ids)?;
    let mut cells = Vec::new();
    for ((&id, label), type_index) in image.labels.iter().zip(type_indices) {
        cells.push(SurveyedCell {
            type_index,
            area_um2: label.pixel_count as f64 * pixel_um2,
            is_cut: image.is_cut(id),
        });
    }

    let center_um = types.shared.start_um();
    let region = Region::of_pixels(file, image.labelled_rect(), image.pixel_um, center_um);
    Ok((cells, region))
}

/// Surveys cells that start as discs, ellipses or masks.
fn placed(
    draft: &Draft,
    types: &CellTypes,
    rasters: &[KeyedRaster],
) -> Result<(Vec<SurveyedCell>, Region)> {
    // Holds every type's outline, around the origin.
    let mut outline = Region::around([0.0; 2], [0.0; 2]);
    let mut areas_um2 = Vec::new();
    for cell_type in &types.types {
        let readings = &mut Readings::default();
        let parameters = &cell_type.parameters;
        let Some(mut file) = population::mask_file(cell_type, draft, rasters, readings)? else {
            let cell = &parameters.cell;
            let stretch = match cell.shape {
                StartShape::Ellipse => cell.aspect_ratio.sqrt(),
                _ => 1.0,
            };
            areas_um2.push(PI * cell.radius_um.powi(2) * cell.size);
            let length_um = 2.0 * cell.radius_um * stretch * cell.size.sqrt();
            outline.hold(&Region::around([0.0; 2], [length_um; 2]), [0.0; 2]);
            continue;
        };
        let mask =
            population::read_mask(&mut file, parameters).map_err(|error| file.located(error))?;
        areas_um2.push(mask.pixels.count() as f64 * mask.pixel_um[0] * mask.pixel_um[1]);
        outline.hold(&Region::of_mask(&file, &mask, [0.0; 2]), [0.0; 2]);
    }

    let centers_um = centers_um(&types.shared);
    let mut region = Region::around(centers_um[0], [0.0; 2]);
    for &center_um in &centers_um {
        region.hold(&outline, center_um);
    }
    if types.shared.population.layout == Arrangement::Random {
        let field = Region::around(types.shared.start_um(), types.shared.field_um());
        region.hold(&outline, field.least_um);
        region.hold(&outline, field.greatest_um);
    }
    let ids: Vec<u32> = (1..=centers_um.len() as u32).collect();
    let cell = |type_index: usize| SurveyedCell {
        type_index,
        area_um2: areas_um2[type_index],
        is_cut: false,
    };
    let type_indices = types::assign(draft, types, &ids)?;
    Ok((type_indices.into_iter().map(cell).collect(), region))
}

/// Cells that are laid out at random have no places yet, and count as in the middle.
fn centers_um(parameters: &Parameters) -> Vec<[f64; 2]> {
    let population = &parameters.population;
    match (population.layout, &population.centers_um) {
        (Arrangement::List, Some(listed)) if !listed.is_empty() => listed.clone(),
        (Arrangement::Grid, _) => grid_centers(parameters),
        (Arrangement::Random, _) => vec![parameters.start_um(); population.count],
        _ => vec![parameters.start_um()],
    }
}

fn pattern_region(parameters: &Parameters, rasters: &[KeyedRaster]) -> Result<Option<Region>> {
    let center_um = pattern::center_um(parameters);
    let readings = &mut Readings::default();
    if let Some(mut file) = FileUse::find("pattern.mask", rasters, readings) {
        let mask =
            pattern::read_mask(&mut file, parameters).map_err(|error| file.located(error))?;
        return Ok(Some(Region::of_mask(&file, &mask, center_um)));
    }
    if parameters.pattern.shape == PatternShape::None {
        return Ok(None);
    }
    Ok(Some(Region::around(center_um, parameters.pattern.size_um)))
}

fn map_region(parameters: &Parameters, rasters: &[KeyedRaster]) -> Result<Option<Region>> {
    let Parameters {
        lattice, substrate, ..
    } = parameters;
    let readings = &mut Readings::default();
    let Some(mut file) = FileUse::find("substrate.map", rasters, readings) else {
        return Ok(None);
    };
    let pixel_um = file
        .pixel_um(substrate.map_pixel_um, parameters)
        .map_err(|error| file.located(error))?;
    let center_um = substrate.map_center_um.unwrap_or(lattice.middle_um());
    let whole = file.raster.values().rect();
    Ok(Some(Region::of_pixels(&file, whole, pixel_um, center_um)))
}
