//! Large work first asks here whether there is memory for it. The answer comes from Linux's `/proc`
//! and `/sys`; where those are lacking, the work goes ahead.

use std::fs::read_to_string;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::threads;
use crate::error::{Error, Result};

/// This much is always left over, for all the small things that nobody asks about.
const RESERVE_BYTES: u64 = 8_000_000;

/// Asking takes a fifth of a millisecond, so work that is done often asks only if it is large.
pub fn check_if_large(needed_bytes: u64, work: &str, remedy: &str) -> Result<()> {
    if needed_bytes < RESERVE_BYTES {
        return Ok(());
    }
    check(needed_bytes, work, remedy)
}

/// Declines work that there is no memory for, since running out ends the whole process.
pub fn check(needed_bytes: u64, work: &str, remedy: &str) -> Result<()> {
    let needed_bytes = needed_bytes.saturating_add(RESERVE_BYTES);
    match available_bytes() {
        Some(available) if available < needed_bytes => Err(Error::Failed(format!(
            "{work} needs {} MB of memory, and {} MB are free; {remedy}, or a machine with more",
            needed_bytes / 1_000_000,
            available / 1_000_000
        ))),
        _ => Ok(()),
    }
}

/// Finds the least that the machine, the process's limits and its control groups leave. Returns
/// `None` if none of them is known.
fn available_bytes() -> Option<u64> {
    let left_bytes = [
        proc_bytes("/proc/meminfo", "MemAvailable:"),
        left_under_limit(Resource::As, "VmSize:"),
        left_under_limit(Resource::Data, "VmData:"),
        read_to_string("/proc/self/cgroup")
            .ok()
            .and_then(|groups| left_in_control_groups(&groups, Path::new("/sys/fs/cgroup"))),
    ];
    left_bytes.into_iter().flatten().min()
}

fn left_under_limit(resource: Resource, used_label: &str) -> Option<u64> {
    let limit_bytes = getrlimit(resource).current?;
    let mut used_bytes = proc_bytes("/proc/self/status", used_label)?;
    if resource == Resource::As {
        used_bytes += threads::set_aside_bytes(limit_bytes);
    }
    Some(limit_bytes.saturating_sub(used_bytes))
}

/// Slurm limits a job in this way. Cached files do not count as used, since they give way.
///
/// `groups` has a line `number:controllers:path` for each hierarchy, and those lie under `root`.
fn left_in_control_groups(groups: &str, root: &Path) -> Option<u64> {
    let mut left_bytes = Vec::new();
    for line in groups.lines() {
        let fields: Vec<&str> = line.splitn(3, ':').collect();
        let [_, controllers, group] = fields[..] else {
            continue;
        };
        let names = if controllers.is_empty() {
            CGROUP_V2
        } else if controllers.split(',').any(|name| name == "memory") {
            CGROUP_V1
        } else {
            continue;
        };
        // The limit of every group above this one holds too.
        for ancestor in Path::new(group.trim_start_matches('/')).ancestors() {
            let folder = root.join(controllers).join(ancestor);
            if let Some(limit) = number_in(&folder.join(names.limit_file), "") {
                let used = |label| number_in(&folder.join("memory.stat"), label);
                let used_bytes = names.used_labels.into_iter().filter_map(used).sum();
                left_bytes.push(limit.saturating_sub(used_bytes));
            }
        }
    }
    left_bytes.into_iter().min()
}

/// The two versions of control groups keep a group's memory under different names.
struct CgroupNames {
    limit_file: &'static str,
    /// The processes' own memory, and what they share, as joblib's workers do.
    used_labels: [&'static str; 2],
}

const CGROUP_V1: CgroupNames = CgroupNames {
    limit_file: "memory.limit_in_bytes",
    used_labels: ["total_rss ", "total_shmem "],
};
const CGROUP_V2: CgroupNames = CgroupNames {
    limit_file: "memory.max",
    used_labels: ["anon ", "shmem "],
};

/// The files in `/proc` count in kibibytes.
fn proc_bytes(file: &str, label: &str) -> Option<u64> {
    Some(number_in(Path::new(file), label)? * 1024)
}

/// Reads the number that follows the label at the start of one of the file's lines.
fn number_in(file: &Path, label: &str) -> Option<u64> {
    read_to_string(file).ok()?.lines().find_map(|line| {
        let word = line.strip_prefix(label)?.split_whitespace().next()?;
        word.parse().ok()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_decides_and_cached_files_give_way() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("job/memory.max", "1000\n"),
            (
                "job/memory.stat",
                "anon 300\nfile 650\nshmem 50\nanon_thp 7\n",
            ),
            ("job/step/memory.max", "max\n"),
            ("cpu,memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("cpu,memory/job/memory.limit_in_bytes", "500\n"),
            (
                "cpu,memory/job/memory.stat",
                "rss 1\ntotal_rss 90\ntotal_shmem 10\n",
            ),
        ] {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let left = |groups| left_in_control_groups(groups, root.path());
        assert_eq!(left("0::/job/step\n"), Some(650));
        assert_eq!(
            left("5:pids:/job\n4:cpu,memory:/job/step\n0::/\n"),
            Some(400)
        );
        assert_eq!(left("0::/other\n"), None);
    }
}
