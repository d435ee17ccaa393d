//! This module deals with a job once it is in Slurm's queue: it asks `squeue` how the job stands,
//! and puts a task back when its time runs out.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use super::command::{PATIENCE, ask};
use super::folder::{JobFolder, JobRecord};
use super::job::QueuedJob;
use super::outlook::Outlook;
use crate::error::{Error, Result};
use crate::store::WritingProcess;

/// A look at the queue must not hold up a status for long.
pub const GLANCE: Duration = Duration::from_secs(3);

/// The job last submitted for the sweep or the fit in this directory, if any.
pub fn last_job(path: &Path) -> Result<Option<QueuedJob>> {
    JobFolder::open(path)?.last_job(GLANCE)
}

impl JobFolder {
    /// The job of the last submission, if there was one. Fails if Slurm does not say.
    pub fn last_job(&self, patience: Duration) -> Result<Option<QueuedJob>> {
        let Some((record, earlier)) = self.records.split_last() else {
            return Ok(None);
        };

        let mut jobs = BTreeMap::<u64, QueuedJob>::new();
        let mut cluster = record.cluster.clone();
        for line in list_tasks(record, patience)?.lines() {
            if let Some(name) = line.strip_prefix("CLUSTER: ") {
                cluster = Some(name.trim().to_owned());
            }
            let fields: Vec<&str> = line.splitn(7, '|').collect();
            let ["celltop", id, state, priority, partitions, reason, script] = fields[..] else {
                continue;
            };
            let runs_our_script = self.has_script(Path::new(script));
            let is_ours = if record.job.is_some() {
                // A record without a folder may have come here with a copy of another sweep.
                record.folder.is_some() || runs_our_script
            } else {
                runs_our_script && earlier.iter().all(|other| other.job.as_deref() != Some(id))
            };
            if is_ours && let Ok(number) = id.parse() {
                let job = jobs.entry(number).or_default();
                job.id = id.to_owned();
                job.cluster = cluster.clone();
                let outlook = Outlook::of(state, reason, priority, partitions);
                job.outlook = job.outlook.max(outlook);
                let reason = if reason == "None" { "" } else { reason };
                *job.tasks
                    .entry((state.to_owned(), reason.to_owned()))
                    .or_default() += 1;
            }
        }

        if let Some((_, newest)) = jobs.pop_last() {
            return Ok(Some(newest));
        }
        // Slurm has forgotten the job, or never had one.
        Ok(record.job.clone().map(|id| QueuedJob {
            id,
            cluster,
            ..QueuedJob::default()
        }))
    }
}

/// Has squeue print `celltop|job|state|priority|partitions|reason|script` for each task of the
/// record's job, or of all the user's jobs if its number is unknown.
fn list_tasks(record: &JobRecord, patience: Duration) -> Result<String> {
    let mut arguments = vec![
        "--noheader".to_owned(),
        "--all".to_owned(),
        "--array".to_owned(),
        "--states=all".to_owned(),
        "--format=celltop|%F|%T|%Q|%P|%r|%o".to_owned(),
    ];
    match &record.job {
        Some(job) => arguments.push(format!("--jobs={job}")),
        None => arguments.push("--me".to_owned()),
    }
    if let Some(cluster) = &record.cluster {
        arguments.push(format!("--clusters={cluster}"));
    }

    let output = ask("squeue", &arguments, patience)?;
    if !output.succeeded && !output.stderr.contains("Invalid job id") {
        return Err(Error::Failed(format!("squeue failed: {}", output.stderr)));
    }
    Ok(output.stdout)
}

/// Puts this task back in the queue. Slurm's `--requeue` does not cover a time limit.
pub fn requeue() -> Result<()> {
    let Some(job) = WritingProcess::this_process().slurm_job else {
        return Ok(());
    };
    let output = ask("scontrol", &["requeue".to_owned(), job], PATIENCE)?;
    if !output.succeeded {
        return Err(Error::Failed(format!(
            "scontrol refused: {}",
            output.stderr
        )));
    }
    Ok(())
}
