//! Holds the state of a sortable table with a chosen row, as `top` has. A folder's
//! runs, a sweep's runs and a run's cells are all listed with it.

use std::cmp::Ordering;

use crossterm::event::{MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect as Area};

use crate::text::{natural_key, rounded};
use crate::tui::keys::{Action, cycled};

/// One field of a row.
pub struct TableField {
    pub text: String,
    /// The field sorts by this number if it has one, and otherwise by its text.
    pub number: Option<f64>,
}

impl TableField {
    pub fn text(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            number: None,
        }
    }

    pub fn number(number: f64) -> Self {
        Self::ranked(rounded(number), number)
    }

    /// Makes a field that shows `text` but sorts by `number`.
    pub fn ranked(text: impl Into<String>, number: f64) -> Self {
        Self {
            text: text.into(),
            number: number.is_finite().then_some(number),
        }
    }
}

/// The order, choice and marks of a table. Its items are the caller's, and are known by their index.
#[derive(Default)]
pub struct TableState {
    pub sort_column: usize,
    pub is_reversed: bool,
    /// Lists the items from the top down.
    pub order: Vec<usize>,
    /// An item stays chosen when its row moves.
    pub chosen: Option<usize>,
    /// At most two items are marked, and they are kept in the order of marking.
    pub marked: Vec<usize>,
    pub first_row: usize,
    /// The rows were last drawn here.
    pub area: Area,
}

impl TableState {
    /// Returns the order of `count` items, whose fields `row` gives. Those without a number in the
    /// sort column come last either way.
    pub fn sorted(&self, count: usize, row: impl Fn(usize) -> Vec<TableField>) -> Vec<usize> {
        let keys: Vec<TableField> = (0..count)
            .map(|item| row(item).swap_remove(self.sort_column))
            .collect();
        let names: Vec<_> = keys.iter().map(|key| natural_key(&key.text)).collect();
        let turned = |order: Ordering| {
            if self.is_reversed {
                order.reverse()
            } else {
                order
            }
        };
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| match (keys[a].number, keys[b].number) {
            (Some(a), Some(b)) => turned(a.total_cmp(&b)),
            (None, None) => turned(names[a].cmp(&names[b])),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
        });
        order
    }

    /// Carries out an action that any list has, and says whether the items must be sorted anew.
    pub fn act(&mut self, action: Action, columns: usize) -> bool {
        match action {
            Action::Mark => self.mark(),
            Action::Move(_, rows) => self.choose_next(rows),
            Action::Sort(by) => self.sort_by_next(by, columns),
            Action::Reverse => self.is_reversed = !self.is_reversed,
            _ => {}
        }
        matches!(action, Action::Sort(_) | Action::Reverse)
    }

    pub fn sort_by_next(&mut self, by: i32, columns: usize) {
        self.sort_column = cycled(self.sort_column, by, columns);
    }

    pub fn chosen_row(&self) -> Option<usize> {
        self.order
            .iter()
            .position(|&item| Some(item) == self.chosen)
    }

    pub fn choose_next(&mut self, rows: i32) {
        let row = self
            .chosen_row()
            .map_or(0, |row| row.saturating_add_signed(rows as isize));
        self.chosen = self.order.get(row).or(self.order.last()).copied();
    }

    /// Marks the chosen item, or unmarks it. A third mark replaces the oldest.
    pub fn mark(&mut self) {
        let Some(chosen) = self.chosen else { return };
        if self.marked.contains(&chosen) {
            return self.marked.retain(|&item| item != chosen);
        }
        self.marked.push(chosen);
        self.marked.drain(..self.marked.len().saturating_sub(2));
    }

    /// Returns the two marked items, or the marked one and the chosen one, or else what to do
    /// first.
    pub fn pair(&self) -> Result<[usize; 2], &'static str> {
        match (&self.marked[..], self.chosen) {
            (&[first, second], _) => Ok([first, second]),
            (&[first], Some(second)) if first != second => Ok([first, second]),
            _ => Err("mark two runs with Space first"),
        }
    }

    pub fn point(&mut self, mouse: MouseEvent) {
        match mouse.kind {
            MouseEventKind::Down(_) => self.choose_at((mouse.column, mouse.row).into()),
            MouseEventKind::ScrollUp => self.choose_next(-3),
            MouseEventKind::ScrollDown => self.choose_next(3),
            _ => {}
        }
    }

    fn choose_at(&mut self, at: Position) {
        if self.area.contains(at)
            && let Some(&item) = self
                .order
                .get(self.first_row + usize::from(at.y - self.area.y))
        {
            self.chosen = Some(item);
        }
    }
}
