//! What is held under a secret-like name and is no recent text: a container, an old text, or a number.
//!
//! The finder keeps no copy of a container. What one holds when it gets its name is a *question*, which is answered
//! from the trace once that is written. What is put in it afterwards is seen as it happens.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Notable;
use crate::redact::Secrets;
use crate::redact::names::{Form, Name, Strength};
use crate::redact::report::Origin;
use crate::redact::texts::{Text, Texts, is_text};
use crate::trace::{self, Id, Kind, Object, Point, Reader, Value};

/// How many containers deep a name reaches.
const MOST_DEPTH: u8 = 3;
/// A lexer puts millions of tuples under `token`, so only the first few under such a name are looked into.
const MOST_UNDER_WEAK_NAME: u32 = 64;
/// Where only the end of a run is kept, nobody answers, and the questions must not pile up.
const MOST_QUESTIONS: usize = 1 << 18;

#[derive(Clone)]
struct Held {
    name: Rc<Name>,
    /// How many containers lie between the name and the value.
    depth: u8,
}

pub struct Containers {
    secrets: Arc<Secrets>,
    /// The step that the records being weighed lead up to.
    pub step: u64,
    /// The kinds of the latest objects, by the low bits of their identities.
    kinds: Box<[Kind; 1 << 16]>,
    newest: u64,
    held: FxHashMap<Id, Held>,
    under_weak_names: FxHashMap<Box<str>, u32>,
    questions: Vec<(Id, Held, u64)>,
}

impl Containers {
    pub fn new(secrets: Arc<Secrets>) -> Containers {
        let (held, under_weak_names, questions) = Default::default();
        Containers {
            secrets,
            step: 0,
            kinds: Box::new([Kind::Instance; 1 << 16]),
            newest: 0,
            held,
            under_weak_names,
            questions,
        }
    }

    #[inline(always)]
    pub fn note_kind(&mut self, new: Id, kind: Kind) {
        (self.kinds[usize::from(new.0 as u16)], self.newest) = (kind, new.0);
    }

    pub fn has(&self, container: Id) -> bool {
        self.held.contains_key(&container)
    }

    pub fn forget(&mut self, dead: Id) {
        self.held.remove(&dead);
    }

    pub fn has_questions(&self) -> bool {
        !self.questions.is_empty()
    }

    pub fn hold(&mut self, value: Value, name: Rc<Name>, notable: &mut Notable) {
        self.ask(value, Held { name, depth: 0 }, notable);
    }

    fn ask(&mut self, value: Value, held: Held, notable: &mut Notable) {
        let Some(id) = value.id() else {
            return value.as_int().into_iter().for_each(|_| self.warn(&held, Kind::Int));
        };
        let kind = (self.newest.wrapping_sub(id.0) < 1 << 16).then(|| self.kinds[usize::from(id.0 as u16)]);
        let may_hold_text = |kind: Kind| match kind {
            Kind::Instance => held.name.strength >= Strength::Strong && held.depth == 0,
            kind => is_container(kind) || is_text(kind) || kind == Kind::ByteArray,
        };
        if let Some(kind) = kind.filter(|kind| !may_hold_text(*kind)) {
            return self.warn(&held, kind);
        }
        if self.held.get(&id).is_some_and(|earlier| earlier.name.strength >= held.name.strength) {
            return;
        }
        if held.name.strength == Strength::Weak {
            match self.under_weak_names.get_mut(&held.name.text) {
                Some(MOST_UNDER_WEAK_NAME..) => return,
                Some(count) => *count += 1,
                None => _ = self.under_weak_names.insert(held.name.text.clone(), 1),
            }
        }
        self.held.insert(id, held.clone());
        notable.add(id);
        if self.questions.len() < MOST_QUESTIONS {
            self.questions.push((id, held, self.step));
        }
    }

    /// Considers something that was just put in a container. An item's key is `None`.
    pub fn put(&mut self, container: Id, [key, value]: [Value; 2], texts: &Texts, notable: &mut Notable) {
        let Some(outer) = self.held.get(&container).cloned() else { return };
        let text =
            |value: Value| if let Text::Known(text) = texts.get(value.id()?) { Some(text) } else { None };
        self.consider_entry(&outer, (key, text(key)), (value, text(value)), notable);
    }

    fn consider_entry(
        &mut self,
        outer: &Held,
        (key, key_text): (Value, Option<&[u8]>),
        (value, value_text): (Value, Option<&[u8]>),
        notable: &mut Notable,
    ) {
        let name = match key_text {
            // A set's items are stored as keys, with `None` for their values.
            Some(_) if value == Value::NONE && outer.name.form == Form::Several => {
                return self.consider_entry(outer, (Value::NONE, None), (key, key_text), notable);
            }
            Some(key) => {
                // `API_KEYS = {"3f78...": "alice"}` has its secrets as keys.
                self.secrets.consider(&outer.name.with_strength(Strength::Weak), key, Origin::Variable);
                let is_reversed = !outer.name.with_strength(Strength::Weak).secrets_in(key).is_empty();
                let name = self.secrets.names.inherit(&outer.name, key);
                name.map(|name| Rc::new(if is_reversed { name.at_most(Strength::Weak) } else { name }))
            }
            None => Some(outer.name.clone()),
        };
        match (name, value_text) {
            (Some(name), Some(text)) if !self.secrets.names.is_only_a_name(text) => {
                self.secrets.consider(&name, text, Origin::Variable)
            }
            (Some(name), None) if outer.depth < MOST_DEPTH => {
                self.ask(value, Held { name, depth: outer.depth + 1 }, notable)
            }
            _ => {}
        }
    }

    pub fn answer(&mut self, trace: &Reader, texts: &Texts, notable: &mut Notable) -> trace::Result<()> {
        // In the order of their steps, so that each chunk is decoded about once.
        while !self.questions.is_empty() {
            for (id, held, step) in std::mem::take(&mut self.questions) {
                self.step = step;
                let point = if step < trace.steps() { Point::at(step) } else { Point::END };
                let Some(object) = trace.object(id, point)? else { continue };
                let text_of = |value: Value| match value.id().map(|id| (id, texts.get(id))) {
                    Some((_, Text::Known(text))) => Ok(Some(text.to_vec())),
                    Some((id, Text::Forgotten)) => trace
                        .object(id, point)
                        .map(|it| it.filter(|it| is_text(it.kind)).map(|it| it.bytes().to_vec())),
                    _ => Ok(None),
                };
                match (object.kind, object.items()) {
                    (Kind::Str | Kind::Bytes | Kind::ByteArray, _) => {
                        self.secrets.consider(&held.name, object.bytes(), Origin::Variable)
                    }
                    // requests and httpx take `auth=(user, password)`.
                    (Kind::Tuple, &[_, password]) if held.name.form == Form::Authorization => {
                        let name = held.name.with_strength(held.name.strength.max(Strength::Strong));
                        text_of(password)?
                            .inspect(|text| self.secrets.consider(&name, text, Origin::Variable));
                    }
                    (kind, items) if is_container(kind) => {
                        let is_set = matches!(kind, Kind::Set | Kind::FrozenSet);
                        let entries = object
                            .entries()
                            .map(|[key, value]| if is_set { [value, key] } else { [key, value] });
                        for [key, value] in items.iter().map(|item| [Value::NONE, *item]).chain(entries) {
                            let (key_text, value_text) = (text_of(key)?, text_of(value)?);
                            self.consider_entry(
                                &held,
                                (key, key_text.as_deref()),
                                (value, value_text.as_deref()),
                                notable,
                            );
                        }
                    }
                    (Kind::Instance, _) if held.name.strength >= Strength::Strong => {
                        match wrapped_value(trace, &object, point)?.map(text_of).transpose()?.flatten() {
                            Some(text) => self.secrets.consider(
                                &held.name.at_most(Strength::Likely),
                                &text,
                                Origin::Variable,
                            ),
                            None => self.warn(&held, Kind::Instance),
                        }
                    }
                    (kind, _) => self.warn(&held, kind),
                }
            }
        }
        Ok(())
    }

    /// A privacy option must not seem to work where it does nothing.
    fn warn(&self, held: &Held, kind: Kind) {
        let what = match kind {
            _ if held.name.strength != Strength::Chosen => return,
            Kind::Int | Kind::Float | Kind::Decimal | Kind::NdScalar => "a number",
            Kind::Date | Kind::DateTime => "a date",
            Kind::Instance | Kind::NdArray | Kind::Array => "an object",
            _ => return,
        };
        self.secrets.warn(format!("{} held {what}, and only text is masked", held.name.text));
    }
}

/// The one value in a wrapper that keeps a secret out of logs, such as Starlette's `Secret`.
fn wrapped_value(trace: &Reader, wrapper: &Object, point: Point) -> trace::Result<Option<Value>> {
    let mut attributes = wrapper.attributes().to_vec();
    while let Some([name, value]) = attributes.pop() {
        match trace.text(name, point)?.as_deref() {
            Some("value" | "_value") => return Ok(Some(value)),
            Some("__dict__") if wrapper.attributes().contains(&[name, value]) => {
                attributes.extend(trace.resolve(value, point)?.iter().flat_map(|dict| dict.entries()));
            }
            _ => {}
        }
    }
    Ok(None)
}

fn is_container(kind: Kind) -> bool {
    use Kind::{DefaultDict, Deque, Dict, FrozenSet, List, OrderedDict, Set, Tuple};
    matches!(kind, List | Tuple | Deque | Set | FrozenSet | Dict | OrderedDict | DefaultDict)
}
