//! A sweep as a Slurm job array. Task `i` of `n` takes every `n`-th run, so any sweep fits any
//! array limit.

mod command;
mod queue;
mod script;

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::store::Owner;
use command::{PATIENCE, ask};
pub use queue::QueuedJob;
use queue::{JobFolder, JobRecord};
pub use script::{Script, Submission, Work};

/// A look at the queue must not hold up a status for long.
const GLANCE: Duration = Duration::from_secs(3);

pub enum Submitted {
    Now(QueuedJob),
    /// An earlier job for the same runs is still in the queue.
    Before(QueuedJob),
    /// sbatch was only asked when the job would start.
    OnlyTested,
}

/// `tell` gets whatever sbatch says besides the job's number.
pub fn submit(path: &Path, script: &Script, mut tell: impl FnMut(&str)) -> Result<Submitted> {
    let (mut folder, runs) = (JobFolder::open(path)?, script.runs);
    let is_test = script
        .options
        .iter()
        .any(|option| option.len() >= 6 && "--test-only".starts_with(option.as_str()));
    if !is_test && folder.records.last().is_some_and(|last| last.runs == runs) {
        let unknown = |error: Error| {
            Error::Failed(format!(
                "{error}; an earlier job may still be queued, so nothing was submitted; try again"
            ))
        };
        if let Some(job) = folder
            .last_job(PATIENCE)
            .map_err(unknown)?
            .filter(QueuedJob::is_active)
        {
            return Ok(Submitted::Before(job));
        }
    }
    prepare_logs(path)?;
    files::check_own(&folder.script(), script::is_ours)?;
    // A test must not leave its option in the script that is submitted by hand.
    let file = if is_test {
        files::temporary(&folder.script())
    } else {
        folder.script()
    };
    files::replace(&file, script.text.as_bytes())?;
    // On the command line they overrule SBATCH_ variables, which in the script they do not.
    let mut arguments = [vec!["--parsable".to_owned()], script.options.clone()].concat();
    arguments.push(file.to_string_lossy().into_owned());
    let refusal = |messages: &str| Error::Failed(format!("sbatch refused: {messages}"));
    if is_test {
        let answer = ask("sbatch", &arguments, PATIENCE);
        let _ = std::fs::remove_file(&file);
        let answer = answer?;
        if !answer.succeeded {
            return Err(refusal(&answer.messages));
        }
        answer
            .messages
            .lines()
            .chain(answer.output.lines())
            .for_each(tell);
        return Ok(Submitted::OnlyTested);
    }

    // Noted first, since a job can be queued although sbatch times out or this process is killed.
    folder.records.push(JobRecord {
        job: None,
        runs,
        cluster: script.cluster(),
        folder: Some(folder.path.clone()),
    });
    folder.save_records()?;
    let answer = ask("sbatch", &arguments, Duration::MAX);
    let may_be_queued = answer.as_ref().is_ok_and(|answer| {
        answer.succeeded
            || ["timed out", "Zero Bytes"]
                .iter()
                .any(|words| answer.messages.contains(words))
    });
    if !may_be_queued {
        folder.records.pop();
        folder.save_records()?;
        return Err(refusal(&answer?.messages));
    }
    let answer = answer?;
    let mut numbered: Vec<_> = answer.output.lines().filter_map(job_and_cluster).collect();
    let remarks = answer
        .output
        .lines()
        .filter(|line| job_and_cluster(line).is_none());
    answer.messages.lines().chain(remarks).for_each(&mut tell);
    let (id, cluster) = match numbered.pop() {
        Some(only) if numbered.is_empty() && answer.succeeded => only,
        _ => match folder.last_job(PATIENCE) {
            Ok(Some(job)) => (job.id, job.cluster),
            _ => {
                let doubt = "sbatch named no job, and squeue shows none; the same command \
                    submits it \
                     unless it has appeared by then";
                return Err(Error::Failed(doubt.to_owned()));
            }
        },
    };
    if let Some(record) = folder.records.last_mut() {
        (record.job, record.cluster) = (Some(id.clone()), cluster.clone());
    }
    folder
        .save_records()
        .map_err(|error| error.at(format!("Slurm job {id} was submitted")))?;
    Ok(Submitted::Now(
        folder.last_job(GLANCE).ok().flatten().unwrap_or(QueuedJob {
            id,
            cluster,
            ..QueuedJob::default()
        }),
    ))
}

/// From `12`, `12;cluster`, or the sentence that sbatch prints when a wrapper drops `--parsable`.
fn job_and_cluster(line: &str) -> Option<(String, Option<String>)> {
    let line = line
        .trim()
        .trim_start_matches("Submitted batch job ")
        .replace(" on cluster ", ";");
    let (job, cluster) = line
        .split_once(';')
        .map_or((line.as_str(), None), |(job, cluster)| (job, Some(cluster)));
    let is_job = job.parse::<u64>().is_ok()
        && cluster.is_none_or(|name| !name.is_empty() && !name.contains(' '));
    is_job.then(|| (job.to_owned(), cluster.map(str::to_owned)))
}

/// Slurm makes no folder for a log, and a task whose log cannot be opened never starts.
pub fn prepare_logs(sweep: &Path) -> Result<()> {
    let folder = sweep.join("slurm");
    files::make_folder(&folder)?;
    for name in files::names_in(&folder)? {
        if name.starts_with("task-") && name.ends_with(".log") {
            File::options()
                .append(true)
                .open(folder.join(&name))
                .writing(&folder.join(&name))?;
        }
    }
    Ok(())
}

/// The job last submitted for the sweep or the fit in this directory, if any.
pub fn last_job(path: &Path) -> Result<Option<QueuedJob>> {
    JobFolder::open(path)?.last_job(GLANCE)
}

/// A line about the job of a sweep that is not finished.
pub fn describe(last_job: &Result<Option<QueuedJob>>) -> Option<String> {
    match last_job {
        Ok(job) => job.as_ref().map(QueuedJob::describe),
        Err(error) => Some(format!(
            "its Slurm job is unknown: {}",
            error.to_string().split(';').next()?
        )),
    }
}

/// Puts this task back in the queue. Slurm's `--requeue` does not cover a time limit.
pub fn requeue() -> Result<()> {
    let Some(job) = Owner::this_process().slurm_job else {
        return Ok(());
    };
    let answer = ask("scontrol", &["requeue".to_owned(), job], PATIENCE)?;
    if answer.succeeded {
        Ok(())
    } else {
        Err(Error::Failed(format!(
            "scontrol refused: {}",
            answer.messages
        )))
    }
}
