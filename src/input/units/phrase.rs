//! A phrase is a stretch of free text that is a unit, as in `speed_um_per_h` or `FN 8 kPa`. A number
//! before it makes it a quantity.

use std::ops::Range;

use super::expression::{self, Unit};
use crate::error::{Result, refuse};

/// A phrase has at most this many pieces, which is ample for `×10³ nN µm-2`.
const MOST_PIECES: usize = 7;

pub struct Phrase {
    pub place: Range<usize>,
    pub unit: Unit,
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|symbol: char| !symbol.is_alphanumeric())
        .filter(|word| !word.is_empty())
}

/// Finds the places of the text's words. A word also ends where a letter follows a digit, as in
/// `8kPa`, and before the capital in `areaUm2`.
pub fn pieces(text: &str) -> Vec<Range<usize>> {
    let mut pieces: Vec<Range<usize>> = Vec::new();
    for (at, symbol) in text.char_indices() {
        if !symbol.is_alphanumeric() && !"×%°".contains(symbol) {
            continue;
        }
        let end = at + symbol.len_utf8();
        match pieces.last_mut() {
            Some(last) if last.end == at && !begins_piece(&text[last.clone()], &text[at..]) => {
                last.end = end;
            }
            _ => pieces.push(at..end),
        }
    }
    pieces
}

/// Whether `rest` begins a new piece, though no gap parts it from the piece `before`. A capital
/// does so only after four letters or so, which keeps `kPa` and `mmHg` whole.
fn begins_piece(before: &str, rest: &str) -> bool {
    let is_after_digit =
        before.ends_with(char::is_numeric) && rest.starts_with(char::is_alphabetic);
    let is_after_word = before.len() >= 4 && before.ends_with(char::is_lowercase);
    // In `strengthPa`, the `h` could be a prefix.
    let may_have_prefix =
        rest.starts_with(['P', 'N']) && before.ends_with(['h', 'm', 'n', 'p', 'u']);
    let is_hump =
        rest.starts_with(char::is_uppercase) && !may_have_prefix || rest.starts_with("kPa");
    is_after_digit || (is_after_word && is_hump) || rest.starts_with(['×', '%']) || before == "%"
}

/// Finds, from left to right, the longest phrases that are units like the wanted one.
fn units_like(text: &str, wanted: Unit) -> Vec<Phrase> {
    let pieces = pieces(text);
    let mut phrases = Vec::new();
    let mut first = 0;
    while first < pieces.len() {
        let mut next = first + 1;
        for last in (first..pieces.len().min(first + MOST_PIECES)).rev() {
            let place = pieces[first].start..pieces[last].end;
            if let Some(unit) = unit_at(text, place.clone(), wanted) {
                phrases.push(Phrase { place, unit });
                next = last + 1;
                break;
            }
        }
        first = next;
    }
    phrases
}

/// Those of them that follow no number. In `gel_50_kPa` the unit is part of a quantity.
pub fn lone_units(text: &str, wanted: Unit) -> Vec<Phrase> {
    let mut phrases = units_like(text, wanted);
    phrases.retain(|phrase| number_before(text, phrase.place.start).is_none());
    phrases
}

/// Reads the phrase at this place. After an apostrophe it is none, so `cell's age` has no seconds.
fn unit_at(text: &str, place: Range<usize>, wanted: Unit) -> Option<Unit> {
    let before = &text[..place.start];
    let phrase = &text[place.clone()];
    let after = &text[place.end..];
    if goes_on(after) || before.ends_with(['\'', '’']) || is_polyacrylamide(before, phrase, after)
    {
        return None;
    }
    let fitting = |phrase: &str| {
        let read = expression::read(phrase)?;
        (read.is_unit() && read.unit.is_like(wanted)).then_some(read.unit)
    };
    // A title that may have no slash, such as `speed_um_min`, can only mean the quotient.
    fitting(phrase).or_else(|| fitting(&phrase.replacen(['_', '.'], "/", 1)))
}

/// Whether what follows would make another unit of a phrase, as `/mm` does of `kPa`.
fn goes_on(after: &str) -> bool {
    let next = after.trim_start_matches([' ', '_']).to_lowercase();
    let is_inverse = matches!(
        after.as_bytes(),
        [b'-', b'1'..=b'3'] | [b'-', b'1'..=b'3', b' ' | b')' | b']', ..]
    );
    is_inverse || next.starts_with(['/', '^', '⁻']) || words(&next).next() == Some("per")
}

/// `PA` is a kind of gel, unless it ends a title that is all in capitals, such as `STIFFNESS_PA`.
/// `Pa` and `pa` are the gel where they begin a title or stand before `gel`, as in
/// `pa_gel_stiffness`.
fn is_polyacrylamide(before: &str, phrase: &str, after: &str) -> bool {
    let next = words(after).next().map(str::to_lowercase);
    let begins_title = words(before).next().is_none() && next.is_some();
    let is_of_gel = next.as_ref().is_some_and(|next| next.contains("gel"));
    match phrase {
        "PA" => next.is_some() || before.contains(char::is_lowercase) || !before.ends_with('_'),
        "pa" | "Pa" => {
            begins_title || (is_of_gel && !before.ends_with(|c: char| c.is_ascii_digit()))
        }
        _ => false,
    }
}

/// Finds the number that stands before a unit, as in `gel_50_kPa`. The digits of a name such as
/// `E1` are none, unless the unit follows them without a gap.
fn number_before(text: &str, unit_start: usize) -> Option<Range<usize>> {
    let up_to_number = text[..unit_start].trim_end_matches([' ', '_', '-']);
    let before =
        up_to_number.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
    // A point or a comma after a word is punctuation.
    let is_punctuation =
        before.ends_with(char::is_alphanumeric) && text[before.len()..].starts_with(['.', ',']);
    let is_of_name =
        before.ends_with(char::is_alphabetic) && !is_punctuation && up_to_number.len() < unit_start;
    let is_number = up_to_number.ends_with(|c: char| c.is_ascii_digit()) && !is_of_name;
    is_number.then(|| before.len() + usize::from(is_punctuation)..up_to_number.len())
}

/// The quantity in a label such as `1kPa FN`.
pub struct Quantity<'a> {
    /// As it was written, with either decimal mark.
    pub number: &'a str,
    pub unit: Unit,
    /// The label's other words, in lower case.
    pub rest: String,
}

/// Returns `None` if the label has no number with a unit like the wanted one. Refuses a label that
/// has two, or a range.
pub fn quantity_in(label: &str, wanted: Unit) -> Result<Option<Quantity<'_>>> {
    let mut found = None;
    for Phrase { place, unit } in units_like(label, wanted) {
        let Some(number) = number_before(label, place.start) else {
            continue;
        };
        let before = &label[..number.start];
        if found.is_some() || continues_a_number(before, &label[number.clone()]) {
            refuse!("`{label:.40}` does not give one plain number with its unit");
        }
        let rest = format!("{before} {}", &label[place.end..]).to_lowercase();
        found = Some(Quantity {
            number: &label[number],
            unit,
            rest: words(&rest).collect::<Vec<_>>().join(" "),
        });
    }
    Ok(found)
}

/// Whether a number is only the end of something, as in `1-2`, `10 ± 2`, `0p5`, `1 000` or `>50`.
fn continues_a_number(before: &str, number: &str) -> bool {
    let tight = before.trim_end();
    let joints = [
        "-", "–", "±", "+/-", "+-", "/", "x", "×", "^", "e", "E", "p", "_", "to",
    ];
    let is_grouped = tight.len() < before.len() && number.len() == 3;
    // The longest joint counts, so that `+/-` is not taken for `-`.
    let before_joint = joints
        .iter()
        .filter_map(|joint| tight.strip_suffix(joint))
        .min_by_key(|rest| rest.len());
    let earlier = match before_joint {
        Some(earlier) => earlier.trim_end(),
        None if is_grouped => tight,
        None => "",
    };

    // The digits of a name, such as `MCF7` or `Capan-1`, are no number.
    let stem = earlier.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let is_name =
        stem.trim_end_matches('-').ends_with(char::is_alphabetic) && !tight.ends_with('p');
    tight.ends_with(['<', '>', '≤', '≥']) || (stem.len() < earlier.len() && !is_name)
}
