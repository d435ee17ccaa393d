//! All that opens what earlier releases stored, in formats 1 to 3. It runs only when such a run, sweep,
//! fit or pickle is opened, and turns that into today's types.
//!
//! `records` reads the binary files, `inputs` the copies of masks and maps, and `settings` gives a
//! configuration the defaults of its release. A stored run goes on with the values that it began with,
//! right or wrong, so what these return must never change.

mod format_1;
mod format_3;
pub mod inputs;
pub mod records;
pub mod settings;
