//! The names of source files, and what the file system says about them.

use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use rustix::time::{ClockId, clock_gettime};

/// Absolute and without `..`, and through the same links unless a `..` leads out of one.
pub fn normalised(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let mut plain = PathBuf::new();
    for part in path.components() {
        if part != Component::ParentDir {
            plain.push(part);
        } else {
            plain = plain.canonicalize().ok().filter(|_| plain.is_symlink()).unwrap_or(plain);
            plain.pop();
        }
    }
    plain
}

/// Whether a file was written after this process started, and so perhaps after it was imported.
pub fn is_modified(path: &Path) -> bool {
    static STARTED: LazyLock<Option<SystemTime>> = LazyLock::new(process_start);
    let modified = path.metadata().and_then(|facts| facts.modified());
    // A time in the future comes from another machine's clock.
    modified.is_ok_and(|time| STARTED.is_some_and(|started| time > started) && time.elapsed().is_ok())
}

fn process_start() -> Option<SystemTime> {
    const TICK: Duration = Duration::from_millis(10);
    const START_FIELD: usize = 19;
    let status = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks: u64 = status.rsplit_once(") ")?.1.split(' ').nth(START_FIELD)?.parse().ok()?;
    let uptime = Duration::try_from(clock_gettime(ClockId::Boottime)).ok()?;
    // The kernel rounds down, and no interpreter imports the user's code within a tick.
    SystemTime::now().checked_sub(uptime).map(|boot| boot + TICK.mul_f64(ticks as f64 + 1.0))
}

/// Python keeps a path's undecodable bytes as the surrogates U+DC80 to U+DCFF.
pub fn os_path(mut name: &[u8]) -> PathBuf {
    let mut bytes = Vec::with_capacity(name.len());
    loop {
        let (byte, rest) = match name {
            [0xED, high @ (0xB2 | 0xB3), low, rest @ ..] => (high << 6 | low & 63, rest),
            [byte, rest @ ..] => (*byte, rest),
            [] => return std::ffi::OsString::from_vec(bytes).into(),
        };
        bytes.push(byte);
        name = rest;
    }
}

pub fn python_path(path: &Path) -> Vec<u8> {
    let escaped = |byte: &u8| [0xED, 0xB0 | byte >> 6, 0x80 | byte & 63];
    let chunks = path.as_os_str().as_bytes().utf8_chunks();
    chunks.flat_map(|chunk| chunk.valid().bytes().chain(chunk.invalid().iter().flat_map(escaped))).collect()
}
