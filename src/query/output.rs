//! What did the program print, and from which line?

use serde::Serialize;

use super::{Error, Moment, Recording, Result, Rows};
use crate::replay::Printed;
use crate::trace::{Direction, Key, Point, Record, Stream};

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

#[derive(Clone, Debug, Serialize)]
pub struct OutputPart {
    pub lines: Vec<OutputLine>,
    pub has_earlier: bool,
    pub has_later: bool,
}

/// Each line of output that contains `wanted`.
pub fn output(recording: &Recording, wanted: &str) -> Rows<OutputLine> {
    let (recording, wanted) = (recording.clone(), wanted.to_owned());
    let lines = printed_lines(recording.timeline().output(Point::at(0), Point::END));
    let lines = lines.filter(move |line| line.as_ref().map_or(true, |line| text_of(line).contains(&wanted)));
    Rows::new(lines, move |line| describe(&recording, &line))
}

/// The lines that were printed around a step: at least `before` and at most `after` of them on each side.
pub fn output_around(recording: &Recording, step: u64, before: usize, after: usize) -> Result<OutputPart> {
    let (timeline, reader, mut ends, mut from) = (recording.timeline(), recording.reader(), 0, None);
    let mut records = reader.records(None, Point::at(step), vec![Key::Output], Direction::Backward)?;
    let is_output = |record: &Record<'_>| Ok(matches!(record, Record::Output { .. }));
    while let Some((spot, Record::Output { bytes, .. })) =
        records.find::<Error>(reader, |step| timeline.report(step), is_output)?
    {
        ends += bytes.iter().filter(|byte| **byte == b'\n').count();
        if ends > before && bytes.ends_with(b"\n") {
            from = spot.latest.filter(|point| point.step > 0);
            break;
        }
    }
    let mut part = OutputPart { lines: Vec::new(), has_earlier: from.is_some(), has_later: false };
    let mut lines = printed_lines(timeline.output(from.unwrap_or(Point::at(0)), Point::END));
    // The search began at a step, and so perhaps in the middle of a line.
    if from.is_some() {
        lines.next().transpose()?;
    }
    let mut later = 0;
    for line in lines {
        let line = line?;
        later += usize::from(line.step >= step);
        part.has_later = later > after;
        if part.has_later {
            break;
        }
        part.lines.push(describe(recording, &line)?);
    }
    Ok(part)
}

fn describe(recording: &Recording, line: &Printed) -> Result<OutputLine> {
    let stream = if line.stream == Stream::Stderr { "stderr" } else { "stdout" };
    Ok(OutputLine { moment: recording.moment(Point::at(line.step))?, stream, text: text_of(line) })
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
