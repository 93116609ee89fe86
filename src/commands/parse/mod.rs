//! The grammar of command lines. Pure functions over text that know no trace, no Python and no output.

pub mod alias;
pub mod line;
pub mod tokens;

/// Runs every parser on `text`, for a fuzzer to look for panics and hangs.
pub fn parse_for_fuzzing(text: &str) {
    let mut aliases = alias::Aliases::default();
    for line in text.lines() {
        let expanded = aliases.expand(line).unwrap_or_default();
        let (first, _) = line::split_commands(&expanded);
        let words = line::Words::of(first);
        let argument = line::without_comment(words.argument);
        if let ("alias", Some((name, body))) = (words.name, argument.split_once(' ')) {
            let _ = aliases.define(name, body);
        }
        line::split_modifier(words.name);
        crate::text::integer(argument);
        crate::query::LocationSpec::parse(line::split_comma(argument).0);
    }
    tokens::tokens(text).for_each(drop);
}
