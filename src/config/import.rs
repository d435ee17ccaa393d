//! Input folders of Rens and Merks's program, translated into a configuration.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::lookup::find_key;
use super::{Config, Draft};
use crate::error::{Result, refuse};
use crate::input::encoding::read_text;

/// Their key, our key, and the power of ten between the units.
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

/// Settings that celltop has at one value only (a switch is 0 or 1), and what another value asks
/// for.
const FIXED: [(&str, f64, &str); 20] = [
    ("GLOBALSTRAIN", 0.0, "a stretched substrate"),
    ("TWOCELL", 0.0, "several cells"),
    ("CELLCOL", 0.0, "several cells"),
    ("TWOCELLTYPES", 0.0, "several cell types"),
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

/// How the keys begin that only draw, write or tune their solver, or matter only with a refused
/// setting.
const PASSED_OVER: &str = "MAXNRITER ACCURACY MCS PIXPERVOX LINEWIDTH STRIDE W HYDSTRESS \
    STRESSTENSOR MAXFORCE \
     MAXDEFORM MAXFA MAXCOLORBAR COLORBAR FACOLOUR CELLCOLOUR TESTNEWFAPLOT LOAD CYCLIC PERIOD \
     INELASTICITY2 NOSTICKJC ONECELL DISTWOCELLS CELLDENSITY CELLDIS BOUNDARYDIS SINE \
     LAMBDAACTIN PATTERNC GRADIENT LAMBDAFORCEFA";

/// The column about which their gradient turns.
const GRADIENT_ORIGIN_SITES: f64 = 100.0;

/// The lines `KEY = value / remark` of a parameters.txt.
struct Theirs {
    values: BTreeMap<String, String>,
    consulted: RefCell<BTreeSet<String>>,
}

impl Theirs {
    fn parse(text: &str) -> Result<Self> {
        let mut values = BTreeMap::new();
        for line in text
            .lines()
            .filter(|line| !line.trim_start().starts_with('#'))
        {
            let Some((key, value)) = line
                .split('/')
                .next()
                .and_then(|setting| setting.split_once('='))
            else {
                continue;
            };
            let (key, value) = (key.trim().to_uppercase(), value.trim().to_owned());
            if values
                .insert(key.clone(), value.clone())
                .is_some_and(|earlier| earlier != value)
            {
                refuse!("{key}: given twice with different values; keep one");
            }
        }
        Ok(Self {
            values,
            consulted: RefCell::default(),
        })
    }

    fn optional(&self, key: &str) -> Result<Option<f64>> {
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

    fn or(&self, key: &str, fallback: f64) -> Result<f64> {
        Ok(self.optional(key)?.unwrap_or(fallback))
    }

    fn required(&self, key: &str) -> Result<f64> {
        match self.optional(key)? {
            Some(value) => Ok(value),
            None => refuse!("{key}: missing; add a line {key} = value"),
        }
    }
}

/// The configuration, and the keys that were not understood.
pub fn import(folder: &Path) -> Result<(Config, Vec<String>)> {
    let (settings, mask) = (folder.join("parameters.txt"), folder.join("ctags0.out"));
    let text = read_text(&settings)?;
    let translated =
        Theirs::parse(&text).and_then(|theirs| Ok((translate(&theirs)?, theirs.unknown_keys())));
    let (mut draft, unknown_keys) = translated.map_err(|error| error.at(settings.display()))?;
    draft.source = Some(settings.display().to_string());
    draft.set("cell.shape", "mask")?;
    draft.put(
        find_key("cell.mask_file")?,
        mask.to_string_lossy().as_ref().into(),
    );

    let tags = crate::input::raster::Raster::read(&mask)?.values;
    let lattice = draft.parameters()?.lattice;
    if tags.rect() != lattice.rect() {
        let (found, file) = (tags.rect(), mask.display());
        refuse!(
            "{file}: {} x {} sites, but NVX and NVY say {} x {}; make them agree",
            found.width,
            found.height,
            lattice.width,
            lattice.height
        );
    }
    let (first, last) =
        crate::statistics::range(tags.values().iter().copied().filter(|&tag| tag != 0.0));
    if first < last {
        refuse!(
            "{}: holds several cells (tags {first} to {last}), which celltop does not simulate; \
             keep one",
            mask.display()
        );
    }
    Ok((Config::of(draft)?, unknown_keys))
}

fn translate(theirs: &Theirs) -> Result<Draft> {
    for (key, only, lacking) in FIXED {
        if theirs.or(key, only)? != only {
            refuse!(
                "{key} = {} asks for {lacking}, which celltop does not simulate; remove the \
                 line to run without it",
                theirs.values[key]
            );
        }
    }
    let mut draft = Draft::default();
    // Fifteen digits hide the rounding of the unit conversions.
    let mut set = |source: &str, key: &str, value: f64| {
        draft
            .set(key, &format!("{value:.14e}"))
            .map_err(|error| error.at(source))
    };
    for (source, key, power) in DIRECT {
        let value = if source == "YOUNGSNOISE" {
            theirs.or(source, 0.0)?
        } else {
            theirs.required(source)?
        };
        set(source, key, value * 10f64.powi(power))?;
    }
    set("NRINC", "mcs", theirs.required("NRINC")? - 1.0)?;
    set(
        "PDEREPEAT",
        "adhesion.growth_time_s",
        theirs.required("PDEREPEAT")? * theirs.required("PDEDT")?,
    )?;
    if theirs.or("SEED", 0.0)? != 0.0 {
        set("SEED", "seed", theirs.required("SEED")?)?;
    }

    let (scale, nascent) = (theirs.or("FORCESCALE", 1.0)?, theirs.required("BASEFA")?);
    set(
        "BASEFA / FORCESCALE",
        "adhesion.nascent_bonds",
        nascent / scale,
    )?;
    set(
        "CAPACITYFA / FORCESCALE",
        "adhesion.pool_bonds",
        theirs.required("CAPACITYFA")? / scale,
    )?;
    set(
        "FAH - 2 BASEFA",
        "adhesion.half_bonds",
        (theirs.required("FAH")? - 2.0 * nascent) / scale,
    )?;
    if let Some(most) = theirs.optional("MAXFAPP")? {
        set("MAXFAPP / FORCESCALE", "adhesion.max_bonds", most / scale)?;
    }

    if theirs.or("DUROTAXIS", 0.0)? != 0.0 {
        let site_um = theirs.required("VOXSIZE")? * 1e6;
        set(
            "GRADIENT",
            "substrate.slope_pa_per_um",
            theirs.required("GRADIENT")? / site_um,
        )?;
        set(
            "VOXSIZE",
            "substrate.slope_origin_um",
            GRADIENT_ORIGIN_SITES * site_um,
        )?;
    }

    let on_adhesion = theirs.or("LAMBDAPLAQUE", 0.0)?;
    let on_traction = if theirs.or("FORCEFA", 0.0)? != 0.0 {
        theirs.or("LAMBDAFORCEFA", 0.0)?
    } else {
        0.0
    };
    let mode = match (on_adhesion != 0.0, on_traction != 0.0) {
        (true, true) => refuse!(
            "LAMBDAPLAQUE and LAMBDAFORCEFA ask for both feedbacks at once, which celltop does \
             not simulate; set one to 0"
        ),
        (true, false) => {
            set("LAMBDAPLAQUE", "feedback.strength", on_adhesion).map(|()| "adhesion")?
        }
        (false, true) => {
            set("LAMBDAFORCEFA", "feedback.strength", on_traction).map(|()| "traction")?
        }
        (false, false) => "none",
    };
    draft.set("feedback.mode", mode)?;
    Ok(draft)
}
