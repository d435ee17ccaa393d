//! `celltop attach` shows the screen that suits a directory, and takes the user from a list to what
//! it holds and back. Without a terminal it prints the status instead.

use std::path::{Path, PathBuf};

use super::options::DisplayOptions;
use super::{console, status, stop_in_order};
use crate::error::{IoContext, Result};
use crate::files;
use crate::ipc::discover::{Discovery, Found, identify, identify_or_refuse};
use crate::tui::{Session, pages};

/// Watch and steer a run, a sweep, a fit, or all in a folder, from any host that sees the directory
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop attach
  celltop attach results/gel-7
  ssh -t cluster celltop attach fig3 --low-bandwidth")]
pub struct Arguments {
    /// A run, a sweep, a fit, or a folder to list
    #[arg(default_value = ".")]
    dir: PathBuf,
    #[command(flatten)]
    display: DisplayOptions,
}

pub fn main(Arguments { dir, display }: Arguments) -> Result<()> {
    files::retrying(|| dir.read_dir()).reading(&dir)?;
    let found = identify(&dir)?;
    if !console::can_show_a_screen() {
        return print_status(&dir, found, display.ascii);
    }

    let stop = stop_in_order();
    let mut screen = match found {
        Some(found) => pages::open(&found, &mut console::if_slow("reading runs"))?,
        None => pages::open_folder(dir)?,
    };
    pages::browse(
        &mut Session::open(display.appearance(), stop)?,
        &mut *screen,
    );
    Ok(())
}

/// Stands in for the screen where there is no terminal.
fn print_status(dir: &Path, found: Option<Found>, only_ascii: bool) -> Result<()> {
    let mut discovery = Discovery::default();
    match found {
        Some(found) => discovery.found.push(found),
        None => discovery.search(dir),
    }
    if discovery.found.is_empty() {
        discovery.found.push(identify_or_refuse(dir)?);
    }
    console::say(
        "there is no terminal for the monitor (over SSH, use ssh -t), so here is the status",
    );
    status::print_table(&discovery.found, only_ascii)
}
