//! Where the commands' text goes. All of it passes through [`Printer`], which makes it printable.

use std::fmt::Display;

use crate::text;

/// What a piece of text is, for a front end to style or route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    Error,
    /// Advice on what to type, for a person only.
    Hint,
    /// A remark that pdb would not make, which a script should see apart from the answers.
    Aside,
    /// What the recorded program wrote to its standard error.
    ProgramError,
    /// Why a move stopped, or what marks the current place.
    Event,
    Path,
    Number,
    Keyword,
    String,
    Comment,
}

/// The colours that `set style` and `set highlight` ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theme {
    Dark,
    Light,
    /// Bold and faint text only.
    Mono,
}

pub trait Sink {
    /// The text is printable, and brings its own line ends.
    fn write(&mut self, role: Role, text: &str);

    /// Asked before each row of a list that may be long. `false` ends the list.
    fn wants_more(&mut self) -> bool {
        true
    }

    /// Whether the user has asked to stop since the last call.
    fn is_interrupted(&mut self) -> bool {
        false
    }

    /// `None` asks for plain text.
    fn set_theme(&mut self, _theme: Option<Theme>) {}
}

impl Sink for String {
    fn write(&mut self, _: Role, text: &str) {
        self.push_str(text);
    }
}

pub struct Printer<'a> {
    sink: &'a mut dyn Sink,
    scripted: bool,
}

impl<'a> Printer<'a> {
    pub fn new(sink: &'a mut dyn Sink, scripted: bool) -> Printer<'a> {
        Printer { sink, scripted }
    }

    pub fn put(&mut self, role: Role, text: impl Display) {
        self.sink.write(role, &text::printable(&text.to_string()));
    }

    /// A form feed is blank space to Python. A script gets it as pdb prints it, and a screen goes without.
    pub fn source(&mut self, role: Role, text: &str) {
        for (index, part) in text.split('\x0c').enumerate() {
            if index > 0 && self.scripted {
                self.sink.write(role, "\x0c");
            }
            self.put(role, part);
        }
    }

    pub fn styled_line(&mut self, role: Role, text: impl Display) {
        self.put(role, format_args!("{text}\n"));
    }

    pub fn line(&mut self, text: impl Display) {
        self.styled_line(Role::Plain, text);
    }

    pub fn error(&mut self, text: impl Display) {
        self.styled_line(Role::Error, format_args!("*** {text}"));
    }

    pub fn hint(&mut self, text: impl Display) {
        if !self.scripted {
            self.styled_line(Role::Hint, text);
        }
    }

    pub fn aside(&mut self, text: impl Display) {
        self.styled_line(Role::Aside, text);
    }

    pub fn wants_more(&mut self) -> bool {
        self.sink.wants_more()
    }

    pub fn is_interrupted(&mut self) -> bool {
        self.sink.is_interrupted()
    }

    pub fn set_theme(&mut self, theme: Option<Theme>) {
        self.sink.set_theme(theme);
    }
}
