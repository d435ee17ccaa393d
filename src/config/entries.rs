//! From the text of a TOML file to keys and their values.

use std::path::Path;

use toml::{Table, Value};

use super::key::{Key, ValueKind};
use super::parameters::find_key;
use crate::error::{Error, Result, refuse};
use crate::files;

pub fn parse_toml(text: &str) -> Result<toml::Table> {
    text.parse().map_err(|error: toml::de::Error| {
        let before = error
            .span()
            .and_then(|span| text.get(..span.start))
            .unwrap_or_default();
        let index = before.matches('\n').count();
        let line: String = text
            .lines()
            .nth(index)
            .unwrap_or_default()
            .trim()
            .chars()
            .take(80)
            .collect();
        let remedy = if line.contains(['“', '”', '‘', '’']) {
            "replace the curly quotes with straight ones"
        } else {
            "write each key once as key = value, with words in \"quotes\" and numbers like 0.5 \
             or 5e4, without units"
        };
        Error::Input(format!(
            "line {}, `{line}`: {}; {remedy}",
            index + 1,
            error.message().trim()
        ))
    })
}

/// The entries of nested tables, by their dotted keys.
pub fn flatten(table: &Table) -> Result<Vec<(&'static Key, &Value)>> {
    let mut entries: Vec<(&'static Key, &Value)> = Vec::new();
    for (name, value) in table {
        let inner: Vec<(String, &Value)> = match value {
            Value::Table(section) => section
                .iter()
                .map(|(leaf, value)| (format!("{name}.{leaf}"), value))
                .collect(),
            _ => vec![(name.clone(), value)],
        };
        for (name, value) in inner {
            if entries.iter().any(|(key, _)| key.name == name) {
                refuse!("{name}: given twice; keep one");
            }
            entries.push((find_key(&name)?, value));
        }
    }
    Ok(entries)
}

/// Makes a file key's value independent of the folder it was written in.
pub fn locate(key: &Key, value: Value, folder: &Path) -> Value {
    match (key.kind, value.as_str()) {
        (ValueKind::File, Some(path)) => {
            // A file saved on Windows may separate folders with backslashes.
            let (as_written, with_slashes) =
                (folder.join(path), folder.join(path.replace('\\', "/")));
            let is_from_windows = as_written != with_slashes
                && matches!(
                    (files::exists(&as_written), files::exists(&with_slashes)),
                    (Ok(false), Ok(true))
                );
            let path = if is_from_windows {
                &with_slashes
            } else {
                &as_written
            };
            Value::from(
                std::path::absolute(path)
                    .as_ref()
                    .unwrap_or(path)
                    .to_string_lossy()
                    .as_ref(),
            )
        }
        _ => value,
    }
}
