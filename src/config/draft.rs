//! A `Draft` holds the settings from files, presets and `--set`. Each value has been checked against
//! its key, but not yet against the other values.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::entries::{flatten, locate, parse_toml};
use super::key::Key;
use super::lookup::find_key;
use super::parameters::{KEYS, Parameters, USUAL_SIDE, default_of};
use super::presets;
use super::schedule::{self, Change};
use crate::error::{Result, refuse};
use crate::files;
use crate::input::encoding::read_text;
use crate::text::nearest;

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
    /// Opens a file, relative to `folder`, or else a preset of that name.
    pub fn open(name: &Path, folder: &Path) -> Result<Self> {
        let path = folder.join(name);
        let word = name.to_string_lossy();
        if presets::find(&word).is_some() && !files::is_file(&path)? {
            return Self::preset(&word);
        }
        if files::is_folder(&path)? {
            refuse!(
                "{} is a folder; name a TOML file, such as the config.toml in a run directory",
                path.display()
            );
        }
        // A bare word that names nothing is probably a misspelt preset, and is refused as one.
        if name.extension().is_none() && !files::exists(&path)? {
            return Self::preset(&word);
        }
        Self::read(&path)
    }

    pub fn preset(name: &str) -> Result<Self> {
        let Some(text) = presets::find(name) else {
            let names = presets::PRESETS.map(|(name, _)| name);
            let guess = nearest(name, names).unwrap_or_default();
            refuse!(
                "{name}: no such file or preset; did you mean {guess}? The presets are {}",
                names.join(", ")
            );
        };
        Ok(Self {
            source: Some(name.to_owned()),
            ..Self::parse(text, Path::new(""))?
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let draft =
            Self::parse(&read_text(path)?, folder).map_err(|error| error.at(path.display()))?;
        Ok(Self {
            source: Some(path.display().to_string()),
            ..draft
        })
    }

    /// Reads TOML text, in which paths are relative to `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        let mut draft = Self::default();
        draft.merge(parse_toml(text)?, folder)?;
        draft.keep_defaults_of_its_release(text)?;
        Ok(draft)
    }

    /// Sets every key of the table. A schedule in it replaces the present one.
    pub fn merge(&mut self, mut table: Table, folder: &Path) -> Result<()> {
        if let Some(entries) = table.remove("schedule") {
            self.schedule = schedule::parse(&entries)?;
        }
        for (key, value) in flatten(&table)? {
            self.put(key, locate(key, key.accept(value)?, folder));
        }
        Ok(())
    }

    /// Sets a key from text as typed; a path is relative to the working directory.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let key = find_key(name.trim())?;
        self.put(key, locate(key, key.parse(text)?, Path::new("")));
        Ok(())
    }

    /// Applies the `(key, text)` pairs of `--set`.
    pub fn overrule(&mut self, settings: &[(String, String)]) -> Result<()> {
        for (name, text) in settings {
            self.set(name, text).map_err(|error| error.at("--set"))?;
        }
        Ok(())
    }

    /// Sets a value that the key has accepted.
    pub fn put(&mut self, key: &'static Key, value: Value) {
        self.values.insert(key.name, (key, value));
    }

    /// Names a key's file by this path as it is, without making it absolute.
    pub fn put_path(&mut self, key: &'static Key, path: &Path) {
        self.put(key, path.to_string_lossy().as_ref().into());
    }

    pub fn is_set(&self, key: &Key) -> bool {
        self.values.contains_key(key.name)
    }

    /// Whether the key of this name was set.
    pub fn states(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// The keys of types that have a value, in order of name.
    pub fn type_keys(&self) -> impl Iterator<Item = &'static Key> + Clone {
        // In ASCII `/` follows `.`, so this range holds the names that begin with `types.`.
        self.values
            .range("types.".."types/")
            .map(|(_, &(key, _))| key)
    }

    /// The fixed keys, and then those of types that have a value.
    pub fn keys(&self) -> impl Iterator<Item = &'static Key> + Clone {
        KEYS.iter().chain(self.type_keys())
    }

    pub fn unset(&mut self, key: &Key) {
        self.values.remove(key.name);
    }

    /// The value that was set, or else the key's fixed default, if it has one.
    pub fn value(&self, key: &Key) -> Option<Value> {
        match self.values.get(key.name) {
            Some((_, value)) => Some(value.clone()),
            None => default_of(key),
        }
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

    /// The settings in force once every scheduled change up to and including MCS `mcs` is made.
    pub fn after(&self, mcs: u64) -> Self {
        let mut draft = self.without_schedule();
        for change in self.schedule.iter().take_while(|change| change.mcs <= mcs) {
            draft.put(change.key, change.value.clone());
        }
        draft
    }

    pub fn without_schedule(&self) -> Self {
        Self {
            values: self.values.clone(),
            is_earlier: self.is_earlier,
            ..Self::default()
        }
    }

    /// The shared values as typed fields, which are not yet checked against one another.
    pub fn parameters(&self) -> Result<Parameters> {
        let value = |key: &Key| match key.name {
            "lattice.width" | "lattice.height" => self.value(key).or(Some(USUAL_SIDE.into())),
            _ => self.value(key),
        };
        Parameters::of(&mut KEYS.iter().map(value))
    }
}
