//! What the client said of itself, and how it counts lines, columns and threads.

use super::error::{Error, Result};

#[derive(Clone, Copy, Default)]
pub struct Client {
    pub lines_start_at_0: bool,
    pub columns_start_at_0: bool,
    pub shows_progress: bool,
}

impl Client {
    /// A line that counts from 1, as the client counts it.
    pub fn line(self, line: u32) -> u32 {
        line.max(1) - u32::from(self.lines_start_at_0)
    }

    /// The client's line, counted from 1.
    pub fn recorded_line(self, line: u32) -> u32 {
        line.saturating_add(u32::from(self.lines_start_at_0))
    }

    /// The number of the client's first column.
    pub fn first_column(self) -> usize {
        usize::from(!self.columns_start_at_0)
    }
}

/// The protocol's id for a thread. Ids count from 1, because some clients take 0 to mean no thread.
pub fn thread_id(number: u32) -> u64 {
    u64::from(number) + 1
}

pub fn thread_number(id: u32) -> Result<u32> {
    id.checked_sub(1).ok_or(Error::Unknown("thread"))
}
