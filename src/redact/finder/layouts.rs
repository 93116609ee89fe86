//! Which items of a frame, a named tuple or a cell have secret-like names.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Clue, Notable};
use crate::redact::names::Name;
use crate::trace::{Id, Value, fields};

/// The key under which a named tuple's class lists its fields.
const FIELDS: &[u8] = b"_fields";

/// The secret-like names among some items, by index.
type Layout = Rc<[(usize, Rc<Name>)]>;

#[derive(Default)]
pub struct Layouts {
    /// The strings that spell [`FIELDS`].
    field_lists: FxHashSet<Id>,
    /// The layouts that tuples of names, code objects and classes describe.
    described: FxHashMap<Id, Layout>,
    /// The frames, cells and named tuples that have items under secret-like names.
    holders: FxHashMap<Id, Layout>,
    /// The tuples of a code object's names and constants, whose items have nothing to do with each other.
    code_tuples: FxHashSet<Id>,
}

impl Layouts {
    /// Says whether the text matters here.
    #[inline]
    pub fn note_text(&mut self, id: Id, text: &[u8]) -> bool {
        text == FIELDS && self.field_lists.insert(id)
    }

    pub fn note_code(&mut self, items: &[Value]) {
        let tuples = [fields::code::VARIABLES, fields::code::NAMES, fields::code::CONSTS];
        self.code_tuples.extend(tuples.into_iter().filter_map(|index| items.get(index)?.id()));
    }

    pub fn belongs_to_code(&self, tuple: Id) -> bool {
        self.code_tuples.contains(&tuple)
    }

    pub fn has(&self, code_or_class: Id) -> bool {
        self.described.contains_key(&code_or_class)
    }

    pub fn forget(&mut self, holder: Id) {
        self.holders.remove(&holder);
    }

    pub fn learn(
        &mut self,
        clues: &[Clue],
        notable: &mut Notable,
        name_of: impl Fn(&Notable, Id) -> Option<Rc<Name>>,
    ) {
        for clue in clues {
            if let Clue::Listed { tuple, index, name } = *clue
                && let Some(name) = name_of(notable, name)
            {
                let others = self.described.get(&tuple).into_iter().flat_map(|layout| layout.iter().cloned());
                let layout = others.filter(|(at, _)| *at != index).chain([(index, name)]).collect();
                self.described.insert(tuple, layout);
                notable.add(tuple);
            }
        }
        for clue in clues {
            if let Clue::Pair { owner, name, value } = *clue
                && let Some(value) = value.id().filter(|value| notable.has(*value))
                && self.field_lists.contains(&name)
            {
                self.inherit(owner, value, 0, notable);
            }
        }
        for clue in clues {
            if let Clue::Inherited { heir, source, offset } = *clue {
                self.inherit(heir, source, offset, notable);
            }
        }
    }

    fn inherit(&mut self, heir: Id, source: Id, offset: usize, notable: &mut Notable) {
        if let Some(layout) = self.described.get(&source) {
            let shifted = layout.iter().map(|(index, name)| (index + offset, name.clone())).collect();
            self.described.insert(heir, shifted);
            notable.add(heir);
        }
    }

    /// Gives a frame the layout of its code, or a named tuple that of its class.
    pub fn apply(&mut self, holder: Id, code_or_class: Id, notable: &mut Notable) {
        if let Some(layout) = self.described.get(&code_or_class) {
            self.holders.insert(holder, layout.clone());
            notable.add(holder);
        }
    }

    pub fn name_of_item(&self, holder: Id, index: usize) -> Option<Rc<Name>> {
        self.holders.get(&holder)?.iter().find(|(at, _)| *at == index).map(|(_, name)| name.clone())
    }

    /// A variable that a closure shares holds a cell, which holds the value from then on.
    pub fn look_into_cells(
        &mut self,
        clues: &[Clue],
        held: &mut Vec<(Value, Rc<Name>)>,
        notable: &mut Notable,
    ) {
        if !clues.iter().any(|clue| matches!(clue, Clue::Cell { .. })) {
            return;
        }
        let names: FxHashMap<Value, Rc<Name>> = held.iter().cloned().collect();
        for clue in clues {
            if let Clue::Cell { cell, value } = *clue
                && let Some(name) = names.get(&Value::object(cell))
            {
                self.holders.insert(cell, Rc::new([(0, name.clone())]));
                notable.add(cell);
                held.push((value, name.clone()));
            }
        }
    }
}
