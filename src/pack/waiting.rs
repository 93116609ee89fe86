//! Waiting for what another process does through shared memory or files, which wakes nobody.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

const SHORTEST_PAUSE: Duration = Duration::from_micros(150);
/// About the time in which a busy program fills its journal.
const LONGEST_PAUSE: Duration = Duration::from_millis(8);

/// How long to sleep when nothing has happened since `active`: the delay stays a small part of the wait.
pub fn pause(active: Instant) -> Duration {
    (active.elapsed() / 16).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)
}

/// Asks again and again until there is an answer.
pub fn until<T>(mut ask: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        match ask() {
            Some(answer) => return answer,
            None => std::thread::sleep(pause(start)),
        }
    }
}

/// Spaces out a costly job, so that it takes about a tenth of the time at most.
pub struct Pacer {
    next: Instant,
}

impl Pacer {
    const SHORTEST_GAP: Duration = Duration::from_millis(500);

    pub fn new() -> Pacer {
        Pacer { next: Instant::now() + Pacer::SHORTEST_GAP }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next
    }

    /// Notes that the job ran from `start` until now.
    pub fn ran_since(&mut self, start: Instant) {
        self.next = Instant::now() + Pacer::SHORTEST_GAP.max(start.elapsed() * 10);
    }
}

/// A process, which need not be our child.
pub struct Watched {
    pid: Option<Pid>,
    /// Where the system has them: it tells of the end at once, and is not fooled by a reused pid.
    handle: Option<OwnedFd>,
    /// In place of the pid, a file that the process keeps locked.
    locked: Option<File>,
}

impl Watched {
    pub fn new(pid: u32) -> Watched {
        let pid = Pid::from_raw(pid as i32);
        #[cfg(target_os = "linux")]
        let handle =
            pid.and_then(|pid| rustix::process::pidfd_open(pid, rustix::process::PidfdFlags::empty()).ok());
        #[cfg(not(target_os = "linux"))]
        let handle = None;
        Watched { pid, handle, locked: None }
    }

    pub fn by_lock(file: File) -> Watched {
        Watched { pid: None, handle: None, locked: Some(file) }
    }

    pub fn has_ended(&self) -> bool {
        self.ends_within(Duration::ZERO)
    }

    /// Sleeps until the process ends, a signal arrives or the time is up.
    pub fn ends_within(&self, time: Duration) -> bool {
        if let Some(handle) = &self.handle {
            let time = Timespec::try_from(time).ok();
            return poll(&mut [PollFd::new(handle, PollFlags::IN)], time.as_ref()) == Ok(1);
        }
        std::thread::sleep(time.min(LONGEST_PAUSE));
        if let Some(file) = &self.locked {
            return file.try_lock().is_ok();
        }
        self.pid.is_none_or(|pid| test_kill_process(pid) == Err(Errno::SRCH) || is_zombie(pid))
    }
}

fn is_zombie(pid: Pid) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{}/stat", pid.as_raw_nonzero())).unwrap_or_default();
    status.rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with('Z'))
}
