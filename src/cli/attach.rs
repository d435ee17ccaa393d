//! `celltop attach`.

use std::path::PathBuf;

use super::options::Display;
use super::signals;
use super::{console, status};
use crate::error::Result;
use crate::ipc::discover::{Found, identify};
use crate::run::remote::Attachment;
use crate::store::RunDir;
use crate::sweep::Sweep;
use crate::tui::{Exit, Monitor, Session, SweepScreen};

/// Watch and steer a run or a sweep, live or finished, from any host that sees its directory
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop attach results/gel-7
  ssh -t cluster celltop attach fig3 --low-bandwidth")]
pub struct Arguments {
    /// A run or sweep directory
    dir: PathBuf,
    #[command(flatten)]
    display: Display,
}

pub fn main(Arguments { dir, display }: Arguments) -> Result<()> {
    let found = match identify(&dir)? {
        Some(found) => found,
        None => Found::Run(RunDir::existing(&dir)?.path().to_owned()),
    };
    if !console::can_show_a_screen() {
        console::say(
            "there is no terminal for the monitor (over SSH, use ssh -t), so here is the status",
        );
        return status::print_table(found, display.ascii);
    }
    let stop = signals::stop_in_order();
    if let Found::Run(_) = found {
        let attachment = Attachment::open(RunDir::at(dir))?;
        let mut monitor = Monitor::new(&attachment, false, None)?;
        Session::open(display.appearance(), stop)?.show(&mut monitor);
        return Ok(());
    }
    let mut table = SweepScreen::open(Sweep::open(&dir)?, &mut console::if_slow("reading runs"))?;
    let mut session = Session::open(display.appearance(), stop)?;
    while let Exit::Open(directory) = session.show(&mut table) {
        match Attachment::open(directory)
            .and_then(|attachment| Ok(session.show(&mut Monitor::new(&attachment, false, None)?)))
        {
            Ok(Exit::TerminalGone) => break,
            Ok(_) => {}
            Err(error) => table.notice = Some(error.to_string()),
        }
    }
    Ok(())
}
