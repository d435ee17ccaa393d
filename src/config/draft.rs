//! A `Draft` holds the settings from TOML files, presets and `--set`. Each value has been checked
//! against its key, but not yet against the other values.
//!
//! It is written back as commented TOML, which `celltop check` prints and a run stores. Sweeps and
//! fits parse their files here too.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::key::{
    DURATION, Fallback, Key, SHORTER_SEED, find_key, inherited_key, is_made_on_demand, key_if_any,
    plain,
};
use super::parameters::{KEYS, Parameters, USUAL_SIDE, default_of};
use super::schedule::{self, Change};
use crate::earlier::settings::BEGUN_EARLIER;
use crate::error::{Error, Result, refuse};
use crate::files;
use crate::input::formats::{MAX_SETTINGS_BYTES, decode};
use crate::system::memory;

#[derive(Clone, Debug, Default)]
pub struct Draft {
    values: BTreeMap<&'static str, (&'static Key, Value)>,
    pub schedule: Vec<Change>,
    /// The file or preset that errors name.
    pub source: Option<String>,
    /// Whether it began in release 0.1.0.
    pub is_earlier: bool,
}

impl Draft {
    /// Sets a key from text as typed; a path is relative to the working directory.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let key = find_key(name.trim())?;
        self.apply(key, locate(key, key.parse(text)?, Path::new("")))
    }

    /// Applies the `(key, text)` pairs of `--set`.
    pub fn overrule(&mut self, settings: &[(String, String)]) -> Result<()> {
        for (name, text) in settings {
            self.set(name, text).map_err(|error| error.at("--set"))?;
        }
        Ok(())
    }

    /// Sets a value that the key has accepted. A factor multiplies the value that the key has. It is
    /// kept as a factor where it is a treatment's, or a type's of what that inherits.
    pub fn apply(&mut self, key: &'static Key, mut value: Value) -> Result<()> {
        if let Some(factor) = key.factor_in(&value)
            && key.treatment().is_none()
            && (self.is_set(key) || inherited_key(key).is_none())
        {
            value = key.times(self.value(key), factor)?;
        }
        self.put(key, value);
        Ok(())
    }

    /// Puts a value in the place of the one that the key has.
    pub fn put(&mut self, key: &'static Key, value: Value) {
        let key = key.stored_as();
        self.values.insert(key.name, (key, value));
    }

    /// Names a key's file by this path as it is, without making it absolute.
    pub fn put_path(&mut self, key: &'static Key, path: &Path) {
        self.put(key, path.to_string_lossy().as_ref().into());
    }

    pub fn is_set(&self, key: &Key) -> bool {
        self.states(key.stored_as().name)
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && self.schedule.is_empty()
    }

    /// Whether the key of this name was set.
    pub fn states(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// The keys in a range of names that have a value, in order of name.
    fn keys_under(&self, table: Range<&'static str>) -> impl Iterator<Item = &'static Key> + Clone {
        self.values.range(table).map(|(_, &(key, _))| key)
    }

    pub fn type_keys(&self) -> impl Iterator<Item = &'static Key> + Clone {
        // In ASCII `/` follows `.`, so this range holds the names that begin with `types.`.
        self.keys_under("types.".."types/")
    }

    pub fn treatment_keys(&self) -> impl Iterator<Item = &'static Key> + Clone {
        self.keys_under("treatments.".."treatments/")
    }

    pub fn variation_keys(&self) -> impl Iterator<Item = &'static Key> + Clone {
        self.keys_under("variation.".."variation/")
    }

    /// The fixed keys, and then those of the variation, of types and of treatments that have a value.
    pub fn keys(&self) -> impl Iterator<Item = &'static Key> + Clone {
        KEYS.iter()
            .chain(self.variation_keys())
            .chain(self.type_keys())
            .chain(self.treatment_keys())
    }

    pub fn unset(&mut self, key: &Key) {
        self.values.remove(key.stored_as().name);
    }

    /// The value that was set, or else the key's fixed default, if it has one.
    pub fn value(&self, key: &Key) -> Option<Value> {
        let key = key.stored_as();
        match self.values.get(key.name) {
            Some((_, value)) => Some(value.clone()),
            None => default_of(key),
        }
    }

    /// The same, where a type's key that is not set yields to the shared one.
    pub fn own_or_inherited(&self, key: &Key) -> Option<Value> {
        self.value(key).or_else(|| self.value(inherited_key(key)?))
    }

    /// The value of the key with this name as people type it, or nothing.
    pub fn text_of(&self, name: &str) -> String {
        let value = key_if_any(name).and_then(|key| self.value(key));
        value.as_ref().map(plain).unwrap_or_default()
    }

    /// The file that the key names, if it is a key for a file and is set.
    pub fn path(&self, key: &Key) -> Option<PathBuf> {
        match self.values.get(key.name) {
            Some((_, Value::String(path))) if key.is_file() => Some(path.into()),
            _ => None,
        }
    }

    /// Whether any key of a type is set.
    pub fn has_types(&self) -> bool {
        self.type_keys().next().is_some()
    }

    /// Whether the layout is one for several cells.
    pub fn is_population(&self) -> bool {
        self.values
            .get("population.layout")
            .is_some_and(|(_, layout)| layout.as_str() != Some("single"))
    }

    /// Whether the shared value, a type, a treatment or the schedule gives any cell a cycle.
    pub fn has_division(&self) -> bool {
        let stated = self.values.values().map(|(key, value)| (key, value));
        let scheduled = self.schedule.iter().map(|at| (&at.key, &at.value));
        stated
            .chain(scheduled)
            .any(|(key, value)| key.gives_a_cycle(value))
    }

    pub fn without_schedule(&self) -> Self {
        Self {
            values: self.values.clone(),
            is_earlier: self.is_earlier,
            ..Self::default()
        }
    }

    /// The shared values as typed fields, before any treatment and not yet checked against one another.
    pub fn parameters(&self) -> Result<Parameters> {
        if self.has_times() {
            return self.in_steps(&mut Vec::new())?.parameters();
        }
        let value = |key: &Key| match key.name {
            "lattice.width" | "lattice.height" => self.value(key).or(Some(USUAL_SIDE.into())),
            _ => self.value(key),
        };
        Parameters::of(&mut KEYS.iter().map(value))
    }

    /// Writes every key that could have an effect or was changed, and then the schedule.
    pub fn to_toml(&self) -> String {
        let mut text = format!("{FIRST_WORDS}{}.\n", env!("CARGO_PKG_VERSION"));
        if self.is_earlier {
            let _ = writeln!(text, "{BEGUN_EARLIER}");
        }
        let mut section = "";
        for key in self.keys() {
            if self.value(key) == default_of(key) && !self.could_apply(key) {
                continue;
            }
            if key.section() != section {
                section = key.section();
                let _ = write!(text, "\n[{section}]\n");
            }
            let _ = writeln!(text, "{}", self.line(key));
        }
        schedule::write(&self.schedule, &mut text);
        text
    }

    /// A key without a fixed value becomes a comment, so that it is still unset when read back.
    fn line(&self, key: &Key) -> String {
        let is_timed = key.name == "mcs" && self.value(key).is_some_and(|mcs| mcs.is_str());
        let key = if is_timed { &DURATION } else { key };
        let leaf = key.leaf();
        let Some(value) = self.value(key) else {
            let (Fallback::Derived(origin) | Fallback::Toml(origin)) = key.fallback;
            return format!("# {leaf}: {origin}");
        };
        if key.name == "run.frame_interval_mcs" && self.is_population() && !self.is_set(key) {
            return format!("# {leaf}: {value} for each 30 cells");
        }

        let setting = format!("{leaf} = {value}");
        let mut line = format!("{setting:32} # {}", key.meaning);
        if !key.unit.is_empty() && !value.is_str() {
            let _ = write!(line, " ({})", key.unit.replace('µ', "u").replace('²', "^2"));
        }
        line
    }
}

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
         5e4, without units; a time or a factor is a word, as \"24h\" and \"0.2x\" are"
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
            Value::Table(section) if section.is_empty() && prefix == "treatments." => {
                refuse!("{name}: give it a key to change; what changes nothing is \"control\"")
            }
            Value::Table(section) if prefix.is_empty() || is_made_on_demand(&name) => {
                flatten_into(section, &format!("{name}."), entries)?
            }
            _ => {
                let key = find_key(&name)?;
                let is_same = |known: &Key| known.stored_as().name == key.stored_as().name;
                match entries.iter().find(|(known, _)| is_same(known)) {
                    None => entries.push((key, value)),
                    // Both types of a pair may state their cohesion.
                    Some((_, known)) if *known == value && key.leaf().starts_with("cohesion.") => {}
                    Some((known, _)) if known.name != key.name => {
                        refuse!("{}, {}: both say the same; keep one", known.name, key.name)
                    }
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

const FIRST_WORDS: &str = "# Written by celltop ";

/// Whether a file that starts like this is a configuration that celltop wrote.
pub fn is_written_by_celltop(start: &[u8]) -> bool {
    decode(start).contains(FIRST_WORDS)
}

/// Refuses the text of a configuration that could not be read back from a file.
pub fn check_storable(text: &str) -> Result<()> {
    if text.len() as u64 > MAX_SETTINGS_BYTES {
        refuse!(
            "schedule: written out, it is over the limit of 4 MiB for a stored run; use fewer \
             changes, or a Simulation in Python"
        );
    }
    Ok(())
}
