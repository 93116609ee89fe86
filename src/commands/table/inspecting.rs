//! The commands that look at the recording.

use crate::commands::command::Command;
use crate::commands::command::Operand::{Expression, Location, Text, Topic};
use crate::commands::handlers::{
    bytecode, causes, info, listing, python, queries, runs, stack, travel, values,
};

pub const QUERIES: &[Command] = &[
    Command::new(&["why"], "why [expression | hop]", causes::why)
        .help("Lists the lines that a value came by, back to its origin, and then that line's inputs. Alone, it follows what failed or is returned here. With a number, it goes to that hop.")
        .takes(Expression),
    Command::new(&["story"], "story [function | step]", causes::story)
        .help("Lists the first and the last run of each line in a call, with what the line changed and what its calls returned. It takes this call, a function's latest one, or the one at a step.")
        .takes(Location),
    Command::new(&["tree"], "tree [depth]", causes::tree)
        .help("Lists the calls below this one with their arguments and results, two levels deep unless told."),
    Command::new(&["history"], "history expression", queries::history)
        .help("Lists each change to a value: the step, the line that made it, and the new value.")
        .takes(Expression),
    Command::new(&["calls"], "calls function", queries::calls)
        .help("Lists each call of a function, with its arguments and its result.")
        .takes(Location),
    Command::new(&["raised"], "raised [type]", queries::raised)
        .help("Lists each exception of this class, or of any, whether or not it was caught.")
        .takes(Expression),
    Command::new(&["output"], "output [text]", queries::output)
        .help("Lists the lines that the program printed, or those that have the text.")
        .takes(Text),
    Command::new(&["hits"], "hits location [, expression]", queries::hits)
        .help("Lists each run of a line, with the expression's value there: a `print` added after the fact.")
        .takes(Location),
    Command::new(&["info"], "info topic", info::info).help("Describes a topic.").takes(Topic(info::TOPICS)),
];

pub const FRAMES: &[Command] = &[
    Command::new(&["where", "w", "bt"], "w(here) [count]", stack::print_stack)
        .help("Prints the stack, oldest frame first, with `>` at the selected one. A count prints only so many of the newest frames, or if negative of the oldest, and 0 the selected one.")
        .unlike_pdb("A library frame has its file and line, but no source and no variables. pytest's own frames are folded into one line."),
    Command::new(&["up", "u"], "u(p) [count]", stack::up)
        .help("Selects an older frame.")
        .like_pdb()
        .takes(Expression),
    Command::new(&["down", "d"], "d(own) [count]", stack::down)
        .help("Selects a newer frame.")
        .like_pdb()
        .takes(Expression),
    Command::new(&["backtrace"], "backtrace [count]", stack::backtrace)
        .help("Prints the stack, or its newest frames, newest first and numbered for `frame`."),
    Command::new(&["frame"], "frame [number]", stack::frame)
        .help("Selects a frame by number: 0 is the newest, and -1 the oldest.")
        .takes(Expression),
    Command::new(&["exceptions"], "exceptions [number]", stack::exceptions)
        .help("After `failure`, lists the chain of exceptions that led to it, or goes to one of them. The members of group 0 are 0.0, 0.1 and so on.")
        .unlike_pdb(
            "It moves to the step that raised the exception. Variables are as they were then, before any \
             `finally` or `except` block ran, and `where` also shows the callers.",
        ),
    Command::new(&["threads"], "threads", queries::threads)
        .help("Lists the threads, with the latest step of each and where it stands."),
    Command::new(&["thread"], "thread [number]", travel::thread)
        .help("Goes to a thread's latest step, or to its first if it has had none yet."),
    Command::new(&["tasks"], "tasks", queries::tasks)
        .help("Lists the unfinished asyncio tasks, with the latest step of each and where it stands."),
];

pub const VALUES: &[Command] = &[
    Command::new(&["p"], "p expression", values::print)
        .help("Prints the value of any Python expression, over the state at this step.")
        .unlike_pdb("An object prints its fields, where pdb prints an address. Its properties and methods are worked out if they only read, and otherwise need --trust.")
        .takes(Expression),
    Command::new(&["pp"], "pp expression", values::pretty_print)
        .help("Like `p`, laid out by `pprint`.")
        .like_pdb()
        .takes(Expression),
    Command::new(&["whatis"], "whatis expression", values::what_is)
        .help("Prints a value's type.")
        .like_pdb()
        .takes(Expression),
    Command::new(&["args", "a"], "a(rgs)", values::arguments).help("Prints the frame's arguments.").like_pdb(),
    Command::new(&["retval", "rv"], "retval", values::return_value)
        .help("Prints what the frame is returning.")
        .like_pdb(),
    Command::new(&["display"], "display [expression]", values::display)
        .help("Prints a value at each stop in this frame where it differs from before, or lists such expressions.")
        .like_pdb()
        .takes(Expression),
    Command::new(&["undisplay"], "undisplay [expression]", values::undisplay)
        .help("Stops displaying an expression in this frame, or all of them.")
        .like_pdb()
        .takes(Expression),
    Command::new(&["eval"], "eval [statement]", python::eval::<false>)
        .help("Runs a statement, or the current line, on the scratch copy.")
        .takes(Expression),
    Command::new(&["eval?"], "eval?", python::eval::<true>).help(
        "Evaluates the interesting part of the current line: the test of an `if` or `while`, what a `for` \
         goes over, or what is assigned or returned.",
    ),
    Command::new(&["interact"], "interact", python::interact)
        .help("Opens a Python prompt with the frame's variables. `exit()` or Ctrl-D leaves it.")
        .unlike_pdb("It works on the scratch copy."),
    Command::new(&["debug"], "debug code", runs::debug)
        .help("Records a call over the rebuilt values, and opens it in a nested prompt. Its end, or `quit`, leaves that.")
        .unlike_pdb("It needs --trust, and the call has already run when the nested prompt opens. What it prints comes at its end.")
        .takes(Expression),
];

pub const CODE: &[Command] = &[
    Command::new(&["list", "l"], "l(ist) [first[, last] | .]", listing::list)
        .help(
            "Lists the lines around the current one, the next lines if repeated, those around a location, \
             or a range. A `last` that is less than `first` is a count.",
        )
        .unlike_pdb(
            "`first` may be a location. The source is the one that ran. Code without source is disassembled.",
        )
        .takes(Location),
    Command::new(&["longlist", "ll"], "ll | longlist", listing::long_list)
        .help("Lists the whole of the frame's function or module.")
        .like_pdb(),
    Command::new(&["source"], "source expression", listing::source)
        .help("Lists the definition of a function, class or module.")
        .unlike_pdb("The source of library code is not in the trace.")
        .takes(Expression),
    Command::new(
        &["disassemble"],
        "disassemble [function | line[, line] | *offset[, *offset]]",
        bytecode::disassemble,
    )
    .help(
        "Lists the bytecode of the frame, a function, some lines or some offsets, for the Python that \
             recorded it. `-->` marks the current instruction, and `B` a breakpoint.",
    )
    .takes(Location),
    Command::new(&["deparse"], "deparse", bytecode::deparse).help(
        "Shows the part of the source that is running. In an outer frame that is the call in progress.",
    ),
];
