//! Units are read as people write them, in tables, maps and images alike. An `expression` is a unit
//! such as `nN/µm²`, and a `statement` is what a whole title says of its unit.

mod expression;
mod statement;
#[cfg(test)]
mod tests;

pub use expression::Unit;
pub use statement::{
    Modulus, NamedUnit, Statement, is_logarithm, is_only_a_unit, quantity_in, words,
};
