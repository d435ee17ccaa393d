//! Turns Python's values into settings. What is not understood here is passed on as text, for the
//! key's own check to refuse.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyMapping, PyRange, PyString, PyTuple};
use toml::{Table, Value};

use super::convert::InputError;
use super::data_frame;
use crate::ConfigBuilder;
use crate::config::key::{ValueKind, find_key, parse_count};
use crate::config::schedule::MAX_CHANGES;
use crate::config::time::Span;
use crate::input::raster::content::image_rect;

/// No setting is nested deeper, and none but the schedule has more elements.
const DEEPEST: usize = 6;
const LARGEST: usize = 100_000;

/// The settings that Python has given.
pub struct Given<'py> {
    pub builder: ConfigBuilder,
    /// The arrays that stand for files, under their full keys.
    pub arrays: ArraysByKey<'py>,
}

impl<'py> Given<'py> {
    /// `config` is a preset's name, a path or a dictionary, which `settings` overrules.
    pub fn of(
        config: Option<&Bound<'py, PyAny>>,
        settings: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Self> {
        let without_arrays = |builder: ConfigBuilder| Self {
            builder,
            arrays: Vec::new(),
        };
        let given = match config {
            None => without_arrays(ConfigBuilder::open("elongation")?),
            Some(config) if config.cast::<PyMapping>().is_ok() => {
                without_arrays(ConfigBuilder::default()).overruled(config)?
            }
            Some(config) => {
                let wanted = "a preset's name, a path or a dictionary";
                let name: PathBuf = config
                    .extract()
                    .map_err(|_| wrong_type("config", config, wanted))?;
                without_arrays(ConfigBuilder::open(name)?)
            }
        };
        match settings {
            Some(settings) => given.overruled(settings),
            None => Ok(given),
        }
    }

    pub fn overruled(mut self, settings: &Bound<'py, PyAny>) -> PyResult<Self> {
        let Ok(settings) = settings.cast::<PyMapping>() else {
            return Err(wrong_type(
                "settings",
                settings,
                "a dictionary of keys and values",
            ));
        };
        let mut arrays = Vec::new();
        let mut table = table(settings, "", 0, &mut arrays)?;
        let base = Table::from_iter(table.remove_entry("base"));
        self.builder = self.builder.table(base)?;
        // Arrays go first, so that a choice that the user states overrules the one an array brings.
        for (key, array) in &arrays {
            if key == "substrate.map_file"
                && let Some(content) = data_frame::map_of(key, array)?
            {
                self.builder = self.builder.stand_in(key, "DataFrame", content)?;
            } else {
                let (shape, values) = pixels(key, array)?;
                self.builder = self.builder.array(key, shape, &values)?;
            }
        }
        self.builder = self.builder.table(table)?;
        self.arrays.extend(arrays);
        Ok(self)
    }
}

/// Reads a whole number from 0, which may be written `1e4`.
pub fn count(name: &str, given: &Bound<'_, PyAny>) -> PyResult<u64> {
    let text = given.str()?.to_string();
    parse_count(&text).ok_or_else(|| {
        InputError::new_err(format!(
            "{name}: {text:.60} is no count; give a whole number from 0"
        ))
    })
}

/// Reads a number of steps, or a time such as "90min".
pub fn span(name: &str, given: &Bound<'_, PyAny>) -> PyResult<Span> {
    match given.extract::<String>().map(|text| text.parse()) {
        Ok(Ok(span)) => Ok(span),
        _ => count(name, given).map(Span::Steps),
    }
}

/// Refuses a value for its type.
pub fn wrong_type(name: &str, given: &Bound<'_, PyAny>, wanted: &str) -> PyErr {
    let kind = given
        .get_type()
        .name()
        .map(|name| name.to_string())
        .unwrap_or_default();
    InputError::new_err(format!(
        "{name}: a value of type {kind} will not do; give {wanted}"
    ))
}

type ArraysByKey<'py> = Vec<(String, Bound<'py, PyAny>)>;

/// Turns a dictionary into a TOML table. Arrays that stand for files are set aside in `arrays`,
/// under their full keys, which begin with `prefix`.
fn table<'py>(
    entries: &Bound<'py, PyMapping>,
    prefix: &str,
    depth: usize,
    arrays: &mut ArraysByKey<'py>,
) -> PyResult<Table> {
    let mut settings = Table::new();
    for item in entries.items()? {
        let (name, entry): (Bound<'py, PyAny>, Bound<'py, PyAny>) = item.extract()?;
        let name = name.str()?.to_string();
        let key = format!("{prefix}{name}");
        let is_file = find_key(&key).is_ok_and(|key| matches!(key.kind, ValueKind::File));
        let setting = if let Ok(section) = entry.cast::<PyMapping>()
            && depth < DEEPEST
        {
            let set_aside = arrays.len();
            let section = table(section, &format!("{key}."), depth + 1, arrays)?;
            // A section that held only arrays has nothing left to set.
            if section.is_empty() && arrays.len() > set_aside {
                continue;
            }
            section.into()
        } else if !is_file {
            value(&key, &entry, depth)?
        } else if let Ok(path) = entry.extract::<PathBuf>() {
            path.to_string_lossy().as_ref().into()
        } else {
            arrays.push((key, entry));
            continue;
        };
        settings.insert(name, setting);
    }
    Ok(settings)
}

/// Turns the dictionary of a sweep or a fit into TOML. Under its sections, a key for a file has a list
/// of paths or a column's title, and no array.
pub fn plain_table(entries: &Bound<'_, PyMapping>) -> PyResult<Table> {
    table(entries, "spec.", 0, &mut Vec::new())
}

/// Turns the value of a key into TOML. `depth` counts the lists and dictionaries around it.
pub fn value(key: &str, given: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    if let Ok(flag) = given.cast::<PyBool>() {
        return Ok(flag.is_true().into());
    }
    if given.is_instance_of::<PyInt>()
        && let Ok(count) = given.extract::<i64>()
    {
        return Ok(count.into());
    }
    if let Ok(real) = given.cast::<PyFloat>() {
        return Ok(real.value().into());
    }

    let size = given
        .getattr("size")
        .and_then(|size| size.extract())
        .or_else(|_| given.len());
    let largest = if key == "schedule" {
        MAX_CHANGES
    } else {
        LARGEST
    };
    if depth >= DEEPEST || size.is_ok_and(|size| size > largest) {
        return Err(InputError::new_err(format!(
            "{key}: the value is too large; an image goes to a key such as substrate.map_file"
        )));
    }

    if let Ok(entries) = given.cast::<PyMapping>() {
        let mut arrays = Vec::new();
        let entries = table(entries, "", depth + 1, &mut arrays)?;
        return match arrays.first() {
            Some((name, array)) => Err(wrong_type(
                &format!("{key}: {name}"),
                array,
                "it at the start",
            )),
            None => Ok(entries.into()),
        };
    }
    if given.is_instance_of::<PyList>()
        || given.is_instance_of::<PyTuple>()
        || given.is_instance_of::<PyRange>()
    {
        let parts = given.try_iter()?.map(|part| value(key, &part?, depth + 1));
        return parts.collect::<PyResult<Vec<Value>>>().map(Value::from);
    }

    // NumPy's arrays and scalars, and pandas's series, turn themselves into plain values. Only the
    // longest floats come back as they were.
    if !given.is_instance_of::<PyString>() && given.hasattr("tolist")? {
        let plain = given.call_method0("tolist")?;
        if !plain.get_type().is(given.get_type()) {
            return value(key, &plain, depth + 1);
        }
    }
    Ok(given.str()?.to_string().into())
}

/// Reads an array of any layout and numeric type. Returns its numbers of rows and columns, and its
/// values row by row.
fn pixels(key: &str, given: &Bound<'_, PyAny>) -> PyResult<([usize; 2], Vec<f64>)> {
    let py = given.py();
    let wanted = "a path, or an array of booleans, integers or floats";
    let wrong = || wrong_type(key, given, wanted);
    let mut array = py
        .import("numpy")?
        .call_method1("asanyarray", (given,))
        .map_err(|_| wrong())?;
    let kind: char = array.getattr("dtype")?.getattr("kind")?.extract()?;
    if !"biuf".contains(kind) {
        return Err(wrong());
    }

    let shape: Vec<usize> = array.getattr("shape")?.extract()?;
    let rect = image_rect(&shape).map_err(|error| error.at(key))?;

    array = array.call_method1("astype", ("f8",))?;
    // What a masked array hides is missing, and not whatever lies under the mask.
    array = py
        .import("numpy.ma")?
        .call_method1("filled", (array, f64::NAN))?;
    let bytes = array.call_method0("tobytes")?;
    let numbers = bytes.cast::<PyBytes>()?.as_bytes().as_chunks().0;
    let values = numbers.iter().copied().map(f64::from_ne_bytes).collect();
    Ok(([rect.height as usize, rect.width as usize], values))
}
