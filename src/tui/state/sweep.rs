//! The state of a sweep's screen: its runs as last seen, their order, and the chosen one.

use std::cmp::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, bounded};
use crossterm::event::{KeyEvent, MouseEvent, MouseEventKind};

use super::dialog::help_scrolled;
use super::keys::{Action, Scope, action_of, cycled};
use crate::config::key::number;
use crate::error::Result;
use crate::measure::{AREA, ECCENTRICITY, Measure, SPEED, result_measures};
use crate::report::trend;
use crate::run::spawn;
use crate::sweep::outcome::Outcome;
use crate::sweep::{OnProgress, Sweep, slurm};
use crate::text::rounded;
use crate::tui::screen::{Exit, Urgency};

/// Sites ask that the controller be polled no more often than this.
const QUEUE_INTERVAL: Duration = Duration::from_secs(30);
/// After a column for each varied key.
pub const COLUMNS: [&str; 8] = [
    "run",
    "state",
    "MCS",
    "area µm²",
    "ecc.",
    "µm/h",
    "host",
    "note",
];

pub struct SweepScreen {
    pub sweep: Sweep,
    updates: Receiver<Vec<Outcome>>,
    job_updates: Receiver<Option<String>>,
    /// How its Slurm job stands.
    pub job: Option<String>,
    /// Point by point.
    pub outcomes: Vec<Outcome>,
    /// Indices into `outcomes`, as the table lists them.
    pub order: Vec<usize>,
    pub sort_column: usize,
    pub reversed: bool,
    pub chosen_row: usize,
    pub first_row: usize,
    pub measure: &'static Measure,
    pub help: Option<usize>,
    pub notice: Option<String>,
}

impl SweepScreen {
    pub fn open(sweep: Sweep, on_progress: OnProgress) -> Result<Self> {
        let outcomes = sweep.outcomes(on_progress)?;
        let (tell, updates) = bounded(0);
        let (watched, mut latest) = (sweep.clone(), outcomes.clone());
        spawn("probe", move || {
            let mut rest = Duration::ZERO;
            while latest.iter().any(|outcome| !outcome.is_finished())
                && tell.send(latest.clone()).is_ok()
            {
                std::thread::sleep(rest.max(Duration::from_millis(500)));
                let started = Instant::now();
                // What cannot be read now stays as it was last seen.
                let _ = watched.refresh(&mut latest, &mut |_, _| ());
                // A large sweep on a slow filesystem is looked at less often.
                rest = 10 * started.elapsed();
            }
            let _ = tell.send(latest);
        })?;
        let ((tell, job_updates), watched) = (bounded(0), sweep.clone());
        if !outcomes.iter().all(Outcome::is_finished) {
            spawn("queue", move || {
                while tell
                    .send(slurm::describe(&slurm::last_job(&watched)))
                    .is_ok()
                {
                    std::thread::sleep(QUEUE_INTERVAL);
                }
            })?;
        }
        let (measure, sort_column) = (
            trend::headline_measures(&sweep.spec)[0],
            sweep.spec.axes.len() + 1,
        );
        let mut screen = Self {
            sweep,
            updates,
            job_updates,
            job: None,
            outcomes,
            order: Vec::new(),
            sort_column,
            reversed: false,
            chosen_row: 0,
            first_row: 0,
            measure,
            help: None,
            notice: None,
        };
        screen.sort();
        Ok(screen)
    }

    /// Each cell's text, and the number that it sorts by, if any.
    pub fn cells(&self, outcome: &Outcome) -> Vec<(String, Option<f64>)> {
        let spec = &self.sweep.spec;
        let mut cells: Vec<_> = spec
            .values(outcome.job.point)
            .map(|(key, value)| (trend::value_label(spec, key, value), number(value)))
            .collect();
        let count = |count: u64| (count.to_string(), Some(count as f64));
        let rank = outcome.state.map_or(9.0, |state| f64::from(state as u8));
        cells.extend([
            count(outcome.job.replicate as u64),
            (outcome.state_word().to_owned(), Some(rank)),
            count(outcome.mcs),
        ]);
        for measure in [&AREA, &ECCENTRICITY, &SPEED] {
            let value = outcome
                .results
                .as_ref()
                .map_or(f64::NAN, |results| results.values[measure]);
            cells.push((rounded(value), value.is_finite().then_some(value)));
        }
        let fates = [
            (outcome.has_collapsed(), "collapsed"),
            (outcome.has_reached_edge(), "at edge"),
            (!outcome.detail.is_empty(), &outcome.detail),
        ];
        let note: Vec<&str> = fates
            .into_iter()
            .filter_map(|(holds, word)| holds.then_some(word))
            .collect();
        cells.extend([(outcome.host.clone(), None), (note.join(", "), None)]);
        cells
    }

    fn sort(&mut self) {
        let keys: Vec<_> = self
            .outcomes
            .iter()
            .map(|outcome| self.cells(outcome).swap_remove(self.sort_column))
            .collect();
        let turned = |order: Ordering| {
            if self.reversed {
                order.reverse()
            } else {
                order
            }
        };
        self.order = (0..keys.len()).collect();
        self.order.sort_by(|&a, &b| match (keys[a].1, keys[b].1) {
            (Some(a), Some(b)) => turned(a.total_cmp(&b)),
            (None, None) => turned(keys[a].0.cmp(&keys[b].0)),
            (a, _) => {
                if a.is_some() {
                    Ordering::Less
                } else {
                    Ordering::Greater
                }
            }
        });
    }

    fn choose(&mut self, rows: i32) {
        self.chosen_row = self
            .chosen_row
            .saturating_add_signed(rows as isize)
            .min(self.order.len() - 1);
    }

    pub fn catch_up(&mut self) -> Urgency {
        if let Ok(job) = self.job_updates.try_recv() {
            self.job = job;
            return Urgency::WithinBudget;
        }
        let Ok(outcomes) = self.updates.try_recv() else {
            return Urgency::Never;
        };
        self.outcomes = outcomes;
        self.sort();
        Urgency::WithinBudget
    }

    pub fn press(&mut self, key: KeyEvent) -> Option<Exit> {
        self.notice = None;
        if let Some(scrolled) = self.help {
            self.help = help_scrolled(scrolled, key);
            return None;
        }
        let chosen = &self.outcomes[self.order[self.chosen_row]];
        match action_of(key, Scope::Sweep)? {
            Action::Quit => return Some(Exit::Quit),
            Action::Open if chosen.state.is_none() => {
                self.notice = Some("this run has not started yet".to_owned())
            }
            Action::Open => return Some(Exit::Open(self.sweep.run(chosen.job))),
            Action::Help => self.help = Some(0),
            Action::Move(_, rows) => self.choose(rows),
            Action::Layer(by) => {
                let all: Vec<&Measure> = result_measures().collect();
                let now = all
                    .iter()
                    .position(|&measure| measure == self.measure)
                    .unwrap_or(0);
                self.measure = all[cycled(now, by, all.len())];
            }
            Action::Sort(by) => {
                self.sort_column = cycled(
                    self.sort_column,
                    by,
                    self.sweep.spec.axes.len() + COLUMNS.len(),
                );
                self.sort();
            }
            Action::Reverse => {
                self.reversed = !self.reversed;
                self.sort();
            }
            _ => {}
        }
        None
    }

    pub fn point(&mut self, mouse: MouseEvent) {
        match mouse.kind {
            MouseEventKind::ScrollUp => self.choose(-3),
            MouseEventKind::ScrollDown => self.choose(3),
            _ => {}
        }
    }
}
