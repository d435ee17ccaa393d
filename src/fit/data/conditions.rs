//! The conditions that the rows were measured under.

use std::collections::BTreeMap;

use toml::Value;

use super::sheet::{Conversion, Sheet};
use super::{Group, Request};
use crate::config::key::{Key, number, plain};
use crate::config::{Draft, locate};
use crate::error::{Result, refuse};
use crate::fit::columns::{Condition, Source};
use crate::fit::problem::{MOST_CONDITIONS, condition_label};
use crate::input::is_missing;
use crate::input::records::folded;

/// No gel that cells are grown on is softer, so such numbers are probably kilopascals.
const SOFTEST_GEL_PA: f64 = 100.0;

/// The steps in so many seconds.
fn steps_in(seconds: f64, base: &Draft) -> Result<Value> {
    Ok((seconds / base.parameters()?.adhesion.growth_time_s)
        .round()
        .into())
}

/// A condition's values in the fit's own file, as its key takes them.
pub fn written_values(
    condition: &Condition,
    values: &[Value],
    request: &Request,
) -> Result<Vec<Value>> {
    let accepted = |value: &Value| {
        let value = match number(value).filter(|_| condition.is_time) {
            Some(seconds) => steps_in(seconds, request.base)?,
            None => value.clone(),
        };
        Ok(locate(
            condition.key,
            condition.key.accept(&value)?,
            request.folder,
        ))
    };
    values.iter().map(accepted).collect()
}

/// Each row's value of the key, unless it is missing.
fn values_of(
    sheet: &mut Sheet,
    rows: &[usize],
    condition: &Condition,
    request: &Request,
) -> Result<Vec<Option<Value>>> {
    let key = condition.key;
    let index = match &condition.source {
        Source::Values(values) => match &written_values(condition, values, request)?[..] {
            [only] => return Ok(vec![Some(only.clone()); rows.len()]),
            _ => refuse!(
                "with data, the values come from its rows; name a column, or give one value"
            ),
        },
        _ => sheet
            .records
            .column(condition.title().unwrap_or_default())?,
    };
    let mut numbers: Option<(Conversion, bool)> = None;
    if let Some(column) = condition.numbers() {
        let is_time =
            condition.is_time || (key.name == "mcs" && sheet.has_unit_like(column, "s")?);
        numbers = Some((
            sheet.conversion(column, if is_time { "s" } else { key.unit })?,
            is_time,
        ));
    }
    let mut values = Vec::new();
    let mut known: BTreeMap<&str, Option<Value>> = BTreeMap::new();
    for &row in rows {
        let (text, at_place) = (sheet.text(row, index), |error: crate::Error| {
            error.at(sheet.place(row, index))
        });
        if !known.contains_key(text) {
            let value = match (numbers, &condition.source) {
                (Some((conversion, is_time)), _) => match sheet.number(row, index, conversion)? {
                    Some(seconds) if is_time => Some(steps_in(seconds, request.base)?),
                    other => other.map(Value::from),
                },
                (None, Source::Words(_, words)) => {
                    meaning(text, words, condition, request).map_err(at_place)?
                }
                (None, _) if is_missing(text) && key.parse(text).is_err() || text.is_empty() => {
                    None
                }
                (None, _) => Some(locate(
                    key,
                    key.parse(text).map_err(at_place)?,
                    &sheet.folder,
                )),
            };
            known.insert(
                text,
                value
                    .map(|value| key.accept(&value))
                    .transpose()
                    .map_err(|error| at_place(hinted(error, key)))?,
            );
        }
        values.push(known[text].clone());
    }
    Ok(values)
}

fn hinted(error: crate::Error, key: &Key) -> crate::Error {
    if key.unit != "Pa" {
        return error;
    }
    crate::Error::Input(format!(
        "{error}, or state the column's unit: {KILOPASCALS}"
    ))
}

const KILOPASCALS: &str = "{ column = \"...\", unit = \"kPa\" }";

fn meaning(
    text: &str,
    words: &toml::Table,
    condition: &Condition,
    request: &Request,
) -> Result<Option<Value>> {
    match words.iter().find(|(word, _)| folded(word) == folded(text)) {
        Some((_, value)) => {
            Ok(written_values(condition, std::slice::from_ref(value), request)?.pop())
        }
        None if is_missing(text) => Ok(None),
        None => {
            refuse!("`{text:.30}` is not among the `values`; add it, or leave it out with [where]")
        }
    }
}

/// In the order of their values, whatever that of the rows.
pub fn groups(sheet: &mut Sheet, rows: &[usize], request: &Request) -> Result<Vec<Group>> {
    let mut columns = Vec::new();
    for condition in request.conditions {
        let values = values_of(sheet, rows, condition, request);
        columns.push(values.map_err(|error| error.at(condition.name()))?);
    }
    let keys: Vec<&Key> = request
        .conditions
        .iter()
        .map(|condition| condition.key)
        .collect();
    let (mut groups, mut skipped) = (Vec::<Group>::new(), 0);
    for (index, &row) in rows.iter().enumerate() {
        let values: Option<Vec<Value>> =
            columns.iter().map(|column| column[index].clone()).collect();
        let Some(values) = values else {
            skipped += 1;
            continue;
        };
        if let Some(group) = groups.iter_mut().find(|group| group.values == values) {
            group.rows.push(row);
        } else if groups.len() < MOST_CONDITIONS {
            let label = condition_label(keys.iter().copied().zip(&values));
            groups.push(Group {
                values,
                label,
                rows: vec![row],
            });
        } else {
            refuse!(
                "[conditions]: the rows have more than {MOST_CONDITIONS}, and each needs runs of \
                 its own; round the values to a few levels"
            );
        }
    }
    if groups.is_empty() {
        refuse!("[conditions]: every row lacks one; check the columns' names");
    }
    if skipped > 0 {
        sheet
            .notes
            .warnings
            .push(format!("{skipped} rows lack a condition and are skipped"));
    }
    groups.sort_by(|a, b| {
        let order = |(a, b): (&Value, &Value)| match number(a).zip(number(b)) {
            Some((a, b)) => a.total_cmp(&b),
            None => plain(a).cmp(&plain(b)),
        };
        a.values
            .iter()
            .zip(&b.values)
            .map(order)
            .fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
    });
    for (at, condition) in request.conditions.iter().enumerate() {
        let is_soft =
            |group: &Group| number(&group.values[at]).is_some_and(|pa| pa <= SOFTEST_GEL_PA);
        if let Some(column) = condition
            .numbers()
            .filter(|_| condition.key.name.ends_with("young_pa"))
            && !sheet.has_unit_like(column, "Pa")?
            && groups.iter().all(is_soft)
        {
            refuse!(
                "{}: `{}` has no unit, and its numbers could be Pa or kPa; state which: \
                 {KILOPASCALS}",
                condition.name(),
                column.title
            );
        }
    }
    Ok(groups)
}
