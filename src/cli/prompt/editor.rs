//! Reads lines at a terminal, with history and completion.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::rc::Rc;
use std::{env, fs};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config};

use super::Conversation;
use crate::cli::Result;

const HISTORY_SIZE: usize = 1000;

pub enum Input {
    Line(String),
    End,
    Interrupt,
}

pub struct Editor {
    editor: rustyline::Editor<Completion, FileHistory>,
    history: Option<PathBuf>,
    /// The later lines of a paste.
    pasted: VecDeque<String>,
}

impl Editor {
    pub(super) fn new(conversation: Rc<RefCell<Conversation>>) -> Result<Editor> {
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_SIZE)?;
        let mut editor = rustyline::Editor::with_config(config.build())?;
        editor.set_helper(Some(Completion(conversation)));
        let history = history_file();
        // There is no history the first time, and none can be kept in a read-only home. Neither matters.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Editor { editor, history, pasted: VecDeque::new() })
    }

    pub fn read(&mut self, prompt: &str) -> Result<Input> {
        if self.pasted.is_empty() {
            match self.editor.readline(prompt) {
                Ok(text) => {
                    self.editor.add_history_entry(&text)?;
                    let _ = self.history.as_ref().map(|path| self.editor.append_history(path));
                    self.pasted.extend(text.lines().map(str::to_owned));
                }
                Err(ReadlineError::Eof) => return Ok(Input::End),
                Err(ReadlineError::Interrupted) => return Ok(Input::Interrupt),
                // Bytes that are not UTF-8 spoil only the line that they are in.
                Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                    return Ok(Input::Interrupt);
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(Input::Line(self.pasted.pop_front().unwrap_or_default()))
    }
}

fn history_file() -> Option<PathBuf> {
    let configured = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = configured.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("unstep");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

struct Completion(Rc<RefCell<Conversation>>);

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        if line[..cursor].trim().is_empty() {
            return Ok((cursor, vec!["    ".to_owned()]));
        }
        let Conversation { interpreter, session } = &mut *self.0.borrow_mut();
        Ok(interpreter.complete(session, &line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::Helper for Completion {}
