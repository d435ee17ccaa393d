//! Every file operation of a command fails, or is its last, in turn.
//!
//! Each time no file of the user's changes, nothing stored before is lost, exit status 0 means that
//! the output is whole, and the command can be made to finish afterwards. That takes two minutes,
//! so unless `CELLTOP_TEST_EVERY_FAULT` is set, as in `.ci/run`, every seventh operation is tried.

mod injector;

use std::collections::BTreeMap;

use injector::Fault;
use rand::{Rng, SeedableRng};

use crate::sandbox::{PROGRAM, Sandbox};

type Files = BTreeMap<String, Vec<u8>>;

const TINY: &str = "seed = 5\nlattice = { width = 16, height = 16 }\nadhesion.growth_time_s = 0.1\n\
                    run.frame_interval_mcs = 2\ncell = { shape = 'mask', mask_file = 'mask.txt' \
                    }\n";

struct Scenario {
    /// Commands that make what is stored before.
    before: &'static [&'static str],
    /// What the user then does to the files.
    meddle: fn(&Sandbox),
    command: &'static str,
    /// Tried in order until one works, to finish after a fault.
    remedies: &'static [&'static str],
}

/// Those that name a process or a moment differ from run to run, and are checked by being used.
fn is_result(name: &str) -> bool {
    let file = name.rsplit('/').next().unwrap();
    !name.contains("earlier-")
        && !["lock-", ".partial-", "snapshot", "checkpoint"]
            .iter()
            .any(|start| file.starts_with(start))
}

fn results(files: &Files) -> Files {
    files
        .iter()
        .filter(|(name, _)| is_result(name))
        .map(|(name, bytes)| (name.clone(), bytes.clone()))
        .collect()
}

impl Scenario {
    fn withstands_every_fault(&self, seed: u64) {
        let original = Sandbox::new();
        original.write("tiny.toml", TINY);
        original.write("mask.txt", "1 1 1 1 1 1\n".repeat(6));
        original.write(
            "spec.toml",
            "base = 'tiny.toml'\nset.mcs = 4\nvary.substrate.young_pa = [5e4]",
        );
        original.write("cells.csv", "area_um2\n150\n160\n180\n");
        original.write(
            "fit.toml",
            "base = 'tiny.toml'\nset.mcs = 1\ndata = 'cells.csv'\nruns = 9\n\
             measures.area_um2 = 'area'\nfree.force_scale = [0.5, 2]",
        );
        for name in [
            "command-history.txt",
            "viewer-plot.py",
            "lock-2024",
            "mcs-0000001.vti",
            "inputs/notes.txt",
        ] {
            original.write(&format!("out/{name}"), "mine");
        }
        self.before
            .iter()
            .for_each(|command| drop(original.ok(command)));
        (self.meddle)(&original);
        let stored = original.files_in("");
        original.ok(self.command);
        let whole = original.files_in("");
        assert!(results(&whole) != results(&stored));

        let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
        for kind in 0..4 {
            // Writes are few enough to try them all. A fit mostly reads, each run as the last.
            let is_thorough = std::env::var_os("CELLTOP_TEST_EVERY_FAULT").is_some()
                && !self.command.starts_with("fit");
            let stride = if kind == 2 || is_thorough { 1 } else { 7 };
            let mut index = random.next_u32() as usize % stride;
            let mut failures = 0;
            loop {
                let errors = [libc::EIO, libc::ESTALE, libc::ENOSPC, libc::EACCES];
                let error = errors[random.next_u32() as usize % errors.len()];
                let fault = [
                    Fault::Once(error),
                    Fault::OnThatFile(error),
                    Fault::OverQuota,
                    Fault::Kill,
                ][kind];
                let Some(has_failed) = self.try_with(fault, index, &stored, &whole) else {
                    break;
                };
                (index, failures) = (index + stride, failures + usize::from(has_failed));
            }
            println!("fault {kind}: {index} operations, {failures} of them fatal");
            assert!(failures > 0, "no fault of kind {kind} was felt");
        }
    }

    /// Says whether the command failed, or `None` if it has fewer operations.
    fn try_with(&self, fault: Fault, index: usize, stored: &Files, whole: &Files) -> Option<bool> {
        let sandbox = Sandbox::in_memory();
        stored
            .iter()
            .for_each(|(name, bytes)| sandbox.write(name, bytes));
        let mut command = sandbox.command(PROGRAM);
        command.args(self.command.split(' '));
        let injector::Trial { outcome, hit } =
            injector::run(command, &sandbox.path(""), fault, index);
        let hit = hit?;
        let trial = format!(
            "{fault:?} at {hit}, which gave {:?}:\n{}",
            outcome.code, outcome.stderr
        );
        if matches!(fault, Fault::Once(libc::EIO | libc::ESTALE)) && hit.ends_with("/lock-1") {
            assert_eq!(outcome.code, Some(0), "{trial}");
        }
        assert!(
            matches!(outcome.code, Some(0..=2)) || fault == Fault::Kill,
            "{trial}"
        );
        assert!(
            !outcome.stderr.contains("damaged") || stored.values().any(|bytes| bytes == b"damaged"),
            "{trial}"
        );

        let left = sandbox.files_in("");
        for (name, old) in stored {
            assert!(
                is_kept(name, old, &left, whole, outcome.code == Some(0)),
                "{name} was lost by {trial}"
            );
        }
        if outcome.code != Some(0) {
            let is_mended = self
                .remedies
                .iter()
                .any(|remedy| sandbox.run(remedy).code == Some(0));
            assert!(
                is_mended,
                "{}after {trial}",
                sandbox.run(self.remedies[0]).stderr
            );
        }
        let end = sandbox.files_in("");
        for (name, bytes) in results(whole) {
            assert!(
                end.get(&name) == Some(&bytes),
                "{name} is not whole after {trial}"
            );
        }
        // A sweep's working files may outlast a fault; they are no part of its output.
        let mut strays = results(&end)
            .into_keys()
            .filter(|name| !whole.contains_key(name) && !name.contains("/runs/"));
        assert_eq!(strays.next(), None, "after {trial}");
        let listed = sandbox.ok("status").stdout;
        assert!(
            listed.lines().nth(1).unwrap().contains("finished"),
            "{listed}after {trial}"
        );
        Some(outcome.code != Some(0))
    }
}

/// Whether a stored file is as it was, has grown, was set aside, or has given way to its whole
/// successor.
fn is_kept(name: &str, old: &[u8], left: &Files, whole: &Files, is_done: bool) -> bool {
    let is_record = |name: &str| {
        left.get(name)
            .is_some_and(|bytes| bytes.starts_with(b"CELLTOP") && bytes.len() > 500)
    };
    if whole.get(name).is_some_and(|new| new == old) {
        return left.get(name).is_some_and(|now| now == old);
    }
    let is_elsewhere = left.values().any(|bytes| bytes == old);
    match name.rsplit('/').next().unwrap() {
        "metrics.csv" | "frames.bin" => {
            is_elsewhere || left.get(name).is_some_and(|now| now.starts_with(old))
        }
        // A table that lists a failed run still has the finished ones.
        "runs.csv" => old.split(|&byte| byte == b'\n').all(|row| {
            left[name]
                .split(|&byte| byte == b'\n')
                .any(|now| now == row)
        }),
        "summary.csv" => String::from_utf8_lossy(&left[name])
            .lines()
            .nth(1)
            .is_some_and(|row| !row.starts_with("50000,0,")),
        "snapshot.bin" => is_elsewhere || is_record(name),
        "checkpoint.bin" => is_elsewhere,
        // The last but one gives way to the last.
        "checkpoint-previous.bin" => is_elsewhere || is_record(name),
        _ if whole.contains_key(name) => left
            .get(name)
            .is_some_and(|now| now == old || *now == whole[name]),
        // An outdated frame goes only once all the new ones are there.
        _ => {
            is_elsewhere
                || is_done
                || results(whole)
                    .iter()
                    .all(|(name, bytes)| left.get(name) == Some(bytes))
        }
    }
}

const RUN: &str = "run tiny.toml --mcs 4 --out out";
const RESUME: &str = "resume out --mcs 8";

#[test]
fn a_run() {
    Scenario {
        before: &[],
        meddle: |_| (),
        command: RUN,
        remedies: &["resume out", RUN],
    }
    .withstands_every_fault(1);
}

#[test]
fn a_resume() {
    let before = &["run tiny.toml --mcs 2 --out out", "resume out --mcs 4"];
    Scenario {
        before,
        meddle: |_| (),
        command: RESUME,
        remedies: &[RESUME],
    }
    .withstands_every_fault(2);
}

#[test]
fn a_resume_that_must_mend_its_files() {
    let before = &["run tiny.toml --mcs 2 --out out", "resume out --mcs 4"];
    let meddle = |sandbox: &Sandbox| {
        sandbox.write(
            "out/metrics.csv",
            sandbox.read("out/metrics.csv").replace('\n', "\r\n"),
        );
        sandbox.write("out/checkpoint.bin", "damaged");
    };
    Scenario {
        before,
        meddle,
        command: RESUME,
        remedies: &[RESUME],
    }
    .withstands_every_fault(3);
}

#[test]
fn a_sweep() {
    const MORE: &str = "sweep spec.toml --out out --seeds 2";
    let before = &["sweep spec.toml --out out"];
    Scenario {
        before,
        meddle: |_| (),
        command: MORE,
        remedies: &[MORE],
    }
    .withstands_every_fault(4);
}

/// Its runs are a sweep's, so only its results are left to write.
#[test]
fn a_fit() {
    const FIT: &str = "fit fit.toml --out out";
    let meddle = |sandbox: &Sandbox| {
        for name in ["best.toml", "samples.csv", "findings.txt"] {
            sandbox.remove(&format!("out/{name}"));
        }
    };
    Scenario {
        before: &[FIT],
        meddle,
        command: FIT,
        remedies: &[FIT],
    }
    .withstands_every_fault(7);
}

#[test]
fn an_export() {
    const AGAIN: &str = "export out --format vti --mcs 2..4 --out out";
    let before = &[
        RUN,
        "export out --format vti --mcs 0..2 --region cell --out out",
    ];
    Scenario {
        before,
        meddle: |_| (),
        command: AGAIN,
        remedies: &[AGAIN],
    }
    .withstands_every_fault(5);
}

#[test]
fn a_report() {
    let before = &[RUN, "report out", RESUME];
    Scenario {
        before,
        meddle: |_| (),
        command: "report out",
        remedies: &["report out"],
    }
    .withstands_every_fault(6);
}

#[test]
fn ctl_outlasts_a_failed_read_of_the_snapshot() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 1e9 --detach --paused --out a");
    let mut tried = 0;
    for index in (30..90).step_by(2) {
        let mut command = sandbox.command(PROGRAM);
        command.args(["ctl", "a", "step", "100"]);
        let trial = injector::run(command, &sandbox.path(""), Fault::Once(libc::ESTALE), index);
        if trial.hit.is_some_and(|hit| hit.ends_with("snapshot.bin")) {
            trial.outcome.exits(0);
            tried += 1;
        }
    }
    assert!(tried > 3);
}
