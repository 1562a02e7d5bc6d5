//! `splitlp._native`: the private module under the Python package. `_native.pyi` states its types.

mod background;
mod model;
mod solve;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::model::{Model, from_columns, read};
    #[pymodule_export]
    use crate::solve::solve;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
