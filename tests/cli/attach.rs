//! Tests that watch and steer a run from other processes, with `celltop attach` and `celltop ctl`.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use rustix::process::Signal;

use crate::pty::Pty;
use crate::sandbox::{Outcome, PROGRAM, Sandbox, eventually, signal};

#[test]
fn ctl_returns_once_the_run_has_acted() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox
            .ok("run small.toml --mcs 1e9 --detach --paused --out a")
            .stdout,
        "a\n"
    );
    assert_eq!(sandbox.ok("ctl a step").stdout, "paused at MCS 1\n");
    assert_eq!(sandbox.ok("ctl a step 300").stdout, "paused at MCS 301\n");
    assert_eq!(sandbox.rows("a/metrics.csv").len(), 302);
    sandbox.ok("ctl a checkpoint");
    assert!(sandbox.path("a/checkpoint.bin").exists());
    sandbox
        .run("ctl a set lattice.width=90")
        .exits(2)
        .says("cannot change during a run");
    assert!(sandbox.ok("ctl a continue").stdout.starts_with("running"));
    assert!(sandbox.ok("ctl a pause").stdout.starts_with("paused"));

    let pid = sandbox.status("a")["pid"].as_u64().unwrap() as u32;
    signal(pid, Signal::STOP);
    sandbox
        .run("ctl a step --timeout 0.3")
        .exits(1)
        .says("did not act");
    signal(pid, Signal::CONT);
    let mcs = sandbox.mcs("a");
    assert_eq!(
        sandbox.ok("ctl a stop").stdout,
        format!("stopped at MCS {mcs}\n")
    );
    sandbox.ok(&format!("resume a --mcs {mcs}"));
}

#[test]
fn a_doubtful_value_gets_its_warning_however_it_is_set() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --detach --paused --out a");
    for (setting, warning) in [
        (
            "adhesion.pool_bonds=1e9",
            "adhesion.pool_bonds: a pool of 1e9 overfills",
        ),
        (
            "substrate.period_um=20",
            "substrate.period_um has no effect",
        ),
    ] {
        sandbox
            .ok(&format!("check --set {setting}"))
            .says(&format!("warning: {warning}"));
        sandbox
            .ok(&format!("ctl a set {setting}"))
            .says(&format!("warning: {warning}"));
        sandbox.write("later.toml", format!("[[schedule]]\nmcs = 7\n{setting}"));
        sandbox
            .ok("check later.toml")
            .says(&format!("warning: schedule at MCS 7: {warning}"));
    }
    assert_eq!(sandbox.ok("ctl a set cell.temperature=3").stderr, "");
}

#[test]
fn several_viewers_see_one_run_and_leaving_ends_only_their_pause() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 1e9 --detach --out a");
    let mut first = Pty::celltop(&sandbox, "attach a");
    let mut second = Pty::celltop(&sandbox, "attach a");
    second.expect("running");
    let mcs = first.expect("running").press(" ").expect("paused").mcs();
    second.expect("paused").press("n");
    first.expect(&format!("MCS {} of", mcs + 1));
    second
        .press("e7000\r")
        .expect("7000 Pa after MCS")
        .press("q")
        .exits(0);
    first
        .expect("7 kPa")
        .press("g0\r")
        .expect("REPLAY  MCS 0 of");
    assert_eq!(sandbox.status("a")["state"], "paused");
    first.press("q").exits(0);
    sandbox.await_state("a", "running");
}

#[test]
fn the_pause_of_a_viewer_that_vanished_ends() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 1e9 --detach --out a");
    let mut viewer = Pty::celltop(&sandbox, "attach a");
    viewer.expect("running").press(" ").expect("paused");
    signal(viewer.child.process_id().unwrap(), Signal::KILL);
    sandbox.await_state("a", "running");
    eventually("its file to be cleared away", || {
        !sandbox
            .names_in("a")
            .iter()
            .any(|name| name.starts_with("viewer-"))
    });
}

#[test]
fn a_forgotten_pause_ends() {
    Sandbox::new()
        .ok("run small.toml --mcs 5 --paused --set run.pause_limit_s=0.3")
        .says("paused at MCS 0")
        .says("finished");
}

#[test]
fn who_can_only_read_can_watch_but_not_steer() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --detach --paused --out a");
    fs::copy(PROGRAM, sandbox.path("celltop")).unwrap();
    [("", 0o755), ("a", 0o555)]
        .into_iter()
        .for_each(|(name, mode)| {
            fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap()
        });
    let as_reader = |arguments: &str| {
        let mut command = sandbox.command(sandbox.path("celltop"));
        command.args(arguments.split(' '));
        // Permissions do not bind root.
        if rustix::process::geteuid().is_root() {
            command.uid(65534).gid(65534);
        }
        let mut child = None;
        // The copy cannot run while another test's child still has it open from a fork.
        eventually("the copy to start", || {
            child = command.spawn().ok();
            child.is_some()
        });
        Outcome::of(child.unwrap())
    };
    assert!(as_reader("status a").exits(0).stdout.contains("paused"));
    as_reader("ctl a continue")
        .exits(1)
        .says("write permission");
    fs::set_permissions(sandbox.path("a"), Permissions::from_mode(0o755)).unwrap();
    assert_eq!(sandbox.status("a")["state"], "paused");
}

#[test]
fn a_finished_run_can_be_looked_at_with_and_without_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("run-v1");
    let before = sandbox.names_in("run-v1");
    let mut viewer = Pty::celltop(&sandbox, "attach run-v1");
    viewer
        .expect("finished  MCS 120")
        .press("n")
        .expect("celltop resume run-v1")
        .press("\x1b[H")
        .expect("REPLAY  MCS 0 of");
    viewer
        .press(" ")
        .expect("REPLAY ▶")
        .expect("finished  MCS 120")
        .press("q")
        .exits(0);
    for command in ["status", "attach"] {
        let printed = sandbox.ok(&format!("{command} run-v1")).stdout;
        assert!(
            printed.contains("120/120 100%")
                && printed.contains("████")
                && printed.trim_end().ends_with("µm"),
            "{printed}"
        );
    }
    assert!(sandbox.ok("status run-v1 --ascii").stdout.is_ascii());
    assert_eq!(sandbox.names_in("run-v1"), before);
    assert!(sandbox.ok("attach .").stdout.contains("run-v1  finished"));
    sandbox
        .run("attach run-v1/inputs")
        .exits(2)
        .says("not a run directory");
}
