//! Draws a sortable table, scrolled so that its chosen row and its sort column show.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Rect as Area};
use ratatui::style::{Style, Stylize};
use ratatui::widgets::{Row, Table, Widget};

use crate::text::{end_within, one_line, width_of};
use crate::tui::state::table::{TableField, TableState};

const WIDEST_COLUMN: usize = 32;

/// Scrolls to the chosen row, and returns the items whose rows [`draw`] then needs.
pub fn visible(state: &mut TableState, area: Area) -> Vec<usize> {
    let height = usize::from(area.height.saturating_sub(1)).max(1);
    state.area = Area {
        y: area.y + 1,
        height: area.height.saturating_sub(1),
        ..area
    };
    if let Some(row) = state.chosen_row() {
        state.first_row = state.first_row.clamp(row.saturating_sub(height - 1), row);
    }
    state.first_row = state
        .first_row
        .min(state.order.len().saturating_sub(height));
    state
        .order
        .iter()
        .skip(state.first_row)
        .take(height)
        .copied()
        .collect()
}

pub fn draw(
    state: &TableState,
    names: &[&str],
    mut rows: Vec<(Vec<TableField>, Style)>,
    area: Area,
    buffer: &mut Buffer,
) {
    let items = state.order.iter().skip(state.first_row);
    for ((fields, _), item) in rows.iter_mut().zip(items) {
        let name = &mut fields[0].text;
        shorten(name);
        if !state.marked.is_empty() {
            let is_marked = state.marked.contains(item);
            name.insert_str(0, if is_marked { "* " } else { "  " });
        }
    }

    let arrow = if state.is_reversed { "▼" } else { "▲" };
    let mut titles = Vec::new();
    let mut widths = Vec::new();
    for (column, name) in names.iter().enumerate() {
        let is_sorted = column == state.sort_column;
        let title = format!("{name}{}", if is_sorted { arrow } else { " " });
        let mut width = title.chars().count();
        for (fields, _) in &rows {
            width = width.max(width_of(&one_line(&fields[column].text)));
        }
        titles.push(title);
        widths.push(width.clamp(5, WIDEST_COLUMN) as u16);
    }
    let (columns, constraints) = fitting_columns(&widths, state.sort_column, area.width);

    let chosen_row = state.chosen_row();
    let mut shown = Vec::new();
    for ((fields, style), row) in rows.iter().zip(state.first_row..) {
        let texts = columns.iter().map(|&column| one_line(&fields[column].text));
        let is_chosen = Some(row) == chosen_row;
        shown.push(Row::new(texts).style(if is_chosen { style.reversed() } else { *style }));
    }
    let header = Row::new(columns.iter().map(|&column| titles[column].clone()));
    Table::new(shown, constraints)
        .header(header.bold().underlined())
        .render(area, buffer);
}

/// Cuts the start off a long name, since paths differ at their ends. It leaves room for a mark.
fn shorten(name: &mut String) {
    if width_of(name) > WIDEST_COLUMN - 2 {
        *name = format!("…{}", end_within(name, WIDEST_COLUMN - 3));
    }
}

/// Returns the columns to show, and their widths. The first always shows, and the others give way
/// from the left until the sort column does.
fn fitting_columns(widths: &[u16], sort_column: usize, room: u16) -> (Vec<usize>, Vec<Constraint>) {
    let mut columns: Vec<usize> = (0..widths.len()).collect();
    let mut needed: u16 = widths
        .iter()
        .take(sort_column + 1)
        .map(|width| width + 1)
        .sum();
    while columns.len() > 2 && columns[1] < sort_column && needed > room {
        needed -= widths[columns.remove(1)] + 1;
    }

    let mut constraints = Vec::new();
    let mut used = 0;
    for &column in &columns {
        // A cut number would mislead, so only the last column, which has words, is ever cut.
        if column + 1 == widths.len() && used + 5 <= room {
            constraints.push(Constraint::Fill(1));
        } else if used + widths[column] <= room {
            constraints.push(Constraint::Length(widths[column]));
            used += widths[column] + 1;
        } else {
            break;
        }
    }
    columns.truncate(constraints.len());
    (columns, constraints)
}
