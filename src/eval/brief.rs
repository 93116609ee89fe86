//! The explanation that follows a failed run or test. Nothing that goes wrong in it reaches the caller.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::query::{self, Layout};
use crate::replay::{Error, Timeline};

/// The lines that explain a trace's failure, or one that says why there are none. None if nothing is to blame.
pub fn brief(trace: &Path, patience: Duration) -> Vec<String> {
    let explain = || {
        let mut timeline =
            Timeline::new(crate::archive::open(trace).map_err(|error| error.to_string())?.into());
        let deadline = Instant::now() + patience;
        timeline.set_progress(Arc::new(move |_| {
            if Instant::now() < deadline { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        }));
        let recording = super::recording(timeline, false);
        let explanation = match query::explain(&recording, None, &[], None) {
            Ok(explanation) if !explanation.values.is_empty() => explanation,
            Ok(_) | Err(Error::NoFailure | Error::NoSuchStep { .. }) => return Ok(Vec::new()),
            Err(Error::Cancelled) => {
                return Err(format!(
                    "it takes over {:.0} s, which `unstep explain` will spend",
                    patience.as_secs_f32().ceil()
                ));
            }
            Err(error) => return Err(error.to_string()),
        };
        let layout =
            Layout { more: "`unstep explain --depth 10` on the trace shows it", ..Layout::default() };
        Ok(query::report(&recording, &explanation, layout).lines)
    };
    let lines =
        catch_unwind(AssertUnwindSafe(explain)).unwrap_or_else(|_| Err("unstep has a bug".to_owned()));
    lines.unwrap_or_else(|reason| {
        vec![format!("The failure is not explained: {}.", crate::text::one_line(&reason))]
    })
}

#[pyfunction]
pub fn explain_briefly(trace: PathBuf, seconds: f64) -> Vec<String> {
    brief(&trace, Duration::try_from_secs_f64(seconds).unwrap_or_default())
}
