//! The ways in which the viewer moves.

use serde::Deserialize;

use crate::query::{self, Recording, Result};
use crate::replay::{Breakpoints, Debugger, Jump, Location, Motion, Reason, Trigger};
use crate::trace::{Direction, Id};

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Move {
    Stay {},
    Start {},
    End {},
    /// As at the prompt. Each breakpoint is some code of a file, and a line.
    Run {
        key: Key,
        backward: bool,
        breakpoints: Vec<(u64, u32)>,
    },
    /// To the nearest run of a line, in the file of this code.
    Line {
        code: u64,
        line: u32,
    },
    /// To the nearest call of this code.
    Call {
        code: u64,
    },
    Thread {
        number: u32,
    },
    /// Back to the line that last changed a value.
    Last {
        expression: String,
    },
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Key {
    Step,
    Next,
    Return,
    Until,
    Continue,
}

/// Moves the debugger, and gives a remark if the user should know why it stopped where it did.
pub fn make(recording: &Recording, debugger: &mut Debugger, how: Move) -> Result<Option<String>> {
    let file_of = |code| recording.reader().code(Id(code)).map(|code| code.file.clone());
    let stop = match how {
        Move::Stay {} => return Ok(None),
        Move::Start {} => debugger.goto(Jump::Start)?,
        Move::End {} => debugger.goto(Jump::End)?,
        Move::Thread { number } => debugger.goto(Jump::Thread(number))?,
        Move::Line { code, line } => match debugger.goto(Jump::NearestRun { file: file_of(code)?, line }) {
            Err(query::Error::LineNeverRan(_)) => return Ok(Some(format!("Line {line} never ran."))),
            stop => stop?,
        },
        Move::Call { code } => match query::call_near(recording, &[Id(code)], debugger.point())? {
            Some(call) => debugger.goto(Jump::Point(call.point))?,
            None => return Ok(Some("This function was never called.".to_owned())),
        },
        Move::Last { expression } => match debugger.last(&expression)? {
            Some(stop) => stop,
            None => return Ok(Some(format!("{expression} did not change before this step."))),
        },
        Move::Run { key, backward, breakpoints } => {
            let mut set = Breakpoints::default();
            for (code, line) in breakpoints {
                set.add(Trigger::Location(Location::Line { file: file_of(code)?, line, function: None }));
            }
            let motion = match key {
                Key::Step => Motion::Step,
                Key::Next => Motion::Next,
                Key::Return => Motion::Finish,
                Key::Until => Motion::Until(None),
                Key::Continue => {
                    set.add(Trigger::Failure);
                    Motion::Continue
                }
            };
            *debugger.breakpoints_mut() = set;
            debugger.go(motion, if backward { Direction::Backward } else { Direction::Forward })?
        }
    };
    Ok(match stop.reason {
        Reason::Arrived | Reason::Breakpoint { .. } => None,
        Reason::ProgramBreakpoint => Some("The program called breakpoint() here.".to_owned()),
        Reason::Changed(change) => Some(query::change(recording, &change).to_string()),
        Reason::Start => Some("This is the start of the recording.".to_owned()),
        Reason::End => Some("This is the end of the recording.".to_owned()),
    })
}
