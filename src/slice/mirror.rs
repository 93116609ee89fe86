//! The state that a stream of records adds up to, less what the program can no longer reach.

use rustc_hash::{FxHashMap, FxHashSet};

use super::mentions;
use super::snapshot::Stored;
use crate::trace::{self, Id, Record, Stacks};

/// About what an empty object takes here, in bytes.
const OBJECT_SIZE: usize = 160;
/// A sweep is not worth it for fewer bytes.
const LEAST_GARBAGE: usize = 4 << 20;
/// A string that has just died may yet be named as the base of the one that replaces it.
const SPARED_DEATHS: usize = 256;

#[derive(Default)]
pub struct Mirror {
    pub objects: FxHashMap<Id, Stored>,
    pub stacks: Stacks,
    /// The highest identity defined.
    pub newest: u64,
    /// Objects that have died, and that some other may still name.
    dead: Vec<Id>,
    /// The size of what has died since the last sweep, and of what that sweep kept.
    garbage: usize,
    kept: usize,
}

impl Mirror {
    #[inline(always)]
    pub fn apply(&mut self, record: &Record<'_>) -> trace::Result<()> {
        match record {
            Record::Define(definition) => {
                self.newest = self.newest.max(definition.id.0);
                self.objects.insert(definition.id, Stored::new(definition)?);
            }
            Record::Change { object, change } => match self.objects.get_mut(object) {
                Some(stored) => stored.object.apply(change)?,
                None => return Err(trace::Error::Inconsistent("a change to an unknown object")),
            },
            _ => self.stacks.apply(record),
        }
        Ok(())
    }

    #[inline]
    pub fn bury(&mut self, id: Id) {
        if let Some(stored) = self.objects.get(&id) {
            self.garbage += size(stored);
            self.dead.push(id);
        }
    }

    /// Whether there is enough garbage to pay for a sweep that must also read `later` bytes of records.
    pub fn needs_sweep(&self, later: usize) -> bool {
        self.garbage > LEAST_GARBAGE.max(self.kept + later)
    }

    /// Drops the dead objects that neither a living one, a stack nor a `mentioned` one reaches.
    pub fn sweep(&mut self, mentioned: &FxHashSet<Id>) {
        let settled = self.dead.len().saturating_sub(SPARED_DEATHS);
        let mut doomed: FxHashSet<Id> = self.dead[..settled].iter().copied().collect();
        doomed.retain(|id| !mentioned.contains(id));
        for (_, frames) in self.stacks.iter() {
            mentions::of_frames(frames, &mut |id| _ = doomed.remove(&id));
        }
        let mut living: Vec<_> =
            self.objects.iter().filter(|(id, _)| !doomed.contains(id)).map(|it| it.1).collect();
        (self.garbage, self.kept) = (0, 0);
        while let Some(stored) = living.pop() {
            self.kept += size(stored);
            living.extend(
                stored.references().filter(|id| doomed.remove(id)).filter_map(|id| self.objects.get(&id)),
            );
        }
        self.dead.retain(|id| !(doomed.contains(id) && self.objects.remove(id).is_some()));
    }
}

fn size(stored: &Stored) -> usize {
    let bytes = stored.object.bytes().len();
    OBJECT_SIZE + if bytes > 0 { bytes } else { stored.object.len() * 8 }
}
