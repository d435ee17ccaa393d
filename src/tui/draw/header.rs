//! This module draws the monitor's top line: the run's state, the MCS on screen, and as many facts
//! about the run as there is room for.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use crate::config::parameters::{Elasticity, SubstrateKind, SubstrateParameters};
use crate::store::RunState;
use crate::text::{duration, one_line, pascals, rounded};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::state::watched_run::WatchedRun;

pub fn tone(state: RunState) -> Tone {
    match state {
        RunState::Running => Tone::Good,
        RunState::Paused | RunState::Stopped => Tone::Warning,
        RunState::Failed | RunState::Silent | RunState::Unknown => Tone::Bad,
        RunState::Pending => Tone::Muted,
        RunState::Finished => Tone::Accent,
    }
}

fn stiffness(substrate: &SubstrateParameters) -> String {
    let mut text = match substrate.kind {
        SubstrateKind::Uniform => pascals(substrate.young_pa),
        SubstrateKind::Map => "stiffness map".to_owned(),
        kind => format!("{} {kind}", pascals(substrate.young_pa)),
    };
    if substrate.elasticity == Elasticity::Gel {
        text += " gel";
        if let Some(depth_um) = substrate.gel_depth_um {
            text += &format!(" {} µm deep", rounded(depth_um));
        }
    }
    if substrate.slope_pa_per_um != 0.0 {
        let plus = if substrate.slope_pa_per_um > 0.0 {
            "+"
        } else {
            ""
        };
        text += &format!(" {plus}{} Pa/µm", rounded(substrate.slope_pa_per_um));
    }
    text
}

/// If this many of the facts do not fit, they are all set more tightly.
const ESSENTIAL_FACTS: usize = 4;

pub fn draw(run: &WatchedRun, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let status = &run.live.status;
    let (badge, tone) = match run.replay() {
        Some(replay) if replay.playing.is_some() => ("REPLAY ▶", Tone::Replay),
        Some(_) => ("REPLAY", Tone::Replay),
        None => (status.state.word(), tone(status.state)),
    };
    let mut line = Line::from(vec![
        Span::styled(format!(" {badge} "), appearance.badge(tone)),
        format!(" MCS {}", run.frame().mcs()).bold(),
        format!(" of {}", status.target_mcs).into(),
    ]);

    let facts = facts(run, appearance);
    let mut essential_width = line.width();
    for fact in &facts[..ESSENTIAL_FACTS] {
        essential_width += fact.content.chars().count() + 3;
    }
    let is_tight = essential_width > usize::from(area.width);
    let gap = if is_tight { "  " } else { " · " };
    let gap = Span::styled(gap, appearance.style(Tone::Muted));
    for mut fact in facts {
        if is_tight {
            fact.content = fact.content.replace("feedback ", "").into();
        }
        if line.width() + gap.width() + fact.width() <= usize::from(area.width) {
            line.spans.extend([gap.clone(), fact]);
        }
    }
    line.render(area, buffer);
}

/// Returns the facts, the most important first.
fn facts(run: &WatchedRun, appearance: Appearance) -> [Span<'static>; 6] {
    let status = &run.live.status;
    let measures = run.frame().measures;
    // Live, a change just made is shown at once, though it holds from the next step.
    let mcs = measures.mcs + u64::from(run.replay().is_none());
    let parameters = run.config.at(mcs);
    let mcs_per_s = match run.replay() {
        Some(_) => run.replay_mcs_per_s(),
        None if run.is_running() => status.mcs_per_s,
        None => 0.0,
    };
    let mut place = match run.directory() {
        Some(directory) => one_line(&directory.path().display().to_string()),
        None => "not saved".to_owned(),
    };
    if !run.is_own {
        place = format!("{}:{place}", one_line(&status.owner.host));
    }

    let muted = appearance.style(Tone::Muted);
    let seed = parameters.seed.unwrap_or_default();
    [
        duration(measures.time_s).into(),
        format!("{} MCS/s", rounded(mcs_per_s)).into(),
        stiffness(&parameters.substrate).into(),
        format!("feedback {}", parameters.feedback.mode).into(),
        Span::styled(format!("seed {seed}"), muted),
        Span::styled(place, muted),
    ]
}
