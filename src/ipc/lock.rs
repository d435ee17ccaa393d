//! The lock makes sure that a run has one writer, among all the hosts that share the filesystem.
//!
//! The writer makes a file `lock-N` exclusively, with `N` above that of every other claim. It
//! then rewrites the file at each heartbeat, for others to read.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use serde::{Deserialize, Serialize};

use super::control;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::store::WritingProcess;
use crate::text::{duration, shell_path};

/// For this long after a heartbeat nobody can take the claim, so an I/O error on it can be ridden
/// out.
pub const SAFE_FOR: Duration = Duration::from_secs(60);

/// This process's claim on a run, which is given up when it is dropped.
pub struct Lock {
    path: PathBuf,
    token: String,
    /// The file stays open, since it holds the `flock`.
    file: File,
    pulse: Mutex<Pulse>,
}

/// The part of a lock that changes with each heartbeat.
struct Pulse {
    claim: Claim,
    beats: u64,
    last_beat: Instant,
}

impl Pulse {
    fn write_next(&mut self, file: &File) -> io::Result<()> {
        self.beats += 1;
        self.claim.beats = format!("{:012}", self.beats);
        let began = Instant::now();
        file.write_all_at(&serde_json::to_vec(&self.claim)?, 0)?;
        files::send_to_server(file)?;
        self.last_beat = began;
        Ok(())
    }
}

impl Lock {
    /// Fails with [`Error::Busy`] when another process has the folder, or may have.
    pub fn acquire(folder: &Path) -> Result<Self> {
        let (lock, names_before) = Self::create_next(folder)?;

        // A claimant who listed the folder at another moment may have chosen another number.
        let mut others = Holder::all(folder, &files::names_in(folder)?)?;
        others.retain(|holder| holder.path != lock.path);
        refuse_if_held(folder, &others)?;
        for holder in &others {
            let _ = fs::remove_file(&holder.path);
        }

        // What an earlier writer was sent and never took, or left half written when it died, is
        // not for this one.
        let has_one_died = !others.is_empty();
        for name in names_before {
            if control::is_for_the_run(&name) || (has_one_died && files::is_temporary(&name)) {
                let _ = fs::remove_file(folder.join(name));
            }
        }
        Ok(lock)
    }

    /// Makes a claim with the next free number. Also returns the names that the folder had before.
    fn create_next(folder: &Path) -> Result<(Self, Vec<String>)> {
        loop {
            let names = files::names_in(folder)?;
            let earlier = Holder::all(folder, &names)?;
            refuse_if_held(folder, &earlier)?;

            let mut number = earlier
                .last()
                .map_or(1, |holder| holder.number.wrapping_add(1));
            while names.contains(&name_of(number)) {
                number = number.wrapping_add(1);
            }
            match Self::create(folder.join(name_of(number))) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    std::thread::sleep(Duration::from_millis(20))
                }
                created => return Ok((created.writing(folder)?, names)),
            }
        }
    }

    /// Does as [`Self::acquire`] does, but watches a claim from another host until it beats or
    /// lapses.
    pub fn acquire_patiently(
        folder: &Path,
        mut tell: impl FnMut(String),
        gives_up: impl Fn() -> bool,
    ) -> Result<Self> {
        let mut has_told = false;
        loop {
            let refusal = match Self::acquire(folder) {
                Err(refusal @ Error::Busy(_)) => refusal,
                outcome => return outcome,
            };
            let Some(holder) = Holder::of(folder)? else {
                continue;
            };
            if holder.is_alive.is_some() || holder.has_beaten || gives_up() {
                return Err(refusal);
            }
            if !has_told {
                tell(format!(
                    "{} is claimed by {}; it will be taken over if that stays silent for {}",
                    folder.display(),
                    holder.describe(),
                    duration(ABANDONED_AFTER.as_secs_f64())
                ));
                has_told = true;
            }
            std::thread::sleep(Duration::from_millis(250));
        }
    }

    /// Links a finished file into place, so that nobody sees a claim without its owner.
    fn create(path: PathBuf) -> io::Result<Self> {
        let (file, temporary) = files::temporary(&path)?.into_parts();
        let mut lock = Self::write(temporary.to_path_buf(), file)?;
        match fs::hard_link(&temporary, &path) {
            Ok(()) => {
                lock.path = path;
                Ok(lock)
            }
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(error),
            // The filesystem has no hard links.
            Err(_) => Self::write(path.clone(), File::create_new(path)?),
        }
    }

    fn write(path: PathBuf, file: File) -> io::Result<Self> {
        let token = files::unique_word();
        let machine = match file.try_lock() {
            Ok(()) => this_machine(),
            Err(_) => "",
        };
        let claim = Claim {
            owner: WritingProcess::this_process(),
            machine: machine.to_owned(),
            device: file.metadata().ok().map(|metadata| metadata.dev()),
            token: token.clone(),
            beats: String::new(),
        };
        let mut pulse = Pulse {
            claim,
            beats: 0,
            last_beat: Instant::now(),
        };
        if let Err(error) = pulse.write_next(&file) {
            let _ = fs::remove_file(&path);
            return Err(error);
        }
        Ok(Self {
            path,
            token,
            file,
            pulse: Mutex::new(pulse),
        })
    }

    fn pulse(&self) -> MutexGuard<'_, Pulse> {
        self.pulse.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_still_ours(&self) -> Result<bool> {
        let Some((_, bytes)) = files::read_note(&self.path)? else {
            return Ok(false);
        };
        Ok(serde_json::from_slice::<Claim>(&bytes).is_ok_and(|claim| claim.token == self.token))
    }

    /// Fails if the claim was taken over while this process was silent, or may have been.
    pub fn verify(&self) -> Result<()> {
        let mut is_ours = self.is_still_ours();
        if let Ok(false) = is_ours
            && let Some(folder) = self.path.parent()
        {
            // The file may be missing only from the cache, which listing the folder refreshes.
            is_ours = files::names_in(folder).and_then(|_| self.is_still_ours());
        }
        match is_ours {
            Ok(true) => Ok(()),
            Ok(false) => Err(Error::Failed(format!(
                "{} is gone: the run directory was moved or deleted, or another process took \
                 the run over while this one was silent",
                self.path.display()
            ))),
            Err(error) => self.ride_out(error),
        }
    }

    /// Shows that this process lives.
    pub fn heartbeat(&self) -> Result<()> {
        self.verify()?;
        let written = self.pulse().write_next(&self.file);
        written
            .writing(&self.path)
            .or_else(|error| self.ride_out(error))
    }

    /// Passes over an error for as long as nobody can have taken the claim.
    fn ride_out(&self, error: Error) -> Result<()> {
        if self.pulse().last_beat.elapsed() < SAFE_FOR {
            Ok(())
        } else {
            Err(Error::Io(error.to_string()))
        }
    }
}

fn refuse_if_held(folder: &Path, holders: &[Holder]) -> Result<()> {
    match holders.iter().find(|holder| holder.holds()) {
        Some(holder) => Err(holder.refusal(folder)),
        None => Ok(()),
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.verify().is_ok() {
            let _ = files::retrying(|| fs::remove_file(&self.path));
        }
    }
}

// Reads a writer's claim on a run, and judges whether that writer still lives.
//
// On the writer's own machine `flock` tells at once whether it lives. From elsewhere `flock` may
// be node-local or missing, and no two hosts' clocks can be compared. So the writer counts its
// heartbeats in the claim, and an onlooker times by its own clock how long the count stands still.

const CLAIM_PREFIX: &str = "lock-";

/// A writer rewrites its claim this often.
pub const HEARTBEAT: Duration = Duration::from_secs(4);
/// A count that stands still for this long has missed a beat.
const MISSED_BEAT: Duration = Duration::from_secs(6);
/// A run not heard from for this long is shown as silent.
pub const SILENT_AFTER: Duration = Duration::from_secs(20);
/// After a silence this long, a claim may be taken from another host.
const ABANDONED_AFTER: Duration = Duration::from_secs(90);

/// The content of a file `lock-N`. A file of that name with other content is somebody else's.
#[derive(Serialize, Deserialize)]
pub struct Claim {
    #[serde(flatten)]
    pub owner: WritingProcess,
    /// Its `flock` can be seen on this machine. The name is empty if it has no `flock`.
    pub machine: String,
    /// On that machine, the `flock` can be seen only through the mount of this device.
    pub device: Option<u64>,
    /// A random word tells this claim from a later one of the same name.
    #[serde(default)]
    pub token: String,
    /// The count of heartbeats has a fixed width, so that the file keeps its length.
    #[serde(default)]
    pub beats: String,
}

/// Names this machine by its host name and its boot, since containers may share a host name.
fn this_machine() -> &'static str {
    static MACHINE: LazyLock<String> = LazyLock::new(|| {
        // Without a boot's name no other process passes for a neighbour, and heartbeats decide.
        let boot = boot_name().unwrap_or_else(files::unique_word);
        format!("{} {}", WritingProcess::this_process().host, boot.trim())
    });
    &MACHINE
}

/// Linux has it in `/proc`. macOS has no such folder, and tells it through `sysctl`.
fn boot_name() -> Option<String> {
    let name = if cfg!(target_os = "macos") {
        let mut sysctl = std::process::Command::new("/usr/sbin/sysctl");
        let told = sysctl.args(["-n", "kern.bootsessionuuid"]).output().ok()?;
        String::from_utf8(told.stdout).ok()?
    } else {
        fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?
    };
    (!name.trim().is_empty()).then_some(name)
}

pub fn name_of(number: u64) -> String {
    format!("{CLAIM_PREFIX}{number}")
}

pub fn number_of(name: &str) -> Option<u64> {
    name.strip_prefix(CLAIM_PREFIX)?.parse().ok()
}

/// A sighting is what this process has seen of a claim.
struct Sighting {
    beats: String,
    /// The first release touched its claim and did not count.
    modified: SystemTime,
    /// The claim has stood still since this moment, by our own clock.
    since: Instant,
    has_changed: bool,
}

/// Holds the sightings by each claim's path and token.
fn sightings() -> MutexGuard<'static, BTreeMap<(PathBuf, String), Sighting>> {
    static SIGHTINGS: Mutex<BTreeMap<(PathBuf, String), Sighting>> = Mutex::new(BTreeMap::new());
    SIGHTINGS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Pretends that the claims in the folder were watched, and stood still, for this much longer.
#[cfg(test)]
pub fn let_time_pass(folder: &Path, time: Duration) {
    for ((path, _), sighting) in sightings().iter_mut() {
        if path.starts_with(folder) {
            sighting.since -= time;
        }
    }
}

/// The process behind a claim, as far as this one can judge it.
#[derive(Clone, Debug)]
pub struct Holder {
    pub path: PathBuf,
    pub number: u64,
    pub owner: WritingProcess,
    /// Known only on the holder's own machine.
    pub is_alive: Option<bool>,
    /// Whether this process has seen a heartbeat.
    pub has_beaten: bool,
    /// This process has seen no heartbeat for this long.
    still_for: Duration,
    /// The file's time stamp is by another clock, so it is only ever a reason to keep watching.
    modified: SystemTime,
}

impl Holder {
    /// Reads the claims among a folder's names, the newest last.
    pub fn all(folder: &Path, names: &[String]) -> Result<Vec<Self>> {
        let mut holders = Vec::new();
        for name in names {
            let Some(number) = number_of(name) else {
                continue;
            };
            let path = folder.join(name);
            let Some((file, bytes)) = files::read_note(&path)? else {
                continue;
            };
            if let Ok(claim) = serde_json::from_slice(&bytes) {
                holders.push(Self::observe(path, number, &file, claim)?);
            }
        }
        holders.sort_by_key(|holder| holder.number);
        Ok(holders)
    }

    /// Reads the newest claim on a folder.
    pub fn of(folder: &Path) -> Result<Option<Self>> {
        Ok(Self::all(folder, &files::names_in(folder)?)?.pop())
    }

    fn observe(path: PathBuf, number: u64, file: &File, claim: Claim) -> Result<Self> {
        let metadata = files::retrying(|| file.metadata()).reading(&path)?;
        let modified = metadata.modified().reading(&path)?;
        let is_here = claim.machine == this_machine()
            && claim.device.is_none_or(|device| device == metadata.dev());
        let is_alive = if is_here {
            files::retrying(|| is_flocked(file)).ok()
        } else {
            None
        };

        let mut sightings = sightings();
        let sighting = sightings
            .entry((path.clone(), claim.token))
            .or_insert_with(|| Sighting {
                beats: claim.beats.clone(),
                modified,
                since: Instant::now(),
                has_changed: false,
            });
        if sighting.beats != claim.beats || sighting.modified != modified {
            *sighting = Sighting {
                beats: claim.beats,
                modified,
                since: Instant::now(),
                has_changed: true,
            };
        }

        Ok(Self {
            path,
            number,
            owner: claim.owner,
            is_alive,
            has_beaten: sighting.has_changed,
            still_for: sighting.since.elapsed(),
            modified,
        })
    }

    /// Whether its claim must still be respected.
    pub fn holds(&self) -> bool {
        self.is_alive.unwrap_or(self.still_for < ABANDONED_AFTER)
    }

    /// Whether its time stamp is far from our clock: it is silent, or the clocks differ.
    fn looks_stale(&self) -> bool {
        let gap = SystemTime::now()
            .duration_since(self.modified)
            .unwrap_or_else(|ahead| ahead.duration());
        !self.has_beaten && gap > SILENT_AFTER
    }

    /// Returns for how long it has not been heard from, if that is long.
    pub fn silence(&self) -> Option<Duration> {
        if self.is_alive == Some(false) {
            None
        } else if self.looks_stale() && self.still_for >= MISSED_BEAT {
            let age = self.modified.elapsed().unwrap_or_default();
            Some(age.max(self.still_for))
        } else if self.still_for >= SILENT_AFTER {
            Some(self.still_for)
        } else {
            None
        }
    }

    /// Whether a few more seconds of watching may show it to be silent.
    pub fn is_in_doubt(&self) -> bool {
        self.is_alive != Some(false) && self.looks_stale() && self.still_for < MISSED_BEAT
    }

    pub fn describe(&self) -> String {
        let process = format!("process {} on {}", self.owner.pid, self.owner.host);
        match &self.owner.slurm_job {
            Some(job) => format!("{process} (Slurm job {job})"),
            None => process,
        }
    }

    pub fn refusal(&self, folder: &Path) -> Error {
        let path = shell_path(folder);
        Error::Busy(format!(
            "{} is being written by {}; watch it with `celltop attach {path}`, or end it with \
             `celltop ctl {path} stop`",
            folder.display(),
            self.describe()
        ))
    }
}

fn is_flocked(file: &File) -> std::io::Result<bool> {
    match file.try_lock_shared() {
        Ok(()) => Ok(false),
        Err(TryLockError::WouldBlock) => Ok(true),
        Err(TryLockError::Error(error)) => Err(error),
    }
}
