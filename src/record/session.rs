//! The process's one recorder: starting it, stopping it, and carrying on after a fork.

use std::any::Any;
use std::cell::Cell;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, Once};

use super::cpython::spies::Ticket;
use super::cpython::{
    self, Frame, GilCell, GivenUp, InMain, Interest, Obj, Thread, disguises, lifetimes, patcher, process,
    room,
};
use super::recorder::Recorder;
use super::{intercepts, marks};
use crate::journal::{Endnote, Notice, Options, Process, Writer};

/// A folder in the session's, which the first process to warn makes, so that no other does.
const WARNED: &str = "warned";

struct Enrolment {
    folder: PathBuf,
    options: Options,
    python: [u8; 3],
    /// In a fork that has had no event yet, the parent's recorder.
    inherited: Option<(Box<Recorder>, Option<Endnote>)>,
}

static RECORDER: GilCell<Option<Box<Recorder>>> = GilCell::new(None);
static SESSION: GilCell<Option<Enrolment>> = GilCell::new(None);
/// The current journal's. The handler for `exit` uses it from any thread.
static ENDNOTE: Mutex<Option<Endnote>> = Mutex::new(None);
/// Whether a panic is ours to report. Any thread can ask.
static CATCHES_PANICS: AtomicBool = AtomicBool::new(false);

thread_local! {
    static LAST_PANIC: Cell<String> = const { Cell::new(String::new()) };
}

/// It never waits: a fork may have copied the lock while another thread held it.
fn with_endnote<R>(work: impl FnOnce(&mut Option<Endnote>) -> R) -> Option<R> {
    ENDNOTE.try_lock().ok().map(|mut endnote| work(&mut endnote))
}

pub fn with_recorder<R>(work: impl FnOnce(&mut Recorder) -> R) -> Option<R> {
    with_recorder_in(InMain::check()?, work)
}

/// Runs `work` on the recorder. If that panics, recording stops and the program goes on.
#[inline(always)]
pub fn with_recorder_in<R>(main: InMain, work: impl FnOnce(&mut Recorder) -> R) -> Option<R> {
    RECORDER.with_in(main, |place| {
        let done = panic::catch_unwind(AssertUnwindSafe(|| {
            let recorder = match place {
                Some(recorder) => recorder,
                None => place.insert(resume()?),
            };
            recorder.heap.begin(main);
            let result = work(recorder);
            recorder.heap.commit();
            Some(result)
        }));
        done.unwrap_or_else(|cause| recover(place, &*cause))
    })?
}

#[cold]
fn recover<R>(place: &mut Option<Box<Recorder>>, cause: &(dyn Any + Send)) -> Option<R> {
    match cause.downcast_ref() {
        Some(GivenUp(reason)) => announce_stop(reason),
        None => announce_stop(&format!("a bug in unstep: {}", LAST_PANIC.take().replace('\n', " "))),
    }
    // A record may have been cut off, so nothing more can be written.
    shut_down(place.take());
    None
}

/// Tells the user and the trace why recording stops.
fn announce_stop(reason: &str) {
    if !reason.is_empty() {
        warn_once(format_args!("recording stopped, and the program goes on: {reason}"));
        with_endnote(|endnote| endnote.as_ref().map(|endnote| endnote.stopped(reason)));
    }
}

fn warn_once(message: std::fmt::Arguments<'_>) {
    let is_first = |session: &mut Option<Enrolment>| {
        let made = std::fs::create_dir(session.as_ref()?.folder.join(WARNED));
        Some(!made.is_err_and(|error| error.kind() == std::io::ErrorKind::AlreadyExists))
    };
    if SESSION.with(is_first).flatten().unwrap_or(true) {
        _ = writeln!(std::io::stderr(), "unstep: {message}");
    }
}

/// Drops the recorder without a call to the interpreter. The next event does the rest.
pub fn free_memory() -> bool {
    let had_one = RECORDER.with(Option::take).flatten().is_some();
    if had_one {
        announce_stop(room::NOT_ENOUGH);
    }
    had_one
}

fn shut_down(recorder: Option<Box<Recorder>>) {
    SESSION.with(Option::take);
    with_endnote(Option::take);
    cpython::detach();
    let running =
        recorder.iter().flat_map(|recorder| recorder.heap.all_code()).filter(|(_, info)| info.has_run());
    running.for_each(|(code, _)| cpython::subscribe(code, Interest::Nothing));
    Ticket::finish_where(|_| true);
    lifetimes::forget_all();
    CATCHES_PANICS.store(false, Relaxed);
}

pub fn is_recording() -> bool {
    SESSION.with(|session| session.is_some()).unwrap_or(true)
}

pub fn start(folder: &Path, python: [u8; 3], abi_flags: &str) -> Result<(), String> {
    if is_recording() {
        return Err("this process is being recorded already".into());
    }
    cpython::select_layout(python, abi_flags)?;
    if !cpython::is_in_main_interpreter() {
        return Err("only the main interpreter can be recorded".into());
    }
    let options = std::fs::read(folder.join(Options::FILE)).map_err(|error| error.to_string());
    let options = options.and_then(|json| serde_json::from_slice(&json).map_err(|error| error.to_string()));
    let options =
        options.map_err(|error| format!("can't read the options in {}: {error}", folder.display()))?;
    let session = Enrolment { folder: folder.into(), options, python, inherited: None };

    static HOOKS: Once = Once::new();
    HOOKS.call_once(install_process_hooks);
    if room::is_limited() && !room::has(Recorder::ROOM_TO_START) {
        return Err(room::NOT_ENOUGH.into());
    }
    patcher::disable_inline_append()?;
    lifetimes::install();
    let recorder = session.new_recorder(false)?;
    cpython::attach::<Recorder>()?;
    SESSION.with(|current| *current = Some(session));
    RECORDER.with(|current| *current = Some(recorder));
    CATCHES_PANICS.store(true, Relaxed);
    with_recorder(|recorder| {
        recorder.note_limits();
        process::module("pdb").and_then(Obj::own_dict).into_iter().for_each(marks::disarm_pdb);
        intercepts::loaded_modules().into_iter().for_each(|module| recorder.meet_module(module));
        for frame in Thread::all().filter_map(Thread::frame).flat_map(Frame::outward).collect::<Vec<_>>() {
            let info = recorder.heap.code_info(frame.code(), Some(frame));
            recorder.subscribe(frame, &info);
        }
    });
    Ok(())
}

pub fn stop() {
    with_recorder(|recorder| {
        let thread = Thread::current();
        recorder.switch_to(thread);
        recorder.compare_pending_mid_line(thread.frame());
        recorder.heap.audit_all();
        recorder.heap.commit();
        recorder.heap.journal.push_notice(&Notice::Stopped { error: None });
    });
    RECORDER.with(|place| {
        shut_down(place.take());
        cpython::withdraw();
    });
}

impl Enrolment {
    fn new_recorder(&self, forked: bool) -> Result<Box<Recorder>, String> {
        let journal = Writer::create(&self.folder, &self.options);
        let (mut journal, endnote) =
            journal.map_err(|error| format!("can't make a journal in {}: {error}", self.folder.display()))?;
        with_endnote(|current| *current = Some(endnote));
        let words = process::sys(c"orig_argv").and_then(Obj::as_list).unwrap_or_default();
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        journal.push_notice(&Notice::Started(Process {
            pid: std::process::id(),
            parent: std::os::unix::process::parent_id(),
            forked,
            python: self.python,
            command: words.iter().flatten().filter_map(|word| word.as_string()).collect(),
            folder: text(std::env::current_dir().unwrap_or_default().into()),
            environment: std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect(),
        }));
        Ok(Box::new(Recorder::new(journal, &self.options)))
    }
}

/// There is no recorder. In a new fork, this makes one that knows only the code, for a trace of its own.
#[cold]
fn resume() -> Option<Box<Recorder>> {
    let inherited = SESSION.with(|session| Some(session.as_mut()?.inherited.take()))??;
    let Some((parent, parents_endnote)) = inherited else {
        shut_down(None);
        return None;
    };
    let mut child = match SESSION.with(|session| Some(session.as_ref()?.new_recorder(true)))?? {
        Ok(child) => child,
        Err(reason) => {
            // A daemon may outlive its session, which is no fault.
            let is_over =
                SESSION.with(|session| session.as_ref()?.folder.try_exists().ok()).flatten() == Some(false);
            if !is_over && parents_endnote.is_none_or(|endnote| endnote.unrecorded_fork()) {
                warn_once(format_args!("a forked process is not recorded, and goes on: {reason}"));
            }
            shut_down(Some(parent));
            return None;
        }
    };
    child.note_limits();
    let known = parent.heap.all_code();
    lifetimes::forget_all();
    known.into_iter().for_each(|(code, info)| child.heap.know_code(code, info));
    child.watches_calls = parent.watches_calls;
    // Freeing it would copy every page that it shares with the parent.
    std::mem::forget(parent);
    Some(child)
}

fn install_process_hooks() {
    extern "C" fn in_child() {
        if let Some(parent) = RECORDER.with(Option::take).flatten() {
            let inherited = Some((parent, with_endnote(Option::take).flatten()));
            SESSION.with(|session| session.as_mut().map(|session| session.inherited = inherited));
        }
    }
    extern "C" fn at_exit(status: i32, _: usize) {
        with_endnote(|endnote| endnote.as_ref().map(|endnote| endnote.exiting(status)));
    }
    process::hook_fork_and_exit(in_child, at_exit);
    disguises::install();

    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if CATCHES_PANICS.load(Relaxed) { LAST_PANIC.set(panic.to_string()) } else { usual(panic) }
    }));
}
