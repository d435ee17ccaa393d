//! Several subcommands share these groups of options and parsers of values. The groups have plain
//! comments, because clap would show a doc comment as the subcommand's description.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::console;
use crate::config::Draft;
use crate::config::key::parse_count;
use crate::error::Result;
use crate::run::Stop;
use crate::setup::Config;
use crate::text::file_name_part;
use crate::tui::{Appearance, Background, Blocks, Colors, Graphics, Ground};

const DEFAULT_PRESET: &str = "elongation";

// Options that choose a configuration and change its keys.
#[derive(Args, Default)]
pub struct Settings {
    /// A TOML file, or a preset: spreading, elongation, traction-feedback, durotaxis, pair,
    /// network, crawling, gel [default: elongation]
    config: Option<PathBuf>,
    /// Change one key; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Seed of the random numbers [default: drawn, and recorded]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    seed: Option<String>,
    #[command(flatten)]
    length: Length,
}

// Options that say where a run ends.
#[derive(Args, Default)]
pub struct Length {
    /// Monte Carlo steps to run in all
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    mcs: Option<String>,
    /// Time to simulate in all, such as 24h or 90min
    #[arg(long, value_name = "TIME", conflicts_with = "mcs")]
    duration: Option<String>,
}

impl Length {
    /// The key that was given, with the text of its value.
    pub fn setting(&self) -> Option<(&'static str, &str)> {
        let mcs = self.mcs.as_deref().map(|steps| ("mcs", steps));
        mcs.or(self.duration.as_deref().map(|time| ("duration", time)))
    }
}

impl Settings {
    /// Gives the word that a new run directory is named after.
    pub fn label(&self) -> String {
        let name = self.config.as_deref().unwrap_or(Path::new(DEFAULT_PRESET));
        let stem = name.file_stem().unwrap_or_default().to_string_lossy();
        format!("{:.40}", file_name_part(&stem, char::is_alphanumeric, "-"))
    }

    pub fn draft(&self) -> Result<Draft> {
        let mut draft = match &self.config {
            Some(name) => Draft::open(name, Path::new(""))?,
            None => Draft::preset(DEFAULT_PRESET)?,
        };
        draft.overrule(&self.set)?;
        if let Some(seed) = &self.seed {
            draft.set("seed", seed)?;
        }
        if let Some((key, text)) = self.length.setting() {
            draft.set(key, text)?;
        }
        Ok(draft)
    }

    /// Also tells of the configuration.
    pub fn load(&self) -> Result<Config> {
        let config = Config::of(self.draft()?)?;
        tell_of(&config);
        Ok(config)
    }
}

/// Says what was made of the input files, and gives the configuration's warnings.
pub fn tell_of(config: &Config) {
    config.readings().iter().for_each(console::say);
    console::warn_of(config.warnings());
}

/// The value of an option, or the advice that clap prints after its own complaint.
type Parsed<T> = std::result::Result<T, &'static str>;

pub fn assignment(text: &str) -> Parsed<(String, String)> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write KEY=VALUE, such as substrate.young_pa=5000")?;
    Ok((key.to_owned(), value.to_owned()))
}

/// Offers the values by their names, each with a line of help.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (T, &'static str, &'static str)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    let mut offered = Vec::new();
    for &(_, name, help) in &choices {
        offered.push(match help {
            "" => PossibleValue::new(name),
            _ => PossibleValue::new(name).help(help),
        });
    }
    PossibleValuesParser::new(offered).try_map(move |word| {
        choices
            .iter()
            .find(|(_, name, _)| *name == word)
            .map(|&(value, ..)| value)
            .ok_or("not a choice")
    })
}

pub fn positive(text: &str) -> Parsed<usize> {
    match parse_count(text).map(usize::try_from) {
        Some(Ok(count @ 1..)) => Ok(count),
        _ => Err("give a whole number, 1 or more"),
    }
}

/// Reads seconds, `H:MM:SS`, or words such as `1h 30m`.
pub fn time_span(text: &str) -> Parsed<Duration> {
    let parts: Option<Vec<f64>> = text.split(':').map(|part| part.parse().ok()).collect();
    let span = match parts.as_deref() {
        Some(&[seconds]) => Duration::try_from_secs_f64(seconds).ok(),
        Some(&[hours, minutes, seconds]) => {
            Duration::try_from_secs_f64(3600.0 * hours + 60.0 * minutes + seconds).ok()
        }
        _ => humantime::parse_duration(text).ok(),
    };
    span.ok_or("give seconds, H:MM:SS, or a span such as 90m or 2h")
}

#[derive(Args, Default)]
pub struct WallTime {
    /// Checkpoint and exit 75 after this long, such as 90m or 1:30:00
    #[arg(long, value_name = "TIME", value_parser = time_span)]
    wall_time: Option<Duration>,
}

impl WallTime {
    /// Makes `stop` also ask for a stop once the time, counted from now, is up.
    pub fn limit(&self, stop: Stop) -> Stop {
        Stop {
            deadline: self
                .wall_time
                .and_then(|span| Instant::now().checked_add(span)),
            ..stop
        }
    }
}

// Options that say how a new or resumed run is seen through.
#[derive(Args, Default)]
pub struct LaunchOptions {
    /// Show progress instead of the monitor; the default without a terminal
    #[arg(long)]
    pub headless: bool,
    /// Run in the background, and print the run directory
    #[arg(long, conflicts_with = "headless")]
    pub detach: bool,
    /// Start paused
    #[arg(long)]
    pub paused: bool,
    #[command(flatten)]
    pub wall_time: WallTime,
    #[command(flatten)]
    pub display: DisplayOptions,
}

// Options that overrule what is detected of the terminal.
#[derive(Args, Default)]
pub struct DisplayOptions {
    /// Colours that the terminal can show [default: auto]
    #[arg(long, value_name = "DEPTH")]
    color: Option<Colors>,
    /// The terminal's background [default: ask the terminal, or else dark]
    #[arg(long, value_name = "SHADE")]
    background: Option<Background>,
    /// The finest block characters that the font has [default: by the terminal]
    #[arg(long, value_name = "KIND")]
    blocks: Option<Blocks>,
    /// Draw the maps as real pictures, if the terminal has them [default: off]
    #[arg(
        long,
        value_name = "KIND",
        env = "CELLTOP_GRAPHICS",
        hide_env_values = true
    )]
    graphics: Option<Graphics>,
    /// Draw with ASCII characters only
    #[arg(long)]
    pub ascii: bool,
    /// Send at most 8 kB/s to the terminal
    #[arg(long)]
    low_bandwidth: bool,
}

impl DisplayOptions {
    pub fn appearance(&self) -> Appearance {
        let colors = self.color.unwrap_or(Colors::Auto);
        let detected = Appearance::detect(colors, self.ascii, self.low_bandwidth, |name| {
            std::env::var(name).ok()
        });
        Appearance {
            blocks: self.blocks.unwrap_or(detected.blocks),
            ground: self.background.map_or(detected.ground, Ground::of),
            graphics: self.graphics.unwrap_or(Graphics::Off),
            ..detected
        }
    }
}
