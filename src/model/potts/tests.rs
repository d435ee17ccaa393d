//! Tests that hold the move against energies that are summed pair by pair, and the tuned move
//! against the plain one.

use proptest::prelude::*;

use super::attempt::{Attempt, accepts};
use super::moving::{Searches, survives_plainly};
use super::*;
use crate::Config;
use crate::config::parameters::Mode;
use crate::config::{CellTypes, Parameters};
use crate::math::grid::{AROUND, Grid, Point, disc_offsets};
use crate::math::seed;
use crate::math::statistics::Spread;
use crate::model::testing::{cases, defaults, shapes};
use crate::model::world::{Cell, MEDIUM, Owner, index_of};

/// Types a, b and the default. They differ in every term of the Hamiltonian.
const TYPES: &str = "seed = 1
lattice = { width = 30, height = 24 }
cell = { radius_um = 10, neighborhood_radius = 4, temperature = 40 }
population = { layout = 'grid', count = 4, spacing_um = 22.5, cohesion = 0.2 }
types.a = { cells = [1, 4], cohesion = { a = 0.9, b = -0.7 }, cell = { line_tension = 4000, \
    contraction = 0.001 } }
types.b = { cells = [2], cell = { line_tension = 1000, spreading = 300, spreading_half_area = \
    200 }, polarity.strength = 3 }
polarity.strength = 0.7";

/// With these, the cells of [`TYPES`] have neighbourhoods of the radii 3, 5, 4 and 3.
const SIZED: &str =
    "types.a.cell.size = 0.5\ntypes.b.cell.size = 1.5\nvariation.cell.line_tension = 0.3";

/// `H` of the cells of [`TYPES`], pair by pair.
fn recomputed(owners: &Owners, cells: &[Cell], is_sized: bool) -> f64 {
    let sizes = if is_sized {
        [0.5, 1.5, 1.0, 0.5]
    } else {
        [1.0f64; 4]
    };
    let radii = if is_sized { [3, 5, 4, 3] } else { [4; 4] };
    let distances = |radius| {
        disc_offsets(radius)
            .map(|(x, y)| f64::from(x).hypot(y.into()))
            .sum::<f64>()
    };
    let mut line_tension = [4000.0, 1000.0, 2500.0, 4000.0];
    for (tension, cell) in line_tension.iter_mut().zip(cells) {
        *tension *= cell.factor("cell.line_tension");
    }
    let own_tension = [0, 1, 2, 3]
        .map(|a| line_tension[a] * sizes[a].sqrt() * distances(4) / distances(radii[a]));
    let area_terms = [
        (0.001, 600.0, 1000.0),
        (0.0002, 300.0, 200.0),
        (0.0002, 600.0, 1000.0),
        (0.001, 600.0, 1000.0),
    ];
    let cohesion = |a: usize, b: usize| match (a, b) {
        (0, 3) => 0.9,
        (0, 1) | (1, 3) => -0.7,
        _ => 0.2,
    };
    let mut energy = 0.0;
    for (index, (contraction, spreading, half_area)) in area_terms.into_iter().enumerate() {
        let area = owners
            .values()
            .iter()
            .filter(|&&owner| owner == owner_of(index))
            .count() as f64;
        let size = sizes[index];
        energy +=
            contraction / size * area * area - size * spreading * area / (size * half_area + area);
    }
    for (x, y) in Rect::sized(30, 24).points() {
        let Some(a) = index_of(owners[(x, y)]) else {
            continue;
        };
        let at = |(dx, dy): Point| index_of(owners[(x + dx, y + dy)]);
        let unlike = disc_offsets(radii[a]).filter(|&step| at(step) != Some(a));
        energy += 2.5e-6 * own_tension[a] * unlike.count() as f64;
        for b in disc_offsets(4).filter_map(at).filter(|&b| a < b) {
            energy -= 2.5e-6 * cohesion(a, b) * (line_tension[a] + line_tension[b]);
        }
    }
    energy
}

/// The term `−Σ w(r)` over the sites that the cells of [`TYPES`] have in `owners`. Their centroids and
/// headings are those of `cells`.
fn recomputed_polarity(owners: &Owners, cells: &[Cell]) -> f64 {
    let mut energy = 0.0;
    for (index, (cell, strength)) in cells.iter().zip([0.7, 3.0, 0.7, 0.7]).enumerate() {
        let shape = &cell.shape;
        let mean = |part: fn(Point) -> i32| {
            f64::from(shape.sites().map(part).sum::<i32>()) / shape.count() as f64
        };
        let centroid = [mean(|site| site.0), mean(|site| site.1)];
        let Some(heading_rad) = cell.heading_rad else {
            continue;
        };
        for (x, y) in owners
            .rect()
            .points()
            .filter(|&site| owners[site] == owner_of(index))
        {
            let [dx, dy] = [f64::from(x) - centroid[0], f64::from(y) - centroid[1]];
            if [dx, dy] != [0.0; 2] {
                energy -= strength * (dy.atan2(dx) - heading_rad).cos();
            }
        }
    }
    energy
}

/// The largest 8-connected piece would do; the one through the middle is simpler.
fn middle_piece(shape: &Shape) -> Shape {
    let mut piece = vec![(100, 100)];
    let mut rest = shape.clone();
    rest[(100, 100)] = false;
    let mut next = 0;
    while let Some(&(x, y)) = piece.get(next) {
        for site in AROUND.map(|(dx, dy)| (x + dx, y + dy)) {
            if rest.at(site) {
                rest[site] = false;
                piece.push(site);
            }
        }
        next += 1;
    }
    Shape::of(piece.into_iter())
}

fn moved(cell: &Cell, parameters: &Parameters, rng: &mut Pcg64) -> Cell {
    let conditions = Conditions {
        types: &CellTypes::all_alike(parameters.clone()),
        hydrostatic_pa: &Grid::default(),
        adhesive: None,
    };
    let cells = [cell.clone()];
    let Moved { shape, bonds } = Mover::new(parameters.lattice.rect(), &cells)
        .step(
            &cells,
            &[parameters.clone().into()],
            &conditions,
            rng,
            &Workers::default(),
        )
        .remove(0);
    Cell {
        bonds,
        ..Cell::unloaded(shape, 0.0)
    }
}

fn starting_cells(config: &Config) -> (Vec<Cell>, Vec<Arc<Parameters>>) {
    let cells: Vec<Cell> = config.unloaded_frame().cells().cloned().collect();
    let parameters = cells
        .iter()
        .map(|cell| cell.parameters(config.types_at(0)))
        .collect();
    (cells, parameters)
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn energy_changes_equal_the_recomputed_hamiltonian_and_hot_cells_stay_whole(
        seed: u64,
        is_plain: bool,
        is_sized: bool,
    ) {
        let kernels = if is_plain { "plain" } else { "tuned" };
        let builder = crate::ConfigBuilder::default().toml(TYPES).unwrap().set("run.kernels", kernels);
        let config = builder.unwrap().toml(if is_sized { SIZED } else { "" }).unwrap().build().unwrap();
        let conditions = Conditions {
            types: config.types_at(0),
            hydrostatic_pa: &Grid::default(),
            adhesive: None,
        };
        let (mut cells, parameters) = starting_cells(&config);
        let mut mover = Mover::new(Rect::sized(30, 24), &cells);
        let mut rng = seed::generator(seed, "");
        for _ in 0..40 {
            let moved = mover.step(&cells, &parameters, &conditions, &mut rng, &Workers::default());
            for (cell, moved) in cells.iter_mut().zip(moved) {
                prop_assert_eq!(moved.shape.piece_count(), 1);
                cell.bonds = Grid::new(moved.shape.rect());
                cell.shape = moved.shape;
            }
        }
        let shapes = cells.iter().map(|cell| &cell.shape);
        prop_assert!(mover.owners == Owners::painted(mover.owners.rect(), shapes));

        for cell in &mut cells[1..] {
            cell.heading_rad = Some(7.0 * seed::unit(&mut rng));
        }
        let recomputed = |owners: &Owners| {
            recomputed(owners, &cells, is_sized) + recomputed_polarity(owners, &cells)
        };
        let before = recomputed(&mover.owners);
        let mut between_cells = 0;
        let at_hand: Vec<&Cell> = cells.iter().collect();
        let mut moving = Vec::new();
        for (index, cell) in cells.iter().enumerate() {
            let own = &mover.neighborhoods[&parameters[index].cell.neighborhood_radius];
            moving.push(MovingCell::new(owner_of(index), cell, &parameters[index], conditions.types, own));
        }
        let moving = InTurn::new(&mut mover.owners, &mut moving, &conditions, &mover.neighborhoods[&4]);
        for _ in 0..600 {
            let x = 1 + seed::below(&mut rng, 28) as i32;
            let y = 1 + seed::below(&mut rng, 22) as i32;
            let target = (x, y);
            let loser = moving.owners[target];
            let (dx, dy) = AROUND[seed::below(&mut rng, AROUND.len())];
            let gainer: Owner = moving.owners[(x + dx, y + dy)];
            if loser == gainer {
                continue;
            }
            let mut after = moving.owners.clone();
            after[target] = gainer;
            let change = recomputed(&after) - before;
            let attempt = Attempt {
                target,
                loser: index_of(loser),
                gainer: index_of(gainer),
                partners: &moving.partners(target),
            };
            prop_assert!((attempt.cost(moving.cells, &conditions) - change).abs() < 1e-9);
            if gainer == MEDIUM {
                prop_assert!((retraction_change(&at_hand, conditions.types,
                    target).unwrap() - change).abs() < 1e-9);
            }
            between_cells += usize::from(loser != MEDIUM && gainer != MEDIUM);
        }
        prop_assert!(between_cells > 3);
    }

    #[test]
    fn tuned_surroundings_equal_plain_ones(shape in shapes(60.0), radius in 1..=50) {
        let shape = middle_piece(&shape);
        let cell = Cell::unloaded(shape.clone(), 0.0);
        let neighborhood = Neighborhood::new(radius);
        let types = CellTypes::all_alike(defaults());
        let padded = MovingCell::new(1, &cell, &types.shared, &types, &neighborhood).shape;
        let mut searches = Searches::default();
        for site in shape.sites() {
            prop_assert_eq!(searches.survives(&padded, site), survives_plainly(&shape, site));
        }
        for site in shape.rect().grown(1).points() {
            prop_assert_eq!(neighborhood.count(&padded, site),
                neighborhood.count_plainly(&shape, site));
        }
    }

    #[test]
    fn cells_side_by_side_move_exactly_as_in_turn(seed: u64, threads in 1..4usize) {
        // Without cohesion, these hot cells are soon tangled, and many a site has three claims.
        let text = TYPES.replace(", cohesion = 0.2", "").replace("0.9, b = -0.7", "0.0");
        let [plain, tuned] = [("plain", 1), ("tuned", threads)].map(|(kernels, threads)| {
            let config = Config::from_toml(&format!("{text}\nrun.kernels = '{kernels}'")).unwrap();
            let conditions = Conditions {
                types: config.types_at(0),
                hydrostatic_pa: &Grid::default(),
                adhesive: None,
            };
            let (mut cells, parameters) = starting_cells(&config);
            let mut mover = Mover::new(Rect::sized(30, 24), &cells);
            let mut rng = seed::generator(seed, "");
            let mut history = Vec::new();
            for _ in 0..30 {
                let moved = mover.step(&cells, &parameters, &conditions, &mut rng, &crate::model::testing::workers(threads));
                for (cell, moved) in cells.iter_mut().zip(&moved) {
                    *cell = Cell { type_index: cell.type_index, ..Cell::unloaded(moved.shape.clone(), 9000.0) };
                    cell.heading_rad = Some(1.0);
                }
                history.push((moved, mover.owners.clone()));
            }
            history
        });
        prop_assert!(plain[0] != plain[29]);
        prop_assert!(plain == tuned);
    }

    #[test]
    fn a_hot_cell_stays_connected_and_off_the_outermost_ring(
        seed: u64,
        width in 3..14,
        height in 3..14,
    ) {
        let mut parameters = defaults();
        parameters.lattice.width = width;
        parameters.lattice.height = height;
        parameters.cell.temperature = 50.0;
        let mut rng = seed::generator(seed, "");
        let mut cell = Cell::unloaded(Shape::of(parameters.lattice.interior().points()), 0.0);
        for _ in 0..200 {
            cell = moved(&cell, &parameters, &mut rng);
            prop_assert_eq!(cell.shape.piece_count(), 1);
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
    parameters.lattice.width = 20;
    parameters.lattice.height = 16;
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
        let mut rng = seed::generator(1, "");
        let cells: Vec<Cell> = (0..20_000)
            .map(|_| moved(&cell, &parameters, &mut rng))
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
fn a_cell_that_outgrows_its_grid_still_counts_its_sites() {
    let cell = Cell::unloaded(Shape::of([(100, 100)].into_iter()), 0.0);
    let neighborhood = Neighborhood::new(10);
    for (dx, dy) in AROUND {
        let types = CellTypes::all_alike(defaults());
        let mut moving = MovingCell::new(1, &cell, &types.shared, &types, &neighborhood);
        for length in 1..40 {
            let tip = (100 + length * dx, 100 + length * dy);
            let expected = neighborhood.count_plainly(&moving.shape, tip);
            assert_eq!(moving.sites_around(tip), expected);
            moving.gain(tip);
        }
        assert_eq!(moving.finish().shape.count(), 40);
    }
}

#[test]
fn draws_are_uniform_over_targets_sources_and_chances() {
    let mut lattice = defaults().lattice;
    lattice.width = 9;
    lattice.height = 7;
    let mut rng = seed::generator(1, "");
    let mut counts = std::collections::BTreeMap::new();
    for _ in 0..4000 {
        let draws = Draws::new(&lattice, &mut rng);
        assert_eq!(draws.count, 63);
        for number in 0..draws.count {
            let quarter = (4.0 * draws.chance(number)) as u8;
            *counts.entry((draws.sites(number), quarter)).or_insert(0.0) += 1.0;
        }
    }
    let kinds = 7 * 5 * 8 * 4;
    assert_eq!(counts.len(), kinds);
    let expected = 4000.0 * 63.0 / kinds as f64;
    let squares = counts
        .values()
        .map(|count: &f64| (count - expected).powi(2));
    let chi_squared = squares.sum::<f64>() / expected;
    let freedom = kinds as f64 - 1.0;
    assert!(
        (chi_squared - freedom).abs() < 4.0 * (2.0 * freedom).sqrt(),
        "{chi_squared}"
    );
}

#[test]
fn acceptance_follows_metropolis() {
    let mut rng = seed::generator(1, "");
    assert_eq!(
        [-1e-9, 0.0, 1.0].map(|cost| accepts(cost, 0.0, || 0.0)),
        [true, false, false]
    );
    let share = (0..100_000)
        .filter(|_| accepts(2.0, 2.0, || seed::unit(&mut rng)))
        .count() as f64
        / 1e5;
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
