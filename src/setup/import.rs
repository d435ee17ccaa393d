//! An input folder of Rens and Merks's program is turned into a `Config`.
//!
//! Its `parameters.txt` has lines of the form `KEY = value / remark`, which are converted to
//! celltop's keys and units. One that asks for something that celltop does not simulate is refused.
//! Its `ctags0.out` has the starting cells.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::config::Config;
use crate::config::Draft;
use crate::config::key::find_key;
use crate::error::{Error, Result, refuse};
use crate::input::formats::read_text;
use crate::input::raster::Raster;
use crate::math::statistics::range;

/// Gives the configuration, and what its user should know of the translation.
pub fn import(folder: &Path) -> Result<(Config, Vec<String>)> {
    let settings_path = folder.join("parameters.txt");
    let tags_path = folder.join("ctags0.out");
    let text = read_text(&settings_path)?;
    let raster = Raster::read(&tags_path)?;

    // A site's tag is the number of the cell on it, or 0.
    let tags = raster.values();
    let (first, last) = range(tags.values().iter().copied().filter(|&tag| tag != 0.0));
    let has_several_cells = first < last;

    let in_settings = |error: Error| error.at(settings_path.display());
    let theirs = TheirSettings::parse(&text).map_err(in_settings)?;
    let (mut draft, remarks) = translate(&theirs, has_several_cells).map_err(in_settings)?;
    draft.source = Some(settings_path.display().to_string());
    draft.set("cell.least_area_share", "0")?;
    if has_several_cells {
        draft.set("population.layout", "labels")?;
        draft.set("population.labels_sizes", "same")?;
        draft.set("input.speck_share", "0")?;
        draft.put_path(find_key("population.labels_file")?, &tags_path);
    } else {
        draft.set("cell.shape", "mask")?;
        draft.put_path(find_key("cell.mask_file")?, &tags_path);
    }

    let lattice = draft.parameters()?.lattice;
    if tags.rect() != lattice.rect() {
        refuse!(
            "{}: {} x {} sites, but NVX and NVY say {} x {}; make them agree",
            tags_path.display(),
            tags.rect().width,
            tags.rect().height,
            lattice.width,
            lattice.height
        );
    }
    Ok((Config::of(draft)?, remarks))
}

/// Keys that begin with one of these words only draw, write or tune their solver, or matter only
/// with a setting that is refused.
const PASSED_OVER: &str = "MAXNRITER ACCURACY MCS PIXPERVOX LINEWIDTH STRIDE W HYDSTRESS \
    STRESSTENSOR MAXFORCE MAXDEFORM MAXFA MAXCOLORBAR COLORBAR FACOLOUR CELLCOLOUR TESTNEWFAPLOT \
    LOAD CYCLIC PERIOD INELASTICITY2 NOSTICKJC ONECELL DISTWOCELLS CELLDENSITY CELLDIS BOUNDARYDIS \
    SINE LAMBDAACTIN PATTERNC GRADIENT LAMBDAFORCEFA";

pub struct TheirSettings {
    /// The text of each value, by its key in capitals.
    pub values: BTreeMap<String, String>,
    /// The keys that have been asked for, so that the others can be reported.
    consulted: RefCell<BTreeSet<String>>,
}

impl TheirSettings {
    pub fn parse(text: &str) -> Result<Self> {
        let mut values = BTreeMap::new();
        for line in text.lines() {
            if line.trim_start().starts_with('#') {
                continue;
            }
            let before_remark = line.split('/').next().unwrap_or_default();
            let Some((key, value)) = before_remark.split_once('=') else {
                continue;
            };
            let key = key.trim().to_uppercase();
            let value = value.trim();
            if let Some(earlier) = values.insert(key.clone(), value.to_owned())
                && earlier != value
            {
                refuse!("{key}: given twice with different values; keep one");
            }
        }
        Ok(Self {
            values,
            consulted: RefCell::default(),
        })
    }

    /// A switch counts as 0 or 1.
    pub fn optional(&self, key: &str) -> Result<Option<f64>> {
        self.consulted.borrow_mut().insert(key.to_owned());
        let Some(text) = self.values.get(key) else {
            return Ok(None);
        };
        match (text.to_lowercase().as_str(), text.parse::<f64>()) {
            ("true", _) => Ok(Some(1.0)),
            ("false", _) => Ok(Some(0.0)),
            (_, Ok(value)) if value.is_finite() => Ok(Some(value)),
            _ => refuse!(
                "{key}: `{text:.30}` is not a number, true or false; write {key} = value / remark"
            ),
        }
    }

    pub fn or(&self, key: &str, fallback: f64) -> Result<f64> {
        Ok(self.optional(key)?.unwrap_or(fallback))
    }

    pub fn required(&self, key: &str) -> Result<f64> {
        match self.optional(key)? {
            Some(value) => Ok(value),
            None => refuse!("{key}: missing; add a line {key} = value"),
        }
    }

    /// Whether a switch is on. One that is left out is off.
    pub fn is_on(&self, key: &str) -> Result<bool> {
        Ok(self.or(key, 0.0)? != 0.0)
    }

    /// The keys that have not been asked for, and are not known to be harmless.
    fn unknown_keys(&self) -> Vec<String> {
        let is_harmless = |key: &str| {
            key.ends_with("FIELD")
                || PASSED_OVER
                    .split_whitespace()
                    .any(|start| key.starts_with(start))
        };
        self.values
            .keys()
            .filter(|key| !self.consulted.borrow().contains(*key) && !is_harmless(key))
            .cloned()
            .collect()
    }
}

/// Each row has their key, our key, and the power of ten between the units.
const DIRECT: [(&str, &str, i32); 21] = [
    ("NVX", "lattice.width", 0),
    ("NVY", "lattice.height", 0),
    ("VOXSIZE", "lattice.site_um", 6),
    ("MOTILITY", "cell.temperature", 0),
    ("INELASTICITY", "cell.contraction", 0),
    ("NOSTICKJCM", "cell.line_tension", 0),
    ("NBHRAD", "cell.neighborhood_radius", 0),
    ("LAMBDAADHESION", "cell.spreading", 0),
    ("MAXAREA", "cell.spreading_half_area", 0),
    ("LRTENSION", "traction.tension_n_per_m", 0),
    ("VISC", "traction.motor_speed_nm_per_s", 9),
    ("LAMBDAFA", "adhesion.strength", 0),
    ("GROWTHFA", "adhesion.binding_rate_per_s", 0),
    ("SLIPTENSION", "adhesion.slip_pn", 0),
    ("CATCHTENSION", "adhesion.catch_pn", 0),
    ("PDEDT", "adhesion.time_step_s", 0),
    ("CONFSTRESS", "feedback.half_stress_pa", 0),
    ("YOUNGS", "substrate.young_pa", 0),
    ("POISSON", "substrate.poisson", 0),
    ("THICKNESS", "substrate.thickness_um", 6),
    ("YOUNGSNOISE", "substrate.noise_pa", 0),
];

/// Each row has a key of theirs, the only value that celltop simulates (a switch is 0 or 1), and
/// what another value asks for.
const FIXED: [(&str, f64, &str); 19] = [
    ("GLOBALSTRAIN", 0.0, "a stretched substrate"),
    (
        "TWOCELL",
        0.0,
        "their built-in pair of cells (see the preset pair for ours)",
    ),
    (
        "CELLCOL",
        0.0,
        "their built-in colony (see population.layout for ours)",
    ),
    ("READCELLS", 1.0, "cells that are not read from ctags0.out"),
    ("CLASSICCPM", 1.0, "another copy rule"),
    ("LEMMONROMER", 1.0, "another traction rule"),
    ("NODECONNECTION", 1.0, "traction without line of sight"),
    ("TARGETVOLUME", 0.0, "a target area"),
    ("RELAXTIME", 0.0, "steps without mechanics"),
    ("FORBIDDENZONE", 0.0, "a forbidden border"),
    ("INSERTMEDIUM", 0.0, "medium inserted into the cell"),
    ("ACTIN", 0.0, "actin dynamics"),
    ("PATTERN", 0.0, "their built-in pattern"),
    ("COLLAGEN", 1.0, "another ligand density"),
    ("COLLAGENSPEED", 0.0, "a changing ligand density"),
    ("DECAYFA", 1.0, "a scaled unbinding rate"),
    ("LOGISTICPAR", 1.0, "another growth limit"),
    (
        "TESTLOCALSINE",
        0.0,
        "their sinusoidal substrate (see substrate.kind = \"cosine\" for ours)",
    ),
    ("NRCF", 0.0, "a continued run"),
];

/// The column about which their gradient turns.
const GRADIENT_ORIGIN_SITES: f64 = 100.0;

/// Gives the settings, and what their user should know of the translation.
pub fn translate(theirs: &TheirSettings, has_several_cells: bool) -> Result<(Draft, Vec<String>)> {
    for (key, only, lacking) in FIXED {
        if theirs.or(key, only)? != only {
            refuse!(
                "{key} = {} asks for {lacking}, which celltop does not simulate; remove the \
                 line to run without it",
                theirs.values[key]
            );
        }
    }

    let mut translation = Translation {
        theirs,
        draft: Draft::default(),
    };
    translation.direct_keys()?;
    translation.course()?;
    translation.bonds()?;
    translation.gradient()?;
    translation.feedback()?;

    let mut remarks = Vec::new();
    if theirs.is_on("TWOCELLTYPES")? {
        translation.two_types()?;
        remarks.push(
            "TWOCELLTYPES: their program draws each cell's type at random, so the folder does not \
             say which cell is which. Here the run's seed draws half of the cells for each type; to \
             choose them, replace the shares with types.first.cells and types.second.cells"
                .to_owned(),
        );
    } else if has_several_cells {
        let tension = theirs.required("NOSTICKJCM")?;
        translation.cohesion("NOSTICKJCC", "population.cohesion", 2.0 * tension)?;
    }
    for key in theirs.unknown_keys() {
        remarks.push(format!(
            "{key} is not a key that celltop knows, and was passed over"
        ));
    }
    Ok((translation.draft, remarks))
}

struct Translation<'a> {
    theirs: &'a TheirSettings,
    draft: Draft,
}

impl Translation<'_> {
    /// An error names `source`, which is where the value came from in their file.
    fn set(&mut self, source: &str, key: &str, value: f64) -> Result<()> {
        // Fifteen digits hide the rounding of the unit conversions.
        let text = format!("{value:.14e}");
        self.draft.set(key, &text).map_err(|error| error.at(source))
    }

    fn direct_keys(&mut self) -> Result<()> {
        for (source, key, power) in DIRECT {
            let value = match source {
                "YOUNGSNOISE" => self.theirs.or(source, 0.0)?,
                _ => self.theirs.required(source)?,
            };
            self.set(source, key, value * 10f64.powi(power))?;
        }
        Ok(())
    }

    /// Sets the number of steps, their duration, and the seed.
    fn course(&mut self) -> Result<()> {
        let theirs = self.theirs;
        self.set("NRINC", "mcs", theirs.required("NRINC")? - 1.0)?;
        let growth_time_s = theirs.required("PDEREPEAT")? * theirs.required("PDEDT")?;
        self.set("PDEREPEAT", "adhesion.growth_time_s", growth_time_s)?;
        let seed = theirs.or("SEED", 0.0)?;
        if seed != 0.0 {
            self.set("SEED", "seed", seed)?;
        }
        Ok(())
    }

    /// Their sizes of adhesions are numbers of bonds times `FORCESCALE`.
    fn bonds(&mut self) -> Result<()> {
        let theirs = self.theirs;
        let scale = theirs.or("FORCESCALE", 1.0)?;
        let nascent = theirs.required("BASEFA")?;
        self.set(
            "BASEFA / FORCESCALE",
            "adhesion.nascent_bonds",
            nascent / scale,
        )?;
        let pool = theirs.required("CAPACITYFA")?;
        self.set(
            "CAPACITYFA / FORCESCALE",
            "adhesion.pool_bonds",
            pool / scale,
        )?;
        let half = theirs.required("FAH")? - 2.0 * nascent;
        self.set("FAH - 2 BASEFA", "adhesion.half_bonds", half / scale)?;
        if let Some(most) = theirs.optional("MAXFAPP")? {
            self.set("MAXFAPP / FORCESCALE", "adhesion.max_bonds", most / scale)?;
        }
        Ok(())
    }

    /// Their gradient is in Pa per site.
    fn gradient(&mut self) -> Result<()> {
        if !self.theirs.is_on("DUROTAXIS")? {
            return Ok(());
        }
        let site_um = self.theirs.required("VOXSIZE")? * 1e6;
        let slope_pa_per_um = self.theirs.required("GRADIENT")? / site_um;
        self.set("GRADIENT", "substrate.slope_pa_per_um", slope_pa_per_um)?;
        let origin_um = GRADIENT_ORIGIN_SITES * site_um;
        self.set("VOXSIZE", "substrate.slope_origin_um", origin_um)
    }

    fn feedback(&mut self) -> Result<()> {
        let on_adhesion = self.theirs.or("LAMBDAPLAQUE", 0.0)?;
        let on_traction = if self.theirs.is_on("FORCEFA")? {
            self.theirs.or("LAMBDAFORCEFA", 0.0)?
        } else {
            0.0
        };
        if on_adhesion != 0.0 && on_traction != 0.0 {
            refuse!(
                "LAMBDAPLAQUE and LAMBDAFORCEFA ask for both feedbacks at once, which celltop \
                 does not simulate; set one to 0"
            );
        }

        if on_adhesion != 0.0 {
            self.set("LAMBDAPLAQUE", "feedback.strength", on_adhesion)?;
            self.draft.set("feedback.mode", "adhesion")
        } else if on_traction != 0.0 {
            self.set("LAMBDAFORCEFA", "feedback.strength", on_traction)?;
            self.draft.set("feedback.mode", "traction")
        } else {
            self.draft.set("feedback.mode", "none")
        }
    }

    /// Their two types differ in line tension, contraction and cohesion.
    fn two_types(&mut self) -> Result<()> {
        let first = self.theirs.required("NOSTICKJCM")?;
        let second = self.theirs.required("NOSTICKJCM2")?;
        let contraction = self.theirs.required("INELASTICITY2")?;
        self.set("TWOCELLTYPES", "types.first.share", 0.5)?;
        self.set("TWOCELLTYPES", "types.second.share", 0.5)?;
        self.set("NOSTICKJCM2", "types.second.cell.line_tension", second)?;
        self.set(
            "INELASTICITY2",
            "types.second.cell.contraction",
            contraction,
        )?;
        self.cohesion("NOSTICKJCC", "types.first.cohesion.first", 2.0 * first)?;
        self.cohesion("NOSTICKJCC2", "types.second.cohesion.second", 2.0 * second)?;
        self.cohesion("NOSTICKJCCB", "types.first.cohesion.second", first + second)
    }

    /// Their cost of a contact is `(1 − c)·(J_a + J_b)`, where `c` is our cohesion, and `J_a + J_b`
    /// is the sum of the two cells' line `tensions`.
    fn cohesion(&mut self, source: &str, key: &str, tensions: f64) -> Result<()> {
        let cost = self.theirs.required(source)?;
        let cohesion = if cost == tensions {
            0.0
        } else {
            1.0 - cost / tensions
        };
        if !(-1.0..=1.0).contains(&cohesion) {
            refuse!(
                "{source}: {cost} is a cohesion outside -1 to 1; give 0 to {}",
                2.0 * tensions
            );
        }
        self.set(source, key, cohesion)
    }
}
