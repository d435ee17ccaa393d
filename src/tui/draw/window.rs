//! What the screens have in common: the top and the bottom line, borders, the help, and the notice
//! that takes their place in a window that is too small.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Length;
use ratatui::layout::{Margin, Rect as Area, Size};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Paragraph, Widget, Wrap};

use crate::store::RunEvent;
use crate::text::one_line;
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::keys::{Binding, Scope, bindings_of};
use crate::tui::state::dialog::{Dialog, PromptKind};
use crate::tui::state::monitor::Monitor;

const SMALLEST: Size = Size::new(40, 12);

/// Says whether the window is too small, and if it is, tells the user so after the `headline`.
pub fn is_too_small(buffer: &mut Buffer, headline: &str) -> bool {
    let area = buffer.area;
    let is_too_small = area.width < SMALLEST.width || area.height < SMALLEST.height;
    if is_too_small {
        let text = format!(
            "{headline}: window too small, needs {}x{}",
            SMALLEST.width, SMALLEST.height
        );
        Paragraph::new(text)
            .wrap(Wrap { trim: true })
            .render(area, buffer);
    }
    is_too_small
}

/// Returns the top line of any screen but the monitor, which has a `header` of its own.
pub fn title_line(
    kind: &str,
    headline: &str,
    details: &str,
    appearance: Appearance,
) -> Line<'static> {
    Line::from(vec![
        Span::styled(format!(" {kind} "), appearance.badge(Tone::Accent)),
        format!(" {headline}").bold(),
        format!("  {details}").into(),
    ])
}

/// Returns words to be set into a border, without taking on its colour.
pub fn border_label(text: &str) -> Line<'static> {
    Line::styled(format!(" {text} "), Style::reset())
}

pub fn framed(title: &str, appearance: Appearance) -> Block<'static> {
    Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(appearance.style(Tone::Muted))
        .title(border_label(title).bold())
}

/// Clears and frames a dialog in the middle of the screen, under the header, and returns its
/// inside.
pub fn dialog(
    title: &str,
    hint: &str,
    (width, height): (u16, u16),
    buffer: &mut Buffer,
    appearance: Appearance,
) -> Area {
    let below_header = Area {
        y: 1,
        height: buffer.area.height - 1,
        ..buffer.area
    };
    let area = below_header.centered(Length(width), Length(height));
    let block = framed(title, appearance)
        .border_style(appearance.style(Tone::Accent))
        .title_bottom(Line::from(format!(" {hint} ")).right_aligned());
    let inside = block.inner(area);
    Clear.render(area, buffer);
    block.render(area, buffer);
    inside.inner(Margin::new(1, 0))
}

pub fn draw_footer(monitor: &Monitor, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    if let Some(Dialog::Prompt(kind, field)) = &monitor.panels.dialog {
        prompt_line(*kind, &field.text, appearance).render(area, buffer);
        if let Some(problem) = &field.problem {
            message(problem, Tone::Bad, area, buffer, appearance);
        }
        return;
    }

    hints_line(&monitor_hints(monitor), area.width, appearance).render(area, buffer);
    if let Some((tone, text)) = monitor.notice() {
        message(text, *tone, area, buffer, appearance);
    } else if let Some(event) = current_warning(monitor) {
        message(&event.text, Tone::Warning, area, buffer, appearance);
    }
}

fn prompt_line(kind: PromptKind, typed: &str, appearance: Appearance) -> Line<'_> {
    let (asking, example) = match kind {
        PromptKind::Steps => (
            "steps to make",
            "or a time such as 10min; Enter steps, Esc cancels",
        ),
        PromptKind::GoTo => (
            "go to step or time",
            "a past one is replayed, a later one is run to",
        ),
        PromptKind::Until => ("run until", "such as eccentricity > 0.9 or area < 3000"),
    };
    Line::from(vec![
        format!(" {asking}: ").bold(),
        typed.into(),
        " ".reversed(),
        Span::styled(format!("  {example}"), appearance.style(Tone::Muted)),
    ])
}

/// Returns the run's last warning, while a cell on screen is collapsed or at the edge.
fn current_warning<'a>(monitor: &'a Monitor) -> Option<&'a RunEvent> {
    let events = &monitor.run.live.status.events;
    let warning = events.iter().rfind(|event| event.is_warning())?;
    let frame = monitor.run.frame();
    let holds = frame.measures.collapsed || frame.measures.at_edge;
    // Among many cells one is often at the edge, so that is told only while it is news.
    let is_old = frame.has_several_cells() && frame.mcs() > warning.mcs + 100;
    if holds && !is_old {
        Some(warning)
    } else {
        None
    }
}

/// Draws a message over as many of the lines just above `area` as it needs.
fn message(text: &str, tone: Tone, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let height = (text.chars().count().div_ceil(usize::from(area.width - 8)) as u16).clamp(1, 4);
    let area = Area {
        y: area.y - height,
        height,
        ..area
    };
    Clear.render(area, buffer);
    Paragraph::new(format!(" {}", one_line(text)))
        .style(appearance.badge(tone))
        .wrap(Wrap { trim: false })
        .render(area, buffer);
}

/// Draws the bottom line of any screen but the monitor.
pub fn notice_or_hints(
    notice: Option<&str>,
    scopes: &[Scope],
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let line = match notice {
        Some(notice) => Line::styled(one_line(notice), appearance.style(Tone::Warning)),
        None => hints_line(&hints_of(scopes), area.width, appearance),
    };
    line.render(area, buffer);
}

struct Hint {
    /// A narrow window drops the highest ranks first.
    rank: u8,
    label: &'static str,
    word: &'static str,
}

fn hints_of(scopes: &[Scope]) -> Vec<Hint> {
    let mut hints = Vec::new();
    for binding in bindings_of(scopes) {
        if let Some((rank, word)) = binding.hint {
            let label = binding.label;
            hints.push(Hint { rank, label, word });
        }
    }
    // Help and quit come last on every screen.
    hints.sort_by_key(|hint| ["?", "q"].contains(&hint.label));
    hints
}

/// In the monitor, the space bar's hint says what it would do now.
fn monitor_hints(monitor: &Monitor) -> Vec<Hint> {
    let mut hints = hints_of(monitor.scopes());
    let word = match monitor.run.replay() {
        Some(replay) if replay.playing.is_none() => {
            hints.insert(
                1,
                Hint {
                    rank: 0,
                    label: "l",
                    word: "live",
                },
            );
            "play"
        }
        None if !monitor.run.is_running() => "continue",
        _ => "pause",
    };
    if let Some(space) = hints.iter_mut().find(|hint| hint.label == "Space") {
        space.word = word;
    }
    hints
}

/// Returns a line of as many ranks of hints as fit.
fn hints_line(hints: &[Hint], width: u16, appearance: Appearance) -> Line<'static> {
    let up_to = |rank: u8| hints.iter().filter(move |hint| hint.rank <= rank);
    let fits = |&rank: &u8| {
        let widths = up_to(rank).map(|hint| hint.label.len() + hint.word.len() + 3);
        // The last hint's trailing space need not fit.
        widths.sum::<usize>() <= usize::from(width) + 1
    };
    let last_rank = (0..16).rfind(fits).unwrap_or(0);

    let label_style = appearance.style(Tone::Accent).bold();
    let mut line = Line::default();
    for hint in up_to(last_rank) {
        line.push_span(Span::styled(format!(" {}", hint.label), label_style));
        line.push_span(format!(" {} ", hint.word));
    }
    line
}

pub fn draw_help(
    scopes: &[Scope],
    scrolled: &mut usize,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let bindings: Vec<_> = bindings_of(scopes).collect();
    let label_widths = bindings.iter().map(|binding| binding.label.len());
    let label_width = label_widths.max().unwrap_or(0);
    let has_two_columns = buffer.area.width >= 80 && bindings.len() > 16;
    let rows = bindings.len().div_ceil(if has_two_columns { 2 } else { 1 });
    let column_width = |column: &[&Binding]| {
        let meaning_widths = column.iter().map(|binding| binding.meaning.len());
        (label_width + 1 + meaning_widths.max().unwrap_or(0)) as u16
    };

    let mut width = 3;
    for column in bindings.chunks(rows) {
        width += column_width(column) + 1;
    }
    let height = rows as u16 + 2;
    let hint = if height < buffer.area.height {
        "any key closes"
    } else {
        "Up and Down scroll"
    };
    let inside = dialog("help: keys", hint, (width, height), buffer, appearance);
    *scrolled = (*scrolled).min(rows.saturating_sub(inside.height.into()));

    let label_style = appearance.style(Tone::Accent).bold();
    let mut x = inside.x;
    for column in bindings.chunks(rows) {
        for (y, binding) in (inside.y..inside.bottom()).zip(column.iter().skip(*scrolled)) {
            let label = Span::styled(format!("{:label_width$} ", binding.label), label_style);
            let area = Area::new(x, y, column_width(column), 1).intersection(inside);
            Line::from(vec![label, binding.meaning.into()]).render(area, buffer);
        }
        x += column_width(column) + 1;
    }
}
