//! A unit is a size and a dimension, which is enough to compare units and to convert values. It is
//! written with names, symbols and prefixes.

use crate::text::with_digits;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// In µm, s, pN and degrees, which make the pascal 1.
    size: f64,
    /// The powers of length, time, force, angle, and of pixels or frames, which have no size.
    powers: [i32; 5],
}

impl Unit {
    pub const ONE: Self = Self::base([0, 0, 0, 0, 0]);
    pub const MICROMETRE: Self = Self::base([1, 0, 0, 0, 0]);
    pub const SECOND: Self = Self::base([0, 1, 0, 0, 0]);
    pub const PASCAL: Self = Self::base([-2, 0, 1, 0, 0]);
    const PICONEWTON: Self = Self::base([0, 0, 1, 0, 0]);
    const DEGREE: Self = Self::base([0, 0, 0, 1, 0]);

    const fn base(powers: [i32; 5]) -> Self {
        Self { size: 1.0, powers }
    }

    pub const fn scaled(self, factor: f64) -> Self {
        Self {
            size: self.size * factor,
            ..self
        }
    }

    /// Multiplies this by a power of the other.
    fn times(mut self, other: Self, power: i32) -> Self {
        self.size *= other.size.powi(power);
        for (own, other) in self.powers.iter_mut().zip(other.powers) {
            *own += other * power;
        }
        self
    }

    pub fn is_uncalibrated(self) -> bool {
        self.powers[4] != 0
    }

    /// Whether a like unit has the same size, however it was spelled.
    pub fn is_same(self, other: Self) -> bool {
        self.size_in(other) == 1.0
    }

    /// Whether both measure the same kind of thing.
    pub fn is_like(self, other: Self) -> bool {
        self.powers == other.powers
    }

    /// Says how many of a like unit make one of this.
    pub fn size_in(self, other: Self) -> f64 {
        self.convert(1.0, other)
    }

    /// Converts a value to a like unit. It is rounded so that 0.248 of `×10³ µm²` are 248.
    pub fn convert(self, value: f64, to: Self) -> f64 {
        if self == to {
            return value;
        }
        with_digits(value * self.size / to.size, 13)
    }
}

const METRE: Unit = Unit::MICROMETRE.scaled(1e6);
const NEWTON: Unit = Unit::PICONEWTON.scaled(1e12);
const JOULE: Unit = Unit::base([1, 0, 1, 0, 0]).scaled(1e18);

/// Each prefix has a symbol, a name and a factor. `M` comes before `m` so that it wins where letter
/// case is ignored.
const PREFIXES: [(&str, &str, f64); 12] = [
    ("a", "atto", 1e-18),
    ("f", "femto", 1e-15),
    ("p", "pico", 1e-12),
    ("n", "nano", 1e-9),
    ("u", "micro", 1e-6),
    ("M", "mega", 1e6),
    ("m", "milli", 1e-3),
    ("c", "centi", 1e-2),
    ("d", "deci", 1e-1),
    ("h", "hecto", 1e2),
    ("k", "kilo", 1e3),
    ("G", "giga", 1e9),
];

/// Each unit has a symbol, its names, and the prefixes that it is used with. Any prefix at all would
/// turn words such as `am` and `as` into units.
const PREFIXED: [(&str, &[&str], &str, Unit); 7] = [
    ("m", &["meter", "metre"], "pnumcdk", METRE),
    ("s", &["second", "sec"], "um", Unit::SECOND),
    ("N", &["newton"], "fpnumk", NEWTON),
    ("Pa", &["pascal"], "umhkMG", Unit::PASCAL),
    ("J", &["joule"], "afpnum", JOULE),
    ("bar", &["bar"], "mk", Unit::PASCAL.scaled(1e5)),
    ("dyn", &["dyne"], "umkM", NEWTON.scaled(1e-5)),
];

/// These take no prefix.
const PLAIN: [(&[&str], Unit); 18] = [
    (&["micron"], Unit::MICROMETRE),
    (&["å", "angstrom", "ångström"], METRE.scaled(1e-10)),
    (&["inch", "inche"], METRE.scaled(0.0254)),
    (&["ft"], METRE.scaled(0.3048)),
    (&["min", "minute"], Unit::SECOND.scaled(60.0)),
    (&["h", "hr", "hour"], Unit::SECOND.scaled(3600.0)),
    (&["d", "day"], Unit::SECOND.scaled(86_400.0)),
    (&["wk", "week"], Unit::SECOND.scaled(604_800.0)),
    (&["psi"], Unit::PASCAL.scaled(6_894.757)),
    (&["ksi", "kpsi"], Unit::PASCAL.scaled(6_894_757.0)),
    (&["atm"], Unit::PASCAL.scaled(101_325.0)),
    (&["mmhg", "torr"], Unit::PASCAL.scaled(133.322)),
    (&["erg"], JOULE.scaled(1e-7)),
    (&["°", "deg", "degree"], Unit::DEGREE),
    (
        &["rad", "radian"],
        Unit::DEGREE.scaled(180.0 / std::f64::consts::PI),
    ),
    (&["%", "percent", "pct"], Unit::ONE.scaled(0.01)),
    (&["thousand"], Unit::ONE.scaled(1e3)),
    (&["px", "pixel", "frame"], Unit::base([0, 0, 0, 0, 1])),
];

/// Finds the unit of one word, in which `u` stands for `µ`.
///
/// Letter case counts where it can tell `mPa` from `MPa`. Titles are often all in one case, so any
/// other spelling is taken too, and then `mpa` is a megapascal.
fn unit_named(word: &str) -> Option<Unit> {
    let lower = word.to_lowercase();
    let singular = lower.strip_suffix('s').filter(|rest| rest.len() > 1);
    by_symbol(word, |a, b| a == b)
        .or_else(|| by_symbol(word, str::eq_ignore_ascii_case))
        .or_else(|| by_name(&lower))
        .or_else(|| by_name(singular?))
}

/// Reads a symbol such as `Pa` or `kPa`.
fn by_symbol(word: &str, is_same: fn(&str, &str) -> bool) -> Option<Unit> {
    for (symbol, _, prefixes, unit) in PREFIXED {
        let split = word.len().checked_sub(symbol.len());
        let Some((start, end)) = split.and_then(|at| word.split_at_checked(at)) else {
            continue;
        };
        if !is_same(end, symbol) {
            continue;
        }
        if start.is_empty() {
            return Some(unit);
        }
        for (prefix, _, factor) in PREFIXES {
            if prefixes.contains(prefix) && is_same(start, prefix) {
                return Some(unit.scaled(factor));
            }
        }
    }
    None
}

/// Reads a word in lower case that is at least partly spelled out, such as `minute`, `kilopascal`,
/// `kilopa` or `msec`.
fn by_name(word: &str) -> Option<Unit> {
    if let Some((_, unit)) = PLAIN.iter().find(|(names, _)| names.contains(&word)) {
        return Some(*unit);
    }
    for (symbol, names, prefixes, unit) in PREFIXED {
        if names.contains(&word) {
            return Some(unit);
        }
        for (prefix, prefix_name, factor) in PREFIXES {
            let has_named_prefix = word
                .strip_prefix(prefix_name)
                .is_some_and(|rest| names.contains(&rest) || rest.eq_ignore_ascii_case(symbol));
            let has_short_prefix = prefixes.contains(prefix)
                && word
                    .strip_prefix(prefix)
                    .is_some_and(|rest| names.contains(&rest));
            if has_named_prefix || has_short_prefix {
                return Some(unit.scaled(factor));
            }
        }
    }
    None
}

/// Whether a word is a prefix that has come apart from its unit, as in `K Pa` or `kilo pascal`.
fn is_prefix_of(word: &str, next: &str) -> bool {
    let is_name = |(_, name, _): &(&str, &str, f64)| name.eq_ignore_ascii_case(word);
    let is_of_pascal = ["k", "K", "M", "m", "h"].contains(&word) && next.eq_ignore_ascii_case("pa");
    PREFIXES.iter().any(is_name) || is_of_pascal
}

// An expression is a unit written as a product, such as `×10³ nN µm-2`: names with powers, and at
// most one factor. This parser takes a text only if all of it is such a product.

pub struct Expression {
    /// Includes the factor.
    pub unit: Unit,
    pub factor: Factor,
    /// It has this many names of units, which is 0 for a bare factor.
    pub names: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Factor {
    None,
    /// A power of ten that is written as one, such as `×1000`, `10³` or `1e3`.
    PowerOfTen,
    /// Any other number. In a title, `30 kPa` is a quantity and not a unit.
    Number,
}

impl Expression {
    /// Whether it has a name and is no quantity, so `kPa` and `×10³ Pa` count but `30 kPa` does not.
    pub fn is_unit(&self) -> bool {
        self.names > 0 && self.factor != Factor::Number
    }
}

impl Unit {
    /// Reads a unit such as `kPa`, `µm²`, `um_per_h`, `nN µm-2`, `×10³ µm²` or `0.42 um^2`.
    pub fn parse(text: &str) -> Option<Self> {
        read(text).map(|expression| expression.unit)
    }
}

/// Gives each sign one spelling: `u` for micro, `^` before a power, and `*` for times.
fn spelled_plainly(text: &str) -> String {
    const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";
    const PLAIN: &[u8] = b"0123456789-+";
    // ImageJ and OME escape the micro sign, and `Â` is left where UTF-8 was read as Latin-1.
    let text = text
        .replace("\\u00B5", "u")
        .replace("\\u00b5", "u")
        .replace("&#181;", "u");
    let mut plain = String::new();
    let mut is_raised = false;
    for symbol in text.replace("**", "^").replace("mm Hg", "mmHg").chars() {
        let raised = SUPERSCRIPTS.chars().position(|other| other == symbol);
        if raised.is_some() && !is_raised {
            plain.push('^');
        }
        is_raised = raised.is_some();
        match (raised, symbol) {
            (Some(index), _) => plain.push(PLAIN[index].into()),
            (_, 'µ' | 'μ' | 'Μ') => plain.push('u'),
            (_, '×' | '·' | '⋅' | '∙') => plain.push('*'),
            (_, '−' | '–') => plain.push('-'),
            (_, 'Â' | '(' | ')' | '{' | '}' | '$') => {}
            (_, other) => plain.push(other),
        }
    }
    plain
}

/// A cursor holds the text that is left to read.
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn take_while(&mut self, holds: impl Fn(char) -> bool) -> &'a str {
        let end = self.0.find(|symbol| !holds(symbol)).unwrap_or(self.0.len());
        let (taken, rest) = self.0.split_at(end);
        self.0 = rest;
        taken
    }

    fn take(&mut self, start: &str) -> bool {
        let rest = self.0.strip_prefix(start);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    fn skip_gap(&mut self) {
        self.take_while(|symbol| symbol.is_whitespace() || symbol == '_');
    }

    fn word(&mut self) -> &'a str {
        self.take_while(|symbol| symbol.is_alphabetic() || "%°".contains(symbol))
    }

    fn signed_integer(&mut self) -> Option<i32> {
        let sign = if self.take("-") { -1 } else { 1 };
        self.take("+");
        let digits = self.take_while(|symbol| symbol.is_ascii_digit());
        Some(sign * i32::from(digits.parse::<u8>().ok()?))
    }

    /// Reads the power after a name, which is 1 if none is written. R writes `µm^2` as `µm.2`. A
    /// power over 4 is not read.
    fn power(&mut self) -> Option<i32> {
        let is_written = match self.0.as_bytes() {
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => true,
            [b'.' | b'_', b'2' | b'3'] => self.take(".") || self.take("_"),
            _ => self.take("^"),
        };
        if !is_written {
            return Some(1);
        }
        self.signed_integer()
            .filter(|power| (1..=4).contains(&power.abs()))
    }

    /// Reads a number, and says whether it has an exponent, as `1e3`, `10^3` and `10-3` have.
    fn number(&mut self) -> Option<(f64, bool)> {
        let digits = self.take_while(|symbol| symbol.is_ascii_digit() || symbol == '.');
        let value: f64 = digits.parse().ok()?;
        let factor = match self.0.as_bytes() {
            [b'e' | b'E', b'0'..=b'9' | b'-' | b'+', ..] => {
                self.0 = &self.0[1..];
                value
            }
            [b'^' | b'-', ..] if digits == "10" => {
                self.take("^");
                1.0
            }
            _ => return Some((value, false)),
        };
        let exponent = self.signed_integer()?;
        Some((format!("{factor}e{exponent}").parse().ok()?, true))
    }
}

fn is_power_of_ten(value: f64) -> bool {
    (value.log10() - value.log10().round()).abs() < 1e-9
}

/// Returns `None` unless all of the text is a unit. Whatever follows `/` or `per` divides.
pub fn read(text: &str) -> Option<Expression> {
    let text = spelled_plainly(text);
    let mut cursor = Cursor(&text);
    let mut product = Product {
        expression: Expression {
            unit: Unit::ONE,
            factor: Factor::None,
            names: 0,
        },
        sign: 1,
        next_power: 1,
        last: None,
        needs_more: true,
    };
    cursor.skip_gap();
    while !cursor.0.is_empty() {
        let is_times = cursor.take("*") || cursor.take("x") || cursor.take("X");
        cursor.skip_gap();
        product.needs_more = false;
        if cursor.0.starts_with(|symbol: char| symbol.is_ascii_digit()) {
            product.read_factor(&mut cursor, is_times)?;
        } else {
            product.read_word(&mut cursor, is_times)?;
        }
        cursor.skip_gap();
    }
    let is_complete = !product.needs_more && product.expression.unit.size.is_normal();
    is_complete.then_some(product.expression)
}

/// An expression as far as it has been read. Its methods take in one more part, which
/// `is_times` says came after a multiplication sign, and return `None` if that cannot belong to it.
struct Product {
    expression: Expression,
    /// Becomes −1 after `/` or `per`.
    sign: i32,
    /// 2 after `square`, until the next name.
    next_power: i32,
    /// The last name with its power, which `squared` repeats.
    last: Option<Unit>,
    /// Whether the text must not end here, as after `per`.
    needs_more: bool,
}

impl Product {
    fn read_factor(&mut self, cursor: &mut Cursor, is_times: bool) -> Option<()> {
        let read = &mut self.expression;
        let (value, has_exponent) = cursor.number()?;
        let is_marked = is_times || has_exponent;
        // `kPa 2` has no factor, and `µm²/1000` could mean one or its inverse.
        if read.factor != Factor::None
            || (read.names > 0 && !is_marked)
            || (self.sign < 0 && !is_times)
        {
            return None;
        }
        // The 1 of `1/s` is no factor.
        if value == 1.0 && cursor.0.trim_start().starts_with('/') {
            return Some(());
        }
        read.unit = read.unit.scaled(value);
        read.factor = if is_marked && is_power_of_ten(value) {
            Factor::PowerOfTen
        } else {
            Factor::Number
        };
        Some(())
    }

    fn read_word(&mut self, cursor: &mut Cursor, is_times: bool) -> Option<()> {
        let read = &mut self.expression;
        // An `x` before the first name is an axis, as in `x_um`, or the start of another word.
        if is_times && self.last.is_none() && read.factor == Factor::None {
            return None;
        }
        // A point may join two names, as in `um.min-1`.
        if self.last.is_some() {
            cursor.take(".");
        }

        let word = if cursor.take("/") {
            "per"
        } else {
            cursor.word()
        };
        match word.to_lowercase().as_str() {
            "per" => {
                self.sign = -1;
                self.needs_more = true;
            }
            "sq" | "square" => {
                cursor.take(".");
                self.next_power = 2;
                self.needs_more = true;
            }
            "squared" => read.unit = read.unit.times(self.last.take()?, 1),
            // An area in `µm²/cell` is still an area.
            "cell" if self.sign < 0 => {}
            _ => {
                let part = name_with_power(word, cursor)?;
                let part = Unit::ONE.times(part, self.sign * self.next_power);
                read.unit = read.unit.times(part, 1);
                read.names += 1;
                self.last = Some(part);
                self.next_power = 1;
            }
        }
        Some(())
    }
}

/// Finds the unit of the `word` that has just been read, and reads its power.
fn name_with_power(word: &str, cursor: &mut Cursor) -> Option<Unit> {
    let mut word = word.to_owned();
    let mut ahead = Cursor(cursor.0);
    ahead.skip_gap();
    let next = ahead.word();
    if is_prefix_of(&word, next) {
        word += next;
        *cursor = ahead;
    }
    let power = cursor.power()?;

    // `Nm-2` and `nNum-2` are a force over an area, written without the gap.
    if let Some((force, length)) = word.rfind('N').map(|at| word.split_at(at + 1))
        && let (Some(force), Some(length)) = (unit_named(force), unit_named(length))
        && power < 0
    {
        return Some(force.times(length, power));
    }
    let unit = match (word.as_str(), word.strip_prefix("sq")) {
        // A lone `n` is a count far more often than a newton.
        ("n", _) if !cursor.0.starts_with("_per") => return None,
        // Without a power, `in` is a word.
        ("in", _) if power != 1 => unit_named("inch")?,
        (_, Some(rest)) => Unit::ONE.times(unit_named(rest)?, 2),
        _ => unit_named(&word)?,
    };
    Some(Unit::ONE.times(unit, power))
}
