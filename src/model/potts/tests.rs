use proptest::prelude::*;

use super::energy::{hamiltonian, neighborhood};
use super::*;
use crate::config::parameters::Mode;
use crate::model::testing::{cases, defaults, shapes};
use crate::statistics::Spread;

fn recomputed(shape: &Shape, parameters: &Parameters) -> f64 {
    let unlike = |(x, y): Point| {
        neighborhood(10)
            .filter(|(dx, dy)| !shape.at((x + dx, y + dy)))
            .count()
    };
    let (area, pairs) = (
        shape.count() as f64,
        shape.sites().map(unlike).sum::<usize>(),
    );
    let energy = 0.0002 * area * area + 0.00625 * pairs as f64 - 600.0 * area / (1000.0 + area);
    assert!((energy - hamiltonian(parameters, shape.count(), pairs as i32)).abs() < 1e-9);
    energy
}

fn on_lattice(shape: &Shape) -> Shape {
    Shape::from_fn(Rect::sized(200, 200).grown(tuned::MARGIN), |site| {
        shape.at(site)
    })
}

/// The largest 8-connected piece would do; the one through the middle is simpler.
fn middle_piece(shape: &Shape) -> Shape {
    let mut piece = vec![(100, 100)];
    let mut rest = shape.clone();
    rest[(100, 100)] = false;
    let mut next = 0;
    while let Some(&(x, y)) = piece.get(next) {
        for site in crate::grid::AROUND.map(|(dx, dy)| (x + dx, y + dy)) {
            if rest.at(site) {
                rest[site] = false;
                piece.push(site);
            }
        }
        next += 1;
    }
    Shape::of(piece.into_iter())
}

fn moved(cell: &Cell, parameters: &Parameters, mover: &mut Mover, rng: &mut Pcg64) -> Cell {
    let (shape, bonds) = mover.step(
        cell,
        &Conditions {
            parameters,
            hydrostatic_pa: &Grid::default(),
            adhesive: None,
        },
        rng,
    );
    Cell {
        shape,
        bonds,
        force_pn: Grid::default(),
    }
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn energy_changes_equal_the_recomputed_hamiltonian(
        shape in shapes(40.0),
        pick: prop::sample::Index,
    ) {
        let parameters = defaults();
        let site = shape.sites().nth(pick.index(shape.count())).unwrap();
        let without = Shape::of(shape.sites().filter(|&other| other != site));
        let change = -retraction_change(&parameters, &shape, site);
        prop_assert!(
            (recomputed(&shape, &parameters) - recomputed(&without, &parameters) - change).abs()
                < 1e-9
        );
    }

    #[test]
    fn tuned_surroundings_equal_plain_ones(shape in shapes(60.0), radius in 1..=50) {
        let shape = middle_piece(&shape);
        let occupied = on_lattice(&shape);
        let mut plain = plain::Counting {
            radius,
            reach: shape.rect(),
        };
        let mut tuned = tuned::Scratch::new(Rect::sized(200, 200));
        tuned.set_radius(radius);
        for site in shape.sites() {
            prop_assert_eq!(
                tuned.cell_neighbors(&occupied, site),
                plain.cell_neighbors(&occupied, site)
            );
            prop_assert_eq!(
                tuned.survives_without(&occupied, site),
                plain.survives_without(&occupied, site)
            );
        }
    }

    #[test]
    fn a_hot_cell_stays_connected_and_off_the_outermost_ring(
        seed: u64,
        width in 3..14,
        height in 3..14,
    ) {
        let mut parameters = defaults();
        (
            parameters.lattice.width,
            parameters.lattice.height,
            parameters.cell.temperature,
        ) = (width, height, 50.0);
        let (mut mover, mut rng) = (
            Mover::new(parameters.lattice.rect()),
            seed::generator(seed, ""),
        );
        let mut cell = Cell::unloaded(Shape::of(parameters.lattice.interior().points()), 0.0);
        for _ in 0..200 {
            cell = moved(&cell, &parameters, &mut mover, &mut rng);
            prop_assert_eq!(cell.shape.pieces(), 1);
            prop_assert!(parameters.lattice.interior().covers(cell.shape.rect()));
            prop_assert_eq!(
                &cell.bonds,
                &cell.shape.map(|inside| f64::from(inside) * 5000.0)
            );
        }
    }
}

#[test]
fn skipping_attempts_keeps_the_distribution_of_a_move() {
    let mut parameters = defaults();
    (parameters.lattice.width, parameters.lattice.height) = (20, 16);
    let cell = Cell::unloaded(
        Shape::of(
            Rect {
                x: 1,
                y: 4,
                width: 9,
                height: 6,
            }
            .points(),
        ),
        9000.0,
    );
    let [plain, tuned] = [Kernels::Plain, Kernels::Tuned].map(|kernels| {
        parameters.run.kernels = kernels;
        let (mut mover, mut rng) = (
            Mover::new(parameters.lattice.rect()),
            seed::generator(1, ""),
        );
        let cells: Vec<Cell> = (0..20_000)
            .map(|_| moved(&cell, &parameters, &mut mover, &mut rng))
            .collect();
        let count = |bonds: f64| {
            Spread::of(
                cells
                    .iter()
                    .map(|cell| cell.bonds.values().iter().filter(|&&n| n == bonds).count() as f64),
            )
        };
        [count(9000.0), count(5000.0)]
    });
    for (plain, tuned) in plain.iter().zip(tuned) {
        let error = plain.sd.hypot(tuned.sd) / (plain.n as f64).sqrt();
        assert!(
            plain.sd > 1.0 && (plain.mean - tuned.mean).abs() < 3.0 * error,
            "{plain:?} {tuned:?}"
        );
        assert!(
            (plain.sd / tuned.sd - 1.0).abs() < 0.03,
            "{plain:?} {tuned:?}"
        );
    }
}

#[test]
fn acceptance_follows_metropolis() {
    let mut rng = seed::generator(1, "");
    assert_eq!(
        [-1e-9, 0.0, 1.0].map(|cost| accepts(cost, 0.0, &mut rng)),
        [true, false, false]
    );
    let share = (0..100_000).filter(|_| accepts(2.0, 2.0, &mut rng)).count() as f64 / 1e5;
    assert!((share - (-1.0f64).exp()).abs() < 0.005);
}

#[test]
fn only_tension_in_adhesion_mode_strengthens_a_retraction() {
    let mut parameters = defaults();
    assert_eq!(
        [5000.0, -5000.0].map(|stress| retraction_energy(&parameters, 10000.0, stress)),
        [1.5, 1.0]
    );
    assert_eq!(retraction_energy(&parameters, 4000.0, 5000.0), 0.0);
    parameters.feedback.mode = Mode::Traction;
    assert_eq!(retraction_energy(&parameters, 10000.0, 5000.0), 1.0);
}
