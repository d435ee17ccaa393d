//! The Python module wraps the library, and is also a way into the `celltop` command.
//!
//! `simulation` and `stored` have the classes, and `rescale` and `sweep_and_fit` the functions.
//! `settings` and `data_frame` convert what comes in, and `convert` what goes out. Doc comments on
//! what Python sees are its docstrings, and `python/celltop/_native.pyi` has the types.

mod convert;
mod data_frame;
mod rescale;
mod settings;
mod simulation;
mod stored;
mod sweep_and_fit;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::rescale::rescale;
    #[pymodule_export]
    use super::simulation::{Frame, Simulation};
    #[pymodule_export]
    use super::stored::{Fit, Run, Sweep, open, report};
    #[pymodule_export]
    use super::sweep_and_fit::{branch, fit, sweep};

    #[pymodule_init]
    fn add_version(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    /// Runs the command, and returns its exit status. `launcher` starts it in another process.
    #[pyfunction]
    fn execute(py: Python<'_>, launcher: Vec<PathBuf>, arguments: Vec<OsString>) -> u8 {
        crate::system::LAUNCHER.get_or_init(|| launcher);
        py.detach(|| crate::cli::execute(["celltop".into()].into_iter().chain(arguments)))
    }
}
