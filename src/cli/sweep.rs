//! `celltop sweep` makes the runs that a sweep still lacks, or submits them to Slurm. There, each
//! element of the job array runs the hidden subcommand `sweep-task`.

use std::path::PathBuf;

use super::console::{self, Console};
use super::options::{WallTime, assignment, positive};
use super::slurm::{SlurmOptions, TaskArguments, print_script, submit};
use super::{Ending, conclude, stop_in_order};
use crate::error::Result;
use crate::report::summary_table;
use crate::store::RunState;
use crate::sweep::execute::{SweepRuns, runs_at_a_time, unfinished_among, work_through};
use crate::sweep::outcome::{SweepProgress, summarize};
use crate::sweep::slurm::{self, Work};
use crate::sweep::{Job, Listing, Spec, Sweep, tables};
use crate::system::threads::usable_cores;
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
    #[arg(long, value_name = "N", value_parser = positive)]
    jobs: Option<usize>,
    /// Replicates per point
    #[arg(long, value_name = "N", value_parser = positive)]
    seeds: Option<usize>,
    /// Change one key in every run; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    #[command(flatten)]
    wall_time: WallTime,
    #[command(flatten)]
    slurm: SlurmOptions,
}

pub fn main(arguments: Arguments) -> Result<Ending> {
    let out = &arguments.out;
    let spec = read_spec(&arguments)?;
    let submission = arguments.slurm.submission(out)?;
    let mut begun = SweepRuns::begin(out, spec, &mut Console::default())?;
    let runs = begun.outcomes.len();

    if let Some(submission) = submission {
        let script = || submission.script(out, runs, Work::Sweep);
        if arguments.slurm.print_script {
            return print_script(out, &script()?);
        }
        let missing = unfinished_among(&begun.outcomes).len();
        if missing > 0 {
            return submit(out, "sweep", &script()?, missing);
        }
    }

    let stop = arguments.wall_time.limit(stop_in_order());
    let failures = begun.carry_out(arguments.jobs, &stop, &mut Console::default())?;

    let SweepRuns { sweep, outcomes } = begun;
    let progress = SweepProgress::of(&outcomes);
    console::print(&summary_table(&sweep, &summarize(&outcomes)))?;
    console::say(format!(
        "{}; draw the figures with: celltop report {}",
        progress.counts,
        shell_path(out)
    ));
    conclude(failures, progress.finished == runs)
}

/// Reads the sweep's file with the command line's changes, and checks each of its points.
fn read_spec(arguments: &Arguments) -> Result<Spec> {
    let mut spec = Spec::open(&arguments.spec, &arguments.set)?;
    spec.seeds = arguments.seeds.unwrap_or(spec.seeds);
    let warnings = spec
        .validate(&mut console::if_slow("checking points"))
        .map_err(|error| error.at(arguments.spec.display()))?;
    console::warn_of(warnings);
    Ok(spec)
}

/// Makes one task's share of the runs: with n tasks, every nth run.
pub fn task(TaskArguments { dir, task, tasks }: TaskArguments) -> Result<Ending> {
    let stop = stop_in_order();
    let sweep = Sweep::open(&dir)?;
    let all = sweep.spec.jobs();
    let share: Vec<Job> = all.into_iter().skip(task).step_by(tasks).collect();
    let missing = read_unfinished(&sweep, &share)?;
    let idle_cores = usable_cores().saturating_sub(missing.len());
    let mut taken = missing.clone();
    taken.extend(spare_work(&sweep, task, tasks, idle_cores)?);

    let at_a_time = runs_at_a_time(taken.len(), None);
    console::say(format!(
        "task {task} of {tasks}: {} runs to do, {at_a_time} at a time",
        taken.len()
    ));
    let failures = work_through(&sweep, &taken, at_a_time, &stop, &mut Console::default());

    let left = read_unfinished(&sweep, &missing)?.len();
    let own_failures = failures.iter().filter(|job| missing.contains(job)).count();
    if stop.signal_name() == Some("SIGUSR1") && left > own_failures {
        console::say(format!(
            "checkpointed on SIGUSR1 with {left} runs left; requeueing"
        ));
        slurm::requeue()?;
    }

    // Each task looks only after its own runs are stored, so the last to end sees them all.
    if have_all_ended(&sweep)? {
        let outcomes = sweep.outcomes(&mut console::if_slow("reading runs"))?;
        tables::store(&sweep, &outcomes, &summarize(&outcomes))?;
    }
    conclude(failures.len(), left == 0)
}

/// Finds runs of other tasks that have not begun, for the cores that this task's own leave idle.
fn spare_work(sweep: &Sweep, task: usize, tasks: usize, idle_cores: usize) -> Result<Vec<Job>> {
    let mut listing = Listing::of(sweep)?;
    let mut spare = Vec::new();
    // They are taken from the end, since the tasks start from the front.
    for (index, job) in sweep.spec.jobs().into_iter().enumerate().rev() {
        if spare.len() == idle_cores {
            break;
        }
        if index % tasks != task && !listing.has(job)? {
            spare.push(job);
        }
    }
    Ok(spare)
}

/// Finds which of the jobs are unfinished, and refuses if any was begun with other settings.
fn read_unfinished(sweep: &Sweep, jobs: &[Job]) -> Result<Vec<Job>> {
    let mut listing = Listing::of(sweep)?;
    let outcomes = jobs
        .iter()
        .map(|&job| sweep.outcome(job, &mut listing))
        .collect::<Result<Vec<_>>>()?;
    sweep.check_agreement(&outcomes)?;
    Ok(unfinished_among(&outcomes))
}

fn have_all_ended(sweep: &Sweep) -> Result<bool> {
    let mut listing = Listing::of(sweep)?;
    // The last runs are the likeliest to be left.
    for job in sweep.spec.jobs().into_iter().rev() {
        let state = sweep.outcome(job, &mut listing)?.state;
        if !matches!(state, RunState::Finished | RunState::Failed) {
            return Ok(false);
        }
    }
    Ok(true)
}
