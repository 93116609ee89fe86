//! Bounds the time, the memory and the stack that one question takes, whatever the trace holds.

use super::Inspector;
use super::error::{Result, refuse};

const MAX_OPERATIONS: usize = 5_000_000;
const MAX_BYTES: usize = 256 << 20;
const MAX_DEPTH: usize = 150;

#[derive(Default)]
pub(super) struct Budget {
    operations: usize,
    bytes: usize,
    depth: usize,
}

impl Inspector {
    /// Starts a question with a full budget, unless it is asked as part of another.
    pub(super) fn begin(&mut self) {
        if self.budget.depth == 0 {
            self.budget = Budget::default();
        }
    }

    pub(super) fn spend(&mut self, operations: usize) -> Result<()> {
        self.budget.operations = self.budget.operations.saturating_add(operations);
        if self.budget.operations > MAX_OPERATIONS {
            refuse!("it takes more than {MAX_OPERATIONS} operations");
        }
        Ok(())
    }

    /// It must be called before the memory is taken.
    pub(super) fn reserve(&mut self, bytes: usize) -> Result<()> {
        self.budget.bytes = self.budget.bytes.saturating_add(bytes);
        if self.budget.bytes > MAX_BYTES {
            refuse!("it takes more than {} MB of memory", MAX_BYTES >> 20);
        }
        Ok(())
    }

    /// Every recursion passes through here.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.spend(1)?;
        if self.budget.depth >= MAX_DEPTH {
            refuse!("it nests more than {MAX_DEPTH} levels deep");
        }
        self.budget.depth += 1;
        let result = work(self);
        self.budget.depth -= 1;
        result
    }
}
