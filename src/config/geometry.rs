//! The starting shape, the adhesive pattern and the stiffness map, laid on the lattice.

use super::parameters::{Lattice, MAX_YOUNG_PA, Parameters, PatternShape, StartShape};
use crate::error::{Result, refuse};
use crate::grid::{Grid, Point, Rect, Shape};
use crate::input::raster::Raster;
use crate::text::rounded;

/// Keeps a site that lies exactly on an outline inside it, whatever the rounding.
pub const ROUNDING: f64 = 1e-9;

pub fn adhesive_sites(parameters: &Parameters, mask: Option<&Raster>) -> Result<Option<Shape>> {
    let Parameters {
        lattice, pattern, ..
    } = parameters;
    let center_um = pattern.center_um.unwrap_or(lattice.middle_um());
    let inside = |test: fn(f64, f64) -> bool| {
        Shape::from_fn(lattice.rect(), |site| {
            let [dx, dy] = offset_um(site, center_um, lattice);
            test(2.0 * dx / pattern.size_um[0], 2.0 * dy / pattern.size_um[1])
        })
    };
    Ok(match (pattern.shape, mask) {
        (PatternShape::None, _) => None,
        (PatternShape::Ellipse, _) => Some(inside(|u, v| u.hypot(v) <= 1.0 + ROUNDING)),
        // Half open, so that a side of n sites holds n sites.
        (PatternShape::Rectangle, _) => Some(inside(|u, v| {
            [u, v].iter().all(|w| (-1.0..1.0).contains(&(w + ROUNDING)))
        })),
        (PatternShape::Mask, Some(mask)) => {
            let placed = place_mask(
                mask,
                pattern.mask_pixel_um,
                center_um,
                lattice,
                lattice.rect(),
            );
            Some(placed.map_err(|error| error.at(mask.path.display()).at("pattern.mask_file"))?)
        }
        (PatternShape::Mask, None) => {
            refuse!("pattern.mask_file: pattern.shape is \"mask\" but no file is named; name one")
        }
    })
}

pub fn starting_shape(
    parameters: &Parameters,
    center_um: [f64; 2],
    mask: Option<&Raster>,
) -> Result<Shape> {
    let cell = &parameters.cell;
    Ok(match (cell.shape, mask) {
        (StartShape::Disc, _) => ellipse(parameters, center_um, 1.0, 0.0)?,
        (StartShape::Ellipse, _) => {
            ellipse(parameters, center_um, cell.aspect_ratio, cell.angle_deg)?
        }
        (StartShape::Mask, Some(mask)) => masked(parameters, center_um, mask)
            .map_err(|error| error.at(mask.path.display()).at("cell.mask_file"))?,
        (StartShape::Mask, None) => {
            refuse!("cell.mask_file: cell.shape is \"mask\" but no file is named; name one")
        }
    })
}

pub fn cut_lone_cell(shape: &Shape, adhesive: Option<&Shape>) -> Result<Shape> {
    let shape = adhesive.map_or(shape.clone(), |adhesive| shape.within(adhesive));
    match shape.pieces() {
        1 => Ok(shape),
        0 => refuse!(
            "cell.center_um: the cell starts wholly outside the adhesive pattern; move it onto \
             the pattern"
        ),
        pieces => refuse!(
            "cell.center_um: the adhesive pattern cuts the starting cell into {pieces} pieces; \
             move the cell or make it smaller"
        ),
    }
}

fn offset_um((x, y): Point, center_um: [f64; 2], lattice: &Lattice) -> [f64; 2] {
    [
        f64::from(x) * lattice.site_um - center_um[0],
        f64::from(y) * lattice.site_um - center_um[1],
    ]
}

pub fn size_um(lattice: &Lattice) -> String {
    let [width, height] =
        [lattice.width, lattice.height].map(|sites| rounded(f64::from(sites) * lattice.site_um));
    format!("{width} x {height} µm")
}

fn ellipse(
    parameters: &Parameters,
    center_um: [f64; 2],
    aspect_ratio: f64,
    angle_deg: f64,
) -> Result<Shape> {
    let Parameters { lattice, cell, .. } = parameters;
    let (sin, cos) = angle_deg.to_radians().sin_cos();
    let stretch = aspect_ratio.sqrt();
    let inside = |&site: &Point| {
        let [dx, dy] = offset_um(site, center_um, lattice);
        ((dx * cos + dy * sin) / stretch).hypot((dy * cos - dx * sin) * stretch)
            <= cell.radius_um * (1.0 + ROUNDING)
    };
    let [x, y] = center_um.map(|center| (center / lattice.site_um).min(1e6) as i32);
    let reach = (cell.radius_um * stretch / lattice.site_um).min(1e4) as i32 + 2;
    let near = Rect::bounding([(x, y)])
        .grown(reach)
        .intersection(lattice.rect());
    let shape = Shape::of(near.points().filter(inside));
    if !lattice.rect().contains((x, y)) || !lattice.interior().covers(shape.rect()) {
        refuse!(
            "cell.radius_um, cell.center_um: a cell of radius {} µm at {center_um:?} does not \
             fit inside the outermost sites of a lattice of {}; make it smaller, move it, or \
             raise lattice.width and lattice.height",
            cell.radius_um,
            size_um(lattice)
        );
    }
    if shape.pieces() != 1 {
        refuse!(
            "cell.radius_um: the starting shape is thinner than a site of {} µm; make it larger \
             or rounder",
            lattice.site_um
        );
    }
    Ok(shape)
}

fn masked(parameters: &Parameters, center_um: [f64; 2], mask: &Raster) -> Result<Shape> {
    let (Parameters { lattice, cell, .. }, pixels) = (parameters, mask.values.rect());
    let border_is_set = pixels
        .points()
        .all(|pixel| pixels.grown(-1).contains(pixel) || mask.values[pixel] != 0.0);
    if border_is_set && mask.values.values().contains(&0.0) {
        refuse!(
            "the mask looks inverted, as its whole border is non-zero; make the background \
             zero, or add a border of zeros"
        );
    }
    let shape = place_mask(
        mask,
        cell.mask_pixel_um,
        center_um,
        lattice,
        lattice.interior(),
    )?;
    match shape.pieces() {
        1 => Ok(shape),
        pieces => refuse!(
            "the mask is in {pieces} pieces on the lattice; keep one connected cell, non-zero \
             on a zero background"
        ),
    }
}

/// Centres the image on `center_um`. A site is inside when at least half of it is non-zero.
fn place_mask(
    mask: &Raster,
    pixel_um: Option<f64>,
    center_um: [f64; 2],
    lattice: &Lattice,
    room: Rect,
) -> Result<Shape> {
    let set = mask.values.map(|value| f64::from(value != 0.0));
    let drawn = Rect::bounding(set.rect().points().filter(|&pixel| set[pixel] > 0.0));
    if drawn.is_empty() {
        refuse!("the mask is empty; draw the shape with non-zero pixels");
    }
    let overlay = Overlay::centered(set.rect(), pixel_um, center_um, lattice);
    let reach = overlay.sites_under(drawn);
    let inside = |&site: &Point| overlay.integral(&set, site).0 >= 0.5 - ROUNDING;
    let shape = room
        .grown(1)
        .covers(reach)
        .then(|| Shape::of(reach.points().filter(inside)));
    match shape.filter(|shape| room.covers(shape.rect())) {
        Some(shape) if shape.count() > 0 => Ok(shape),
        Some(_) => refuse!("the mask is empty at the lattice's resolution; check mask_pixel_um"),
        None => refuse!(
            "the mask's shape, {} x {} sites, is too large for the lattice of {} x {} or lies \
             off it; check mask_pixel_um and center_um, that the background is zero, or use a \
             larger lattice",
            reach.width,
            reach.height,
            lattice.width,
            lattice.height
        ),
    }
}

/// Where an image's pixels lie on the lattice.
pub struct Overlay {
    pixels: Rect,
    /// The site at the image's top left corner.
    origin: Point,
    sites_per_pixel: f64,
}

impl Overlay {
    pub fn centered(
        pixels: Rect,
        pixel_um: Option<f64>,
        center_um: [f64; 2],
        lattice: &Lattice,
    ) -> Self {
        let sites_per_pixel = pixel_um.map_or(1.0, |pixel_um| pixel_um / lattice.site_um);
        let overlay = Self {
            pixels,
            origin: (0, 0),
            sites_per_pixel,
        };
        let corner = |center_um: f64, pixels: i32| {
            (center_um / lattice.site_um).min(1e8).round() as i32
                - overlay.sites(pixels).round() as i32 / 2
        };
        Self {
            origin: (
                corner(center_um[0], pixels.width),
                corner(center_um[1], pixels.height),
            ),
            ..overlay
        }
    }

    fn sites(&self, pixels: i32) -> f64 {
        (f64::from(pixels) * self.sites_per_pixel).min(1e8)
    }

    /// Every site that any of these pixels touches.
    pub fn sites_under(&self, pixels: Rect) -> Rect {
        let first = (self.sites(pixels.x) as i32, self.sites(pixels.y) as i32);
        let end = (
            self.sites(pixels.right()).ceil() as i32,
            self.sites(pixels.bottom()).ceil() as i32,
        );
        Rect::between(first, end).shifted(self.origin)
    }

    /// Along one axis, the pixels in a site, each with the share of it that it covers.
    fn overlaps(&self, site: i32, pixel_count: i32) -> impl Iterator<Item = (i32, f64)> + use<> {
        let (start, end, size) = (f64::from(site), f64::from(site) + 1.0, self.sites_per_pixel);
        let edge = move |pixel: i32| (f64::from(pixel) * size).clamp(start, end);
        let span = ((start / size) as i32).max(0)..((end / size).ceil() as i32).min(pixel_count);
        span.map(move |pixel| (pixel, edge(pixel + 1) - edge(pixel)))
    }

    /// The pixels in a site, each with the share of it that it covers.
    pub fn pixels_in(&self, (x, y): Point) -> impl Iterator<Item = (Point, f64)> {
        self.overlaps(y - self.origin.1, self.pixels.height)
            .flat_map(move |(row, height)| {
                let columns = self.overlaps(x - self.origin.0, self.pixels.width);
                columns.map(move |(column, width)| ((column, row), width * height))
            })
    }

    /// The integral of the values over a site, and the share of the site that the image covers.
    fn integral(&self, values: &Grid<f64>, (x, y): Point) -> (f64, f64) {
        let (mut total, mut covered) = (0.0, 0.0);
        // Stored runs depend on the order of these products, in their last bits.
        for (row, height) in self.overlaps(y - self.origin.1, self.pixels.height) {
            for (column, width) in self.overlaps(x - self.origin.0, self.pixels.width) {
                total += values[(column, row)] * width * height;
                covered += width * height;
            }
        }
        (total, covered)
    }
}

/// The map's mean over each site, in the map's own unit. Its first pixel lies at the lattice's
/// first site.
pub fn place_map(parameters: &Parameters, map: Option<&Raster>) -> Result<Grid<f64>> {
    let Parameters {
        lattice, substrate, ..
    } = parameters;
    let Some(map) = map else {
        refuse!("substrate.map_file: substrate.kind is \"map\" but no file is named; name one")
    };
    let (file, pixels) = (map.path.display(), map.values.rect());
    if map.is_image && substrate.map_scale_pa.is_none() {
        refuse!(
            "substrate.map_scale_pa: {file} is an image, whose grey levels have no unit; give \
             the pascals per level"
        );
    }
    let sites_per_pixel = substrate
        .map_pixel_um
        .map_or(1.0, |pixel_um| pixel_um / lattice.site_um);
    let [width, height] =
        [pixels.width, pixels.height].map(|count| f64::from(count) * sites_per_pixel);
    // Insisting on a fit also catches a stray row or column of labels.
    let misfit = |extent: f64, sites: i32| {
        !(-0.5..sites_per_pixel.max(1.0) - ROUNDING).contains(&(extent - f64::from(sites)))
    };
    if misfit(width, lattice.width) || misfit(height, lattice.height) {
        refuse!(
            "substrate.map_pixel_um: the {} x {} pixels of {file} span {} x {} sites, but the \
             lattice has {} x {}; make the pixel size, lattice.width and lattice.height agree",
            pixels.width,
            pixels.height,
            rounded(width),
            rounded(height),
            lattice.width,
            lattice.height
        );
    }
    let young_pa = |pixel: Point| {
        map.values[pixel] * substrate.map_scale_pa.unwrap_or(1.0) + substrate.map_offset_pa
    };
    if let Some(pixel) = pixels
        .points()
        .find(|&pixel| !young_pa(pixel).is_finite() || young_pa(pixel).abs() > MAX_YOUNG_PA)
    {
        refuse!(
            "substrate.map_file: pixel {pixel:?} of {file} is beyond {} Pa; check it and \
             substrate.map_scale_pa",
            rounded(MAX_YOUNG_PA)
        );
    }
    let overlay = Overlay {
        pixels,
        origin: (0, 0),
        sites_per_pixel,
    };
    Ok(Grid::from_fn(lattice.rect(), |site| {
        let (total, covered) = overlay.integral(&map.values, site);
        total / covered
    }))
}
