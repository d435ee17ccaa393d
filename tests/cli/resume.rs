//! Tests that interrupt a run with kills, signals and a full disk, and check that it goes on as if
//! nothing had happened.

use std::fs;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rustix::process::Signal;

use crate::recovery::with_a_run;
use crate::sandbox::{Outcome, PROGRAM, Sandbox, eventually, signal};

/// So many kills must hit a process that has made new steps, and has more to make.
const KILLS_PARTWAY: usize = 20;

/// Kills and resumes runs until enough kills have taken effect. If the machine is so fast that a
/// run ends before that, a longer one follows.
fn kills_change_nothing(settings: &str, seed: u64) {
    let mut moments = Pcg64::seed_from_u64(seed);
    let mut kills_left = KILLS_PARTWAY;
    let mut mcs = 1500;
    eventually("enough kills to hit a run partway", || {
        kills_left -= kill_and_resume(settings, mcs, kills_left, &mut moments);
        mcs *= 2;
        kills_left == 0
    });
}

/// Takes one run to its end through kills, and compares it with an unbroken one. Returns how many
/// kills hit it partway, which is at most `wanted`.
fn kill_and_resume(settings: &str, mcs: usize, wanted: usize, moments: &mut Pcg64) -> usize {
    let sandbox = Sandbox::new();
    // Checkpoints this close together take much of the time, so kills land in them.
    let start = format!(
        "run small.toml --mcs {mcs} --set run.checkpoint_interval_s=0.01 --set \
         run.frame_interval_mcs=100 {settings} --out"
    );
    sandbox.ok(&format!("{start} unbroken"));
    let written_mcs = || {
        let metrics = fs::read_to_string(sandbox.path("broken/metrics.csv")).unwrap_or_default();
        // The header and the row of MCS 0 are no steps.
        metrics.lines().skip(2).count()
    };

    let mut child = sandbox.spawn(&format!("{start} broken"));
    eventually("the run to begin", || {
        sandbox.path("broken/config.toml").exists()
    });
    let mut kills = 0;
    let mut furthest_mcs = 0;
    let mut waits_for_a_step = false;
    while kills < wanted && furthest_mcs < mcs {
        // Every other kill waits for a new step, so that the run gets on however slow the machine
        // is. The rest may land while the process starts up or recovers.
        if waits_for_a_step {
            eventually("a new step", || {
                written_mcs() > furthest_mcs || child.try_wait().unwrap().is_some()
            });
        }
        waits_for_a_step = !waits_for_a_step;
        // This waits for nothing: the run is left alone so that the kill comes at a random moment.
        std::thread::sleep(Duration::from_micros(moments.next_u64() % 70_000));
        child.kill().unwrap();

        let outcome = Outcome::of(child);
        assert!(
            matches!(outcome.code, None | Some(0)) && !outcome.stderr.contains("damaged"),
            "{}",
            outcome.stderr
        );
        let reached_mcs = written_mcs();
        if outcome.code.is_some() {
            assert_eq!(
                reached_mcs, mcs,
                "the run ended by itself, but not at its end"
            );
        } else if furthest_mcs < reached_mcs && reached_mcs < mcs {
            kills += 1;
        }
        furthest_mcs = furthest_mcs.max(reached_mcs);
        child = sandbox.spawn("resume broken");
    }

    Outcome::of(child).exits(0);
    for file in ["metrics.csv", "frames.bin", "cells.csv"] {
        assert!(
            fs::read(sandbox.path("broken").join(file)).ok()
                == fs::read(sandbox.path("unbroken").join(file)).ok(),
            "{file}"
        );
    }
    kills
}

#[test]
fn kills_change_nothing_without_feedback() {
    kills_change_nothing("--set feedback.mode=none", 1);
}

#[test]
fn kills_change_nothing_with_adhesion_feedback() {
    kills_change_nothing("--set lattice.width=120", 2);
}

#[test]
fn kills_change_nothing_with_traction_feedback() {
    kills_change_nothing("--set feedback.mode=traction --set feedback.strength=5", 3);
}

#[test]
fn kills_change_nothing_on_a_noisy_gradient() {
    kills_change_nothing(
        "--set substrate.slope_pa_per_um=80 --set substrate.noise_pa=500",
        4,
    );
}

#[test]
fn kills_change_nothing_of_a_crawling_cell() {
    kills_change_nothing(
        "--set polarity.strength=0.4 --set polarity.persistence_s=100",
        6,
    );
}

#[test]
fn kills_change_nothing_with_several_cells_of_two_types() {
    kills_change_nothing(
        "--set population.layout=random --set population.count=3 --set population.spacing_um=30 \
         --set cell.radius_um=12 --set cell.contraction=0.002 --set cell.line_tension=1000 --set \
         types.hot.share=0.5 --set types.hot.cell.temperature=4 --set population.cohesion=0.3",
        5,
    );
}

#[test]
fn an_extended_run_equals_a_long_one_even_after_its_window_has_moved() {
    let sandbox = Sandbox::new();
    sandbox.ok("run traction-feedback --seed 1 --mcs 400 --out long");
    sandbox.ok("run traction-feedback --seed 1 --mcs 0 --out extended");
    for mcs in [150, 333, 400] {
        sandbox.ok(&format!("resume extended --mcs {mcs}"));
    }
    assert_eq!(
        sandbox.read("extended/metrics.csv"),
        sandbox.read("long/metrics.csv")
    );
    assert_eq!(
        sandbox.read("extended/config.toml"),
        sandbox.read("long/config.toml")
    );
    sandbox
        .run("resume extended --mcs 10")
        .exits(2)
        .says("at MCS 400 already");
}

#[test]
fn a_damaged_checkpoint_is_reported_and_the_one_before_is_used() {
    let sandbox = with_a_run();
    sandbox.write(
        "a/checkpoint.bin",
        &sandbox.bytes("a/checkpoint.bin")[..900],
    );
    sandbox
        .ok("resume a --mcs 50")
        .says("checkpoint.bin is damaged")
        .says("the checkpoint before, at MCS 20");
    ["a/checkpoint.bin", "a/checkpoint-previous.bin"]
        .into_iter()
        .for_each(|file| sandbox.write(file, ""));
    sandbox.ok("resume a --mcs 60").says("repeated from MCS 0");
    assert_eq!(
        sandbox.read("a/metrics.csv"),
        sandbox.read("unbroken/metrics.csv")
    );
}

#[test]
fn edited_physics_is_refused_but_a_later_schedule_is_taken() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 20 --out a");
    let config = sandbox.read("a/config.toml");
    sandbox.write(
        "a/config.toml",
        config.replace("young_pa = 50000.0", "young_pa = 9.0"),
    );
    sandbox
        .run("resume a --mcs 30")
        .exits(2)
        .says("substrate.young_pa: was 50000");
    sandbox.write(
        "a/config.toml",
        config + "[[schedule]]\nmcs = 20\nsubstrate.young_pa = 900\n",
    );
    sandbox.ok("resume a --mcs 30");
    sandbox.ok("run a/config.toml --out b");
    assert_eq!(sandbox.read("a/metrics.csv"), sandbox.read("b/metrics.csv"));
}

#[test]
fn signals_and_the_wall_time_checkpoint_and_exit_75() {
    let sandbox = Sandbox::new();
    sandbox
        .run("run small.toml --mcs 1e9 --wall-time 0.3 --out a")
        .exits(75)
        .says("wall-time limit")
        .says("celltop resume a");
    for (sent, name) in [
        (Signal::TERM, "SIGTERM"),
        (Signal::USR1, "SIGUSR1"),
        (Signal::INT, "SIGINT"),
    ] {
        let child = sandbox.spawn("resume a");
        sandbox.await_state("a", "running");
        signal(child.id(), Signal::HUP);
        sandbox.ok("ctl a continue");
        signal(child.id(), sent);
        Outcome::of(child)
            .exits(75)
            .says(&format!("stopped by {name}"));
        assert_eq!(sandbox.status("a")["state"], "stopped");
        assert_eq!(
            sandbox.rows("a/metrics.csv").len() as u64,
            sandbox.mcs("a") + 1
        );
    }
}

#[test]
fn a_second_signal_ends_a_long_step_at_once() {
    for sent in [Signal::INT, Signal::TERM] {
        let sandbox = Sandbox::new();
        let slow = "[[schedule]]\nmcs = 5\nadhesion.growth_time_s = 1e4";
        sandbox.write(
            "slow.toml",
            format!("{}run.kernels = 'plain'\n{slow}", crate::sandbox::SMALL),
        );
        sandbox.ok("run slow.toml --mcs 5 --out a");
        let checkpoint = sandbox.bytes("a/checkpoint.bin");
        let mut child = sandbox.spawn("resume a --mcs 6");
        sandbox.await_state("a", "running");
        eventually("the end", || {
            // This wait polls slowly, because signals in quick succession count as one.
            std::thread::sleep(Duration::from_millis(200));
            signal(child.id(), sent);
            child.try_wait().unwrap().is_some()
        });
        assert_eq!(
            std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()),
            Some(sent.as_raw())
        );
        assert!(sandbox.bytes("a/checkpoint.bin") == checkpoint);
        sandbox
            .run("resume a --wall-time 0")
            .exits(75)
            .says("at MCS 5 of 6");
    }
}

#[test]
fn a_second_writer_is_told_who_has_the_run_until_that_one_is_killed() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("run small.toml --paused --mcs 50 --out a");
    sandbox.await_state("a", "paused");
    for again in ["resume a", "run small.toml --out a"] {
        sandbox
            .run(again)
            .exits(2)
            .says(&format!("process {} on ", child.id()));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(sandbox.status("a")["state"], "failed");
    sandbox.run("ctl a pause").exits(1).says("did not act");
    sandbox.ok("resume a");
}

#[test]
fn a_full_disk_stops_the_run_and_leaves_it_resumable() {
    let sandbox = Sandbox::new();
    let start = "run small.toml --mcs 300 --set run.checkpoint_interval_s=0.01 --set \
         run.frame_interval_mcs=2 --out";
    let limited = format!("ulimit -f 400; exec \"$0\" {start} a");
    Outcome::of_command(sandbox.command("sh").args(["-c", &limited, PROGRAM]))
        .exits(1)
        .says("cannot write a/frames.bin")
        .says("free some space")
        .says("celltop resume a");
    assert_eq!(sandbox.status("a")["state"], "failed");
    sandbox.ok("resume a");
    sandbox.ok(&format!("{start} b"));
    assert_eq!(sandbox.read("a/metrics.csv"), sandbox.read("b/metrics.csv"));
}

#[test]
fn a_moved_run_resumes_without_its_original_inputs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "lab/gel.toml",
        format!(
            "{}[substrate]\nkind = 'map'\nmap_file = 'my gel.csv'\nmap_pixel_um = 75",
            crate::sandbox::SMALL
        ),
    );
    sandbox.write("lab/my gel.csv", "5000,9000\n20000,700\n");
    sandbox.ok("run lab/gel.toml --mcs 20 --out long");
    sandbox.ok("run lab/gel.toml --mcs 10 --out a");
    fs::remove_dir_all(sandbox.path("lab")).unwrap();
    fs::rename(sandbox.path("a"), sandbox.path("moved")).unwrap();
    // The original is only a record, and is never read again.
    let [original, grid] = sandbox.names_in("moved/inputs").try_into().unwrap();
    assert_eq!(grid, format!("{original}.grid"));
    assert_eq!(
        sandbox.read(&format!("moved/inputs/{original}")),
        "5000,9000\n20000,700\n"
    );
    sandbox.write(&format!("moved/inputs/{original}"), "no map");
    sandbox.ok("resume moved --mcs 20");
    assert_eq!(
        sandbox.read("moved/metrics.csv"),
        sandbox.read("long/metrics.csv")
    );
    sandbox.write(&format!("moved/inputs/{grid}"), "1e3,1e3\n1e3,1e3");
    sandbox
        .run("resume moved --mcs 30")
        .exits(2)
        .says("has changed since the run began");
}

#[test]
fn a_run_of_format_1_resumes_and_its_seed_still_means_the_same() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("run-v1");
    let stored = sandbox.read("run-v1/metrics.csv");
    assert!(
        !sandbox
            .ok("resume run-v1 --mcs 130")
            .stderr
            .contains("warning")
    );
    assert!(sandbox.read("run-v1/metrics.csv").starts_with(&stored));
    sandbox.ok("run run-v1/config.toml --out again");
    // It keeps its own columns, and a new run has more.
    let old = sandbox.rows("run-v1/metrics.csv");
    let new = sandbox.rows("again/metrics.csv");
    assert!(old[130].len() == 10 && new[130].contains_key("aspect_ratio"));
    assert_eq!(
        sandbox.column("again/metrics.csv", "x_um"),
        sandbox.column("run-v1/metrics.csv", "x_um")
    );
}

#[test]
fn a_run_of_format_3_keeps_its_labels_its_mask_and_its_map() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("run-v3-inputs");
    let config = sandbox.read("run-v3-inputs/config.toml");
    sandbox.ok("run run-v3-inputs/config.toml --out again");
    assert!(sandbox.read("again/config.toml").contains("scan.csv.grid"));
    for run in ["run-v3-inputs", "again"] {
        sandbox
            .ok(&format!("check {run}/config.toml"))
            .says("10800 µm² (1728 sites) in 1 piece")
            .says("3 cells of 750 to 806 µm², median 781")
            .says("least 8.7 kPa, median 17.4 kPa, greatest 26.1 kPa, from 3 x 3 pixels of 50 µm");
    }
    sandbox.ok("resume run-v3-inputs");
    assert_eq!(sandbox.read("run-v3-inputs/config.toml"), config);

    // As the release that stored it went on.
    for run in ["run-v3-inputs", "again"] {
        sandbox.ok(&format!("resume {run} --mcs 30"));
        for column in ["area_um2", "x_um", "adhesions"] {
            assert_eq!(
                sandbox.column(&format!("{run}/metrics.csv"), column),
                sandbox.column("run-v3-inputs/metrics-to-30.csv", column)
            );
        }
        assert_eq!(
            sandbox.column(&format!("{run}/cells.csv"), "cell")[9..],
            [3.0, 7.0, 12.0]
        );
    }
}

#[test]
fn a_sweep_of_format_3_over_maps_keeps_its_points_and_seeds_as_it_is_extended() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("sweep-v3-inputs");
    let runs = "sweep-v3-inputs/sweep/runs.csv";
    let stored = sandbox.rows(runs);
    let spec = sandbox.read("sweep-v3-inputs/sweep.toml");
    sandbox.write("sweep-v3-inputs/sweep.toml", format!("seeds = 2\n{spec}"));
    for spec in ["sweep.toml", "sweep/sweep.toml"] {
        sandbox.ok(&format!(
            "sweep sweep-v3-inputs/{spec} --out sweep-v3-inputs/sweep"
        ));
        let rows = sandbox.rows(runs);
        assert!(rows.len() == 4 && rows.iter().all(|row| row["state"] == "finished"));
        for column in ["substrate.map_file", "seed", "area_um2", "path"] {
            assert_eq!(
                [&rows[0][column], &rows[2][column]],
                [&stored[0][column], &stored[1][column]]
            );
        }
    }
}
