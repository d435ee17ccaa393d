//! `celltop status` finds the runs, sweeps and fits under some folders, and prints how each
//! stands, as a table or as JSON.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};

use super::console;
use crate::config::CellTypes;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::ipc::discover::{Discovery, Found};
use crate::measure::{Frame, Group, describe_cells};
use crate::overview::work::{self, Details};
use crate::overview::{JobWatch, Overview};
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
    rows.extend(entries.iter().map(StatusEntry::row));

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
    for (name, cells) in Group::of_named_types(frame, types) {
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
    while entries.iter().any(|entry| entry.overview.is_in_doubt) {
        std::thread::sleep(Duration::from_millis(500));
        for (entry, found) in entries.iter_mut().zip(found) {
            if entry.overview.is_in_doubt {
                *entry = StatusEntry::read(found, is_alone);
            }
        }
    }
    entries
}

/// A run, a sweep or a fit, as it is listed.
struct StatusEntry {
    name: String,
    overview: Overview,
    json: Value,
    /// Only the sole entry of a list has details, which are shown below the table.
    details: Option<Details>,
    /// Why it could not be read.
    problem: Option<Error>,
}

impl StatusEntry {
    fn read(found: &Found, is_alone: bool) -> Self {
        let mut entry = Self {
            name: found.name_in(Path::new(".")),
            overview: Overview::default(),
            json: json!({ "mcs": 0 }),
            details: None,
            problem: None,
        };
        if let Err(problem) = entry.fill(found, is_alone) {
            entry.overview = Overview::unreadable(&problem);
            entry.problem = Some(problem);
        }

        let overview = &entry.overview;
        let common = [
            ("path", json!(entry.name)),
            ("kind", json!(found.kind())),
            ("state", json!(overview.state)),
            ("detail", json!(overview.note)),
            ("mcs_per_s", json!(overview.mcs_per_s)),
            ("seconds_left", json!(overview.seconds_left)),
        ];
        for (name, value) in common {
            if entry.json.get(name).is_none() {
                entry.json[name] = value;
            }
        }
        entry
    }

    fn fill(&mut self, found: &Found, is_alone: bool) -> Result<()> {
        let work = work::open(found, &mut console::if_slow("reading runs"))?;
        if is_alone {
            self.details = work.details()?;
        }
        self.json = work.json()?;
        self.overview = work.overview();
        if let Some([finished, runs]) = self.overview.runs {
            let mut watch = JobWatch::default();
            watch.update(found.path(), &self.overview);
            watch.add_to(&mut self.overview);
            let main_state = watch.job().and_then(|job| job.main_state());
            self.json["runs"] = json!(runs);
            self.json["finished"] = json!(finished);
            self.json["slurm_job"] = json!(watch.job().map(|job| &job.id));
            self.json["slurm_state"] = json!(main_state.map(|(state, _)| state));
            self.json["slurm_reason"] = json!(main_state.map(|(_, reason)| reason));
        }
        Ok(())
    }

    fn row(&self) -> Vec<String> {
        let fields = self.overview.fields(&self.name);
        fields.into_iter().map(|(text, _)| text).collect()
    }
}
