//! Tests that follow runs of several cells, from setting up to reporting.

use crate::pty::Pty;
use crate::sandbox::{SMALL, Sandbox, eventually};

/// Cells 1 and 2 are of type `big`.
fn with_four_cells() -> Sandbox {
    let sandbox = Sandbox::new();
    let cells = "mcs = 30\ncell = { radius_um = 12, line_tension = 1000 }\npopulation = { layout = \
         'grid', count = 4, spacing_um = 50 }\ntypes.big = { cells = [1, 2], cell.radius_um = 20 \
         }";
    sandbox.write("four.toml", format!("{SMALL}{cells}"));
    sandbox
}

#[test]
fn each_cell_has_its_rows_and_the_metrics_are_their_means() {
    let sandbox = with_four_cells();
    sandbox.ok("run four.toml --out a");
    let rows = sandbox.rows("a/cells.csv");
    let start: Vec<_> = rows[..4]
        .iter()
        .map(|row| {
            ["cell", "type", "x_um", "y_um", "area_um2"]
                .map(|name| row[name].as_str())
                .join(" ")
        })
        .collect();
    assert_eq!(
        start,
        [
            "1 big 50 50 1231.25",
            "2 big 100 50 1231.25",
            "3 default 50 100 431.25",
            "4 default 100 100 431.25"
        ]
    );
    for measure in ["area_um2", "eccentricity", "neighbors"] {
        let mean = sandbox.column("a/cells.csv", measure)[12..]
            .iter()
            .sum::<f64>()
            / 4.0;
        assert!(mean > 0.0 && (mean - sandbox.column("a/metrics.csv", measure)[30]).abs() < 1e-5);
    }
    let status = sandbox.status("a");
    assert!(
        status["cells"] == 4 && status["types"]["big"]["cells"] == 2,
        "{status}"
    );
}

#[test]
fn a_random_layout_follows_the_seed_and_keeps_its_spacing() {
    let sandbox = with_four_cells();
    let places = |seed: u32, out: &str| {
        sandbox.ok(&format!(
            "run four.toml --mcs 0 --set population.layout=random --seed {seed} --out {out}"
        ));
        let [x, y] = ["x_um", "y_um"].map(|name| sandbox.column(&format!("{out}/cells.csv"), name));
        x.into_iter().zip(y).collect::<Vec<_>>()
    };
    let first = places(1, "a");
    assert!(first == places(1, "b") && first != places(2, "c"));
    for (index, (x, y)) in first.iter().enumerate() {
        assert!(
            first[..index]
                .iter()
                .all(|other| (other.0 - x).hypot(other.1 - y) >= 50.0)
        );
    }
}

#[test]
fn cells_that_cannot_start_are_named_with_the_remedy() {
    let sandbox = with_four_cells();
    sandbox.write("split.txt", "1 0 1\n2 2 2");
    sandbox.write("grey.txt", "1 0.5");
    let labels =
        "population.layout=labels --set population.labels_pixel_um=10 --set population.labels_file";
    for (settings, words) in [
        (
            "population.spacing_um=35",
            "these cells overlap: 1 and 2; raise the spacing",
        ),
        ("population.spacing_um=115", "has no room for cells 1"),
        (
            "population.layout=random --set population.count=40",
            "no room is left for cell",
        ),
        ("population.count=2001", "2000"),
        ("population.count=1", "types.big.cells: there is no cell 2"),
        ("types.small.cells=[2]", "cell 2 is also of type big"),
        (
            "types.small.share=0.8",
            "the shares add up to 0.8 of the 4 cells, and 2 are in no list",
        ),
        (
            "types.bog.cell.temperature=1",
            "there is no type bog; did you mean big?",
        ),
        ("types.big.cohesion.bog=1", "there is no type bog"),
        ("types.big.feedback.mode=none", "feedback.mode"),
        (
            "pattern.shape=ellipse --set pattern.size_um=40,40",
            "the adhesive pattern holds no site of cells 3",
        ),
        (
            &format!("{labels}=split.txt"),
            "label 1 is in 2 pieces; give each cell a value of its own",
        ),
        (
            &format!("{labels}=grey.txt"),
            "grey.txt: the value 0.5 is no label",
        ),
    ] {
        sandbox
            .refuses(&format!("run four.toml --out a --set {settings}"))
            .says(words);
    }
}

#[test]
fn a_types_key_is_steered_and_the_run_repeats_from_its_configuration() {
    let sandbox = with_four_cells();
    let child = sandbox.spawn("run four.toml --paused --out a");
    sandbox.await_state("a", "paused");
    for command in [
        "set types.big.cell.contraction=0.01",
        "set types.big.cohesion.default=0.5",
        "continue",
    ] {
        sandbox.ok(&format!("ctl a {command}"));
    }
    crate::sandbox::Outcome::of(child).exits(0);
    let areas = sandbox.column("a/cells.csv", "area_um2");
    assert!(areas[12] < areas[0] && areas[14] > areas[2], "{areas:?}");
    sandbox.ok("run a/config.toml --out b");
    assert_eq!(sandbox.read("a/cells.csv"), sandbox.read("b/cells.csv"));
}

#[test]
fn a_sweep_varies_a_types_key_and_reports_by_type() {
    let sandbox = with_four_cells();
    sandbox.write(
        "spec.toml",
        "base = 'four.toml'\nseeds = 2\nset.lattice = { width = 120, height = 120 }\n\
         vary.types.big.cell.contraction = [0.01, 0.0002]",
    );
    sandbox.ok("sweep spec.toml --out a");
    let types: Vec<String> = sandbox
        .rows("a/summary_by_type.csv")
        .iter()
        .map(|row| row["type"].clone())
        .collect();
    assert_eq!(types, ["big", "default", "big", "default"]);
    let by_type = sandbox.column("a/summary_by_type.csv", "area_um2_mean");
    let all = sandbox.column("a/summary.csv", "area_um2_mean");
    assert!(
        by_type[0] < 1231.25
            && by_type[2] > 1231.25
            && ((by_type[0] + by_type[1]) / 2.0 - all[0]).abs() < 1e-5
    );
    sandbox.ok("report a");
    assert!(
        sandbox
            .read("a/report/area_um2_by_type.svg")
            .contains("big")
    );
}

#[test]
fn a_run_of_format_2_resumes_and_a_lost_table_of_cells_is_written_anew() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("run-v2");
    let stored = sandbox.read("run-v2/cells.csv");
    sandbox.remove("run-v2/cells.csv");
    sandbox.ok("resume run-v2 --mcs 150");
    assert!(sandbox.read("run-v2/cells.csv").starts_with(&stored));
    assert_eq!(sandbox.rows("run-v2/cells.csv").len(), 30);
}

#[test]
fn the_monitor_runs_until_a_types_measure_crosses_and_follows_a_cell() {
    let sandbox = with_four_cells();
    let mut pty = Pty::celltop(&sandbox, "run four.toml --mcs 900 --paused --out a");
    pty.expect("paused").press("udefault.area > 900\r");
    eventually("the pause", || {
        sandbox.mcs("a") > 0 && sandbox.status("a")["state"] == "paused"
    });
    pty.press("jjj").expect("cell 3");
    pty.press("q").exits(0);
    let area_um2 = sandbox.status("a")["types"]["default"]["area_um2"]
        .as_f64()
        .unwrap();
    assert!((900.0..1000.0).contains(&area_um2), "{area_um2}");
}
