//! A sweep's page is laid out as `top` would: a table of its runs, with the plot that they fill in.

use std::path::Path;

use crossterm::event::MouseEvent;
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length, Percentage};
use ratatui::layout::{Layout, Margin, Rect as Area};
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget, Wrap};

use super::{Acted, Page, Watched};
use crate::config::Culture;
use crate::error::Result;
use crate::ipc::discover::Found;
use crate::measure::{AREA, ECCENTRICITY, LARGEST_CLUSTER, Measure, SPEED, result_measures};
use crate::report::trend;
use crate::store::RunState;
use crate::sweep::OnProgress;
use crate::sweep::execute::SweepRuns;
use crate::sweep::outcome::{Outcome, SweepProgress, summarize};
use crate::text::{duration, one_line, rounded};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::draw::{chart, monitor, table};
use crate::tui::keys::{Action, Scope, cycled};
use crate::tui::screen::{Exit, Picture, Urgency};
use crate::tui::state::table::{TableField, TableState};

/// These columns come after one for each varied key.
const COLUMNS: [&str; 3] = ["run", "state", "MCS"];

pub struct SweepPage {
    watched: Watched<SweepRuns>,
    table: TableState,
    /// This measure is plotted.
    measure: &'static Measure,
}

impl SweepPage {
    pub fn open(path: &Path, on_progress: OnProgress) -> Result<Self> {
        let work = SweepRuns::open(path, on_progress)?;
        let spec = &work.sweep.spec;
        let state_column = spec.axes.len() + 1;
        let mut page = Self {
            table: TableState {
                sort_column: state_column,
                ..TableState::default()
            },
            measure: trend::headline_measures(spec)[0],
            watched: Watched::start(work, path.to_owned())?,
        };
        page.sort();
        page.table.choose_next(0);
        Ok(page)
    }

    /// Returns the measures that have a column, each with a short title.
    fn measures(&self) -> Vec<(&'static Measure, &'static str)> {
        let last = if self.watched.work.sweep.spec.culture() > Culture::Lone {
            (&LARGEST_CLUSTER, "cluster")
        } else {
            (&SPEED, "µm/h")
        };
        vec![(&AREA, "area µm²"), (&ECCENTRICITY, "ecc."), last]
    }

    fn column_names(&self) -> Vec<&'static str> {
        let keys = self.watched.work.sweep.spec.axes.iter().map(|axis| {
            trend::key_title(axis.key)
                .rsplit('.')
                .next()
                .unwrap_or_default()
        });
        keys.chain(COLUMNS)
            .chain(self.measures().into_iter().map(|(_, title)| title))
            .chain(["host", "note"])
            .collect()
    }

    fn row(&self, outcome: &Outcome) -> Vec<TableField> {
        let spec = &self.watched.work.sweep.spec;
        let mut row = Vec::new();
        for (key, value) in spec.values(outcome.job.point) {
            row.push(TableField {
                text: trend::value_label(spec, key, value),
                number: trend::amount(key, value).map(|(amount, _)| amount),
            });
        }
        row.push(TableField::number(outcome.job.replicate as f64));
        row.push(TableField::ranked(
            outcome.state.word(),
            f64::from(outcome.state as u8),
        ));
        row.push(TableField::ranked(
            outcome.mcs.to_string(),
            outcome.mcs as f64,
        ));
        for (measure, _) in self.measures() {
            let results = outcome.results.as_ref();
            let value = results.map_or(f64::NAN, |results| results.values[measure]);
            row.push(TableField::number(value));
        }
        row.push(TableField::text(&outcome.host));
        row.push(TableField::text(note(outcome)));
        row
    }

    fn sort(&mut self) {
        let row = |index: usize| self.row(&self.watched.work.outcomes[index]);
        self.table.order = self.table.sorted(self.watched.work.outcomes.len(), row);
    }

    fn plot_next_measure(&mut self, by: i32) {
        let all: Vec<&Measure> = result_measures(self.watched.work.sweep.spec.culture()).collect();
        let now = all.iter().position(|&measure| measure == self.measure);
        self.measure = all[cycled(now.unwrap_or(0), by, all.len())];
    }

    fn draw_table(&mut self, area: Area, buffer: &mut Buffer, appearance: Appearance) {
        let mut rows = Vec::new();
        for index in table::visible(&mut self.table, area) {
            let outcome = &self.watched.work.outcomes[index];
            let style = if outcome.is_finished() {
                Style::new()
            } else {
                appearance.style(monitor::tone(outcome.state))
            };
            rows.push((self.row(outcome), style));
        }
        table::draw(&self.table, &self.column_names(), rows, area, buffer);
    }
}

impl Page for SweepPage {
    const KIND: &str = "sweep";
    const SCOPES: &[Scope] = &[Scope::List, Scope::Sweep];

    fn refresh(&mut self) -> Result<Urgency, Exit> {
        let urgency = self.watched.catch_up();
        if urgency != Urgency::Never {
            self.sort();
        }
        Ok(urgency)
    }

    fn act(&mut self, action: Action) -> Acted {
        let SweepRuns { sweep, outcomes } = &self.watched.work;
        let run = |index: usize| sweep.run(outcomes[index].job);
        match (action, self.table.chosen) {
            (Action::Open | Action::Mark, Some(index))
                if outcomes[index].state == RunState::Pending =>
            {
                return Err("this run has not started yet");
            }
            (Action::Open, Some(index)) => {
                return Ok(Some(Exit::Open(Found::Run(run(index).path().to_owned()))));
            }
            (Action::Compare, _) => return Ok(Some(Exit::Compare(self.table.pair()?.map(run)))),
            (Action::Cycle(by), _) => self.plot_next_measure(by),
            _ => {
                let columns = self.column_names().len();
                if self.table.act(action, columns) {
                    self.sort();
                }
            }
        }
        Ok(None)
    }

    fn mouse(&mut self, mouse: MouseEvent) {
        self.table.point(mouse);
    }

    fn title(&self) -> [String; 2] {
        let SweepRuns { sweep, outcomes } = &self.watched.work;
        let progress = SweepProgress::of(outcomes);
        let mut details = one_line(&sweep.path.display().to_string());
        if let Some(left_s) = progress.seconds_left() {
            let pace = rounded(progress.mcs_per_s);
            details = format!("{pace} MCS/s  {} left  {details}", duration(left_s));
        }
        [
            format!("{} of {} runs", progress.finished, outcomes.len()),
            details,
        ]
    }

    fn draw(&mut self, area: Area, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture> {
        let SweepRuns { sweep, outcomes } = &self.watched.work;
        let job = one_line(self.watched.job.as_deref().unwrap_or_default());
        let job_lines = job.len().div_ceil(usize::from(area.width - 10));
        let rows = [Length(1), Length(job_lines.min(3) as u16), Fill(1)];
        let [counts, job_area, body] = area.layout(&Layout::vertical(rows));
        Line::from(format!(" {}", SweepProgress::of(outcomes).counts)).render(counts, buffer);
        Paragraph::new(job)
            .style(appearance.style(Tone::Warning))
            .wrap(Wrap { trim: true })
            .render(job_area.inner(Margin::new(1, 0)), buffer);

        let halves = [Percentage(50); 2];
        let layout = if body.width >= 160 {
            Layout::horizontal(halves).spacing(1)
        } else {
            Layout::vertical(halves)
        };
        let [plot_area, table_area] = body.layout(&layout);
        let summary = summarize(outcomes);
        let plot = trend::plot(&sweep.spec, &summary, self.measure);
        chart::draw(&plot, plot_area, buffer, appearance);
        self.draw_table(table_area, buffer, appearance);
        Vec::new()
    }
}

fn note(outcome: &Outcome) -> String {
    let mut parts = Vec::new();
    if outcome.has_collapsed() {
        parts.push("collapsed");
    }
    if outcome.has_reached_edge() {
        parts.push("at edge");
    }
    if !outcome.detail.is_empty() {
        parts.push(&outcome.detail);
    }
    parts.join(", ")
}
