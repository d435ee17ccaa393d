//! Draws a plot in characters. It draws the axes itself, so that each tick stands at
//! its true place.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::{Color, Style};
use ratatui::symbols::Marker;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{self, Canvas};

use super::window::{border_label, framed};
use crate::text::one_line;
use crate::tui::appearance::{Appearance, Colors, Tone};
use crate::view::plot::{Curve, Mark, Plot, PlotAxis};

/// Markers that tell curves apart where colour cannot.
const MARKERS: [char; 8] = ['o', 'x', '+', '#', '@', '%', '&', '='];

/// The rectangle inside a chart's axes, and where values fall in it.
struct PlotArea {
    area: Area,
    across: PlotAxis,
    up: PlotAxis,
    /// The canvas has this many dots to a character, across and down.
    dots: (u16, u16),
}

impl PlotArea {
    /// Returns the column in which the canvas puts its dot for `x`.
    fn column(&self, x: f64) -> u16 {
        self.area.x + character_at(self.across.fraction(x), self.area.width, self.dots.0)
    }

    fn row(&self, y: f64) -> u16 {
        self.area.y + character_at(1.0 - self.up.fraction(y), self.area.height, self.dots.1)
    }
}

fn character_at(fraction: f64, characters: u16, dots: u16) -> u16 {
    (fraction.clamp(0.0, 1.0) * f64::from(characters * dots - 1)).round() as u16 / dots
}

pub fn draw(plot: &Plot, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let x_label = border_label(&one_line(&plot.x_label)).centered();
    let mut block = framed(&plot.y_label, appearance).title_bottom(x_label);
    let titles_width = plot.title.chars().count() + plot.y_label.chars().count() + 6;
    if !plot.title.is_empty() && titles_width <= area.width.into() {
        block = block.title(border_label(&plot.title).right_aligned());
    }
    let inside = block.inner(area);
    block.render(area, buffer);
    let inside = draw_legend(plot, inside, buffer, appearance);

    let ticks_across = inside.width / 10;
    let ticks_up = (inside.height / 2).min(2 + inside.height / 4);
    let [across, up] = plot.axes([ticks_across.into(), ticks_up.into()], 1.0);
    let label_widths = up.ticks.iter().map(|(_, label)| label.len() as u16);
    let margin = label_widths.max().unwrap_or(0) + 1;
    if inside.width < margin + 4 || inside.height < 2 {
        return;
    }
    let field = PlotArea {
        area: Area {
            x: inside.x + margin,
            width: inside.width - margin - 1,
            height: inside.height - 1,
            ..inside
        },
        across,
        up,
        dots: if appearance.ascii { (1, 1) } else { (2, 4) },
    };

    draw_axes(&field, inside, buffer, appearance);
    draw_marks(plot, &field, buffer, appearance);
    draw_curves(plot, &field, buffer, appearance);
    draw_labels_of_marks(plot, &field, buffer, appearance);
    if plot.dotted {
        for curve in &plot.curves {
            let marker = marker(plot, curve, appearance).to_string();
            let color = appearance.hue(curve.hue);
            for datum in &curve.data {
                buffer.set_string(field.column(datum.x), field.row(datum.y), &marker, color);
            }
        }
    }
}

/// The labels of the ticks go between the field and the edge of `inside`.
fn draw_axes(field: &PlotArea, inside: Area, buffer: &mut Buffer, appearance: Appearance) {
    let muted = appearance.style(Tone::Muted);
    let axis_x = field.area.x - 1;
    for y in field.area.y..field.area.bottom() {
        buffer.set_string(axis_x, y, "│", muted);
    }
    let label_width = usize::from(axis_x - inside.x);
    for (y, label) in &field.up.ticks {
        let row = field.row(*y);
        buffer.set_string(
            inside.x,
            row,
            format!("{label:>label_width$}"),
            Style::new(),
        );
        buffer.set_string(axis_x, row, "┤", muted);
    }

    let row = field.area.bottom();
    let mut first_free = inside.x;
    for (x, label) in &field.across.ticks {
        let width = (label.chars().count() as u16).min(inside.width);
        let centered = field.column(*x).saturating_sub(width / 2);
        let start = centered.clamp(inside.x, inside.right() - width);
        if start >= first_free {
            buffer.set_stringn(start, row, one_line(label), width.into(), Style::new());
            first_free = start + width + 1;
        }
    }
}

fn marks<'a>(plot: &'a Plot, field: &PlotArea) -> Vec<&'a Mark> {
    plot.marks_apart(&field.across, 3.0 / f64::from(field.area.width))
}

/// A label stands right of its mark, or else left of it, and they take turns on two rows. In a narrow
/// field they would hide the curves.
fn draw_labels_of_marks(
    plot: &Plot,
    field: &PlotArea,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let area = field.area;
    for (index, mark) in marks(plot, field).iter().enumerate() {
        let length = mark.label.len() as u16;
        let column = field.column(mark.x);
        if area.width >= 30.max(2 * length + 2) {
            let x = if column + length < area.right() {
                column + 1
            } else {
                column - length
            };
            let y = area.y + index as u16 % area.height.min(2);
            buffer.set_string(x, y, &mark.label, appearance.color(Tone::Warning));
        }
    }
}

/// Draws the plot's marks and those of its curves as upright lines.
fn draw_marks(plot: &Plot, field: &PlotArea, buffer: &mut Buffer, appearance: Appearance) {
    let mut mark = |x: f64, tone: Tone| {
        for y in field.area.y..field.area.bottom() {
            buffer.set_string(field.column(x), y, "┊", appearance.color(tone));
        }
    };
    for change in marks(plot, field) {
        mark(change.x, Tone::Warning);
    }
    for x in plot.curves.iter().filter_map(|curve| curve.mark) {
        mark(x, Tone::Bad);
    }
}

fn marker(plot: &Plot, curve: &Curve, appearance: Appearance) -> char {
    let lacks_colors = appearance.colors == Colors::None || plot.curves.len() > 6;
    if plot.dotted && plot.curves.len() > 1 && lacks_colors {
        MARKERS[curve.hue % MARKERS.len()]
    } else {
        '●'
    }
}

/// Draws the legend at the top of `area`, and returns what is left below it.
fn draw_legend(plot: &Plot, area: Area, buffer: &mut Buffer, appearance: Appearance) -> Area {
    // Starting at the right edge makes the first entry open the first row.
    let mut x = area.right();
    let mut rows = 0;
    for curve in plot.curves.iter().filter(|curve| !curve.label.is_empty()) {
        let entry = Line::from(vec![
            Span::styled(
                format!(" {} ", marker(plot, curve, appearance)),
                appearance.hue(curve.hue),
            ),
            one_line(&curve.label).into(),
        ]);
        if x + entry.width() as u16 > area.right() {
            if rows >= (area.height / 4).min(4) {
                break;
            }
            x = area.x;
            rows += 1;
        }
        let (end, _) = buffer.set_line(x, area.y + rows - 1, &entry, area.right() - x);
        x = end + 1;
    }
    Area {
        y: area.y + rows,
        height: area.height - rows,
        ..area
    }
}

fn draw_curves(plot: &Plot, field: &PlotArea, buffer: &mut Buffer, appearance: Appearance) {
    let segment = |from: (f64, f64), to: (f64, f64), color: Color| canvas::Line {
        x1: field.across.fraction(from.0).clamp(0.0, 1.0),
        y1: field.up.fraction(from.1).clamp(0.0, 1.0),
        x2: field.across.fraction(to.0).clamp(0.0, 1.0),
        y2: field.up.fraction(to.1).clamp(0.0, 1.0),
        color,
    };
    let paint = |context: &mut canvas::Context| {
        for curve in &plot.curves {
            let color = appearance.hue(curve.hue);
            for datum in &curve.data {
                if datum.low.is_finite() && datum.high.is_finite() {
                    context.draw(&segment((datum.x, datum.low), (datum.x, datum.high), color));
                }
            }
            for (index, from) in curve.data.iter().enumerate() {
                // The last point is joined to itself, so that a lone one shows.
                let to = curve.data.get(index + 1).unwrap_or(from);
                context.draw(&segment((from.x, from.y), (to.x, to.y), color));
            }
        }
    };
    let marker = if appearance.ascii {
        Marker::Dot
    } else {
        Marker::Braille
    };
    Canvas::default()
        .marker(marker)
        .x_bounds([0.0, 1.0])
        .y_bounds([0.0, 1.0])
        .paint(paint)
        .render(field.area, buffer);
}
