//! Draws the sparklines under the maps: area and eccentricity over the whole run, and the number of cells
//! where they divide, each with its present value and its range.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect as Area};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Sparkline, Widget};

use crate::config::Culture;
use crate::math::statistics::range;
use crate::measure::{AREA, CELLS, ECCENTRICITY, Group, Measure, Sample};
use crate::text::{rounded, trimmed};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::state::watched_run::WatchedRun;

/// One measure's sparkline. With a cell selected, the bars are that cell's.
struct Trend<'a> {
    run: &'a WatchedRun<'a>,
    measure: &'static Measure,
    tone: Tone,
    /// Those of the selected cell, with its ancestors and a daughter of each. It is empty for all cells.
    own: Vec<Sample>,
    /// The range covers both the selected cell and all cells.
    low: f64,
    high: f64,
}

pub fn count(run: &WatchedRun) -> u16 {
    2 + u16::from(run.config.culture == Culture::Dividing)
}

pub fn draw(run: &WatchedRun, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let frame = run.frame();
    let now = match run.selected() {
        Some(index) => frame.members[index].measures,
        None => frame.measures,
    };
    let rows = Layout::vertical(vec![Fill(1); count(run).into()]).split(area);

    let area_um2 = format!("{} µm²", rounded(now.area_um2));
    let trend = Trend::of(run, &AREA, Tone::Accent);
    trend.draw("area", area_um2, rows[0], buffer, appearance);

    let eccentricity = format!("{:.3}", now.eccentricity);
    let trend = Trend::of(run, &ECCENTRICITY, Tone::Replay);
    trend.draw("eccentricity", eccentricity, rows[1], buffer, appearance);

    if let Some(&row) = rows.get(2) {
        let trend = Trend::of(run, &CELLS, Tone::Good);
        trend.draw(
            "cells",
            frame.members.len().to_string(),
            row,
            buffer,
            appearance,
        );
    }
}

impl<'a> Trend<'a> {
    fn of(run: &'a WatchedRun, measure: &'static Measure, tone: Tone) -> Self {
        let own = run.selected_samples(measure);
        let (own_low, own_high) = range(own.iter().flat_map(|of| [of.least, of.greatest]));
        let (all_low, all_high) = run.live.history.all.range(measure);
        Self {
            run,
            measure,
            tone,
            own,
            low: own_low.min(all_low),
            high: own_high.max(all_high),
        }
    }

    fn draw(
        &self,
        name: &str,
        now: String,
        area: Area,
        buffer: &mut Buffer,
        appearance: Appearance,
    ) {
        if area.is_empty() {
            return;
        }
        let mut words = vec![Line::from(vec![format!(" {name} ").into(), now.bold()])];
        let context = Span::styled(self.context(), appearance.style(Tone::Muted));
        if area.height == 1 {
            words[0].push_span(context);
        } else {
            words.push(context.into());
        }

        let is_one_long_line = area.height == 1 && area.width >= 60;
        let width = if is_one_long_line { 33 } else { 20 };
        let [label, bars] = area.layout(&Layout::horizontal([Length(width), Fill(1)]).spacing(1));
        Paragraph::new(words).render(label, buffer);
        let count = self.draw_bars(bars, buffer, appearance);
        draw_marks(self.run, bars, count, buffer, appearance);
    }

    /// Returns what the present value is to be held against.
    fn context(&self) -> String {
        let shown = |value: f64| {
            if self.measure != &ECCENTRICITY {
                rounded(value)
            } else {
                trimmed(value, 2)
            }
        };
        let frame = self.run.frame();
        if !self.own.is_empty() {
            format!(
                " ─ all cells {}",
                shown(self.measure.at(&Group::all(frame)))
            )
        } else if frame.has_several_cells() && self.measure != &CELLS {
            format!(" mean, {} to {}", shown(self.low), shown(self.high))
        } else {
            format!(" {} to {}", shown(self.low), shown(self.high))
        }
    }

    /// Draws the bars, with a line for all cells across those of a selected one. Returns how many
    /// bars there are.
    fn draw_bars(&self, area: Area, buffer: &mut Buffer, appearance: Appearance) -> usize {
        let Self {
            run,
            measure,
            tone,
            low,
            high,
            ..
        } = *self;
        let of_all = run.live.history.all.trend(measure, area.width.into());
        // A cell's history is coarser than the run's, so each bar takes the stretch that holds its time.
        let steps_per_bar = run.live.history.all.steps as f64 / of_all.len() as f64;
        let mut values = of_all.clone();
        for (bar, value) in values.iter_mut().enumerate() {
            let mcs = ((bar as f64 + 0.5) * steps_per_bar) as u64;
            if let Some(sample) = self
                .own
                .get(self.own.partition_point(|of| of.last_mcs < mcs))
            {
                *value = sample.mean;
            }
        }

        // Sparkline draws whole eighths of a row from zero. The range is mapped onto heights from
        // one eighth to a little under the top.
        let rows = u64::from(area.height);
        let span_eighths = (8 * rows - 1 - rows.min(3)) as f64;
        let eighths =
            |value: &f64| 1 + ((value - low) / (high - low) * span_eighths).round() as u64;
        Sparkline::default()
            .data(values.iter().map(eighths))
            .max(8 * rows)
            .style(appearance.style(tone))
            .render(area, buffer);

        if !self.own.is_empty() && rows > 1 {
            for (x, value) in (area.x..area.right()).zip(&of_all) {
                let rows_up = ((eighths(value) - 1) / 8).min(rows - 1) as u16;
                let cell = &mut buffer[(x, area.bottom() - 1 - rows_up)];
                match cell.symbol() {
                    " " => cell.set_char('─').set_fg(appearance.color(Tone::Muted)),
                    "█" => cell.set_char('─').set_style(appearance.badge(tone)),
                    _ => cell,
                };
            }
        }
        values.len()
    }
}

/// Marks, across `count` bars, where parameters changed and where the replay stands.
fn draw_marks(
    run: &WatchedRun,
    area: Area,
    count: usize,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let steps = run.live.frame.mcs() + 1;
    let column = |mcs: u64| area.x + (mcs as f64 / steps as f64 * count as f64) as u16;
    let mut mark = |x: u16, glyph: &str, tone: Tone| {
        for y in area.y..area.bottom() {
            buffer.set_string(x, y, glyph, appearance.style(tone));
        }
    };

    // The marks keep apart, since one in every column would hide the bars.
    let mut first_free = 0;
    let schedule = &run.config.draft().schedule;
    for change in schedule.iter().take_while(|change| change.mcs < steps) {
        if column(change.mcs) >= first_free {
            mark(column(change.mcs), "┊", Tone::Warning);
            first_free = column(change.mcs) + 4;
        }
    }
    let shown_mcs = run.frame().mcs();
    if run.replay().is_some() && shown_mcs < steps {
        mark(column(shown_mcs), "│", Tone::Bad);
    }
}
