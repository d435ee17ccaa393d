//! Tests that decode the real pictures that the monitor sends, and hold them against its export.

mod display;

use std::time::{Duration, Instant};

use portable_pty::PtySize;
use rustix::process::Signal;

use crate::pty::Pty;
use crate::sandbox::{PROGRAM, Sandbox, signal};
use display::{CHARACTER, Display, Image, Rgb};

/// The environments that ask for each way of sending a picture.
const WAYS: [&str; 4] = [
    "CELLTOP_GRAPHICS=kitty",
    "CELLTOP_GRAPHICS=sixel",
    "CELLTOP_GRAPHICS=kitty TMUX=yes",
    "CELLTOP_GRAPHICS=sixel TMUX=yes",
];
const LATTICE_SIDE: usize = 60;
const RUN: &str = "run small.toml --set lattice.width=60 --set lattice.height=60 --mcs 1000000";

fn give_pictures(pty: &mut Pty) {
    pty.replies.extend([
        ("\x1b[16t", "\x1b[6;22;9t"),
        ("\x1b[>q", "\x1bP>|kitty(0.41.1)\x1b\\"),
        (";AAAA\x1b", "\x1b_Gi=1;OK\x1b\\"),
        ("\x1b[c", "\x1b[?62;4c"),
    ]);
}

fn start(sandbox: &Sandbox, environment: &str, options: &str) -> Pty {
    let mut words = vec!["env", "COLORTERM=truecolor"];
    words.extend(environment.split_whitespace());
    words.push(PROGRAM);
    words.extend(RUN.split(' ').chain(options.split_whitespace()));
    let mut pty = Pty::new(sandbox, &words);
    give_pictures(&mut pty);
    pty
}

fn pictured(pty: &Pty) -> usize {
    Display::after(&pty.received).characters_with_pictures()
}

/// Presses keys, and gives the window's pixels once they have changed from `before` and are still.
fn changed(pty: &mut Pty, keys: &str, before: &[Vec<Option<Rgb>>]) -> Vec<Vec<Option<Rgb>>> {
    let received = pty.received.len();
    pty.press(keys).wait_for("another picture", |pty| {
        pty.received.len() > received && Display::after(&pty.received).pixels() != before
    });
    let now = Display::after(&pty.await_stillness().received).pixels();
    assert!(now != before, "{keys:?} changed no picture");
    now
}

/// Sixel gives a colour in hundredths.
fn is_close(first: Rgb, second: Rgb, way: &str) -> bool {
    let most = if way.contains("sixel") { 1 } else { 0 };
    (0..3).all(|channel| first[channel].abs_diff(second[channel]) <= most)
}

#[test]
fn every_site_has_the_colour_of_the_export_and_is_square() {
    for way in WAYS {
        let sandbox = Sandbox::new();
        let mut pty = start(&sandbox, way, "--paused --seed 1");
        pty.expect("paused").press("g3\r").expect("MCS 3 of");
        // A uniform stiffness shows where the lattice lies.
        let stiffness = changed(&mut pty, "mw\t\t\t\t", &[]);
        let color = stiffness[4 * CHARACTER.1][50 * CHARACTER.0];
        let longest_run = |pixels: Vec<Option<Rgb>>| {
            let runs = pixels.chunk_by(|left, right| left == right);
            let longest = runs
                .filter(|run| run[0] == color)
                .max_by_key(|run| run.len());
            let longest = longest.unwrap();
            let start = pixels.windows(longest.len()).position(|run| run == longest);
            (start.unwrap(), longest.len())
        };
        // The cell's outline is far from this row and this column.
        let (left, width) = longest_run(stiffness[4 * CHARACTER.1].clone());
        let (top, height) = longest_run(stiffness.iter().map(|row| row[left + 9]).collect());
        assert!(
            width > 300 && width.abs_diff(height) <= 1,
            "{width} by {height}"
        );

        let mut shown = stiffness;
        for layer in ["cell", "adhesion size", "hydrostatic stress"] {
            shown = changed(&mut pty, "\t", &shown);
            pty.expect(layer).press("p");
            pty.wait_for("the file", |_| sandbox.path("celltop-mcs-3.png").exists());
            pty.await_stillness();
            let export = Image::of_png(&sandbox.bytes("celltop-mcs-3.png"));
            sandbox.remove("celltop-mcs-3.png");
            let mut colors = std::collections::HashSet::new();
            for site in 0..LATTICE_SIDE * LATTICE_SIDE {
                let [x, y] = [site % LATTICE_SIDE, site / LATTICE_SIDE];
                // The export's panel starts at pixel 24, 68, and gives a site 9 pixels.
                let expected = export.at(24 + 9 * x + 4, 68 + 9 * y + 4);
                let middle = |site: usize| (2 * site + 1) * width / (2 * LATTICE_SIDE);
                let seen = shown[top + middle(y)][left + middle(x)].unwrap();
                assert!(is_close(seen, expected, way), "{way}: {layer} at {x}, {y}");
                colors.insert(seen);
            }
            assert!(colors.len() >= if layer == "cell" { 2 } else { 20 });
        }
    }
}

#[test]
fn keys_dialogs_and_resizing_leave_the_picture_that_a_fresh_start_would_send() {
    for way in WAYS {
        let sandbox = Sandbox::new();
        let mut pty = start(&sandbox, way, "--paused --seed 1");
        pty.expect("paused").press("g30\r").expect("MCS 30 of");
        let mut shown = changed(&mut pty, "\t", &[]);
        for keys in ["z", "\x1b[C", "i", "\x1b[B", "?", "x", "b", "v", "V", "m"] {
            shown = changed(&mut pty, keys, &shown);
        }
        // While paused, nothing is sent.
        assert_eq!(pty.listen(Duration::from_millis(500)), 0);
        changed(&mut pty, "\x0c", &[]);
        pty.wait_for("the same picture", |pty| {
            Display::after(&pty.received).pixels() == shown
        });

        let size = |cols, rows| PtySize {
            cols,
            rows,
            ..PtySize::default()
        };
        pty.master.resize(size(70, 20)).unwrap();
        // On a busy machine the picture can follow its text after a pause.
        pty.wait_for("a picture within the smaller window", |pty| {
            let below = Display::after(&pty.received).pixels()[20 * CHARACTER.1..].concat();
            pictured(pty) > 400 && below.iter().all(Option::is_none)
        });

        pty.press("\x10")
            .wait_for("characters", |pty| pictured(pty) == 0);
        pty.press("\x10")
            .wait_for("pictures", |pty| pictured(pty) > 400);
        let display = Display::after(&pty.press("q").exits(0).received);
        assert!(!display.holds_pictures() && display.characters_with_pictures() == 0);
    }
}

#[test]
fn no_picture_outlasts_a_signal_or_shows_while_suspended() {
    let sandbox = Sandbox::new();
    for fatal in [Signal::TERM, Signal::QUIT] {
        let mut pty = start(&sandbox, WAYS[0], "--paused --no-save");
        pty.wait_for("pictures", |pty| pictured(pty) > 400)
            .await_stillness();
        signal(pty.child.process_id().unwrap(), fatal);
        pty.wait_for("the shell's screen", |pty| {
            !pty.terminal.screen().alternate_screen()
        });
        assert!(!Display::after(&pty.received).holds_pictures());
    }

    let mut pty = Pty::new(&sandbox, &["bash", "--norc", "-i"]);
    give_pictures(&mut pty);
    pty.expect("prompt>")
        .press(&format!("{PROGRAM} {RUN} --paused --graphics kitty\r"))
        .wait_for("pictures", |pty| pictured(pty) > 400);
    pty.press("\x1a").expect("Stopped");
    assert!(!Display::after(&pty.received).holds_pictures());
    pty.press("fg\r")
        .wait_for("pictures", |pty| pictured(pty) > 400);
    pty.press("q").expect("celltop resume");
}

#[test]
fn pictures_keep_to_a_thin_links_budget_and_a_key_overtakes_them() {
    let sandbox = Sandbox::new();
    let mut pty = start(&sandbox, WAYS[1], "--low-bandwidth --no-save");
    pty.wait_for("pictures", |pty| pictured(pty) > 0);
    pty.listen(Duration::from_secs(1));
    // A slow machine can only send less.
    let began = Instant::now();
    let sent = pty.listen(Duration::from_secs(4));
    assert!(sent > 0 && (sent as f64) < 8000.0 * began.elapsed().as_secs_f64());

    // The redrawn pictures take tens of kilobytes, and the prompt is drawn ahead of most of them.
    pty.press(" ").expect("paused").press("\x0c");
    pty.wait_for("a cleared screen", |pty| pictured(pty) < 200);
    let before = pty.received.len();
    pty.press("g").expect("go to step");
    let waited = pty.received.len() - before;
    pty.wait_for("the pictures", |pty| {
        pty.received.len() > before + 5 * waited
    });
}

#[test]
fn nothing_is_asked_or_sent_unless_the_user_and_the_terminal_both_agree() {
    let sandbox = Sandbox::new();
    let has = |pty: &Pty, start: &str| String::from_utf8_lossy(&pty.received).contains(start);
    let mut pty = start(&sandbox, WAYS[0], "--paused --no-save --graphics off");
    pty.expect("hydrostatic stress").await_stillness();
    assert!(!has(&pty, "\x1b_") && !has(&pty, "\x1bP") && !has(&pty, "\x1b[c"));
    pty.press("\x10")
        .wait_for("pictures", |pty| pictured(pty) > 400);

    for (way, remedy) in WAYS.into_iter().zip([
        "has no pictures",
        "has no sixel",
        "allow-passthrough on",
        "tmux 3.4",
    ]) {
        let mut pty = start(&sandbox, way, "--paused --no-save");
        pty.replies.truncate(1);
        pty.replies.push(("\x1b[c", "\x1b[?1;2c"));
        pty.expect(remedy).expect("▀").press("q").exits(0);
        assert!(!has(&pty, "a=T") && !has(&pty, "\x1bP0;1q"));
    }
}
