//! The recorded process's end of a journal. It holds a mapping, and no descriptor or thread.

use std::fs::{self, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::mapping::{Endnote, FILE_BYTES, Mapping};
use super::name::{Name, pid_namespace};
use super::ring::{Producer, Waiter};
use super::words::Sink;
use super::{Notice, Options};
use crate::trace::{Id, Record};

pub struct Writer(Producer<Mapping, Sleeper>);

/// Waits for room for as long as the packer lives.
struct Sleeper {
    packer: Packer,
    since: Instant,
}

impl Waiter for Sleeper {
    fn wait(&mut self, round: u64) -> Result<(), String> {
        if round == 1 {
            self.since = Instant::now();
        }
        if round.is_multiple_of(256) && !self.packer.is_running(self.since.elapsed()) {
            return Err("the process that writes the trace has died".into());
        }
        std::thread::sleep(Duration::from_micros(100));
        Ok(())
    }
}

/// How to tell whether the packer is alive.
enum Packer {
    Pid(u32),
    /// From another pid namespace, only by its lock on the session's folder.
    Lock(PathBuf),
}

impl Packer {
    fn is_running(&self, waited: Duration) -> bool {
        /// It takes the lock as it starts.
        const TIME_TO_START: Duration = Duration::from_secs(10);
        match self {
            Packer::Pid(pid) => is_running(*pid),
            Packer::Lock(folder) => {
                waited < TIME_TO_START
                    || fs::File::open(folder).is_ok_and(|folder| folder.try_lock().is_err())
            }
        }
    }
}

impl Writer {
    /// Makes a new journal in a session's folder.
    pub fn create(session: &Path, options: &Options) -> io::Result<(Writer, Endnote)> {
        let name = Name {
            started: std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64,
            pid: std::process::id(),
            guest: pid_namespace() != options.pid_namespace,
        };
        let draft = session.join(format!("{name}.draft"));
        let file = OpenOptions::new().read(true).write(true).create_new(true).mode(0o600).open(&draft)?;
        let made = reserve(&file).and_then(|()| {
            let (ring, endnote) = (Mapping::map(&file)?, Endnote::map(&file)?);
            let packer = match name.guest {
                true => file.lock_shared().map(|()| Packer::Lock(session.into()))?,
                false => Packer::Pid(options.packer),
            };
            fs::rename(&draft, session.join(name.to_string()))?;
            Ok((Writer(Producer::new(ring, Sleeper { packer, since: Instant::now() })), endnote))
        });
        made.inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    #[inline(always)]
    pub fn push(&mut self, record: &Record<'_>) {
        self.record(record);
    }

    #[inline]
    pub fn push_death(&mut self, id: Id) {
        self.death(id);
    }

    pub fn push_notice(&mut self, notice: &Notice) {
        self.notice(&serde_json::to_vec(notice).unwrap_or_default());
        self.publish();
    }

    /// Lets the packer see all that was pushed, even if this process is killed next.
    #[inline(always)]
    pub fn publish(&mut self) {
        self.0.publish();
    }

    /// Why the packer reads no more, if it doesn't. An empty reason asks for no warning.
    pub fn broken(&mut self) -> Option<&str> {
        self.0.broken()
    }
}

impl Sink for Writer {
    #[inline(always)]
    fn words(&mut self, words: &[u64]) {
        self.0.put(words);
    }

    #[inline(always)]
    fn few<const N: usize>(&mut self, words: [u64; N]) {
        self.0.put_few(words);
    }
}

/// Gives the file its blocks now: a store to a sparse mapping on a full disk would be a SIGBUS.
#[allow(unsafe_code)]
fn reserve(file: &fs::File) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is valid for writing.
    if unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) } == 0 && limit.rlim_cur < FILE_BYTES as u64 {
        return Err(io::Error::from_raw_os_error(libc::EFBIG));
    }
    // SAFETY: the descriptor is open for as long as `file` is.
    match unsafe { libc::posix_fallocate(file.as_raw_fd(), 0, FILE_BYTES as libc::off_t) } {
        0 => Ok(()),
        error => Err(io::Error::from_raw_os_error(error)),
    }
}

/// A zombie, which a container with no init keeps for ever, does not count as running.
#[allow(unsafe_code)]
fn is_running(pid: u32) -> bool {
    if let Ok(status) = fs::read_to_string(format!("/proc/{pid}/stat")) {
        return !status.rsplit_once(") ").is_some_and(|(_, rest)| rest.starts_with('Z'));
    }
    // SAFETY: signal 0 only asks whether the process exists.
    let asked = unsafe { libc::kill(pid as libc::pid_t, 0) };
    asked == 0 || io::Error::last_os_error().raw_os_error() != Some(libc::ESRCH)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::journal::ring::Ring;
    use crate::journal::{Entry, Reader};
    use crate::trace::{Activation, Cause, Change, Content, Definition, Exit, Gap, Kind, Value};

    fn both_ends(folder: &Path) -> (Writer, Reader) {
        let (writer, _) = Writer::create(folder, &Options::default()).unwrap();
        let path = fs::read_dir(folder).unwrap().next().unwrap().unwrap().path();
        (writer, Reader::open(&path).unwrap())
    }

    #[test]
    fn records_longer_than_the_ring_arrive_whole() {
        let folder = tempfile::tempdir().unwrap();
        let (mut writer, mut reader) = both_ends(folder.path());
        let items: Vec<_> = (0..Mapping::CAPACITY as i32 * 2).map(Value::small).collect();
        let activation = Activation { frame: Id(7), code: Id(5), offset: 3, via: Some(Id(6)) };
        let records = [
            Record::Define(Definition {
                id: Id(3),
                cause: Cause::Revealed,
                kind: Kind::Str,
                class: Value::NONE,
                gap: Some(Gap::Opaque),
                content: Content::Edited { base: Id(2), start: 1, removed: 2, bytes: b"nine byte" },
                attributes: &[[Value::TRUE, Value::NONE]],
            }),
            Record::Change {
                object: Id(4),
                change: Change::SpliceItems { start: 1, removed: 0, items: &items },
            },
            Record::Stack { frames: &[activation] },
            Record::Call { activation, caller_offset: 9 },
            Record::Return { offset: 4, value: Value::small(-1), exit: Exit::Suspend },
        ];
        std::thread::scope(|scope| {
            scope.spawn(|| {
                records.iter().for_each(|record| writer.push(record));
                writer.publish();
            });
            let mut expected = records.iter();
            while expected.len() > 0 {
                reader.drain(|entry| assert!(entry == Entry::Record(*expected.next().unwrap()))).unwrap();
            }
        });
    }

    #[test]
    fn an_abandoned_journal_never_blocks() {
        let folder = tempfile::tempdir().unwrap();
        let (mut writer, mut reader) = both_ends(folder.path());
        reader.abandon("the disk is full");
        (0..Mapping::CAPACITY * 2).for_each(|_| writer.push(&Record::Breakpoint));
        assert_eq!(writer.broken(), Some("the disk is full"));
    }
}
