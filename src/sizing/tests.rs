//! Tests that hold the found sizes against runs with other seeds.

use std::f64::consts::PI;
use std::path::Path;

use super::{Wanted, WantedArea, size_to};
use crate::config::{Draft, Parameters};
use crate::math::statistics::quantile;
use crate::setup::{Config, Simulation};

fn sized(settings: &str, area: WantedArea) -> crate::error::Result<Config> {
    on_sites(settings, area, None)
}

fn on_sites(settings: &str, area: WantedArea, sites: Option<f64>) -> crate::error::Result<Config> {
    let draft = Draft::parse(settings, Path::new(""))?;
    Ok(size_to(
        Wanted {
            area,
            sites,
            force: None,
        },
        draft,
        &[],
        &mut |_, _| Ok(()),
    )?
    .config)
}

/// The median area from MCS 600 to 1000, over three runs.
fn settled_um2(config: &Config) -> f64 {
    let mut areas_um2 = Vec::new();
    for seed in 101..104 {
        let mut simulation = Simulation::new(&config.with("seed", seed).unwrap()).unwrap();
        for mcs in 1..=1000 {
            simulation.step().unwrap();
            if mcs > 600 {
                areas_um2.push(simulation.frame().measures.area_um2);
            }
        }
    }
    quantile(areas_um2, 0.5)
}

#[test]
fn the_cell_settles_at_the_wanted_area_on_the_gel_under_it() {
    // The cell starts on the softer side, where it is a seventh smaller than on the other.
    let step = "feedback.strength = 0\ncell.center_um = [120, 50]\n\
                substrate = { kind = 'step', step_um = 40, second_young_pa = 10000 }";
    let config = sized(step, WantedArea::Um2(420.0)).unwrap();
    let area_um2 = settled_um2(&config);
    assert!((area_um2 / 420.0 - 1.0).abs() < 0.05, "{area_um2}");
}

#[test]
fn a_disc_whose_area_is_wanted_keeps_its_size() {
    let small = "feedback.strength = 0\ncell.radius_um = 10";
    let config = sized(small, WantedArea::Start).unwrap();
    assert_eq!(config.initial().cell.radius_um, 10.0);
    assert_eq!(config.warnings(), [""; 0]);
    let area_um2 = settled_um2(&config);
    assert!((area_um2 / (100.0 * PI) - 1.0).abs() < 0.05, "{area_um2}");
}

#[test]
fn a_cell_that_lives_at_no_size_is_refused() {
    let taut = "cell = { line_tension = 20000, least_area_share = 0 }";
    let refusal = sized(taut, WantedArea::Start).unwrap_err();
    assert!(
        refusal.to_string().contains("collapsed in 8 of 8"),
        "{refusal}"
    );
}

#[test]
fn a_cell_of_real_size_has_one_strength_whatever_it_was_sized_from() {
    let round = "feedback.mode = 'none'\nsubstrate.young_pa = 20000\n";
    let gel = Draft::preset("gel").unwrap().parameters().unwrap();
    let scaled = Config::from_toml(round)
        .unwrap()
        .rescaled(0.5, 1.0)
        .unwrap();
    let scaled = scaled
        .to_toml()
        .replace("elasticity", "# elasticity")
        .replace("thickness", "# thickness");
    let from_paper = sized(round, WantedArea::Um2(420.0)).unwrap();
    let again = sized(&from_paper.as_stated().to_toml(), WantedArea::Um2(900.0)).unwrap();
    for config in [
        from_paper,
        again,
        sized(&scaled, WantedArea::Um2(420.0)).unwrap(),
    ] {
        let own = config.initial();
        assert_eq!(own.substrate.elasticity, gel.substrate.elasticity);
        let ratio = own.traction.tension_n_per_m / gel.traction.tension_n_per_m;
        assert!((ratio - 1.0).abs() < 1e-3, "{ratio}");
        // The feedback feels the same stress as in the preset, which goes as one over the length.
        let half_stress = |of: &Parameters| of.feedback.half_stress_pa * of.lattice.site_um;
        assert!((half_stress(own) / half_stress(&gel) - 1.0).abs() < 1e-3);
    }

    let on_sheet = sized(
        &format!("{round}substrate.elasticity = 'sheet'"),
        WantedArea::Um2(420.0),
    );
    assert_eq!(on_sheet.unwrap().initial().adhesion.nascent_bonds, 5000.0);
}

#[test]
fn a_coarse_cell_has_the_area_the_start_and_the_strength_of_a_fine_one() {
    let area = WantedArea::Um2(420.0);
    let [fine, coarse] =
        [None, Some(260.0)].map(|sites| on_sites("base = 'spreading'", area, sites).unwrap());
    let area_um2 = settled_um2(&coarse);
    assert!((area_um2 / 420.0 - 1.0).abs() < 0.05, "{area_um2}");
    assert!((420.0 / coarse.initial().lattice.site_um.powi(2) / 260.0 - 1.0).abs() < 0.05);

    let [fine, coarse] = [fine, coarse].map(|config| {
        let mut simulation = Simulation::new(&config.with("seed", 1).unwrap()).unwrap();
        let start_um2 = simulation.frame().measures.area_um2;
        let mut traction_nn = 0.0;
        for mcs in 0..1000 {
            simulation.step().unwrap();
            traction_nn += f64::from(mcs >= 400) * simulation.frame().measures.traction_nn;
        }
        [start_um2, traction_nn]
    });
    for (fine, coarse) in fine.into_iter().zip(coarse) {
        assert!((coarse / fine - 1.0).abs() < 0.15, "{coarse} for {fine}");
    }
}

#[test]
fn too_few_sites_are_refused_and_sooner_with_feedback() {
    for (settings, sites, words) in [
        ("", 260.0, "no longer elongates"),
        ("base = 'spreading'", 100.0, "ask for more"),
    ] {
        let refusal = on_sites(settings, WantedArea::Um2(420.0), Some(sites)).unwrap_err();
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
}
