//! Builds `docs/commands.md` from the table. `UPDATE_DOCS=1 cargo test reference` writes it.

use super::command::{self, Command, Operand, Origin};
use super::handlers::help::SUBJECTS;
use super::table::TABLE;

fn cell(text: &str) -> String {
    text.replace('|', "\\|")
}

fn row(command: &Command) -> String {
    let usage = command.usage.lines().next().unwrap_or_default().trim_start_matches("(Pdb) ");
    let spelled = usage.replace(['(', ')'], "");
    let is_shown = |name: &&&str| {
        spelled.split(' ').any(|word| word == **name) || usage.starts_with(&format!("{name}("))
    };
    let others: String =
        command.names.iter().filter(|name| !is_shown(name)).map(|name| format!(", `{name}`")).collect();
    format!("| `{}`{others} | {} |\n", cell(usage), cell(command.help))
}

fn topics(command: &Command) -> String {
    let Operand::Topic(topics) = command.operand else { return String::new() };
    let rows = topics.iter().map(|topic| {
        let usage = format!("{} {} {}", command.name(), topic.name, topic.argument);
        format!("| `{}` | {} |\n", cell(usage.trim_end()), cell(topic.help))
    });
    rows.collect()
}

fn page() -> String {
    let mut page =
        "<!-- Generated from src/commands by `UPDATE_DOCS=1 cargo test reference`. -->\n\n".to_owned();
    page += include_str!("help/introduction.md");
    for group in TABLE {
        page += &format!("\n## {}\n\n| command | meaning |\n| --- | --- |\n", group.title);
        page.extend(group.commands.iter().map(|command| row(command) + &topics(command)));
    }
    page.extend(SUBJECTS.map(|(_, title, text)| format!("\n## {title}\n\n{text}")));
    page += "\n## Differences from pdb\n\n";
    page += include_str!("help/differences.md");
    page += "\n| command | difference |\n| --- | --- |\n";
    for command in command::all(TABLE) {
        if let Origin::PdbExcept(difference) = command.origin {
            page += &format!("| `{}` | {} |\n", command.name(), cell(difference));
        }
    }
    page
}

#[test]
fn the_page_matches_the_table() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/commands.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, page()).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap();
    assert!(written == page(), "docs/commands.md is out of date: run `UPDATE_DOCS=1 cargo test reference`");
}
