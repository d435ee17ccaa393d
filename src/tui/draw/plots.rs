//! This module chooses the plots of the monitor's two views of charts: the run over time, and its
//! adhesions. `chart` draws each of them.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Fill;
use ratatui::layout::{Layout, Rect as Area};

use super::chart;
use crate::measure::{
    ALIGNMENT, AREA, ECCENTRICITY, LARGEST_CLUSTER, Measure, NEIGHBORS, Track, X, Y,
};
use crate::text::rounded;
use crate::tui::appearance::Appearance;
use crate::tui::state::watched_run::WatchedRun;
use crate::view::plot::{Curve, Plot};
use crate::view::{Adhesions, charts};

/// Returns a plot against time, marked where parameters changed and where the replay stands.
fn against_time(run: &WatchedRun, y_label: &str, mut curves: Vec<Curve>) -> Plot {
    curves[0].mark = run
        .replay()
        .map(|replay| replay.frame.measures.time_s / 3600.0);
    Plot {
        marks: charts::change_hours(&run.config, run.live.frame.mcs()),
        ..Plot::new(charts::TIME, y_label, curves)
    }
}

/// Draws three or four plots in two rows.
fn draw_all(plots: &[Plot], area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let rows: [Area; 2] = area.layout(&Layout::vertical([Fill(1); 2]));
    for (plots, row) in plots.chunks(2).zip(rows) {
        let places = Layout::horizontal(vec![Fill(1); plots.len()]).split(row);
        for (plot, &place) in plots.iter().zip(places.iter()) {
            chart::draw(plot, place, buffer, appearance);
        }
    }
}

pub fn over_time(run: &WatchedRun, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let config = &run.config;
    let history = run.shown_history();
    let curve = |measure: &Measure| charts::over_time(config, history, measure);
    let mut plots = [&AREA, &ECCENTRICITY]
        .map(|measure| against_time(run, measure.title, compared(run, measure)))
        .to_vec();
    if run.shown_members().len() > 1 {
        let contacts = vec![
            curve(&LARGEST_CLUSTER).named("largest cluster", 0),
            curve(&NEIGHBORS).named("neighbours", 1),
        ];
        plots.push(against_time(run, "cells", contacts));
        let alignment = vec![curve(&ALIGNMENT)];
        plots.push(against_time(run, ALIGNMENT.title, alignment));
    } else {
        let position = vec![curve(&X).named("x", 0), curve(&Y).named("y", 1)];
        plots.push(against_time(run, "position (µm)", position));
        let speed = vec![charts::speed_um_per_h(config, history)];
        let speed = against_time(run, "speed (µm/h)", speed);
        let tracks = &run.live.history.tracks;
        let drift = tracks.mean(run.shown_members(), Track::drift_um_per_h);
        plots.push(speed.titled(format!("x drift {}", rounded(drift))));
    }
    draw_all(&plots, area, buffer, appearance);
}

/// Returns the selected cell's curve beside that of all, or else each type's mean, or else the one
/// curve that there is.
fn compared(run: &WatchedRun, measure: &Measure) -> Vec<Curve> {
    let config = &run.config;
    let history = &run.live.history;
    let all = charts::over_time(config, &history.all, measure);
    if run.selected().is_some() {
        let own = charts::over_time(config, run.shown_history(), measure);
        return selected_beside_all(run, own, all);
    }
    let types = config.named_types();
    if types.is_empty() {
        return vec![all];
    }

    let mut means = Vec::new();
    for (hue, (type_index, name)) in types.into_iter().enumerate() {
        let members = run.live.frame.members.iter();
        let of_type = members.filter(|member| member.cell.type_index == type_index);
        let histories = of_type.map(|member| history.of(member));
        means.push(charts::mean_over_time(config, histories, measure).named(name, hue));
    }
    means
}

fn selected_beside_all(run: &WatchedRun, own: Curve, all: Curve) -> Vec<Curve> {
    const GREY: usize = 5;
    let name = format!("cell {}", run.shown_members()[0].cell.id);
    vec![all.named("all cells", GREY), own.named(name, 0)]
}

pub fn adhesions(run: &WatchedRun, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let members = run.shown_members();
    let types = run.config.types_at(run.frame().mcs());
    let shown = Adhesions::of_cells(members, types);
    let mut sizes = vec![shown.histogram_curve()];
    let mut distances = vec![shown.distance_curve()];
    if run.selected().is_some() {
        let all = Adhesions::of_cells(&run.frame().members, types);
        sizes = selected_beside_all(run, sizes.remove(0), all.histogram_curve());
        distances = selected_beside_all(run, distances.remove(0), all.distance_curve());
    }

    let median = format!("median {}", rounded(shown.median_bonds()));
    let pool_use = charts::pool_use_percent(&run.config, run.shown_history(), members);
    let bonds = rounded(members.iter().map(|member| member.measures.bonds).sum());
    let pool_bonds = rounded(charts::pool_bonds(types, members));
    let plots = [
        Plot::new(charts::SIZE, "adhesions (%)", sizes).titled(median),
        Plot::new(charts::DISTANCE, charts::SIZE, distances).titled("mean ± SD"),
        against_time(run, "integrin pool in use (%)", vec![pool_use])
            .titled(format!("{bonds} of {pool_bonds} bonds")),
    ];
    draw_all(&plots, area, buffer, appearance);
}
