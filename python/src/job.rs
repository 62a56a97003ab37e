//! A call into the library on a thread of its own, so that Python can watch it and heed Ctrl-C.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use manyworlds::{Cancel, ErrorKind, Progress, Runner};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyConnectionError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use tracing::Span;

use crate::{lock, log};

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Makes the result's object, once Python asks for it.
type Outcome = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

#[pyclass(frozen, generic, module = "manyworlds._native")]
pub struct Job {
    outcome: Mutex<Receiver<Outcome>>,
    phase: Arc<Phase>,
    cancel: Cancel,
    call: Span,
}

/// Its name, and the steps that are done and that it has.
#[derive(Default)]
struct Phase(Mutex<(String, u64, u64)>);

impl Progress for Phase {
    fn begin(&self, phase: &str, num_steps: u64) {
        *lock(&self.0) = (phase.to_owned(), 0, num_steps);
    }

    fn advance(&self, num_steps: u64) {
        lock(&self.0).1 += num_steps;
    }
}

impl Job {
    pub fn start<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        mut runner: Runner,
        work: impl FnOnce(&Runner) -> manyworlds::Result<T> + Send + 'static,
    ) -> PyResult<Self> {
        let call = log::new_call();
        let ((sender, receiver), phase) = (mpsc::channel::<Outcome>(), Arc::new(Phase::default()));
        let (cancel, span) = (runner.cancel.clone(), call.clone());
        runner.progress = Some(phase.clone());
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let result = span.in_scope(|| work(&runner));
            // Nobody listens after an interrupt.
            drop(sender.send(Box::new(|py| result.map_err(raise)?.into_py_any(py))));
        })?;
        Ok(Self { outcome: Mutex::new(receiver), phase, cancel, call })
    }

    /// For work that writes a file. It gives `True`, since `None` stands for no result yet.
    pub fn writing(
        write: impl FnOnce() -> manyworlds::Result<()> + Send + 'static,
    ) -> PyResult<Self> {
        Self::start(Runner::default(), |runner| runner.cancel.covering(write).map(|()| true))
    }
}

#[pymethods]
impl Job {
    /// The result, or `None` if there is none within `seconds`.
    fn wait(&self, py: Python<'_>, seconds: f64) -> PyResult<Option<Py<PyAny>>> {
        let patience = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        match py.detach(|| lock(&self.outcome).recv_timeout(patience)) {
            Ok(outcome) => outcome(py).map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                Err(PyRuntimeError::new_err("internal error; standard error has the details"))
            }
        }
    }

    fn progress(&self) -> (String, u64, u64) {
        lock(&self.phase.0).clone()
    }

    fn take_warnings(&self) -> Vec<String> {
        log::take_warnings(&self.call)
    }

    /// Gives the work up to `seconds` to end. After that it winds down unwatched.
    fn cancel(&self, py: Python<'_>, seconds: f64) {
        self.cancel.cancel();
        drop(self.wait(py, seconds));
    }
}

pub fn raise(error: manyworlds::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Input | ErrorKind::Options => PyValueError::new_err(message),
        ErrorKind::Write => PyOSError::new_err(message),
        ErrorKind::Remote => PyConnectionError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}
