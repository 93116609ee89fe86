//! Commands from a pipe or a redirected file, in the encodings that a file of commands may have.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use crate::text;

#[derive(Default)]
pub struct Pipe {
    waiting: VecDeque<String>,
    lines_read: usize,
}

impl Pipe {
    /// Reads no further than it must, since the writer may wait for each answer.
    pub fn next_line(&mut self) -> io::Result<Option<String>> {
        if self.waiting.is_empty() {
            let (mut input, mut bytes) = (io::stdin().lock(), Vec::new());
            input.read_until(b'\n', &mut bytes)?;
            if matches!(bytes[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) {
                input.read_to_end(&mut bytes)?;
            }
            let text = text::decode(&bytes).map_err(|error| {
                let message =
                    format!("line {} is not UTF-8. Send the commands as UTF-8", self.lines_read + 1);
                io::Error::new(error.kind(), message)
            })?;
            self.waiting.extend(text.lines().map(str::to_owned));
        }
        self.lines_read += 1;
        Ok(self.waiting.pop_front())
    }
}
