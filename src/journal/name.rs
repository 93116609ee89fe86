//! A journal's file name, which tells the packer whose it is.

use std::os::unix::fs::MetadataExt;

const EXTENSION: &str = ".journal";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    /// In microseconds. The packer unlinks a journal once it is open, so the time tells one pid's journals apart.
    pub started: u64,
    pub pid: u32,
    /// The process is in another pid namespace than the packer, to which its pid means nothing. It holds a
    /// shared lock on the journal for as long as it, or a fork of it, has that mapped.
    pub guest: bool,
}

impl Name {
    pub fn parse(name: &str) -> Option<Name> {
        let mut parts = name.strip_suffix(EXTENSION)?.split('-');
        Some(Name {
            pid: parts.next()?.parse().ok()?,
            started: parts.next()?.parse().ok()?,
            guest: parts.next().is_some(),
        })
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}-{}{}{EXTENSION}", self.pid, self.started, if self.guest { "-guest" } else { "" })
    }
}

/// A number for this process's pid namespace, where the system shows it.
pub(super) fn pid_namespace() -> Option<u64> {
    std::fs::metadata("/proc/self/ns/pid").ok().map(|namespace| namespace.ino())
}
