//! Tests that check the choice of a protocol, and how pictures are cut up. `tests/cli/pictures`
//! decodes what the program sends.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::widgets::{Clear, Widget};

use super::*;
use crate::math::grid::Rect;
use crate::tui::appearance::{Graphics, Multiplexer};
use crate::tui::screen::Picture;
use crate::tui::terminal::parser::{Input, Parser};

const KITTY: &str = "\x1b[6;21;9t\x1bP>|kitty(0.41.1)\x1b\\\x1b_Gi=7;OK\x1b\\\x1b[?62;c";
const WEZTERM: &str = "\x1b_Gi=7;OK\x1b\\\x1b[?65;4;6;18;22c";
const XTERM: &str = "\x1b[?1;0;256S\x1b[?63;1;2;4;6;9;15;22c";
const XTERM_OF_16_COLORS: &str = "\x1b[?1;0;16S\x1b[?63;1;2;4;6c";
const WITHOUT_PICTURES: &str = "\x1b[?1;2c";

fn after(answers: &str, chosen: Graphics, multiplexer: Option<Multiplexer>) -> Negotiation {
    let mut negotiation = Negotiation::new(chosen, multiplexer);
    negotiation.switch(Agreement::default());
    for input in Parser::default().feed(answers.as_bytes()) {
        let Input::Ability(ability) = input else {
            panic!("{input:?}");
        };
        negotiation.hear(ability);
    }
    negotiation
}

#[test]
fn the_answers_choose_a_protocol_or_a_remedy() {
    use Graphics::Kitty;
    use Graphics::Off;
    use Graphics::Sixel;
    let tmux = Some(Multiplexer::Tmux);
    for (answers, chosen, multiplexer, expected) in [
        (KITTY, Kitty, None, "Ok(Kitty { under_tmux: false"),
        (KITTY, Off, tmux, "Ok(Kitty { under_tmux: true"),
        (WEZTERM, Kitty, None, "Ok(Kitty { under_tmux: false"),
        (WEZTERM, Kitty, tmux, "only kitty and Ghostty"),
        (XTERM, Off, None, "Ok(Sixel { under_tmux: false"),
        (XTERM, Sixel, tmux, "Ok(Sixel { under_tmux: true"),
        (XTERM, Kitty, None, "give --graphics sixel"),
        (XTERM, Off, tmux, "allow-passthrough on"),
        (XTERM_OF_16_COLORS, Sixel, None, "numColorRegisters"),
        (WITHOUT_PICTURES, Sixel, None, "has no sixel"),
        (WITHOUT_PICTURES, Sixel, tmux, "--enable-sixel"),
        // The terminal behind tmux answers too.
        (&[WITHOUT_PICTURES, XTERM].concat(), Sixel, tmux, "--enable"),
        (&[XTERM, WITHOUT_PICTURES].concat(), Sixel, tmux, "--enable"),
        (WITHOUT_PICTURES, Off, None, "has no pictures"),
        ("", Kitty, Some(Multiplexer::Screen), "GNU screen"),
        ("", Kitty, tmux, "allow-passthrough on"),
        ("", Sixel, None, "Ok(Sixel"),
        ("", Off, None, "does not answer"),
    ] {
        let outcome = format!("{:?}", after(answers, chosen, multiplexer).protocol(true));
        assert!(outcome.contains(expected), "{answers:?}: {outcome}");
    }
    assert_eq!(after("", Sixel, None).protocol(false), Err(None));
    assert_eq!(after(XTERM, Kitty, tmux).protocol(false), Err(None));
}

#[test]
fn a_characters_size_is_told_or_measured_or_else_said_to_be_assumed() {
    for (answers, by_window_size, expected, is_noted) in [
        (KITTY, (10, 22), (9, 21), false),
        (XTERM, (6, 13), (6, 13), false),
        (XTERM, (0, 0), (10, 20), true),
        (XTERM, (800, 2700), (10, 20), true),
    ] {
        let agreement = after(answers, Graphics::Off, None).agreement(by_window_size);
        assert_eq!(agreement.pictures.unwrap().1, expected);
        assert_eq!(agreement.note.is_some(), is_noted);
    }
}

#[test]
fn only_what_has_changed_is_sent_again_and_in_small_portions() {
    const BYTES_PER_S: f64 = 7000.0;
    let mut buffer = Buffer::empty(Area::new(0, 0, 80, 24));
    let mut pictures = [Picture::placed(
        Area::new(1, 1, 60, 20),
        (8, 16),
        &mut buffer,
    )];
    let mut painter = PicturePainter::new(Protocol::Sixel { under_tmux: false });
    let mut send = |buffer: &Buffer, pictures: &[Picture]| {
        painter.plan(buffer, pictures, BYTES_PER_S);
        let mut sent = Vec::new();
        while painter.has_unsent() {
            let portion = painter.next_portion(BYTES_PER_S);
            assert!(portion.len() as f64 <= BYTES_PER_S / 9.0);
            sent.extend(portion);
        }
        sent.windows(2).filter(|bytes| bytes == b"\x1bP").count()
    };
    assert_eq!(send(&buffer, &pictures), 6 * 20);
    assert_eq!(send(&buffer, &pictures), 0);
    pictures[0].canvas.fill(Rect::sized(1, 1), 9);
    assert_eq!(send(&buffer, &pictures), 1);

    // A dialog in the middle of two tiles leaves a patch on either side of it.
    let uncovered = buffer.clone();
    Clear.render(Area::new(4, 5, 3, 2), &mut buffer);
    assert_eq!(send(&buffer, &pictures), 4);
    assert_eq!(send(&uncovered, &pictures), 2);
}

#[test]
fn a_large_sixel_map_goes_whole_in_pieces_that_xterm_takes() {
    for under_tmux in [false, true] {
        let area = Area::new(0, 0, 150, 60);
        let mut buffer = Buffer::empty(area);
        let pictures = [Picture::placed(area, (10, 22), &mut buffer)];
        let mut painter = PicturePainter::new(Protocol::Sixel { under_tmux });
        painter.plan(&buffer, &pictures, 1e6);
        let sent = String::from_utf8(painter.next_portion(f64::MAX)).unwrap();
        let mut pixels = 0;
        for piece in sent.split("q\"1;1;").skip(1) {
            let mut numbers = piece.split([';', '#']).map(str::parse::<u32>);
            let width = numbers.next().unwrap().unwrap();
            let height = numbers.next().unwrap().unwrap();
            assert!(width <= 1000 && height <= 1000, "{width} by {height}");
            pixels += width * height;
        }
        assert_eq!(pixels, 1500 * 1320);
    }
}
