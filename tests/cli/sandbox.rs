//! Each test runs the program in a `Sandbox`, a scratch folder with helpers to write its inputs and
//! read its results.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_celltop");

/// A small cell with few substeps, for tests that are not about the physics.
pub const SMALL: &str =
    "seed = 5\nlattice = { width = 60, height = 60 }\nadhesion.growth_time_s = 1\n";

pub struct Sandbox(tempfile::TempDir);

pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Outcome {
    pub fn of(child: Child) -> Self {
        child.wait_with_output().unwrap().into()
    }

    /// Runs a command from [`Sandbox::command`] to its end.
    pub fn of_command(command: &mut Command) -> Self {
        Self::of(command.spawn().unwrap())
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "no `{words}` in:\n{}",
            self.stderr
        );
        self
    }
}

impl Sandbox {
    /// Holds `small.toml`.
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("small.toml", SMALL);
        sandbox
    }

    /// An empty one, for thousands of short commands that would otherwise wait for the disk.
    pub fn in_memory() -> Self {
        Self(
            tempfile::tempdir_in("/dev/shm")
                .or_else(|_| tempfile::tempdir())
                .unwrap(),
        )
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<String> = fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Every file under the folder, by its path from there.
    pub fn files_in(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for name in self.names_in(folder) {
            let inner = Path::new(folder).join(&name).to_string_lossy().into_owned();
            if self.path(&inner).is_dir() {
                files.extend(
                    self.files_in(&inner)
                        .into_iter()
                        .map(|(path, bytes)| (format!("{name}/{path}"), bytes)),
                );
            } else {
                files.insert(name, self.bytes(&inner));
            }
        }
        files
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    /// Runs a command that must be refused and must change nothing.
    #[track_caller]
    pub fn refuses(&self, arguments: &str) -> Outcome {
        let before = self.files_in("");
        let outcome = self.run(arguments).exits(2);
        assert!(
            self.files_in("") == before,
            "`{arguments}` changed some files"
        );
        outcome
    }

    pub fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(self.path(name))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    pub fn column(&self, name: &str, column: &str) -> Vec<f64> {
        self.rows(name)
            .iter()
            .map(|row| row[column].parse().unwrap())
            .collect()
    }

    pub fn copy_fixture(&self, name: &str) {
        let fixture = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/fixtures")
            .join(name);
        assert!(
            Command::new("cp")
                .arg("-R")
                .arg(fixture)
                .arg(self.path(name))
                .status()
                .unwrap()
                .success()
        );
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.path(""))
            .env("LC_ALL", "C.UTF-8")
            .env_remove("RAYON_NUM_THREADS")
            .env_remove("OMP_NUM_THREADS")
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// The arguments are separated by spaces.
    pub fn spawn(&self, arguments: &str) -> Child {
        self.command(PROGRAM)
            .args(arguments.split_whitespace())
            .spawn()
            .unwrap()
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(self.spawn(arguments))
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Outcome {
        self.run(arguments).exits(0)
    }

    /// `Null` until the run has begun.
    pub fn status(&self, folder: &str) -> Value {
        let listed = Outcome::of_command(self.command(PROGRAM).args(["status", "--json", folder]));
        serde_json::from_str::<Value>(&listed.stdout).unwrap_or_default()[0].clone()
    }

    pub fn mcs(&self, folder: &str) -> u64 {
        self.status(folder)["mcs"].as_u64().unwrap_or(0)
    }

    #[track_caller]
    pub fn await_state(&self, folder: &str, state: &str) {
        eventually(state, || {
            let status = self.status(folder);
            status["state"] == state && status["version"].is_string()
        });
    }
}

/// Nothing may outlive a test that failed.
impl Drop for Sandbox {
    fn drop(&mut self) {
        if self.0.path().starts_with("/dev/shm") {
            return;
        }
        let runs: Vec<Value> =
            serde_json::from_str(&self.run("status --json").stdout).unwrap_or_default();
        for run in runs
            .iter()
            .filter(|run| run["state"] == "running" || run["state"] == "paused")
        {
            run["pid"]
                .as_u64()
                .into_iter()
                .for_each(|pid| signal(pid as u32, Signal::KILL));
        }
    }
}

pub fn signal(pid: u32, signal: Signal) {
    let _ = kill_process(Pid::from_raw(pid as i32).unwrap(), signal);
}

/// Waits until the condition holds. The limit only ends a test that has failed; it measures nothing.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(
            started.elapsed() < Duration::from_secs(150),
            "gave up waiting for: {what}"
        );
        // The interval at which the condition is polled.
        std::thread::sleep(Duration::from_millis(25));
    }
}
