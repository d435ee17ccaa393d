//! Single steps of Rens and Merks's program, held against each stage of every kernel.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::growth::{Pull, grow};
use super::substrate::{Placement, Stiffness, Substrate};
use super::testing::{defaults, deviation};
use super::{Vector, carry, simd, stall};
use crate::config::Parameters;
use crate::config::parameters::Kernels;
use crate::grid::{Grid, Point, Rect, Shape};

struct Table(Vec<HashMap<String, f64>>);

impl Table {
    fn read(path: PathBuf) -> Self {
        Self(
            csv::Reader::from_path(path)
                .unwrap()
                .deserialize()
                .map(Result::unwrap)
                .collect(),
        )
    }

    fn points(&self) -> impl Iterator<Item = Point> + Clone {
        self.0.iter().map(|row| (row["x"] as i32, row["y"] as i32))
    }

    fn grid(&self, column: &str) -> Grid<f64> {
        let mut grid = Grid::new(Rect::bounding(self.points()));
        self.points()
            .zip(&self.0)
            .for_each(|(point, row)| grid[point] = row[column]);
        grid
    }

    fn vectors(&self, columns: &str) -> Grid<Vector> {
        let [x, y] = ["x", "y"].map(|axis| self.grid(&columns.replace('*', axis)));
        Grid::from_fn(x.rect(), |point| [x[point], y[point]])
    }

    fn expect(&self, column: &str, tolerance: f64, found: impl Fn(Point) -> f64) {
        let expected: Vec<f64> = self.0.iter().map(|row| row[column]).collect();
        let deviation = deviation(&self.points().map(found).collect::<Vec<_>>(), &expected);
        println!("{column}: {deviation:.1e}");
        assert!(
            deviation < tolerance,
            "{column} is off by {deviation:e} of its largest value"
        );
    }

    fn expect_vectors(&self, columns: &str, tolerance: f64, found: &Grid<Vector>) {
        for (axis, name) in ["x", "y"].into_iter().enumerate() {
            self.expect(&columns.replace('*', name), tolerance, |point| {
                found[point][axis]
            });
        }
    }
}

fn parameters_of(folder: &Path) -> Parameters {
    let case: HashMap<String, f64> =
        toml::from_str(&std::fs::read_to_string(folder.join("case.toml")).unwrap()).unwrap();
    let mut parameters = defaults();
    (parameters.lattice.width, parameters.lattice.height) =
        (case["width"] as i32, case["height"] as i32);
    (
        parameters.substrate.young_pa,
        parameters.substrate.slope_pa_per_um,
    ) = (case["young_pa"], case["slope_pa_per_um"]);
    parameters
}

fn check(case: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/reference")
        .join(case);
    let (sites, nodes) = (
        Table::read(folder.join("sites.csv")),
        Table::read(folder.join("nodes.csv")),
    );
    let shape = Shape::of(sites.points());
    assert!(shape.nodes().eq(nodes.points()));
    let mut parameters = parameters_of(&folder);
    let tuned = simd::available()
        .into_iter()
        .map(|arch| (Kernels::Tuned, arch));
    for (kernels, arch) in tuned.chain([(Kernels::Plain, simd::Arch::Scalar)]) {
        println!("{case}, {kernels}, {}", simd::name(arch));
        parameters.run.kernels = kernels;
        nodes.expect_vectors(
            "rule_stall_*_pn",
            1e-9,
            &stall::stall_force_pn(&shape, &parameters, arch),
        );

        let stiffness = Stiffness::new(&parameters, &Grid::default());
        let bonds = sites.grid("bonds_before");
        let carried_pn =
            carry::carried_force_pn(&nodes.vectors("force_before_*_pn"), &bonds, 5000.0);
        let pull = Pull {
            carried_pn,
            stall_pn: nodes.vectors("stall_*_pn"),
        };
        let cell = grow(shape.clone(), bonds, &pull, &stiffness, &parameters, arch);
        nodes.expect_vectors("force_after_*_pn", 1e-6, &cell.force_pn);
        sites.expect("bonds_after", 1e-6, |site| cell.bonds[site]);

        let mut substrate = Substrate::new(stiffness, kernels, Placement::default(), arch);
        let deformation = substrate
            .deform(&nodes.vectors("force_after_*_pn"), shape.rect())
            .unwrap();
        nodes.expect_vectors("displacement_*_um", 1e-6, &deformation.displacement_um);
        sites.expect("stress_xx_pa", 1e-6, |site| deformation.stress(site).xx_pa);
        sites.expect("stress_yy_pa", 1e-6, |site| deformation.stress(site).yy_pa);
        sites.expect("stress_xy_pa", 1e-6, |site| deformation.stress(site).xy_pa);
    }
}

#[test]
fn soft_substrate() {
    check("soft-5kpa");
}

#[test]
fn stiff_substrate() {
    check("stiff-50kpa");
}

#[test]
fn gradient() {
    check("gradient");
}
