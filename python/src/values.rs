//! Between Python's values and those of a model file.

use cosserat::io::DataTable;
use cosserat::io::toml::{Table, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyByteArray, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::errors::refusal;

/// No model is nested half as deep, but a list that holds itself is.
const DEPTH: usize = 32;

/// The value that is to stand at `key`.
pub(crate) fn to_toml(object: &Bound<PyAny>, key: &str) -> PyResult<Value> {
    convert(object, key, 0)
}

fn convert(object: &Bound<PyAny>, key: &str, depth: usize) -> PyResult<Value> {
    static PLAIN: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    if depth > DEPTH {
        return Err(refusal(key, "is nested too deep; does it hold itself?"));
    }
    Ok(if let Ok(flag) = object.cast::<PyBool>() {
        flag.is_true().into()
    } else if let Ok(number) = object.cast::<PyFloat>() {
        number.value().into()
    } else if object.is_instance_of::<PyInt>() {
        let large = |_| object.extract::<f64>().unwrap_or(f64::INFINITY).into();
        object.extract::<i64>().map_or_else(large, Value::from)
    } else if let Ok(text) = object.cast::<PyString>() {
        text.to_string_lossy().into_owned().into()
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        let own = |(index, item): (usize, PyResult<Bound<PyAny>>)| match item? {
            table if table.is_instance_of::<PyDict>() => {
                convert(&table, &format!("{key}.{index}"), depth + 1)
            }
            item => convert(&item, key, depth + 1),
        };
        object.try_iter()?.enumerate().map(own).collect::<PyResult<Vec<_>>>()?.into()
    } else if let Ok(entries) = object.cast::<PyDict>() {
        let mut table = Table::new();
        for (name, item) in entries.iter().filter(|own| !own.1.is_none()) {
            let name: String =
                name.extract().map_err(|_| refusal(key, &format!("has the key {name}, which is no text")))?;
            let own = convert(&item, format!("{key}.{name}").trim_start_matches('.'), depth + 1)?;
            table.insert(name, own);
        }
        if key.ends_with("section.stations") { rows(&table, key)? } else { table.into() }
    } else {
        convert(
            &PLAIN.import(object.py(), "cosserat._values", "plain")?.call1((object, key))?,
            key,
            depth + 1,
        )?
    })
}

/// Columns, as the list of tables that a file would have.
fn rows(columns: &Table, key: &str) -> PyResult<Value> {
    let lists: Option<Vec<_>> = columns.values().map(Value::as_array).collect();
    let lists = lists.filter(|all| all.iter().all(|own| own.len() == all[0].len()));
    let lists = lists.ok_or_else(|| refusal(key, "must be a list of tables, or columns of one length"))?;
    let row =
        |i: usize| columns.keys().cloned().zip(lists.iter().map(|own| own[i].clone())).collect::<Table>();
    Ok((0..lists.first().map_or(0, |own| own.len())).map(row).collect::<Vec<_>>().into())
}

pub(crate) fn from_toml<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::String(text) => text.into_bound_py_any(py),
        Value::Integer(number) => number.into_bound_py_any(py),
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Boolean(flag) => flag.into_bound_py_any(py),
        Value::Datetime(date) => date.to_string().into_bound_py_any(py),
        Value::Array(items) => {
            items.iter().map(|own| from_toml(py, own)).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Table(table) => {
            let entries = PyDict::new(py);
            table.iter().try_for_each(|(key, own)| entries.set_item(key, from_toml(py, own)?))?;
            Ok(entries.into_any())
        }
    }
}

/// Numbers as the bytes that NumPy reads without a copy.
pub(crate) fn buffer(py: Python, numbers: impl IntoIterator<Item = f64>) -> Py<PyByteArray> {
    PyByteArray::new(py, &numbers.into_iter().flat_map(f64::to_ne_bytes).collect::<Vec<_>>()).unbind()
}

/// A table's columns, and its numbers row by row.
pub(crate) type Raw = (Vec<String>, Py<PyByteArray>);

pub(crate) fn raw(py: Python, table: &DataTable) -> Raw {
    (table.columns.clone(), buffer(py, table.values.iter().copied()))
}

pub(crate) fn named(py: Python, tables: &[(String, DataTable)]) -> Vec<(String, Raw)> {
    tables.iter().map(|(name, table)| (name.clone(), raw(py, table))).collect()
}
