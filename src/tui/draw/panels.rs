//! The monitor's panels other than maps: its charts, its list of events, the inspector of the site
//! under the cursor, and the editor of parameters.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Margin, Rect as Area};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Row, StatefulWidget, Table, TableState, Widget, Wrap};

use super::chart;
use super::window::{dialog, framed};
use crate::config::Culture;
use crate::config::key::plain;
use crate::math::grid::Point;
use crate::measure::{
    ALIGNMENT, AREA, BONDS, CELLS, ECCENTRICITY, LARGEST_CLUSTER, Measure, Member, NEIGHBORS,
    STRAIN_ENERGY, TRACTION, Track, X, Y,
};
use crate::model::{length, retraction_change, retraction_energy};
use crate::setup::Config;
use crate::store::{EnergyCourse, EventKind, RunEvent};
use crate::text::{duration, one_line, pascals, rounded, trimmed};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::state::dialog::Editor;
use crate::tui::state::watched_run::WatchedRun;
use crate::view::plot::{self, Curve, DISTANCE, Datum, Plot, SIZE, TIME};
use crate::view::{Adhesions, Scene};

/// Returns a plot against time, marked where parameters changed and where the replay stands.
fn against_time(run: &WatchedRun, y_label: &str, mut curves: Vec<Curve>) -> Plot {
    curves[0].mark = run
        .replay()
        .map(|replay| replay.frame.measures.time_s / 3600.0);
    Plot {
        marks: plot::changes(&run.config, run.live.frame.mcs()),
        ..Plot::new(TIME, y_label, curves)
    }
}

/// Draws up to six plots in two rows.
fn draw_all(plots: &[Plot], area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let rows: [Area; 2] = area.layout(&Layout::vertical([Fill(1); 2]));
    for (plots, row) in plots.chunks(plots.len().div_ceil(2)).zip(rows) {
        let places = Layout::horizontal(vec![Fill(1); plots.len()]).split(row);
        for (plot, &place) in plots.iter().zip(places.iter()) {
            chart::draw(plot, place, buffer, appearance);
        }
    }
}

pub fn over_time(
    run: &WatchedRun,
    energy: Option<&EnergyCourse>,
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let config = &run.config;
    let history = run.shown_history();
    let curve = |measure: &Measure| plot::over_time(config, history, measure);
    let mut plots = [&AREA, &ECCENTRICITY]
        .map(|measure| against_time(run, measure.title, compared(run, measure)))
        .to_vec();
    if history.series(&TRACTION).is_some() {
        plots.push(against_time(run, TRACTION.title, vec![curve(&TRACTION)]));
    }
    if config.has_several_cells() && run.selected().is_none() {
        let mut contacts = vec![
            curve(&LARGEST_CLUSTER).named("largest cluster", 0),
            curve(&NEIGHBORS).named("neighbours", 1),
        ];
        if config.culture == Culture::Dividing {
            contacts.push(curve(&CELLS).named("all", 2));
        }
        plots.push(against_time(run, "cells", contacts));
        let alignment = vec![curve(&ALIGNMENT)];
        plots.push(against_time(run, ALIGNMENT.title, alignment));
    } else {
        let position = vec![curve(&X).named("x", 0), curve(&Y).named("y", 1)];
        plots.push(against_time(run, "position (µm)", position));
        let speed = vec![plot::speed_um_per_h(config, history)];
        let speed = against_time(run, "speed (µm/h)", speed);
        let tracks = &run.live.history.tracks;
        let drift = tracks.mean(run.shown_members(), Track::drift_um_per_h);
        plots.push(speed.titled(format!("x drift {}", rounded(drift))));
    }
    if let Some(energy) = energy.filter(|_| run.selected().is_none()) {
        let datum = |(mcs, energy_pj)| Datum::at(plot::hours(config, mcs as f64), energy_pj);
        let curve = Curve::of(energy.known().map(datum));
        plots.push(against_time(run, STRAIN_ENERGY.title, vec![curve]));
    }
    draw_all(&plots, area, buffer, appearance);
}

/// Returns the selected cell's curve beside that of all, or else each type's mean, or else the one
/// curve that there is.
fn compared(run: &WatchedRun, measure: &Measure) -> Vec<Curve> {
    let config = &run.config;
    let history = &run.live.history;
    let all = plot::over_time(config, &history.all, measure);
    if run.selected().is_some() {
        let own = plot::of_samples(config, run.selected_samples(measure));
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
        let tracks = history.tracks.with_ancestors(of_type);
        let histories = tracks.iter().map(|&(id, _)| history.of(id));
        means.push(plot::mean_over_time(config, &history.all, histories, measure).named(name, hue));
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
    // The pools of dividing cells grow, and their past is not kept.
    let course = run.shown_history();
    let (in_use, pool_use) = match run.config.culture {
        Culture::Dividing => (BONDS.title, plot::over_time(&run.config, course, &BONDS)),
        _ => (
            "integrin pool in use (%)",
            plot::pool_use_percent(&run.config, course, members),
        ),
    };
    let bonds = rounded(members.iter().map(|member| member.measures.bonds).sum());
    let pool_bonds = rounded(plot::pool_bonds(types, members));
    let plots = [
        Plot::new(SIZE, "adhesions (%)", sizes).titled(median),
        Plot::new(DISTANCE, SIZE, distances).titled("mean ± SD"),
        against_time(run, in_use, vec![pool_use]).titled(format!("{bonds} of {pool_bonds} bonds")),
    ];
    draw_all(&plots, area, buffer, appearance);
}

pub fn draw_events(
    run: &WatchedRun,
    scrolled: &mut usize,
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let block = framed("events", appearance);
    let inside = block.inner(area).inner(Margin::new(1, 0));
    block.render(area, buffer);

    let events = events_in_order(run);
    let height = usize::from(inside.height);
    let hidden = (events.len() + 1).saturating_sub(height);
    *scrolled = hidden.min(*scrolled);

    let mut rows = Vec::new();
    let shown = events.iter().rev().skip(*scrolled);
    for event in shown.take(height) {
        let style = match event.kind {
            EventKind::Collapse | EventKind::Edge | EventKind::Limit => {
                appearance.style(Tone::Bad).bold()
            }
            EventKind::Change => appearance.style(Tone::Warning),
            EventKind::Checkpoint | EventKind::Note => Style::new(),
        };
        let time = duration(run.config.time_s(event.mcs));
        rows.push(Row::new([event.mcs.to_string(), time, one_line(&event.text)]).style(style));
    }
    let table = Table::new(rows, [Length(9), Length(7), Fill(1)]);
    Widget::render(
        table.header(Row::new(["step", "time", "event"]).bold()),
        inside,
        buffer,
    );
}

/// Returns the run's start, its own events and its scheduled changes, the earliest first.
fn events_in_order(run: &WatchedRun) -> Vec<RunEvent> {
    let mut events = vec![RunEvent {
        mcs: 0,
        kind: EventKind::Note,
        text: "started".to_owned(),
    }];
    events.extend(run.live.status.events.iter().cloned());
    for change in &run.config.draft().schedule {
        let is_to_come = change.mcs > run.live.frame.mcs();
        let verb = if is_to_come { "will set" } else { "set" };
        events.push(RunEvent {
            mcs: change.mcs,
            kind: EventKind::Change,
            text: format!("{verb} {}", change.describe()),
        });
    }
    events.sort_by_key(|event| event.mcs);
    events
}

pub const INSPECTOR_HEIGHT: u16 = 4;

/// A line of the inspector is a list of names, each with its value.
type InspectorLine = Vec<(&'static str, String)>;

/// The scene's deformation must cover the site.
pub fn draw_inspector(
    scene: &Scene,
    site: Point,
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let mut lines = Vec::new();
    for readings in readings(scene, site) {
        let mut line = Line::default();
        for (name, value) in readings {
            let name = Span::styled(format!(" {name} "), appearance.style(Tone::Accent));
            line.spans.extend([name, format!("{value}  ").bold()]);
        }
        lines.push(line);
    }
    Paragraph::new(lines).render(area, buffer);
}

fn readings(scene: &Scene, site: Point) -> Vec<InspectorLine> {
    let member = scene.member_at(site);
    let parameters = match member {
        Some(member) => &member.cell.parameters(&scene.types),
        None => &scene.parameters,
    };

    let (x, y) = site;
    let [x_um, y_um] = parameters
        .lattice
        .position_um([x, y])
        .map(|at_um| trimmed(at_um, 3));
    let owner = match (member, scene.frame.has_several_cells()) {
        (Some(member), true) => ("cell", against_all(member, scene)),
        (Some(_), false) => ("", String::new()),
        (None, true) => ("", "outside the cells".to_owned()),
        (None, false) => ("", "outside the cell".to_owned()),
    };
    let place = vec![
        ("site", format!("{x}, {y}")),
        ("at", format!("{x_um}, {y_um} µm")),
        owner,
    ];

    let stress_pa = scene.deformation.stress(site).hydrostatic_pa();
    let displacement = match length(scene.displacement_um(site)) {
        size_um if size_um.is_nan() => "gel too uneven".to_owned(),
        size_um => format!("{} µm", rounded(size_um)),
    };
    let substrate = vec![
        ("stress", pascals(stress_pa)),
        ("stiffness", pascals(scene.young_pa(site))),
        ("displacement", displacement),
    ];
    let cells: Vec<_> = scene.frame.cells().collect();
    let Some(shape_energy) = retraction_change(&cells, &scene.types, site) else {
        return vec![place, substrate];
    };

    let bonds = scene.cells.bonds.at(site);
    let adhesion = if bonds > 0.0 {
        let load_pn = scene.cells.load_pn(site) / bonds;
        let lifetime_s = 1.0 / parameters.adhesion.unbinding_rate_per_s(load_pn);
        vec![
            ("bonds", rounded(bonds)),
            ("load per bond", format!("{} pN", rounded(load_pn))),
            ("bond lifetime", format!("{} s", rounded(lifetime_s))),
        ]
    } else {
        vec![("bonds", "0, ruptured".to_owned())]
    };

    let adhesion_energy = retraction_energy(parameters, bonds, stress_pa);
    let energies = vec![
        (
            "energy to retract",
            trimmed(adhesion_energy + shape_energy, 2),
        ),
        ("= adhesion", trimmed(adhesion_energy, 2)),
        ("+ shape", trimmed(shape_energy, 2)),
        ("at temperature", trimmed(parameters.cell.temperature, 2)),
    ];
    vec![place, substrate, adhesion, energies]
}

/// Names a cell, and sets its area against that of all cells.
fn against_all(member: &Member, scene: &Scene) -> String {
    let mut name = member.cell.id.to_string();
    if scene.types.are_named() {
        name += &format!(" {}", scene.types.get(member.cell.type_index).name);
    }
    let own_um2 = rounded(member.measures.area_um2);
    let all_um2 = rounded(scene.frame.measures.area_um2);
    format!("{name}, {own_um2} µm² (all {all_um2})")
}

pub fn draw_editor(editor: &Editor, run: &WatchedRun, buffer: &mut Buffer, appearance: Appearance) {
    let hint = match (&editor.field, run.replay()) {
        (Some(_), None) => "Enter applies it from the next step, Esc cancels",
        (Some(_), Some(_)) => "Enter asks at which step it is to act, Esc cancels",
        _ if editor.keys[editor.chosen].chooses_treatment() => {
            "Up and Down choose, Left and Right go through the treatments"
        }
        _ => "Up and Down choose, Enter edits, Esc closes",
    };
    let size = (
        76.max(name_width(editor) + 30),
        editor.keys.len() as u16 + 7,
    );
    let inside = dialog("parameters", hint, size, buffer, appearance);
    let [list, _, about] = inside.layout(&Layout::vertical([Fill(1), Length(1), Length(4)]));

    let mut state = TableState::new().with_selected(editor.chosen);
    let table = table(editor, &run.config, run.frame().mcs(), appearance);
    StatefulWidget::render(table, list, buffer, &mut state);
    Paragraph::new(about_chosen(editor, appearance))
        .wrap(Wrap { trim: true })
        .render(about, buffer);
}

/// Shows the values of the step after MCS `mcs`. Those that the schedule or a treatment has changed stand out.
fn table(editor: &Editor, config: &Config, mcs: u64, appearance: Appearance) -> Table<'static> {
    let in_force = config.in_force(mcs + 1).ok();
    let treated = in_force.as_ref().and_then(|of| of.values_at(mcs + 1).ok());
    let stated = in_force.map(|in_force| in_force.settings);
    let mut rows = Vec::new();
    for key in &editor.keys {
        let now = [&treated, &stated]
            .into_iter()
            .flatten()
            .find_map(|of| of.value(key));
        let style = if now == config.draft().value(key) {
            Style::new()
        } else {
            appearance.style(Tone::Warning).bold()
        };
        let value = now.as_ref().map_or("unset".to_owned(), plain);
        rows.push(Row::new([key.name.to_owned(), value, key.unit.to_owned()]).style(style));
    }
    Table::new(rows, [Length(name_width(editor)), Length(16), Fill(1)])
        .row_highlight_style(Style::new().reversed())
}

fn name_width(editor: &Editor) -> u16 {
    let widths = editor.keys.iter().map(|key| key.name.len() as u16 + 1);
    widths.max().unwrap_or(0).clamp(31, 48)
}

fn about_chosen(editor: &Editor, appearance: Appearance) -> Vec<Line<'static>> {
    let key = editor.keys[editor.chosen];
    let meaning = if key.chooses_treatment() {
        format!("{}: {}", key.meaning, editor.treatments.join(", "))
    } else {
        format!("{}: {} {}", key.meaning, key.kind.range(), key.unit)
    };
    let Some(field) = &editor.field else {
        return vec![meaning.into()];
    };
    let typed = Line::from(vec![
        format!("{} = ", key.name).bold(),
        field.text.clone().into(),
        Span::raw("_"),
        format!(" {}", key.unit).into(),
    ]);
    let below = match &field.problem {
        Some(problem) => Line::styled(one_line(problem), appearance.style(Tone::Bad).bold()),
        None => meaning.into(),
    };
    vec![typed, below]
}

/// Asks at which step a change that was made in a replay is to act.
pub fn draw_offer(setting: &str, run: &WatchedRun, buffer: &mut Buffer, appearance: Appearance) {
    let shown_mcs = run.frame().mcs();
    let live_mcs = run.live.frame.mcs();
    let choice = |key: &'static str, words: String| Line::from(vec![key.bold(), words.into()]);
    let branch = match run.directory() {
        Some(_) => choice(
            "b ",
            format!("branch: a new run gets it after MCS {shown_mcs}"),
        ),
        None => "A run started with --no-save cannot branch.".into(),
    };
    let lines = vec![
        Line::from(one_line(setting)).bold(),
        format!("You see MCS {shown_mcs}, which this run has passed.").into(),
        Line::default(),
        branch,
        choice(
            "l ",
            format!("live: this run gets it after its present step, MCS {live_mcs}"),
        ),
    ];
    let inside = dialog("at which step?", "Esc cancels", (66, 8), buffer, appearance);
    Paragraph::new(lines)
        .wrap(Wrap { trim: true })
        .render(inside, buffer);
}
