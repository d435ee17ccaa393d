//! This module finds the labels of an image, in its own pixels. Each non-zero value is a label. It
//! refuses an image whose values could mean something else.

use std::collections::BTreeMap;

use super::file_use::FileUse;
use super::mask::{self, MaskRule, border, describe_values, distinct};
use crate::config::parameters::{Parameters, Population};
use crate::error::{Result, refuse};
use crate::math::grid::{Grid, Rect, Shape};
use crate::math::statistics::quantile;
use crate::text::rounded;

pub struct LabelImage {
    /// The background is 0.
    pub ids: Grid<u32>,
    /// There is at least one.
    pub labels: BTreeMap<u32, Label>,
    /// The numbers of the labels that were too small for a cell, and are now background.
    pub specks: Vec<u32>,
    pub pixel_um: [f64; 2],
}

#[derive(Default)]
pub struct Label {
    pub pixel_count: usize,
    /// This is the rectangle around its pixels.
    pub rect: Rect,
}

impl LabelImage {
    pub fn read(file: &mut FileUse, parameters: &Parameters) -> Result<Self> {
        let ids = label_values(file, &parameters.population)?.map(|value| value as u32);
        let mut labels = BTreeMap::<u32, Label>::new();
        for pixel in ids.rect().points().filter(|&pixel| ids[pixel] != 0) {
            let label = labels.entry(ids[pixel]).or_default();
            label.pixel_count += 1;
            label.rect = label.rect.union(Rect::bounding([pixel]));
        }
        if labels.is_empty() {
            refuse!("the image is empty; give each cell a whole number from 1");
        }

        let least_pixels = parameters.input.speck_share * typical_pixel_count(&labels) as f64;
        let is_speck = |_: &u32, label: &mut Label| (label.pixel_count as f64) < least_pixels;
        let specks: Vec<u32> = labels.extract_if(.., is_speck).map(|(id, _)| id).collect();
        Ok(Self {
            ids: ids.map(|id| {
                if id != 0 && labels.contains_key(&id) {
                    id
                } else {
                    0
                }
            }),
            labels,
            specks,
            pixel_um: file.pixel_um(parameters.population.labels_pixel_um, parameters)?,
        })
    }

    /// Whether the label touches the image's frame.
    pub fn is_cut(&self, id: u32) -> bool {
        !self.ids.rect().grown(-1).covers(self.labels[&id].rect)
    }

    pub fn pixels_of(&self, id: u32) -> Shape {
        Shape::from_fn(self.labels[&id].rect, |pixel| self.ids[pixel] == id)
    }

    /// The rectangle around the pixels of all labels.
    pub fn labelled_rect(&self) -> Rect {
        Rect::covering(self.labels.values().map(|label| label.rect))
    }
}

/// Half of the labelled area lies in labels up to this size. Unlike the median, it does not fall with
/// the number of specks.
fn typical_pixel_count(labels: &BTreeMap<u32, Label>) -> usize {
    let mut counts: Vec<usize> = labels.values().map(|label| label.pixel_count).collect();
    counts.sort_unstable();
    let all: usize = counts.iter().sum();
    let mut so_far = 0;
    for count in counts {
        so_far += count;
        if 2 * so_far >= all {
            return count;
        }
    }
    0
}

/// The labels are the file's own values. But with a label, a threshold or inverting, the file is a
/// mask, and each of its pieces is a cell.
fn label_values(file: &mut FileUse, population: &Population) -> Result<Grid<f64>> {
    let selection = MaskRule {
        label: population.labels_label,
        threshold: population.labels_threshold,
        invert: population.labels_invert,
    };
    if selection.label.is_some() || selection.threshold.is_some() || selection.invert == Some(true)
    {
        return Ok(numbered_pieces(&mask::inside(file, selection)?));
    }

    let values = file.raster.values();
    let found = distinct(values);
    let is_label =
        |value: f64| value.fract() == 0.0 && (0.0..=f64::from(i32::MAX)).contains(&value);
    if let Some(&value) = values.values().iter().find(|&&value| !is_label(value)) {
        refuse!(
            "the value {} is no label, among {}; give each cell a whole number from 1 on a \
             background of 0, or set population.labels_threshold, above which each piece is a \
             cell",
            rounded(value),
            describe_values(&found)
        );
    }
    if let Some(background) = background(values)
        && background != 0.0
        && found.len() > 1
        && selection.invert.is_none()
    {
        file.doubt(format!(
            "it has {}, and {background} lies around the border as a background would. To make a \
             cell of each piece of the rest, set population.labels_label to the cells' class, or \
             population.labels_invert = true for black on white; if {background} is a cell, set \
             that to false",
            describe_values(&found)
        ))?;
    }
    Ok(values.clone())
}

/// Numbers the pieces from 1, in the order in which they are met row by row.
pub fn numbered_pieces(pixels: &Shape) -> Grid<f64> {
    let mut pieces = pixels.split();
    pieces.sort_by_cached_key(|piece| piece.iter().map(|&(x, y)| (y, x)).min());
    let mut image = Grid::new(pixels.rect());
    for (piece, id) in pieces.into_iter().zip(1..) {
        for pixel in piece {
            image[pixel] = f64::from(id);
        }
    }
    image
}

/// The value that holds most of the border, if there is one and the image is not too small to tell.
fn background(values: &Grid<f64>) -> Option<f64> {
    let around: Vec<f64> = border(values.rect()).map(|pixel| values[pixel]).collect();
    let median = quantile(around.clone(), 0.5);
    let count = around.iter().filter(|&&value| value == median).count();
    (around.len() > 12 && 2 * count > around.len()).then_some(median)
}
