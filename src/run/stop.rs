//! A request to stop, which whoever starts the work hands to it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

/// Clones share the signal. The default never stops.
#[derive(Clone, Default)]
pub struct Stop {
    /// The number of the signal that asked, or 0.
    pub signal: Arc<AtomicUsize>,
    pub deadline: Option<Instant>,
}

impl Stop {
    pub fn signal_name(&self) -> Option<&'static str> {
        match self.signal.load(Ordering::Relaxed) as i32 {
            0 => None,
            signal => signal_hook::low_level::signal_name(signal),
        }
    }

    /// Completes "stopped …", once it is time to.
    pub fn reason(&self) -> Option<String> {
        match (self.signal_name(), self.deadline) {
            (Some(name), _) => Some(format!("by {name}")),
            (None, Some(deadline)) if Instant::now() >= deadline => {
                Some("at its wall-time limit".to_owned())
            }
            (None, _) => None,
        }
    }
}
