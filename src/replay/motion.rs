//! The types with which a front end asks for a move, and learns where it ended.

use std::ops::BitOr;

use super::{Breakpoint, Uncertainty, ValueChange};
use crate::trace::{EventKind, NativeEvent, Point};

/// A way to move. Going forward, each is the pdb command of that name, and acts on the selected frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Step,
    Next,
    /// To a line at or beyond this one, or else beyond the current one. Backward, beyond means above.
    Until(Option<u32>),
    /// Forward to the frame's return, and backward to the line that called it.
    Finish,
    Continue,
    StepInstruction,
    NextInstruction,
}

/// Narrows the events at which a motion may stop. A breakpoint stops it whatever the filter says.
#[derive(Clone, Debug)]
pub struct Filter {
    pub events: EventSet,
    pub different_line: bool,
    pub count: u64,
}

impl Default for Filter {
    fn default() -> Filter {
        Filter { events: EventSet::STEPS | EventSet::INSTRUCTION, different_line: false, count: 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EventSet(u8);

impl EventSet {
    pub const NONE: EventSet = EventSet(0);
    pub const CALL: EventSet = EventSet(1);
    pub const LINE: EventSet = EventSet(2);
    pub const RETURN: EventSet = EventSet(4);
    pub const EXCEPTION: EventSet = EventSet(8);
    pub const INSTRUCTION: EventSet = EventSet(16);
    pub const C_CALL: EventSet = EventSet(32);
    pub const C_RETURN: EventSet = EventSet(64);
    pub const C_EXCEPTION: EventSet = EventSet(128);
    pub const STEPS: EventSet = EventSet(15);
    pub const ALL: EventSet = EventSet(255);

    /// The name of each kind of event, in the order of their bits.
    const NAMES: [&str; 8] =
        ["call", "line", "return", "exception", "opcode", "c_call", "c_return", "c_exception"];

    pub fn named(name: &str) -> Option<EventSet> {
        Self::NAMES.iter().position(|known| *known == name).map(|bit| EventSet(1 << bit))
    }

    pub fn names(self) -> Vec<&'static str> {
        (0..8).filter(|bit| self.0 >> bit & 1 == 1).map(|bit| Self::NAMES[bit]).collect()
    }

    pub fn contains(self, kind: EventKind) -> bool {
        let wanted = match kind {
            EventKind::Call => Self::CALL,
            EventKind::Line => Self::LINE,
            EventKind::Return { .. } => Self::RETURN,
            EventKind::Exception { .. } => Self::EXCEPTION,
            EventKind::Instruction => Self::INSTRUCTION,
            EventKind::Native { event: NativeEvent::Call, .. } => Self::C_CALL,
            EventKind::Native { event: NativeEvent::Return, .. } => Self::C_RETURN,
            EventKind::Native { event: NativeEvent::Exception, .. } => Self::C_EXCEPTION,
        };
        self.0 & wanted.0 != 0
    }

    pub fn without(self, other: EventSet) -> EventSet {
        EventSet(self.0 & !other.0)
    }
}

impl BitOr for EventSet {
    type Output = EventSet;

    fn bitor(self, other: EventSet) -> EventSet {
        EventSet(self.0 | other.0)
    }
}

/// A point to go to directly. Breakpoints on the way are ignored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Jump {
    Point(Point),
    Step(u64),
    /// The first line.
    Start,
    /// The last step.
    End,
    Mark(String),
    /// The line's nearest run in the selected frame.
    Line(u32),
    /// The line's nearest run in the selected frame if it has one, and otherwise in any frame.
    NearestRun {
        file: String,
        line: u32,
    },
    /// The thread's latest step, or else its first.
    Thread(u32),
    /// The selected frame's first line.
    FrameStart,
}

#[derive(Clone, Debug)]
pub struct Stop {
    /// Where the move began, which is [`Point::END`] if the move before it ran past the last step.
    pub from: Point,
    /// Where it ended, which is [`Point::END`] if it ran past the last step. The debugger then stands at that
    /// step.
    pub point: Point,
    pub reason: Reason,
    /// A condition read an uncertain value, so the move may have stopped wrongly, or passed a stop.
    pub uncertain: Option<Uncertainty>,
}

#[derive(Clone, Debug)]
pub enum Reason {
    Arrived,
    Breakpoint {
        number: u32,
        /// The breakpoint, if it was temporary and is now gone.
        deleted: Option<Breakpoint>,
        /// What its condition raised.
        condition_error: Option<String>,
        /// What a watchpoint saw.
        change: Option<ValueChange>,
    },
    /// The program called `breakpoint()` on this line.
    ProgramBreakpoint,
    Changed(ValueChange),
    /// The move ran into the start of the recording.
    Start,
    End,
}
