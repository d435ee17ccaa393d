//! A pandas DataFrame as a fit's data or as a map. It has titles or coordinates, which an array of its
//! values would lose.

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::settings::wrong_type;
use crate::error::Error;
use crate::input::raster::content::{Content, checked_rect};
use crate::input::raster::text::{list, matrix};
use crate::input::raster::titles::StatedUnits;
use crate::input::table::Fields;

pub fn is_data_frame(given: &Bound<'_, PyAny>) -> PyResult<bool> {
    Ok(given.hasattr("columns")? && given.hasattr("index")? && given.hasattr("iloc")?)
}

/// An index that has a name, as after `groupby`, becomes a column.
pub fn table_of(given: &Bound<'_, PyAny>) -> PyResult<Fields> {
    let titles = titles_of(given)?;
    let mut levels = Vec::new();
    for name in given.getattr("index")?.getattr("names")?.try_iter()? {
        let name = name?;
        if !name.is_none() && !titles.contains(&name.to_string()) {
            levels.push(name);
        }
    }
    let table = given.call_method1("reset_index", (levels,))?;

    let is_missing = table
        .call_method0("isna")?
        .call_method1("to_numpy", ("bool",))?;
    let texts = table.call_method1("astype", ("str",))?;
    let rows = texts
        .call_method1("mask", (is_missing, ""))?
        .call_method0("to_numpy")?;
    let mut fields = Fields::default();
    fields.add_row(1, &titles_of(&table)?)?;
    for (line, row) in (2..).zip(rows.try_iter()?) {
        let row: Vec<String> = row?.call_method0("tolist")?.extract()?;
        fields.add_row(line, &Vec::from_iter(row.iter().map(|field| field.trim())))?;
    }
    Ok(fields)
}

/// Titles of several levels are joined by spaces, as those of a file with two header rows are.
fn titles_of(given: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    let mut titles = Vec::new();
    for title in given.getattr("columns")?.try_iter()? {
        let title = title?;
        let levels = title
            .cast::<PyTuple>()
            .map_or_else(|_| vec![title.clone()], |levels| levels.iter().collect());
        let words: Vec<String> = levels.iter().map(ToString::to_string).collect();
        titles.push(words.join(" ").trim().to_owned());
    }
    Ok(titles)
}

/// Gives `None` for what is no DataFrame, or one whose index and columns only count from 0.
pub fn map_of(key: &str, given: &Bound<'_, PyAny>) -> PyResult<Option<Content>> {
    if !is_data_frame(given)? {
        return Ok(None);
    }
    let index = given.getattr("index")?;
    let columns = given.getattr("columns")?;
    checked_rect(columns.len()?, index.len()?)?;
    let across = coordinates(&columns)?;
    let down = coordinates(&index)?;
    if counts_from_zero(across.as_deref()) && (counts_from_zero(down.as_deref()) || down.is_none())
    {
        return Ok(None);
    }

    let content = match across {
        // Titled columns are a list of points, whose index only numbers its rows.
        None => {
            let numeric = given.call_method1("select_dtypes", ("number",))?;
            list::of_columns(titles_of(&numeric)?, numbers_of(key, &numeric)?)
        }
        Some(across) => {
            let corner = corner(&index, &columns)?;
            let values = numbers_of(key, given)?;
            let axes = [&across[..], &down.unwrap_or_default()];
            matrix::framed(axes, &values, &corner, "", &StatedUnits).and_then(|content| {
                content.ok_or(Error::Input(
                    "the DataFrame's index and columns must be evenly spaced numbers; resample \
                     it, or give its values as an array"
                        .to_owned(),
                ))
            })
        }
    };
    Ok(Some(content.map_err(|error| error.at(key))?))
}

/// Its values row by row, with NaN for those that are missing.
fn numbers_of(key: &str, given: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    let numbers = given
        .call_method1("astype", ("f8",))
        .map_err(|_| wrong_type(key, given, "one that holds only numbers"))?;
    numbers
        .call_method0("to_numpy")?
        .call_method0("ravel")?
        .call_method0("tolist")?
        .extract()
}

/// Gives `None` unless each label is a number. Those of columns are text after `read_csv`.
fn coordinates(axis: &Bound<'_, PyAny>) -> PyResult<Option<Vec<f64>>> {
    let mut values = Vec::new();
    for label in axis.try_iter()? {
        match label?.str()?.to_string().trim().parse() {
            Ok(value) => values.push(value),
            Err(_) => return Ok(None),
        }
    }
    Ok(Some(values))
}

fn counts_from_zero(values: Option<&[f64]>) -> bool {
    values.is_some_and(|values| values.iter().zip(0..).all(|(&at, i)| at == f64::from(i)))
}

/// Joins the names of the two axes, which may say which is x and give a unit.
fn corner(index: &Bound<'_, PyAny>, columns: &Bound<'_, PyAny>) -> PyResult<String> {
    let name = |axis: &Bound<'_, PyAny>| -> PyResult<Option<String>> {
        Ok(axis.getattr("name")?.extract().ok())
    };
    let of_columns = name(columns)?.unwrap_or_default();
    let other_axis = if of_columns.starts_with(['y', 'Y']) {
        "x"
    } else {
        "y"
    };
    let of_rows = name(index)?.unwrap_or(other_axis.to_owned());
    Ok(format!("{of_rows}\\{of_columns}"))
}
