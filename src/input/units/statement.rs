//! A statement is all that a title says of the unit of its values.
//!
//! A unit in brackets comes before any word that looks like one, so `E_Pa (kPa)` is in kPa.
//! Whatever looks like a unit and is not a fitting one is a fault, and is never passed over as if
//! the title named none.

use std::ops::Range;

use super::expression::{self, Expression, Factor, Unit, is_power_of_ten};
use crate::error::{Result, refuse};

#[derive(Clone, Debug)]
pub struct NamedUnit {
    pub unit: Unit,
    /// The unit as the title spells it.
    pub words: String,
}

#[derive(Debug, Default)]
pub struct Statement {
    /// The fitting units that it names, each once.
    pub units: Vec<NamedUnit>,
    /// Says why its values cannot be taken as they stand.
    pub fault: Option<String>,
    /// Words that may be a unit or a remark. They matter only where no unit is named.
    pub doubt: Option<String>,
}

impl Statement {
    /// `wanted` is any unit of the right kind, and is also the one that a lone factor multiplies.
    pub fn of(title: &str, wanted: Unit) -> Self {
        let mut statement = Self::default();
        let (mut outside, bracketed) = split_at_brackets(title);
        let mut factor = None;
        let mut strange = None;
        for part in bracketed
            .iter()
            .flat_map(|inside| inside.split([',', ';', ':']))
        {
            match Bracketed::of(part.trim(), wanted) {
                Bracketed::Unit(unit) => statement.add(unit, part.trim()),
                Bracketed::Factor(size) => factor = Some((size, part.trim())),
                Bracketed::Remark => {}
                Bracketed::Strange => strange = Some(part.trim()),
                Bracketed::Unknown => {
                    statement.doubt = Some(part.trim().to_owned());
                    outside += &format!(" ; {part}");
                }
            }
        }

        if statement.units.is_empty() {
            match strange {
                Some(words) => statement.fault = Some(unfit(words)),
                None => outside = statement.read_words(&outside, wanted),
            }
        }
        if let Some((size, words)) = factor {
            statement.multiply(size, words, wanted);
        }

        statement.fault = stray_scaling(&outside).or(statement.fault);
        if is_logarithm(title) {
            statement.fault = Some("its title says that it holds logarithms".to_owned());
        }
        statement
    }

    /// Gives the one unit that it names, if any. Refuses a fault, two units, or a doubt in place of
    /// a unit.
    pub fn unit(self) -> Result<Option<NamedUnit>> {
        match (&self.fault, &self.units[..], &self.doubt) {
            (Some(fault), ..) => refuse!("{fault}"),
            (_, [only], _) => Ok(Some(only.clone())),
            (_, [first, second, ..], _) => {
                refuse!("it names both `{}` and `{}`", first.words, second.words)
            }
            (_, [], Some(words)) => refuse!("{}", unfit(words)),
            (_, [], None) => Ok(None),
        }
    }

    pub fn add(&mut self, unit: Unit, words: &str) {
        if self
            .units
            .iter()
            .all(|known| known.unit.size_in(unit) != 1.0)
        {
            let words = words.to_owned();
            self.units.push(NamedUnit { unit, words });
        }
    }

    /// Applies a factor that has brackets of its own, as in `E (×10³)`.
    fn multiply(&mut self, size: f64, words: &str, wanted: Unit) {
        if self.units.is_empty() {
            self.add(wanted, "");
        }
        for named in &mut self.units {
            named.unit = named.unit.scaled(size);
            named.words = format!("{words} {}", named.words).trim().to_owned();
        }
    }

    /// Finds the units outside brackets, and returns the text without them. One that follows a
    /// number, as in `gel_50_kPa`, is a quantity and only raises a doubt.
    fn read_words(&mut self, text: &str, wanted: Unit) -> String {
        let mut rest = text.to_owned();
        // Going from the right keeps the places valid while phrases are cut out.
        for Phrase { place, unit } in units_like(text, wanted).into_iter().rev() {
            match number_before(text, place.start) {
                Some(number) if wanted != Unit::ONE => {
                    self.doubt = Some(text[number.start..place.end].to_owned());
                }
                Some(_) => {}
                None => self.add(unit, &text[place.clone()]),
            }
            rest.replace_range(place, " ");
        }
        self.units.reverse();

        if self.units.is_empty() && wanted != Unit::ONE {
            let is_odd = |piece: &std::ops::Range<usize>| {
                looks_like_unit(&rest[piece.clone()], wanted)
                    && number_before(&rest, piece.start).is_none()
            };
            self.fault = pieces(&rest)
                .into_iter()
                .find(is_odd)
                .map(|piece| unfit(&rest[piece]));
        }
        rest
    }
}

fn unfit(words: &str) -> String {
    format!("its title has `{words:.40}`, which is not such a unit")
}

/// Words that stand in brackets beside a unit or in its place, and say nothing of it.
const REMARKS: &str = "in of the mean median average avg sd std se sem iqr ci n count counts q cell cells \
    whole single projected spread nominal measured approx afm hertz gel substrate young youngs s \
    modulus e g ch channel rep replicate day dish first third quartile";

/// Returns the text outside any brackets, and what each outermost pair holds. A `;` stands in for
/// each pair, so that no phrase runs across it.
fn split_at_brackets(title: &str) -> (String, Vec<String>) {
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
    (outside, bracketed)
}

/// What stands in brackets. The examples are from titles of an area.
pub enum Bracketed {
    /// It is a fitting unit, such as `(µm²)` or `(mean µm²)`.
    Unit(Unit),
    /// It is a bare power of ten, such as `(×10³)`.
    Factor(f64),
    /// It says nothing of the unit, as `(mean ± SD)`, `(n = 30)` and `(24 h)` do not.
    Remark,
    /// It looks like a unit and is not a fitting one, such as `(px^2)` or `(Pa)`.
    Strange,
    /// It could be a unit or a remark, such as `(acres)` or `(0.25 µm²)`.
    Unknown,
}

impl Bracketed {
    /// The text is tried as it stands, and then without its remarks. A fitting unit is preferred.
    pub fn of(text: &str, wanted: Unit) -> Self {
        let kept = without_remarks(text);
        let mut readings = [text, &kept].into_iter().filter_map(expression::read);
        let fitting = readings.clone().find(|read| fits(read, wanted));
        let Some(read) = fitting.or_else(|| readings.next()) else {
            return Self::of_words(text, wanted);
        };

        match read.factor {
            Factor::PowerOfTen if read.names == 0 => Self::Factor(read.unit.size),
            // Such as `x103`, which has lost its superscript.
            Factor::Number if text.starts_with(['x', 'X', '×', '*']) => Self::Strange,
            Factor::Number => Self::of_quantity(&read, &kept, wanted),
            _ if fits(&read, wanted) => Self::Unit(read.unit),
            _ if is_aside(read.unit, wanted) || words(text).all(is_remark) => Self::Remark,
            _ => Self::Strange,
        }
    }

    /// Judges an expression with a plain number in it. `(30 kPa)` in the title of an area names a
    /// condition, while `(1000 µm²)` is its unit.
    fn of_quantity(read: &Expression, text: &str, wanted: Unit) -> Self {
        let first_word = text.split(' ').next().unwrap_or_default();
        let leading: Option<f64> = first_word.parse().ok();
        if fits(read, wanted) {
            let is_round = leading.is_some_and(|size| size >= 1e3 && is_power_of_ten(size));
            // Only for a stiffness is `1000 Pa` likelier a quantity than a unit.
            if is_round && !wanted.is_like(Unit::PASCAL) {
                Self::Unit(read.unit)
            } else {
                Self::Unknown
            }
        } else if read.names == 0 && leading.is_none() {
            Self::Strange
        } else {
            Self::Remark
        }
    }

    /// Judges a text that is no expression.
    fn of_words(text: &str, wanted: Unit) -> Self {
        // A percentage, as in `(% of control)`, changes the values whatever stands beside it.
        let has_percent = text.contains('%');
        // A ratio or a count has no unit to mistake, so `AR (major/minor)` is harmless.
        let is_harmless = wanted == Unit::ONE && stray_scaling(text).is_none();
        if !has_percent && (is_harmless || words(text).all(is_remark)) {
            return Self::Remark;
        }
        if text.contains(['/', '^']) || text.eq_ignore_ascii_case("a.u.") {
            return Self::Strange;
        }
        // A unit among other words, as in `(Hertz fit in kPa)`, is read with the rest of the title.
        if !has_percent && !units_like(text, wanted).is_empty() {
            return Self::Unknown;
        }
        if pieces(text)
            .into_iter()
            .any(|piece| looks_like_unit(&text[piece], wanted))
        {
            Self::Strange
        } else {
            Self::Unknown
        }
    }
}

fn fits(read: &Expression, wanted: Unit) -> bool {
    read.names > 0 && read.unit.is_like(wanted)
}

/// A remark may end in digits or be nothing else, as `rep2` and `30` do.
fn is_remark(word: &str) -> bool {
    let stem = word.trim_end_matches(|symbol: char| symbol.is_ascii_digit());
    stem.is_empty() || is_among(stem, REMARKS)
}

fn without_remarks(text: &str) -> String {
    let is_kept = |word: &&str| *word != "±" && !is_among(word.trim_matches(['±', '\'']), REMARKS);
    text.split(' ')
        .filter(is_kept)
        .collect::<Vec<_>>()
        .join(" ")
}

// Rules that notice words in a title that cast doubt on its values, such as `px`, `log` or `×10³`.
//
// A wrong unit would spoil a fit without a sign, so they would sooner refuse a title than pass one.

/// Units that have no size until the user gives them one.
const UNCALIBRATED: &str = "px pix pxl pixel pixels voxel voxels frame frames au arb adu";

/// Whether the text is a unit and nothing else, be it in brackets or after a gap.
pub fn is_only_a_unit(text: &str) -> bool {
    let text = text.trim_matches([' ', '_', '.', '(', ')', '[', ']']);
    expression::read(text).is_some_and(|read| read.is_unit())
        || is_among(text.trim_end_matches(['^', '2', '²']), UNCALIBRATED)
}

/// Whether the title speaks of logarithms, as `log10 E`, `ln(E/Pa)` and `logE_Pa` do.
pub fn is_logarithm(title: &str) -> bool {
    pieces(title).into_iter().any(|piece| {
        let word = &title[piece];
        let is_glued = word
            .strip_prefix("log")
            .is_some_and(|rest| rest.starts_with(char::is_uppercase));
        is_glued
            || is_among(
                word.trim_end_matches(char::is_numeric),
                "log ln lg logarithm logarithmic",
            )
    })
}

/// Whether the word is in a list that is parted by spaces, whatever its letter case.
fn is_among(word: &str, list: &str) -> bool {
    list.split(' ')
        .any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether a unit tells when or at which angle the values were measured, as in `Area (24 h)`, and
/// not what they are in.
pub fn is_aside(unit: Unit, wanted: Unit) -> bool {
    (unit.is_time_or_rate() && !wanted.involves_time()) || unit.is_like(Unit::DEGREE)
}

/// Whether a word that is not a fitting unit still looks like a unit: one of another kind as in
/// `area_um`, a misspelt one such as `kkPa`, or an uncalibrated one such as `px`. Single letters
/// and `PA` have too many other meanings, and so has `frame` unless a time is wanted.
fn looks_like_unit(word: &str, wanted: Unit) -> bool {
    let stem = word.trim_end_matches(char::is_numeric);
    if word == "%" {
        return true;
    }
    if stem.chars().count() < 2
        || !stem.starts_with(char::is_alphabetic)
        || stem.eq_ignore_ascii_case("pa")
    {
        return false;
    }
    if let Some(unit) = Unit::parse(word) {
        return !is_aside(unit, wanted);
    }
    let is_like_pascal =
        stem.ends_with("Pa") || (stem.len() <= 4 && stem.to_lowercase().ends_with("pa"));
    let is_frame = stem.to_lowercase().starts_with("frame") && !wanted.involves_time();
    is_like_pascal
        || word.contains(['µ', 'μ', '²', '³'])
        || (is_among(stem, UNCALIBRATED) && !is_frame)
}

/// Gives the fault of a title that speaks of a ratio, as `normalised area` does, or that has a
/// factor outside its unit. `Area ×10³ (µm²)` is used both for values that are to be multiplied, and
/// for values that have been.
fn stray_scaling(text: &str) -> Option<String> {
    let pieces = pieces(text);
    for (index, piece) in pieces.iter().enumerate() {
        let word = &text[piece.clone()];
        let stem = word.trim_end_matches(char::is_numeric).to_lowercase();
        if is_among(&stem, "sqrt normalised normalized relative fold zscore") {
            return Some(format!(
                "its title has `{word}`, so it does not hold the values themselves"
            ));
        }

        let is_divisor = text[..piece.start].trim_end().ends_with('/');
        let is_spelled_out = stem.starts_with("thousand");
        // A factor such as `10^3` is two pieces.
        let with_next = &text[piece.start..pieces.get(index + 1).unwrap_or(piece).end];
        for phrase in [with_next, word] {
            if is_factor(phrase, is_divisor, is_spelled_out) {
                return Some(format!(
                    "the `{phrase}` in its title could multiply or divide"
                ));
            }
        }
    }
    None
}

/// Whether a phrase is a factor, such as `×10³`, `thousands`, or the `1000` that follows a slash.
fn is_factor(phrase: &str, is_divisor: bool, is_spelled_out: bool) -> bool {
    // These have lost their superscripts.
    if ["x103", "x106", "×103", "×106"].contains(&phrase) {
        return true;
    }
    let Some(read) = expression::read(phrase) else {
        return false;
    };
    let is_marked =
        read.factor == Factor::PowerOfTen || (is_divisor && is_power_of_ten(read.unit.size));
    // `x10` and `x100` are objectives.
    let is_large = !(0.5..500.0).contains(&read.unit.size) || phrase.contains(['^', '²']);
    read.unit.is_like(Unit::ONE) && is_large && (is_marked || is_spelled_out)
}

// A phrase is a stretch of free text that is a unit, as in `speed_um_per_h` or `FN 8 kPa`. These
// rules find phrases, and the numbers that make quantities of them.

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

// Rules that tell which modulus a title names. A rheometer gives the shear modulus, and the model
// takes Young's, which is about three times as large.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Modulus {
    Young,
    /// `G`, or a rheometer's storage modulus `G'`.
    Shear,
    /// `G''` or `E''`, which say nothing of stiffness.
    Loss,
}

impl Modulus {
    /// A title names Young's modulus unless it speaks only of shear. So `Storage modulus` is a
    /// shear modulus, but `Storage modulus E'` is not.
    pub fn named_in(title: &str) -> Self {
        let title = title
            .replace(['′', '’', '´', '`'], "'")
            .replace(['″', '"', '”'], "''");
        let lower = title.to_lowercase();
        let mut is_shear = false;
        let mut is_young = false;
        for (index, piece) in pieces(&title).into_iter().enumerate() {
            let after = &title[piece.end..];
            let is_in_brackets = title[..piece.start].ends_with(['(', '[']);
            // A lone letter is a symbol at the start, before a prime, or in a title that says
            // "modulus". Elsewhere it may well be a name, as in `gel G (kPa)`.
            let is_symbol = index == 0
                || after.starts_with(['\'', '*'])
                || (lower.contains("modul") && !is_in_brackets);
            match title[piece].to_lowercase().as_str() {
                "loss" => return Self::Loss,
                "g" | "e" if after.starts_with("''") => return Self::Loss,
                "shear" | "storage" | "gprime" => is_shear = true,
                "g" if is_symbol => is_shear = true,
                "e" if is_symbol => is_young = true,
                "young" | "youngs" | "tensile" => is_young = true,
                _ => {}
            }
        }
        if is_shear && !is_young {
            Self::Shear
        } else {
            Self::Young
        }
    }

    /// Gives `E/G = 2(1 + ν)` for an isotropic gel, where `E` is Young's modulus, `G` the shear
    /// modulus and `ν` Poisson's ratio.
    pub fn young_over_shear(poisson: f64) -> f64 {
        2.0 * (1.0 + poisson)
    }
}
