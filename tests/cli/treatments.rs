//! Treatments in sweeps, reports, branches, the monitor and fits.

use std::fmt::Write;

use crate::pty::Pty;
use crate::sandbox::Sandbox;

const DRUG: &str = "[treatments.drug]\ntraction.tension_n_per_m = '0.2x'\n";
const WASH_IN: &str = "[[schedule]]\ntime = '10min'\ntreatment = 'drug'\nover = '1min'\n";

fn with_cell(settings: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("cell.toml", settings);
    sandbox
}

/// The table up to and including this MCS.
fn rows_up_to(sandbox: &Sandbox, run: &str, mcs: usize) -> Vec<String> {
    let text = sandbox.read(&format!("{run}/metrics.csv"));
    text.lines().take(mcs + 2).map(str::to_owned).collect()
}

#[test]
fn a_sweep_washes_in_each_treatment_and_holds_it_against_the_control() {
    let sandbox = with_cell(&format!(
        "base = 'gel'\nduration = '20min'\n{DRUG}{WASH_IN}"
    ));
    sandbox.write(
        "sweep.toml",
        "base = 'cell.toml'\nseeds = 3\ntreatments.boost.traction.tension_n_per_m = '2x'
        [vary]\ntreatment = ['drug', 'boost', 'control']\n'substrate.young_pa' = ['1x', 5000]",
    );
    sandbox.ok("sweep sweep.toml --out a");
    sandbox
        .ok("sweep sweep.toml --out a")
        .says("0 of them to do");
    let printed = sandbox.ok("report a").stdout;
    assert!(
        printed.contains("fold change over the control"),
        "{printed}"
    );

    let summary = sandbox.rows("a/summary.csv");
    let names = summary.iter().map(|row| row["treatment"].as_str());
    assert!(names.step_by(2).eq(["control", "drug", "boost"]));
    let means = sandbox.column("a/summary.csv", "contractility_nn_mean");
    let mut folds = sandbox.rows("a/report/fold_changes.csv");
    folds.retain(|row| row["measure"] == "contractility_nn");
    assert_eq!(folds.len(), 4);
    for (index, row) in folds.iter().enumerate() {
        let [low, fold, high] =
            ["low", "fold_change", "high"].map(|at| row[at].parse::<f64>().unwrap());
        assert!((fold / (means[index + 2] / means[index % 2]) - 1.0).abs() < 1e-5);
        assert!(low < fold && fold < high);
        assert_eq!(high < 0.5, row["treatment"] == "drug", "{row:?}");
    }

    // Each run starts untreated, and the control stays so.
    let control = sandbox.read("a/runs/substrate.young_pa=1x,treatment=control/001/config.toml");
    assert!(!control.contains("treatment = \"drug\"") && control.contains("young_pa = 20000.0"));
    let boosted = sandbox.read("a/runs/substrate.young_pa=5000,treatment=boost/001/config.toml");
    assert!(boosted.contains("treatment = \"control\""));
    assert!(boosted.ends_with("mcs = 60\nover_mcs = 6\ntreatment = \"boost\"\n"));

    for measure in ["area_um2", "traction_nn", "strain_energy_pj"] {
        let figure = sandbox.read(&format!("a/report/{measure}_over_time-1.svg"));
        assert!(
            ["wash-in", "control", "drug", "boost"]
                .iter()
                .all(|word| figure.contains(word))
        );
    }
    let last = &sandbox.rows("a/report/time_series.csv")[120];
    let over_time: f64 = last["strain_energy_pj_mean"].parse().unwrap();
    let at_end = sandbox.column("a/summary.csv", "strain_energy_pj_mean")[0];
    assert!((over_time / at_end - 1.0).abs() < 1e-4);

    Pty::celltop(&sandbox, "attach a")
        .expect("boost")
        .expect("control")
        .press("q")
        .exits(0);
}

#[test]
fn a_sweep_varies_the_duration_and_says_what_it_rounds() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "sweep.toml",
        "base = 'spreading'\n[vary]\nduration = ['1min', '96s']",
    );
    sandbox
        .ok("sweep sweep.toml --out a")
        .says("the nearest: 10 MCS");
    assert!(sandbox.ok("report a").stdout.contains("duration (h)"));
    assert_eq!(sandbox.mcs("a/runs/duration=1min/001"), 6);
    sandbox
        .refuses("sweep sweep.toml --out b --set mcs=5")
        .says("varies this key");
}

#[test]
fn the_table_of_the_methods_repeats_the_run() {
    let sandbox = with_cell(&format!(
        "base = 'crawling'\nduration = '15min'\ncell.least_area_share = 0\n{DRUG}{WASH_IN}"
    ));
    sandbox.ok("run cell.toml --headless --out a");
    sandbox.ok("report a");
    let methods = sandbox.read("a/report/methods.md");
    for words in [
        env!("CARGO_PKG_VERSION"),
        "Added to the paper's model: a thick gel in place of the thin sheet and crawling",
        "No simulated cell was left out",
        "10.1016/j.isci.2020.101488",
    ] {
        assert!(methods.contains(words), "{methods}");
    }
    let mut settings = String::new();
    let mut schedule = Vec::new();
    for row in methods.lines().filter(|line| line.starts_with("| `")) {
        match row.split('`').collect::<Vec<_>>()[..] {
            [_, "schedule", _, entry, _] => schedule.push(entry),
            [_, key, _, value, _] => writeln!(settings, "{key} = {value}").unwrap(),
            _ => panic!("{row}"),
        }
    }
    sandbox.write(
        "again.toml",
        format!("{settings}schedule = [{}]", schedule.join(", ")),
    );
    sandbox.ok("run again.toml --headless --out b");
    assert_eq!(sandbox.read("a/metrics.csv"), sandbox.read("b/metrics.csv"));
    assert!(
        sandbox
            .read("a/report/strain_energy_pj_over_time.svg")
            .contains("drug")
    );

    sandbox.write("a/report/methods.md", "My own words.");
    sandbox.refuses("report a");
}

#[test]
fn a_branch_shares_its_parents_steps_and_is_what_a_schedule_would_give() {
    for base in ["elongation", "crawling", "pair"] {
        let sandbox = with_cell(&format!("base = '{base}'\nseed = 5\nmcs = 40\n{DRUG}"));
        sandbox.ok("run cell.toml --headless --out a");
        sandbox.ok("resume a --duration 10min");
        let parent = sandbox.files_in("a");

        // The first has no checkpoint before it, the second is at one, and the third lies between two.
        for mcs in [17, 40, 43] {
            sandbox.ok(&format!("branch a --mcs {mcs} --out same{mcs}"));
            assert_eq!(
                sandbox.read(&format!("same{mcs}/metrics.csv")),
                sandbox.read("a/metrics.csv")
            );

            let run = format!("drug{mcs}");
            sandbox.ok(&format!(
                "branch a --mcs {mcs}0s --out {run} --set treatment=drug"
            ));
            assert_eq!(
                rows_up_to(&sandbox, &run, mcs),
                rows_up_to(&sandbox, "a", mcs)
            );
            assert_ne!(
                rows_up_to(&sandbox, &run, mcs + 1),
                rows_up_to(&sandbox, "a", mcs + 1)
            );
            sandbox.ok(&format!(
                "run {run}/config.toml --headless --out whole{mcs}"
            ));
            assert_eq!(
                rows_up_to(&sandbox, &run, 60),
                rows_up_to(&sandbox, &format!("whole{mcs}"), 60)
            );
        }
        assert!(parent == sandbox.files_in("a"));
        if base == "pair" {
            assert_eq!(
                sandbox.read("same43/cells.csv"),
                sandbox.read("a/cells.csv")
            );
        }
    }
}

#[test]
fn a_branch_can_spare_a_cell_its_drug_or_bring_a_new_one() {
    let sandbox = with_cell(&format!(
        "base = 'spreading'\nseed = 5\nmcs = 80\n{DRUG}{WASH_IN}"
    ));
    sandbox.ok("run cell.toml --headless --out a");
    sandbox.ok("run spreading --seed 5 --mcs 80 --headless --out untreated");
    sandbox
        .ok("branch a --mcs 30 --out spared --set treatment=control")
        .says("leaves out");
    assert_eq!(
        sandbox.read("spared/metrics.csv"),
        sandbox.read("untreated/metrics.csv")
    );

    let defined = "--set treatments.new.traction.tension_n_per_m=0.2x --set treatment=new";
    sandbox.ok(&format!(
        "branch untreated --mcs 80 --duration 15min --out new {defined}"
    ));
    let traction_nn = sandbox.column("new/metrics.csv", "traction_nn");
    assert!(traction_nn[90] < 0.4 * traction_nn[80]);

    sandbox
        .refuses("branch a --mcs 81 --out b")
        .says("only to MCS 80");
    sandbox
        .refuses("branch a --mcs 80 --out b")
        .says("--duration");
    sandbox
        .refuses("branch a --mcs 8 --out b --set seed=2")
        .says("cannot change");
    sandbox
        .refuses("branch a --mcs 8 --out b --set treatment=x")
        .says("no treatment x");
    sandbox
        .refuses("branch a --mcs 8 --out untreated")
        .says("never overwritten");

    // A parent whose steps cannot be repeated here is no start.
    sandbox.ok("run spreading --seed 6 --mcs 80 --headless --out other");
    sandbox.write("a/frames.bin", sandbox.bytes("other/frames.bin"));
    sandbox
        .run("branch a --mcs 25 --out b")
        .exits(1)
        .says("come out otherwise");
    assert_eq!(sandbox.names_in("b"), [""; 0]);
}

#[test]
fn a_run_of_a_sweep_branches_although_it_kept_only_its_end() {
    let sandbox = Sandbox::new();
    sandbox.write("map.txt", "2000 50000\n2000 50000\n");
    sandbox.write(
        "sweep.toml",
        "base = 'spreading'\n[set]\nmcs = 30\nsubstrate = { kind = 'map', map_file = 'map.txt', map_pixel_um = 250 }",
    );
    sandbox.ok("sweep sweep.toml --out a");
    sandbox.ok("branch a/runs/base/001 --mcs 12 --out b");
    let area_um2 = sandbox.column("a/runs.csv", "area_um2")[0];
    std::fs::remove_dir_all(sandbox.path("a")).unwrap();
    sandbox.ok("resume b --mcs 31");
    assert_eq!(sandbox.column("b/metrics.csv", "area_um2")[30], area_um2);
}

#[test]
fn it_is_the_control_that_is_sized_to_an_area() {
    let sandbox = with_cell(&format!("base = 'spreading'\n{DRUG}"));
    let control = sandbox.ok("rescale cell.toml --area 420").stdout;
    let treated = sandbox.ok("rescale cell.toml --area 420 --set treatment=drug");
    let treated = treated.says("as a control").stdout;
    assert_eq!(treated.replace("\"drug\"   ", "\"control\""), control);
}

#[test]
fn ctl_chooses_a_treatment_and_steps_by_time() {
    let sandbox = with_cell(&format!("base = 'spreading'\n{DRUG}"));
    sandbox.ok("run cell.toml --paused --detach --out a");
    sandbox.ok("ctl a step 2min");
    sandbox.ok("ctl a set treatment=drug");
    sandbox
        .run("ctl a set treatment=drugg")
        .exits(2)
        .says("did you mean drug?");
    sandbox
        .ok("ctl a set traction.tension_n_per_m=0.002")
        .says("makes 0.0004");
    sandbox.ok("ctl a step 14s").says("nearest: 1 MCS");
    sandbox.ok("ctl a stop");
    assert!(
        sandbox
            .read("a/config.toml")
            .contains("mcs = 12\ntreatment = \"drug\"")
    );
    sandbox.ok("export a --format csv --mcs 100s --out a.csv");
}

#[test]
fn an_edit_in_a_replay_asks_at_which_step_and_can_branch() {
    let sandbox = with_cell(&format!("base = 'gel'\nmcs = 100\n{DRUG}"));
    let mut terminal = Pty::celltop(&sandbox, "run cell.toml --paused --out a");
    terminal
        .expect("control")
        .press("10min\r")
        .expect("MCS 60 of");
    terminal
        .press("v")
        .expect("traction (nN)")
        .expect("strain energy");
    terminal
        .press("g5min\r")
        .expect("REPLAY")
        .expect("MCS 30 of");

    let choose_drug = "e\x1b[C\r";
    terminal
        .press(choose_drug)
        .expect("You see MCS 30")
        .expect("MCS 60");
    terminal
        .press("\rx")
        .await_stillness()
        .press("b")
        .expect("the branch is running");
    assert!(!sandbox.read("a/config.toml").contains("[[schedule]]"));
    let branch = format!("runs/{}", sandbox.names_in("runs")[0]);
    sandbox.await_state(&branch, "finished");
    assert!(
        sandbox
            .read(&format!("{branch}/config.toml"))
            .ends_with("mcs = 30\ntreatment = \"drug\"\n")
    );

    terminal.press(choose_drug).expect("You see MCS 30");
    terminal.press("l").expect("treatment = drug after MCS 60");
    assert!(!terminal.text().contains("REPLAY"));
    terminal.press("q").exits(0);
}

/// Has the model make a lab's table, `lab/runs.csv`, and fits that. Only the drug has an effect.
fn fit_simulated_lab(
    sandbox: &Sandbox,
    seed: u64,
    [scale, factor]: [f64; 2],
    [mcs, cells, runs]: [u32; 3],
) -> String {
    sandbox.write(
        "lab.toml",
        format!(
            "base = 'spreading'\nseeds = {cells}\nseed = {seed}\n[set]\nmcs = {mcs}\ncell_scale = {scale}
            treatments.drug.traction.tension_n_per_m = '{factor}x'
            treatments.placebo.adhesion.strength = '1x'
            [vary]\n'substrate.young_pa' = [3000, 10000, 50000]\ntreatment = ['control', 'drug', 'placebo']"
        ),
    );
    sandbox.write(
        "fit.toml",
        format!(
            "base = 'spreading'\ndata = 'lab/runs.csv'\nruns = {runs}\nseed = {seed}\nset.mcs = {mcs}
            measures = ['area_um2']
            [conditions]\ntreatment = 'treatment'\n'substrate.young_pa' = 'substrate.young_pa'
            [free]\nlength_scale = [0.2, 1.2]
            'treatments.drug.traction.tension_n_per_m' = ['0.05x', '1x']
            'treatments.placebo.adhesion.strength' = ['0.05x', '1x']"
        ),
    );
    sandbox.ok("sweep lab.toml --out lab");
    sandbox.ok("fit fit.toml --out fit").stdout
}

#[test]
fn a_fit_finds_a_drugs_effect_and_its_best_setting_is_the_control() {
    let sandbox = Sandbox::in_memory();
    let printed = fit_simulated_lab(&sandbox, 1, [0.4, 0.6], [100, 8, 270]);
    let parameters = sandbox.rows("fit/parameters.csv");
    assert_eq!(parameters[1]["effective"], "true", "{printed}");
    assert!(printed.contains("The effect of drug on traction.tension_n_per_m is 0."));
    assert!(printed.contains("The data tell it from no effect"));
    assert!(sandbox.rows("fit/predictions.csv")[0]["treatment"] == "control");

    let best = sandbox.read("fit/best.toml");
    assert!(best.contains("\ntreatment = \"control\""));
    assert!(best.contains(&format!(
        "traction.tension_n_per_m = \"{}x\"",
        parameters[1]["best"]
    )));
    sandbox.ok("run fit/best.toml --set treatment=drug --mcs 1 --headless --no-save");
    sandbox.ok("fit fit.toml --out fit");
    sandbox.ok("report fit");
    assert!(
        sandbox
            .read("fit/report/methods.md")
            .contains("free, log-uniform from 0.05x to 1x; best")
    );
}

/// `CELLTOP_TRIALS` sets the number of labs for the manual's figures.
#[test]
#[ignore = "takes a minute for each lab"]
fn simulated_labs_have_their_effects_covered() {
    let labs: u64 = std::env::var("CELLTOP_TRIALS").map_or(3, |count| count.parse().unwrap());
    let mut counts = [0; 5];
    for seed in 101..101 + labs {
        // The truths are spread evenly, by the golden ratio and by the root of two.
        let [first, second] = [0.618034, 0.414214].map(|step| (seed as f64 * step).fract());
        let truths = [0.3 + 0.4 * first, 0.2 + 0.6 * second, 1.0];
        let sandbox = Sandbox::in_memory();
        fit_simulated_lab(&sandbox, seed, [truths[0], truths[1]], [200, 20, 720]);
        let [lows, highs] = ["low", "high"].map(|end| sandbox.column("fit/parameters.csv", end));
        let rows = sandbox.rows("fit/parameters.csv");
        for key in 0..3 {
            counts[key] += u64::from((lows[key]..=highs[key]).contains(&truths[key]));
        }
        for key in [1, 2] {
            counts[key + 2] += u64::from(rows[key]["effective"] == "true");
        }
        println!("lab {seed}: {truths:.3?} in {lows:.3?} to {highs:.3?}; so far {counts:?}");
    }
    println!(
        "of {labs}: scale, effect and no effect covered; drug and placebo called effective: {counts:?}"
    );
    // Each count may fall short by three of its standard deviations.
    let least =
        |share: f64| labs as f64 * share - 3.0 * (labs as f64 * share * (1.0 - share)).sqrt();
    assert!(counts[..4].iter().all(|&count| count as f64 >= least(0.9)));
    assert!((labs - counts[4]) as f64 >= least(0.95));
}
