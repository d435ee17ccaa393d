//! Sweeps and fits share the options and messages of `--slurm`. The batch script and the talk with
//! Slurm are in `crate::sweep::slurm`.

use std::path::{Path, PathBuf};

use super::options::positive;
use super::{Ending, console};
use crate::error::Result;
use crate::sweep::slurm::{self, Script, Submission, Submitted};
use crate::text::shell_path;

#[derive(clap::Args)]
#[command(next_help_heading = "Slurm")]
pub struct SlurmOptions {
    /// Submit it as a job array
    #[arg(long, conflicts_with_all = ["wall_time", "jobs"])]
    slurm: bool,
    /// Prepare the directory and print the batch script, but submit nothing
    #[arg(long, requires = "slurm")]
    pub print_script: bool,
    /// The partition
    #[arg(long, requires = "slurm")]
    partition: Option<String>,
    /// Each task's time limit, as sbatch takes it
    #[arg(long, requires = "slurm")]
    time: Option<String>,
    /// The account to charge
    #[arg(long, requires = "slurm")]
    account: Option<String>,
    /// Tasks that may run at a time
    #[arg(long, requires = "slurm", value_name = "N", value_parser = positive)]
    throttle: Option<usize>,
    /// Tasks to share the runs among [default: 200 for a sweep and 16 for a fit, or fewer if the
    /// runs or the array limit are]
    #[arg(long, requires = "slurm", value_name = "N", value_parser = positive)]
    tasks: Option<usize>,
    /// A further option for sbatch, such as --sbatch=--mem=500M; may be repeated
    #[arg(
        long,
        requires = "slurm",
        value_name = "OPTION",
        allow_hyphen_values = true
    )]
    sbatch: Vec<String>,
}

impl SlurmOptions {
    /// Gives `None` without `--slurm`. A bad option is refused here, before anything is written.
    pub fn submission(&self, out: &Path) -> Result<Option<Submission>> {
        if !self.slurm {
            return Ok(None);
        }
        let submission = Submission {
            partition: self.partition.clone(),
            time: self.time.clone(),
            account: self.account.clone(),
            throttle: self.throttle,
            tasks: self.tasks,
            options: self.sbatch.clone(),
        };
        submission.check(out)?;
        Ok(Some(submission))
    }
}

// The batch script tells each element of the array which task it is, counted from 0, of how many.
#[derive(clap::Args)]
pub struct TaskArguments {
    pub dir: PathBuf,
    pub task: usize,
    #[arg(value_parser = positive)]
    pub tasks: usize,
}

pub fn print_script(out: &Path, script: &Script) -> Result<Ending> {
    slurm::prepare_logs(out)?;
    for variable in script.overruling_variables() {
        console::warn(format!(
            "{variable} overrules this script; unset it before you submit by hand"
        ));
    }
    console::print_data(&script.text)?;
    Ok(Ending::Done)
}

/// Submits the script, and says what came of it. `kind` is the word `sweep` or `fit`.
pub fn submit(out: &Path, kind: &str, script: &Script, runs_left: usize) -> Result<Ending> {
    match slurm::submit(out, script, |said| console::say(said))? {
        Submitted::Now(job) => {
            console::say(format!(
                "submitted {runs_left} runs as Slurm job {}",
                job.id
            ));
            if job.is_stuck() {
                console::warn(job.describe());
            }
        }
        Submitted::Before(job) => {
            console::say(format!(
                "Slurm job {} is already queued for this {kind}, so nothing was submitted",
                job.id
            ));
            console::say(format!("{}; {}", job.states(), job.how_to_replace()));
        }
        Submitted::OnlyTested => {
            console::say("this was a test, so nothing was submitted");
            return Ok(Ending::Done);
        }
    }
    console::say(format!("watch it with: celltop attach {}", shell_path(out)));
    Ok(Ending::Done)
}
