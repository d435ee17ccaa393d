//! A job in Slurm's queue. `squeue` says how it stands, and the user is told whether to wait, to
//! submit again, or to cancel one that can never start. A task whose time runs out is put back.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use super::submit::{JobFolder, JobRecord};
use super::{PATIENCE, ask};
use crate::error::{Error, Result};
use crate::store::WritingProcess;
use crate::text::shell_word;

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

#[derive(Clone, Debug, Default, PartialEq)]
pub struct QueuedJob {
    pub id: String,
    pub cluster: Option<String>,
    /// The number of tasks for each `(state, reason)`. It is empty once Slurm has forgotten the
    /// job.
    pub tasks: BTreeMap<(String, String), usize>,
    /// The outlook of the task that most needs the user.
    pub(super) outlook: Outlook,
}

impl QueuedJob {
    /// Whether any task is at work or still to come. One that is completing does not count: a broken
    /// node can keep it so for days, and a second job does no harm if it comes back.
    pub fn is_active(&self) -> bool {
        self.outlook >= Outlook::Active
    }

    /// Whether it waits for something that neither time nor a release will bring.
    pub fn is_stuck(&self) -> bool {
        self.outlook > Outlook::Held
    }

    /// The state and reason of most of its tasks.
    pub fn main_state(&self) -> Option<&(String, String)> {
        self.tasks
            .iter()
            .max_by_key(|(_, count)| **count)
            .map(|(state, _)| state)
    }

    /// The option that Slurm's commands need to find it, with a space after it.
    fn cluster_option(&self) -> String {
        let option = |name: &String| format!("--clusters={} ", shell_word(name));
        self.cluster.as_ref().map(option).unwrap_or_default()
    }

    pub fn how_to_replace(&self) -> String {
        let cluster = self.cluster_option();
        format!(
            "to replace it, run `scancel {cluster}{}` and submit again",
            self.id
        )
    }

    /// Counts the tasks in words, such as `Slurm job 12: 4 PENDING (Priority), 2 RUNNING`.
    pub fn states(&self) -> String {
        if self.tasks.is_empty() {
            return format!("Slurm job {}: ended", self.id);
        }
        let mut parts = Vec::new();
        for ((state, reason), count) in &self.tasks {
            if reason.is_empty() {
                parts.push(format!("{count} {state}"));
            } else {
                parts.push(format!("{count} {state} ({reason})"));
            }
        }
        format!("Slurm job {}: {}", self.id, parts.join(", "))
    }

    /// Gives [`Self::states`] and says what to do, for a sweep that is not finished.
    pub fn describe(&self) -> String {
        let advice = match self.outlook {
            Outlook::Active => return self.states(),
            Outlook::Ended => {
                "see slurm/task-*.log, and submit again for the runs that are left".to_owned()
            }
            Outlook::Completing => {
                "Slurm is clearing up after it, and may yet requeue it".to_owned()
            }
            Outlook::Doubtful => format!(
                "it cannot start in one of its partitions, and waits for ever unless another \
                 takes it: {}",
                self.how_to_replace()
            ),
            Outlook::Held => format!(
                "it is held, and waits for `scontrol {}release {}`",
                self.cluster_option(),
                self.id
            ),
            Outlook::OutOfAllowance => format!(
                "it cannot start until its account is granted more time: {}",
                self.how_to_replace()
            ),
            Outlook::Impossible => format!("it cannot start as it is: {}", self.how_to_replace()),
        };
        format!("{}; {advice}", self.states())
    }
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

// What a task's state and reason mean for someone who waits for it. The names are those of
// squeue's manual and of Slurm's list of job reason codes.

/// They are in order of how much they need the user.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outlook {
    #[default]
    Ended,
    /// Its work has stopped and Slurm is clearing up, which can take minutes. A task that is being
    /// requeued looks the same.
    Completing,
    /// It is at work, or waits for something that time will bring.
    Active,
    /// One of its partitions will never take it. Slurm does not say whether another will.
    Doubtful,
    /// It waits for someone to release it.
    Held,
    /// Its account has used up the time that it was granted.
    OutOfAllowance,
    /// It asks for what it can never have.
    Impossible,
}

const ENDED_STATES: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "REVOKED",
    "TIMEOUT",
];

const IMPOSSIBLE_REASONS: [&str; 11] = [
    "AccountNotAllowed",
    "BadConstraints",
    "DeadLine",
    "DependencyNeverSatisfied",
    "InvalidAccount",
    "InvalidQOS",
    "MaxMemPerLimit",
    "PartitionConfig",
    "PartitionNodeLimit",
    "PartitionTimeLimit",
    "QOSNotAllowed",
];

impl Outlook {
    /// A state or a reason that a later Slurm adds counts as active.
    pub fn of(state: &str, reason: &str, priority: &str, partitions: &str) -> Self {
        match state {
            "PENDING" => Self::of_waiting(reason, priority, partitions),
            "COMPLETING" | "STAGE_OUT" => Self::Completing,
            "REQUEUE_HOLD" | "RESV_DEL_HOLD" | "SPECIAL_EXIT" => Self::Held,
            _ if ENDED_STATES.contains(&state) => Self::Ended,
            _ => Self::Active,
        }
    }

    fn of_waiting(reason: &str, priority: &str, partitions: &str) -> Self {
        let is_limit = |kind: &str| {
            let of_owner = |owner: &str| reason.starts_with(&format!("{owner}{kind}"));
            of_owner("Assoc") || of_owner("QOS")
        };
        // A limit on a user or on an account eases as other jobs end, but one on each job does not.
        let is_of_each_job =
            is_limit("Max") && (reason.contains("PerJob") || reason.contains("PerNode"));
        // "RunMinutes" are those of the running jobs alone, and come free again.
        let is_of_spent_time = reason.contains("Wall")
            || (reason.contains("Minutes") && !reason.contains("RunMinutes"));
        // Several sentences stand in for the codes of a QOS, an account or a group that is barred.
        let is_barred = reason.contains(" use this partition");
        let is_impossible =
            IMPOSSIBLE_REASONS.contains(&reason) || is_barred || is_of_each_job || is_limit("Min");
        // A hold has many codes and sentences, but always takes the priority away.
        let is_held = priority == "0";

        if is_impossible && partitions.contains(',') && !is_held && !reason.contains("Dependency") {
            Self::Doubtful
        } else if is_impossible {
            Self::Impossible
        } else if is_limit("Grp") && is_of_spent_time {
            Self::OutOfAllowance
        } else if is_held {
            Self::Held
        } else {
            Self::Active
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sweep::slurm::queue::Outlook::*;

    #[test]
    fn each_kind_of_reason_and_state_has_its_outlook() {
        for (outlook, reasons) in [
            (
                Impossible,
                "QOSNotAllowed AccountNotAllowed MaxMemPerLimit QOSMinCpuNotSatisfied QOSMinGRES \
                 QOSMaxMemoryPerNode AssocMaxCpuPerNode AssocMaxWallDurationPerJobLimit \
                 QOSMaxNodePerJobLimit PartitionTimeLimit DependencyNeverSatisfied InvalidQOS",
            ),
            (
                OutOfAllowance,
                "AssocGrpCPUMinutesLimit AssocGrpBillingMinutes QOSGrpWallLimit",
            ),
            (
                Active,
                "Priority Resources Dependency BeginTime JobArrayTaskLimit AssocMaxJobsLimit \
                 QOSMaxNodePerUserLimit MaxCpuPerAccount AssocGrpCPURunMinutesLimit QOSGrpCpuLimit \
                 PartitionDown ReqNodeNotAvail",
            ),
        ] {
            for reason in reasons.split(' ') {
                assert_eq!(
                    Outlook::of("PENDING", reason, "9", "a"),
                    outlook,
                    "{reason}"
                );
            }
        }
        let qos = "Job's QOS not permitted to use this partition (a allows long not withheld)";
        let group = "uid 7 not in group permitted to use this partition (a). groups allowed: lab";
        for (reason, priority, partitions, outlook) in [
            (qos, "9", "a", Impossible),
            (group, "9", "a", Impossible),
            (qos, "9", "a,b", Doubtful),
            ("PartitionTimeLimit", "9", "a,b", Doubtful),
            ("DependencyNeverSatisfied", "9", "a,b", Impossible),
            ("BadConstraints", "0", "a,b", Impossible),
            ("JobHeldUser", "0", "a", Held),
            ("Burst buffer pre_run error", "0", "a", Held),
            ("ReqNodeNotAvail, UnavailableNodes:held1", "9", "a", Active),
        ] {
            let found = Outlook::of("PENDING", reason, priority, partitions);
            assert_eq!(found, outlook, "{reason}");
        }
        for (outlook, states) in [
            (
                Active,
                "RUNNING CONFIGURING SUSPENDED STOPPED REQUEUED SIGNALING RESIZING",
            ),
            (Completing, "COMPLETING STAGE_OUT"),
            (Held, "REQUEUE_HOLD SPECIAL_EXIT RESV_DEL_HOLD"),
            (Ended, "COMPLETED CANCELLED TIMEOUT REVOKED OUT_OF_MEMORY"),
        ] {
            for state in states.split(' ') {
                assert_eq!(
                    Outlook::of(state, "InvalidQOS", "0", "a"),
                    outlook,
                    "{state}"
                );
            }
        }
    }
}
