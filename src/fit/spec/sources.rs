//! The key `data` of a fit's file names one table or a list of them. This parses it, and finds the files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use crate::config::key::{ValueKind, plain};
use crate::config::locate;
use crate::config::lookup::find_key;
use crate::error::{Result, refuse};
use crate::files;
use crate::fit::data::columns::{check_keys, is_single};
use crate::input::table::{Fields, Source, Wide};

const KEYS: [&str; 5] = ["file", "sheet", "columns", "titles", "values"];

/// Paths are relative to `folder`, which is that of the fit's file. A name among those of the
/// `tables` in memory is no path.
pub fn sources(
    data: &Value,
    folder: &Path,
    tables: &[(String, Arc<Fields>)],
) -> Result<Vec<Source>> {
    let listed = data
        .as_array()
        .map_or(std::slice::from_ref(data), Vec::as_slice);
    if listed.is_empty() {
        refuse!("the list is empty; name a table, such as \"cells.csv\"");
    }
    let mut sources: Vec<Source> = Vec::new();
    for entry in listed {
        let mut source = match entry {
            Value::Table(table) => source(table, folder)?,
            name => Source {
                path: path_of(name, folder)?,
                ..Source::default()
            },
        };
        let named = entry.get("file").unwrap_or(entry).as_str();
        if let Some((name, fields)) = tables.iter().find(|(name, _)| Some(name.as_str()) == named) {
            source.path = name.into();
            source.in_memory = Some(fields.clone());
        }
        let is_same = |other: &Source| other.path == source.path && other.sheet == source.sheet;
        if sources.iter().any(is_same) {
            refuse!(
                "{} is listed twice, which would count its cells twice; keep one",
                source.name()
            );
        }
        sources.push(source);
    }
    Ok(sources)
}

/// A name that is not there as it is written is looked for as an input file's is.
fn path_of(name: &Value, folder: &Path) -> Result<PathBuf> {
    let name = ValueKind::File.accept(name, "")?;
    let path = folder.join(plain(&name));
    if files::exists(&path)? {
        return Ok(path);
    }
    Ok(plain(&locate(find_key("substrate.map_file")?, name, folder)).into())
}

fn source(table: &Table, folder: &Path) -> Result<Source> {
    check_keys(table, &KEYS)?;
    let Some(file) = table.get("file") else {
        refuse!("name the table's file, as in {{ file = \"cells.csv\" }}");
    };
    let text = |key: &str| table.get(key).map(plain);
    let wide = match (text("titles"), text("values")) {
        (None, None) => None,
        (Some(titles), Some(values)) if titles != values => Some(Wide { titles, values }),
        _ => refuse!(
            "a table with a column for each condition is made into two columns; name both, as in \
             titles = \"gel\", values = \"area\""
        ),
    };

    let added = match table.get("columns") {
        None => Vec::new(),
        Some(Value::Table(columns)) if columns.values().all(is_single) => columns
            .iter()
            .map(|(title, value)| (title.clone(), plain(value)))
            .collect(),
        Some(_) => {
            refuse!("columns: give each title one value, as in columns = {{ gel = \"8 kPa\" }}")
        }
    };
    Ok(Source {
        path: path_of(file, folder).map_err(|error| error.at("file"))?,
        sheet: text("sheet"),
        added,
        wide,
        in_memory: None,
    })
}
