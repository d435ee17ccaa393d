//! This module lays out the monitor: the header and the timeline, the chosen view, the footer, and
//! over them any dialog.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect as Area};
use ratatui::style::Style;
use ratatui::widgets::Widget;

use super::borders::framed;
use super::window::is_too_small;
use super::{
    crawling, events, footer, header, help, inspector, map, parameters, plots, sparklines, table,
    timeline,
};
use crate::measure::{Group, describe_cells};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::picture::Picture;
use crate::tui::state::dialog::Dialog;
use crate::tui::state::monitor::{Monitor, View, cell_columns, cell_row};

pub fn draw(monitor: &mut Monitor, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture> {
    let mut pictures = Vec::new();
    if is_too_small(buffer, &format!("MCS {}", monitor.run.frame().mcs())) {
        return pictures;
    }

    let rows = [Length(1), Length(1), Fill(1), Length(1)];
    let [top, second, body, bottom] = buffer.area.layout(&Layout::vertical(rows));
    match monitor.view() {
        View::Maps => pictures = draw_maps(monitor, body, buffer, appearance),
        View::Charts => plots::over_time(&monitor.run, body, buffer, appearance),
        View::Adhesions => plots::adhesions(&monitor.run, body, buffer, appearance),
        View::Cells => draw_cell_table(monitor, body, buffer, appearance),
        View::Events => events::draw(
            &monitor.run,
            &mut monitor.panels.events_scrolled,
            body,
            buffer,
            appearance,
        ),
    }
    header::draw(&monitor.run, top, buffer, appearance);
    monitor.panels.timeline = timeline::draw(&monitor.run, second, buffer, appearance);
    footer::draw(monitor, bottom, buffer, appearance);

    let scopes = monitor.scopes();
    let live_mcs = monitor.run.live.frame.mcs();
    match &mut monitor.panels.dialog {
        Some(Dialog::Help(scrolled)) => help::draw(scopes, scrolled, buffer, appearance),
        Some(Dialog::Editor(editor)) => {
            parameters::draw(editor, &monitor.run.config, live_mcs, buffer, appearance)
        }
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
    let inspector_height = if has_cursor { inspector::HEIGHT } else { 0 };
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
        Length(2 * sparkline_height),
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
        inspector::draw(&scene, site, readout, buffer, appearance);
    }
    sparklines::draw(&monitor.run, trends, buffer, appearance);
    crawling::draw_line(&monitor.run, speed, buffer, appearance);
    pictures
}
