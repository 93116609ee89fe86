//! The prompt on standard input and output. It knows terminals and pipes, and must not know what any
//! command does.

mod console;
mod editor;
mod pager;
mod pipe;
mod progress;

use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use self::console::Console;
use self::editor::{Editor, Input};
use self::pipe::Pipe;
use super::{Context, Result, report};
use crate::commands::{Interpreter, NextAction, Options, Role, Script, Sink};
use crate::eval::ReplaySession;
use crate::replay::Timeline;
use crate::trace::Reader;

// The options that `replay` and `debug` share. A doc comment would replace their own in `--help`.
#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// Run this command first; may be repeated
    #[arg(short = 'c', long = "command", value_name = "COMMAND", allow_hyphen_values = true)]
    first_commands: Vec<String>,
    /// Run the commands in this file first; may be repeated
    #[arg(long = "commands", value_name = "FILE")]
    command_files: Vec<PathBuf>,
    /// Never step into modules whose name matches, such as 'vendor.*'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    skip: Vec<String>,
}

/// Records the program again with other arguments.
pub type Recorder<'a> = &'a mut dyn FnMut(Vec<String>) -> Result<Reader>;

pub struct Prompt {
    interpreter: Interpreter,
    console: Console,
    skip: Vec<String>,
    trust: bool,
}

/// What the line editor also needs, to complete a word.
struct Conversation {
    interpreter: Interpreter,
    session: ReplaySession,
}

/// Whether a person is at the other end.
pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

impl Prompt {
    /// Reads the files of commands, so that a bad one is reported before anything else happens.
    pub fn new(arguments: Arguments, trust: bool, can_record: bool) -> Result<Prompt> {
        let console = Console::new(is_interactive());
        let mut interpreter = Interpreter::new(Options {
            scripted: !is_interactive(),
            highlight: console.has_colour(),
            can_record,
            progress: Some(console.progress().hook()),
        });
        for path in std::env::home_dir().iter().map(|home| home.join(".pdbrc")).chain([".pdbrc".into()]) {
            startup_file(&path).inspect(|script| interpreter.enqueue(script));
        }
        for path in &arguments.command_files {
            interpreter.enqueue(&Script::file(path).context(path.display())?);
        }
        arguments.first_commands.iter().for_each(|command| interpreter.enqueue(&Script::command(command)));
        Ok(Prompt { interpreter, console, skip: arguments.skip, trust })
    }

    pub fn open(&self, reader: Reader) -> Result<ReplaySession> {
        open(reader, self.trust, &self.skip, &self.console)
    }

    /// Talks until the user leaves.
    pub fn run(
        self,
        mut session: ReplaySession,
        at_failure: bool,
        mut recorder: Option<Recorder<'_>>,
    ) -> Result<u8> {
        let Prompt { mut interpreter, mut console, skip, trust } = self;
        let mut next = interpreter.start(&mut session, &mut console, at_failure);
        let conversation = Rc::new(RefCell::new(Conversation { interpreter, session }));
        let mut editor = is_interactive().then(|| Editor::new(conversation.clone())).transpose()?;
        let mut pipe = Pipe::default();
        loop {
            console.finish_command()?;
            next = match (next, &mut recorder) {
                (NextAction::Quit, _) => return Ok(0),
                (NextAction::Record(arguments), Some(record)) => {
                    let Conversation { interpreter, session } = &mut *conversation.borrow_mut();
                    match record(arguments).and_then(|reader| open(reader, trust, &skip, &console)) {
                        Ok(new) => interpreter.replace_session(session, new, &mut console),
                        Err(error) => {
                            error.finish();
                            NextAction::Ready
                        }
                    }
                }
                _ => converse(&conversation, editor.as_mut(), &mut pipe, &mut console)?,
            };
        }
    }
}

fn open(reader: Reader, trust: bool, skip: &[String], console: &Console) -> Result<ReplaySession> {
    console.progress().set_steps(reader.steps());
    let mut session = ReplaySession::new(Timeline::new(Arc::new(reader)), trust)?;
    session.debugger_mut().set_skip(skip)?;
    session.debugger_mut().set_progress(console.progress().hook());
    Ok(session)
}

fn startup_file(path: &Path) -> Option<Script> {
    let script = Script::startup_file(path);
    if let Some(error) = script.as_ref().err().filter(|error| error.kind() == io::ErrorKind::InvalidData) {
        report(format_args!("{} is not run: {error}", path.display()));
    }
    script.ok()
}

/// Reads one input, and answers it.
fn converse(
    conversation: &RefCell<Conversation>,
    editor: Option<&mut Editor>,
    pipe: &mut Pipe,
    console: &mut Console,
) -> Result<NextAction> {
    let prompt = {
        let Conversation { interpreter, session } = &*conversation.borrow();
        interpreter.prompt(session)
    };
    let input = match editor {
        Some(editor) => editor.read(&prompt)?,
        None => {
            console.write(Role::Plain, &prompt);
            console.finish_command()?;
            pipe.next_line().context("standard input")?.map_or(Input::End, Input::Line)
        }
    };
    console.start_command();
    let Conversation { interpreter, session } = &mut *conversation.borrow_mut();
    Ok(match input {
        Input::Line(line) => interpreter.execute(session, console, &line),
        Input::End => interpreter.end_input(session, console),
        Input::Interrupt => interpreter.interrupt(session, console),
    })
}
