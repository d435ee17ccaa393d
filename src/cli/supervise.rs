//! `run` and `resume` end here, where a run is seen through: in the monitor, with a line of
//! progress, or in the background.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Ending;
use super::console::{self, ProgressLine};
use super::options::LaunchOptions;
use crate::error::{Error, Result};
use crate::files;
use crate::ipc::control::Command;
use crate::ipc::lock::Lock;
use crate::measure::{DIRECTION_CORRELATION, PATH_SPEED, describe_cells, edge_note};
use crate::run::start::detach;
use crate::run::{Feed, Prepared, RunOptions, Running, Stop};
use crate::setup::Config;
use crate::store::{RunDir, RunState, Snapshot};
use crate::text::{duration, rounded, shell_path, trimmed};
use crate::tui::{Appearance, Exit, Monitor, Session, WatchedRun};

/// At this pace the spreading, some 300 steps, takes ten seconds.
const WATCHING_MCS_PER_S: f64 = 30.0;

pub fn has_monitor(launch: &LaunchOptions) -> bool {
    !launch.headless && !launch.detach && console::can_show_a_screen()
}

/// Waits for the directory's lock, unless a signal ends the wait.
pub fn claim(directory: &RunDir, stop: &Stop) -> Result<Lock> {
    Lock::acquire_patiently(directory.path(), console::say, || stop.reason().is_some())
}

/// Starts the run, and stays with it until it ends or is in the background. With `is_fixed`, as for
/// a sweep's run, nobody can change its configuration.
pub fn launch(
    prepared: Prepared,
    launch: &LaunchOptions,
    stop: Stop,
    is_fixed: bool,
) -> Result<Ending> {
    let options = RunOptions {
        paused: launch.paused,
        stop: launch.wall_time.limit(stop),
        is_fixed,
        ..RunOptions::default()
    };
    let config = prepared.config().clone();
    let directory = prepared.directory().cloned();
    if launch.detach
        && let Some(directory) = &directory
    {
        // The other process needs the lock.
        drop(prepared);
        return to_background(directory, &options);
    }

    let is_watched = has_monitor(launch);
    let running;
    let exit;
    if is_watched {
        running = prepared.start(RunOptions {
            pace: Some(WATCHING_MCS_PER_S),
            viewer: Some(files::unique_word()),
            ..options.clone()
        })?;
        let appearance = launch.display.appearance();
        exit = monitor(&running, &config, appearance, &options.stop);
    } else {
        if let Some(directory) = &directory {
            console::say(format!("writing {}", directory.path().display()));
        }
        running = prepared.start(options.clone())?;
        show_progress(&running);
        exit = Ok(Exit::Ended);
    }

    let with_remedy = |error: Error| match &directory {
        Some(directory) => {
            let resume = resume_command(directory);
            Error::Failed(format!("{error}; then go on with `{resume}`"))
        }
        None => error,
    };
    let last = running.finish().map_err(with_remedy)?;
    let exit = exit.map_err(with_remedy)?;
    let is_finished = last.status.state == RunState::Finished;
    if matches!(exit, Exit::Detach)
        && !is_finished
        && let Some(directory) = &directory
    {
        let unpaused = RunOptions {
            paused: false,
            ..options
        };
        return to_background(directory, &unpaused).map_err(with_remedy);
    }

    if is_watched {
        repeat_warnings(&last);
    }
    summarize(&last, &config, directory.as_ref());
    if is_finished {
        return Ok(Ending::Done);
    }
    end_unfinished(directory.as_ref(), &exit)
}

fn resume_command(directory: &RunDir) -> String {
    format!("celltop resume {}", shell_path(directory.path()))
}

/// Says how an unfinished run goes on. To quit the monitor is the user's choice, and no failure.
fn end_unfinished(directory: Option<&RunDir>, exit: &Exit) -> Result<Ending> {
    if let Some(directory) = directory {
        let resume = resume_command(directory);
        console::say(format!("checkpoint saved; go on with: {resume}"));
    }
    if matches!(exit, Exit::Quit) {
        Ok(Ending::Done)
    } else if directory.is_some() {
        Ok(Ending::Resumable)
    } else {
        Err(Error::Failed(
            "the run was stopped, and with --no-save it cannot be resumed".to_owned(),
        ))
    }
}

/// Shows the monitor. Afterwards the run is stopping, or goes on by itself if the terminal is gone.
fn monitor(
    running: &Running,
    config: &Config,
    appearance: Appearance,
    stop: &Stop,
) -> Result<Exit> {
    let mut session = None;
    let show = AssertUnwindSafe(|| {
        let mut monitor = Monitor::new(WatchedRun::new(Box::new(running), Some(config))?)?;
        let session = session.insert(Session::open(appearance, stop.clone())?);
        Ok(session.show(&mut monitor))
    });
    let exit = catch_unwind(show).unwrap_or_else(|_| {
        Err(Error::Failed(
            "the monitor ended on a fault in celltop; please report the message above".to_owned(),
        ))
    });

    // Without a directory, nobody could ever see the rest of the run.
    let goes_on = matches!(exit, Ok(Exit::TerminalGone)) && running.directory().is_some();
    // A signal stops the run by itself, and is then named as the reason.
    if !matches!(exit, Ok(Exit::Ended)) {
        let _ = running.send(if goes_on {
            Command::Leave
        } else {
            Command::Stop
        });
    }
    exit
}

fn show_progress(running: &Running) {
    let mut progress = ProgressLine::new();
    let mut warned = HashSet::new();
    let mut was_paused = false;
    for snapshot in running.snapshots() {
        let status = &snapshot.status;
        let measures = snapshot.frame.measures;
        for event in &status.events {
            if event.is_warning() && warned.insert(event.text.clone()) {
                progress.say(format!("warning: at MCS {} {}", event.mcs, event.text));
            }
        }

        let is_paused = status.state == RunState::Paused;
        if is_paused && !was_paused {
            progress.say(format!("paused at MCS {}", measures.mcs));
        }
        was_paused = is_paused;

        let message = format!(
            "MCS {} of {}, area {} µm², eccentricity {:.2}",
            measures.mcs,
            status.target_mcs,
            rounded(measures.area_um2),
            measures.eccentricity
        );
        progress.update(measures.mcs, status.target_mcs, &message);
    }
}

/// Says the run's warnings, for a user who has not had them as lines of progress.
pub fn repeat_warnings(last: &Snapshot) {
    for event in last.status.events.iter().filter(|event| event.is_warning()) {
        console::warn(format!("at MCS {} {}", event.mcs, event.text));
    }
}

/// Says how far the run has come, and what its cells are like.
pub fn summarize(last: &Snapshot, config: &Config, directory: Option<&RunDir>) {
    let status = &last.status;
    let measures = last.frame.measures;

    let mut text = status.state.word().to_owned();
    if status.state != RunState::Finished {
        text += format!(" {}", status.detail).trim_end();
    } else if last.has_ended_early() {
        let limit = config.at(measures.mcs + 1).division.max_cells;
        text += &format!(" early, with its limit of {limit} cells,");
    }
    text += &format!(
        " at MCS {} of {} ({} simulated), seed {}",
        measures.mcs,
        status.target_mcs,
        duration(measures.time_s),
        config.initial().seed.unwrap_or_default()
    );
    if let Some(directory) = directory {
        text += &format!(", in {}", directory.path().display());
    }
    let ending = last.ending(&[], config.types_at(measures.mcs));
    let end = ending.of_all();
    let measures = end.cells.measures;
    text += &format!(
        "\narea {} µm², eccentricity {:.3}, centre at {}, {} µm",
        rounded(measures.area_um2),
        measures.eccentricity,
        trimmed(measures.x_um, 1),
        trimmed(measures.y_um, 1)
    );
    if measures.collapsed {
        text += " (collapsed)";
    }
    let correlation = DIRECTION_CORRELATION.at_end(&end);
    if last.frame.has_crawled() && correlation.is_finite() {
        text += &format!(
            "\npath speed {} µm/h, direction correlation {correlation:.2}",
            rounded(PATH_SPEED.at_end(&end))
        );
    }
    console::say(text);

    if last.frame.has_several_cells() {
        console::say(format!(
            "those are means over {}",
            describe_cells(&end.dish)
        ));
    }
    let tracks = &last.history.tracks;
    console::warn_of(edge_note(tracks.edge_count(), tracks.0.len()));
}

fn to_background(directory: &RunDir, options: &RunOptions) -> Result<Ending> {
    let pid = detach(directory, options)?;
    let path = shell_path(directory.path());
    console::say(format!(
        "running in the background as process {pid}; look in with: celltop attach {path}"
    ));
    console::print(&format!("{}\n", directory.path().display()))?;
    Ok(Ending::Done)
}
