//! The names of one frame at one point, and the objects that they reach. Knows no expression syntax.

mod fingerprint;
mod names;
mod reads;
mod uncertainty;

use std::sync::{Arc, Mutex, PoisonError};

pub(super) use reads::Reads;
use rustc_hash::FxHashMap;
pub use uncertainty::{LatestUncertainty, Uncertainty, UncertaintyListener};

use super::{Error, Result};
use crate::trace::fields::frame;
use crate::trace::{Code, Gap, Id, Kind, Object, Part, Point, Reader, Value};

/// Runs expressions. It must read the trace only through the scope.
/// The outer error is damage or cancellation, and the inner one is the exception, as text.
pub trait Evaluator: Send + Sync {
    fn test(&self, condition: &str, scope: &Scope) -> Result<Result<bool, String>>;
    fn observe(&self, expression: &str, scope: &Scope) -> Result<Result<Observation, String>>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observation {
    /// Equal exactly when the value is the same. See [`Scope::fingerprint`].
    pub fingerprint: u64,
    /// The value in a bounded number of characters.
    pub text: String,
}

/// In a search for changes it notes all that is read through it, and the search skips to the next change of that.
#[derive(Clone)]
pub struct Scope {
    home: Arc<Home>,
    point: Point,
    reads: Option<Arc<Mutex<Reads>>>,
    listener: Option<UncertaintyListener>,
}

/// What a scope keeps when it moves to another point.
struct Home {
    reader: Arc<Reader>,
    frame: Id,
    code: Arc<Code>,
    globals: Value,
    namespace: Value,
    /// Where it was made.
    origin: Point,
    bindings: Mutex<Vec<names::Binding>>,
    /// By namespace and name.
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
        let home = Home {
            reader,
            frame: id,
            code,
            globals,
            namespace,
            origin: point,
            bindings: Mutex::default(),
            keys: Mutex::default(),
        };
        Ok(Scope { home: Arc::new(home), point, reads: None, listener: None })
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
        Scope { home: self.home.clone(), point, reads: Some(Arc::default()), listener: None }
    }

    /// The same scope, for reads that have no bearing on the value, as in printing it.
    pub fn unnoted(&self) -> Scope {
        Scope { reads: None, ..self.clone() }
    }

    pub(super) fn take_reads(&self) -> Reads {
        let mut taken = Reads::default();
        self.note(|reads| std::mem::swap(reads, &mut taken));
        taken
    }

    pub fn point(&self) -> Point {
        self.point
    }

    pub fn frame(&self) -> Id {
        self.home.frame
    }

    pub fn code(&self) -> &Arc<Code> {
        &self.home.code
    }

    pub fn reader(&self) -> &Arc<Reader> {
        &self.home.reader
    }

    pub fn globals(&self) -> Value {
        self.home.globals
    }

    pub fn namespace(&self) -> Value {
        self.home.namespace
    }

    /// Notes the whole object.
    pub fn object(&self, id: Id) -> Result<Option<Arc<Object>>> {
        let object = self.read(id, |reads| reads.whole(id))?;
        if let Some(object) = object.as_ref().filter(|object| !is_constant(object)) {
            self.check_whole(id, object)?;
        }
        Ok(object)
    }

    /// Notes only what a definition could change, such as the kind and the class.
    pub fn peek(&self, id: Id) -> Result<Option<Arc<Object>>> {
        self.read(id, |reads| reads.definition(id))
    }

    pub fn item(&self, id: Id, index: usize) -> Result<Option<Value>> {
        self.part(id, Part::Item(index as u64), |object, _| Ok(object.items().get(index).copied()))
    }

    /// The entry whose key is this very word.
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

    /// Finds something in `object`, which is `id` at this point.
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
            self.reader().object(id, point)?.map_or(Ok(None), |object| find(&object, point))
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

    /// A constant is the same at all times, so it can serve as a key or an index before it was made.
    fn fetch(&self, id: Id) -> Result<Option<Arc<Object>>> {
        let Home { reader, origin, .. } = &*self.home;
        match reader.object(id, self.point)? {
            None if self.point < *origin => {
                Ok(reader.object(id, *origin)?.filter(|object| is_constant(object)))
            }
            found => Ok(found),
        }
    }

    fn note(&self, write: impl FnOnce(&mut Reads)) {
        if let Some(reads) = &self.reads {
            write(&mut reads.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }
}

/// It names no other object and can never change.
fn is_constant(object: &Object) -> bool {
    matches!(object.kind, Kind::Str | Kind::Bytes | Kind::Int | Kind::Float | Kind::Complex | Kind::Decimal)
        && object.class == Value::NONE
        && object.gap != Some(Gap::Depth)
}

/// It is the kind of thing whose changes a user follows.
fn holds_data(object: &Object) -> bool {
    use Kind::*;
    let is_plain = object.class == Value::NONE;
    match object.kind {
        Tuple | FrozenSet | Range | Slice | Date | Time | DateTime | TimeDelta | TimeZone => !is_plain,
        Class | Module | Function | Builtin | Code => false,
        _ => true,
    }
}
