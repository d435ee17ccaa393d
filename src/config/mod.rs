//! This folder defines the keys of a configuration and checks their values. `parameters` lists the
//! keys, a `Draft` holds what the user has set, and `CellTypes` turns that into checked `Parameters`
//! for each type of cell. `effect` says which keys apply. Input files are only named here: `layout`
//! lays them on the lattice, and `setup` joins both into a `Config`.

pub mod assignment;
mod census;
mod compare;
mod draft;
mod effect;
mod entries;
pub mod key;
pub mod lookup;
pub mod parameters;
pub mod powers;
mod presets;
mod render;
pub mod scaling;
pub mod schedule;
pub mod types;
pub mod validate;

pub use census::MAX_TYPES;
pub use compare::Difference;
pub use draft::Draft;
pub use entries::{check_memory_to_parse, flatten, locate, parse_toml};
pub use parameters::Parameters;
pub use render::{check_storable, is_written_by_celltop};
pub use types::CellTypes;
