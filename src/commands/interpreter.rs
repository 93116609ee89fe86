//! The loop over waiting lines, which runs until it needs another line from the user.

use std::mem;

use super::context::Context;
use super::dispatch::{self, report};
use super::error::{Error, Result};
use super::handlers::{breakpoints, python};
use super::script::Script;
use super::sink::{Role, Sink};
use super::state::{Here, LineOrigin, Mode, Nesting, Options, Queued, Request, State};
use super::{completion, status, stops, summary};
use crate::eval::ReplaySession;
use crate::replay::{self, Location, Trigger};
use crate::trace::EventKind;

/// What the front end should do next.
#[derive(Debug, PartialEq, Eq)]
pub enum NextAction {
    /// Read another line.
    Ready,
    Quit,
    /// Record the program again with these arguments, and call [`Interpreter::replace_session`].
    Record(Vec<String>),
}

pub struct Interpreter {
    state: State,
    /// The prompt that `debug` opened, which gets all input while it lasts.
    nested: Option<(Box<Interpreter>, Box<Nesting>)>,
}

enum Input<'a> {
    Line(&'a str),
    End,
    Interrupt,
}

impl Interpreter {
    pub fn new(options: Options) -> Interpreter {
        Interpreter { state: State::new(options), nested: None }
    }

    /// Adds lines for [`Interpreter::start`] to run.
    pub fn enqueue(&mut self, script: &Script) {
        self.state.queue.extend(script.text.split('\n').zip(1..).map(|(text, number)| Queued {
            text: text.to_owned(),
            origin: LineOrigin::Script {
                script_line: script.name.as_ref().map(|name| format!("{name}:{number}")),
            },
        }));
    }

    /// Prints the first screen, and runs the lines that wait.
    pub fn start(
        &mut self,
        session: &mut ReplaySession,
        sink: &mut dyn Sink,
        at_failure: bool,
    ) -> NextAction {
        let context = &mut Context::new(session, &mut self.state, sink);
        let greeted = summary::greet(context);
        report(context, greeted, None);
        stops::enter_step(context);
        if at_failure {
            match stops::go_to_failure(context) {
                Err(Error::Replay(replay::Error::NoFailure)) => {
                    context.out.aside("This trace holds no failure, so the prompt starts at the first line.")
                }
                moved => report(context, moved, None),
            }
        }
        let next = self.run_waiting(session, sink);
        if next == NextAction::Ready {
            let context = &mut Context::new(session, &mut self.state, sink);
            let advised = summary::advise(context);
            report(context, advised, None);
        }
        next
    }

    /// Runs one line. A command that needs more lines changes the [prompt](Interpreter::prompt).
    pub fn execute(&mut self, session: &mut ReplaySession, sink: &mut dyn Sink, line: &str) -> NextAction {
        self.receive(session, sink, Input::Line(line))
    }

    /// Ctrl-D, or the end of a pipe.
    pub fn end_input(&mut self, session: &mut ReplaySession, sink: &mut dyn Sink) -> NextAction {
        self.receive(session, sink, Input::End)
    }

    /// Ctrl-C while a line was being typed.
    pub fn interrupt(&mut self, session: &mut ReplaySession, sink: &mut dyn Sink) -> NextAction {
        self.receive(session, sink, Input::Interrupt)
    }

    /// The prompt for the next line. A person also sees the step.
    pub fn prompt(&self, session: &ReplaySession) -> String {
        if let Some((inner, nesting)) = &self.nested {
            return inner.prompt(&nesting.session);
        }
        let fixed = match self.state.mode {
            Mode::Command if self.state.options.scripted => return self.state.command_prompt(),
            Mode::Command => {
                return self
                    .state
                    .command_prompt()
                    .replace("Pdb", &format!("Pdb {}", session.debugger().point().step));
            }
            Mode::Defining { .. } => "(com) ",
            Mode::Statement(_) => "...   ",
            Mode::Interactive(None) => ">>> ",
            Mode::Interactive(Some(_)) => "... ",
            Mode::ConfirmingClear => "Clear all breaks? ",
        };
        fixed.to_owned()
    }

    /// Whether the next line continues a command, or goes to a nested prompt.
    pub fn awaits_more(&self) -> bool {
        self.nested.is_some() || !matches!(self.state.mode, Mode::Command)
    }

    /// Whether the line's first word names a macro, an alias or a command.
    pub fn is_command(&self, line: &str) -> bool {
        let word = line.split_whitespace().next().unwrap_or_default();
        self.state.macros.contains_key(word)
            || self.state.aliases.get(word).is_some()
            || dispatch::is_command(line)
    }

    /// The byte where the word before the cursor starts, and what could stand there.
    pub fn complete(&mut self, session: &mut ReplaySession, before_cursor: &str) -> (usize, Vec<String>) {
        match &mut self.nested {
            Some((inner, nesting)) => inner.complete(&mut nesting.session, before_cursor),
            None => completion::complete(
                &mut Context::new(session, &mut self.state, &mut String::new()),
                before_cursor,
            ),
        }
    }

    /// Goes on with a new recording of the same program, keeping the breakpoints that can apply to it.
    pub fn replace_session(
        &mut self,
        session: &mut ReplaySession,
        mut new: ReplaySession,
        sink: &mut dyn Sink,
    ) -> NextAction {
        let mut breakpoints = session.debugger().breakpoints().clone();
        self.state.forget_frames();
        self.state.sources = self.state.sources.for_another_trace();
        let context = &mut Context::new(session, &mut self.state, sink);
        for breakpoint in context.debugger().breakpoints().clone().iter() {
            if matches!(breakpoint.trigger, Trigger::Watch(_) | Trigger::Location(Location::Offset { .. })) {
                breakpoints.remove(breakpoint.number);
                let described = stops::describe(context, breakpoint);
                let deleted = described.map(|text| context.out.line(format_args!("Deleted {text}")));
                report(context, deleted, None);
            }
        }
        *new.debugger_mut().breakpoints_mut() = breakpoints;
        *session = new;
        self.start(session, sink, false)
    }

    fn receive(&mut self, session: &mut ReplaySession, sink: &mut dyn Sink, input: Input<'_>) -> NextAction {
        if let Some((inner, nesting)) = &mut self.nested {
            if inner.receive(&mut nesting.session, sink, input) == NextAction::Ready {
                return NextAction::Ready;
            }
            self.leave_nested(session, sink);
            return self.run_waiting(session, sink);
        }
        let context = &mut Context::new(session, &mut self.state, sink);
        // An editor moves the debugger without a command, so what was kept for the old position may be stale.
        let point = Some(context.debugger().point());
        if context.state.here.point != point {
            context.state.here = Here { point, ..Here::default() };
        }
        match input {
            Input::Line(text) => feed(context, &Queued { text: text.to_owned(), origin: LineOrigin::Typed }),
            Input::End => end_input(context),
            Input::Interrupt => interrupt(context),
        }
        self.run_waiting(session, sink)
    }

    fn run_waiting(&mut self, session: &mut ReplaySession, sink: &mut dyn Sink) -> NextAction {
        loop {
            let context = &mut Context::new(session, &mut self.state, sink);
            match context.state.request.take() {
                Some(Request::Move(motion)) => {
                    let moved = stops::perform(context, motion).and_then(|()| run_actions(context));
                    report(context, moved, None);
                }
                Some(Request::Quit) => return NextAction::Quit,
                Some(Request::Record(arguments)) => return NextAction::Record(arguments),
                Some(Request::Nest(nesting)) => {
                    self.enter_nested(nesting, sink);
                    return NextAction::Ready;
                }
                None => match next_line(context.state) {
                    Some(queued) => feed(context, &queued),
                    None => {
                        if mem::take(&mut context.state.here.status_due) {
                            let printed = status::print_status(context);
                            report(context, printed, None);
                        }
                        return NextAction::Ready;
                    }
                },
            }
        }
    }

    fn enter_nested(&mut self, mut nesting: Box<Nesting>, sink: &mut dyn Sink) {
        let mut inner = Interpreter::new(Options { can_record: false, ..self.state.options.clone() });
        inner.state.depth = self.state.depth + 1;
        inner.state.settings = self.state.settings.clone();
        inner.state.aliases = self.state.aliases.clone();
        inner.state.macros = self.state.macros.clone();
        stops::enter_step(&mut Context::new(&mut nesting.session, &mut inner.state, sink));
        inner.run_waiting(&mut nesting.session, sink);
        self.nested = Some((Box::new(inner), nesting));
    }

    fn leave_nested(&mut self, session: &mut ReplaySession, sink: &mut dyn Sink) {
        let Some((inner, nesting)) = self.nested.take() else { return };
        self.state.last_command = inner.state.last_command;
        let context = &mut Context::new(session, &mut self.state, sink);
        if inner.state.here.at_end {
            context.out.put(Role::Plain, &nesting.outcome.output);
            nesting.outcome.error.inspect(|error| context.out.error(error));
        }
        context.out.line("LEAVING RECURSIVE DEBUGGER");
    }
}

/// Takes the next queued line. What follows a `;;` must be run as a command, so it stays queued while the
/// prompt waits for an answer or for the rest of a statement.
fn next_line(state: &mut State) -> Option<Queued> {
    let is_command = matches!(state.mode, Mode::Command | Mode::Defining { .. });
    let is_expansion = matches!(state.queue.front()?.origin, LineOrigin::Expansion { .. });
    if is_expansion && !is_command { None } else { state.queue.pop_front() }
}

fn feed(context: &mut Context<'_>, queued: &Queued) {
    let script_line = queued.origin.script_line();
    let result = match mem::take(&mut context.state.mode) {
        // In a file an empty line repeats nothing.
        Mode::Command
            if queued.text.trim().is_empty() && matches!(queued.origin, LineOrigin::Script { .. }) =>
        {
            Ok(())
        }
        Mode::Command => dispatch::expand(context, queued).map(|line| {
            line.inspect(|line| dispatch::run(context, line, script_line));
        }),
        Mode::Defining { number, actions } => {
            let line = dispatch::expand(context, queued);
            let text = line.as_ref().ok().and_then(Option::as_deref).unwrap_or_default();
            dispatch::define(context, number, actions, text);
            line.map(drop)
        }
        Mode::Statement(lines) => python::continue_statement(context, format!("{lines}\n{}", queued.text)),
        Mode::Interactive(lines) => python::interact_with(context, lines, &queued.text),
        Mode::ConfirmingClear => breakpoints::confirm_clear(context, &queued.text),
    };
    report(context, result, script_line);
}

fn end_input(context: &mut Context<'_>) {
    match mem::take(&mut context.state.mode) {
        Mode::Command | Mode::Defining { .. } => dispatch::run(context, "EOF", None),
        Mode::Statement(_) => python::abandon_statement(context),
        Mode::Interactive(_) => python::leave_interaction(context),
        Mode::ConfirmingClear => {}
    }
}

fn interrupt(context: &mut Context<'_>) {
    match mem::take(&mut context.state.mode) {
        Mode::Command | Mode::ConfirmingClear => context.out.line("--KeyboardInterrupt--"),
        Mode::Defining { .. } => context.out.error("command definition aborted, old commands restored"),
        Mode::Statement(_) => python::abandon_statement(context),
        Mode::Interactive(_) => {
            context.out.line("KeyboardInterrupt");
            context.state.mode = Mode::Interactive(None);
        }
    }
}

/// Runs the commands of the breakpoint that was hit. As in pdb, commands that were given to a breakpoint
/// after it stopped a move run at the next line.
fn run_actions(context: &mut Context<'_>) -> Result {
    let Some(number) = context.state.hit else { return Ok(()) };
    let waits_for_a_line =
        !context.state.here.is_hit && !matches!(context.debugger().event().kind, EventKind::Line);
    let Some(actions) = context.state.actions.get(&number).filter(|_| !waits_for_a_line).cloned() else {
        return Ok(());
    };
    context.state.hit = None;
    context.state.here.status_due = false;
    let last_command = context.state.last_command.clone();
    actions.lines.iter().for_each(|line| dispatch::run(context, line, None));
    context.state.last_command = last_command;
    if actions.silent || context.state.here.status_due {
        Ok(())
    } else {
        status::print_selected_frame(context)
    }
}
