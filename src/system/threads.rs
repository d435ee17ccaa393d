//! A process on a cluster may use fewer cores than its computer has, and starts only so many threads.

use std::sync::{Arc, Mutex};
use std::thread::Builder;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use rustix::process::{Resource, getrlimit};

/// The variables by which a job or a user holds a process to fewer threads than it has cores.
pub const THREAD_LIMITS: [&str; 3] = [
    "SLURM_CPUS_PER_TASK",
    "RAYON_NUM_THREADS",
    "OMP_NUM_THREADS",
];

/// Counts the cores that the process's affinity and control group allow, or those that Slurm gave
/// its job if they are fewer.
pub fn allotted_cores() -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    let given = count_in(std::env::var("SLURM_CPUS_ON_NODE").ok());
    allowed.min(given.unwrap_or(allowed))
}

/// Counts the cores that are used unless an option or a key says how many.
pub fn usable_cores() -> usize {
    within_limits(allotted_cores(), |name| std::env::var(name).ok())
}

/// Many sites set OpenMP's limit for everything, so rayon's, which is meant for such a program as
/// this, takes its place.
fn within_limits(cores: usize, variable: impl Fn(&str) -> Option<String>) -> usize {
    let [of_task, of_rayon, of_openmp] = THREAD_LIMITS.map(|name| count_in(variable(name)));
    let limits = [of_task, of_rayon.or(of_openmp)];
    limits.into_iter().flatten().fold(cores, usize::min)
}

/// OpenMP lists a count for each level of nesting, the outermost first. To rayon, 0 means no limit.
fn count_in(value: Option<String>) -> Option<usize> {
    let count = value?.split(',').next()?.trim().parse().ok()?;
    (count > 0).then_some(count)
}

// All the simulations of a process borrow their threads here, a step at a time. So however many
// there are, they start no more threads than the process has cores for.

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
        let builder = builder().name("worker".to_owned());
        builder.spawn(|| worker.run()).map(drop)
    };
    let builder = ThreadPoolBuilder::new()
        .num_threads(threads)
        .spawn_handler(start);
    let pool = Arc::new(builder.build().ok()?);
    known.pools.push(pool.clone());
    Some(pool)
}

// Every thread is started from here, so that threads do not use up a limit on the address space.
//
// glibc's allocator gives each thread a heap of its own, and sets 64 MB of addresses aside for it at
// a time. `ulimit -v` counts those as used, so they would take the room that [`super::memory`] has
// promised to some work. Under such a limit the threads therefore share their heaps.

/// A heap needs twice its 64 MB for a moment, to align them.
const ADDRESSES_PER_HEAP_BYTES: u64 = 128 << 20;
/// Threads that share a heap wait for each other, so a wide limit allows a heap for each of these.
const LIMIT_PER_HEAP_BYTES: u64 = 8 * ADDRESSES_PER_HEAP_BYTES;

#[allow(clippy::disallowed_methods)]
pub fn builder() -> Builder {
    if let Some(limit_bytes) = getrlimit(Resource::As).current {
        allow_heaps(1 + limit_bytes / LIMIT_PER_HEAP_BYTES);
    }
    Builder::new()
}

/// The most addresses that the threads' heaps may yet set aside, under this limit.
pub fn set_aside_bytes(limit_bytes: u64) -> u64 {
    limit_bytes / LIMIT_PER_HEAP_BYTES * ADDRESSES_PER_HEAP_BYTES
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn allow_heaps(count: u64) {
    let count = i32::try_from(count).unwrap_or(i32::MAX);
    // SAFETY: The call takes two integers and no pointer. It only stores a number under the
    // allocator's lock, and any positive number is valid.
    unsafe { nix::libc::mallopt(nix::libc::M_ARENA_MAX, count) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn allow_heaps(_: u64) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_variable_limits_the_cores_and_nonsense_does_not() {
        for (environment, cores) in [
            ("", 64),
            ("SLURM_CPUS_PER_TASK=8", 8),
            ("RAYON_NUM_THREADS=3", 3),
            ("OMP_NUM_THREADS=4,2", 4),
            ("OMP_NUM_THREADS=100", 64),
            ("OMP_NUM_THREADS=1 RAYON_NUM_THREADS=6", 6),
            ("OMP_NUM_THREADS=2 RAYON_NUM_THREADS=0", 2),
            ("SLURM_CPUS_PER_TASK=4 RAYON_NUM_THREADS=6", 4),
            (
                "SLURM_CPUS_PER_TASK= OMP_NUM_THREADS=-1 RAYON_NUM_THREADS=all",
                64,
            ),
        ] {
            let variable = |name: &str| {
                let mut settings = environment.split(' ').filter_map(|one| one.split_once('='));
                settings
                    .find(|(known, _)| *known == name)
                    .map(|(_, value)| value.to_owned())
            };
            assert_eq!(within_limits(64, variable), cores, "{environment}");
        }
    }
}
