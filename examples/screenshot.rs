//! Photographs the real monitor: runs it in a pseudo-terminal, and prints the screen as SVG.
//!
//! ```text
//! screenshot COLUMNSxROWS [KEYS | @TEXT_TO_WAIT_FOR]... -- PROGRAM [ARGUMENT]...
//! ```

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use portable_pty::{CommandBuilder, PtySize, native_pty_system};
use ratatui::symbols::braille::BRAILLE;
use ratatui::symbols::pixel::{QUADRANTS, SEXTANTS};

/// A character's width; it is twice as tall.
const UNIT: usize = 8;
const PATIENCE: Duration = Duration::from_secs(120);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let usage = "usage: screenshot COLUMNSxROWS [KEYS | @TEXT]... -- PROGRAM [ARGUMENT]...";
    let (script, program) = arguments.split_at(
        arguments
            .iter()
            .position(|word| word == "--")
            .ok_or(usage)?,
    );
    let (columns, rows) = script
        .first()
        .and_then(|size| size.split_once('x'))
        .ok_or(usage)?;
    let size = PtySize {
        cols: columns.parse()?,
        rows: rows.parse()?,
        ..PtySize::default()
    };

    let is_light = std::env::var_os("LIGHT").is_some();
    let pty = native_pty_system().openpty(size)?;
    let mut command = CommandBuilder::from_argv(program[1..].iter().map(Into::into).collect());
    command.cwd(std::env::current_dir()?);
    for (name, value) in [
        ("TERM", "xterm-256color"),
        ("COLORTERM", "truecolor"),
        ("LC_ALL", "C.UTF-8"),
        ("COLORFGBG", if is_light { "0;15" } else { "15;0" }),
    ] {
        command.env(name, value);
    }
    let mut child = pty.slave.spawn_command(command)?;
    let (mut output, mut keyboard) = (pty.master.try_clone_reader()?, pty.master.take_writer()?);
    let terminal = Arc::new(Mutex::new(vt100::Parser::new(size.rows, size.cols, 0)));
    let fed = terminal.clone();
    std::thread::spawn(move || {
        let mut bytes = [0; 1 << 16];
        while let (Ok(count @ 1..), Ok(mut terminal)) = (output.read(&mut bytes), fed.lock()) {
            terminal.process(&bytes[..count]);
        }
    });
    let screen = || {
        terminal
            .lock()
            .map(|terminal| terminal.screen().clone())
            .map_err(|error| error.to_string())
    };

    for step in &script[1..] {
        let (started, awaited) = (Instant::now(), step.strip_prefix('@'));
        if awaited.is_none() {
            keyboard.write_all(step.as_bytes())?;
        }
        while !screen()?.contents().contains(awaited.unwrap_or_default()) {
            if started.elapsed() > PATIENCE || child.try_wait()?.is_some() {
                return Err(format!("{step} never appeared on:\n{}", screen()?.contents()).into());
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        std::thread::sleep(Duration::from_millis(300));
    }
    print!("{}", svg(&screen()?, is_light));
    keyboard.write_all(b"\x03")?;
    child.wait()?;
    Ok(())
}

/// xterm's colours.
fn css(color: vt100::Color, default: &str) -> String {
    const BASIC: [&str; 16] = [
        "000", "c00", "0c0", "cc0", "00e", "c0c", "0cc", "eee", "777", "f00", "0f0", "ff0", "55f",
        "f0f", "0ff", "fff",
    ];
    let [red, green, blue] = match color {
        vt100::Color::Default => return default.to_owned(),
        vt100::Color::Idx(index @ ..16) => return format!("#{}", BASIC[usize::from(index)]),
        vt100::Color::Idx(index @ 232..) => [8 + 10 * (index - 232); 3],
        vt100::Color::Idx(index) => [36, 6, 1]
            .map(|place| [0, 95, 135, 175, 215, 255][usize::from((index - 16) / place % 6)]),
        vt100::Color::Rgb(red, green, blue) => [red, green, blue],
    };
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The left, top, width and height of each filled part of a block or braille character.
fn rectangles(glyph: char) -> Vec<[usize; 4]> {
    let dots = |table: &[char], rows: usize, inset: usize| {
        let bits = table.iter().position(|&other| other == glyph)?;
        let top = |row: usize| 2 * UNIT * row / rows;
        let dot = |at: usize| {
            [
                UNIT / 2 * (at % 2) + inset,
                top(at / 2) + inset,
                UNIT / 2 - 2 * inset,
                top(at / 2 + 1) - top(at / 2) - 2 * inset,
            ]
        };
        Some(
            (0..2 * rows)
                .filter(|at| bits >> at & 1 == 1)
                .map(dot)
                .collect(),
        )
    };
    match glyph {
        '▀' => vec![[0, 0, UNIT, UNIT]],
        '▁'..='█' => {
            let top = ('█' as usize - glyph as usize) * UNIT / 4;
            vec![[0, top, UNIT, 2 * UNIT - top]]
        }
        _ => dots(&QUADRANTS, 2, 0)
            .or(dots(&SEXTANTS, 3, 0))
            .or(dots(&BRAILLE, 4, 1))
            .unwrap_or_default(),
    }
}

/// Block characters become rectangles, so that the picture does not depend on the viewer's font.
fn svg(screen: &vt100::Screen, is_light: bool) -> String {
    let (ink, paper) = if is_light {
        ("#222", "#fff")
    } else {
        ("#ddd", "#16161c")
    };
    let (rows, columns) = screen.size();
    let mut grounds = std::collections::BTreeMap::<String, String>::new();
    let (mut blocks, mut text) = (
        std::collections::BTreeMap::<String, String>::new(),
        String::new(),
    );
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let Some(cell) = screen.cell(row, column) else {
            continue;
        };
        let (x, y) = (UNIT * usize::from(column), 2 * UNIT * usize::from(row));
        let colors = (css(cell.fgcolor(), ink), css(cell.bgcolor(), paper));
        let (front, back) = if cell.inverse() {
            (colors.1, colors.0)
        } else {
            colors
        };
        let glyph = cell.contents().chars().next().unwrap_or(' ');
        if back != paper {
            *grounds.entry(back).or_default() += &format!("M{x} {y}h8v16h-8z");
        }
        let parts = rectangles(glyph);
        for [left, top, width, height] in &parts {
            *blocks.entry(front.clone()).or_default() +=
                &format!("M{} {}h{width}v{height}h-{width}z", x + left, y + top);
        }
        if parts.is_empty() && glyph != ' ' {
            let weight = if cell.bold() {
                " font-weight='bold'"
            } else {
                ""
            };
            text += &format!(
                "<text x='{x}' y='{}' fill='{front}'{weight}>&#{};</text>",
                y + 12,
                u32::from(glyph)
            );
        }
    }
    let paths: String = grounds
        .iter()
        .chain(&blocks)
        .map(|(color, path)| format!("<path fill='{color}' d='{path}'/>\n"))
        .collect();
    let (width, height) = (
        UNIT * usize::from(columns) + 16,
        2 * UNIT * usize::from(rows) + 16,
    );
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
            font-size='13.3' \
         font-family='DejaVu Sans Mono, Menlo, Consolas, monospace'>\n<rect width='100%' \
         height='100%' rx='8' fill='{paper}'/>\n\
         <g transform='translate(8 8)'><g shape-rendering='crispEdges'>\n{paths}</g>\n\
         {text}</g></svg>\n"
    )
}
