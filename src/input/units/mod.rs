//! Units are read as people write them, in tables, maps and images alike. An `expression` is a unit
//! such as `nN/µm²`, a `phrase` is one amid other words, and a `title` states that of its values.

mod expression;
mod phrase;
#[cfg(test)]
mod tests;
mod title;

pub use expression::Unit;
pub use phrase::{lone_units, pieces, quantity_in, words};
pub use title::{
    Modulus, NamedUnit, StatedUnit, TitledModulus, lower_words, only_unit, scale_in,
    split_at_brackets, unit_in, unusable,
};

/// No gel is so many kPa stiff. A stiffness under this number could be in kPa as well as in Pa.
pub const STIFFEST_GEL_KPA: f64 = 1000.0;
