//! Prints what the table says about the commands.

use crate::commands::command::{self, Call, Command, Operand, Origin};
use crate::commands::context::Context;
use crate::commands::error::{Result, refuse};
use crate::commands::parse::line::{quoted, split_modifier};
use crate::commands::sink::Role;

/// What `help NAME` explains apart from commands: the name, a title and the text.
pub const SUBJECTS: [(&str, &str, &str); 3] = [
    ("syntax", "Command lines", include_str!("../help/syntax.md")),
    ("exec", "Python at the prompt", include_str!("../help/exec.md")),
    ("locations", "Locations", include_str!("../help/locations.md")),
];

pub fn help(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (name, _) = call.first_word();
    if let Some((_, _, text)) = SUBJECTS.iter().find(|(subject, ..)| *subject == name) {
        context.out.put(Role::Plain, text);
    } else if let Some(command) = command::named(call.table, split_modifier(name).0) {
        print_command(context, command);
    } else if name.is_empty() {
        print_overview(context, call);
    } else if name == "pdb" {
        print_differences(context, call);
    } else {
        refuse!("No help for {}", quoted(call.argument));
    }
    Ok(())
}

fn print_overview(context: &mut Context<'_>, call: Call<'_>) {
    for group in call.table {
        context.out.styled_line(Role::Event, group.title);
        let names: Vec<_> = group
            .commands
            .iter()
            .map(|command| match command.names {
                [name, short @ ..] if !short.is_empty() => format!("{name}({})", short.join(",")),
                _ => command.name().to_owned(),
            })
            .collect();
        print_wrapped(context, "  ", &names.join(" "));
    }
    let subjects: Vec<_> = SUBJECTS.iter().map(|(name, ..)| *name).collect();
    context.out.line("");
    print_wrapped(
        context,
        "",
        &format!("`help NAME` explains a command, or one of: {}, pdb.", subjects.join(", ")),
    );
}

fn print_differences(context: &mut Context<'_>, call: Call<'_>) {
    context.out.line("pdb's commands work as in Python 3.13, apart from these:");
    for command in command::all(call.table) {
        if let Origin::PdbExcept(difference) = command.origin {
            context.out.styled_line(Role::Event, command.name());
            print_wrapped(context, "  ", difference);
        }
    }
}

fn indent(context: &Context<'_>) -> String {
    " ".repeat(context.state.command_prompt().len())
}

pub fn print_usage(context: &mut Context<'_>, command: &Command) {
    for (index, line) in command.usage.lines().enumerate() {
        context.out.line(format_args!(
            "{}{:7}{line}",
            indent(context),
            if index == 0 { "Usage:" } else { "" }
        ));
    }
}

fn print_command(context: &mut Context<'_>, command: &Command) {
    let indent = indent(context);
    print_usage(context, command);
    context.out.line("");
    print_wrapped(context, &indent, command.help);
    if let Operand::Topic(topics) = command.operand {
        for topic in topics {
            context
                .out
                .line(format!("{indent}{} {} {}", command.name(), topic.name, topic.argument).trim_end());
            print_wrapped(context, &format!("{indent}    "), topic.help);
        }
    }
    if let Origin::PdbExcept(difference) = command.origin {
        print_wrapped(context, &indent, &format!("Unlike pdb: {difference}"));
    }
}

fn print_wrapped(context: &mut Context<'_>, indent: &str, text: &str) {
    let mut line = String::new();
    for word in text.split_whitespace() {
        if !line.is_empty() && indent.len() + line.len() + word.len() > context.state.settings.width {
            context.out.line(format_args!("{indent}{}", std::mem::take(&mut line).trim_end()));
        }
        line.extend([word, " "]);
    }
    context.out.line(format_args!("{indent}{}", line.trim_end()));
}
