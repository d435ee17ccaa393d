//! Stage 5: how the substrate gives way under the cells' forces.
//!
//! The rest of celltop knows a substrate only through the trait [`Substrate`], and [`lay`] alone
//! chooses one: the paper's `sheet`, or the `gel`. Another kind of substrate needs a file or folder here, and a line in [`lay`].

mod deformation;
mod element;
mod gel;
mod placement;
mod response;
mod sheet;
mod stiffness;

pub use deformation::Deformation;
pub use placement::Placement;
pub use response::{MemoryCheck, Purpose, Substrate};
pub use stiffness::{MIN_YOUNG_PA, Stiffness, young_pa};

use super::simd::Arch;
use super::world::Dish;
use crate::config::Parameters;
use crate::config::parameters::Elasticity;

/// The substrate that the parameters describe.
pub fn lay(
    parameters: &Parameters,
    dish: &Dish,
    placement: Placement,
    arch: Arch,
    check_memory: MemoryCheck,
) -> Box<dyn Substrate> {
    let stiffness = Stiffness::new(parameters, &dish.stiffness_map);
    let kernels = parameters.run.kernels;
    match parameters.substrate.elasticity {
        Elasticity::Sheet => Box::new(sheet::Sheet::new(
            stiffness,
            kernels,
            placement,
            arch,
            check_memory,
        )),
        Elasticity::Gel => Box::new(gel::Gel::new(
            stiffness,
            parameters.substrate.gel_depth_um,
            kernels,
            check_memory,
        )),
    }
}
