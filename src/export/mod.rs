//! An export writes a run's frames in forms that other tools read.
//!
//! An [`Export`] takes a `selection` of frames to a `destination`: as a `picture`, as `arrays`, as
//! `vti` or as `ome_tiff`. `svg` and `pairs` draw the reports' figures.

pub mod arrays;
pub mod destination;
mod ome_tiff;
pub mod pairs;
pub mod picture;
mod selection;
pub mod svg;
mod vti;

use std::path::Path;
use std::sync::Arc;

use crate::config::parameters::GREATEST_LABEL;
use crate::error::{IoContext, Result, refuse};
use crate::math::grid::Rect;
use crate::measure::{Frame, UNEVEN_GEL};
use crate::table::CsvWriter;
use crate::view::{Layer, Scale, Scene, SceneSolver};
use destination::{FrameFolder, write_file, write_seeking};
use ome_tiff::{Series, SeriesWriter};

pub use selection::{Selection, Steps};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Png,
    Gif,
    Vti,
    Npz,
    Csv,
    Tiff,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Region {
    /// The cell and its surroundings
    Cell,
    /// The whole substrate
    Lattice,
}

/// This many sites of substrate are shown around the cell.
pub const MARGIN: i32 = 12;

/// The colour scales are taken from about this many frames.
const FRAMES_FOR_SCALES: usize = 12;

pub struct Export {
    pub selection: Selection,
    pub format: Format,
    pub region: Region,
    pub layers: Vec<Layer>,
}

pub struct Written {
    pub frames: usize,
    /// The number of an earlier export's frames that were removed from the folder.
    pub removed: usize,
    pub warnings: Vec<String>,
}

impl Export {
    /// Writes one file, or for a range of PNG, VTI or NPZ a folder of them.
    pub fn write(&self, out: &Path) -> Result<Written> {
        let lattice = self.selection.config.initial().lattice.rect();
        let mut times_s = Vec::new();
        let mut reach = Rect::default();
        self.selection.each(|frame| {
            times_s.push(frame.measures.time_s);
            reach = reach.union(frame.rect());
            Ok(())
        })?;
        let sites = match self.region {
            Region::Cell => reach.grown(MARGIN).intersection(lattice),
            Region::Lattice => lattice,
        };

        let is_picture = matches!(self.format, Format::Png | Format::Gif);
        let mut solver = if is_picture {
            SceneSolver::for_pictures()
        } else {
            SceneSolver::for_numbers()
        };
        let mut scene = |frame: Frame| solver.scene(&self.selection.config, Arc::new(frame), sites);
        let panels = if is_picture {
            self.panels(times_s.len(), &mut scene)?
        } else {
            Vec::new()
        };
        let track = self.selection.history.all.track();
        let draw = |scene: &Scene| picture::draw(scene, sites, &panels, &track);

        let mut removed = 0;
        let mut warning = None;
        match self.format {
            Format::Tiff => warning = self.write_tiff(out, sites, &times_s, &mut solver)?,
            Format::Gif => write_file(out, |file| {
                let mut movie = picture::Movie::new(file);
                self.selection
                    .each(|frame| movie.add(&draw(&scene(frame)?)).writing(out))?;
                movie.finish().writing(out)
            })?,
            Format::Csv => write_file(out, |file| {
                let mut rows =
                    CsvWriter::begin(file, arrays::columns(self.selection.config.culture))
                        .writing(out)?;
                self.selection.each(|frame| {
                    arrays::write_rows(&mut rows, &scene(frame)?, sites).writing(out)
                })?;
                rows.finish().map(drop).writing(out)
            })?,
            Format::Png => {
                removed = self.write_each(out, "png", |frame| {
                    let scene = scene(frame)?;
                    picture::png(&draw(&scene), &scene).writing(out)
                })?;
            }
            Format::Npz => {
                removed = self.write_each(out, "npz", |frame| {
                    let arrays = arrays::all(&scene(frame)?, sites);
                    arrays::to_npz(arrays).writing(out)
                })?;
            }
            Format::Vti => {
                removed =
                    self.write_each(out, "vti", |frame| Ok(vti::encode(&scene(frame)?, sites)))?
            }
        }
        let mut warnings = Vec::from_iter(warning);
        if solver.has_met_uneven_gel && (!is_picture || self.layers.contains(&Layer::Displacement))
        {
            warnings.push(UNEVEN_GEL.to_owned());
        }
        Ok(Written {
            frames: times_s.len(),
            removed,
            warnings,
        })
    }

    /// Returns a warning if the frames are not evenly spaced.
    fn write_tiff(
        &self,
        out: &Path,
        sites: Rect,
        times_s: &[f64],
        solver: &mut SceneSolver,
    ) -> Result<Option<String>> {
        let config = &self.selection.config;
        if config
            .layout
            .cells
            .iter()
            .any(|cell| cell.id > GREATEST_LABEL)
        {
            refuse!("a cell's number is over {GREATEST_LABEL}, too large for this format; use npz");
        }
        let series = Series {
            culture: config.culture,
            layers: &self.layers,
            sites,
            lattice: &config.initial().lattice,
            times_s,
        };
        let needs_solve = self.layers.iter().any(|layer| layer.needs_solve());
        write_seeking(out, |file| {
            let mut writer = SeriesWriter::begin(file, series).writing(out)?;
            let mut written_s = Vec::new();
            self.selection.each(|frame| {
                written_s.push(frame.measures.time_s);
                let mut scene = solver.unsolved(config, Arc::new(frame))?;
                if needs_solve {
                    scene.deformation = solver.solve(&scene, sites)?;
                }
                writer.add(&scene).writing(out)
            })?;
            if written_s != times_s {
                refuse!("the run's recording changed while it was read; try again");
            }
            Ok(())
        })?;

        let is_uneven = times_s.len() > 1 && ome_tiff::time_step_s(times_s).is_none();
        Ok(is_uneven.then(|| {
            "the frames are unevenly spaced, so the file has each plane's time but no time step; \
             --mcs can choose an even stretch"
                .to_owned()
        }))
    }

    /// Gives each layer one scale for all the `count` frames, from a sample of them that ends with
    /// the last.
    fn panels(
        &self,
        count: usize,
        scene: &mut impl FnMut(Frame) -> Result<Scene>,
    ) -> Result<Vec<(Layer, Scale)>> {
        let mut panels: Vec<(Layer, Scale)> = Vec::new();
        let mut left = count;
        self.selection.each(|frame| {
            left = left.saturating_sub(1);
            if left.is_multiple_of(count.div_ceil(FRAMES_FOR_SCALES)) {
                let scene = scene(frame)?;
                for (index, &layer) in self.layers.iter().enumerate() {
                    let scale = layer.scale(&scene);
                    match panels.get_mut(index) {
                        Some((_, so_far)) => *so_far = so_far.covering(scale),
                        None => panels.push((layer, scale)),
                    }
                }
            }
            Ok(())
        })?;
        Ok(panels)
    }

    /// Writes a file for each frame. Returns the number of earlier frames that were removed.
    fn write_each(
        &self,
        out: &Path,
        extension: &'static str,
        mut encode: impl FnMut(Frame) -> Result<Vec<u8>>,
    ) -> Result<usize> {
        if !self.selection.is_range {
            write_file(out, |file| {
                self.selection
                    .each(|frame| file.write_all(&encode(frame)?).writing(out))
            })?;
            return Ok(0);
        }

        let mut folder = FrameFolder::new(out, extension)?;
        self.selection
            .each(|frame| folder.add_frame(frame.mcs(), frame.measures.time_s, &encode(frame)?))?;
        if self.format == Format::Vti {
            folder.add_file("series.pvd", vti::index(&folder.frames).as_bytes())?;
        }
        folder.commit()
    }
}
