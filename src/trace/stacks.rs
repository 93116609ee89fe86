//! Every thread's stack, followed through the records.

use std::collections::BTreeMap;

use super::{Activation, Record};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stacks {
    thread: u32,
    current: Vec<Activation>,
    /// Holds no empty stack.
    others: BTreeMap<u32, Vec<Activation>>,
}

impl Stacks {
    /// A `Return` takes its frame off at once.
    #[inline(always)]
    pub fn apply(&mut self, record: &Record<'_>) {
        match *record {
            Record::Line { offset }
            | Record::Exception { offset, .. }
            | Record::Instruction { offset, .. } => {
                self.stand_at(offset);
            }
            Record::Call { activation, caller_offset } => {
                self.stand_at(caller_offset);
                self.current.push(activation);
            }
            Record::Return { .. } => self.leave(),
            Record::Thread { number } => self.switch(number),
            Record::Stack { frames } => frames.clone_into(&mut self.current),
            _ => {}
        }
    }

    #[inline]
    pub(super) fn stand_at(&mut self, offset: u32) {
        if let Some(top) = self.current.last_mut() {
            top.offset = offset;
        }
    }

    #[inline]
    pub(super) fn leave(&mut self) {
        self.current.pop();
    }

    fn switch(&mut self, thread: u32) {
        let left = std::mem::take(&mut self.current);
        if !left.is_empty() {
            self.others.insert(self.thread, left);
        }
        self.current = self.others.remove(&thread).unwrap_or_default();
        self.thread = thread;
    }

    pub fn thread(&self) -> u32 {
        self.thread
    }

    /// The current thread's stack, outermost frame first.
    #[inline]
    pub fn current(&self) -> &[Activation] {
        &self.current
    }

    pub fn of(&self, thread: u32) -> &[Activation] {
        if thread == self.thread {
            &self.current
        } else {
            self.others.get(&thread).map_or(&[], Vec::as_slice)
        }
    }

    /// The stacks that are not empty, in the order of their threads' numbers.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &[Activation])> {
        let current = (!self.current.is_empty()).then_some((&self.thread, &self.current));
        let all = self.others.range(..self.thread).chain(current).chain(self.others.range(self.thread..));
        all.map(|(thread, stack)| (*thread, stack.as_slice()))
    }
}
