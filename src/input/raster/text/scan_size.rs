//! The lines above a matrix may give the size of the scan, as Gwyddion's `Width: 500 µm` does, or its
//! step, as Optics11's `X Stepsize (um) 50` does. Either gives the size of a pixel.

use crate::input::raster::content::Content;
use crate::input::units::{Unit, words};
use crate::math::grid::Rect;
use crate::text::rounded;

// A label must be wholly one of these, without its spaces and its `x` or `y`. So a gel's
// `Step height` is not taken for the scan's.
const STEPS: [&str; 5] = [
    "stepsize",
    "step",
    "pixelsize",
    "pixelspacing",
    "gridspacing",
];
const SPANS: [&str; 4] = ["scansize", "imagesize", "mapsize", "scanrange"];
/// These say too little without an axis.
const SPANS_OF_AN_AXIS: [&str; 3] = ["size", "length", "range"];

/// A length along one axis, as a line states it.
#[derive(Clone)]
struct StatedLength {
    value: f64,
    /// The unit as it is written, and may be empty.
    unit: String,
    /// Whether it is the step, and not the whole scan.
    is_step: bool,
}

/// Gives the content the size of a pixel that the header states, if it has none from coordinates.
pub fn add_to(content: &mut Content, header: &str) {
    if content.has_coordinates {
        return;
    }
    let [across, down] = stated_lengths(header);
    let Some(across) = across else {
        return;
    };
    let rect = content.channels[0].values.rect();
    let sizes_um = pixel_um(&across, down.as_ref(), rect);
    content.pixel_um = sizes_um.clone().ok();
    content.size_fault = sizes_um.err();
    content.has_coordinates = content.pixel_um.is_some() || content.size_fault.is_some();
    if let Some([width_um, _]) = content.pixel_um
        && across.unit.is_empty()
    {
        content.assumption = Some(format!(
            "the size in its header has no unit; in µm it makes a pixel {} µm",
            rounded(width_um)
        ));
    }
}

/// Without a length along y, the pixels are square.
fn pixel_um(
    across: &StatedLength,
    down: Option<&StatedLength>,
    pixels: Rect,
) -> Result<[f64; 2], String> {
    let width_um = across.step_um(pixels.width)?;
    match down {
        Some(down) => Ok([width_um, down.step_um(pixels.height)?]),
        None => Ok([width_um; 2]),
    }
}

impl StatedLength {
    fn step_um(&self, pixels: i32) -> Result<f64, String> {
        let length_um = match Unit::parse(&self.unit) {
            _ if self.unit.is_empty() => self.value,
            Some(unit) if unit.is_like(Unit::MICROMETRE) => {
                unit.convert(self.value, Unit::MICROMETRE)
            }
            _ => return Err(format!("`{:.30}` in its header is no length", self.unit)),
        };
        let steps = if self.is_step { 1 } else { pixels };
        let step_um = length_um / f64::from(steps);
        if !(1e-6..1e9).contains(&step_um) {
            return Err(format!("its header makes a pixel {} µm", rounded(step_um)));
        }
        Ok(step_um)
    }
}

/// Finds the lengths along x and y. A step counts before the size of the whole scan.
fn stated_lengths(header: &str) -> [Option<StatedLength>; 2] {
    let mut found: [Option<StatedLength>; 2] = [None, None];
    for line in header.lines() {
        for (axis, length) in lengths_in(line) {
            if found[axis]
                .as_ref()
                .is_none_or(|known| length.is_step && !known.is_step)
            {
                found[axis] = Some(length);
            }
        }
    }
    found
}

/// Reads a label and one or two numbers, with a unit in brackets before them or else after them.
/// Each length comes with its axis.
fn lengths_in(line: &str) -> Vec<(usize, StatedLength)> {
    let Some(first_digit) = line.find(|symbol: char| symbol.is_ascii_digit()) else {
        return Vec::new();
    };
    let start = line[..first_digit].trim_end_matches(['.', '-']).len();
    let (label, bracketed) = split_off_unit(&line[..start]);
    let Some((axes, is_step)) = meaning(&label) else {
        return Vec::new();
    };

    // `10 x 20 µm` has a number for each axis, and one unit for both.
    let parts: Vec<(f64, &str)> = line[start..]
        .split(['×', '*'])
        .flat_map(|part| part.split(" x "))
        .filter_map(number_and_unit)
        .collect();
    let Some(&last) = parts.last() else {
        return Vec::new();
    };
    let mut lengths = Vec::new();
    for (index, &axis) in axes.iter().enumerate() {
        let (value, own_unit) = parts.get(index).copied().unwrap_or(last);
        let written = [own_unit, last.1, &bracketed];
        let unit = written.into_iter().find(|unit| !unit.is_empty());
        // A width without a unit counts pixels.
        let counts_pixels = match unit {
            Some(unit) => ["px", "pix", "point"]
                .iter()
                .any(|word| unit.starts_with(word)),
            None => !is_step,
        };
        if !counts_pixels {
            let length = StatedLength {
                value,
                unit: unit.unwrap_or_default().to_owned(),
                is_step,
            };
            lengths.push((axis, length));
        }
    }
    lengths
}

/// Parts `X step (µm):` or `x_step_um =` into the label, in lower case and without gaps, and the
/// unit.
fn split_off_unit(text: &str) -> (String, String) {
    let (before, bracketed) = text.split_once(['(', '[']).unwrap_or((text, ""));
    let (unit, after) = bracketed.split_once([')', ']']).unwrap_or((bracketed, ""));
    let mut label: Vec<&str> = words(before).chain(words(after)).collect();
    let is_length =
        |word: &mut &str| Unit::parse(word).is_some_and(|unit| unit.is_like(Unit::MICROMETRE));
    let unit = label.pop_if(is_length).unwrap_or(unit.trim());
    (label.concat().to_lowercase(), unit.to_owned())
}

/// Gives the axes that a label speaks of, and whether it is a step.
fn meaning(label: &str) -> Option<(Vec<usize>, bool)> {
    for (axis, letter, side) in [(0, "x", "width"), (1, "y", "height")] {
        match label.strip_suffix(side) {
            Some("" | "scan" | "image" | "map") => return Some((vec![axis], false)),
            Some("pixel") => return Some((vec![axis], true)),
            _ => {}
        }
        let rest = label.strip_prefix(letter).or(label.strip_suffix(letter));
        match rest {
            Some(rest) if STEPS.contains(&rest) => return Some((vec![axis], true)),
            Some(rest) if SPANS.contains(&rest) || SPANS_OF_AN_AXIS.contains(&rest) => {
                return Some((vec![axis], false));
            }
            _ => {}
        }
    }
    // A bare `step` could as well number a stage of the experiment.
    let is_step = STEPS.contains(&label) && label != "step";
    (is_step || SPANS.contains(&label)).then(|| (vec![0, 1], is_step))
}

/// Reads `500.0 µm`, `5e-4m` or `12,5`. A spreadsheet may have put separators around either part.
fn number_and_unit(text: &str) -> Option<(f64, &str)> {
    let is_filler = |symbol: char| symbol.is_whitespace() || ",;\"".contains(symbol);
    let text = text.trim_matches(is_filler);
    let longest = text
        .find(|symbol: char| !symbol.is_ascii_digit() && !".,eE+-".contains(symbol))
        .unwrap_or(text.len());
    (1..=longest.min(40)).rev().find_map(|end| {
        let value = text[..end].replace(',', ".").parse().ok()?;
        Some((value, text[end..].trim_matches(is_filler)))
    })
}
