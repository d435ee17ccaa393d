//! Taking over the terminal and giving it back, without ever waiting on one that is dead or
//! stalled.

use std::fs::File;
use std::io::{self, Write, stdin, stdout};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};
use crossterm::terminal::{
    DisableLineWrap, EnableLineWrap, EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode,
    enable_raw_mode,
};
use crossterm::{cursor, queue};
use rustix::fs::{FileType, Mode, OFlags};

use super::input::{self, Listening, TerminalEvent};
use crate::error::{Error, Result};
use crate::run::spawn;

/// Whether the terminal is ours, and so must be given back.
static TAKEN: AtomicBool = AtomicBool::new(false);

/// Asks "are you well?". The answer shows that all before it has crossed the link.
const PROBE: &[u8] = b"\x1b[5n";

fn entering() -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = queue!(bytes, EnterAlternateScreen, cursor::Hide, DisableLineWrap);
    // Buttons and drags only: crossterm's command would also report every movement of the mouse.
    bytes.extend(b"\x1b[?1000h\x1b[?1002h\x1b[?1006h");
    bytes
}

fn leaving() -> Vec<u8> {
    let mut bytes = b"\x1b[?1006l\x1b[?1002l\x1b[?1000l\x1b[0m".to_vec();
    let _ = queue!(bytes, EnableLineWrap, cursor::Show, LeaveAlternateScreen);
    bytes
}

/// For a process that is about to die. Standard input is the terminal, and does not block.
pub fn restore_at_once() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        let _ = rustix::io::write(stdin(), &leaving());
    }
    let _ = disable_raw_mode();
}

pub struct Terminal {
    pub events: Receiver<TerminalEvent>,
    output: Sender<Vec<u8>>,
    /// Writes that have not left this process.
    unwritten: usize,
    listening: Arc<Mutex<Listening>>,
    /// A probe's answer can be taken in only without blocking.
    can_probe: bool,
    /// How many probes were answered. A stray byte can look like one answer.
    answers: u32,
    /// When the frame was sent that the terminal has not yet confirmed.
    unconfirmed: Option<Instant>,
}

impl Terminal {
    pub fn open() -> Result<Self> {
        let failed = |cause: io::Error| {
            Error::Failed(format!("cannot use the terminal: {cause}; try --headless"))
        };
        let can_probe = read_from_the_terminal().is_ok();
        let mut screen = File::from(stdout().as_fd().try_clone_to_owned().map_err(failed)?);
        let ((tell, events), (output, frames)) = (unbounded(), unbounded::<Vec<u8>>());
        let listening = Arc::new(Mutex::new(Listening::NotNow));
        let (tell_input, state) = (tell.clone(), listening.clone());
        spawn("input", move || input::listen(&tell_input, &state))?;
        spawn("output", move || {
            for bytes in frames.iter() {
                let event = if screen.write_all(&bytes).is_ok() {
                    TerminalEvent::Written
                } else {
                    TerminalEvent::Gone
                };
                let _ = tell.send(event);
            }
        })?;
        let report_panic = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if TAKEN.swap(false, Ordering::SeqCst) {
                let _ = disable_raw_mode();
                let _ = rustix::io::write(stdout(), &leaving());
            }
            report_panic(panic);
        }));
        let mut terminal = Self {
            events,
            output,
            unwritten: 0,
            listening,
            can_probe,
            answers: 0,
            unconfirmed: None,
        };
        terminal.take().map_err(failed)?;
        Ok(terminal)
    }

    pub fn is_taken(&self) -> bool {
        TAKEN.load(Ordering::SeqCst)
    }

    pub fn take(&mut self) -> io::Result<()> {
        // After a stop, the shell has changed the modes behind crossterm's back.
        let _ = disable_raw_mode();
        enable_raw_mode()?;
        TAKEN.store(true, Ordering::SeqCst);
        self.listen(Listening::Yes);
        self.write(entering());
        Ok(())
    }

    pub fn give_back(&mut self) {
        self.listen(Listening::NotNow);
        if !TAKEN.swap(false, Ordering::SeqCst) {
            return;
        }
        let answers = self.answers > 0;
        // An answer still on its way would land on the shell's prompt, so ask a last question and
        // wait for that.
        self.write([leaving().as_slice(), if answers { b"\x1b[6n" } else { b"" }].concat());
        let deadline = Instant::now() + Duration::from_millis(if answers { 3000 } else { 500 });
        while self.unwritten > 0
            && let Ok(event) = self.events.recv_deadline(deadline)
        {
            self.unwritten -= usize::from(matches!(
                event,
                TerminalEvent::Written | TerminalEvent::Gone
            ));
        }
        let mut byte = [0];
        while answers
            && byte != *b"R"
            && input::has_input(deadline.saturating_duration_since(Instant::now())) == Some(true)
        {
            if rustix::io::read(stdin(), &mut byte) != Ok(1) {
                break;
            }
        }
        self.unconfirmed = None;
        let _ = disable_raw_mode();
    }

    /// Leaves a terminal that is gone, so that nothing later can fail on it.
    pub fn abandon(&mut self) {
        self.answers = 0;
        self.give_back();
        self.listen(Listening::NeverAgain);
        if let Ok(nothing) = File::options().write(true).open("/dev/null") {
            let _ = rustix::stdio::dup2_stdout(&nothing);
            // A log file is still there to be written.
            if rustix::fs::fstat(io::stderr()).is_ok_and(|stat| {
                FileType::from_raw_mode(stat.st_mode) == FileType::CharacterDevice
            }) {
                let _ = rustix::stdio::dup2_stderr(&nothing);
            }
        }
    }

    fn listen(&self, state: Listening) {
        if let Ok(mut listening) = self.listening.lock() {
            *listening = state;
        }
    }

    fn write(&mut self, bytes: Vec<u8>) {
        if self.output.send(bytes).is_ok() {
            self.unwritten += 1;
        }
    }

    pub fn note(&mut self, event: &TerminalEvent) {
        match event {
            TerminalEvent::Written => self.unwritten = self.unwritten.saturating_sub(1),
            TerminalEvent::Answered => {
                if self.unconfirmed.is_some() {
                    self.answers = self.answers.saturating_add(1);
                }
                self.unconfirmed = None;
            }
            // The answer may have come in the same read.
            TerminalEvent::Input(_) => self.unconfirmed = None,
            TerminalEvent::Gone => {}
        }
    }

    /// Whether the link has taken the last frame. sshd buffers megabytes, so a finished write
    /// proves little.
    pub fn is_ready(&self) -> bool {
        const LOST_ANSWER: Duration = Duration::from_secs(30);
        self.is_taken()
            && self.unwritten == 0
            && !(self.answers >= 3
                && self
                    .unconfirmed
                    .is_some_and(|sent| sent.elapsed() < LOST_ANSWER))
    }

    pub fn send_frame(&mut self, mut bytes: Vec<u8>) {
        if self.can_probe {
            bytes.extend(PROBE);
            self.unconfirmed = Some(Instant::now());
        }
        self.write(bytes);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.give_back();
        self.listen(Listening::NeverAgain);
    }
}

/// Makes standard input the terminal, even if it was redirected, and makes it non-blocking.
///
/// It is opened anew, because the mode belongs to the open file and the shell shares the old one.
fn read_from_the_terminal() -> io::Result<()> {
    let flags = OFlags::RDWR | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let by_name = rustix::termios::ttyname(stdout(), Vec::new())
        .and_then(|name| rustix::fs::open(name, flags, Mode::empty()));
    match by_name.or_else(|_| rustix::fs::open("/dev/tty", flags, Mode::empty())) {
        Ok(terminal) => Ok(rustix::stdio::dup2_stdin(terminal)?),
        Err(cause) => rustix::stdio::dup2_stdin(stdout())
            .and(Err(cause))
            .map_err(io::Error::from),
    }
}
