//! Tests that put the user's own files where celltop writes, and check that they come to no harm.

use crate::sandbox::Sandbox;

#[test]
fn a_run_leaves_files_with_names_like_its_own() {
    let sandbox = Sandbox::new();
    let names = [
        "command-history.txt",
        "viewer-plot.py",
        "lock-2024",
        "lock-1",
        "lock-3/notes",
        ".partial-results",
        "log.txt",
        "checkpoint.damaged",
    ];
    let long_ago = std::time::SystemTime::UNIX_EPOCH;
    for name in names {
        sandbox.write(&format!("a/{name}"), r#"{"host": "mine"}"#);
        std::fs::File::open(sandbox.path("a").join(name))
            .unwrap()
            .set_modified(long_ago)
            .unwrap();
    }
    let before = sandbox.files_in("a");
    sandbox.ok("run small.toml --mcs 5 --out a");
    sandbox.write("a/checkpoint.bin", "damaged");
    sandbox.ok("resume a --mcs 9 --detach");
    sandbox.await_state("a", "finished");
    assert!(
        before
            .iter()
            .all(|(name, bytes)| sandbox.bytes(&format!("a/{name}")) == *bytes)
    );
    assert!(sandbox.read("a/log-2.txt").contains("writing a"));
}

#[test]
fn a_range_replaces_the_earlier_one_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 30 --out a");
    sandbox.write("out/mcs-0000005.png", "mine");
    for format in ["png", "vti", "npz"] {
        sandbox.ok(&format!(
            "export a --format {format} --mcs all --region cell --out out"
        ));
        sandbox
            .ok(&format!(
                "export a --format {format} --mcs 20..20 --region cell --out out"
            ))
            .says("removed 3");
    }
    let left = [
        "mcs-0000005.png",
        "mcs-0000020.npz",
        "mcs-0000020.png",
        "mcs-0000020.vti",
        "series.pvd",
    ];
    assert_eq!(sandbox.names_in("out"), left);
    sandbox.write("out/mcs-0000030.png", "mine");
    sandbox
        .refuses("export a --format png --mcs all --out out")
        .says("mcs-0000030.png is not as celltop writes it");
}

#[test]
fn an_export_replaces_only_an_export_and_follows_a_link() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 3 --out a");
    sandbox.ok("run small.toml --mcs 3 --out b");
    sandbox.write("measured.csv", "cell,area\n1,500\n");
    for taken in [
        "measured.csv",
        "b/metrics.csv",
        "a/../a/checkpoint-previous.bin",
    ] {
        sandbox.refuses(&format!("export a --format csv --out {taken}"));
    }
    sandbox.write("target", "");
    std::os::unix::fs::symlink("target", sandbox.path("link")).unwrap();
    for format in ["png", "gif", "vti", "npz", "csv", "csv"] {
        sandbox.ok(&format!(
            "export a --format {format} --region cell --out link"
        ));
    }
    assert!(sandbox.path("link").is_symlink());
    assert_eq!(
        sandbox.read("target"),
        sandbox.ok("export a --format csv --out /dev/stdout").stdout
    );
}

#[test]
fn a_sweep_leaves_the_users_own_sweep_and_base_files() {
    let sandbox = Sandbox::new();
    sandbox.ok("run small.toml --mcs 1 --out results/mine");
    sandbox.write("sweep.toml", "base = 'base.toml'\n[set]\nmcs = 3\n");
    for base in [
        crate::sandbox::SMALL.to_owned(),
        sandbox.ok("check small.toml").stdout,
    ] {
        sandbox.write("base.toml", base);
        sandbox
            .refuses("sweep sweep.toml --out .")
            .says("already exists and is never overwritten");
        assert_eq!(sandbox.status(".")["path"], "results/mine");
    }
    sandbox.write("a/slurm/job.sh", "mine");
    sandbox
        .refuses("sweep sweep.toml --out a")
        .says("job.sh already exists");
}

#[test]
fn a_stored_sweep_keeps_the_users_edits_and_hides_no_run() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("sweep-v1");
    let edited = format!("# for Figure 2\n{}", sandbox.read("sweep-v1/sweep.toml"));
    sandbox.write("sweep-v1/sweep.toml", &edited);
    sandbox
        .refuses("sweep sweep-v1/sweep.toml --out sweep-v1 --seeds 3")
        .says("make the change in that file");
    sandbox.write(
        "sweep-v1/sweep.toml",
        edited.replace("seeds = 2", "seeds = 3"),
    );
    sandbox
        .ok("sweep sweep-v1/sweep.toml --out sweep-v1")
        .says("2 of them to do");
    assert!(
        sandbox
            .read("sweep-v1/sweep.toml")
            .starts_with("# for Figure 2")
    );

    sandbox.write(
        "sweep-v1/runs.csv",
        sandbox
            .read("sweep-v1/runs.csv")
            .replace('\n', ",my note\n"),
    );
    sandbox
        .refuses("sweep sweep-v1/sweep.toml --out sweep-v1")
        .says("runs.csv is not as celltop writes it");
    sandbox.ok("run small.toml --mcs 1 --out sweep-v1/runs/alone");
    assert!(sandbox.ok("status").stdout.contains("sweep-v1/runs/alone"));
}

#[test]
fn a_report_replaces_only_an_earlier_report() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "spec.toml",
        "base = 'small.toml'\nset.mcs = 3\n[vary]\ncell.spreading = [600]\ncell.temperature = [2]",
    );
    sandbox.ok("sweep spec.toml --out a");
    sandbox.ok("report a");
    sandbox.write("a/report/tracks-7.svg", "<svg>mine</svg>");
    sandbox.write(
        "spec.toml",
        sandbox.read("spec.toml").replace("[2]", "[2, 3]"),
    );
    sandbox.ok("sweep spec.toml --out a");
    sandbox.ok("report a");
    let tracks: Vec<String> = sandbox
        .names_in("a/report")
        .into_iter()
        .filter(|name| name.starts_with("tracks") && !name.contains("origin"))
        .collect();
    assert_eq!(
        tracks,
        ["tracks-1.svg", "tracks-2.svg", "tracks-7.svg", "tracks.csv"]
    );
    for name in ["tracks.csv", "cells-2.svg"] {
        sandbox.write(&format!("lab/{name}"), "mcs,x_um\n");
        sandbox.refuses("report a --out lab").says(name);
        sandbox.remove(&format!("lab/{name}"));
    }
}
