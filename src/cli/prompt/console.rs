//! Writes the commands' text to standard output, with colour and paging at a terminal.

use std::env;
use std::io::{self, BufWriter, Stdout, Write};
use std::sync::Arc;

use clap::builder::styling::{AnsiColor, Style};

use super::pager::Pager;
use super::progress::{self, Progress};
use crate::cli::{self, Result};
use crate::commands::{Role, Sink, Theme};

pub struct Console {
    output: BufWriter<Stdout>,
    /// The first write that failed. Nothing is written after it.
    failure: Option<io::Error>,
    theme: Option<Theme>,
    /// Only a terminal has one.
    pager: Option<Pager>,
    progress: Arc<Progress>,
}

impl Console {
    pub fn new(interactive: bool) -> Console {
        let is_dumb = env::var_os("TERM").is_some_and(|name| name == "dumb");
        let refuses_colour = is_dumb || env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        Console {
            output: BufWriter::new(io::stdout()),
            failure: None,
            theme: (interactive && !refuses_colour).then_some(Theme::Dark),
            pager: interactive.then(Pager::default),
            progress: Arc::new(Progress::new(interactive)),
        }
    }

    pub fn has_colour(&self) -> bool {
        self.theme.is_some()
    }

    pub fn progress(&self) -> Arc<Progress> {
        self.progress.clone()
    }

    pub fn start_command(&mut self) {
        // A Ctrl-C that came too late for one command must not cancel the next.
        progress::take_interrupt();
        self.progress.restart();
        self.pager.iter_mut().for_each(Pager::restart);
    }

    pub fn finish_command(&mut self) -> Result<()> {
        self.progress.erase();
        match self.failure.take() {
            Some(error) => Err(error.into()),
            None => Ok(self.output.flush()?),
        }
    }

    fn write_to_terminal(&mut self, role: Role, text: &str) -> io::Result<()> {
        self.progress.erase();
        let style = self.theme.map_or(Style::new(), |theme| style(theme, role));
        let body = text.trim_end_matches('\n');
        write!(self.output, "{style}{body}{style:#}{}", &text[body.len()..])?;
        if body.len() < text.len() { self.output.flush() } else { Ok(()) }
    }

    fn write_to_pipes(&mut self, role: Role, text: &str) -> io::Result<()> {
        if !matches!(role, Role::Aside | Role::ProgramError) {
            return self.output.write_all(text.as_bytes());
        }
        // Both may be the same pipe, in which the order matters.
        self.output.flush()?;
        if role == Role::Aside {
            cli::report(text.trim_start());
            return Ok(());
        }
        io::stderr().write_all(text.as_bytes())
    }
}

impl Sink for Console {
    fn write(&mut self, role: Role, text: &str) {
        if text.is_empty() || self.failure.is_some() {
            return;
        }
        let written = match &mut self.pager {
            Some(pager) => {
                pager.count(text);
                self.write_to_terminal(role, text)
            }
            None => self.write_to_pipes(role, text),
        };
        self.failure = written.err();
    }

    fn wants_more(&mut self) -> bool {
        if self.is_interrupted() {
            self.write(Role::Error, "*** Cancelled\n");
            return false;
        }
        let Some(pager) = self.pager.as_mut() else { return true };
        if !pager.is_full() {
            return true;
        }
        self.progress.erase();
        let goes_on = pager.ask();
        self.progress.restart();
        goes_on
    }

    fn is_interrupted(&mut self) -> bool {
        self.failure.is_some() || progress::take_interrupt()
    }

    fn set_theme(&mut self, theme: Option<Theme>) {
        self.theme = theme;
    }
}

fn style(theme: Theme, role: Role) -> Style {
    let colour = |on_dark: AnsiColor, on_light: AnsiColor| match theme {
        Theme::Dark => on_dark.on_default(),
        Theme::Light => on_light.on_default(),
        Theme::Mono => Style::new(),
    };
    match role {
        Role::Plain | Role::ProgramError => Style::new(),
        Role::Hint | Role::Comment => Style::new().dimmed(),
        Role::Error => colour(AnsiColor::BrightRed, AnsiColor::Red).bold(),
        Role::Event => colour(AnsiColor::Yellow, AnsiColor::Magenta).bold(),
        Role::Aside => colour(AnsiColor::Yellow, AnsiColor::Magenta),
        Role::Keyword => colour(AnsiColor::BrightBlue, AnsiColor::Blue).bold(),
        Role::Path => colour(AnsiColor::Cyan, AnsiColor::Blue),
        Role::Number => colour(AnsiColor::BrightMagenta, AnsiColor::Red),
        Role::String => colour(AnsiColor::BrightGreen, AnsiColor::Green),
    }
}
