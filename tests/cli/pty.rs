//! A `Pty` is a pseudo-terminal to run the program in. A test presses keys on it and reads its
//! screen.

use std::io::{Read, Write};
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::sandbox::{PROGRAM, Sandbox, eventually};

/// A wait looks at the screen this often.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// This limit only ends a test that has failed; it measures nothing.
const PATIENCE: Duration = Duration::from_secs(60);

/// It reads only when asked to, so leaving it alone is a stalled link.
pub struct Pty {
    pub master: Box<dyn MasterPty + Send>,
    output: Box<dyn Read + Send>,
    keyboard: Box<dyn Write + Send>,
    pub child: Box<dyn Child + Send + Sync>,
    pub terminal: vt100::Parser,
    pub received: Vec<u8>,
    /// Whether it answers the program's questions, as a real terminal does.
    pub answers: bool,
    /// The ends of its questions, each with its answer.
    pub replies: Vec<(&'static str, &'static str)>,
}

impl Pty {
    /// The arguments are separated by spaces.
    pub fn celltop(sandbox: &Sandbox, arguments: &str) -> Self {
        Self::new(
            sandbox,
            &[PROGRAM]
                .into_iter()
                .chain(arguments.split_whitespace())
                .collect::<Vec<_>>(),
        )
    }

    pub fn new(sandbox: &Sandbox, command_line: &[&str]) -> Self {
        let pty = native_pty_system()
            .openpty(PtySize {
                cols: 100,
                rows: 30,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::from_argv(command_line.iter().map(Into::into).collect());
        command.cwd(sandbox.path(""));
        for (name, value) in [
            ("TERM", "xterm-256color"),
            ("LC_ALL", "C.UTF-8"),
            ("COLORTERM", ""),
            ("NO_COLOR", ""),
            ("TMUX", ""),
            ("STY", ""),
            ("CELLTOP_GRAPHICS", ""),
            ("PS1", "prompt> "),
        ] {
            command.env(name, value);
        }
        let child = pty.slave.spawn_command(command).unwrap();
        let output = pty.master.try_clone_reader().unwrap();
        let keyboard = pty.master.take_writer().unwrap();
        Self {
            master: pty.master,
            output,
            keyboard,
            child,
            terminal: vt100::Parser::new(30, 100, 0),
            received: Vec::new(),
            answers: true,
            replies: vec![("\x1b[5n", "\x1b[0n")],
        }
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Takes in what comes within the span, and says how many bytes that was.
    pub fn listen(&mut self, span: Duration) -> usize {
        let started = Instant::now();
        let before = self.received.len();
        while let Some(left) = span.checked_sub(started.elapsed()) {
            // SAFETY: `master` keeps the descriptor open for as long as this borrow lasts.
            let master = unsafe { BorrowedFd::borrow_raw(self.master.as_raw_fd().unwrap()) };
            if poll(
                &mut [PollFd::new(&master, PollFlags::IN)],
                Some(&Timespec::try_from(left).unwrap()),
            ) != Ok(1)
            {
                continue;
            }
            let mut bytes = [0; 1 << 16];
            let Ok(count @ 1..) = self.output.read(&mut bytes) else {
                break;
            };
            for &byte in &bytes[..count] {
                self.received.push(byte);
                for (question, answer) in &self.replies {
                    if self.answers && self.received.ends_with(question.as_bytes()) {
                        let _ = self.keyboard.write_all(answer.as_bytes());
                    }
                }
            }
            self.terminal.process(&bytes[..count]);
        }
        self.received.len() - before
    }

    pub fn text(&self) -> String {
        self.terminal.screen().contents()
    }

    /// Counts the program's questions. It asks one after each frame.
    pub fn queries(&self) -> usize {
        let windows = self.received.windows(4);
        windows.filter(|bytes| bytes == b"\x1b[5n").count()
    }

    /// Listens until the condition holds or the time is up, and says whether it holds.
    pub fn holds_within(&mut self, patience: Duration, holds: impl Fn(&Self) -> bool) -> bool {
        let started = Instant::now();
        while !holds(self) && started.elapsed() < patience {
            self.listen(POLL_INTERVAL);
        }
        holds(self)
    }

    pub fn shows_within(&mut self, words: &str, patience: Duration) -> bool {
        self.holds_within(patience, |pty| pty.text().contains(words))
    }

    #[track_caller]
    pub fn wait_for(&mut self, what: &str, holds: impl Fn(&Self) -> bool) -> &mut Self {
        assert!(
            self.holds_within(PATIENCE, holds),
            "gave up waiting for {what} on:\n{}",
            self.text()
        );
        self
    }

    #[track_caller]
    pub fn expect(&mut self, words: &str) -> &mut Self {
        self.wait_for(&format!("`{words}`"), |pty| pty.text().contains(words))
    }

    /// Waits until the program sends nothing for a while. This shows that no more is to come, and
    /// is no way to wait for something to appear.
    #[track_caller]
    pub fn await_stillness(&mut self) -> &mut Self {
        eventually("a still screen", || {
            self.listen(Duration::from_millis(300)) == 0
        });
        self
    }

    /// Reads the number after `MCS` in the header, once it has stopped changing.
    #[track_caller]
    pub fn mcs(&mut self) -> u64 {
        let text = self.await_stillness().text();
        let (_, rest) = text.split_once("MCS ").unwrap();
        rest.split(' ').next().unwrap().parse().unwrap()
    }

    /// Waits for the exit, and checks that the terminal is as the program found it.
    #[track_caller]
    pub fn exits(&mut self, code: u32) -> &mut Self {
        eventually("the exit", || {
            self.listen(POLL_INTERVAL);
            self.child.try_wait().unwrap().is_some()
        });
        // Takes in the last output, after which nothing may come for a while: a stray answer
        // would be echoed now.
        self.await_stillness();
        assert_eq!(
            self.child.wait().unwrap().exit_code(),
            code,
            "{}",
            self.text()
        );
        let screen = self.terminal.screen();
        assert!(
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        );
        assert!(format!("{:?}", self.master.get_termios().unwrap().local_flags).contains("ICANON"));
        assert!(
            !self.text().contains("^["),
            "an answer leaked:\n{}",
            self.text()
        );
        self
    }

    /// Closes the terminal under the program.
    pub fn hang_up(self) -> Box<dyn Child + Send + Sync> {
        self.child
    }
}
