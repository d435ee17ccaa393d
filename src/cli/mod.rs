//! The command line. Here it is parsed, and what signals do and how the process ends are settled:
//! work that can be resumed stops in order, and scripts tell that from success by the exit status.
//!
//! Each subcommand has a file. They share `options` (flags), `console` (output), `slurm`, and
//! `supervise`, which sees a run through. The doc comments on clap's types are the text of `--help`.

mod attach;
mod bench;
mod branch;
mod check;
mod console;
mod ctl;
mod export;
mod fit;
mod import;
mod options;
mod report;
mod rescale;
mod resume;
mod run;
mod slurm;
mod status;
mod supervise;
mod sweep;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::{CommandFactory, Parser};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::error::{Error, Result};
use crate::run::{Stop, spawn};
use crate::sweep::execute::check_no_failures;

const EXAMPLES: &str = "\
Examples:
  celltop                                  watch a cell spread and elongate
  celltop run durotaxis --detach           run in the background
  celltop status                           list the runs under this folder
  celltop sweep fig3 --out fig3            repeat Figure 3 of the paper
  celltop report fig3                      tabulate and plot it
  celltop fit my-cells.toml --out fit      fit the model to measured cells

Exit status: 0 done, 1 failed, 2 bad usage or input, 75 stopped early and resumable.
The model is by Rens and Merks, iScience 2020, doi:10.1016/j.isci.2020.101488.";

/// top for a living cell: simulate a cell on an elastic substrate, and watch it in the terminal
#[derive(Parser)]
#[command(name = "celltop", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Subcommand>,
    #[command(flatten)]
    display: options::DisplayOptions,
}

#[derive(clap::Subcommand)]
enum Subcommand {
    Run(run::Arguments),
    Check(check::Arguments),
    Rescale(rescale::Arguments),
    Bench(bench::Arguments),
    Resume(resume::Arguments),
    Branch(branch::Arguments),
    Attach(attach::Arguments),
    Status(status::Arguments),
    Ctl(ctl::Arguments),
    Sweep(sweep::Arguments),
    #[command(hide = true)]
    SweepTask(slurm::TaskArguments),
    Fit(fit::Arguments),
    #[command(hide = true)]
    FitTask(slurm::TaskArguments),
    Report(report::Arguments),
    Export(export::Arguments),
    Import(import::Arguments),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  celltop completions bash > \
             ~/.local/share/bash-completion/completions/celltop")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Runs the `celltop` program with this process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(execute(std::env::args_os()))
}

/// Runs the program and returns its exit status. The first argument is the program's name.
pub fn execute(arguments: impl Iterator<Item = OsString>) -> u8 {
    faer::set_global_parallelism(faer::Par::Seq);
    match dispatch(Cli::parse_from(arguments)) {
        Ok(ending) => ending as u8,
        Err(error) => {
            console::say(format!("error: {error}"));
            match error {
                Error::Failed(_) | Error::Io(_) => 1,
                _ => 2,
            }
        }
    }
}

fn dispatch(cli: Cli) -> Result<Ending> {
    let done = |outcome: Result<()>| outcome.map(|()| Ending::Done);
    let subcommand = cli
        .command
        .unwrap_or_else(|| Subcommand::Run(run::Arguments::shown_as(cli.display)));
    match subcommand {
        Subcommand::Run(arguments) => run::main(arguments),
        Subcommand::Resume(arguments) => resume::main(arguments),
        Subcommand::Branch(arguments) => branch::main(arguments),
        Subcommand::Sweep(arguments) => sweep::main(arguments),
        Subcommand::SweepTask(arguments) => sweep::task(arguments),
        Subcommand::Fit(arguments) => fit::main(arguments),
        Subcommand::FitTask(arguments) => fit::task(arguments),
        Subcommand::Check(arguments) => done(check::main(arguments)),
        Subcommand::Rescale(arguments) => done(rescale::main(arguments)),
        Subcommand::Bench(arguments) => done(bench::main(arguments)),
        Subcommand::Attach(arguments) => done(attach::main(arguments)),
        Subcommand::Status(arguments) => done(status::main(arguments)),
        Subcommand::Ctl(arguments) => done(ctl::main(arguments)),
        Subcommand::Report(arguments) => done(report::main(arguments)),
        Subcommand::Export(arguments) => done(export::main(arguments)),
        Subcommand::Import(arguments) => done(import::main(arguments)),
        Subcommand::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "celltop", &mut script);
            done(console::print_data(&String::from_utf8_lossy(&script)))
        }
    }
}

/// How a command that did not fail has ended.
#[derive(Clone, Copy)]
pub enum Ending {
    Done = 0,
    /// The work stopped early, and can be resumed. The number is `EX_TEMPFAIL` of `sysexits.h`.
    Resumable = 75,
}

/// Ends a sweep or a fit, of whose runs `failures` have failed.
pub fn conclude(failures: usize, is_complete: bool) -> Result<Ending> {
    check_no_failures(failures)?;
    if is_complete {
        return Ok(Ending::Done);
    }
    console::say("stopped early; the same command goes on from the checkpoints");
    Ok(Ending::Resumable)
}

/// Signals this close together are one request, because `timeout` signals its child and then the
/// child's group.
const ECHO: Duration = Duration::from_millis(40);

/// From here on SIGTERM, SIGINT and SIGUSR1 ask for an orderly stop, and SIGHUP ends nothing.
///
/// A second SIGTERM or SIGINT ends the process.
pub fn stop_in_order() -> Stop {
    let stop = Stop::default();
    let mut first: Option<Instant> = None;
    listen(&[SIGINT, SIGTERM], move |signal| {
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            crate::tui::restore_at_once();
            let _ = emulate_default_handler(signal);
        }
    });
    listen(&[SIGQUIT], |signal| {
        crate::tui::restore_at_once();
        let _ = emulate_default_handler(signal);
    });
    for signal in [SIGTERM, SIGINT, SIGUSR1] {
        let _ = flag::register_usize(signal, stop.signal.clone(), signal as usize);
    }
    let _ = flag::register(SIGHUP, Arc::default());
    survive_size_limit();
    stop
}

/// From here on SIGTERM and SIGINT remove half-written files and end the process at once. This
/// suits a command with nothing to save.
pub fn end_tidily() {
    listen(&[SIGINT, SIGTERM], |signal| {
        crate::files::remove_unfinished();
        let _ = emulate_default_handler(signal);
    });
    survive_size_limit();
}

/// Reacts on a thread of its own, since the others may be stuck in a solve or on a disk.
fn listen(signals: &[i32], react: impl FnMut(i32) + Send + 'static) {
    if let Ok(mut signals) = Signals::new(signals) {
        let _ = spawn("signals", move || signals.forever().for_each(react));
    }
}

/// Past a file size limit, the write should fail rather than the process die.
fn survive_size_limit() {
    let _ = flag::register(SIGXFSZ, Arc::default());
}
