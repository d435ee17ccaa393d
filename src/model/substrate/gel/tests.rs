//! Tests that hold the gel against reference values and its limits, and the FFT against the sum.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;
use crate::Config;
use crate::math::seed;
use crate::model::simd::Arch;
use crate::model::testing::{cases, deviation};
use crate::setup::Simulation;

fn response(poisson: f64, depth_sites: Option<f64>, offset: Point) -> [f64; 3] {
    let mut green = Green::new(poisson, depth_sites);
    green.reach((offset.0.abs(), offset.1.abs()));
    let green::Response { xx, xy, yy } = green.at(offset);
    [xx, xy, yy]
}

fn gel(young_pa: Grid<f64>, depth_um: Option<f64>, kernels: Kernels) -> Gel {
    let stiffness = Stiffness {
        young_pa,
        poisson: 0.45,
        thickness_um: 1.0,
        site_um: 2.0,
    };
    Gel::new(
        stiffness,
        depth_um,
        kernels,
        crate::model::testing::ENOUGH_MEMORY,
    )
}

fn uniform(young_pa: f64) -> Grid<f64> {
    Grid::from_fn(Rect::sized(90, 70), |_| young_pa)
}

fn deformed(gel: &mut Gel, force_pn: &Grid<Vector>, sites: Rect) -> Deformation {
    gel.deform(force_pn, sites, Purpose::Numbers, &Workers::default())
        .unwrap()
}

#[test]
fn the_green_function_matches_the_reference() {
    let lines: Vec<&str> = include_str!("../../../../tests/reference/gel.csv")
        .lines()
        .collect();
    assert_eq!(lines.len(), 31);
    for line in &lines[1..] {
        let numbers: Vec<f64> = line
            .split(',')
            .map(|field| field.parse().unwrap())
            .collect();
        let depth_sites = Some(numbers[0]).filter(|depth| depth.is_finite());
        let found = response(
            numbers[1],
            depth_sites,
            (numbers[2] as i32, numbers[3] as i32),
        );
        for (found, expected) in found.into_iter().zip(&numbers[4..]) {
            assert!((found - expected).abs() < 1e-6, "{line}: {found}");
        }
    }
}

#[test]
fn a_deep_gel_tends_to_cerrutis_solution() {
    let (x, y) = (30.0, -40.0);
    let cerruti = [
        0.55 * 2500.0 + 0.45 * x * x,
        0.45 * x * y,
        0.55 * 2500.0 + 0.45 * y * y,
    ]
    .map(|term| 1.45 / (PI * 125_000.0) * term);
    let unlimited = response(0.45, None, (30, -40));
    assert!(deviation(&unlimited, &cerruti) < 1e-4);
    for depth_sites in [1e3, 1e5, 1e7] {
        let error = deviation(&response(0.45, Some(depth_sites), (30, -40)), &unlimited);
        assert!(
            (10.0..100.0).contains(&(error * depth_sites)),
            "{depth_sites}: {error}"
        );
    }
}

#[test]
fn a_thin_gel_shears_by_the_traction_times_its_depth_over_its_shear_modulus() {
    // The traction is 100 Pa along x and 50 along y, over a field far wider than the gel is deep.
    let force_pn = Grid::from_fn(Rect::sized(81, 69), |_| [400.0, 200.0]);
    for depth_um in [0.002, 0.1, 1.0, 3.0] {
        let mut gel = gel(uniform(2900.0), Some(depth_um), Kernels::Tuned);
        let moved_um = deformed(&mut gel, &force_pn, Rect::bounding([(40, 34)])).displacement_um;
        let expected_um = [100.0, 50.0].map(|traction_pa| traction_pa * depth_um / 1000.0);
        assert!(
            deviation(&moved_um[(40, 34)], &expected_um) < 1e-4,
            "{depth_um}: {:?}",
            moved_um[(40, 34)]
        );
    }
}

fn random_forces(rect: Rect, seed: u64) -> Grid<Vector> {
    let mut rng = seed::generator(seed, "");
    Grid::from_fn(rect, |_| [0, 1].map(|_| 1e4 * (seed::unit(&mut rng) - 0.3)))
}

fn rects() -> impl Strategy<Value = Rect> {
    (0..50, 0..35, 1..40, 1..35)
        .prop_map(|(x, y, width, height)| Rect::sized(width, height).shifted((x, y)))
}

#[test]
fn the_fft_equals_the_direct_sum_wherever_the_forces_and_the_view_lie() {
    for depth_um in [None, Some(7.0)] {
        let gels =
            [Kernels::Plain, Kernels::Tuned].map(|kernels| gel(uniform(5000.0), depth_um, kernels));
        let gels = std::cell::RefCell::new(gels);
        let threads = crate::model::testing::workers(3);
        proptest!(cases(40), |(loaded in rects(), sites in rects(), seed: u64)| {
            let [plain, tuned] = &mut *gels.borrow_mut();
            let force_pn = random_forces(loaded, seed);
            let expected = deformed(plain, &force_pn, sites).displacement_um;
            // Rounding is a share of the displacement under the forces, however still the view is.
            let under = deformed(plain, &force_pn, loaded).displacement_um;
            let beside_it = |view: &Grid<Vector>| [view.values(), under.values()].concat().concat();
            for (purpose, tolerance) in [(Purpose::Numbers, 1e-11), (Purpose::StepOfOneCell, 1e-4)] {
                let [alone, shared] = [&Workers::default(), &threads]
                    .map(|workers| tuned.deform(&force_pn, sites, purpose, workers).unwrap().displacement_um);
                prop_assert!(alone == shared);
                prop_assert!(deviation(&beside_it(&alone), &beside_it(&expected)) < tolerance);
            }
        });
    }
}

#[test]
fn stress_does_not_depend_on_the_stiffness_and_a_force_is_weighed_by_that_under_it() {
    let lattice = Rect::sized(90, 70);
    let force_pn = random_forces(Rect::sized(20, 20).shifted((35, 25)), 1);
    let stepped = Grid::from_fn(lattice, |(x, _)| if x < 45 { 1000.0 } else { 3000.0 });
    let [even, uneven] = [uniform(6000.0), stepped].map(|young_pa| {
        deformed(
            &mut gel(young_pa, Some(30.0), Kernels::Tuned),
            &force_pn,
            lattice,
        )
    });

    let [even_pa, uneven_pa] =
        [&even, &uneven].map(|found| found.hydrostatic_pa(&Workers::default()));
    assert!(deviation(uneven_pa.values(), even_pa.values()) < 1e-10);
    for site in [(44, 30), (45, 30), (0, 0)] {
        assert!((uneven.stress(site).hydrostatic_pa() / even_pa[site] - 1.0).abs() < 1e-8);
    }

    // On the even gel, forces that are so many times as large move every node alike.
    let stronger_pn = Grid::from_fn(force_pn.rect(), |node| {
        let ratio = match node.0 {
            ..45 => 6.0,
            45 => 3.0,
            _ => 2.0,
        };
        force_pn[node].map(|part| ratio * part)
    });
    let mut even = gel(uniform(6000.0), Some(30.0), Kernels::Tuned);
    let expected = deformed(&mut even, &stronger_pn, lattice);
    let [found_um, expected_um] =
        [&uneven, &expected].map(|of| of.displacement_um.values().as_flattened());
    assert!(deviation(found_um, expected_um) < 1e-10);
}

#[test]
fn a_node_is_as_stiff_as_it_is_under_its_own_force() {
    let force_pn = Grid::from_fn(Rect::bounding([(9, 9)]), |_| [1000.0, 0.0]);
    for depth_um in [None, Some(1.0)] {
        let mut gel = gel(uniform(5000.0), depth_um, Kernels::Tuned);
        let moved_um = deformed(&mut gel, &force_pn, force_pn.rect()).displacement_um[(9, 9)][0];
        assert!((gel.node_pn_per_um((9, 9)) * moved_um - 1000.0).abs() < 1e-9);
    }
}

#[test]
fn a_cell_takes_the_same_course_after_any_resume() {
    for more in [
        "feedback.mode = 'traction'",
        "polarity.strength = 0.3\nschedule = [{ mcs = 10, substrate.gel_depth_um = 5 }]",
        "population = { layout = 'grid', count = 2, spacing_um = 55 }\npattern.shape = 'rectangle'",
    ] {
        let config =
            Config::from_toml(&format!("seed = 1\nsubstrate.elasticity = 'gel'\n{more}")).unwrap();
        let mut whole = Simulation::new(&config).unwrap();
        let mut resumed = Simulation::new(&config).unwrap();
        for _ in 0..25 {
            whole.step().unwrap();
            resumed = Simulation::restore(config.clone(), resumed.world().clone(), Arch::new(), 2)
                .unwrap();
            resumed.step().unwrap();
        }
        assert!(whole.world() == resumed.world(), "{more}");
        assert!(whole.frame().measures.adhesions > 100);
    }
}
