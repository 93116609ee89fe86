//! The variables of the user's frames.

use super::shadow::Wear;
use super::{Extra, Heap, Job, SETTLED, Tracked, class_tag};
use crate::record::code::{CodeInfo, Variables};
use crate::record::cpython::{Frame, Obj, Slots, lifetimes};
use crate::trace::fields::{frame, generator};
use crate::trace::{Cause, Change, Content, Id, Kind, Record, Value};

/// A frame's place among the shadows of frames.
#[derive(Clone, Copy)]
pub struct FrameSlot(u32);

pub(super) struct Locals {
    id: Id,
    /// The frame's items in the trace.
    items: Vec<Value>,
    /// The raw word that each variable had when its item was made.
    words: Vec<usize>,
    wear: Wear,
}

impl Default for Locals {
    fn default() -> Locals {
        Locals { id: Id(0), items: Vec::new(), words: Vec::new(), wear: Wear::default() }
    }
}

impl Heap {
    /// The shadow of a frame that starts or resumes, up to date.
    #[inline(always)]
    pub fn enter(&mut self, frame: Frame, code: &CodeInfo) -> FrameSlot {
        // The interpreter fills some cells itself, such as `__class__`.
        self.compare_cells(frame, code.first_free..code.variables);
        if let Some(known) = frame.generator().and_then(|generator| self.frame_of(generator)) {
            self.compare_locals(known, frame, Variables::NONE);
            return known;
        }
        let made = self.new_frame(frame);
        self.flush();
        self.frames[made.0].id = self.new_id();
        self.define_frame(made, Cause::New);
        made
    }

    fn frame_of(&mut self, generator: Obj) -> Option<FrameSlot> {
        let slot = self.slot_for(generator);
        if self.tracked[slot].extra == 0 || self.tracked[slot].stub {
            self.capture(Some(generator));
            self.flush();
        }
        if let Extra::Frame(known) = *self.extra_of(slot) { known } else { None }
    }

    /// Compares the cells that are among these variables.
    #[inline(always)]
    pub fn compare_cells(&mut self, frame: Frame, variables: std::ops::Range<usize>) {
        for object in variables.filter_map(|variable| frame.variable(variable)) {
            if let Some(watch) = self.watch(object).filter(|watch| self.kind(*watch) == Kind::Cell) {
                let value = self.capture(object.cell_value());
                self.set_item(watch.slot, 0, value);
            }
        }
    }

    /// It has no identity yet, since those must be defined in order.
    #[inline(always)]
    fn new_frame(&mut self, frame: Frame) -> FrameSlot {
        let place = self.frames.claim();
        let namespace = frame.namespace().map_or(Value::NONE, |namespace| self.capture(Some(namespace)));
        let fixed = [self.code_value(frame.code()), self.capture(frame.globals()), namespace];
        let (slots, locals) = (frame.variables(), &mut self.frames[place]);
        locals.words.resize(slots.words().len(), 0);
        locals.items.resize(fixed.len() + slots.words().len(), Value::UNBOUND);
        locals.items[..fixed.len()].copy_from_slice(&fixed);
        for (variable, word) in slots.words().iter().enumerate() {
            let value = self.capture(slots.get(variable));
            let locals = &mut self.frames[place];
            (locals.items[fixed.len() + variable], locals.words[variable]) = (value, *word);
        }
        FrameSlot(place)
    }

    #[inline(always)]
    pub(super) fn define_frame(&mut self, frame: FrameSlot, cause: Cause) {
        let locals = &mut self.frames[frame.0];
        locals.wear = Wear::new(self.steps);
        self.journal.push(&super::plain_definition(
            locals.id,
            cause,
            Kind::Frame,
            Content::Items(&locals.items),
        ));
    }

    /// The identities of a frame and of its code.
    #[inline(always)]
    pub fn frame_ids(&self, frame: FrameSlot) -> (Id, Id) {
        let locals = &self.frames[frame.0];
        (locals.id, locals.items[frame::CODE].id().unwrap_or(Id(0)))
    }

    /// Compares the variables that hold another address now, and those in `stored`: a new value can have the
    /// address of the old one.
    #[inline(always)]
    pub fn compare_locals(&mut self, shadow: FrameSlot, frame: Frame, stored: Variables) {
        let slots = frame.variables();
        stored.for_each(
            slots.words().len(),
            #[inline(always)]
            |variable| self.compare_local(shadow, slots, variable),
        );
        // Word by word: a wider read of words that were just written stalls the processor.
        if self.frames[shadow.0].words.iter().zip(slots.words()).any(|(known, word)| known != word) {
            self.compare_moved_locals(shadow, slots);
        }
    }

    #[inline(never)]
    fn compare_moved_locals(&mut self, shadow: FrameSlot, slots: Slots<'_>) {
        for (variable, word) in slots.words().iter().enumerate() {
            if self.frames[shadow.0].words[variable] != *word {
                self.compare_local(shadow, slots, variable);
            }
        }
    }

    #[inline(always)]
    fn compare_local(&mut self, shadow: FrameSlot, slots: Slots<'_>, variable: usize) {
        let value = self.capture(slots.get(variable));
        let (locals, index) = (&mut self.frames[shadow.0], frame::FIRST_VARIABLE + variable);
        locals.words[variable] = slots.words()[variable];
        if std::mem::replace(&mut locals.items[index], value) != value {
            let change = Change::SetItem { index: index as u64, value };
            locals.wear.add(1, self.steps);
            let is_worn = locals.wear.outweighs(|| locals.items.len());
            self.journal.push(&Record::Change { object: locals.id, change });
            if is_worn {
                self.restate_frame(shadow);
            }
        }
    }

    #[cold]
    fn restate_frame(&mut self, shadow: FrameSlot) {
        self.define_frame(shadow, Cause::Restated);
    }

    /// A frame has returned, or an exception has ended it.
    #[inline]
    pub fn finish_frame(&mut self, shadow: FrameSlot, frame: Frame) {
        if let Some(slot) = frame.generator().and_then(lifetimes::slot_of) {
            self.set_extra(slot, Extra::Frame(None));
            if self.tracked[slot].shadow != 0 {
                self.set_item(slot, generator::FRAME, Value::NONE);
            }
        }
        self.release_frame(shadow);
    }

    #[inline]
    pub(super) fn release_frame(&mut self, frame: FrameSlot) {
        self.frames.vacate(frame.0);
        self.report_death(self.frames[frame.0].id);
    }

    pub(super) fn read_generator(&mut self, object: Obj, out: &mut Vec<Value>) {
        let slot = self.slot_for(object);
        let shadow = match (object.generator_frame(), self.extra_of(slot)) {
            (None, _) => None,
            (Some(_), Extra::Frame(known)) => *known,
            (Some(frame), _) => {
                let code = self.code_info(frame.code(), None);
                let made = code.user.then(|| self.new_frame(frame));
                if let Some(made) = made {
                    self.frames[made.0].id = self.new_id();
                    self.jobs.push_back(Job::Frame(made));
                }
                self.set_extra(slot, Extra::Frame(made));
                made
            }
        };
        let frame = shadow.map_or(Value::NONE, |shadow| Value::object(self.frames[shadow.0].id));
        out.extend([self.field(object.generator_name(), self.full), frame]);
    }

    /// Lets a frame's frame object stand for it, as a traceback needs.
    pub fn link_frame_object(&mut self, shadow: FrameSlot, frame: Frame) {
        let id = self.frames[shadow.0].id;
        let is_linked =
            |object: &Obj| lifetimes::slot_of(*object).is_some_and(|slot| self.tracked[slot].id == id);
        if let Some(object) = frame.object().filter(|object| !is_linked(object)) {
            let (address, class) = (object.address(), class_tag(object));
            let slot = self.tracked.insert(Tracked {
                id,
                address,
                class,
                kind: Kind::Frame,
                level: SETTLED,
                ..Tracked::default()
            });
            lifetimes::watch(object, slot);
        }
    }

    /// The recorded frame that a frame object stands for.
    pub(super) fn linked_frame(&self, frame_object: Obj) -> Option<Id> {
        let tracked = &self.tracked[lifetimes::slot_of(frame_object)?];
        (tracked.kind == Kind::Frame).then_some(tracked.id)
    }
}
