//! All the simulations of a process borrow their threads here, a step at a time. So however many
//! there are, they start no more threads than the process has cores for.

use std::sync::{Arc, Mutex};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use super::cores::usable_cores;

struct Pools {
    /// A process that is forked has none of its parent's threads.
    process_id: u32,
    pools: Vec<Arc<ThreadPool>>,
}

static POOLS: Mutex<Pools> = Mutex::new(Pools {
    process_id: 0,
    pools: Vec::new(),
});

/// Gives a pool of so many threads: an idle one, or a new one if there are cores for it, or else the
/// least busy. Gives `None` for one thread, or if threads cannot be started.
pub fn borrow(threads: usize) -> Option<Arc<ThreadPool>> {
    if threads < 2 {
        return None;
    }
    // Waiting could be for ever, since a fork may have come while another thread had the lock.
    let mut known = POOLS.try_lock().ok()?;
    if known.process_id != std::process::id() {
        // Ending the parent's threads would take locks that they may have held at the fork.
        std::mem::forget(std::mem::take(&mut known.pools));
        known.process_id = std::process::id();
    }

    let of_this_size = || {
        known
            .pools
            .iter()
            .filter(|pool| pool.current_num_threads() == threads)
    };
    if let Some(least_busy) = of_this_size().min_by_key(|pool| Arc::strong_count(pool)) {
        let is_idle = Arc::strong_count(least_busy) == 1;
        if is_idle || (of_this_size().count() + 1) * threads > usable_cores() {
            return Some(least_busy.clone());
        }
    }
    let start = |worker: ThreadBuilder| {
        let builder = super::threads::builder().name("worker".to_owned());
        builder.spawn(|| worker.run()).map(drop)
    };
    let builder = ThreadPoolBuilder::new()
        .num_threads(threads)
        .spawn_handler(start);
    let pool = Arc::new(builder.build().ok()?);
    known.pools.push(pool.clone());
    Some(pool)
}
