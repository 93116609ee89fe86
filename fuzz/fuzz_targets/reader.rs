//! Reads and replays nonsense. Random bytes would not get past a checksum, so an input is also taken as a
//! list of edits to a real trace's decompressed columns, after which the checksums are made to hold.

#![no_main]

#[path = "../../tests/properties/support/mod.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod support;

use std::sync::LazyLock;

use support::exercise::exercise;
use support::run::Run;
use support::tamper::{self, Section};

static TRACES: LazyLock<Vec<Vec<Section>>> =
    LazyLock::new(|| (0..8).map(|seed| tamper::split(&Run::new(seed, 120).file)).collect());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    exercise(input.to_vec());
    if let Some((choice, script)) = input.split_first() {
        let mut sections = TRACES[usize::from(*choice) % TRACES.len()].clone();
        tamper::edit(&mut sections, script);
        exercise(tamper::join(&sections));
    }
});
