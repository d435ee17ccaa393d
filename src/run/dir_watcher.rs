//! Word from the kernel that a command or a viewer has arrived, without touching the filesystem.
//!
//! It tells only for writers on this machine. Others are found by the directory thread's slow
//! round.

use std::os::unix::net::UnixStream;
use std::path::Path;

use crossbeam_channel::Receiver;

pub struct DirWatcher {
    pub arrivals: Receiver<()>,
    /// Closing it ends the thread.
    _alive: UnixStream,
}

impl DirWatcher {
    #[cfg(target_os = "linux")]
    pub fn new(folder: &Path) -> Option<Self> {
        use rustix::event::{PollFd, PollFlags, poll};
        use rustix::fs::inotify::{self, CreateFlags, WatchFlags};

        let watcher = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok()?;
        inotify::add_watch(&watcher, folder, WatchFlags::MOVED_TO).ok()?;
        let ((alive, held), (tell, arrivals)) =
            (UnixStream::pair().ok()?, crossbeam_channel::bounded(1));
        let listen = move || {
            let mut buffer = [std::mem::MaybeUninit::uninit(); 4096];
            loop {
                let mut waiting = [
                    PollFd::new(&watcher, PollFlags::IN),
                    PollFd::new(&held, PollFlags::IN),
                ];
                if poll(&mut waiting, None).is_ok() && !waiting[1].revents().is_empty() {
                    return;
                }
                let mut events = inotify::Reader::new(&watcher, &mut buffer);
                while let Ok(event) = events.next() {
                    if event.file_name().is_none_or(|name| {
                        crate::ipc::control::is_for_the_run(&name.to_string_lossy())
                    }) {
                        let _ = tell.try_send(());
                    }
                }
            }
        };
        std::thread::Builder::new()
            .name("dir watcher".into())
            .spawn(listen)
            .ok()?;
        Some(Self {
            arrivals,
            _alive: alive,
        })
    }

    #[cfg(not(target_os = "linux"))]
    pub fn new(_: &Path) -> Option<Self> {
        None
    }
}
