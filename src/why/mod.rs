//! Follows a value back to where it came from. Knows no Python, and no front end.
//!
//! A trace holds changes, not reads, and no store of an equal value. So `runs` works out again which operations a
//! line ran, and `evaluation` what they were given. `last_write` finds the operation that last wrote a place, and
//! `walk` goes from operation to operation. `docs/architecture.md` tells the method.

mod arguments;
mod asked;
mod calls;
mod changes;
mod conditions;
mod copies;
mod counterparts;
mod earlier;
mod evaluation;
mod inference;
mod inputs;
mod known_calls;
mod last_write;
mod leftovers;
mod parts;
mod places;
mod runs;
mod spelling;
mod stores;
mod subjects;
mod trail;
mod tree;
mod walk;
mod writes;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use self::leftovers::Leftover;
use self::runs::{Node, Run};
pub use self::trail::{Hop, How, Role, Trail};
pub use self::tree::Reach;
use crate::bytecode::flow::Flow;
use crate::replay::{Result, Timeline};
use crate::trace::{Id, Point};
use crate::values::Inspector;

/// How much work one question may take, counted in lines that are worked out again.
pub const USUAL_EFFORT: usize = 200_000;

pub struct Tracer {
    timeline: Timeline,
    /// It is moved to wherever a value is read, so that what it has computed lasts.
    inspector: Inspector,
    flows: FxHashMap<Id, Option<Rc<Flow>>>,
    /// By the point at which each ends.
    runs: FxHashMap<Point, Option<Rc<Run>>>,
    /// What `$_retval` or `$_exception` stands for in the expression that was asked about.
    stand_in: Option<Node>,
    /// How many searches in a frame have ended at a line that could not be worked out.
    gaps: usize,
    effort: usize,
}

impl Tracer {
    pub fn new(timeline: &Timeline, effort: usize) -> Result<Tracer> {
        let first = timeline.event(Point::at(0))?;
        let inspector = Inspector::new(timeline.scope(first.frame, first.point)?);
        Ok(Tracer {
            timeline: timeline.clone(),
            inspector,
            flows: FxHashMap::default(),
            runs: FxHashMap::default(),
            stand_in: None,
            gaps: 0,
            effort,
        })
    }

    /// Whether there is effort left for one more piece of work.
    fn spend(&mut self) -> bool {
        self.effort = self.effort.saturating_sub(1);
        self.effort > 0
    }
}

/// Gives `Ok(None)` from the function if there is no value.
macro_rules! some {
    ($option:expr) => {
        match $option {
            Some(value) => value,
            None => return Ok(None),
        }
    };
}

/// The same unless a condition holds.
macro_rules! require {
    ($condition:expr) => {
        match $condition {
            true => {}
            false => return Ok(None),
        }
    };
}

use {require, some};
