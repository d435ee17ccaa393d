//! The readers find a file's grid, and ask here what its titles say of units.

use super::content::StiffnessUnit;
use crate::input::units::{
    Modulus, TitledModulus, Unit, lone_units, scale_in, split_at_brackets, unit_in, unusable, words,
};

/// The size in µm of the unit that a title names, or else why that cannot be used.
pub type LengthUnit = Result<Option<f64>, String>;

pub trait Titles {
    /// `text` is a column's title, or the lines above a table.
    fn stiffness(&self, text: &str) -> StiffnessUnit;

    fn length_um(&self, title: &str) -> LengthUnit;

    /// The units of the rows' and the columns' coordinates, from the corner of a table. Both have the
    /// same, unless it names two, as `y (mm)\x (µm)` does.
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

/// Takes titles by the units that they state.
pub struct StatedUnits;

impl Titles for StatedUnits {
    /// The lines above a table may say anything, so one counts only if it speaks of stiffness.
    fn stiffness(&self, text: &str) -> StiffnessUnit {
        let mut unit = StiffnessUnit::default();
        for line in text.lines() {
            let modulus = TitledModulus::of(line);
            let stated = unit_in(line, Unit::PASCAL);
            if !matches!(stated, Ok(Some(_))) && !speaks_of_values(line, modulus.kind) {
                continue;
            }
            if unit.modulus.kind == Modulus::Young {
                unit.modulus = modulus;
            }
            unit.fault = unit.fault.or(unusable(line).map(str::to_owned));
            match stated {
                Ok(named) => unit
                    .sizes_pa
                    .extend(named.map(|named| named.unit.size_in(Unit::PASCAL))),
                Err(cause) => unit.doubt = Some(format!("`{line:.60}` {cause}")),
            }
        }
        unit.sizes_pa.dedup();
        unit
    }

    fn length_um(&self, title: &str) -> LengthUnit {
        let stated =
            unit_in(title, Unit::MICROMETRE).map_err(|cause| format!("its title {cause}"))?;
        Ok(stated.map(|named| named.unit.size_in(Unit::MICROMETRE)))
    }
}

/// Whether a line names a modulus, or is its symbol, or has a unit or a factor that could be theirs.
fn speaks_of_values(line: &str, modulus: Modulus) -> bool {
    let (_, bracketed) = split_at_brackets(line);
    names_modulus(line)
        || (modulus != Modulus::Young && words(line).count() < 4)
        || !lone_units(line, Unit::PASCAL).is_empty()
        || bracketed.iter().any(|part| scale_in(part).is_some())
}

/// Whether the words of a title say that it is about stiffness.
pub fn names_modulus(title: &str) -> bool {
    let lower = title.to_lowercase();
    let parts = ["modul", "young", "elastic", "stiffness"];
    parts.iter().any(|part| lower.contains(part)) || words(&lower).next() == Some("e")
}
