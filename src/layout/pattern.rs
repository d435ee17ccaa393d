//! Marks the sites of the adhesive pattern, which is an island that cells cannot leave.

use super::file_use::{FileUse, KeyedRaster, Readings};
use super::mask::{Mask, MaskRule};
use super::{ROUNDING, offset_um};
use crate::config::parameters::{Parameters, PatternShape};
use crate::error::{Result, refuse};
use crate::math::grid::Shape;

/// Gives `None` if there is no pattern, so that every site is adhesive.
pub fn adhesive_sites(
    parameters: &Parameters,
    rasters: &[KeyedRaster],
    readings: &mut Readings,
) -> Result<Option<Shape>> {
    let sites = match parameters.pattern.shape {
        PatternShape::None => return Ok(None),
        PatternShape::Ellipse => drawn(parameters, |u, v| u.hypot(v) <= 1.0 + ROUNDING),
        PatternShape::Rectangle => drawn(parameters, |u, v| {
            // The range is half open, so that a side of n sites holds n sites.
            let side = -1.0..1.0;
            side.contains(&(u + ROUNDING)) && side.contains(&(v + ROUNDING))
        }),
        PatternShape::Mask => {
            let Some(mut file) = FileUse::find("pattern.mask", rasters, readings) else {
                refuse!(
                    "pattern.mask_file: pattern.shape is \"mask\" but no file is named; name one"
                );
            };
            masked(&mut file, parameters).map_err(|error| file.located(error))?
        }
    };
    Ok(Some(sites))
}

pub fn center_um(
    Parameters {
        lattice, pattern, ..
    }: &Parameters,
) -> [f64; 2] {
    pattern.center_um.unwrap_or(lattice.middle_um())
}

/// The sites for which `is_inside(u, v)` holds, where `u` and `v` run from −1 to 1 across the island.
fn drawn(parameters: &Parameters, is_inside: fn(f64, f64) -> bool) -> Shape {
    let lattice = &parameters.lattice;
    let center_um = center_um(parameters);
    let [width_um, height_um] = parameters.pattern.size_um;
    Shape::from_fn(lattice.rect(), |site| {
        let [dx, dy] = offset_um(site, center_um, lattice);
        is_inside(2.0 * dx / width_um, 2.0 * dy / height_um)
    })
}

pub fn read_mask(file: &mut FileUse, parameters: &Parameters) -> Result<Mask> {
    let pattern = &parameters.pattern;
    let selection = MaskRule {
        label: pattern.mask_label,
        threshold: pattern.mask_threshold,
        invert: pattern.mask_invert,
    };
    Mask::read(file, selection, pattern.mask_pixel_um, parameters)
}

fn masked(file: &mut FileUse, parameters: &Parameters) -> Result<Shape> {
    let lattice = &parameters.lattice;
    let mask = read_mask(file, parameters)?;
    let shape = mask.place(center_um(parameters), lattice, lattice.rect())?;
    file.summarize(&mask.summary(&shape, lattice));
    Ok(shape)
}
