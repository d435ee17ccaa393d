//! The thread that reads the terminal, and notices when it is gone.

use std::io::stdin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossbeam_channel::Sender;
use crossterm::event;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

pub enum TerminalEvent {
    Input(event::Event),
    /// Bytes came that were no key: the terminal has answered a question.
    Answered,
    /// The last bytes sent have left this process.
    Written,
    Gone,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Listening {
    Yes,
    /// The terminal is the shell's for now, and a read would stop the process.
    NotNow,
    NeverAgain,
}

/// Waits until the terminal has input. `None` if it is gone.
pub fn has_input(timeout: Duration) -> Option<bool> {
    let terminal = stdin();
    let mut waiting = [PollFd::new(&terminal, PollFlags::IN)];
    let _ = poll(&mut waiting, Timespec::try_from(timeout).ok().as_ref());
    let seen = waiting[0].revents();
    (!seen.intersects(PollFlags::HUP | PollFlags::ERR | PollFlags::NVAL))
        .then_some(seen.contains(PollFlags::IN))
}

/// crossterm cannot tell a closed terminal from a quiet one, and spins on it for as long as it is
/// allowed to wait. So the waiting is done here, and crossterm is called only to parse.
pub fn listen(events: &Sender<TerminalEvent>, listening: &Arc<Mutex<Listening>>) {
    const TICK: Duration = Duration::from_millis(100);
    while let Some(has_input) = has_input(TICK) {
        let Ok(state) = listening.lock() else { return };
        match *state {
            Listening::NeverAgain => return,
            Listening::NotNow if has_input => {
                drop(state);
                std::thread::sleep(TICK);
            }
            Listening::Yes if has_input && forward(events).is_err() => break,
            _ => {}
        }
    }
    let _ = events.send(TerminalEvent::Gone);
}

fn forward(events: &Sender<TerminalEvent>) -> std::io::Result<()> {
    let mut any = false;
    while event::poll(Duration::from_millis(2))? {
        any = true;
        let _ = events.send(TerminalEvent::Input(event::read()?));
    }
    if !any {
        let _ = events.send(TerminalEvent::Answered);
    }
    Ok(())
}
