//! This module draws what belongs to crawling: each cell's recent track and heading on a map, and a line
//! with the speed.

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect as Area;
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::layer::{arrow, pixels_along};
use super::map::character_at;
use crate::math::grid::Point;
use crate::measure::{Group, Member, Track};
use crate::text::rounded;
use crate::tui::appearance::{Appearance, Colors, Tone};
use crate::tui::state::maps::PlacedMap;
use crate::tui::state::watched_run::{Crawler, WatchedRun};

/// A heading is an arrow at the cell's front, so that its place tells it too where ASCII has no arrow.
pub fn draw_on_map(
    crawlers: &[Crawler],
    map: PlacedMap,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let mut paint = |pixel: Point, change: &dyn Fn(&mut Cell)| {
        if let Some(at) = character_at(map, pixel) {
            change(&mut buffer[at]);
        }
    };
    let is_plain = appearance.ascii || appearance.colors == Colors::None;
    for pair in crawlers
        .iter()
        .flat_map(|crawler| crawler.recent_track.windows(2))
    {
        for pixel in pixels_along(map.camera, pair[0].into(), pair[1].into()) {
            paint(pixel, &|cell| {
                // A full block has its colour in the foreground.
                if cell.symbol() == "█" {
                    cell.bg = cell.fg;
                }
                let glyph = if is_plain { 'x' } else { '•' };
                cell.set_char(glyph).set_fg(appearance.color(Tone::Bad));
            });
        }
    }
    for crawler in crawlers {
        let [x, y] = crawler.front;
        paint(map.camera.pixel_at(x, y), &|cell| {
            let style = Style::reset().patch(appearance.badge(Tone::Warning));
            cell.set_char(arrow(crawler.heading_rad)).set_style(style);
        });
    }
}

/// The speed and the correlation are those of the run so far, in a replay too.
pub fn draw_line(run: &WatchedRun, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let tracks = &run.live.history.tracks;
    let shown: Vec<&Member> = match run.shown_members() {
        [only] => vec![only],
        _ => Group::all(run.frame()).members().collect(),
    };
    let speed = match tracks.mean(shown.iter().copied(), Track::path_speed_um_per_h) {
        speed if speed.is_finite() => format!("{} µm/h", rounded(speed)),
        _ => "not yet".to_owned(),
    };
    let mut line = Line::from(vec![" path speed ".into(), speed.bold()]);

    let at_edge = shown
        .iter()
        .filter(|member| tracks.of(member).reached_edge)
        .count();
    if at_edge > 0 {
        let words = match shown.len() {
            1 => "  ended at the edge".to_owned(),
            _ => format!("  {at_edge} ended at the edge"),
        };
        line.push_span(Span::styled(words, appearance.style(Tone::Warning)));
    }
    let correlation = tracks.mean(shown.iter().copied(), Track::direction_correlation);
    if correlation.is_finite() {
        line.extend([
            "  direction correlation ".into(),
            format!("{correlation:.2}").bold(),
        ]);
    }
    if let [only] = run.shown_members()
        && let Some(heading_rad) = run.heading_rad(only)
    {
        let heading = format!("{} {:.0}°", arrow(heading_rad), heading_rad.to_degrees());
        line.extend(["  heading ".into(), heading.bold()]);
    }
    let key = Span::styled("  • recent track", appearance.style(Tone::Bad));
    let has_dots = !appearance.ascii
        && appearance.colors != Colors::None
        && appearance.character_pixels.is_none();
    if has_dots && line.width() + key.width() <= usize::from(area.width) {
        line.push_span(key);
    }
    line.render(area, buffer);
}
