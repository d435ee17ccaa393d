//! A sweep as a Slurm job array. Task `i` of `n` takes every `n`-th run, so any sweep fits any array limit.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::Sweep;
use crate::error::{Error, IoContext, Result, refuse};
use crate::files;
use crate::store::claim::Owner;
use crate::text::shell_word;

/// A run takes seconds, so more tasks than this would mostly load the scheduler.
const DEFAULT_TASKS: usize = 200;
/// Slurm's own default for `MaxArraySize`.
const DEFAULT_ARRAY_LIMIT: usize = 1001;

#[derive(Default)]
pub struct Submission {
    pub partition: Option<String>,
    pub time: Option<String>,
    pub account: Option<String>,
    pub throttle: Option<usize>,
    pub tasks: Option<usize>,
    /// Further options for sbatch, each as one argument.
    pub options: Vec<String>,
}

/// The standard output of one of Slurm's commands.
fn call(program: &str, arguments: &[&str]) -> Result<String> {
    let output = Command::new(program).args(arguments).output().map_err(|cause| {
        Error::Failed(format!(
            "cannot run {program}: {cause}; submit from a host that has Slurm, or leave out --slurm to run here"
        ))
    })?;
    if !output.status.success() {
        return Err(Error::Failed(format!("{program} refused: {}", String::from_utf8_lossy(&output.stderr).trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn array_limit() -> usize {
    let settings = call("scontrol", &["show", "config"]).unwrap_or_default();
    let limit =
        settings.lines().find_map(|line| line.strip_prefix("MaxArraySize")?.split('=').nth(1)?.trim().parse().ok());
    limit.unwrap_or(DEFAULT_ARRAY_LIMIT)
}

/// One `#SBATCH` line. sbatch splits these at spaces and `#`, and honours quotes and backslashes.
fn directive(option: &str) -> Result<String> {
    if !option.starts_with('-') || option.contains(char::is_control) {
        refuse!("`{option}` is not an sbatch option; write each as --name=value, on one line");
    }
    let quoted = |value: &str| match value.contains(|c: char| " \"'\\#".contains(c)) {
        true => format!("\"{}\"", value.replace('\\', r"\\").replace('"', "\\\"")),
        false => value.to_owned(),
    };
    Ok(match option.find(['=', ' ']).map(|at| option.split_at(at + 1)) {
        Some((name, value)) => format!("#SBATCH {name}{}\n", quoted(value)),
        None => format!("#SBATCH {option}\n"),
    })
}

fn absolute_word(path: &Path) -> Result<String> {
    match std::path::absolute(path).reading(path)?.to_str() {
        // sbatch takes a carriage return for a DOS line ending.
        Some(text) if !text.contains('\r') => Ok(shell_word(text)),
        _ => refuse!("{}: this path cannot be written in a batch script; choose a plainer one", path.display()),
    }
}

impl Submission {
    pub fn script(&self, folder: &Path, runs: usize) -> Result<String> {
        let tasks = self.tasks.unwrap_or(DEFAULT_TASKS).min(runs).min(array_limit()).max(1);
        let throttle = self.throttle.map_or(String::new(), |most| format!("%{most}"));
        let named = [("partition", &self.partition), ("time", &self.time), ("account", &self.account)];
        let named = named.into_iter().filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let chosen =
            named.chain(self.options.iter().cloned()).map(|option| directive(&option)).collect::<Result<String>>()?;
        let program = absolute_word(&std::env::current_exe().reading(Path::new("celltop"))?)?;
        Ok(format!(
            "#!/bin/sh\n\
             #SBATCH --job-name=celltop\n\
             #SBATCH --array=0-{last}{throttle}\n\
             #SBATCH --ntasks=1\n\
             #SBATCH --cpus-per-task=1\n\
             #SBATCH --requeue\n\
             #SBATCH --signal=B:USR1@60\n\
             #SBATCH --output=/dev/null\n\
             #SBATCH --open-mode=append\n\
             {chosen}\n\
             # {runs} runs, shared among {tasks} tasks. A task skips the runs that are finished. Near its\n\
             # time limit it gets SIGUSR1, checkpoints, and puts itself back in the queue.\n\
             sweep={folder}\n\n\
             # The shell opens the log, because Slurm would expand a % in its path.\n\
             mkdir -p \"$sweep/slurm\"\n\
             exec >>\"$sweep/slurm/task-$SLURM_ARRAY_TASK_ID.log\" 2>&1\n\n\
             # exec, because Slurm signals only the batch script's own process.\n\
             exec {program} sweep-task \"$sweep\" \"$SLURM_ARRAY_TASK_ID\" {tasks}\n",
            last = tasks - 1,
            folder = absolute_word(folder)?,
        ))
    }
}

pub enum Submitted {
    Now(String),
    /// An earlier job for the same runs is still in the queue.
    Before(String),
}

pub fn submit(sweep: &Sweep, script: &str) -> Result<Submitted> {
    let folder = std::path::absolute(sweep.path.join("slurm")).reading(&sweep.path)?;
    let (script_file, record) = (folder.join("job.sh"), folder.join("submitted.txt"));
    let runs = sweep.spec.jobs().len().to_string();
    if let Some((job, _)) =
        fs::read_to_string(&record).unwrap_or_default().trim().split_once(' ').filter(|(_, then)| *then == runs)
        && call("squeue", &["--noheader", "--format=%i", &format!("--jobs={job}")])
            .is_ok_and(|queued| !queued.is_empty())
    {
        return Ok(Submitted::Before(job.to_owned()));
    }
    fs::create_dir_all(&folder).writing(&folder)?;
    files::replace(&script_file, script.as_bytes())?;
    let answer = call("sbatch", &["--parsable", &script_file.to_string_lossy()])?;
    // A site's wrapper may print more, and a federation adds ";cluster".
    let job = answer.lines().last().unwrap_or_default().split(';').next().unwrap_or_default();
    let job = job.split_whitespace().last().unwrap_or_default().to_owned();
    files::replace(&record, format!("{job} {runs}\n").as_bytes())?;
    Ok(Submitted::Now(job))
}

/// Puts this task back in the queue. Slurm's `--requeue` does not cover a time limit.
pub fn requeue() -> Result<()> {
    Owner::this_process().slurm_job.map_or(Ok(()), |job| call("scontrol", &["requeue", &job]).map(drop))
}
