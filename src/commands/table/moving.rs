//! The commands that change the position.

use crate::commands::command::Command;
use crate::commands::command::Effect::{Jumps, Resumes, Steps};
use crate::commands::command::Operand::{Expression, Point, Text};
use crate::commands::handlers::stepping::{self, BACKWARD, FORWARD};
use crate::commands::handlers::{runs, travel};

pub const FORWARD_COMMANDS: &[Command] = &[
    Command::new(&["step", "s"], "s(tep)", stepping::step::<FORWARD>)
        .help("Goes to the very next step, into a call if there is one.")
        .unlike_pdb("It takes a suffix and a count, and passes over library code, which has no steps.")
        .effect(Steps),
    Command::new(&["next", "n"], "n(ext)", stepping::next::<FORWARD>)
        .help("Goes to the selected frame's next step, over calls, `await` and other threads.")
        .unlike_pdb("It takes a suffix and a count.")
        .effect(Steps),
    Command::new(&["until", "unt"], "unt(il) [lineno]", stepping::until::<FORWARD>)
        .help("Goes on until the frame is past the current line, or at or past the given one, or returns.")
        .like_pdb()
        .takes(Expression),
    Command::new(&["return", "r"], "r(eturn)", stepping::finish::<FORWARD>)
        .help("Goes to where the selected frame returns.")
        .like_pdb()
        .effect(Resumes),
    Command::new(&["finish"], "finish", stepping::finish::<FORWARD>)
        .help("gdb's name for `return`.")
        .effect(Resumes),
    Command::new(&["continue", "c", "cont"], "c(ont(inue))", stepping::resume::<FORWARD>)
        .help("Goes to the next breakpoint, watchpoint, catchpoint or call of `breakpoint()`.")
        .unlike_pdb(
            "At the end of the recording the prompt stays, and nothing restarts. If an exception ended the \
             program, it goes to the failure.",
        )
        .effect(Resumes),
    Command::new(&["stepi", "si"], "si | stepi [count]", stepping::step_instruction::<FORWARD>)
        .help(
            "Goes to the next bytecode instruction, and shows it with its operands and its part of the \
             line. The trace must be recorded with --instructions.",
        )
        .effect(Resumes),
    Command::new(&["nexti", "ni"], "ni | nexti [count]", stepping::next_instruction::<FORWARD>)
        .help("Like `stepi`, but goes over calls.")
        .effect(Resumes),
    Command::new(&["skip"], "skip", stepping::skip)
        .help("Only explains that a recording cannot leave out a line. Use `next` or `jump`."),
];

pub const BACKWARD_COMMANDS: &[Command] = &[
    Command::new(&["reverse-step", "rs"], "rs | reverse-step [count]", stepping::step::<BACKWARD>)
        .help("Goes to the step before this one.")
        .effect(Steps),
    Command::new(&["reverse-next", "rn"], "rn | reverse-next [count]", stepping::next::<BACKWARD>)
        .help("Goes to the selected frame's previous step, over calls, `await` and other threads.")
        .effect(Steps),
    Command::new(&["reverse-until", "ru"], "ru | reverse-until [lineno]", stepping::until::<BACKWARD>)
        .help("Goes back until the frame is above the current line, or at or above the given one: out of a loop.")
        .takes(Expression)
        .effect(Resumes),
    Command::new(&["reverse-finish", "rf"], "rf | reverse-finish", stepping::finish::<BACKWARD>)
        .help("Goes back to the line that called the selected frame.")
        .effect(Resumes),
    Command::new(&["reverse-continue", "rc"], "rc | reverse-continue", stepping::resume::<BACKWARD>)
        .help("Goes back to the previous breakpoint, watchpoint, catchpoint or call of `breakpoint()`.")
        .effect(Resumes),
    Command::new(&["reverse-stepi", "rsi"], "rsi | reverse-stepi [count]", stepping::step_instruction::<BACKWARD>)
        .help("Goes to the previous bytecode instruction.")
        .effect(Resumes),
    Command::new(&["reverse-nexti", "rni"], "rni | reverse-nexti [count]", stepping::next_instruction::<BACKWARD>)
        .help("Like `reverse-stepi`, but goes over calls.")
        .effect(Resumes),
    Command::new(&["last"], "last [expression]", travel::last)
        .help(
            "Goes back to the line that last changed the value, in any frame or thread, stops before it \
             runs, and prints the old and the new value. A change inside the value counts, and one made by \
             library code belongs to the line that called it. Repeat it, or leave out the expression, for \
             the change before that. At the beginning it says \"created here\".",
        )
        .takes(Expression),
];

pub const TRAVEL: &[Command] = &[
    Command::new(&["goto"], "goto step | start | end | mark", travel::goto)
        .help("Goes to a step by its number, to either end of the recording, or to a mark.")
        .takes(Point),
    Command::new(&["failure"], "failure", travel::failure)
        .help(
            "Goes to where the exception that ended the program, or failed the test, was raised. From there \
         `up`, `down` and `exceptions` work as after `pdb.pm()`. After a crash, a kill or an error status \
         with no exception, it goes to the last step.",
        )
        .effect(Jumps),
    Command::new(&["mark"], "mark [name]", travel::mark)
        .help("Names the current point for `goto`, or lists the marks."),
    Command::new(&["undo"], "undo", travel::undo).help("Takes back the last move.").effect(Jumps),
    Command::new(&["jump", "j"], "j(ump) lineno", travel::jump)
        .help("Goes to the nearest run of a line in this frame, earlier or later.")
        .unlike_pdb(
            "It changes nothing that the program did, and is refused if the line never ran in this frame.",
        )
        .takes(Expression)
        .effect(Resumes),
    Command::new(&["run", "restart"], "run [args...]", runs::run)
        .help("Goes to the start, and keeps the breakpoints.")
        .unlike_pdb(
            "The program runs again only under `unstep debug`, and only if arguments are given. Watchpoints \
             and breakpoints on offsets belong to the old recording, and are then deleted.",
        )
        .takes(Text),
];
