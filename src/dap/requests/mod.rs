//! One function for each request that needs a trace. Each reads its arguments, asks or moves, and gives the
//! body of the response.

mod breakpoints;
mod console;
mod instructions;
mod launch;
mod moves;
mod sources;
mod stack;
mod variables;

pub use breakpoints::{RAISED, UNCAUGHT};
pub use launch::launch;
pub use moves::carry_out;
use serde_json::Value as Json;

use super::debuggee::Debuggee;
use super::error::Result;
use super::inbox::Request;
use crate::replay::Motion;
use crate::trace::Direction::{Backward, Forward};

type Handler = fn(&mut Debuggee, &Request) -> Result<Json>;

/// The requests that need an open trace.
pub fn handler(command: &str) -> Option<Handler> {
    Some(match command {
        "configurationDone" => moves::configuration_done,
        "continue" => |debuggee, request| moves::resume(debuggee, request, Motion::Continue, Forward),
        "reverseContinue" => |debuggee, request| moves::resume(debuggee, request, Motion::Continue, Backward),
        "next" => |debuggee, request| moves::resume(debuggee, request, Motion::Next, Forward),
        "stepBack" => |debuggee, request| moves::resume(debuggee, request, Motion::Next, Backward),
        "stepIn" => |debuggee, request| moves::resume(debuggee, request, Motion::Step, Forward),
        "stepOut" => |debuggee, request| moves::resume(debuggee, request, Motion::Finish, Forward),
        "restartFrame" => moves::restart_frame,
        "gotoTargets" => moves::goto_targets,
        "goto" => moves::goto,
        "setBreakpoints" => breakpoints::set_line_breakpoints,
        "setFunctionBreakpoints" => breakpoints::set_function_breakpoints,
        "setExceptionBreakpoints" => breakpoints::set_exception_breakpoints,
        "setInstructionBreakpoints" => breakpoints::set_instruction_breakpoints,
        "dataBreakpointInfo" => breakpoints::data_breakpoint_info,
        "setDataBreakpoints" => breakpoints::set_data_breakpoints,
        "threads" => stack::threads,
        "stackTrace" => stack::stack_trace,
        "exceptionInfo" => stack::exception_info,
        "scopes" => variables::scopes,
        "variables" => variables::variables,
        "evaluate" => console::evaluate,
        "completions" => console::completions,
        "source" => sources::source,
        "loadedSources" => sources::loaded_sources,
        "disassemble" => instructions::disassemble,
        _ => return None,
    })
}
