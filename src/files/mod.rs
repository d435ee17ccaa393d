//! These file operations stay right under a kill, over quota, and on a shared filesystem.
//!
//! `read` looks and reads. It never takes an I/O error for absence, so nothing calls
//! `Path::exists`. `staged` writes whole files and `appender` growing ones, both with the calls in
//! `durable`. `outputs` adds the care that is needed among the user's own files.

mod appender;
mod durable;
mod outputs;
mod read;
pub mod record;
mod staged;
mod unique;

pub use appender::Appender;
pub use durable::{close, send_to_server};
pub use outputs::{Outputs, check_own, is_own};
pub use read::*;
pub use staged::*;
pub use unique::{is_unique_word, unique_word};
