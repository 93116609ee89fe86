//! Every command, declared once. `help`, completion and `docs/commands.md` all come from here.
//! The usage of a command that pdb has is pdb's, because an error prints it.

mod inspecting;
mod moving;
mod prompt;
mod stopping;

use super::command::Group;

pub static TABLE: &[Group] = &[
    Group { title: "Going forward", commands: moving::FORWARD_COMMANDS },
    Group { title: "Going backward", commands: moving::BACKWARD_COMMANDS },
    Group { title: "Going to a point", commands: moving::TRAVEL },
    Group { title: "Asking about the whole run", commands: inspecting::QUERIES },
    Group { title: "Breakpoints", commands: stopping::BREAKPOINTS },
    Group { title: "Frames and threads", commands: inspecting::FRAMES },
    Group { title: "Values", commands: inspecting::VALUES },
    Group { title: "Source and bytecode", commands: inspecting::CODE },
    Group { title: "The prompt", commands: prompt::PROMPT },
];

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::TABLE;
    use crate::commands::command;

    #[test]
    fn every_command_has_help_and_names_of_its_own() {
        let mut names = HashSet::new();
        for command in command::all(TABLE) {
            assert!(command.help.ends_with('.'), "{}", command.name());
            assert!(command.names.iter().all(|name| names.insert(name)), "{}", command.name());
        }
    }
}
