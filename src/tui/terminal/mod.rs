//! The terminal. `session` is the loop that shows a screen. `device` takes the terminal over, reads
//! it and gives it back, `parser` makes keys of what is read, and `painter` makes bytes of what is
//! drawn. `graphics` does that for real pictures.

pub mod device;
mod graphics;
pub mod painter;
mod parser;
pub mod session;
#[cfg(test)]
mod tests;
