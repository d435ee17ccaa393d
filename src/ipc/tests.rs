//! Tests that let claimants race for a run, and play a writer on another host.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use super::lock::{self, Lock};
use super::probe::RunProbe;
use crate::store::tests::fixture;
use crate::store::{RunDir, RunState};

#[test]
fn exactly_one_of_many_claimants_gets_a_run() {
    for _ in 0..20 {
        let folder = tempfile::tempdir().unwrap();
        let start = std::sync::Barrier::new(8);
        let claim = || {
            start.wait();
            Lock::acquire(folder.path())
        };
        let claims = std::thread::scope(|scope| {
            [(); 8]
                .map(|()| scope.spawn(claim))
                .map(|thread| thread.join().unwrap())
        });
        assert_eq!(claims.iter().flatten().count(), 1);
    }
}

#[test]
fn a_run_on_another_host_is_judged_by_its_heartbeats_whatever_the_clocks_say() {
    for skew_s in [-7200.0f64, 0.0, 7200.0] {
        let folder = tempfile::tempdir().unwrap();
        let directory = RunDir::at(folder.path());
        let claim = folder.path().join("lock-1");
        let mut snapshot = fixture().read_snapshot().unwrap();
        snapshot.status.state = RunState::Running;
        directory.save_snapshot(&snapshot).unwrap();
        let sleeper = Lock::acquire(folder.path()).unwrap();
        let now = SystemTime::now();
        let skew = Duration::from_secs_f64(skew_s.abs());
        let beat = |count: u32| {
            // Its process id is that of a live process here, which must mean nothing.
            let owner = r#""host": "node7", "pid": 1, "slurm_job": "42_3", "machine": "node7""#;
            fs::write(&claim, format!(r#"{{{owner}, "beats": "{count}"}}"#)).unwrap();
            File::open(&claim)
                .unwrap()
                .set_modified(if skew_s < 0.0 { now - skew } else { now + skew })
                .unwrap();
        };
        let after = |seconds: u64| {
            lock::let_time_pass(folder.path(), Duration::from_secs(seconds));
            RunProbe::of(&directory).unwrap()
        };
        let refusal = || Lock::acquire(folder.path()).err().unwrap().to_string();
        beat(1);
        assert!(refusal().contains("process 1 on node7 (Slurm job 42_3)"));
        assert_eq!(after(0).state, RunState::Running);
        assert_eq!(after(0).is_in_doubt, skew_s != 0.0);
        for count in 2..5 {
            beat(count);
            assert!(!after(0).is_in_doubt);
            assert_eq!(after(10).state, RunState::Running);
            assert_eq!(after(50).detail, "for 1m00s");
            assert!(refusal().contains("node7"));
        }
        assert_eq!(after(30).state, RunState::Silent);
        let successor = Lock::acquire(folder.path()).unwrap();
        assert!(sleeper.verify().is_err() && successor.verify().is_ok());
    }
}

#[test]
fn a_heartbeat_changes_the_claim_but_not_its_length() {
    let folder = tempfile::tempdir().unwrap();
    let lock = Lock::acquire(folder.path()).unwrap();
    let before = fs::read(folder.path().join("lock-1")).unwrap();
    for _ in 0..10 {
        lock.heartbeat().unwrap();
    }
    let after = fs::read(folder.path().join("lock-1")).unwrap();
    assert!(before != after && before.len() == after.len());
}
