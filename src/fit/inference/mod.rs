//! The method of a fit. It works on numbers alone, so the tests can put stand-ins for the model.
//!
//! The `planner` chooses each wave of runs, from what the `emulator` has learnt of those before. The
//! last wave is a check. It gives the `sensitivity` indices of a study, or the `verdict` on a fit.

pub mod emulator;
pub mod planner;
pub mod profile;
pub mod sensitivity;
pub mod verdict;
