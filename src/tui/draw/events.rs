//! This module draws the monitor's view of events: what has happened to the run and what is
//! scheduled, the latest first.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Margin, Rect as Area};
use ratatui::style::{Style, Stylize};
use ratatui::widgets::{Row, Table, Widget};

use super::borders::framed;
use crate::store::{EventKind, RunEvent};
use crate::text::{duration, one_line};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::state::watched_run::WatchedRun;

pub fn draw(
    run: &WatchedRun,
    scrolled: &mut usize,
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let block = framed("events", appearance);
    let inside = block.inner(area).inner(Margin::new(1, 0));
    block.render(area, buffer);

    let events = events_in_order(run);
    let height = usize::from(inside.height);
    let hidden = (events.len() + 1).saturating_sub(height);
    *scrolled = hidden.min(*scrolled);

    let mut rows = Vec::new();
    let shown = events.iter().rev().skip(*scrolled);
    for event in shown.take(height) {
        let style = match event.kind {
            EventKind::Collapse | EventKind::Edge => appearance.style(Tone::Bad).bold(),
            EventKind::Change => appearance.style(Tone::Warning),
            EventKind::Checkpoint | EventKind::Note => Style::new(),
        };
        let time = duration(run.config.time_s(event.mcs));
        rows.push(Row::new([event.mcs.to_string(), time, one_line(&event.text)]).style(style));
    }
    Table::new(rows, [Length(9), Length(7), Fill(1)])
        .header(Row::new(["step", "time", "event"]).bold())
        .render(inside, buffer);
}

/// Returns the run's start, its own events and its scheduled changes, the earliest first.
fn events_in_order(run: &WatchedRun) -> Vec<RunEvent> {
    let mut events = vec![RunEvent {
        mcs: 0,
        kind: EventKind::Note,
        text: "started".to_owned(),
    }];
    events.extend(run.live.status.events.iter().cloned());
    for change in &run.config.draft().schedule {
        let is_to_come = change.mcs > run.live.frame.mcs();
        let verb = if is_to_come { "will set" } else { "set" };
        events.push(RunEvent {
            mcs: change.mcs,
            kind: EventKind::Change,
            text: format!("{verb} {}", change.describe()),
        });
    }
    events.sort_by_key(|event| event.mcs);
    events
}
