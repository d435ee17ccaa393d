//! The key `data` of a fit's file names one table or a list of them, each with the keys that say how
//! it is laid out and what its rows are.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use super::cells::EACH_ROW;
use super::positions;
use super::request::{FieldValue, NamedColumn, Place, check_keys, is_single, one_or_more};
use crate::config::key::{ValueKind, find_key, plain};
use crate::config::locate;
use crate::error::{Result, refuse};
use crate::files;
use crate::input::table::{Fields, Source, Wide};

const KEYS: [&str; 12] = [
    "file", "sheet", "columns", "rename", "titles", "values", "keep", "cell", "time", "x", "y",
    "missing",
];

pub struct DataEntry {
    /// Its place in the list.
    pub index: usize,
    /// The entry as the fit's file has it.
    pub written: Value,
    pub source: Source,
    /// The titles of the columns that tell cells apart. It is empty if each row is said to be a cell.
    pub cell: Option<Vec<String>>,
    /// The columns of time, x and y.
    pub positions: Option<[NamedColumn; 3]>,
    pub missing: Vec<FieldValue>,
}

/// Paths are relative to `folder`, which is that of the fit's file. A name among those of the
/// `tables` in memory is no path.
pub fn entries(
    data: &Value,
    folder: &Path,
    tables: &[(String, Arc<Fields>)],
) -> Result<Vec<DataEntry>> {
    let mut entries = Vec::new();
    for (index, written) in one_or_more(data).iter().enumerate() {
        let mut entry = DataEntry::parse(index, written, folder)?;
        let named = written.get("file").unwrap_or(written).as_str();
        if let Some((name, fields)) = tables.iter().find(|(name, _)| Some(name.as_str()) == named) {
            entry.source.path = name.into();
            entry.source.in_memory = Some(fields.clone());
        }
        entries.push(entry);
    }
    if entries.is_empty() {
        refuse!("the list is empty; name a table, such as \"cells.csv\"");
    }
    Ok(entries)
}

impl DataEntry {
    fn parse(index: usize, written: &Value, folder: &Path) -> Result<Self> {
        if let Some(keys) = written.as_table() {
            check_keys(keys, &KEYS)?;
        }
        let Some(file) = written
            .get("file")
            .or(Some(written).filter(|name| !name.is_table()))
        else {
            refuse!("name the table's file, as in {{ file = \"cells.csv\" }}");
        };
        let text = |key: &str| written.get(key).map(plain);
        let titles = |key: &str| Some(one_or_more(written.get(key)?).iter().map(plain).collect());
        let kept = titles("keep");
        let wide = match (text("titles"), text("values")) {
            (None, None) if kept.is_none() => None,
            (Some(titles), Some(values)) if titles != values => Some(Wide {
                titles,
                values,
                kept,
            }),
            _ => refuse!(
                "a table with a column for each condition is made into two columns; name both, as in \
                 titles = \"gel\", values = \"area\""
            ),
        };

        let column = |key: &'static str| {
            let named = NamedColumn::parse(
                written.get(key)?,
                Place::Data(index, Some(key)),
                &["column", "unit"],
            );
            Some(named.map_err(|error| error.at(key)))
        };
        let positions = match positions::KEYS.map(column) {
            [None, None, None] => None,
            [Some(time), Some(x), Some(y)] => Some([time?, x?, y?]),
            _ => refuse!("positions need all of time, x and y; name the column of each"),
        };
        let markers = written.get("missing").map_or(&[][..], one_or_more);
        Ok(Self {
            index,
            written: written.clone(),
            source: Source {
                path: path_of(file, folder).map_err(|error| error.at("file"))?,
                sheet: text("sheet"),
                added: pairs(written, "columns", "gel = \"8 kPa\"")?,
                renamed: pairs(written, "rename", "\"cell area\" = \"area\"")?,
                wide,
                in_memory: None,
            },
            cell: match written.get("cell").and_then(Value::as_str) {
                Some(EACH_ROW) => Some(Vec::new()),
                _ => titles("cell"),
            },
            positions,
            missing: markers.iter().map(FieldValue::of).collect(),
        })
    }

    /// The titles of the columns that tell cells apart, which are none if each row is one.
    pub fn cell_titles(&self) -> &[String] {
        self.cell.as_deref().unwrap_or_default()
    }

    /// Whether both say the same of their tables.
    pub fn has_keys_of(&self, other: &Self) -> bool {
        let mut keys = KEYS.iter().filter(|key| !["file", "sheet"].contains(key));
        keys.all(|key| self.written.get(key) == other.written.get(key))
    }
}

/// A key's table of titles, each with one value.
fn pairs(written: &Value, key: &str, example: &str) -> Result<Vec<(String, String)>> {
    let none = Value::from(Table::new());
    match written.get(key).unwrap_or(&none) {
        Value::Table(pairs) if pairs.values().all(is_single) => Ok(pairs
            .iter()
            .map(|(title, value)| (title.clone(), plain(value)))
            .collect()),
        _ => refuse!("{key}: give each title one value, as in {key} = {{ {example} }}"),
    }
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
