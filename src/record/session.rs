//! The process's one recorder: starting it, stopping it, and carrying on after a fork.

use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Once;

use super::cpython::{self, Frame, GilCell, Interest, Obj, Thread, disguises, lifetimes, patches, process};
use super::recorder::Recorder;
use super::{intercepts, marks};
use crate::journal::{Notice, Options, Process, Writer};

/// A folder in the session's, which the first process to warn makes, so that no other does.
const WARNED: &str = "warned";

struct Session {
    folder: PathBuf,
    options: Options,
    python: [u8; 3],
    /// In a fork that has had no event yet, the parent's recorder.
    inherited: Option<Box<Recorder>>,
}

static RECORDER: GilCell<Option<Box<Recorder>>> = GilCell::new(None);
static SESSION: GilCell<Option<Session>> = GilCell::new(None);
/// Why recording must stop at the end of this event. An empty reason is not worth a warning.
static TROUBLE: GilCell<Option<String>> = GilCell::new(None);

/// Runs `work` on the recorder. If that panics, recording stops and the program goes on.
#[inline(always)]
pub fn with_recorder<R>(work: impl FnOnce(&mut Recorder) -> R) -> Option<R> {
    RECORDER.with(|place| {
        let done = panic::catch_unwind(AssertUnwindSafe(|| {
            let recorder = match place {
                Some(recorder) => recorder,
                None => place.insert(resume_after_fork()?),
            };
            recorder.heap.begin();
            let result = work(recorder);
            recorder.heap.commit();
            Some(result)
        }));
        done.unwrap_or_else(|_| give_up(place))
    })?
}

/// Ends the event at once if the packer reads no more.
pub fn check_journal(journal: &mut Writer) {
    if let Some(reason) = journal.broken() {
        TROUBLE.with(|trouble| *trouble = Some(reason.into()));
        panic::resume_unwind(Box::new(()));
    }
}

#[cold]
fn give_up<R>(place: &mut Option<Box<Recorder>>) -> Option<R> {
    let reason = TROUBLE.with(Option::take).flatten().unwrap_or_default();
    let is_first = |session: &mut Option<Session>| {
        let made = std::fs::create_dir(session.as_ref()?.folder.join(WARNED));
        Some(!made.is_err_and(|error| error.kind() == std::io::ErrorKind::AlreadyExists))
    };
    if !reason.is_empty() && SESSION.with(is_first).flatten().unwrap_or(true) {
        _ = writeln!(std::io::stderr(), "unstep: recording stopped, and the program goes on: {reason}");
    }
    // A record may have been cut off, so nothing more can be written.
    shut_down(place.take());
    None
}

fn shut_down(recorder: Option<Box<Recorder>>) {
    SESSION.with(Option::take);
    cpython::detach::<Recorder>();
    let running =
        recorder.iter().flat_map(|recorder| recorder.heap.all_code()).filter(|(_, info)| info.has_run());
    running.for_each(|(code, _)| cpython::subscribe(code, Interest::Nothing));
    lifetimes::forget_all();
}

pub fn is_recording() -> bool {
    SESSION.with(|session| session.is_some()).unwrap_or(true)
}

pub fn start(folder: &Path, python: [u8; 3], abi_flags: &str) -> Result<(), String> {
    if is_recording() {
        return Err("this process is being recorded already".into());
    }
    cpython::select_layout(python, abi_flags)?;
    if !Thread::current().is_in_main_interpreter() {
        return Err("only the main interpreter can be recorded".into());
    }
    let options = std::fs::read(folder.join(Options::FILE)).map_err(|error| error.to_string());
    let options = options.and_then(|json| serde_json::from_slice(&json).map_err(|error| error.to_string()));
    let options =
        options.map_err(|error| format!("can't read the options in {}: {error}", folder.display()))?;
    let session = Session { folder: folder.into(), options, python, inherited: None };

    static HOOKS: Once = Once::new();
    HOOKS.call_once(install_process_hooks);
    patches::disable_inline_append()?;
    lifetimes::install();
    let recorder = session.new_recorder(false)?;
    cpython::attach::<Recorder>()?;
    SESSION.with(|current| *current = Some(session));
    RECORDER.with(|current| *current = Some(recorder));
    with_recorder(|recorder| {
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
        recorder.settle_in_passing(thread.frame());
        recorder.heap.audit_all();
        recorder.heap.commit();
        recorder.heap.journal.push_notice(&Notice::Stopped { error: None });
    });
    RECORDER.with(|place| shut_down(place.take()));
}

impl Session {
    fn new_recorder(&self, forked: bool) -> Result<Box<Recorder>, String> {
        let journal = Writer::create(&self.folder, self.options.packer);
        let mut journal =
            journal.map_err(|error| format!("can't make a journal in {}: {error}", self.folder.display()))?;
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

/// A fork gets a trace of its own, which starts from nothing but what is known of the code.
#[cold]
fn resume_after_fork() -> Option<Box<Recorder>> {
    let (parent, child) = SESSION.with(|session| {
        let session = session.as_mut()?;
        Some((session.inherited.take()?, session.new_recorder(true)))
    })??;
    let Ok(mut child) = child else {
        shut_down(Some(parent));
        return None;
    };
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
            SESSION.with(|session| session.as_mut().map(|session| session.inherited = Some(parent)));
        }
    }
    extern "C" fn at_exit(status: i32, _: usize) {
        RECORDER.with(|place| place.as_mut().map(|recorder| recorder.exiting(status)));
    }
    process::hook_fork_and_exit(in_child, at_exit);
    disguises::install();

    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if RECORDER.is_borrowed() {
            TROUBLE.with(|trouble| *trouble = Some(format!("a bug in unstep: {panic}").replace('\n', " ")));
        } else {
            usual(panic);
        }
    }));
}
