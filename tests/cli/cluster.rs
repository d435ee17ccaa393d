//! Tests that use a real OpenSSH server and a real Slurm, which `.ci/run` starts on loopback.

use rustix::process::Signal;

use crate::pty::Pty;
use crate::sandbox::{Outcome, PROGRAM, Sandbox, eventually, signal};

fn over_ssh(sandbox: &Sandbox, arguments: &str) -> Pty {
    let config = std::env::var("CELLTOP_TEST_SSH_CONFIG").expect("run this through .ci/run");
    let remote = format!(
        "cd '{}' && '{PROGRAM}' {arguments}",
        sandbox.path("").display()
    );
    Pty::new(
        sandbox,
        &["ssh", "-F", &config, "-t", "celltop-test", &remote],
    )
}

#[test]
#[ignore = "needs the sshd of .ci/run"]
#[cfg(target_os = "linux")]
fn a_run_outlives_its_ssh_connection_and_is_steered_over_another() {
    let sandbox = Sandbox::new();
    let mut first = over_ssh(&sandbox, "run small.toml --mcs 1e9 --out a");
    let left_at = first.expect("running").press(" ").expect("paused").mcs();
    signal(first.child.process_id().unwrap(), Signal::KILL);
    eventually("the run to go on", || sandbox.mcs("a") > left_at + 100);
    assert_eq!(
        crate::monitor::busy_threads(sandbox.status("a")["pid"].as_u64().unwrap()),
        ["simulation"]
    );

    let mut second = over_ssh(&sandbox, "attach a");
    let mcs = second.expect("running").press(" ").expect("paused").mcs();
    assert_eq!(
        second
            .press("n")
            .expect(&format!("MCS {} of", mcs + 1))
            .mcs(),
        mcs + 1
    );
    second.press("d").exits(0);
    eventually("the run to go on", || sandbox.mcs("a") > mcs + 100);
    sandbox.ok("ctl a stop");
    sandbox.ok(&format!(
        "run small.toml --mcs {} --out unwatched",
        sandbox.mcs("a")
    ));
    assert!(sandbox.read("a/metrics.csv") == sandbox.read("unwatched/metrics.csv"));
}

fn slurm(sandbox: &Sandbox, command_line: &str) -> String {
    let mut words = command_line.split(' ');
    Outcome::of_command(sandbox.command(words.next().unwrap()).args(words))
        .exits(0)
        .stdout
}

/// Returns what the command said.
fn submit(sandbox: &Sandbox, out: &str, more: &[&str]) -> String {
    submit_with(sandbox, out, more, &[])
}

fn submit_with(sandbox: &Sandbox, out: &str, more: &[&str], variables: &[(&str, &str)]) -> String {
    assert!(
        std::env::var_os("CELLTOP_TEST_SLURM").is_some(),
        "run this through .ci/run"
    );
    let mut command = sandbox.command(PROGRAM);
    command
        .args(["sweep", "spec.toml", "--slurm", "--out", out])
        .args(more)
        .envs(variables.iter().copied());
    Outcome::of_command(&mut command).exits(0).stderr
}

fn job_in(said: &str) -> &str {
    said.split_once("Slurm job ")
        .unwrap()
        .1
        .split_whitespace()
        .next()
        .unwrap()
}

#[test]
#[ignore = "needs the Slurm of .ci/run"]
fn slurm_gives_the_local_results_beyond_its_array_limit_on_an_awkward_path() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "spec.toml",
        "base = 'small.toml'\nseeds = 5\nset.mcs = 100\nvary.substrate.young_pa = [1e3, 5e4]",
    );
    sandbox.ok("sweep spec.toml --out local");
    let out = "it's \"100%j\" $HOME `x`";
    let options = [
        "--partition=test",
        "--time=10",
        "--throttle=2",
        "--sbatch=--hold",
        "--sbatch=--comment=a \"b\" #c",
    ];
    let said = submit(&sandbox, out, &options);
    assert!(submit(&sandbox, out, &options).contains("already queued"));
    assert_eq!(
        slurm(
            &sandbox,
            &format!(
                "squeue --noheader --array --format=%k --jobs={}",
                job_in(&said)
            )
        ),
        "a \"b\" #c\n".repeat(3)
    );
    // The same script once more, as a user might submit it by hand.
    let again = Outcome::of_command(
        sandbox
            .command("sbatch")
            .arg("--parsable")
            .arg(sandbox.path(out).join("slurm/job.sh")),
    )
    .exits(0)
    .stdout;
    let jobs = format!("{},{}", job_in(&said), again.trim());
    slurm(&sandbox, &format!("scontrol release {jobs}"));
    eventually("both jobs to end", || {
        slurm(&sandbox, &format!("squeue --noheader --jobs={jobs}")).is_empty()
    });
    assert_eq!(
        sandbox.read(&format!("{out}/runs.csv")),
        sandbox.read("local/runs.csv")
    );
    sandbox
        .run("sweep spec.toml --slurm --out refused --partition nowhere")
        .exits(1)
        .says("sbatch refused")
        .says("partition");
}

#[test]
#[ignore = "needs the Slurm of .ci/run"]
fn a_task_that_is_signalled_or_preempted_goes_on_from_its_checkpoint() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "spec.toml",
        "base = 'small.toml'\nkeep = 'everything'\nset.mcs = 30000",
    );
    let said = submit(&sandbox, "a", &[]);
    let task = format!("{}_0", job_in(&said));
    let run = "a/runs/base/001";
    // The first is what Slurm sends near the time limit; the second is what preemption does.
    for interruption in [
        format!("scancel --batch --signal=USR1 {task}"),
        format!("scontrol requeue {task}"),
    ] {
        sandbox.await_state(run, "running");
        sandbox.ok(&format!("ctl {run} step 50"));
        assert_eq!(sandbox.status(run)["slurm_job"], task);
        let pid = sandbox.status(run)["pid"].clone();
        let mcs = sandbox.mcs(run);
        slurm(&sandbox, &interruption);
        eventually("another process", || {
            sandbox.status(run)["pid"] != pid && sandbox.status(run)["state"] == "running"
        });
        assert!(sandbox.mcs(run) >= mcs);
    }
    sandbox.ok("sweep spec.toml --out local");
    eventually("the tables", || sandbox.path("a/runs.csv").exists());
    assert!(sandbox.read("a/slurm/task-0.log").contains("requeueing"));
    assert_eq!(sandbox.read("a/runs.csv"), sandbox.read("local/runs.csv"));
    assert!(
        sandbox.read(&format!("{run}/metrics.csv"))
            == sandbox.read("local/runs/base/001/metrics.csv")
    );
}

fn with_endless_runs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("spec.toml", "base = 'small.toml'\nseeds = 2\nset.mcs = 1e9");
    sandbox
}

fn cancel(sandbox: &Sandbox, job: &str) {
    slurm(sandbox, &format!("scancel {job}"));
    eventually("the job to end", || {
        slurm(sandbox, &format!("squeue --noheader --jobs={job}")).is_empty()
    });
}

#[test]
#[ignore = "needs the Slurm of .ci/run"]
fn our_options_overrule_the_environment_and_only_this_sweeps_job_counts_as_queued() {
    let sandbox = with_endless_runs();
    let options = [
        "--partition=test",
        "--time=7",
        "--account=lab",
        "--sbatch=-H",
        "--sbatch=--comment a b",
    ];
    let tested = submit(&sandbox, "a", &["--sbatch=--test-only"]);
    assert!(
        tested.contains("to start at") && tested.contains("nothing was submitted"),
        "{tested}"
    );
    let site = [
        ("SBATCH_PARTITION", "brief"),
        ("SBATCH_TIMELIMIT", "3"),
        ("SBATCH_ACCOUNT", "other"),
    ];
    let said = submit_with(&sandbox, "a", &options, &site);
    let job = job_in(&said);
    assert_eq!(
        slurm(
            &sandbox,
            &format!("squeue --noheader --format=%P,%l,%a,%k --jobs={job}")
        ),
        "test,7:00,lab,a b\n"
    );
    let filters = [
        ("SQUEUE_STATES", "RUNNING"),
        ("SQUEUE_PARTITION", "brief"),
        ("SQUEUE_NAMES", "other"),
    ];
    assert!(submit_with(&sandbox, "a", &options, &filters).contains("already queued"));

    let record = sandbox.read("a/slurm/submitted.txt");
    for (copy, record) in [("b", record), ("c", format!("{job} 2\n"))] {
        sandbox.write("a/slurm/submitted.txt", record);
        assert!(submit(&sandbox, "a", &options).contains("already queued"));
        slurm(&sandbox, &format!("cp -R a {copy}"));
        let said = submit(&sandbox, copy, &options);
        assert!(said.contains("submitted 2 runs"), "{said}");
        cancel(&sandbox, job_in(&said));
    }
    cancel(&sandbox, job);
}

#[test]
#[ignore = "needs the Slurm of .ci/run"]
fn a_job_that_cannot_start_is_shown_with_its_reason_and_can_be_replaced() {
    let sandbox = with_endless_runs();
    let said = submit(&sandbox, "a", &["--partition=brief", "--time=60"]);
    let remedy = format!("scancel {}", job_in(&said));
    eventually("the reason", || {
        sandbox.status("a")["slurm_reason"] == "PartitionTimeLimit"
    });
    assert!(sandbox.ok("status a").stdout.contains(&remedy));
    Pty::celltop(&sandbox, "attach a")
        .expect("2 PENDING (PartitionTimeLimit)")
        .press("q")
        .exits(0);
    let corrected = ["--partition=brief", "--time=4", "--sbatch=--hold"];
    assert!(submit(&sandbox, "a", &corrected).contains(&remedy));
    cancel(&sandbox, job_in(&said));

    // Its log cannot be opened, so only Slurm can tell that it has failed.
    let said = submit(&sandbox, "a", &corrected);
    ["a/slurm/task-0.log/x", "a/slurm/task-1.log/x"]
        .into_iter()
        .for_each(|file| sandbox.write(file, ""));
    slurm(&sandbox, &format!("scontrol release {}", job_in(&said)));
    eventually("the failure", || {
        sandbox.status("a")["detail"]
            .as_str()
            .unwrap()
            .contains("2 FAILED")
    });
    sandbox
        .run("sweep spec.toml --out a --slurm")
        .exits(1)
        .says("cannot write a/slurm/task-0.log");
}

#[test]
#[ignore = "needs the Slurm of .ci/run"]
fn a_job_that_may_not_use_a_partition_cannot_start_unless_it_has_another() {
    for (partitions, advice) in [
        ("closed", "it cannot start as it is"),
        ("closed,down", "it cannot start in one of its partitions"),
    ] {
        let sandbox = with_endless_runs();
        let said = submit(&sandbox, "a", &[&format!("--partition={partitions}")]);
        let mut detail = String::new();
        eventually("the reason", || {
            detail = sandbox.status("a")["detail"].to_string();
            detail.contains("use this partition")
        });
        cancel(&sandbox, job_in(&said));
        assert!(detail.contains(advice), "{detail}");
    }
}

#[test]
#[ignore = "needs the Slurm of .ci/run"]
fn a_job_that_is_held_or_completing_is_shown_as_such() {
    let sandbox = with_endless_runs();
    let said = submit(&sandbox, "a", &["--tasks=1", "--sbatch=--hold"]);
    let job = job_in(&said);
    let detail = || sandbox.status("a")["detail"].as_str().unwrap().to_owned();
    let release = format!("scontrol release {job}");
    assert!(detail().contains(&release), "{}", detail());

    sandbox.write("linger", "");
    slurm(&sandbox, &release);
    eventually("the task to run", || detail().contains("1 RUNNING"));
    slurm(&sandbox, &format!("scontrol requeue {job}"));
    eventually("the task to stop", || detail().contains("1 COMPLETING"));
    let completing = detail();
    sandbox.remove("linger");
    cancel(&sandbox, job);
    assert!(completing.contains("may yet requeue") && !completing.contains("submit again"));
}

#[test]
#[ignore = "needs the Slurm of .ci/run"]
fn a_task_uses_the_cores_it_was_given_and_its_log_has_slurms_notices() {
    let cores = std::thread::available_parallelism().unwrap().get().min(2);
    for (out, option, running) in [
        ("100%j", "--cpus-per-task=2", cores),
        ("whole", "--exclusive", cores),
        ("one", "--array=0", 1),
    ] {
        let sandbox = with_endless_runs();
        let said = submit(&sandbox, out, &[&format!("--sbatch={option}")]);
        eventually("the runs", || {
            sandbox.status(out)["detail"]
                .as_str()
                .unwrap()
                .starts_with(&format!("{running} running"))
        });
        cancel(&sandbox, job_in(&said));
        let log = sandbox.read(&format!("{out}/slurm/task-0.log"));
        assert!(
            log.contains(&format!("{running} at a time")) && log.contains("CANCELLED AT"),
            "{log}"
        );
    }
}

#[test]
#[ignore = "needs the Slurm of .ci/run"]
fn a_fit_on_slurm_needs_no_process_here_and_gives_the_local_results() {
    assert!(
        std::env::var_os("CELLTOP_TEST_SLURM").is_some(),
        "run this through .ci/run"
    );
    let sandbox = crate::fit::quick_fit(400.0, 440.0);
    sandbox.ok("fit spec.toml --out local");
    let command = "fit spec.toml --out far --slurm --tasks 3 --sbatch=--hold";
    let said = sandbox.ok(command).stderr;
    sandbox.ok(command).says("already queued for this fit");
    assert_eq!(sandbox.status("far")["slurm_state"], "PENDING");
    slurm(&sandbox, &format!("scontrol release {}", job_in(&said)));
    eventually("the fit", || sandbox.status("far")["state"] == "finished");
    crate::fit::assert_same_results(&sandbox, "local", "far");
    assert!(sandbox.ok(command).stdout.contains("90% interval"));
}
