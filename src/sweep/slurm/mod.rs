//! A sweep or a fit runs on Slurm as a job array. Task `i` of `n` takes every `n`-th run, so any
//! sweep fits any array limit.
//!
//! `script` writes the batch script, `submit` hands it to sbatch, and `queue` asks how the job
//! stands.

mod queue;
mod script;
mod submit;

use std::process::{Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::error::{Error, Result};
use crate::run::spawn;

pub use queue::{QueuedJob, describe, last_job, requeue};
pub use script::{Script, Submission, Work};
pub use submit::{Submitted, is_task_log, prepare_logs, submit};

// Every call of `sbatch`, `squeue` or `scontrol` goes through here, with a limit on how long it
// may take, since a busy controller can leave a command hanging.

/// Longer than Slurm's commands keep trying a controller that does not answer.
pub const PATIENCE: Duration = Duration::from_secs(300);

pub struct SlurmOutput {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

/// Runs one of Slurm's commands. Fails if it cannot be run or does not end in time.
pub fn ask(program: &str, arguments: &[String], patience: Duration) -> Result<SlurmOutput> {
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    for (name, _) in std::env::vars_os() {
        // These filter what squeue shows, and send a query to another cluster than the job's.
        if program != "sbatch"
            && (name.as_encoded_bytes().starts_with(b"SQUEUE_") || name == "SLURM_CLUSTERS")
        {
            command.env_remove(name);
        }
    }

    let cannot_run = |cause: std::io::Error| {
        Error::Failed(format!(
            "cannot run {program}: {cause}; submit from a host that has Slurm, or leave out \
             --slurm to run here"
        ))
    };
    let child = command.spawn().map_err(cannot_run)?;
    let pid = Pid::from_child(&child);
    let (tell, ended) = crossbeam_channel::bounded(1);
    spawn("slurm", move || tell.send(child.wait_with_output()))?;
    let Ok(output) = ended.recv_timeout(patience) else {
        let _ = kill_process(pid, Signal::KILL);
        return Err(Error::Failed(format!(
            "{program} did not answer in {} s",
            patience.as_secs()
        )));
    };

    let output = output.map_err(cannot_run)?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    Ok(SlurmOutput {
        succeeded: output.status.success(),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    })
}
