//! Settings from Python, and the solution back to it.

use std::ops::ControlFlow;
use std::sync::mpsc::Sender;
use std::time::Duration;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use splitlp::{Event, Method, Settings, Solution};

use crate::background;
use crate::model::{Model, one_of, value_error};

const METHODS: [(&str, Method); 4] = [
    ("auto", Method::Auto),
    ("hybrid", Method::Hybrid),
    ("direct", Method::Direct),
    ("splitting", Method::Splitting),
];

/// The fields of a `splitlp.Solution`, less the names. `log` gets each line of progress.
#[pyfunction]
pub fn solve<'py>(
    py: Python<'py>,
    model: &Model,
    settings: &Bound<'py, PyDict>,
    log: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let settings = parse(settings)?;
    let work = |lines: Sender<String>| {
        splitlp::solve_with(&model.0, &settings, |event| {
            if let Some(line) = log.as_ref().and_then(|_| describe(event)) {
                // The receiver outlives the solve.
                let _ = lines.send(line);
            }
            ControlFlow::Continue(())
        })
    };
    let print = |py: Python<'_>, line: String| {
        log.as_ref()
            .map_or(Ok(()), |log| log.call1(py, (line,)).map(drop))
    };
    let solution = background::run(py, work, print, || settings.interrupt.trigger())?;
    fields(py, &solution.map_err(value_error)?)
}

/// None stands for a setting's default.
fn parse(given: &Bound<'_, PyDict>) -> PyResult<Settings> {
    let mut settings = Settings::default();
    for (name, value) in given.iter().filter(|(_, value)| !value.is_none()) {
        let name: String = name.extract()?;
        match name.as_str() {
            "method" => settings.method = one_of("method", &value.to_string(), &METHODS)?,
            "tolerance" => settings.tolerance = amount(&name, &value)?,
            "threads" => settings.threads = Some(count(&name, &value)?),
            "time_limit" => {
                let limit = Duration::try_from_secs_f64(amount(&name, &value)?);
                settings.time_limit = Some(limit.unwrap_or(Duration::MAX));
            }
            "max_iterations" => settings.max_iterations = count(&name, &value)?,
            "memory_limit" => settings.memory_limit = Some(amount(&name, &value)? as u64),
            "presolve" => settings.presolve = value.is_truthy()?,
            _ => {
                return Err(PyTypeError::new_err(format!(
                    "there is no setting {name:?}"
                )));
            }
        }
    }
    Ok(settings)
}

fn amount(name: &str, value: &Bound<'_, PyAny>) -> PyResult<f64> {
    let number = value.extract::<f64>().ok().filter(|&number| number >= 0.0);
    number.ok_or_else(|| value_error(format!("{name} must be a number, 0 or more, not {value:?}")))
}

fn count(name: &str, value: &Bound<'_, PyAny>) -> PyResult<usize> {
    let number = value.extract::<usize>().ok();
    number.ok_or_else(|| {
        value_error(format!(
            "{name} must be an integer, 0 or more, not {value:?}"
        ))
    })
}

fn describe(event: Event<'_>) -> Option<String> {
    match event {
        Event::Note(note) => Some(note.to_owned()),
        Event::Iteration(it) => Some(format!(
            "{:4}  objective {:15.8e}  primal {:7.1e}  dual {:7.1e}  gap {:7.1e}  {}, {} PCG, {:.2} s",
            it.number,
            it.primal_objective,
            it.residuals.primal,
            it.residuals.dual,
            it.residuals.gap,
            it.solver,
            it.krylov_iterations,
            it.seconds,
        )),
        _ => None,
    }
}

fn fields<'py>(py: Python<'py>, solution: &Solution) -> PyResult<Bound<'py, PyDict>> {
    let from_buffer = py.import("numpy")?.getattr("frombuffer")?;
    let array = |values: &Vec<f64>| {
        let bytes: Vec<u8> = values
            .iter()
            .flat_map(|value| value.to_ne_bytes())
            .collect();
        from_buffer.call1((PyByteArray::new(py, &bytes),))
    };
    let (fields, work) = (PyDict::new(py), &solution.statistics);
    fields.set_item("status", solution.status.to_string())?;
    fields.set_item("message", solution.message.as_deref())?;
    fields.set_item("objective", solution.objective)?;
    for (name, values) in [
        ("values", Some(&solution.values)),
        ("reduced_costs", Some(&solution.reduced_costs)),
        ("activities", Some(&solution.activities)),
        ("duals", Some(&solution.duals)),
        ("column_ray", solution.column_ray.as_ref()),
        ("row_ray", solution.row_ray.as_ref()),
    ] {
        fields.set_item(name, values.map(array).transpose()?)?;
    }
    fields.set_item("primal_residual", solution.residuals.primal)?;
    fields.set_item("dual_residual", solution.residuals.dual)?;
    fields.set_item("gap", solution.residuals.gap)?;
    fields.set_item("method", work.method.to_string())?;
    fields.set_item("iterations", work.iterations)?;
    fields.set_item("krylov_iterations", work.krylov_iterations)?;
    fields.set_item("switch_iteration", work.switch_iteration)?;
    fields.set_item("seconds", work.seconds)?;
    Ok(fields)
}
