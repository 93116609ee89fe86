//! A random run with threads, generators and every kind of record, and the truth about each of its events.

use std::sync::Arc;

use fastrand::Rng;
use unstep::replay::{Debugger, Timeline};
use unstep::trace::*;

use super::evaluator::Paths;
use super::model::Heap;

pub const FILE: &str = "/app/run.py";
/// Every code object has this many code units, and unit `n` is on line `n + 1`.
pub const LINES: u32 = 6;
/// The names of the variables, of the globals, and of all keys and attributes that are strings.
pub const VARIABLES: [&str; 2] = ["a", "b"];
pub const GLOBALS: [&str; 3] = ["x", "y", "z"];

#[derive(Default)]
pub struct Run {
    pub file: Vec<u8>,
    /// Each record, as `Debug` prints it.
    pub records: Vec<String>,
    pub moments: Vec<Moment>,
    pub globals: Option<Id>,
}

pub struct Moment {
    pub point: Point,
    pub heap: Heap,
    pub stack: Vec<Id>,
}

impl Run {
    pub fn new(seed: u64, actions: usize) -> Run {
        Run::scripted(seed, |maker| (0..actions).for_each(|_| maker.act()))
    }

    pub fn scripted(seed: u64, script: impl FnOnce(&mut Maker)) -> Run {
        let mut rng = Rng::with_seed(seed);
        let metadata = Metadata { python: [3, 13, 0], instructions: true, ..Metadata::default() };
        let writer = Writer::new(Vec::new(), &metadata).unwrap().with_chunks_of(1 << rng.usize(..7));
        let (heap, run) = (Heap::default(), Run::default());
        let (names, codes, pool, suspended) = Default::default();
        let mut maker = Maker { rng, writer, heap, run, newest: 2, names, codes, pool, suspended };
        maker.set_up();
        script(&mut maker);
        Run { file: maker.writer.finish(&metadata).unwrap(), ..maker.run }
    }

    pub fn reader(&self) -> Arc<Reader> {
        Arc::new(Reader::from_bytes(self.file.clone()).unwrap())
    }

    pub fn debugger(&self) -> Debugger {
        Debugger::new(Timeline::new(self.reader()), Arc::new(Paths)).unwrap()
    }

    pub fn steps(&self) -> impl DoubleEndedIterator<Item = &Moment> {
        self.moments.iter().filter(|moment| moment.point.within == 0)
    }
}

pub struct Maker {
    rng: Rng,
    writer: Writer<Vec<u8>>,
    heap: Heap,
    run: Run,
    newest: u64,
    names: Vec<Value>,
    /// The last one is a generator's.
    codes: Vec<Id>,
    /// The objects that the run shares and changes.
    pool: Vec<Id>,
    suspended: Vec<Activation>,
}

impl Maker {
    pub fn push(&mut self, record: Record<'_>) {
        let (steps, mut stack) = (self.writer.steps(), self.writer.stacks().current().to_vec());
        self.writer.push(&record).unwrap();
        self.heap.apply(&record);
        self.run.records.push(format!("{record:?}"));
        let point = match record {
            Record::Call { activation, .. } => {
                stack.push(activation);
                Point::at(steps)
            }
            Record::Line { .. } | Record::Return { .. } | Record::Exception { .. } => Point::at(steps),
            Record::Instruction { .. } | Record::Native { .. } => {
                Point { step: steps - 1, within: self.run.moments.last().unwrap().point.within + 1 }
            }
            _ => return,
        };
        let stack = stack.iter().map(|activation| activation.frame).collect();
        self.run.moments.push(Moment { point, heap: self.heap.clone(), stack });
    }

    pub fn define(&mut self, kind: Kind, content: Content<'_>) -> Id {
        self.newest += if self.rng.u8(..20) == 0 { 1 << self.rng.u8(..30) } else { 1 };
        let (id, cause, class) = (Id(self.newest), Cause::New, Value::NONE);
        self.push(Record::Define(Definition { id, cause, kind, class, gap: None, content, attributes: &[] }));
        id
    }

    fn constant(&mut self, kind: Kind, bytes: &[u8]) -> Value {
        Value::object(self.define(kind, Content::Bytes(bytes)))
    }

    /// Binds the first of the globals.
    pub fn bind(&mut self, value: Value) {
        let change = Change::PutEntry { key: self.names[0], value };
        self.push(Record::Change { object: self.run.globals.unwrap(), change });
    }

    fn set_up(&mut self) {
        self.names = GLOBALS.map(|name| self.constant(Kind::Str, name.as_bytes())).to_vec();
        self.run.globals = Some(self.define(Kind::Dict, Content::Entries(&[])));
        let variables = VARIABLES.map(|name| self.constant(Kind::Str, name.as_bytes()));
        let mut fields = [Value::NONE; 16];
        fields[fields::code::FILENAME] = self.constant(Kind::Str, FILE.as_bytes());
        fields[fields::code::FIRSTLINENO] = Value::small(0);
        fields[fields::code::VARIABLES] = Value::object(self.define(Kind::Tuple, Content::Items(&variables)));
        fields[fields::code::BYTECODE] = self.constant(Kind::Bytes, &[0; 2 * LINES as usize]);
        fields[fields::code::LINETABLE] = self.constant(Kind::Bytes, &[0xE8, 2].repeat(LINES as usize));
        for (name, flags) in [("first", 0x1), ("second", 0x1), ("generate", 0x21)] {
            fields[fields::code::NAME] = self.constant(Kind::Str, name.as_bytes());
            fields[fields::code::QUALNAME] = fields[fields::code::NAME];
            fields[fields::code::FLAGS] = Value::small(flags);
            let code = self.define(Kind::Code, Content::Items(&fields));
            self.codes.push(code);
        }
        (0..6).for_each(|_| self.create());
    }

    fn act(&mut self) {
        let Some(&top) = self.writer.stacks().current().last() else { return self.call() };
        let (offset, value) = (self.rng.u32(..LINES), self.value());
        match self.rng.u8(..100) {
            0..25 => self.push(Record::Line { offset }),
            25..31 => self.call(),
            31..37 => {
                let suspends = Some(&top.code) == self.codes.last() && self.rng.u8(..3) > 0;
                self.suspended.extend(suspends.then_some(top));
                let exit = if suspends { Exit::Suspend } else { self.pick(&[Exit::Return, Exit::Unwind]) };
                self.push(Record::Return { offset, value, exit });
            }
            37..39 => self.push(Record::Exception { offset, exception: Value::NONE }),
            39..42 => {
                let number = self.rng.u32(..3);
                self.push(Record::Thread { number });
            }
            42..45 => self.push(Record::Instruction { offset, stack: &[value, Value::NONE] }),
            45 => self.push(Record::Native { event: NativeEvent::Call, callable: value }),
            46 => self.push(Record::Output { stream: Stream::Stderr, bytes: b"printed\n" }),
            47 => self.push(Record::Failure { exception: value, steps_ago: 1, fatal: offset == 0 }),
            48..51 => self.create(),
            51..60 => {
                let change = Change::SetItem { index: self.rng.u64(3..5), value };
                self.push(Record::Change { object: top.frame, change });
            }
            60..64 => {
                let change = Change::PutEntry { key: self.names[offset as usize % 3], value };
                self.push(Record::Change { object: self.run.globals.unwrap(), change });
            }
            64..68 => self.restate(top.frame),
            _ => self.change(value),
        }
    }

    pub fn call(&mut self) {
        let resumed = if self.rng.bool() { self.suspended.pop() } else { None };
        let activation = resumed.unwrap_or_else(|| {
            let (code, globals) = (self.codes[self.rng.usize(..3)], self.run.globals.unwrap());
            let items =
                [Value::object(code), Value::object(globals), Value::NONE, self.value(), Value::UNBOUND];
            Activation { frame: self.define(Kind::Frame, Content::Items(&items)), code, offset: 0, via: None }
        });
        let caller_offset = self.writer.stacks().current().last().map_or(0, |top| top.offset);
        self.push(Record::Call { activation, caller_offset });
        self.push(Record::Line { offset: 0 });
    }

    fn create(&mut self) {
        let base = self.pool.iter().copied().rfind(|id| self.heap.0[id].kind == Kind::Bytes);
        let id = match (self.rng.u8(..6), base) {
            (0, _) => self.define(Kind::List, Content::Items(&[Value::small(1), Value::TRUE])),
            (1, _) => self.define(Kind::Dict, Content::Entries(&[])),
            (2, _) => self.define(Kind::Instance, Content::Empty),
            (3, _) => self.define(Kind::ByteArray, Content::Bytes(b"mutable")),
            (_, None) => self.define(Kind::Bytes, Content::Bytes(b"base")),
            (_, Some(base)) => {
                let start = self.rng.u64(..4);
                self.define(Kind::Bytes, Content::Edited { base, start, removed: 1, bytes: b"ed" })
            }
        };
        self.pool.push(id);
    }

    fn restate(&mut self, frame: Id) {
        let id = if self.rng.bool() { frame } else { self.shared() };
        let plain = self.heap.0[&id].clone();
        let content = match plain.kind {
            Kind::List | Kind::Frame => Content::Items(&plain.items),
            Kind::Dict => Content::Entries(&plain.entries),
            Kind::Instance => Content::Empty,
            _ => Content::Bytes(&plain.bytes),
        };
        let (cause, kind, class, attributes) =
            (Cause::Restated, plain.kind, Value::NONE, &plain.attributes[..]);
        self.push(Record::Define(Definition { id, cause, kind, class, gap: None, content, attributes }));
    }

    fn change(&mut self, value: Value) {
        let object = self.shared();
        let plain = self.heap.0[&object].clone();
        let length = (plain.items.len() + plain.bytes.len()) as u64;
        let start = self.rng.u64(..=length);
        let (removed, count) = (self.rng.u64(..=2.min(length - start)), self.rng.usize(..3));
        let (name, items) = (self.names[self.rng.usize(..3)], [value, Value::small(7)]);
        let existing = self.rng.choice(&plain.entries).map(|entry| entry[0]);
        let change = match (plain.kind, self.rng.u8(..5), existing) {
            (Kind::List, ..2, _) if start < length => Change::SetItem { index: start, value },
            (Kind::List, ..) => Change::SpliceItems { start, removed, items: &items[..count] },
            (Kind::ByteArray, ..) => Change::SpliceBytes { start, removed, bytes: &b"xy"[..count] },
            (Kind::Dict, 0, Some(key)) => Change::RemoveEntry { key },
            (Kind::Dict, 1, Some(key)) => Change::MoveEntry { key, last: count == 0 },
            (Kind::Dict, 2, _) => Change::PutEntry { key: Value::small(self.rng.i32(..)), value },
            (Kind::Dict, ..) => Change::PutEntry { key: name, value },
            (Kind::Instance, 0, _) => Change::RemoveAttribute { name },
            (Kind::Instance, ..) => Change::PutAttribute { name, value },
            _ => return,
        };
        self.push(Record::Change { object, change });
    }

    fn value(&mut self) -> Value {
        match self.rng.u8(..8) {
            0 => self.pick(&[Value::NONE, Value::TRUE, Value::FALSE, Value::ELLIPSIS]),
            1 => Value::int(self.rng.i64(..) >> self.rng.u8(16..64)).unwrap(),
            2 => Value::float(self.rng.f64()).unwrap(),
            3 => Value::small(self.rng.i32(0..3)),
            _ => Value::object(self.shared()),
        }
    }

    fn shared(&mut self) -> Id {
        self.pool[self.rng.usize(..self.pool.len())]
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }
}
