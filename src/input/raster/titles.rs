//! The readers find a file's grid, and ask here what its titles say of units.

use super::content::StiffnessUnit;
use crate::input::units::{Modulus, Statement, Unit, words};

/// The size in µm of the unit that a title names, or else why that cannot be used.
pub type LengthUnit = Result<Option<f64>, String>;

pub trait Titles {
    /// `text` is a column's title, or the lines above a table.
    fn stiffness(&self, text: &str) -> StiffnessUnit;

    fn length_um(&self, title: &str) -> LengthUnit;

    /// The units of the rows' and the columns' coordinates, from the corner of a table.
    fn corner_um(&self, corner: &str) -> [LengthUnit; 2];
}

/// Takes titles by the units that they state.
pub struct StatedUnits;

impl Titles for StatedUnits {
    /// The lines above a table may say anything, so one can be at fault only if it speaks of stiffness.
    fn stiffness(&self, text: &str) -> StiffnessUnit {
        let mut unit = StiffnessUnit::default();
        for line in text.lines() {
            let statement = Statement::of(line, Unit::PASCAL);
            let modulus = Modulus::named_in(line);
            if statement.units.is_empty() && !names_modulus(line) {
                continue;
            }
            unit.is_shear |= modulus == Modulus::Shear;
            if modulus == Modulus::Loss && unit.fault.is_none() {
                unit.fault = Some("it is a loss modulus".to_owned());
            }
            unit.fault = unit.fault.or(statement.fault);
            for named in statement.units {
                let size_pa = named.unit.size_in(Unit::PASCAL);
                if !unit.sizes_pa.contains(&size_pa) {
                    unit.sizes_pa.push(size_pa);
                }
            }
        }
        unit
    }

    fn length_um(&self, title: &str) -> LengthUnit {
        let statement = Statement::of(title, Unit::MICROMETRE);
        match (statement.fault, statement.units.first()) {
            (Some(fault), _) => Err(fault),
            (None, named) => Ok(named.map(|named| named.unit.size_in(Unit::MICROMETRE))),
        }
    }

    /// Both have the same unit, unless the corner names two, as `y (mm)\x (µm)` does.
    fn corner_um(&self, corner: &str) -> [LengthUnit; 2] {
        let (of_rows, of_columns) = corner.split_once('\\').unwrap_or((corner, ""));
        if let own @ [Ok(Some(_)), Ok(Some(_))] =
            [of_rows, of_columns].map(|title| self.length_um(title))
        {
            return own;
        }
        let shared_um = match self.length_um(corner) {
            // A corner that names the values' unit is not about the coordinates.
            Err(_) if !self.stiffness(corner).sizes_pa.is_empty() => Ok(None),
            unit_um => unit_um,
        };
        [shared_um.clone(), shared_um]
    }
}

/// Whether the words of a title say that it is about stiffness.
pub fn names_modulus(title: &str) -> bool {
    let lower = title.to_lowercase();
    let parts = ["modul", "young", "elastic", "stiffness"];
    parts.iter().any(|part| lower.contains(part)) || words(&lower).next() == Some("e")
}
