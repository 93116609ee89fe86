//! What we work out once about a code object: whose it is, its source, and where it can write.

mod analysis;
mod generated;
mod origins;
mod paths;
mod scope;
mod source;

use std::cell::OnceCell;
use std::rc::Rc;

pub use analysis::{Action, Analysis, Site, Variables};
pub use generated::{Template, is_placeholder};
pub use origins::{Origin, Origins};

use super::cpython::{Code, Frame, Interest};
use crate::trace::fields::code_flag::{ASYNC_GENERATOR, COROUTINE, GENERATOR};

/// Library functions that tell us something about the run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Landmark {
    /// An exception that reaches it has ended a thread.
    ThreadRoot,
    /// An exception that reaches it has ended a `multiprocessing` child.
    ProcessRoot,
    /// It is called with the `sys.exc_info()` of a failed test, in this variable.
    TestFailure(usize),
    /// It is doctest's `report_failure`.
    WrongOutput,
    /// It defines `set_trace`.
    Pdb,
}

/// The end of a path, the end of a qualified name, and what that function is.
const LANDMARKS: &[(&str, &str, Landmark)] = &[
    ("/threading.py", "Thread._bootstrap_inner", Landmark::ThreadRoot),
    ("/multiprocessing/process.py", "BaseProcess._bootstrap", Landmark::ProcessRoot),
    ("/unittest/result.py", "TestResult.addError", Landmark::TestFailure(2)),
    ("/unittest/result.py", "TestResult.addFailure", Landmark::TestFailure(2)),
    ("/unittest/result.py", "TestResult.addSubTest", Landmark::TestFailure(3)),
    // In a worker of `--parallel`, these may raise before they come to the ones above.
    ("/django/test/runner.py", "RemoteTestResult.addError", Landmark::TestFailure(2)),
    ("/django/test/runner.py", "RemoteTestResult.addFailure", Landmark::TestFailure(2)),
    ("/django/test/runner.py", "RemoteTestResult.addSubTest", Landmark::TestFailure(3)),
    ("/doctest.py", "DocTestRunner.report_unexpected_exception", Landmark::TestFailure(4)),
    ("/doctest.py", ".report_failure", Landmark::WrongOutput),
    ("/pdb.py", "<module>", Landmark::Pdb),
];

/// Whether a file is of pytest's own machinery, which gives the user's data to foreign code only by passing on a
/// call with `*` or `**`. So its other calls need no barrier.
fn is_plumbing(path: &[u8]) -> bool {
    let path = String::from_utf8_lossy(path);
    (path.contains("/_pytest/") || path.contains("/pluggy/")) && !path.ends_with("/monkeypatch.py")
}

pub struct CodeInfo {
    pub origin: Rc<Origin>,
    /// Whether it is the user's code.
    pub user: bool,
    /// Whether stacks leave it out.
    pub hidden: bool,
    pub landmark: Option<Landmark>,
    /// Whether it is a `__new__`.
    pub allocates: bool,
    /// Whether it is a generator's or a coroutine's.
    pub resumable: bool,
    /// How many variables its frames have.
    pub variables: usize,
    /// The first of the variables that it shares with an enclosing function.
    pub first_free: usize,
    analysis: OnceCell<Analysis>,
}

impl CodeInfo {
    pub fn new(code: Code, origin: Rc<Origin>) -> CodeInfo {
        let marks = |(file, name, _): &&(&str, &str, Landmark)| {
            origin.path.ends_with(file.as_bytes()) && code.qualname().utf8(0).ends_with(name.as_bytes())
        };
        let kinds = code.variable_kinds().as_bytes().unwrap_or_default();
        CodeInfo {
            // A template's module only defines its functions.
            user: origin.user
                && !code.is_shim()
                && !(origin.template.is_some() && code.name().is_text("<module>")),
            hidden: code.is_shim(),
            landmark: LANDMARKS.iter().find(marks).map(|(_, _, landmark)| *landmark),
            allocates: code.name().is_text("__new__"),
            resumable: code.flags() & (GENERATOR | COROUTINE | ASYNC_GENERATOR) != 0,
            variables: kinds.len(),
            first_free: kinds
                .iter()
                .take_while(|kind| *kind & crate::trace::fields::variable::FREE == 0)
                .count(),
            analysis: OnceCell::new(),
            origin,
        }
    }

    #[inline(always)]
    pub fn analysis(&self, code: Code) -> &Analysis {
        self.analysis
            .get_or_init(|| Analysis::of(code, self.user, !self.user && is_plumbing(&self.origin.path)))
    }

    /// Whether a frame of it is yet to make its generator. No tracer or traceback sees such a frame, though
    /// from 3.15 that of a generator expression calls `__iter__`.
    pub fn is_prologue(&self, frame: Frame) -> bool {
        self.resumable && frame.generator().is_none()
    }

    /// Whether it has run, and so has asked for its events.
    pub fn has_run(&self) -> bool {
        self.analysis.get().is_some()
    }

    /// `watch_calls` says whether calls need barriers.
    pub fn interest(&self, code: Code, watch_calls: bool) -> Interest {
        let analysis = self.analysis(code);
        match self.landmark {
            _ if self.user => Interest::Steps,
            Some(Landmark::TestFailure(_) | Landmark::WrongOutput | Landmark::Pdb) => Interest::Calls,
            _ if analysis.stores_anything || watch_calls && analysis.calls_anything => Interest::Barriers,
            _ => Interest::Nothing,
        }
    }
}
