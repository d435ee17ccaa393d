//! Tests of how settings are said: bases, factors, times, treatments and ramps.

use std::fs;

use proptest::prelude::*;

use crate::config::Parameters;
use crate::model::testing::cases;
use crate::{Config, Simulation};

const DRUG: &str = "[treatments.drug]\ntraction.tension_n_per_m = '0.2x'\n";

fn of(text: &str) -> Config {
    Config::from_toml(text).unwrap()
}

fn refusal(text: &str) -> String {
    Config::from_toml(text).unwrap_err().to_string()
}

/// The shared tension in mN/m, in the steps that end at these MCS.
fn tensions<const N: usize>(config: &Config, steps: [u64; N]) -> [f64; N] {
    steps.map(|mcs| (1e9 * config.at(mcs).traction.tension_n_per_m).round() / 1e6)
}

#[test]
fn the_scaled_presets_have_the_values_that_they_were_calibrated_with() {
    let numbers = |name: &str| {
        let config = Config::preset(name).unwrap();
        let Parameters { cell, adhesion, .. } = config.initial();
        [
            config.initial().mcs as f64,
            cell.radius_um,
            cell.line_tension,
            config.initial().traction.motor_speed_nm_per_s,
            adhesion.max_bonds,
            config.initial().feedback.half_stress_pa,
            config.initial().substrate.slope_origin_um,
        ]
    };
    assert_eq!(
        numbers("gel"),
        [
            2000.0,
            12.0,
            5208.3333333333,
            6.875,
            1289.046,
            143.22916666667,
            250.0
        ]
    );
    assert_eq!(
        numbers("crawling"),
        [
            4320.0,
            12.0,
            8333.3333333333,
            6.875,
            805.65375,
            229.16666666667,
            250.0
        ]
    );
}

#[test]
fn a_base_is_found_from_its_heir_and_a_circle_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    fs::create_dir(folder.path().join("lab")).unwrap();
    write("lab/mask.txt", "0 0 0 0\n0 1 1 0\n0 1 1 0\n0 0 0 0\n");
    let masked = "cell.shape = 'mask'\ncell.mask_file = 'mask.txt'\ncell.temperature = 3";
    write(
        "lab/line.toml",
        &format!("base = 'spreading'\n{masked}\n{DRUG}"),
    );
    write(
        "mine.toml",
        "base = 'lab/line.toml'\ntreatment = 'drug'\ncell.temperature = '0.5x'",
    );
    let config = Config::from_file(folder.path().join("mine.toml")).unwrap();
    assert_eq!(config.initial().cell.temperature, 1.5);
    assert_eq!(config.initial().feedback.mode.to_string(), "none");
    assert_eq!(tensions(&config, [0]), [0.2]);
    assert_eq!(config.layout.cells[0].shape.count(), 4);

    write("scaled.toml", "base = 'mine.toml'\ncell_scale = 0.5");
    let error = Config::from_file(folder.path().join("scaled.toml")).unwrap_err();
    assert!(error.to_string().contains("has input files"), "{error}");

    write("lab/line.toml", "base = '../lab/../mine.toml'");
    let error = Config::from_file(folder.path().join("mine.toml")).unwrap_err();
    assert!(error.to_string().contains("in a circle"), "{error}");
}

#[test]
fn a_factor_multiplies_what_the_key_would_otherwise_be() {
    let halved = of("traction.tension_n_per_m = '0.5x'");
    assert_eq!(tensions(&halved, [0]), [0.5]);
    let again = halved.with("traction.tension_n_per_m", "0.5 ×").unwrap();
    assert_eq!(tensions(&again, [0]), [0.25]);
    // A dose takes the place of another.
    let dosed = of(&format!("treatment = 'drug'\n{DRUG}"));
    let dosed = dosed.with("treatments.drug.traction.tension_n_per_m", "0.5x");
    assert_eq!(tensions(&dosed.unwrap(), [0]), [0.5]);

    let entry = |mcs| format!("[[schedule]]\nmcs = {mcs}\ntraction.tension_n_per_m = '2x'\n");
    let twice = of(&(entry(5) + &entry(9) + &entry(9)));
    assert_eq!(tensions(&twice, [5, 6, 10]), [1.0, 2.0, 8.0]);

    let idle = of("treatments.a.polarity.strength = '0.5x'").warnings();
    assert!(idle[0].contains("no effect while polarity.strength is 0"));
    assert!(refusal("substrate.poisson = '2x'").contains("0.9 is out of range"));
    assert!(refusal("substrate.gel_depth_um = '2x'").contains("no number for 2x"));
    assert!(refusal("cell.temperature = '-1x'").contains("is not a number"));
}

#[test]
fn a_type_has_its_own_treatment_and_that_of_the_dish() {
    let config = of(&format!(
        "base = 'pair'\n{DRUG}[treatments.weak]\ntraction.tension_n_per_m = '0.5x'
        [types.a]\ncells = [1]\ntreatment = 'weak'\ntraction.tension_n_per_m = '3x'
        [[schedule]]\nmcs = 10\ntreatment = 'drug'\nover_mcs = 2
        [[schedule]]\nmcs = 20\ntraction.tension_n_per_m = 0.002
        [[schedule]]\nmcs = 30\ntreatment = 'weak'"
    ));
    let of_a = [0, 11, 12, 21, 31].map(|mcs| {
        let own = &config.types_at(mcs).get(0).parameters;
        (1e6 * own.traction.tension_n_per_m).round() / 1e3
    });
    assert_eq!(of_a, [1.5, 0.9, 0.3, 0.6, 3.0]);
    assert_eq!(
        tensions(&config, [0, 11, 12, 21, 31]),
        [1.0, 0.6, 0.2, 0.4, 1.0]
    );
    let stiffens = "[treatments.glue]\nsubstrate.young_pa = '2x'\n[types.a]\nshare = 1\n";
    assert!(refusal(&format!("{stiffens}treatment = 'glue'")).contains("all cells share"));
}

#[test]
fn a_ramp_sets_out_from_where_the_key_is_and_leaves_other_ramps_alone() {
    let config = of(&format!(
        "{DRUG}[[schedule]]\ntime = '100s'\ntreatment = 'drug'\nover = '80s'
        [[schedule]]\nmcs = 12\nsubstrate.young_pa = 10000\nover_mcs = 4
        [[schedule]]\nmcs = 14\ntreatment = 'control'\nover_mcs = 2"
    ));
    assert_eq!(
        tensions(&config, [10, 11, 13, 14, 15, 16, 17]),
        [1.0, 0.9, 0.7, 0.6, 0.8, 1.0, 1.0]
    );
    assert_eq!(
        [12, 13, 15, 16].map(|mcs| config.at(mcs).substrate.young_pa),
        [5e4, 4e4, 2e4, 1e4]
    );
    let mode = "[[schedule]]\nmcs = 1\nfeedback.mode = 'none'\nover = '1h'";
    assert!(refusal(mode).contains("cannot be made gradually"));
    let endless = "[[schedule]]\nmcs = 1\ncell.temperature = 1\nover = '100years'";
    assert!(refusal(endless).contains("over the limit"));
}

#[test]
fn a_time_goes_to_the_nearest_step_whatever_the_steps_last() {
    let mcs = |config: &Config| config.initial().mcs;
    for (text, steps) in [
        ("24h", 8640),
        ("90min", 540),
        ("1.5 h", 540),
        ("1h 30min", 540),
        ("2d", 17280),
    ] {
        for key in ["duration", "mcs"] {
            let config = of(&format!("{key} = '{text}'"));
            assert_eq!(
                (mcs(&config), config.warnings().len()),
                (steps, 0),
                "{text}"
            );
        }
    }
    let day = of("duration = '24h'\nrun.frame_interval_mcs = '5min'\ntrack.from_s = '1h'");
    assert_eq!(day.frame_interval_mcs(), 30);
    assert_eq!(day.initial().track.from_s, 3600.0);
    assert_eq!(mcs(&day.with("adhesion.growth_time_s", 20).unwrap()), 4320);
    assert_eq!(mcs(&day.with("mcs", 7).unwrap()), 7);

    let odd = of("duration = '96s'");
    assert_eq!(mcs(&odd), 10);
    assert!(odd.warnings()[0].contains("the nearest: 10 MCS, or 100 s"));

    // An hour of 360 steps, one of 180, and two of 720.
    let uneven = of(
        "duration = '4h'\n[treatments.slow]\nadhesion.growth_time_s = '2x'
        [[schedule]]\ntime = '2h'\ntreatment = 'control'
        [[schedule]]\ntime = '1h'\ntreatment = 'slow'",
    );
    assert_eq!((mcs(&uneven), uneven.time_s(1260)), (1260, 4.0 * 3600.0));

    let late = of(&format!(
        "{DRUG}[[schedule]]\ntime = '6h'\ntreatment = 'drug'"
    ));
    assert!(late.warnings()[0].contains("before the schedule sets treatment = drug"));
    assert!(refusal("duration = 24").contains("is not a time"));
    assert!(refusal("mcs = '5M'").contains("is not a number"));
    assert!(refusal("mcs = 5\nduration = '1h'").contains("keep one"));
}

#[test]
fn a_treatment_means_the_same_after_rescaling() {
    let text = format!(
        "base = 'gel'\nseed = 3\n{DRUG}adhesion.pool_bonds = 2e5
        [[schedule]]\ntime = '2min'\ntreatment = 'drug'\nover = '1min'
        [[schedule]]\nmcs = 25\ntraction.motor_speed_nm_per_s = '3x'"
    );
    let areas = |config: Config, length: f64| {
        let mut simulation = Simulation::new(&config).unwrap();
        let step = |_| {
            simulation.step().unwrap();
            (simulation.measures().area_um2 / (1.2 * length).powi(2)).round()
        };
        (0..60).map(step).collect::<Vec<f64>>()
    };
    let scaled = of(&of(&text).rescaled(0.4, 3.0).unwrap().as_stated().to_toml());
    assert_eq!(areas(scaled, 0.4), areas(of(&text), 1.0));
    assert_ne!(
        areas(of("base = 'gel'\nseed = 3"), 1.0),
        areas(of(&text), 1.0)
    );
}

#[test]
fn mistakes_with_treatments_are_named() {
    for (text, words) in [
        ("treatment = 'drugg'", "did you mean drug?"),
        ("[[schedule]]\nmcs = 4\ntreatment = 'x'", "no treatment x"),
        (
            "[treatments.Control]\ncell.temperature = 1",
            "changes nothing",
        ),
        ("[treatments.dmso]", "give it a key"),
        (
            "[treatments.a]\nlattice.width = 9",
            "only keys that can change",
        ),
        ("[treatments.a]\ntreatment = 'drug'", "cannot hold another"),
        (
            "[treatments.'a b']\ncell.temperature = 1",
            "up to 24 letters",
        ),
        (
            "[treatments.a]\ncell.temprature = 1",
            "did you mean cell.temperature",
        ),
    ] {
        let error = refusal(&format!("{text}\n{DRUG}"));
        assert!(error.contains(words), "{error}");
    }
}

const CHANGES: [(&str, &str); 9] = [
    ("treatment", "drug"),
    ("treatment", "control"),
    ("traction.tension_n_per_m", "1.7x"),
    ("traction.tension_n_per_m", "0.0013"),
    ("treatments.drug.traction.tension_n_per_m", "0.3x"),
    ("treatments.drug.cell.temperature", "3"),
    ("types.a.treatment", "drug"),
    ("types.a.traction.tension_n_per_m", "0.7x"),
    ("substrate.young_pa", "0.9x"),
];

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn a_run_steered_amid_ramps_is_repeated_by_its_configuration(
        changes in prop::collection::vec((0..3, 0..CHANGES.len()), 1..8),
    ) {
        let config = of(&format!(
            "base = 'pair'\nseed = 1\nfeedback.mode = 'none'\ntypes.a.cells = [1]\n{DRUG}
            [[schedule]]\nmcs = 1\ntreatment = 'drug'\nover_mcs = 6
            [[schedule]]\nmcs = 5\ntypes.a.traction.tension_n_per_m = '2x'\nover_mcs = 5"
        ));
        let mut simulation = Simulation::new(&config).unwrap();
        for (steps, change) in changes {
            (0..steps).for_each(|_| simulation.step().unwrap());
            simulation.set(CHANGES[change].0, CHANGES[change].1).unwrap();
        }
        simulation.step().unwrap();

        let each = |config: &Config, mcs: u64| -> Vec<Parameters> {
            let types = config.types_at(mcs).types.iter();
            let nameless = |own: &Parameters| Parameters { treatment: String::new(), ..own.clone() };
            types.map(|cell_type| nameless(&cell_type.parameters)).collect()
        };
        let steered = simulation.config();
        let repeated = of(&steered.to_toml());
        for mcs in 0..20 {
            prop_assert_eq!(each(steered, mcs), each(&repeated, mcs), "MCS {}", mcs);
        }
        let mcs = simulation.mcs();
        let abridged = steered.abridged(&steered.in_force(mcs).unwrap(), mcs);
        prop_assert_eq!(each(&of(&abridged.to_toml()), mcs), each(steered, mcs));
    }
}
