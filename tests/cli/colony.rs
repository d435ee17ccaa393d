//! Dividing and varied cells in runs, sweeps, fits, reports and the monitor.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::pty::Pty;
use crate::sandbox::Sandbox;

/// It divides about every 60 steps.
const QUICK: &str = "base = 'colony'\nseed = 1\nmcs = 200\nrun.frame_interval_mcs = 10
lattice = { width = 140, height = 140 }\ndivision.cycle_s = '10min'\npolarity.strength = 0.1\n";

fn with_colony() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("colony.toml", QUICK);
    sandbox
}

#[test]
fn the_tables_follow_births_and_a_resume_or_a_branch_changes_none() {
    let sandbox = with_colony();
    sandbox.ok("run colony.toml --headless --out a");
    sandbox.ok("run colony.toml --headless --mcs 100 --set run.threads=1 --out b");
    sandbox.ok("resume b --mcs 200 --headless");
    sandbox.ok("branch a --mcs 130 --headless --out c");
    for name in ["metrics.csv", "cells.csv", "frames.bin"] {
        let [a, b, c] = ["a", "b", "c"].map(|run| sandbox.bytes(&format!("{run}/{name}")));
        assert!(a == b && a == c, "{name} differs");
    }

    let cells = sandbox.column("a/metrics.csv", "cells");
    let divisions = sandbox.column("a/metrics.csv", "divisions");
    assert!(cells[0] == 1.0 && cells[200] >= 4.0);
    assert!(
        cells
            .iter()
            .zip(divisions)
            .all(|(cells, divisions)| cells - divisions == 1.0)
    );
    let mut known = BTreeSet::from(["0".to_owned()]);
    for row in sandbox.rows("a/cells.csv") {
        assert!(known.contains(&row["parent"]) && (row["parent"] == "0") == (row["cell"] == "1"));
        assert!((0.176..0.354).contains(&row["size"].parse::<f64>().unwrap()));
        known.insert(row["cell"].clone());
    }

    sandbox.ok("export a --format csv --out last.csv");
    let pairs = |name: &str, columns: [&str; 2]| {
        let mut rows = sandbox.rows(name);
        rows.retain(|row| row["mcs"] == "200" && row[columns[0]] != "0");
        BTreeSet::from_iter(rows.iter().map(|row| columns.map(|at| row[at].clone())))
    };
    assert_eq!(
        pairs("last.csv", ["cell_id", "parent_id"]),
        pairs("a/cells.csv", ["cell", "parent"])
    );

    sandbox.ok("report a");
    let tracks = sandbox.rows("a/report/motion_by_cell.csv");
    assert_eq!(tracks.len() as f64, 2.0 * cells[200] - 1.0);
    let first_division = cells.iter().position(|&count| count > 1.0).unwrap();
    assert_eq!(tracks[0]["divided_mcs"], first_division.to_string());
    assert_eq!([&tracks[1]["parent"], &tracks[2]["parent"]], ["1", "1"]);
    let paths = BTreeSet::from_iter(
        sandbox
            .rows("a/report/tracks.csv")
            .iter()
            .map(|row| [&row["cell"], &row["parent"]].map(String::clone)),
    );
    assert_eq!(paths.len(), tracks.len());
    assert!(paths.contains(&["3", "1"].map(String::from)));
    assert_eq!(
        sandbox.column("a/report/time_series.csv", "cells_mean"),
        cells
    );
    assert!(
        sandbox
            .read("a/report/methods.md")
            .contains("division, which spreading drives")
    );

    // The run's speed is that of all its tracks, each by its length.
    let mut sums = [0.0; 2];
    for track in tracks.iter().filter(|track| track["steps"] != "0") {
        let [steps, speed] =
            ["steps", "path_speed_um_per_h"].map(|name| track[name].parse::<f64>().unwrap());
        sums = [sums[0] + steps * speed, sums[1] + steps];
    }
    let speed = sandbox.column("a/report/measures.csv", "path_speed_um_per_h")[0];
    assert!((speed * sums[1] / sums[0] - 1.0).abs() < 1e-5);
}

#[test]
fn a_run_ends_in_order_at_its_limit_and_can_be_given_a_higher_one() {
    let sandbox = with_colony();
    sandbox
        .ok("run colony.toml --set division.max_cells=3 --headless --out a")
        .says("limit of 3 cells");
    let status = sandbox.status("a");
    assert!(status["state"] == "finished" && status["cells"] == 3);
    assert!(
        status["detail"]
            .as_str()
            .unwrap()
            .contains("limit of 3 cells")
    );
    let before = sandbox.bytes("a/metrics.csv");
    sandbox.ok("resume a --headless").says("limit of 3 cells");
    assert_eq!(sandbox.bytes("a/metrics.csv"), before);

    let mcs = sandbox.mcs("a");
    sandbox.ok(&format!(
        "branch a --mcs {mcs} --set division.max_cells=100 --headless --out b"
    ));
    assert_eq!(sandbox.mcs("b"), 200);
}

#[test]
fn a_sweep_counts_the_runs_that_end_early_and_pools_their_courses_by_time() {
    let sandbox = with_colony();
    sandbox.write(
        "sweep.toml",
        "base = 'colony.toml'\nseeds = 3\nset = { mcs = 1100, division.max_cells = 4 }\n\
         vary.division.cycle_s = [0, '50min']",
    );
    sandbox
        .ok("sweep sweep.toml --out a")
        .says("3 ended at the limit of cells");
    sandbox
        .ok("sweep sweep.toml --out a")
        .says("0 of them to do");
    assert_eq!(sandbox.column("a/summary.csv", "reached_limit"), [0.0, 3.0]);
    assert_eq!(
        sandbox.column("a/summary.csv", "divisions_mean"),
        [0.0, 3.0]
    );
    let ends = sandbox.column("a/runs.csv", "last_mcs");
    assert!(ends[..3] == [1100.0; 3] && ends[3..].iter().all(|&mcs| mcs < 1000.0));

    sandbox.ok("report a");
    let mut rows = sandbox.rows("a/report/time_series.csv");
    rows.retain(|row| row["division.cycle_s"] != "0");
    assert!(rows.len() > 50);
    for (index, row) in rows.iter().enumerate() {
        let last_mcs = 4.0 * index as f64 + 3.0;
        let going = ends[3..].iter().filter(|&&end| end >= last_mcs).count();
        assert_eq!(
            [&row["mcs"], &row["n"]],
            [&(last_mcs - 1.5).to_string(), &going.to_string()]
        );
    }
}

#[test]
fn the_monitor_counts_the_cells_and_follows_a_daughter_there_and_back() {
    let sandbox = with_colony();
    let mut pty = Pty::celltop(&sandbox, "run colony.toml --paused --out a");
    pty.expect("MCS 0 of")
        .expect(" cells 1")
        .press("j")
        .press("v")
        .expect("cell 1");
    pty.press("ucells > 1\r").expect("cell 2");
    pty.press("ucells > 3\r").expect("paused");
    pty.press("g200\r")
        .expect("finished")
        .press("g0\r")
        .expect("REPLAY")
        .expect("cell 1");
    pty.press("t").expect("parent").press("q").exits(0);
}

#[test]
fn a_fit_to_single_cells_writes_their_spread_and_a_sweep_then_has_it() {
    let sandbox = Sandbox::new();
    // The logarithms are evenly spread, with a standard deviation of 0.4.
    let mut table = "cell,area_um2\n".to_owned();
    for cell in 0..41 {
        let _ = writeln!(
            table,
            "{cell},{}",
            500.0 * (0.4 * f64::from(cell - 20) / 11.979).exp()
        );
    }
    sandbox.write("cells.csv", table);
    sandbox.write(
        "spec.toml",
        "base = 'spreading'\ndata = 'cells.csv'\nruns = 40\nmeasures = ['area_um2']\n\
         set = { mcs = 150, cell.size = 0.6 }\nfree.length_scale = [0.2, 0.6]",
    );
    let said = sandbox.ok("fit spec.toml --out a").stdout;
    assert!(said.contains("standard deviation of 0.40"), "{said}");
    // The file that it wrote is still known as its own when the fit goes on.
    sandbox.ok("fit spec.toml --out a --runs 70");

    sandbox.write("sweep.toml", "base = 'a/best.toml'\nseeds = 150");
    sandbox.ok("sweep sweep.toml --out b");
    let levels = Vec::from_iter(
        sandbox
            .column("b/runs.csv", "area_um2")
            .into_iter()
            .map(f64::ln),
    );
    let mean = levels.iter().sum::<f64>() / 150.0;
    let sd = (levels
        .iter()
        .map(|level| (level - mean).powi(2))
        .sum::<f64>()
        / 149.0)
        .sqrt();
    // Three standard errors are 17% of the spread, and 0.1 in the mean.
    assert!(
        (sd / 0.4 - 1.0).abs() < 0.17 && (mean - 500f64.ln()).abs() < 0.1,
        "{mean} ± {sd}"
    );
}
