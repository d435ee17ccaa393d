//! A sweep file is the TOML form of a [`Spec`]: the one that a user wrote, or the one that a sweep's
//! directory keeps. Those behind the paper's figures are built in, so that `celltop sweep fig2` needs
//! no file.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use super::spec::{MAX_RUNS, Spec, VariedKey};
use crate::config::key::{Key, ValueKind, find_key, is_section, key_if_any, plain, unknown_key};
use crate::config::{Draft, flatten, locate, parse_toml};
use crate::error::{Result, refuse};
use crate::files;
use crate::input::formats::read_text;
use crate::input::raster::Raster;
use crate::layout::axis_columns;
use crate::setup::ConfigBuilder;

/// The keys that may stand at the top of a sweep file.
const OWN_KEYS: [&str; 10] = [
    "base",
    "seeds",
    "seed",
    "keep",
    "cross",
    "set",
    "vary",
    "treatments",
    "variation",
    "schedule",
];

/// The table of this name in the file, which is empty if it is left out.
pub fn section(file: &Table, name: &str) -> Result<Table> {
    match file.get(name) {
        None => Ok(Table::new()),
        Some(Value::Table(section)) => Ok(section.clone()),
        Some(_) => refuse!("{name}: not a table; write [{name}] with keys under it"),
    }
}

/// The file's `base` without its seed, and its `[set]` on top.
pub fn base_of(file: &Table, folder: &Path) -> Result<ConfigBuilder> {
    let name = ValueKind::File.accept(file.get("base").unwrap_or(&"elongation".into()), "");
    let mut base = name
        .and_then(|name| Draft::open(Path::new(&plain(&name)), folder))
        .map_err(|error| error.at("base"))?;
    base.source = None;
    base.unset(find_key("seed")?);
    base.merge(section(file, "set")?, folder)
        .map_err(|error| error.at("[set]"))?;
    Ok(ConfigBuilder::of(base))
}

/// Treatments, a variation and a schedule may stand at the top of the file, as they do in a configuration.
pub fn add_treatments(base: &mut Draft, file: &Table, folder: &Path) -> Result<()> {
    let mut own = file.clone();
    own.retain(|name, _| ["treatments", "variation", "schedule"].contains(&name));
    base.merge(own, folder)
}

/// The value of one of the file's own keys, checked against its kind.
fn setting(file: &Table, name: &str, kind: ValueKind, default: impl Into<Value>) -> Result<Value> {
    kind.accept(file.get(name).unwrap_or(&default.into()), "")
        .map_err(|error| error.at(name))
}

fn check_own_keys(file: &Table) -> Result<()> {
    if file.is_empty() {
        refuse!("the file is empty; give at least `seeds`, or keys under [vary]");
    }
    let Some(name) = file.keys().find(|name| !OWN_KEYS.contains(&name.as_str())) else {
        return Ok(());
    };
    if is_section(name) || key_if_any(name).is_some() {
        refuse!("{name}: a configuration key belongs under [set] or [vary] in a sweep file");
    }
    refuse!("{}", unknown_key(name, OWN_KEYS))
}

fn parse_axes(vary: &Table, folder: &Path, is_crossed: bool) -> Result<Vec<VariedKey>> {
    let mut axes = Vec::new();
    for (key, list) in flatten(vary)? {
        let Some(list) = list.as_array().filter(|list| !list.is_empty()) else {
            refuse!(
                "{}: not a list of values; write [a, b, c], or move the key under [set]",
                key.name
            );
        };
        let mut values = Vec::new();
        for value in list {
            values.push(locate(key, key.accept(value)?, folder));
        }

        // Lists that are not crossed may repeat a value, as long as the points differ.
        let mut seen = HashSet::new();
        for value in &values {
            if is_crossed && !seen.insert(plain(value)) {
                refuse!(
                    "{}: {value} is listed twice; keep one, and use `seeds` for replicates",
                    key.name
                );
            }
        }
        axes.push(VariedKey { key, values });
    }
    Ok(axes)
}

impl Spec {
    /// Opens a file, or else the built-in sweep of that name. `overrides` are `(key, text)` for
    /// `[set]`.
    pub fn open(name: &Path, overrides: &[(String, String)]) -> Result<Self> {
        let word = name.to_string_lossy();
        let built_in = BUILT_IN
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(&word));
        let text = match built_in {
            Some((_, text)) if !files::is_file(name)? => (*text).to_owned(),
            None if name.extension().is_none() && !files::exists(name)? => {
                refuse!(
                    "{word}: no such file or built-in sweep; those are {}",
                    BUILT_IN.map(|(name, _)| name).join(", ")
                )
            }
            _ => read_text(name)?,
        };
        let folder = name.parent().unwrap_or(Path::new(""));
        parse_toml(&text)
            .and_then(|file| Self::of(&file, folder, None, overrides))
            .map_err(|error| error.at(word))
    }

    /// Reads a sweep file's entries, whose paths are relative to `folder`. A `base` that is given takes
    /// the place of the file's, with its `[set]`.
    pub fn of(
        file: &Table,
        folder: &Path,
        base: Option<ConfigBuilder>,
        overrides: &[(String, String)],
    ) -> Result<Self> {
        check_own_keys(file)?;

        let ConfigBuilder {
            draft: mut base,
            rasters,
        } = base.map_or_else(|| base_of(file, folder), Ok)?;
        add_treatments(&mut base, file, folder)?;
        let is_crossed = setting(file, "cross", ValueKind::Switch, true)? == Value::from(true);
        let axes = parse_axes(&section(file, "vary")?, folder, is_crossed)
            .map_err(|error| error.at("[vary]"))?;
        let is_varied = |name: &str| {
            let key = key_if_any(name).map(Key::stored_as);
            axes.iter().any(|axis| Some(axis.key.stored_as()) == key)
        };

        base.overrule(overrides)?;
        for (name, _) in overrides {
            if is_varied(name.trim()) {
                refuse!(
                    "--set: {name}: the sweep varies this key; edit its list under [vary] instead"
                );
            }
        }
        if base.value(find_key("seed")?).is_some() || is_varied("seed") {
            refuse!(
                "seed: each run gets its own; give `seeds` (how many) and `seed` (which) at the \
                 top of the sweep file"
            );
        }

        let keep = setting(
            file,
            "keep",
            ValueKind::Choice(&["results", "everything"]),
            "results",
        )?;
        let seeds = setting(file, "seeds", ValueKind::Count(1, MAX_RUNS as i64), 1)?;
        let seed = setting(file, "seed", ValueKind::Count(0, i64::MAX), 1)?;
        let mut spec = Self {
            base,
            axes,
            is_crossed,
            seeds: seeds.as_integer().unwrap_or(1) as usize,
            seed: seed.as_integer().unwrap_or(1) as u64,
            keeps_everything: plain(&keep) == "everything",
            rasters,
        };
        spec.check_size()?;
        spec.check_listed_points()
            .map_err(|error| error.at("[vary]"))?;
        spec.read_inputs()?;
        Ok(spec)
    }

    /// With `cross = false`, refuses lists of unequal length and points that are listed twice.
    fn check_listed_points(&self) -> Result<()> {
        if self.is_crossed {
            return Ok(());
        }
        let points = self.points();
        if let Some(odd) = self.axes.iter().find(|axis| axis.values.len() != points) {
            refuse!(
                "{}: has {} values and {} has {points}; with cross = false, give each list one \
                 value for each point",
                odd.key.name,
                odd.values.len(),
                self.axes[0].key.name
            );
        }

        let mut seen = HashSet::new();
        for point in 0..points {
            if !seen.insert(self.identity(point)) {
                refuse!(
                    "{} is listed twice; keep one, and use `seeds` for replicates",
                    self.identity(point)
                );
            }
        }
        Ok(())
    }

    /// Reads, once each, the input files that any point names.
    pub fn read_inputs(&mut self) -> Result<()> {
        for key in self.keys() {
            if !matches!(key.kind, ValueKind::File) {
                continue;
            }
            for value in self.all_values_of(key) {
                let path = PathBuf::from(plain(&value));
                let is_read = self
                    .rasters
                    .iter()
                    .any(|(of, raster)| of.name == key.name && raster.path == path);
                if !is_read {
                    let raster = Raster::read_by(&path, &axis_columns(&self.base, key));
                    let raster = raster.map_err(|error| error.at(key.name))?;
                    self.rasters.push((key, Arc::new(raster)));
                }
            }
        }
        Ok(())
    }

    /// The text of the `sweep.toml` in the sweep's directory.
    pub fn to_toml(&self) -> String {
        let keep = if self.keeps_everything {
            "everything"
        } else {
            "results"
        };
        let cross = if self.is_crossed {
            ""
        } else {
            "cross = false\n"
        };
        let mut text = format!(
            "base = \"base.toml\"\nseeds = {}\nseed = {}\nkeep = \"{keep}\"\n{cross}\n[vary]\n",
            self.seeds, self.seed
        );
        for VariedKey { key, values } in &self.axes {
            let values: Vec<Value> = values
                .iter()
                .map(|value| self.portable(key, value))
                .collect();
            let _ = writeln!(text, "\"{}\" = {}", key.name, Value::from(values));
        }
        text
    }
}

macro_rules! figures {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../configs/paper/", $name, ".toml")))),*]
    };
}

/// Each entry is a sweep's name and the text of its file.
const BUILT_IN: [(&str, &str); 11] = figures!(
    "fig2", "fig3", "fig4", "fig5", "figS2", "figS3", "figS4", "figS5", "figS6", "figS7", "figS8"
);
