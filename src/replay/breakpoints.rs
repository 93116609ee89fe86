//! Breakpoints, watchpoints and catchpoints. They share one numbering, and follow the rules of bdb, the base
//! of pdb, for conditions, ignore counts and temporary ones.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Evaluator, LatestUncertainty, Reason, Result, Scope, Uncertainty, ValueChange, Watch};
use crate::trace::Id;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    /// A line of a file, whose path is as it was recorded. With `function`, it counts only in code of that
    /// name.
    Line { file: String, line: u32, function: Option<String> },
    /// One instruction. The offset counts two-byte code units.
    Offset { code: Id, offset: u32 },
}

#[derive(Clone, Debug)]
pub enum Trigger {
    Location(Location),
    Watch(Watch),
    /// Where an exception is raised: any, or one of the class with this name or `module.name`, or of a subclass.
    Catch {
        class: Option<String>,
    },
    /// Where an exception is raised that goes on to fail the program, a thread or a test.
    Failure,
}

#[derive(Clone, Debug)]
pub struct Breakpoint {
    pub number: u32,
    pub trigger: Trigger,
    pub enabled: bool,
    pub temporary: bool,
    pub condition: Option<String>,
    /// How many more hits that meet the condition to pass over.
    pub ignore: u64,
    pub hits: u64,
}

/// A front end's own test of each breakpoint that would stop a move. If it gives `false`, the move goes on.
pub type HitFilter = Arc<dyn Fn(&Breakpoint, &Scope) -> bool + Send + Sync>;

#[derive(Clone, Debug, Default)]
pub struct Breakpoints {
    by_number: BTreeMap<u32, Breakpoint>,
    added: u32,
    /// The first uncertain value that a condition read during the current move.
    uncertain: Option<Uncertainty>,
}

impl Breakpoints {
    pub fn add(&mut self, trigger: Trigger) -> &mut Breakpoint {
        self.added += 1;
        let number = self.added;
        let added = Breakpoint {
            number,
            trigger,
            enabled: true,
            temporary: false,
            condition: None,
            ignore: 0,
            hits: 0,
        };
        self.by_number.entry(number).or_insert(added)
    }

    pub fn get(&self, number: u32) -> Option<&Breakpoint> {
        self.by_number.get(&number)
    }

    pub fn get_mut(&mut self, number: u32) -> Option<&mut Breakpoint> {
        self.by_number.get_mut(&number)
    }

    pub fn remove(&mut self, number: u32) -> Option<Breakpoint> {
        self.by_number.remove(&number)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Breakpoint> {
        self.by_number.values()
    }

    /// Numbers start at 1 and are never reused, so a lower one that is absent was deleted.
    pub fn next_number(&self) -> u32 {
        self.added + 1
    }

    pub(super) fn take_uncertain(&mut self) -> Option<Uncertainty> {
        self.uncertain.take()
    }

    /// Counts a hit of a breakpoint, and gives the reason to stop, unless its condition, its ignore count or
    /// the hit filter lets the move go on.
    pub(super) fn hit(
        &mut self,
        number: u32,
        change: Option<ValueChange>,
        deciders: (&dyn Evaluator, Option<&HitFilter>),
        scope: impl Fn() -> Result<Scope>,
    ) -> Result<Option<Reason>> {
        let (evaluator, hit_filter) = deciders;
        let Some(breakpoint) = self.by_number.get_mut(&number) else { return Ok(None) };
        breakpoint.hits += 1;
        let outcome = match &breakpoint.condition {
            Some(condition) => {
                let uncertain = LatestUncertainty::default();
                let outcome = evaluator.test(condition, &scope()?.reporting_to(uncertain.listener()))?;
                self.uncertain = self.uncertain.take().or(uncertain.take());
                outcome
            }
            None => Ok(true),
        };
        match outcome {
            Ok(false) => return Ok(None),
            Ok(true) if breakpoint.ignore > 0 => {
                breakpoint.ignore -= 1;
                return Ok(None);
            }
            // A condition that raises stops the move whatever the ignore count, and keeps the breakpoint.
            Ok(true) | Err(_) => {}
        }
        if let Some(hit_filter) = hit_filter
            && !hit_filter(breakpoint, &scope()?)
        {
            return Ok(None);
        }
        let deleted = if breakpoint.temporary && outcome.is_ok() { self.remove(number) } else { None };
        Ok(Some(Reason::Breakpoint { number, deleted, condition_error: outcome.err(), change }))
    }
}
