//! Models, from NumPy's arrays or from a file.

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use splitlp::io::{Format, ReadErrorKind, ReadOptions, read_model_from};
use splitlp::{Matrix, Relaxation, Sense};

use crate::background;

#[pyclass(frozen, module = "splitlp._native")]
pub struct Model(pub splitlp::Model);

#[pymethods]
impl Model {
    fn column_names(&self) -> Vec<String> {
        (0..self.0.columns())
            .map(|column| self.0.column_name(column).into())
            .collect()
    }

    fn row_names(&self) -> Vec<String> {
        (0..self.0.rows())
            .map(|row| self.0.row_name(row).into())
            .collect()
    }
}

/// `matrix` is the starts, rows and values of compressed columns.
#[pyfunction]
pub fn from_columns(
    py: Python<'_>,
    cost: PyBuffer<f64>,
    column_bounds: (PyBuffer<f64>, PyBuffer<f64>),
    matrix: (PyBuffer<usize>, PyBuffer<usize>, PyBuffer<f64>),
    row_bounds: (PyBuffer<f64>, PyBuffer<f64>),
    maximize: bool,
) -> PyResult<Model> {
    // Copies, since other threads may change the arrays once the GIL is free.
    let cost = cost.to_vec(py)?;
    let (lower, upper) = (column_bounds.0.to_vec(py)?, column_bounds.1.to_vec(py)?);
    let (row_lower, row_upper) = (row_bounds.0.to_vec(py)?, row_bounds.1.to_vec(py)?);
    let matrix = Matrix::ByColumns {
        starts: &matrix.0.to_vec(py)?,
        rows: &matrix.1.to_vec(py)?,
        values: &matrix.2.to_vec(py)?,
    };
    let mut model = py
        .detach(|| {
            splitlp::Model::from_arrays(&cost, &lower, &upper, matrix, &row_lower, &row_upper)
        })
        .map_err(value_error)?;
    if maximize {
        model.set_sense(Sense::Maximize);
    }
    Ok(Model(model))
}

/// The model in a file, and the reader's warnings.
#[pyfunction]
pub fn read(
    py: Python<'_>,
    path: PathBuf,
    format: Option<&str>,
    relaxation: &str,
) -> PyResult<(Model, Vec<String>)> {
    let formats = [
        ("mps", Format::Mps),
        ("lp", Format::Lp),
        ("qaplib", Format::Qaplib),
    ];
    let relaxations = [
        ("adams-johnson", Relaxation::AdamsJohnson),
        ("padberg-rijal", Relaxation::PadbergRijal),
    ];
    let mut options = ReadOptions::default();
    options.format = format
        .map(|word| one_of("format", word, &formats))
        .transpose()?;
    options.relaxation = one_of("relaxation", relaxation, &relaxations)?;

    let stopped = &AtomicBool::new(false);
    let work = |_alive: Sender<()>| {
        read_model_from(
            Stoppable {
                file: File::open(&path)?,
                stopped,
            },
            &options,
        )
    };
    let stop = || stopped.store(true, Ordering::Relaxed);
    let loaded = background::run(py, work, |_, ()| Ok(()), stop)?.map_err(|error| {
        let message = format!("{}: {error}", path.display());
        match error.kind() {
            ReadErrorKind::Io(kind) => io::Error::new(kind, message).into(),
            _ => value_error(message),
        }
    })?;
    let warnings = loaded
        .warnings
        .iter()
        .map(|warning| format!("{}: {warning}", path.display()));
    Ok((Model(loaded.model), warnings.collect()))
}

/// A file that fails on request, which ends the reader.
struct Stoppable<'a> {
    file: File,
    stopped: &'a AtomicBool,
}

impl Read for Stoppable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stopped.load(Ordering::Relaxed) {
            return Err(io::Error::other("reading was interrupted"));
        }
        self.file.read(buffer)
    }
}

pub fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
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
