//! The readout of the site under the cursor.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};

use crate::grid::Point;
use crate::model::{length, retraction_change, retraction_energy};
use crate::text::{pascals, rounded, trimmed};
use crate::tui::appearance::{Appearance, Tone};
use crate::view::Scene;

pub const HEIGHT: u16 = 4;

/// The scene's deformation covers the site.
pub fn draw(scene: &Scene, site: Point, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let (cell, parameters) = (scene.cell(), &*scene.parameters);
    let [x_um, y_um] =
        [site.0, site.1].map(|sites| trimmed(f64::from(sites) * parameters.lattice.site_um, 3));
    let (stress_pa, bonds) = (
        scene.deformation.stress(site).hydrostatic_pa(),
        cell.bonds.at(site),
    );
    let mut lines = vec![
        vec![
            ("site", format!("{}, {}", site.0, site.1)),
            ("at", format!("{x_um}, {y_um} µm")),
            (
                "",
                if cell.shape.at(site) {
                    ""
                } else {
                    "outside the cell"
                }
                .to_owned(),
            ),
        ],
        vec![
            ("stress", pascals(stress_pa)),
            ("stiffness", pascals(scene.young_pa(site))),
            (
                "displacement",
                format!("{} µm", rounded(length(scene.displacement_um(site)))),
            ),
        ],
    ];
    if cell.shape.at(site) {
        let load_pn = cell.load_pn(site) / bonds;
        let lifetime_s = 1.0 / parameters.adhesion.unbinding_rate_per_s(load_pn);
        lines.push(match bonds > 0.0 {
            true => vec![
                ("bonds", rounded(bonds)),
                ("load per bond", format!("{} pN", rounded(load_pn))),
                ("bond lifetime", format!("{} s", rounded(lifetime_s))),
            ],
            false => vec![("bonds", "0, ruptured".to_owned())],
        });
        let (adhesion, shape) = (
            retraction_energy(parameters, bonds, stress_pa),
            retraction_change(parameters, &cell.shape, site),
        );
        let parts = [
            ("energy to retract", adhesion + shape),
            ("= adhesion", adhesion),
            ("+ shape", shape),
            ("at temperature", parameters.cell.temperature),
        ];
        lines.push(
            parts
                .map(|(name, energy)| (name, trimmed(energy, 2)))
                .to_vec(),
        );
    }
    let spans = |(name, value): (&str, String)| {
        [
            Span::styled(format!(" {name} "), appearance.style(Tone::Accent)),
            format!("{value}  ").bold(),
        ]
    };
    Paragraph::new(
        lines
            .into_iter()
            .map(|line| Line::from_iter(line.into_iter().flat_map(spans)))
            .collect::<Vec<_>>(),
    )
    .render(area, buffer);
}
