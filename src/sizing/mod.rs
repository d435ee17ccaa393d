//! `celltop rescale --area` sizes the model's cell to a measured one. A few short runs, in `trials`,
//! show how many sites a cell settles on. That number is the same at any scale, so it gives the side
//! of a site at which those sites make up the wanted area.
//!
//! A cell of real size also gets a real gel and a real strength, unless the settings ask for the sheet.

#[cfg(test)]
mod tests;
mod trials;

use crate::config::parameters::Elasticity;
use crate::config::scaling::Scales;
use crate::config::{Draft, Parameters};
use crate::error::Result;
use crate::layout::KeyedRaster;
use crate::setup::{CellScaler, Config};
use crate::text::with_digits;
pub use trials::Progress;

/// On a graded gel, or over glass, the cell feels something else at each scale. So the runs are repeated until
/// the scale changes by less than this share, and at most so many times.
const SETTLED_CHANGE: f64 = 0.1;
const MOST_ROUNDS: usize = 3;
/// The stress in the gel is so many times lower than in the sheet, and the feedback must follow it.
const SHEET_OVER_GEL_STRESS: f64 = 5.0;

#[derive(Clone, Copy, Debug)]
pub enum WantedArea {
    Um2(f64),
    /// This is the median area of the starting cells.
    Start,
}

impl std::str::FromStr for WantedArea {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        match text.parse::<f64>() {
            _ if text == "start" => Ok(Self::Start),
            Ok(area_um2) if area_um2 > 0.0 && area_um2.is_finite() => Ok(Self::Um2(area_um2)),
            _ => Err("give a positive area in µm², such as 420, or the word start"),
        }
    }
}

pub struct SizedCell {
    pub config: Config,
    pub area_um2: f64,
    pub scales: Scales,
}

/// Multiplies the forces by `force`, if that is given. Input files that are `known` are not read again.
pub fn size_to(
    area: WantedArea,
    force: Option<f64>,
    mut draft: Draft,
    known: &[KeyedRaster],
    progress: Progress,
) -> Result<SizedCell> {
    Scales::checked(1.0, force.unwrap_or(1.0))?;
    let source = draft.source.take();
    let sized = put_on_gel(&mut draft)
        .and_then(|()| CellScaler::of(draft, known))
        .and_then(|dish| size_dish(area, force, dish, progress));
    sized.map_err(|error| match source {
        Some(source) => error.at(source),
        None => error,
    })
}

/// Makes it the paper's cell on the gel, at the length scale that it had on the sheet. Settings that
/// have chosen their substrate are left alone.
fn put_on_gel(draft: &mut Draft) -> Result<()> {
    if draft.states("substrate.elasticity") || draft.states("substrate.thickness_um") {
        return Ok(());
    }
    let paper = Draft::default().parameters()?;
    let scales = Scales {
        length: draft.parameters()?.lattice.site_um / paper.lattice.site_um,
        force: 1.0,
    };
    *draft = draft.multiplied(|key| {
        let [on_gel, on_sheet] =
            [Elasticity::Gel, Elasticity::Sheet].map(|on| scales.factor(key.powers, on));
        let is_stress = key.name.ends_with("feedback.half_stress_pa");
        on_gel
            / on_sheet
            / if is_stress {
                SHEET_OVER_GEL_STRESS
            } else {
                1.0
            }
    })?;
    draft.set("substrate.elasticity", "gel")
}

/// The factor on the forces for each factor on the lengths. Forces that go with the length keep the
/// tension, and the gel's displacement.
///
/// A cell with the paper's adhesions gets the strength of the preset `gel`, which is calibrated to
/// measured cells. Any other has been given its strength, and keeps that.
fn force_per_length(parameters: &Parameters) -> Result<f64> {
    let paper = Draft::default().parameters()?;
    if parameters.adhesion.nascent_bonds != paper.adhesion.nascent_bonds {
        return Ok(1.0);
    }
    let real = Draft::preset("gel")?.parameters()?;
    let force = real.adhesion.nascent_bonds / paper.adhesion.nascent_bonds;
    Ok(force * parameters.lattice.site_um / real.lattice.site_um)
}

fn size_dish(
    area: WantedArea,
    force: Option<f64>,
    mut dish: CellScaler,
    progress: Progress,
) -> Result<SizedCell> {
    dish.keeps_radii = matches!(area, WantedArea::Start);
    let area_um2 = match area {
        WantedArea::Um2(area_um2) => area_um2,
        WantedArea::Start => dish.start_area_um2()?,
    };
    let shared = &dish.types.shared;
    let force_per_length = force_per_length(shared)?;
    let scales_for = |sites: f64| {
        let length = with_digits((area_um2 / sites).sqrt() / shared.lattice.site_um, 4);
        let real_force = match shared.substrate.elasticity {
            Elasticity::Gel => with_digits(force_per_length * length, 4),
            Elasticity::Sheet => 1.0,
        };
        Scales {
            length,
            force: force.unwrap_or(real_force),
        }
    };
    let config_at =
        |scales: Scales| Config::reusing(dish.with_cell_scaled(scales)?, &dish.rasters, None);

    let mut scales = scales_for(shared.cell.spread_sites());
    if shared.substrate.is_graded() || shared.substrate.has_glass() {
        for _ in 0..MOST_ROUNDS {
            let config = config_at(scales)?;
            let before = scales.length;
            scales = scales_for(trials::settled_sites(
                &trials::under_each_cell(&config),
                progress,
            )?);
            if (scales.length / before - 1.0).abs() < SETTLED_CHANGE {
                break;
            }
        }
    } else {
        scales = scales_for(trials::settled_sites(
            &trials::on_uniform_gel(&dish),
            progress,
        )?);
    }
    Ok(SizedCell {
        config: config_at(scales)?,
        area_um2,
        scales,
    })
}
