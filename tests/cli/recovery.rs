//! Tests that resume a run whose files the user has changed.

use crate::sandbox::Sandbox;

/// `a` is at MCS 40 with a checkpoint before at 20, and `unbroken` at 60.
pub fn with_a_run() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 60 --out unbroken");
    sandbox.ok("run small.toml --mcs 20 --out a");
    sandbox.ok("resume a --mcs 40");
    sandbox
}

#[track_caller]
fn assert_is_whole(sandbox: &Sandbox) {
    for file in ["metrics.csv", "frames.bin"] {
        assert!(
            sandbox.bytes(&format!("a/{file}")) == sandbox.bytes(&format!("unbroken/{file}")),
            "{file}"
        );
    }
}

#[test]
fn metrics_that_were_saved_again_go_on_from_the_checkpoint() {
    let savers: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{}", text.trim_end().replace('\n', "\r")).into(),
        |text| format!("sep=;\n{}", text.replace(',', ";").replace('.', ",")).into(),
        |text| {
            format!("\u{feff}{}", text.replace(',', "\t"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| {
            text.lines()
                .map(|row| format!("\"index\",\"{}\"\n", row.replace(',', "\",\"")))
                .collect::<String>()
                .into()
        },
        |text| format!("{text}checked on Monday\n").into(),
    ];
    for save in savers {
        let sandbox = with_a_run();
        let saved = save(&sandbox.read("a/metrics.csv"));
        sandbox.write("a/metrics.csv", &saved);
        let resumed = sandbox
            .ok("resume a --mcs 60")
            .says("saved by another program, and is written anew");
        assert!(
            !resumed.stderr.contains("damaged") && !resumed.stderr.contains("repeated"),
            "{}",
            resumed.stderr
        );
        assert_is_whole(&sandbox);
        assert_eq!(
            sandbox
                .files_in("a/earlier-1")
                .into_values()
                .collect::<Vec<_>>(),
            [saved]
        );
    }
}

#[test]
fn metrics_with_rows_missing_are_refused_until_the_user_asks_to_repeat() {
    let sandbox = with_a_run();
    let whole = sandbox.read("a/metrics.csv");
    let without =
        |mcs: usize| whole.replace(&format!("{}\n", whole.lines().nth(mcs + 1).unwrap()), "");
    for (saved, cause) in [
        (without(7), "lacks the row of MCS 7"),
        (without(40), "lacks the row of MCS 40"),
        (
            whole.replace("\n40,40,", "\n40,40,1"),
            "has other values at MCS 40",
        ),
        (whole.replace("x_um,", ""), "has no header"),
    ] {
        sandbox.write("a/metrics.csv", saved);
        sandbox
            .refuses("resume a --mcs 60")
            .says(cause)
            .says("--from-start");
    }
    sandbox.remove("a/metrics.csv");
    sandbox.write("a/metrics.csv.gz", "packed");
    sandbox
        .refuses("resume a --mcs 60")
        .says("metrics.csv is missing")
        .says("unpack it");

    let before = sandbox.files_in("a");
    sandbox
        .ok("resume a --mcs 60 --from-start")
        .says("kept in a/earlier-1");
    assert_is_whole(&sandbox);
    let kept = sandbox.files_in("a/earlier-1");
    assert!(kept.len() == 4 && kept.iter().all(|(name, bytes)| before[name] == *bytes));
    assert_eq!(sandbox.ok("status").stdout.lines().count(), 3);
}

#[test]
fn without_checkpoints_nothing_is_cut() {
    let sandbox = with_a_run();
    let rows = sandbox.read("a/metrics.csv");
    sandbox.remove("a/checkpoint.bin");
    sandbox
        .refuses("resume a --mcs 30")
        .says("at MCS 40 already");
    sandbox.remove("a/checkpoint-previous.bin");
    sandbox
        .refuses("resume a --mcs 5")
        .says("at MCS 40 already");
    let before = sandbox.files_in("a");
    sandbox
        .ok("resume a --wall-time 0")
        .says("finished at MCS 40");
    assert!(sandbox.files_in("a") == before);
    sandbox.remove("a/snapshot.bin");
    sandbox
        .refuses("resume a --mcs 5")
        .says("at MCS 40 already");
    sandbox.ok("resume a --mcs 60").says("repeated from MCS 0");
    assert_eq!(sandbox.read("a/earlier-1/metrics.csv"), rows);
    assert_is_whole(&sandbox);
}

#[test]
fn going_back_to_the_checkpoint_before_keeps_the_later_steps() {
    let sandbox = with_a_run();
    let before = sandbox.files_in("a");
    sandbox.remove("a/checkpoint.bin");
    sandbox
        .run("resume a --wall-time 0")
        .exits(75)
        .says("the checkpoint before, at MCS 20");
    let kept = sandbox.files_in("a/earlier-1");
    assert!(kept.len() == 3 && kept.iter().all(|(name, bytes)| before[name] == *bytes));
    sandbox.ok("resume a --mcs 60");
    assert_is_whole(&sandbox);
}

#[test]
fn a_damaged_recording_is_not_cut_further() {
    let sandbox = with_a_run();
    let mut frames = sandbox.bytes("a/frames.bin");
    *frames.last_mut().unwrap() ^= 1;
    sandbox.write("a/frames.bin", &frames);
    sandbox.ok("resume a --mcs 60");
    assert!(sandbox.bytes("a/frames.bin").starts_with(&frames));
}

#[test]
fn a_finished_run_of_a_sweep_keeps_its_result() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("sweep-v1");
    let before = sandbox.files_in("sweep-v1");
    sandbox
        .ok("resume sweep-v1/runs/substrate.young_pa=5000/001 --wall-time 0")
        .says("finished at MCS 60");
    assert!(sandbox.files_in("sweep-v1") == before);
}

#[test]
fn a_sweep_repeats_a_run_that_lost_its_rows_and_keeps_the_old_files() {
    let sandbox = Sandbox::new();
    sandbox.write("spec.toml", "base = 'small.toml'\nset.mcs = 3000");
    let sweep = sandbox.spawn("sweep spec.toml --out a");
    sandbox.await_state("a/runs/base/001", "running");
    sandbox.ok("ctl a/runs/base/001 stop");
    crate::sandbox::Outcome::of(sweep).exits(75);
    let checkpoint = sandbox.bytes("a/runs/base/001/checkpoint.bin");
    sandbox.remove("a/runs/base/001/metrics.csv");
    sandbox
        .ok("sweep spec.toml --out a")
        .says("metrics.csv is missing; the run is repeated from MCS 0");
    assert!(sandbox.bytes("a/runs/base/001/earlier-1/checkpoint.bin") == checkpoint);
}

#[test]
fn the_users_own_config_and_metrics_are_not_taken_for_a_run() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "lab/config.toml",
        format!("# mine\n{}", crate::sandbox::SMALL),
    );
    sandbox
        .refuses("resume lab --mcs 3")
        .says("config.toml was not written by a run");
    sandbox.write("lab/config.toml", sandbox.ok("check small.toml").stdout);
    sandbox.write("lab/metrics.csv", "epoch,loss\n1,0.5\n");
    sandbox
        .refuses("resume lab --mcs 3")
        .says("metrics.csv was not written by a run");
}
