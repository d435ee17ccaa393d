//! A list has a line for each point of a grid, with its x, its y and any number of values, as an
//! AFM's software exports a map. It is recognised by a header with titles for x and y.

use super::{EvenAxis, NumericText, common_width, is_blank, is_word, joined, spacing};
use crate::error::{Result, refuse};
use crate::input::delimited::{NumberedRow, Separator, is_number, numbers};
use crate::input::raster::content::{AxisColumns, Channel, Content, StiffnessUnit, checked_rect};
use crate::input::raster::titles::{Titles, names_modulus};
use crate::input::table::header::{Title, columns_named};
use crate::input::units::{Modulus, Unit, only_unit, words};
use crate::math::grid::Grid;

/// Returns `None` if the text is not a list. Without a header, it is one only if its points fill an
/// even grid, each place once.
pub fn read(text: &NumericText, rules: &dyn Titles, axes: &AxisColumns) -> Result<Option<Content>> {
    let header = match ListHeader::find(text, rules, axes) {
        None if axes.iter().any(Option::is_some) => refuse!(
            "it has no such columns as substrate.map_x_column and substrate.map_y_column name; \
             give each its title, or its number from 1"
        ),
        found => found.or_else(|| ListHeader::assumed(text)),
    };
    let Some(header) = header else {
        return Ok(None);
    };
    let content = placed(&Points::read(text, &header, rules)?, &header, rules)?;
    Ok(content.map(|content| Content {
        axes: axes.clone(),
        ..content
    }))
}

/// Reads a list that a program has in memory. The numbers come row by row.
#[cfg(feature = "python")]
pub fn of_columns(titles: Vec<String>, numbers: Vec<f64>) -> Result<Content> {
    use crate::input::raster::titles::StatedUnits;
    let width = titles.len();
    let Some(header) = ListHeader::of(titles, &StatedUnits, &AxisColumns::default()) else {
        refuse!("no two columns of numbers are titled x and y; rename those of the coordinates");
    };
    let points = Points {
        lines: (1..=numbers.len() / width).collect(),
        width,
        numbers,
        value_columns: (0..width)
            .filter(|column| !header.axes.contains(column))
            .collect(),
    };
    placed(&points, &header, &StatedUnits).map(Option::unwrap_or_default)
}

fn placed(points: &Points, header: &ListHeader, rules: &dyn Titles) -> Result<Option<Content>> {
    let Some(placement) = PointGrid::of(points, header)? else {
        return Ok(None);
    };

    let mut channels = Vec::new();
    for &column in &points.value_columns {
        let title = header.title(column);
        let value = |row: usize| points.numbers[row * points.width + column];
        channels.push(Channel {
            values: placement.row_at.map(|row| row.map_or(f64::NAN, value)),
            unit: stiffness_unit(title, &header.remarks, rules),
            is_modulus: is_of_modulus(title, rules),
            column: Some((column + 1, title.to_owned())),
        });
    }
    let units_um = header
        .axes
        .map(|column| rules.length_um(header.title(column)));
    Ok(Some(Content {
        channels,
        ..spacing(placement.axes.each_ref(), units_um)
    }))
}

/// A table of fits, with a row for each curve, has the form of a matrix. Its titles give it away: one
/// is a modulus, and another is something else that is known of a curve.
pub fn refuse_without_coordinates(text: &NumericText, rules: &dyn Titles) -> Result<()> {
    let width = text.rows[0].fields.len();
    for line in (0..text.preamble.len()).rev() {
        let titles = titles_in(text, line, width);
        let (moduli, others): (Vec<&String>, Vec<&String>) =
            titles.iter().partition(|title| is_of_modulus(title, rules));
        let Some(modulus) = moduli.first() else {
            continue;
        };
        let is_lone_column = width == 1 && text.rows.len() > 1 && !text.preamble[line].is_comment;
        // A matrix may title every column as a modulus, after one that labels the rows.
        let is_beside_others = (moduli.len() == 1 || others.len() > 1)
            && others.iter().any(|title| is_of_a_curve(title));
        let is_list = titles.len() == width && (is_lone_column || is_beside_others);
        let lengths = (1..)
            .zip(&titles)
            .filter(|(_, title)| matches!(rules.length_um(title), Ok(Some(_))));
        if is_list && let [(x, of_x), (y, of_y), ..] = lengths.collect::<Vec<(usize, _)>>()[..] {
            refuse!(
                "this is a list with a row for each curve, and none of its titles says x or y; if \
                 `{of_x:.40}` and `{of_y:.40}` are the positions, set\n\
                 substrate.map_x_column = {x}\nsubstrate.map_y_column = {y}"
            );
        } else if is_list {
            refuse!(
                "this is a list with a row for each curve and its modulus under `{modulus:.40}`, \
                 but nothing says where each was measured; export it with the columns of x and \
                 y, or arrange the moduli as a matrix"
            );
        }
    }
    Ok(())
}

fn is_of_a_curve(title: &str) -> bool {
    const NAMES: &str = "curve file filename name index id no nr number point contact baseline \
        adhesion slope height indentation depth force setpoint fit residual rms chi r r2 error err \
        sd std time";
    let lower = title.to_lowercase();
    let is_named = words(&lower).any(|word| NAMES.split_whitespace().any(|name| name == word));
    let mut bracketed = title.split(['(', ')', '[', ']']).skip(1);
    is_named || bracketed.any(|words| Unit::parse(words).is_some())
}

/// A list's numbers, with a row for each point.
struct Points {
    /// Each row comes from this line of the file.
    lines: Vec<usize>,
    width: usize,
    numbers: Vec<f64>,
    /// The columns of numbers other than x and y.
    value_columns: Vec<usize>,
}

impl Points {
    /// A column with words in it, such as the names of files, is skipped. In a coordinate or a
    /// modulus a word is a mistake, and is refused.
    fn read(text: &NumericText, header: &ListHeader, rules: &dyn Titles) -> Result<Self> {
        let mut rows: Vec<NumberedRow> = text.rows.clone();
        rows.retain(|row| !is_blank(&row.fields));
        let width = rows.iter().map(|row| row.fields.len()).max().unwrap_or(0);

        let mut value_columns = Vec::new();
        for column in (0..width).filter(|column| !header.axes.contains(column)) {
            let has_word =
                |row: &NumberedRow| row.fields.get(column).is_some_and(|field| is_word(field));
            if is_of_modulus(header.title(column), rules) || !rows.iter().any(has_word) {
                value_columns.push(column);
            } else {
                for field in rows.iter_mut().filter_map(|row| row.fields.get_mut(column)) {
                    *field = "";
                }
            }
        }
        Ok(Self {
            lines: rows.iter().map(|row| row.line).collect(),
            width: common_width(&rows)?,
            numbers: numbers(&rows, text.separator)?,
            value_columns,
        })
    }

    fn column(&self, column: usize) -> Vec<f64> {
        self.numbers
            .iter()
            .skip(column)
            .step_by(self.width)
            .copied()
            .collect()
    }
}

/// The grid that the points lie on.
struct PointGrid {
    axes: [EvenAxis; 2],
    /// Each place has the row of its point, unless the list lacks that point.
    row_at: Grid<Option<usize>>,
}

impl PointGrid {
    /// What is refused under a real header gives `None` under an assumed one, since the rows may
    /// then be a matrix.
    fn of(points: &Points, header: &ListHeader) -> Result<Option<Self>> {
        if points.value_columns.is_empty() {
            if header.is_assumed() {
                return Ok(None);
            }
            refuse!(
                "this is a list of points without values; for a map add the column of moduli, and \
                 for a cell fill the outline and save that as a mask (in Fiji: Edit > Selection > \
                 Create Mask)"
            );
        }
        let [xs, ys] = header.axes.map(|column| points.column(column));
        let (Some(x_axis), Some(y_axis)) = (EvenAxis::through(&xs), EvenAxis::through(&ys)) else {
            if header.is_assumed() {
                return Ok(None);
            }
            refuse!(
                "the x and y of this list do not lie on an even grid; give every line both, and \
                 resample it to one"
            );
        };
        if header.is_assumed() && x_axis.count * y_axis.count != points.lines.len() {
            return Ok(None);
        }

        let mut row_at = Grid::<Option<usize>>::new(checked_rect(x_axis.count, y_axis.count)?);
        for (row, (&x, &y)) in xs.iter().zip(&ys).enumerate() {
            let place = (x_axis.place(x) as i32, y_axis.place(y) as i32);
            if let Some(earlier) = row_at[place].replace(row) {
                if header.is_assumed() {
                    return Ok(None);
                }
                refuse!(
                    "lines {} and {} are at the same point; keep one",
                    points.lines[earlier],
                    points.lines[row]
                );
            }
        }
        Ok(Some(Self {
            axes: [x_axis, y_axis],
            row_at,
        }))
    }
}

/// A column whose title says nothing of its unit has that of the remarks above the header.
fn stiffness_unit(title: &str, remarks: &str, rules: &dyn Titles) -> StiffnessUnit {
    let own = rules.stiffness(title);
    if !own.sizes_pa.is_empty() || own.doubt.is_some() || own.fault.is_some() {
        return own;
    }
    let mut shared = rules.stiffness(remarks);
    if own.modulus.kind != Modulus::Young {
        shared.modulus = own.modulus;
    }
    shared
}

/// A modulus is named as one or has a unit of pressure. Its error, as in `E SD (kPa)`, is none.
fn is_of_modulus(title: &str, rules: &dyn Titles) -> bool {
    let lower = title.to_lowercase();
    let is_error = words(&lower)
        .any(|word| ["sd", "std", "err", "error", "sem", "residual", "rms"].contains(&word));
    !is_error && (names_modulus(title) || !rules.stiffness(title).sizes_pa.is_empty())
}

/// Without a header, fewer lines could be a small matrix.
const FEWEST_UNTITLED_POINTS: usize = 6;

pub struct ListHeader {
    /// Each title includes its unit, even if that stands on a line of its own.
    titles: Vec<String>,
    /// The columns of x and y.
    pub axes: [usize; 2],
    /// The lines above the titles, which may give a unit for all columns.
    pub remarks: String,
}

impl ListHeader {
    /// Finds the lowest line of the preamble that has a title for each column, x and y among them.
    /// Columns that the user has numbered need no titles.
    fn find(text: &NumericText, rules: &dyn Titles, axes: &AxisColumns) -> Option<Self> {
        let width = text.rows[0].fields.len();
        let is_of_units = |&line: &usize| {
            text.preamble[line]
                .fields
                .iter()
                .all(|field| field.is_empty() || only_unit(field).is_some())
        };
        let lines = (0..text.preamble.len())
            .rev()
            .filter(|line| !is_of_units(line));
        let headers = lines.map(|line| (line, titles_in(text, line, width)));
        for (line, titles) in headers.chain([(text.preamble.len(), vec![String::new(); width])]) {
            if titles.len() >= width
                && let Some(header) = Self::of(titles, rules, axes)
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
    fn of(titles: Vec<String>, rules: &dyn Titles, axes: &AxisColumns) -> Option<Self> {
        let column = |axis: usize| match &axes[axis] {
            Some(name) => column_named(&titles, name),
            None => axis_column(&titles, ["x", "y"][axis], rules),
        };
        let axes = [column(0)?, column(1)?];
        (axes[0] != axes[1]).then_some(Self {
            titles,
            axes,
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
    fn is_assumed(&self) -> bool {
        self.titles.is_empty()
    }

    pub fn title(&self, column: usize) -> &str {
        self.titles.get(column).map_or("", String::as_str)
    }
}

/// Finds a column by its number, counted from 1, or by its title.
pub fn column_named(titles: &[String], name: &str) -> Option<usize> {
    if let Ok(number) = name.parse::<usize>() {
        return number
            .checked_sub(1)
            .filter(|&column| column < titles.len());
    }
    let titles: Vec<Title> = titles.iter().map(|title| Title::named(title)).collect();
    let [only] = columns_named(&titles, name)[..] else {
        return None;
    };
    Some(only)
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
