//! `celltop branch` has `crate::run::branch` write the steps that a new run shares with another, and
//! hands that run to `supervise`.

use std::path::PathBuf;

use super::options::{LaunchOptions, assignment};
use super::run::claim_unused;
use super::{Ending, console, stop_in_order, supervise};
use crate::config::time::Span;
use crate::error::Result;
use crate::run::Branch;
use crate::store::RunDir;

/// Start a new run from a step of another, exactly, to give one cell two fates
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop branch results/gel-7 --mcs 500 --out soft --set substrate.young_pa=1000
  celltop branch results/gel-7 --mcs 2h --out drug --set treatment=blebbistatin")]
pub struct Arguments {
    /// The directory of the run to start from, which is left as it is
    dir: PathBuf,
    /// The last step that the two runs share, or its time
    #[arg(long, value_name = "N")]
    mcs: Span,
    /// The new run's directory [default: a new one under ./runs]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Change a live key from there on; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// The time to end at, from the parent's start, such as 24h [default: the parent's]
    #[arg(long, value_name = "TIME")]
    duration: Option<String>,
    #[command(flatten)]
    launch: LaunchOptions,
}

pub fn main(mut arguments: Arguments) -> Result<Ending> {
    let parent = RunDir::existing(&arguments.dir)?;
    let duration = arguments.duration.map(|time| ("duration".to_owned(), time));
    arguments.set.extend(duration);
    let branch = Branch::plan(parent, arguments.mcs, &arguments.set)?;
    console::warn_of(branch.warnings.clone());

    let stop = stop_in_order();
    let (directory, lock) = claim_unused(arguments.out, "branch", &branch.config, &stop)?;
    let mut progress = console::if_slow("repeating the shared steps");
    let prepared = branch.share(directory, lock, &stop, &mut progress)?;
    drop(progress);
    supervise::launch(prepared, &arguments.launch, stop, false)
}
