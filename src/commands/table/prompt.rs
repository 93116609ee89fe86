//! The commands that are about the prompt itself.

use crate::commands::command::Command;
use crate::commands::command::Effect::Resumes;
use crate::commands::command::Operand::{AliasName, CommandName, Text, Topic, TopicName};
use crate::commands::handlers::{definitions, help, options, runs};

pub const PROMPT: &[Command] = &[
    Command::new(&["help", "h"], "h(elp)", help::help)
        .help("Lists the commands, or explains the one that is named. `?` does the same.")
        .unlike_pdb("The texts are unstep's own, and `help pdb` lists these differences.")
        .takes(CommandName),
    Command::new(&["set"], "set setting value", options::set)
        .help("Changes a setting.")
        .takes(Topic(options::TOPICS)),
    Command::new(&["show"], "show [setting]", options::show)
        .help("Prints one of the settings of `set`, or all of them.")
        .takes(TopicName(options::TOPICS)),
    Command::new(&["alias"], "alias [name [command]]", definitions::alias)
        .help(
            "Defines a word that stands for a command, or lists such words. In the command `%1` to `%9` \
             stand for its arguments, and `%*` for all of them.",
        )
        .unlike_pdb("An alias that contains itself is an error, where pdb hangs.")
        .takes(AliasName),
    Command::new(&["unalias"], "unalias name", definitions::unalias)
        .help("Deletes an alias or a macro.")
        .like_pdb()
        .takes(AliasName),
    Command::new(&["macro"], "macro name lambda", definitions::define_macro)
        .help(
            "Defines a word that calls a lambda with its arguments as strings, and runs the command, or the \
             list of commands, that it returns: `macro twice lambda command: [command] * 2`.",
        )
        .takes(Text),
    Command::new(&["quit", "q", "exit"], "q(uit) | exit", runs::quit)
        .help("Leaves the prompt.")
        .like_pdb()
        .effect(Resumes),
    Command::new(&["EOF"], "EOF", runs::end_of_file)
        .help("Ctrl-D, or the end of the input, also leaves it.")
        .like_pdb(),
];
