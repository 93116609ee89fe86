//! Starts a run over, opens a nested one, or leaves.

use std::sync::Arc;

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::sink::Role;
use crate::commands::state::{Nesting, Request};
use crate::commands::stops;
use crate::eval::ReplaySession;
use crate::replay::{Jump, Timeline};
use crate::trace::Reader;

pub fn run(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if call.argument.is_empty() {
        context.state.forget_frames();
        context.out.line("Restarting from the start of the recording");
        return stops::go_to(context, Jump::Start);
    }
    let Some(arguments) = shlex::split(call.argument) else {
        refuse!("Cannot run {}: No closing quotation", call.argument)
    };
    if !context.state.options.can_record {
        refuse!(
            "A recording cannot take new arguments. `run` alone goes to its start, and `unstep debug` can record again"
        );
    }
    context.out.line(format_args!("Restarting with arguments:\n\t{}", arguments.join(" ")));
    context.state.request = Some(Request::Record(arguments));
    Ok(())
}

pub fn debug(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if !context.session.trusts() {
        refuse!("`debug` runs code from the trace. Replay with --trust to allow that");
    }
    let source = call.required()?;
    let folder =
        tempfile::tempdir().map_err(|error| Error::Refused(format!("Cannot record the call: {error}")))?;
    let path = folder.path().join("call.unstep");
    context.out.line("ENTERING RECURSIVE DEBUGGER");
    let outcome = context.session.record_call(context.scope(), source, &path);
    let opened = Reader::open(&path)
        .map_err(Error::from)
        .and_then(|reader| Ok(ReplaySession::new(Timeline::new(Arc::new(reader)), true)?));
    match opened {
        Ok(mut session) => {
            context
                .state
                .options
                .progress
                .clone()
                .inspect(|progress| session.debugger_mut().set_progress(progress.clone()));
            context.state.request =
                Some(Request::Nest(Box::new(Nesting { session, _folder: folder, outcome })));
        }
        Err(unopened) => {
            context.out.put(Role::Plain, outcome.output);
            context.out.error(outcome.error.map_or(unopened, Error::from));
            context.out.line("LEAVING RECURSIVE DEBUGGER");
        }
    }
    Ok(())
}

pub fn quit(context: &mut Context<'_>, _: Call<'_>) -> Result {
    context.state.request = Some(Request::Quit);
    Ok(())
}

pub fn end_of_file(context: &mut Context<'_>, call: Call<'_>) -> Result {
    context.state.last_command.clear();
    context.out.line("");
    quit(context, call)
}
