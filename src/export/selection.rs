//! A selection is the recorded frames of a run that an export takes. It reads them one at a time,
//! as often as it is asked, so that a long run need not fit in memory.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::config::time::Span;
use crate::error::{Error, Result, refuse};
use crate::measure::{Frame, History};
use crate::setup::Config;
use crate::store::RunDir;
use crate::store::recording::Recording;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Steps {
    Last,
    One(Span),
    /// Both ends are included.
    Range(Span, Span),
}

impl Steps {
    pub const ALL: Self = Self::Range(Span::Steps(0), Span::Steps(u64::MAX));

    fn parse(text: &str) -> Option<Self> {
        match text {
            "last" => return Some(Self::Last),
            "all" => return Some(Self::ALL),
            _ => {}
        }
        let marks = ["..=", "..", ":", "-"];
        let Some((first, last)) = marks.into_iter().find_map(|mark| text.split_once(mark)) else {
            return text.parse().ok().map(Self::One);
        };
        let end = |text: &str, open: u64| match text {
            "" => Some(Span::Steps(open)),
            _ => text.parse().ok(),
        };
        Some(Self::Range(end(first, 0)?, end(last, u64::MAX)?))
    }
}

impl std::str::FromStr for Steps {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        Self::parse(text)
            .ok_or("give one MCS or time, a range such as 500..1000 or 1h..2h, `all` or `last`")
    }
}

pub struct Selection {
    pub config: Config,
    pub history: History,
    recording: Recording,
    /// The snapshot's frame, which may be later than the last recorded one.
    latest: Option<Arc<Frame>>,
    mcs: RangeInclusive<u64>,
    /// They tell of times that went to the nearest step.
    pub notes: Vec<String>,
    /// Whether a range was asked for, even if it holds only one frame.
    pub is_range: bool,
    every: usize,
    /// Whether damaged frames were passed over.
    pub met_damage: Cell<bool>,
}

impl Selection {
    /// Selects `steps`, and of a range every `every`-th frame. Refuses if that is no frame at all.
    pub fn open(directory: &RunDir, steps: Steps, every: usize) -> Result<Self> {
        let mut latest = None;
        let mut history = History::new(false);
        let mut met_damage = false;
        match directory.snapshot_if_any() {
            Ok(Some(snapshot)) => {
                history = snapshot.history;
                if !snapshot.frame.is_rough {
                    latest = Some(snapshot.frame);
                }
            }
            Ok(None) => {}
            Err(Error::Damaged(_)) => met_damage = true,
            Err(error) => return Err(error),
        }

        let config = directory.load_config()?;
        let recording = Recording::open(&directory.frames())?;
        let (_, last_recorded) = recording.extent_up_to(u64::MAX)?;
        let Some(last) = last_recorded.max(latest.as_ref().map(|frame| frame.mcs())) else {
            refuse!(
                "{} has no recorded frame yet; wait a few seconds, or resume it",
                directory.path().display()
            );
        };

        let mut notes = Vec::new();
        let mut mcs_of = |span: Span| config.draft().steps(span, 0, &mut notes);
        let mcs = match steps {
            Steps::Last => last..=last,
            Steps::One(at) => mcs_of(at)?..=mcs_of(at)?,
            Steps::Range(first, end) => mcs_of(first)?..=mcs_of(end)?.min(last),
        };
        let selection = Self {
            config,
            history,
            recording,
            latest,
            mcs,
            notes,
            is_range: matches!(steps, Steps::Range(..)),
            every,
            met_damage: Cell::new(met_damage),
        };
        selection.check_not_empty(directory, last)?;
        Ok(selection)
    }

    /// Refuses a selection without a frame, and names the nearest ones. `last` is the MCS of the
    /// run's last frame.
    fn check_not_empty(&self, directory: &RunDir, last: u64) -> Result<()> {
        let after = self
            .frames_onward()?
            .next()
            .transpose()?
            .map(|frame| frame.mcs());
        if after.is_some_and(|after| after <= *self.mcs.end()) {
            return Ok(());
        }

        let first = *self.mcs.start();
        let (_, mut before) = self.recording.extent_up_to(first)?;
        if last < first {
            before = before.max(Some(last));
        }
        let nearest: Vec<String> = [before, after]
            .iter()
            .flatten()
            .map(u64::to_string)
            .collect();
        refuse!(
            "{}: --mcs: no frame is recorded there; the nearest: MCS {}. Running its \
             config.toml again with --set run.frame_interval_mcs=1 records every step",
            directory.path().display(),
            nearest.join(" and ")
        )
    }

    /// All the run's frames from the start of the selection on: those that are recorded, and then
    /// the snapshot's if it is later.
    fn frames_onward(&self) -> Result<impl Iterator<Item = Result<Frame>>> {
        let first = *self.mcs.start();
        let (_, last_recorded) = self.recording.extent_up_to(u64::MAX)?;
        let recorded = self.recording.from(first)?.map(|found| {
            let (frame, skipped_bytes) = found?;
            if skipped_bytes > 0 {
                self.met_damage.set(true);
            }
            Ok(frame)
        });
        let latest = self
            .latest
            .iter()
            .filter(move |frame| frame.mcs() >= first && Some(frame.mcs()) > last_recorded)
            .map(|frame| Ok(Frame::clone(frame)));
        Ok(recorded.chain(latest))
    }

    pub fn each(&self, mut visit: impl FnMut(Frame) -> Result<()>) -> Result<()> {
        for (index, frame) in self.frames_onward()?.enumerate() {
            let frame = frame?;
            if frame.mcs() > *self.mcs.end() {
                break;
            }
            if index.is_multiple_of(self.every) {
                visit(frame)?;
            }
        }
        Ok(())
    }
}
