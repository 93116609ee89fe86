//! The part of the state at one step that a slice can reach.

use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashSet;

use super::{Sink, mentions};
use crate::trace::{self, Cause, Content, Definition, Id, Object, Record, Stacks};

/// An object as it was defined. An edited text stays an edit, or a growing string would cost its square.
#[derive(Clone)]
pub struct Stored {
    pub object: Object,
    /// The base, start and length that the object's bytes replace.
    edit: Option<Box<(Id, u64, u64)>>,
}

impl Stored {
    #[inline]
    pub fn new(definition: &Definition<'_>) -> trace::Result<Stored> {
        let (content, edit) = match definition.content {
            Content::Edited { base, start, removed, bytes } => {
                (Content::Bytes(bytes), Some((base, start, removed)))
            }
            content => (content, None),
        };
        Ok(Stored {
            object: Object::new(&Definition { content, ..*definition }, None)?,
            edit: edit.map(Box::new),
        })
    }

    pub fn whole(object: Object) -> Stored {
        Stored { object, edit: None }
    }

    /// The object, unless it holds only an edit of another.
    pub fn unedited(&self) -> Option<&Object> {
        self.edit.is_none().then_some(&self.object)
    }

    pub fn references(&self) -> impl Iterator<Item = Id> {
        self.object.references().chain(self.edit.as_ref().map(|edit| edit.0))
    }

    pub fn definition(&mut self, id: Id, cause: Cause) -> Definition<'_> {
        let mut definition = self.object.as_definition(id, cause);
        if let (Some(&(base, start, removed)), Content::Bytes(bytes)) =
            (self.edit.as_deref(), definition.content)
        {
            definition.content = Content::Edited { base, start, removed, bytes };
        }
        definition
    }
}

#[derive(Clone)]
pub struct Snapshot {
    pub objects: BTreeMap<Id, Stored>,
    pub stacks: Stacks,
}

impl Snapshot {
    /// Gathers what the stacks and the `mentioned` objects reach. `look_up` knows no object that comes later.
    pub fn reach(
        stacks: Stacks,
        mut mentioned: FxHashSet<Id>,
        mut look_up: impl FnMut(Id) -> trace::Result<Option<Stored>>,
    ) -> trace::Result<Snapshot> {
        mentioned.extend([Id::THREADS, Id::TASKS]);
        for (_, frames) in stacks.iter() {
            mentions::of_frames(frames, &mut |id| _ = mentioned.insert(id));
        }
        // Newest first, so that objects that lie together in a file are read together.
        let (mut waiting, mut objects) = (BinaryHeap::from_iter(mentioned.iter().copied()), Vec::new());
        while let Some(id) = waiting.pop() {
            if let Some(stored) = look_up(id)? {
                waiting.extend(stored.references().filter(|id| mentioned.insert(*id)));
                objects.push((id, stored));
            }
        }
        Ok(Snapshot { objects: objects.into_iter().collect(), stacks })
    }

    /// Writes the records that a slice starts with.
    pub fn write<S: Sink>(mut self, sink: &mut S) -> Result<(), S::Error> {
        for (id, stored) in &mut self.objects {
            sink.push(&Record::Define(stored.definition(*id, Cause::New)))?;
        }
        restack(&Stacks::default(), &self.stacks, sink)
    }
}

/// Writes the records that turn one set of stacks into another.
pub fn restack<S: Sink>(old: &Stacks, new: &Stacks, sink: &mut S) -> Result<(), S::Error> {
    let ended =
        old.iter().filter(|(number, _)| new.of(*number).is_empty()).map(|(number, _)| (number, &[][..]));
    for (number, frames) in ended.chain(new.iter()) {
        sink.push(&Record::Thread { number })?;
        sink.push(&Record::Stack { frames })?;
    }
    sink.push(&Record::Thread { number: new.thread() })
}
