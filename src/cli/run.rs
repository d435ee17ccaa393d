//! `celltop run`, which is also what a bare `celltop` does, claims a directory for a new run and
//! hands the run to `supervise`.

use std::path::PathBuf;

use super::options::{DisplayOptions, LaunchOptions, Settings};
use super::{Ending, stop_in_order, supervise};
use crate::error::{Result, refuse};
use crate::files;
use crate::ipc::lock::{Holder, Lock};
use crate::run::{Prepared, Stop};
use crate::setup::Config;
use crate::store::RunDir;

/// Start a run, in the monitor or without it
#[derive(clap::Args, Default)]
#[command(after_help = "\
Examples:
  celltop run spreading --set substrate.young_pa=5000
  celltop run my-gel.toml --seed 7 --headless --out results/gel-7
  celltop run durotaxis --mcs 1e6 --detach")]
pub struct Arguments {
    #[command(flatten)]
    settings: Settings,
    /// The run directory [default: a new one under ./runs]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write nothing
    #[arg(long, conflicts_with_all = ["out", "detach"])]
    no_save: bool,
    #[command(flatten)]
    launch: LaunchOptions,
}

impl Arguments {
    /// Gives the arguments of a bare `celltop`, which takes only the options of the display.
    pub fn shown_as(display: DisplayOptions) -> Self {
        Self {
            launch: LaunchOptions {
                display,
                ..LaunchOptions::default()
            },
            ..Self::default()
        }
    }
}

pub fn main(arguments: Arguments) -> Result<Ending> {
    let Arguments {
        settings,
        out,
        no_save,
        launch,
    } = arguments;
    let config = settings.load()?;
    if no_save && launch.paused && !supervise::has_monitor(&launch) {
        refuse!(
            "--paused: with --no-save and no monitor, nothing could continue the run; leave one \
             of them out"
        );
    }

    let stop = stop_in_order();
    let mut store = None;
    if !no_save {
        store = Some(claim_unused(out, &settings.label(), &config, &stop)?);
    }
    supervise::launch(Prepared::new(&config, store)?, &launch, stop, false)
}

/// Makes and claims the directory, unless another run has it or has used it. Without `out`, it is a
/// new one that is named after the label.
pub fn claim_unused(
    out: Option<PathBuf>,
    label: &str,
    config: &Config,
    stop: &Stop,
) -> Result<(RunDir, Lock)> {
    let directory = match out {
        Some(path) => RunDir::at(path),
        None => RunDir::with_fresh_name(label)?,
    };
    if let Some(holder) = Holder::of(directory.path())?
        && holder.is_alive == Some(true)
    {
        return Err(holder.refusal(directory.path()));
    }
    directory.check_unused(config)?;
    files::make_folder(directory.path())?;
    let lock = supervise::claim(&directory, stop)?;
    Ok((directory, lock))
}
