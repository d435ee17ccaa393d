//! Speaks kitty's graphics protocol: <https://sw.kovidgoyal.net/kitty/graphics-protocol/>.
//!
//! A picture is placed at the cursor. tmux would not know of it there, and would leave it over other
//! windows. So under tmux it is shown by placeholder characters, which tmux moves and hides as text.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use ratatui::layout::Size;

use super::{Indexed, past_tmux};

/// The protocol allows a command this much data.
const CHUNK_BYTES: usize = 4096;
const PLACEHOLDER: &str = "\u{10eeee}";
/// The code points by which the protocol counts from 0 to 255. After a placeholder, three such
/// accents give its row, its column and the top byte of its picture's id.
const ACCENTS: &str = "\
    305 30d 30e 310 312 33d 33e 33f 346 34a 34b 34c 350 351 352 357 35b 363 364 365 366 367 368 \
    369 36a 36b 36c 36d 36e 36f 483 484 485 486 487 592 593 594 595 597 598 599 59c 59d 59e 59f \
    5a0 5a1 5a8 5a9 5ab 5ac 5af 5c4 610 611 612 613 614 615 616 617 657 658 659 65a 65b 65d 65e \
    6d6 6d7 6d8 6d9 6da 6db 6dc 6df 6e0 6e1 6e2 6e4 6e7 6e8 6eb 6ec 730 732 733 735 736 73a 73d \
    73f 740 741 743 745 747 749 74a 7eb 7ec 7ed 7ee 7ef 7f0 7f1 7f3 816 817 818 819 81b 81c 81d \
    81e 81f 820 821 822 823 825 826 827 829 82a 82b 82c 82d 951 953 954 f82 f83 f86 f87 135d 135e \
    135f 17dd 193a 1a17 1a75 1a76 1a77 1a78 1a79 1a7a 1a7b 1a7c 1b6b 1b6d 1b6e 1b6f 1b70 1b71 1b72 \
    1b73 1cd0 1cd1 1cd2 1cda 1cdb 1ce0 1dc0 1dc1 1dc3 1dc4 1dc5 1dc6 1dc7 1dc8 1dc9 1dcb 1dcc 1dd1 \
    1dd2 1dd3 1dd4 1dd5 1dd6 1dd7 1dd8 1dd9 1dda 1ddb 1ddc 1ddd 1dde 1ddf 1de0 1de1 1de2 1de3 1de4 \
    1de5 1de6 1dfe 20d0 20d1 20d4 20d5 20d6 20d7 20db 20dc 20e1 20e7 20e9 20f0 2cef 2cf0 2cf1 2de0 \
    2de1 2de2 2de3 2de4 2de5 2de6 2de7 2de8 2de9 2dea 2deb 2dec 2ded 2dee 2def 2df0 2df1 2df2 2df3 \
    2df4 2df5 2df6 2df7 2df8 2df9 2dfa 2dfb 2dfc 2dfd 2dfe 2dff a66f a67c a67d a6f0 a6f1 a8e0 a8e1 \
    a8e2 a8e3 a8e4 a8e5";
/// The 256 colours but for the first 16, which tmux may write otherwise.
const COLORS: u32 = 240;

/// A placeholder gives the id's low bytes as its colour. That is one of the 256, since tmux may round
/// any other. The process's number in the top byte keeps apart the pictures of two panes.
fn id(slot: u32) -> u32 {
    let top = (std::process::id() + slot / COLORS) as u8;
    u32::from_be_bytes([top, 0, 0, (16 + slot % COLORS) as u8])
}

fn accent(number: u8) -> Option<char> {
    let digits = ACCENTS.split(' ').nth(number.into())?;
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

fn command(keys: &str, data: &[u8], under_tmux: bool) -> Vec<u8> {
    let bytes = [b"\x1b_G", keys.as_bytes(), b";", data, b"\x1b\\"].concat();
    if under_tmux { past_tmux(&bytes) } else { bytes }
}

/// Asks whether one black pixel could be shown. A kitty too old for placeholders ignores the `U`.
pub fn query(under_tmux: bool) -> Vec<u8> {
    let placeholders = if under_tmux { ",U=1" } else { "" };
    let keys = format!("a=q,i={},f=24,s=1,v=1{placeholders}", id(0));
    command(&keys, b"AAAA", under_tmux)
}

pub fn delete(slot: u32, under_tmux: bool) -> Vec<u8> {
    command(&format!("a=d,d=I,i={},q=2", id(slot)), b"", under_tmux)
}

/// Under tmux it spares the ids that may be another pane's. kitty frees those when it needs room.
pub fn delete_all(under_tmux: bool) -> Vec<u8> {
    let which = if under_tmux {
        format!("R,x={},y={}", id(0), id(COLORS - 1))
    } else {
        "A".to_owned()
    };
    command(&format!("a=d,d={which},q=2"), b"", under_tmux)
}

/// Shows a picture over `size` characters from the cursor, in place of the slot's last. Under tmux it
/// must be one row high.
pub fn show(picture: &Indexed, size: Size, slot: u32, under_tmux: bool) -> Vec<u8> {
    // `q=2` asks for no answer, and `C=1` keeps the cursor still.
    let placement = if under_tmux { "U=1" } else { "C=1" };
    let Size { width, height } = size;
    let mut keys = format!("a=T,i={},f=100,c={width},r={height},{placement},", id(slot));
    let data = BASE64_STANDARD.encode(png(picture).unwrap_or_default());
    let mut chunks = data.as_bytes().chunks(CHUNK_BYTES).peekable();
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.next() {
        let has_more = u8::from(chunks.peek().is_some());
        bytes.extend(command(
            &format!("{keys}q=2,m={has_more}"),
            chunk,
            under_tmux,
        ));
        keys.clear();
    }
    if under_tmux {
        let [top, .., color] = id(slot).to_be_bytes();
        // The placeholders after the first count on from it.
        let accents: String = [0, 0, top].into_iter().filter_map(accent).collect();
        let rest = PLACEHOLDER.repeat(usize::from(width) - 1);
        let _ = write!(bytes, "\x1b[0;38;5;{color}m{PLACEHOLDER}{accents}{rest}");
    }
    bytes
}

fn png(picture: &Indexed) -> Result<Vec<u8>, png::EncodingError> {
    let rect = picture.pixels.rect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, rect.width as u32, rect.height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(picture.colors.as_flattened());
    // Most rows repeat the one above.
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(picture.pixels.values())?;
    writer.finish()?;
    Ok(bytes)
}
