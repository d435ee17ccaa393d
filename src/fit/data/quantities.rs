//! A column of numbers, read in the unit of a key or a measure.
//!
//! A number's unit is the first of these that there is: its own, as in `30 kPa`; that of its title or
//! its row; that of the caption above the table; the `unit` of the fit's file. None is ever assumed.

use std::collections::HashMap;

use toml::Value;

use super::LabTable;
use super::request::NamedColumn;
use crate::error::{Result, refuse};
use crate::input::delimited::{Decimal, has_number, is_number};
use crate::input::table::header::{bare, folded};
use crate::input::table::{WIDE_COLUMNS, fault_of_cell};
use crate::input::units::{NamedUnit, STIFFEST_GEL_KPA, StatedUnit, Unit, unit_in, unusable};

/// More texts than this in one column are no markers of missing values.
const MOST_MARKERS: usize = 5;

pub struct Quantities<'t> {
    table: LabTable<'t>,
    pub column: usize,
    named: &'t NamedColumn,
    pub ours: Unit,
    /// It is empty for a ratio.
    pub our_name: &'static str,
    /// The `unit` of the fit's file.
    keyed: Option<Unit>,
    in_title: StatedUnit,
    /// Counts where the title and the row say nothing.
    inherited: StatedUnit,
    /// The column that gives the unit row by row.
    unit_column: Option<usize>,
    /// The unit that goes with each text in that column.
    known: HashMap<&'t str, Unit>,
    /// The texts that the user is asked to declare as missing.
    markers: Vec<&'t str>,
    /// So many values had the star with which Prism marks those that its user has excluded.
    pub excluded: usize,
}

impl<'t> Quantities<'t> {
    /// `our_name` is the unit to read it in. It is empty for a ratio.
    pub fn of(table: LabTable<'t>, named: &'t NamedColumn, our_name: &'static str) -> Result<Self> {
        let records = table.records;
        let column = records.column(&named.title)?;
        let name = records.name(column);
        let title = &records.titles[column];
        if !title.all_names().any(|own| bare(own) == bare(&named.title)) {
            table.say(format!("`{}` is the column `{name}`", named.title));
        }
        if let Some(what) = title.names.iter().find_map(|name| unusable(name)) {
            refuse!("column `{name}` holds {what}; name a column of the values themselves");
        }

        let ours = Unit::parse(our_name).unwrap_or(Unit::ONE);
        // Bonds and sites are counted, so in `×10³ bonds` only the factor matters.
        let counted = if ours == Unit::ONE { our_name } else { "" };
        let mut keyed = None;
        if let Some(words) = &named.unit {
            keyed = match (
                Unit::parse(words),
                folded(words).replace(&folded(counted), "").trim(),
            ) {
                (None, "") => Some(Unit::ONE),
                (unit, factor) => unit.or_else(|| Unit::parse(factor)),
            };
            if !keyed.is_some_and(|unit| unit.is_like(ours)) {
                let like = if our_name.is_empty() {
                    "1 or %"
                } else {
                    our_name
                };
                refuse!("unit: `{words}` is not a unit like {like}; give one that is");
            }
        }
        let in_title = title.unit(ours, counted);
        Ok(Self {
            table,
            column,
            named,
            ours,
            our_name,
            keyed,
            inherited: caption_unit(&records.caption, ours),
            unit_column: unit_column(table, column, ours, matches!(in_title, Ok(None))),
            in_title,
            known: HashMap::new(),
            markers: Vec::new(),
            excluded: 0,
        })
    }

    /// A summary's spread has the unit of its centre, unless its own title names one.
    pub fn beside(mut self, center: &Self) -> Self {
        if matches!(center.in_title, Ok(Some(_))) {
            self.inherited = center.in_title.clone();
        }
        self.unit_column = self.unit_column.or(center.unit_column);
        self
    }

    pub fn name(&self) -> &'t str {
        self.table.records.name(self.column)
    }

    /// The texts that decide a record's value: its own, and that in the column of units.
    pub fn texts(&self, record: usize) -> [&'t str; 2] {
        let text = |column: usize| self.table.records.text(record, column);
        [text(self.column), self.unit_column.map_or("", text)]
    }

    /// A record's value in our unit, or `None` if it is missing.
    pub fn value(&mut self, record: usize) -> Result<Option<f64>> {
        let [text, _] = self.texts(record);
        let is_missing = if self.ours == Unit::SECOND {
            self.table.is_absent(text)
        } else {
            self.table.is_missing(text)
        };
        if is_missing {
            return Ok(None);
        }
        if text.strip_suffix('*').is_some_and(is_number) {
            self.excluded += 1;
            return Ok(None);
        }
        let place = |this: &Self| this.table.records.place(record, this.column);
        match self.number(record) {
            Ok(None) => self.no_value(record, "is not a number"),
            found => found.map_err(|error| error.at(place(self))),
        }
    }

    /// Gives `None` if the text is not a number, with or without a unit after it.
    pub fn number(&mut self, record: usize) -> Result<Option<f64>> {
        let [text, in_row] = self.texts(record);
        let decimal = self.table.decimal;
        let mut plain = decimal.read(text);
        // A column that the fit's file adds was typed there, whatever the table's decimal mark.
        if self.table.records.is_added(self.column) {
            plain = text
                .parse()
                .ok()
                .map_or_else(|| decimal.read_typed(text), |number| Ok(Some(number)))?;
        }
        match plain.filter(|number| number.is_finite()) {
            Some(0.0) => return Ok(Some(0.0)),
            Some(number) => return Ok(Some(self.unit(in_row).convert(number, self.ours))),
            None => {}
        }

        if let Some((number, unit)) = split_off_unit(text)
            && unit.is_like(self.ours)
        {
            let number = decimal
                .read_typed(number)?
                .filter(|number| number.is_finite());
            return Ok(number.map(|number| unit.convert(number, self.ours)));
        }
        if let Some(fault) = fault_of_cell(text) {
            refuse!("{fault}");
        }
        Ok(seconds_on_a_clock(text).filter(|_| self.ours == Unit::SECOND))
    }

    /// Refuses a record's text for this cause. If it could mark a missing value, as `-1` or `n.d.`
    /// could, the user is asked to declare that, and the reading goes on.
    pub fn no_value(&mut self, record: usize, cause: &str) -> Result<Option<f64>> {
        let [text, _] = self.texts(record);
        if self.markers.contains(&text) || self.table.is_missing(text) {
            return Ok(None);
        }
        let fault = format!(
            "{}: `{text:.30}` {cause}",
            self.table.records.place(record, self.column)
        );
        let marker = match shown_number(text, self.table.decimal) {
            Some(number) if number <= 0.0 && number.fract() == 0.0 => Value::from(number as i64),
            None if !text.contains(char::is_numeric) => Value::from(text),
            _ => refuse!("{fault}; check the column and its unit, and correct or empty the field"),
        };
        if self.markers.len() == MOST_MARKERS
            || !self.table.records.texts(self.column).any(has_number)
        {
            refuse!("{fault}; name a column of numbers");
        }
        self.markers.push(text);
        let cause = format!("{fault}; correct it, or declare that it marks a missing value");
        self.table.ask_of_table(cause, "missing", vec![marker]);
        Ok(None)
    }

    /// The unit of the numbers that have this text in the column of units.
    fn unit(&mut self, in_row: &'t str) -> Unit {
        if let Some(&unit) = self.known.get(in_row) {
            return unit;
        }
        let name = self.name();
        let place = &self.named.place;
        let unit = match (self.stated_unit(in_row), self.keyed) {
            (Ok(Some(NamedUnit { unit, words })), keyed) => {
                let said = format!("`{name}` is read in {words}");
                let is_contradicted = keyed.is_some_and(|keyed| !keyed.is_same(unit));
                if is_contradicted {
                    let file = self.table.entry.source.name();
                    let words = format!(
                        "{file}: `{name}` is in {words}, but the fit gives it another unit"
                    );
                    self.table
                        .notes
                        .borrow_mut()
                        .contradictions
                        .push((place.clone(), words));
                }
                if is_contradicted || !unit.is_same(self.ours) || matches!(self.in_title, Ok(None))
                {
                    self.table.say(said);
                }
                unit
            }
            (_, Some(keyed)) => {
                self.table
                    .notes
                    .borrow_mut()
                    .units_needed
                    .insert(place.clone());
                keyed
            }
            (Ok(None), None) if self.ours == Unit::ONE => Unit::ONE,
            (unstated, None) => self.ask_for_unit(unstated.err()),
        };
        self.known.insert(in_row, unit);
        unit
    }

    fn stated_unit(&self, in_row: &str) -> StatedUnit {
        let is_wide = self.table.entry.source.wide.is_some();
        let of_row = match in_row {
            _ if self.table.is_missing(in_row) => Ok(None),
            title if is_wide => unit_in(title, self.ours),
            unit => unit_in(&format!("({unit})"), self.ours),
        };
        match (self.in_title.clone()?, of_row) {
            (Some(own), Ok(Some(other))) if !own.unit.is_same(other.unit) => {
                Err(format!("names both `{}` and `{}`", own.words, other.words))
            }
            (Some(own), _) => Ok(Some(own)),
            (None, Ok(None)) => self.inherited.clone(),
            (None, of_row) => of_row,
        }
    }

    /// Returns the unit that it suggests, in which the reading goes on.
    fn ask_for_unit(&self, cause: Option<String>) -> Unit {
        let texts = self.table.records.texts(self.column);
        let mut numbers = texts.filter_map(|text| self.table.decimal.read(text));
        let suggested = match (&self.inherited, self.our_name) {
            (Ok(Some(named)), _) => &named.words,
            (_, "Pa") if numbers.all(|number| number < STIFFEST_GEL_KPA) => "kPa",
            (_, "") => "1",
            (_, ours) => ours,
        };
        let others = match self.our_name {
            "µm²" => "\"0.42 µm²\" for pixels of that area",
            "µm" => "\"0.65 µm\" for pixels of that side",
            "µm/h" => "\"µm/min\"",
            "s" => "\"h\", or \"5 min\" for frames at that interval",
            "Pa" => "\"Pa\" or \"kPa\"",
            _ => "\"%\" or \"1000\" for a ratio, or one with another prefix",
        };
        let cause = cause.unwrap_or("states no unit".to_owned());
        let cause = format!(
            "column `{}` {cause}; give its unit, such as {others}",
            self.name()
        );
        self.table.ask(cause, &self.named.place, "unit", suggested);
        Unit::parse(suggested).unwrap_or(self.ours)
    }
}

/// The one unit that the fields above the header state.
fn caption_unit(caption: &[String], ours: Unit) -> StatedUnit {
    let mut found: Option<NamedUnit> = None;
    for field in caption.iter().filter(|_| ours != Unit::ONE) {
        // In `Pixel size (µm): 0.65` the unit is that of a setting.
        let is_setting = field.rsplit([' ', ':', '=']).next().is_some_and(is_number);
        if !is_setting
            && let Ok(Some(named)) = unit_in(field, ours)
            && let Some(other) = found.replace(named.clone())
            && !other.unit.is_same(named.unit)
        {
            return Err(format!(
                "has both `{}` and `{}` above it",
                other.words, named.words
            ));
        }
    }
    Ok(found)
}

/// A column of units stands right beside its numbers, as Imaris has it, or is named after them. One
/// that stands further off serves a column that has no other unit, unless that could be a condition.
fn unit_column(table: LabTable, column: usize, ours: Unit, needs_unit: bool) -> Option<usize> {
    if table.entry.source.wide.is_some() {
        let [_, values, titles] = WIDE_COLUMNS;
        return (column == values).then_some(titles);
    }
    let titles = &table.records.titles;
    let titled = |stem: String| {
        let mut nearest_first = (column + 1..titles.len()).chain(0..column);
        nearest_first.find(|&other| {
            bare(titles[other].name()).trim_end_matches('s') == stem.clone() + "unit"
        })
    };
    let is_shared = needs_unit && ![Unit::ONE, Unit::PASCAL, Unit::SECOND].contains(&ours);
    let unnamed = titled(String::new()).filter(|&other| other == column + 1 || is_shared);
    titled(bare(titles[column].name())).or(unnamed)
}

/// A field's number. In a workbook it may have the unit of its format after it.
pub fn shown_number(text: &str, decimal: Decimal) -> Option<f64> {
    let parts = (decimal == Decimal::Stored).then(|| split_off_unit(text));
    let text = parts.flatten().map_or(text, |(number, _)| number);
    decimal
        .read(text)
        .or_else(|| decimal.read_typed(text).ok()?)
}

/// Parts `30 kPa` or `40%` into the number as it is written, and the unit.
fn split_off_unit(text: &str) -> Option<(&str, Unit)> {
    let is_unit_start = |symbol: char| symbol.is_alphabetic() || "%°".contains(symbol);
    for at in [text.rfind(' '), text.find(is_unit_start), text.find(' ')]
        .into_iter()
        .flatten()
    {
        let (number, words) = text.split_at(at);
        if is_number(number.trim())
            && !has_number(words.trim())
            && let Some(unit) = Unit::parse(words)
        {
            return Some((number.trim(), unit));
        }
    }
    None
}

/// Such as `2:30:00`. With one colon, it could be hours or minutes.
fn seconds_on_a_clock(text: &str) -> Option<f64> {
    let parts: Option<Vec<f64>> = text.splitn(3, ':').map(|part| part.parse().ok()).collect();
    match parts?[..] {
        [hours, minutes, seconds] => Some(3600.0 * hours + 60.0 * minutes + seconds),
        _ => None,
    }
    .filter(|seconds| seconds.is_finite())
}
