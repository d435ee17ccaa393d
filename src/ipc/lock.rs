//! The lock makes sure that a run has one writer, among all the hosts that share the filesystem.
//!
//! The writer makes a file `lock-N` exclusively, with `N` above that of every other claim. It
//! then rewrites the file at each heartbeat, and `claim` is how others read it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::claim::{ABANDONED_AFTER, Claim, Holder, name_of, this_machine};
use super::control;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::store::WritingProcess;
use crate::text::duration;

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
