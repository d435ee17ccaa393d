//! This module draws the inspector: the numbers at the site under the cursor, from the substrate's
//! stress to the energy that retracting the site would cost.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};

use crate::math::grid::Point;
use crate::measure::Member;
use crate::model::{length, retraction_change, retraction_energy};
use crate::text::{pascals, rounded, trimmed};
use crate::tui::appearance::{Appearance, Tone};
use crate::view::Scene;

pub const HEIGHT: u16 = 4;

/// A line of the inspector is a list of names, each with its value.
type InspectorLine = Vec<(&'static str, String)>;

/// The scene's deformation must cover the site.
pub fn draw(scene: &Scene, site: Point, area: Area, buffer: &mut Buffer, appearance: Appearance) {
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
