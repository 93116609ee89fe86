//! Points in time, and what happens at them.

use super::{Exit, Id, NativeEvent, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// Whether a walk this way meets `first` before `second`.
    pub fn meets_first<T: Ord>(self, first: T, second: T) -> bool {
        match self {
            Direction::Forward => first < second,
            Direction::Backward => first > second,
        }
    }

    pub fn next_of<I: DoubleEndedIterator>(self, items: &mut I) -> Option<I::Item> {
        match self {
            Direction::Forward => items.next(),
            Direction::Backward => items.next_back(),
        }
    }
}

/// A step, or an instruction or native event after one. The state at a point is what all records
/// before it add up to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub step: u64,
    /// 0 is the step itself, and the events up to the next step count from 1.
    pub within: u32,
}

impl Point {
    /// After every record.
    pub const END: Point = Point { step: u64::MAX, within: 0 };

    pub const fn at(step: u64) -> Point {
        Point { step, within: 0 }
    }
}

/// How far a run has come: the steps so far, and the other events since the latest one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Clock {
    pub steps: u64,
    pub within: u32,
}

impl Clock {
    /// The clock just after the event at `point`.
    pub fn after(point: Point) -> Clock {
        Clock { steps: point.step.saturating_add(1), within: point.within }
    }

    /// Events before step 0 have no point.
    pub fn latest(self) -> Option<Point> {
        Some(Point { step: self.steps.checked_sub(1)?, within: self.within })
    }

    #[inline]
    pub fn tick(&mut self, is_step: bool) {
        if is_step {
            *self = Clock { steps: self.steps + 1, within: 0 };
        } else {
            self.within = self.within.saturating_add(1);
        }
    }
}

/// The events of one frame, or of one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    Frame(Id),
    Thread(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub point: Point,
    pub kind: EventKind,
    pub thread: u32,
    pub frame: Id,
    pub code: Id,
    pub offset: u32,
    /// How many recorded frames the thread's stack holds, this one included.
    pub depth: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EventKind {
    Call,
    Line,
    Return { value: Value, exit: Exit },
    Exception { exception: Value },
    Instruction,
    Native { event: NativeEvent, callable: Value },
}

impl EventKind {
    /// The name that `sys.settrace` or `sys.setprofile` gives it.
    pub fn name(self) -> &'static str {
        match self {
            EventKind::Call => "call",
            EventKind::Line => "line",
            EventKind::Return { .. } => "return",
            EventKind::Exception { .. } => "exception",
            EventKind::Instruction => "opcode",
            EventKind::Native { event: NativeEvent::Call, .. } => "c_call",
            EventKind::Native { event: NativeEvent::Return, .. } => "c_return",
            EventKind::Native { event: NativeEvent::Exception, .. } => "c_exception",
        }
    }

    pub fn is_step(self) -> bool {
        !matches!(self, EventKind::Instruction | EventKind::Native { .. })
    }

    /// The frame leaves for good.
    pub fn is_final(self) -> bool {
        matches!(self, EventKind::Return { exit: Exit::Return | Exit::Unwind, .. })
    }
}
