//! Tests that hold the tuned growth against the plain one, and both against the equations.

use proptest::prelude::*;

use super::*;
use crate::Config;
use crate::config::Parameters;
use crate::math::grid::{Rect, Shape, touching};
use crate::math::seed;
use crate::model::testing::{cases, defaults, deviation, shapes};
use crate::model::{Vector, simd, stall};
use crate::setup::Simulation;

fn pull_of(carried_pn: Grid<Vector>, stall_pn: Grid<Vector>) -> Pull {
    Pull {
        motor_nm_per_s: stall_pn.map(|_| 100.0),
        carried_pn,
        stall_pn,
    }
}

fn grown(
    shape: &Shape,
    bonds: &Grid<f64>,
    pull: &Pull,
    parameters: &Parameters,
    kernels: Kernels,
    arch: Arch,
) -> Cell {
    let mut parameters = parameters.clone();
    parameters.run.kernels = kernels;
    let substrate = crate::model::testing::substrate(&parameters, arch);
    let mut cell = Cell::unloaded(shape.clone(), 0.0);
    cell.bonds = bonds.clone();
    grow(&mut cell, &parameters, pull, &*substrate, arch);
    cell
}

fn assert_twins_agree(shape: &Shape, bonds: &Grid<f64>, pull: &Pull, parameters: &Parameters) {
    let expected = grown(shape, bonds, pull, parameters, Kernels::Plain, Arch::Scalar);
    for arch in simd::available() {
        let found = grown(shape, bonds, pull, parameters, Kernels::Tuned, arch);
        let deviation = deviation(found.bonds.values(), expected.bonds.values());
        assert!(deviation < 1e-4, "{deviation:e} on {}", simd::name(arch));
        assert_eq!(found.force_pn, expected.force_pn);
    }
}

/// One site under a steady load, on every kernel.
fn settled_bonds(load_pn: f64, parameters: &Parameters) -> Vec<f64> {
    let shape = Shape::of([(9, 9)].into_iter());
    let force = Grid::from_fn(shape.rect().nodes(), |_| [0.6 * load_pn, -0.8 * load_pn]);
    let pull = pull_of(force.clone(), force);
    let bonds = Grid::from_values(Rect::bounding([(9, 9)]), vec![12000.0]);
    let kernels = simd::available()
        .into_iter()
        .map(|arch| (Kernels::Tuned, arch))
        .chain([(Kernels::Plain, Arch::Scalar)]);
    kernels
        .map(|(kernels, arch)| {
            grown(&shape, &bonds, &pull, parameters, kernels, arch).bonds[(9, 9)]
        })
        .collect()
}

#[test]
fn bonds_settle_at_the_analytic_steady_state() {
    // With the load per bond f fixed, γ(N_m − N)(1 − N/N_b) = N·k(f) is a quadratic in N.
    for load_per_bond_pn in [0.0f64, 3.0] {
        let rate = (load_per_bond_pn - 7.78).exp() + (4.02 - load_per_bond_pn).exp();
        let a = 0.01 / 39062.0;
        let b = 0.01 + 0.01 * 1e7 / 39062.0 + rate;
        let c = 0.01 * 1e7;
        let steady = 2.0 * c / (b + (b * b - 4.0 * a * c).sqrt());
        for bonds in settled_bonds(load_per_bond_pn * steady, &defaults()) {
            assert!(
                (bonds / steady - 1.0).abs() < 1e-5,
                "{bonds} is not {steady}"
            );
        }
    }
}

#[test]
fn an_overload_is_a_lasting_rupture_and_never_a_nan() {
    for load_pn in [1e6, 1e9, 1e30] {
        assert!(
            settled_bonds(load_pn, &defaults())
                .iter()
                .all(|&bonds| bonds == 0.0)
        );
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn the_tuned_kernel_follows_the_plain_one(
        shape in shapes(70.0),
        young_power in 3.0..8.0,
        slip_pn in prop_oneof![Just(7.78), 5.0..50.0],
        substeps in 1..1200,
        seed: u64,
    ) {
        let mut parameters = defaults();
        parameters.substrate.young_pa = 10f64.powf(young_power);
        parameters.adhesion.slip_pn = slip_pn;
        parameters.adhesion.growth_time_s = f64::from(substeps) * 0.01;
        parameters.adhesion.pool_bonds = 9500.0 * shape.count() as f64;
        let mut rng = seed::generator(seed, "bonds");
        let bonds =
            shape.map(|inside| f64::from(inside) * (14000.0 * seed::unit(&mut rng)).max(5000.0));
        let stall_pn = stall::stall_force_pn(&shape, &parameters, Arch::new());
        let carried_pn = stall_pn.map(|force| force.map(|part| part * 1.3 * seed::unit(&mut rng)));
        assert_twins_agree(
            &shape,
            &bonds,
            &pull_of(carried_pn, stall_pn),
            &parameters,
        );
    }
}

#[test]
fn the_twins_agree_along_real_runs_with_and_without_ruptures() {
    // The later ones strain the leap: it must start late, or forgets slowly, or meets a kink.
    for (setting, samples, ruptures) in [
        ("", 16, 0..=5),
        ("traction.tension_n_per_m = 0.0014", 24, 5..=100),
        ("traction.tension_n_per_m = 0.002", 16, 50..=1000),
        ("substrate.young_pa = 1e8", 6, 1..=100),
        (
            "adhesion.binding_rate_per_s = 0.001\nadhesion.catch_pn = 1",
            4,
            0..=1000,
        ),
        (
            "adhesion.pool_bonds = 2e6\nadhesion.catch_pn = 2",
            4,
            0..=1000,
        ),
        (
            "adhesion.pool_bonds = 4e8\nadhesion.max_bonds = 3e4",
            1,
            0..=1000,
        ),
        ("adhesion.growth_time_s = 3.21", 4, 0..=1000),
    ] {
        let config = Config::from_toml(&format!("seed = 1\n{setting}")).unwrap();
        let mut simulation = Simulation::new(&config).unwrap();
        let mut most_ruptured = 0;
        for _ in 0..samples {
            (0..30).for_each(|_| simulation.step().unwrap());
            let cell = &simulation.world().cells[0];
            most_ruptured = most_ruptured.max(
                cell.shape
                    .sites()
                    .filter(|&site| cell.bonds[site] == 0.0)
                    .count(),
            );
            let bonds = Grid::from_fn(cell.shape.rect(), |site| {
                f64::from(cell.shape[site]) * cell.bonds[site].max(5000.0)
            });
            let carried_pn = Grid::from_fn(cell.force_pn.rect(), |node| {
                let holding = touching(node).map(|site| f64::from(bonds.at(site) > 5000.0));
                cell.force_pn[node].map(|force| force * holding.iter().sum::<f64>() / 4.0)
            });
            let stall_pn = stall::stall_force_pn(&cell.shape, config.initial(), Arch::new());
            assert_twins_agree(
                &cell.shape,
                &bonds,
                &pull_of(carried_pn, stall_pn),
                config.initial(),
            );
        }
        assert!(
            ruptures.contains(&most_ruptured),
            "{setting}: {most_ruptured}"
        );
    }
}
