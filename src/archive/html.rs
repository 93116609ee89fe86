//! A trace inside a page: after the viewer come its size, perhaps an excerpt, and its bytes as lines of base64.
//!
//! Each line is a comment, which Chromium reads twice as fast as the text of a script element or an attribute.

use std::io::{self, BufRead, BufReader, Cursor, Read, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

/// What every page starts with.
pub const SIGNATURE: &str = "<!--unstep page-->\n";
const SIZE_OPENING: &str = "<!--unstep size:";
const EXCERPT_OPENING: &str = "<!--unstep excerpt:";
const OPENING: &str = "<!--unstep trace:";
const CLOSING: &str = "-->\n";
/// How much of the trace one line holds. A browser's strings are limited in length.
const PIECE: u64 = 3 << 18;
const LONGEST_LINE: u64 = 2 * PIECE;

/// `viewer` is an HTML document whose body is left open. The trace's `size` lets it make room before the bytes arrive.
pub fn write_page(
    output: &mut impl Write,
    viewer: &str,
    mut trace: impl Read,
    size: u64,
    excerpt: Option<&[u8]>,
) -> io::Result<()> {
    write!(output, "{SIGNATURE}{}\n{SIZE_OPENING}{size}{CLOSING}", viewer.trim_end())?;
    if let Some(excerpt) = excerpt {
        write!(output, "{EXCERPT_OPENING}{}{CLOSING}", BASE64_STANDARD.encode(excerpt))?;
    }
    let mut piece = Vec::new();
    while trace.by_ref().take(PIECE).read_to_end(&mut piece)? > 0 {
        write!(output, "{OPENING}{}{CLOSING}", BASE64_STANDARD.encode(&piece))?;
        piece.clear();
    }
    Ok(())
}

/// Reads the trace out of a page.
pub struct Embedded<R> {
    page: BufReader<R>,
    piece: Cursor<Vec<u8>>,
}

impl<R: Read> Embedded<R> {
    pub fn new(page: R) -> Embedded<R> {
        Embedded { page: BufReader::new(page), piece: Cursor::default() }
    }

    fn next_piece(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while self.page.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? > 0 {
            if let Some(rest) = line.strip_prefix(OPENING.as_bytes()) {
                // A page that was cut short ends in the middle of a group of four.
                let end = rest.iter().position(|byte| *byte == b'-').unwrap_or(rest.len() / 4 * 4);
                return BASE64_STANDARD.decode(&rest[..end]).map(Some).map_err(io::Error::other);
            }
            line.clear();
        }
        Ok(None)
    }
}

impl<R: Read> Read for Embedded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.position() == self.piece.get_ref().len() as u64 {
            let Some(piece) = self.next_piece()? else { return Ok(0) };
            self.piece = Cursor::new(piece);
        }
        self.piece.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(page: &[u8]) -> Vec<u8> {
        let mut trace = Vec::new();
        Embedded::new(page).read_to_end(&mut trace).unwrap();
        trace
    }

    #[test]
    fn a_page_gives_back_its_trace_or_as_much_as_is_left() {
        let trace: Vec<u8> = (0..2 * PIECE + 100).map(|number| (number % 251) as u8).collect();
        let mut page = Vec::new();
        let viewer = "x".repeat(2 * LONGEST_LINE as usize);
        write_page(&mut page, &viewer, &trace[..], trace.len() as u64, Some(&trace[1..])).unwrap();
        assert_eq!(read(&page), trace);
        assert_eq!(read(String::from_utf8_lossy(&page).replace('\n', "\r\n").as_bytes()), trace);
        let start = read(&page[..page.len() - 51]);
        assert!(start.len() > 2 * PIECE as usize && trace.starts_with(&start));
    }
}
