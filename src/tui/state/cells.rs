//! This module lets the monitor of several cells select one and list them all. The selected cell is
//! the chosen row of the table of cells, and the maps follow it.

use super::camera::Framing;
use super::monitor::{Monitor, View};
use super::table::TableField;
use crate::measure::Member;
use crate::measure::{Course, Group, MEASURES, Measure};
use crate::tui::keys::{Action, cycled};

fn measures() -> impl Iterator<Item = &'static Measure> {
    MEASURES
        .iter()
        .filter(|measure| measure.name_for_one_cell.is_some())
}

impl Monitor<'_> {
    /// Returns the selected cell's index among the frame's members.
    pub fn selected(&self) -> Option<usize> {
        self.cell_table
            .chosen
            .filter(|&index| index < self.frame().members.len())
    }

    /// Returns the selected cell, or else all cells.
    pub fn shown_members(&self) -> &[Member] {
        let members = &self.frame().members;
        self.selected()
            .map_or(members, |index| &members[index..=index])
    }

    pub fn shown_history(&self) -> &Course {
        match self.shown_members() {
            [only] => self.live.history.of(only),
            _ => &self.live.history.all,
        }
    }

    pub fn select(&mut self, index: Option<usize>) {
        self.cell_table.chosen = index;
        self.cursor = None;
        self.cameras.framing = Framing::Follow;
    }

    /// The columns are named as in `cells.csv`. Cells without types have no column for it.
    pub fn cell_columns(&self) -> Vec<&'static str> {
        let mut names = vec!["cell"];
        if self.config.types_at(0).are_named() {
            names.push("type");
        }
        names.extend(measures().filter_map(|measure| measure.name_for_one_cell));
        names
    }

    pub fn cell_row(&self, index: usize) -> Vec<TableField> {
        let frame = self.frame();
        let member = &frame.members[index];
        let types = self.config.types_at(0);
        let mut row = vec![TableField::ranked(
            member.cell.id.to_string(),
            member.cell.id.into(),
        )];
        if types.are_named() {
            row.push(TableField::text(types.get(member.cell.type_index).name));
        }
        row.extend(
            measures().map(|measure| TableField::number(measure.at(&Group::of_cell(frame, index)))),
        );
        row
    }

    pub fn sort_cells(&mut self) {
        let count = self.frame().members.len();
        self.cell_table.order = self.cell_table.sorted(count, |index| self.cell_row(index));
    }

    /// Carries out the action if it is one on the cells, and says whether it was.
    pub fn act_on_cells(&mut self, action: Action) -> bool {
        let count = self.frame().members.len();
        match (action, self.view) {
            (Action::Select(rows) | Action::Move(0, rows), View::Cells) => {
                self.cell_table.choose_next(rows);
                self.select(self.selected());
            }
            (Action::Select(by), _) => {
                let next = match self.selected() {
                    Some(index) => cycled(index, by, count),
                    None if by > 0 => 0,
                    None => count - 1,
                };
                self.select(Some(next));
            }
            (Action::SelectAll, _) => self.select(None),
            (Action::Dismiss, _) if self.cursor.is_none() => self.select(None),
            (Action::CellTable | Action::Open, View::Cells) => self.view = View::Maps,
            (Action::CellTable, _) => self.view = View::Cells,
            (Action::Move(by, _), View::Cells) => {
                let count = self.cell_columns().len();
                self.cell_table.sort_by_next(by, count)
            }
            (Action::Reverse, _) => self.cell_table.is_reversed = !self.cell_table.is_reversed,
            _ => return false,
        }
        true
    }
}
