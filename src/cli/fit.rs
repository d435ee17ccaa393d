//! `celltop fit` makes the runs that each wave of a fit asks for, or submits them to Slurm. There,
//! each element of the job array runs the hidden subcommand `fit-task`.

use std::path::PathBuf;

use super::console::{self, Console};
use super::options::{WallTime, assignment, positive};
use super::slurm::{SlurmOptions, TaskArguments, print_script, submit};
use super::{Ending, conclude, stop_in_order};
use crate::error::Result;
use crate::fit::{Fit, Overrides, Problem, Progress};
use crate::layout::Readings;
use crate::sweep::slurm::{self, Work};
use crate::text::shell_path;

/// Fit the model to measured cells, or without data find what its measures depend on
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop fit my-cells.toml --check
  celltop fit my-cells.toml --out my-cells
  celltop fit my-cells.toml --out my-cells --runs 1000 --slurm --time 30:00

A fit's file:
  base = \"spreading\"
  data = \"cells.csv\"                      # a row per cell
  [conditions]
  \"substrate.young_pa\" = \"stiffness_kPa\"  # key = column
  [measures]
  area_um2 = \"Area (um2)\"                 # measure = column
  [free]
  length_scale = [0.2, 1.2]
  \"adhesion.strength\" = [0, 8]")]
pub struct Arguments {
    /// A fit's file, or the directory of a fit to go on with
    spec: PathBuf,
    /// The fit's directory
    #[arg(long, value_name = "DIR", required_unless_present = "check")]
    out: Option<PathBuf>,
    /// Say what is made of the tables, and run and write nothing
    #[arg(long)]
    check: bool,
    /// Runs at a time [default: the cores this process may use]
    #[arg(long, value_name = "N", value_parser = positive)]
    jobs: Option<usize>,
    /// The budget of runs, in place of the file's
    #[arg(long, value_name = "N", value_parser = positive)]
    runs: Option<usize>,
    /// Change one key in every run; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Use only the rows with this value, in place of the file's choice; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = assignment)]
    filters: Vec<(String, String)>,
    #[command(flatten)]
    wall_time: WallTime,
    #[command(flatten)]
    slurm: SlurmOptions,
}

pub fn main(arguments: Arguments) -> Result<Ending> {
    let overrides = Overrides {
        runs: arguments.runs,
        set: arguments.set,
        filters: arguments.filters,
        ..Overrides::default()
    };
    let mut notes = Readings::default();
    let problem = Problem::open(&arguments.spec, &overrides, &mut notes)?;
    notes.summaries.iter().for_each(console::say);
    console::warn_of(&notes.warnings);
    let out = match arguments.out {
        Some(out) if !arguments.check => out,
        _ => {
            console::print(&problem.description())?;
            return Ok(Ending::Done);
        }
    };
    if !problem.question.is_study() {
        console::say(problem.data_table().trim_end());
    }

    let submission = arguments.slurm.submission(&out)?;
    let fit = Fit::begin(&out, &problem)?;
    let budget = fit.problem.question.budget;
    if let Some(submission) = submission {
        let progress = Progress::of(fit.clone())?;
        let script = submission.script(&out, budget, Work::Fit)?;
        if arguments.slurm.print_script {
            return print_script(&out, &script);
        }
        if !progress.is_finished() {
            let [done, _] = progress.runs();
            return submit(&out, "fit", &script, budget.saturating_sub(done));
        }
    }

    let stop = arguments.wall_time.limit(stop_in_order());
    let (findings, failures) =
        fit.carry_out(arguments.jobs, 0.0, &stop, &mut Console::default())?;
    if let Some(findings) = &findings {
        console::print(&findings.in_words())?;
        let used = findings.runs;
        let out = shell_path(&out);
        console::say(format!(
            "{used} of {budget} runs are used; the results are in {out}; draw them with: celltop \
             report {out}"
        ));
    }
    conclude(failures, findings.is_some())
}

/// Every task goes through all the waves and takes whichever runs are free, so that none depends on
/// another's being there.
pub fn task(TaskArguments { dir, task, tasks }: TaskArguments) -> Result<Ending> {
    let stop = stop_in_order();
    let head_start = task as f64 / tasks as f64;
    let fit = Fit::open(&dir)?;
    let (findings, failures) = fit.carry_out(None, head_start, &stop, &mut Console::default())?;
    if findings.is_none() && failures == 0 && stop.signal_name() == Some("SIGUSR1") {
        console::say("checkpointed on SIGUSR1; requeueing");
        slurm::requeue()?;
    }
    conclude(failures, findings.is_some())
}
