//! Tests that run, extend and report sweeps, locally and with scripts that stand in for Slurm.

use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;

use crate::pty::Pty;
use crate::sandbox::{Outcome, PROGRAM, Sandbox, eventually, signal};

const SPEC: &str = "base = 'small.toml'\nseeds = 2\n[set]\nmcs = 40\n[vary]\n\
    'substrate.young_pa' = [1000, \
     50000]\nfeedback.mode = ['none', 'adhesion']\n";

fn with_spec() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("spec.toml", SPEC);
    sandbox
}

#[test]
fn results_depend_on_neither_jobs_nor_order_and_each_run_repeats_alone() {
    let sandbox = with_spec();
    sandbox.ok("sweep spec.toml --out one --jobs 1");
    sandbox.ok("sweep spec.toml --out three --jobs 3");
    for table in ["runs.csv", "summary.csv"] {
        assert_eq!(
            sandbox.read(&format!("one/{table}")),
            sandbox.read(&format!("three/{table}"))
        );
    }
    assert!(
        sandbox
            .read("one/summary.csv")
            .starts_with("substrate.young_pa,feedback.mode,n,area_um2_mean,area_um2_sd,")
    );
    let runs = sandbox.rows("one/runs.csv");
    let areas = sandbox.column("one/runs.csv", "area_um2");
    assert_eq!(
        runs.iter()
            .map(|run| &run["seed"])
            .collect::<std::collections::HashSet<_>>()
            .len(),
        8
    );
    assert_eq!(
        sandbox.column("one/summary.csv", "area_um2_mean")[3],
        (areas[6] + areas[7]) / 2.0
    );
    assert!(
        (sandbox.column("one/summary.csv", "area_um2_sd")[3]
            - (areas[6] - areas[7]).abs() / 2f64.sqrt())
        .abs()
            < 1e-5
    );

    sandbox.write(
        "other.toml",
        "base = 'small.toml'\nseeds = 2\nset.mcs = 40\n[vary]\nfeedback.mode = ['adhesion']\n\
         substrate.young_pa = [5e4]",
    );
    sandbox.ok("sweep other.toml --out other");
    assert_eq!(sandbox.rows("other/runs.csv"), runs[6..]);

    assert_eq!(
        sandbox.names_in(&format!("one/{}", runs[7]["path"])),
        ["config.toml", "snapshot.bin"]
    );
    sandbox.ok(&format!(
        "run one/{}/config.toml --out alone",
        runs[7]["path"]
    ));
    assert_eq!(
        sandbox.rows("alone/metrics.csv")[40]["x_um"],
        runs[7]["x_um"]
    );
}

#[test]
fn running_again_does_only_what_is_missing() {
    let sandbox = with_spec();
    sandbox.ok("sweep spec.toml --out whole --seeds 4 --set mcs=300");
    sandbox.ok("sweep spec.toml --out parts --seeds 1 --set mcs=300");
    let first = sandbox
        .path("parts")
        .join(&sandbox.rows("parts/runs.csv")[0]["path"])
        .join("snapshot.bin");
    let written = first.metadata().unwrap().modified().unwrap();
    let again = "sweep spec.toml --out parts --seeds 4 --set mcs=300";
    for (sent, code, finished) in [(Signal::INT, Some(75), 5), (Signal::KILL, None, 8)] {
        let child = sandbox.spawn(&format!("{again} --jobs 1"));
        eventually("more runs", || {
            sandbox.status("parts")["finished"].as_u64() >= Some(finished)
        });
        signal(child.id(), sent);
        assert_eq!(Outcome::of(child).code, code);
    }
    sandbox.ok("report parts");
    assert!(
        sandbox
            .rows("parts/report/runs.csv")
            .iter()
            .any(|run| run["state"] == "pending" && run["area_um2"].is_empty())
    );
    [sandbox.spawn(again), sandbox.spawn(again)]
        .into_iter()
        .for_each(|child| drop(Outcome::of(child).exits(0)));
    assert_eq!(
        sandbox.read("parts/runs.csv"),
        sandbox.read("whole/runs.csv")
    );
    assert_eq!(first.metadata().unwrap().modified().unwrap(), written);
    sandbox.ok(again).says("0 of them to do");
    sandbox
        .run("sweep spec.toml --out parts")
        .exits(2)
        .says("a different sweep: its mcs is 300");
}

#[test]
fn runs_made_with_other_settings_are_never_pooled() {
    let sandbox = Sandbox::new();
    sandbox.write("spec.toml", "base = 'small.toml'\nseeds = 2\nset.mcs = 5");
    sandbox.ok("sweep spec.toml --out a");
    for (file, old, new, cause) in [
        (
            "base.toml",
            "young_pa = 50000.0",
            "young_pa = 500.0",
            "made with substrate.young_pa = 50000, not 500",
        ),
        (
            "base.toml",
            "mcs = 5 ",
            "mcs = 9 ",
            "made with mcs = 5, not 9",
        ),
        (
            "base.toml",
            "[run]",
            "[[schedule]]\nmcs = 2\ncell.temperature = 9\n[run]",
            "made with another schedule",
        ),
        ("sweep.toml", "seed = 1", "seed = 2", "made with seed = "),
        (
            "sweep.toml",
            "[vary]",
            "[set]\ncell.temperature = 9\n[vary]",
            "made with cell.temperature = 2, not 9",
        ),
    ] {
        let file = format!("a/{file}");
        let stored = sandbox.read(&file);
        sandbox.write(&file, stored.replace(old, new));
        for command in [
            "sweep a/sweep.toml --out a --seeds 4",
            "sweep-task a 0 1",
            "report a",
        ] {
            sandbox
                .refuses(command)
                .says(cause)
                .says("1 more runs differ");
        }
        assert!(
            sandbox.status("a")["detail"]
                .as_str()
                .unwrap()
                .starts_with(&format!("2 failed; a run was {cause}"))
        );
        sandbox.write(&file, stored);
    }
    sandbox
        .ok("sweep a/sweep.toml --out a --seeds 4")
        .says("2 of them to do");
}

#[test]
fn figures_of_many_points_show_a_stated_part_and_tables_all() {
    let sandbox = Sandbox::new();
    let values: Vec<u32> = (1..=45).collect();
    sandbox.write(
        "spec.toml",
        format!("base = 'small.toml'\nset.mcs = 0\nvary.cell.temperature = {values:?}"),
    );
    sandbox.ok("sweep spec.toml --out a");
    sandbox.ok("report a");
    assert!(
        sandbox
            .read("a/report/tracks.svg")
            .contains("40 of 45 values")
    );
    assert_eq!(
        sandbox
            .column("a/report/tracks.csv", "cell.temperature")
            .len(),
        45
    );
}

#[test]
fn the_whole_sweep_is_validated_before_anything_is_written() {
    let sandbox = Sandbox::new();
    for (spec, cause) in [
        (
            "[vary]\nadhesion.time_step_s = [0.01, 0.1]",
            "at adhesion.time_step_s=0.1: adhesion.time_step_s: a substep of 0.1 s overshoots",
        ),
        (
            "[vary]\nsubstrate.yung_pa = [1]",
            "did you mean substrate.young_pa",
        ),
        ("[vary]\nmcs = 5", "not a list"),
        ("[vary]\nmcs = [5, 5.0]", "listed twice"),
        ("[vary]\nseed = [1, 2]", "each run gets its own"),
        ("sseds = 3", "did you mean seeds"),
        ("mcs = 3", "belongs under [set] or [vary]"),
        (
            "seeds = 150000\n[vary]\nmcs = [1, 2]",
            "more than the limit",
        ),
    ] {
        sandbox.write("spec.toml", spec);
        sandbox
            .run("sweep spec.toml --out a")
            .exits(2)
            .says("spec.toml: ")
            .says(cause);
    }
    assert!(!sandbox.path("a").exists());
}

#[test]
fn a_failed_run_stops_no_other_and_collapsed_cells_are_counted() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "spec.toml",
        "base = 'small.toml'\nseeds = 2\nset = { mcs = 400, adhesion.strength = 0 }\n\
         vary.cell.spreading = [0, 2000]",
    );
    sandbox.write("a/runs/cell.spreading=2000/001", "a file in the way");
    sandbox
        .run("sweep spec.toml --out a")
        .exits(1)
        .says("runs/cell.spreading=2000/001 failed")
        .says("2 collapsed");
    let counts = ["n", "collapsed", "failed"].map(|column| sandbox.column("a/summary.csv", column));
    assert_eq!(counts, [[0.0, 1.0], [2.0, 0.0], [0.0, 1.0]]);
    sandbox.ok("report a");
    assert!(
        sandbox
            .read("a/report/area_um2.svg")
            .contains("without the collapsed cells of 2 runs")
    );
}

#[test]
fn input_files_can_be_varied_and_the_sweep_moved() {
    let sandbox = Sandbox::new();
    sandbox.write("lab/<a>&.txt", "1 1 1\n1 1 1");
    sandbox.write("lab/b.txt", "1 1\n1 1");
    sandbox.write(
        "lab/spec.toml",
        "base = '../small.toml'\n[set]\nmcs = 0\ncell.shape = 'mask'\n[vary]\ncell.mask_file = \
         ['<a>&.txt', 'b.txt']",
    );
    sandbox.ok("sweep lab/spec.toml --out a");
    std::fs::remove_dir_all(sandbox.path("lab")).unwrap();
    std::fs::rename(sandbox.path("a"), sandbox.path("b")).unwrap();
    sandbox
        .ok("sweep b/sweep.toml --out b --seeds 2")
        .says("2 of them to do");
    assert_eq!(
        sandbox.column("b/runs.csv", "area_um2"),
        [37.5, 37.5, 25.0, 25.0]
    );
    let run = format!("b/{}", sandbox.rows("b/runs.csv")[0]["path"]);
    sandbox.ok(&format!("resume {run}"));
    sandbox.ok(&format!("report {run}"));
    sandbox.ok("report b");
}

#[test]
fn every_built_in_sweep_is_valid_and_has_the_papers_size() {
    let sandbox = Sandbox::new();
    let points = [
        ("2", 7),
        ("3", 7),
        ("4", 35),
        ("5", 6),
        ("S2", 28),
        ("S3", 28),
        ("S4", 35),
        ("S5", 35),
        ("S6", 35),
        ("S7", 7),
        ("S8", 9),
    ];
    for (figure, points) in points {
        sandbox
            .run(&format!("sweep fig{figure} --out {figure} --wall-time 0"))
            .exits(75);
        assert_eq!(sandbox.status(figure)["runs"], 25 * points);
    }
}

#[test]
fn a_sweep_of_format_1_is_reported_watched_and_extended() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("sweep-v1");
    let stored = sandbox.read("sweep-v1/runs.csv");
    assert!(
        sandbox
            .ok("report sweep-v1")
            .stdout
            .contains("stiffness (kPa)")
    );
    let reported = sandbox.read("sweep-v1/report/runs.csv");
    assert_eq!(reported.lines().count(), stored.lines().count());
    assert!(
        reported
            .lines()
            .zip(stored.lines())
            .all(|(new, old)| new.starts_with(&format!("{old},")))
    );
    for run in sandbox.rows("sweep-v1/report/runs.csv") {
        let [eccentricity, ratio] =
            ["eccentricity", "aspect_ratio"].map(|name| run[name].parse::<f64>().unwrap());
        assert!((ratio * (1.0 - eccentricity * eccentricity).sqrt() - 1.0).abs() < 1e-5);
    }
    for figure in [
        "area_um2",
        "eccentricity",
        "speed_um_per_h",
        "aspect_ratio",
        "area_um2_over_time",
        "adhesion_histogram",
        "adhesion_by_distance",
        "tracks",
        "cells",
    ] {
        assert!(
            sandbox
                .read(&format!("sweep-v1/report/{figure}.svg"))
                .contains("kPa"),
            "{figure}"
        );
    }
    let adhesions = [
        "runs.csv",
        "report/adhesion_histogram.csv",
        "report/adhesion_by_distance.csv",
    ]
    .into_iter()
    .zip(["adhesions", "count", "n"]);
    let totals: Vec<f64> = adhesions
        .map(|(table, column)| {
            sandbox
                .column(&format!("sweep-v1/{table}"), column)
                .iter()
                .sum()
        })
        .collect();
    assert!(totals[0] > 100.0 && totals == [totals[0]; 3]);

    let mut viewer = Pty::celltop(&sandbox, "attach sweep-v1");
    viewer
        .expect("4 of 4 runs")
        .press("\r")
        .expect("finished  MCS 60")
        .press("q")
        .expect("4 of 4 runs")
        .press("q")
        .exits(0);
    sandbox
        .ok("sweep sweep-v1/sweep.toml --out sweep-v1 --seeds 3")
        .says("2 of them to do");
    assert!(
        stored
            .lines()
            .all(|row| sandbox.read("sweep-v1/runs.csv").contains(row))
    );
}

#[test]
fn a_running_sweep_is_watched_but_its_runs_cannot_be_changed() {
    let sandbox = with_spec();
    let child = sandbox.spawn("sweep spec.toml --out a --set mcs=1e9 --jobs 1");
    eventually("a run to start", || sandbox.mcs("a") > 0);
    let mut viewer = Pty::celltop(&sandbox, "attach a");
    viewer
        .expect("1 running, 7 pending")
        .press("\r")
        .expect("of 1000000000")
        .press("e5\r")
        .expect("belongs to a sweep");
    signal(child.id(), Signal::TERM);
    Outcome::of(child).exits(75);
    viewer
        .press("q")
        .expect("1 stopped, 7 pending")
        .press("q")
        .exits(0);
}

#[test]
fn slurms_odd_answers_never_queue_a_sweep_twice_or_hide_that_it_is_not() {
    let sandbox = with_spec();
    let submit = |sbatch: &str, squeue: &str| {
        for (name, body) in [("sbatch", sbatch), ("squeue", squeue)] {
            // A link to a file that was never open for writing cannot be "busy".
            sandbox.write(
                &format!("{name}.sh"),
                format!("echo \"$@\" >{name}.args\n{body}"),
            );
            let _ = std::os::unix::fs::symlink(STAND_IN, sandbox.path(name));
        }
        let arguments = "sweep spec.toml --out a --slurm --sbatch=--clusters=far,near".split(' ');
        Outcome::of_command(
            sandbox
                .command(PROGRAM)
                .args(arguments)
                .env("PATH", sandbox.path("")),
        )
    };
    const STAND_IN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/stand-in.sh");
    let listed = |job: u32| {
        format!(
            "echo 'CLUSTER: far'; echo \"celltop|{job}|PENDING|9|p|Priority|$(pwd -P)/a/slurm/job.sh\""
        )
    };
    let timeout = "echo 'Socket timed out on send/recv operation' >&2; exit 1";
    submit(timeout, timeout)
        .exits(1)
        .says("timed out")
        .says("named no job");
    submit("exit 9", timeout)
        .exits(1)
        .says("may still be queued");
    submit("exit 9", &listed(7))
        .exits(0)
        .says("job 7 is already queued")
        .says("scancel --clusters=far 7");
    assert!(
        sandbox
            .read("squeue.args")
            .contains("--me --clusters=far,near")
    );
    submit(
        "echo '8;near'; echo 'core hours left: 900'; echo 'no memory given' >&2",
        "",
    )
    .exits(0)
    .says("as Slurm job 8")
    .says("core hours left")
    .says("no memory given");
    submit("exit 9", &listed(8))
        .exits(0)
        .says("job 8 is already queued");
    assert!(
        sandbox
            .read("squeue.args")
            .contains("--jobs=8 --clusters=near")
    );
}

#[test]
fn slurm_scripts_are_printed_and_a_missing_or_refusing_sbatch_is_explained() {
    let sandbox = with_spec();
    let submit = |more: &[&str]| {
        let mut command = sandbox.command(PROGRAM);
        Outcome::of_command(
            command
                .args(["sweep", "spec.toml", "--out", "it's 100%", "--slurm"])
                .args(more)
                .env("PATH", sandbox.path("bin")),
        )
    };
    submit(&["--sbatch=--x\nrm -r ~"])
        .exits(2)
        .says("on one line");
    let script = submit(&[
        "--print-script",
        "--partition=short",
        "--time=5",
        "--account=lab",
        "--throttle=3",
        "--sbatch=--comment=a \"b\"",
    ])
    .exits(0)
    .stdout;
    for line in [
        "--array=0-7%3",
        "--partition=short",
        "--time=5",
        "--account=lab",
        r#"--comment="a \"b\"""#,
    ] {
        assert!(script.contains(&format!("\n#SBATCH {line}\n")), "{script}");
    }
    submit(&[]).exits(1).says("cannot run sbatch");
    sandbox.write(
        "bin/sbatch",
        "#!/bin/sh\necho 'invalid partition' >&2\nexit 1\n",
    );
    std::fs::set_permissions(
        sandbox.path("bin/sbatch"),
        std::fs::Permissions::from_mode(0o755),
    )
    .unwrap();
    eventually("sbatch to refuse", || {
        submit(&[])
            .exits(1)
            .stderr
            .contains("sbatch refused: invalid partition")
    });

    sandbox.write("job.sh", submit(&["--print-script", "--tasks=3"]).stdout);
    for task in ["2", "0", "1"] {
        Outcome::of_command(
            sandbox
                .command("sh")
                .arg("job.sh")
                .env("SLURM_ARRAY_TASK_ID", task),
        )
        .exits(0);
    }
    sandbox.ok("sweep spec.toml --out local");
    assert_eq!(
        sandbox.read("it's 100%/runs.csv"),
        sandbox.read("local/runs.csv")
    );
}

#[test]
fn uncrossed_lists_are_read_side_by_side_and_can_grow() {
    let sandbox = Sandbox::new();
    let write = |stiffness: &str, temperature: &str| {
        let top = "base = 'small.toml'\ncross = false\nset.mcs = 5\n[vary]";
        let lists = format!("substrate.young_pa = {stiffness}\ncell.temperature = {temperature}");
        sandbox.write("spec.toml", format!("{top}\n{lists}"));
    };
    write("[1e3, 1e3]", "[1, 2, 3]");
    let command = "sweep spec.toml --out a";
    sandbox
        .refuses(command)
        .says("cell.temperature: has 3 values");
    write("[1e3, 1e3]", "[1, 1]");
    sandbox.refuses(command).says("listed twice");
    write("[1e3, 5e3]", "[1, 2]");
    sandbox.ok(command);
    write("[1e3, 5e3]", "[2, 1]");
    sandbox
        .refuses(command)
        .says("it has the point cell.temperature=1,");
    write("[1e3, 5e3, 1e3]", "[1, 2, 2]");
    sandbox.ok(command).says("3 runs, 1 of them to do");
    assert_eq!(
        sandbox.column("a/runs.csv", "substrate.young_pa"),
        [1e3, 5e3, 1e3]
    );
    assert_eq!(
        sandbox.column("a/runs.csv", "cell.temperature"),
        [1.0, 2.0, 2.0]
    );
    assert!(
        sandbox
            .ok("report a")
            .stdout
            .contains("other keys vary too")
    );
}

#[test]
fn a_limit_on_threads_holds_unless_jobs_says_otherwise() {
    let sandbox = Sandbox::new();
    sandbox.write("spec.toml", "base = 'small.toml'\nseeds = 3\nset.mcs = 1");
    for variable in [
        "RAYON_NUM_THREADS",
        "OMP_NUM_THREADS",
        "SLURM_CPUS_PER_TASK",
    ] {
        for (option, said) in [(None, "1 at a time"), (Some("--jobs=3"), "3 at a time")] {
            let mut command = sandbox.command(crate::sandbox::PROGRAM);
            let out = format!("--out={variable} {said}");
            command
                .args(["sweep", "spec.toml", &out])
                .args(option)
                .env(variable, "1");
            crate::sandbox::Outcome::of_command(&mut command)
                .exits(0)
                .says(said);
        }
    }
}
