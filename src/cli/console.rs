//! Every subcommand writes through these functions: data goes to standard output, and messages and
//! progress go to standard error. Unlike `println!`, they do not panic when the reader is gone.

use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::error::{IoContext, Result};
use crate::sweep::Listener;
use crate::text::{ProgressWords, ascii, locale_is_utf8, printable};

pub fn is_ascii_only() -> bool {
    !locale_is_utf8(|name| std::env::var(name).ok())
}

fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var("TERM").is_ok_and(|term| !matches!(term.as_str(), "" | "dumb"))
}

pub fn can_show_a_screen() -> bool {
    is_capable(&stdout())
}

/// Makes text safe for the terminal, and spells out our own symbols where the locale lacks them.
fn readable(text: &str) -> String {
    let text = printable(text);
    if !is_ascii_only() {
        return text;
    }
    let spelled = |symbol: char| match ascii(symbol) {
        // A letter of a user's path has no stand-in, and stays as it was typed.
        '?' => symbol,
        stand_in => stand_in,
    };
    text.replace(" ± ", "+/-").chars().map(spelled).collect()
}

pub fn say(message: impl AsRef<str>) {
    let _ = stderr().write_all((readable(message.as_ref()) + "\n").as_bytes());
}

pub fn warn(warning: impl AsRef<str>) {
    say(format!("warning: {}", warning.as_ref()));
}

pub fn warn_of(warnings: impl IntoIterator<Item = impl AsRef<str>>) {
    warnings.into_iter().for_each(warn);
}

/// Prints text for people, in the symbols that their locale has.
pub fn print(text: &str) -> Result<()> {
    print_data(&readable(text))
}

/// Prints text for programs, as the same bytes in every locale.
pub fn print_data(text: &str) -> Result<()> {
    match stdout()
        .write_all(text.as_bytes())
        .and_then(|()| stdout().flush())
    {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.writing(Path::new("standard output")),
    }
}

pub fn print_json(value: &serde_json::Value) -> Result<()> {
    print_data(&format!("{value:#}\n"))
}

/// Shows progress as a bar on a terminal. Elsewhere it writes plain lines, at each tenth of the
/// work and at least every ten minutes.
pub struct ProgressLine {
    bar: Option<ProgressBar>,
    words: ProgressWords,
}

impl ProgressLine {
    pub fn new() -> Self {
        let bar = is_capable(&stderr()).then(|| {
            let style = ProgressStyle::with_template("[{wide_bar}] {percent:>3}% {msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::with_draw_target(Some(1), ProgressDrawTarget::stderr_with_hz(5))
                .with_style(style.progress_chars("=> "))
        });
        Self {
            bar,
            words: ProgressWords::default(),
        }
    }

    pub fn update(&mut self, done: u64, total: u64, message: &str) {
        if let Some(bar) = &self.bar {
            bar.update(|state| {
                state.set_len(total);
                state.set_pos(done);
            });
            bar.set_message(readable(&self.words.with_time_left(done, total, message)));
        } else if let Some(line) = self.words.line_if_due(done, total, message) {
            say(line);
        }
    }

    /// Says something without breaking the bar.
    pub fn say(&self, message: String) {
        match &self.bar {
            Some(bar) => bar.suspend(|| say(message)),
            None => say(message),
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

/// Gives a callback for the progress of work that is usually over at once. It shows nothing during
/// the first second.
pub fn if_slow(doing: &str) -> impl FnMut(usize, usize) {
    let mut due = Instant::now() + Duration::from_secs(1);
    let mut progress = None;
    move |done, total| {
        if Instant::now() >= due {
            due = Instant::now() + Duration::from_millis(100);
            let message = format!("{doing}: {done} of {total}");
            let progress = progress.get_or_insert_with(ProgressLine::new);
            progress.update(done as u64, total as u64, &message);
        }
    }
}

/// The listener of a sweep or a fit. Its bar is there only while runs are being made.
#[derive(Default)]
pub struct Console(Option<ProgressLine>);

impl Listener for Console {
    fn say(&mut self, message: String) {
        match &self.0 {
            Some(progress) => progress.say(message),
            None => say(message),
        }
    }

    fn warn(&mut self, warning: String) {
        self.say(format!("warning: {warning}"));
    }

    fn advance(&mut self, done: u64, total: u64, message: String) {
        self.0
            .get_or_insert_with(ProgressLine::new)
            .update(done, total, &message);
    }

    fn while_busy(&mut self, doing: &'static str) -> Box<dyn FnMut(usize, usize)> {
        self.0 = None;
        Box::new(if_slow(doing))
    }
}
