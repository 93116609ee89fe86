//! What the viewer can ask. `viewer/src/engine/protocol.ts` has the same in TypeScript.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::moves::Move;
use crate::query::{Loop, Path};

/// A step, and a frame of its stack by index. With none, it is the frame that runs there.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Place {
    pub step: u64,
    pub frame: Option<usize>,
}

/// A source is named by the identity of any code in it.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Question {
    /// Makes the first stop at a place, or else at the failure.
    Opening {
        place: Option<Place>,
    },
    Verify {},
    Go {
        place: Place,
        how: Move,
    },
    Source {
        code: u64,
    },
    LineCounts {
        code: u64,
    },
    /// `names` has the variables on each line that is to have values beside it.
    Course {
        place: Place,
        loops: Vec<Loop>,
        names: BTreeMap<u32, Vec<String>>,
    },
    TurnStart {
        place: Place,
        loops: Vec<Loop>,
        header: u32,
        turn: usize,
    },
    Value {
        place: Place,
        expression: String,
    },
    /// The whole text of a value, with its line breaks.
    Text {
        place: Place,
        expression: String,
    },
    Children {
        place: Place,
        path: Path,
        start: usize,
        count: usize,
    },
    Table {
        place: Place,
        path: Path,
        rows: [usize; 2],
        columns: [usize; 2],
    },
    /// With no expression, about what failed there.
    Why {
        place: Place,
        expression: Option<String>,
        depth: Option<usize>,
    },
    History {
        place: Place,
        expression: String,
        start: usize,
        count: usize,
    },
    Flame {
        steps: [u64; 2],
        columns: u64,
    },
    /// About so many lines on either side of a step.
    Output {
        step: u64,
        before: usize,
        after: usize,
    },
    Search {
        text: String,
    },
}
