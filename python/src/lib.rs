//! `manyworlds._native`: converts arguments and results, and leaves all else to the library.

mod clustering;
mod cover;
mod graph;
mod job;
mod keywords;
mod log;
mod model;
mod reach;
mod runs;
mod table;

use std::sync::{Mutex, MutexGuard, PoisonError};

#[global_allocator]
static ALLOCATOR: manyworlds::Ledger = manyworlds::Ledger;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::clustering::Clustering;
    #[pymodule_export]
    use crate::cover::Cover;
    #[pymodule_export]
    use crate::graph::{Graph, build, build_table, find_columns, find_values, number_in, read};
    #[pymodule_export]
    use crate::job::Job;
    #[pymodule_export]
    use crate::model::with_model;
    #[pymodule_export]
    use crate::reach::Reach;
    #[pymodule_export]
    use crate::runs::{communities, kcenter, kcover, kmedian, reach, score};
    #[pymodule_export]
    use crate::table::Table;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| manyworlds::run_command(arguments))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
