//! Aliases and their expansion.

use std::collections::BTreeMap;

/// How often one line may expand, and how long it may grow, before an alias is taken to contain itself.
const MAX_EXPANSIONS: usize = 100;
const MAX_LENGTH: usize = 1 << 16;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum AliasError {
    #[error("Not enough arguments for alias '{0}'")]
    TooFew(String),
    #[error("Too many arguments for alias '{0}'")]
    TooMany(String),
    #[error("Replaceable parameters must be consecutive")]
    Gap,
    #[error("Alias '{0}' expands without end")]
    Endless(String),
}

#[derive(Clone, Default)]
pub struct Aliases(BTreeMap<String, String>);

impl Aliases {
    pub fn define(&mut self, name: &str, body: &str) -> Result<(), AliasError> {
        let uses = |number: &usize| body.contains(&format!("%{number}"));
        if !body.contains("%*") && (1..10).skip_while(uses).any(|number| uses(&number)) {
            return Err(AliasError::Gap);
        }
        self.0.insert(name.to_owned(), body.split_whitespace().collect::<Vec<_>>().join(" "));
        Ok(())
    }

    pub fn remove(&mut self, name: &str) {
        self.0.remove(name);
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&String, &String)> {
        self.0.iter()
    }

    /// Replaces the line's first word for as long as it is an alias.
    pub fn expand(&self, line: &str) -> Result<String, AliasError> {
        let mut expanded = line.to_owned();
        for _ in 0..MAX_EXPANSIONS {
            let words: Vec<&str> = expanded.split_whitespace().collect();
            let Some(body) = words.first().and_then(|name| self.get(name)) else { return Ok(expanded) };
            expanded = fill(words[0], body, &words[1..])?;
        }
        Err(AliasError::Endless(line.split_whitespace().next().unwrap_or_default().to_owned()))
    }
}

fn fill(name: &str, body: &str, arguments: &[&str]) -> Result<String, AliasError> {
    let replace = |line: &str, parameter: &str, text: &str| {
        let fits = line.len() + line.matches(parameter).count() * text.len() <= MAX_LENGTH;
        fits.then(|| line.replace(parameter, text)).ok_or_else(|| AliasError::Endless(name.to_owned()))
    };
    let mut line = body.to_owned();
    for index in 0..9 {
        let parameter = format!("%{}", index + 1);
        match (line.contains(&parameter), arguments.get(index)) {
            (true, Some(argument)) => line = replace(&line, &parameter, argument)?,
            (true, None) => return Err(AliasError::TooFew(name.to_owned())),
            (false, _) if line.contains("%*") => {}
            (false, Some(_)) => return Err(AliasError::TooMany(name.to_owned())),
            (false, None) => break,
        }
    }
    replace(&line, "%*", &arguments.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn aliases(pairs: &[(&str, &str)]) -> Aliases {
        let mut aliases = Aliases::default();
        pairs.iter().for_each(|(name, body)| aliases.define(name, body).unwrap());
        aliases
    }

    #[test]
    fn aliases_nest_and_take_arguments() {
        let aliases = aliases(&[("both", "p %1, %2"), ("one", "both %1 %1"), ("all", "p [%*]")]);
        assert_eq!(aliases.expand("one x").unwrap(), "p x, x");
        assert_eq!(aliases.expand("all 1,  2").unwrap(), "p [1, 2]");
        assert_eq!(aliases.expand("both x"), Err(AliasError::TooFew("both".into())));
        assert_eq!(aliases.expand("one x y"), Err(AliasError::TooMany("one".into())));
    }

    #[test]
    fn an_alias_that_contains_itself_is_an_error() {
        let aliases = aliases(&[("same", "same"), ("grow", "grow %* %* %*")]);
        assert_eq!(aliases.expand("same"), Err(AliasError::Endless("same".into())));
        assert_eq!(aliases.expand("grow x"), Err(AliasError::Endless("grow".into())));
    }

    #[test]
    fn parameters_have_no_gaps() {
        assert_eq!(Aliases::default().define("a", "p %1 %3"), Err(AliasError::Gap));
    }
}
