//! The life of a session, and which code answers which request.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::breakpoints::{RAISED, UNCAUGHT};
use super::error::{Error, Result};
use super::inbox::Request;
use super::outbox::Outbox;
use super::progress::Progress;
use super::target::{Client, Target};
use crate::replay::Motion;
use crate::trace::Direction::{Backward, Forward};

pub struct Adapter {
    outbox: Outbox,
    python: PathBuf,
    client: Client,
    target: Option<Target>,
}

impl Adapter {
    pub fn new(outbox: Outbox, python: PathBuf) -> Adapter {
        Adapter { outbox, python, client: Client::default(), target: None }
    }

    /// Sends the response, and then does what has to follow it, such as a move.
    pub fn answer(&mut self, request: &Arc<Request>) {
        let progress = Progress::new(request, &self.outbox, self.client.shows_progress);
        if let Some(target) = &mut self.target {
            progress.follow(target.session.debugger_mut());
        }
        let answer = request.run(|| guarded(|| self.dispatch(request)));
        self.outbox.respond(request.seq, &request.command, answer);
        if let Some(target) = &mut self.target
            && let Some(sequel) = target.sequel.take()
        {
            let outcome = request.run(|| guarded(|| target.carry_out(sequel, request)));
            if let Err(error) = outcome {
                target.stop_short(&error);
            }
        }
        progress.end();
    }

    fn dispatch(&mut self, request: &Request) -> Result<Json> {
        match request.command.as_str() {
            "initialize" => self.initialize(request),
            "launch" if self.target.is_some() => Err(Error::refused("a trace is already open")),
            "launch" => {
                self.target = Some(Target::launch(request, &self.python, self.client, &self.outbox)?);
                Ok(json!({}))
            }
            "attach" => Err(Error::refused("a recording has no process to attach to: use a launch request")),
            "disconnect" => Ok(json!({})),
            "terminate" => {
                self.outbox.event("terminated", json!({}));
                Ok(json!({}))
            }
            "threads" if self.target.is_none() => Ok(json!({"threads": []})),
            command => {
                let handler = handler(command).ok_or_else(|| Error::Unsupported(command.to_owned()))?;
                handler(self.target.as_mut().ok_or(Error::NotLaunched)?, request)
            }
        }
    }

    fn initialize(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            lines_start_at1: Option<bool>,
            columns_start_at1: Option<bool>,
            path_format: Option<String>,
            supports_progress_reporting: Option<bool>,
        }
        let arguments: Arguments = request.arguments()?;
        if arguments.path_format.is_some_and(|format| format != "path") {
            return Err(Error::refused("unstep supports only the pathFormat \"path\""));
        }
        self.client = Client {
            lines_start_at_0: arguments.lines_start_at1 == Some(false),
            columns_start_at_0: arguments.columns_start_at1 == Some(false),
            shows_progress: arguments.supports_progress_reporting == Some(true),
        };
        Ok(capabilities())
    }
}

/// Turns a panic into an error, so that the session goes on.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Error::Internal))
}

type Handler = fn(&mut Target, &Request) -> Result<Json>;

/// The requests that need an open trace.
fn handler(command: &str) -> Option<Handler> {
    Some(match command {
        "configurationDone" => Target::configuration_done,
        "continue" => |target, request| target.resume(request, Motion::Continue, Forward),
        "reverseContinue" => |target, request| target.resume(request, Motion::Continue, Backward),
        "next" => |target, request| target.resume(request, Motion::Next, Forward),
        "stepBack" => |target, request| target.resume(request, Motion::Next, Backward),
        "stepIn" => |target, request| target.resume(request, Motion::Step, Forward),
        "stepOut" => |target, request| target.resume(request, Motion::Finish, Forward),
        "restartFrame" => Target::restart_frame,
        "gotoTargets" => Target::goto_targets,
        "goto" => Target::goto,
        "setBreakpoints" => Target::set_line_breakpoints,
        "setFunctionBreakpoints" => Target::set_function_breakpoints,
        "setExceptionBreakpoints" => Target::set_exception_breakpoints,
        "setInstructionBreakpoints" => Target::set_instruction_breakpoints,
        "dataBreakpointInfo" => Target::data_breakpoint_info,
        "setDataBreakpoints" => Target::set_data_breakpoints,
        "threads" => Target::threads,
        "stackTrace" => Target::stack_trace,
        "exceptionInfo" => Target::exception_info,
        "scopes" => Target::scopes,
        "variables" => Target::variables,
        "evaluate" => Target::evaluate,
        "completions" => Target::completions,
        "source" => Target::source,
        "loadedSources" => Target::loaded_sources,
        "disassemble" => Target::disassemble,
        _ => return None,
    })
}

fn capabilities() -> Json {
    json!({
        "supportsConfigurationDoneRequest": true,
        "supportsTerminateRequest": true,
        "supportsCancelRequest": true,
        "supportsStepBack": true,
        "supportsRestartFrame": true,
        "supportsGotoTargetsRequest": true,
        "supportsSteppingGranularity": true,
        "supportsDisassembleRequest": true,
        "supportsConditionalBreakpoints": true,
        "supportsHitConditionalBreakpoints": true,
        "supportsLogPoints": true,
        "supportsFunctionBreakpoints": true,
        "supportsDataBreakpoints": true,
        "supportsInstructionBreakpoints": true,
        "supportsExceptionFilterOptions": true,
        "supportsExceptionInfoRequest": true,
        "supportsDelayedStackTraceLoading": true,
        "supportsLoadedSourcesRequest": true,
        "supportsEvaluateForHovers": true,
        "supportsClipboardContext": true,
        "supportsCompletionsRequest": true,
        "completionTriggerCharacters": ["."],
        "exceptionBreakpointFilters": [
            {
                "filter": RAISED,
                "label": "Raised Exceptions",
                "description": "Stop wherever an exception is raised, also one that is caught.",
                "supportsCondition": true,
                "conditionDescription": "Exception types, such as: KeyError, json.JSONDecodeError",
            },
            {
                "filter": UNCAUGHT,
                "label": "Uncaught Exceptions",
                "description": "Stop where an exception was raised that ended the program, a thread or a test.",
                "default": true,
            },
        ],
    })
}
