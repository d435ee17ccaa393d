//! A label image, in which each non-zero value is a cell, laid on the lattice.

use std::collections::{BTreeMap, BTreeSet};

use super::geometry::{self, Overlay};
use super::parameters::{MAX_CELLS, Parameters, Pieces};
use crate::error::{Result, refuse};
use crate::grid::{Point, Shape};
use crate::input::raster::Raster;
use crate::text::listed;

/// Centres the image on `center_um`. A site that is at least half labelled goes to its commonest
/// label.
pub fn place(
    image: &Raster,
    parameters: &Parameters,
    center_um: [f64; 2],
) -> Result<BTreeMap<u32, Shape>> {
    let Parameters {
        lattice,
        population,
        ..
    } = parameters;
    let ids = labels_in(image)?;
    let overlay = Overlay::centered(
        image.values.rect(),
        population.labels_pixel_um,
        center_um,
        lattice,
    );
    let mut outside = BTreeSet::new();
    for pixel in image
        .values
        .rect()
        .points()
        .filter(|&pixel| image.values[pixel] != 0.0)
    {
        if !lattice
            .rect()
            .covers(overlay.sites_under(crate::grid::Rect::bounding([pixel])))
        {
            outside.insert(image.values[pixel] as u32);
        }
    }
    let mut sites = BTreeMap::<u32, Vec<Point>>::new();
    for site in overlay
        .sites_under(image.values.rect())
        .intersection(lattice.rect())
        .points()
    {
        let Some(id) = commonest_label(image, &overlay, site) else {
            continue;
        };
        sites.entry(id).or_default().push(site);
        if !lattice.interior().contains(site) {
            outside.insert(id);
        }
    }
    if !outside.is_empty() {
        refuse!(
            "labels {} reach the edge of the lattice of {}, or lie beyond it; raise \
             lattice.width and lattice.height, or check population.labels_pixel_um",
            listed(&Vec::from_iter(outside)),
            geometry::size_um(lattice)
        );
    }
    let lost: Vec<u32> = ids
        .into_iter()
        .filter(|id| !sites.contains_key(id))
        .collect();
    if !lost.is_empty() {
        refuse!(
            "labels {} are too small to fill a site; remove them from the image, or check \
             population.labels_pixel_um",
            listed(&lost)
        );
    }

    let (mut shapes, mut split) = (BTreeMap::new(), Vec::new());
    for (id, sites) in sites {
        let mut pieces = Shape::of(sites.into_iter()).split();
        if pieces.len() > 1 {
            split.push(format!("label {id} is in {} pieces", pieces.len()));
        }
        pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
        shapes.insert(id, Shape::of(pieces[0].iter().copied()));
    }
    if !split.is_empty() && population.labels_pieces == Pieces::Refuse {
        refuse!(
            "{}; give each cell a value of its own, or keep the largest piece with \
             population.labels_pieces = \"largest\"",
            listed(&split)
        );
    }
    Ok(shapes)
}

fn labels_in(image: &Raster) -> Result<BTreeSet<u32>> {
    let mut ids = BTreeSet::new();
    for run in image.values.values().chunk_by(|a, b| a == b) {
        if run[0].fract() != 0.0 || !(0.0..=f64::from(i32::MAX)).contains(&run[0]) {
            refuse!(
                "the value {} is no label; give each cell a whole number from 1, on a \
                 background of 0",
                run[0]
            );
        }
        ids.insert(run[0] as u32);
    }
    ids.remove(&0);
    match ids.len() {
        0 => refuse!("the image is empty; give each cell a whole number from 1"),
        count if count > MAX_CELLS => {
            refuse!("its {count} labels are over the limit of {MAX_CELLS} cells; crop it")
        }
        _ => Ok(ids),
    }
}

fn commonest_label(image: &Raster, overlay: &Overlay, site: Point) -> Option<u32> {
    let mut shares = BTreeMap::<u32, f64>::new();
    for (pixel, share) in overlay
        .pixels_in(site)
        .filter(|&(pixel, _)| image.values[pixel] != 0.0)
    {
        *shares.entry(image.values[pixel] as u32).or_default() += share;
    }
    let is_covered = shares.values().sum::<f64>() >= 0.5 - geometry::ROUNDING;
    shares
        .into_iter()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|_| is_covered)
        .map(|(id, _)| id)
}
