//! What did the program print, and from which line?

use serde::Serialize;

use super::{Moment, Recording, Result, Rows};
use crate::replay::Printed;
use crate::trace::{Point, Stream};

#[derive(Clone, Debug, Serialize)]
pub struct OutputLine {
    /// The line of source that began to print it.
    #[serde(flatten)]
    pub moment: Moment,
    /// "stdout" or "stderr".
    pub stream: &'static str,
    /// Without its line end.
    pub text: String,
}

/// Each line of output that contains `wanted`.
pub fn output(recording: &Recording, wanted: &str) -> Rows<OutputLine> {
    let (recording, wanted) = (recording.clone(), wanted.to_owned());
    let lines = printed_lines(recording.timeline().output(Point::at(0), Point::END));
    let lines = lines.filter(move |line| line.as_ref().map_or(true, |line| text_of(line).contains(&wanted)));
    Rows::new(lines, move |line| {
        let stream = if line.stream == Stream::Stderr { "stderr" } else { "stdout" };
        Ok(OutputLine { moment: recording.moment(Point::at(line.step))?, stream, text: text_of(&line) })
    })
}

fn text_of(line: &Printed) -> String {
    String::from_utf8_lossy(&line.bytes).trim_end_matches(['\r', '\n']).to_owned()
}

/// Whole lines from the pieces that were written, each with the step of its first piece.
fn printed_lines(pieces: impl Iterator<Item = Result<Printed>>) -> impl Iterator<Item = Result<Printed>> {
    let split = |piece: Result<Printed>| match piece {
        Ok(Printed { step, stream, bytes }) => {
            let parts = bytes.split_inclusive(|byte| *byte == b'\n');
            parts.map(|part| Ok(Printed { step, stream, bytes: part.to_vec() })).collect()
        }
        Err(error) => vec![Err(error)],
    };
    let mut parts = pieces.flat_map(split).peekable();
    std::iter::from_fn(move || {
        Some(parts.next()?.map(|mut line| {
            while !line.bytes.ends_with(b"\n") {
                let same_stream =
                    |next: &Result<Printed>| next.as_ref().is_ok_and(|next| next.stream == line.stream);
                let Some(Ok(next)) = parts.next_if(same_stream) else { break };
                line.bytes.extend(next.bytes);
            }
            line
        }))
    })
}
