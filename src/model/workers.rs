//! The threads that share a step. Every result is the same for any number of them.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The default has none, and does the work on the caller's thread.
#[derive(Default)]
pub struct Workers(Option<ThreadPool>);

impl Workers {
    /// If threads cannot be started, the caller's does the work.
    pub fn new(threads: usize) -> Self {
        if threads < 2 {
            return Self(None);
        }
        let builder = ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|_| "worker".to_owned());
        Self(builder.build().ok())
    }

    /// The results, in the order of the items.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
        match &self.0 {
            Some(pool) if items.len() > 1 => {
                pool.install(|| items.into_par_iter().map(&work).collect())
            }
            _ => items.into_iter().map(work).collect(),
        }
    }

    /// Runs on one of the threads, from where many short calls of [`Self::map`] cost less.
    pub fn within<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
