//! The jobs that were submitted for a sweep, and how they stand in Slurm's queue.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::command::ask;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::text::shell_word;

/// A line of `slurm/submitted.txt`: the job or `?`, the runs, the cluster or `-`, and the folder.
///
/// The first release wrote only the first two.
#[derive(Clone, Debug)]
pub struct JobRecord {
    /// Unknown until sbatch has answered, and for good if it never did.
    pub job: Option<String>,
    /// The size of the sweep at the time.
    pub runs: usize,
    pub cluster: Option<String>,
    /// Tells a copy of the sweep from the one that the job works on.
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
        let (job, cluster) = (
            self.job.as_deref().unwrap_or("?"),
            self.cluster.as_deref().unwrap_or("-"),
        );
        match &self.folder {
            Some(folder) => format!("{job} {} {cluster} {}\n", self.runs, folder.display()),
            None => format!("{job} {}\n", self.runs),
        }
    }
}

/// A job as Slurm reports it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct QueuedJob {
    pub id: String,
    pub cluster: Option<String>,
    /// The number of tasks in each state, with its reason. Empty once Slurm has forgotten the job.
    pub tasks: BTreeMap<(String, String), usize>,
}

const ENDED: [&str; 9] = [
    "COMPLETED",
    "CANCELLED",
    "FAILED",
    "TIMEOUT",
    "OUT_OF_MEMORY",
    "NODE_FAIL",
    "BOOT_FAIL",
    "DEADLINE",
    "PREEMPTED",
];

impl QueuedJob {
    /// Whether any task is at work or still to come.
    pub fn is_active(&self) -> bool {
        self.tasks
            .keys()
            .any(|(state, _)| !ENDED.contains(&state.as_str()) && state != "COMPLETING")
    }

    /// Whether it waits for something that time will not bring.
    pub fn is_stuck(&self) -> bool {
        let limits = [
            "PartitionTimeLimit",
            "PartitionNodeLimit",
            "PartitionConfig",
            "BadConstraints",
            "NeverSatisfied",
        ];
        let is_lasting = |reason: &str| {
            reason.starts_with("Invalid")
                || (reason.contains("Max") && reason.contains("PerJob"))
                || limits.iter().any(|limit| reason.ends_with(limit))
        };
        self.tasks
            .keys()
            .any(|(state, reason)| state == "PENDING" && is_lasting(reason))
    }

    /// The state and reason of most of its tasks.
    pub fn main_state(&self) -> Option<&(String, String)> {
        self.tasks
            .iter()
            .max_by_key(|(_, count)| **count)
            .map(|(state, _)| state)
    }

    pub fn how_to_replace(&self) -> String {
        let cluster = self.cluster.as_ref().map_or(String::new(), |name| {
            format!("--clusters={} ", shell_word(name))
        });
        format!(
            "to replace it, run `scancel {cluster}{}` and submit again",
            self.id
        )
    }

    /// Such as `Slurm job 12: 4 PENDING (Priority), 2 RUNNING`.
    pub fn states(&self) -> String {
        let mut parts = Vec::new();
        for ((state, reason), count) in &self.tasks {
            parts.push(if reason.is_empty() {
                format!("{count} {state}")
            } else {
                format!("{count} {state} ({reason})")
            });
        }
        format!(
            "Slurm job {}: {}",
            self.id,
            if parts.is_empty() {
                "ended".to_owned()
            } else {
                parts.join(", ")
            }
        )
    }

    /// [`Self::states`], and what to do, for a sweep that is not finished.
    pub fn describe(&self) -> String {
        if self.is_stuck() {
            format!(
                "{}; it cannot start as it is: {}",
                self.states(),
                self.how_to_replace()
            )
        } else if self.is_active() {
            self.states()
        } else {
            format!(
                "{}; see slurm/task-*.log, and submit again for the runs that are left",
                self.states()
            )
        }
    }
}

/// The `slurm` folder of a sweep.
pub struct JobFolder {
    /// Without links, so that one folder has one name.
    pub path: PathBuf,
    /// As the first release gave it to sbatch.
    as_typed: PathBuf,
    /// The oldest first.
    pub records: Vec<JobRecord>,
}

impl JobFolder {
    pub fn open(sweep: &Path) -> Result<Self> {
        let path = files::retrying(|| sweep.canonicalize())
            .reading(sweep)?
            .join("slurm");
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

    pub fn save_records(&self) -> Result<()> {
        let file = self.path.join("submitted.txt");
        files::check_own(&file, |start: &[u8]| {
            String::from_utf8_lossy(start)
                .lines()
                .all(|line| JobRecord::parse(line).is_some())
        })?;
        let recent = &self.records[self.records.len().saturating_sub(3)..];
        files::replace(
            &file,
            recent
                .iter()
                .map(JobRecord::line)
                .collect::<String>()
                .as_bytes(),
        )
    }

    /// The job of the last submission, if there was one. Fails if Slurm does not say.
    pub fn last_job(&self, patience: Duration) -> Result<Option<QueuedJob>> {
        let Some((record, earlier)) = self.records.split_last() else {
            return Ok(None);
        };
        let mut arguments = [
            "--noheader",
            "--all",
            "--array",
            "--states=all",
            "--format=celltop|%F|%T|%r|%o",
        ]
        .map(String::from)
        .to_vec();
        arguments.push(
            record
                .job
                .as_ref()
                .map_or("--me".to_owned(), |job| format!("--jobs={job}")),
        );
        arguments.extend(
            record
                .cluster
                .as_ref()
                .map(|cluster| format!("--clusters={cluster}")),
        );
        let answer = ask("squeue", &arguments, patience)?;
        if !answer.succeeded && !answer.messages.contains("Invalid job id") {
            return Err(Error::Failed(format!("squeue failed: {}", answer.messages)));
        }

        let mut jobs = BTreeMap::<u64, QueuedJob>::new();
        let mut cluster = record.cluster.clone();
        for line in answer.output.lines() {
            if let Some(name) = line.strip_prefix("CLUSTER: ") {
                cluster = Some(name.trim().to_owned());
            }
            let fields: Vec<&str> = line.splitn(5, '|').collect();
            let ["celltop", id, state, reason, script] = fields[..] else {
                continue;
            };
            let runs_our_script = [&self.path, &self.as_typed]
                .iter()
                .any(|folder| Path::new(script) == folder.join("job.sh"));
            let is_ours = match &record.job {
                Some(_) => record.folder.is_some() || runs_our_script,
                None => {
                    runs_our_script && earlier.iter().all(|other| other.job.as_deref() != Some(id))
                }
            };
            if is_ours && let Ok(number) = id.parse() {
                let job = jobs.entry(number).or_default();
                (job.id, job.cluster) = (id.to_owned(), cluster.clone());
                let reason = if reason == "None" { "" } else { reason };
                *job.tasks
                    .entry((state.to_owned(), reason.to_owned()))
                    .or_default() += 1;
            }
        }
        let forgotten = record.job.clone().map(|id| QueuedJob {
            id,
            cluster,
            tasks: BTreeMap::new(),
        });
        Ok(jobs.pop_last().map(|(_, job)| job).or(forgotten))
    }
}
