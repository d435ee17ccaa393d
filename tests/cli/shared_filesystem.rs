//! Tests that mount one folder twice, each mount with caches of its own, as two NFS clients see
//! it.

use std::process::Command;

use crate::sandbox::{Outcome, Sandbox, eventually};

/// The mounts `near` and `far` show the folder `server`.
struct TwoHosts(Sandbox);

impl TwoHosts {
    fn new() -> Self {
        let hosts = Self(Sandbox::new());
        for folder in ["server", "near", "far"] {
            std::fs::create_dir(hosts.0.path(folder)).unwrap();
        }
        for mount in ["near", "far"] {
            let caches = "attr_timeout=30,entry_timeout=30,negative_timeout=30";
            let mut bindfs = Command::new("bindfs");
            assert!(
                bindfs
                    .args(["-o", caches])
                    .arg(hosts.0.path("server"))
                    .arg(hosts.0.path(mount))
                    .status()
                    .unwrap()
                    .success()
            );
        }
        hosts
    }
}

impl Drop for TwoHosts {
    fn drop(&mut self) {
        for mount in ["near", "far"] {
            let _ = Command::new("umount")
                .arg("--lazy")
                .arg(self.0.path(mount))
                .status();
        }
    }
}

#[test]
#[ignore = "needs the bindfs of .ci/run"]
fn the_last_task_writes_the_tables_whatever_its_host_has_cached() {
    let TwoHosts(sandbox) = &TwoHosts::new();
    sandbox.write(
        "spec.toml",
        "base = 'small.toml'\nset.mcs = 20\nvary.substrate.young_pa = [1e3, 1e4, 1e5]",
    );
    sandbox.ok("sweep spec.toml --out server/a --slurm --print-script");
    for (mount, task) in [("near", 0), ("far", 2), ("near", 1)] {
        let arguments = format!("sweep-task {mount}/a {task} 3");
        let mut command = sandbox.command(crate::sandbox::PROGRAM);
        Outcome::of_command(
            command
                .args(arguments.split(' '))
                .env("SLURM_CPUS_ON_NODE", "1"),
        )
        .exits(0);
    }
    sandbox.ok("sweep spec.toml --out local");
    assert_eq!(
        sandbox.read("server/a/runs.csv"),
        sandbox.read("local/runs.csv")
    );
}

#[test]
#[ignore = "needs the bindfs of .ci/run"]
fn a_live_claim_is_seen_to_beat_through_another_mount_whatever_its_time_stamp() {
    let TwoHosts(sandbox) = &TwoHosts::new();
    let run = sandbox.spawn("run small.toml --paused --out near/a");
    eventually("the run to begin", || {
        sandbox.path("server/a/snapshot.bin").exists()
    });
    // The far mount caches this stamp.
    let claim = std::fs::File::open(sandbox.path("server/a/lock-1")).unwrap();
    claim
        .set_modified(std::time::SystemTime::UNIX_EPOCH)
        .unwrap();
    assert_eq!(sandbox.status("far/a")["state"], "paused");
    sandbox
        .run("resume far/a")
        .exits(2)
        .says(&format!("is being written by process {}", run.id()));
    assert_eq!(sandbox.ok("ctl far/a step 30").stdout, "paused at MCS 30\n");
    sandbox.ok("ctl far/a stop");
    Outcome::of(run).exits(75);
    sandbox.ok("resume far/a --mcs 50");
    assert_eq!(sandbox.rows("server/a/metrics.csv").len(), 51);
}
