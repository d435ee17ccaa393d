//! The types of cell: which there are, their checked parameters, the cohesion of each pair, and which
//! cell is of which.
//!
//! A type inherits every shared value that it does not override. It lists its cells by number or
//! draws a share of them by lot, and the default type has the rest.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use toml::Value;

use super::draft::Draft;
use super::key::{DEFAULT_TYPE, Key, find_key, key_of_type, number, shared_key};
use super::parameters::Parameters;
use super::rules::{self, Warning};
use super::variation;
use crate::error::{Result, refuse};
use crate::math::seed;
use crate::text::{listed, nearest, rounded};

/// Which measures and tables a run has. Each kind has those of the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Culture {
    Lone,
    Several,
    Dividing,
}

impl Culture {
    pub fn of(has_several_cells: bool, has_division: bool) -> Self {
        match (has_several_cells, has_division) {
            (_, true) => Self::Dividing,
            (true, false) => Self::Several,
            (false, false) => Self::Lone,
        }
    }
}

pub const CYCLE: &str = "division.cycle_s";

impl Key {
    /// Whether this value of it makes cells divide.
    pub fn gives_a_cycle(&self, value: &Value) -> bool {
        self.sets(CYCLE) && number(value).is_some_and(|cycle_s| cycle_s > 0.0)
    }
}

/// The types at one MCS.
#[derive(Clone, Debug)]
pub struct CellTypes {
    /// What holds for all cells, and for those of a type that says nothing else.
    pub shared: Arc<Parameters>,
    /// The named types in alphabetical order, and then the default type. A cell's type is an index
    /// into this.
    pub types: Vec<CellType>,
    /// The name of each key in which cells differ, with the standard deviation of its logarithm.
    pub variation: Vec<(&'static str, f64)>,
}

#[derive(Clone, Debug)]
pub struct CellType {
    pub name: &'static str,
    pub parameters: Arc<Parameters>,
    /// The cohesion with each type, in the order of [`CellTypes::types`].
    pub cohesion: Vec<f64>,
}

impl CellTypes {
    /// Has only the default type, with these parameters.
    pub fn all_alike(parameters: Parameters) -> Self {
        let shared = Arc::new(parameters);
        Self {
            types: vec![CellType {
                name: DEFAULT_TYPE,
                parameters: shared.clone(),
                cohesion: vec![shared.population.cohesion],
            }],
            shared,
            variation: Vec::new(),
        }
    }

    /// Those at the start, under the draft's treatments. Checks each type's parameters against one another.
    pub fn of(draft: &Draft) -> Result<Self> {
        let mut types = Self::unvaried(&draft.treated()?)?;
        types.variation = draft.variation();
        for cell_type in types.types.iter().filter(|_| !types.variation.is_empty()) {
            variation::check(&cell_type.parameters, &types.variation, draft.is_earlier)?;
        }
        Ok(types)
    }

    fn unvaried(draft: &Draft) -> Result<Self> {
        let shared = draft.parameters()?;
        rules::check(&shared, draft.is_earlier)?;
        if !draft.has_types() {
            return Ok(Self::all_alike(shared));
        }

        let names = type_names(draft)?;
        let mut types = Vec::new();
        for &name in &names {
            let parameters = Arc::new(parameters_of(draft, name)?);
            let mut cohesion = Vec::new();
            for other in &names {
                let given = draft.value(key_of_type(name, &format!("cohesion.{other}"))?);
                let given = given.as_ref().and_then(number);
                cohesion.push(given.unwrap_or(shared.population.cohesion));
            }
            types.push(CellType {
                name,
                parameters,
                cohesion,
            });
        }
        Ok(Self {
            shared: Arc::new(shared),
            types,
            variation: Vec::new(),
        })
    }

    /// A stored frame may name a type that an edited configuration lacks; it gets the default.
    pub fn get(&self, index: usize) -> &CellType {
        &self.types[index.min(self.types.len() - 1)]
    }

    /// Each inaccuracy is told once, under the first type that has it.
    pub fn inaccuracies(&self) -> Vec<Warning> {
        let mut warnings = rules::inaccuracies(&self.shared.adhesion);
        for cell_type in &self.types {
            for Warning { key, text } in rules::inaccuracies(&cell_type.parameters.adhesion) {
                if warnings.iter().all(|known| known.key != key) {
                    warnings.push(Warning {
                        key,
                        text: format!("type {}: {text}", cell_type.name),
                    });
                }
            }
        }
        warnings
    }

    pub fn have_cohesion(&self) -> bool {
        let mut cohesions = self.types.iter().flat_map(|cell_type| &cell_type.cohesion);
        cohesions.any(|&cohesion| cohesion != 0.0)
    }

    pub fn have_division(&self) -> bool {
        let mut types = self.types.iter();
        types.any(|cell_type| cell_type.parameters.division.cycle_s > 0.0)
    }

    /// Whether there is any type but the default.
    pub fn are_named(&self) -> bool {
        self.types.len() > 1
    }
}

/// The shared parameters, with the type's own values in their place.
fn parameters_of(draft: &Draft, cell_type: &str) -> Result<Parameters> {
    let mut own = draft.without_schedule();
    for key in draft.type_keys() {
        if key.cell_type() == Some(cell_type)
            && let Some(shared) = shared_key(key)
            && let Some(value) = draft.value(key)
        {
            own.put(shared, value);
        }
    }
    let parameters = own.parameters()?;
    rules::check(&parameters, draft.is_earlier)
        .map_err(|error| error.at(format!("types.{cell_type}")))?;
    Ok(parameters)
}

pub const MAX_TYPES: usize = 16;

/// The types that have a share or a list of cells, in alphabetical order, and then the default type.
/// A key of any other type is refused, since its name is probably misspelt.
fn type_names(draft: &Draft) -> Result<Vec<&'static str>> {
    let mut names: Vec<&str> = draft
        .type_keys()
        .filter(|key| ["share", "cells"].contains(&key.leaf()))
        .filter_map(|key| key.cell_type())
        .collect();
    names.sort_unstable();
    if let Some(twice) = names.windows(2).find(|pair| pair[0] == pair[1]) {
        refuse!("types.{}: has both share and cells; keep one", twice[0]);
    }
    if names.len() > MAX_TYPES {
        refuse!(
            "types: {} types are over the limit of {MAX_TYPES}; use fewer",
            names.len()
        );
    }
    names.push(DEFAULT_TYPE);

    for key in draft.type_keys() {
        let partner = key.leaf().strip_prefix("cohesion.");
        for named in [key.cell_type(), partner].into_iter().flatten() {
            if !names.contains(&named) {
                let guess = nearest(named, names.iter().copied()).unwrap_or_default();
                refuse!(
                    "{}: there is no type {named}; did you mean {guess}? A type needs a share \
                     or cells",
                    key.name
                );
            }
        }
    }
    Ok(names)
}

/// The type's share of the cells, which is 0 if it has a list instead.
pub(super) fn share_of(draft: &Draft, cell_type: &str) -> f64 {
    let share = key_of_type(cell_type, "share")
        .ok()
        .and_then(|key| draft.value(key));
    share.as_ref().and_then(number).unwrap_or(0.0)
}

/// The numbers of the cells that the type lists.
fn list_of(draft: &Draft, cell_type: &str) -> Vec<u32> {
    let list = key_of_type(cell_type, "cells")
        .ok()
        .and_then(|key| draft.value(key));
    let Some(Value::Array(ids)) = list else {
        return Vec::new();
    };
    ids.iter()
        .filter_map(Value::as_integer)
        .map(|id| id as u32)
        .collect()
}

/// How many of the cells a running total of shares comes to. Rounding the total, and not each
/// share, gives every cell a type when the shares add up to one.
fn count_up_to(share: f64, cell_count: usize) -> usize {
    (share * cell_count as f64 + 1e-9).round() as usize
}

/// The number of cells, unless only a label image can tell.
fn cell_count(draft: &Draft) -> Option<usize> {
    let value = |name: &str| draft.value(find_key(name).ok()?);
    match value("population.layout")?.as_str()? {
        "single" => Some(1),
        "list" => Some(value("population.centers_um")?.as_array()?.len()),
        "grid" | "random" => Some(value("population.count")?.as_integer()? as usize),
        _ => None,
    }
}

/// Each type's name, and whether it will get any cells. This needs no input file: the
/// cells of a label image count as so many that any share above zero gets some.
pub fn census(draft: &Draft) -> Vec<(&'static str, bool)> {
    let cell_count = cell_count(draft).unwrap_or(u32::MAX as usize);
    let mut census = Vec::new();
    let mut listed_ids = BTreeSet::new();
    let mut share_so_far = 0.0;
    for name in type_names(draft).unwrap_or_default() {
        let drawn_before = count_up_to(share_so_far, cell_count);
        let has_cells = if name == DEFAULT_TYPE {
            listed_ids.len() + drawn_before < cell_count
        } else {
            let list = list_of(draft, name);
            listed_ids.extend(list.iter().copied());
            share_so_far += share_of(draft, name);
            !list.is_empty() || count_up_to(share_so_far, cell_count) > drawn_before
        };
        census.push((name, has_cells));
    }
    census
}

/// The type of each of the cells with these numbers: by the lists, and then by lot.
pub fn assign(draft: &Draft, types: &CellTypes, ids: &[u32]) -> Result<Vec<usize>> {
    let default = types.types.len() - 1;
    let named = &types.types[..default];
    let mut assigned = assign_listed(draft, named, ids)?;

    let mut unassigned = ids.to_vec();
    unassigned.retain(|id| !assigned.contains_key(id));
    let shares: Vec<f64> = named
        .iter()
        .map(|named| share_of(draft, named.name))
        .collect();
    let total: f64 = shares.iter().sum();
    if total > 1.0 + 1e-9 || count_up_to(total, ids.len()) > unassigned.len() {
        refuse!(
            "types: the shares add up to {} of the {} cells, and {} are in no list; lower them",
            rounded(total),
            ids.len(),
            unassigned.len()
        );
    }

    let mut rng = seed::generator(types.shared.seed.unwrap_or_default(), "cell types");
    let mut share_so_far = 0.0;
    for (index, share) in shares.into_iter().enumerate() {
        let drawn_before = count_up_to(share_so_far, ids.len());
        share_so_far += share;
        for _ in drawn_before..count_up_to(share_so_far, ids.len()) {
            let drawn = seed::below(&mut rng, unassigned.len());
            assigned.insert(unassigned.swap_remove(drawn), index);
        }
    }
    let type_of = |id| assigned.get(id).copied().unwrap_or(default);
    Ok(ids.iter().map(type_of).collect())
}

/// The type of each cell that some type lists, by the cell's number.
fn assign_listed(draft: &Draft, named: &[CellType], ids: &[u32]) -> Result<BTreeMap<u32, usize>> {
    let known: BTreeSet<u32> = ids.iter().copied().collect();
    let mut assigned = BTreeMap::new();
    for (index, CellType { name, .. }) in named.iter().enumerate() {
        for id in list_of(draft, name) {
            if !known.contains(&id) {
                refuse!(
                    "types.{name}.cells: there is no cell {id}; the cells are {}",
                    listed(ids)
                );
            }
            if let Some(other) = assigned.insert(id, index)
                && other != index
            {
                refuse!(
                    "types.{name}.cells: cell {id} is also of type {}; keep one",
                    named[other].name
                );
            }
        }
    }
    Ok(assigned)
}
