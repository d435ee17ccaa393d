//! `CellTypes` holds the checked parameters of each type of cell, and the cohesion of each pair of
//! types. A type inherits every shared value that it does not override.

use std::sync::Arc;

use super::census::type_names;
use super::draft::Draft;
use super::key::number;
use super::lookup::{DEFAULT_TYPE, key_of_type, shared_key};
use super::parameters::Parameters;
use super::validate::{self, Warning};
use crate::error::Result;

/// The types at one MCS.
#[derive(Clone, Debug)]
pub struct CellTypes {
    /// What holds for all cells, and for those of a type that says nothing else.
    pub shared: Arc<Parameters>,
    /// The named types in alphabetical order, and then the default type. A cell's type is an index
    /// into this.
    pub types: Vec<CellType>,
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
        }
    }

    /// Checks each type's parameters against one another.
    pub fn of(draft: &Draft) -> Result<Self> {
        let shared = draft.parameters()?;
        validate::check(&shared, draft.is_earlier)?;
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
        })
    }

    /// A stored frame may name a type that an edited configuration lacks; it gets the default.
    pub fn get(&self, index: usize) -> &CellType {
        &self.types[index.min(self.types.len() - 1)]
    }

    /// Each inaccuracy is told once, under the first type that has it.
    pub fn inaccuracies(&self) -> Vec<Warning> {
        let mut warnings = validate::inaccuracies(&self.shared.adhesion);
        for cell_type in &self.types {
            for Warning { key, text } in validate::inaccuracies(&cell_type.parameters.adhesion) {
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
    validate::check(&parameters, draft.is_earlier)
        .map_err(|error| error.at(format!("types.{cell_type}")))?;
    Ok(parameters)
}
