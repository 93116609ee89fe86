//! The objects that the user's code can reach: each is captured once, then compared with its shadow
//! wherever a barrier says that it may have changed.
//!
//! Knows nothing of steps, threads or what causes a change.

mod attributes;
mod audit;
mod capture;
mod classes;
mod code;
mod locals;
mod memory;
mod sequences;
mod shadow;
mod slab;
mod sync;
mod tables;
mod texts;

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use locals::FrameSlot;
pub use sync::Hint;

use self::classes::ClassInfo;
use self::locals::Locals;
use self::shadow::Shadow;
use self::slab::Slab;
use super::code::{CodeInfo, Origins};
use super::cpython::patches::Patcher;
use super::cpython::{Obj, Owned, lifetimes};
use crate::journal::{Options, Writer};
use crate::trace::{Cause, Change, Content, Definition, Id, Kind, Record, Value};

/// How much of an object is captured. Each library object on the way from the user's data takes one level off.
type Level = u8;
/// The object is watched for our own sake, and the trace does not know it.
const UNRECORDED: Level = 0;
/// Only constants are captured.
const CONSTANTS: Level = 1;
/// Containers are captured too, with the constants in them.
const CONTAINERS: Level = 2;
/// The lowest level at which a library's object is captured.
const LIBRARY: Level = 3;
/// A higher level would capture no more of it.
const SETTLED: Level = Level::MAX;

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

/// A definition that is due. They are written in the order of their identities, without recursion.
enum Job {
    Define(u32, Obj),
    /// The object is now nearer to the user's data.
    Deepen(u32, Obj),
    /// A string that is the one with this identity, made longer in place.
    Grown(u32, Obj, Id),
    Frame(FrameSlot),
    Text(Id, Box<[u8]>),
    Items(Id, Kind, Box<[Value]>),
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
    /// Objects of our own making that a job still needs.
    held: Vec<Owned>,
    last_id: u64,
    /// The level of what the user's variables hold.
    full: Level,
    max_size: usize,
    report_deaths: bool,
    /// Patches the getter of `__dict__`, which moves an instance's attributes into a dict.
    dict_getters: Patcher,
    texts: texts::Texts,
    names: FxHashMap<Box<[u8]>, Value>,
    constants: FxHashMap<(Kind, Box<[Value]>), Value>,
    code: code::Tables,
    memory: memory::Ranges,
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
    pub fn new(journal: Writer, options: &Options, dict_getters: Patcher) -> Heap {
        let mut heap = Heap {
            journal,
            origins: Origins::new(options),
            steps: 0,
            tracked: Slab::default(),
            shadows: Slab::default(),
            extras: Slab::default(),
            frames: Slab::default(),
            jobs: VecDeque::new(),
            held: Vec::new(),
            last_id: Id::TASKS.0,
            full: options.max_depth.clamp(1, SETTLED - LIBRARY) + CONTAINERS,
            max_size: options.max_size as usize,
            report_deaths: options.deaths,
            dict_getters,
            texts: texts::Texts::default(),
            names: FxHashMap::default(),
            constants: FxHashMap::default(),
            code: code::Tables::default(),
            memory: memory::Ranges::default(),
            audit: audit::Audit::default(),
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

    fn new_id(&mut self) -> Id {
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

    /// Changes one of the trace's own tables.
    pub fn change_table(&mut self, table: Id, change: Change<'_>) {
        self.journal.push(&Record::Change { object: table, change });
    }

    /// An immutable object of our own, which is defined once.
    fn constant(&mut self, kind: Kind, items: &[Value]) -> Value {
        let key = (kind, Box::from(items));
        if let Some(known) = self.constants.get(&key) {
            return *known;
        }
        let id = self.new_id();
        self.jobs.push_back(Job::Items(id, kind, items.into()));
        *self.constants.entry(key).or_insert(Value::object(id))
    }

    #[inline(always)]
    fn define_plain(&mut self, id: Id, cause: Cause, kind: Kind, content: Content<'_>) {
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
        while let Some(job) = self.jobs.pop_front() {
            match job {
                Job::Define(slot, object) if object.is_exact_str() => self.define_str(slot, object, None),
                Job::Grown(slot, object, before) if object.is_exact_str() => {
                    self.define_str(slot, object, Some(before))
                }
                Job::Define(slot, object) | Job::Grown(slot, object, _) => {
                    self.define(slot, object, Cause::New)
                }
                Job::Deepen(slot, object) => self.deepen(slot, object),
                Job::Frame(frame) => self.define_frame(frame, Cause::New),
                Job::Text(id, text) => self.define_plain(id, Cause::New, Kind::Str, Content::Bytes(&text)),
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

    /// Ends an event: all that it found is written and visible to the packer.
    #[inline(always)]
    pub fn commit(&mut self) {
        self.flush();
        self.journal.publish();
    }

    /// Begins an event: what has died since the last one is let go of.
    #[inline(always)]
    pub fn begin(&mut self) {
        if lifetimes::any_dead() {
            self.release_dead();
        }
    }

    #[inline(never)]
    fn release_dead(&mut self) {
        let mut dead = std::mem::take(&mut self.scratch.dead);
        lifetimes::take_dead(&mut dead);
        dead.drain(..).filter(|slot| *slot != 0).for_each(|slot| self.release(slot));
        self.scratch.dead = dead;
    }

    #[inline]
    fn release(&mut self, slot: u32) {
        let tracked = self.tracked.remove(slot);
        if tracked.shadow != 0 {
            self.shadows.remove(tracked.shadow);
        }
        if tracked.extra != 0 {
            match self.extras.remove(tracked.extra) {
                Extra::Frame(Some(frame)) => self.release_frame(frame),
                Extra::Memory(memory) => self.release_memory(memory),
                Extra::Code(code) => self.release_code(tracked.address, code),
                _ => {}
            }
        }
        // A frame object only borrows the identity of its frame.
        if self.report_deaths
            && tracked.level != UNRECORDED
            && tracked.kind != Kind::Frame
            && !self.texts.keeps(tracked.id)
        {
            self.journal.push_death(tracked.id);
        }
    }

    pub fn report_death(&mut self, id: Id) {
        if self.report_deaths {
            self.journal.push_death(id);
        }
    }
}

#[inline(always)]
fn plain_definition(id: Id, cause: Cause, kind: Kind, content: Content<'_>) -> Record<'_> {
    Record::Define(Definition { id, cause, kind, class: Value::NONE, gap: None, content, attributes: &[] })
}

#[inline(always)]
fn class_tag(object: Obj) -> u32 {
    object.class().object().address() as u32
}
