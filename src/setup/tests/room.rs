//! Tests that leave the lattice unstated, and look at the one that is chosen.

use crate::model::substrate::young_pa;
use crate::setup::{Config, Simulation};

fn sides(config: &Config) -> [i32; 2] {
    let lattice = &config.initial().lattice;
    [lattice.width, lattice.height]
}

#[test]
fn the_papers_presets_and_stated_sides_stay() {
    for name in ["spreading", "elongation", "traction-feedback"] {
        let config = Config::preset(name)
            .unwrap()
            .with("mcs", 1_000_000)
            .unwrap();
        assert_eq!(sides(&config), [200, 200]);
        assert_eq!(config.initial().lattice.origin_um, None);
    }
    assert_eq!(sides(&Config::preset("durotaxis").unwrap()), [500, 200]);

    let crawling = Config::preset("crawling").unwrap();
    let [width, height] = sides(&crawling.with("lattice.width", 90).unwrap());
    assert!(width == 90 && height > 800);
    assert!(sides(&crawling.with("mcs", 100).unwrap())[0] < 300);
    assert_eq!(
        sides(&crawling.extended_to(100_000).unwrap()),
        sides(&crawling)
    );
}

#[test]
fn room_stops_at_the_limit_of_each_substrate() {
    let far = "mcs = 1e9\npolarity.strength = 1\n";
    for (settings, most) in [
        ("", 1414),
        ("feedback.mode = 'none'", 4096),
        ("substrate.elasticity = 'gel'", 4096),
    ] {
        let [width, _] = sides(&Config::from_toml(&format!("{far}{settings}")).unwrap());
        assert!((most - 100..=most).contains(&width), "{settings}: {width}");
        let largest = format!("lattice = {{ width = 4096, height = 4096 }}\n{settings}");
        assert_eq!(Config::from_toml(&largest).is_ok(), most == 4096);
    }
}

#[test]
fn the_dish_stays_where_it_was_as_the_lattice_grows() {
    for settings in [
        "substrate = { young_pa = 9000, slope_pa_per_um = -20 }",
        "substrate.kind = 'step'\ncell.center_um = [230, 60]",
        "substrate = { kind = 'stripes', period_um = 70 }\ncell.center_um = [-400, 0]",
        "population = { layout = 'grid', count = 6 }\nsubstrate.slope_pa_per_um = 5",
        "population = { layout = 'random', count = 4 }",
        "population = { layout = 'list', centers_um = [[40, 40], [300, 90]] }",
    ] {
        let still = Config::from_toml(&format!("seed = 1\nmcs = 0\n{settings}")).unwrap();
        let roomy = still
            .with("mcs", 3000)
            .unwrap()
            .with("polarity.strength", 0.3)
            .unwrap();
        assert!(sides(&roomy)[1] > sides(&still)[1] + 300, "{settings}");
        let stored = Config::from_toml(&roomy.to_toml()).unwrap();
        let [before, after, again] = [&still, &roomy, &stored].map(|config| {
            let mut cells = Vec::new();
            for member in config.unloaded_frame().members {
                let map = &config.layout.dish.stiffness_map;
                let sites = member.cell.shape.sites();
                let under_pa: f64 = sites
                    .map(|site| young_pa(config.initial(), map, site))
                    .sum();
                let measures = member.measures;
                cells.push(
                    [measures.x_um, measures.y_um, measures.area_um2, under_pa].map(f64::round),
                );
            }
            cells
        });
        assert_eq!(before, after, "{settings}");
        assert_eq!(after, again, "{settings}");
    }
}

#[test]
fn no_cell_of_any_speed_reaches_the_chosen_edge() {
    let quick = "mcs = 500\nfeedback.mode = 'none'\n";
    for settings in [
        "polarity = { strength = 0.4, persistence_s = 1e6 }",
        "polarity = { strength = 5, persistence_s = 1e6 }",
        "polarity = { strength = 0.2, persistence_s = 1e6 }\ncell.temperature = 0.3\nadhesion.strength = 0",
        "schedule = [{ mcs = 100, polarity = { strength = 1, persistence_s = 1e6 } }]",
        "types.a = { cells = [1], polarity = { strength = 1, persistence_s = 1e6 } }",
        "traction.tension_n_per_m = 0.016\nsubstrate = { young_pa = 1e5, slope_pa_per_um = 333 }",
    ] {
        let config = Config::from_toml(&format!("seed = 1\n{quick}{settings}")).unwrap();
        let mut simulation = Simulation::new(&config).unwrap();
        let start = simulation.frame().measures;
        let mut now = start;
        while now.mcs < 500 {
            simulation.step().unwrap();
            now = simulation.frame().measures;
            assert!(!now.at_edge, "{settings}");
        }
        // The direction is by chance, so the room must hold the whole distance along either axis.
        let sites = (now.x_um - start.x_um).hypot(now.y_um - start.y_um) / 2.5;
        assert!(
            sites > 10.0 && sites + 40.0 < f64::from(sides(&config)[0] / 2),
            "{settings}: {sites}"
        );
    }
}
