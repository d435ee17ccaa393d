//! Tests that use `run`, `check`, `bench` and the help without a terminal, as a script does.

use crate::sandbox::{Outcome, PROGRAM, Sandbox};

#[test]
fn a_run_writes_its_metrics_and_its_config_repeats_it() {
    let sandbox = Sandbox::new();
    let first = sandbox
        .ok("run --mcs 30 --out a")
        .says("finished at MCS 30 of 30");
    assert!(first.stdout.is_empty() && !first.stderr.contains(['\x1b', '\r']));
    assert!(
        sandbox
            .read("a/metrics.csv")
            .starts_with("mcs,time_s,area_um2,eccentricity,x_um,y_um,")
    );
    assert_eq!(
        sandbox.column("a/metrics.csv", "time_s"),
        (0..=30)
            .map(|mcs| 10.0 * f64::from(mcs))
            .collect::<Vec<_>>()
    );
    assert!(
        sandbox
            .read("a/metrics.csv")
            .lines()
            .nth(1)
            .unwrap()
            .starts_with("0,0,1981.25,0,250,250,")
    );
    sandbox.ok("run a/config.toml --out b");
    sandbox.ok("run --mcs 30 --out c");
    assert_eq!(sandbox.read("a/metrics.csv"), sandbox.read("b/metrics.csv"));
    assert_ne!(sandbox.read("a/metrics.csv"), sandbox.read("c/metrics.csv"));
}

#[test]
fn an_existing_run_is_never_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 3 --out a");
    let before = (sandbox.read("a/metrics.csv"), sandbox.names_in("a"));
    sandbox
        .run("run small.toml --mcs 9 --out a")
        .exits(2)
        .says("never overwritten");
    assert_eq!(
        (sandbox.read("a/metrics.csv"), sandbox.names_in("a")),
        before
    );
}

#[test]
fn bad_input_and_no_save_write_nothing() {
    let sandbox = Sandbox::new();
    sandbox
        .run("run --set substrate.yung_pa=1 --out a")
        .exits(2)
        .says("did you mean substrate.young_pa");
    sandbox
        .run("run --set cell.temperature=nan")
        .exits(2)
        .says("cell.temperature");
    sandbox
        .run("run --mcs -1")
        .exits(2)
        .says("mcs: -1 is out of range");
    sandbox
        .run("run elongaton")
        .exits(2)
        .says("did you mean elongation");
    sandbox
        .run("check missing.toml")
        .exits(2)
        .says("missing.toml");
    assert!(
        !sandbox
            .run("check --set \x1b[2J=1")
            .exits(2)
            .stderr
            .contains('\x1b')
    );
    sandbox.ok("run small.toml --mcs 2 --no-save");
    assert_eq!(sandbox.names_in(""), ["small.toml"]);
}

#[test]
fn check_prints_the_same_resolved_settings_in_every_locale() {
    let sandbox = Sandbox::new();
    let arguments =
        "check durotaxis --set feedback.mode=none --set cell.center_um=300,200.5 --mcs 2e3";
    let printed = sandbox.ok(arguments).stdout;
    let table: toml::Table = printed.parse().unwrap();
    assert_eq!(
        (
            table["mcs"].as_integer(),
            table["feedback"]["mode"].as_str()
        ),
        (Some(2000), Some("none"))
    );
    assert_eq!(table["cell"]["center_um"][1].as_float(), Some(200.5));
    for locale in ["C", "de_DE.UTF-8"] {
        assert_eq!(
            Outcome::of_command(
                sandbox
                    .command(PROGRAM)
                    .args(arguments.split(' '))
                    .env("LC_ALL", locale)
            )
            .stdout,
            printed
        );
    }
}

#[test]
fn collapse_and_the_edge_are_told_and_measures_stay_finite() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("run small.toml --set cell.spreading=0 --set adhesion.strength=0 --mcs 400 --out tiny")
        .says("the cell collapsed");
    sandbox
        .ok("run --set lattice.width=26 --seed 1 --mcs 100 --out tight")
        .says("reached the lattice's edge");
    for run in ["tiny", "tight"] {
        assert!(
            sandbox
                .rows(&format!("{run}/metrics.csv"))
                .iter()
                .flat_map(|row| row.values())
                .all(|field| field.parse::<f64>().unwrap().is_finite())
        );
    }
    assert_eq!(sandbox.status("tiny")["collapsed"], true);
}

#[test]
fn fifty_launches_at_once_get_fifty_directories() {
    let sandbox = Sandbox::new();
    let children: Vec<_> = (0..50)
        .map(|_| sandbox.spawn("run small.toml --mcs 0"))
        .collect();
    children
        .into_iter()
        .for_each(|child| drop(Outcome::of(child).exits(0)));
    assert_eq!(
        sandbox
            .ok("status")
            .stdout
            .lines()
            .filter(|line| line.starts_with("runs/small-") && line.contains("finished"))
            .count(),
        50
    );
}

#[test]
fn plain_and_tuned_kernels_agree_step_after_step_once_the_cell_has_filled_its_pattern() {
    let sandbox = Sandbox::new();
    // Every extension is accepted and no retraction is, so both moves end in the same shape.
    let cell = "[cell]\ntemperature = 0\nspreading = 1e5\nradius_um = 12\n[pattern]\nshape = \
         'rectangle'\nsize_um = [40, 20]";
    sandbox.write(
        "cold.toml",
        format!(
            "{}feedback.mode = 'traction'\n{cell}",
            crate::sandbox::SMALL
        ),
    );
    for kernels in ["plain", "tuned"] {
        sandbox.ok(&format!(
            "run cold.toml --mcs 150 --set run.kernels={kernels} --out {kernels}"
        ));
    }
    for column in ["area_um2", "bonds", "traction_nn"] {
        let [plain, tuned] = ["plain", "tuned"]
            .map(|kernels| sandbox.column(&format!("{kernels}/metrics.csv"), column));
        for mcs in [0, 149, 150] {
            assert!(
                (plain[mcs] / tuned[mcs] - 1.0).abs() < 1e-4,
                "{column} at {mcs}: {} {}",
                plain[mcs],
                tuned[mcs]
            );
        }
        assert!(plain[150] > 1.3 * plain[0], "{column}");
    }
}

#[test]
fn bench_reports_every_stage_of_tuned_and_plain() {
    let printed = Sandbox::new()
        .ok(
            "bench --json --set mcs=5 --set lattice.width=30 --set lattice.height=30 --set \
             adhesion.growth_time_s=0.1",
        )
        .stdout;
    let report: serde_json::Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(
        report["tuned"][0]["name"],
        format!("tuned, {}", report["simd"].as_str().unwrap())
    );
    for timing in [
        &report["run"],
        &report["tuned"][0],
        &report["plain"],
        &report["population"][0],
    ] {
        assert_eq!(
            timing["stage_ms"]
                .as_object()
                .unwrap()
                .values()
                .filter(|ms| ms.as_f64().unwrap() > 0.0)
                .count(),
            5
        );
    }
    for timing in [&report["run"], &report["population"][0]] {
        let serial_share = timing["serial_share"].as_f64().unwrap();
        assert!(serial_share > 0.0 && serial_share <= 1.0, "{timing}");
    }
}

#[test]
fn help_has_examples_and_completions_know_the_commands() {
    let sandbox = Sandbox::new();
    for command in [
        "", "run", "check", "bench", "resume", "attach", "status", "ctl", "sweep", "report",
        "export", "import",
    ] {
        assert!(
            sandbox
                .ok(&format!("{command} --help"))
                .stdout
                .contains("Example"),
            "{command}"
        );
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            sandbox
                .ok(&format!("completions {shell}"))
                .stdout
                .contains("low-bandwidth")
        );
    }
}

/// With a heap for each thread, this took about 900 MB of addresses, and aborted under some lower limits.
#[cfg(target_os = "linux")]
#[test]
fn threads_do_not_use_up_a_limit_on_the_address_space() {
    let sandbox = Sandbox::new();
    let mut codes = Vec::new();
    for limit_mb in (100..=380).step_by(40) {
        let script = format!(
            "ulimit -v {limit_mb}000; exec \"$0\" run network --mcs 2 --no-save --headless --set \
             lattice.width=900 --set lattice.height=900 --set population.count=200 --set \
             population.spacing_um=140 --set run.threads=8 --seed 1"
        );
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &script, PROGRAM])
            .current_dir(sandbox.path(""));
        codes.push(shell.output().unwrap().status.code());
    }
    codes.dedup();
    assert_eq!(codes, [Some(1), Some(0)]);
}
