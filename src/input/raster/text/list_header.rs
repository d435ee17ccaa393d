//! A list of points is recognised by its header, which has titles for x and y. These rules find
//! that header in the preamble, or assume one.

use super::rows::{NumericText, joined};
use crate::input::delimited::numbers::{NumberedRow, is_number};
use crate::input::delimited::separator::Separator;
use crate::input::raster::titles::Titles;
use crate::input::units::words;

/// Without a header, fewer lines could be a small matrix.
const FEWEST_UNTITLED_POINTS: usize = 6;

pub struct ListHeader {
    /// Each title includes its unit, even if that stands on a line of its own.
    titles: Vec<String>,
    /// These are the columns of x and y.
    pub axes: [usize; 2],
    /// These are the lines above the titles, which may give a unit for all columns.
    pub remarks: String,
}

impl ListHeader {
    /// Finds the lowest line of the preamble that has a title for each column, x and y among them.
    pub fn find(text: &NumericText, rules: &dyn Titles) -> Option<Self> {
        let width = text.rows[0].fields.len();
        for line in (0..text.preamble.len()).rev() {
            let titles = titles_in(text, line, width);
            if titles.len() >= width
                && let Some(header) = Self::of(titles, rules)
                && header.axes.iter().all(|&column| column < width)
            {
                return Some(Self {
                    remarks: joined(&text.preamble[..line]),
                    ..header
                });
            }
        }
        None
    }

    /// Returns `None` unless x and y are among the titles.
    pub fn of(titles: Vec<String>, rules: &dyn Titles) -> Option<Self> {
        let x = axis_column(&titles, "x", rules)?;
        let y = axis_column(&titles, "y", rules)?;
        (x != y).then_some(Self {
            titles,
            axes: [x, y],
            remarks: String::new(),
        })
    }

    /// Takes the first two columns for x and y, if the rows have the form of a list: many short
    /// lines, each with two numbers and a value or more.
    pub fn assumed(text: &NumericText) -> Option<Self> {
        let count = text.rows.len();
        let width = text.rows[0].fields.len();
        let is_point = |row: &NumberedRow| {
            row.fields.len() == width && row.fields.iter().take(2).all(|field| is_number(field))
        };
        if count < FEWEST_UNTITLED_POINTS
            || !(3..=count).contains(&width)
            || !text.rows.iter().all(is_point)
        {
            return None;
        }
        Some(Self {
            titles: Vec::new(),
            axes: [0, 1],
            remarks: joined(&text.preamble),
        })
    }

    /// An assumed header has no titles.
    pub fn is_assumed(&self) -> bool {
        self.titles.is_empty()
    }

    pub fn title(&self, column: usize) -> &str {
        self.titles.get(column).map_or("", String::as_str)
    }
}

/// Reads one line of the preamble as the titles of `width` columns.
pub fn titles_in(text: &NumericText, line: usize, width: usize) -> Vec<String> {
    let is_spaced = text.separator == Separator::Spaces;
    let mut titles: Vec<String> = Vec::new();
    for &field in &text.preamble[line].fields {
        match titles.last_mut() {
            // Between spaces, `x (um)` is two fields.
            Some(last) if is_spaced && field.starts_with(['(', '[']) => *last += field,
            _ => titles.push(field.to_owned()),
        }
    }
    // R writes no title over the names of its rows.
    if titles.len() + 1 == width && (text.has_quoted_names || is_spaced) {
        titles.insert(0, String::new());
    }
    // The lines below may hold the units, as in `m;m;kPa`.
    for below in &text.preamble[line + 1..] {
        if below.fields.len() <= width {
            for (title, unit) in titles.iter_mut().zip(&below.fields) {
                *title += &format!(" {unit}");
            }
        }
    }
    titles
}

/// Finds the column of an axis, by a word such as `x`, `xpos` or `PositionX`. Among several, such as
/// `X Index` and `X Position (m)`, it prefers one that has a unit or says that it is a position.
fn axis_column(titles: &[String], axis: &str, rules: &dyn Titles) -> Option<usize> {
    let is_axis = |word: &str| {
        ["", "pos", "position", "coord", "coordinate"]
            .into_iter()
            .any(|more| {
                word.strip_prefix(axis) == Some(more) || word.strip_suffix(axis) == Some(more)
            })
    };
    let mut first = None;
    for (column, title) in titles.iter().enumerate() {
        let lower = title.to_lowercase();
        if !words(&lower).any(is_axis) {
            continue;
        }
        if matches!(rules.length_um(title), Ok(Some(_))) || lower.contains("pos") {
            return Some(column);
        }
        first = first.or(Some(column));
    }
    first
}
