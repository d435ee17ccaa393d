//! The monitor's layout: a header with as many facts about the run as there is room for, a bar of its
//! progress, the chosen view, the footer, and over them any dialog.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect as Area};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::panels::{self, INSPECTOR_HEIGHT, draw_editor, draw_events, draw_inspector};
use super::window::{draw_footer, draw_help, framed, is_too_small};
use super::{layer, map, sparklines, table};
use crate::config::key::CONTROL;
use crate::config::parameters::{Elasticity, SubstrateKind, SubstrateParameters};
use crate::measure::{Group, describe_cells};
use crate::store::RunState;
use crate::text::{duration, one_line, pascals, rounded};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::screen::Picture;
use crate::tui::state::dialog::Dialog;
use crate::tui::state::monitor::{Monitor, View, cell_columns, cell_row};
use crate::tui::state::watched_run::WatchedRun;

pub fn draw(monitor: &mut Monitor, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture> {
    let mut pictures = Vec::new();
    if is_too_small(buffer, &format!("MCS {}", monitor.run.frame().mcs())) {
        return pictures;
    }

    let rows = [Length(1), Length(1), Fill(1), Length(1)];
    let [top, second, body, bottom] = buffer.area.layout(&Layout::vertical(rows));
    match monitor.view() {
        View::Maps => pictures = draw_maps(monitor, body, buffer, appearance),
        View::Charts => {
            let energy = monitor.errands.energy(&monitor.run);
            panels::over_time(&monitor.run, energy, body, buffer, appearance)
        }
        View::Adhesions => panels::adhesions(&monitor.run, body, buffer, appearance),
        View::Cells => draw_cell_table(monitor, body, buffer, appearance),
        View::Events => draw_events(
            &monitor.run,
            &mut monitor.panels.events_scrolled,
            body,
            buffer,
            appearance,
        ),
    }
    draw_header(&monitor.run, top, buffer, appearance);
    monitor.panels.timeline = draw_timeline(&monitor.run, second, buffer, appearance);
    draw_footer(monitor, bottom, buffer, appearance);

    let scopes = monitor.scopes();
    match &mut monitor.panels.dialog {
        Some(Dialog::Help(scrolled)) => draw_help(scopes, scrolled, buffer, appearance),
        Some(Dialog::Editor(editor)) => draw_editor(editor, &monitor.run, buffer, appearance),
        Some(Dialog::Offer(key, value)) => panels::draw_offer(
            &format!("{key} = {value}"),
            &monitor.run,
            buffer,
            appearance,
        ),
        Some(Dialog::Prompt(..)) | None => {}
    }
    pictures
}

fn draw_cell_table(monitor: &mut Monitor, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let block = framed(
        &describe_cells(&Group::all(monitor.run.frame())),
        appearance,
    );
    let inside = block.inner(area);
    block.render(area, buffer);
    let count = monitor.run.frame().members.len();
    let table = &mut monitor.panels.cell_table;
    table.chosen = monitor.run.selected();
    table.order = table.sorted(count, |index| cell_row(&monitor.run, index));
    let mut rows = Vec::new();
    for index in table::visible(&mut monitor.panels.cell_table, inside) {
        let measures = monitor.run.frame().members[index].measures;
        let style = if measures.collapsed || measures.at_edge {
            appearance.style(Tone::Warning)
        } else {
            Style::new()
        };
        rows.push((cell_row(&monitor.run, index), style));
    }
    table::draw(
        &monitor.panels.cell_table,
        &cell_columns(&monitor.run),
        rows,
        inside,
        buffer,
    );
}

/// Draws the maps, and under them the inspector, any speed and the sparklines.
fn draw_maps(
    monitor: &mut Monitor,
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) -> Vec<Picture> {
    let has_cursor = monitor.maps.cursor().is_some();
    let inspector_height = if has_cursor { INSPECTOR_HEIGHT } else { 0 };
    let sparkline_height = match area.height {
        // In a short window the inspector takes the sparklines' place, so that the maps hold still.
        ..30 if has_cursor => 0,
        ..16 => 1,
        height => (height / 11).clamp(2, 6),
    };
    let rows = [
        Fill(1),
        Length(inspector_height),
        Length(u16::from(
            sparkline_height > 0 && monitor.run.live.frame.has_crawled(),
        )),
        Length(sparklines::count(&monitor.run) * sparkline_height),
    ];
    let [maps, readout, speed, trends] = area.layout(&Layout::vertical(rows));

    monitor.maps.place(
        &monitor.run,
        buffer.area,
        maps,
        appearance.half_character_aspect(),
    );
    let scene = monitor.maps.scene(&monitor.run);
    monitor.maps.choose_scales(scene.as_deref());
    let pictures = map::draw_placed(
        &monitor.run,
        &monitor.maps,
        scene.as_deref(),
        buffer,
        appearance,
    );
    if let Some(scene) = scene
        && let Some(site) = monitor.maps.cursor()
        && scene.deformation.sites.contains(site)
    {
        draw_inspector(&scene, site, readout, buffer, appearance);
    }
    sparklines::draw(&monitor.run, trends, buffer, appearance);
    layer::draw_speed_line(&monitor.run, speed, buffer, appearance);
    pictures
}

pub fn tone(state: RunState) -> Tone {
    match state {
        RunState::Running => Tone::Good,
        RunState::Paused | RunState::Stopped => Tone::Warning,
        RunState::Failed | RunState::Silent | RunState::Unknown => Tone::Bad,
        RunState::Pending => Tone::Muted,
        RunState::Finished => Tone::Accent,
    }
}

fn stiffness(substrate: &SubstrateParameters) -> String {
    let mut text = match substrate.kind {
        SubstrateKind::Uniform => pascals(substrate.young_pa),
        SubstrateKind::Map => "stiffness map".to_owned(),
        kind => format!("{} {kind}", pascals(substrate.young_pa)),
    };
    if substrate.elasticity == Elasticity::Gel {
        text += " gel";
        if let Some(depth_um) = substrate.gel_depth_um {
            text += &format!(" {} µm deep", rounded(depth_um));
        }
    }
    if substrate.slope_pa_per_um != 0.0 {
        let plus = if substrate.slope_pa_per_um > 0.0 {
            "+"
        } else {
            ""
        };
        text += &format!(" {plus}{} Pa/µm", rounded(substrate.slope_pa_per_um));
    }
    text
}

/// If this many of the facts do not fit, they are all set more tightly.
const ESSENTIAL_FACTS: usize = 4;

fn draw_header(run: &WatchedRun, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let status = &run.live.status;
    let (badge, tone) = match run.replay() {
        Some(replay) if replay.playing.is_some() => ("REPLAY ▶", Tone::Replay),
        Some(_) => ("REPLAY", Tone::Replay),
        None => (status.state.word(), tone(status.state)),
    };
    let mut line = Line::from(vec![
        Span::styled(format!(" {badge} "), appearance.badge(tone)),
        format!(" MCS {}", run.frame().mcs()).bold(),
        format!(" of {}", status.target_mcs).into(),
    ]);

    let facts = facts(run, appearance);
    let mut essential_width = line.width();
    for fact in &facts[..ESSENTIAL_FACTS] {
        essential_width += fact.content.chars().count() + 3;
    }
    let is_tight = essential_width > usize::from(area.width);
    let gap = if is_tight { "  " } else { " · " };
    let gap = Span::styled(gap, appearance.style(Tone::Muted));
    for mut fact in facts {
        if is_tight {
            fact.content = fact.content.replace("feedback ", "").into();
        }
        if line.width() + gap.width() + fact.width() <= usize::from(area.width) {
            line.spans.extend([gap.clone(), fact]);
        }
    }
    line.render(area, buffer);
}

/// Returns the facts, the most important first.
fn facts(run: &WatchedRun, appearance: Appearance) -> Vec<Span<'static>> {
    let status = &run.live.status;
    let measures = run.frame().measures;
    // Live, a change just made is shown at once, though it holds from the next step.
    let mcs = measures.mcs + u64::from(run.replay().is_none());
    let parameters = run.config.at(mcs);
    let mcs_per_s = match run.replay() {
        Some(_) => run.replay_mcs_per_s(),
        None if run.is_running() => status.mcs_per_s,
        None => 0.0,
    };
    let mut place = match run.directory() {
        Some(directory) => one_line(&directory.path().display().to_string()),
        None => "not saved".to_owned(),
    };
    if !run.is_own {
        place = format!("{}:{place}", one_line(&status.owner.host));
    }

    let muted = appearance.style(Tone::Muted);
    let seed = parameters.seed.unwrap_or_default();
    let mut facts = vec![
        duration(measures.time_s).into(),
        format!("{} MCS/s", rounded(mcs_per_s)).into(),
        stiffness(&parameters.substrate).into(),
        format!("feedback {}", parameters.feedback.mode).into(),
        Span::styled(format!("seed {seed}"), muted),
        Span::styled(place, muted),
    ];
    let treatment = &parameters.treatment;
    if treatment != CONTROL || run.config.draft().treatment_keys().next().is_some() {
        facts.insert(
            1,
            Span::styled(treatment.clone(), appearance.style(Tone::Warning)),
        );
    }
    facts
}

/// Returns where the bar lies.
fn draw_timeline(
    run: &WatchedRun,
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) -> Area {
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
