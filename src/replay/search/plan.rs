//! Decides where a motion ends if no breakpoint comes first. Going forward it follows the rules of bdb, the
//! base of pdb, and going backward their mirror image.

use globset::GlobSet;
use rustc_hash::FxHashMap;

use crate::replay::{Error, EventSet, Filter, Frame, Motion, Result, Timeline};
use crate::trace::{Direction, Event, EventKind, Exit, Id, Key};

/// Where a motion starts.
pub struct Origin<'a> {
    pub event: Event,
    pub selected: &'a Frame,
    /// The frames below the selected one, outermost first.
    pub below: &'a [Frame],
    pub skip: &'a GlobSet,
    /// The files that have a breakpoint on a line.
    pub files: Vec<String>,
}

#[derive(Clone, Copy)]
enum Goal {
    Nowhere,
    /// Any event, in one thread if it is named.
    Anywhere(Option<u32>),
    /// An event in this frame, at or beyond a line if one is named.
    Within {
        frame: Id,
        line: Option<u32>,
    },
    /// The frame's end: its return going forward, and its call going backward.
    EndOf(Id),
    /// The step that began the frame's current line.
    LineOf(Id),
    /// The frame's next step, whatever it is.
    After(Id),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Pass,
    Stop,
    /// The motion goes on with a new goal, so the search must ask the index again.
    Replan,
}

pub struct Plan<'a> {
    timeline: &'a Timeline,
    origin: &'a Origin<'a>,
    direction: Direction,
    events: EventSet,
    /// Under `set different`, the frame and line at which the motion began, and may not stop.
    same_line: Option<(Id, Option<u32>)>,
    goal: Goal,
    /// bdb's rule for a motion in a generator: it also ends at a `StopIteration` in another frame.
    ends_with_iteration: bool,
    skipped: FxHashMap<Id, bool>,
}

impl<'a> Plan<'a> {
    pub fn new(
        timeline: &'a Timeline,
        origin: &'a Origin<'a>,
        motion: Motion,
        direction: Direction,
        filter: &Filter,
    ) -> Result<Plan<'a>> {
        let events = match motion {
            Motion::StepInstruction | Motion::NextInstruction => {
                timeline.require_instructions()?;
                filter.events.without(EventSet::STEPS) | EventSet::INSTRUCTION
            }
            Motion::Step | Motion::Next if filter.events == EventSet::INSTRUCTION => filter.events,
            Motion::Step | Motion::Next => filter.events.without(EventSet::INSTRUCTION),
            Motion::Until(_) | Motion::Finish | Motion::Continue => EventSet::STEPS,
        };
        let same_line = filter.different_line.then_some((origin.selected.id, origin.selected.line));
        let (goal, skipped) = (Goal::Nowhere, FxHashMap::default());
        let mut plan = Plan {
            timeline,
            origin,
            direction,
            events,
            same_line,
            goal,
            ends_with_iteration: false,
            skipped,
        };
        plan.goal = plan.first_goal(motion)?;
        Ok(plan)
    }

    fn first_goal(&mut self, motion: Motion) -> Result<Goal> {
        let Origin { event, selected, below, .. } = *self.origin;
        let forward = self.direction == Direction::Forward;
        let line = match motion {
            Motion::Continue => return Ok(Goal::Nowhere),
            Motion::Step | Motion::StepInstruction => return self.anywhere(&event),
            _ if selected.code.library => return Err(Error::LibraryFrame),
            Motion::Until(None) if forward => selected.line.map(|line| line.saturating_add(1)),
            Motion::Until(None) => selected.line.map(|line| line.saturating_sub(1)),
            Motion::Until(line) => line,
            Motion::Next | Motion::NextInstruction | Motion::Finish => None,
        };
        let on_top = event.frame == selected.id;
        let at_end = on_top && self.is_end(&event)?;
        let at_yield = on_top && matches!(event.kind, EventKind::Return { .. });
        let has_unwound = !on_top && below.iter().any(|frame| frame.id == event.frame);
        self.ends_with_iteration = forward && self.events == EventSet::STEPS && is_iterated(selected, below);
        match motion {
            Motion::Finish if self.ends_with_iteration => Ok(Goal::EndOf(selected.id)),
            Motion::Finish if on_top && self.is_entry(&event)? => {
                self.calling_line(&event)?.map_or_else(|| self.anywhere(&event), Ok)
            }
            Motion::Finish if at_end || has_unwound && forward => match below {
                [rest @ .., caller] if !caller.code.library => {
                    self.ends_with_iteration = is_iterated(caller, rest);
                    Ok(Goal::Within { frame: caller.id, line: None })
                }
                _ => self.anywhere(&event),
            },
            Motion::Finish => Ok(Goal::EndOf(selected.id)),
            _ if at_end && self.events != EventSet::STEPS => self.outward(&event),
            _ if at_end || at_yield && self.ends_with_iteration => {
                self.ends_with_iteration = false;
                self.anywhere(&event)
            }
            _ => Ok(Goal::Within { frame: selected.id, line }),
        }
    }

    /// The index keys of the events that can matter to the present goal. `None` if any event can.
    pub fn keys(&self) -> Option<Vec<Key>> {
        let mut keys = match self.goal {
            Goal::Nowhere => Vec::new(),
            Goal::Anywhere(None) => return None,
            Goal::Anywhere(Some(_)) if self.events == EventSet::EXCEPTION => vec![Key::Exception],
            Goal::Anywhere(Some(thread)) => vec![Key::Thread(thread)],
            Goal::Within { .. } if self.wants_callees() => vec![Key::Thread(self.origin.event.thread)],
            Goal::Within { frame, .. } | Goal::EndOf(frame) | Goal::LineOf(frame) | Goal::After(frame) => {
                vec![Key::Frame(frame)]
            }
        };
        keys.extend(self.ends_with_iteration.then_some(Key::Exception));
        Some(keys)
    }

    #[inline]
    pub fn judge(&mut self, event: &Event) -> Result<Verdict> {
        let stops = match self.goal {
            Goal::Nowhere => false,
            Goal::Anywhere(thread) => {
                thread.is_none_or(|thread| thread == event.thread) && self.counts(event)?
            }
            Goal::Within { frame, .. } | Goal::EndOf(frame) | Goal::LineOf(frame) | Goal::After(frame)
                if frame == event.frame =>
            {
                return self.judge_in_frame(event);
            }
            Goal::Within { frame, .. } if event.kind == EventKind::Call && self.wants_callees() => {
                self.caller_of(event)? == Some(frame) && self.counts(event)?
            }
            _ => self.ends_with_iteration && self.ends_iteration(event)?,
        };
        Ok(if stops { Verdict::Stop } else { Verdict::Pass })
    }

    fn judge_in_frame(&mut self, event: &Event) -> Result<Verdict> {
        let next_goal = match (self.goal, event.kind) {
            (Goal::LineOf(_), EventKind::Line | EventKind::Call) => None,
            (Goal::After(_), kind) if kind.is_step() => None,
            (Goal::EndOf(_), EventKind::Call) if self.is_entry(event)? => self.calling_line(event)?,
            (Goal::Within { .. } | Goal::EndOf(_), _) if self.is_end(event)? => self.after_end(event)?,
            (Goal::Within { .. }, EventKind::Call | EventKind::Return { .. })
                if self.events.contains(EventKind::Line) =>
            {
                return Ok(Verdict::Pass);
            }
            (Goal::Within { line, .. }, _) if self.has_reached(event, line)? && self.counts(event)? => None,
            _ => return Ok(Verdict::Pass),
        };
        let Some(goal) = next_goal else { return Ok(Verdict::Stop) };
        self.goal = goal;
        Ok(Verdict::Replan)
    }

    /// Called at the frame's last event in this direction. Gives the next goal, or `None` to stop at that
    /// event.
    fn after_end(&mut self, event: &Event) -> Result<Option<Goal>> {
        if !self.events.contains(event.kind) {
            return self.outward(event).map(Some);
        }
        let code = self.timeline.reader().code(event.code)?;
        if self.direction == Direction::Backward || !code.is_resumable() || self.events != EventSet::STEPS {
            return Ok(None);
        }
        // bdb goes on to the `StopIteration` in the caller. A library's frame has no step for that.
        Ok(match self.direct_caller_of(event)? {
            Some(_) if self.ends_with_iteration => Some(Goal::EndOf(event.frame)),
            Some(frame) if matches!(event.kind, EventKind::Return { exit: Exit::Return, .. }) => {
                Some(Goal::After(frame))
            }
            _ => None,
        })
    }

    fn anywhere(&self, event: &Event) -> Result<Goal> {
        let is_beyond =
            |_: &Timeline, other: &Event| Ok(other.thread == event.thread && other.point != event.point);
        let keys = vec![Key::Thread(event.thread)];
        let goes_on =
            self.timeline.filter(event.point, self.direction, Some(keys), is_beyond).next().transpose()?;
        Ok(Goal::Anywhere(goes_on.map(|_| event.thread)))
    }

    /// The goal that goes on in the calling frame, or anywhere if there is none.
    fn outward(&self, event: &Event) -> Result<Goal> {
        self.caller_of(event)?
            .map_or_else(|| self.anywhere(event), |frame| Ok(Goal::Within { frame, line: None }))
    }

    /// The goal of the line that made this call. The coroutine that starts a task has none: the event loop
    /// calls it.
    fn calling_line(&self, event: &Event) -> Result<Option<Goal>> {
        let is_async = self.timeline.reader().code(event.code)?.is_async();
        Ok(if is_async { self.direct_caller_of(event)? } else { self.caller_of(event)? }.map(Goal::LineOf))
    }

    /// The recorded frame below the event's.
    fn caller_of(&self, event: &Event) -> Result<Option<Id>> {
        Ok(self.timeline.reader().stacks(event.point)?.current().iter().nth_back(1).map(|below| below.frame))
    }

    /// The same, if no library frame lies between them.
    fn direct_caller_of(&self, event: &Event) -> Result<Option<Id>> {
        Ok(match self.timeline.reader().stacks(event.point)?.current() {
            [.., below, top] if top.via.is_none() => Some(below.frame),
            _ => None,
        })
    }

    /// Whether the event is its frame's last one in this direction.
    fn is_end(&self, event: &Event) -> Result<bool> {
        match self.direction {
            Direction::Forward => Ok(event.kind.is_final()),
            Direction::Backward => self.timeline.is_first_call(event),
        }
    }

    /// Whether a backward `Finish` leaves the frame at this event. A coroutine counts as one call, so
    /// resuming after an `await` does not.
    fn is_entry(&self, event: &Event) -> Result<bool> {
        let is_call = self.direction == Direction::Backward && event.kind == EventKind::Call;
        Ok(is_call && (!self.timeline.reader().code(event.code)?.is_async() || self.is_end(event)?))
    }

    fn wants_callees(&self) -> bool {
        self.events.contains(EventKind::Call) && !self.events.contains(EventKind::Line)
    }

    fn has_reached(&self, event: &Event, goal: Option<u32>) -> Result<bool> {
        let Some(goal) = goal else { return Ok(true) };
        Ok(self
            .timeline
            .line(event.code, event.offset)?
            .is_some_and(|line| !self.direction.meets_first(line, goal)))
    }

    fn counts(&mut self, event: &Event) -> Result<bool> {
        let Plan { timeline, same_line, .. } = *self;
        if !self.events.contains(event.kind) || self.is_skipped(event)? {
            return Ok(false);
        }
        if same_line.is_some() && same_line == Some((event.frame, timeline.line(event.code, event.offset)?)) {
            return Ok(false);
        }
        Ok(!(timeline.is_internal_stop(event)? && timeline.reader().code(event.code)?.is_resumable()))
    }

    fn is_skipped(&mut self, event: &Event) -> Result<bool> {
        if self.origin.skip.is_empty() {
            return Ok(false);
        }
        if let Some(known) = self.skipped.get(&event.code) {
            return Ok(*known);
        }
        let name = self.timeline.scope(event.frame, event.point)?.global("__name__")?;
        let name = name.map_or(Ok(None), |name| self.timeline.reader().text(name, event.point))?;
        let skipped = name.is_some_and(|name| self.origin.skip.is_match(name));
        self.skipped.insert(event.code, skipped);
        Ok(skipped)
    }

    fn ends_iteration(&self, event: &Event) -> Result<bool> {
        let Origin { event: start, files, .. } = self.origin;
        if event.thread != start.thread
            || !self.timeline.raises_exactly(event, &["StopIteration", "GeneratorExit"])?
        {
            return Ok(false);
        }
        // bdb does not trace a frame that starts during the motion, unless its file has a breakpoint.
        let (reader, code) = (self.timeline.reader(), self.timeline.reader().code(event.code)?);
        Ok(files.contains(&code.file) || reader.born(event.frame)?.is_some_and(|born| born <= start.point))
    }
}

/// Whether bdb's rules for generators hold in a frame. They do not under an event loop, where they would
/// end a motion in another task.
fn is_iterated(frame: &Frame, below: &[Frame]) -> bool {
    let driver = below.iter().rfind(|frame| !frame.code.is_resumable());
    frame.code.is_resumable() && (!frame.code.is_async() || driver.is_some_and(|driver| !driver.code.library))
}
