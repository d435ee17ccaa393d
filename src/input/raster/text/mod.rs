//! A raster in text is a `matrix`, a matrix framed by coordinates, or a `list` of points. Its rows of
//! numbers are first parted from the preamble above them. Without coordinates, `scan_size` looks
//! there for the size of a pixel.

pub mod list;
pub mod matrix;
mod scan_size;

use super::content::{AxisColumns, Content, MAX_PIXELS};
use super::titles::Titles;
use crate::error::{Result, refuse};
use crate::input::delimited::{
    NumberedRow, Separator, TextTable, is_ambiguous, is_missing, is_number,
};
use crate::text::rounded;

pub fn read(text: &str, rules: &dyn Titles, axes: &AxisColumns) -> Result<Content> {
    let text = NumericText::of(text)?;
    let header = joined(&text.preamble);
    let grouped = text.point_for_thousands();
    let mut content = match list::read(&text, rules, axes)? {
        Some(content) => content,
        None => {
            list::refuse_without_coordinates(&text, rules)?;
            matrix::read(text, rules)?
        }
    };
    for channel in &mut content.channels {
        if let Some(field) = grouped.filter(|_| channel.unit.sizes_pa == [1.0]) {
            channel.unit.doubt = Some(format!("the point in `{field}` could mark thousands"));
        }
    }
    scan_size::add_to(&mut content, &header);
    Ok(content)
}

pub struct NumericText<'a> {
    pub separator: Separator,
    /// The comments, titles and headers above the numbers.
    pub preamble: Vec<PreambleLine<'a>>,
    /// There is at least one. Those that end in empty fields are filled up to the others' width.
    pub rows: Vec<NumberedRow<'a>>,
    /// Whether every row begins with a quoted field and has no other, as R writes the names of
    /// rows.
    pub has_quoted_names: bool,
}

pub struct PreambleLine<'a> {
    text: &'a str,
    pub fields: Vec<&'a str>,
    pub is_comment: bool,
}

impl<'a> NumericText<'a> {
    pub fn of(text: &'a str) -> Result<Self> {
        let (table, last) = TextTable::of_numbers(text);
        let last_width = last.fields().count();
        let mut preamble = Vec::new();
        let mut rows = Vec::new();
        let mut empty_ends = Vec::new();
        let mut has_quoted_names = true;
        let mut count = 0;
        for line in table.lines() {
            let fields: Vec<&str> = line.uncommented().fields().take(MAX_PIXELS + 1).collect();
            count += fields.len();
            if count > MAX_PIXELS {
                refuse!(
                    "the text is over the limit of {MAX_PIXELS} values; crop it or scale it down"
                );
            }

            let empty_at_end = line.empty_fields_at_end();
            if rows.is_empty() && (!line.has_content() || is_title(&fields, last_width)) {
                if line.text.contains(char::is_alphanumeric) {
                    preamble.push(PreambleLine {
                        text: line.text,
                        fields,
                        is_comment: line.is_comment(),
                    });
                }
            } else if line.has_content() || (empty_at_end > 0 && is_blank(&fields)) {
                // A line such as `,,,` is a row in which every measurement failed.
                has_quoted_names &=
                    line.text.trim_start().starts_with('"') && line.text.matches('"').count() == 2;
                rows.push(NumberedRow {
                    line: line.number,
                    fields,
                });
                empty_ends.push(empty_at_end);
            }
        }

        // Spreadsheets leave blank rows at the end.
        while rows.pop_if(|row| is_blank(&row.fields)).is_some() {}
        let Some(width) = rows.iter().map(|row| row.fields.len()).max() else {
            refuse!(
                "no numbers found; give a PNG, a TIFF, an .npy, or text with one row of numbers \
                 per line"
            );
        };
        for (row, empty_at_end) in rows.iter_mut().zip(empty_ends) {
            if row.fields.len() + empty_at_end >= width {
                row.fields.resize(width, "");
            }
        }
        Ok(Self {
            separator: table.separator,
            preamble,
            rows,
            has_quoted_names,
        })
    }

    /// Tabs and spaces do not tell the locale. This finds a number such as `4.000` between them, if
    /// all with a point or a comma are of that kind.
    fn point_for_thousands(&self) -> Option<&'a str> {
        let fields = self.rows.iter().flat_map(|row| row.fields.iter().copied());
        let mut marked = fields.filter(|field| field.contains(['.', ',']) && is_number(field));
        let is_open = ![Separator::COMMA, Separator::SEMICOLON].contains(&self.separator)
            && marked.clone().all(is_ambiguous);
        marked.next().filter(|_| is_open)
    }
}

pub fn joined(lines: &[PreambleLine]) -> String {
    lines.iter().flat_map(|line| [line.text, "\n"]).collect()
}

pub fn is_blank(fields: &[&str]) -> bool {
    fields.iter().all(|field| field.is_empty())
}

pub fn is_word(field: &str) -> bool {
    !is_number(field) && !is_missing(field)
}

/// A title has words and no numbers, or it begins with a word and has another width than the rows,
/// as `Gel,2024` does. A row of the full width with numbers in it is data, even if one is mistyped.
fn is_title(fields: &[&str], width: usize) -> bool {
    if !fields.iter().any(|field| is_number(field)) {
        return fields.iter().any(|field| is_word(field));
    }
    let is_row_of_coordinates =
        fields.len() > width.max(2) && fields[1..].iter().all(|field| is_number(field));
    fields.len() != width && is_word(fields[0]) && !is_row_of_coordinates
}

/// Refuses rows that differ in width.
pub fn common_width(rows: &[NumberedRow]) -> Result<usize> {
    let Some(first) = rows.first() else {
        return Ok(0);
    };
    let width = first.fields.len();
    if let Some(other) = rows.iter().find(|row| row.fields.len() != width) {
        refuse!(
            "line {} has {} values but line {} has {width}; give every row the same number",
            other.line,
            other.fields.len(),
            first.line
        );
    }
    Ok(width)
}

// Measured coordinates, such as those of an AFM's stage, are matched to places on an even grid.
// Its spacing then gives the size of a pixel.

/// Place `i` of the axis lies at `least + i·step`. Some places may have no value, and each value
/// may be off by a little.
pub struct EvenAxis {
    least: f64,
    step: f64,
    pub count: usize,
}

impl EvenAxis {
    /// Returns `None` unless the values lie within a tenth of a step of an axis with two places or
    /// more.
    pub fn through(values: &[f64]) -> Option<Self> {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let least = *sorted.first()?;
        if !(sorted.last()? - least).is_normal() {
            return None;
        }

        // Values that differ by far less than the widest gap are one place, measured with an error.
        let widest = gaps(&sorted).fold(0.0, f64::max);
        let places = sorted.chunk_by(|a, b| b - a < widest / 8.0);
        let means: Vec<f64> = places
            .map(|place| place.iter().sum::<f64>() / place.len() as f64)
            .collect();

        // The median gap is about one step, and a gap of several steps has places without values.
        let mut gaps: Vec<f64> = gaps(&means).collect();
        gaps.sort_by(f64::total_cmp);
        let median = *gaps.get(gaps.len().saturating_sub(1) / 2)?;
        let steps: f64 = gaps.iter().map(|gap| (gap / median).round()).sum();
        let axis = Self {
            least: means[0].max(least),
            step: (means.last()? - means[0]) / steps,
            count: (steps as usize).min(MAX_PIXELS) + 1,
        };

        let is_near = |&value: &f64| {
            ((value - axis.least) / axis.step - axis.place(value) as f64).abs() < 0.1
        };
        values.iter().all(is_near).then_some(axis)
    }

    /// Does the same for the coordinates that frame a matrix, which must fill every place in order.
    pub fn of_headers(values: &[f64]) -> Option<Self> {
        let is_ordered = values.is_sorted() || values.iter().rev().is_sorted();
        Self::through(values).filter(|axis| axis.count == values.len() && is_ordered)
    }

    pub fn place(&self, value: f64) -> usize {
        (((value - self.least) / self.step).round() as usize).min(self.count - 1)
    }

    /// Whether the coordinates merely count pixels.
    fn is_index(&self) -> bool {
        self.step == 1.0 && [0.0, 1.0].contains(&self.least)
    }
}

fn gaps(sorted: &[f64]) -> impl Iterator<Item = f64> {
    sorted.windows(2).map(|pair| pair[1] - pair[0])
}

/// Works out what the x and y axes and their units say of the pixels. The channels are left empty.
///
/// An axis without a unit has that of the other. If neither has one, the size is only one to suggest:
/// a step under 0.001 is likely in metres, as instruments write it, and any other in µm.
pub fn spacing(axes: [&EvenAxis; 2], units_um: [Result<Option<f64>, String>; 2]) -> Content {
    let size_fault = units_um
        .iter()
        .find_map(|unit| unit.as_ref().err())
        .map(|fault| format!("a coordinate should be in a unit like µm, but {fault}"));
    let units_um = units_um.map(Result::unwrap_or_default);
    let stated_um = units_um[0].or(units_um[1]);
    if stated_um.is_none() && axes.iter().all(|axis| axis.is_index()) {
        return Content::default();
    }

    let (likely_um, name) = if axes[0].step < 1e-3 {
        (1e6, "metres")
    } else {
        (1.0, "µm")
    };
    let pixel_um =
        [0, 1].map(|axis| axes[axis].step * units_um[axis].or(stated_um).unwrap_or(likely_um));
    let mut assumption = None;
    if stated_um.is_none() {
        assumption = Some(format!(
            "its coordinates have no unit; in {name} they make a pixel {} µm",
            rounded(pixel_um[0])
        ));
    }
    Content {
        pixel_um: Some(pixel_um),
        has_coordinates: true,
        assumption,
        size_fault,
        ..Content::default()
    }
}
