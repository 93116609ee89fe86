//! The commands that say where moves stop.

use crate::commands::command::Command;
use crate::commands::command::Operand::{BreakpointNumber, Expression, Location};
use crate::commands::handlers::breakpoints;

pub const BREAKPOINTS: &[Command] = &[
    Command::new(
        &["break", "b"],
        "b(reak) [ ([filename:]lineno | function) [, condition] ]",
        breakpoints::set::<false>,
    )
    .help(
        "Sets a breakpoint at a location, or lists them all. It stops moves in both directions, where \
             its condition is true or raises.",
    )
    .unlike_pdb(
        "It takes more kinds of location, and looks for files in the trace. It refuses library code, \
             and a line that has no code, such as `else:`.",
    )
    .takes(Location),
    Command::new(
        &["tbreak"],
        "tbreak [ ([filename:]lineno | function) [, condition] ]",
        breakpoints::set::<true>,
    )
    .help("Like `break`, for a breakpoint that deletes itself when it stops a move.")
    .like_pdb()
    .takes(Location),
    Command::new(&["watch"], "watch expression [, condition]", breakpoints::watch)
        .help(
            "Sets a watchpoint, which follows the value across frames and threads. `continue` stops just \
             after it changes, and `reverse-continue` just before. It is numbered and managed like a \
             breakpoint.",
        )
        .takes(Expression),
    Command::new(&["catch"], "catch [type [, condition]]", breakpoints::catch)
        .help("Sets a catchpoint, which stops where an exception of this class, or of any, is raised.")
        .takes(Expression),
    Command::new(&["clear", "cl"], "cl(ear) [filename:lineno | bpnumber ...]", breakpoints::clear)
        .help("Deletes the numbered breakpoints, those on a line, or after a question all of them.")
        .like_pdb()
        .takes(Location),
    Command::new(&["disable"], "disable bpnumber [bpnumber ...]", breakpoints::enable::<false>)
        .help("Switches breakpoints off, and keeps them.")
        .like_pdb()
        .takes(BreakpointNumber),
    Command::new(&["enable"], "enable bpnumber [bpnumber ...]", breakpoints::enable::<true>)
        .help("Switches breakpoints on again.")
        .like_pdb()
        .takes(BreakpointNumber),
    Command::new(&["ignore"], "ignore bpnumber [count]", breakpoints::ignore)
        .help("Lets moves in either direction pass a breakpoint this many times.")
        .like_pdb()
        .takes(BreakpointNumber),
    Command::new(&["condition"], "condition bpnumber [condition]", breakpoints::condition)
        .help("Replaces a breakpoint's condition, or removes it.")
        .like_pdb()
        .takes(BreakpointNumber),
    Command::new(
        &["commands"],
        "(Pdb) commands [bpnumber]\n(com) ...\n(com) end\n(Pdb)",
        breakpoints::commands,
    )
    .help(
        "Reads commands to run whenever this breakpoint, or the latest one, stops a move. The list ends \
             with `end`, or with a command such as `continue`. `silent` in it hides the location.",
    )
    .unlike_pdb("A line that starts with `!` is kept, where pdb drops it.")
    .takes(BreakpointNumber),
];
