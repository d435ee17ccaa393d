//! This reads a fit's file, and makes a checked problem of it. `sections` parses its entries and
//! `sources` its list of tables. Without tables, the file describes a `study`.

mod sections;
mod sources;
mod study;

use std::path::Path;
use std::sync::Arc;

use toml::{Table, Value};

use crate::config::key::{ValueKind, unknown_key};
use crate::config::lookup::{find_key, is_section};
use crate::config::{Draft, parse_toml};
use crate::error::{Result, refuse};
use crate::fit::data::columns::ConditionKey;
use crate::fit::data::{self, DataRequest};
use crate::fit::inference::budget::MOST_RUNS;
use crate::fit::problem::Problem;
use crate::fit::question::free::{Free, MOST_FREE};
use crate::input::encoding::read_text;
use crate::input::table::Fields;
use crate::layout::Readings;
use crate::setup::ConfigBuilder;
use crate::sweep::{VariedKey, base_of};
use sections::{each, filters, measures};
use sources::sources;
use study::without_data;

const OWN_KEYS: [&str; 9] = [
    "base",
    "data",
    "runs",
    "seed",
    "set",
    "where",
    "conditions",
    "measures",
    "free",
];
const DEFAULT_RUNS: i64 = 400;
const GROWTH_TIME: &str = "adhesion.growth_time_s";

/// What the command line or a script says in place of the file.
#[derive(Default)]
pub struct Overrides {
    pub runs: Option<usize>,
    /// Each is a key and the text of its value.
    pub set: Vec<(String, String)>,
    /// Each is a column and the text that a row must have there.
    pub filters: Vec<(String, String)>,
    /// This takes the place of `base` with its `[set]`.
    pub base: Option<ConfigBuilder>,
    pub data: Option<Value>,
    /// Each is a name that `data` gives as a file's, and that table.
    pub tables: Vec<(String, Arc<Fields>)>,
}

impl Problem {
    pub fn read(path: &Path, overrides: &Overrides, notes: &mut Readings) -> Result<Self> {
        let text = read_text(path)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        parse_toml(&text)
            .and_then(|file| Self::of(&file, folder, overrides, notes))
            .map_err(|error| error.at(path.display()))
    }

    /// Reads the entries of a fit's file, whose paths are relative to `folder`.
    pub fn of(
        file: &Table,
        folder: &Path,
        overrides: &Overrides,
        notes: &mut Readings,
    ) -> Result<Self> {
        let mut file = file.clone();
        file.extend(overrides.data.clone().map(|data| ("data".to_owned(), data)));
        parse(&file, folder, overrides, notes)
    }
}

fn parse(
    file: &Table,
    folder: &Path,
    overrides: &Overrides,
    notes: &mut Readings,
) -> Result<Problem> {
    check_own_keys(file)?;
    let runs_in_file = count(file, "runs", MOST_RUNS as i64, DEFAULT_RUNS)? as usize;
    let runs = overrides.runs.unwrap_or(runs_in_file);
    let seed = count(file, "seed", i64::MAX, 1)? as u64;

    let mut settings = overrides
        .base
        .clone()
        .map_or_else(|| base_of(file, folder), Ok)?;
    settings.draft.overrule(&overrides.set)?;
    let base = &settings.draft;
    if base.is_set(find_key("seed")?) {
        refuse!("seed: each run gets its own; give `seed` at the top of the file");
    }

    let free = free_keys(file, base)?;
    let conditions = each(
        file,
        "conditions",
        &ConditionKey::OWN_KEYS,
        ConditionKey::parse,
    )?;
    let request = DataRequest {
        filters: &filters(file, &overrides.filters)?,
        conditions: &conditions,
        measures: &measures(file)?,
        base,
        folder,
    };
    check_time(&conditions, &free, base)?;
    let (keys, data) = match file.get("data") {
        Some(named) => {
            let sources =
                sources(named, folder, &overrides.tables).map_err(|error| error.at("data"))?;
            let data = data::read(&sources, &request, notes)?;
            (conditions.iter().collect(), data)
        }
        None => without_data(&request, notes).map_err(|error| error.at("[conditions]"))?,
    };

    let mut axes = Vec::new();
    for (index, condition) in keys.into_iter().enumerate() {
        let values = data.conditions.iter().map(|values| values[index].clone());
        axes.push(VariedKey {
            key: condition.key,
            values: values.collect(),
        });
    }
    let mut problem = Problem::new(settings, axes, free, data.targets, runs, seed)?;
    problem.question.correlations = data.correlations;
    problem.check(notes)?;
    Ok(problem)
}

fn check_own_keys(file: &Table) -> Result<()> {
    let Some(name) = file.keys().find(|name| !OWN_KEYS.contains(&name.as_str())) else {
        return Ok(());
    };
    if find_key(name).is_ok() || file[name].is_table() && is_section(name) {
        refuse!("{name}: a configuration key belongs under [set] or [free] in a fit's file");
    }
    refuse!("{}", unknown_key(name, OWN_KEYS))
}

fn count(file: &Table, name: &str, most: i64, fallback: i64) -> Result<i64> {
    let Some(value) = file.get(name) else {
        return Ok(fallback);
    };
    let accepted = ValueKind::Count(0, most)
        .accept(value, "")
        .map_err(|error| error.at(name))?;
    Ok(accepted.as_integer().unwrap_or(fallback))
}

fn free_keys(file: &Table, base: &Draft) -> Result<Vec<Free>> {
    let mut free = each(file, "free", &[], Free::parse)?;
    if !(1..=MOST_FREE).contains(&free.len()) {
        refuse!(
            "[free]: name 1 to {MOST_FREE} keys with their ranges, such as length_scale = [0.2, \
             1.2]"
        );
    }
    // The adhesions grow for a whole number of their time steps.
    if let Some(duration) = free.iter_mut().find(|free| free.name == GROWTH_TIME) {
        duration.step = Some(base.parameters()?.adhesion.time_step_s);
    }
    Ok(free)
}

/// Times become steps once, so a step must last equally long in every run.
fn check_time(conditions: &[ConditionKey], free: &[Free], base: &Draft) -> Result<()> {
    let named = |name: &str| {
        conditions
            .iter()
            .filter(|condition| condition.key.name == name)
            .count()
    };
    if named("mcs") > 1 {
        refuse!("[conditions]: mcs and time_s both say how long a run is; keep one");
    }
    let is_varied = named(GROWTH_TIME) > 0
        || free.iter().any(|free| free.name == GROWTH_TIME)
        || base
            .schedule
            .iter()
            .any(|change| change.key.name == GROWTH_TIME);
    if named("mcs") > 0 && is_varied {
        refuse!(
            "[conditions]: times need steps of one length; give {GROWTH_TIME} under [set] alone"
        );
    }
    Ok(())
}
