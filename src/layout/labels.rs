//! A label image is laid on the lattice. Each non-zero value is a label, and becomes a cell with that
//! number. An image whose values could mean something else is refused.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::file_use::FileUse;
use super::mask::{self, MaskRule, border, describe_values, distinct};
use super::overlay::Overlay;
use super::{ROUNDING, area_um2, pixel_text, size_text};
use crate::config::parameters::{Lattice, MAX_CELLS, Parameters, Pieces, Population, Specks};
use crate::error::{Error, Result, refuse};
use crate::math::grid::{AROUND, Grid, Point, Rect, Shape};
use crate::math::statistics::{quantile, range};
use crate::text::{listed, rounded};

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
    /// The rectangle around its pixels.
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

    fn pixels_of(&self, id: u32) -> Shape {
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
fn numbered_pieces(pixels: &Shape) -> Grid<f64> {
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
        if !join(&mut shapes, id, pixels, &overlay, lattice.interior()) {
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

// A neck that is thinner than half a site fills none, so that its cell falls apart on the lattice.
// Joins the pieces again, by a chain of sites along the neck.

// A chain is the cheapest one by these costs of its sites. It follows the cell's pixels, takes a site
// from a neighbour only if it must, and leaves the pixels only where another neck is in its way.
const COST_IF_COVERED: u32 = 100;
const COST_IF_BARELY_COVERED: u32 = 200;
const COST_IF_UNCOVERED: u32 = 10_000;
const COST_OF_TAKING: u32 = 1_000;
/// A chain may stray so many sites beyond the rectangle around the cell's pixels.
const DETOUR_SITES: i32 = 3;

/// Makes one piece of the shape of cell `id`, whose pixels in the image are `pixels`. No other cell
/// is split by that. Returns false if there is no way, and leaves the shape in pieces.
pub fn join(
    shapes: &mut BTreeMap<u32, Shape>,
    id: u32,
    pixels: &Shape,
    overlay: &Overlay,
    room: Rect,
) -> bool {
    let near = overlay
        .sites_under(Rect::bounding(pixels.sites()))
        .grown(DETOUR_SITES)
        .intersection(room);
    let costs = Grid::from_fn(near, |site| {
        match overlay
            .integral(|pixel| pixels.at(pixel).into(), site)
            .total
        {
            0.0 => COST_IF_UNCOVERED,
            share => COST_IF_BARELY_COVERED - (share * f64::from(COST_IF_COVERED)) as u32,
        }
    });

    let mut barred = BTreeSet::new();
    while shapes[&id].piece_count() > 1 {
        let owners = owners_within(shapes, near);
        let Some(chain) = cheapest_chain(&shapes[&id], &costs, &owners, &barred) else {
            return false;
        };
        match after_taking(shapes, &chain, &owners) {
            Ok(neighbors) => {
                shapes.extend(neighbors);
                let joined = Shape::of(shapes[&id].sites().chain(chain.iter().copied()));
                shapes.insert(id, joined);
            }
            Err(vital) => {
                barred.insert(vital);
            }
        }
    }
    true
}

/// Gives each site the number of its cell, or 0.
fn owners_within(shapes: &BTreeMap<u32, Shape>, rect: Rect) -> Grid<u32> {
    let mut owners = Grid::new(rect);
    for (&id, shape) in shapes {
        for site in shape.rect().intersection(rect).points() {
            if shape[site] {
                owners[site] = id;
            }
        }
    }
    owners
}

/// Finds the sites between the shape's first piece and any other, by Dijkstra's method.
fn cheapest_chain(
    shape: &Shape,
    costs: &Grid<u32>,
    owners: &Grid<u32>,
    barred: &BTreeSet<Point>,
) -> Option<Vec<Point>> {
    let first = Shape::of(shape.split()[0].iter().copied());
    let mut came_from = BTreeMap::<Point, Point>::new();
    let mut frontier: BinaryHeap<_> = first.sites().map(|site| Reverse((0u64, site))).collect();
    while let Some(Reverse((spent, (x, y)))) = frontier.pop() {
        for next in AROUND.map(|(dx, dy)| (x + dx, y + dy)) {
            if first.at(next) || came_from.contains_key(&next) {
                continue;
            }
            if shape.at(next) {
                let back = std::iter::successors(Some((x, y)), |site| came_from.get(site).copied());
                return Some(back.filter(|&site| !first.at(site)).collect());
            }
            if costs.rect().contains(next) && !barred.contains(&next) {
                let cost = costs[next] + if owners[next] == 0 { 0 } else { COST_OF_TAKING };
                came_from.insert(next, (x, y));
                frontier.push(Reverse((spent + u64::from(cost), next)));
            }
        }
    }
    None
}

/// Gives the shapes of the neighbours that lose sites to the chain, or else the first site whose
/// loss would split or empty one.
fn after_taking(
    shapes: &BTreeMap<u32, Shape>,
    chain: &[Point],
    owners: &Grid<u32>,
) -> Result<BTreeMap<u32, Shape>, Point> {
    let mut neighbors = BTreeMap::new();
    for &site in chain.iter().filter(|&&site| owners[site] != 0) {
        let before = &shapes[&owners[site]];
        let after: &mut Shape = neighbors
            .entry(owners[site])
            .or_insert_with(|| before.clone());
        after[site] = false;
        *after = after.cropped();
        if !(1..=before.piece_count()).contains(&after.piece_count()) {
            return Err(site);
        }
    }
    Ok(neighbors)
}
