//! Tests that hold the sheet against known solutions, and its solvers against one another.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;
use crate::math::grid::corners;
use crate::math::seed;
use crate::model::simd;
use crate::model::substrate::element;
use crate::model::testing::{ENOUGH_MEMORY, cases, deviation, shapes};

fn material(young_pa: Grid<f64>, site_um: f64) -> Stiffness {
    Stiffness {
        young_pa,
        poisson: 0.45,
        thickness_um: 2.0,
        site_um,
    }
}

fn substrate(stiffness: &Stiffness, kernels: Kernels, arch: Arch) -> Sheet {
    Sheet::new(
        stiffness.clone(),
        kernels,
        Placement::default(),
        arch,
        ENOUGH_MEMORY,
    )
}

impl Sheet {
    /// In double precision and without iteration, however much is wanted.
    fn exactly(&mut self, force_pn: &Grid<Vector>, wanted: Rect) -> Deformation {
        let sites = wanted.intersection(self.stiffness.lattice());
        let solved = match self.kernels {
            Kernels::Plain => self.solve(force_pn, sites, Purpose::Numbers, &Workers::default()),
            Kernels::Tuned => self
                .window
                .solve(&self.stiffness, force_pn, sites, Purpose::Numbers),
        };
        Deformation::new(self.stiffness.clone(), sites, solved.unwrap())
    }
}

#[test]
fn patch_test() {
    // A linear displacement gives the exact uniform stress, and no net force on an enclosed node.
    let displaced = |(x, y): Point| {
        [
            0.3 + 0.02 * f64::from(x) - 0.01 * f64::from(y),
            0.04 * f64::from(x) + 0.05 * f64::from(y),
        ]
    };
    let matrix = element::matrix(0.45);
    let mut net_force = [0.0; 2];
    for site in crate::math::grid::touching((3, 5)) {
        let displacement = corners(site).map(displaced);
        let stress = element::stress(displacement, 1000.0, 0.45, 1.0);
        let expected = [
            1000.0 * (0.02 + 0.45 * 0.05) / 0.7975,
            1000.0 * (0.05 + 0.45 * 0.02) / 0.7975,
            1000.0 * 0.03 / 2.9,
        ];
        assert!(deviation(&[stress.xx_pa, stress.yy_pa, stress.xy_pa], &expected) < 1e-12);
        let corner = corners(site)
            .iter()
            .position(|&node| node == (3, 5))
            .unwrap();
        for (axis, force) in net_force.iter_mut().enumerate() {
            *force += matrix[2 * corner + axis]
                .iter()
                .zip(displacement.as_flattened())
                .map(|(k, u)| k * u)
                .sum::<f64>();
        }
    }
    assert!(net_force.iter().all(|force| force.abs() < 1e-14));
    let stiffness = material(Grid::from_fn(Rect::sized(2, 2), |_| 700.0), 1.0);
    let sheet = substrate(&stiffness, Kernels::Plain, Arch::Scalar);
    assert!((sheet.node_pn_per_um((1, 1)) - 4.0 * 700.0 * 2.0 * matrix[0][0]).abs() < 1e-9);
}

#[test]
fn displacement_and_stress_converge_at_second_order() {
    // The body force that makes u = (sin πx · sin πy, 0) on the clamped unit square.
    let modulus = 1.0 / (1.0 - 0.45 * 0.45);
    let shear = (1.0 - 0.45) / 2.0;
    let body_force = |x: f64, y: f64| {
        [
            (1.0 + shear) * (PI * x).sin() * (PI * y).sin(),
            -(0.45 + shear) * (PI * x).cos() * (PI * y).cos(),
        ]
        .map(|f| f * modulus * PI * PI)
    };
    for kernels in [Kernels::Plain, Kernels::Tuned] {
        let errors = [16, 32, 64].map(|sites| {
            let lattice = Rect::sized(sites, sites);
            let h = 1.0 / f64::from(sites);
            let at = |(x, y): Point, shift: f64| {
                ((f64::from(x) + shift) * h, (f64::from(y) + shift) * h)
            };
            let force = Grid::from_fn(lattice.nodes(), |node| {
                body_force(at(node, 0.0).0, at(node, 0.0).1).map(|f| f * h * h * 2.0)
            });
            let found = substrate(
                &material(Grid::from_fn(lattice, |_| 1.0), h),
                kernels,
                Arch::new(),
            )
            .exactly(&force, lattice);
            let exact_u: Vec<Vector> = lattice
                .nodes()
                .points()
                .map(|node| at(node, 0.0))
                .map(|(x, y)| [(PI * x).sin() * (PI * y).sin(), 0.0])
                .collect();
            let exact_stress = lattice
                .points()
                .map(|site| at(site, 0.5))
                .map(|(x, y)| modulus * 1.45 / 2.0 * PI * (PI * x).cos() * (PI * y).sin());
            [
                deviation(
                    found.displacement_um.values().as_flattened(),
                    exact_u.as_flattened(),
                ),
                deviation(
                    found.hydrostatic_pa(&Workers::default()).values(),
                    &exact_stress.collect::<Vec<_>>(),
                ),
            ]
        });
        for (pair, field) in errors.windows(2).flat_map(|pair| [(pair, 0), (pair, 1)]) {
            let order = (pair[0][field] / pair[1][field]).log2();
            assert!((order - 2.0).abs() < 0.1, "order {order} from {errors:?}");
        }
    }
}

fn assert_twins_agree(stiffness: &Stiffness, loads: &[(Grid<Vector>, Rect)]) {
    let mut plain = substrate(stiffness, Kernels::Plain, Arch::Scalar);
    let mut tuned: Vec<_> = simd::available()
        .into_iter()
        .map(|arch| substrate(stiffness, Kernels::Tuned, arch))
        .collect();
    for (force, wanted) in loads {
        let expected = plain.exactly(force, *wanted).displacement_um;
        for tuned in &mut tuned {
            let found = tuned.exactly(force, *wanted).displacement_um;
            assert!(
                deviation(
                    found.values().as_flattened(),
                    expected.values().as_flattened()
                ) < 1e-9
            );
        }
    }
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn the_moving_window_equals_the_whole_solve(
        shape in shapes(40.0),
        (width, height) in (3..90, 3..90),
        (along_x, along_y) in any::<(bool, bool)>(),
        seed: u64,
    ) {
        let lattice = Rect::sized(width, height);
        let young = |(x, y): Point| {
            let place = format!("{} {}", x * i32::from(along_x), y * i32::from(along_y));
            10f64.powf(2.0 + 3.0 * seed::unit(&mut seed::generator(seed, &place)))
        };
        let mut rng = seed::generator(seed, "loads");
        let loads = [(); 3].map(|()| {
            let to = (
                seed::below(&mut rng, width as usize) as i32,
                seed::below(&mut rng, height as usize) as i32,
            );
            let pull = |(x, y): Point| {
                [(); 2].map(|()| {
                    f64::from(shape.has_node((x + 100 - to.0, y + 100 - to.1)))
                        * (seed::unit(&mut rng) - 0.5)
                })
            };
            let sites = shape.rect().shifted((to.0 - 100, to.1 - 100));
            (Grid::from_fn(sites.nodes(), pull), sites.grown(2))
        });
        assert_twins_agree(&material(Grid::from_fn(lattice, young), 2.5), &loads);
    }
}

#[test]
fn the_window_moves_within_and_beyond_its_arena() {
    let stiffness = material(
        Grid::from_fn(Rect::sized(700, 60), |(x, _)| 1000.0 + 50.0 * f64::from(x)),
        2.5,
    );
    let loads = [350, 380, 600, 2].map(|x| {
        let sites = Rect {
            x,
            y: 20,
            width: 9,
            height: 14,
        };
        (
            Grid::from_fn(sites.nodes(), |(x, y)| {
                [f64::from(x % 5), f64::from(y % 3 - 1)]
            }),
            sites,
        )
    });
    assert_twins_agree(&stiffness, &loads);
}

/// The errors of the stress and the displacement by iteration, against the plain solver.
fn iteration_errors(stiffness: &Stiffness, force: &Grid<Vector>, tolerance: f64) -> [f64; 2] {
    let lattice = stiffness.lattice();
    let exact = substrate(stiffness, Kernels::Plain, Arch::Scalar).exactly(force, lattice);
    let solve = |arch: Arch, threads: usize| {
        let mut substrate = substrate(stiffness, Kernels::Tuned, arch);
        let workers = crate::model::testing::workers(threads);
        // An earlier solve must leave no trace.
        if threads > 1 {
            substrate.iterate(&force.map(|[x, y]| [y, x]), lattice, 1e-4, &workers);
        }
        Deformation {
            displacement_um: substrate
                .iterate(force, lattice, tolerance, &workers)
                .unwrap(),
            stiffness: substrate.stiffness.clone(),
            sites: lattice,
            at_one_pascal_um: None,
        }
    };
    let found = solve(Arch::Scalar, 1);
    for arch in simd::available() {
        assert!(
            solve(arch, 3).displacement_um == found.displacement_um,
            "{}",
            simd::name(arch)
        );
    }
    [
        deviation(
            found.hydrostatic_pa(&Workers::default()).values(),
            exact.hydrostatic_pa(&Workers::default()).values(),
        ),
        deviation(
            found.displacement_um.values().as_flattened(),
            exact.displacement_um.values().as_flattened(),
        ),
    ]
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn iteration_reaches_the_plain_solution_on_any_lattice_and_stiffness(
        (width, height) in prop_oneof![(3..40, 3..40), (100..170, 60..130)],
        poisson in prop_oneof![Just(0.45), -0.9..0.5],
        contrast in prop::sample::select(vec![1.0, 3.0, 1000.0]),
        period in 1..30,
        seed: u64,
    ) {
        let lattice = Rect::sized(width, height);
        let mut rng = seed::generator(seed, "");
        let young_pa = Grid::from_fn(lattice, |(x, y)| {
            let is_stiff = (x / period + y / 17) % 2 == 0;
            (1.0 + seed::unit(&mut rng)) * if is_stiff { 500.0 * contrast } else { 500.0 }
        });
        let stiffness = Stiffness { poisson, ..material(young_pa, 2.5) };
        let force = Grid::from_fn(lattice.nodes(), |(x, y)| {
            [x, y].map(|at| 1e4 * (f64::from(at % 23 - 11) / 11.0 + seed::unit(&mut rng) - 0.5))
        });
        let rough = iteration_errors(&stiffness, &force, Purpose::Picture.tolerance());
        let fine = iteration_errors(&stiffness, &force, Purpose::Numbers.tolerance());
        prop_assert!(rough.iter().all(|&error| error < 1e-3), "{rough:?}");
        prop_assert!(fine.iter().all(|&error| error < 1e-7), "{fine:?}");
    }
}

#[test]
fn a_steps_stress_in_single_precision_is_within_its_tolerance() {
    for settings in [
        "",
        "noise_pa = 40000",
        "young_pa = 6000\nslope_pa_per_um = 20",
        "kind = 'stripes'\nsecond_young_pa = 50",
        "young_pa = 1e8",
    ] {
        let config =
            crate::Config::from_toml(&format!("seed = 1\n[substrate]\n{settings}")).unwrap();
        let mut simulation = crate::setup::Simulation::new(&config).unwrap();
        (0..100).for_each(|_| simulation.step().unwrap());
        let cell = &simulation.world().cells[0];
        for arch in crate::model::simd::available() {
            let mut substrate = Sheet::new(
                Stiffness::new(config.initial(), &Grid::default()),
                Kernels::Tuned,
                Placement::default(),
                arch,
                ENOUGH_MEMORY,
            );
            let [rough, fine] = [Purpose::StepOfOneCell, Purpose::Numbers].map(|purpose| {
                substrate
                    .deform(
                        &cell.force_pn,
                        cell.shape.rect(),
                        purpose,
                        &Workers::default(),
                    )
                    .unwrap()
                    .hydrostatic_pa(&Workers::default())
            });
            let error = deviation(rough.values(), fine.values());
            println!("{settings}: {error:.1e}");
            assert!(
                error < 1e-4 && (error == 0.0) == settings.contains("stripes"),
                "{settings}: {error:e}"
            );
        }
    }
}
