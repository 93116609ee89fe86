//! The explanation that follows a failed run or test. Nothing that goes wrong in it reaches the caller.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::query::{self, Layout, Recording};
use crate::replay::{Error, Timeline};

/// The lines that explain a failure, and the earlier tests that they name, the likeliest first.
type Brief = (Vec<String>, Vec<String>);

fn open(trace: &Path, deadline: Instant) -> Result<Recording, Error> {
    let reader = crate::archive::open(trace).map_err(|error| Error::Expression(error.to_string()))?;
    let mut timeline = Timeline::new(reader.into());
    timeline.set_progress(Arc::new(move |_| {
        if Instant::now() < deadline { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }));
    Ok(super::recording(timeline, false))
}

fn explain(trace: &Path, good: Option<&Path>, deadline: Instant) -> Result<Brief, Error> {
    let recording = open(trace, deadline)?;
    let mut explanation = query::explain(&recording, None, &[], None)?;
    if explanation.values.is_empty() && explanation.leftovers.is_empty() {
        return Ok(Brief::default());
    }
    if let Some(good) = good {
        explanation.difference = query::difference(&recording, &open(good, deadline)?, None)?;
    }
    let more = "`unstep explain --depth 10` on the trace shows it";
    let layout = Layout { more, is_compared: good.is_some(), ..Layout::default() };
    let mut report = query::report(&recording, &explanation, layout);
    report.earlier.sort_by_key(|hop| !hop.certain);
    Ok((report.lines, report.earlier.into_iter().filter_map(|hop| hop.test).collect()))
}

/// It is empty if no value is to blame, and says so in a line if explaining fails. `good` is a run that passed.
#[pyfunction]
#[pyo3(signature = (trace, seconds, good = None))]
pub fn explain_briefly(trace: PathBuf, seconds: f64, good: Option<PathBuf>) -> Brief {
    let deadline = Instant::now() + Duration::try_from_secs_f64(seconds).unwrap_or_default();
    let reason = match catch_unwind(AssertUnwindSafe(|| explain(&trace, good.as_deref(), deadline))) {
        Ok(Ok(brief)) => return brief,
        Ok(Err(Error::NoFailure | Error::NoSuchStep { .. })) => return Brief::default(),
        Ok(Err(Error::Cancelled)) => {
            format!("it takes over {:.0} s, which `unstep explain` will spend", seconds.ceil())
        }
        Ok(Err(error)) => error.to_string(),
        Err(_) => "unstep has a bug".to_owned(),
    };
    (vec![format!("The failure is not explained: {}.", crate::text::one_line(&reason))], Vec::new())
}

/// The id of the test that a trace is of, and how it failed or else why that is not known.
#[pyfunction]
pub fn test_and_outcome(trace: PathBuf) -> (Option<String>, String) {
    let read = || -> Result<_, Error> {
        let recording = open(&trace, Instant::now() + Duration::from_secs(5))?;
        let failure = query::failure(&recording)?.map(|failure| failure.message);
        let outcome = failure.or(query::failing_step(&recording)?.and_then(|it| it.explanation));
        let outcome = outcome.unwrap_or_else(|| "No failure is recorded in this run of it.".to_owned());
        Ok((recording.reader().metadata().test.clone(), crate::text::shortened(&outcome, 500).into_owned()))
    };
    let read = catch_unwind(AssertUnwindSafe(read)).unwrap_or(Ok((None, "unstep has a bug".to_owned())));
    read.unwrap_or_else(|error| (None, error.to_string()))
}
