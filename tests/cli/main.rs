//! The real binary, used as a person or a script would use it.

mod attach;
mod bystanders;
mod cluster;
mod ensembles;
mod export;
mod headless;
mod import;
mod monitor;
mod pty;
mod recovery;
mod resume;
mod sandbox;
mod sweep;
