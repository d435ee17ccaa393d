//! Drawing: a file for each screen's layout and for each panel, and the frames that they share.

mod chart;
pub mod comparison;
mod events;
pub mod fit;
pub mod folder;
mod footer;
mod header;
mod help;
mod inspector;
mod layer;
mod map;
pub mod monitor;
mod parameters;
pub mod pixels;
pub mod plain_text;
mod plots;
mod sparklines;
pub mod sweep;
mod table;

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Length;
use ratatui::layout::Rect as Area;
use ratatui::style::{Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Paragraph, Widget, Wrap};

use crate::tui::appearance::{Appearance, Tone};

const SMALLEST: (u16, u16) = (40, 12);

/// If so, says so after `headline`.
pub fn is_too_small(buffer: &mut Buffer, headline: &str) -> bool {
    let area = buffer.area;
    let is_too_small = area.width < SMALLEST.0 || area.height < SMALLEST.1;
    if is_too_small {
        let text = format!(
            "{headline}: window too small, needs {}x{}",
            SMALLEST.0, SMALLEST.1
        );
        Paragraph::new(text)
            .wrap(Wrap { trim: true })
            .render(area, buffer);
    }
    is_too_small
}

fn framed(title: &str, appearance: Appearance) -> Block<'static> {
    let title = Line::from(format!(" {title} "))
        .style(Style::reset())
        .bold();
    Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(appearance.style(Tone::Muted))
        .title(title)
}

/// Clears and frames a dialog in the middle of the screen, under the header, and returns its
/// inside.
fn dialog(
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
    inside.inner(ratatui::layout::Margin::new(1, 0))
}
