//! This module draws the second line of the monitor: a bar of the run's progress, marked with its
//! changes and warnings, and the time that is left.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Style;

use crate::text::{duration, one_line, rounded};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::state::watched_run::WatchedRun;

/// Returns where the bar lies.
pub fn draw(run: &WatchedRun, area: Area, buffer: &mut Buffer, appearance: Appearance) -> Area {
    let percent = (100.0 * run.live.progress()).floor();
    let mut outlook = outlook(run, usize::from(area.width / 2));
    if appearance.low_bandwidth {
        outlook += "  low bandwidth";
    }
    // A fixed width keeps the bar from twitching as the words change.
    let words = format!(" {percent:>3.0}%  {outlook:23}");

    let room = area.width.saturating_sub(words.chars().count() as u16);
    let bar = Area {
        width: room.max(8),
        ..area
    };
    buffer.set_string(bar.right(), area.y, words, Style::new());
    draw_bar(run, bar, buffer, appearance);
    bar
}

/// Says where the run is heading. The run's own detail is cut to `longest` characters.
fn outlook(run: &WatchedRun, longest: usize) -> String {
    let live = &run.live;
    let status = &live.status;
    if run.replay().is_some() {
        return format!("live: {} at {}", status.state.word(), live.frame.mcs());
    }
    if !status.detail.is_empty() {
        return one_line(&status.detail).chars().take(longest).collect();
    }
    let pace = match status.pace {
        Some(pace) => format!("{}/s", rounded(pace)),
        None => "unlimited".to_owned(),
    };
    match live.seconds_left() {
        Some(left_s) => format!("pace {pace}, {} left", duration(left_s)),
        None if status.state.is_live() => format!("pace {pace}"),
        None => String::new(),
    }
}

fn draw_bar(run: &WatchedRun, bar: Area, buffer: &mut Buffer, appearance: Appearance) {
    let live = &run.live;
    let status = &live.status;
    let column = |mcs: u64| {
        let share = (mcs as f64 / status.target_mcs.max(1) as f64).min(1.0);
        bar.x + (share * f64::from(bar.width - 1)).round() as u16
    };
    let mut put = |x: u16, glyph: char, tone: Tone| {
        buffer[(x, bar.y)]
            .set_char(glyph)
            .set_fg(appearance.color(tone));
    };

    for x in bar.x..bar.right() {
        if x <= column(live.frame.mcs()) {
            put(x, '━', Tone::Accent)
        } else {
            put(x, '─', Tone::Muted)
        }
    }
    for change in &run.config.draft().schedule {
        put(column(change.mcs), '▼', Tone::Warning);
    }
    let warnings = status.events.iter().filter(|event| event.is_warning());
    for event in warnings {
        put(column(event.mcs), '!', Tone::Bad);
    }
    if let Some(replay) = run.replay() {
        put(column(replay.frame.mcs()), '●', Tone::Replay);
    }
}
