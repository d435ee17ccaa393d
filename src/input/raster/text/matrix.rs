//! A matrix has a row of values on each line. Programs put labels or coordinates around them, which
//! must not be taken for values.

use super::{EvenAxis, NumericText, common_width, is_word, joined, spacing};
use crate::error::{Result, refuse};
use crate::input::delimited::{NumberedRow, counts_up, is_missing, is_number, numbers};
use crate::input::raster::content::{Content, checked_rect};
use crate::input::raster::titles::Titles;
use crate::input::units::words;
use crate::math::grid::Grid;

pub fn read(mut text: NumericText, rules: &dyn Titles) -> Result<Content> {
    if let Some(content) = with_coordinates(&text, rules)? {
        return Ok(content);
    }
    drop_labels(&mut text)?;
    drop_remarks(&mut text.rows);
    let rect = checked_rect(common_width(&text.rows)?, text.rows.len())?;
    let values = Grid::from_values(rect, numbers(&text.rows, text.separator)?);

    // A column of 1, 2, 3 beside values in the thousands is suspect, though no header says so.
    let dwarfs_the_count = |(x, y)| {
        x == 0 || values[(x, y)].is_nan() || values[(x, y)] > 10.0 * f64::from(rect.height)
    };
    if rect.width > 1 && counts_up(&first_column(&text.rows)) && rect.points().all(dwarfs_the_count)
    {
        refuse!("the first column counts up by one, so it could be row numbers or data; delete it");
    }
    Ok(Content::of(
        values,
        rules.stiffness(&joined(&text.preamble)),
    ))
}

fn first_column<'a>(rows: &[NumberedRow<'a>]) -> Vec<&'a str> {
    rows.iter()
        .filter_map(|row| row.fields.first().copied())
        .collect()
}

/// Reads a matrix whose first row and first column are coordinates, around a corner that is no
/// number, such as `y\x (µm)`. Returns `None` for any other.
fn with_coordinates(text: &NumericText, rules: &dyn Titles) -> Result<Option<Content>> {
    let mut rows = text.rows.clone();
    // R leaves the corner out.
    if rows.len() > 2 && rows[0].fields.len() + 1 == rows[1].fields.len() {
        rows[0].fields.insert(0, "");
    }
    if !is_framed(&rows) {
        return Ok(None);
    }
    let corner = std::mem::take(&mut rows[0].fields[0]);
    let width = common_width(&rows)?;
    let all = numbers(&rows, text.separator)?;
    let mut down = Vec::new();
    let mut inside = Vec::new();
    for row in all.chunks(width).skip(1) {
        down.push(row[0]);
        inside.extend(&row[1..]);
    }
    framed(
        [&all[1..width], &down],
        &inside,
        corner,
        &joined(&text.preamble),
        rules,
    )
}

/// Places values, which come row by row, by the coordinates of their columns and rows. Returns `None`
/// unless those are evenly spaced.
pub fn framed(
    [across, down]: [&[f64]; 2],
    inside: &[f64],
    corner: &str,
    remarks: &str,
    rules: &dyn Titles,
) -> Result<Option<Content>> {
    let (Some(columns), Some(lines)) = (EvenAxis::of_headers(across), EvenAxis::of_headers(down))
    else {
        return Ok(None);
    };

    // The corner names the first column, as in pandas.
    let lower = corner.to_lowercase();
    let rows_are_x = words(&lower).find(|word| ["x", "y"].contains(word)) == Some("x");
    let axes = if rows_are_x {
        [&lines, &columns]
    } else {
        [&columns, &lines]
    };
    let mut values = Grid::new(checked_rect(axes[0].count, axes[1].count)?);
    for (row, &at_line) in inside.chunks(across.len()).zip(down) {
        let line = lines.place(at_line) as i32;
        for (&value, &at_column) in row.iter().zip(across) {
            let column = columns.place(at_column) as i32;
            let point = if rows_are_x {
                (line, column)
            } else {
                (column, line)
            };
            values[point] = value;
        }
    }

    let stiffness_unit = rules.stiffness(&format!("{remarks}{corner}"));
    let mut units_um = rules.corner_um(corner);
    if !rows_are_x {
        units_um.reverse();
    }
    Ok(Some(Content {
        channels: Content::of(values, stiffness_unit).channels,
        ..spacing(axes, units_um)
    }))
}

/// Whether the first row and the first column are all numbers, except for their corner.
fn is_framed(rows: &[NumberedRow]) -> bool {
    let Some((corner, across)) = rows[0].fields.split_first() else {
        return false;
    };
    let down = first_column(&rows[1..]);
    (!is_number(corner) || is_missing(corner))
        && across.len() >= 2
        && across.iter().chain(&down).all(|field| is_number(field))
}

/// Removes a first row of column numbers, and a first column of labels.
fn drop_labels(text: &mut NumericText) -> Result<()> {
    let width = text.rows.last().map_or(0, |row| row.fields.len());
    let mut is_labelled = header_shows_labels(text, width);
    let rows = &mut text.rows;

    // pandas writes `,0,1,2` over its columns. Without the corner, `0,1,2` could be values.
    let NumberedRow {
        line,
        fields: first,
    } = &rows[0];
    if first.first().is_some_and(|corner| !is_number(corner)) && counts_up(&first[1..]) {
        is_labelled = true;
        rows.remove(0);
    } else if text.preamble.is_empty()
        && counts_up(first)
        && rows.get(1).is_some_and(|next| next.fields != *first)
    {
        refuse!(
            "line {line} counts up by one, so it could be column numbers or data; delete it, \
             or put a title above it if it is data"
        );
    }

    is_labelled |= first_column(rows).into_iter().all(is_word);
    if !is_labelled
        && let Some(row) = rows.first()
        && let Some(corner) = row.fields.first()
        && is_word(corner)
    {
        refuse!(
            "line {}, column 1: `{corner:.30}` is not a number; if it is the corner of a table, \
             every coordinate beside and below it must be a number, evenly spaced",
            row.line
        );
    }
    if is_labelled && width > 1 {
        for row in rows.iter_mut().filter(|row| !row.fields.is_empty()) {
            row.fields.remove(0);
        }
    }
    Ok(())
}

/// Whether the header shows that the first column labels the rows. Its title is then empty or such
/// as `index`. Or else the column counts up, and is quoted or has no title beside R's `V1 V2 V3`.
fn header_shows_labels(text: &NumericText, width: usize) -> bool {
    let header = text.preamble.iter().rfind(|line| !line.is_comment);
    let titles = header.map_or(&[][..], |header| &header.fields);
    let is_index = |title: &str| {
        words(&title.to_lowercase())
            .next()
            .is_none_or(|word| ["index", "row", "unnamed", "y"].contains(&word))
    };
    let lacks_corner = titles.len() + 1 == width
        && titles
            .iter()
            .all(|title| title.ends_with(|c: char| c.is_ascii_digit()));
    (titles.len() == width && is_index(titles[0]))
        || ((lacks_corner || text.has_quoted_names) && counts_up(&first_column(&text.rows)))
}

/// Removes a last column that has words, such as `torn`, and no digits.
fn drop_remarks(rows: &mut [NumberedRow]) {
    let mut has_word = false;
    for row in rows.iter() {
        match row.fields[..] {
            [_, .., last] if !last.contains(|c: char| c.is_ascii_digit()) => {
                has_word |= is_word(last)
            }
            _ => return,
        }
    }
    if rows.len() > 1 && has_word {
        for row in rows {
            row.fields.pop();
        }
    }
}
