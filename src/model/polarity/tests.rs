//! Tests that hold the headings and their energies against the rule, and let cells crawl.

use std::f64::consts::TAU;

use super::turn;
use crate::Config;
use crate::math::grid::Shape;
use crate::math::statistics::Spread;
use crate::model::testing::defaults;
use crate::model::{Cell, length};
use crate::setup::Simulation;

fn simulation(settings: &str, seed: u64) -> Simulation {
    let base = "lattice.width = 120\nlattice.height = 120\nadhesion.time_step_s = 0.0125";
    Simulation::new(&Config::from_toml(&format!("seed = {seed}\n{base}\n{settings}")).unwrap())
        .unwrap()
}

fn run(simulation: &mut Simulation, steps: usize) {
    for _ in 0..steps {
        simulation.step().unwrap();
    }
}

#[test]
fn headings_start_uniform_and_are_forgotten_as_exp_of_minus_t_over_tau() {
    let mut parameters = defaults();
    parameters.seed = Some(1);
    parameters.polarity.strength = 0.1;
    parameters.polarity.persistence_s = 200.0;
    let mut courses = Vec::new();
    for id in 1..=4000 {
        let mut cell = Cell::unloaded(Shape::of([(5, 5)].into_iter()), 0.0);
        cell.id = id;
        let course = (0..=60).map(|mcs| {
            turn(&mut cell, &parameters, mcs);
            cell.heading_rad.unwrap()
        });
        courses.push(course.collect::<Vec<f64>>());
    }

    let assert_mean = |value: &dyn Fn(&[f64]) -> f64, expected: f64| {
        let Spread { n, mean, sd } = Spread::of(courses.iter().map(|course| value(course)));
        assert!(
            (mean - expected).abs() < 3.5 * sd / (n as f64).sqrt(),
            "{mean} is not {expected}"
        );
    };
    for lag in [1, 5, 20, 60] {
        let expected = (-10.0 * lag as f64 / 200.0).exp();
        assert_mean(&|course| (course[lag] - course[0]).cos(), expected);
        assert_mean(&|course| (course[lag] - course[0]).sin(), 0.0);
    }
    for harmonic in [1.0, 2.0, 4.0] {
        assert_mean(&|course| (harmonic * course[0]).cos(), 0.0);
        assert_mean(&|course| (harmonic * course[0]).sin(), 0.0);
    }
}

/// A heading that never turns is followed, at a speed that does not depend on how it lies to the
/// lattice's axes. `cos 4θ` is 1 along an axis and −1 along a diagonal.
#[test]
fn no_direction_of_the_lattice_is_preferred() {
    let steps = 120;
    for (kernels, seeds) in [("tuned", 48), ("plain", 3)] {
        let settings = format!(
            "polarity = {{ strength = 0.5, persistence_s = 1e12 }}\nrun.kernels = '{kernels}'\n\
             feedback.mode = 'none'\nadhesion.strength = 0\nadhesion.growth_time_s = 0.05"
        );
        let mut along_axes = Vec::new();
        let mut along_diagonals = Vec::new();
        let mut toward_axes = Vec::new();
        for seed in 0..seeds {
            let mut simulation = simulation(&settings, seed);
            let heading_rad = simulation.world().cells[0].heading_rad.unwrap();
            run(&mut simulation, steps);
            let end = simulation.frame().measures;
            let moved_um = [end.x_um - 150.0, end.y_um - 150.0];
            let off_rad = (moved_um[1].atan2(moved_um[0]) - heading_rad + TAU * 1.5)
                .rem_euclid(TAU)
                - TAU / 2.0;
            assert!(off_rad.abs() < 0.6, "{kernels}: {off_rad}");
            toward_axes.push(-off_rad * (4.0 * heading_rad).sin());
            let sites_per_mcs = length(moved_um) / 2.5 / steps as f64;
            assert!(
                (0.1..0.26).contains(&sites_per_mcs),
                "{kernels}: {sites_per_mcs}"
            );
            if (4.0 * heading_rad).cos() > 0.0 {
                along_axes.push(sites_per_mcs);
            } else {
                along_diagonals.push(sites_per_mcs);
            }
        }
        if kernels == "plain" {
            continue;
        }
        let error = |spread: Spread| spread.sd / (spread.n as f64).sqrt();
        let [axes, diagonals, turned] = [along_axes, along_diagonals, toward_axes].map(Spread::of);
        assert!(
            (axes.mean - diagonals.mean).abs() < 3.0 * error(axes).hypot(error(diagonals)),
            "{axes:?} {diagonals:?}"
        );
        assert!(turned.mean.abs() < 3.0 * error(turned), "{turned:?}");
    }
}

#[test]
fn without_strength_the_persistence_changes_nothing_and_there_is_no_heading() {
    let [mut plain, mut idle] =
        ["", "polarity.persistence_s = 5"].map(|settings| simulation(settings, 1));
    run(&mut plain, 20);
    run(&mut idle, 20);
    assert!(plain.world() == idle.world() && !idle.frame().has_crawled());

    // Headings draw from a stream of their own, so one that has no effect leaves the shapes alone.
    let mut faint = simulation("polarity.strength = 1e-300", 1);
    run(&mut faint, 20);
    assert!(faint.frame().has_crawled() && faint.world().rng == plain.world().rng);
    assert_eq!(faint.frame().measures, plain.frame().measures);
}

#[test]
fn only_the_type_with_polarity_crawls_in_every_mode_and_stays_on_its_pattern() {
    for mode in ["none", "adhesion", "traction"] {
        let settings = format!(
            "feedback.mode = '{mode}'\npattern = {{ shape = 'rectangle', size_um = [280, 280] }}\n\
             population = {{ layout = 'list', centers_um = [[80, 150], [220, 150]] }}\n\
             types.fast = {{ cells = [2], polarity.persistence_s = 1e9 }}\n\
             schedule = [{{ mcs = 10, types.fast.polarity.strength = 1.0 }}]"
        );
        let mut simulation = simulation(&settings, 2);
        run(&mut simulation, 10);
        assert!(!simulation.frame().has_crawled());
        run(&mut simulation, 70);
        let frame = simulation.frame();
        let moved_um = |index: usize, x_um: f64| {
            let measures = frame.members[index].measures;
            length([measures.x_um - x_um, measures.y_um - 150.0])
        };
        assert!(
            moved_um(0, 80.0) < 15.0 && moved_um(1, 220.0) > 25.0,
            "{mode}"
        );
        assert_eq!(frame.members[0].cell.heading_rad, None);
        let adhesive = simulation.config.layout.dish.adhesive.as_ref().unwrap();
        assert!(frame.merged().shape.sites().all(|site| adhesive.at(site)));
    }
}
