//! The names of one frame at one point, and the objects that they reach. Knows no expression syntax.

mod fingerprint;
mod names;
mod reads;
mod uncertainty;

use std::sync::{Arc, Mutex, PoisonError};

pub(super) use fingerprint::has_content;
pub(super) use reads::Reads;
use rustc_hash::FxHashMap;
pub use uncertainty::{LatestUncertainty, Uncertainty, UncertaintyListener};

use super::{Error, Result};
use crate::trace::fields::frame;
use crate::trace::{Code, Gap, Id, Kind, Object, Part, Point, Reader, Value};

/// Runs expressions for conditions and watches. It must read the trace only through the scope, or a search
/// would miss changes. The outer error is damage or cancellation, and the inner one is the exception, as
/// text.
pub trait Evaluator: Send + Sync {
    fn test(&self, condition: &str, scope: &Scope) -> Result<Result<bool, String>>;
    fn observe(&self, expression: &str, scope: &Scope) -> Result<Result<Observation, String>>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observation {
    pub value: Observed,
    /// The value in a bounded number of characters.
    pub text: String,
}

/// What a search tells by whether a value has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Observed {
    /// An object of the trace, or a small scalar. The search itself looks at all that it holds.
    Recorded(Value),
    /// A hash of the content of any other value.
    Computed(u64),
}

impl Observed {
    pub fn recorded(self) -> Option<Value> {
        if let Observed::Recorded(value) = self { Some(value) } else { None }
    }
}

/// A frame's variables and the objects that they reach, as they are at one point. During a search for
/// changes, a scope notes everything that is read through it, so that the search can skip to the next change
/// of any of that.
#[derive(Clone)]
pub struct Scope {
    info: Arc<FrameInfo>,
    point: Point,
    reads: Option<Arc<Mutex<Reads>>>,
    listener: Option<UncertaintyListener>,
    /// What the name [`HELD`] stands for.
    held: Option<Value>,
    foresees: bool,
}

/// A name for an object that a search follows by its identity.
pub(super) const HELD: &str = "_unstep_held";

/// The facts about a scope's frame, which stay the same when the scope moves to another point.
struct FrameInfo {
    reader: Arc<Reader>,
    frame: Id,
    code: Arc<Code>,
    globals: Value,
    namespace: Value,
    /// The point at which the scope was first made, where the user gave the expression.
    origin: Point,
    bindings: Mutex<Vec<names::Binding>>,
    /// Caches the string object that a namespace uses as the key for a name.
    keys: Mutex<FxHashMap<(Id, String), Option<Value>>>,
}

impl Scope {
    pub(super) fn new(reader: &Arc<Reader>, id: Id, point: Point) -> Result<Scope> {
        let object = reader.object(id, point)?.ok_or(Error::NoSuchFrame)?;
        let code = match object.kind {
            Kind::Frame => reader.code(object.item(frame::CODE).id().ok_or(Error::NoSuchFrame)?)?,
            Kind::LibraryFrame => return Err(Error::LibraryFrame),
            _ => return Err(Error::NoSuchFrame),
        };
        let (reader, globals, namespace) =
            (reader.clone(), object.item(frame::GLOBALS), object.item(frame::NAMESPACE));
        let info = FrameInfo {
            reader,
            frame: id,
            code,
            globals,
            namespace,
            origin: point,
            bindings: Mutex::default(),
            keys: Mutex::default(),
        };
        Ok(Scope { info: Arc::new(info), point, reads: None, listener: None, held: None, foresees: false })
    }

    /// Another frame's names at the same point.
    pub fn of_frame(&self, id: Id) -> Result<Scope> {
        if id == self.frame() {
            return Ok(self.clone());
        }
        Ok(Scope { listener: self.listener.clone(), ..Scope::new(self.reader(), id, self.point)? })
    }

    /// The same frame's names at another point, even one before the frame began.
    pub(super) fn moved_to(&self, point: Point) -> Scope {
        Scope { point, reads: Some(Arc::default()), listener: None, ..self.clone() }
    }

    /// The same scope, which also finds the constants and tuples that exist already, but that only a later step sees.
    pub fn foreseeing(self) -> Scope {
        Scope { foresees: true, ..self }
    }

    pub(super) fn holding(&self, value: Value) -> Scope {
        Scope { held: Some(value), ..self.clone() }
    }

    /// The same scope, but its reads are not noted. It serves reads that cannot affect a result, such as
    /// those that print it.
    pub fn unnoted(&self) -> Scope {
        Scope { reads: None, ..self.clone() }
    }

    pub(super) fn take_reads(&self) -> Reads {
        let mut taken = Reads::default();
        self.note(|reads| std::mem::swap(reads, &mut taken));
        taken
    }

    /// Where a name was not bound yet, notes whether the value that it led to can change.
    pub(super) fn note_mutability(&self, value: Value) -> Result<()> {
        let is_open = || {
            let mut is_open = false;
            self.note(|reads| is_open = reads.borrowed && !reads.mutable);
            is_open
        };
        if let Some(id) = value.id().filter(|_| is_open())
            && self.peek(id)?.is_some()
            && is_open()
        {
            self.fingerprint(value)?;
        }
        Ok(())
    }

    /// Whether both were made from one scope, and so give each name the same meaning.
    pub(super) fn has_names_of(&self, other: &Scope) -> bool {
        Arc::ptr_eq(&self.info, &other.info) && self.held == other.held
    }

    pub fn point(&self) -> Point {
        self.point
    }

    pub fn frame(&self) -> Id {
        self.info.frame
    }

    pub fn code(&self) -> &Arc<Code> {
        &self.info.code
    }

    pub fn reader(&self) -> &Arc<Reader> {
        &self.info.reader
    }

    pub fn globals(&self) -> Value {
        self.info.globals
    }

    pub fn namespace(&self) -> Value {
        self.info.namespace
    }

    /// Reads an object, and notes that any change to it matters.
    pub fn object(&self, id: Id) -> Result<Option<Arc<Object>>> {
        let object = self.read(id, |reads| reads.whole(id))?;
        if let Some(object) = object.as_ref().filter(|object| !is_constant(object)) {
            self.check_whole(id, object)?;
        }
        Ok(object)
    }

    /// Reads an object for its kind and class, and notes that only a new definition of it matters.
    pub fn peek(&self, id: Id) -> Result<Option<Arc<Object>>> {
        self.read(id, |reads| reads.definition(id))
    }

    pub fn item(&self, id: Id, index: usize) -> Result<Option<Value>> {
        self.part(id, Part::Item(index as u64), |object, _| Ok(object.items().get(index).copied()))
    }

    /// The value under a key, which is matched by identity and not by Python's equality.
    pub fn entry(&self, id: Id, key: Value) -> Result<Option<Value>> {
        self.part(id, Part::Named(key), |object, _| Ok(object.entry(key)))
    }

    /// The entry whose key is this string.
    pub fn named_entry(&self, id: Id, key: &str) -> Result<Option<Value>> {
        let Some(dict) = self.peek(id)? else { return Ok(None) };
        let pair = self.look(id, &dict, |dict, point| Ok(self.reader().find_entry(dict, key, point)?))?;
        Ok(self.note_pair(id, key, pair))
    }

    /// An object's own attribute, which may lie in its `__dict__`.
    pub fn attribute(&self, id: Id, name: &str) -> Result<Option<Value>> {
        let Some(object) = self.peek(id)? else { return Ok(None) };
        let find = |name| -> Result<_> {
            let pair = self.look(id, &object, |object, point| {
                Ok(self.reader().find_pair(object.attributes().iter().copied(), name, point)?)
            })?;
            Ok(self.note_pair(id, name, pair))
        };
        if let Some(value) = find(name)? {
            return Ok(Some(value));
        }
        find("__dict__")?.and_then(Value::id).map_or(Ok(None), |dict| self.named_entry(dict, name))
    }

    fn part(
        &self,
        id: Id,
        part: Part,
        find: impl Fn(&Object, Point) -> Result<Option<Value>>,
    ) -> Result<Option<Value>> {
        let Some(object) = self.read(id, |reads| reads.part(id, part))? else { return Ok(None) };
        self.look(id, &object, find)
    }

    /// Finds a part of `object`, which is the state of `id` at this point, and checks that part for
    /// uncertainty.
    fn look<T: PartialEq>(
        &self,
        id: Id,
        object: &Object,
        find: impl Fn(&Object, Point) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        self.checked(id, |point| {
            if point == self.point {
                return find(object, point);
            }
            self.moved_to(point).fetch(id)?.map_or(Ok(None), |object| find(&object, point))
        })
    }

    fn note_pair(&self, id: Id, name: &str, pair: Option<[Value; 2]>) -> Option<Value> {
        self.note(|reads| match pair {
            Some([key, _]) => reads.part(id, Part::Named(key)),
            None => reads.missing(id, name),
        });
        pair.map(|[_, value]| value)
    }

    fn read(&self, id: Id, interest: impl FnOnce(&mut Reads)) -> Result<Option<Arc<Object>>> {
        let object = self.fetch(id)?;
        if object.as_ref().is_none_or(|object| !is_constant(object)) {
            self.note(|reads| {
                reads.mutable |= object.as_ref().is_some_and(|object| holds_data(object));
                interest(reads);
            });
        }
        Ok(object)
    }

    /// Reads an object. A constant is the same at all times, so it is also found at points before it was
    /// made, where an expression may still need it as a key or an index.
    pub(super) fn fetch(&self, id: Id) -> Result<Option<Arc<Object>>> {
        let FrameInfo { reader, origin, .. } = &*self.info;
        match reader.object(id, self.point)? {
            None if self.foresees => {
                let first = reader.born(id)?.map(|born| reader.object(id, born)).transpose()?.flatten();
                Ok(first.filter(|object| is_constant(object) || object.kind == Kind::Tuple))
            }
            None if self.point < *origin => {
                Ok(reader.object(id, *origin)?.filter(|object| is_constant(object)))
            }
            Some(object) if object.is_per_thread() => {
                self.note(|reads| reads.whole(id));
                Ok(Some(Arc::new(object.in_thread(self.thread()?))))
            }
            found => Ok(found),
        }
    }

    /// The thread whose stack has the frame, or else the one that is running.
    pub fn thread(&self) -> Result<u32> {
        let stacks = self.reader().stacks(self.info.origin)?;
        let own = stacks.iter().find(|(_, stack)| stack.iter().any(|it| it.frame == self.frame()));
        Ok(own.map_or(stacks.thread(), |(number, _)| number))
    }

    fn note(&self, write: impl FnOnce(&mut Reads)) {
        if let Some(reads) = &self.reads {
            write(&mut reads.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }
}

/// Whether an object refers to no other, and can never change.
pub(super) fn is_constant(object: &Object) -> bool {
    matches!(object.kind, Kind::Str | Kind::Bytes | Kind::Int | Kind::Float | Kind::Complex | Kind::Decimal)
        && object.class == Value::NONE
        && !object.gap.is_some_and(Gap::is_distance)
}

/// Whether an object is mutable data, as opposed to a constant, a class, a module or code.
fn holds_data(object: &Object) -> bool {
    use Kind::*;
    let is_plain = object.class == Value::NONE;
    match object.kind {
        Tuple | FrozenSet | Range | Slice | Date | Time | DateTime | TimeDelta | TimeZone => !is_plain,
        Class | Module | Function | Builtin | Code => false,
        _ => true,
    }
}
