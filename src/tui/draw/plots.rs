//! The two views of charts: the run over time, and its adhesions.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Fill;
use ratatui::layout::{Layout, Rect as Area};

use super::chart;
use crate::measure::{AREA, ECCENTRICITY, Measure, X, Y};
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
    let (config, history) = (&monitor.config, &monitor.live.history);
    let curve = |series: &Measure| charts::over_time(config, history, series);
    let plots = [
        against_time(monitor, "area (µm²)", vec![curve(&AREA)]),
        against_time(monitor, "eccentricity", vec![curve(&ECCENTRICITY)]),
        against_time(
            monitor,
            "position (µm)",
            vec![curve(&X).named("x", 0), curve(&Y).named("y", 1)],
        ),
        against_time(
            monitor,
            "speed (µm/h)",
            vec![charts::speed_um_per_h(config, history)],
        )
        .titled(format!("x drift {}", rounded(history.speed_um_per_h()))),
    ];
    draw_all(&plots, area, buffer, appearance);
}

pub fn adhesions(monitor: &Monitor, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let frame = monitor.frame();
    let parameters = monitor.config.at(frame.mcs());
    let adhesions = Adhesions::of_frame(frame, parameters);
    let pool = charts::pool_use_percent(&monitor.config, &monitor.live.history);
    let plots = [
        Plot::new(
            charts::SIZE,
            "adhesions (%)",
            vec![adhesions.histogram_curve()],
        )
        .titled(format!("median {}", rounded(adhesions.median_bonds()))),
        Plot::new(
            charts::DISTANCE,
            charts::SIZE,
            vec![adhesions.distance_curve()],
        )
        .titled("mean ± SD"),
        against_time(monitor, "integrin pool in use (%)", vec![pool]).titled(format!(
            "{} of {} bonds",
            rounded(frame.measures.bonds),
            rounded(parameters.adhesion.pool_bonds)
        )),
    ];
    draw_all(&plots, area, buffer, appearance);
}
