//! A [`QueuedJob`] is a job array as `squeue` reports it. It tells the user whether to wait, to
//! submit again, or to cancel a job that can never start.

use std::collections::BTreeMap;

use super::outlook::Outlook;
use crate::error::Result;
use crate::text::shell_word;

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
