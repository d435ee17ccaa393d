//! `celltop export` settles which steps, sites and layers are meant, and leaves the writing to
//! `crate::export`.

use std::path::{Path, PathBuf};

use super::options::{one_of, positive};
use super::{console, end_tidily};
use crate::config::parameters::Lattice;
use crate::error::{Result, refuse};
use crate::export::{Export, Format, Region, Selection, Steps, Written};
use crate::store::RunDir;
use crate::view::Layer;

const FORMATS: [(Format, &str, &str); 6] = [
    (Format::Png, "png", ""),
    (Format::Gif, "gif", ""),
    (Format::Vti, "vti", ""),
    (Format::Npz, "npz", ""),
    (Format::Csv, "csv", ""),
    (Format::Tiff, "tiff", ""),
];
const REGIONS: [(Region, &str, &str); 2] = [
    (Region::Cell, "cell", "The cell and its surroundings"),
    (Region::Lattice, "lattice", "The whole substrate"),
];

/// Write recorded steps as pictures or arrays
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop export results/gel-7 --format png --mcs 500 --out cell.png
  celltop export results/gel-7 --format gif --layer stress --out cell.gif
  celltop export results/gel-7 --format vti --mcs all --out paraview
  celltop export results/gel-7 --format tiff --out cell.ome.tif")]
pub struct Arguments {
    /// The run directory
    dir: PathBuf,
    /// What to write
    #[arg(long, value_parser = one_of(FORMATS))]
    format: Format,
    /// An MCS or a time, a range such as 500..1000 or 1h..2h, `all` or `last` [default: all for gif and tiff, otherwise last]
    #[arg(long, value_name = "N")]
    mcs: Option<Steps>,
    /// The file; for a range of png, vti or npz, the folder
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// Take every Nth recorded frame of a range
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive)]
    every: usize,
    /// The panels of a picture, or the channels of a tiff; may be repeated [default: all for tiff,
    /// otherwise adhesion,stress]
    #[arg(long, value_delimiter = ',')]
    #[arg(value_parser = one_of(Layer::ALL.map(|layer| (layer, layer.name(), ""))))]
    layer: Vec<Layer>,
    /// The sites to include [default: lattice for vti, npz and tiff, otherwise cell; also cell for a
    /// tiff whose lattice has grown beyond 500 x 500 sites]
    #[arg(long, value_parser = one_of(REGIONS))]
    region: Option<Region>,
}

impl Arguments {
    fn steps(&self) -> Steps {
        self.mcs.unwrap_or(match self.format {
            Format::Gif | Format::Tiff => Steps::ALL,
            _ => Steps::Last,
        })
    }

    fn region(&self, lattice: &Lattice) -> Region {
        self.region.unwrap_or(match self.format {
            // A lattice that was grown for travel is nearly empty, and would fill a disk.
            Format::Tiff if lattice.origin_um.is_some() && lattice.rect().area() > 500 * 500 => {
                Region::Cell
            }
            Format::Vti | Format::Npz | Format::Tiff => Region::Lattice,
            _ => Region::Cell,
        })
    }

    /// A layer that is named twice is drawn once.
    fn layers(&self) -> Vec<Layer> {
        let named: &[Layer] = match self.format {
            _ if !self.layer.is_empty() => &self.layer,
            Format::Tiff => &Layer::ALL,
            _ => &[Layer::Adhesion, Layer::Stress],
        };
        let mut layers = Vec::new();
        for &layer in named {
            if !layers.contains(&layer) {
                layers.push(layer);
            }
        }
        layers
    }
}

pub fn main(arguments: Arguments) -> Result<()> {
    let out = &arguments.out;
    let directory = RunDir::existing(&arguments.dir)?;
    end_tidily();
    let own_files = directory.own_files();
    if own_files.iter().any(|own| is_same_file(own, out)) {
        refuse!("{} is part of the run; name another --out", out.display());
    }

    let selection = Selection::open(&directory, arguments.steps(), arguments.every)?;
    console::warn_of(selection.notes.clone());
    let export = Export {
        region: arguments.region(&selection.config.initial().lattice),
        selection,
        format: arguments.format,
        layers: arguments.layers(),
    };
    let Written {
        frames,
        removed,
        warnings,
    } = export.write(out)?;

    console::warn_of(warnings);
    if export.selection.met_damage.get() {
        console::warn(format!(
            "{} has damaged frames, which were left out",
            directory.path().display()
        ));
    }
    let plural = if frames == 1 { "" } else { "s" };
    console::say(format!("wrote {frames} frame{plural} to {}", out.display()));
    if removed > 0 {
        console::say(format!("removed {removed} of an earlier export"));
    }
    Ok(())
}

/// Compares names and folders, since the file itself need not exist yet.
fn is_same_file(first: &Path, second: &Path) -> bool {
    let folder_of = |file: &Path| {
        let file = std::path::absolute(file).ok()?;
        file.parent()?.canonicalize().ok()
    };
    first.file_name() == second.file_name() && folder_of(first) == folder_of(second)
}
