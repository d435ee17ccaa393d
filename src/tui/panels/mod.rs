//! The monitor's layout, and a file for each panel.

pub mod chart;
mod events;
pub mod footer;
pub mod header;
pub mod help;
mod inspector;
pub mod map;
mod parameters;
mod plots;
mod sparklines;

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect as Area};
use ratatui::style::{Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Paragraph, Widget, Wrap};

use super::editor::Dialog;
use super::keys::Scope;
use super::look::{Look, Tone};
use super::monitor::{Monitor, View};

const SMALLEST: (u16, u16) = (40, 12);

pub fn draw(monitor: &mut Monitor, buffer: &mut Buffer, look: Look) {
    if is_too_small(buffer, &format!("MCS {}", monitor.frame().mcs())) {
        return;
    }
    let [top, timeline, body, bottom] =
        buffer.area.layout(&Layout::vertical([Length(1), Length(1), Fill(1), Length(1)]));
    match monitor.view {
        View::Maps => draw_maps(monitor, body, buffer, look),
        View::Charts => plots::over_time(monitor, body, buffer, look),
        View::Adhesions => plots::adhesions(monitor, body, buffer, look),
        View::Events => events::draw(monitor, body, buffer, look),
    }
    header::draw(monitor, top, buffer, look);
    header::draw_timeline(monitor, timeline, buffer, look);
    footer::draw(monitor, bottom, buffer, look);
    match &mut monitor.dialog {
        Some(Dialog::Help(scrolled)) => help::draw(Scope::Run, scrolled, buffer, look),
        Some(Dialog::Editor(editor)) => {
            parameters::draw(editor, &monitor.config, monitor.live.frame.mcs(), buffer, look)
        }
        Some(Dialog::Prompt(..)) | None => {}
    }
}

fn draw_maps(monitor: &mut Monitor, area: Area, buffer: &mut Buffer, look: Look) {
    let bars = (area.height / 11).clamp(1, 6) * u16::from(area.height >= 16);
    // In a short window the readout takes the sparklines' place, so that the maps hold still.
    let (readout, sparks) = match monitor.cursor {
        None => (0, 2 * bars.max(1)),
        Some(_) if area.height >= 30 => (inspector::HEIGHT, 2 * bars),
        Some(_) => (inspector::HEIGHT, 0),
    };
    let sparks = if sparks > 0 && area.height >= 16 { sparks.max(4) } else { sparks };
    let [maps, readout, sparks] = area.layout(&Layout::vertical([Fill(1), Length(readout), Length(sparks)]));
    match map::draw_all(monitor, maps, buffer, look) {
        Ok(scene) => {
            if let Some(site) = monitor.cursor {
                inspector::draw(&scene, site, readout, buffer, look);
            }
        }
        Err(error) => {
            Paragraph::new(crate::text::one_line(&error.to_string())).wrap(Wrap { trim: true }).render(maps, buffer)
        }
    }
    sparklines::draw(monitor, sparks, buffer, look);
}

/// If so, says so after `headline`.
pub fn is_too_small(buffer: &mut Buffer, headline: &str) -> bool {
    let area = buffer.area;
    let is_too_small = area.width < SMALLEST.0 || area.height < SMALLEST.1;
    if is_too_small {
        let text = format!("{headline}: window too small, needs {}x{}", SMALLEST.0, SMALLEST.1);
        Paragraph::new(text).wrap(Wrap { trim: true }).render(area, buffer);
    }
    is_too_small
}

fn framed(title: &str, look: Look) -> Block<'static> {
    let title = Line::from(format!(" {title} ")).style(Style::reset()).bold();
    Block::bordered().border_type(BorderType::Rounded).border_style(look.style(Tone::Muted)).title(title)
}

/// Clears and frames a dialog in the middle of the screen, under the header, and returns its inside.
fn dialog(title: &str, hint: &str, (width, height): (u16, u16), buffer: &mut Buffer, look: Look) -> Area {
    let below_header = Area { y: 1, height: buffer.area.height - 1, ..buffer.area };
    let area = below_header.centered(Length(width), Length(height));
    let block = framed(title, look)
        .border_style(look.style(Tone::Accent))
        .title_bottom(Line::from(format!(" {hint} ")).right_aligned());
    let inside = block.inner(area);
    Clear.render(area, buffer);
    block.render(area, buffer);
    inside.inner(ratatui::layout::Margin::new(1, 0))
}
