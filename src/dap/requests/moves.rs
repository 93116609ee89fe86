//! The requests that move. Each is answered first, and carried out afterwards.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::dap::client::{thread_id, thread_number};
use crate::dap::debuggee::{Debuggee, FollowUp};
use crate::dap::error::{Error, Result};
use crate::dap::inbox::Request;
use crate::dap::sources::Source;
use crate::dap::stops;
use crate::query::FailingStep;
use crate::replay::{self, EventSet, Filter, Jump, Motion, Stop};
use crate::trace::{Direction, Id, Point};

fn then(debuggee: &mut Debuggee, follow_up: FollowUp) -> Result<Json> {
    debuggee.follow_up = Some(follow_up);
    Ok(json!({}))
}

pub fn configuration_done(debuggee: &mut Debuggee, _: &Request) -> Result<Json> {
    then(debuggee, FollowUp::Enter)
}

pub fn resume(
    debuggee: &mut Debuggee,
    request: &Request,
    motion: Motion,
    direction: Direction,
) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        thread_id: Option<u32>,
        granularity: Option<String>,
    }
    let Arguments { thread_id, granularity } = request.arguments()?;
    let by_instruction = granularity.is_some_and(|granularity| granularity == "instruction");
    if by_instruction {
        debuggee.timeline().require_instructions()?;
    }
    let is_step = !matches!(motion, Motion::Continue);
    let thread = thread_id.filter(|_| is_step).map(thread_number).transpose()?;
    if let Some(thread) = thread {
        debuggee.thread_stack(thread)?;
    }
    debuggee.follow_up = Some(FollowUp::Resume { thread, motion, direction, by_instruction });
    Ok(if request.command == "continue" { json!({"allThreadsContinued": true}) } else { json!({}) })
}

pub fn restart_frame(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        frame_id: usize,
    }
    let frame = debuggee.frames.get(request.arguments::<Arguments>()?.frame_id)?;
    if frame.code.library {
        return Err(replay::Error::LibraryFrame.into());
    }
    let frame = frame.id;
    then(debuggee, FollowUp::RestartFrame(frame))
}

pub fn goto_targets(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    struct Arguments {
        source: Source,
        line: u32,
    }
    let Arguments { source, line: shown } = request.arguments()?;
    let (file, line) = (debuggee.sources.recorded_file(&source)?, debuggee.client.recorded_line(shown));
    if !debuggee.timeline().ever_ran(&file, line)? {
        return Ok(json!({"targets": []}));
    }
    let id = debuggee.destinations.add((file, line));
    Ok(json!({"targets": [{"id": id, "label": format!("The nearest run of line {line}"), "line": shown}]}))
}

pub fn goto(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        target_id: usize,
    }
    let (file, line) = debuggee.destinations.get(request.arguments::<Arguments>()?.target_id)?.clone();
    then(debuggee, FollowUp::Goto { file, line })
}

pub fn carry_out(debuggee: &mut Debuggee, follow_up: FollowUp, request: &Request) -> Result<()> {
    match follow_up {
        FollowUp::AskForBreakpoints => debuggee.outbox.event("initialized", json!({})),
        FollowUp::Terminate => debuggee.outbox.event("terminated", json!({})),
        FollowUp::Enter => match debuggee.opening.take() {
            Some(failing) => open_at(debuggee, failing, request)?,
            None => stops::stopped(debuggee, "entry", json!({})),
        },
        FollowUp::Resume { thread, motion, direction, by_instruction } => {
            let from = debuggee.session.debugger().point();
            if let Some(thread) = thread {
                enter_thread(debuggee, thread)?;
            }
            let stop = go(debuggee, motion, direction, by_instruction)?;
            stops::relay(debuggee, from, stop.point, request)?;
            stops::arrived(debuggee, &stop, motion);
        }
        FollowUp::RestartFrame(frame) => {
            enter_frame(debuggee, frame)?;
            debuggee.session.debugger_mut().goto(Jump::FrameStart)?;
            stops::stopped(debuggee, "restart", json!({}));
        }
        FollowUp::Goto { file, line } => {
            let debugger = debuggee.session.debugger_mut();
            debugger.select_frame(debugger.event().frame);
            debugger.goto(Jump::NearestRun { file, line })?;
            stops::stopped(debuggee, "goto", json!({}));
        }
        FollowUp::ConsoleMoved => {
            // The client did not ask for this move, so it takes the threads to be stopped where they were.
            let thread = thread_id(debuggee.session.debugger().event().thread);
            debuggee.outbox.event("continued", json!({"threadId": thread, "allThreadsContinued": true}));
            let here = debuggee.session.debugger().point();
            stops::relay(debuggee, here, here, request)?;
            stops::stopped(debuggee, "goto", json!({}));
        }
    }
    Ok(())
}

fn open_at(debuggee: &mut Debuggee, failing: FailingStep, request: &Request) -> Result<()> {
    let stop = debuggee.session.debugger_mut().goto(Jump::Step(failing.step))?;
    stops::relay(debuggee, Point::at(0), stop.point, request)?;
    match failing.explanation {
        Some(explanation) if failing.exception.is_some() => {
            debuggee.outbox.say(&explanation);
            stops::stopped_by_exception(debuggee);
        }
        Some(explanation) => {
            debuggee.outbox.say(&explanation);
            stops::stopped(
                debuggee,
                "end",
                json!({"description": "At the end of the recording", "text": explanation}),
            );
        }
        None => stops::stopped_by_exception(debuggee),
    }
    Ok(())
}

/// Editors expect to stop at lines, and not at the calls and returns between them.
fn go(debuggee: &mut Debuggee, motion: Motion, direction: Direction, by_instruction: bool) -> Result<Stop> {
    let frame = debuggee.session.debugger().event().frame;
    enter_frame(debuggee, frame)?;
    let debugger = debuggee.session.debugger_mut();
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

fn enter_thread(debuggee: &mut Debuggee, thread: u32) -> Result<()> {
    let debugger = debuggee.session.debugger_mut();
    if debugger.event().thread != thread {
        debugger.goto(Jump::Thread(thread))?;
    }
    Ok(())
}

/// Selects a frame of any thread, which for another thread's means going to its latest step.
fn enter_frame(debuggee: &mut Debuggee, frame: Id) -> Result<()> {
    if !debuggee.session.debugger_mut().select_frame(frame) {
        let threads = debuggee.timeline().threads(debuggee.session.debugger().point())?;
        let owner = threads.iter().find(|thread| thread.stack.iter().any(|other| other.id == frame));
        enter_thread(debuggee, owner.ok_or(Error::Unknown("frame"))?.number)?;
        debuggee.session.debugger_mut().select_frame(frame);
    }
    Ok(())
}
