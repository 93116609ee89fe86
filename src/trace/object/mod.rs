//! The state of one object: a definition with changes applied. Knows no file and no other object.

mod buffer;
mod entries;
mod prefix;
mod undo;

use std::borrow::Cow;

use buffer::Buffer;
use entries::Entries;
pub use prefix::{Prefix, WeakPrefix};
pub use undo::Undo;

use super::{Cause, Change, Content, Definition, Error, Gap, Id, Kind, Result, Value};

const MISFIT: Error = Error::Inconsistent("a change does not fit its object");

#[derive(Clone, Debug)]
pub struct Object {
    pub kind: Kind,
    /// A [`Kind::Class`], or `Value::NONE` if the type is exactly the one that `kind` names.
    pub class: Value,
    pub gap: Option<Gap>,
    body: Body,
    attributes: Vec<[Value; 2]>,
}

#[derive(Clone, Debug)]
enum Body {
    Empty,
    Items(Buffer<Value>),
    Entries(Entries),
    Bytes(Buffer<u8>),
    /// The bytes of an edited text.
    Shared(Prefix),
}

impl Object {
    /// `base` is the object that [`Content::Edited`] names, and is otherwise unused.
    pub fn new(definition: &Definition<'_>, base: Option<&Object>) -> Result<Object> {
        let body = match definition.content {
            Content::Empty => Body::Empty,
            Content::Items(items) => Body::Items(Buffer::new(items)?),
            Content::Entries(entries) => Body::Entries(Entries::new(entries)?),
            Content::Bytes(bytes) => Body::Bytes(Buffer::new(bytes)?),
            Content::Edited { start, removed, bytes, .. } => {
                let base = base.ok_or(Error::Inconsistent("an edited object has no base"))?;
                Body::Shared(match base.shared() {
                    Some(text) if (start, removed) == (base.len() as u64, 0) => text.appended(bytes)?,
                    _ => Prefix::spliced(base.bytes(), start, removed, bytes, 0)?,
                })
            }
        };
        Ok(Object::with_body(definition, body))
    }

    /// `text` is what [`Object::shared`] gave for the same definition.
    pub(super) fn sharing(definition: &Definition<'_>, text: Prefix) -> Object {
        Object::with_body(definition, Body::Shared(text))
    }

    pub(super) fn shared(&self) -> Option<&Prefix> {
        if let Body::Shared(text) = &self.body { Some(text) } else { None }
    }

    fn with_body(definition: &Definition<'_>, body: Body) -> Object {
        let Definition { kind, class, gap, attributes, .. } = *definition;
        Object { kind, class, gap, body, attributes: attributes.to_vec() }
    }

    pub fn apply(&mut self, change: &Change<'_>) -> Result<()> {
        match *change {
            Change::SetItem { index, value } => {
                let items = self.items_mut()?.as_mut_slice();
                *usize::try_from(index).ok().and_then(|index| items.get_mut(index)).ok_or(MISFIT)? = value;
            }
            Change::SpliceItems { start, removed, items } => {
                self.items_mut()?.splice(start, removed, items)?
            }
            Change::SpliceBytes { start, removed, bytes } => {
                self.bytes_mut()?.splice(start, removed, bytes)?
            }
            Change::PutEntry { key, value } => self.entries_mut()?.put(key, value)?,
            Change::RemoveEntry { key } => {
                self.entries_mut()?.remove(key).ok_or(MISFIT)?;
            }
            Change::MoveEntry { key, last } => {
                let entries = self.entries_mut()?;
                let value = entries.remove(key).ok_or(MISFIT)?;
                entries.add([key, value], last)?;
            }
            Change::PutAttribute { name, value } => {
                match self.attributes.iter_mut().find(|attribute| attribute[0] == name) {
                    Some(attribute) => attribute[1] = value,
                    None => self.attributes.push([name, value]),
                }
            }
            Change::RemoveAttribute { name } => self.attributes.retain(|attribute| attribute[0] != name),
        }
        Ok(())
    }

    /// Takes `&mut self` to close the holes that removed entries left.
    pub fn as_definition(&mut self, id: Id, cause: Cause) -> Definition<'_> {
        let content = match &mut self.body {
            Body::Empty => Content::Empty,
            Body::Items(items) => Content::Items(items.as_slice()),
            Body::Bytes(bytes) => Content::Bytes(bytes.as_slice()),
            Body::Shared(text) => Content::Bytes(text.as_slice()),
            Body::Entries(entries) => {
                entries.close_holes();
                Content::Entries(entries.slots())
            }
        };
        let (kind, class, gap) = (self.kind, self.class, self.gap);
        Definition { id, cause, kind, class, gap, content, attributes: &self.attributes }
    }

    pub fn items(&self) -> &[Value] {
        if let Body::Items(items) = &self.body { items.as_slice() } else { &[] }
    }

    /// Unbound if there is no such item.
    pub fn item(&self, index: usize) -> Value {
        self.items().get(index).copied().unwrap_or(Value::UNBOUND)
    }

    pub fn bytes(&self) -> &[u8] {
        match &self.body {
            Body::Bytes(bytes) => bytes.as_slice(),
            Body::Shared(text) => text.as_slice(),
            _ => &[],
        }
    }

    /// The bytes as text, with replacement characters for lone surrogates.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes())
    }

    pub fn entries(&self) -> impl DoubleEndedIterator<Item = [Value; 2]> {
        let [_, all] = self.entries_around(Value::UNBOUND);
        all
    }

    /// The entries before a key, and those from it on. With a key that it lacks, the latter are all of them.
    pub fn entries_around(&self, key: Value) -> [impl DoubleEndedIterator<Item = [Value; 2]>; 2] {
        let halves = match &self.body {
            Body::Entries(entries) => entries.around(key),
            _ => [&[][..]; 2],
        };
        halves.map(|slots| slots.iter().copied().filter(entries::is_live))
    }

    pub fn entry(&self, key: Value) -> Option<Value> {
        if let Body::Entries(entries) = &self.body { entries.get(key) } else { None }
    }

    pub fn attributes(&self) -> &[[Value; 2]] {
        &self.attributes
    }

    /// Whether it holds another value in each thread, as a context variable does.
    pub fn is_per_thread(&self) -> bool {
        self.gap == Some(Gap::Opaque) && self.attributes.iter().any(|[name, _]| *name == Value::NONE)
    }

    /// Such an object as one thread sees it. It stays opaque if that is not known.
    pub fn in_thread(&self, number: u32) -> Object {
        let find = |wanted| self.attributes.iter().find(|[name, _]| *name == wanted).map(|[_, value]| *value);
        let own = find(Value::NONE).zip(find(Value::small(number as i32)));
        let mut seen = self.clone();
        seen.attributes.retain(|[name, _]| name.id().is_some());
        seen.attributes.extend(own.filter(|(_, value)| *value != Value::UNBOUND).map(<[Value; 2]>::from));
        seen.gap = self.gap.filter(|_| own.is_none());
        seen
    }

    /// How many items, entries or bytes it has.
    pub fn len(&self) -> usize {
        match &self.body {
            Body::Entries(entries) => entries.len(),
            _ => self.items().len() + self.bytes().len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every object that it names, with repeats.
    pub fn references(&self) -> impl Iterator<Item = Id> {
        let pairs = self.entries().chain(self.attributes.iter().copied()).flatten();
        [self.class].into_iter().chain(self.items().iter().copied()).chain(pairs).filter_map(Value::id)
    }

    /// About how many bytes of memory it takes.
    pub fn weight(&self) -> usize {
        let each = match self.body {
            Body::Empty | Body::Bytes(_) | Body::Shared(_) => 1,
            Body::Items(_) => 8,
            Body::Entries(_) => 40,
        };
        size_of::<Object>() + each * self.len() + size_of_val(self.attributes())
    }

    fn items_mut(&mut self) -> Result<&mut Buffer<Value>> {
        if let Body::Empty = self.body {
            self.body = Body::Items(Buffer::new(&[])?);
        }
        if let Body::Items(items) = &mut self.body { Ok(items) } else { Err(MISFIT) }
    }

    fn bytes_mut(&mut self) -> Result<&mut Buffer<u8>> {
        if let Body::Empty | Body::Shared(_) = self.body {
            self.body = Body::Bytes(Buffer::new(self.bytes())?);
        }
        if let Body::Bytes(bytes) = &mut self.body { Ok(bytes) } else { Err(MISFIT) }
    }

    fn entries_mut(&mut self) -> Result<&mut Entries> {
        if let Body::Empty = self.body {
            self.body = Body::Entries(Entries::new(&[])?);
        }
        if let Body::Entries(entries) = &mut self.body { Ok(entries) } else { Err(MISFIT) }
    }
}
