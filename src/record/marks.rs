//! Points of note in a run: failures, calls of `breakpoint()`, and the exit.

use super::code::{Landmark, is_placeholder};
use super::cpython::process::{self, Substitute};
use super::cpython::{Frame, Obj, Observer, Owned, Thread};
use super::recorder::Recorder;
use crate::journal::Notice;
use crate::trace::Record;

/// Takes the place of pdb's `set_trace`, which would wait for input.
struct MarkBreakpoint;

impl Substitute for MarkBreakpoint {
    fn run() -> bool {
        let mark = |recorder: &mut Recorder| {
            recorder.switch_to(Thread::current());
            recorder.heap.journal.push(&Record::Breakpoint);
        };
        Recorder::with(mark).is_some()
    }
}

/// The same for `Pdb.set_trace_async`, which `pdb.set_trace_async` awaits.
struct MarkAwaitedBreakpoint;

impl Substitute for MarkAwaitedBreakpoint {
    const IS_AWAITED: bool = true;

    fn run() -> bool {
        MarkBreakpoint::run()
    }
}

/// Keeps `pdb.set_trace()`, and so `breakpoint()`, from blocking while the run is recorded.
pub fn disarm_pdb(globals: Obj) {
    let Some(globals) = globals.as_dict() else { return };
    process::substitute::<MarkBreakpoint>(globals, c"set_trace", None);
    let debugger = globals.lookup("Pdb").and_then(Obj::as_type);
    if let Some((class, namespace)) = debugger.and_then(|class| Some((class, class.namespace()?))) {
        process::substitute::<MarkBreakpoint>(namespace, c"set_trace", Some(class));
        process::substitute::<MarkAwaitedBreakpoint>(namespace, c"set_trace_async", Some(class));
    }
}

impl Recorder {
    /// The body of a module or a class has run.
    pub(super) fn module_finished(&mut self, frame: Frame) {
        if self.heap.known_code(frame.code()).is_some_and(|info| info.landmark == Some(Landmark::Pdb)) {
            frame.globals().into_iter().for_each(disarm_pdb);
        }
    }

    /// One of the library functions that tell of a failed test has been called.
    #[cold]
    pub(super) fn reach_landmark(&mut self, thread: Thread, frame: Frame, landmark: Landmark) {
        match landmark {
            Landmark::TestFailure(variable) => {
                if let Some(exception) = frame.variable(variable).and_then(|found| found.item(1)) {
                    self.fail(thread, exception, false);
                }
            }
            Landmark::WrongOutput => {
                if let Some(exception) = wrong_output(frame) {
                    self.fail(thread, *exception, false);
                }
            }
            _ => {}
        }
    }

    /// An exception has ended the program if `fatal`, and otherwise a thread or a test.
    pub(super) fn fail(&mut self, thread: Thread, exception: Obj, fatal: bool) {
        let is_exit = exception.class().bases().any(|base| base.is("SystemExit"));
        if !exception.is_exception() || is_exit && fatal || self.heap.steps == 0 {
            return;
        }
        // A test runner may report a worker's failure again, with a traceback that it has made up.
        let outermost = exception.exception_traceback().and_then(Obj::traceback).map(|entry| entry.code);
        let is_copy = outermost.is_some_and(|code| is_placeholder(code, b""));
        let is_repeat = self.last_failure == Some((self.heap.known_value(exception), self.heap.steps));
        if !fatal && (is_copy || is_repeat) {
            return;
        }
        self.switch_to(thread);
        self.compare_pending_mid_line(thread.frame());
        self.heap
            .watch(exception)
            .into_iter()
            .for_each(|watch| self.heap.sync(watch, super::heap::Hint::Whole));
        self.heap.audit_all();
        // An exception that never reached the user's code belongs to the last step, or to the one that caused it.
        let steps_ago =
            exception.exception_chain().find_map(|link| self.heap.steps_since_raise(link)).unwrap_or(1);
        let exception = self.heap.capture(Some(exception));
        self.heap.flush();
        self.last_failure = Some((exception, self.heap.steps));
        self.heap.journal.push(&Record::Failure { exception, steps_ago, fatal });
    }

    pub(super) fn exiting(&mut self, status: i32) {
        self.heap.journal.push_notice(&Notice::Exiting { status });
    }
}

/// An exception that says what is wrong with a doctest's example, for which doctest raises none.
fn wrong_output(report_failure: Frame) -> Option<Owned> {
    let (wanted, got) = (report_failure.variable(3)?.attribute("want")?, report_failure.variable(4)?);
    let [wanted, got] = [wanted, got].map(|text| match text.as_string().unwrap_or_default().trim_end() {
        "" => "nothing".to_owned(),
        text => text.to_owned(),
    });
    let message = Owned::text(&format!("the doctest expected {wanted}, but got {got}"))?;
    process::global("builtins", "AssertionError")
        .filter(|class| class.as_type().is_some_and(|it| !it.is_heap()))?
        .call(&[*message])
}
