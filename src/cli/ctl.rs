//! `celltop ctl` sends one command to a run in another process, and waits for its answer.

use std::path::PathBuf;
use std::time::Duration;

use super::console;
use super::options::{assignment, time_span};
use crate::config::Draft;
use crate::config::time::Span;
use crate::error::Result;
use crate::ipc::control::Command;
use crate::run::remote;
use crate::store::RunDir;

/// Steer a run from a script; returns once the run has acted
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop ctl results/gel-7 pause
  celltop ctl results/gel-7 step 100
  celltop ctl results/gel-7 set substrate.young_pa=5000
  celltop ctl results/gel-7 set treatment=blebbistatin")]
pub struct Arguments {
    /// The run directory
    dir: PathBuf,
    #[command(subcommand)]
    subcommand: CtlSubcommand,
    /// How long to wait for the run to answer
    #[arg(long, global = true, value_name = "TIME")]
    #[arg(default_value = "15s", value_parser = time_span)]
    timeout: Duration,
}

#[derive(clap::Subcommand)]
enum CtlSubcommand {
    /// Pause after the present step
    Pause,
    /// Go on to the end
    Continue,
    /// Make N steps, or those of a time such as 10min, and pause
    Step {
        #[arg(default_value = "1")]
        n: Span,
    },
    /// Change a parameter or the treatment from the next step on
    Set {
        #[arg(value_name = "KEY=VALUE", value_parser = assignment)]
        change: (String, String),
    },
    /// Write a checkpoint now
    Checkpoint,
    /// Checkpoint, and end the process
    Stop,
}

pub fn main(arguments: Arguments) -> Result<()> {
    let directory = RunDir::existing(&arguments.dir)?;
    let command = match arguments.subcommand {
        CtlSubcommand::Pause => Command::Pause,
        CtlSubcommand::Continue => Command::Continue,
        CtlSubcommand::Step { n: Span::Steps(n) } => Command::Step(n),
        CtlSubcommand::Step { n } => {
            let last = directory.read_snapshot()?;
            let mut notes = Vec::new();
            let draft = Draft::parse(&last.config, directory.path())?;
            let steps = draft.steps(n, last.frame.mcs(), &mut notes)?;
            console::warn_of(notes);
            Command::Step(steps)
        }
        CtlSubcommand::Set {
            change: (key, value),
        } => Command::Set { key, value },
        CtlSubcommand::Checkpoint => Command::Checkpoint,
        CtlSubcommand::Stop => Command::Stop,
    };
    let (after, reply) = remote::command(&directory, command, arguments.timeout)?;
    console::warn_of(reply.warnings);
    console::print(&format!(
        "{} at MCS {}\n",
        after.status.state.word(),
        after.frame.mcs()
    ))
}
