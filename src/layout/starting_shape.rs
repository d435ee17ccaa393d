//! This module draws the shape in which a cell starts: a disc, an ellipse or a mask, as its type
//! says. `population` decides where it goes.

use super::file_use::{FileUse, KeyedRaster, Readings};
use super::geometry::{ROUNDING, offset_um, size_text};
use super::mask::{Mask, MaskRule};
use crate::config::Draft;
use crate::config::lookup::key_of_type;
use crate::config::parameters::{Arrangement, Parameters, StartShape};
use crate::config::types::CellType;
use crate::error::{Result, refuse};
use crate::math::grid::{Point, Rect, Shape};

/// The starting shape of one type of cell, which can be drawn at any place.
pub struct StartingShape<'a> {
    parameters: &'a Parameters,
    /// It is there if the type starts as a mask and its file was read.
    mask: Option<Mask>,
}

impl<'a> StartingShape<'a> {
    pub fn of(
        cell_type: &'a CellType,
        draft: &Draft,
        rasters: &[KeyedRaster],
        readings: &mut Readings,
    ) -> Result<Self> {
        let parameters = &*cell_type.parameters;
        let mut mask = None;
        if let Some(mut file) = mask_file(cell_type, draft, rasters, readings)? {
            mask = Some(try_mask(&mut file, parameters).map_err(|error| file.located(error))?);
        }
        Ok(Self { parameters, mask })
    }

    /// Refuses a shape that is not one piece inside the lattice's outermost ring of sites.
    pub fn at(&self, center_um: [f64; 2]) -> Result<Shape> {
        let parameters = self.parameters;
        let cell = &parameters.cell;
        match (cell.shape, &self.mask) {
            (StartShape::Disc, _) => ellipse(parameters, center_um, 1.0, 0.0),
            (StartShape::Ellipse, _) => {
                ellipse(parameters, center_um, cell.aspect_ratio, cell.angle_deg)
            }
            (StartShape::Mask, Some(mask)) => masked(parameters, center_um, mask),
            (StartShape::Mask, None) => {
                refuse!("cell.mask_file: cell.shape is \"mask\" but no file is named; name one")
            }
        }
    }
}

/// Finds the file of this type's mask, which is its own or the shared one, if it starts as a mask.
pub fn mask_file<'a>(
    cell_type: &CellType,
    draft: &Draft,
    rasters: &'a [KeyedRaster],
    readings: &'a mut Readings,
) -> Result<Option<FileUse<'a>>> {
    let own_file = key_of_type(cell_type.name, "cell.mask_file")?;
    let prefix = draft.deciding_key(own_file).name.trim_end_matches("_file");
    Ok(FileUse::find(prefix, rasters, readings).filter(|_| draft.applies(own_file)))
}

pub fn read_mask(file: &mut FileUse, parameters: &Parameters) -> Result<Mask> {
    let cell = &parameters.cell;
    let selection = MaskRule {
        label: cell.mask_label,
        threshold: cell.mask_threshold,
        invert: cell.mask_invert,
    };
    Mask::read(file, selection, cell.mask_pixel_um, parameters)
}

/// Reads the mask and tries it on the lattice: where a lone cell starts, or else in the middle.
fn try_mask(file: &mut FileUse, parameters: &Parameters) -> Result<Mask> {
    let Parameters {
        lattice,
        cell,
        population,
        ..
    } = parameters;
    let mask = read_mask(file, parameters)?;
    let center_um = match cell.center_um {
        Some(center_um) if population.layout == Arrangement::Single => center_um,
        _ => lattice.middle_um(),
    };
    let shape = masked(parameters, center_um, &mask)?;
    file.summarize(&mask.summary(&shape, lattice));
    Ok(mask)
}

/// A site is inside if `(u/s)² + (v·s)² ≤ r²`. Here `u` and `v` are its offsets from the centre along
/// the long and the short axis, `s` is the square root of the aspect ratio, and `r` is the radius of
/// the disc with the same area.
fn ellipse(
    parameters: &Parameters,
    center_um: [f64; 2],
    aspect_ratio: f64,
    angle_deg: f64,
) -> Result<Shape> {
    let Parameters { lattice, cell, .. } = parameters;
    let (sin, cos) = angle_deg.to_radians().sin_cos();
    let stretch = aspect_ratio.sqrt();
    let is_inside = |&site: &Point| {
        let [dx, dy] = offset_um(site, center_um, lattice);
        let along_um = dx * cos + dy * sin;
        let across_um = dy * cos - dx * sin;
        (along_um / stretch).hypot(across_um * stretch) <= cell.radius_um * (1.0 + ROUNDING)
    };

    // The limits keep an absurd centre or radius from overflowing; it is refused below.
    let [x, y] = lattice
        .in_sites(center_um)
        .map(|center| center.clamp(-1e6, 1e6).floor() as i32);
    let reach = (cell.radius_um * stretch / lattice.site_um).min(1e4) as i32 + 2;
    let near = Rect::bounding([(x, y)])
        .grown(reach)
        .intersection(lattice.rect());
    let shape = Shape::of(near.points().filter(is_inside));

    if !lattice.rect().contains((x, y)) || !lattice.interior().covers(shape.rect()) {
        refuse!(
            "cell.radius_um, cell.center_um: a cell of radius {} µm at {center_um:?} does not \
             fit inside the outermost sites of a lattice of {}; make it smaller, move it, or \
             raise lattice.width and lattice.height",
            cell.radius_um,
            size_text(lattice.rect(), lattice)
        );
    }
    if shape.piece_count() != 1 {
        refuse!(
            "cell.radius_um: the starting shape is thinner than a site of {} µm; make it larger \
             or rounder",
            lattice.site_um
        );
    }
    Ok(shape)
}

fn masked(parameters: &Parameters, center_um: [f64; 2], mask: &Mask) -> Result<Shape> {
    let lattice = &parameters.lattice;
    let shape = mask.place_whole(center_um, lattice, lattice.interior())?;
    match shape.piece_count() {
        1 => Ok(shape),
        pieces => refuse!(
            "the mask is in {pieces} pieces on the lattice; keep one connected cell, or give \
             the file as population.labels_file with population.labels_threshold, which makes a \
             cell of each"
        ),
    }
}
