//! Arrays, words and errors between Python and Rust.
//!
//! What is as large as the model is allocated so that a failure is a `MemoryError`.

use std::collections::TryReserveError;

use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyByteArray, PyList, PyString};
use splitlp::ModelError;

/// A copy, since other threads may change the array once the GIL is free.
pub fn copied<T: Element + Default>(py: Python<'_>, array: &PyBuffer<T>) -> PyResult<Vec<T>> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(array.item_count())
        .map_err(refused)?;
    copy.resize(array.item_count(), T::default());
    array.copy_to_slice(py, &mut copy)?;
    Ok(copy)
}

pub fn copied_names(names: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    let mut copies = Vec::new();
    for name in names.try_iter()? {
        let name = name?;
        let (text, mut copy) = (name.cast::<PyString>()?.to_str()?, String::new());
        copy.try_reserve_exact(text.len()).map_err(refused)?;
        copy.push_str(text);
        copies.try_reserve(1).map_err(refused)?;
        copies.push(copy);
    }
    Ok(copies)
}

/// Allocates nothing, as the request that failed may have been a small one.
fn refused(_: TryReserveError) -> PyErr {
    PyMemoryError::new_err(())
}

/// A NumPy array of the first `length` of `values`.
pub fn array_of(
    py: Python<'_>,
    length: usize,
    values: impl IntoIterator<Item = f64>,
) -> PyResult<Bound<'_, PyAny>> {
    packed(
        py,
        length,
        values.into_iter().map(f64::to_ne_bytes),
        "float64",
    )
}

/// The same for indices.
pub fn indices_of(
    py: Python<'_>,
    length: usize,
    indices: impl IntoIterator<Item = usize>,
) -> PyResult<Bound<'_, PyAny>> {
    packed(
        py,
        length,
        indices.into_iter().map(usize::to_ne_bytes),
        "uintp",
    )
}

fn packed<'py, const WIDTH: usize>(
    py: Python<'py>,
    length: usize,
    items: impl Iterator<Item = [u8; WIDTH]>,
    dtype: &str,
) -> PyResult<Bound<'py, PyAny>> {
    static FROM_BUFFER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let bytes = PyByteArray::new_with(py, length * WIDTH, |bytes| {
        for (slot, item) in bytes.as_chunks_mut::<WIDTH>().0.iter_mut().zip(items) {
            *slot = item;
        }
        Ok(())
    })?;
    FROM_BUFFER
        .import(py, "numpy", "frombuffer")?
        .call1((bytes, dtype))
}

pub fn array<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyAny>> {
    array_of(py, values.len(), values.iter().copied())
}

pub fn list<'py, T: IntoPyObject<'py>>(
    py: Python<'py>,
    items: impl IntoIterator<Item = PyResult<T>>,
) -> PyResult<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    items.into_iter().try_for_each(|item| list.append(item?))?;
    Ok(list)
}

/// The choice that `word` names, for the argument `what`.
pub fn one_of<T: Copy>(what: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|choice| choice.0 == word);
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        value_error(format!(
            "{what} must be one of {}, not {word:?}",
            names.join(", ")
        ))
    })
}

pub fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub fn memory_error(cause: impl ToString) -> PyErr {
    PyMemoryError::new_err(cause.to_string())
}

pub fn model_error(error: ModelError) -> PyErr {
    match error {
        ModelError::OutOfMemory => memory_error(error),
        _ => value_error(error),
    }
}
