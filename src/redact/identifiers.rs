//! Keeps the program's own names unmasked. With `MYSQL_ROOT_PASSWORD=root`, the variable `root` must still be found.
//!
//! A string is masked where it is defined, and only other records, earlier or later ones, show that it is a name.
//! So the real text of each masked string that could be one is kept, and put back when the trace is rewritten.

use rustc_hash::{FxHashMap, FxHashSet};

use super::likeness::is_word_byte;
use crate::trace::{Change, Content, Definition, Id, Kind, Record, Value, fields};

/// The recorder stores no shorter text as an edit, or as the base of one, so putting one back shifts no offsets.
const LONGEST_NAME: usize = 191;
/// Stands for the holder of a string that is a name wherever it stands.
const ANYWHERE: Id = Id(0);

#[derive(Default)]
pub struct Identifiers {
    newest: u64,
    /// The real texts of the masked strings that could be names.
    originals: FxHashMap<Id, Box<[u8]>>,
    /// The holders of those strings, and the strings: as a tuple's item, a dict's key, or [`ANYWHERE`].
    uses: FxHashSet<(Id, Id)>,
    /// The same for objects that are yet to be defined.
    pending_uses: Vec<(Id, Id)>,
    /// The names and values of attributes whose names are yet to be defined, and so could be `__dict__`.
    pending_attributes: Vec<(Id, Id)>,
    dict_names: FxHashSet<Id>,
    /// The tuples and dicts whose items or keys are names.
    namespaces: FxHashSet<Id>,
    sources: FxHashSet<Id>,
    spared: FxHashSet<Id>,
}

impl Identifiers {
    /// Must see the definition of every code object.
    pub fn observe_code(&mut self, items: &[Value]) {
        let item = |index: usize| items.get(index).and_then(|item| item.id());
        self.sources.extend(item(fields::code::SOURCE));
        self.namespaces.extend([fields::code::VARIABLES, fields::code::NAMES].into_iter().filter_map(item));
    }

    pub fn is_source(&self, text: Id) -> bool {
        self.sources.contains(&text)
    }

    pub fn add_source(&mut self, text: Id) {
        self.sources.insert(text);
    }

    #[inline]
    pub fn observe_text(&mut self, id: Id, text: &[u8]) {
        if text == b"__dict__" {
            self.dict_names.insert(id);
        }
    }

    /// Must see every record for as long as some secret could be a name.
    #[inline(always)]
    pub fn observe(&mut self, record: &Record<'_>) {
        match *record {
            Record::Define(definition) => self.define(&definition),
            Record::Change { change: Change::PutAttribute { name, value }, .. } => {
                self.attribute([name, value])
            }
            Record::Change { object, change: Change::PutEntry { key, .. } } => self.note_use(object, key),
            Record::Line { .. } if !self.pending_uses.is_empty() => self.resolve(),
            _ => {}
        }
    }

    fn define(&mut self, &Definition { id, kind, content, attributes, .. }: &Definition<'_>) {
        self.newest = self.newest.max(id.0);
        attributes.iter().for_each(|attribute| self.attribute(*attribute));
        let (holder, names) = match (kind, content) {
            (Kind::Dict, Content::Entries(entries)) => {
                return entries.iter().for_each(|[key, _]| self.note_use(id, *key));
            }
            (Kind::Tuple, Content::Items(items)) => (id, items),
            (Kind::Code | Kind::Class | Kind::Function, Content::Items(items)) => {
                let globals = items.get(fields::function::GLOBALS).filter(|_| kind == Kind::Function);
                self.namespaces.extend(globals.and_then(|globals| globals.id()));
                // A name, a qualified name, and the name of a file or a module.
                (ANYWHERE, &items[..items.len().min(3)])
            }
            (Kind::Frame, Content::Items(items)) => {
                return self.namespaces.extend(items.get(fields::frame::NAMESPACE).and_then(|it| it.id()));
            }
            (Kind::Builtin, Content::Items(items)) => (ANYWHERE, &items[..items.len().min(2)]),
            _ => return,
        };
        names.iter().for_each(|name| self.note_use(holder, *name));
    }

    #[inline]
    fn attribute(&mut self, [name, value]: [Value; 2]) {
        self.note_use(ANYWHERE, name);
        match name.id().zip(value.id()) {
            Some(pair) if pair.0.0 > self.newest => self.pending_attributes.push(pair),
            Some((name, dict)) if self.dict_names.contains(&name) => _ = self.namespaces.insert(dict),
            _ => {}
        }
    }

    #[inline]
    fn note_use(&mut self, holder: Id, name: Value) {
        match name.id() {
            Some(name) if name.0 > self.newest => self.pending_uses.push((holder, name)),
            Some(name) if self.originals.contains_key(&name) => _ = self.uses.insert((holder, name)),
            _ => {}
        }
    }

    fn resolve(&mut self) {
        self.uses.extend(self.pending_uses.drain(..).filter(|(_, name)| self.originals.contains_key(name)));
        let attributes = self.pending_attributes.drain(..);
        self.namespaces
            .extend(attributes.filter(|(name, _)| self.dict_names.contains(name)).map(|(_, dict)| dict));
    }

    /// Remembers a string that is about to be masked, if it could be the name of a variable, a function or a file.
    pub fn keep(&mut self, id: Id, text: &[u8]) {
        let is_name = text.iter().all(|byte| is_word_byte(byte) || b".<>".contains(byte));
        if text.len() <= LONGEST_NAME && (is_name || text.starts_with(b"/")) {
            self.originals.entry(id).or_insert_with(|| text.into());
        }
    }

    /// Spares the strings that have turned out to be names, and gives their texts.
    pub fn spare_names(&mut self) -> Vec<Box<[u8]>> {
        self.resolve();
        let names =
            self.uses.iter().filter(|(holder, _)| *holder == ANYWHERE || self.namespaces.contains(holder));
        let new = names.filter(|(_, name)| self.spared.insert(*name));
        new.filter_map(|(_, name)| self.originals.get(name).cloned()).collect()
    }

    /// The real text of a string that is spared.
    #[inline]
    pub fn spared(&self, id: Id) -> Option<&[u8]> {
        (!self.spared.is_empty() && self.spared.contains(&id))
            .then(|| self.originals.get(&id))?
            .map(|text| &**text)
    }

    pub fn start_again(&mut self) {
        self.newest = 0;
    }
}
