//! Where no trail leads to an earlier test: what did one leave changed that the failed test's lines name?
//!
//! A trail is lost where a value passes through generated code or a library, and this needs none.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::earlier::{hop, inferred};
use super::{Hop, How, Tracer};
use crate::replay::Result;
use crate::trace::{Direction, EventKind, PlaceName, Point};

const MOST_NAMED: usize = 3;
const MOST_SOUGHT: usize = 200;
const MOST_STEPS: usize = 2_000_000;

/// A guess at a cause. The names are keys of `unstep explain --json`.
#[derive(Clone, Debug, Serialize)]
pub struct Leftover {
    /// Of the key, the attribute or the variable.
    pub name: String,
    /// The latest step whose line has that name in it.
    pub step: u64,
    /// The line of the earlier test that wrote it.
    pub hop: Hop,
}

fn has_word(line: &str, word: &str) -> bool {
    let is_inside = |next: Option<char>| next.is_some_and(|it| it.is_alphanumeric() || it == '_');
    line.match_indices(word).any(|(at, _)| {
        !is_inside(line[..at].chars().next_back()) && !is_inside(line[at + word.len()..].chars().next())
    })
}

impl Tracer {
    /// Those that are named nearest to a point come first.
    pub fn leftovers(&self, point: Point) -> Result<Vec<Leftover>> {
        let Some(earlier) = self.earlier() else { return Ok(Vec::new()) };
        let mut sought = Vec::new();
        for (_, name, line) in &earlier.places {
            if let (PlaceName::Text(name), Some(line)) = (name, earlier.lines.get(*line).filter(|it| it.lone))
            {
                // Importing a module binds it in its package, and a special name stands in all classes.
                let is_telling = !has_word(&line.source, "import") && !name.starts_with("__");
                sought.extend((is_telling && name.contains(char::is_alphabetic)).then_some((name, line)));
            }
        }
        sought.sort_by_key(|(_, line)| std::cmp::Reverse(line.order));
        sought.truncate(MOST_SOUGHT);
        let (mut found, mut seen, reader) = (Vec::new(), FxHashSet::default(), self.timeline.reader());
        for event in reader.events(point, Direction::Backward).take(MOST_STEPS) {
            let event = event?;
            if sought.is_empty() || found.len() >= MOST_NAMED || event.point.step < earlier.step {
                break;
            }
            if event.kind == EventKind::Line && seen.insert((event.code, event.offset)) {
                self.timeline.report(event.point.step)?;
                let line = self.timeline.line(event.code, event.offset)?;
                let source = self.timeline.source_line(&*reader.code(event.code)?, line)?;
                for (name, line) in sought.extract_if(.., |(name, _)| has_word(&source, name)) {
                    let hop = inferred(hop(line, How::Stored));
                    found.push(Leftover { name: name.clone(), step: event.point.step, hop });
                }
            }
        }
        found.truncate(MOST_NAMED);
        Ok(found)
    }
}
