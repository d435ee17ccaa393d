//! Turns the library's values, warnings and errors into Python's.

use std::ffi::CString;

use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyList};
use pyo3::{IntoPyObjectExt, PyTypeInfo};
use toml::Value;

use crate::config::{Draft, check_memory_to_parse, parse_toml};
use crate::measure::{UNEVEN_GEL, edge_note};
use crate::text::printable;
use crate::{Arrays, Values};

pyo3::import_exception!(celltop, Error);
pyo3::import_exception!(celltop, InputError);

/// A dictionary of NumPy arrays by name, which is how Python gets every table.
pub type ArrayDict<'py> = Bound<'py, PyDict>;

/// What `__reduce__` gives pickle: a function that makes the object again, and its argument.
pub type Reduced<'py> = (Bound<'py, PyAny>, (Bound<'py, PyBytes>,));

/// Has pickle make a `Class` again by its method `_from_bytes`.
pub fn reduced<'py, Class: PyTypeInfo>(py: Python<'py>, bytes: &[u8]) -> PyResult<Reduced<'py>> {
    // Unlike `PyBytes::new`, this raises an exception if there is no memory.
    let saved = PyBytes::new_with(py, bytes.len(), |memory| {
        memory.copy_from_slice(bytes);
        Ok(())
    })?;
    Ok((py.get_type::<Class>().getattr("_from_bytes")?, (saved,)))
}

impl From<crate::Error> for PyErr {
    fn from(error: crate::Error) -> Self {
        let message = printable(&error.to_string());
        match error {
            crate::Error::Input(_) => InputError::new_err(message),
            _ => Error::new_err(message),
        }
    }
}

pub fn warn(py: Python<'_>, warnings: impl IntoIterator<Item = impl AsRef<str>>) -> PyResult<()> {
    for warning in warnings {
        let text = CString::new(printable(warning.as_ref()))?;
        PyErr::warn(py, &py.get_type::<PyUserWarning>(), &text, 1)?;
    }
    Ok(())
}

/// Calls `read` without the GIL, and turns what it gives into NumPy arrays.
pub fn arrays<'py>(
    py: Python<'py>,
    read: impl FnOnce() -> Result<Arrays, crate::Error> + Send,
) -> PyResult<ArrayDict<'py>> {
    // NumPy is imported only now, so that the command starts without it.
    let numpy = py.import("numpy")?;
    let by_name = PyDict::new(py);
    for array in py.detach(read)? {
        let flat = if let Some((data_type, bytes)) = array.values.as_bytes() {
            // Unlike `PyByteArray::new`, this raises an exception if there is no memory.
            let memory = PyByteArray::new_with(py, bytes.len(), |memory| {
                memory.copy_from_slice(bytes);
                Ok(())
            })?;
            numpy.call_method1("frombuffer", (memory, data_type))?
        } else if let Values::Text(words) = &array.values {
            numpy.call_method1("array", (words, "U"))?
        } else {
            continue;
        };
        by_name.set_item(array.name, flat.call_method1("reshape", (array.shape,))?)?;
    }
    Ok(by_name)
}

/// Gives the settings as dictionaries, nested as in the TOML file.
pub fn settings<'py>(py: Python<'py>, draft: &Draft) -> PyResult<Bound<'py, PyAny>> {
    let text = draft.to_toml();
    check_memory_to_parse(&text)?;
    value(py, &parse_toml(&text)?.into())
}

fn value<'py>(py: Python<'py>, toml: &Value) -> PyResult<Bound<'py, PyAny>> {
    match toml {
        Value::String(text) => text.into_bound_py_any(py),
        Value::Integer(count) => count.into_bound_py_any(py),
        Value::Float(real) => real.into_bound_py_any(py),
        Value::Boolean(flag) => flag.into_bound_py_any(py),
        Value::Datetime(time) => time.to_string().into_bound_py_any(py),
        Value::Array(parts) => {
            let list = PyList::empty(py);
            for part in parts {
                list.append(value(py, part)?)?;
            }
            Ok(list.into_any())
        }
        Value::Table(entries) => {
            let dictionary = PyDict::new(py);
            for (name, entry) in entries {
                dictionary.set_item(name, value(py, entry)?)?;
            }
            Ok(dictionary.into_any())
        }
    }
}

/// Makes a dictionary of a run's results, and warns of those that are cut short or left out.
pub fn results<'py>(py: Python<'py>, named: Vec<(&str, f64)>) -> PyResult<Bound<'py, PyDict>> {
    let has = |wanted: &str| {
        named
            .iter()
            .any(|&(name, value)| name == wanted && value.is_finite())
    };
    if has("contractility_nn") && !has("strain_energy_pj") {
        warn(py, [UNEVEN_GEL])?;
    }
    let by_name = PyDict::new(py);
    for (name, value) in named {
        if ["collapsed", "reached_edge"].contains(&name) {
            by_name.set_item(name, value != 0.0)?;
        } else {
            by_name.set_item(name, value)?;
        }
        if name == "reached_edge" && value != 0.0 {
            warn(
                py,
                ["a cell reached the lattice's edge; `tracks` says which"],
            )?;
        }
    }
    Ok(by_name)
}

/// Gives the table of tracks that `read` makes, and warns if any was not free.
pub fn tracks<'py>(
    py: Python<'py>,
    read: impl FnOnce() -> Result<Arrays, crate::Error> + Send,
) -> PyResult<ArrayDict<'py>> {
    let table = arrays(py, read)?;
    let flags = table.as_any().get_item("reached_edge")?;
    let reached: f64 = flags.call_method0("sum")?.extract()?;
    warn(py, edge_note(reached as usize, flags.len()?))?;
    Ok(table)
}

/// Makes a `celltop.Measures`.
pub fn measures<'py>(py: Python<'py>, frame: &crate::Frame) -> PyResult<Bound<'py, PyAny>> {
    let by_name = PyDict::new(py);
    for (name, value) in frame.named_measures() {
        by_name.set_item(name, value)?;
    }
    // Counts and flags in Python, and not floats.
    let chief = frame.measures();
    by_name.set_item("mcs", chief.mcs)?;
    by_name.set_item("adhesions", chief.adhesions)?;
    by_name.set_item("collapsed", chief.collapsed)?;
    by_name.set_item("at_edge", chief.at_edge)?;
    py.import("celltop")?
        .call_method("Measures", (), Some(&by_name))
}
