//! Lets go of what has died.

use super::{Extra, Heap, UNRECORDED};
use crate::record::cpython::{InMain, lifetimes};
use crate::trace::{Id, Kind};

impl Heap {
    /// Begins an event: what has died since the last one is let go of.
    #[inline(always)]
    pub fn begin(&mut self, main: InMain) {
        if lifetimes::any_dead() {
            self.release_dead(main);
        }
    }

    #[inline(never)]
    fn release_dead(&mut self, main: InMain) {
        let mut dead = std::mem::take(&mut self.scratch.dead);
        lifetimes::take_dead(main, &mut dead);
        dead.drain(..).filter(|slot| *slot != 0).for_each(|slot| self.release(slot));
        self.scratch.dead = dead;
    }

    #[inline]
    pub(super) fn release(&mut self, slot: u32) {
        let tracked = self.tracked.remove(slot);
        if tracked.shadow != 0 {
            self.shadows.remove(tracked.shadow);
            if tracked.kind == Kind::NdScalar {
                self.ranges.remove(slot);
            }
        }
        if tracked.extra != 0 {
            match self.extras.remove(tracked.extra) {
                Extra::Frame(Some(frame)) => self.release_frame(frame),
                Extra::Memory(memory) => self.release_memory(memory),
                Extra::Code(code) => self.release_code(tracked.address, code),
                _ => {}
            }
        }
        // A frame object only borrows the identity of its frame.
        if self.report_deaths
            && tracked.level != UNRECORDED
            && tracked.kind != Kind::Frame
            && !(matches!(tracked.kind, Kind::Str | Kind::Bytes) && self.texts.keeps(tracked.id))
        {
            self.journal.push_death(tracked.id);
        }
    }

    #[inline(always)]
    pub fn report_death(&mut self, id: Id) {
        if self.report_deaths {
            self.journal.push_death(id);
        }
    }
}
