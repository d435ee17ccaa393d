//! Tests that follow cells that collapse, or that reach the lattice's edge, into every result.

use celltop::{Config, Simulation};

use crate::lab_files::with_lab_files;
use crate::sandbox::Sandbox;

const LABELS: &str = "--set population.layout=labels --set population.labels_file";

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-4 * expected.abs(),
        "{found} is not {expected}"
    );
}

#[test]
fn no_cell_collapses_by_default_and_one_that_may_is_left_out_and_counted() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "cold.toml",
        "base = 'spreading'\nseeds = 8\nset = { mcs = 400, cell.temperature = 1.7 }\n\
         vary.substrate.young_pa = [1000]",
    );
    sandbox.ok("sweep cold.toml --out held");
    assert_eq!(sandbox.column("held/summary.csv", "collapsed"), [0.0]);

    sandbox.ok("sweep cold.toml --set cell.least_area_share=0 --out free");
    sandbox.ok("report free");
    let (dead, living): (Vec<_>, Vec<_>) = sandbox
        .rows("free/runs.csv")
        .into_iter()
        .partition(|run| run["collapsed"] == "true");
    assert!(dead.len() >= 2 && dead.iter().all(|run| run["area_um2"].is_empty()));
    let summary = |name: &str| sandbox.column("free/summary.csv", name)[0];
    assert_eq!(
        [summary("n"), summary("collapsed")],
        [living.len() as f64, dead.len() as f64]
    );
    for name in ["area_um2", "path_speed_um_per_h"] {
        let values: Vec<f64> = living
            .iter()
            .map(|run| run[name].parse().unwrap())
            .collect();
        assert_close(summary(&format!("{name}_mean")), mean(&values));
    }

    let last = |file: &str, name: &str| {
        *sandbox
            .column(&format!("free/report/{file}"), name)
            .last()
            .unwrap()
    };
    assert_close(
        last("time_series.csv", "area_um2_mean"),
        summary("area_um2_mean"),
    );
    assert_eq!(last("motion_by_lag.csv", "n"), summary("n"));
    for row in sandbox.rows("free/report/tracks.csv") {
        assert!(
            living
                .iter()
                .any(|run| run["replicate"] == row["replicate"])
        );
    }
    let counted = format!("without {} collapsed", dead.len());
    assert!(sandbox.read("free/report/tracks.svg").contains(&counted));
}

#[test]
fn a_start_of_thirteen_sites_lives() {
    let sandbox = Sandbox::new();
    let told = sandbox
        .ok("run spreading --set cell.radius_um=5 --mcs 400 --seed 1 --out run")
        .stderr;
    assert!(!told.contains("collapsed"), "{told}");
    let areas_um2 = sandbox.column("run/metrics.csv", "area_um2");
    assert_eq!(areas_um2[0], 13.0 * 6.25);
    assert!((5800.0..7200.0).contains(&mean(&areas_um2[300..])));
}

#[test]
fn specks_change_nothing_and_collapsed_cells_are_not_in_a_populations_means() {
    let sandbox = with_lab_files();
    let run = "run spreading --seed 1 --mcs 60";
    sandbox.ok(&format!("{run} {LABELS}=four.txt --out clean"));
    sandbox
        .ok(&format!("{run} {LABELS}=four-debris.txt --out dirty"))
        .says("2 labels dropped");
    assert_eq!(
        sandbox.read("clean/metrics.csv"),
        sandbox.read("dirty/metrics.csv")
    );

    let kept = "--set input.speck_share=0 --set cell.least_area_share=0 --set population.labels_sizes=same";
    sandbox.ok(&format!("{run} {LABELS}=four-debris.txt {kept} --out kept"));
    sandbox.ok("report kept");
    let areas_um2 = sandbox.column("kept/cells.csv", "area_um2");
    let living_um2 = mean(&areas_um2[areas_um2.len() - 6..][..4]);
    let result = |name: &str| sandbox.column("kept/report/measures.csv", name)[0];
    assert_close(result("area_um2"), living_um2);
    assert_close(
        sandbox.column("kept/metrics.csv", "area_um2")[60],
        living_um2,
    );
    assert_eq!([result("cells"), result("collapsed_cells")], [6.0, 2.0]);

    // The table has each living cell's own track.
    let tracks = sandbox.rows("kept/report/tracks.csv");
    let starts = tracks.iter().filter(|row| row["mcs"] == "0");
    let cells = sandbox.rows("kept/cells.csv");
    assert_eq!(starts.clone().count(), 4);
    for (start, cell) in starts.zip(cells) {
        assert_eq!(start["cell"], cell["cell"]);
        assert_close(
            start["x_um"].parse().unwrap(),
            cell["x_um"].parse().unwrap(),
        );
    }
}

#[test]
fn a_cell_at_the_edge_has_the_results_of_a_run_that_ended_there() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "cramped.toml",
        "seed = 2\nlattice = { width = 90, height = 90 }\ntrack.interval_s = 50\n\
         polarity = { strength = 0.6, persistence_s = 1e6 }",
    );
    sandbox.ok("run cramped.toml --mcs 250 --out long");
    sandbox
        .ok("resume long --mcs 400")
        .says("reached the lattice's edge");
    sandbox.ok("report long");
    let edge_mcs = sandbox.column("long/report/motion_by_cell.csv", "edge_mcs")[0];
    assert!((50.0..250.0).contains(&edge_mcs), "{edge_mcs}");
    for table in ["time_series", "tracks"] {
        let steps = sandbox.column(&format!("long/report/{table}.csv"), "mcs");
        assert_eq!(steps.last(), Some(&edge_mcs));
    }

    let mut simulation =
        Simulation::new(&Config::from_file(sandbox.path("cramped.toml")).unwrap()).unwrap();
    while !simulation.measures().at_edge {
        simulation.step().unwrap();
    }
    assert_eq!(simulation.mcs() as f64, edge_mcs);
    let then = simulation.results().unwrap();
    assert_eq!(then[0], ("area_um2", simulation.measures().area_um2));
    for _ in 0..50 {
        simulation.step().unwrap();
    }
    let saved = Simulation::from_bytes(&simulation.to_bytes()).unwrap();
    let reported = &sandbox.rows("long/report/measures.csv")[0];
    for ((name, expected), (_, later)) in then.into_iter().zip(saved.results().unwrap()) {
        assert_close(later, expected);
        if let Some(found) = reported.get(name) {
            assert_close(found.parse().unwrap(), expected);
        }
    }
}

#[test]
fn a_cell_that_meets_the_edge_before_it_has_spread_is_not_averaged_with_spread_ones() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "two.toml",
        "seed = 1\nmcs = 250\nlattice.width = 200\nfeedback.mode = 'none'\n\
         population = { layout = 'list', centers_um = [[30, 250], [250, 250]] }",
    );
    sandbox
        .ok("run two.toml --out run")
        .says("1 of 2 cells reached");
    sandbox.ok("report run");
    let free_um2 = *sandbox.column("run/cells.csv", "area_um2").last().unwrap();
    assert_close(
        sandbox.column("run/report/measures.csv", "area_um2")[0],
        free_um2,
    );
    let course_um2 = sandbox.column("run/report/time_series.csv", "area_um2_mean");
    assert_close(course_um2[250], free_um2);
}

#[test]
fn a_fit_has_room_for_its_cells_or_blames_the_lattice() {
    let sandbox = with_lab_files();
    // The table has the model's own cells, with a persistence of 3000 s.
    sandbox.write(
        "fit.toml",
        "base = 'spreading'\ndata = 'free-cells.csv'\nruns = 40\n\
         set = { mcs = 900, polarity.strength = 0.4, track = { interval_s = 300, from_s = 3000 } }\n\
         measures = { direction_correlation = 'corr', area_um2 = 'area', path_speed_um_per_h = 'speed' }\n\
         free.polarity.persistence_s = [300, 30000]",
    );
    sandbox.ok("fit fit.toml --out roomy");
    assert_eq!(sandbox.rows("roomy/verdict.csv")[0]["outcome"], "agrees");
    assert_eq!(
        sandbox.column("roomy/predictions.csv", "reached_edge"),
        [0.0; 3]
    );

    let cramped = "--set lattice.width=60 --set lattice.height=60 --set mcs=400 --runs 20";
    let told = sandbox
        .ok(&format!("fit fit.toml {cramped} --out cramped"))
        .stdout;
    assert_eq!(
        sandbox.rows("cramped/verdict.csv")[0]["outcome"],
        "out_of_room"
    );
    assert!(told.contains("Leave out lattice.width"), "{told}");
}

#[test]
fn what_the_first_release_stored_goes_on_without_a_least_area() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("run-v3-collapsed");
    let begun = sandbox.read("run-v3-collapsed/metrics.csv");
    for mcs in [40, 50] {
        sandbox.ok(&format!("resume run-v3-collapsed --mcs {mcs}"));
    }
    assert!(
        sandbox
            .read("run-v3-collapsed/metrics.csv")
            .starts_with(&begun)
    );
    assert_eq!(
        sandbox.column("run-v3-collapsed/metrics.csv", "collapsed_cells")[50],
        2.0
    );
    assert!(!sandbox.path("run-v3-collapsed/earlier-1").exists());

    let saved = Simulation::from_bytes(include_bytes!("../fixtures/simulation-v3.bin")).unwrap();
    assert!(saved.config().to_toml().contains("least_area_share = 0.0 "));

    // The command that began a fit goes on with it.
    sandbox.copy_fixture("fit-cell-scale");
    let fit = "fit fit-cell-scale/fit.toml --out fit-cell-scale/fit";
    let found = sandbox.read("fit-cell-scale/fit/parameters.csv");
    sandbox.ok(fit);
    assert_eq!(sandbox.read("fit-cell-scale/fit/parameters.csv"), found);
    sandbox.ok(&format!("{fit} --runs 40"));
    assert!(
        sandbox
            .read("fit-cell-scale/fit/best.toml")
            .contains("least_area_share = 0.0 ")
    );
    sandbox
        .refuses(&format!("{fit} --set cell.least_area_share=0.4"))
        .says("its cell.least_area_share is 0");
}
