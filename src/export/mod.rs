//! Pictures, arrays and plots for other tools.

mod canvas;
mod fields;
mod npz;
pub mod picture;
mod selection;
pub mod svg;
mod table;
mod vti;

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use selection::{Selection, Steps};

use crate::error::{IoContext, Result, refuse};
use crate::files;
use crate::grid::Rect;
use crate::store::Frame;
use crate::view::{Layer, Mechanics, Scale, Scene};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    Png,
    Gif,
    Vti,
    Npz,
    Csv,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Region {
    /// The cell and its surroundings
    Cell,
    /// The whole substrate
    Lattice,
}

/// Sites of substrate shown around the cell.
const MARGIN: i32 = 12;

pub struct Export {
    pub selection: Selection,
    pub format: Format,
    pub region: Region,
    pub layers: Vec<Layer>,
}

impl Export {
    /// Writes one file, or for a range of PNG, VTI or NPZ a folder of them. Returns the number of frames.
    pub fn write(&self, out: &Path) -> Result<usize> {
        let lattice = self.selection.config.initial().lattice.rect();
        let (mut count, mut reach) = (0, Rect::default());
        self.selection.each(|frame| {
            (count, reach) = (count + 1, reach.union(frame.cell.shape.rect()));
            Ok(())
        })?;
        let sites = if self.region == Region::Cell { reach.grown(MARGIN).intersection(lattice) } else { lattice };
        let mut mechanics = Mechanics::default();
        let mut scene = |frame: Frame| mechanics.scene(&self.selection.config, Arc::new(frame), sites);
        let panels =
            if matches!(self.format, Format::Png | Format::Gif) { self.panels(count, &mut scene)? } else { Vec::new() };
        let draw = |scene: &Scene| picture::draw(scene, sites, &panels, &self.selection.history.track());

        match self.format {
            Format::Gif => streamed(out, |file| {
                let mut movie = canvas::Movie::new(file);
                self.selection.each(|frame| movie.add(&draw(&scene(frame)?)).writing(out))?;
                movie.finish().writing(out)
            })?,
            Format::Csv => streamed(out, |file| {
                table::write_header(file).writing(out)?;
                self.selection.each(|frame| table::write_rows(file, &scene(frame)?, sites).writing(out))
            })?,
            Format::Png => self
                .write_each(out, "png", |frame| scene(frame).map(|scene| picture::png(&draw(&scene), &scene)))
                .map(drop)?,
            Format::Npz => {
                self.write_each(out, "npz", |frame| scene(frame).map(|scene| npz::encode(&scene, sites))).map(drop)?
            }
            Format::Vti => {
                let series =
                    self.write_each(out, "vti", |frame| scene(frame).map(|scene| Ok(vti::encode(&scene, sites))))?;
                if !series.is_empty() {
                    files::replace(&out.join("series.pvd"), vti::index(&series).as_bytes())?;
                }
            }
        }
        Ok(count)
    }

    /// One scale for all frames of a layer, from a sample of them that ends with the last.
    fn panels(&self, count: usize, scene: &mut impl FnMut(Frame) -> Result<Scene>) -> Result<Vec<(Layer, Scale)>> {
        let (mut panels, mut left) = (Vec::<(Layer, Scale)>::new(), count);
        self.selection.each(|frame| {
            left = left.saturating_sub(1);
            if left.is_multiple_of(count.div_ceil(12)) {
                let scene = scene(frame)?;
                let widened = |(index, &layer): (usize, &Layer)| {
                    let scale = layer.scale(&scene);
                    (layer, panels.get(index).map_or(scale, |(_, so_far)| so_far.covering(scale)))
                };
                panels = self.layers.iter().enumerate().map(widened).collect();
            }
            Ok(())
        })?;
        Ok(panels)
    }

    /// For a range, returns each file's time and name.
    fn write_each(
        &self,
        out: &Path,
        extension: &str,
        mut encode: impl FnMut(Frame) -> Result<std::io::Result<Vec<u8>>>,
    ) -> Result<Vec<(f64, String)>> {
        let is_range = self.selection.is_range();
        if is_range && out.is_file() {
            refuse!("{} is a file, but a range is written to a folder; name another --out", out.display());
        }
        let mut series = Vec::new();
        self.selection.each(|frame| {
            let name = format!("mcs-{:07}.{extension}", frame.mcs());
            let path: PathBuf = if is_range { out.join(&name) } else { out.to_owned() };
            series.extend(is_range.then_some((frame.measures.time_s, name)));
            let bytes = encode(frame)?.writing(&path)?;
            streamed(&path, |file| file.write_all(&bytes).writing(&path))
        })?;
        Ok(series)
    }
}

/// Writes beside `path`, and renames only a complete file.
fn streamed(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> Result<()>) -> Result<()> {
    if path.is_dir() {
        refuse!("{} is a folder, but this export is one file; name the file", path.display());
    }
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    let is_special = path.exists() && (!path.is_file() || path.is_symlink());
    let partial = if is_special { path.to_owned() } else { files::temporary(path) };
    path.parent().map_or(Ok(()), fs::create_dir_all).writing(path)?;
    let mut file = BufWriter::new(File::create(&partial).writing(path)?);
    let written = write(&mut file).and_then(|()| file.flush().writing(path));
    if is_special {
        return written;
    }
    written.and_then(|()| fs::rename(&partial, path).writing(path)).inspect_err(|_| drop(fs::remove_file(&partial)))
}
