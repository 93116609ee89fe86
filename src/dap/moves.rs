//! The requests that move. Each is answered first, and carried out afterwards.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::error::{Error, Result};
use super::inbox::Request;
use super::sources::Source;
use super::stack::thread_number;
use super::target::Target;
use crate::replay::{self, EventSet, Filter, Motion, Place, Stop};
use crate::trace::{Direction, Id, Point};

/// What must follow a response.
pub enum Sequel {
    AskForBreakpoints,
    Enter,
    Resume {
        thread: Option<u32>,
        motion: Motion,
        direction: Direction,
        by_instruction: bool,
    },
    RestartFrame(Id),
    Goto {
        file: String,
        line: u32,
    },
    /// A command in the console has moved.
    Follow,
    Terminate,
}

impl Target {
    fn then(&mut self, sequel: Sequel) -> Result<Json> {
        self.sequel = Some(sequel);
        Ok(json!({}))
    }

    pub fn configuration_done(&mut self, _: &Request) -> Result<Json> {
        self.then(Sequel::Enter)
    }

    pub fn resume(&mut self, request: &Request, motion: Motion, direction: Direction) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            thread_id: Option<u32>,
            granularity: Option<String>,
        }
        let Arguments { thread_id, granularity } = request.arguments()?;
        let by_instruction = granularity.is_some_and(|granularity| granularity == "instruction");
        if by_instruction {
            self.require_instructions()?;
        }
        let is_step = !matches!(motion, Motion::Continue);
        let thread = thread_id.filter(|_| is_step).map(thread_number).transpose()?;
        if let Some(thread) = thread {
            self.thread_stack(thread)?;
        }
        self.sequel = Some(Sequel::Resume { thread, motion, direction, by_instruction });
        Ok(if request.command == "continue" { json!({"allThreadsContinued": true}) } else { json!({}) })
    }

    pub fn restart_frame(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            frame_id: usize,
        }
        let frame = self.frames.get(request.arguments::<Arguments>()?.frame_id)?;
        if frame.code.library {
            return Err(replay::Error::LibraryFrame.into());
        }
        self.then(Sequel::RestartFrame(frame.id))
    }

    pub fn goto_targets(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        struct Arguments {
            source: Source,
            line: u32,
        }
        let Arguments { source, line: shown } = request.arguments()?;
        let (file, line) = (self.sources.recorded_file(&source)?, self.client.recorded_line(shown));
        if !self.timeline().ever_ran(&file, line)? {
            return Ok(json!({"targets": []}));
        }
        let id = self.destinations.add((file, line));
        Ok(
            json!({"targets": [{"id": id, "label": format!("The nearest run of line {line}"), "line": shown}]}),
        )
    }

    pub fn goto(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            target_id: usize,
        }
        let (file, line) = self.destinations.get(request.arguments::<Arguments>()?.target_id)?.clone();
        self.then(Sequel::Goto { file, line })
    }

    pub fn carry_out(&mut self, sequel: Sequel, request: &Request) -> Result<()> {
        match sequel {
            Sequel::AskForBreakpoints => self.outbox.event("initialized", json!({})),
            Sequel::Terminate => self.outbox.event("terminated", json!({})),
            Sequel::Enter if self.starts_at_failure => {
                let stop = self.session.debugger_mut().goto(replay::Target::Failure)?;
                self.relay(Point::at(0), stop.point, request)?;
                self.stopped_by_exception();
            }
            Sequel::Enter => self.stopped("entry", json!({})),
            Sequel::Resume { thread, motion, direction, by_instruction } => {
                let from = self.session.debugger().point();
                if let Some(thread) = thread {
                    self.enter_thread(thread)?;
                }
                let stop = self.go(motion, direction, by_instruction)?;
                self.relay(from, stop.point, request)?;
                self.arrived(&stop, motion);
            }
            Sequel::RestartFrame(frame) => {
                self.enter_frame(frame)?;
                self.session.debugger_mut().goto(replay::Target::FrameStart)?;
                self.stopped("restart", json!({}));
            }
            Sequel::Goto { file, line } => {
                self.goto_line(file, line)?;
                self.stopped("goto", json!({}));
            }
            Sequel::Follow => {
                let here = self.session.debugger().point();
                self.relay(here, here, request)?;
                self.stopped("goto", json!({}));
            }
        }
        Ok(())
    }

    /// Editors expect to stop at lines, and not at the calls and returns between them.
    fn go(&mut self, motion: Motion, direction: Direction, by_instruction: bool) -> Result<Stop> {
        let frame = self.session.debugger().event().frame;
        self.enter_frame(frame)?;
        let debugger = self.session.debugger_mut();
        let motion = match motion {
            Motion::Finish => {
                let callers = &debugger.stack()[..debugger.selected()];
                match callers.iter().rposition(|caller| !caller.code.library) {
                    Some(caller) if debugger.select(caller) => Motion::Next,
                    _ => Motion::Finish,
                }
            }
            other => other,
        };
        Ok(match motion {
            Motion::Step if by_instruction => debugger.go(Motion::StepInstruction, direction),
            Motion::Next if by_instruction => debugger.go(Motion::NextInstruction, direction),
            Motion::Step | Motion::Next => {
                debugger.go_with(motion, direction, &Filter { events: EventSet::LINE, ..Filter::default() })
            }
            _ => debugger.go(motion, direction),
        }?)
    }

    fn enter_thread(&mut self, thread: u32) -> Result<()> {
        let debugger = self.session.debugger_mut();
        if debugger.event().thread != thread {
            debugger.goto(replay::Target::Thread(thread))?;
        }
        Ok(())
    }

    /// Selects a frame of any thread, which for another thread's means going to its latest step.
    fn enter_frame(&mut self, frame: Id) -> Result<()> {
        if !self.session.debugger_mut().select_frame(frame) {
            let threads = self.timeline().threads(self.session.debugger().point())?;
            let owner = threads.iter().find(|thread| thread.stack.iter().any(|other| other.id == frame));
            self.enter_thread(owner.ok_or(Error::Unknown("frame"))?.number)?;
            self.session.debugger_mut().select_frame(frame);
        }
        Ok(())
    }

    /// Goes to the line's nearest run in the current frame, or else in any.
    fn goto_line(&mut self, file: String, line: u32) -> Result<()> {
        let debugger = self.session.debugger_mut();
        debugger.select_frame(debugger.event().frame);
        if debugger.frame().code.file == file {
            match debugger.goto(replay::Target::Line(line)) {
                Err(replay::Error::LineNeverRan(_)) => {}
                outcome => return Ok(outcome.map(drop)?),
            }
        }
        let here = debugger.point().step;
        let mut nearest: Option<Point> = None;
        for hit in debugger.hits(&Place::Line { file, line, function: None })? {
            let point = hit?.point;
            if nearest.is_some_and(|nearest| nearest.step.abs_diff(here) <= point.step.abs_diff(here)) {
                break;
            }
            nearest = Some(point);
        }
        debugger.goto(replay::Target::Point(nearest.ok_or(replay::Error::LineNeverRan(line))?))?;
        Ok(())
    }
}
