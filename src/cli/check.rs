//! `celltop check` prints a configuration with its defaults filled in, and on a terminal also draws
//! the cells that it starts from.

use std::io::IsTerminal;

use super::console;
use super::options::{Settings, tell_of};
use crate::error::Result;
use crate::tui::plain_text;

/// Validate a configuration, say what its files hold, and print it with every default filled in
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  celltop check my-gel.toml
  celltop check durotaxis --set substrate.slope_pa_per_um=40 > steep.toml")]
pub struct Arguments {
    #[command(flatten)]
    settings: Settings,
}

pub fn main(arguments: Arguments) -> Result<()> {
    let config = arguments.settings.load()?;
    console::print_data(&config.to_toml())?;
    if !std::io::stderr().is_terminal() {
        return Ok(());
    }

    // Without a seed, this is one of the random layouts that a run could have.
    let picture = plain_text::start(&config, console::is_ascii_only())?;
    picture.lines().for_each(console::say);
    // These were said on loading, but the configuration has pushed them off the screen.
    if std::io::stdout().is_terminal() {
        tell_of(&config);
    }
    Ok(())
}
