//! Tests that put cells on the thick gel, and take their energy, contractility and displacement.

use crate::pty::Pty;
use crate::sandbox::Sandbox;

const TOTALS: [&str; 3] = [
    "strain_energy_pj",
    "contractility_nn",
    "peak_displacement_um",
];

#[test]
fn the_totals_of_a_report_and_of_a_sweep_are_those_of_the_exported_arrays() {
    for (base, site_um) in [("gel", 1.2), ("spreading", 2.5)] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "spec.toml",
            format!("base = '{base}'\nseeds = 1\nset = {{ mcs = 60, lattice = {{ width = 200, height = 200 }} }}"),
        );
        sandbox.ok("sweep spec.toml --out sweep");
        sandbox.ok("run sweep/runs/base/001/config.toml --out run");
        sandbox.ok("report run");
        let totals = TOTALS.map(|name| sandbox.column("run/report/measures.csv", name)[0]);
        for (name, total) in TOTALS.into_iter().zip(totals) {
            assert!(
                (sandbox.column("sweep/runs.csv", name)[0] / total - 1.0).abs() < 1e-4,
                "{name}"
            );
        }

        let Ok(celltop::Stored::Run(run)) = celltop::open(sandbox.path("run")) else {
            panic!("it is a run");
        };
        let arrays = run.frame(None).unwrap().arrays().unwrap();
        let array = |name: &str| match &arrays.get(name).unwrap().values {
            celltop::Values::F32(values) => {
                Vec::from_iter(values.iter().map(|&value| f64::from(value)))
            }
            other => panic!("{other:?}"),
        };
        let mut energy_pj = 0.0;
        for axis in ["x", "y"] {
            let forces_pn = array(&format!("force_{axis}_pn"));
            let moved_um = array(&format!("displacement_{axis}_um"));
            energy_pj += 0.5e-6
                * forces_pn
                    .iter()
                    .zip(&moved_um)
                    .map(|(f, u)| f * u)
                    .sum::<f64>();

            // Over the half of the lattice with the lesser x, the traction adds up to the force.
            let traction_pa = array(&format!("traction_{axis}_pa"));
            let of_sites: f64 = traction_pa.chunks(200).flat_map(|row| &row[..100]).sum();
            let of_nodes = forces_pn
                .chunks(201)
                .map(|row| row[..100].iter().sum::<f64>() + row[100] / 2.0);
            let of_nodes: f64 = of_nodes.sum();
            assert!(
                (of_sites * site_um * site_um - of_nodes).abs() < 1e-3 * totals[1],
                "{base}"
            );
        }
        assert!(
            (energy_pj / totals[0] - 1.0).abs() < 1e-4,
            "{base}: {energy_pj}"
        );
    }
}

#[test]
fn an_uneven_gel_moves_smoothly_and_gives_no_energy_under_a_sharp_change() {
    let sandbox = Sandbox::new();
    let step = "gel --seed 1 --mcs 60 --set substrate.kind=step --set substrate.second_young_pa";
    sandbox.ok(&format!(
        "run {step}=200 --set substrate.step_um=195 --out beside"
    ));
    sandbox.ok("run gel --seed 1 --mcs 60 --out even");
    let [beside_um, even_um] = ["beside", "even"].map(|run| {
        sandbox.ok(&format!(
            "export {run} --format csv --region lattice --out {run}.csv"
        ));
        sandbox.column(&format!("{run}.csv"), "displacement_x_um")
    });
    // Nothing pulls beyond the step, so the surface moves as on the even gel.
    assert!(even_um.iter().any(|&moved_um| moved_um > 0.1));
    assert!(
        beside_um
            .iter()
            .zip(even_um)
            .all(|(a, b)| (a - b).abs() < 1e-4)
    );

    for (second_pa, is_given) in [(10_000, true), (9_000, false)] {
        let run = format!("on-{second_pa}");
        sandbox.ok(&format!("run {step}={second_pa} --out {run}"));
        let reported = sandbox.ok(&format!("report {run}")).stdout;
        let exported = sandbox
            .ok(&format!("export {run} --format csv --out {run}.csv"))
            .stderr;
        for told in [reported, exported] {
            assert_eq!(told.contains("more than twofold"), !is_given, "{told}");
        }
        let results = &sandbox.rows(&format!("{run}/report/measures.csv"))[0];
        assert_eq!(
            TOTALS.map(|name| !results[name].is_empty()),
            [is_given, true, is_given]
        );
        for site in sandbox.rows(&format!("{run}.csv")) {
            assert!(site["cell"] == "0" || site["displacement_x_um"].is_empty() != is_given);
        }
    }

    sandbox.write(
        "noisy.toml",
        "base = 'gel'\nset = { mcs = 5, substrate.noise_pa = 15000 }",
    );
    assert!(
        sandbox
            .ok("sweep noisy.toml --out sweep")
            .stdout
            .contains("more than twofold")
    );
}

#[test]
fn the_crawling_cell_has_real_forces_and_the_sheet_is_not_taken_for_a_gel() {
    let sandbox = Sandbox::new();
    sandbox.ok("run crawling --seed 1 --mcs 300 --out gel");
    assert!(!sandbox.ok("report gel").stdout.contains("sheet"));
    let [energy_pj, _, moved_um] =
        TOTALS.map(|name| sandbox.column("gel/report/measures.csv", name)[0]);
    assert!((0.05..0.2).contains(&energy_pj) && (0.3..1.5).contains(&moved_um));

    sandbox.ok("run spreading --mcs 3 --out sheet");
    assert!(
        sandbox
            .ok("report sheet")
            .stdout
            .contains("no measured gel's")
    );
    sandbox.write("cells.csv", "strain_energy_pj\n0.2\n0.3\n0.4");
    sandbox.write(
        "fit.toml",
        "data = 'cells.csv'\nmeasures = ['strain_energy_pj']\nfree.force_scale = [0.01, 1]",
    );
    sandbox
        .refuses("fit fit.toml --check")
        .says("not that of a measured gel");

    for settings in [
        "gel --set substrate.thickness_um=50",
        "--set substrate.gel_depth_um=50",
    ] {
        sandbox
            .ok(&format!("check {settings}"))
            .says("_um has no effect");
    }
}

#[test]
fn the_monitor_shows_the_gel_and_its_depth_can_be_steered() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "run gel --paused --out run");
    pty.expect("20 kPa gel")
        .expect("hydrostatic stress")
        .expect(" kPa │");
    sandbox.ok("ctl run set substrate.gel_depth_um=4");
    pty.expect("gel 4 µm deep").press("q").exits(0);
}

#[test]
fn a_fit_to_the_strain_energy_recovers_the_force_scale() {
    let sandbox = Sandbox::new();
    let truth = sandbox.ok("rescale gel --set feedback.mode=none --length 0.8 --force 0.3");
    sandbox.write("truth.toml", truth.stdout);
    sandbox.write(
        "cells.toml",
        "base = 'truth.toml'\nseeds = 12\nseed = 9\nset.mcs = 100",
    );
    sandbox.ok("sweep cells.toml --out cells");
    sandbox.write(
        "fit.toml",
        "base = 'gel'\ndata = 'cells/runs.csv'\nruns = 60\n\
         measures = ['area_um2', 'strain_energy_pj', 'peak_displacement_um']\n\
         [set]\nmcs = 100\nfeedback.mode = 'none'\n\
         [free]\nlength_scale = [0.3, 3]\nforce_scale = [0.02, 20]",
    );
    assert!(
        sandbox
            .ok("fit fit.toml --out fit")
            .stdout
            .contains("The data constrain force_scale")
    );
    let medians = sandbox.column("fit/parameters.csv", "median");
    for (found, truth) in medians.into_iter().zip([0.8, 0.3]) {
        assert!((found / truth - 1.0).abs() < 0.1, "{found} is not {truth}");
    }
}
