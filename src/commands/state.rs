//! What the prompt remembers between commands. Breakpoints, marks and the position are the debugger's.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::Arc;

use tempfile::TempDir;

use super::displays::Displays;
use super::parse::alias::Aliases;
use super::settings::Settings;
use super::sources::Sources;
use crate::eval::{Execution, ReplaySession};
use crate::query::Relative;
use crate::replay::{Filter, Motion, Progress};
use crate::trace::{Code, Direction, Id, Point, Value};

#[derive(Clone, Default)]
pub struct Options {
    /// The other end is no terminal. A program may be reading, which expects what pdb prints and nothing
    /// else.
    pub scripted: bool,
    pub highlight: bool,
    /// The front end can serve [`NextAction::Record`](super::NextAction::Record).
    pub can_record: bool,
    /// The progress hook to give the session of a nested prompt, which `debug` opens.
    pub progress: Option<Progress>,
}

pub struct State {
    pub options: Options,
    pub settings: Settings,
    pub aliases: Aliases,
    pub macros: BTreeMap<String, String>,
    pub sources: Sources,
    pub displays: Displays,
    pub actions: HashMap<u32, Actions>,
    /// The latest breakpoint that stopped a move, until its commands have run.
    pub hit: Option<u32>,
    /// What frames returned at the steps where the prompt stopped. pdb shows it with the frame from then on.
    pub returned: BTreeMap<(Id, u64), Value>,
    /// The expression of the latest `last`.
    pub followed: Option<String>,
    /// The step of each hop that the latest `why` listed.
    pub hops: Vec<Option<u64>>,

    pub here: Here,
    pub mode: Mode,
    pub queue: VecDeque<Queued>,
    pub request: Option<Request>,
    /// What an empty line repeats.
    pub last_command: String,
    /// How many prompts this one is nested in.
    pub depth: usize,
}

/// The part of the state that is reset by each move.
#[derive(Default)]
pub struct Here {
    pub point: Option<Point>,
    /// The current line is still to be printed. As in pdb, that waits until no more commands are queued.
    pub status_due: bool,
    pub listed: Option<Listed>,
    pub post_mortem: Option<PostMortem>,
    /// A nested prompt has run into the end of its call.
    pub at_end: bool,
    /// A breakpoint stopped the move.
    pub is_hit: bool,
}

/// Where `list` stopped.
pub struct Listed {
    pub code: Arc<Code>,
    pub line: i64,
}

#[derive(Clone)]
pub struct PostMortem {
    pub exceptions: Vec<Relative>,
    pub current: usize,
    /// The point at which the failure was reported. By then their tracebacks are complete.
    pub reported: Point,
}

/// A breakpoint's commands.
#[derive(Clone, Default)]
pub struct Actions {
    pub lines: Vec<String>,
    pub silent: bool,
    pub resumes: bool,
}

/// What the next line is for.
#[derive(Default)]
pub enum Mode {
    #[default]
    Command,
    Defining {
        number: u32,
        actions: Actions,
    },
    /// The lines so far of a Python statement.
    Statement(String),
    Interactive(Option<String>),
    ConfirmingClear,
}

#[derive(Clone)]
pub struct Queued {
    pub text: String,
    pub origin: LineOrigin,
}

#[derive(Clone)]
pub enum LineOrigin {
    Typed,
    /// After a `;;`, or from a macro, with how many macros led to it.
    Expansion {
        script_line: Option<String>,
        macros: usize,
    },
    /// From `-c` or a file, with the `FILE:LINE` that an error should name.
    Script {
        script_line: Option<String>,
    },
}

/// What a command leaves for the interpreter to do once it has returned.
pub enum Request {
    Move(Move),
    Quit,
    Record(Vec<String>),
    Nest(Box<Nesting>),
}

pub struct Move {
    pub motion: Motion,
    pub direction: Direction,
    pub filter: Filter,
}

/// A call that `debug` has recorded.
pub struct Nesting {
    pub session: ReplaySession,
    /// Holds the trace, and goes with it.
    pub _folder: TempDir,
    /// What the call printed and raised, which is shown at its end.
    pub outcome: Execution,
}

impl State {
    pub fn new(options: Options) -> State {
        State {
            settings: Settings::new(options.highlight),
            options,
            aliases: Aliases::default(),
            macros: BTreeMap::new(),
            sources: Sources::default(),
            displays: Displays::default(),
            actions: HashMap::new(),
            hit: None,
            returned: BTreeMap::new(),
            followed: None,
            hops: Vec::new(),
            here: Here::default(),
            mode: Mode::Command,
            queue: VecDeque::new(),
            request: None,
            last_command: String::new(),
            depth: 0,
        }
    }

    /// Forgets what belongs to the frames of one pass through the program.
    pub fn forget_frames(&mut self) {
        self.returned.clear();
        self.displays = Displays::default();
    }

    pub fn command_prompt(&self) -> String {
        format!("{}Pdb{} ", "(".repeat(self.depth + 1), ")".repeat(self.depth + 1))
    }
}

impl LineOrigin {
    pub fn script_line(&self) -> Option<&str> {
        match self {
            LineOrigin::Typed => None,
            LineOrigin::Expansion { script_line, .. } | LineOrigin::Script { script_line } => {
                script_line.as_deref()
            }
        }
    }
}
