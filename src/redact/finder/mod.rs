//! Notices the strings that are held under a secret-like variable, attribute or key.
//!
//! A record may name objects that are defined only later, up to the next step. So whatever might matter is
//! put aside as a [`Clue`], and weighed at that step.

mod containers;
mod layouts;

use std::rc::Rc;
use std::sync::Arc;

use containers::Containers;
use layouts::Layouts;
use rustc_hash::FxHashMap;

use super::Secrets;
use super::names::{Form, Name, Strength};
use super::report::Origin;
use super::texts::{Text, Texts, is_text};
use crate::trace::{
    self, Activation, Change, Content, Definition, Exit, Id, Kind, Reader, Record, Value, fields,
};

/// The most items of a list that can be a command line.
const LONGEST_COMMAND: usize = 32;

enum Clue {
    /// A key or an attribute, and its value.
    Pair {
        owner: Id,
        name: Id,
        value: Value,
    },
    /// Two items in a row, of which the first may name the second: `("Cookie", ...)`, `"--password", ...`.
    Neighbours {
        holder: Id,
        name: Id,
        value: Id,
        alone: bool,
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
        value: Value,
    },
    /// Something was put in a container, under a key or else under `None`.
    Content {
        container: Id,
        key: Value,
        value: Value,
    },
    Cell {
        cell: Id,
        value: Value,
    },
    /// A function's name may say what it returns: `read_password`.
    Function {
        code: Id,
        name: Id,
    },
}

/// A set of identities that may also say yes for others. It spares most records a look at the hash tables.
struct Notable(Box<[bool; 1 << 16]>);

impl Notable {
    #[inline(always)]
    fn has(&self, id: Id) -> bool {
        self.0[usize::from(id.0 as u16)]
    }

    fn add(&mut self, id: Id) {
        self.0[usize::from(id.0 as u16)] = true;
    }
}

pub struct Finder {
    secrets: Arc<Secrets>,
    newest: u64,
    steps: u64,
    names: FxHashMap<Id, Rc<Name>>,
    /// The code objects that have such a name.
    functions: FxHashMap<Id, Name>,
    layouts: Layouts,
    containers: Containers,
    /// The identities in the four above.
    notable: Notable,
    clues: Vec<Clue>,
    /// The frames that started since the last switch of stacks, to forget each as it returns.
    running: Vec<Activation>,
    /// The user has chosen names, and must hear if one holds a number, which cannot be masked.
    reports_numbers: bool,
}

impl Finder {
    pub fn new(secrets: Arc<Secrets>) -> Finder {
        Finder {
            newest: 0,
            steps: 0,
            names: FxHashMap::default(),
            functions: FxHashMap::default(),
            layouts: Layouts::default(),
            containers: Containers::new(secrets.clone()),
            notable: Notable(Box::new([false; 1 << 16])),
            clues: Vec::new(),
            running: Vec::new(),
            reports_numbers: secrets.names.has_chosen(),
            secrets,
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
            Record::Change { object, change } => {
                if let Change::PutEntry { key: name, value } | Change::PutAttribute { name, value } = change {
                    self.pair(object, name, value);
                }
                if self.notable.has(object) {
                    self.change_notable(object, change);
                }
            }
            Record::Line { .. } | Record::Exception { .. } => self.step(texts),
            Record::Call { activation, .. } => {
                self.step(texts);
                self.running.push(activation);
            }
            Record::Return { exit, value, .. } => {
                self.step(texts);
                if let Some(ended) = self.running.pop().filter(|_| exit != Exit::Suspend) {
                    self.forget(ended.frame);
                    if self.notable.has(ended.code) {
                        self.consider_result(ended.code, value, texts);
                    }
                }
            }
            Record::Thread { .. } | Record::Stack { .. } => self.running.clear(),
            _ => {}
        }
    }

    #[inline(always)]
    fn step(&mut self, texts: &Texts) {
        self.weigh_clues(texts);
        self.steps += 1;
    }

    #[inline(never)]
    fn consider_result(&self, code: Id, result: Value, texts: &Texts) {
        if let Some(name) = self.functions.get(&code)
            && let Some(Text::Known(text)) = result.id().map(|id| texts.get(id))
        {
            self.secrets.consider(name, text, Origin::Result);
        }
    }

    #[inline]
    pub fn forget(&mut self, id: Id) {
        if self.notable.has(id) {
            self.layouts.forget(id);
            self.containers.forget(id);
        }
    }

    /// The object, if it is a secret-like name or might yet turn out to be one.
    #[inline(always)]
    fn possible_name(&self, value: Value) -> Option<Id> {
        value.id().filter(|id| id.0 > self.newest || self.notable.has(*id))
    }

    #[inline(always)]
    fn matters(&self, value: Value) -> bool {
        value.id().is_some() || (self.reports_numbers && value.as_int().is_some())
    }

    #[inline(always)]
    fn pair(&mut self, owner: Id, name: Value, value: Value) {
        if let Some(name) = self.possible_name(name).filter(|_| self.matters(value)) {
            self.clues.push(Clue::Pair { owner, name, value });
        }
    }

    #[inline(never)]
    fn change_notable(&mut self, object: Id, change: Change<'_>) {
        match change {
            Change::SetItem { value, .. } if !self.matters(value) => {}
            Change::SetItem { index, value } if !self.containers.has(object) => {
                self.clues.push(Clue::Item { holder: object, index: index as usize, value })
            }
            Change::SetItem { value, .. } => self.fill(object, Content::Items(&[value])),
            Change::SpliceItems { items, .. } => self.fill(object, Content::Items(items)),
            Change::PutEntry { key, value } => self.fill(object, Content::Entries(&[[key, value]])),
            _ => {}
        }
    }

    fn fill(&mut self, container: Id, content: Content<'_>) {
        let clue = |key, value| Clue::Content { container, key, value };
        match content {
            _ if !self.containers.has(container) => {}
            Content::Items(items) => self.clues.extend(items.iter().map(|item| clue(Value::NONE, *item))),
            Content::Entries(entries) => {
                self.clues.extend(entries.iter().map(|&[key, value]| clue(key, value)))
            }
            _ => {}
        }
    }

    fn define(&mut self, &Definition { id, kind, class, content, attributes, .. }: &Definition<'_>) {
        if id.0 > self.newest {
            self.newest = id.0;
            self.containers.note_kind(id, kind);
        } else if self.notable.has(id) {
            self.fill(id, content);
        }
        attributes.iter().for_each(|&[name, value]| self.pair(id, name, value));
        match (kind, content) {
            (_, Content::Bytes(text)) if is_text(kind) => self.define_text(id, text),
            (_, Content::Entries(entries)) => {
                entries.iter().for_each(|&[key, value]| self.pair(id, key, value))
            }
            (Kind::Tuple, Content::Items(items)) if class == Value::NONE => {
                for (index, item) in items.iter().enumerate() {
                    if let Some(name) = self.possible_name(*item) {
                        self.clues.push(Clue::Listed { tuple: id, index, name });
                        self.neighbours(id, name, items, index);
                    }
                }
            }
            (Kind::Tuple, Content::Items(items)) => self.lay(id, class, items),
            (Kind::List, Content::Items(items)) if items.len() <= LONGEST_COMMAND => {
                for (index, item) in items.iter().enumerate() {
                    self.possible_name(*item)
                        .into_iter()
                        .for_each(|name| self.neighbours(id, name, items, index));
                }
            }
            (Kind::Cell, Content::Items(&[value])) => self.clues.push(Clue::Cell { cell: id, value }),
            (Kind::Code, Content::Items(items)) => {
                self.layouts.note_code(items);
                let name = items.get(fields::code::NAME).and_then(|name| self.possible_name(*name));
                self.clues.extend(name.map(|name| Clue::Function { code: id, name }));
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

    #[inline]
    fn neighbours(&mut self, holder: Id, name: Id, items: &[Value], index: usize) {
        let alone = items.len() == 2;
        // An option is a constant of the code, so it is defined before the list that holds it.
        if let Some(value) =
            items.get(index + 1).and_then(|next| next.id()).filter(|_| alone || name.0 <= self.newest)
        {
            self.clues.push(Clue::Neighbours { holder, name, value, alone });
        }
    }

    fn define_text(&mut self, id: Id, text: &[u8]) {
        if self.layouts.note_text(id, text) {
            self.notable.add(id);
        } else if let Some(name) = self.secrets.names.judge(text) {
            self.names.insert(id, Rc::new(name));
            self.notable.add(id);
        }
    }

    #[inline]
    fn lay(&mut self, holder: Id, layout: Value, items: &[Value]) {
        let Some(layout) = layout.id() else { return };
        let undecided = layout.0 > self.newest || !self.clues.is_empty();
        if undecided || (self.notable.has(layout) && self.layouts.has(layout)) {
            self.clues.push(Clue::Laid { holder, layout });
            for (index, &value) in items.iter().enumerate() {
                if self.matters(value) {
                    self.clues.push(Clue::Item { holder, index, value });
                }
            }
        }
    }

    /// Works out what the records since the latest step mean, now that all their objects are defined.
    #[inline(always)]
    pub fn weigh_clues(&mut self, texts: &Texts) {
        if !self.clues.is_empty() {
            self.weigh(texts);
        }
    }

    fn weigh(&mut self, texts: &Texts) {
        let mut clues = std::mem::take(&mut self.clues);
        let name_of = |notable: &Notable, id: Id| notable.has(id).then(|| self.names.get(&id).cloned())?;
        let mut held = Vec::new();
        self.containers.step = self.steps;
        self.layouts.learn(&clues, &mut self.notable, name_of);
        for clue in &clues {
            match *clue {
                Clue::Pair { name, value, .. } => {
                    held.extend(name_of(&self.notable, name).map(|name| (value, name)))
                }
                Clue::Neighbours { holder, name, value, alone } => {
                    let name = name_of(&self.notable, name).filter(|_| !self.layouts.belongs_to_code(holder));
                    let name = name.and_then(|name| self.as_neighbour(&name, texts.get(value), alone));
                    held.extend(name.map(|name| (Value::object(value), Rc::new(name))));
                }
                Clue::Laid { holder, layout } if self.notable.has(layout) => {
                    self.layouts.apply(holder, layout, &mut self.notable)
                }
                Clue::Item { holder, index, value } if self.notable.has(holder) => {
                    held.extend(self.layouts.name_of_item(holder, index).map(|name| (value, name)));
                }
                Clue::Function { code, name } => {
                    if let Some(name) = name_of(&self.notable, name) {
                        self.functions.insert(code, name.at_most(Strength::Likely));
                        self.notable.add(code);
                    }
                }
                Clue::Content { container, key, value } => {
                    self.containers.put(container, [key, value], texts, &mut self.notable)
                }
                _ => {}
            }
        }
        if !held.is_empty() {
            self.layouts.look_into_cells(&clues, &mut held, &mut self.notable);
        }
        for (value, name) in held {
            match value.id().map(|id| texts.get(id)) {
                Some(Text::Known(text)) => self.secrets.consider(&name, text, Origin::Variable),
                _ => self.containers.hold(value, name, &mut self.notable),
            }
        }
        clues.clear();
        self.clues = clues;
    }

    /// The name as that of the text after it in a list, which could also be just another name.
    fn as_neighbour(&self, name: &Name, value: Text<'_>, alone: bool) -> Option<Name> {
        let Text::Known(value) = value else { return None };
        let is_header = matches!(name.form, Form::Authorization | Form::Cookies);
        match name.text.starts_with("--") {
            _ if value.starts_with(b"-") || self.secrets.names.is_only_a_name(value) => None,
            true => self.secrets.names.judge_setting(name.text.as_bytes()),
            false if !alone => None,
            false if is_header && value.iter().any(|byte| b" =".contains(byte)) => Some(name.clone()),
            false
                if name.strength == Strength::Chosen
                    && !value.iter().all(|it| it.is_ascii_lowercase() || *it == b'_') =>
            {
                Some(name.clone())
            }
            false => Some(name.with_strength(name.strength.min(Strength::Likely))),
        }
    }

    pub fn has_questions(&self) -> bool {
        self.containers.has_questions()
    }

    /// Looks into the values that could not be judged when they came under a secret-like name.
    pub fn answer(&mut self, trace: &Reader, texts: &Texts) -> trace::Result<()> {
        self.containers.answer(trace, texts, &mut self.notable)
    }
}
