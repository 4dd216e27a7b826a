//! The compiled part of the Python package. It only converts; the package's own modules make it feel like Python.

mod call;
mod draft;
mod errors;
mod results;
mod session;
mod study;
mod values;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;
    use pyo3::pybacked::PyBackedBytes;

    #[pymodule_export]
    use crate::draft::Draft;
    #[pymodule_export]
    use crate::results::Results;
    #[pymodule_export]
    use crate::session::{Session, Snapshot};
    #[pymodule_export]
    use crate::study::{Ranking, check, check_model, compare};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<PyModule>) -> PyResult<()> {
        crate::call::note_process();
        Ok(())
    }

    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| cosserat::cli::main_with(arguments, crate::draft::registry()))
    }

    #[pyfunction]
    fn write_results(files: Vec<(String, PyBackedBytes)>, folder: PathBuf) -> PyResult<Vec<PathBuf>> {
        let files: Vec<_> = files.into_iter().map(|(name, bytes)| (name, bytes.to_vec())).collect();
        cosserat::io::write_results(&files, folder).map_err(crate::errors::output)
    }
}
