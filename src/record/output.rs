//! What the program prints. It is recorded at the first layer that it is written to.

use std::ffi::CStr;

use super::cpython::{Call, Obj, Thread, process};
use super::recorder::Recorder;
use crate::trace::{Record, Stream};

/// A stream's names in `sys`, and its descriptor.
const STREAMS: [(Stream, &CStr, i32); 2] = [(Stream::Stdout, c"stdout", 1), (Stream::Stderr, c"stderr", 2)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    Text,
    Bytes,
}

fn stream_of(file: Obj, layer: Layer) -> Option<Stream> {
    let in_sys = |name| {
        process::sys(name)
            .and_then(|text| if layer == Layer::Text { Some(text) } else { text.wrapped_file() })
    };
    // A raw file under a buffer only gets what the buffer was given before.
    let descriptor = file.wrapped_file().and_then(Obj::descriptor);
    let by_descriptor = STREAMS.iter().find(|(_, _, number)| descriptor == Some(*number));
    by_descriptor
        .or_else(|| STREAMS.iter().find(|(_, name, _)| in_sys(name) == Some(file)))
        .map(|(stream, ..)| *stream)
}

impl Recorder {
    /// A file's `write` or `flush` is about to run. Returns whether [`Recorder::end_output`] must follow.
    pub(super) fn begin_output(&mut self, layer: Layer, call: &Call<'_>) -> bool {
        let Some(stream) = call.this.and_then(|file| stream_of(file, layer)) else { return false };
        self.switch_to(Thread::current());
        self.thread.writes += 1;
        let bytes = |given: Obj| {
            if layer == Layer::Text { given.as_str() } else { given.written_bytes().map(Into::into) }
        };
        if let Some(bytes) = call.argument(0).filter(|_| self.thread.writes == 1).and_then(bytes) {
            self.print(stream, &bytes);
        }
        true
    }

    pub(super) fn end_output(&mut self) {
        self.switch_to(Thread::current());
        self.thread.writes = self.thread.writes.saturating_sub(1);
    }

    /// `os.write` has written `count` bytes.
    pub(super) fn descriptor_output(&mut self, call: &Call<'_>, count: Option<Obj>) {
        let descriptor = call.argument(0).and_then(Obj::as_int);
        let Some((stream, ..)) = STREAMS.iter().find(|(_, _, number)| descriptor == Some((*number).into()))
        else {
            return;
        };
        if let Some((mut bytes, count)) =
            call.argument(1).and_then(Obj::written_bytes).zip(count.and_then(Obj::as_int))
        {
            bytes.truncate(count as usize);
            self.switch_to(Thread::current());
            self.print(*stream, &bytes);
        }
    }

    fn print(&mut self, stream: Stream, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.heap.journal.push(&Record::Output { stream, bytes });
        }
    }
}
