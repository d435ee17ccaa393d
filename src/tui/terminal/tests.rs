//! Takes over a real pseudo-terminal.

use std::io::Read;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use super::session::Session;
use crate::tui::appearance::Appearance;

/// Runs itself in a pseudo-terminal, where it takes the screen and panics.
#[test]
fn a_panic_gives_the_terminal_back() {
    if std::env::var_os("CELLTOP_TEST_PANIC").is_some() {
        std::mem::forget(Session::open(Appearance::plain(false), Default::default()).unwrap());
        std::thread::sleep(std::time::Duration::from_millis(300));
        panic!("on purpose");
    }
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let modes = pty.master.get_termios().unwrap().local_flags;
    let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
    command.args([
        "--exact",
        "tui::terminal::tests::a_panic_gives_the_terminal_back",
        "--nocapture",
    ]);
    command.env("CELLTOP_TEST_PANIC", "1");
    command.env("RUST_BACKTRACE", "0");
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    let mut bytes = Vec::new();
    let _ = pty
        .master
        .try_clone_reader()
        .unwrap()
        .read_to_end(&mut bytes);
    let mut terminal = vt100::Parser::default();
    terminal.process(&bytes);
    assert!(
        !child.wait().unwrap().success() && String::from_utf8_lossy(&bytes).contains("\x1b[?1049h")
    );
    assert!(
        !terminal.screen().alternate_screen()
            && !terminal.screen().hide_cursor()
            && terminal.screen().contents().contains("on purpose")
    );
    assert_eq!(pty.master.get_termios().unwrap().local_flags, modes);
}
