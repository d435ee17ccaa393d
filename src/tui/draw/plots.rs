//! The two views of charts: the run over time, and its adhesions.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Fill;
use ratatui::layout::{Layout, Rect as Area};

use super::chart;
use crate::measure::{ALIGNMENT, AREA, ECCENTRICITY, LARGEST_CLUSTER, Measure, NEIGHBORS, X, Y};
use crate::text::rounded;
use crate::tui::appearance::Appearance;
use crate::tui::state::monitor::Monitor;
use crate::view::plot::{Curve, Plot};
use crate::view::{Adhesions, charts};

/// Marked where parameters changed, and where the replay stands.
fn against_time(monitor: &Monitor, y_label: &str, mut curves: Vec<Curve>) -> Plot {
    curves[0].mark = monitor
        .replay
        .as_ref()
        .map(|replay| replay.frame.measures.time_s / 3600.0);
    Plot {
        marks: charts::change_hours(&monitor.config, monitor.live.frame.mcs()),
        ..Plot::new(charts::TIME, y_label, curves)
    }
}

/// Two rows, of which the second may hold one plot or two.
fn draw_all(plots: &[Plot], area: Area, buffer: &mut Buffer, appearance: Appearance) {
    for (plots, row) in plots
        .chunks(2)
        .zip(area.layout::<2>(&Layout::vertical([Fill(1); 2])))
    {
        let places = Layout::horizontal(plots.iter().map(|_| Fill(1))).split(row);
        for (plot, &place) in plots.iter().zip(places.iter()) {
            chart::draw(plot, place, buffer, appearance);
        }
    }
}

pub fn over_time(monitor: &Monitor, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let (config, history) = (&monitor.config, monitor.shown_history());
    let curve = |measure: &Measure| charts::over_time(config, history, measure);
    let mut plots = [&AREA, &ECCENTRICITY]
        .map(|measure| against_time(monitor, measure.title, compared(monitor, measure)))
        .to_vec();
    if monitor.shown_members().len() > 1 {
        let contacts = vec![
            curve(&LARGEST_CLUSTER).named("largest cluster", 0),
            curve(&NEIGHBORS).named("neighbours", 1),
        ];
        plots.push(against_time(monitor, "cells", contacts));
        plots.push(against_time(
            monitor,
            ALIGNMENT.title,
            vec![curve(&ALIGNMENT)],
        ));
    } else {
        plots.push(against_time(
            monitor,
            "position (µm)",
            vec![curve(&X).named("x", 0), curve(&Y).named("y", 1)],
        ));
        let speed = against_time(
            monitor,
            "speed (µm/h)",
            vec![charts::speed_um_per_h(config, history)],
        );
        plots.push(speed.titled(format!("x drift {}", rounded(history.speed_um_per_h()))));
    }
    draw_all(&plots, area, buffer, appearance);
}

/// The selected cell beside all, or each type's mean, or the one course that there is.
fn compared(monitor: &Monitor, measure: &Measure) -> Vec<Curve> {
    let (config, history) = (&monitor.config, &monitor.live.history);
    let (all, types) = (
        charts::over_time(config, history, measure),
        config.named_types(),
    );
    if monitor.selected().is_some() {
        let own = charts::over_time(config, monitor.shown_history(), measure);
        return vec![
            all.named("all cells", 5),
            own.named(format!("cell {}", monitor.shown_members()[0].id), 0),
        ];
    }
    if types.is_empty() {
        return vec![all];
    }
    let mean = |(hue, (type_index, name)): (usize, (usize, &str))| {
        let members = monitor.live.frame.members.iter().enumerate();
        let of_type = members.filter(|(_, member)| member.type_index == type_index);
        charts::mean_over_time(
            config,
            of_type.map(|(index, _)| history.of_cell(index)),
            measure,
        )
        .named(name, hue)
    };
    types.into_iter().enumerate().map(mean).collect()
}

pub fn adhesions(monitor: &Monitor, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let (members, types) = (
        monitor.shown_members(),
        monitor.config.types_at(monitor.frame().mcs()),
    );
    let adhesions = Adhesions::of_cells(members, types);
    let all = monitor
        .selected()
        .map(|_| Adhesions::of_cells(&monitor.frame().members, types));
    let beside_all = |curve: fn(&Adhesions) -> Curve| match &all {
        Some(all) => vec![
            curve(all).named("all cells", 5),
            curve(&adhesions).named(format!("cell {}", members[0].id), 0),
        ],
        None => vec![curve(&adhesions)],
    };
    let pool = charts::pool_use_percent(&monitor.config, monitor.shown_history(), members);
    let plots = [
        Plot::new(
            charts::SIZE,
            "adhesions (%)",
            beside_all(Adhesions::histogram_curve),
        )
        .titled(format!("median {}", rounded(adhesions.median_bonds()))),
        Plot::new(
            charts::DISTANCE,
            charts::SIZE,
            beside_all(Adhesions::distance_curve),
        )
        .titled("mean ± SD"),
        against_time(monitor, "integrin pool in use (%)", vec![pool]).titled(format!(
            "{} of {} bonds",
            rounded(members.iter().map(|member| member.measures.bonds).sum()),
            rounded(charts::pool_bonds(types, members))
        )),
    ];
    draw_all(&plots, area, buffer, appearance);
}
