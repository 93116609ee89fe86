//! Where did a run that failed part from one that passed? It follows the failure's values back in both.

use super::explanation::{Difference, VALUE_WIDTH, raises_behind};
use super::{Error, Recording, Result, failing_step};
use crate::text::{differing, file_name};
use crate::trace::Point;
use crate::why::{Hop, How, Reach, Tracer, Trail, USUAL_EFFORT};

const DEPTH: usize = 12;
const MOST_TRAILS: usize = 300;
const COMPARED_WIDTH: usize = 10_000;

/// `None` if the values that the failure is about were the same in both.
pub fn difference(bad: &Recording, good: &Recording, depth: Option<usize>) -> Result<Option<Difference>> {
    let (at, reach) = (
        bad.timeline().event(Point::at(failing_step(bad)?.ok_or(Error::NoFailure)?.step))?,
        Reach { depth: depth.unwrap_or(DEPTH), trails: MOST_TRAILS, width: COMPARED_WIDTH },
    );
    let (mut here, mut there) =
        (Tracer::new(bad.timeline(), USUAL_EFFORT)?, Tracer::new(good.timeline(), USUAL_EFFORT)?);
    let mut pairs = Vec::new();
    for raise in raises_behind(bad, at)? {
        pairs.extend(here.follow_in_both(&mut there, raise, reach)?);
    }
    if pairs.is_empty() {
        return Err(Error::NotComparable);
    }
    let Some((trails, [hop, other])) = pairs.iter().find_map(|[bad, good]| parting(bad, good)) else {
        return Ok(None);
    };
    let has_line = good
        .timeline()
        .file_source(&other.file)?
        .is_none_or(|text| text.lines().any(|line| line.trim() == hop.source));
    Ok(Some(Difference {
        file: hop.file.clone(),
        line: hop.line,
        steps: [hop.step, other.step],
        values: differing(&trails[0].value, &trails[1].value, VALUE_WIDTH),
        expression: trails[0].expression.clone(),
        sources: [hop.source.clone(), other.source.clone()],
        edited: !has_line && file_name(&hop.file) == file_name(&other.file),
    }))
}

/// A value's text without the numbers that stand for addresses.
fn comparable(value: &str) -> String {
    let mut parts = value.split(" at 0x");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |all, part| all + part.trim_start_matches(|letter: char| letter.is_ascii_hexdigit()))
}

/// The oldest pair of values that still differ, and the line behind each.
fn parting<'a>(bad: &'a Trail, good: &'a Trail) -> Option<([&'a Trail; 2], [&'a Hop; 2])> {
    let is_unknown = bad.value == "?" || good.value == "?";
    if comparable(&bad.value) == comparable(&good.value) && !is_unknown {
        return None;
    }
    let counterpart = |input: &Trail| good.inputs.iter().find(|other| other.expression == input.expression);
    let deeper = bad.inputs.iter().find_map(|input| parting(input, counterpart(input)?));
    let pairs = || bad.hops.iter().zip(&good.hops);
    // A line that is the same in both and writes its value out has not made them differ. One that chose among such has.
    let is_fixed = |[hop, other]: [&Hop; 2]| hop.how == How::Literal && hop.source == other.source;
    let fork =
        pairs().find(|(hop, other)| (hop.is_fork || hop.how == How::Changed) && hop.source == other.source);
    let (hop, other) = match pairs().find(|(hop, other)| hop.source != other.source) {
        None if bad.hops.len() == good.hops.len() => {
            pairs().rfind(|(hop, _)| hop.step.is_some() || hop.test.is_some())?
        }
        // Where the two came by other lines, the first such line is the last that they can be compared at.
        found => found.or(bad.hops.last().zip(good.hops.last()))?,
    };
    let deeper = deeper.filter(|(_, hops)| fork.is_none() || !is_fixed(*hops));
    let (hop, other) = fork.filter(|_| is_fixed([hop, other])).unwrap_or((hop, other));
    deeper.or((!is_unknown).then_some(([bad, good], [hop, other])))
}
