//! The native part of the Python package. `qbd/_native.pyi` describes it.

mod worker;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qbd::binding::{self, Form, Given, Mode, Output, Request};
use qbd::{ErrorKind, Interrupter};

/// Large matrices come and go often, and the system's allocator would hand each back to the kernel.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn invalid(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// An error or a warning.
#[pyclass(frozen, get_all)]
struct Fault {
    kind: &'static str,
    shown: String,
    message: String,
    place: Option<(String, usize, usize)>,
    notes: Vec<String>,
    hint: Option<String>,
}

impl From<qbd::Error> for Fault {
    fn from(error: qbd::Error) -> Fault {
        Fault {
            kind: match error.kind() {
                ErrorKind::Unstable => "unstable",
                ErrorKind::Imprecise => "imprecise",
                ErrorKind::Limit => "limit",
                ErrorKind::Interrupted => "interrupted",
                _ => "invalid",
            },
            shown: error.to_string(),
            message: error.message().into(),
            place: error.place().map(|it| (it.file.clone(), it.line, it.column)),
            notes: error.notes().into(),
            hint: error.help().map(Into::into),
        }
    }
}

#[pyclass(frozen)]
struct Value(Given);

#[pymethods]
impl Value {
    #[staticmethod]
    fn truth(truth: bool) -> Value {
        Value(Given::truth(truth))
    }

    #[staticmethod]
    fn floats(py: Python, shape: Option<(usize, usize)>, bytes: &[u8]) -> PyResult<Value> {
        let floats: Vec<f64> =
            bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
        let given = py.detach(|| worker::with_threads(|| Given::floats(shape, &floats)));
        given.map(Value).map_err(invalid)
    }

    #[staticmethod]
    fn fractions(py: Python, shape: Option<(usize, usize)>, texts: Vec<String>) -> PyResult<Value> {
        let given = py.detach(|| worker::with_threads(|| Given::fractions(shape, &texts)));
        given.map(Value).map_err(invalid)
    }
}

#[pyclass(frozen)]
struct Shown(Box<binding::Shown>);

#[pymethods]
impl Shown {
    #[getter]
    fn status(&self) -> &str {
        self.0.status
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        self.0.shape
    }

    #[getter]
    fn svg(&self) -> Option<&str> {
        self.0.svg.as_deref()
    }

    fn floats<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let bytes: Vec<u8> = self.0.floats.iter().flat_map(|it| it.to_ne_bytes()).collect();
        PyBytes::new(py, &bytes)
    }

    fn form(&self, py: Python, name: &str) -> PyResult<String> {
        let form = match name {
            "text" => Form::Text,
            "json" => Form::Json,
            "display" => Form::Display,
            _ => return Err(invalid("there is no such form")),
        };
        Ok(py.detach(|| self.0.form(form)))
    }
}

#[derive(IntoPyObject)]
enum Item {
    Answer(Shown),
    Text(String),
    Warning(Fault),
}

fn items(outputs: Vec<Output>) -> Vec<Item> {
    let item = |output| match output {
        Output::Answer(shown) => Item::Answer(Shown(shown)),
        Output::Text(text) => Item::Text(text),
        Output::Warning(warning) => Item::Warning(warning.into()),
    };
    outputs.into_iter().map(item).collect()
}

/// The caller makes one call at a time, so that Ctrl-C stops no other thread's work.
#[pyclass(frozen)]
struct Session {
    model: Arc<Mutex<binding::Model>>,
    interrupter: Interrupter,
}

impl Session {
    fn work<T: Send + 'static>(
        &self,
        py: Python,
        heeds_signals: bool,
        work: impl FnOnce(&mut binding::Model) -> T + Send + 'static,
    ) -> PyResult<T> {
        let model = self.model.clone();
        let work = move || work(&mut model.lock().unwrap_or_else(PoisonError::into_inner));
        worker::run(py, heeds_signals.then_some(&self.interrupter), work)
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new() -> Session {
        let model = binding::Model::default();
        Session { interrupter: model.session.interrupter(), model: Arc::new(model.into()) }
    }

    fn interrupt(&self) {
        self.interrupter.interrupt();
    }

    fn set_limit(&self, py: Python, name: String, value: u64) -> PyResult<Option<Fault>> {
        let result = self.work(py, false, move |model| model.session.set_limit(&name, value))?;
        Ok(result.err().map(Fault::from))
    }

    #[allow(clippy::too_many_arguments)]
    fn perform(
        &self,
        py: Python,
        heeds_signals: bool,
        mode: &str,
        text: Option<String>,
        path: PathBuf,
        digits: Option<usize>,
        fast: bool,
        values: Vec<(String, Py<Value>)>,
    ) -> PyResult<(Vec<Item>, Option<Fault>)> {
        let mode = match mode {
            "script" => Mode::Script,
            "query" => Mode::Query,
            "declarations" => Mode::Declarations,
            "cell" => Mode::Cell,
            "blocks" => Mode::Blocks,
            _ => return Err(invalid("there is no such mode")),
        };
        let values = values.into_iter().map(|(name, it)| (name, it.get().0.clone())).collect();
        let request = Request { mode, text, path, digits, fast, values };
        let (outputs, error) = self.work(py, heeds_signals, |model| model.perform(request))?;
        Ok((items(outputs), error.map(Fault::from)))
    }

    fn diagram(
        &self,
        py: Python,
        heeds_signals: bool,
        levels: u32,
        numbers: bool,
        medium: String,
    ) -> PyResult<(Vec<u8>, Vec<Item>, Option<Fault>)> {
        Ok(
            match self
                .work(py, heeds_signals, move |model| model.diagram(levels, numbers, &medium))?
            {
                Ok((bytes, outputs)) => (bytes, items(outputs), None),
                Err(error) => (Vec::new(), Vec::new(), Some(error.into())),
            },
        )
    }
}

#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| qbd::run_command_with(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Fault, Session, Shown, Value, command};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
