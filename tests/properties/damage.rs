//! Files that are cut short, damaged, or made to hurt.

use std::io;

use fastrand::Rng;
use unstep::trace::*;

use crate::file::scan;
use crate::support::exercise::exercise;
use crate::support::model::Plain;
use crate::support::run::Run;
use crate::support::tamper;

#[test]
fn a_file_cut_at_any_byte_opens_up_to_its_last_whole_chunk() {
    let (run, mut most) = (Run::new(2, 60), 0);
    for length in 1..run.file.len() {
        let reader = Reader::from_bytes(run.file[..length].to_vec()).unwrap();
        assert!(!reader.is_complete());
        let records = scan(&reader).unwrap();
        assert!(run.records.starts_with(&records) && records.len() >= most);
        if std::mem::replace(&mut most, records.len()) < most
            && let Some(last) = run.steps().take(reader.steps() as usize).last()
        {
            for (id, plain) in &last.heap.0 {
                assert_eq!(Plain::from(&*reader.object(*id, last.point).unwrap().unwrap()), **plain);
            }
        }
    }
    assert_eq!(most, run.records.len());
}

/// Fills up once, and then has room again.
struct Disk<'a> {
    written: &'a mut Vec<u8>,
    room: usize,
}

impl io::Write for Disk<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(self.room);
        self.room = if taken == 0 { usize::MAX } else { self.room - taken };
        self.written.write(&bytes[..taken])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_write_that_fails_leaves_a_file_that_is_only_cut_short() {
    let (mut written, metadata) = (Vec::new(), Metadata::default());
    let mut writer = Writer::new(Disk { written: &mut written, room: 1000 }, &metadata).unwrap();
    let flushed = (0..).take_while(|_| writer.push(&Record::Breakpoint).and(writer.flush()).is_ok()).count();
    assert!(writer.finish(&metadata).is_err());
    let reader = Reader::from_bytes(written).unwrap();
    reader.verify().unwrap();
    assert_eq!(scan(&reader).unwrap().len(), flushed);
}

#[test]
fn a_tail_of_zeros_is_a_cut() {
    let mut file = Run::new(2, 60).file;
    let end = file.len() - 48;
    file[end..].fill(0);
    assert!(!Reader::from_bytes(file).unwrap().is_complete());
}

#[test]
fn a_flipped_bit_is_reported_and_never_read_as_a_value() {
    let (run, mut rng) = (Run::new(2, 60), Rng::with_seed(0));
    for at in 0..run.file.len() {
        let mut file = run.file.clone();
        file[at] ^= 1 << rng.u8(..8);
        let Ok(reader) = Reader::from_bytes(file) else { continue };
        assert!(matches!(reader.verify(), Err(Error::Damaged { .. })), "byte {at}");
        let moment = rng.choice(&run.moments).unwrap();
        for (id, plain) in &moment.heap.0 {
            match reader.object(*id, moment.point) {
                Ok(object) => assert_eq!(Plain::from(&*object.unwrap()), **plain),
                Err(error) => assert!(matches!(error, Error::Damaged { .. })),
            }
        }
    }
}

#[test]
fn other_files_say_what_they_are() {
    let open = |bytes: &[u8]| Reader::from_bytes(bytes.to_vec()).err();
    assert!(matches!(open(b""), Some(Error::Empty)));
    assert!(matches!(open(b"print(1)\n"), Some(Error::NotATrace)));
    assert!(matches!(open(b"\x89UNSTEP\n\x02\0\0\0"), Some(Error::NewerVersion(2))));
}

#[test]
fn nonsense_with_good_checksums_causes_no_panic() {
    let mut answers = 0;
    for seed in 0..8 {
        let (sections, mut rng) = (tamper::split(&Run::new(seed, 120).file), Rng::with_seed(seed));
        for _ in 0..150 {
            let (mut edited, mut script) = (sections.clone(), vec![0; 5 * rng.usize(1..4)]);
            rng.fill(&mut script);
            tamper::edit(&mut edited, &script);
            answers += exercise(tamper::join(&edited));
        }
    }
    assert!(answers > 10_000, "the edits left too little to read");
}

/// A zstd frame of a few kilobytes for each gigabyte: runs of one byte.
fn bomb(size: u64) -> Vec<u8> {
    const RUN: u64 = 1 << 17;
    let mut frame = [&b"\x28\xB5\x2F\xFD\xC0\x50"[..], &size.to_le_bytes()].concat();
    for block in (0..size / RUN).rev() {
        frame.extend((RUN as u32 * 8 + 2 + u32::from(block == 0)).to_le_bytes());
    }
    frame
}

/// What reading says of a file whose first chunk has this body.
fn refusal(body: Vec<u8>) -> Error {
    let mut sections = tamper::split(&Run::new(1, 10).file);
    sections[1].parts = vec![body];
    Reader::from_bytes(tamper::join(&sections)).and_then(|reader| scan(&reader)).unwrap_err()
}

fn with_structure(frame: &[u8]) -> Vec<u8> {
    [tamper::counted(frame), vec![0; 5]].concat()
}

#[cfg(unix)]
#[test]
fn files_past_the_limits_are_refused_under_a_cap_on_memory_and_time() {
    const CAPPED: &str = "UNSTEP_TEST_CAPPED";
    if std::env::var_os(CAPPED).is_none() {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", "ulimit -v 600000; ulimit -t 20; exec \"$0\" files_past_the_limits"]);
        let done = shell.arg(std::env::current_exe().unwrap()).env(CAPPED, "1").output().unwrap();
        assert!(String::from_utf8_lossy(&done.stdout).contains("ok. 1 passed"), "{done:?}");
        return;
    }
    let is_too_large = |error| matches!(error, Error::TooLarge { .. });
    assert!(is_too_large(refusal(with_structure(&bomb(64 << 30)))));
    assert!(is_too_large(refusal(tamper::counted(&bomb(1 << 29)).repeat(6))));
    // Within the limits, but past the cap.
    assert!(refusal(with_structure(&bomb(1 << 30))).to_string().contains("not enough memory"));
    let compressed = |structure: Vec<u8>| with_structure(&zstd::bulk::compress(&structure, 1).unwrap());
    let breakpoints = [vec![0], vec![14; 1 << 23]].concat();
    assert!(is_too_large(refusal(compressed(breakpoints))));
    let huge_list = [vec![0, 29, 6, 0, 0, 1], tamper::number(u32::MAX.into())].concat();
    assert!(matches!(refusal(compressed(huge_list)), Error::Inconsistent(_)));
    let mut sections = tamper::split(&Run::new(1, 10).file);
    sections.truncate(1);
    sections[0].parts = vec![bomb(1 << 30)];
    assert!(Reader::from_bytes(tamper::join(&sections)).err().is_some_and(is_too_large));
}
