//! Memory that is not the interpreter's. The kernel reads it for us, so a page that is gone is only an error.

use std::io::Read;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::sync::LazyLock;

/// A copy of the bytes at an address. `None` unless all of them can be read.
pub(super) fn read(start: usize, length: usize) -> Option<Vec<u8>> {
    // A filter on system calls may kill the process for one that it does not allow.
    static FILTERED: LazyLock<bool> = LazyLock::new(|| {
        !std::fs::read_to_string("/proc/thread-self/status")
            .is_ok_and(|status| status.contains("\nSeccomp:\t0"))
    });
    let mut bytes = vec![0; length];
    let is_read =
        length == 0 || !*FILTERED && read_directly(start, &mut bytes) || read_through_pipe(start, &mut bytes);
    is_read.then_some(bytes)
}

fn read_directly(start: usize, bytes: &mut [u8]) -> bool {
    let ours = libc::iovec { iov_base: bytes.as_mut_ptr().cast(), iov_len: bytes.len() };
    let theirs = libc::iovec { iov_base: start as *mut _, iov_len: bytes.len() };
    // SAFETY: our side is writable, and the kernel checks the other.
    unsafe { libc::process_vm_readv(libc::getpid(), &ours, 1, &theirs, 1, 0) == bytes.len() as isize }
}

fn read_through_pipe(start: usize, bytes: &mut [u8]) -> bool {
    let Ok((mut reader, writer)) = std::io::pipe() else { return false };
    let mut done = 0;
    // SAFETY: the descriptor is open. A write that does not fit is then cut short, and never waits.
    unsafe { libc::fcntl(writer.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
    while done < bytes.len() {
        // SAFETY: the kernel checks the address.
        let count =
            unsafe { libc::write(writer.as_raw_fd(), (start + done) as *const _, bytes.len() - done) };
        if count <= 0 || reader.read_exact(&mut bytes[done..done + count as usize]).is_err() {
            return false;
        }
        done += count as usize;
    }
    true
}

/// Who else can write to some memory.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sharing {
    Nobody,
    /// The processes that are forked from this one.
    Forks,
    /// Whoever can open its file.
    Anyone,
}

/// The process's mappings, in the order of their addresses.
#[derive(Default)]
pub struct Mappings(Vec<(Range<usize>, Sharing)>);

impl Mappings {
    pub fn read() -> Mappings {
        Mappings::parse(&String::from_utf8_lossy(&std::fs::read("/proc/self/maps").unwrap_or_default()))
    }

    fn parse(text: &str) -> Mappings {
        let mapping = |line: &str| {
            let mut fields = line.split_whitespace();
            let ((start, end), access) = (fields.next()?.split_once('-')?, fields.next()?);
            let sharing = match fields.nth(3) {
                _ if !access.ends_with('s') => Sharing::Nobody,
                None | Some("/dev/zero") => Sharing::Forks,
                Some(_) => Sharing::Anyone,
            };
            Some((usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?, sharing))
        };
        Mappings(text.lines().filter_map(mapping).collect())
    }

    /// `None` if no mapping had the address.
    pub fn sharing(&self, address: usize) -> Option<Sharing> {
        let (range, sharing) = self.0.get(self.0.partition_point(|(range, _)| range.end <= address))?;
        range.contains(&address).then_some(*sharing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_read_what_is_there_and_refuse_what_is_not() {
        let data: Vec<u8> = (0..300_000u32).map(|number| number as u8).collect();
        for way in [read_directly, read_through_pipe] {
            let mut copy = vec![0; data.len()];
            assert!(way(data.as_ptr() as usize, &mut copy) && copy == data);
            assert!(!way(4096, &mut copy));
        }
    }

    #[test]
    fn mappings_say_who_shares_them() {
        let mappings = Mappings::parse(
            "1000-2000 rw-p 0 00:00 0\n2000-3000 rw-s 0 00:01 7 /dev/zero (deleted)\n5000-6000 r--s 0 08:01 9 /a b",
        );
        let found = [0x1fff, 0x2000, 0x3000, 0x5000].map(|address| mappings.sharing(address));
        assert_eq!(found, [Some(Sharing::Nobody), Some(Sharing::Forks), None, Some(Sharing::Anyone)]);
    }
}
