//! A `Key` describes one setting: its default, unit, range and meaning. It checks a value, and writes
//! one back as people type it.
//!
//! Keys are found by name: the fixed ones of `parameters`, and those under `types.NAME`,
//! `treatments.NAME` and `variation`, which are made when they are first asked for.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use toml::Value;

use super::parameters::KEYS;
use super::scaling::{Powers, UNSCALED};
use super::time::seconds_in;
use super::variation::find_variation_key;
use crate::error::{Error, Result, refuse};
use crate::text::{nearest, rounded, with_digits};

/// A key's type, with its inclusive range.
#[derive(Clone, Copy, Debug)]
pub enum ValueKind {
    Real(f64, f64),
    Count(i64, i64),
    Pair(f64, f64),
    /// A list of at least one pair.
    Pairs(f64, f64),
    /// A list of cells' numbers.
    Numbers,
    Choice(&'static [&'static str]),
    Switch,
    File,
    /// A column of a file, by its number or its title.
    Column,
    /// A time with its unit, such as `24h`.
    Time,
    /// The name of a treatment.
    Treatment,
}

/// What holds when a key is left out.
#[derive(Clone, Copy, Debug)]
pub enum Fallback {
    /// The default, written as TOML.
    Toml(&'static str),
    /// There is no fixed default; the text tells the user where the value comes from.
    Derived(&'static str),
}

/// The name of a key that is a choice, and the words of which it must have one.
pub type Prerequisite = (&'static str, &'static [&'static str]);

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    pub fallback: Fallback,
    pub unit: &'static str,
    pub kind: ValueKind,
    pub meaning: &'static str,
    /// Whether the value can change during a run.
    pub live: bool,
    /// The key has an effect only when this condition is met.
    pub when: Option<Prerequisite>,
    /// How the value changes when the cell is rescaled.
    pub powers: Powers,
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Key {
    pub const fn new(
        fallback: Fallback,
        unit: &'static str,
        kind: ValueKind,
        meaning: &'static str,
    ) -> Self {
        Self {
            name: "",
            fallback,
            unit,
            kind,
            meaning,
            live: false,
            when: None,
            powers: UNSCALED,
        }
    }

    pub const fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    pub const fn live(self) -> Self {
        Self { live: true, ..self }
    }

    pub const fn scales(self, powers: Powers) -> Self {
        Self { powers, ..self }
    }

    pub const fn when(self, key: &'static str, values: &'static [&'static str]) -> Self {
        Self {
            when: Some((key, values)),
            ..self
        }
    }

    pub fn is_file(&self) -> bool {
        matches!(self.kind, ValueKind::File)
    }

    /// The table that the key stands in. It is empty for a top-level key, and `types.NAME` or
    /// `treatments.NAME` for a key of those.
    pub fn section(&self) -> &'static str {
        let skipped = named_table(self.name).map_or(0, str::len);
        match self.name[skipped..].find('.') {
            Some(dot) => &self.name[..skipped + dot],
            None => "",
        }
    }

    /// The name without its section, such as `cell.shape` for `types.stiff.cell.shape`.
    pub fn leaf(&self) -> &'static str {
        self.name[self.section().len()..].trim_start_matches('.')
    }

    /// The name of the cell type that this key belongs to.
    pub fn cell_type(&self) -> Option<&'static str> {
        self.section().strip_prefix("types.")
    }

    /// The name of the treatment that this key belongs to.
    pub fn treatment(&self) -> Option<&'static str> {
        self.section().strip_prefix("treatments.")
    }

    /// The key that holds this one's value: `duration` is another way to give `mcs`.
    pub fn stored_as(&self) -> &Self {
        match self.kind {
            ValueKind::Time => key_if_any("mcs").unwrap_or(self),
            _ => self,
        }
    }

    /// Whether it is the shared key of this name, or a type's or a treatment's version of that.
    pub fn sets(&self, shared: &str) -> bool {
        self.name.ends_with(shared) && self.section() != "variation"
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.kind, ValueKind::Real(..) | ValueKind::Count(..))
    }

    /// The factor in a value of this key, if it is one such as `0.2x`.
    pub fn factor_in(&self, value: &Value) -> Option<f64> {
        let text = value.as_str().filter(|_| self.is_numeric())?;
        let digits = text.trim().strip_suffix(['x', 'X', '×'])?;
        let factor: f64 = digits.trim().parse().ok()?;
        let may_be_negative = matches!(self.kind, ValueKind::Real(low, _) if low < 0.0);
        (factor.is_finite() && (factor >= 0.0 || may_be_negative)).then_some(factor)
    }

    /// A value of this key, which may itself be a factor, multiplied by a factor.
    pub fn times(&self, value: Option<Value>, factor: f64) -> Result<Value> {
        // The product keeps fewer digits than a double has, so that 0.001 × 0.2 reads 0.0002.
        let product = |other: f64| with_digits(other * factor, 14);
        let multiplied = match &value {
            Some(value) if factor == 1.0 => value.clone(),
            Some(value) if let Some(other) = self.factor_in(value) => as_factor(product(other)),
            Some(value) if let Some(other) = number(value) => product(other).into(),
            _ => refuse!(
                "{}: it has no number for {factor}x to multiply; give the value itself",
                self.name
            ),
        };
        self.accept(&multiplied)
    }

    /// Reads a value as typed on the command line or in the monitor, where quotes are optional.
    pub fn parse(&self, text: &str) -> Result<Value> {
        let text = text.trim();
        let parsed = match self.kind {
            ValueKind::Pair(..) | ValueKind::Numbers if !text.starts_with('[') => {
                format!("[{text}]").parse().ok()
            }
            ValueKind::Pairs(..) if !text.replace(' ', "").starts_with("[[") => {
                format!("[{text}]").parse().ok()
            }
            ValueKind::File => text.parse().ok().filter(Value::is_str),
            _ => text.parse().ok(),
        };
        self.accept(&parsed.unwrap_or_else(|| Value::from(text)))
    }

    /// The value in this key's own type, if it is one the key allows. A factor stays one, and so
    /// does a time in place of steps.
    pub fn accept(&self, value: &Value) -> Result<Value> {
        let accepted = match (self.factor_in(value), value.as_str().and_then(seconds_in)) {
            (Some(factor), _) => Ok(as_factor(factor)),
            (_, Some(_)) if self.unit == "MCS" => ValueKind::Time.accept(value, ""),
            (_, Some(seconds)) if self.unit == "s" => self.kind.accept(&seconds.into(), "s"),
            _ => self.kind.accept(value, self.unit),
        };
        accepted.map_err(|error| error.at(self.name))
    }
}

pub fn as_factor(factor: f64) -> Value {
    format!("{}x", factor + 0.0).into()
}

/// The start of a key that stands in a table which the user has named.
fn named_table(name: &str) -> Option<&'static str> {
    let starts = ["types.", "treatments."];
    starts.into_iter().find(|start| name.starts_with(start))
}

/// Ends the refusal of a seed that is too large.
pub const SHORTER_SEED: &str = "; of a larger seed take the remainder, as in int(seed) % 2**63";

impl ValueKind {
    /// The allowed values, in words.
    pub fn range(self) -> String {
        match self {
            Self::Real(low, high) => format!("{} to {}", rounded(low), rounded(high)),
            Self::Count(low, i64::MAX) => format!("{low} to 2^63 - 1"),
            Self::Count(low, high) => format!("{low} to {}", rounded(high as f64)),
            Self::Pair(low, high) => format!("[x, y], each {}", Self::Real(low, high).range()),
            Self::Pairs(low, high) => {
                format!("[[x, y], ...], each {}", Self::Real(low, high).range())
            }
            Self::Numbers => "a list of cells' numbers, such as [1, 4]".to_owned(),
            Self::Choice(words) => words.join(", "),
            Self::Switch => "true or false".to_owned(),
            Self::File => "a path".to_owned(),
            Self::Column => "a title, or a number from 1".to_owned(),
            Self::Time => "a time with its unit, such as 24h or 90min".to_owned(),
            Self::Treatment => "control, or a name under treatments".to_owned(),
        }
    }

    /// The value in this kind's own type, or an error that says what is allowed, in this unit.
    pub fn accept(self, value: &Value, unit: &str) -> Result<Value> {
        self.converted(value)
            .ok_or_else(|| self.refusal(value, unit))
    }

    fn converted(self, value: &Value) -> Option<Value> {
        match self {
            Self::Real(low, high) => {
                // Adding zero turns −0 into 0.
                real_within(value, low, high).map(|real| Value::from(real + 0.0))
            }
            Self::Count(low, high) => whole(value)
                .filter(|count| (low..=high).contains(count))
                .map(Value::from),
            Self::Pair(low, high) => {
                let [x, y] = value.as_array()?.as_slice() else {
                    return None;
                };
                Some(vec![real_within(x, low, high)?, real_within(y, low, high)?].into())
            }
            Self::Pairs(low, high) => Self::Pair(low, high)
                .each_converted(value)
                .filter(|pairs| !pairs.is_empty())
                .map(Value::from),
            Self::Numbers => Self::Count(1, u32::MAX.into())
                .each_converted(value)
                .map(Value::from),
            Self::Choice(words) => {
                let text = value.as_str()?.trim();
                let word = words.iter().find(|word| word.eq_ignore_ascii_case(text))?;
                Some(Value::from(*word))
            }
            Self::Switch => {
                let is_on: bool = plain(value).trim().to_lowercase().parse().ok()?;
                Some(is_on.into())
            }
            Self::File => value
                .as_str()
                .filter(|path| !path.is_empty())
                .map(Value::from),
            Self::Column if number(value).is_some() => Self::Count(1, 1 << 16).converted(value),
            Self::Column => Self::File.converted(value),
            Self::Time => {
                let text: String = value.as_str()?.split_whitespace().collect();
                seconds_in(value.as_str()?).map(|_| text.into())
            }
            Self::Treatment => {
                let name = value.as_str()?.trim();
                let is_control = name.eq_ignore_ascii_case(CONTROL);
                is_name(name).then(|| if is_control { CONTROL } else { name }.into())
            }
        }
    }

    fn each_converted(self, list: &Value) -> Option<Vec<Value>> {
        let items = list.as_array()?;
        items.iter().map(|item| self.converted(item)).collect()
    }

    fn refusal(self, value: &Value, unit: &str) -> Error {
        let cause = match (self, number(value)) {
            (Self::Choice(_) | Self::Switch, _) => "is not a choice",
            (Self::Pair(..), _) => "is not a pair of numbers in range",
            (Self::Pairs(..), _) => "is not a list of pairs of numbers in range",
            (Self::Numbers, _) => "is not a list of whole numbers from 1",
            (Self::File, _) => "is not a path",
            (Self::Column, _) => "is not a column",
            (Self::Time, _) => "is not a time",
            (Self::Treatment, _) => "is not a treatment's name",
            (_, None) => "is not a number",
            (_, Some(real)) if !real.is_finite() => "is not a finite number",
            (Self::Count(..), Some(real)) if real.fract() != 0.0 => "is not a whole number",
            _ => "is out of range",
        };
        let remedy = match self {
            Self::Real(..) => "a number from ",
            Self::Count(..) => "a whole number from ",
            Self::Choice(_) => "one of ",
            _ => "",
        };
        let unit = if unit.is_empty() {
            String::new()
        } else {
            format!(" ({unit})")
        };
        // NumPy's SeedSequence gives seeds of 64 and of 128 bits, which TOML cannot hold.
        let is_too_long =
            number(value).is_some_and(|real| real.is_finite() && real >= 2f64.powi(63));
        let advice = match self {
            Self::Count(0, i64::MAX) if is_too_long => SHORTER_SEED,
            _ if unit == " (MCS)" => ", or a time such as 24h",
            _ => "",
        };
        let given: String = value.to_string().chars().take(60).collect();
        Error::Input(format!(
            "{given} {cause}; give {remedy}{}{unit}{advice}",
            self.range()
        ))
    }
}

/// The number that a value holds, also if it was put in quotes.
pub fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(count) => Some(*count as f64),
        Value::Float(real) => Some(*real),
        Value::String(text) => text.trim().parse().ok(),
        _ => None,
    }
}

fn real_within(value: &Value, low: f64, high: f64) -> Option<f64> {
    number(value).filter(|real| (low..=high).contains(real))
}

fn whole(value: &Value) -> Option<i64> {
    if let Some(count) = value.as_integer() {
        return Some(count);
    }
    if let Some(text) = value.as_str()
        && let Ok(count) = text.trim().parse()
    {
        return Some(count);
    }
    // Beyond 2⁵³ a float no longer says which whole number was meant.
    let is_exact = |real: &f64| real.fract() == 0.0 && real.abs() <= 2f64.powi(53);
    number(value).filter(is_exact).map(|real| real as i64)
}

/// A count as typed, where `2e3` is 2000.
pub fn parse_count(text: &str) -> Option<u64> {
    whole(&Value::from(text))?.try_into().ok()
}

/// The message for a name that is no key, with the known name that is most like it.
pub fn unknown_key<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    format!(
        "{name}: unknown key; did you mean {}?",
        nearest(name, known).unwrap_or_default()
    )
}

/// A value as people type it: no quotes, and no `.0`.
pub fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Float(real) => real.to_string(),
        Value::Array(parts) => {
            let shown = |part: &Value| {
                if part.is_array() {
                    format!("[{}]", plain(part))
                } else {
                    plain(part)
                }
            };
            parts.iter().map(shown).collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    }
}

/// The type of the cells that no other type claims.
pub const DEFAULT_TYPE: &str = "default";
/// The treatment that changes nothing.
pub const CONTROL: &str = "control";

pub static DURATION: Key = Key::new(
    Fallback::Derived("that of mcs"),
    "",
    ValueKind::Time,
    "Time to simulate, in place of mcs",
)
.named("duration");
const TYPE_TREATMENT: Key = Key::new(
    Fallback::Derived("control"),
    "",
    ValueKind::Treatment,
    "Treatment of this type, beside that of the dish",
)
.live();

const SHARE: Key = Key::new(
    Fallback::Derived("none"),
    "",
    ValueKind::Real(0.0, 1.0),
    "Share of the cells, drawn at random",
);
const CELLS: Key = Key::new(
    Fallback::Derived("none"),
    "",
    ValueKind::Numbers,
    "The cells of this type",
);
const COHESION: Key = Key::new(
    Fallback::Derived("population.cohesion"),
    "",
    ValueKind::Real(-1.0, 1.0),
    "Cohesion between cells of these two types",
)
.live();

/// No type can override these keys, because all cells take their steps together, on one
/// neighbourhood, are placed about one centre, and are counted together.
const NEVER_BY_TYPE: [&str; 6] = [
    "cell.neighborhood_radius",
    "cell.center_um",
    "adhesion.growth_time_s",
    "adhesion.time_step_s",
    "feedback.mode",
    "division.max_cells",
];

pub fn find_key(name: &str) -> Result<&'static Key> {
    if let Some(key) = fixed_key(name) {
        return Ok(key);
    }
    match name.split('.').next() {
        Some("types") => return find_type_key(name),
        Some("treatments") => return find_treatment_key(name),
        Some("variation") => {
            return match name.split_once('.') {
                Some((_, varied)) => find_variation_key(varied),
                None => refuse!("{name}: not a key; write [variation] with \"cell.size\" = 0.5"),
            };
        }
        _ => {}
    }
    match KEYS.iter().find(|key| key.section() == name) {
        Some(key) => refuse!(
            "{name}: this is a section, not a key; name a key in it, such as {}",
            key.name
        ),
        None => refuse!("{}", unknown_key(name, fixed_keys().map(|key| key.name))),
    }
}

fn fixed_keys() -> impl Iterator<Item = &'static Key> {
    KEYS.iter().chain([&DURATION])
}

fn fixed_key(name: &str) -> Option<&'static Key> {
    fixed_keys().find(|key| key.name == name)
}

/// For names that are often no key. It spends no time on a hint.
pub fn key_if_any(name: &str) -> Option<&'static Key> {
    if is_made_on_demand(name) {
        find_key(name).ok()
    } else {
        fixed_key(name)
    }
}

/// Whether the name lies in a table whose keys are not fixed.
pub fn is_made_on_demand(name: &str) -> bool {
    named_table(name).is_some() || name.starts_with("variation.")
}

/// Whether keys stand under a table of this name.
pub fn is_section(name: &str) -> bool {
    ["types", "variation"].contains(&name) || KEYS.iter().any(|key| key.section() == name)
}

/// Whether this is a shared key that a type may have a value of its own for.
pub fn is_by_type(key: &Key) -> bool {
    [
        "cell", "traction", "adhesion", "feedback", "polarity", "division",
    ]
    .contains(&key.section())
        && !NEVER_BY_TYPE.contains(&key.name)
}

pub fn keys_by_type() -> impl Iterator<Item = &'static Key> {
    KEYS.iter().filter(|key| is_by_type(key))
}

/// The key `types.CELL_TYPE.LEAF`.
pub fn key_of_type(cell_type: &str, leaf: &str) -> Result<&'static Key> {
    find_type_key(&format!("types.{cell_type}.{leaf}"))
}

/// The shared key that a type's key overrides, if it overrides one.
pub fn shared_key(key: &Key) -> Option<&'static Key> {
    key.cell_type()?;
    let leaf = key.leaf();
    KEYS.iter().find(|shared| shared.name == leaf)
}

/// The key whose value a type's key has unless it is set.
pub fn inherited_key(key: &Key) -> Option<&'static Key> {
    match key.cell_type() {
        Some(_) if key.leaf().starts_with("cohesion.") => fixed_key("population.cohesion"),
        _ => shared_key(key).filter(|_| !key.chooses_treatment()),
    }
}

/// The key that a treatment's key changes.
pub fn changed_key(key: &Key) -> Option<&'static Key> {
    key.treatment().and_then(|_| key_if_any(key.leaf()))
}

fn find_treatment_key(name: &str) -> Result<&'static Key> {
    let Some((treatment, leaf)) = name
        .strip_prefix("treatments.")
        .and_then(|rest| rest.split_once('.'))
    else {
        refuse!(
            "{name}: not a key; write [treatments.NAME] with the keys that it changes, such as \
             traction.tension_n_per_m = \"0.2x\""
        );
    };
    check_name("treatment", treatment).map_err(|error| error.at(name))?;
    if treatment.eq_ignore_ascii_case(CONTROL) {
        refuse!("{name}: the control changes nothing; set {leaf} itself, or use another name");
    }
    if leaf.starts_with("treatment") || leaf.ends_with(".treatment") {
        refuse!("{name}: a treatment cannot hold another; give it the keys of both");
    }
    let changed = find_key(leaf).map_err(|error| error.at(format!("treatments.{treatment}")))?;
    if !changed.live {
        refuse!(
            "{name}: a treatment takes only keys that can change during a run; set {leaf} itself"
        );
    }
    let template = Key {
        fallback: Fallback::Derived("unchanged"),
        ..*changed
    };
    let name = format!("treatments.{treatment}.{}", changed.name);
    Ok(interned(name, template))
}

/// A type's version of a shared key. If that depends on a choice that a type can make for itself,
/// such as `cell.shape`, this depends on the type's choice.
fn overriding_key(cell_type: &str, shared: &Key) -> Key {
    let mut key = Key {
        fallback: Fallback::Derived("that of all cells"),
        ..*shared
    };
    if let Some((choice, words)) = shared.when
        && let Ok(own_choice) = key_of_type(cell_type, choice)
    {
        key.when = Some((own_choice.name, words));
    }
    key
}

fn find_type_key(name: &str) -> Result<&'static Key> {
    let Some((cell_type, leaf)) = name
        .strip_prefix("types.")
        .and_then(|rest| rest.split_once('.'))
    else {
        refuse!(
            "{name}: not a key; write [types.NAME] with share or cells, and keys such as \
             cell.temperature"
        );
    };
    check_name("type", cell_type).map_err(|error| error.at(name))?;
    if let Some(other) = leaf.strip_prefix("cohesion.") {
        check_name("type", other).map_err(|error| error.at(name))?;
        // A pair has one key, whichever type is named first.
        let first = cell_type.min(other);
        let second = cell_type.max(other);
        return Ok(interned(
            format!("types.{first}.cohesion.{second}"),
            COHESION,
        ));
    }

    let template = match (leaf, keys_by_type().find(|key| key.name == leaf)) {
        ("share" | "cells", _) if cell_type == DEFAULT_TYPE => {
            refuse!(
                "{name}: this type has the cells that no other has; leave the key out, or use \
                 another name"
            )
        }
        ("share", _) => SHARE,
        ("cells", _) => CELLS,
        ("treatment", _) => TYPE_TREATMENT,
        ("cohesion", _) => refuse!("{name}: name the other type too, as in {name}.{cell_type}"),
        (_, Some(shared)) => overriding_key(cell_type, shared),
        _ if leaf.starts_with("variation") || KEYS.iter().any(|key| key.name == leaf) => {
            refuse!("{name}: all cells share {leaf}; set it outside [types.{cell_type}]")
        }
        _ => {
            let known = keys_by_type()
                .map(|key| key.name)
                .chain(["share", "cells", "treatment"]);
            refuse!("types.{cell_type}.{}", unknown_key(leaf, known))
        }
    };
    Ok(interned(name.to_owned(), template))
}

/// Names become fields of tables and parts of conditions, where other characters have a meaning.
fn is_name(name: &str) -> bool {
    let is_plain = name
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    is_plain && name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.len() <= 24
}

fn check_name(kind: &str, name: &str) -> Result<()> {
    if !is_name(name) {
        refuse!("a {kind}'s name is up to 24 letters, digits, _ and -, and begins with a letter");
    }
    Ok(())
}

/// Each key is made once and then lives as long as the fixed ones, so that it serves wherever they
/// do.
pub(super) fn interned(name: String, template: Key) -> &'static Key {
    static MADE: Mutex<BTreeMap<String, &'static Key>> = Mutex::new(BTreeMap::new());
    let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
    made.entry(name)
        .or_insert_with_key(|name| Box::leak(Box::new(template.named(name.clone().leak()))))
}
