//! The life of a connection: its start and end, and the order in which responses and events are sent.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::client::Client;
use super::debuggee::Debuggee;
use super::error::{Error, Result};
use super::inbox::Request;
use super::outbox::Outbox;
use super::progress::Progress;
use super::requests::{self, RAISED, UNCAUGHT};
use super::stops;

pub struct Adapter {
    outbox: Outbox,
    python: PathBuf,
    client: Client,
    debuggee: Option<Debuggee>,
}

impl Adapter {
    pub fn new(outbox: Outbox, python: PathBuf) -> Adapter {
        Adapter { outbox, python, client: Client::default(), debuggee: None }
    }

    /// Sends the response, and then does what has to follow it, such as a move.
    pub fn answer(&mut self, request: &Arc<Request>) {
        let progress = Progress::new(request, &self.outbox, self.client.shows_progress);
        if let Some(debuggee) = &mut self.debuggee {
            progress.follow(debuggee.session.debugger_mut());
        }
        let answer = request.run(|| guarded(|| self.dispatch(request)));
        self.outbox.respond(request.seq, &request.command, answer);
        if request.command == "terminate" {
            self.outbox.event("terminated", json!({}));
        }
        if let Some(debuggee) = &mut self.debuggee
            && let Some(follow_up) = debuggee.follow_up.take()
        {
            let outcome = request.run(|| guarded(|| requests::carry_out(debuggee, follow_up, request)));
            if let Err(error) = outcome {
                stops::abandon_move(debuggee, &error);
            }
        }
        progress.end();
    }

    fn dispatch(&mut self, request: &Request) -> Result<Json> {
        match request.command.as_str() {
            "initialize" => self.initialize(request),
            "launch" if self.debuggee.is_some() => Err(Error::refused("a trace is already open")),
            "launch" => {
                self.debuggee = Some(requests::launch(request, &self.python, self.client, &self.outbox)?);
                Ok(json!({}))
            }
            "attach" => Err(Error::refused("a recording has no process to attach to: use a launch request")),
            "disconnect" => Ok(json!({})),
            "terminate" => {
                self.debuggee = None;
                Ok(json!({}))
            }
            "threads" if self.debuggee.is_none() => Ok(json!({"threads": []})),
            command => {
                let handler =
                    requests::handler(command).ok_or_else(|| Error::Unsupported(command.to_owned()))?;
                handler(self.debuggee.as_mut().ok_or(Error::NotLaunched)?, request)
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
