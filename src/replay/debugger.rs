//! A position in a trace, and every way to move it.

use std::collections::BTreeMap;
use std::sync::Arc;

use globset::{Glob, GlobSet, GlobSetBuilder};

use super::search::{Carryover, Found, Origin, Plan, Search};
use super::watch::{Tracker, Trackers};
use super::{
    Breakpoint, Breakpoints, Error, Evaluator, Filter, Frame, History, HitFilter, Jump, Location, Motion,
    Progress, Reason, Result, Scope, Stop, Timeline, Trigger, Watch,
};
use crate::trace::{Direction, Event, EventKind, Id, Point, Reader};

/// A method that fails leaves the position and the breakpoints as they were.
pub struct Debugger {
    timeline: Timeline,
    evaluator: Arc<dyn Evaluator>,
    hit_filter: Option<HitFilter>,
    skip: GlobSet,
    breakpoints: Breakpoints,
    trackers: Trackers,
    marks: BTreeMap<String, Point>,
    /// The point of the program's first line. No motion goes further back.
    start: Point,
    here: Cursor,
    /// For `undo`: the point at which each move began, and the frame that was selected there.
    earlier: Vec<(Point, usize)>,
}

#[derive(Clone)]
struct Cursor {
    event: Event,
    stack: Vec<Frame>,
    selected: usize,
    /// The last move ran past the last step, and so has passed all of the program's output.
    ended: bool,
    carryover: Carryover,
    /// The watch that `last` stopped here for. Repeating `last` goes on with it, even in another frame.
    followed: Option<Watch>,
}

impl Cursor {
    fn new(timeline: &Timeline, event: Event) -> Result<Cursor> {
        let mut stack = timeline.stack(event.point, event.thread)?;
        let selected = stack.len().checked_sub(1).ok_or(Error::NoSuchFrame)?;
        if let EventKind::Exception { exception } = event.kind {
            let traceback = timeline.traceback(exception, event.point)?;
            let own = traceback.first().is_some_and(|first| first.id == event.frame);
            stack.extend(traceback.into_iter().skip(usize::from(own)));
        }
        Ok(Cursor { event, stack, selected, ended: false, carryover: Carryover::default(), followed: None })
    }

    fn point_or_end(&self) -> Point {
        if self.ended { Point::END } else { self.event.point }
    }
}

impl Debugger {
    /// Starts at the first line.
    pub fn new(timeline: Timeline, evaluator: Arc<dyn Evaluator>) -> Result<Debugger> {
        let is_line = |timeline: &Timeline, event: &Event| {
            Ok(event.kind == EventKind::Line && timeline.line(event.code, event.offset)? != Some(0))
        };
        let first_line =
            timeline.filter(Point::at(0), Direction::Forward, None, is_line).next().transpose()?;
        let event = first_line.or(timeline.reader().event(Point::at(0))?).ok_or(Error::NoSteps)?;
        Ok(Debugger {
            here: Cursor::new(&timeline, event)?,
            timeline,
            evaluator,
            hit_filter: None,
            skip: GlobSet::empty(),
            breakpoints: Breakpoints::default(),
            trackers: Trackers::default(),
            marks: BTreeMap::new(),
            start: event.point,
            earlier: Vec::new(),
        })
    }

    pub fn set_progress(&mut self, progress: Progress) {
        self.timeline.set_progress(progress);
        self.trackers.keep(Vec::new());
    }

    pub fn set_hit_filter(&mut self, hit_filter: HitFilter) {
        self.hit_filter = Some(hit_filter);
    }

    /// Motions do not stop in modules whose names match one of these glob patterns.
    pub fn set_skip(&mut self, patterns: &[String]) -> Result<()> {
        let mut builder = GlobSetBuilder::new();
        for pattern in patterns {
            builder.add(Glob::new(pattern)?);
        }
        self.skip = builder.build()?;
        Ok(())
    }

    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    pub fn reader(&self) -> &Arc<Reader> {
        self.timeline.reader()
    }

    pub fn evaluator(&self) -> &Arc<dyn Evaluator> {
        &self.evaluator
    }

    pub fn point(&self) -> Point {
        self.here.event.point
    }

    pub fn event(&self) -> &Event {
        &self.here.event
    }

    /// Outermost first. As in pdb, at an exception the frames that it has left follow the current one.
    pub fn stack(&self) -> &[Frame] {
        &self.here.stack
    }

    pub fn selected(&self) -> usize {
        self.here.selected
    }

    /// `false` if the stack has no such frame.
    pub fn select(&mut self, index: usize) -> bool {
        let exists = index < self.here.stack.len();
        if exists {
            self.here.selected = index;
        }
        exists
    }

    /// `false` if the frame is not on the stack.
    pub fn select_frame(&mut self, frame: Id) -> bool {
        self.stack().iter().position(|other| other.id == frame).is_some_and(|index| self.select(index))
    }

    /// The selected frame.
    pub fn frame(&self) -> &Frame {
        &self.here.stack[self.here.selected]
    }

    pub fn scope(&self) -> Result<Scope> {
        self.timeline.scope(self.frame().id, self.point())
    }

    pub fn breakpoints(&self) -> &Breakpoints {
        &self.breakpoints
    }

    pub fn breakpoints_mut(&mut self) -> &mut Breakpoints {
        &mut self.breakpoints
    }

    pub fn mark(&mut self, name: &str) {
        self.marks.insert(name.into(), self.point());
    }

    pub fn marks(&self) -> &BTreeMap<String, Point> {
        &self.marks
    }

    pub fn go(&mut self, motion: Motion, direction: Direction) -> Result<Stop> {
        self.go_with(motion, direction, &Filter::default())
    }

    pub fn go_with(&mut self, motion: Motion, direction: Direction, filter: &Filter) -> Result<Stop> {
        let mut breakpoints = self.breakpoints.clone();
        let (mut there, mut reason) = self.search(&self.here, &mut breakpoints, motion, direction, filter)?;
        for _ in 1..filter.count {
            if !matches!(reason, Reason::Arrived) {
                break;
            }
            self.timeline.report(there.event.point.step)?;
            (there, reason) = self.search(&there, &mut breakpoints, motion, direction, filter)?;
        }
        let uncertain = breakpoints.take_uncertain();
        self.breakpoints = breakpoints;
        Ok(Stop { uncertain, ..self.move_to(there, reason) })
    }

    pub fn goto(&mut self, jump: Jump) -> Result<Stop> {
        let point = match jump {
            Jump::Point(point) => point,
            Jump::Step(step) => Point::at(step),
            Jump::Start => self.start,
            Jump::End => self.last_step(),
            Jump::Mark(name) => *self.marks.get(&name).ok_or(Error::NoSuchMark(name))?,
            Jump::Line(line) => self.timeline.nearest_run(self.own_frame()?, line, self.point())?,
            Jump::NearestRun { file, line } => self.nearest_run(file, line)?,
            Jump::Thread(thread) => self.timeline.nearest_step_of(thread, self.point())?,
            Jump::FrameStart => self.timeline.first_line_of(self.own_frame()?)?,
        };
        let there = self.cursor_at(point)?;
        Ok(self.move_to(there, Reason::Arrived))
    }

    /// Takes back the last move.
    pub fn undo(&mut self) -> Result<Stop> {
        let &(point, selected) = self.earlier.last().ok_or(Error::NothingToUndo)?;
        let from = self.here.point_or_end();
        self.here = Cursor { selected, ..self.cursor_at(point)? };
        self.earlier.pop();
        Ok(Stop { from, point, reason: Reason::Arrived, uncertain: None })
    }

    /// Makes a watch of an expression, whose names are looked up in this frame wherever a search goes.
    pub fn bind(&self, frame: Id, expression: &str) -> Result<Watch> {
        Watch::new(expression, self.timeline.scope(frame, self.point())?)
    }

    /// Adds a watchpoint on an expression in the selected frame. It is an error if the expression has no
    /// value at any step.
    pub fn watch(&mut self, expression: &str) -> Result<&mut Breakpoint> {
        let watch = self.subject(expression)?;
        let tracker = self.tracker(watch.clone(), self.point())?;
        if tracker.error().is_some() {
            History::new(&self.timeline, &self.evaluator, watch.clone())?;
        }
        self.trackers.keep(vec![tracker]);
        Ok(self.breakpoints.add(Trigger::Watch(watch)))
    }

    /// Goes back to the line that last changed a value, or stays if there is none.
    /// The same expression again goes on from there, in whatever frame that is.
    pub fn last(&mut self, expression: &str) -> Result<Option<Stop>> {
        let resumed = self.here.carryover.searched_back_to.filter(|_| self.followed(expression).is_some());
        let mut tracker = self.tracker(self.subject(expression)?, resumed.unwrap_or(self.point()))?;
        let error = tracker.error().filter(|_| resumed.is_none());
        let Some(change) = tracker.next(Direction::Backward, Point::at(0))? else {
            return error.map_or(Ok(None), Err);
        };
        let (carryover, followed) = (Carryover::back_to(tracker.at), Some(tracker.watch_before(&change)?));
        self.trackers.keep(vec![tracker]);
        let there = Cursor { carryover, followed, ..self.cursor_at(Point::at(change.step))? };
        let frame = change.frame.id;
        let stop = self.move_to(there, Reason::Changed(change));
        // The step may be the return of a call that the line made.
        self.select_frame(frame);
        Ok(Some(stop))
    }

    pub fn history(&self, expression: &str) -> Result<History> {
        History::new(&self.timeline, &self.evaluator, self.subject(expression)?)
    }

    fn followed(&self, expression: &str) -> Option<&Watch> {
        self.here.followed.as_ref().filter(|watch| watch.expression() == expression)
    }

    fn subject(&self, expression: &str) -> Result<Watch> {
        self.followed(expression).cloned().map_or_else(|| self.bind(self.frame().id, expression), Ok)
    }

    fn tracker(&self, watch: Watch, at: Point) -> Result<Tracker> {
        self.trackers
            .take(&watch, at)
            .map_or_else(|| Tracker::new(&self.timeline, &self.evaluator, watch, at), Ok)
    }

    fn own_frame(&self) -> Result<Id> {
        if self.frame().code.library { Err(Error::LibraryFrame) } else { Ok(self.frame().id) }
    }

    fn nearest_run(&self, file: String, line: u32) -> Result<Point> {
        if self.frame().code.file == file {
            match self.timeline.nearest_run(self.frame().id, line, self.point()) {
                Err(Error::LineNeverRan(_)) => {}
                found => return found,
            }
        }
        self.timeline.nearest_hit(file, line, self.point())
    }

    fn last_step(&self) -> Point {
        Point::at(self.reader().steps() - 1)
    }

    fn cursor_at(&self, point: Point) -> Result<Cursor> {
        Cursor::new(&self.timeline, self.timeline.event(point)?)
    }

    fn move_to(&mut self, there: Cursor, reason: Reason) -> Stop {
        let left = std::mem::replace(&mut self.here, there);
        if left.event.point != self.point() {
            self.earlier.push((left.event.point, left.selected));
        }
        Stop { from: left.point_or_end(), point: self.here.point_or_end(), reason, uncertain: None }
    }

    fn search(
        &self,
        here: &Cursor,
        breakpoints: &mut Breakpoints,
        motion: Motion,
        direction: Direction,
        filter: &Filter,
    ) -> Result<(Cursor, Reason)> {
        let file_of = |breakpoint: &Breakpoint| match &breakpoint.trigger {
            Trigger::Location(Location::Line { file, .. }) => Some(file.clone()),
            _ => None,
        };
        let origin = Origin {
            event: here.event,
            selected: &here.stack[here.selected],
            below: &here.stack[..here.selected],
            skip: &self.skip,
            files: breakpoints.iter().filter_map(file_of).collect(),
        };
        let (from, start) = (here.event.point, self.start.min(here.event.point));
        let search = Search {
            timeline: &self.timeline,
            evaluator: &self.evaluator,
            hit_filter: self.hit_filter.as_ref(),
            breakpoints,
            trackers: &self.trackers,
            direction,
            from,
            limit: if direction == Direction::Forward { Point::END } else { start },
            carryover: here.carryover,
            single_step: matches!(motion, Motion::Step | Motion::StepInstruction),
        };
        let Found { event, reason, carryover } =
            search.run(Plan::new(&self.timeline, &origin, motion, direction, filter)?)?;
        let there = match (event, direction) {
            (Some(event), _) => Cursor { carryover, ..Cursor::new(&self.timeline, event)? },
            (None, Direction::Forward) => {
                Cursor { ended: true, ..self.cursor_at(self.last_step().max(from))? }
            }
            (None, Direction::Backward) => self.cursor_at(start)?,
        };
        Ok((there, reason))
    }
}
