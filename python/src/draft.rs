//! A model's tables.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::LazyLock;

use cosserat::io::toml::Value;
use cosserat::io::{self, InputError, ModelFile, with_floats};
use cosserat::study::Registry;
use pyo3::prelude::*;

use crate::errors::{input, refusal};
use crate::values::{from_toml, to_toml};

pub(crate) fn registry() -> &'static Registry {
    static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::new);
    &REGISTRY
}

#[pyclass(module = "cosserat._native")]
pub(crate) struct Draft(io::Draft);

impl Draft {
    /// Reads it when called, so that this can wait until the GIL is released.
    pub fn reader(&self) -> impl FnOnce() -> Result<ModelFile, InputError> + Send + use<> {
        let draft = self.0.clone();
        move || ModelFile::new(draft, registry())
    }

    /// Its files are then found wherever the process goes.
    fn anchored(draft: Result<io::Draft, InputError>) -> PyResult<Self> {
        let mut draft = draft.map_err(input)?;
        draft.anchor();
        Ok(Self(draft))
    }
}

#[pymethods]
impl Draft {
    #[new]
    fn new(tables: &Bound<PyAny>, path: PathBuf) -> PyResult<Self> {
        match to_toml(tables, "")? {
            Value::Table(tables) => Self::anchored(io::Draft::new(tables, path)),
            _ => Err(refusal("", "a model is a dict of its tables; for a file, use Model.load(path)")),
        }
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        Self::anchored(io::Draft::read(path))
    }

    #[staticmethod]
    fn example(name: &str) -> PyResult<Self> {
        Self::anchored(io::Draft::example(name))
    }

    #[staticmethod]
    fn examples() -> Vec<&'static str> {
        io::Draft::examples().collect()
    }

    fn path(&self) -> PathBuf {
        self.0.path()
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        from_toml(py, &with_floats("", self.0.tables()))
    }

    fn get<'py>(&self, py: Python<'py>, key: &str) -> PyResult<Bound<'py, PyAny>> {
        from_toml(py, &with_floats(key, self.0.get(key).map_err(input)?))
    }

    fn set(&mut self, key: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.0.set(key, to_toml(value, key)?).map_err(input)
    }

    fn remove(&mut self, key: &str) -> PyResult<()> {
        self.0.remove(key).map(drop).map_err(input)
    }

    fn to_toml(&self, folder: PathBuf) -> String {
        self.0.to_toml(folder)
    }

    fn files(&self) -> BTreeMap<String, String> {
        self.0.files()
    }

    fn attach(&mut self, files: BTreeMap<String, String>) {
        self.0.attach(files);
    }
}
