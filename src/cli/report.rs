//! `celltop report` has `crate::report` write the tables and figures of a run, a sweep or a fit,
//! and prints the chief ones as text.

use std::path::PathBuf;

use super::{console, end_tidily};
use crate::error::Result;
use crate::ipc::discover::identify_or_refuse;
use crate::overview::work;
use crate::text::in_ascii;
use crate::tui::plain_text;

/// Print a table and a plot of a run, a sweep or a fit, and write CSV tables and SVG figures
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop report fig3
  celltop report results/gel-7 --out figures")]
pub struct Arguments {
    /// The directory of a run, a sweep or a fit, finished or not
    dir: PathBuf,
    /// Where the files go [default: DIR/report]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// Draw with ASCII characters only
    #[arg(long)]
    ascii: bool,
}

pub fn main(Arguments { dir, out, ascii }: Arguments) -> Result<()> {
    end_tidily();
    let folder = out.unwrap_or_else(|| dir.join("report"));
    let work = work::open(
        &identify_or_refuse(&dir)?,
        &mut console::if_slow("reading runs"),
    )?;
    let report = work.report(folder, &mut console::if_slow("pooling runs"))?;

    let mut text = report.table;
    if ascii {
        text = in_ascii(&text);
    }
    for plot in &report.plots {
        text += "\n";
        text += &plain_text::plot(plot, ascii || console::is_ascii_only());
    }
    console::print(&text)?;
    console::say(format!(
        "tables and figures are in {}",
        report.folder.display()
    ));
    Ok(())
}
