//! Cuts a screen's real pictures into patches, and keeps track of which the terminal has.
//!
//! A patch is a rectangle of characters that no dialog covers. It is small enough to cross the link in
//! about a tenth of a second, so the answer to a key can go between two patches.

use std::collections::{HashMap, HashSet};
use std::time::Instant;

use crossterm::cursor::{MoveTo, RestorePosition, SavePosition};
use crossterm::queue;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;

use super::negotiation::TMUX_REDRAW;
use super::{Indexed, Protocol, kitty, sixel};
use crate::export::picture::palette;
use crate::math::grid::{Grid, Rect};
use crate::tui::screen::{MARK, Picture};

/// How long a key may have to wait for the patches that went before it.
const PORTION_S: f64 = 0.1;
/// A character of a detailed map takes about so many bytes as sixels, and fewer as a PNG.
const BYTES_PER_CHARACTER: f64 = 60.0;
/// xterm drops a picture that is wider or higher, and under tmux it cannot always be asked.
const LARGEST_PATCH_PIXELS: i32 = 1000;

struct Patch {
    area: Area,
    inks: Grid<u8>,
    checksum: u32,
}

/// What is known of a patch that the terminal has.
struct Shown {
    checksum: u32,
    /// Says which of kitty's ids it has.
    slot: u32,
    /// So many patches had been sent before it.
    turn: u64,
}

pub struct PicturePainter {
    pub protocol: Protocol,
    palette: Vec<[u8; 3]>,
    shown: HashMap<Area, Shown>,
    /// The last of these is sent first.
    unsent: Vec<Patch>,
    turns: u64,
    cleared_at: Instant,
}

impl PicturePainter {
    /// The screen has just been cleared.
    pub fn new(protocol: Protocol) -> Self {
        Self {
            protocol,
            palette: palette(),
            shown: HashMap::new(),
            unsent: Vec::new(),
            turns: 0,
            cleared_at: Instant::now(),
        }
    }

    pub fn has_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// Whether the screen must be cleared before this text is painted. tmux would otherwise draw its
    /// copies of old sixel pictures over the text.
    pub fn needs_clearing(&self, buffer: &Buffer) -> bool {
        let is_text = |at| buffer.cell(at).is_some_and(|cell| cell.symbol() != MARK);
        self.protocol == (Protocol::Sixel { under_tmux: true })
            && self
                .shown
                .keys()
                .flat_map(|area| area.positions())
                .any(is_text)
    }

    /// Takes a screen's pictures in place of any that are unsent. Returns the bytes that remove the
    /// patches which have lost their place.
    pub fn plan(&mut self, buffer: &Buffer, pictures: &[Picture], bytes_per_s: f64) -> Vec<u8> {
        let mut patches = Vec::new();
        for picture in pictures {
            patches.extend(self.cut(picture, buffer, bytes_per_s));
        }

        // tmux drops what a hidden pane passes on, and keeps only its last few sixel pictures to redraw
        // with. So under it, a change to any patch counts as a change to all.
        if let Protocol::Kitty { under_tmux: true } | Protocol::Sixel { under_tmux: true } =
            self.protocol
        {
            let checksums: Vec<u32> = patches.iter().map(|patch| patch.checksum).collect();
            let of_all = crc32fast::hash(bytemuck::cast_slice(&checksums));
            for patch in &mut patches {
                patch.checksum = of_all;
            }
        }

        let places: HashSet<Area> = patches.iter().map(|patch| patch.area).collect();
        let mut bytes = Vec::new();
        for (_, gone) in self.shown.extract_if(|area, _| !places.contains(area)) {
            // Text wipes out sixels, but not kitty's pictures.
            if let Protocol::Kitty { under_tmux } = self.protocol {
                bytes.extend(kitty::delete(gone.slot, under_tmux));
            }
        }

        let shown = |patch: &Patch| self.shown.get(&patch.area);
        patches.retain(|patch| shown(patch).is_none_or(|shown| shown.checksum != patch.checksum));
        // The stalest go first, so that a key which is held down starves none.
        patches.sort_by_key(|patch| shown(patch).map(|shown| shown.turn));
        patches.reverse();
        self.unsent = patches;
        bytes
    }

    /// Returns the next patches: one, or as many as make a portion of the link's time.
    pub fn next_portion(&mut self, bytes_per_s: f64) -> Vec<u8> {
        let mut bytes = Vec::new();
        let is_passed_on = self.protocol == (Protocol::Kitty { under_tmux: true });
        if is_passed_on && self.cleared_at.elapsed() < TMUX_REDRAW {
            return bytes;
        }
        let mut last_length = 0;
        while (bytes.len() + last_length) as f64 <= PORTION_S * bytes_per_s
            && let Some(patch) = self.unsent.pop()
        {
            let before = bytes.len();
            self.encode(&patch, &mut bytes);
            last_length = bytes.len() - before;
        }
        bytes
    }

    fn encode(&mut self, patch: &Patch, bytes: &mut Vec<u8>) {
        let Patch { area, inks, .. } = patch;
        // kitty drops a picture as soon as another with its id begins to arrive, which would blink on
        // a slow link. Under tmux the id is in the text, and stays.
        let last_slot = self.shown.get(area).map(|shown| shown.slot);
        let is_placed = self.protocol == (Protocol::Kitty { under_tmux: false });
        let slot = match last_slot {
            Some(slot) if !is_placed => slot,
            _ => self.free_slot(),
        };
        // Saving the cursor also saves the text painter's pen.
        let _ = queue!(bytes, SavePosition, MoveTo(area.x, area.y));
        let mut pixels = inks.rect();
        // tmux pads a last band that is short, and the picture would then spill into the next row.
        if self.protocol == (Protocol::Sixel { under_tmux: true }) {
            pixels.height -= pixels.height % sixel::BAND_ROWS;
        }
        let picture = Indexed::of(inks, pixels, &self.palette);
        bytes.extend(match self.protocol {
            Protocol::Kitty { under_tmux } => {
                kitty::show(&picture, area.as_size(), slot, under_tmux)
            }
            Protocol::Sixel { .. } => sixel::show(&picture),
        });
        let _ = queue!(bytes, RestorePosition);
        if is_placed && let Some(last_slot) = last_slot {
            bytes.extend(kitty::delete(last_slot, false));
        }

        let shown = Shown {
            checksum: patch.checksum,
            slot,
            turn: self.turns,
        };
        self.shown.insert(*area, shown);
        self.turns += 1;
    }

    fn free_slot(&self) -> u32 {
        let taken: HashSet<u32> = self.shown.values().map(|shown| shown.slot).collect();
        (0..u32::MAX)
            .find(|slot| !taken.contains(slot))
            .unwrap_or(0)
    }

    /// Returns the width and height, in characters, of the tiles in which a picture is sent.
    fn tile_size(&self, picture: &Picture, bytes_per_s: f64) -> (u16, u16) {
        let characters = (PORTION_S * bytes_per_s / BYTES_PER_CHARACTER).max(1.0) as u16;
        let pixels = picture.character_pixels;
        let most_columns = (LARGEST_PATCH_PIXELS / pixels.0) as u16;
        // Six rows are a whole number of sixel bands, so tiles of such a height meet.
        let most_rows = (LARGEST_PATCH_PIXELS / pixels.1 / 6 * 6) as u16;
        let whole = picture.area.width;
        let width = whole.div_ceil(whole.div_ceil(characters.min(most_columns)));
        match self.protocol {
            Protocol::Sixel { under_tmux: true } => (most_columns, most_rows),
            Protocol::Kitty { under_tmux: true } => (width, 1),
            _ => (width, most_rows.min(characters / width)),
        }
    }

    fn cut(&self, picture: &Picture, buffer: &Buffer, bytes_per_s: f64) -> Vec<Patch> {
        let whole = picture.area;
        let mut patches = Vec::new();
        if whole.is_empty() {
            return patches;
        }
        let (width, height) = self.tile_size(picture, bytes_per_s);
        for y in (whole.y..whole.bottom()).step_by(height.into()) {
            for x in (whole.x..whole.right()).step_by(width.into()) {
                let tile = Area::new(x, y, width, height).intersection(whole);
                for area in uncovered(tile, buffer) {
                    let inks = part_of(picture, area);
                    let checksum = crc32fast::hash(inks.values());
                    patches.push(Patch {
                        area,
                        inks,
                        checksum,
                    });
                }
            }
        }
        patches
    }
}

/// Returns rectangles that make up those characters of the tile that are still a picture's.
fn uncovered(tile: Area, buffer: &Buffer) -> Vec<Area> {
    let mut areas: Vec<Area> = Vec::new();
    for y in tile.y..tile.bottom() {
        let is_marked = |x: u16| buffer[(x, y)].symbol() == MARK;
        let marked: Vec<u16> = (tile.x..tile.right()).filter(|&x| is_marked(x)).collect();
        for run in marked.chunk_by(|left, right| left + 1 == *right) {
            let row = Area::new(run[0], y, run.len() as u16, 1);
            let is_just_above =
                |area: &&mut Area| (area.x, area.width, area.bottom()) == (row.x, row.width, y);
            match areas.iter_mut().find(is_just_above) {
                Some(above) => above.height += 1,
                None => areas.push(row),
            }
        }
    }
    areas
}

/// Copies the pixels of some of a picture's characters.
fn part_of(picture: &Picture, area: Area) -> Grid<u8> {
    let inks = picture.canvas.inks();
    let (character_width, character_height) = picture.character_pixels;
    let pixels = Rect {
        x: i32::from(area.x - picture.area.x) * character_width,
        y: i32::from(area.y - picture.area.y) * character_height,
        width: i32::from(area.width) * character_width,
        height: i32::from(area.height) * character_height,
    };
    let mut part = Grid::new(pixels);
    part.paste(inks, pixels);
    part
}
