//! A channel of one, on which the latest value wins and the sender never waits.

use crossbeam_channel::{Receiver, Sender, bounded};

pub struct LatestSender<T> {
    sender: Sender<T>,
    stale: Receiver<T>,
}

pub fn channel<T>() -> (LatestSender<T>, Receiver<T>) {
    let (sender, receiver) = bounded(1);
    (
        LatestSender {
            sender,
            stale: receiver.clone(),
        },
        receiver,
    )
}

impl<T> LatestSender<T> {
    pub fn send(&self, value: T) {
        let _ = self.stale.try_recv();
        let _ = self.sender.try_send(value);
    }
}
