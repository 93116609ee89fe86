//! The objects that the user's code can reach: each is captured once, then compared with its shadow
//! wherever a barrier says that it may have changed.
//!
//! Knows nothing of steps, threads or what causes a change.

mod arrow;
mod attributes;
mod audit;
mod borrowed;
mod bytes;
mod capture;
mod classes;
mod code;
mod deaths;
mod definitions;
mod locals;
mod memory;
mod per_thread;
mod ranges;
mod readings;
mod room;
mod sequences;
mod shadow;
mod slab;
mod sync;
mod tables;
mod texts;
mod views;

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use locals::FrameSlot;
pub use sync::Hint;

use self::classes::ClassInfo;
use self::definitions::{Job, plain_definition};
use self::locals::Locals;
use self::shadow::Shadow;
use self::slab::Slab;
use super::code::{CodeInfo, Origins};
use super::cpython::patcher::Patcher;
use super::cpython::{Obj, Owned, lifetimes};
use crate::journal::{Options, Writer};
use crate::trace::{Cause, Content, Id, Kind, Value};

/// How much of an object is captured. Each library object on the way from the user's data takes one level off.
type Level = u8;
/// The object is watched for our own sake, and the trace does not know it.
const UNRECORDED: Level = 0;
/// Only constants are captured.
const CONSTANTS: Level = 1;
/// The same where `--max-depth` has run out, so that a greater one would capture more.
const SPENT_CONSTANTS: Level = 2;
/// Containers are captured too, with the constants in them.
const CONTAINERS: Level = 3;
const SPENT_CONTAINERS: Level = 4;
/// The lowest level at which a library's object is captured.
const LIBRARY: Level = 5;
/// A higher level would capture no more of it.
const SETTLED: Level = Level::MAX;

fn is_spent(level: Level) -> bool {
    matches!(level, SPENT_CONSTANTS | SPENT_CONTAINERS)
}

/// The level of what an object holds, if that takes one off.
fn below(level: Level) -> Level {
    match level {
        LIBRARY.. => level - 1,
        _ if is_spent(level) => SPENT_CONSTANTS,
        _ => CONSTANTS,
    }
}

/// A watched object. Every string and tuple has one, so it is kept small.
#[derive(Clone, Copy)]
struct Tracked {
    id: Id,
    address: usize,
    /// The low bits of its type's address, which unmask a new object at the address of one whose death we missed.
    class: u32,
    /// Its place in `Heap::shadows`, or 0 if it can't change.
    shadow: u32,
    /// Its place in `Heap::extras`, or 0.
    extra: u32,
    kind: Kind,
    level: Level,
    /// Whether it was too far from the user's data to be captured.
    stub: bool,
}

impl Default for Tracked {
    fn default() -> Tracked {
        Tracked {
            id: Id(0),
            address: 0,
            class: 0,
            shadow: 0,
            extra: 0,
            kind: Kind::Instance,
            level: UNRECORDED,
            stub: false,
        }
    }
}

/// What some objects have besides a shadow.
#[derive(Default)]
enum Extra {
    #[default]
    Nothing,
    Class(Rc<ClassInfo>),
    Code(Rc<CodeInfo>),
    /// A generator's frame, until it finishes.
    Frame(Option<FrameSlot>),
    /// The slot that tracks the memory which this array owns.
    Memory(u32),
    /// The slot of the array that owns this memory.
    Owner(u32),
}

/// A recorded object that can change. It may be used after the object has died.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Watch {
    slot: u32,
    id: Id,
}

/// What each class is patched with when it is first met.
pub struct Patchers {
    /// For the getter of `__dict__`, which moves an instance's attributes into a dict.
    pub dict_getters: Patcher,
    /// For the methods of a type in the standard library that we cannot see into.
    pub unknown_methods: Patcher,
}

pub struct Heap {
    pub journal: Writer,
    pub origins: Origins,
    /// How many steps have been recorded.
    pub steps: u64,
    tracked: Slab<Tracked>,
    shadows: Slab<Shadow>,
    extras: Slab<Extra>,
    frames: Slab<Locals>,
    jobs: VecDeque<Job>,
    jobs_run: u32,
    /// Objects of our own making that a job still needs.
    held: Vec<Owned>,
    last_id: u64,
    /// The level of what the user's variables hold.
    full: Level,
    max_size: usize,
    /// The length up to which an object is copied without a look at how much memory is left.
    longest_unchecked: usize,
    report_deaths: bool,
    patchers: Patchers,
    texts: texts::Texts,
    names: FxHashMap<Box<[u8]>, Value>,
    constants: FxHashMap<(Kind, Box<[Value]>), Value>,
    code: code::Tables,
    /// Where each [`Kind::Memory`] is.
    ranges: ranges::Ranges,
    borrowed: borrowed::Borrowed,
    per_thread: per_thread::PerThread,
    audit: audit::Audit,
    scratch: Scratch,
}

/// Buffers that are reused, so that a small change allocates nothing.
#[derive(Default)]
struct Scratch {
    items: Vec<Value>,
    pairs: Vec<[Value; 2]>,
    dead: Vec<u32>,
}

impl Heap {
    pub fn new(journal: Writer, options: &Options, patchers: Patchers) -> Heap {
        let mut heap = Heap {
            journal,
            origins: Origins::new(options),
            steps: 0,
            tracked: Slab::default(),
            shadows: Slab::default(),
            extras: Slab::default(),
            frames: Slab::default(),
            jobs: VecDeque::new(),
            jobs_run: 0,
            held: Vec::new(),
            last_id: Id::TASKS.0,
            full: options.max_depth.clamp(1, SETTLED - LIBRARY) + SPENT_CONTAINERS,
            max_size: options.max_size as usize,
            longest_unchecked: usize::MAX,
            report_deaths: options.deaths,
            patchers,
            texts: texts::Texts::default(),
            names: FxHashMap::default(),
            constants: FxHashMap::default(),
            code: code::Tables::default(),
            ranges: ranges::Ranges::default(),
            borrowed: borrowed::Borrowed::default(),
            per_thread: per_thread::PerThread::default(),
            audit: audit::Audit::new(options.audit_all),
            scratch: Scratch::default(),
        };
        for table in [Id::THREADS, Id::TASKS] {
            heap.define_plain(table, Cause::New, Kind::Dict, Content::Entries(&[]));
        }
        heap
    }

    /// The value of something that the user's code holds. Its definition is due at the next [`Heap::flush`].
    #[inline(always)]
    pub fn capture(&mut self, object: Option<Obj>) -> Value {
        self.value(object, self.full)
    }

    #[inline(always)]
    fn value(&mut self, object: Option<Obj>, level: Level) -> Value {
        let Some(object) = object else { return Value::UNBOUND };
        if let Some(value) = object.inline_value() {
            return value;
        }
        if let Some(slot) = lifetimes::slot_of(object) {
            let tracked = &self.tracked[slot];
            if tracked.level >= level && tracked.class == class_tag(object) {
                return Value::object(tracked.id);
            }
        }
        self.discover(object, level)
    }

    /// The object is new to the trace, or nearer to the user's data than before.
    #[inline(never)]
    fn discover(&mut self, object: Obj, level: Level) -> Value {
        if let Some(value) = object.rare_singleton() {
            return value;
        }
        let grown = lifetimes::slot_before_resize(object).map(|slot| self.tracked[slot].id);
        let slot = self.slot_for(object);
        let tracked = &mut self.tracked[slot];
        if tracked.level == UNRECORDED {
            self.last_id += 1;
            tracked.id = Id(self.last_id);
            self.jobs.push_back(
                grown.map_or(Job::Define(slot, object), |before| Job::Grown(slot, object, before)),
            );
        } else if tracked.level < level {
            self.jobs.push_back(Job::Deepen(slot, object));
        }
        tracked.level = tracked.level.max(level);
        Value::object(tracked.id)
    }

    /// The slot that tracks an object, which need not be recorded.
    #[inline]
    fn slot_for(&mut self, object: Obj) -> u32 {
        // Only a heap type can be an object's new `__class__`.
        let same = |tracked: &Tracked| {
            tracked.class == class_tag(object) || tracked.shadow != 0 && object.class().is_heap()
        };
        if let Some(slot) = lifetimes::slot_of(object).filter(|slot| same(&self.tracked[*slot])) {
            return slot;
        }
        let slot = self.tracked.insert(Tracked {
            address: object.address(),
            class: class_tag(object),
            ..Tracked::default()
        });
        lifetimes::watch(object, slot);
        slot
    }

    /// A handle on an object, if it is recorded and can change.
    #[inline(always)]
    pub fn watch(&self, object: Obj) -> Option<Watch> {
        let slot = lifetimes::slot_of(object)?;
        let tracked = &self.tracked[slot];
        (tracked.shadow != 0).then_some(Watch { slot, id: tracked.id })
    }

    /// The identity of an object that is recorded and can change, and otherwise unbound.
    pub fn known_value(&self, object: Obj) -> Value {
        self.watch(object).map_or(Value::UNBOUND, |watch| Value::object(watch.id))
    }

    /// The object in a slot, unless it has died.
    #[inline(always)]
    fn object(&self, slot: u32) -> Option<Obj> {
        let tracked = &self.tracked[slot];
        match tracked.kind {
            Kind::Memory => match self.extras[tracked.extra] {
                Extra::Owner(owner) => lifetimes::revive(tracked.address, owner),
                _ => None,
            },
            _ => lifetimes::revive(tracked.address, slot),
        }
    }

    fn extra_of(&self, slot: u32) -> &Extra {
        &self.extras[self.tracked[slot].extra]
    }

    fn set_extra(&mut self, slot: u32, extra: Extra) {
        match self.tracked[slot].extra {
            0 => self.tracked[slot].extra = self.extras.insert(extra),
            place => self.extras[place] = extra,
        }
    }

    /// Ends an event: all that it found is written and visible to the packer.
    #[inline(always)]
    pub fn commit(&mut self) {
        self.flush();
        self.journal.publish();
    }
}

#[inline(always)]
fn class_tag(object: Obj) -> u32 {
    object.class().object().address() as u32
}
