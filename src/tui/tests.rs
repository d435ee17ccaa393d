//! Tests that press keys on whole screens, fed from the stored runs in `tests/fixtures`, and check
//! what is drawn and what the run is told.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, unbounded};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use proptest::prelude::*;
use ratatui::layout::Position;
use ratatui::style::Color;

use super::screen::{Screen, render};
use super::terminal::painter::Painter;
use super::*;
use crate::Config;
use crate::ipc::control::Command;
use crate::ipc::discover::Found;
use crate::math::grid::Rect;
use crate::model::testing::cases;
use crate::run::Feed;
use crate::store::{RunDir, RunState, Snapshot};
use crate::view::Layer;

const PLAIN: Appearance = Appearance::plain(false);

/// A stored run that poses as a paused one, and takes note of what it is told.
struct StoredFeed {
    directory: RunDir,
    sender: Sender<Arc<Snapshot>>,
    snapshots: Receiver<Arc<Snapshot>>,
    told: RefCell<Vec<Command>>,
}

impl StoredFeed {
    fn new() -> Self {
        Self::of("run-v1")
    }

    fn population() -> Self {
        Self::of("run-v2")
    }

    fn of(fixture: &str) -> Self {
        let (sender, snapshots) = unbounded();
        Self {
            // The path is relative, since the header shows it.
            directory: RunDir::at(format!("tests/fixtures/{fixture}")),
            sender,
            snapshots,
            told: RefCell::default(),
        }
    }

    fn monitor(&self) -> Monitor<'_> {
        let mut snapshot = self.directory.read_snapshot().unwrap();
        snapshot.status.state = RunState::Paused;
        snapshot.status.target_mcs = 200;
        snapshot.status.pace = Some(30.0);
        self.sender.send(Arc::new(snapshot)).unwrap();
        let mut monitor = Monitor::new(
            WatchedRun::new(Box::new(self), Some(&Config::from_toml("").unwrap())).unwrap(),
        )
        .unwrap();
        monitor.maps.scenes.patience = std::time::Duration::from_secs(600);
        monitor
    }
}

impl Feed for StoredFeed {
    fn snapshots(&self) -> &Receiver<Arc<Snapshot>> {
        &self.snapshots
    }

    fn send(&self, command: Command) -> crate::error::Result<String> {
        self.told.borrow_mut().push(command);
        Ok(String::new())
    }

    fn directory(&self) -> Option<&RunDir> {
        Some(&self.directory)
    }
}

fn key(typed: char) -> KeyEvent {
    KeyEvent::from(match typed {
        '\t' => KeyCode::Tab,
        '\n' => KeyCode::Enter,
        '\x1b' => KeyCode::Esc,
        '←' => KeyCode::Left,
        '→' => KeyCode::Right,
        '↑' => KeyCode::Up,
        '↓' => KeyCode::Down,
        _ => KeyCode::Char(typed),
    })
}

/// Returns the screen after the keys. It draws before each key, as a session does.
fn after(screen: &mut dyn Screen, keys: &str, size: (u16, u16), appearance: Appearance) -> String {
    for typed in keys.chars() {
        render(screen, size, appearance);
        screen.key(key(typed));
    }
    plain_text::lines(&render(screen, size, appearance).0)
}

fn click(screen: &mut dyn Screen, at: Position) {
    for kind in [MouseEventKind::Down, MouseEventKind::Up] {
        screen.mouse(MouseEvent {
            kind: kind(MouseButton::Left),
            column: at.x,
            row: at.y,
            modifiers: KeyModifiers::NONE,
        });
    }
}

fn page(found: fn(PathBuf) -> Found, fixture: &str) -> Box<dyn Screen> {
    let found = found(PathBuf::from("tests/fixtures").join(fixture));
    pages::open(&found, &mut |_, _| ()).unwrap()
}

/// Each view and dialog has its snapshot's name here, and the keys that lead to it.
const VIEWS: [(&str, &str); 11] = [
    ("maps", ""),
    ("stress", "\t"),
    ("traction", "\t\tm"),
    ("whole_stiffness", "w\t\t\t\t"),
    ("cursor_in_replay", "bi→→"),
    ("charts", "v"),
    ("adhesions", "vv"),
    ("events", "V"),
    ("help", "?"),
    ("editor", "e-5\n"),
    ("prompt", "uroundness > 1\n"),
];

const POPULATION_VIEWS: [(&str, &str); 5] = [
    ("cells", ""),
    ("one_of_the_cells", "jji"),
    ("its_charts", "jjv"),
    ("table_of_cells", "t→→r↓"),
    ("help_on_cells", "?"),
];

#[test]
fn screens_look_as_they_did() {
    let population = StoredFeed::population();
    for (name, keys) in POPULATION_VIEWS {
        insta::assert_snapshot!(
            name,
            after(&mut population.monitor(), keys, (80, 24), PLAIN)
        );
    }
    let stored = StoredFeed::new();
    for (name, keys) in VIEWS {
        insta::assert_snapshot!(name, after(&mut stored.monitor(), keys, (80, 24), PLAIN));
    }
    insta::assert_snapshot!(
        "wide_ascii",
        after(
            &mut stored.monitor(),
            "",
            (120, 40),
            Appearance {
                ascii: true,
                ..PLAIN
            }
        )
    );
    let mut sweep = page(Found::Sweep, "sweep-v1");
    insta::assert_snapshot!("sweep", after(&mut *sweep, "→→r", (80, 24), PLAIN));
}

#[test]
fn every_view_draws_at_every_size() {
    let stored = StoredFeed::new();
    let widths = [0, 1, 39, 40, 41, 59, 65, 66, 79, 80, 99, 160, 400];
    let heights = [0, 1, 11, 12, 13, 18, 19, 24, 33, 120];
    let check = |screen: &mut dyn Screen, headline: &str| {
        for width in widths {
            for height in heights {
                let text = after(screen, "", (width, height), PLAIN);
                let is_too_small = width < 40 || height < 12;
                let can_say_so = width > 1 && height > 0;
                assert_eq!(
                    text.contains("too small"),
                    is_too_small && can_say_so,
                    "{width}x{height}\n{text}"
                );
                if width >= 39 && height > 0 {
                    let first_line = text.lines().next().unwrap();
                    assert!(first_line.contains(headline), "{width}x{height}\n{text}");
                }
            }
        }
    };
    for (_, keys) in VIEWS {
        let mut monitor = stored.monitor();
        after(&mut monitor, keys, (80, 24), PLAIN);
        check(&mut monitor, "MCS ");
    }
    let population = StoredFeed::population();
    for (_, keys) in POPULATION_VIEWS {
        let mut monitor = population.monitor();
        after(&mut monitor, keys, (80, 24), PLAIN);
        check(&mut monitor, "MCS ");
    }
    for keys in ["", "?"] {
        for mut screen in [page(Found::Sweep, "sweep-v1"), page(Found::Fit, "fit-v1")] {
            after(&mut *screen, keys, (80, 24), PLAIN);
            check(&mut *screen, " runs");
        }
    }
}

#[test]
fn keys_become_commands() {
    let stored = StoredFeed::new();
    after(
        &mut stored.monitor(),
        "  n25ns7\n++-g150\nuarea > 9000\ne2e4\nc",
        (80, 24),
        PLAIN,
    );
    let set = Command::Set {
        key: "substrate.young_pa".into(),
        value: "2e4".into(),
    };
    let steps = [
        Command::Continue,
        Command::Pause,
        Command::Step(1),
        Command::Step(25),
        Command::Step(7),
    ];
    let paces = [50.0, 100.0, 50.0].map(|pace| Command::Pace(Some(pace)));
    let rest = [
        Command::RunTo(150),
        Command::RunUntil("area > 9000".into()),
        set,
        Command::Checkpoint,
    ];
    assert_eq!(*stored.told.borrow(), [&steps[..], &paces, &rest].concat());
}

#[test]
fn rewinding_shows_the_recording_and_leaves_the_run_alone() {
    let stored = StoredFeed::new();
    let mut monitor = stored.monitor();
    for (keys, header) in [
        ("b", "REPLAY  MCS 90 "),
        ("bb", "REPLAY  MCS 30 "),
        ("n", "REPLAY  MCS 60 "),
        ("g29\n", "REPLAY  MCS 0 "),
        ("l", "paused  MCS 120 "),
    ] {
        assert!(
            after(&mut monitor, keys, (80, 24), PLAIN)
                .trim_start()
                .starts_with(header),
            "{keys}"
        );
    }
    assert_eq!(*stored.told.borrow(), []);
}

#[test]
fn a_click_reads_out_the_site_under_it() {
    let stored = StoredFeed::new();
    let mut monitor = stored.monitor();
    after(&mut monitor, "", (120, 40), PLAIN);
    let map = monitor.maps.placed[0];
    click(
        &mut monitor,
        Position::new(map.area.x + 19, map.area.y + 14),
    );
    let site = map.camera.site_at((19, 28));
    let bonds = monitor.run.frame().members[0].cell.bonds[site];
    let text = after(&mut monitor, "", (120, 40), PLAIN);
    assert!(
        bonds > 100.0
            && text.contains(&format!("site {}, {}", site.0, site.1))
            && text.contains(&format!("bonds {bonds:.0}")),
        "{text}"
    );
}

#[test]
fn touching_cells_look_different_in_every_colour_mode_and_a_click_selects_one() {
    let stored = StoredFeed::population();
    for colors in [
        Colors::Truecolor,
        Colors::Indexed,
        Colors::Basic,
        Colors::None,
    ] {
        for ascii in [false, true] {
            let mut monitor = stored.monitor();
            let appearance = Appearance {
                colors,
                ascii,
                ..PLAIN
            };
            let (buffer, _) = render(&mut monitor, (300, 100), appearance);
            let map = monitor.maps.placed[0];
            let frame = monitor.run.frame().clone();
            // Finds a character well inside a cell.
            let inside = |index: usize| {
                let is_inside = |at: &Position| {
                    let site = map.camera.site_at((
                        i32::from(at.x - map.area.x),
                        2 * i32::from(at.y - map.area.y),
                    ));
                    Rect::bounding([site])
                        .grown(1)
                        .points()
                        .all(|site| frame.members[index].cell.shape.at(site))
                };
                map.area.positions().find(is_inside).unwrap()
            };
            for (index, member) in frame.members.iter().enumerate() {
                assert!(!member.neighbors.is_empty());
                for &other in &member.neighbors {
                    assert_ne!(
                        buffer[inside(index)],
                        buffer[inside(other)],
                        "{appearance:?}"
                    );
                }
            }
            click(&mut monitor, inside(3));
            assert_eq!(monitor.run.selected(), Some(3));
        }
    }
}

#[test]
fn locked_scales_hold_while_the_frame_changes() {
    let stored = StoredFeed::new();
    let stress_scale = |keys: &str| {
        let mut monitor = stored.monitor();
        after(&mut monitor, keys, (120, 40), PLAIN);
        monitor.maps.scales[Layer::Stress as usize].unwrap()
    };
    assert!(
        stress_scale("g0\nLl") == stress_scale("g0\n")
            && stress_scale("g0\nl") != stress_scale("g0\n")
    );
}

/// Returns the colours of a character's upper and lower half, or its glyph with its colours.
fn halves(
    symbol: &str,
    front: vt100::Color,
    back: vt100::Color,
) -> (&str, vt100::Color, vt100::Color) {
    match symbol {
        "" | " " => ("", back, back),
        "▄" if front != vt100::Color::Default && back != vt100::Color::Default => {
            ("▀", back, front)
        }
        _ => (symbol, front, back),
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn any_keys_at_any_size_paint_what_was_drawn_within_the_terminals_means(
        keys in "[\t\n\x1b←→↑↓ nbvVmzZfwiLge?ujktar09\\[\\]]{1,25}",
        size in prop_oneof![(0..=400u16, 0..=120u16), (38..90u16, 10..30u16)],
        colors in prop::sample::select(vec![Colors::Truecolor, Colors::Indexed, Colors::Basic,
            Colors::None]),
        blocks in prop::sample::select(appearance::Blocks::ALL.to_vec()),
        ascii: bool,
        has_several: bool,
    ) {
        let stored = if has_several { StoredFeed::population() } else { StoredFeed::new() };
        let appearance = Appearance { blocks, colors, ascii, ..PLAIN };
        let mut monitor = stored.monitor();
        let mut painter = Painter::default();
        let mut terminal = vt100::Parser::new(size.1.max(2), size.0.max(2), 0);
        for typed in keys.chars() {
            monitor.key(key(typed));
            let (buffer, _) = render(&mut monitor, size, appearance);
            let bytes = String::from_utf8(painter.paint(buffer.clone())).unwrap();
            prop_assert!(painter.paint(buffer.clone()).is_empty() && (!ascii || bytes.is_ascii()));
            terminal.process(bytes.as_bytes());
            let color = |color: Color| match (color, colors) {
                (Color::Rgb(red, green, blue), Colors::Truecolor) => {
                    vt100::Color::Rgb(red, green, blue)
                }
                (Color::Indexed(index), Colors::Truecolor | Colors::Indexed)
                | (Color::Indexed(index @ ..16), Colors::Basic) => vt100::Color::Idx(index),
                _ => vt100::Color::Default,
            };
            for at in buffer.area.positions() {
                let drawn = &buffer[at];
                let shown = terminal.screen().cell(at.y, at.x).unwrap();
                prop_assert_eq!(
                    halves(drawn.symbol(), color(drawn.fg), color(drawn.bg)),
                    halves(shown.contents(), shown.fgcolor(), shown.bgcolor())
                );
            }
        }
    }
}
