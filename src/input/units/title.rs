//! What a title states of its values: their unit, and which modulus they are.
//!
//! Nothing is guessed here. A title that is not plain gives the cause, and the user states the rest
//! with a key.

use serde::{Deserialize, Serialize};

use super::expression::{self, Factor, Unit};
use super::phrase::{lone_units, pieces, words};

#[derive(Clone, Debug)]
pub struct NamedUnit {
    pub unit: Unit,
    /// The unit as the title spells it.
    pub words: String,
}

/// A title's unit, `None` if it says nothing of one, or why what it says is not plain.
pub type StatedUnit = Result<Option<NamedUnit>, String>;

/// Finds the unit like the `wanted` one: alone in brackets, or else among the title's words.
pub fn unit_in(title: &str, wanted: Unit) -> StatedUnit {
    let (mut rest, bracketed) = split_at_brackets(title);
    let mut found = Vec::new();
    let mut asides = Vec::new();
    for part in &bracketed {
        let words = part.strip_prefix("in ").unwrap_or(part).to_owned();
        match only_unit(&words).filter(|unit| unit.is_like(wanted)) {
            Some(unit) => found.push(NamedUnit { unit, words }),
            None => asides.push(part.as_str()),
        }
    }
    // In `area_um2 (px)` the brackets overrule the suffix.
    if found.is_empty() && asides.iter().all(|aside| only_unit(aside).is_none()) {
        found = take_units(&mut rest, wanted);
    }

    if let Some(scale) = scale_in(&format!("{rest} ; {}", asides.join(" ; "))) {
        return Err(format!("has `{scale:.40}`, which may scale its values"));
    }
    if let Some(first) = found.first() {
        return match found.iter().find(|other| !other.unit.is_same(first.unit)) {
            Some(other) => Err(format!(
                "names both `{}` and `{}`",
                first.words, other.words
            )),
            None => Ok(found.pop()),
        };
    }
    let is_uncalibrated = |word: &&str| Unit::parse(word).is_some_and(Unit::is_uncalibrated);
    match asides.pop().or_else(|| words(&rest).find(is_uncalibrated)) {
        // A ratio has no unit to mistake, so `AR (major/minor)` is plain.
        Some(other) if wanted != Unit::ONE => Err(format!("has `{other:.40}` in place of a unit")),
        _ => Ok(None),
    }
}

/// The unit that is all of the text, be it in brackets or after a gap. `30 kPa` is none.
pub fn only_unit(text: &str) -> Option<Unit> {
    let read = expression::read(text.trim_matches([' ', '_', '.', '[', ']', '（', '）']))?;
    read.is_unit().then_some(read.unit)
}

/// Cuts the units out of a text without brackets.
fn take_units(text: &mut String, wanted: Unit) -> Vec<NamedUnit> {
    let mut found = Vec::new();
    for phrase in lone_units(text, wanted).into_iter().rev() {
        let place = phrase.place;
        let is_last = words(&text[place.end..]).next().is_none();
        // Single letters, and the names of times such as `min`, have other meanings amid a title.
        let is_plain = is_last || (place.len() > 1 && wanted != Unit::SECOND);
        // A sign that was lost in saving may have been a prefix, as in `?m2`.
        let is_whole = !text[..place.start].ends_with(['?', '\u{fffd}']);
        if is_plain && is_whole {
            found.push(NamedUnit {
                unit: phrase.unit,
                words: text[place.clone()].to_owned(),
            });
            text.replace_range(place, " ");
        }
    }
    found
}

/// Finds a factor such as `×10³`, `/ 1000` or `thousands`. Outside the unit, it is written both over
/// values that are to be multiplied and over values that have been.
pub fn scale_in(text: &str) -> Option<String> {
    let mut marked = String::new();
    for symbol in text.to_lowercase().replace("..", " ").chars() {
        // The slashes of a date follow digits.
        if "×*/".contains(symbol) && !marked.ends_with(|last: char| last.is_ascii_digit()) {
            marked += " x";
        } else if symbol != ' ' || !marked.ends_with(" x") {
            marked.push(symbol);
        }
    }
    let is_scale = |word: &&str| match expression::read(word.trim_end_matches('.')) {
        Some(read) if read.unit.is_like(Unit::ONE) && !read.unit.is_same(Unit::ONE) => {
            read.names > 0 || read.factor == Factor::PowerOfTen || word.starts_with("x10")
        }
        _ => word.starts_with('%'),
    };
    marked.split([' ', '_']).find(is_scale).map(str::to_owned)
}

/// Returns the text outside any brackets, and the parts of what the outermost pairs hold. A `;`
/// stands in for each pair, so that no phrase runs across it.
pub fn split_at_brackets(title: &str) -> (String, Vec<String>) {
    let mut outside = String::new();
    let mut bracketed: Vec<String> = Vec::new();
    let mut depth = 0;
    for symbol in title.chars() {
        let opens = "([{（".contains(symbol);
        // The brackets of a power, as in `m^(-2)`, are no remark.
        let is_of_power = opens && outside.ends_with('^');
        if depth > 0 && ")]}）".contains(symbol) {
            depth -= 1;
        }
        match bracketed.last_mut() {
            Some(inside) if depth > 0 => inside.push(symbol),
            _ if opens && !is_of_power => {
                bracketed.push(String::new());
                outside += " ; ";
            }
            _ => outside.push(symbol),
        }
        depth += usize::from(opens && !is_of_power);
    }
    let parts = bracketed.iter().flat_map(|all| all.split([',', ';', ':']));
    (outside, parts.map(|part| part.trim().to_owned()).collect())
}

/// The title's words in lower case, with `areaUm2` as two.
pub fn lower_words(title: &str) -> Vec<String> {
    let pieces = pieces(title).into_iter();
    pieces.map(|piece| title[piece].to_lowercase()).collect()
}

/// Says what the values are, if the title shows that no unit could make them usable.
pub fn unusable(title: &str) -> Option<&'static str> {
    let is_logarithm = |word: &str| {
        let stem = word.trim_end_matches(char::is_numeric);
        let is_glued = stem
            .strip_prefix("log")
            .is_some_and(|rest| rest.starts_with(char::is_uppercase));
        is_glued || ["log", "lg", "logarithm"].contains(&&*stem.to_lowercase()) || stem == "ln"
    };
    let lower = with_plain_primes(title).to_lowercase();
    // In capitals, `LN` is laminin unless it comes first.
    if words(title).any(is_logarithm) || lower.contains("ln(") || lower.starts_with("ln ") {
        Some("logarithms")
    } else if ["loss modul", "g''", "e''"]
        .iter()
        .any(|name| lower.contains(name))
    {
        Some("a loss modulus, which says nothing of stiffness")
    } else {
        None
    }
}

fn with_plain_primes(title: &str) -> String {
    title
        .replace(['′', '’', '´', '`'], "'")
        .replace(['″', '”'], "''")
        .replace("G\" ", "G'' ")
}

/// The model takes Young's modulus `E`. A rheometer gives the shear modulus, and an indenter often
/// the effective one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Modulus {
    #[default]
    Young,
    Shear,
    Effective,
}

impl Modulus {
    pub const WORDS: &[&str] = &["young", "shear", "effective"];

    pub const DOUBT: &str =
        "may not be Young's modulus; say whether it is young, shear or effective";

    pub fn word(self) -> &'static str {
        Self::WORDS[self as usize]
    }

    /// What it is multiplied by to give `E`, in an isotropic gel with this Poisson's ratio `ν`.
    pub fn young_factor(self, poisson: f64) -> f64 {
        match self {
            Self::Young => 1.0,
            Self::Shear => 2.0 * (1.0 + poisson),
            Self::Effective => 1.0 - poisson * poisson,
        }
    }

    /// Tells the user of the conversion, if there is one.
    pub fn conversion(self, poisson: f64) -> Option<String> {
        let (name, equation) = match self {
            Self::Young => return None,
            Self::Shear => ("a shear modulus G", "2(1 + ν)·G"),
            Self::Effective => ("an effective modulus M", "(1 − ν²)·M"),
        };
        Some(format!(
            "{name} is made Young's by E = {equation}, with substrate.poisson = {poisson} for ν"
        ))
    }
}

/// The modulus that a title points to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TitledModulus {
    pub kind: Modulus,
    /// Whether the title only suggests it, as `G'` and `E[eff]` do, so that a key must say.
    pub is_in_doubt: bool,
}

impl TitledModulus {
    pub fn of(title: &str) -> Self {
        let words = lower_words(title);
        let has = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
        let lower = with_plain_primes(title).to_lowercase();
        // A small `g` without a prime is any name that a user may choose.
        let has_g = pieces(title).into_iter().any(|at| &title[at] == "G")
            || (has(&["g"]) && (lower.contains("g'") || lower.contains("g*")));
        // In `shear flow` and `effective radius` the word is about something else.
        let is_of_modulus = |name: &str| {
            let mut after = words.iter().skip_while(|word| *word != name).skip(1);
            after.next().is_none_or(|next| {
                let starts = ["modul", "stiff", "storage", "elastic", "young"];
                starts.iter().any(|start| next.starts_with(start)) || only_unit(next).is_some()
            })
        };
        let (kind, is_in_doubt) = if has(&["shear"]) {
            (
                Modulus::Shear,
                !is_of_modulus("shear") || has(&["young", "youngs", "effective"]),
            )
        } else if has(&["effective"]) {
            (Modulus::Effective, !is_of_modulus("effective"))
        } else if has(&["eff", "eeff", "er", "reduced"]) || (has(&["e"]) && lower.contains("e*")) {
            (Modulus::Effective, true)
        } else if has_g || has(&["storage", "gprime"]) {
            (Modulus::Shear, true)
        } else {
            (Modulus::Young, false)
        };
        Self { kind, is_in_doubt }
    }
}
