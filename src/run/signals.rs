//! Signals, turned into flags that the threads look at.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// `timeout` signals its child and then the child's group, which is one request and not two.
const ECHO: Duration = Duration::from_millis(40);

static STOP: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static HANG_UP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From here on SIGTERM, SIGINT and SIGUSR1 ask for an orderly stop, and SIGHUP ends nothing.
///
/// A second SIGTERM or SIGINT calls `last_words` and ends the process.
pub fn install(last_words: fn()) {
    let mut first: Option<Instant> = None;
    listen(move |signal| {
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            last_words();
            let _ = emulate_default_handler(signal);
        }
    });
    for signal in [SIGTERM, SIGINT, SIGUSR1] {
        let _ = flag::register_usize(signal, STOP.clone(), signal as usize);
    }
    let _ = flag::register(SIGHUP, HANG_UP.clone());
    survive_size_limit();
}

/// For a command with nothing to save: SIGTERM and SIGINT end it at once, without its half-written files.
pub fn end_tidily() {
    listen(|signal| {
        crate::files::remove_unfinished();
        let _ = emulate_default_handler(signal);
    });
    survive_size_limit();
}

/// On a thread of its own, since the others may be stuck in a solve or on a disk.
fn listen(react: impl FnMut(i32) + Send + 'static) {
    if let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) {
        let _ = super::spawn("signals", move || signals.forever().for_each(react));
    }
}

/// Past a file size limit, the write should fail rather than the process die.
fn survive_size_limit() {
    let _ = flag::register(SIGXFSZ, Arc::default());
}

/// The name of the signal that asked to stop, if one has.
pub fn stop_requested() -> Option<&'static str> {
    match STOP.load(Ordering::Relaxed) as i32 {
        0 => None,
        signal => signal_hook::low_level::signal_name(signal),
    }
}

pub fn hung_up() -> bool {
    HANG_UP.load(Ordering::Relaxed)
}
