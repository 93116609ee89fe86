//! Objects that hold another value in each thread. Each has an attribute for a thread, named by its number.

use super::{Heap, Hint, Level, Watch};
use crate::record::cpython::{Obj, Thread};
use crate::trace::Value;

/// An object keeps the values of this many threads. That of an older one is read again at its next step.
const MOST_THREADS: usize = 64;

#[derive(Default)]
pub(super) struct PerThread {
    /// Each with whether it is a context variable.
    objects: Vec<(Watch, bool)>,
    /// The interpreter's identity of the thread that records belong to, and its number in the trace.
    thread: (u64, u32),
    /// The thread, and the version of its context, in which the objects were last read.
    read_in: (u64, u64),
}

impl Heap {
    pub fn set_thread(&mut self, thread: Thread, number: u32) {
        self.per_thread.thread = (thread.id(), number);
    }

    pub(super) fn add_per_thread(&mut self, object: Obj, is_variable: bool) {
        self.per_thread.objects.extend(self.watch(object).map(|watch| (watch, is_variable)));
    }

    /// Brings all of them up to date, if another thread or another context is running now.
    #[inline(always)]
    pub fn follow_context(&mut self, thread: Thread) {
        if !self.per_thread.objects.is_empty() {
            let now = (thread.id(), thread.context_version());
            if now != self.per_thread.read_in && now.0 == self.per_thread.thread.0 {
                self.enter_context(now);
            }
        }
    }

    #[inline(never)]
    fn enter_context(&mut self, now: (u64, u64)) {
        let is_same_thread = std::mem::replace(&mut self.per_thread.read_in, now).0 == now.0;
        let mut objects = std::mem::take(&mut self.per_thread.objects);
        objects.retain(|(watch, _)| self.tracked.get(watch.slot).is_some_and(|it| it.id == watch.id));
        for (watch, _) in objects.iter().filter(|(_, is_variable)| *is_variable || !is_same_thread) {
            self.sync(*watch, Hint::Attributes);
        }
        self.per_thread.objects.append(&mut objects);
    }

    /// Lists what is known of each thread. `own` is what this thread has under `name`, where that is known.
    pub(super) fn read_per_thread(
        &mut self,
        object: Obj,
        name: &str,
        own: Option<Option<Obj>>,
        level: Level,
        out: &mut Vec<[Value; 2]>,
    ) {
        out.push([Value::NONE, self.name(name)]);
        let mut threads = self.known_attributes(object).to_vec();
        threads.retain(|[name, _]| name.as_int().is_some());
        let (id, number) = self.per_thread.thread;
        if let Some(own) = own.filter(|_| id == Thread::current().id()) {
            let entry = [Value::small(number as i32), self.value(own, level)];
            match threads.iter_mut().find(|[number, _]| *number == entry[0]) {
                Some(known) => *known = entry,
                None => threads.push(entry),
            }
        }
        out.extend(&threads[threads.len().saturating_sub(MOST_THREADS)..]);
    }
}
