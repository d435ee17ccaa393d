//! Work that the monitor must not wait for: the strain energy over time, and the start of a branch.

use std::process::{Command, Stdio};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::watched_run::{Notice, WatchedRun};
use crate::config::parameters::Elasticity;
use crate::error::Result;
use crate::run::{LatestSender, latest_channel, spawn};
use crate::setup::Config;
use crate::store::{EnergyCourse, RunDir};
use crate::system;
use crate::tui::appearance::Tone;

/// A run's frames reach its recording no more often than this.
const REST: Duration = Duration::from_millis(500);

pub struct Errands {
    /// There is none until the energy is first asked for.
    energy_thread: Option<LatestSender<(Config, u64)>>,
    energy: EnergyCourse,
    tell: Sender<News>,
    news: Receiver<News>,
}

enum News {
    Energy(EnergyCourse),
    Branch(Notice),
}

impl Default for Errands {
    fn default() -> Self {
        let (tell, news) = unbounded();
        Self {
            energy_thread: None,
            energy: EnergyCourse::default(),
            tell,
            news,
        }
    }
}

impl Errands {
    /// Asks for the energy up to the live step, and gives what is known so far. Only a stored run on
    /// the gel has any.
    pub fn energy(&mut self, run: &WatchedRun) -> Option<&EnergyCourse> {
        let is_on_gel = run.config.initial().substrate.elasticity == Elasticity::Gel;
        let directory = run.directory().filter(|_| is_on_gel)?;
        let stored = &run.live.status.strain_energies_pj;
        if !stored.0.is_empty() {
            self.energy = stored.clone();
            return Some(&self.energy);
        }
        if self.energy_thread.is_none() {
            let (requests, asked) = latest_channel();
            let directory = directory.clone();
            let tell = self.tell.clone();
            spawn("energy", move || solve(&directory, &asked, &tell)).ok()?;
            self.energy_thread = Some(requests);
        }
        let request = (run.config.clone(), run.live.frame.mcs());
        self.energy_thread.as_ref()?.send(request);
        Some(&self.energy)
    }

    /// Has `celltop branch` start a run in the background, with this `KEY=VALUE` from MCS `mcs` on.
    pub fn branch(&self, parent: &RunDir, mcs: u64, setting: String) -> Result<()> {
        let parent = parent.clone();
        let tell = self.tell.clone();
        let branch = move || -> std::io::Result<Notice> {
            let (executable, first_arguments) = system::command()?;
            let ended = Command::new(executable)
                .args(first_arguments)
                .args(["branch", "--detach", &format!("--mcs={mcs}")])
                .args([&format!("--set={setting}"), "--"])
                .arg(parent.path())
                .stdin(Stdio::null())
                .output()?;
            let said = String::from_utf8_lossy(&ended.stderr);
            if !ended.status.success() {
                return Ok((Tone::Bad, Vec::from_iter(said.lines()).join("; ")));
            }
            // The last line says where it runs, and any before it are warnings.
            let lines: Vec<&str> = said.lines().rev().collect();
            Ok((Tone::Good, format!("the branch is {}", lines.join("; "))))
        };
        spawn("branch", move || {
            let notice =
                branch().unwrap_or_else(|cause| (Tone::Bad, format!("no branch: {cause}")));
            let _ = tell.send(News::Branch(notice));
        })
        .map(drop)
    }

    /// Returns `None` if nothing is new, and else what the user is to be told, if anything.
    pub fn catch_up(&mut self) -> Option<Option<Notice>> {
        Some(match self.news.try_recv().ok()? {
            News::Branch(notice) => Some(notice),
            News::Energy(energy) => {
                self.energy = energy;
                None
            }
        })
    }
}

fn solve(directory: &RunDir, asked: &Receiver<(Config, u64)>, tell: &Sender<News>) {
    let mut energy = EnergyCourse::default();
    for (config, mcs) in asked {
        let known = energy.0.len();
        // What cannot be read or solved leaves a gap in the chart.
        let _ = energy.extend(directory, &config, mcs, EnergyCourse::FRAMES);
        if energy.0.len() > known {
            let _ = tell.send(News::Energy(energy.clone()));
        }
        std::thread::sleep(REST);
    }
}
