//! Changes that can be taken back, so that going backward costs no more than going forward.

use super::{Body, MISFIT, Object};
use crate::trace::{Change, Result, Value};

#[derive(Clone, Debug)]
pub enum Undo {
    Item {
        index: u64,
        value: Value,
    },
    Items {
        start: u64,
        added: u64,
        removed: Box<[Value]>,
    },
    Bytes {
        start: u64,
        added: u64,
        removed: Box<[u8]>,
    },
    /// What a slot of the entries held.
    Slot {
        slot: usize,
        entry: [Value; 2],
    },
    AddedEntry {
        last: bool,
    },
    Attribute {
        index: usize,
        value: Value,
    },
    Attributes(Box<[[Value; 2]]>),
}

impl Undo {
    pub fn weight(&self) -> usize {
        size_of::<Undo>()
            + match self {
                Undo::Items { removed, .. } => size_of_val(&**removed),
                Undo::Bytes { removed, .. } => removed.len(),
                Undo::Attributes(all) => size_of_val(&**all),
                _ => 0,
            }
    }
}

impl Object {
    /// Applies a change, and hands over what takes it back. Those must be used newest first.
    pub(in crate::trace) fn apply_undoably(
        &mut self,
        change: &Change<'_>,
        mut keep: impl FnMut(Undo),
    ) -> Result<()> {
        match *change {
            Change::SetItem { index, .. } => {
                keep(Undo::Item { index, value: part(self.items(), index, 1)?[0] })
            }
            Change::SpliceItems { start, removed, items } => {
                let removed = part(self.items(), start, removed)?.into();
                keep(Undo::Items { start, added: items.len() as u64, removed });
            }
            Change::SpliceBytes { start, removed, bytes } => {
                let removed = part(self.bytes(), start, removed)?.into();
                keep(Undo::Bytes { start, added: bytes.len() as u64, removed });
            }
            Change::PutEntry { key, .. } => {
                let entries = self.entries_mut()?;
                match entries.find(key) {
                    Some(slot) => keep(Undo::Slot { slot, entry: entries.slots()[slot] }),
                    None if key == Value::UNBOUND => {}
                    None => keep(Undo::AddedEntry { last: true }),
                }
            }
            // The hole stays open, so that the slots keep their numbers.
            Change::RemoveEntry { key } | Change::MoveEntry { key, .. } => {
                let entries = self.entries_mut()?;
                let (slot, entry) = entries.vacate(key).ok_or(MISFIT)?;
                keep(Undo::Slot { slot, entry });
                if let Change::MoveEntry { last, .. } = *change {
                    entries.add(entry, last)?;
                    keep(Undo::AddedEntry { last });
                }
                return Ok(());
            }
            Change::PutAttribute { name, .. } => {
                keep(match self.attributes.iter().position(|attribute| attribute[0] == name) {
                    Some(index) => Undo::Attribute { index, value: self.attributes[index][1] },
                    None => Undo::Attributes(self.attributes().into()),
                });
            }
            Change::RemoveAttribute { .. } => keep(Undo::Attributes(self.attributes().into())),
        }
        self.apply(change)
    }

    /// The values that taking a change back takes out, and those that it puts in.
    pub(in crate::trace) fn exchanged_by(&self, undo: &Undo) -> Result<[Vec<Value>; 2]> {
        let slots = if let Body::Entries(entries) = &self.body { entries.slots() } else { &[] };
        let entry = |slot: Option<&[Value; 2]>| slot.map(|entry| entry.to_vec()).ok_or(MISFIT);
        Ok(match undo {
            Undo::Item { index, value } => [part(self.items(), *index, 1)?.to_vec(), vec![*value]],
            Undo::Items { start, added, removed } => {
                [part(self.items(), *start, *added)?.to_vec(), removed.to_vec()]
            }
            Undo::Bytes { .. } => Default::default(),
            Undo::Slot { slot, entry: restored } => [entry(slots.get(*slot))?, restored.to_vec()],
            Undo::AddedEntry { last } => {
                [entry(if *last { slots.last() } else { slots.first() })?, Vec::new()]
            }
            Undo::Attribute { index, value } => [vec![self.attributes[*index][1]], vec![*value]],
            Undo::Attributes(all) => [self.attributes.concat(), all.concat()],
        })
    }

    pub(in crate::trace) fn undo(&mut self, undo: Undo) -> Result<()> {
        match undo {
            Undo::Item { index, value } => self.apply(&Change::SetItem { index, value })?,
            Undo::Items { start, added, removed } => self.items_mut()?.splice(start, added, &removed)?,
            Undo::Bytes { start, added, removed } => self.bytes_mut()?.splice(start, added, &removed)?,
            Undo::Slot { slot, entry } => self.entries_mut()?.restore(slot, entry),
            Undo::AddedEntry { last } => self.entries_mut()?.take_back(last)?,
            Undo::Attribute { index, value } => self.attributes[index][1] = value,
            Undo::Attributes(all) => self.attributes = all.into(),
        }
        Ok(())
    }
}

fn part<T>(all: &[T], start: u64, count: u64) -> Result<&[T]> {
    let fit = |number| usize::try_from(number).ok();
    fit(start).zip(fit(count)).and_then(|(start, count)| all.get(start..)?.get(..count)).ok_or(MISFIT)
}
