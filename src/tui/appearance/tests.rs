//! Tests that check which colours a terminal is trusted with, and the ramps among 256 colours.

use super::*;

const PLAIN: Appearance = Appearance::plain(false);

#[test]
fn the_terminal_is_believed_only_as_far_as_it_claims() {
    let appearance = |variables: &str| {
        let value = |name: &str| {
            variables
                .split(' ')
                .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
                .map(str::to_owned)
        };
        let appearance = Appearance::detect(Colors::Auto, false, false, value);
        (
            appearance.colors,
            appearance.ascii,
            appearance.bytes_per_s() <= 50e3,
        )
    };
    assert_eq!(
        appearance("TERM=xterm-256color LANG=en_GB.UTF-8"),
        (Colors::Indexed, false, true)
    );
    assert_eq!(
        appearance("TERM=xterm COLORTERM=truecolor LC_CTYPE=C.utf8"),
        (Colors::Truecolor, false, false)
    );
    assert_eq!(
        appearance("TERM=xterm COLORTERM=truecolor SSH_TTY=/dev/pts/1"),
        (Colors::Truecolor, true, true)
    );
    assert_eq!(
        appearance("TERM=linux LANG=de_DE.UTF-8 LC_ALL=C"),
        (Colors::Basic, true, true)
    );
    assert_eq!(
        appearance("TERM=xterm COLORTERM=truecolor NO_COLOR=1").0,
        Colors::None
    );
    // GNU screen inherits `COLORTERM`, and may run inside tmux or before an SSH hop.
    for (variables, expected) in [
        ("TERM=screen.xterm-256color STY=1.pts", Colors::Indexed),
        ("TERM=xterm-256color STY=1.pts", Colors::Indexed),
        ("TERM=screen STY=1.pts TMUX=yes", Colors::Basic),
        ("TERM=screen-256color", Colors::Indexed),
        ("TERM=screen-256color TMUX=yes", Colors::Truecolor),
        ("TERM=tmux-256color", Colors::Truecolor),
    ] {
        let (colors, ..) = appearance(&format!("{variables} COLORTERM=truecolor"));
        assert_eq!(colors, expected, "{variables}");
    }
}

#[test]
fn the_256_colour_ramps_grow_lighter_toward_their_light_end() {
    let indexed = Appearance {
        colors: Colors::Indexed,
        ..PLAIN
    };
    let lightness = |ramp, level: i32| match indexed.ramp(ramp, f64::from(level) / 40.0) {
        Color::Indexed(grey @ 232..) => f64::from(grey),
        Color::Indexed(index) => [(36, 0.2126), (6, 0.7152), (1, 0.0722)]
            .map(|(place, weight)| {
                weight
                    * [0.0, 95.0, 135.0, 175.0, 215.0, 255.0][usize::from((index - 16) / place % 6)]
            })
            .iter()
            .sum(),
        other => panic!("{other}"),
    };
    for ramp in [Ramp::Viridis, Ramp::Magma, Ramp::Cividis] {
        assert!(
            (0..=40).map(|level| lightness(ramp, level)).is_sorted(),
            "{ramp:?}"
        );
    }
    assert!(
        (0..=16)
            .rev()
            .map(|level| lightness(Ramp::BlueRed, level))
            .is_sorted()
    );
    assert!(
        (24..=40)
            .map(|level| lightness(Ramp::BlueRed, level))
            .is_sorted()
    );
    for colors in [Colors::Truecolor, Colors::Indexed, Colors::Basic] {
        assert_eq!(
            Appearance { colors, ..PLAIN }.ramp(Ramp::BlueRed, 0.5),
            Color::Reset
        );
    }
}

/// The counts are those of `max_colors` in the terminfo database.
#[test]
fn common_terminals_get_the_colours_that_terminfo_gives_them() {
    for (expected, terms) in [
        (
            Colors::None,
            "vt52 vt100 vt220 vt420 xterm-mono linux-m ansi-m",
        ),
        (
            Colors::Basic,
            "xterm xterm-16color vte gnome konsole linux screen tmux rxvt putty ansi",
        ),
        (
            Colors::Indexed,
            "vte-256color xterm-256color screen.xterm-256color tmux-256color st-256color kitty alacritty \
             foot mintty iterm2 nsterm vscode",
        ),
        (
            Colors::Truecolor,
            "vte-direct xterm-direct xterm-direct256 tmux-direct",
        ),
    ] {
        for term in terms.split(' ') {
            let value = |name: &str| String::from(if name == "TERM" { term } else { "" });
            assert_eq!(Colors::detect(value), expected, "{term}");
        }
    }
    let vte = |name: &str| String::from(if name == "TERM" { "vte-256color" } else { "" });
    assert_eq!(Blocks::detect(vte), Blocks::Quadrants);
}

#[test]
fn the_signed_ramp_leaves_any_ground_in_even_steps_and_blue_tells_its_signs_apart() {
    for rgb in [[0; 3], [48, 10, 36], [0, 43, 54], [253, 246, 227], [255; 3]] {
        let ground = Ground::known(rgb);
        assert_eq!(ground.signed_rgb(0.0), rgb);
        for sign in [-1.0, 1.0] {
            let lightness = |value: f64| Ground::known(ground.signed_rgb(sign * value)).oklab().l;
            let step = (lightness(1.0) - lightness(0.0)) / 4.0;
            assert!(step.abs() > 0.11);
            for from in [0.0, 0.25, 0.5, 0.75] {
                assert!(
                    (lightness(from + 0.25) - lightness(from) - step).abs() < 0.015,
                    "{rgb:?}"
                );
            }
        }
        assert!(ground.signed_rgb(-0.5)[2] > ground.signed_rgb(0.5)[2] + 60);
    }
}
