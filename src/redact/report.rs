//! The account that `unstep info` gives of where secrets were found. It holds names, and never values.

use indexmap::{IndexMap, IndexSet};

use crate::trace::Finding;

/// A dict keyed by customers could make a new name for each secret.
const MOST_ENTRIES: usize = 500;
const MOST_NUMBERS: usize = 8;

/// The kind of place in which a secret was recognised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Environment,
    CommandLine,
    /// A variable, an attribute or a key.
    Variable,
    /// What a function returned.
    Result,
    Text,
    Source,
}

#[derive(Default)]
pub struct Report {
    /// How many different secrets there are.
    pub secrets: u32,
    findings: IndexMap<(Box<str>, Origin), Finding>,
    warnings: IndexSet<String>,
}

impl Report {
    /// Notes the first sighting of a secret, and gives it its number.
    pub fn add(&mut self, name: &str, origin: Origin) -> u32 {
        self.secrets += 1;
        let name = if self.findings.len() < MOST_ENTRIES { name } else { "other names" };
        let place = match origin {
            Origin::Environment => "the environment",
            Origin::CommandLine => "the command line",
            Origin::Variable => "a variable, attribute or key",
            Origin::Result => "a function's result",
            Origin::Text => "a text",
            Origin::Source => "a source file",
        };
        let new = || Finding { name: name.into(), place: place.into(), ..Finding::default() };
        let finding = self.findings.entry((name.into(), origin)).or_insert_with(new);
        finding.secrets += 1;
        if finding.numbers.len() < MOST_NUMBERS {
            finding.numbers.push(self.secrets);
        }
        self.secrets
    }

    /// Notes that a secret is also a name in the program, or part of one.
    pub fn note_name(&mut self, number: u32) {
        let finding = self.findings.values_mut().find(|finding| finding.numbers.contains(&number));
        finding.into_iter().for_each(|finding| finding.also_a_name = true);
    }

    pub fn warn(&mut self, warning: String) {
        if self.warnings.len() < MOST_ENTRIES {
            self.warnings.insert(warning);
        }
    }

    pub fn findings(&self) -> Vec<Finding> {
        self.findings.values().cloned().collect()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().cloned().collect()
    }
}
