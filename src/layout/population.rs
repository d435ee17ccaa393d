//! The cells are placed at the start of a run, as `population.layout` says: alone, at listed centres,
//! on a grid, at random, or as in a label image. Each has its type's shape, a disc, an ellipse or a
//! mask, and is cut to the adhesive pattern.

use std::collections::BTreeSet;

use super::file_use::{FileUse, KeyedRaster, Readings};
use super::mask::{Mask, MaskRule};
use super::{ROUNDING, area_um2, labels, offset_um, size_text};
use crate::config::key::key_of_type;
use crate::config::parameters::{Arrangement, Lattice, MAX_CELLS, Parameters, SIZE, StartShape};
use crate::config::types::{self, CellType};
use crate::config::{CellTypes, Draft};
use crate::error::{Result, refuse};
use crate::math::grid::{Grid, Point, Rect, Shape};
use crate::math::seed;
use crate::model::{Cell, division};
use crate::text::{listed, rounded};

/// The lattice counts as full when a cell has been tried at so many random places in vain.
const TRIES_PER_CELL: usize = 5000;

#[derive(Debug, PartialEq)]
pub struct StartingCell {
    pub id: u32,
    pub type_index: usize,
    pub shape: Shape,
    /// Whether its label runs into the image's frame, so that the cell was larger.
    pub is_cut: bool,
    /// Its label's area over a typical one's, if it keeps its own size.
    own_size: Option<f64>,
}

impl StartingCell {
    /// The cell with its own factors and its phase, before any force.
    pub fn unloaded(&self, types: &CellTypes) -> Cell {
        let mut cell = Cell {
            id: self.id,
            type_index: self.type_index,
            ..Cell::unloaded(self.shape.clone(), 1.0)
        };
        cell.draw_factors(types);
        division::begin_cycle(&mut cell, types);
        if let Some(size) = self.own_size {
            // A label shows its cell at some phase, which must not count twice.
            cell.factors
                .insert(SIZE.to_owned(), size / cell.phase_factor());
        }
        let nascent_bonds = cell.parameters(types).adhesion.nascent_bonds;
        cell.bonds = cell.bonds.map(|one| one * nascent_bonds);
        cell
    }
}

pub fn place(
    draft: &Draft,
    types: &CellTypes,
    rasters: &[KeyedRaster],
    adhesive: Option<&Shape>,
    readings: &mut Readings,
) -> Result<Vec<StartingCell>> {
    let mut shapes = Vec::new();
    for cell_type in &types.types {
        shapes.push(StartingShape::of(cell_type, draft, rasters, readings)?);
    }
    let placer = Placer {
        draft,
        types,
        adhesive,
        shapes,
    };

    let center_um = types.shared.start_um();
    match types.shared.population.layout {
        Arrangement::Single => placer.alone(center_um),
        Arrangement::List => placer.as_listed(),
        Arrangement::Grid => placer.on_grid(),
        Arrangement::Random => placer.at_random(),
        Arrangement::Labels => match FileUse::find("population.labels", rasters, readings) {
            Some(mut file) => placer.as_labelled(&mut file, center_um),
            None => refuse!(
                "population.labels_file: population.layout is \"labels\" but no file is named; \
                 name one"
            ),
        },
    }
}

struct Placer<'a> {
    draft: &'a Draft,
    types: &'a CellTypes,
    adhesive: Option<&'a Shape>,
    /// There is one for each type.
    shapes: Vec<StartingShape>,
}

/// What to tell the user when cells do not fit at their centres.
struct Remedies {
    if_outside: &'static str,
    if_crowded: &'static str,
}

impl Placer<'_> {
    fn alone(&self, center_um: [f64; 2]) -> Result<Vec<StartingCell>> {
        let mut cells = self.numbered(1)?;
        let cell = &mut cells[0];
        cell.shape = self.on_pattern(self.own_shape(cell, center_um)?);
        match cell.shape.piece_count() {
            1 => Ok(cells),
            0 => refuse!(
                "cell.center_um: the cell starts wholly outside the adhesive pattern; move it \
                 onto the pattern"
            ),
            pieces => refuse!(
                "cell.center_um: the adhesive pattern cuts the starting cell into {pieces} \
                 pieces; move the cell or make it smaller"
            ),
        }
    }

    fn as_listed(&self) -> Result<Vec<StartingCell>> {
        let Some(centers_um) = &self.types.shared.population.centers_um else {
            refuse!(
                "population.centers_um: population.layout is \"list\" but no centres are given; \
                 give [[x, y], ...]"
            );
        };
        if centers_um.len() > MAX_CELLS {
            refuse!(
                "population.centers_um: {} cells are over the limit of {MAX_CELLS}",
                centers_um.len()
            );
        }
        let remedies = Remedies {
            if_outside: "move them",
            if_crowded: "move them apart",
        };
        self.at_centers(self.numbered(centers_um.len())?, centers_um, remedies)
            .map_err(|error| error.at("population.centers_um"))
    }

    fn on_grid(&self) -> Result<Vec<StartingCell>> {
        let centers_um = grid_centers(&self.types.shared);
        let remedies = Remedies {
            if_outside: "lower the count or the spacing",
            if_crowded: "raise the spacing",
        };
        self.at_centers(self.numbered(centers_um.len())?, &centers_um, remedies)
            .map_err(|error| error.at("population.count, population.spacing_um"))
    }

    fn as_labelled(&self, file: &mut FileUse, center_um: [f64; 2]) -> Result<Vec<StartingCell>> {
        let (shapes, cut) = labels::place(file, &self.types.shared, center_um)
            .map_err(|error| file.located(error))?;
        let mut cells = self.typed(shapes.keys().copied().collect())?;
        let shared = &self.types.shared;
        for (cell, shape) in cells.iter_mut().zip(shapes.into_values()) {
            cell.own_size = shared.own_size_of(area_um2(&shape, &shared.lattice));
            cell.shape = shape;
            cell.is_cut = cut.contains(&cell.id);
        }
        self.cut_to_pattern(&mut cells)
            .map_err(|error| file.located(error))?;
        Ok(cells)
    }

    /// Puts each cell in turn at a uniformly drawn place that is free and far enough from the others.
    fn at_random(&self) -> Result<Vec<StartingCell>> {
        let Parameters {
            lattice,
            population,
            seed,
            ..
        } = &*self.types.shared;
        let mut cells = self.numbered(population.count)?;
        self.check_shapes(&cells)?;

        let field = random_field(&self.types.shared).intersection(lattice.rect());
        if field.is_empty() {
            refuse!(
                "population.field_um: it holds no site of the lattice; check it and cell.center_um"
            );
        }
        let mut rng = seed::generator(seed.unwrap_or_default(), "cell places");
        let mut taken = Shape::new(lattice.rect());
        let mut centers_um: Vec<[f64; 2]> = Vec::new();
        'cells: for cell in &mut cells {
            for _ in 0..TRIES_PER_CELL {
                let x = field.x + seed::below(&mut rng, field.width as usize) as i32;
                let y = field.y + seed::below(&mut rng, field.height as usize) as i32;
                let center_um = lattice.position_um([x, y]);
                let is_near = |other: &[f64; 2]| {
                    (other[0] - center_um[0]).hypot(other[1] - center_um[1]) < population.spacing_um
                };
                if taken[(x, y)] || !self.is_adhesive((x, y)) || centers_um.iter().any(is_near) {
                    continue;
                }

                let Ok(shape) = self.own_shape(cell, center_um) else {
                    continue;
                };
                cell.shape = self.on_pattern(shape);
                if cell.shape.piece_count() == 1 && !cell.shape.sites().any(|site| taken[site]) {
                    for site in cell.shape.sites() {
                        taken[site] = true;
                    }
                    centers_um.push(center_um);
                    continue 'cells;
                }
            }
            refuse!(
                "population.count, population.spacing_um: no room is left for cell {} of {} at \
                 {} µm from the others; lower either, or raise population.field_um or the lattice's size",
                cell.id,
                population.count,
                rounded(population.spacing_um)
            );
        }
        Ok(cells)
    }

    fn at_centers(
        &self,
        mut cells: Vec<StartingCell>,
        centers_um: &[[f64; 2]],
        Remedies {
            if_outside,
            if_crowded,
        }: Remedies,
    ) -> Result<Vec<StartingCell>> {
        self.check_shapes(&cells)?;

        let lattice = &self.types.shared.lattice;
        let mut outside = Vec::new();
        for (cell, &center_um) in cells.iter_mut().zip(centers_um) {
            match self.own_shape(cell, center_um) {
                Ok(shape) => cell.shape = shape,
                Err(_) => outside.push(cell.id),
            }
        }
        if !outside.is_empty() {
            refuse!(
                "the lattice of {} has no room for {}; {if_outside}, or raise lattice.width and \
                 lattice.height",
                size_text(lattice.rect(), lattice),
                cells_text(&outside)
            );
        }

        // A cell that was drawn large gives way, so that no seed is refused.
        let pairs = overlapping_pairs(&cells, lattice);
        let crowded = BTreeSet::from_iter(pairs.into_iter().flatten());
        for (cell, &center_um) in cells.iter_mut().zip(centers_um) {
            if crowded.contains(&cell.id) {
                let usual = self.usual_shape(cell.type_index, center_um)?;
                cell.shape = cell.shape.within(&usual);
            }
        }

        self.cut_to_pattern(&mut cells)?;
        let pairs = overlapping_pairs(&cells, lattice).into_iter();
        let pairs = Vec::from_iter(pairs.map(|[first, second]| format!("{first} and {second}")));
        if !pairs.is_empty() {
            refuse!(
                "these cells overlap: {}; {if_crowded}, or lower cell.radius_um",
                listed(&pairs)
            );
        }
        Ok(cells)
    }

    /// The start of a cell of this type that the variation leaves as it is.
    fn usual_shape(&self, type_index: usize, center_um: [f64; 2]) -> Result<Shape> {
        let cell = Cell {
            type_index,
            ..Cell::default()
        };
        self.shapes[type_index].at(&cell.parameters(self.types), center_um)
    }

    /// The start with the cell's own draws, or the usual one where that does not fit the lattice or the pattern.
    fn own_shape(&self, start: &StartingCell, center_um: [f64; 2]) -> Result<Shape> {
        let cell = Cell {
            phase: None,
            ..start.unloaded(self.types)
        };
        match self.shapes[start.type_index].at(&cell.parameters(self.types), center_um) {
            Ok(shape) if self.on_pattern(shape.clone()).piece_count() == 1 => Ok(shape),
            _ => self.usual_shape(start.type_index, center_um),
        }
    }

    /// Makes the cells 1 to `count`, which have their types but no shapes yet.
    fn numbered(&self, count: usize) -> Result<Vec<StartingCell>> {
        self.typed((1..=count as u32).collect())
    }

    /// Makes cells with these numbers, which have their types but no shapes yet.
    fn typed(&self, ids: Vec<u32>) -> Result<Vec<StartingCell>> {
        let type_indices = types::assign(self.draft, self.types, &ids)?;
        let cell = |(id, type_index)| StartingCell {
            id,
            type_index,
            shape: Shape::default(),
            is_cut: false,
            own_size: None,
        };
        Ok(ids.into_iter().zip(type_indices).map(cell).collect())
    }

    /// What is wrong with a shape wherever it lies is told as such, and not as a lack of room.
    fn check_shapes(&self, cells: &[StartingCell]) -> Result<()> {
        let middle_um = self.types.shared.lattice.middle_um();
        for (index, cell_type) in self.types.types.iter().enumerate() {
            if cells.iter().any(|cell| cell.type_index == index)
                && let Err(mut error) = self.usual_shape(index, middle_um)
            {
                if self.types.are_named() {
                    error = error.at(format!("type {}", cell_type.name));
                }
                return Err(error);
            }
        }
        Ok(())
    }

    fn is_adhesive(&self, site: Point) -> bool {
        self.adhesive.is_none_or(|adhesive| adhesive.at(site))
    }

    fn on_pattern(&self, shape: Shape) -> Shape {
        match self.adhesive {
            Some(adhesive) => shape.within(adhesive),
            None => shape,
        }
    }

    /// Refuses the cells of which the pattern leaves nothing, or several pieces.
    fn cut_to_pattern(&self, cells: &mut [StartingCell]) -> Result<()> {
        let Some(adhesive) = self.adhesive else {
            return Ok(());
        };
        let mut off = Vec::new();
        let mut split = Vec::new();
        for cell in cells {
            cell.shape = cell.shape.within(adhesive);
            match cell.shape.piece_count() {
                0 => off.push(cell.id),
                1 => {}
                _ => split.push(cell.id),
            }
        }
        for (ids, fault) in [(off, "holds no site of"), (split, "cuts into pieces")] {
            if !ids.is_empty() {
                refuse!(
                    "the adhesive pattern {fault} {}; move them onto it, or enlarge it",
                    cells_text(&ids)
                );
            }
        }
        Ok(())
    }
}

/// The numbers of each pair of cells that share a site.
fn overlapping_pairs(cells: &[StartingCell], lattice: &Lattice) -> BTreeSet<[u32; 2]> {
    let mut owners = Grid::<u32>::new(lattice.rect());
    let mut pairs = BTreeSet::new();
    for cell in cells {
        for site in cell.shape.sites() {
            if owners[site] != 0 {
                pairs.insert([owners[site], cell.id]);
            }
            owners[site] = cell.id;
        }
    }
    pairs
}

fn cells_text(ids: &[u32]) -> String {
    let noun = if ids.len() == 1 { "cell" } else { "cells" };
    format!("{noun} {}", listed(ids))
}

/// The sites at which a random cell may be centred.
fn random_field(parameters: &Parameters) -> Rect {
    let lattice = &parameters.lattice;
    let Some(field_um) = parameters.population.field_um else {
        return lattice.rect();
    };
    let whole = |sites: f64| sites.clamp(-1e6, 1e6).round() as i32;
    let [width, height] = field_um.map(|side_um| whole(side_um / lattice.site_um));
    let [x, y] = lattice.in_sites(parameters.start_um()).map(whole);
    Rect::sized(width, height).shifted((x - width / 2, y - height / 2))
}

/// The centres go row by row, on a grid that has about the field's proportions.
pub fn grid_centers(parameters: &Parameters) -> Vec<[f64; 2]> {
    let count = parameters.population.count;
    let spacing_um = parameters.population.spacing_um;
    let middle_um = parameters.start_um();
    let [width_um, height_um] = parameters.field_um();
    let ideal_columns = (count as f64 * width_um / height_um).sqrt() - ROUNDING;
    let columns = (ideal_columns.ceil() as usize).clamp(1, count);
    let rows = count.div_ceil(columns);
    let offset_um = |index: usize, of: usize| (index as f64 - (of - 1) as f64 / 2.0) * spacing_um;
    let center_um = |index: usize| {
        [
            middle_um[0] + offset_um(index % columns, columns),
            middle_um[1] + offset_um(index / columns, rows),
        ]
    };
    (0..count).map(center_um).collect()
}

/// The starting shape of one type of cell, which can be drawn at any place.
pub struct StartingShape {
    /// It is there if the type starts as a mask and its file was read.
    mask: Option<Mask>,
}

impl StartingShape {
    pub fn of(
        cell_type: &CellType,
        draft: &Draft,
        rasters: &[KeyedRaster],
        readings: &mut Readings,
    ) -> Result<Self> {
        let parameters = &*cell_type.parameters;
        let mut mask = None;
        if let Some(mut file) = mask_file(cell_type, draft, rasters, readings)? {
            mask = Some(try_mask(&mut file, parameters).map_err(|error| file.located(error))?);
        }
        Ok(Self { mask })
    }

    /// Refuses a shape that is not one piece inside the lattice's outermost ring of sites.
    pub fn at(&self, parameters: &Parameters, center_um: [f64; 2]) -> Result<Shape> {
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
