//! Reads the condition that each row was measured under. A key's value may be a number with a
//! unit, a word, or part of a label such as `1kPa FN`.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::path::Path;

use toml::Value;

use super::LabTable;
use super::columns::{ConditionKey, ConditionSource, DataRequest, NamedColumn};
use super::pooling::Pooling;
use super::quantities::{Quantities, seconds_on_a_clock};
use crate::config::key::{number, plain};
use crate::config::{Draft, locate};
use crate::error::{Error, Result, refuse};
use crate::input::delimited::is_missing;
use crate::input::table::header::folded;
use crate::input::units::{Modulus, Statement, Unit, quantity_in, words};
use crate::layout::Readings;
use crate::text::{rounded, with_digits};

/// Cells are hardly grown on a gel under the first of these, and never only on gels under the
/// second. So such numbers without a unit are probably kilopascals.
const SOFTEST_GELS_PA: [f64; 2] = [10.0, 100.0];
const KILOPASCALS: &str = "{ column = \"...\", unit = \"kPa\" }";

/// The number of steps in so many seconds.
fn steps_in(seconds: f64, base: &Draft) -> Result<Value> {
    let step_s = base.parameters()?.adhesion.growth_time_s;
    Ok((seconds / step_s).round().into())
}

/// A value of a condition that stands in the fit's own file, as its key takes it.
pub fn written_value(
    condition: &ConditionKey,
    value: &Value,
    request: &DataRequest,
) -> Result<Value> {
    let key = condition.key;
    let accepted = match number(value) {
        Some(seconds) if condition.is_time => key.accept(&steps_in(seconds, request.base)?)?,
        _ => key.accept(value)?,
    };
    Ok(locate(key, accepted, request.folder))
}

/// The order of two conditions, by the first of their values that differ.
pub fn in_order(first: &[Value], second: &[Value]) -> Ordering {
    for (a, b) in first.iter().zip(second) {
        let order = match (number(a), number(b)) {
            (Some(a), Some(b)) => a.total_cmp(&b),
            _ => plain(a).cmp(&plain(b)),
        };
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}

/// A key's value in one row.
struct Labelled {
    value: Value,
    /// The other words of the label that it stood in, if it did.
    rest: String,
}

impl Labelled {
    fn bare(value: Value) -> Self {
        Self {
            value,
            rest: String::new(),
        }
    }
}

/// Where one table has one key's values.
pub struct ConditionColumn<'a> {
    table: LabTable<'a>,
    condition: &'a ConditionKey,
    request: &'a DataRequest<'a>,
    reader: ValueReader<'a>,
    /// Most rows repeat a value, so each is kept by the texts that it was read from.
    known: HashMap<[&'a str; 2], Option<Labelled>>,
}

enum ValueReader<'a> {
    /// All rows have this value.
    Fixed(Value),
    Numbers(Box<NumberColumn<'a>>),
    /// The column holds labels, or the key's values as they are typed.
    Text(usize),
}

struct NumberColumn<'a> {
    quantities: Quantities<'a>,
    /// Whether they are times, to be counted in steps.
    are_times: bool,
    /// This factor is 1 unless they are shear moduli.
    young_over_modulus: f64,
}

impl<'a> NumberColumn<'a> {
    fn of(
        table: LabTable<'a>,
        condition: &ConditionKey,
        named: &NamedColumn,
        base: &Draft,
        notes: &mut Readings,
    ) -> Result<Self> {
        let column = table.grouping_column(&named.title)?;
        let title = &table.records.titles[column].with_unit;
        let are_times =
            condition.is_time || (condition.key.name == "mcs" && holds_times(table, column, named));
        let unit = if are_times { "s" } else { condition.key.unit };
        let quantities = Quantities::of(table, named, unit, notes)?;

        let is_stiffness = condition.key.section() == "substrate" && unit.starts_with("Pa");
        let mut young_over_modulus = 1.0;
        match Modulus::named_in(title) {
            Modulus::Loss if is_stiffness => refuse!(
                "column `{}` is a loss modulus, which says nothing of stiffness; name the storage \
                 modulus G' or Young's modulus",
                quantities.name()
            ),
            Modulus::Shear if is_stiffness => {
                let poisson = base.parameters()?.substrate.poisson;
                young_over_modulus = Modulus::young_over_shear(poisson);
                notes.warnings.push(format!(
                    "`{}` is taken as a shear modulus G, and made Young's by E = 2(1 + ν)·G = {}·G, \
                     with substrate.poisson = {poisson}",
                    quantities.name(),
                    rounded(young_over_modulus)
                ));
            }
            _ => {}
        }
        Ok(Self {
            quantities,
            are_times,
            young_over_modulus,
        })
    }
}

/// Whether a column that is named for `mcs` holds times, and not steps.
fn holds_times(table: LabTable, column: usize, named: &NamedColumn) -> bool {
    if let Some(stated) = &named.unit {
        return Unit::parse(stated).is_some_and(|unit| unit.is_like(Unit::SECOND));
    }
    let title = &table.records.titles[column].with_unit;
    let lower = title.to_lowercase();
    let is_of_steps = words(&lower).any(|word| ["mcs", "step", "steps"].contains(&word));
    let first = table.records.text(0, column);
    !Statement::of(title, Unit::SECOND).units.is_empty()
        || (words(&lower).any(|word| word == "time") && !is_of_steps)
        || matches!(quantity_in(first, Unit::SECOND), Ok(Some(_)))
        || seconds_on_a_clock(first).is_some()
}

impl<'a> ConditionColumn<'a> {
    pub fn of(
        table: LabTable<'a>,
        condition: &'a ConditionKey,
        request: &'a DataRequest<'a>,
        notes: &mut Readings,
    ) -> Result<Self> {
        let reader = if let ConditionSource::Values(written) = &condition.source {
            let mut values = Vec::new();
            for value in written {
                values.push(written_value(condition, value, request)?);
            }
            let [only] = &values[..] else {
                refuse!(
                    "with data, the values come from its rows; name a column, or give one value"
                );
            };
            ValueReader::Fixed(only.clone())
        } else if let Some(named) = condition.numbers() {
            let numbers = NumberColumn::of(table, condition, named, request.base, notes)?;
            ValueReader::Numbers(Box::new(numbers))
        } else {
            ValueReader::Text(table.grouping_column(condition.title().unwrap_or_default())?)
        };
        Ok(Self {
            table,
            condition,
            request,
            reader,
            known: HashMap::new(),
        })
    }

    fn texts(&self, record: usize) -> [&'a str; 2] {
        match &self.reader {
            ValueReader::Fixed(_) => [""; 2],
            ValueReader::Numbers(numbers) => numbers.quantities.texts(record),
            ValueReader::Text(column) => [self.table.records.text(record, *column), ""],
        }
    }

    /// The key's value in a record, or `None` if it is missing.
    pub fn value(&mut self, record: usize) -> Result<Option<Value>> {
        let texts = self.texts(record);
        if !self.known.contains_key(&texts) {
            let found = self
                .read(record)
                .map_err(|error| error.at(self.condition.name()))?;
            self.known.insert(texts, found);
        }
        Ok(self.known[&texts].as_ref().map(|known| known.value.clone()))
    }

    fn read(&mut self, record: usize) -> Result<Option<Labelled>> {
        let key = self.condition.key;
        let records = self.table.records;
        let numbers = match &mut self.reader {
            ValueReader::Fixed(value) => return Ok(Some(Labelled::bare(value.clone()))),
            ValueReader::Numbers(numbers) => numbers,
            &mut ValueReader::Text(column) => {
                let found = self.meaning(records.text(record, column));
                return found.map_err(|error| error.at(records.place(record, column)));
            }
        };

        let Some((number, rest)) = numbers.quantities.value_in_label(record)? else {
            return Ok(None);
        };
        let value = match numbers.young_over_modulus {
            _ if numbers.are_times => steps_in(number, self.request.base)?,
            1.0 => number.into(),
            factor => with_digits(number * factor, 13).into(),
        };
        let refused = |error: Error| {
            let error = match key.unit {
                "Pa" => Error::Input(format!(
                    "{error}, or state the column's unit: {KILOPASCALS}"
                )),
                _ => error,
            };
            error.at(records.place(record, numbers.quantities.column))
        };
        let value = key.accept(&value).map_err(refused)?;
        Ok(Some(Labelled { value, rest }))
    }

    /// The value that a text stands for: by the `values` of the fit's file, or else as it is typed.
    fn meaning(&self, text: &str) -> Result<Option<Labelled>> {
        let key = self.condition.key;
        let ConditionSource::Words(_, meanings) = &self.condition.source else {
            if text.is_empty() || (is_missing(text) && key.parse(text).is_err()) {
                return Ok(None);
            }
            let folder = self.table.source.path.parent().unwrap_or(Path::new(""));
            return Ok(Some(Labelled::bare(locate(key, key.parse(text)?, folder))));
        };

        let listed = meanings
            .iter()
            .find(|(word, _)| folded(word) == folded(text));
        let mut found = if let Some((_, value)) = listed {
            Labelled::bare(value.clone())
        } else if is_missing(text) {
            return Ok(None);
        } else if let Some(found) = self.quantity_in_label(text) {
            found
        } else {
            refuse!("`{text:.30}` is not among the `values`; add it, or leave it out with [where]");
        };
        found.value = written_value(self.condition, &found.value, self.request)?;
        Ok(Some(found))
    }

    /// Beside a word such as `glass`, a label such as `8 kPa` needs no entry among the `values`.
    fn quantity_in_label(&self, text: &str) -> Option<Labelled> {
        let condition = self.condition;
        let ours = Unit::parse(if condition.is_time {
            "s"
        } else {
            condition.key.unit
        })?;
        if Modulus::named_in(condition.title().unwrap_or_default()) != Modulus::Young {
            return None;
        }
        let found = quantity_in(text, ours).ok()??;
        let number = self.table.decimal.read_typed(found.number).ok()??;
        Some(Labelled {
            value: found.unit.convert(number, ours).into(),
            rest: found.rest,
        })
    }

    /// Labels that give one condition may still name different groups, as `1kPa FN` and `1kPa Col`.
    pub fn add_labels(&self, pooling: &mut Pooling, records: &[usize]) {
        let Some(title) = self.condition.title() else {
            return;
        };
        let labels = records.iter().filter_map(|&record| {
            let texts = self.texts(record);
            let known = self.known.get(&texts)?.as_ref()?;
            Some((known.rest.as_str(), texts[0]))
        });
        pooling.add(title, labels);
    }

    pub fn finish(self, notes: &mut Readings) -> Result<()> {
        let ValueReader::Numbers(numbers) = self.reader else {
            return Ok(());
        };
        let name = self.condition.name();
        if let Some([least, greatest]) = numbers.quantities.unit.assumed_range
            && name.ends_with("young_pa")
            && (least < SOFTEST_GELS_PA[0] || greatest <= SOFTEST_GELS_PA[1])
        {
            refuse!(
                "{name}: `{}` has no unit, and its numbers could be Pa or kPa; state which: {KILOPASCALS}",
                numbers.quantities.name()
            );
        }
        numbers
            .quantities
            .finish(notes)
            .map_err(|error| error.at(name))
    }
}
