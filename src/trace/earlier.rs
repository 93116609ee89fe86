//! Who last wrote the places that a test's trace starts with.

use serde::{Deserialize, Serialize};

use super::{Id, Kind, Object, Value};

/// The holder of the process's environment variables, which is no object.
pub const ENVIRONMENT: Id = Id(0);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Earlier {
    /// The test's first step. It tells of the state before that.
    pub step: u64,
    pub lines: Vec<EarlierLine>,
    /// An object's identity, a place in it, and an index into `lines`.
    pub places: Vec<(u64, PlaceName, usize)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct EarlierLine {
    /// `None` while modules were imported.
    pub test: Option<String>,
    /// The fixture, or the function such as `setUpClass`, that was running for the test.
    pub fixture: Option<String>,
    /// It is higher for a later test or import.
    pub order: u64,
    pub file: String,
    pub line: Option<u32>,
    pub function: String,
    pub source: String,
    /// The recorder did not see the change happen, so this line only ran about then.
    pub uncertain: bool,
    /// It is a test's write to an object that was there before the test, and no other test has changed that place.
    pub lone: bool,
}

/// A key or an attribute's name. An item is known by its value, since items move.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum PlaceName {
    Text(String),
    Value(u64),
    /// Any change to a sequence, a set or a buffer. Of the environment, the working folder.
    Whole,
}

impl PlaceName {
    /// A longer text is known by its identity.
    const LONGEST: usize = 200;

    /// `object` is the one that the value names.
    pub fn of(value: Value, object: Option<&Object>) -> PlaceName {
        match object.filter(|it| it.kind == Kind::Str && it.len() <= Self::LONGEST) {
            Some(text) => PlaceName::Text(text.text().into_owned()),
            None => PlaceName::Value(value.to_bits()),
        }
    }
}

impl Earlier {
    pub fn writer(&self, holder: Id, name: &PlaceName) -> Option<&EarlierLine> {
        let (.., line) = self.places.iter().find(|(id, known, _)| *id == holder.0 && known == name)?;
        self.lines.get(*line)
    }

    /// The line that wrote each place of some objects.
    pub fn writers(&self, holders: &[Id]) -> impl Iterator<Item = &EarlierLine> {
        let places = self.places.iter().filter(|(id, ..)| holders.contains(&Id(*id)));
        places.filter_map(|(.., line)| self.lines.get(*line))
    }

    /// The texts that may hold a secret.
    pub fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        let names = self
            .places
            .iter_mut()
            .filter_map(|(_, name, _)| if let PlaceName::Text(text) = name { Some(text) } else { None });
        self.lines.iter_mut().flat_map(|line| line.test.iter_mut().chain([&mut line.source])).chain(names)
    }
}
