//! Which exceptions belong to a failure: those that led to it, and the members of its groups?

use serde::Serialize;

use super::{Recording, Result};
use crate::trace::{Point, Value};

/// pdb stops following a chain of exceptions here.
const MOST: usize = 999;
const DEEPEST: usize = 8;

#[derive(Clone, Debug, Serialize)]
pub struct Relative {
    /// As in `1` for a link of the chain, and `1.0` for a member of that group.
    pub number: String,
    #[serde(skip)]
    pub exception: Value,
    /// Where it was raised in the user's code, or first reached that.
    pub step: Option<u64>,
}

/// The chain of an exception, oldest first. Each group is followed by its members, with their own chains.
pub fn relatives(recording: &Recording, exception: Value, point: Point) -> Result<Vec<Relative>> {
    let mut found = Vec::new();
    add(recording, &[exception], point, "", &mut found)?;
    Ok(found)
}

fn add(
    recording: &Recording,
    newest: &[Value],
    point: Point,
    prefix: &str,
    found: &mut Vec<Relative>,
) -> Result<()> {
    let (timeline, mut count) = (recording.timeline(), 0);
    for newest in newest.iter().take(MOST) {
        for exception in timeline.exception_chain(*newest, point, MOST)?.into_iter().rev() {
            if !prefix.is_empty() && (found.len() >= MOST || found.iter().any(|it| it.exception == exception))
            {
                continue;
            }
            let number = format!("{prefix}{count}");
            count += 1;
            found.push(Relative {
                number: number.clone(),
                exception,
                step: timeline.raised_at(exception, point)?,
            });
            if prefix.matches('.').count() < DEEPEST {
                add(recording, &timeline.group_members(exception, point)?, point, &(number + "."), found)?;
            }
        }
    }
    Ok(())
}
