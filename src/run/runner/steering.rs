//! Steering holds what the user has asked of a run, and answers each command. A command is always
//! taken between two steps.

use super::recorded::RecordedRun;
use crate::error::{Error, Result, refuse};
use crate::ipc::control::{Command, Request};
use crate::run::condition::Condition;
use crate::run::options::RunOptions;
use crate::run::pacing::{Goal, Pacing};
use crate::setup::Config;
use crate::store::Reply;
use crate::text::rounded;

const KEPT_REPLIES: usize = 64;

pub struct Steering {
    pub pacing: Pacing,
    pub replies: Vec<Reply>,
    /// If the run is to stop before its end, this completes "stopped …".
    pub stop_reason: Option<String>,
    options: RunOptions,
    /// A finished run that is continued gets this many more steps.
    lap_mcs: u64,
}

/// What the sender of a command is told when it was obeyed.
#[derive(Default)]
struct Confirmation {
    text: String,
    warnings: Vec<String>,
}

impl Steering {
    pub fn new(run: &RecordedRun, options: RunOptions) -> Self {
        Self {
            pacing: Pacing::new(options.paused, options.pace, options.viewer.clone()),
            replies: Vec::new(),
            stop_reason: None,
            options,
            lap_mcs: run.target_mcs().max(1),
        }
    }

    /// Whether the run was told to stop, or is finished and no monitor in this process keeps it.
    pub fn should_end(&mut self, run: &RecordedRun) -> bool {
        if self.stop_reason.is_none() {
            self.stop_reason = self.options.stop.reason();
        }
        self.stop_reason.is_some() || (run.is_finished() && self.options.viewer.is_none())
    }

    /// Obeys or refuses the request, and adds the reply. An error is a failure of the run itself.
    pub fn answer(&mut self, run: &mut RecordedRun, request: Request) -> Result<()> {
        let reply = match self.obey(run, request.command, request.viewer) {
            Ok(confirmation) => Reply {
                id: request.id,
                accepted: true,
                text: confirmation.text,
                warnings: confirmation.warnings,
            },
            Err(Error::Input(reason)) => Reply {
                id: request.id,
                accepted: false,
                text: reason,
                warnings: Vec::new(),
            },
            Err(failure) => return Err(failure),
        };
        if self.replies.len() == KEPT_REPLIES {
            self.replies.remove(0);
        }
        self.replies.push(reply);
        Ok(())
    }

    /// A refusal is an [`Error::Input`], and leaves the run as it was.
    fn obey(
        &mut self,
        run: &mut RecordedRun,
        command: Command,
        viewer: Option<String>,
    ) -> Result<Confirmation> {
        let mcs = run.frame().mcs();
        let mut confirmation = Confirmation::default();
        match command {
            Command::Pause => self.aim(run, Goal::pause_now(), viewer)?,
            Command::Continue => self.aim(run, Goal::End, viewer)?,
            Command::Step(0) => refuse!("0 steps is no step; give 1 or more"),
            Command::Step(steps) => {
                // Steps asked for in quick succession add up.
                let from = match self.pacing.goal {
                    Goal::Mcs(pending) => pending,
                    _ => mcs,
                };
                self.aim(run, Goal::Mcs(from.saturating_add(steps)), viewer)?;
            }
            Command::RunTo(target) if target <= mcs => {
                refuse!("the run is at MCS {mcs} already; give a later one")
            }
            Command::RunTo(target) => self.aim(run, Goal::Mcs(target), viewer)?,
            Command::RunUntil(text) => {
                let condition = Condition::parse(&text, run.config())?;
                if condition.holds(run.frame()) {
                    refuse!("{condition} holds already");
                }
                self.aim(run, Goal::Until(condition), viewer)?;
            }
            Command::Pace(Some(pace)) if !(0.01..=1e6).contains(&pace) => {
                refuse!("a pace of {} MCS/s is out of range", rounded(pace))
            }
            Command::Pace(pace) => self.pacing.set_pace(pace, viewer),
            Command::Set { key, value } => confirmation = self.set(run, &key, &value)?,
            Command::Checkpoint if !run.is_stored() => {
                refuse!("this run was started with --no-save, so it has no checkpoints")
            }
            Command::Checkpoint => {
                run.checkpoint()?;
                confirmation.text = format!("checkpoint at MCS {mcs}");
            }
            Command::Stop => self.stop_reason = Some("on request".to_owned()),
            Command::Leave => {
                self.pacing
                    .viewer_left(viewer.as_deref().unwrap_or_default());
                if self.options.viewer == viewer {
                    self.options.viewer = None;
                }
            }
        }
        Ok(confirmation)
    }

    /// Sets the goal, and makes the run longer if the goal lies beyond its end.
    fn aim(&mut self, run: &mut RecordedRun, goal: Goal, viewer: Option<String>) -> Result<()> {
        let needed_mcs = match goal {
            Goal::Mcs(needed) => needed,
            Goal::End | Goal::Until(_) if run.is_finished() => run.frame().mcs() + self.lap_mcs,
            _ => 0,
        };
        if needed_mcs > run.target_mcs() {
            let longer = run.config().extended_to(needed_mcs)?;
            self.reconfigure(run, longer)?;
        }
        self.pacing.aim(goal, viewer);
        Ok(())
    }

    /// Changes a live key for the steps to come.
    fn set(&self, run: &mut RecordedRun, key: &str, value: &str) -> Result<Confirmation> {
        let mcs = run.frame().mcs();
        let (config, warnings) = run.config().with_change(mcs, key, value)?;
        let schedule = &config.draft().schedule;
        let change = schedule.iter().rfind(|change| change.mcs == mcs);
        let described = change.map(|change| change.describe()).unwrap_or_default();

        self.reconfigure(run, config)?;
        Ok(Confirmation {
            text: format!("{described} after MCS {mcs}"),
            warnings,
        })
    }

    fn reconfigure(&self, run: &mut RecordedRun, config: Config) -> Result<()> {
        if self.options.is_fixed {
            refuse!(
                "this run belongs to a sweep, so its settings cannot change; repeat it alone \
                 with `celltop run` on its config.toml"
            );
        }
        run.reconfigure(config)
    }
}
