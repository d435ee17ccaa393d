//! This module says what the mouse does in the monitor: it scrubs the timeline, pans and zooms the
//! maps, and picks cells and sites.

use crossterm::event::MouseButton::Left;
use crossterm::event::MouseEventKind::{Down, Drag, ScrollDown, ScrollUp, Up};
use crossterm::event::{MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::camera::{Camera, Framing};
use super::monitor::{Grip, Monitor, PlacedMap, View};
use crate::math::grid::{Point, Rect};
use crate::measure::Frame;
use crate::model::owners::index_of;

impl Monitor<'_> {
    pub fn point(&mut self, mouse: MouseEvent) {
        let at = Position::new(mouse.column, mouse.row);
        let is_pressed = matches!(mouse.kind, Down(Left) | Drag(Left));
        if is_pressed && self.timeline.contains(at) {
            let share =
                f64::from(at.x - self.timeline.x) / f64::from((self.timeline.width - 1).max(1));
            self.rewind_to((share * self.live.status.target_mcs as f64).round() as u64);
        } else if self.view == View::Cells {
            if matches!(mouse.kind, Down(Left) | ScrollUp | ScrollDown) {
                self.cell_table.point(mouse);
                self.select(self.selected());
            }
        } else if self.view == View::Maps
            && self.dialog.is_none()
            && let Some(&map) = self.maps.iter().find(|map| map.area.contains(at))
        {
            self.point_at_map(map, mouse.kind, at);
        }
    }

    fn point_at_map(&mut self, map: PlacedMap, kind: MouseEventKind, at: Position) {
        let pixel = pixels_between(map.area.as_position(), at);
        match (kind, self.grip) {
            (ScrollUp, _) => self.hold_camera(map.camera.zoomed(1, pixel)),
            (ScrollDown, _) => self.hold_camera(map.camera.zoomed(-1, pixel)),
            (Down(Left), _) => {
                self.grip = Some(Grip {
                    last_at: at,
                    has_moved: false,
                })
            }
            (Drag(Left), Some(grip)) => {
                // Several drags can arrive between two frames, so the map as drawn may be behind.
                let camera = match self.cameras.shared {
                    Some(held) if self.cameras.framing == Framing::Fixed => held,
                    _ => map.camera,
                };
                self.hold_camera(camera.panned(pixels_between(at, grip.last_at), self.lattice()));
                self.grip = Some(Grip {
                    last_at: at,
                    has_moved: true,
                });
            }
            (Up(Left), Some(grip)) if !grip.has_moved => self.click(map.camera, pixel),
            _ => {}
        }
    }

    /// Selects the cell that the character mostly shows. On the selected cell, or on none, it sets
    /// the cursor.
    fn click(&mut self, camera: Camera, pixel: Point) {
        let cell = commonest_cell(self.frame(), camera, pixel);
        if self.frame().has_several_cells() && cell.is_some() && cell != self.selected() {
            self.select(cell);
        } else {
            self.cursor = Some(self.on_lattice(camera.site_at(pixel)));
        }
    }
}

/// A character is one pixel wide and two high.
fn pixels_between(from: Position, to: Position) -> Point {
    (
        i32::from(to.x) - i32::from(from.x),
        2 * (i32::from(to.y) - i32::from(from.y)),
    )
}

/// Returns the cell with the most sites under the character whose upper half is this pixel.
fn commonest_cell(frame: &Frame, camera: Camera, (column, row): Point) -> Option<usize> {
    let site = camera.site_at((column, row));
    let spanned = Rect::between(site, camera.site_at((column + 1, row + 2)));
    // `site` is at the pixel's middle, so the character begins half a pixel before it.
    let under = spanned
        .shifted((-spanned.width / 2, -spanned.height / 4))
        .union(Rect::bounding([site]));

    let owners = frame.owners();
    let mut cells: Vec<usize> = under
        .intersection(owners.rect())
        .points()
        .filter_map(|site| index_of(owners[site]))
        .collect();
    cells.sort_unstable();
    let most_sites = cells
        .chunk_by(|a, b| a == b)
        .max_by_key(|sites| sites.len())?;
    Some(most_sites[0])
}
