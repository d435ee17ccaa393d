//! How format 3 read the titles of a map. What it refused was never stored, so its reasons for that
//! are not here.

use crate::input::raster::content::StiffnessUnit;
use crate::input::raster::titles::{LengthUnit, Titles, names_modulus};
use crate::input::units::{
    Modulus, TitledModulus, Unit, lone_units, only_unit, pieces, split_at_brackets,
};

/// In brackets, these words were passed over.
const REMARKS: &str = "in of the mean median average avg sd std se sem iqr ci n count counts q cell \
    cells whole single projected spread nominal measured approx afm hertz gel substrate young youngs \
    s modulus e g ch channel rep replicate day dish first third quartile ±";

pub struct Format3;

impl Titles for Format3 {
    fn stiffness(&self, text: &str) -> StiffnessUnit {
        let mut unit = StiffnessUnit::default();
        for line in text.lines() {
            let sizes_pa = sizes_in(line, Unit::PASCAL);
            if (!sizes_pa.is_empty() || names_modulus(line)) && is_of_shear(line) {
                unit.modulus = TitledModulus {
                    kind: Modulus::Shear,
                    ..TitledModulus::of(line)
                };
            }
            unit.sizes_pa.extend(sizes_pa);
        }
        unit.sizes_pa.dedup();
        unit
    }

    fn length_um(&self, title: &str) -> LengthUnit {
        Ok(sizes_in(title, Unit::MICROMETRE).first().copied())
    }
}

/// The units in brackets, or else those anywhere unless the brackets had a strange one.
/// A power of ten in brackets of its own multiplied them, or else the `wanted` unit.
fn sizes_in(title: &str, wanted: Unit) -> Vec<f64> {
    let (outside, bracketed) = split_at_brackets(title);
    let phrases = |text: &str| {
        lone_units(text, wanted)
            .into_iter()
            .map(|phrase| phrase.unit)
    };
    let mut units = Vec::new();
    let mut factor = None;
    let mut is_strange = false;
    for part in &bracketed {
        let is_kept = |word: &&str| {
            !REMARKS
                .split(' ')
                .any(|known| known.eq_ignore_ascii_case(word))
        };
        let kept = Vec::from_iter(part.split(' ').filter(is_kept)).join(" ");
        let is_plain_number = kept.parse::<u64>().is_ok();
        match (only_unit(&kept), Unit::parse(&kept)) {
            (Some(unit), _) if unit.is_like(wanted) => units.push(unit),
            (Some(unit), _) => is_strange |= !unit.is_like(Unit::SECOND),
            (None, Some(scale)) if scale.is_like(Unit::ONE) && !is_plain_number => {
                factor = Some(scale.size_in(Unit::ONE)).filter(|size| size.log10().fract() == 0.0);
            }
            // Such as `1000 nm`.
            (None, Some(unit)) if unit.is_like(Unit::MICROMETRE) && kept.starts_with("1000") => {
                units.extend(unit.is_like(wanted).then_some(unit));
            }
            (None, None) if part.contains(['/', '^']) || part == "a.u." => is_strange = true,
            _ => units.extend(phrases(part)),
        }
    }
    if units.is_empty() && !is_strange {
        units.extend(phrases(&outside));
    }
    if units.is_empty() && factor.is_some() {
        units.push(wanted);
    }
    let scaled = units.iter().map(|unit| unit.scaled(factor.unwrap_or(1.0)));
    scaled.map(|unit| unit.size_in(wanted)).collect()
}

/// A lone `G` or `E` was a symbol at the start, before a prime, or in a title that says "modulus".
fn is_of_shear(title: &str) -> bool {
    let title = title.replace(['′', '’', '´', '`'], "'");
    let has_modulus = title.to_lowercase().contains("modul");
    let mut is_shear = false;
    for (index, piece) in pieces(&title).into_iter().enumerate() {
        let is_symbol = index == 0
            || title[piece.end..].starts_with(['\'', '*'])
            || (has_modulus && !title[..piece.start].ends_with(['(', '[']));
        match title[piece].to_lowercase().as_str() {
            "shear" | "storage" | "gprime" => is_shear = true,
            "g" if is_symbol => is_shear = true,
            "e" if is_symbol => return false,
            "young" | "youngs" | "tensile" => return false,
            _ => {}
        }
    }
    is_shear
}
