//! This module lays a label image on the lattice. Each label becomes a cell, with its value as the
//! cell's number.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::file_use::FileUse;
use super::geometry::{ROUNDING, area_um2, pixel_text, size_text};
use super::label_image::{LabelImage, numbered_pieces};
use super::necks;
use super::overlay::Overlay;
use crate::config::parameters::{Lattice, MAX_CELLS, Parameters, Pieces, Specks};
use crate::error::{Error, Result, refuse};
use crate::math::grid::{Point, Rect, Shape};
use crate::math::statistics::{quantile, range};
use crate::text::{listed, rounded};

/// Centres the image on `center_um`. Gives the shape of each cell by its number, and the numbers of
/// those that the image's frame cuts.
pub fn place(
    file: &mut FileUse,
    parameters: &Parameters,
    center_um: [f64; 2],
) -> Result<(BTreeMap<u32, Shape>, Vec<u32>)> {
    let Parameters {
        lattice,
        population,
        ..
    } = parameters;
    let image = LabelImage::read(file, parameters)?;
    let overlay = Overlay::centered(image.ids.rect(), image.pixel_um, center_um, lattice);
    let mut shapes = resample(&image, &overlay, parameters)?;
    let specks = specks(&image, &shapes, parameters)?;
    if shapes.len() > MAX_CELLS {
        refuse!(
            "its {} labels are over the limit of {MAX_CELLS} cells; crop it",
            shapes.len()
        );
    }

    let (split, with_necks) = keep_largest_pieces(&mut shapes, &image, &overlay);
    if !split.is_empty() && population.labels_pieces == Pieces::Refuse {
        refuse!(
            "{}; give each cell a value of its own, or keep the largest piece with \
             population.labels_pieces = \"largest\". If it is a mask, \
             population.labels_threshold makes a cell of each piece",
            listed(&split)
        );
    }
    for (&id, pixels) in &with_necks {
        if !necks::join(&mut shapes, id, pixels, &overlay, lattice.interior()) {
            let largest = largest(shapes[&id].split());
            shapes.insert(id, Shape::of(largest.iter().copied()));
            file.warn(&format!(
                "label {id} is cut to its largest piece, since its neighbours leave no site for its \
                 neck; `celltop rescale --area` gives smaller sites"
            ));
        }
    }

    let mut summary = summary(&shapes, image.pixel_um, lattice);
    if !split.is_empty() {
        summary += &format!("; {} cut to their largest piece", split.len());
    }
    if !specks.is_empty() {
        let count = specks.len();
        let labels = if count == 1 { "label" } else { "labels" };
        summary += &format!(
            "; {count} {labels} dropped as too small for a cell: {}",
            listed(&specks)
        );
    }
    let cut: Vec<u32> = shapes
        .keys()
        .copied()
        .filter(|&id| image.is_cut(id))
        .collect();
    if !cut.is_empty() {
        summary += &format!("; {} cut by the image's frame: {}", cut.len(), listed(&cut));
    }
    file.summarize(&summary);
    Ok((shapes, cut))
}

/// Gives the sites of each label that has any. Refuses labels that reach the lattice's outermost
/// ring of sites, where no cell can be.
fn resample(
    image: &LabelImage,
    overlay: &Overlay,
    parameters: &Parameters,
) -> Result<BTreeMap<u32, Shape>> {
    let lattice = &parameters.lattice;
    let mut outside = BTreeSet::new();
    for (&id, label) in &image.labels {
        if !lattice.rect().covers(overlay.sites_under(label.rect)) {
            outside.insert(id);
        }
    }

    let mut sites = BTreeMap::<u32, Vec<Point>>::new();
    let reach = overlay.sites_under(image.labelled_rect());
    for site in reach.intersection(lattice.rect()).points() {
        if let Some(id) = commonest_label(image, overlay, site) {
            sites.entry(id).or_default().push(site);
            if !lattice.interior().contains(site) {
                outside.insert(id);
            }
        }
    }

    if !outside.is_empty() {
        return Err(Error::Input(format!(
            "labels {} reach the edge of the lattice of {}, or lie beyond it; leave out \
             lattice.width and lattice.height, or check population.labels_pixel_um",
            listed(&Vec::from_iter(outside)),
            size_text(lattice.rect(), lattice)
        )));
    }
    let shapes = sites.into_iter();
    Ok(shapes
        .map(|(id, sites)| (id, Shape::of(sites.into_iter())))
        .collect())
}

/// A site that is at least half labelled goes to the label that covers most of it.
fn commonest_label(image: &LabelImage, overlay: &Overlay, site: Point) -> Option<u32> {
    let mut shares = BTreeMap::<u32, f64>::new();
    for (pixel, width, height) in overlay.pixels_in(site) {
        if image.ids[pixel] != 0 {
            *shares.entry(image.ids[pixel]).or_default() += width * height;
        }
    }
    if shares.values().sum::<f64>() < 0.5 - ROUNDING {
        return None;
    }
    let (id, _) = shares.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(id)
}

/// Gives the specks and the labels that fill no site, if they may be dropped.
fn specks(
    image: &LabelImage,
    shapes: &BTreeMap<u32, Shape>,
    parameters: &Parameters,
) -> Result<Vec<u32>> {
    let mut specks: Vec<u32> = image.labels.keys().copied().collect();
    specks.retain(|id| !shapes.contains_key(id));
    specks.extend(&image.specks);
    specks.sort_unstable();
    if shapes.is_empty() {
        refuse!(
            "all its labels are too small to fill a site of {} µm; check \
             population.labels_pixel_um, or size the cell with `celltop rescale --area start`",
            rounded(parameters.lattice.site_um)
        );
    }
    if !specks.is_empty() && parameters.population.labels_small == Specks::Refuse {
        refuse!(
            "labels {} are too small for a cell; leave them out with \
             population.labels_small = \"drop\", or check population.labels_pixel_um",
            listed(&specks)
        );
    }
    Ok(specks)
}

/// Of a label that is in pieces both in the image and on the lattice, this keeps the sites of the
/// image's largest piece. It describes each such label. It also gives the pixels of each cell that
/// is still in pieces then, and so has a neck.
fn keep_largest_pieces(
    shapes: &mut BTreeMap<u32, Shape>,
    image: &LabelImage,
    overlay: &Overlay,
) -> (Vec<String>, BTreeMap<u32, Shape>) {
    let mut split = Vec::new();
    let mut with_necks = BTreeMap::new();
    for (&id, shape) in shapes.iter_mut() {
        let on_lattice = shape.split();
        if on_lattice.len() == 1 {
            continue;
        }
        let pixels = image.pixels_of(id);
        let groups = by_piece_of_image(on_lattice, &pixels, overlay);
        if groups.len() > 1 {
            split.push(format!("label {id} is in {} pieces", groups.len()));
        }
        *shape = Shape::of(largest(groups).iter().copied());
        if shape.piece_count() > 1 {
            with_necks.insert(id, pixels);
        }
    }
    (split, with_necks)
}

/// Merges the pieces on the lattice that stem mostly from the same piece of `pixels`.
fn by_piece_of_image(
    on_lattice: Vec<Vec<Point>>,
    pixels: &Shape,
    overlay: &Overlay,
) -> Vec<Vec<Point>> {
    let numbers = numbered_pieces(pixels);
    let mut groups = BTreeMap::<u32, Vec<Point>>::new();
    for piece in on_lattice {
        let mut counts = BTreeMap::<u32, usize>::new();
        for (pixel, ..) in piece.iter().flat_map(|&site| overlay.pixels_in(site)) {
            if pixels.at(pixel) {
                *counts.entry(numbers[pixel] as u32).or_default() += 1;
            }
        }
        let commonest = counts.into_iter().max_by_key(|&(_, count)| count);
        let number = commonest.map_or(0, |(number, _)| number);
        groups.entry(number).or_default().extend(piece);
    }
    groups.into_values().collect()
}

/// Of pieces that are equally large, the first wins.
fn largest(pieces: Vec<Vec<Point>>) -> Vec<Point> {
    let largest = pieces.into_iter().min_by_key(|piece| Reverse(piece.len()));
    largest.unwrap_or_default()
}

fn summary(shapes: &BTreeMap<u32, Shape>, pixel_um: [f64; 2], lattice: &Lattice) -> String {
    let areas_um2: Vec<f64> = shapes
        .values()
        .map(|shape| area_um2(shape, lattice))
        .collect();
    let (least_um2, greatest_um2) = range(areas_um2.iter().copied());
    format!(
        "{} cells of {} to {} µm², median {}, over {}, from pixels of {} µm",
        shapes.len(),
        rounded(least_um2),
        rounded(greatest_um2),
        rounded(quantile(areas_um2, 0.5)),
        size_text(Rect::covering(shapes.values().map(Shape::rect)), lattice),
        pixel_text(pixel_um)
    )
}
