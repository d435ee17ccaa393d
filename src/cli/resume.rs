//! `celltop resume` claims a stored run, finds where it goes on from, and hands it to `supervise`.
//! A detached run is a process of this subcommand too.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::options::{LaunchOptions, Length};
use super::{Ending, console, stop_in_order, supervise};
use crate::error::{Result, refuse};
use crate::ipc::discover::{Found, identify};
use crate::run::Prepared;
use crate::store::RunDir;
use crate::store::recovery::{Repeat, Start, recover};
use crate::sweep::belongs_to_a_sweep;
use crate::text::shell_path;

/// Go on from a run's last checkpoint, or extend a finished run
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop resume results/gel-7
  celltop resume results/gel-7 --mcs 10000 --detach")]
pub struct Arguments {
    /// The run directory
    dir: PathBuf,
    #[command(flatten)]
    length: Length,
    /// Repeat the run from MCS 0, and keep its old files in DIR/earlier-N
    #[arg(long)]
    from_start: bool,
    #[command(flatten)]
    launch: LaunchOptions,
    /// Leave the terminal's session first; `--detach` starts its process with this.
    #[arg(long, hide = true)]
    new_session: bool,
}

pub fn main(arguments: Arguments) -> Result<Ending> {
    let dir = &arguments.dir;
    let stop = stop_in_order();
    if arguments.new_session {
        let _ = rustix::process::setsid();
    }

    refuse_sweep_or_fit(dir)?;
    let directory = RunDir::existing(dir)?;
    let is_fixed = belongs_to_a_sweep(dir)?;
    if is_fixed && arguments.length.setting().is_some() {
        refuse!(
            "--mcs: {} belongs to a sweep, whose runs all have one length; use `celltop run {} \
             --mcs N`",
            dir.display(),
            shell_path(&directory.config())
        );
    }

    let lock = Arc::new(supervise::claim(&directory, &stop)?);
    let mut config = directory.load_config()?;
    if config.initial().seed.is_none() {
        refuse!(
            "{}: seed: missing, so this is not the configuration of a run; start one from it \
             with `celltop run`",
            directory.config().display()
        );
    }
    if let Some((key, text)) = arguments.length.setting() {
        config = config.with(key, text)?;
    }

    let repeat = if arguments.from_start {
        Repeat::Always
    } else {
        Repeat::Never
    };
    let recovery = recover(&directory, &config, repeat)?;
    console::warn_of(config.warnings().into_iter().chain(recovery.warnings));
    let checkpoint = match recovery.start {
        Start::Finished(last) => {
            supervise::repeat_warnings(&last);
            supervise::summarize(&last, &config, Some(&directory));
            return Ok(Ending::Done);
        }
        Start::Checkpoint(checkpoint) => Some(*checkpoint),
        Start::Beginning => None,
    };
    let prepared = Prepared::resumed(config, directory, lock, checkpoint);
    supervise::launch(prepared, &arguments.launch, stop, is_fixed)
}

/// Sweeps and fits go on by their own commands, which the refusal spells out.
fn refuse_sweep_or_fit(dir: &Path) -> Result<()> {
    let typed = shell_path(dir);
    match identify(dir)? {
        Some(Found::Sweep(_)) => refuse!(
            "{} is a sweep; go on with `celltop sweep {} --out {typed}`",
            dir.display(),
            shell_path(&dir.join("sweep.toml"))
        ),
        Some(Found::Fit(_)) => refuse!(
            "{} is a fit; go on with `celltop fit {typed} --out {typed}`",
            dir.display()
        ),
        _ => Ok(()),
    }
}
