//! Sessions that the running process opens for itself, for `unstep.record` and the pytest plugin, and the
//! packer's entry point.

use std::io::{self, Write};
use std::path::PathBuf;

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use super::protocol::{Ended, Goal, Kept, Message, now};
use super::session::{self, Owner};
use super::{Destination, Error, Settings, serve};
use crate::text;

impl From<Error> for PyErr {
    fn from(error: Error) -> PyErr {
        match error {
            Error::Settings { .. } | Error::Pattern(_) | Error::Name(_) => {
                PyValueError::new_err(error.to_string())
            }
            _ => PyOSError::new_err(error.to_string()),
        }
    }
}

/// A packer that waits for this process to start recording in `folder`.
#[pyclass(name = "Session", module = "unstep._native")]
struct SessionHandle {
    open: Option<session::Session>,
    /// Where the traces of tests go.
    traces: PathBuf,
    /// The packer will answer about no further test.
    deaf: bool,
}

#[pymethods]
impl SessionHandle {
    /// A session that writes `path`, or a new file in `traces/` that is called `name`. `options` is JSON.
    #[staticmethod]
    fn for_block(
        python: PathBuf,
        path: Option<PathBuf>,
        name: &str,
        options: &str,
    ) -> PyResult<SessionHandle> {
        let folder = std::env::current_dir()?;
        let options: Settings =
            serde_json::from_str(options).map_err(|error| PyValueError::new_err(error.to_string()))?;
        let settings = options.over(Settings::load(&folder)?);
        let goal = Goal::Processes(Destination::choose(path.as_deref(), None, &folder, name)?);
        let open = session::Session::open(&python, &folder, &settings, goal, Owner::Program)?;
        Ok(SessionHandle { open: Some(open), traces: folder, deaf: true })
    }

    /// A session that keeps each failed test of the project in `root`.
    #[staticmethod]
    fn for_tests(python: PathBuf, root: PathBuf, traces: PathBuf) -> PyResult<SessionHandle> {
        let open = session::Session::open(
            &python,
            &root,
            &Settings::load(&root)?,
            Goal::FailedTests,
            Owner::Program,
        )?;
        Ok(SessionHandle { open: Some(open), traces, deaf: false })
    }

    #[getter]
    fn folder(&self) -> PyResult<&std::ffi::OsStr> {
        Ok(self.session()?.folder().as_os_str())
    }

    /// The message that starts a test. Of the shared fixtures that are `alive`, it needs those in `used`.
    fn test_started(&self, test: String, alive: Vec<u64>, used: Vec<u64>) -> PyResult<String> {
        encode(&Message::TestStarted { test, folder: self.traces.clone(), time: now(), alive, used })
    }

    fn fixture_ready(&self, fixture: u64) -> PyResult<String> {
        encode(&Message::FixtureReady { fixture })
    }

    fn test_ended(&self, failed: bool) -> PyResult<String> {
        encode(&Message::TestEnded { failed, time: now() })
    }

    /// Waits for the trace of the test that has just failed, and gives its path, or a warning to show.
    fn kept(&mut self, py: Python<'_>) -> PyResult<(Option<PathBuf>, Option<String>)> {
        if self.deaf {
            return Ok((None, None));
        }
        let session = self.session()?;
        let Kept { trace, problem, last } =
            py.detach(|| session.answer(Kept::take_own).unwrap_or_else(Kept::never));
        let warning =
            problem.filter(|_| session.may_warn()).map(|problem| text::printable(&problem).into_owned());
        self.deaf = last;
        Ok((trace.map(|trace| trace.path), warning))
    }

    /// Waits until the traces are whole, and gives the first one's path, and a warning to show.
    fn close(&mut self, py: Python<'_>) -> (Option<PathBuf>, Option<String>) {
        let Some(session) = self.open.take() else { return (None, None) };
        let closed = py.detach(|| session.close(&Ended { program: None }));
        for unmasked in &closed.report.unmasked {
            let _ = writeln!(io::stderr(), "unstep: not masked: {}", text::one_line(unmasked));
        }
        let warning =
            closed.report.problem.filter(|_| !closed.warned).map(|it| text::printable(&it).into_owned());
        (closed.report.traces.into_iter().next().map(|trace| trace.path), warning)
    }
}

impl SessionHandle {
    fn session(&self) -> PyResult<&session::Session> {
        self.open.as_ref().ok_or_else(|| PyRuntimeError::new_err("the recording session is closed"))
    }
}

fn encode(message: &Message) -> PyResult<String> {
    Ok(serde_json::to_string(message).map_err(io::Error::from)?)
}

/// Makes sure that traces can be written to a folder, and that the project's settings are sound.
#[pyfunction]
fn check_test_settings(root: PathBuf, traces: PathBuf) -> PyResult<()> {
    Settings::load(&root)?.options(&root)?;
    Ok(Destination::check_folder(&traces)?)
}

/// The name that a test's trace has, unless it is taken.
#[pyfunction]
fn test_trace_path(traces: PathBuf, test: &str) -> PathBuf {
    Destination::for_test(&traces, test).path().into()
}

/// Is the packer of the session in a folder.
#[pyfunction]
fn serve_session(folder: PathBuf) -> io::Result<()> {
    serve::serve(folder)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<SessionHandle>()?;
    module.add_function(wrap_pyfunction!(check_test_settings, module)?)?;
    module.add_function(wrap_pyfunction!(test_trace_path, module)?)?;
    module.add_function(wrap_pyfunction!(serve_session, module)?)
}
