//! How stored runs, sweeps and fits stand. `work` reads any of the three, `line` says in one line how it
//! stands, and `survey` keeps the lines of a whole folder up to date.

mod line;
mod survey;
pub mod work;

pub use line::{JobWatch, Overview};
pub use survey::{Survey, Surveyor};
