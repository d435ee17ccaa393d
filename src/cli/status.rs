//! `celltop status` finds the runs, sweeps and fits under some folders, and prints what
//! `status_entry` reads of each.

use std::path::PathBuf;
use std::time::Duration;

use super::console;
use super::status_entry::{Details, StatusEntry, typed_groups};
use crate::config::CellTypes;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::ipc::discover::{Discovery, Found};
use crate::measure::Frame;
use crate::measure::describe_cells;
use crate::overview::Overview;
use crate::text::{in_ascii, lined_up, rounded};
use crate::tui::plain_text;

/// List the runs, sweeps and fits under some folders; given one run, also draw its cell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop status
  ssh cluster celltop status results/gel-7
  celltop status results --json")]
pub struct Arguments {
    /// Folders to look under
    #[arg(default_value = ".", value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// Print a JSON array
    #[arg(long)]
    json: bool,
    /// Draw with ASCII characters only
    #[arg(long)]
    ascii: bool,
}

pub fn main(Arguments { dirs, json, ascii }: Arguments) -> Result<()> {
    let mut discovery = Discovery::default();
    for folder in &dirs {
        files::retrying(|| std::fs::read_dir(folder)).reading(folder)?;
        discovery.search(folder);
    }
    console::warn_of(discovery.problems.iter().map(Error::to_string));

    let entries = read_all(&discovery.found);
    if json {
        console::print_json(&entries.iter().map(|entry| entry.json.clone()).collect())?;
    } else if entries.is_empty() {
        console::say("no runs found; start one with `celltop run`");
    } else {
        print_entries(&entries, ascii)?;
    }

    // What we may not read is no failure, but a fault of the disk leaves the list incomplete.
    let unread = entries.into_iter().filter_map(|entry| entry.problem);
    for problem in discovery.problems.into_iter().chain(unread) {
        if matches!(problem, Error::Io(_)) {
            return Err(problem);
        }
    }
    Ok(())
}

pub fn print_table(found: &[Found], only_ascii: bool) -> Result<()> {
    print_entries(&read_all(found), only_ascii)
}

fn print_entries(entries: &[StatusEntry], only_ascii: bool) -> Result<()> {
    let only_ascii = only_ascii || console::is_ascii_only();
    let titles = Overview::TITLES.into_iter().chain([""]);
    let mut rows: Vec<Vec<String>> = vec![titles.map(str::to_owned).collect()];
    rows.extend(entries.iter().map(|entry| entry.row.clone()));

    let mut text = lined_up(&rows);
    for details in entries.iter().filter_map(|entry| entry.details.as_ref()) {
        text += "\n";
        match details {
            Details::Cells(frame, types) => text += &draw_cells(frame, types, only_ascii),
            Details::Text(words) => text += words,
        }
    }
    console::print(&if only_ascii { in_ascii(&text) } else { text })
}

/// Draws the cells, with a line below for each named type.
fn draw_cells(frame: &Frame, types: &CellTypes, only_ascii: bool) -> String {
    let mut text = plain_text::cells(frame, types.shared.lattice.site_um, only_ascii);
    for (name, cells) in typed_groups(frame, types) {
        text += &format!(
            "{name}: {}; area {} µm², eccentricity {:.3}\n",
            describe_cells(&cells),
            rounded(cells.measures.area_um2),
            cells.measures.eccentricity
        );
    }
    text
}

/// Runs whose time stamps look old are watched for a heartbeat, all at once.
fn read_all(found: &[Found]) -> Vec<StatusEntry> {
    let is_alone = found.len() == 1;
    let mut entries: Vec<StatusEntry> = found
        .iter()
        .map(|found| StatusEntry::read(found, is_alone))
        .collect();
    while entries.iter().any(|entry| entry.is_in_doubt) {
        std::thread::sleep(Duration::from_millis(500));
        for (entry, found) in entries.iter_mut().zip(found) {
            if entry.is_in_doubt {
                *entry = StatusEntry::read(found, is_alone);
            }
        }
    }
    entries
}
