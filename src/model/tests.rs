//! Tests that take whole steps of several cells.

use super::simd::Arch;
use super::{Cell, length};
use crate::Config;
use crate::math::grid::Shape;
use crate::math::statistics::Spread;
use crate::setup::Simulation;

/// Four small cells that touch within a few steps.
const CROWD: &str = "seed = 1
lattice = { width = 60, height = 60 }
cell.radius_um = 20
population = { layout = 'grid', count = 4, spacing_um = 42.5 }";

fn after(steps: u64, settings: &str, threads: usize) -> Simulation {
    let config = Config::from_toml(&format!("{CROWD}\n{settings}")).unwrap();
    let mut simulation = Simulation::on(&config, Arch::new(), threads).unwrap();
    for _ in 0..steps {
        simulation.step().unwrap();
    }
    simulation
}

#[test]
fn at_stall_the_forces_of_touching_cells_sum_to_zero() {
    // On so stiff a substrate a force is built up within a substep.
    let simulation = after(
        30,
        "substrate.young_pa = 1e9\ntypes.strong = { share = 0.5, traction.tension_n_per_m = \
         0.0015 }",
        1,
    );
    assert!(
        simulation
            .frame()
            .members
            .iter()
            .all(|member| member.neighbors.len() >= 2)
    );
    let force_pn = simulation.frame().merged().force_pn;
    let sum_pn = [0, 1].map(|axis| {
        force_pn
            .values()
            .iter()
            .map(|force| force[axis])
            .sum::<f64>()
    });
    let total_pn: f64 = force_pn.values().iter().copied().map(length).sum();
    assert!(
        total_pn > 1e6 && length(sum_pn) < 1e-12 * total_pn,
        "{sum_pn:?} of {total_pn}"
    );
    assert!((simulation.frame().measures.traction_nn * 1e3 / total_pn - 1.0).abs() < 1e-9);
}

#[test]
fn a_shared_node_has_one_force_although_the_motors_differ() {
    let frame = after(
        30,
        "substrate.young_pa = 5e3\ntypes.quick = { cells = [1], traction.motor_speed_nm_per_s = \
         300, adhesion.nascent_bonds = 3000 }",
        1,
    )
    .frame();
    let owners = frame.owners();
    let mut shared = 0;
    for node in frame.rect().nodes().points() {
        let forces: Vec<_> = owners
            .sharing(node)
            .map(|index| frame.members[index].cell.force_pn[node])
            .collect();
        assert!(forces.iter().all(|force| *force == forces[0]));
        shared += usize::from(forces.len() > 1);
    }
    assert!(shared > 40);
}

#[test]
fn no_cell_goes_under_its_least_area_and_a_small_one_grows_to_it() {
    let default = Config::from_toml("").unwrap().initial().cell.clone();
    assert!((default.balanced_sites() - 592.0).abs() < 0.5);

    // Line tension crushes these cells, alone and among others, with each way of moving.
    for settings in [
        "",
        "run.kernels = 'plain'\nadhesion.growth_time_s = 0.1\nfeedback.mode = 'none'",
        "types.a = { cells = [1, 2], cohesion.a = 0.5 }",
    ] {
        let crushed = format!("cell.line_tension = 30000\n{settings}");
        for cell in &after(60, &crushed, 2).world().cells {
            assert!((236..245).contains(&cell.shape.count()), "{settings}");
        }
        let unprotected = after(60, &format!("cell.least_area_share = 0\n{crushed}"), 2);
        assert!(unprotected.frame().measures.collapsed, "{settings}");
    }

    let unbalanced = Config::from_toml("cell.contraction = 0").unwrap();
    assert_eq!(unbalanced.initial().cell.least_sites(), 0.0);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    for settings in ["", "feedback.mode = 'traction'\nsubstrate.noise_pa = 9000"] {
        assert!(after(12, settings, 1).world() == after(12, settings, 3).world());
    }
}

/// A pair's area, eccentricity, distance and shared sides, as means over MCS 1000 to 1500.
fn pair_means(settings: &[(&str, &str)], seed: u64) -> [f64; 4] {
    let mut config = Config::preset("pair").unwrap().with("seed", seed).unwrap();
    let guides_lattice = [("lattice.width", "260"), ("lattice.height", "260")];
    for (key, value) in settings.iter().chain(&guides_lattice) {
        config = config.with(key, value).unwrap();
    }
    let mut simulation = Simulation::on(&config, Arch::new(), 1).unwrap();
    let mut means = [0.0; 4];
    while simulation.mcs() < 1500 {
        simulation.step().unwrap();
        if simulation.mcs() > 1000 {
            let frame = simulation.frame();
            let [first, second] = [0, 1].map(|index| &frame.members[index]);
            let beside = |(x, y): (i32, i32)| [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)];
            let sides = first
                .cell
                .shape
                .sites()
                .flat_map(beside)
                .filter(|&site| second.cell.shape.at(site))
                .count();
            let distance_um = length([
                first.measures.x_um - second.measures.x_um,
                first.measures.y_um - second.measures.y_um,
            ]);
            let values = [
                frame.measures.area_um2,
                frame.measures.eccentricity,
                distance_um,
                sides as f64,
            ];
            for (mean, value) in means.iter_mut().zip(values) {
                *mean += value / 500.0;
            }
        }
    }
    means
}

/// The expected means and standard deviations are of 12 seeds of an exploratory implementation of the
/// same specification, which was made for this project and is not published.
#[test]
#[ignore = "takes four minutes"]
fn a_pair_stretches_with_feedback_and_lies_side_by_side_with_cohesion() {
    for (settings, expected) in [
        (
            &[("feedback.mode", "none")][..],
            [(6570.0, 90.0), (0.50, 0.04), (96.0, 14.0), (28.0, 16.0)],
        ),
        (
            &[],
            [(6670.0, 150.0), (0.81, 0.10), (95.0, 34.0), (40.0, 29.0)],
        ),
        (
            &[("population.cohesion", "0.5")],
            [(6860.0, 210.0), (0.94, 0.02), (78.0, 21.0), (192.0, 63.0)],
        ),
    ] {
        let runs = crate::model::testing::workers(crate::system::threads::usable_cores())
            .map((1..=12).collect(), |seed| pair_means(settings, seed));
        let found = [0, 1, 2, 3].map(|column| Spread::of(runs.iter().map(|run| run[column])));
        println!("{settings:?}: {found:.3?}");
        for (found, (mean, sd)) in found.iter().zip(expected) {
            assert!(
                (found.mean - mean).abs() < 3.0 * found.sd.hypot(sd) / 12f64.sqrt(),
                "{found:?} is not {mean} ± {sd}"
            );
        }
    }
}

/// Cell 2 leaves, and a cell 9 takes its place.
#[test]
fn cells_come_and_go_and_keep_their_numbers() {
    use crate::measure::AREA;
    use crate::measure::History;
    use crate::store::records::Checkpoint;
    use crate::store::records::Record;
    use crate::store::records::SavedWorld;

    let mut simulation = after(0, "types.a.cells = [3]", 2);
    let config = simulation.config.clone();
    let mut history = History::new(true);
    let mut take_steps = |simulation: &mut Simulation| {
        for _ in 0..10 {
            history.push(&simulation.frame(), config.initial());
            simulation.step().unwrap();
        }
    };
    let restored = |world| Simulation::restore(config.clone(), world, Arch::new(), 2).unwrap();
    take_steps(&mut simulation);
    let mut world = simulation.world().clone();
    let mut newcomer = world.cells.remove(1);
    simulation = restored(world);
    take_steps(&mut simulation);

    let mut world = simulation.world().clone();
    let taken = simulation.frame().merged().shape;
    let free = Shape::of(newcomer.shape.sites().filter(|&site| !taken.at(site)));
    let piece = free.split().into_iter().max_by_key(Vec::len).unwrap();
    newcomer = Cell {
        id: 9,
        type_index: 1,
        ..Cell::unloaded(Shape::of(piece.into_iter()), 5000.0)
    };
    newcomer.factors.insert("cell.spreading".to_owned(), 0.5);
    world.cells.push(newcomer);
    simulation = restored(world);
    take_steps(&mut simulation);

    let frame = simulation.frame();
    let cells = Vec::from_iter(frame.cells().map(|cell| (cell.id, cell.type_index)));
    assert_eq!(cells, [(1, 1), (3, 0), (4, 1), (9, 1)]);
    history.push(&frame, config.initial());
    for (member, first_mcs) in frame.members.iter().zip([0, 0, 0, 20]) {
        let areas = history.of(member.cell.id).samples(&AREA);
        assert_eq!(
            (areas[0].last_mcs, areas.len() as u64),
            (first_mcs, 31 - first_mcs)
        );
        assert_eq!(areas[areas.len() - 1].mean, member.measures.area_um2);
        assert_eq!(history.tracks.of(member).from_s, 10.0 * first_mcs as f64);
    }
    assert_eq!(history.tracks.0[&2].drift.count, 10.0);

    let checkpoint = Checkpoint {
        config: String::new(),
        world: SavedWorld::of(simulation.world(), frame.into()),
        history,
        events: Vec::new(),
        metrics_bytes: 0,
        cells_table: Default::default(),
    };
    let read = Checkpoint::from_bytes(&checkpoint.to_bytes()).unwrap();
    assert!(read == checkpoint && read.world.fits(&config));
    let mut resumed = restored(read.world.restored());
    simulation.step().unwrap();
    resumed.step().unwrap();
    assert!(simulation.world() == resumed.world());
}

#[test]
fn a_cell_with_factors_goes_as_one_of_a_type_with_those_values_also_after_a_change() {
    let halved = "[[schedule]]\nmcs = 5\ntraction.tension_n_per_m = 0.0005";
    let own = "types.a = { cells = [2], cell.spreading = 300, traction.tension_n_per_m = 0.002 }";
    let typed = format!("{own}\n{halved}\ntypes.a.traction.tension_n_per_m = 0.001");
    let mut world = after(0, &typed, 1).world().clone();
    for cell in &mut world.cells {
        cell.type_index = 0;
    }
    let factors = [("cell.spreading", 0.5), ("traction.tension_n_per_m", 2.0)];
    world.cells[1].factors = factors.map(|(key, factor)| (key.to_owned(), factor)).into();
    let config = after(0, halved, 1).config;
    let mut simulation = Simulation::restore(config, world, Arch::new(), 1).unwrap();
    for _ in 0..12 {
        simulation.step().unwrap();
    }
    assert!(simulation.frame().merged() == after(12, &typed, 1).frame().merged());
    assert!(simulation.frame().merged() != after(12, halved, 1).frame().merged());
}
