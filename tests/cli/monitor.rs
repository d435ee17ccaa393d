//! Tests that press keys in the monitor of `celltop run`, and resize, stall or close its terminal.

use std::time::Duration;

use portable_pty::PtySize;
use rustix::process::Signal;

use crate::pty::Pty;
use crate::sandbox::{PROGRAM, Sandbox, eventually, signal};

#[test]
fn pause_step_by_exactly_one_and_quit() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "");
    pty.expect("running")
        .expect("hydrostatic stress")
        .press(" ")
        .expect("paused");
    let mcs = pty.mcs();
    // While the run is paused nothing happens for a while: no step, and not a byte on the link.
    assert!(
        !pty.shows_within(&format!("MCS {} of", mcs + 1), Duration::from_millis(300)),
        "the harness must be able to fail"
    );
    assert_eq!(pty.listen(Duration::from_millis(700)), 0);
    assert_eq!(
        pty.press("n").expect(&format!("MCS {} of", mcs + 1)).mcs(),
        mcs + 1
    );
    assert_eq!(
        pty.press("12n")
            .expect(&format!("MCS {} of", mcs + 13))
            .mcs(),
        mcs + 13
    );
    pty.press("q")
        .exits(0)
        .expect("celltop resume runs/elongation-");
    assert_eq!(
        (
            sandbox.status("runs")["state"].as_str(),
            sandbox.mcs("runs")
        ),
        (Some("stopped"), mcs + 13)
    );
}

#[test]
fn a_watched_and_steered_run_is_repeated_by_its_config() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "run small.toml --mcs 40 --paused --out a");
    pty.expect("MCS 0 of 40")
        .press("g15\r")
        .expect("MCS 15 of")
        .press("e900\r")
        .expect("900 Pa after MCS 15");
    pty.press(" ")
        .expect("finished")
        .press("n")
        .expect("MCS 41 of 41")
        .press(" ")
        .expect("MCS 81 of 81");
    pty.press("b")
        .expect("REPLAY")
        .press("p")
        .expect("saved celltop-mcs-")
        .press("q")
        .exits(0);
    assert!(
        sandbox
            .read("a/config.toml")
            .ends_with("[[schedule]]\nmcs = 15\nsubstrate.young_pa = 900.0\n")
    );
    sandbox.ok("run a/config.toml --out b");
    sandbox.ok("run small.toml --mcs 81 --out unsteered");
    let [steered, repeated, unsteered] =
        ["a", "b", "unsteered"].map(|run| sandbox.rows(&format!("{run}/metrics.csv")));
    assert!(
        steered == repeated && steered[..16] == unsteered[..16] && steered[16] != unsteered[16]
    );
}

#[test]
fn a_run_pauses_at_the_first_step_that_meets_a_condition() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "run --seed 1 --paused --out a");
    pty.expect("paused")
        .press("uarea > 3000\rV")
        .expect("reached area_um2 > 3000")
        .press("q")
        .exits(0);
    let areas = sandbox.column("a/metrics.csv", "area_um2");
    assert_eq!(
        areas.iter().position(|&area| area > 3000.0),
        Some(areas.len() - 1)
    );
}

#[test]
fn the_screen_follows_a_resize_and_a_signal_restores_it() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "run small.toml --paused --out a");
    pty.expect("hydrostatic stress")
        .master
        .resize(PtySize {
            cols: 39,
            rows: 8,
            ..PtySize::default()
        })
        .unwrap();
    pty.expect("too small");
    signal(pty.child.process_id().unwrap(), Signal::TERM);
    pty.exits(75).expect("stopped by SIGTERM");
}

#[test]
fn an_error_restores_the_terminal() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "run small.toml --paused --out a");
    pty.expect("paused");
    std::fs::remove_dir_all(sandbox.path("a")).unwrap();
    pty.press("n").exits(1).expect("error: ");
}

/// The names of the threads that are running or ready to run at almost every look.
#[cfg(target_os = "linux")]
pub fn busy_threads(pid: u64) -> Vec<String> {
    let mut busy = std::collections::BTreeMap::<String, u32>::new();
    for _ in 0..40 {
        for task in std::fs::read_dir(format!("/proc/{pid}/task")).unwrap() {
            let stat =
                std::fs::read_to_string(task.unwrap().path().join("stat")).unwrap_or_default();
            let Some((name, rest)) = stat
                .split_once('(')
                .and_then(|(_, rest)| rest.split_once(") "))
            else {
                continue;
            };
            *busy.entry(name.to_owned()).or_default() += u32::from(rest.starts_with('R'));
        }
        // The interval at which the threads are polled.
        std::thread::sleep(Duration::from_millis(20));
    }
    busy.into_iter()
        .filter(|(_, looks)| *looks > 30)
        .map(|(name, _)| name)
        .collect()
}

#[test]
#[cfg(target_os = "linux")]
fn a_paused_run_goes_on_when_its_terminal_closes_and_no_thread_spins() {
    // Under setsid the terminal is not the controlling one, so no SIGHUP comes.
    for launcher in [&[][..], &["setsid", "--wait"]] {
        let sandbox = Sandbox::new();
        let mut pty = Pty::new(
            &sandbox,
            &[
                launcher,
                &[
                    PROGRAM,
                    "run",
                    "small.toml",
                    "--paused",
                    "--mcs",
                    "1e9",
                    "--out",
                    "a",
                ],
            ]
            .concat(),
        );
        pty.expect("paused");
        let _child = pty.hang_up();
        eventually("the run to go on", || sandbox.mcs("a") > 100);
        assert_eq!(
            busy_threads(sandbox.status("a")["pid"].as_u64().unwrap()),
            ["simulation"]
        );
        sandbox.ok("ctl a stop");
    }
}

#[test]
fn a_stalled_terminal_holds_up_neither_the_run_nor_a_backlog() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "run small.toml --mcs 6000 --out a");
    // The program holds frames back only from a terminal that it knows to answer.
    pty.expect("running")
        .wait_for("a few answered frames", |pty| pty.queries() >= 5);
    pty.press("+++++").expect("unlimited");
    pty.answers = false;
    sandbox.await_state("a", "finished");
    // For a while nothing may come but the frame that was on its way.
    pty.listen(Duration::from_millis(300));
    assert!(!pty.text().contains("finished"));
    pty.answers = true;
    pty.press("\x1b[0n").expect("finished").press("q").exits(0);
}

#[test]
fn the_detach_key_hands_the_run_to_the_background() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "run small.toml --mcs 500 --paused --out a");
    pty.expect("paused")
        .press("7n")
        .expect("MCS 7 of")
        .press("d")
        .exits(0)
        .expect("celltop attach a");
    drop(pty);
    sandbox.await_state("a", "finished");
    sandbox.ok("run small.toml --mcs 500 --out b");
    assert_eq!(sandbox.read("a/metrics.csv"), sandbox.read("b/metrics.csv"));
}

#[test]
fn ctrl_z_gives_the_shell_its_terminal_and_fg_takes_it_back() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::new(
        &sandbox,
        &[
            "bash",
            "--norc",
            "--noprofile",
            "--noediting",
            "+o",
            "history",
            "-i",
        ],
    );
    pty.expect("prompt> ")
        .press(&format!("'{PROGRAM}' run small.toml --paused --out a\r"))
        .expect("MCS 0 of");
    pty.press("\x1a").expect("Stopped");
    assert!(!pty.terminal.screen().alternate_screen());
    pty.press("bg; echo sum $((40 + 2))\r").expect("sum 42");
    sandbox.ok("ctl a step 2");
    pty.press("fg\r")
        .expect("MCS 2 of")
        .press("n")
        .expect("MCS 3 of")
        .press("q")
        .expect("celltop resume a");
    pty.press("exit\r").exits(0);
}

#[test]
fn a_dumb_terminal_gets_plain_lines_and_redirected_input_still_gets_keys() {
    let sandbox = Sandbox::new();
    let mut dumb = Pty::new(
        &sandbox,
        &[
            "env",
            "TERM=dumb",
            PROGRAM,
            "run",
            "small.toml",
            "--mcs",
            "5",
            "--no-save",
        ],
    );
    assert!(
        !dumb
            .exits(0)
            .expect("finished at MCS 5")
            .received
            .contains(&0x1b)
    );
    let mut redirected = Pty::new(
        &sandbox,
        &[
            "sh",
            "-c",
            "exec \"$0\" run small.toml --paused --no-save --ascii </dev/null",
            PROGRAM,
        ],
    );
    assert!(
        redirected
            .expect("MCS 0 of")
            .press("n")
            .expect("MCS 1 of")
            .received
            .is_ascii()
    );
    redirected.press("q").exits(0);
    Pty::celltop(&sandbox, "run small.toml --mcs 1e9 --headless --no-save")
        .expect("] ")
        .expect("% MCS")
        .press("\x03")
        .exits(1);
}

#[test]
fn pasted_text_and_the_keypad_never_quit() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::celltop(&sandbox, "run small.toml --paused");
    pty.expect("paused")
        .press("\x1b[200~qstat -u me\r\x1b[201~")
        .expect("pasted text was ignored");
    pty.press("\x1bq\x1b[q\x1bP>|q\x1b\\");
    // The keypad's 1, 2 and Enter take twelve steps.
    pty.press("\x1bOq\x1bOr\x1bOM").expect("MCS 12 of");
    pty.press("g\x1b[200~15\n\x1b[201~").await_stillness();
    assert_eq!(pty.mcs(), 12);
    pty.press("\r").expect("MCS 15 of").press("q").exits(0);
}
