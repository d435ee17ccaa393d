//! Tests of the cut, and of what drives and arrests the cycle.

use proptest::prelude::*;

use super::*;
use crate::math::grid::disc_offsets;
use crate::math::statistics::Spread;
use crate::model::simd::Arch;
use crate::model::testing::{cases, shapes};
use crate::model::world::Owners;
use crate::setup::{Config, Simulation};

fn colony(settings: &str) -> Config {
    Config::from_toml(&format!("base = 'colony'\nseed = 1\n{settings}")).unwrap()
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn daughters_are_whole_and_share_out_their_mother(shape in shapes(60.0)) {
        let piece = shape.split().into_iter().max_by_key(Vec::len).unwrap();
        let mut mother = Cell::unloaded(Shape::of(piece.into_iter()), 1.0);
        mother.id = 3;
        mother.heading_rad = Some(1.0);
        for (x, y) in mother.shape.clone().sites() {
            mother.bonds[(x, y)] = f64::from(x * y);
            mother.force_pn[(x, y)] = [x.into(), y.into()];
        }
        let types = CellTypes::all_alike(crate::model::testing::defaults());
        let Some(daughters) = daughters_of(&mother, 8, &types) else {
            prop_assert_eq!(mother.shape.count(), 1);
            return Ok(());
        };
        for site in mother.shape.rect().points() {
            let owners = daughters.iter().filter(|of| of.shape.at(site)).count();
            prop_assert_eq!(owners, usize::from(mother.shape[site]));
            prop_assert_eq!(daughters[0].bonds.at(site) + daughters[1].bonds.at(site), mother.bonds[site]);
        }
        let centroids = daughters.each_ref().map(|of| Moments::of(&of.shape).centroid);
        for (side, daughter) in daughters.iter().enumerate() {
            prop_assert_eq!((daughter.id, daughter.parent, daughter.phase), (8 + side as u32, Some(3), Some(0.0)));
            prop_assert_eq!(daughter.shape.piece_count(), 1);
            prop_assert!(daughter.shape.nodes().all(|node| daughter.force_pn[node] == mother.force_pn[node]));
            let (sin, cos) = daughter.heading_rad.unwrap().sin_cos();
            let [dx, dy] = [0, 1].map(|axis| centroids[side][axis] - centroids[1 - side][axis]);
            prop_assert!(dx * cos + dy * sin > 0.0);
        }
    }
}

#[test]
fn the_cut_goes_across_the_long_axis_and_a_stray_piece_to_the_daughter_that_it_touches() {
    // A hook: the short arm reaches over the cut, and hangs on the left half alone.
    let long = (1..=40).map(|x| (x, 1));
    let short = (1..=25).map(|x| (x, 3));
    let hook = Shape::of(long.chain([(1, 2)]).chain(short));
    let moments = Moments::of(&hook);
    let [right, left] = cut(&hook, moments.centroid, moments.angle_deg().to_radians()).unwrap();
    assert_eq!(right, Shape::of((18..=40).map(|x| (x, 1))));
    assert!(left.at((25, 3)));
}

/// Each cell's phase gained over 300 steps, as a share of what the full pace gives.
fn paces(settings: &str) -> Spread {
    let free =
        "population = { layout = 'grid', count = 9, spacing_um = 90 }\ndivision.cycle_s = 1e8";
    let mut simulation =
        Simulation::new(&colony(&format!("mcs = 500\n{free}\n{settings}"))).unwrap();
    let mut phases_after = |steps: u64| {
        (0..steps).for_each(|_| simulation.step().unwrap());
        Vec::from_iter(
            simulation
                .world()
                .cells
                .iter()
                .map(|cell| cell.phase.unwrap()),
        )
    };
    let before = phases_after(200);
    let gains = before.iter().zip(phases_after(300));
    Spread::of(gains.map(|(before, after)| (after - before) * 1e8 / 3000.0))
}

#[test]
fn the_cycle_runs_at_its_full_pace_on_a_stiff_gel_and_hardly_on_a_soft_one() {
    let stiff = paces("").mean;
    assert!((0.95..=1.0 + 1e-6).contains(&stiff), "{stiff}");
    let soft = paces("substrate.young_pa = 1000").mean;
    assert!(soft < 0.2, "{soft}");
}

#[test]
fn a_colony_fills_an_island_and_stops() {
    let island = "pattern = { shape = 'ellipse', size_um = [48, 48] }\ndivision.cycle_s = '30min'";
    let mut simulation = Simulation::new(&colony(island)).unwrap();
    let mut counts = Vec::new();
    // A free colony would have a million cells after these 20 cycles.
    for _ in 0..2 {
        (0..1800).for_each(|_| simulation.step().unwrap());
        counts.push(simulation.world().cells.len());
    }
    assert!(counts[0] >= 6 && counts[1] <= counts[0] + 2, "{counts:?}");
    // The island's radius is 16 sites, and its rim stays ragged.
    let covered = simulation.frame().merged().shape;
    let inside = Vec::from_iter(disc_offsets(12).map(|(dx, dy)| covered.at((100 + dx, 100 + dy))));
    assert!(10 * inside.iter().filter(|&&is_covered| is_covered).count() > 9 * inside.len());
}

#[test]
fn divisions_use_no_number_twice_and_no_thread_or_restart_changes_them() {
    for settings in [
        "lattice = { width = 90, height = 90 }",
        "lattice = { width = 90, height = 90 }\npopulation.cohesion = 0.2\npolarity.strength = 0.2",
        "lattice = { width = 60, height = 60 }\nrun.kernels = 'plain'\nadhesion.time_step_s = 0.0125",
    ] {
        let quick = "division = { cycle_s = 100, arrest_spread = 0, max_cells = 6 }\n\
                     variation = { 'cell.size' = 0.1, 'division.cycle_s' = 0.2 }";
        let config = colony(&format!("{quick}\n{settings}"));
        let mut straight = Simulation::on(&config, Arch::new(), 1).unwrap();
        let mut seen = vec![1];
        while straight.limit_note().is_none() {
            let before = straight.world().clone();
            let mut restarted =
                Simulation::restore(config.clone(), before.clone(), Arch::new(), 3).unwrap();
            straight.step().unwrap();
            restarted.step().unwrap();
            assert!(straight.world() == restarted.world());
            assert!(straight.frame() == restarted.frame() && straight.frame().is_sound());

            let cells = &straight.world().cells;
            let owners = Owners::painted(
                config.initial().lattice.rect(),
                cells.iter().map(|of| &of.shape),
            );
            let sites: usize = cells.iter().map(|cell| cell.shape.count()).sum();
            assert_eq!(
                owners.values().iter().filter(|&&owner| owner > 0).count(),
                sites
            );
            for cell in cells
                .iter()
                .filter(|cell| before.cells.iter().all(|old| old.id != cell.id))
            {
                assert!(before.cells.iter().any(|old| Some(old.id) == cell.parent));
                seen.push(cell.id);
            }
        }
        assert_eq!(seen, Vec::from_iter(1..=11));
        assert!(
            straight
                .step()
                .unwrap_err()
                .to_string()
                .contains("limit of 6 cells")
        );
    }
}
