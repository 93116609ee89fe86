//! The answer: a value, the hops that brought it, and the values that it was made from.

use serde::Serialize;

/// The names are keys of `unstep explain --json`.
#[derive(Clone, Debug, Serialize)]
pub struct Trail {
    pub expression: String,
    /// A short `repr`, or `?` if the trace does not tell.
    pub value: String,
    pub role: Role,
    /// Newest first. The last is the origin.
    pub hops: Vec<Hop>,
    pub inputs: Vec<Trail>,
    pub notes: Vec<String>,
    /// It has inputs that were not followed.
    pub more: bool,
    /// The likelier it is to matter, the lower. It is higher than its parent's.
    #[serde(skip)]
    pub rank: usize,
}

/// What a value has to do with the one above it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// It was asked about, or the one above was computed from it.
    Input,
    /// It chose the line that made the one above.
    Condition,
    /// It kept a line from running that would have set the one above.
    Obstacle,
    /// It holds the one above, and was changed through another name.
    Shared,
}

impl Trail {
    /// Whether it, or a trail of its inputs, leads to an earlier test.
    pub fn names_a_test(&self) -> bool {
        self.hops.iter().any(|hop| hop.test.is_some()) || self.inputs.iter().any(Trail::names_a_test)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Hop {
    /// The step that starts the line, or `None` if it ran before the trace began.
    pub step: Option<u64>,
    pub file: String,
    pub line: Option<u32>,
    pub how: How,
    pub certain: bool,
    /// The earlier test that did it.
    pub test: Option<String>,
    /// The fixture that did it for that test.
    pub fixture: Option<String>,
    pub function: String,
    /// The text of the line.
    pub source: String,
    /// Chance, or the order of threads or tasks, decides which value it hands on.
    #[serde(skip)]
    pub is_fork: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum How {
    Stored,
    Passed,
    Returned,
    Changed,
    Computed,
    Literal,
    Library,
    Unknown,
}

impl How {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
