//! A script is handed to sbatch, so that the same runs are not queued twice, even if sbatch times out
//! or this process is killed while it waits.
//!
//! The `slurm` folder of a sweep or a fit holds the batch script, the tasks' logs, and a record of
//! the last few submissions, by which a job is found again in the queue.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::queue::{GLANCE, QueuedJob};
use super::script::{self, Script};
use super::{PATIENCE, SlurmOutput, ask};
use crate::error::{Error, IoContext, Result};
use crate::files;

pub enum Submitted {
    Now(QueuedJob),
    /// An earlier job for the same runs is still in the queue.
    Before(QueuedJob),
    /// sbatch was only asked when the job would start.
    OnlyTested,
}

/// Submits the script for the sweep or the fit in `path`. `tell` gets whatever sbatch says besides
/// the job's number.
pub fn submit(path: &Path, script: &Script, tell: impl FnMut(&str)) -> Result<Submitted> {
    let mut folder = JobFolder::open(path)?;
    if !script.is_only_a_test()
        && let Some(job) = job_still_queued(&folder, script)?
    {
        return Ok(Submitted::Before(job));
    }

    prepare_logs(path)?;
    files::check_own(&folder.script(), script::is_ours)?;
    if script.is_only_a_test() {
        test(&folder, script, tell)?;
        return Ok(Submitted::OnlyTested);
    }

    files::replace(&folder.script(), script.text.as_bytes())?;
    let output = record_and_send(&mut folder, script)?;
    let job = identify_job(&folder, &output, tell)?;
    if let Some(record) = folder.records.last_mut() {
        record.job = Some(job.id.clone());
        record.cluster = job.cluster.clone();
    }
    folder
        .save_records()
        .map_err(|error| error.at(format!("Slurm job {} was submitted", job.id)))?;

    let as_queued = folder.last_job(GLANCE).ok().flatten();
    Ok(Submitted::Now(as_queued.unwrap_or(job)))
}

/// The last job, if it was submitted for as many runs and is still active.
fn job_still_queued(folder: &JobFolder, script: &Script) -> Result<Option<QueuedJob>> {
    if folder
        .records
        .last()
        .is_none_or(|last| last.runs != script.runs)
    {
        return Ok(None);
    }
    match folder.last_job(PATIENCE) {
        Ok(job) => Ok(job.filter(QueuedJob::is_active)),
        Err(error) => Err(Error::Failed(format!(
            "{error}; an earlier job may still be queued, so nothing was submitted; try again"
        ))),
    }
}

/// The options are repeated on the command line, where they overrule `SBATCH_` variables, which in
/// the script they do not.
fn sbatch(script: &Script, file: &Path, patience: Duration) -> Result<SlurmOutput> {
    let mut arguments = vec!["--parsable".to_owned()];
    arguments.extend_from_slice(&script.options);
    arguments.push(file.to_string_lossy().into_owned());
    ask("sbatch", &arguments, patience)
}

fn refusal(output: &SlurmOutput) -> Error {
    Error::Failed(format!("sbatch refused: {}", output.stderr))
}

/// A test uses a temporary file, so as not to leave `--test-only` in the script that may be
/// submitted by hand.
fn test(folder: &JobFolder, script: &Script, tell: impl FnMut(&str)) -> Result<()> {
    let path = folder.script();
    let file = files::temporary(&path).writing(&path)?.into_temp_path();
    files::replace(&file, script.text.as_bytes())?;
    let output = sbatch(script, &file, PATIENCE)?;
    if !output.succeeded {
        return Err(refusal(&output));
    }
    output
        .stderr
        .lines()
        .chain(output.stdout.lines())
        .for_each(tell);
    Ok(())
}

/// The submission is recorded first, since a job can be queued although sbatch times out or this
/// process is killed. The record is taken back only if it is certain that no job was queued.
fn record_and_send(folder: &mut JobFolder, script: &Script) -> Result<SlurmOutput> {
    folder.records.push(JobRecord {
        job: None,
        runs: script.runs,
        cluster: script.cluster(),
        folder: Some(folder.path.clone()),
    });
    folder.save_records()?;

    let error = match sbatch(script, &folder.script(), Duration::MAX) {
        Ok(output) if may_be_queued(&output) => return Ok(output),
        Ok(output) => refusal(&output),
        Err(error) => error,
    };
    folder.records.pop();
    folder.save_records()?;
    Err(error)
}

/// With these two messages it may be only the controller's reply that was lost.
fn may_be_queued(output: &SlurmOutput) -> bool {
    output.succeeded || output.stderr.contains("timed out") || output.stderr.contains("Zero Bytes")
}

/// Finds the job's number and cluster in what sbatch printed, or else asks the queue. Every other
/// line that sbatch printed goes to `tell`.
fn identify_job(
    folder: &JobFolder,
    output: &SlurmOutput,
    mut tell: impl FnMut(&str),
) -> Result<QueuedJob> {
    output.stderr.lines().for_each(&mut tell);
    let mut named = Vec::new();
    for line in output.stdout.lines() {
        match job_named_in(line) {
            Some(job) => named.push(job),
            None => tell(line),
        }
    }
    if output.succeeded && named.len() == 1 {
        return Ok(named.remove(0));
    }

    let doubt = "sbatch named no job, and squeue shows none; the same command submits it unless \
                 it has appeared by then";
    let job = folder.last_job(PATIENCE).ok().flatten();
    job.ok_or_else(|| Error::Failed(doubt.to_owned()))
}

/// Reads `12`, `12;cluster`, or the sentence that sbatch prints when a wrapper drops `--parsable`.
fn job_named_in(line: &str) -> Option<QueuedJob> {
    let line = line
        .trim()
        .trim_start_matches("Submitted batch job ")
        .replace(" on cluster ", ";");
    let (id, cluster) = match line.split_once(';') {
        Some((id, cluster)) => (id, Some(cluster)),
        None => (line.as_str(), None),
    };
    if id.parse::<u64>().is_err() || !cluster.is_none_or(script::is_cluster_name) {
        return None;
    }
    Some(QueuedJob {
        id: id.to_owned(),
        cluster: cluster.map(str::to_owned),
        ..QueuedJob::default()
    })
}

const RECORDS_KEPT: usize = 3;

/// A line of `slurm/submitted.txt`: the job or `?`, the runs, the cluster or `-`, and the folder.
///
/// The first release wrote only the first two.
#[derive(Clone, Debug)]
pub struct JobRecord {
    /// The job's number is unknown until sbatch has answered, and for good if it never did.
    pub job: Option<String>,
    /// The number of runs that the sweep had at the time.
    pub runs: usize,
    pub cluster: Option<String>,
    /// The folder tells a copy of the sweep from the one that the job works on.
    pub folder: Option<PathBuf>,
}

impl JobRecord {
    fn parse(line: &str) -> Option<Self> {
        let mut words = line.splitn(4, ' ');
        let job = words
            .next()
            .filter(|job| !job.is_empty() && job.bytes().all(|byte| byte.is_ascii_digit()));
        Some(Self {
            job: job.map(str::to_owned),
            runs: words.next()?.parse().ok()?,
            cluster: words
                .next()
                .filter(|&cluster| cluster != "-")
                .map(str::to_owned),
            folder: words.next().map(PathBuf::from),
        })
    }

    fn line(&self) -> String {
        let job = self.job.as_deref().unwrap_or("?");
        let cluster = self.cluster.as_deref().unwrap_or("-");
        match &self.folder {
            Some(folder) => format!("{job} {} {cluster} {}\n", self.runs, folder.display()),
            None => format!("{job} {}\n", self.runs),
        }
    }
}

pub struct JobFolder {
    /// This path has no links in it, so that one folder has one name.
    pub path: PathBuf,
    /// The path with its links, as the first release gave it to sbatch.
    as_typed: PathBuf,
    /// The submissions from this folder, the oldest first.
    pub records: Vec<JobRecord>,
}

impl JobFolder {
    pub fn open(sweep: &Path) -> Result<Self> {
        let path = files::retrying(|| sweep.canonicalize())
            .reading(sweep)?
            .join("slurm");
        // The cache of a shared filesystem must not hide what another host has submitted.
        files::names_in(&path)?;
        let text = files::read_start(&path.join("submitted.txt"))?.unwrap_or_default();
        let mut records: Vec<JobRecord> = String::from_utf8_lossy(&text)
            .lines()
            .filter_map(JobRecord::parse)
            .collect();
        records.retain(|record| record.folder.as_ref().is_none_or(|folder| *folder == path));
        Ok(Self {
            path,
            as_typed: std::path::absolute(sweep).reading(sweep)?.join("slurm"),
            records,
        })
    }

    pub fn script(&self) -> PathBuf {
        self.path.join("job.sh")
    }

    fn save_records(&self) -> Result<()> {
        let file = self.path.join("submitted.txt");
        files::check_own(&file, |start: &[u8]| {
            String::from_utf8_lossy(start)
                .lines()
                .all(|line| JobRecord::parse(line).is_some())
        })?;

        let recent = &self.records[self.records.len().saturating_sub(RECORDS_KEPT)..];
        let text: String = recent.iter().map(JobRecord::line).collect();
        files::replace(&file, text.as_bytes())
    }

    /// Whether a script that Slurm names is this folder's.
    pub fn has_script(&self, script: &Path) -> bool {
        script == self.script() || script == self.as_typed.join("job.sh")
    }
}

pub fn is_task_log(name: &str) -> bool {
    name.starts_with("task-") && name.ends_with(".log")
}

/// Makes sure that the logs can be written. Slurm makes no folder for a log, and a task whose log
/// cannot be opened never starts.
pub fn prepare_logs(sweep: &Path) -> Result<()> {
    let folder = sweep.join("slurm");
    files::make_folder(&folder)?;
    for name in files::names_in(&folder)? {
        if is_task_log(&name) {
            File::options()
                .append(true)
                .open(folder.join(&name))
                .writing(&folder.join(&name))?;
        }
    }
    Ok(())
}
