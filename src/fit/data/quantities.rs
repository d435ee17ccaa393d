//! A column of numbers, read in the unit of a key or a measure.
//!
//! A number's unit is the first of these that there is: its own, as in `30 kPa`; the fit's file's;
//! that of its title or its row; that of the caption above the table. Where there is none, ours is
//! assumed, and the user is told.

use std::collections::HashMap;

use super::LabTable;
use super::columns::NamedColumn;
use crate::error::{Error, Result, refuse};
use crate::input::delimited::{has_number, is_missing, is_number};
use crate::input::table::fault_of_cell;
use crate::input::table::header::{bare, folded};
use crate::input::units::{NamedUnit, Statement, Unit, is_logarithm, quantity_in};
use crate::layout::Readings;

pub struct Quantities<'a> {
    table: LabTable<'a>,
    pub column: usize,
    pub unit: ColumnUnit<'a>,
    /// Whether some number had a unit written after it.
    has_own_units: bool,
    /// So many values were marked as excluded.
    excluded: usize,
}

impl<'a> Quantities<'a> {
    /// `our_name` is the unit to read it in. It is empty for a ratio.
    pub fn of(
        table: LabTable<'a>,
        named: &NamedColumn,
        our_name: &'static str,
        notes: &mut Readings,
    ) -> Result<Self> {
        let column = table.column(&named.title)?;
        let name = table.records.name(column);
        let title = &table.records.titles[column];
        if !title
            .all_names()
            .any(|name| bare(name) == bare(&named.title))
        {
            let note = format!("`{}` is the column `{name}`", named.title);
            notes.summaries.push(note);
        }
        if is_logarithm(&title.with_unit) {
            refuse!("column `{name}` holds logarithms; give a column of the values themselves");
        }
        Ok(Self {
            table,
            column,
            unit: ColumnUnit::of(table, column, named.unit.as_deref(), our_name, notes)?,
            has_own_units: false,
            excluded: 0,
        })
    }

    /// The column of a summary's spread, where this is the column of its centre.
    pub fn for_spread(&self, title: &str, is_stated: bool) -> Result<Self> {
        let column = self.table.column(title)?;
        Ok(Self {
            column,
            unit: self.unit.for_spread(column, is_stated)?,
            ..*self
        })
    }

    pub fn name(&self) -> &'a str {
        self.table.records.name(self.column)
    }

    /// The texts that decide a record's value.
    pub fn texts(&self, record: usize) -> [&'a str; 2] {
        [
            self.table.records.text(record, self.column),
            self.unit.text_in_row(record),
        ]
    }

    /// Gives `None` if the text is not a number, with or without a unit after it.
    fn read(&mut self, record: usize, text: &str) -> Result<Option<f64>> {
        if let Some(number) = self.plain_number(text)?
            && number.is_finite()
        {
            return self.unit.in_our_unit(record, number).map(Some);
        }

        let is_unit_start = |symbol: char| symbol.is_alphabetic() || "%°".contains(symbol);
        let unit_starts = [text.rfind(' '), text.find(is_unit_start)];
        for at in unit_starts.into_iter().flatten() {
            let (number, words) = text.split_at(at);
            if let Some(unit) = Unit::parse(words)
                && unit.is_like(self.unit.ours)
                && !has_number(words.trim())
                && is_number(number.trim())
            {
                return self.with_own_unit(number.trim(), unit);
            }
        }

        if self.unit.ours == Unit::SECOND {
            return Ok(seconds_on_a_clock(text));
        }
        Ok(None)
    }

    /// A column that the fit's file adds was typed there, and need not have the table's decimal mark.
    fn plain_number(&self, text: &str) -> Result<Option<f64>> {
        let decimal = self.table.decimal;
        if !self.table.records.is_added(self.column) {
            return Ok(decimal.read(text));
        }
        match text.parse() {
            Ok(number) => Ok(Some(number)),
            Err(_) => decimal.read_typed(text),
        }
    }

    fn with_own_unit(&mut self, number: &str, unit: Unit) -> Result<Option<f64>> {
        self.has_own_units = true;
        let number = self
            .table
            .decimal
            .read_typed(number)?
            .filter(|number| number.is_finite());
        Ok(number.map(|number| unit.convert(number, self.unit.ours)))
    }

    /// A record's value in our unit, or `None` if it is missing.
    pub fn value(&mut self, record: usize) -> Result<Option<f64>> {
        let [text, _] = self.texts(record);
        if is_missing(text) {
            return Ok(None);
        }
        // Prism marks a value that its user has excluded with a star.
        if text.strip_suffix('*').is_some_and(is_number) {
            self.excluded += 1;
            return Ok(None);
        }
        let cause = match self.read(record, text) {
            Ok(Some(value)) => return Ok(Some(value)),
            Ok(None) => fault_of_cell(text).unwrap_or_else(|| {
                format!("`{text:.30}` is not a number; give one, or leave the field empty")
            }),
            Err(error) => error.to_string(),
        };
        refuse!("{}: {cause}", self.table.records.place(record, self.column))
    }

    /// The same for a condition, which may stand in a label such as `1kPa FN`. Also gives the
    /// label's other words.
    pub fn value_in_label(&mut self, record: usize) -> Result<Option<(f64, String)>> {
        let [text, _] = self.texts(record);
        let place = self.table.records.place(record, self.column);
        let plain = self.value(record);
        if plain.is_ok() || self.unit.ours == Unit::ONE || is_number(text) {
            return Ok(plain?.map(|value| (value, String::new())));
        }

        let remedy = "give each label its value, as in { column = \"...\", values = { glass = 7e10 } \
                      }, or leave it out with [where]";
        let found = quantity_in(text, self.unit.ours)
            .map_err(|cause| Error::Input(format!("{place}: {cause}; {remedy}")))?;
        if let Some(found) = found {
            let value = self.with_own_unit(found.number, found.unit);
            if let Some(value) = value.map_err(|error| error.at(&place))? {
                return Ok(Some((value, found.rest)));
            }
        }
        if fault_of_cell(text).is_some() {
            return plain.map(|_| None);
        }
        refuse!(
            "{place}: `{text:.30}` is not a number, and has none in a unit like {}; {remedy}",
            self.unit.our_name
        )
    }

    /// Says what was made of the column, once it has been read.
    pub fn finish(self, notes: &mut Readings) -> Result<()> {
        let name = self.name();
        if self.unit.assumed_range.is_some() && self.unit.ours != Unit::ONE {
            if self.unit.ours == Unit::SECOND {
                refuse!(
                    "column `{name}` is a time without a unit; state it, as in {{ column = \
                     \"{name}\", unit = \"h\" }}"
                );
            } else if self.has_own_units {
                return Err(self.unit.unfit("only some of its values have one"));
            }
            notes.summaries.push(format!(
                "`{name}` names no unit, and is read in {}",
                self.unit.our_name
            ));
        }
        if self.excluded > 0 {
            notes.warnings.push(format!(
                "{} values in `{name}` have the star of Prism's excluded values, and are skipped",
                self.excluded
            ));
        }
        notes.summaries.extend(self.unit.notes);
        Ok(())
    }
}

/// Such as `2:30:00`. With one colon, it could be hours or minutes.
pub fn seconds_on_a_clock(text: &str) -> Option<f64> {
    let parts: Option<Vec<u32>> = text.splitn(3, ':').map(|part| part.parse().ok()).collect();
    match parts?[..] {
        [hours, minutes, seconds] => {
            Some(3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + f64::from(seconds))
        }
        _ => None,
    }
}

#[derive(Clone)]
pub struct ColumnUnit<'a> {
    table: LabTable<'a>,
    column: usize,
    pub ours: Unit,
    /// It is empty for a ratio.
    pub our_name: &'static str,
    /// The unit of the whole column.
    unit: Option<Unit>,
    /// Counts only for numbers that have no unit otherwise.
    of_caption: Option<NamedUnit>,
    row_units: Option<RowUnits>,
    /// What each text in the column of units has been found to mean.
    known_row_units: HashMap<&'a str, Option<Unit>>,
    /// The least and the greatest of the numbers that had no unit. Zero needs none.
    pub assumed_range: Option<[f64; 2]>,
    /// These tell the user which units were found.
    pub notes: Vec<String>,
}

impl<'a> ColumnUnit<'a> {
    /// `stated` is the unit that the fit's file gives the column.
    pub fn of(
        table: LabTable<'a>,
        column: usize,
        stated: Option<&str>,
        our_name: &'static str,
        notes: &mut Readings,
    ) -> Result<Self> {
        let mut found = Self {
            table,
            column,
            ours: Unit::parse(our_name).unwrap_or(Unit::ONE),
            our_name,
            unit: None,
            of_caption: None,
            row_units: RowUnits::of(table, column),
            known_row_units: HashMap::new(),
            assumed_range: None,
            notes: Vec::new(),
        };
        match (stated, found.statement().unit()) {
            (Some(stated), in_title) => found.state(stated, in_title.ok().flatten(), notes)?,
            (None, Ok(Some(named))) => found.take(named, ""),
            (None, Ok(None)) => found.of_caption = found.caption_unit()?,
            (None, Err(cause)) => return Err(found.unfit(cause)),
        }
        Ok(found)
    }

    /// A summary's spread has the unit of its centre, unless the spread's title names one and the
    /// fit's file states none.
    pub fn for_spread(&self, column: usize, is_stated: bool) -> Result<Self> {
        let mut spread = Self {
            column,
            notes: Vec::new(),
            ..self.clone()
        };
        let statement = Statement {
            doubt: None,
            ..spread.statement()
        };
        if !is_stated && let Some(named) = statement.unit().map_err(|cause| spread.unfit(cause))? {
            spread.take(named, "");
        }
        Ok(spread)
    }

    fn name(&self) -> &'a str {
        self.table.records.name(self.column)
    }

    /// A record's text in the column of units. It is empty if there is no such column.
    fn text_in_row(&self, record: usize) -> &'a str {
        let records = self.table.records;
        self.row_units
            .map_or("", |units| records.text(record, units.column()))
    }

    /// What the column's title says of its unit.
    fn statement(&self) -> Statement {
        let title = &self.table.records.titles[self.column].with_unit;
        // Bonds and sites are counted, so in `(×10³ bonds)` only the factor matters.
        if self.ours == Unit::ONE && !self.our_name.is_empty() {
            Statement::of(&title.replace(self.our_name, ""), self.ours)
        } else {
            Statement::of(title, self.ours)
        }
    }

    /// The refusal of a column whose unit is not like ours.
    pub fn unfit(&self, cause: impl std::fmt::Display) -> Error {
        let (wanted, example) = match self.our_name {
            "" => ("have no unit".to_owned(), "1".to_owned()),
            name => (format!("be in a unit like {name}"), format!("0.25 {name}")),
        };
        Error::Input(format!(
            "column `{0}` should {wanted}, but {cause}; state its unit, as in {{ column = \"{0}\", \
             unit = \"{example}\" }}",
            self.name()
        ))
    }

    /// Makes a unit that of the whole column. `whence` ends the note that says so.
    fn take(&mut self, named: NamedUnit, whence: &str) {
        self.unit = Some(named.unit);
        self.tell(&named, whence);
    }

    fn tell(&mut self, named: &NamedUnit, whence: &str) {
        let note = format!("`{}` is read in {}{whence}", self.name(), named.words);
        if (named.unit.size_in(self.ours) != 1.0 || !whence.is_empty())
            && !self.notes.contains(&note)
        {
            self.notes.push(note);
        }
    }

    /// Takes the unit that the fit's file states, whatever the table says.
    fn state(
        &mut self,
        stated: &str,
        in_title: Option<NamedUnit>,
        notes: &mut Readings,
    ) -> Result<()> {
        let counted = folded(stated).replace(&folded(self.our_name), "");
        let unit = match Unit::parse(stated) {
            None if self.ours == Unit::ONE && counted.trim().is_empty() => Some(Unit::ONE),
            None if self.ours == Unit::ONE => Unit::parse(&counted),
            unit => unit,
        };
        let Some(unit) = unit.filter(|unit| unit.is_like(self.ours)) else {
            match self.our_name {
                "" => refuse!("unit: this has no unit to convert `{stated}` to; leave it out"),
                name => refuse!("unit: `{stated}` is not a unit like {name}; give one that is"),
            }
        };

        let in_row = self.row_units.take().and_then(|units| {
            let words = self.table.records.text(0, units.column()).to_owned();
            let unit = Unit::parse(&words).filter(|unit| unit.is_like(self.ours))?;
            Some(NamedUnit { unit, words })
        });
        if let Some(other) = in_title.or(in_row)
            && other.unit.size_in(unit) != 1.0
        {
            notes.warnings.push(format!(
                "`{}` is read in {stated}, although it says {}",
                self.name(),
                other.words
            ));
        }
        self.unit = Some(unit);
        Ok(())
    }

    /// The unit that the lines above the table name.
    fn caption_unit(&self) -> Result<Option<NamedUnit>> {
        let mut all = Statement::default();
        if self.ours != Unit::ONE {
            for line in self.table.records.caption.lines() {
                let statement = Statement::of(line, self.ours);
                if !statement.units.is_empty() {
                    all.fault = all.fault.or(statement.fault);
                    for named in statement.units {
                        all.add(named.unit, &named.words);
                    }
                }
            }
        }
        all.unit()
            .map_err(|cause| self.unfit(format!("above the table, {cause}")))
    }

    /// The unit that the column of units gives a record.
    fn row_unit(&mut self, record: usize) -> Result<Option<Unit>> {
        let Some(units) = self.row_units else {
            return Ok(None);
        };
        let text = self.text_in_row(record);
        if is_missing(text) {
            return Ok(None);
        }
        if let Some(&known) = self.known_row_units.get(text) {
            return Ok(known);
        }

        let named = self.named_in_row(text, units)?;
        if let Some(named) = &named {
            if self.unit.is_some_and(|own| own.size_in(named.unit) != 1.0) {
                return Err(self.unfit(format!("its title and `{text:.40}` name different ones")));
            }
            self.tell(named, "");
        }
        let unit = named.map(|named| named.unit);
        self.known_row_units.insert(text, unit);
        Ok(unit)
    }

    /// What a text in the column of units means for this column.
    fn named_in_row(&self, text: &str, units: RowUnits) -> Result<Option<NamedUnit>> {
        let statement = match units {
            RowUnits::Titles(_) => Statement {
                doubt: None,
                ..Statement::of(text, self.ours)
            },
            _ => Statement::of(&format!("({text})"), self.ours),
        };
        let needs_unit = self.unit.is_none() && self.ours != Unit::ONE;
        // A shared column's unit is another column's, unless it could well be meant for this one.
        let is_of_another = Unit::parse(text).is_some()
            || [Unit::ONE, Unit::PASCAL, Unit::SECOND].contains(&self.ours);
        let unknown = || self.unfit(format!("it is said to be in `{text:.40}`"));
        match (statement.unit(), units) {
            (Ok(_), RowUnits::Shared(_)) if !needs_unit => Ok(None),
            (Ok(None), RowUnits::Own(_)) if needs_unit => Err(unknown()),
            (Ok(named), _) => Ok(named),
            (Err(_), RowUnits::Own(_)) if is_of_another && self.unit.is_some() => Ok(None),
            (Err(_), RowUnits::Shared(_)) if is_of_another => Ok(None),
            (Err(_), _) => Err(unknown()),
        }
    }

    fn in_our_unit(&mut self, record: usize, number: f64) -> Result<f64> {
        if let Some(unit) = self.row_unit(record)?.or(self.unit) {
            return Ok(unit.convert(number, self.ours));
        }
        if let Some(named) = self.of_caption.take() {
            self.take(named, ", as the lines above the table say");
            return self.in_our_unit(record, number);
        }
        if number != 0.0 {
            let [least, greatest] = self.assumed_range.unwrap_or([number; 2]);
            self.assumed_range = Some([least.min(number), greatest.max(number)]);
        }
        Ok(number)
    }
}

/// A column that gives the unit row by row.
#[derive(Clone, Copy)]
pub enum RowUnits {
    /// It stands right beside the numbers or is named after them, as Imaris has it.
    Own(usize),
    /// It may as well be about another column.
    Shared(usize),
    /// It has the titles of the columns that the values came from.
    Titles(usize),
}

impl RowUnits {
    fn of(table: LabTable, column: usize) -> Option<Self> {
        let records = table.records;
        if let Some([values, titles]) = records.own_titles
            && values == column
        {
            return Some(Self::Titles(titles));
        }

        let titled = |other: &usize, stem: &str| {
            let title = bare(records.titles[*other].name());
            title
                .strip_prefix(stem)
                .is_some_and(|rest| ["unit", "units"].contains(&rest))
        };
        let own_stem = bare(records.titles[column].name());
        let mut nearest_first = (column + 1..records.titles.len()).chain((0..column).rev());
        if let Some(named) = nearest_first.clone().find(|other| titled(other, &own_stem)) {
            return Some(Self::Own(named));
        }
        match nearest_first.find(|other| titled(other, ""))? {
            next if next == column + 1 => Some(Self::Own(next)),
            other => Some(Self::Shared(other)),
        }
    }

    fn column(self) -> usize {
        let (Self::Own(column) | Self::Shared(column) | Self::Titles(column)) = self;
        column
    }
}
