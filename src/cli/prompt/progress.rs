//! Shows how far a long search has come, and lets Ctrl-C cancel it.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pyo3::Python;

use crate::replay;

/// A search shows nothing until it has taken this long, and is then redrawn at this interval.
const PATIENCE: Duration = Duration::from_millis(250);

pub struct Progress {
    is_visible: bool,
    line: Mutex<Line>,
}

struct Line {
    steps: u64,
    drawn_at: Instant,
    /// How many columns it takes on the screen now.
    width: usize,
}

/// Whether Ctrl-C was pressed. Python's handler notes that, so the same key also ends an evaluation.
pub fn take_interrupt() -> bool {
    Python::attach(|py| py.check_signals().is_err())
}

impl Progress {
    pub fn new(is_visible: bool) -> Progress {
        Progress { is_visible, line: Mutex::new(Line { steps: 0, drawn_at: Instant::now(), width: 0 }) }
    }

    fn line(&self) -> MutexGuard<'_, Line> {
        self.line.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_steps(&self, steps: u64) {
        self.line().steps = steps;
    }

    pub fn restart(&self) {
        self.line().drawn_at = Instant::now();
    }

    pub fn hook(self: Arc<Self>) -> replay::Progress {
        Arc::new(move |step| {
            if self.is_visible {
                self.draw(step);
            }
            if take_interrupt() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }

    fn draw(&self, step: u64) {
        let mut line = self.line();
        if line.drawn_at.elapsed() >= PATIENCE {
            let text = format!("Searching: step {step} of {}. Ctrl-C cancels.", line.steps.max(step));
            (line.drawn_at, line.width) = (Instant::now(), line.width.max(text.len()));
            overwrite(&text, line.width);
        }
    }

    pub fn erase(&self) {
        let width = std::mem::take(&mut self.line().width);
        if width > 0 {
            overwrite("", width);
        }
    }
}

fn overwrite(text: &str, width: usize) {
    // A failed write is ignored here. Writing the command's answer will fail too, and report it.
    let _ = write!(io::stdout(), "\r{text:width$}\r").and_then(|()| io::stdout().flush());
}
