//! The terminal is taken over and given back. Reading and writing have a thread each, so that a
//! session never waits on a terminal that is dead or stalled.
//!
//! The reader notices when the terminal is gone. It also counts the answers to the status query that
//! follows each frame, which tell how far behind the link is.

use std::fs::File;
use std::io::{self, Write, stdin, stdout};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};
use crossterm::terminal::{
    DisableLineWrap, EnableLineWrap, EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode,
    enable_raw_mode,
};
use crossterm::{cursor, queue};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FileType, Mode, OFlags};
use rustix::io::Errno;

use super::parser::{Input, Parser};
use crate::error::{Error, Result};
use crate::run::spawn;

/// Whether the terminal is ours, and so must be given back.
static TAKEN: AtomicBool = AtomicBool::new(false);

/// Bytes that remove the real pictures. They are none until a picture has been sent.
static PICTURE_ERASER: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// Asks for the terminal's status. The answer shows that all before it has crossed the link.
const STATUS_QUERY: &[u8] = b"\x1b[5n";

/// Asks for the background colour. A terminal that does not know the query stays silent.
const BACKGROUND_QUERY: &[u8] = b"\x1b]11;?\x1b\\";

fn entering() -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = queue!(bytes, EnterAlternateScreen, cursor::Hide, DisableLineWrap);
    // Asks for buttons and drags only. crossterm's command would report every movement too.
    bytes.extend(b"\x1b[?1000h\x1b[?1002h\x1b[?1006h");
    // Has pasted text marked, so that it is not taken for keys.
    bytes.extend(b"\x1b[?2004h");
    bytes
}

pub fn picture_eraser() -> MutexGuard<'static, Vec<u8>> {
    PICTURE_ERASER
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
}

fn leaving() -> Vec<u8> {
    let mut bytes = picture_eraser().clone();
    bytes.extend(b"\x1b[?2004l\x1b[?1006l\x1b[?1002l\x1b[?1000l\x1b[0m");
    let _ = queue!(bytes, EnableLineWrap, cursor::Show, LeaveAlternateScreen);
    bytes
}

/// Gives the terminal back from a process that is about to die. It writes to standard input, which
/// is the terminal and does not block.
pub fn restore_at_once() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        // A picture may have been cut off, and the terminal would take all else for its rest.
        let end: &[u8] = if picture_eraser().is_empty() {
            b""
        } else {
            b"\x1b\\"
        };
        let _ = rustix::io::write(stdin(), &[end, &leaving()].concat());
    }
    let _ = disable_raw_mode();
}

/// Gives the terminal back before a panic is reported, so that the report can be read.
fn restore_on_panic() {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if TAKEN.swap(false, Ordering::SeqCst) {
            let _ = disable_raw_mode();
            let _ = rustix::io::write(stdout(), &leaving());
        }
        report_panic(panic);
    }));
}

fn write_frames(mut screen: File, frames: &Receiver<Vec<u8>>, events: &Sender<TerminalEvent>) {
    for bytes in frames {
        let event = match screen.write_all(&bytes) {
            Ok(()) => TerminalEvent::Written,
            Err(_) => TerminalEvent::Gone,
        };
        let _ = events.send(event);
    }
}

pub struct Terminal {
    pub events: Receiver<TerminalEvent>,
    output: Sender<Vec<u8>>,
    /// This many writes have not yet left this process.
    unwritten: usize,
    conversation: Arc<Mutex<Conversation>>,
    /// Whether the user has done something since the last frame, which may then overtake an answer.
    has_been_touched: bool,
}

impl Terminal {
    pub fn open() -> Result<Self> {
        let failed = |cause: io::Error| {
            Error::Failed(format!("cannot use the terminal: {cause}; try --headless"))
        };
        let _ = read_from_the_terminal();
        let screen = File::from(stdout().as_fd().try_clone_to_owned().map_err(failed)?);

        let (tell, events) = unbounded();
        let (output, frames) = unbounded();
        let conversation = Arc::<Mutex<Conversation>>::default();
        let tell_input = tell.clone();
        let shared = conversation.clone();
        spawn("input", move || listen(&tell_input, &shared))?;
        spawn("output", move || write_frames(screen, &frames, &tell))?;
        restore_on_panic();

        let mut terminal = Self {
            events,
            output,
            unwritten: 0,
            conversation,
            has_been_touched: false,
        };
        terminal.take().map_err(failed)?;
        Ok(terminal)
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
        if !TAKEN.swap(false, Ordering::SeqCst) {
            return self.listen(Listening::NotNow);
        }
        self.write(leaving());
        self.wait_for_link();
        self.listen(Listening::NotNow);
        self.conversation().forget_queries();
        let _ = disable_raw_mode();
    }

    /// Waits a while for what is unwritten or unanswered. An answer that is still on its way would
    /// otherwise land on the shell's prompt.
    fn wait_for_link(&mut self) {
        let began = Instant::now();
        loop {
            let patience_ms = if self.conversation().expects_answer() {
                3000
            } else if self.unwritten > 0 {
                500
            } else {
                break;
            };
            match self.events.recv_timeout(Duration::from_millis(20)) {
                _ if began.elapsed() > Duration::from_millis(patience_ms) => break,
                Ok(TerminalEvent::Gone) => break,
                Ok(event) => self.note(&event),
                Err(_) => {}
            }
        }
    }

    /// Leaves a terminal that is gone, so that nothing later can fail on it.
    pub fn abandon(&mut self) {
        self.conversation().forget_queries();
        self.give_back();
        self.listen(Listening::NeverAgain);
        if let Ok(nothing) = File::options().write(true).open("/dev/null") {
            let _ = rustix::stdio::dup2_stdout(&nothing);
            // Standard error is kept if it is a log file, which can still be written.
            let kind =
                rustix::fs::fstat(io::stderr()).map(|stat| FileType::from_raw_mode(stat.st_mode));
            if kind == Ok(FileType::CharacterDevice) {
                let _ = rustix::stdio::dup2_stderr(&nothing);
            }
        }
    }

    fn listen(&self, state: Listening) {
        self.conversation().listening = state;
    }

    fn conversation(&self) -> MutexGuard<'_, Conversation> {
        self.conversation
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&mut self, bytes: Vec<u8>) {
        if self.output.send(bytes).is_ok() {
            self.unwritten += 1;
        }
    }

    pub fn note(&mut self, event: &TerminalEvent) {
        match event {
            TerminalEvent::Written => self.unwritten = self.unwritten.saturating_sub(1),
            TerminalEvent::Input(Input::Key(_) | Input::Mouse(_) | Input::Paste(_)) => {
                self.has_been_touched = true
            }
            TerminalEvent::Input(_) | TerminalEvent::Gone => {}
        }
    }

    /// Whether the link has taken the last frame. sshd buffers megabytes, so a finished write
    /// proves little.
    pub fn is_ready(&self) -> bool {
        let conversation = self.conversation();
        let is_behind = conversation.has_answered && conversation.expects_answer();
        TAKEN.load(Ordering::SeqCst) && self.unwritten == 0 && (self.has_been_touched || !is_behind)
    }

    pub fn send_frame(&mut self, mut bytes: Vec<u8>) {
        bytes.extend(STATUS_QUERY);
        self.conversation().note_query();
        self.has_been_touched = false;
        self.write(bytes);
    }

    pub fn ask_for_background(&mut self) {
        self.send_frame(BACKGROUND_QUERY.to_vec());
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
        Err(_) => Ok(rustix::stdio::dup2_stdin(stdout())?),
    }
}

/// A terminal that has never answered by then is taken to be one that does not.
const FIRST_ANSWER: Duration = Duration::from_secs(2);
/// An answer that is this late is given up.
const LOST_ANSWER: Duration = Duration::from_secs(30);

pub enum TerminalEvent {
    Input(Input),
    /// The last bytes sent have left this process.
    Written,
    Gone,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Listening {
    Yes,
    /// The terminal is the shell's for now, and a read would stop the process.
    #[default]
    NotNow,
    NeverAgain,
}

/// What the writing side and the reading thread both need to know.
#[derive(Default)]
pub struct Conversation {
    pub listening: Listening,
    pub has_answered: bool,
    unanswered: u64,
    /// When the oldest open query was sent, or the last answer came.
    waiting_since: Option<Instant>,
}

impl Conversation {
    fn note_query(&mut self) {
        if self.has_answered && !self.expects_answer() {
            self.forget_queries();
        }
        self.unanswered += 1;
        self.waiting_since.get_or_insert_with(Instant::now);
    }

    fn note_answer(&mut self) {
        self.has_answered = true;
        self.unanswered = self.unanswered.saturating_sub(1);
        self.waiting_since = (self.unanswered > 0).then(Instant::now);
    }

    fn forget_queries(&mut self) {
        self.unanswered = 0;
        self.waiting_since = None;
    }

    fn expects_answer(&self) -> bool {
        let patience = if self.has_answered {
            LOST_ANSWER
        } else {
            FIRST_ANSWER
        };
        self.waiting_since
            .is_some_and(|since| since.elapsed() < patience)
    }
}

/// Waits for input and says whether some came. Returns `None` if the terminal is gone.
fn has_input(timeout: Duration) -> Option<bool> {
    let terminal = stdin();
    let mut waiting = [PollFd::new(&terminal, PollFlags::IN)];
    let _ = poll(&mut waiting, Timespec::try_from(timeout).ok().as_ref());
    let seen = waiting[0].revents();
    if seen.intersects(PollFlags::HUP | PollFlags::ERR | PollFlags::NVAL) {
        return None;
    }
    Some(seen.contains(PollFlags::IN))
}

/// Sends on what the terminal sends, until it is gone or will never be read again.
pub fn listen(events: &Sender<TerminalEvent>, conversation: &Mutex<Conversation>) {
    const TICK: Duration = Duration::from_millis(100);
    let mut parser = Parser::default();
    let mut bytes = [0; 1024];
    let mut read_at = Instant::now();
    while let Some(has_input) = has_input(parser.patience().map_or(TICK, |wait| wait.min(TICK))) {
        let Ok(mut conversation) = conversation.lock() else {
            return;
        };
        let inputs = match conversation.listening {
            Listening::NeverAgain => return,
            Listening::NotNow => {
                parser = Parser::default();
                drop(conversation);
                if has_input {
                    std::thread::sleep(TICK);
                }
                continue;
            }
            Listening::Yes if has_input => match rustix::io::read(stdin(), &mut bytes) {
                Ok(count @ 1..) => {
                    read_at = Instant::now();
                    parser.feed(&bytes[..count])
                }
                Err(Errno::AGAIN | Errno::INTR) => continue,
                Ok(0) | Err(_) => break,
            },
            Listening::Yes
                if parser
                    .patience()
                    .is_some_and(|wait| read_at.elapsed() < wait) =>
            {
                continue;
            }
            Listening::Yes => parser.settle(conversation.expects_answer()),
        };
        for input in inputs {
            if input == Input::Status {
                conversation.note_answer();
            }
            let _ = events.send(TerminalEvent::Input(input));
        }
    }
    let _ = events.send(TerminalEvent::Gone);
}
