//! `celltop sweep`, and the task that each element of its Slurm array runs.

use std::path::PathBuf;
use std::time::Instant;

use super::Ending;
use super::console::{self, Progress};
use super::options::{WallTime, assignment, positive};
use crate::error::{Error, Result};
use crate::run::signals;
use crate::store::RunState;
use crate::sweep::execute::{News, execute, is_finished};
use crate::sweep::slurm::{self, Submission, Submitted};
use crate::sweep::{Job, Spec, Sweep, outcome, tables};
use crate::text::shell_path;

/// Cross configuration keys with seeds, here or on Slurm; run it again to do what is missing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop sweep fig3 --out fig3 --seeds 5
  celltop sweep my-sweep.toml --out gels --slurm --partition short --time 1:00:00")]
pub struct Arguments {
    /// A sweep file, or a figure of the paper: fig2, fig3, fig4, fig5, figS2 to figS8
    spec: PathBuf,
    /// The sweep directory
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Runs at a time [default: the cores this process may use]
    #[arg(long, value_name = "N", value_parser = positive, conflicts_with = "slurm")]
    jobs: Option<usize>,
    /// Replicates per point
    #[arg(long, value_name = "N", value_parser = positive)]
    seeds: Option<usize>,
    /// Change one key in every run; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    #[command(flatten)]
    wall_time: WallTime,
    /// Submit it as a job array
    #[arg(long, help_heading = "Slurm", conflicts_with = "wall_time")]
    slurm: bool,
    /// Prepare the directory and print the batch script, but submit nothing
    #[arg(long, help_heading = "Slurm", requires = "slurm")]
    print_script: bool,
    /// The partition
    #[arg(long, help_heading = "Slurm", requires = "slurm")]
    partition: Option<String>,
    /// Each task's time limit, as sbatch takes it
    #[arg(long, help_heading = "Slurm", requires = "slurm")]
    time: Option<String>,
    /// The account to charge
    #[arg(long, help_heading = "Slurm", requires = "slurm")]
    account: Option<String>,
    /// Tasks that may run at a time
    #[arg(long, help_heading = "Slurm", requires = "slurm", value_name = "N", value_parser = positive)]
    throttle: Option<usize>,
    /// Tasks to share the runs among [default: 200, or fewer if the runs or the array limit are]
    #[arg(long, help_heading = "Slurm", requires = "slurm", value_name = "N", value_parser = positive)]
    tasks: Option<usize>,
    /// A further option for sbatch, such as --sbatch=--mem=500M; may be repeated
    #[arg(long, help_heading = "Slurm", requires = "slurm", value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

#[derive(clap::Args)]
pub struct TaskArguments {
    dir: PathBuf,
    task: usize,
    #[arg(value_parser = positive)]
    tasks: usize,
}

pub fn main(arguments: Arguments) -> Result<Ending> {
    let Arguments {
        spec,
        out,
        jobs,
        seeds,
        set,
        wall_time,
        slurm,
        print_script,
        partition,
        time,
        account,
        throttle,
        tasks,
        sbatch,
    } = arguments;
    let name = spec.display().to_string();
    let mut spec = Spec::open(&spec, &set)?;
    spec.seeds = seeds.unwrap_or(spec.seeds);
    console::warn_of(spec.validate().map_err(|error| error.at(name))?);
    let submission = Submission { partition, time, account, throttle, tasks, options: sbatch };
    if slurm {
        // A bad option is refused before anything is written.
        submission.script(&out, 1)?;
    }
    let sweep = Sweep::establish(&out, spec)?;
    let all = sweep.spec.jobs();
    let missing = unfinished(&sweep, all.iter().copied());
    if print_script {
        return console::print_data(&submission.script(&out, all.len())?).map(|()| Ending::Done);
    }
    if slurm && !missing.is_empty() {
        console::say(match slurm::submit(&sweep, &submission.script(&out, all.len())?)? {
            Submitted::Now(job) => format!("submitted {} runs as Slurm job {job}", missing.len()),
            Submitted::Before(job) => {
                format!("Slurm job {job} is already queued for this sweep, so nothing was submitted")
            }
        });
        console::say(format!("watch it with: celltop attach {}", shell_path(&out)));
        return Ok(Ending::Done);
    }

    signals::install(crate::tui::restore_at_once);
    let threads = jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    console::say(format!(
        "{} runs, {} of them to do, {} at a time",
        all.len(),
        missing.len(),
        threads.min(missing.len())
    ));
    let failures = work_through(&sweep, &missing, threads, wall_time.deadline())?;
    let mut outcomes = sweep.outcomes()?;
    outcomes
        .iter_mut()
        .filter(|outcome| failures.contains(&outcome.job))
        .for_each(|outcome| outcome.state = Some(RunState::Failed));
    tables::write(&sweep, &outcomes, &sweep.path)?;
    let progress = outcome::Progress::of(&outcomes);
    console::print(&crate::report::summary_table(&sweep, &tables::summarize(&outcomes)))?;
    console::say(format!("{}; draw the figures with: celltop report {}", progress.counts, shell_path(&out)));
    conclude(failures.len(), progress.finished == all.len())
}

pub fn task(TaskArguments { dir, task, tasks }: TaskArguments) -> Result<Ending> {
    signals::install(crate::tui::restore_at_once);
    let sweep = Sweep::open(&dir)?;
    let ours = || unfinished(&sweep, sweep.spec.jobs().into_iter().skip(task).step_by(tasks));
    let failures = work_through(&sweep, &ours(), 1, None)?;
    let left = ours().len();
    if signals::stop_requested() == Some("SIGUSR1") && left > failures.len() {
        console::say(format!("checkpointed on SIGUSR1 with {left} runs left; requeueing"));
        slurm::requeue()?;
    }
    // Each task looks only after its own runs are stored, so the last to end sees them all.
    let has_ended = |&job: &Job| {
        sweep
            .run(job)
            .read_snapshot()
            .is_ok_and(|last| matches!(last.status.state, RunState::Finished | RunState::Failed))
    };
    if sweep.spec.jobs().iter().rev().all(has_ended) {
        tables::write(&sweep, &sweep.outcomes()?, &sweep.path)?;
    }
    conclude(failures.len(), left == 0)
}

fn unfinished(sweep: &Sweep, jobs: impl Iterator<Item = Job>) -> Vec<Job> {
    jobs.filter(|&job| !matches!(is_finished(&sweep.run(job)), Ok(true))).collect()
}

/// Returns the jobs that failed.
fn work_through(sweep: &Sweep, jobs: &[Job], threads: usize, deadline: Option<Instant>) -> Result<Vec<Job>> {
    let parameters = sweep.final_parameters()?;
    let total_mcs = jobs.iter().map(|job| parameters[job.point].mcs).sum();
    let (mut progress, mut failures, mut finished, mut done_mcs) = (Progress::new(), Vec::new(), 0, 0);
    execute(sweep, jobs, threads, deadline, |news| {
        match news {
            News::Steps(steps) => done_mcs += steps,
            News::Finished => finished += 1,
            News::Warning(warning) => progress.say(format!("warning: {warning}")),
            News::Failed(job, error) => {
                progress.say(format!("{} failed: {error}", sweep.run_name(job)));
                failures.push(job);
            }
        }
        progress.update(done_mcs, total_mcs, &format!("{finished} of {} runs done", jobs.len()));
    });
    Ok(failures)
}

fn conclude(failures: usize, is_complete: bool) -> Result<Ending> {
    if failures > 0 {
        return Err(Error::Failed(format!(
            "{failures} of the runs failed, as listed above; the same command tries them again"
        )));
    }
    if !is_complete {
        console::say("stopped early; the same command goes on from the checkpoints");
    }
    Ok(if is_complete { Ending::Done } else { Ending::Resumable })
}
