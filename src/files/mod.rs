//! File operations that stay right under a kill, over quota, and on a shared filesystem.
//!
//! `read` never takes an I/O error for absence, so nothing calls `Path::exists`. `write` makes whole
//! files and growing ones, and `record` is the form of every binary one.

mod read;
pub mod record;
mod write;

pub use read::*;
pub use write::{
    Appender, Outputs, check_own, close, is_own, is_unique_word, send_to_server, unique_word, *,
};
