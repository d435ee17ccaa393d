//! Tests that run fits and sensitivity studies with the real model.

use std::collections::HashMap;

use rustix::process::Signal;

use crate::pty::Pty;
use crate::sandbox::{Outcome, Sandbox, eventually, signal};

pub const RESULTS: [&str; 6] = [
    "best.toml",
    "parameters.csv",
    "predictions.csv",
    "samples.csv",
    "verdict.csv",
    "findings.txt",
];

/// Holds `spec.toml`: a quick fit of a small cell to these areas on a soft and a stiff gel.
pub fn quick_fit(soft_um2: f64, stiff_um2: f64) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "cells.csv",
        format!("E_kPa,area_um2,sd,n\n1,{soft_um2},90,40\n50,{stiff_um2},90,40\n"),
    );
    sandbox.write(
        "spec.toml",
        "base = 'small.toml'\ndata = 'cells.csv'\nruns = 60\n\
         set = { mcs = 30, feedback.mode = 'none' }\n\
         conditions.substrate.young_pa = 'E_kPa'\n\
         measures.area_um2 = { median = 'area', sd = 'sd', count = 'n' }\n\
         free = { length_scale = [0.2, 1.2], adhesion.strength = [0, 4] }",
    );
    sandbox
}

pub fn assert_same_results(sandbox: &Sandbox, first: &str, second: &str) {
    for name in RESULTS {
        let [first, second] = [first, second].map(|out| sandbox.read(&format!("{out}/{name}")));
        assert!(first == second, "{name} differs");
    }
}

fn number(row: &HashMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn known_values_are_recovered_and_areas_say_nothing_of_the_force() {
    let sandbox = Sandbox::new();
    let settings =
        "base = 'spreading'\nset = { mcs = 150, lattice = { width = 90, height = 90 } }\n";
    let truth = "rescale spreading --length 0.4 --force 0.05 --set adhesion.strength=2.5 \
                 --set lattice.width=90 --set lattice.height=90 --mcs 150";
    sandbox.write("truth.toml", sandbox.ok(truth).stdout);
    sandbox.write(
        "cells.toml",
        "base = 'truth.toml'\nseeds = 20\nvary.substrate.young_pa = [500, 3e4]",
    );
    sandbox.ok("sweep cells.toml --out cells");
    sandbox.write(
        "spec.toml",
        format!(
            "{settings}data = 'cells/runs.csv'\nruns = 220\nwhere.collapsed = false\n\
             conditions.substrate.young_pa = 'substrate.young_pa'\nmeasures = ['area_um2']\n\
             [free]\nlength_scale = [0.2, 1.2]\nadhesion.strength = [0, 8]\nforce_scale = [0.01, 1]"
        ),
    );
    let said = sandbox.ok("fit spec.toml --out a").stdout;
    assert!(
        said.contains("do not constrain force_scale: shapes say nothing"),
        "{said}"
    );
    assert!(
        sandbox
            .read("a/parameters.csv")
            .starts_with("key,median,low,high,constrained")
    );
    let keys = sandbox.rows("a/parameters.csv");
    for (row, truth) in keys.iter().zip([0.4, 2.5]) {
        // The interval's width is 3.3 standard deviations.
        let width = number(row, "high") - number(row, "low");
        assert!((number(row, "median") - truth).abs() < width, "{said}");
        assert_eq!(row["constrained"], "true", "{said}");
    }
    assert_eq!(keys[2]["constrained"], "false");
    assert!(number(&keys[2], "low") < 0.015 && number(&keys[2], "high") > 0.7);

    // The model's column is the median of real runs of best.toml.
    let predictions = sandbox.rows("a/predictions.csv");
    let fresh = sandbox.rows("a/waves/5/runs.csv");
    let stiff = fresh
        .iter()
        .filter(|run| run["substrate.young_pa"] == "30000");
    let mut runs: Vec<_> = stiff
        .map(|run| (number(run, "area_um2"), &run["seed"]))
        .collect();
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let median = (runs[(runs.len() - 1) / 2].0 + runs[runs.len() / 2].0) / 2.0;
    assert!((number(&predictions[1], "model") / median - 1.0).abs() < 1e-6);
    sandbox.ok(&format!(
        "run a/best.toml --set substrate.young_pa=3e4 --set variation.cell.size=0 --seed {} --out b",
        runs[0].1
    ));
    assert!((sandbox.column("b/metrics.csv", "area_um2")[150] / runs[0].0 - 1.0).abs() < 1e-6);
    assert!(
        predictions
            .iter()
            .all(|row| (number(row, "model") / number(row, "data") - 1.0).abs() < 0.2)
    );
}

#[test]
fn a_fit_is_the_same_for_any_job_count_after_a_kill_and_with_helpers() {
    let sandbox = quick_fit(400.0, 440.0);
    sandbox.ok("fit spec.toml --out alone --jobs 1");

    let child = sandbox.spawn("fit spec.toml --out killed --jobs 3");
    eventually("the second wave", || {
        sandbox.path("killed/waves/2/runs").exists()
    });
    signal(child.id(), Signal::KILL);
    Outcome::of(child);
    sandbox
        .refuses("resume killed")
        .says("celltop fit killed --out killed");
    std::fs::rename(sandbox.path("killed"), sandbox.path("moved")).unwrap();
    sandbox.ok("fit moved --out moved --jobs 2");
    assert_same_results(&sandbox, "alone", "moved");

    sandbox
        .run("fit spec.toml --out shared --wall-time 0")
        .exits(75);
    let helpers = [
        "fit-task shared 0 2",
        "fit-task shared 1 2",
        "fit spec.toml --out shared",
    ];
    for helper in helpers.map(|arguments| sandbox.spawn(arguments)) {
        Outcome::of(helper).exits(0);
    }
    assert_same_results(&sandbox, "alone", "shared");
}

#[test]
fn a_larger_budget_adds_runs_and_any_other_change_is_refused() {
    let sandbox = quick_fit(400.0, 440.0);
    sandbox.ok("fit spec.toml --out a");
    let before = sandbox.files_in("a");
    sandbox.ok("fit spec.toml --out a --runs 30");
    assert!(sandbox.files_in("a") == before);
    sandbox
        .refuses("fit spec.toml --out a --set cell.temperature=3")
        .says("its cell.temperature is 2");
    sandbox
        .refuses("fit spec.toml --out a --set mcs=31")
        .says("its mcs is 30");
    sandbox.refuses("sweep fig3 --out a").says("holds a fit");
    sandbox.write("b/best.toml", "mine");
    sandbox
        .refuses("fit spec.toml --out b")
        .says("never overwritten");

    sandbox
        .ok("fit spec.toml --out a --runs 100")
        .says("100 of 100 runs are used");
    let after = sandbox.files_in("a");
    assert!(
        before
            .iter()
            .all(|(name, bytes)| !name.starts_with("waves") || after[name] == *bytes)
    );
    assert!(after["samples.csv"] != before["samples.csv"]);
    let status = sandbox.status(".");
    assert_eq!(
        (&status["kind"], &status["state"], &status["finished"]),
        (&"fit".into(), &"finished".into(), &100.into())
    );

    sandbox.write("a/best.toml", sandbox.read("a/best.toml") + "# mine\n");
    sandbox
        .refuses("fit spec.toml --out a")
        .says("best.toml is not as celltop writes it");
    sandbox.write("cells.csv", sandbox.read("cells.csv").replace("440", "441"));
    sandbox
        .refuses("fit spec.toml --out a")
        .says("their data differ");
}

#[test]
fn data_that_no_setting_reaches_are_said_to_be_so() {
    let sandbox = quick_fit(700.0, 300.0);
    let said = sandbox.ok("fit spec.toml --out a").stdout;
    assert!(
        said.contains("No setting within the ranges reaches the data"),
        "{said}"
    );
    assert!(
        sandbox
            .rows("a/predictions.csv")
            .iter()
            .any(|row| row["agrees"] == "false")
    );
    assert_eq!(sandbox.status("a")["agrees"], false);
    assert!(sandbox.status("a")["p_value"].as_f64().unwrap() < 1e-4);
    assert!(sandbox.read("a/verdict.csv").starts_with("agrees,p_value,"));
    let verdict = &sandbox.rows("a/verdict.csv")[0];
    assert!(number(verdict, "p_value") < 1e-4 && said.contains("p < 0.0001"));
    let words = ["agrees", "outcome", "more_runs_help"].map(|column| &verdict[column]);
    assert_eq!(words, ["false", "out_of_reach", "false"]);
    assert!(sandbox.ok("report a").stdout.contains("model: fresh runs"));
    assert!(
        sandbox
            .read("a/report/posterior.svg")
            .contains("adhesion.strength")
    );
    assert!(sandbox.read("a/report/area_um2.svg").contains("50 kPa"));

    let said = sandbox
        .ok("fit spec.toml --out b --set cell.spreading=0 --set mcs=200")
        .stdout;
    assert!(said.contains("keeps most cells from collapsing"), "{said}");
    assert!(
        sandbox
            .rows("b/predictions.csv")
            .iter()
            .all(|row| row["agrees"] == "false")
    );
}

#[test]
fn without_data_the_same_file_is_a_sensitivity_study() {
    let sandbox = quick_fit(1.0, 1.0);
    let spec = sandbox.read("spec.toml").replace("data = 'cells.csv'", "");
    sandbox.write(
        "spec.toml",
        spec.replace("free = {", "free = { force_scale = [0.1, 1],"),
    );
    sandbox
        .ok("fit spec.toml --out a --runs 200")
        .says("substrate.young_pa stays at 50000");
    let totals = sandbox.column("a/sensitivity.csv", "total");
    assert!(
        totals[0] == 0.0 && totals[1] > 0.95 && totals[2] < 0.05,
        "{totals:?}"
    );
    assert!(sandbox.column("a/sensitivity.csv", "explained")[0] > 0.9);
    sandbox.ok("report a");
    assert!(
        sandbox
            .read("a/report/area_um2_sensitivity.svg")
            .contains("force_scale")
    );
}

#[test]
fn keys_that_change_nothing_get_no_index() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "spec.toml",
        "base = 'small.toml'\nruns = 100\nset.mcs = 10\nmeasures = ['area_um2']\n[free]\n\
         adhesion.large_bonds = [5000, 20000]\nsubstrate.slope_origin_um = [0, 500]",
    );
    let said = sandbox.ok("fit spec.toml --out a").stdout;
    assert!(
        said.contains("explain no more of area_um2 than the seeds' noise"),
        "{said}"
    );
    let rows = sandbox.rows("a/sensitivity.csv");
    assert!(rows.len() == 2 && rows.iter().all(|row| row["total"].is_empty()));
    sandbox.ok("report a");
    assert!(
        sandbox
            .read("a/report/area_um2_sensitivity.svg")
            .contains("no more than")
    );
}

#[test]
fn check_tells_what_was_read_and_writes_nothing() {
    let sandbox = quick_fit(1.0, 1.0);
    sandbox.write(
        "cells.csv",
        "line,E_kPa,area_um2,sd,n\nA,1,400,90,40\n7,1,555,90,40\n",
    );
    sandbox.write(
        "spec.toml",
        sandbox.read("spec.toml") + "\nwhere.Line = 'A'",
    );
    let before = sandbox.files_in("");
    let checked = sandbox
        .ok("fit spec.toml --check --out a")
        .says("`E_kPa` is read in kPa");
    assert!(
        checked.stdout.contains("1 kPa      area_um2  40     400 ("),
        "{}",
        checked.stdout
    );
    assert!(
        sandbox
            .ok("fit spec.toml --check --where line=7")
            .stdout
            .contains(" 555 (")
    );
    assert!(sandbox.files_in("") == before);
    sandbox
        .refuses("fit spec.toml --check --where line=B")
        .says("the column holds A, 7");
    sandbox.refuses("fit spec.toml").says("--out");
}

#[test]
fn cells_that_some_seed_cannot_place_stop_a_fit_or_a_sweep_with_the_cause() {
    let sandbox = quick_fit(400.0, 440.0);
    let crowd = "set = { mcs = 1, lattice = { width = 120, height = 120 }, population = { layout = \
                 'random', count = 12, spacing_um = 66 }";
    let spec = sandbox.read("spec.toml").replace("set = { mcs = 30", crowd);
    sandbox.write(
        "sweep.toml",
        format!("base = 'small.toml'\nseeds = 100\n{crowd} }}"),
    );
    sandbox
        .refuses("sweep sweep.toml --out s")
        .says("no room is left for cell");
    sandbox.write("spec.toml", &spec);
    sandbox
        .refuses("fit spec.toml --out first")
        .says("no room is left for cell");
    assert!(!sandbox.path("first").exists());

    // At the widest spacing at which the first wave finds room, a later wave often finds none.
    for seed in 1..=20 {
        for spacing_um in (30..66).rev() {
            let spec = spec.replace("spacing_um = 66", &format!("spacing_um = {spacing_um}"));
            sandbox.write("spec.toml", format!("seed = {seed}\n{spec}"));
            if sandbox.run("fit spec.toml --check").code == Some(0) {
                break;
            }
        }
        let outcome = sandbox.run(&format!("fit spec.toml --out {seed}"));
        if outcome.code != Some(0) {
            outcome
                .exits(2)
                .says("no room is left for cell")
                .says("choose another --out");
            return;
        }
    }
    panic!("no later wave lacked room");
}

/// Release 0.1.0 took Student's t from a series, which for three runs gives 2.885 in place of 2.920.
/// So the model's intervals are now up to that much wider, and all else is as it was stored.
fn assert_same_predictions(sandbox: &Sandbox, stored: &str) {
    let before = sandbox.rows(&format!("{stored}/predictions.csv"));
    let after = sandbox.rows("again/predictions.csv");
    assert_eq!(before.len(), after.len());
    for mut rows in before.into_iter().zip(after).map(<[_; 2]>::from) {
        let [then, now] = rows.each_mut().map(|row| {
            let mut take = |name: &str| row.remove(name).unwrap().parse::<f64>().unwrap();
            (take("model_high") / take("model_low")).ln()
        });
        assert!((1.0..2.920 / 2.884).contains(&(now / then)), "{now} {then}");
        assert_eq!(rows[0], rows[1]);
    }
}

#[test]
fn a_fit_and_a_study_of_the_first_kind_go_on_from_their_own_files() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("fits-without-verdict");
    let folder = "fits-without-verdict";
    sandbox.ok(&format!("report {folder}/fit --out again"));
    assert_same_predictions(&sandbox, &format!("{folder}/fit"));
    assert_eq!(
        sandbox.rows("again/verdict.csv")[0]["outcome"],
        "out_of_reach"
    );
    // Its table states no unit, which the stored fit does not need.
    sandbox.ok(&format!("fit {folder}/fit --out {folder}/fit"));
    let file = format!("{folder}/fit.toml");
    let stated = sandbox
        .read(&file)
        .replace("{ mean", "{ unit = 'um2', mean");
    sandbox.write(&file, stated);
    sandbox
        .ok(&format!("fit {file} --out {folder}/fit --runs 40"))
        .says("40 of 40 runs");

    let indices = format!("{folder}/study/sensitivity.csv");
    let before = sandbox.column(&indices, "total");
    sandbox.ok(&format!("fit {folder}/study.toml --out {folder}/study"));
    assert_eq!(sandbox.column(&indices, "total"), before);
    assert_eq!(sandbox.rows(&indices)[0]["total_low"], "");
    sandbox.ok(&format!(
        "fit {folder}/study.toml --out {folder}/study --runs 60"
    ));
    assert!(sandbox.column(&indices, "total_low")[0] > 0.5);
}

#[test]
fn a_condition_can_be_a_file_and_is_not_scaled() {
    let sandbox = quick_fit(1.0, 1.0);
    for name in ["wide", "tall"] {
        let row = if name == "wide" { "1 1 1\n" } else { "1 1\n" };
        sandbox.write(
            &format!("lab/{name}.txt"),
            row.repeat(if name == "wide" { 2 } else { 3 }),
        );
    }
    sandbox.write(
        "lab/cells.csv",
        "mask,area_um2\n".to_owned()
            + &"wide.txt,380\ntall.txt,400\nwide.txt,420\ntall.txt,450\n".repeat(2),
    );
    sandbox.write(
        "spec.toml",
        "base = 'small.toml'\ndata = 'lab/cells.csv'\nruns = 24\nmeasures.area_um2 = 'area'\n\
         set = { mcs = 5, pattern = { shape = 'mask', mask_invert = false } }\n\
         conditions.pattern = { mask_file = 'mask', mask_pixel_um = 9 }\n\
         free.length_scale = [0.5, 0.8]",
    );
    sandbox.ok("fit spec.toml --out a");
    sandbox.ok("fit spec.toml --out a");
    std::fs::remove_dir_all(sandbox.path("lab")).unwrap();
    let checked = sandbox.ok("check a/best.toml").stdout;
    assert!(
        checked.contains("mask_pixel_um = 9.0") && checked.contains("tall.txt"),
        "{checked}"
    );
}

#[test]
fn the_monitor_shows_the_intervals_closing_in_and_then_the_findings() {
    let sandbox = quick_fit(700.0, 300.0);
    sandbox
        .run("fit spec.toml --out lab/a --wall-time 0")
        .exits(75);
    let mut pty = Pty::celltop(&sandbox, "attach lab");
    pty.expect("0/60 runs")
        .press("\r")
        .expect("0 of 60 runs")
        .expect("The first wave");
    sandbox.ok("fit spec.toml --out lab/a");
    pty.expect("60 of 60 runs")
        .expect("misses its data (p < 0.0001)")
        .expect("model: fresh runs");
    pty.press("\x1b[6~")
        .expect("adhesion.strength, from 0 to 4");
    pty.press("\r")
        .expect("10 of 10 runs")
        .press("q")
        .expect("60 of 60 runs");
    pty.press("\x03").exits(0);
}

#[test]
fn a_fit_in_format_1_opens_whole_and_takes_more_runs() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("fit-v1");
    sandbox.ok("report fit-v1 --out again");
    assert_same_predictions(&sandbox, "fit-v1");
    for name in ["parameters.csv", "samples.csv"] {
        assert!(sandbox.read(&format!("again/{name}")) == sandbox.read(&format!("fit-v1/{name}")));
    }
    sandbox
        .ok("fit fit-v1 --out fit-v1 --runs 40")
        .says("40 of 40 runs");

    let plan = sandbox.read("fit-v1/waves/2.json");
    sandbox.write(
        "fit-v1/waves/2.json",
        plan.replace("\"seeds\":5", "\"seeds\":0"),
    );
    sandbox.refuses("report fit-v1").says("2.json is damaged");
    sandbox.write(
        "fit-v1/waves/2.json",
        plan.replace("format\":1", "format\":2"),
    );
    sandbox
        .refuses("fit fit-v1 --out fit-v1")
        .says("a later version");
}

#[test]
fn the_worked_example_is_read_as_the_manual_says() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/fit/example.toml");
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(crate::sandbox::PROGRAM);
    command.args(["fit", example, "--out", "a", "--wall-time", "0"]);
    let said = Outcome::of_command(&mut command).exits(75).stderr;
    let manual = include_str!("../../docs/fitting.md");
    let medians: Vec<&str> = said.lines().filter(|line| line.contains("kPa  ")).collect();
    assert!(
        medians.len() == 3 && medians.iter().all(|line| manual.contains(line)),
        "{said}"
    );
}
