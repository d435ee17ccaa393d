//! `celltop check`.

use std::io::IsTerminal;

use super::console;
use super::options::Settings;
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
    if std::io::stderr().is_terminal() {
        // Without a seed, this is one of the random layouts that a run could have.
        plain_text::start(&config, console::is_ascii_only())?
            .lines()
            .for_each(console::say);
        // The configuration has pushed these off the screen.
        if std::io::stdout().is_terminal() {
            config
                .layout
                .readings
                .summaries
                .iter()
                .for_each(console::say);
            console::warn_of(config.warnings());
        }
    }
    Ok(())
}
