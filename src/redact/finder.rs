//! Notices the strings that are held under a secret-like variable, attribute or key.
//!
//! A record may name objects that are defined only later, up to the next step. So whatever might matter is
//! put aside as a [`Clue`], and weighed at that step.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Name, Strength};
use super::texts::{Text, Texts, is_text};
use super::{Secrets, shapes};
use crate::trace::{self, Change, Content, Definition, Exit, Id, Kind, Object, Record, Value, fields};

/// The key under which a named tuple's class lists its fields.
const FIELDS: &[u8] = b"_fields";

/// The secret-like names among some items, by index.
type Layout = Rc<[(usize, Name)]>;

enum Clue {
    /// A key or an attribute, and its value.
    Pair {
        owner: Id,
        name: Id,
        value: Id,
    },
    /// A tuple might be a list of names.
    Listed {
        tuple: Id,
        index: usize,
        name: Id,
    },
    /// `heir` has the layout of `source`, further on by `offset`: code has its variables', a class its dict's.
    Inherited {
        heir: Id,
        source: Id,
        offset: usize,
    },
    /// The items of a frame or a named tuple have the layout of its code or class.
    Laid {
        holder: Id,
        layout: Id,
    },
    Item {
        holder: Id,
        index: usize,
        value: Id,
    },
    Cell {
        cell: Id,
        value: Value,
    },
}

pub struct Finder {
    secrets: Arc<Secrets>,
    newest: u64,
    names: FxHashMap<Id, Name>,
    field_lists: FxHashSet<Id>,
    layouts: FxHashMap<Id, Layout>,
    /// The frames, cells and named tuples that have items under secret-like names.
    holders: FxHashMap<Id, Layout>,
    /// The identities in the four tables above, and a few more: it spares most records a look at them.
    notable: Box<[bool; 1 << 16]>,
    clues: Vec<Clue>,
    /// The frames that started since the last switch of stacks, to forget each as it returns.
    running: Vec<Id>,
    /// Values under a secret-like name that are too old to be remembered, and those that were asked about.
    questions: Vec<(Id, Name)>,
    asked: FxHashSet<Id>,
}

impl Finder {
    pub fn new(secrets: Arc<Secrets>) -> Finder {
        Finder {
            secrets,
            newest: 0,
            names: FxHashMap::default(),
            field_lists: FxHashSet::default(),
            layouts: FxHashMap::default(),
            holders: FxHashMap::default(),
            notable: Box::new([false; 1 << 16]),
            clues: Vec::new(),
            running: Vec::new(),
            questions: Vec::new(),
            asked: FxHashSet::default(),
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, record: &Record<'_>, texts: &Texts) {
        match *record {
            Record::Define(Definition { id, kind: Kind::Frame, content: Content::Items(items), .. }) => {
                self.newest = self.newest.max(id.0);
                items.first().into_iter().for_each(|code| self.lay(id, *code, items));
            }
            Record::Define(definition) => self.define(&definition),
            Record::Change { object, change } => match change {
                Change::SetItem { index, value } => self.item(object, index as usize, value),
                Change::PutEntry { key: name, value } | Change::PutAttribute { name, value } => {
                    self.pair(object, name, value)
                }
                _ => {}
            },
            Record::Line { .. } | Record::Exception { .. } => self.resolve_candidates(texts),
            Record::Call { activation, .. } => {
                self.resolve_candidates(texts);
                self.running.push(activation.frame);
            }
            Record::Return { exit, .. } => {
                self.resolve_candidates(texts);
                if let Some(frame) = self.running.pop().filter(|_| exit != Exit::Suspend) {
                    self.forget(frame);
                }
            }
            Record::Thread { .. } | Record::Stack { .. } => self.running.clear(),
            _ => {}
        }
    }

    #[inline]
    pub fn forget(&mut self, id: Id) {
        if self.is_notable(id) {
            self.holders.remove(&id);
        }
    }

    #[inline(always)]
    fn is_notable(&self, id: Id) -> bool {
        self.notable[usize::from(id.0 as u16)]
    }

    fn note(&mut self, id: Id) {
        self.notable[usize::from(id.0 as u16)] = true;
    }

    /// The object, if it is a secret-like name or might yet turn out to be one.
    #[inline(always)]
    fn possible_name(&self, value: Value) -> Option<Id> {
        value.id().filter(|id| id.0 > self.newest || self.is_notable(*id))
    }

    #[inline(always)]
    fn pair(&mut self, owner: Id, name: Value, value: Value) {
        if let (Some(value), Some(name)) = (value.id(), self.possible_name(name)) {
            self.clues.push(Clue::Pair { owner, name, value });
        }
    }

    #[inline(always)]
    fn item(&mut self, holder: Id, index: usize, value: Value) {
        if let Some(value) = value.id().filter(|_| self.is_notable(holder)) {
            self.clues.push(Clue::Item { holder, index, value });
        }
    }

    fn define(&mut self, &Definition { id, kind, class, content, attributes, .. }: &Definition<'_>) {
        self.newest = self.newest.max(id.0);
        attributes.iter().for_each(|&[name, value]| self.pair(id, name, value));
        match (kind, content) {
            (_, Content::Bytes(text)) if is_text(kind) => self.define_text(id, text),
            (_, Content::Entries(entries)) => {
                entries.iter().for_each(|&[key, value]| self.pair(id, key, value))
            }
            (Kind::Tuple, Content::Items(items)) if class == Value::NONE => {
                for (index, item) in items.iter().enumerate() {
                    self.clues.extend(self.possible_name(*item).map(|name| Clue::Listed {
                        tuple: id,
                        index,
                        name,
                    }));
                }
            }
            (Kind::Tuple, Content::Items(items)) => self.lay(id, class, items),
            (Kind::Cell, Content::Items(&[value])) => self.clues.push(Clue::Cell { cell: id, value }),
            (Kind::Code, Content::Items(items)) => {
                let source = items.get(fields::code::VARIABLES).and_then(|variables| variables.id());
                let offset = fields::frame::FIRST_VARIABLE;
                self.clues.extend(source.map(|source| Clue::Inherited { heir: id, source, offset }));
            }
            (Kind::Class, _) => {
                let namespaces = attributes.iter().filter_map(|[_, value]| value.id());
                self.clues.extend(namespaces.map(|source| Clue::Inherited { heir: id, source, offset: 0 }));
            }
            _ => {}
        }
    }

    fn define_text(&mut self, id: Id, text: &[u8]) {
        if text == FIELDS {
            self.field_lists.insert(id);
            self.note(id);
        } else if let Some(name) = self.secrets.names.judge(text) {
            self.names.insert(id, name);
            self.note(id);
        }
        for (name, value) in shapes::assignments(text) {
            self.secrets.names.judge(name).inspect(|name| self.secrets.consider(*name, value));
        }
    }

    #[inline]
    fn lay(&mut self, holder: Id, layout: Value, items: &[Value]) {
        let Some(layout) = layout.id() else { return };
        let undecided = layout.0 > self.newest || !self.clues.is_empty();
        if undecided || (self.is_notable(layout) && self.layouts.contains_key(&layout)) {
            self.clues.push(Clue::Laid { holder, layout });
            let objects = items.iter().enumerate().filter_map(|(index, item)| Some((index, item.id()?)));
            self.clues.extend(objects.map(|(index, value)| Clue::Item { holder, index, value }));
        }
    }

    #[inline(always)]
    pub fn resolve_candidates(&mut self, texts: &Texts) {
        if !self.clues.is_empty() {
            self.weigh(texts);
        }
    }

    fn weigh(&mut self, texts: &Texts) {
        let mut clues = std::mem::take(&mut self.clues);
        self.find_layouts(&clues);
        let mut held = Vec::new();
        for clue in &clues {
            match *clue {
                Clue::Pair { name, value, .. } => held.extend(self.name(name).map(|name| (value, name))),
                Clue::Laid { holder, layout } if self.is_notable(layout) => {
                    if let Some(layout) = self.layouts.get(&layout) {
                        self.holders.insert(holder, layout.clone());
                        self.note(holder);
                    }
                }
                Clue::Item { holder, index, value } if self.is_notable(holder) => {
                    let layout = self.holders.get(&holder).into_iter().flat_map(|layout| layout.iter());
                    held.extend(layout.filter(|(at, _)| *at == index).map(|(_, name)| (value, *name)));
                }
                _ => {}
            }
        }
        if !held.is_empty() {
            self.look_into_cells(&clues, &mut held);
        }
        for (value, name) in held {
            match texts.get(value) {
                Text::Known(text) => self.secrets.consider(name, text),
                Text::Forgotten if name.strength == Strength::Strong && self.asked.insert(value) => {
                    self.questions.push((value, name));
                }
                _ => {}
            }
        }
        clues.clear();
        self.clues = clues;
    }

    fn name(&self, id: Id) -> Option<Name> {
        self.is_notable(id).then(|| self.names.get(&id).copied())?
    }

    fn find_layouts(&mut self, clues: &[Clue]) {
        for clue in clues {
            if let Clue::Listed { tuple, index, name } = *clue
                && let Some(name) = self.name(name)
            {
                let others = self.layouts.get(&tuple).into_iter().flat_map(|layout| layout.iter().copied());
                let layout = others.filter(|(at, _)| *at != index).chain([(index, name)]).collect();
                self.layouts.insert(tuple, layout);
                self.note(tuple);
            }
        }
        for clue in clues {
            if let Clue::Pair { owner, name, value } = *clue
                && self.is_notable(value)
                && self.field_lists.contains(&name)
            {
                self.inherit(owner, value, 0);
            }
        }
        for clue in clues {
            if let Clue::Inherited { heir, source, offset } = *clue {
                self.inherit(heir, source, offset);
            }
        }
    }

    fn inherit(&mut self, heir: Id, source: Id, offset: usize) {
        if let Some(layout) = self.layouts.get(&source) {
            self.layouts.insert(heir, layout.iter().map(|(index, name)| (index + offset, *name)).collect());
            self.note(heir);
        }
    }

    /// A variable that a closure shares holds a cell, which holds the value from then on.
    fn look_into_cells(&mut self, clues: &[Clue], held: &mut Vec<(Id, Name)>) {
        let names: FxHashMap<Id, Name> = held.iter().copied().collect();
        for clue in clues {
            if let Clue::Cell { cell, value } = *clue
                && let Some(&name) = names.get(&cell)
            {
                self.holders.insert(cell, Rc::new([(0, name)]));
                self.note(cell);
                held.extend(value.id().map(|value| (value, name)));
            }
        }
    }

    pub fn has_questions(&self) -> bool {
        !self.questions.is_empty()
    }

    pub fn answer(
        &mut self,
        look_up: impl Fn(Id) -> trace::Result<Option<Arc<Object>>>,
    ) -> trace::Result<()> {
        for (id, name) in self.questions.drain(..) {
            if let Some(object) = look_up(id)?.filter(|object| is_text(object.kind)) {
                self.secrets.consider(name, object.bytes());
            }
        }
        Ok(())
    }
}
