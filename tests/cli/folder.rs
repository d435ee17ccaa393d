//! Tests that open the monitor on a folder, and on two runs at once.

use crate::pty::Pty;
use crate::sandbox::{Outcome, PROGRAM, Sandbox};

#[test]
fn a_folder_is_listed_live_and_its_runs_and_sweeps_open() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 20 --out lab/a");
    sandbox.write("spec.toml", "base = 'small.toml'\nseeds = 2\nset.mcs = 7");
    sandbox.ok("sweep spec.toml --out lab/deep/b");
    let mut pty = Pty::celltop(&sandbox, "attach");
    pty.expect("2 finished")
        .expect("20/20 100%")
        .expect("2/2 runs")
        .expect("MCS 20, 50 kPa");
    pty.press("\r")
        .expect("MCS 20 of 20")
        .press("q")
        .expect("2 finished");
    pty.press("\x1b[B")
        .expect("MCS 7, 50 kPa")
        .press("\r")
        .expect("2 of 2 runs");
    pty.press(" \x1b[Bc")
        .expect("compare  MCS 7")
        .press("q")
        .expect(
            "2 of 2 \
        runs",
        )
        .press("q")
        .expect("2 finished");

    let child = sandbox.spawn("run small.toml --mcs 40 --paused --out lab/c");
    pty.expect("1 paused");
    sandbox.ok("ctl lab/c continue");
    Outcome::of(child).exits(0);
    sandbox.ok("resume lab/a --mcs 33");
    pty.expect("3 finished").expect("33/33 100%");
    pty.press("\r").expect("2 of 2 runs").press("\x03").exits(0);
}

/// Whether both halves of a comparison show the same range of stress and the same scale bar.
fn has_the_same_scales(pty: &Pty) -> bool {
    let text = pty.text();
    [" kPa │", " µm ─"].into_iter().all(|unit| {
        let Some(line) = text.lines().find(|line| line.matches(unit).count() == 2) else {
            return false;
        };
        let bars: Vec<_> = line
            .split(unit)
            .map(|half| (half.matches('━').count(), half.rsplit(' ').next()))
            .collect();
        bars[0] == bars[1]
    })
}

#[test]
fn two_runs_are_compared_at_one_mcs_and_on_the_same_scales() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 75 --set substrate.young_pa=2000 --out soft");
    sandbox.ok(
        "run small.toml --mcs 100 --set run.frame_interval_mcs=15 --set \
        lattice.site_um=1.25 \
         --out stiff",
    );
    let mut pty = Pty::celltop(&sandbox, "attach .");
    pty.expect("2 finished").press("c").expect("mark two runs");
    pty.press(" \x1b[B c")
        .expect("compare  MCS 75")
        .press("b")
        .expect(
            "MCS \
        60",
        )
        .press("b")
        .expect("MCS 30");
    pty.press("\t").expect("stress");
    pty.wait_for("the same scales", has_the_same_scales);
    // The maps are solved in the background, and nothing that comes later may part their scales.
    assert!(has_the_same_scales(pty.await_stillness()), "{}", pty.text());
    pty.press("qq").exits(0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_view_that_there_is_no_memory_for_is_declined_and_the_run_goes_on() {
    let sandbox = Sandbox::new();
    let script = "ulimit -d 250000; exec \"$0\" run spreading --set lattice.width=1414 --set \
         lattice.height=1414 --paused --out a";
    let mut pty = Pty::new(&sandbox, &["sh", "-c", script, PROGRAM]);
    pty.expect("paused").press("w").expect("not shown: solving");
    pty.press("n").expect("MCS 1 of").press("q").exits(0);
}
