//! Decides which pixels of a mask are inside, and lays them on the lattice. It refuses a
//! mask that could mean two things, such as one with several classes or one that looks inverted.

use std::collections::BTreeMap;

use super::file_use::FileUse;
use super::overlay::Overlay;
use super::{ROUNDING, area_um2, labels, pixel_text, size_text};
use crate::config::parameters::{Lattice, Parameters};
use crate::error::{Result, refuse};
use crate::math::grid::{Grid, Point, Rect, Shape};
use crate::text::{listed, rounded};

/// More values than this are shades, and not classes.
const MOST_CLASSES: usize = 8;

/// The settings that decide which pixels are inside.
#[derive(Clone, Copy)]
pub struct MaskRule {
    pub label: Option<i64>,
    pub threshold: Option<f64>,
    pub invert: Option<bool>,
}

/// The pixels that are inside, and their size.
pub struct Mask {
    pub pixels: Shape,
    pub pixel_um: [f64; 2],
}

/// The values that occur, in rising order and without NaN.
pub fn distinct(values: &Grid<f64>) -> Vec<f64> {
    // Taking each run of equal pixels once leaves little to sort. Adding zero turns −0 into 0.
    let mut found: Vec<f64> = values
        .values()
        .chunk_by(|a, b| a == b)
        .map(|run| run[0] + 0.0)
        .filter(|value| !value.is_nan())
        .collect();
    found.sort_by(f64::total_cmp);
    found.dedup();
    found
}

pub fn describe_values(found: &[f64]) -> String {
    match found {
        [first, .., last] if found.len() > MOST_CLASSES => format!(
            "{} values from {} to {}",
            found.len(),
            rounded(*first),
            rounded(*last)
        ),
        _ => format!(
            "the values {}",
            listed(&Vec::from_iter(found.iter().copied().map(rounded)))
        ),
    }
}

/// The pixels that are inside, over the whole image.
pub fn inside(file: &mut FileUse, selection: MaskRule) -> Result<Shape> {
    let values = file.raster.values();
    let prefix = file.prefix;
    if file.raster.content.channels.len() > 1 {
        refuse!(
            "this is a list with several columns of values; keep x, y and the one that is the mask"
        );
    }

    let found = distinct(values);
    let mut pixels = match (selection.label, selection.threshold) {
        (Some(_), Some(_)) => {
            refuse!("{prefix}_label and {prefix}_threshold are both set; keep one")
        }
        (Some(label), None) if !found.contains(&(label as f64)) => refuse!(
            "no pixel is {label}, as {prefix}_label asks; it has {}",
            describe_values(&found)
        ),
        (Some(label), None) => values.map(|value| value == label as f64),
        (None, Some(threshold)) => values.map(|value| value >= threshold),
        (None, None) => {
            check_is_plain(file, &found)?;
            values.map(|value| value != 0.0)
        }
    };

    match selection.invert {
        Some(true) => pixels = pixels.map(|is_inside| !is_inside),
        None if selection.label.is_none() && looks_inverted(&pixels) => file.doubt(format!(
            "the mask looks inverted, as what would be inside lies all around the border; set \
             {prefix}_invert = true if the shape is the rest, or false if it is meant"
        ))?,
        _ => {}
    }
    Ok(pixels)
}

/// A plain mask has zero and at most one other value.
fn check_is_plain(file: &mut FileUse, found: &[f64]) -> Result<()> {
    let values = file.raster.values();
    let prefix = file.prefix;
    let lacking = values
        .values()
        .iter()
        .filter(|value| value.is_nan())
        .count();
    if lacking > 0 {
        refuse!(
            "{lacking} pixels have no value; give them one, or set {prefix}_threshold, which \
             leaves them outside"
        );
    }

    let (least, greatest) = match *found {
        [] | [_] | [0.0, _] | [_, 0.0] => return Ok(()),
        [least, .., greatest] => (least, greatest),
    };
    let are_whole = found.iter().all(|value| value.fract() == 0.0);
    let threshold = format!("set {prefix}_threshold to the least value that is inside");
    let is_like_points =
        values.rect().width == 2 && values.rect().height > 4 && !file.raster.is_image;
    let remedy = if is_like_points {
        "in two columns, like a list of points; fill the outline and save that as a mask".to_owned()
    } else if are_whole && found.len() <= MOST_CLASSES {
        format!("which could be classes or labels; choose one with {prefix}_label, or {threshold}")
    } else {
        format!(
            "which could be probabilities or a soft edge; {threshold}, such as {}, or choose \
             one with {prefix}_label",
            rounded((least + greatest) / 2.0)
        )
    };
    let as_cells = if are_whole && least == 0.0 && prefix.ends_with("cell.mask") {
        ". If each is a cell, give the file as population.labels_file, with population.layout = \
         \"labels\""
    } else {
        ""
    };
    file.doubt(format!(
        "the mask has {}, {remedy}{as_cells}",
        describe_values(found)
    ))
}

/// The outermost ring of pixels.
pub fn border(rect: Rect) -> impl Iterator<Item = Point> {
    rect.points()
        .filter(move |&pixel| !rect.grown(-1).contains(pixel))
}

/// A background holds the corners and most of the border. So can a shape that was cropped tightly,
/// but it is then seldom most of the image.
fn looks_inverted(pixels: &Shape) -> bool {
    let rect = pixels.rect();
    let border_share =
        border(rect).filter(|&pixel| pixels[pixel]).count() as f64 / border(rect).count() as f64;
    let corners = [
        (0, 0),
        (rect.width - 1, 0),
        (0, rect.height - 1),
        (rect.width - 1, rect.height - 1),
    ];
    let holds_the_border = match corners.into_iter().filter(|&corner| pixels[corner]).count() {
        _ if rect.width.min(rect.height) < 3 => false,
        4 => {
            border_share > 0.75
                || (border_share > 0.5 && pixels.map(|is_inside| !is_inside).piece_count() == 1)
        }
        3 => border_share > 0.75,
        _ => false,
    };
    pixels.count() < rect.area()
        && (border_share == 1.0 || (holds_the_border && 2 * pixels.count() > rect.area()))
}

impl Mask {
    /// `pixel_um` is the size in the settings, which the file may overrule.
    pub fn read(
        file: &mut FileUse,
        selection: MaskRule,
        pixel_um: Option<f64>,
        parameters: &Parameters,
    ) -> Result<Self> {
        let pixels = inside(file, selection)?;
        if pixels.count() == 0 {
            refuse!(
                "the mask is empty, with {}; draw the shape with non-zero pixels, or check its \
                 threshold",
                describe_values(&distinct(file.raster.values()))
            );
        }
        Ok(Self {
            pixels,
            pixel_um: file.pixel_um(pixel_um, parameters)?,
        })
    }

    /// Centres the image on `center_um`. A site is inside when at least half of it is, and all such
    /// sites must lie in `room`.
    pub fn place(&self, center_um: [f64; 2], lattice: &Lattice, room: Rect) -> Result<Shape> {
        let overlay = Overlay::centered(self.pixels.rect(), self.pixel_um, center_um, lattice);
        let reach = overlay.sites_under(Rect::bounding(self.pixels.sites()));
        let is_inside = |&site: &Point| {
            let share = overlay
                .integral(|pixel| self.pixels[pixel].into(), site)
                .total;
            share >= 0.5 - ROUNDING
        };

        // The pixels may touch a ring of sites beyond the room without filling half of any.
        if room.grown(1).covers(reach) {
            let shape = Shape::of(reach.points().filter(is_inside));
            if room.covers(shape.rect()) {
                if shape.count() == 0 {
                    refuse!("the mask is empty at the lattice's resolution; check mask_pixel_um");
                }
                return Ok(shape);
            }
        }
        refuse!(
            "the mask's shape, {} x {} sites, is too large for the lattice of {} x {} or lies off \
             it; check mask_pixel_um and center_um, that the background is zero, or use a larger \
             lattice",
            reach.width,
            reach.height,
            lattice.width,
            lattice.height
        )
    }

    /// Does as [`Self::place`], but a mask that is one piece stays so, however thin its necks.
    pub fn place_whole(&self, center_um: [f64; 2], lattice: &Lattice, room: Rect) -> Result<Shape> {
        let shape = self.place(center_um, lattice, room)?;
        if shape.piece_count() == 1 || self.pixels.piece_count() > 1 {
            return Ok(shape);
        }
        let overlay = Overlay::centered(self.pixels.rect(), self.pixel_um, center_um, lattice);
        let mut alone = BTreeMap::from([(1, shape)]);
        labels::join(&mut alone, 1, &self.pixels, &overlay, room);
        Ok(alone.remove(&1).unwrap_or_default())
    }

    /// Describes a shape that this mask gave, for the user to check.
    pub fn summary(&self, shape: &Shape, lattice: &Lattice) -> String {
        let pieces = match shape.piece_count() {
            1 => "1 piece".to_owned(),
            count => format!("{count} pieces"),
        };
        format!(
            "{} µm² ({} sites) in {pieces}, {}, from pixels of {} µm",
            rounded(area_um2(shape, lattice)),
            shape.count(),
            size_text(shape.rect(), lattice),
            pixel_text(self.pixel_um)
        )
    }
}
