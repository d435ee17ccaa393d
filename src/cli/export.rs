//! `celltop export`.

use std::path::{Path, PathBuf};

use super::console;
use super::options::{one_of, positive};
use super::signals;
use crate::error::{Result, refuse};
use crate::export::{Export, Format, Region, Selection, Steps, Written};
use crate::store::RunDir;
use crate::view::Layer;

const FORMATS: [(Format, &str, &str); 5] = [
    (Format::Png, "png", ""),
    (Format::Gif, "gif", ""),
    (Format::Vti, "vti", ""),
    (Format::Npz, "npz", ""),
    (Format::Csv, "csv", ""),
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
  celltop export results/gel-7 --format vti --mcs all --out paraview")]
pub struct Arguments {
    /// The run directory
    dir: PathBuf,
    /// What to write
    #[arg(long, value_parser = one_of(FORMATS))]
    format: Format,
    /// An MCS, a range such as 500..1000, `all` or `last` [default: all for gif, otherwise last]
    #[arg(long, value_name = "N")]
    mcs: Option<Steps>,
    /// The file; for a range of png, vti or npz, the folder
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// Take every Nth recorded frame of a range
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive)]
    every: usize,
    /// The panels of a picture; may be repeated
    #[arg(long, value_delimiter = ',', default_value = "adhesion,stress")]
    #[arg(value_parser = one_of(Layer::ALL.map(|layer| (layer, layer.name(), ""))))]
    layer: Vec<Layer>,
    /// The sites to include [default: lattice for vti and npz, otherwise cell]
    #[arg(long, value_parser = one_of(REGIONS))]
    region: Option<Region>,
}

pub fn main(
    Arguments {
        dir,
        format,
        mcs,
        out,
        every,
        layer,
        region,
    }: Arguments,
) -> Result<()> {
    let directory = RunDir::existing(&dir)?;
    signals::end_tidily();
    let place = |file: &Path| {
        std::path::absolute(file)
            .ok()?
            .parent()?
            .canonicalize()
            .ok()
    };
    let is_at_out = |own: &PathBuf| own.file_name() == out.file_name() && place(own) == place(&out);
    if directory.own_files().iter().any(is_at_out) {
        refuse!("{} is part of the run; name another --out", out.display());
    }
    let steps = mcs.unwrap_or(if format == Format::Gif {
        Steps::ALL
    } else {
        Steps::Last
    });
    let region = region.unwrap_or(if matches!(format, Format::Vti | Format::Npz) {
        Region::Lattice
    } else {
        Region::Cell
    });
    let mut layers = Vec::new();
    for chosen in layer {
        if !layers.contains(&chosen) {
            layers.push(chosen);
        }
    }
    let export = Export {
        selection: Selection::open(&directory, steps, every)?,
        format,
        region,
        layers,
    };
    let Written { frames, removed } = export.write(&out)?;
    console::warn_of(export.selection.met_damage.get().then(|| {
        format!(
            "{} has damaged frames, which were left out",
            directory.path().display()
        )
    }));
    console::say(format!(
        "wrote {frames} frame{} to {}",
        if frames == 1 { "" } else { "s" },
        out.display()
    ));
    if removed > 0 {
        console::say(format!("removed {removed} of an earlier export"));
    }
    Ok(())
}
