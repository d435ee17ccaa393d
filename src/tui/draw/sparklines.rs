//! Area and eccentricity over the whole run, with their present value and their range.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect as Area};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Sparkline, Widget};

use crate::measure::{AREA, ECCENTRICITY, Group};
use crate::text::{rounded, trimmed};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::state::monitor::Monitor;

pub fn draw(monitor: &Monitor, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let (all, history) = (monitor.frame().measures, monitor.shown_history());
    let measures = monitor
        .selected()
        .map_or(all, |index| monitor.frame().members[index].measures);
    let series = [
        (
            &AREA,
            "area",
            format!("{} µm²", rounded(measures.area_um2)),
            Tone::Accent,
        ),
        (
            &ECCENTRICITY,
            "eccentricity",
            format!("{:.3}", measures.eccentricity),
            Tone::Replay,
        ),
    ];
    let rows: [Area; 2] = area.layout(&Layout::vertical([Fill(1); 2]));
    for ((series, name, now, tone), row) in series
        .into_iter()
        .zip(rows)
        .filter(|(_, row)| !row.is_empty())
    {
        let (own_range, all_range) = (history.range(series), monitor.live.history.range(series));
        let (low, high) = (own_range.0.min(all_range.0), own_range.1.max(all_range.1));
        let shown = |value: f64| {
            if series == &AREA {
                rounded(value)
            } else {
                trimmed(value, 2)
            }
        };
        let (value, range) = (
            [format!(" {name} ").into(), now.bold()],
            Span::styled(
                match monitor.selected() {
                    Some(_) => format!(
                        " ─ all cells {}",
                        shown(series.at(&Group::all(monitor.frame())))
                    ),
                    None if monitor.frame().has_several_cells() => {
                        format!(" mean, {} to {}", shown(low), shown(high))
                    }
                    None => format!(" {} to {}", shown(low), shown(high)),
                },
                appearance.style(Tone::Muted),
            ),
        );
        let (words, width) = match row.height {
            1 => (
                vec![Line::from_iter(value.into_iter().chain([range]))],
                if row.width >= 60 { 33 } else { 20 },
            ),
            _ => (vec![Line::from_iter(value), Line::from(range)], 20),
        };
        let [label, bars] = row.layout(&Layout::horizontal([Length(width), Fill(1)]).spacing(1));
        Paragraph::new(words).render(label, buffer);

        // Sparkline draws whole numbers from zero, so the range becomes one eighth of a row up to
        // nearly full height.
        let (all_trend, eighths) = (
            monitor.live.history.trend(series, bars.width.into()),
            8 * u64::from(bars.height),
        );
        // A cell's history is coarser than the run's.
        let coarse = history.trend(series, all_trend.len());
        let trend: Vec<f64> = (0..all_trend.len())
            .filter_map(|at| coarse.get(at * coarse.len() / all_trend.len()).copied())
            .collect();
        let gap = (eighths / 8).min(3);
        let height = |value: &f64| {
            1 + ((value - low) / (high - low) * (eighths - 1 - gap) as f64).round() as u64
        };
        Sparkline::default()
            .data(trend.iter().map(height))
            .max(eighths)
            .style(appearance.style(tone))
            .render(bars, buffer);
        if monitor.selected().is_some() && bars.height > 1 {
            for (x, value) in (bars.x..bars.right()).zip(&all_trend) {
                let cell = &mut buffer[(
                    x,
                    bars.bottom() - 1 - ((height(value) - 1) / 8).min(eighths / 8 - 1) as u16,
                )];
                match cell.symbol() {
                    " " => cell.set_char('─').set_fg(appearance.color(Tone::Muted)),
                    "█" => cell.set_char('─').set_style(appearance.badge(tone)),
                    _ => cell,
                };
            }
        }
        let steps = monitor.live.frame.mcs() + 1;
        let column = |mcs: u64| bars.x + (mcs as f64 / steps as f64 * trend.len() as f64) as u16;
        let mut mark = |x: u16, glyph: &str, tone: Tone| {
            for y in bars.y..bars.bottom() {
                buffer.set_string(x, y, glyph, appearance.style(tone));
            }
        };
        // Marks in every column would hide the bars.
        let mut free = 0;
        for change in monitor
            .config
            .draft()
            .schedule
            .iter()
            .take_while(|change| change.mcs < steps)
        {
            if column(change.mcs) >= free {
                mark(column(change.mcs), "┊", Tone::Warning);
                free = column(change.mcs) + 4;
            }
        }
        if monitor.replay.is_some() && measures.mcs < steps {
            mark(column(measures.mcs), "│", Tone::Bad);
        }
    }
}
