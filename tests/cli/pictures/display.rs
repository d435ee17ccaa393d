//! A `Display` is what a terminal with pictures would show after the bytes that it was sent. It follows
//! the two protocols' documents, and shares no code with the program.

use std::collections::HashMap;
use std::io::Cursor;

use base64::prelude::{BASE64_STANDARD, Engine};

/// A character's width and height in pixels. It is not twice as high as wide, nor whole sixels high.
pub const CHARACTER: (usize, usize) = (9, 22);
/// Stands in the text wherever a sixel picture is, until other text replaces it.
const SIXEL_MARK: &str = "¤";

pub type Rgb = [u8; 3];

pub struct Image {
    pub width: usize,
    pub pixels: Vec<Rgb>,
}

impl Image {
    pub fn of_png(bytes: &[u8]) -> Self {
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().unwrap();
        let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut rgb).unwrap().width as usize;
        let pixels = rgb.as_chunks().0.to_vec();
        Self { width, pixels }
    }

    fn of_sixels(text: &str) -> Self {
        let mut rest = text.strip_prefix("0;1q").unwrap();
        let mut image = Self {
            width: 0,
            pixels: Vec::new(),
        };
        let mut registers = HashMap::new();
        let mut color = [0; 3];
        let mut x = 0;
        let mut top = 0;
        let mut repeats = 1;
        while let Some(symbol) = rest.chars().next() {
            let after =
                rest[1..].trim_start_matches(|next: char| next.is_ascii_digit() || next == ';');
            let numbers: Vec<usize> = rest[1..rest.len() - after.len()]
                .split(';')
                .filter_map(|number| number.parse().ok())
                .collect();
            rest = after;
            match (symbol, &numbers[..]) {
                ('"', &[1, 1, width, height]) => {
                    image.width = width;
                    image.pixels = vec![[255, 0, 255]; width * height];
                }
                ('#', &[register, 2, red, green, blue]) => {
                    let rgb = [red, green, blue].map(|percent| ((percent * 255 + 50) / 100) as u8);
                    registers.insert(register, rgb);
                }
                ('#', [register]) => color = registers[register],
                ('!', &[count]) => repeats = count,
                ('$', []) => x = 0,
                ('-', []) => (x, top) = (0, top + 6),
                ('?'..='~', []) => {
                    for _ in 0..std::mem::replace(&mut repeats, 1) {
                        for row in (0..6).filter(|row| (symbol as u8 - 63) >> row & 1 == 1) {
                            image.pixels[(top + row) * image.width + x] = color;
                        }
                        x += 1;
                    }
                }
                other => panic!("{other:?} is no sixel"),
            }
        }
        image
    }

    pub fn at(&self, x: usize, y: usize) -> Rgb {
        self.pixels[y * self.width + x]
    }

    /// The characters that it covers from a corner, as rows and columns.
    fn characters(&self, (row, column): (u16, u16)) -> Vec<(u16, u16)> {
        let height = self.pixels.len() / self.width;
        // Under tmux, a sixel picture ends with its last whole band.
        let rows = height.div_ceil(CHARACTER.1);
        assert!(self.width.is_multiple_of(CHARACTER.0) && rows * CHARACTER.1 - height < 6);
        let columns = column..column + (self.width / CHARACTER.0) as u16;
        let rows = row..row + rows as u16;
        rows.flat_map(|row| columns.clone().map(move |column| (row, column)))
            .collect()
    }
}

pub struct Display {
    text: vt100::Parser,
    /// Every picture that was sent is kept, with the character of its top left corner.
    images: Vec<(Image, (u16, u16))>,
    /// These give the picture that each of kitty's ids has, and that each sixel mark stands for.
    by_id: HashMap<u32, usize>,
    by_mark: HashMap<(u16, u16), usize>,
    has_placeholders: bool,
    /// The keys and the data of a picture that has come only in part.
    begun: Option<(HashMap<String, String>, String)>,
}

impl Display {
    pub fn after(received: &[u8]) -> Self {
        let mut display = Self {
            text: vt100::Parser::new(30, 100, 0),
            images: Vec::new(),
            by_id: HashMap::new(),
            by_mark: HashMap::new(),
            has_placeholders: false,
            begun: None,
        };
        let received = String::from_utf8_lossy(received);
        // A frame ends with the status query. Until then, a picture may still lack its placeholders.
        let whole_frames = match received.rsplit_once("\x1b[5n") {
            Some((before, rest)) if rest.contains("a=T") => before,
            _ => &received,
        };
        let received = whole_frames
            .replace("\x1bPtmux;\x1b\x1b", "\x1b")
            .replace("\x1b\x1b\\\x1b\\", "\x1b\\");
        for part in received.split_inclusive("\x1b\\") {
            let whole = part.strip_suffix("\x1b\\");
            if let Some((text, command)) = whole.and_then(|part| part.split_once("\x1b_G")) {
                display.text.process(text.as_bytes());
                display.obey_kitty(command);
            } else if let Some((text, sixels)) = whole.and_then(|part| part.split_once("\x1bP")) {
                display.text.process(text.as_bytes());
                display.show_sixels(Image::of_sixels(sixels));
            } else {
                display.text.process(part.as_bytes());
            }
        }
        display
    }

    fn show_sixels(&mut self, image: Image) {
        let corner = self.text.screen().cursor_position();
        for (row, column) in image.characters(corner) {
            let mark = format!("\x1b[{};{}H{SIXEL_MARK}", row + 1, column + 1);
            self.text.process(mark.as_bytes());
            self.by_mark.insert((row, column), self.images.len());
        }
        self.images.push((image, corner));
    }

    fn obey_kitty(&mut self, command: &str) {
        let (keys, chunk) = command.split_once(';').unwrap();
        assert!(chunk.len() <= 4096);
        let (mut known, mut data) = self.begun.take().unwrap_or_default();
        for (key, value) in keys.split(',').filter_map(|pair| pair.split_once('=')) {
            known.insert(key.to_owned(), value.to_owned());
        }
        data += chunk;
        let value = |key: &str| known.get(key).map_or("", String::as_str);
        let number = |key: &str| value(key).parse::<u32>().unwrap();
        match (value("a"), value("d"), value("m")) {
            ("T", _, "1") => self.begun = Some((known, data)),
            ("T", ..) => {
                self.has_placeholders = value("U") == "1";
                self.by_id.insert(number("i"), self.images.len());
                let image = Image::of_png(&BASE64_STANDARD.decode(&data).unwrap());
                assert_eq!(number("c") as usize * CHARACTER.0, image.width);
                self.images
                    .push((image, self.text.screen().cursor_position()));
            }
            ("d", "I", _) => drop(self.by_id.remove(&number("i"))),
            ("d", "R", _) => self
                .by_id
                .retain(|id, _| !(number("x")..=number("y")).contains(id)),
            ("d", "A", _) => self.by_id.clear(),
            ("q", ..) => {}
            other => panic!("{other:?} is no command"),
        }
    }

    /// Whether kitty holds any picture, even an unseen one.
    pub fn holds_pictures(&self) -> bool {
        !self.by_id.is_empty()
    }

    /// Gives the picture that each character shows. None may lie over text, or over another.
    fn seen(&self) -> HashMap<(u16, u16), usize> {
        let screen = self.text.screen();
        let mut seen = self.by_mark.clone();
        seen.retain(|&(row, column), _| screen.cell(row, column).unwrap().contents() == SIXEL_MARK);
        for (&id, &index) in &self.by_id {
            let (image, corner) = &self.images[index];
            for (row, column) in image.characters(*corner) {
                let cell = screen.cell(row, column).unwrap();
                if self.has_placeholders {
                    // Only a colour among the 256 gets through every tmux unchanged.
                    let [_, 0, 0, color] = id.to_be_bytes() else {
                        panic!("no placeholder can name {id}");
                    };
                    assert!(cell.contents().starts_with('\u{10eeee}'));
                    assert_eq!(cell.fgcolor(), vt100::Color::Idx(color));
                } else {
                    assert_eq!(cell.contents().trim(), "", "at {row}, {column}");
                }
                assert_eq!(seen.insert((row, column), index), None);
            }
        }
        seen
    }

    /// Gives the whole window, where text is `None`.
    pub fn pixels(&self) -> Vec<Vec<Option<Rgb>>> {
        let mut pixels = vec![vec![None; 100 * CHARACTER.0]; 30 * CHARACTER.1];
        for ((row, column), index) in self.seen() {
            let (image, (top, left)) = &self.images[index];
            let corner_x = usize::from(*left) * CHARACTER.0;
            let corner_y = usize::from(*top) * CHARACTER.1;
            for place in 0..CHARACTER.0 * CHARACTER.1 {
                let x = usize::from(column) * CHARACTER.0 + place % CHARACTER.0;
                let y = usize::from(row) * CHARACTER.1 + place / CHARACTER.0;
                let offset = (y - corner_y) * image.width + x - corner_x;
                pixels[y][x] = image.pixels.get(offset).copied();
            }
        }
        pixels
    }

    pub fn characters_with_pictures(&self) -> usize {
        self.seen().len()
    }
}
