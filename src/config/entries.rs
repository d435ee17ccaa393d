//! This module turns the text of a TOML file into keys and their values. Configurations, sweeps and
//! fits are all read through it.

use std::path::Path;

use toml::{Table, Value};

use super::key::{Key, SHORTER_SEED};
use super::lookup::find_key;
use crate::error::{Error, Result, refuse};
use crate::files;
use crate::system::memory;

pub fn parse_toml(text: &str) -> Result<Table> {
    text.parse().map_err(|error| syntax_error(text, &error))
}

/// The text of a long schedule takes many times its length as a table.
pub fn check_memory_to_parse(text: &str) -> Result<()> {
    const BYTES_PER_BYTE: u64 = 100;
    let needed_bytes = BYTES_PER_BYTE * text.len() as u64;
    memory::check_if_large(needed_bytes, "reading the schedule", "make fewer changes")
}

/// Quotes the faulty line, and says how to mend it.
fn syntax_error(text: &str, error: &toml::de::Error) -> Error {
    let before = error.span().and_then(|span| text.get(..span.start));
    let index = before.unwrap_or_default().matches('\n').count();
    let line = text.lines().nth(index).unwrap_or_default();
    let line: String = line.trim().chars().take(80).collect();
    let remedy = if line.contains(['“', '”', '‘', '’']) {
        "replace the curly quotes with straight ones".to_owned()
    } else if is_long_seed(&line) {
        format!("give a whole number under 2^63{SHORTER_SEED}")
    } else {
        "write each key once as key = value, with words in \"quotes\" and numbers like 0.5 or \
         5e4, without units"
            .to_owned()
    };
    Error::Input(format!(
        "line {}, `{line}`: {}; {remedy}",
        index + 1,
        error.message().trim()
    ))
}

/// The parser words this fault in several ways, by how long the number is.
fn is_long_seed(line: &str) -> bool {
    let mut numbers = line.split(|symbol: char| !symbol.is_ascii_digit());
    line.contains("seed") && numbers.any(|digits| digits.len() >= 19)
}

/// The entries of nested tables, by their dotted keys.
pub fn flatten(table: &Table) -> Result<Vec<(&'static Key, &Value)>> {
    let mut entries = Vec::new();
    flatten_into(table, "", &mut entries)?;
    Ok(entries)
}

fn flatten_into<'a>(
    table: &'a Table,
    prefix: &str,
    entries: &mut Vec<(&'static Key, &'a Value)>,
) -> Result<()> {
    for (name, value) in table {
        let name = format!("{prefix}{name}");
        match value {
            Value::Table(section) if section.is_empty() && prefix == "types." => {
                refuse!("{name}: give this type a share or a list of cells")
            }
            Value::Table(section) if prefix.is_empty() || name.starts_with("types.") => {
                flatten_into(section, &format!("{name}."), entries)?
            }
            _ => {
                let key = find_key(&name)?;
                match entries.iter().find(|(known, _)| known.name == key.name) {
                    None => entries.push((key, value)),
                    // Both types of a pair may state their cohesion.
                    Some((_, known)) if *known == value && key.leaf().starts_with("cohesion.") => {}
                    Some(_) => refuse!("{}: given twice; keep one", key.name),
                }
            }
        }
    }
    Ok(())
}

/// Makes a file key's value independent of the folder it was written in.
pub fn locate(key: &Key, value: Value, folder: &Path) -> Value {
    let written = match value.as_str() {
        Some(written) if key.is_file() => written,
        _ => return value,
    };

    // A file saved on Windows may separate folders with backslashes.
    let mut path = folder.join(written);
    let with_slashes = folder.join(written.replace('\\', "/"));
    if path != with_slashes
        && matches!(files::exists(&path), Ok(false))
        && matches!(files::exists(&with_slashes), Ok(true))
    {
        path = with_slashes;
    }

    let path = std::path::absolute(&path).unwrap_or(path);
    Value::from(path.to_string_lossy().as_ref())
}
