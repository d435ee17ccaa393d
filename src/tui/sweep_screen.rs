//! A sweep, as `top` would show it: a sortable table of its runs under the plot that they fill in.

use std::cmp::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, bounded};
use crossterm::event::{KeyEvent, MouseEvent, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Rect as Area};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Row, Table, Widget, Wrap};

use super::keys::{Action, Scope, action_of, cycled};
use super::look::{Look, Tone};
use super::panels::{self, chart, footer, header, help};
use super::session::{Exit, Screen, Urgency};
use crate::config::key::number;
use crate::error::Result;
use crate::measure::{AREA, ECCENTRICITY, Measure, SPEED, result_measures};
use crate::report::trend;
use crate::run::spawn;
use crate::sweep::outcome::{Outcome, Progress, summarize};
use crate::sweep::{OnProgress, Sweep, slurm};
use crate::text::{duration, one_line, rounded};

/// Sites ask that the controller be polled no more often than this.
const QUEUE_INTERVAL: Duration = Duration::from_secs(30);
/// After a column for each varied key.
const COLUMNS: [&str; 8] = ["run", "state", "MCS", "area µm²", "ecc.", "µm/h", "host", "note"];

pub struct SweepScreen {
    sweep: Sweep,
    updates: Receiver<Vec<Outcome>>,
    job_updates: Receiver<Option<String>>,
    /// How its Slurm job stands.
    job: Option<String>,
    /// Point by point.
    outcomes: Vec<Outcome>,
    /// Indices into `outcomes`, as the table lists them.
    order: Vec<usize>,
    sort_column: usize,
    reversed: bool,
    chosen_row: usize,
    first_row: usize,
    measure: &'static Measure,
    help: Option<usize>,
    pub notice: Option<String>,
}

impl SweepScreen {
    pub fn open(sweep: Sweep, on_progress: OnProgress) -> Result<Self> {
        let outcomes = sweep.outcomes(on_progress)?;
        let (tell, updates) = bounded(0);
        let (watched, mut latest) = (sweep.clone(), outcomes.clone());
        spawn("probe", move || {
            let mut rest = Duration::ZERO;
            while latest.iter().any(|outcome| !outcome.is_finished()) && tell.send(latest.clone()).is_ok() {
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
                while tell.send(slurm::describe(&slurm::last_job(&watched))).is_ok() {
                    std::thread::sleep(QUEUE_INTERVAL);
                }
            })?;
        }
        let (measure, sort_column) = (trend::headline_measures(&sweep.spec)[0], sweep.spec.axes.len() + 1);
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
    fn cells(&self, outcome: &Outcome) -> Vec<(String, Option<f64>)> {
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
            let value = outcome.results.as_ref().map_or(f64::NAN, |results| results.values[measure]);
            cells.push((rounded(value), value.is_finite().then_some(value)));
        }
        let fates = [
            (outcome.has_collapsed(), "collapsed"),
            (outcome.has_reached_edge(), "at edge"),
            (!outcome.detail.is_empty(), &outcome.detail),
        ];
        let note: Vec<&str> = fates.into_iter().filter_map(|(holds, word)| holds.then_some(word)).collect();
        cells.extend([(outcome.host.clone(), None), (note.join(", "), None)]);
        cells
    }

    fn sort(&mut self) {
        let keys: Vec<_> =
            self.outcomes.iter().map(|outcome| self.cells(outcome).swap_remove(self.sort_column)).collect();
        let turned = |order: Ordering| if self.reversed { order.reverse() } else { order };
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
        self.chosen_row = self.chosen_row.saturating_add_signed(rows as isize).min(self.order.len() - 1);
    }

    fn draw_table(&mut self, area: Area, buffer: &mut Buffer, look: Look) {
        let height = usize::from(area.height.saturating_sub(1)).max(1);
        self.first_row = self.first_row.clamp(self.chosen_row.saturating_sub(height - 1), self.chosen_row);
        let keys =
            self.sweep.spec.axes.iter().map(|axis| trend::key_title(axis.key).rsplit('.').next().unwrap_or_default());
        let arrow = |column: usize| {
            if column != self.sort_column {
                " "
            } else if self.reversed {
                "▼"
            } else {
                "▲"
            }
        };
        let names: Vec<String> =
            keys.chain(COLUMNS).enumerate().map(|(column, name)| format!("{name}{}", arrow(column))).collect();
        let shown = self.order.iter().skip(self.first_row).take(height).map(|&index| &self.outcomes[index]);
        let texts: Vec<(&Outcome, Vec<String>)> = shown
            .map(|outcome| (outcome, self.cells(outcome).iter().map(|cell| one_line(&cell.0)).collect()))
            .collect();
        let widest = |column: usize| {
            texts
                .iter()
                .map(|(_, cells)| &cells[column])
                .chain([&names[column]])
                .map(|text| text.chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths = (0..names.len()).map(|column| {
            if column + 1 < names.len() {
                Constraint::Length(widest(column).clamp(5, 20) as u16)
            } else {
                Constraint::Fill(1)
            }
        });
        let rows = texts.iter().zip(self.first_row..).map(|((outcome, cells), row)| {
            let style = outcome.state.map_or(look.style(Tone::Muted), |state| {
                if outcome.is_finished() { Style::new() } else { look.style(header::tone(state)) }
            });
            Row::new(cells.clone()).style(if row == self.chosen_row { style.reversed() } else { style })
        });
        Table::new(rows, widths).header(Row::new(names.clone()).bold().underlined()).render(area, buffer);
    }
}

impl Screen for SweepScreen {
    fn refresh(&mut self) -> std::result::Result<Urgency, Exit> {
        if let Ok(job) = self.job_updates.try_recv() {
            self.job = job;
            return Ok(Urgency::WithinBudget);
        }
        let Ok(outcomes) = self.updates.try_recv() else { return Ok(Urgency::Never) };
        self.outcomes = outcomes;
        self.sort();
        Ok(Urgency::WithinBudget)
    }

    fn key(&mut self, key: KeyEvent) -> Option<Exit> {
        self.notice = None;
        if let Some(scrolled) = self.help {
            self.help = help::scrolled(scrolled, key);
            return None;
        }
        let chosen = &self.outcomes[self.order[self.chosen_row]];
        match action_of(key, Scope::Sweep)? {
            Action::Quit => return Some(Exit::Quit),
            Action::Open if chosen.state.is_none() => self.notice = Some("this run has not started yet".to_owned()),
            Action::Open => return Some(Exit::Open(self.sweep.run(chosen.job))),
            Action::Help => self.help = Some(0),
            Action::Move(_, rows) => self.choose(rows),
            Action::Layer(by) => {
                let all: Vec<&Measure> = result_measures().collect();
                let now = all.iter().position(|&measure| measure == self.measure).unwrap_or(0);
                self.measure = all[cycled(now, by, all.len())];
            }
            Action::Sort(by) => {
                self.sort_column = cycled(self.sort_column, by, self.sweep.spec.axes.len() + COLUMNS.len());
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

    fn mouse(&mut self, mouse: MouseEvent) {
        match mouse.kind {
            MouseEventKind::ScrollUp => self.choose(-3),
            MouseEventKind::ScrollDown => self.choose(3),
            _ => {}
        }
    }

    fn draw(&mut self, buffer: &mut Buffer, look: Look) {
        let progress = Progress::of(&self.outcomes);
        let done = format!("{} of {} runs", progress.finished, self.outcomes.len());
        if panels::is_too_small(buffer, &done) {
            return;
        }
        let job = self.job.as_deref().filter(|_| progress.finished < self.outcomes.len()).map(one_line);
        let job_lines = job.as_ref().map_or(0, |job| job.len().div_ceil(usize::from(buffer.area.width - 10)).min(3));
        let [top, counts, job_area, body, bottom] = buffer.area.layout(&Layout::vertical([
            Constraint::Length(1),
            Constraint::Length(1),
            Constraint::Length(job_lines as u16),
            Constraint::Fill(1),
            Constraint::Length(1),
        ]));
        let pace = progress
            .seconds_left()
            .map_or(String::new(), |left| format!("  {} MCS/s  {} left", rounded(progress.mcs_per_s), duration(left)));
        let name = one_line(&self.sweep.path.display().to_string());
        Line::from(vec![
            Span::styled(" sweep ", look.badge(Tone::Accent)),
            format!(" {done}").bold(),
            format!("{pace}  {name}").into(),
        ])
        .render(top, buffer);
        Line::from(format!(" {}", progress.counts)).render(counts, buffer);
        let job = Paragraph::new(job.unwrap_or_default()).style(look.style(Tone::Warning)).wrap(Wrap { trim: true });
        job.render(job_area.inner(Margin::new(1, 0)), buffer);
        let halves = [Constraint::Percentage(50); 2];
        let [plot, table] = body.layout(&if body.width >= 160 {
            Layout::horizontal(halves).spacing(1)
        } else {
            Layout::vertical(halves)
        });
        chart::draw(&trend::plot(&self.sweep.spec, &summarize(&self.outcomes), self.measure), plot, buffer, look);
        self.draw_table(table, buffer, look);
        match &self.notice {
            Some(notice) => Line::styled(one_line(notice), look.style(Tone::Warning)).render(bottom, buffer),
            None => footer::hints(Scope::Sweep, "", bottom, buffer, look),
        }
        if let Some(scrolled) = &mut self.help {
            help::draw(Scope::Sweep, scrolled, buffer, look);
        }
    }
}
