//! Makes the launcher transparent to signals: the program gets each one once, and its death is ours.
#![allow(unsafe_code)]

use std::io::PipeWriter;
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use libc::c_int;
use rustix::process::{Pid, Resource, Rlimit, Signal, WaitOptions, kill_process, setrlimit, waitpid};

const RELAYED: [Signal; 7] =
    [Signal::HUP, Signal::INT, Signal::QUIT, Signal::TERM, Signal::USR1, Signal::USR2, Signal::ALARM];

/// A bit for each signal that has arrived and is not dealt with yet.
static ARRIVED: AtomicU64 = AtomicU64::new(0);

extern "C" fn note(signal: c_int) {
    ARRIVED.fetch_or(1 << signal, Relaxed);
}

/// Catches signals for as long as it lives.
pub struct Relay {
    replaced: Vec<(Signal, libc::sigaction)>,
    /// Nothing tells a process whether a signal was sent to it alone or, like Ctrl-C, to its whole group,
    /// the program included. So an idle fork stands in the group, and dies only in the second case.
    witness: Option<Witness>,
}

impl Relay {
    pub fn install() -> Relay {
        ARRIVED.store(0, Relaxed);
        let replaced = RELAYED.into_iter().filter_map(|signal| {
            // SAFETY: all zeros is a valid action, and the handler only touches an atomic.
            unsafe {
                let (mut old, mut new): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
                new.sa_sigaction = note as extern "C" fn(c_int) as libc::sighandler_t;
                libc::sigaction(signal.as_raw(), std::ptr::null(), &mut old);
                // The program must inherit what `nohup` ignores.
                (old.sa_sigaction != libc::SIG_IGN).then(|| {
                    libc::sigaction(signal.as_raw(), &new, std::ptr::null_mut());
                    (signal, old)
                })
            }
        });
        Relay { replaced: replaced.collect(), witness: None }
    }

    /// Sends the program each signal that was meant for it and reached only us.
    pub fn pass_on(&mut self, program: &Child) {
        let arrived = ARRIVED.swap(0, Relaxed);
        if arrived == 0 {
            self.witness = self.witness.take().or_else(|| Witness::start(&self.replaced));
            return;
        }
        let witnessed =
            std::mem::replace(&mut self.witness, Witness::start(&self.replaced)).and_then(Witness::end);
        for signal in RELAYED {
            if arrived >> signal.as_raw() & 1 == 1 && witnessed != Some(signal.as_raw()) {
                // It fails only once the program is past caring.
                let _ = kill_process(Pid::from_child(program), signal);
            }
        }
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.witness.take().and_then(Witness::end);
        for (signal, action) in &self.replaced {
            // SAFETY: it is the action that was in force before.
            unsafe { libc::sigaction(signal.as_raw(), action, std::ptr::null_mut()) };
        }
    }
}

struct Witness {
    pid: libc::pid_t,
    /// It lives until this is closed.
    input: PipeWriter,
}

impl Witness {
    fn start(relayed: &[(Signal, libc::sigaction)]) -> Option<Witness> {
        const MOST_DESCRIPTORS: c_int = 1024;
        let (reader, input) = std::io::pipe().ok()?;
        // SAFETY: the child makes only system calls, and never returns.
        unsafe {
            let pid = libc::fork();
            if pid != 0 {
                return (pid > 0).then_some(Witness { pid, input });
            }
            relayed.iter().for_each(|(signal, _)| _ = libc::signal(signal.as_raw(), libc::SIG_DFL));
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::dup2(reader.as_raw_fd(), 0);
            (1..MOST_DESCRIPTORS.max(input.as_raw_fd() + 1)).for_each(|other| _ = libc::close(other));
            libc::read(0, [0u8].as_mut_ptr().cast(), 1);
            libc::_exit(0)
        }
    }

    /// Gives the signal that ended it first, if one did.
    fn end(self) -> Option<c_int> {
        drop(self.input);
        let wait = || waitpid(Pid::from_raw(self.pid), WaitOptions::empty());
        rustix::io::retry_on_intr(wait).ok()??.1.terminating_signal()
    }
}

/// Dies of the signal that killed the program, or else gives the status to exit with.
pub fn die_like(status: ExitStatus) -> u8 {
    let Some(signal) = status.signal() else { return status.code().unwrap_or(1) as u8 };
    // Ours would overwrite the program's core dump.
    if setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) }).is_ok() {
        // SAFETY: restoring the default action and raising a signal touch no memory.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    128 + signal as u8
}
