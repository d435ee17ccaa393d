//! `celltop resume`.

use std::path::PathBuf;
use std::sync::Arc;

use super::options::{Launch, count};
use super::{Ending, console, supervise};
use crate::error::{Result, refuse};
use crate::run::{Prepared, signals};
use crate::store::RunDir;
use crate::store::discover::{Found, identify};
use crate::sweep::belongs_to_a_sweep;
use crate::text::shell_path;

/// Go on from a run's last checkpoint
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop resume results/gel-7
  celltop resume results/gel-7 --mcs 10000 --detach")]
pub struct Arguments {
    /// The run directory
    dir: PathBuf,
    /// The MCS to end at, which extends a finished run
    #[arg(long, value_name = "N", value_parser = count)]
    mcs: Option<u64>,
    #[command(flatten)]
    launch: Launch,
    /// Leave the terminal's session first; `--detach` starts its process with this.
    #[arg(long, hide = true)]
    new_session: bool,
}

pub fn main(arguments: Arguments) -> Result<Ending> {
    let Arguments { dir, mcs, launch, new_session } = arguments;
    signals::install();
    if new_session {
        let _ = rustix::process::setsid();
    }
    if matches!(identify(&dir)?, Some(Found::Sweep(_))) {
        refuse!(
            "{} is a sweep; go on with `celltop sweep {} --out {}`",
            dir.display(),
            shell_path(&dir.join("sweep.toml")),
            shell_path(&dir)
        );
    }
    let (directory, is_fixed) = (RunDir::existing(&dir)?, belongs_to_a_sweep(&dir)?);
    if is_fixed && mcs.is_some() {
        refuse!(
            "--mcs: {} belongs to a sweep, whose runs all have one length; use `celltop run {} --mcs N`",
            dir.display(),
            shell_path(&directory.config())
        );
    }
    let lock = Arc::new(supervise::claim(&directory)?);
    let prepared = Prepared::resumed(directory, lock, mcs)?;
    console::warn_of(&prepared.problems);
    supervise::launch(prepared, &launch, is_fixed)
}
