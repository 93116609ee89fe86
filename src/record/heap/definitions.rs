//! The queue of definitions that are due, and the objects of our own making.

use std::collections::VecDeque;

use super::{FrameSlot, Heap};
use crate::record::cpython::Obj;
use crate::trace::{Cause, Change, Content, Definition, Id, Kind, Record, Value};

/// A definition that is due. They are written in the order of their identities, without recursion.
pub enum Job {
    Define(u32, Obj),
    /// The object is now nearer to the user's data.
    Deepen(u32, Obj),
    /// A string that is the one with this identity, made longer in place.
    Grown(u32, Obj, Id),
    Frame(FrameSlot),
    Text(Id, Box<[u8]>),
    /// Bytes that live only as long as something names them.
    Part(Id, Kind, Vec<u8>),
    Items(Id, Kind, Box<[Value]>),
}

impl Heap {
    pub(super) fn new_id(&mut self) -> Id {
        self.last_id += 1;
        Id(self.last_id)
    }

    /// A string of our own, which is defined once.
    pub fn name(&mut self, text: impl AsRef<[u8]>) -> Value {
        if let Some(known) = self.names.get(text.as_ref()) {
            return *known;
        }
        let value = self.new_text(text.as_ref());
        self.names.insert(text.as_ref().into(), value);
        value
    }

    pub fn new_text(&mut self, text: &[u8]) -> Value {
        let id = self.new_id();
        self.jobs.push_back(Job::Text(id, text.into()));
        Value::object(id)
    }

    /// An object of our own, for another to hold.
    pub(super) fn new_part(&mut self, kind: Kind, bytes: Vec<u8>) -> Value {
        let id = self.new_id();
        self.jobs.push_back(Job::Part(id, kind, bytes));
        Value::object(id)
    }

    /// Changes one of the trace's own tables.
    pub fn change_table(&mut self, table: Id, change: Change<'_>) {
        self.journal.push(&Record::Change { object: table, change });
    }

    /// An immutable object of our own, which is defined once.
    pub(super) fn constant(&mut self, kind: Kind, items: &[Value]) -> Value {
        let key = (kind, Box::from(items));
        if let Some(known) = self.constants.get(&key) {
            return *known;
        }
        let id = self.new_id();
        self.jobs.push_back(Job::Items(id, kind, items.into()));
        *self.constants.entry(key).or_insert(Value::object(id))
    }

    #[inline(always)]
    pub(super) fn define_plain(&mut self, id: Id, cause: Cause, kind: Kind, content: Content<'_>) {
        self.journal.push(&plain_definition(id, cause, kind, content));
    }

    /// Writes the definitions that are due. It must be called before the program runs again.
    #[inline(always)]
    pub fn flush(&mut self) {
        if !self.jobs.is_empty() {
            self.run_jobs();
        }
    }

    #[inline(never)]
    fn run_jobs(&mut self) {
        const JOBS_BETWEEN_CHECKS: u32 = 128;
        while let Some(job) = self.jobs.pop_front() {
            self.jobs_run = self.jobs_run.wrapping_add(1);
            if self.jobs_run.is_multiple_of(JOBS_BETWEEN_CHECKS) {
                self.need_room(0);
            }
            match job {
                Job::Define(slot, object) if object.is_exact_str() => self.define_str(slot, object, None),
                Job::Grown(slot, object, before) if object.is_exact_str() => {
                    self.define_str(slot, object, Some(before))
                }
                Job::Define(slot, object) if object.is_exact_tuple() => self.define_tuple(slot, object),
                Job::Define(slot, object) | Job::Grown(slot, object, _) => {
                    self.define(slot, object, Cause::New)
                }
                Job::Deepen(slot, object) => self.deepen(slot, object),
                Job::Frame(frame) => self.define_frame(frame, Cause::New),
                Job::Text(id, text) => self.define_plain(id, Cause::New, Kind::Str, Content::Bytes(&text)),
                Job::Part(id, kind, bytes) => {
                    self.define_plain(id, Cause::New, kind, Content::Bytes(&bytes));
                    self.report_death(id);
                }
                Job::Items(id, kind, items) => {
                    self.define_plain(id, Cause::New, kind, Content::Items(&items))
                }
            }
        }
        self.held.clear();
        if self.jobs.capacity() > 1 << 16 {
            self.jobs = VecDeque::new();
        }
    }
}

#[inline(always)]
pub fn plain_definition(id: Id, cause: Cause, kind: Kind, content: Content<'_>) -> Record<'_> {
    Record::Define(Definition { id, cause, kind, class: Value::NONE, gap: None, content, attributes: &[] })
}
