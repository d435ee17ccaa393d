//! `celltop report`.

use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::fit::{Fit, Progress};
use crate::ipc::discover::{Found, identify};
use crate::report;
use crate::store::RunDir;
use crate::sweep::Sweep;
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
    super::signals::end_tidily();
    let folder = out.unwrap_or_else(|| dir.join("report"));
    let report = match identify(&dir)? {
        Some(Found::Sweep(_)) => {
            let sweep = Sweep::open(&dir)?;
            let outcomes = sweep.outcomes(&mut console::if_slow("reading runs"))?;
            report::of_sweep(
                &sweep,
                &outcomes,
                folder,
                &mut console::if_slow("pooling runs"),
            )?
        }
        Some(Found::Fit(_)) => report::fit::of_fit(&Progress::of(Fit::open(&dir)?)?, folder)?,
        _ => report::of_run(&RunDir::existing(&dir)?, folder)?,
    };
    let plots = report.plots.iter().map(|plot| {
        format!(
            "\n{}",
            plain_text::plot(plot, ascii || console::is_ascii_only())
        )
    });
    let table = if ascii {
        crate::text::in_ascii(&report.table)
    } else {
        report.table
    };
    console::print(&(table + &plots.collect::<String>()))?;
    console::say(format!(
        "tables and figures are in {}",
        report.folder.display()
    ));
    Ok(())
}
