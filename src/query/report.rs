//! An explanation as lines of text, cut to what is worth reading.

use super::{Difference, Explanation, Recording};
use crate::text::{counted, file_name, one_line, shortened};
use crate::why::{Hop, Leftover, Role, Trail};

/// The default text has at most this many lines.
pub const SCREEN: usize = 40;
const SOURCE_WIDTH: usize = 72;

#[derive(Clone, Copy, Default)]
pub struct Layout<'a> {
    /// Leave nothing out.
    pub is_whole: bool,
    /// Number the hops, for `why N`.
    pub is_numbered: bool,
    /// Start with the failure.
    pub has_headline: bool,
    /// A difference from another run was looked for.
    pub is_compared: bool,
    /// What shows more, for a last line to say.
    pub more: &'a str,
}

/// Text that is safe to print, and the step of each hop in it.
#[derive(Default)]
pub struct Report {
    pub lines: Vec<String>,
    pub steps: Vec<Option<u64>>,
    /// The hops that name an earlier test.
    pub earlier: Vec<Hop>,
    /// Something was left out.
    pub is_cut: bool,
}

struct Writer<'a> {
    recording: &'a Recording,
    layout: Layout<'a>,
    /// Trails of this rank and beyond are left out.
    ranks: usize,
    /// A longer chain loses its middle.
    most_hops: usize,
    report: Report,
}

pub fn report(recording: &Recording, explanation: &Explanation, layout: Layout<'_>) -> Report {
    let write = |ranks, most_hops| {
        let mut writer = Writer { recording, layout, ranks, most_hops, report: Report::default() };
        writer.explanation(explanation);
        writer.report
    };
    if layout.is_whole {
        return write(usize::MAX, usize::MAX);
    }
    // Whole chains are worth more than further branches, but the first few branches are worth most.
    let choices = (4..=24).rev().map(|ranks| (ranks, SCREEN)).chain((3..SCREEN).rev().map(|hops| (4, hops)));
    let mut reports =
        choices.chain((1..4).rev().map(|ranks| (ranks, 3))).map(|(ranks, hops)| write(ranks, hops));
    reports.find(|report| report.lines.len() <= SCREEN).unwrap_or_else(|| write(1, 3))
}

impl Writer<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        self.report.lines.push(format!("{:1$}{2}", "", 2 * depth, one_line(text)));
    }

    fn explanation(&mut self, explanation: &Explanation) {
        if let Some(failure) =
            explanation.failure.as_ref().filter(|it| self.layout.has_headline && it.step == explanation.step)
        {
            let place = self.label(failure.file.as_deref().unwrap_or_default(), failure.line);
            let message = shortened(failure.message.lines().next().unwrap_or_default(), 2 * SOURCE_WIDTH);
            self.line(
                0,
                &format!(
                    "{} failed at {place}, step {}: {message}",
                    failure.function.as_deref().unwrap_or("?"),
                    failure.step
                ),
            );
        }
        if let Some(Difference { file, line, values: [here, there], expression, sources, edited, .. }) =
            &explanation.difference
        {
            self.line(
                0,
                &format!(
                    "The runs part at {}: {}",
                    self.label(file, *line),
                    shortened(&sources[0], SOURCE_WIDTH)
                ),
            );
            self.line(
                1,
                &format!(
                    "{} was {here} here, and {there} in the other run",
                    shortened(expression, SOURCE_WIDTH)
                ),
            );
            if sources[0] != sources[1] {
                let lead = if *edited { "the line was edited. There it is" } else { "there it came by" };
                self.line(1, &format!("{lead}: {}", shortened(&sources[1], SOURCE_WIDTH)));
            }
        } else if self.layout.is_compared {
            self.line(
                0,
                "No difference was found: the values that the failure is about look the same in both runs.",
            );
        }
        if explanation.values.is_empty() {
            self.line(0, "No value is known to be to blame here. Name an expression to follow it.");
        }
        explanation.values.iter().for_each(|trail| self.trail(trail, 0));
        for Leftover { name, step, hop } in &explanation.leftovers {
            let name = shortened(name, SOURCE_WIDTH);
            self.line(
                0,
                &format!("A guess: an earlier test changed {name}, which the line of step {step} names"),
            );
            let place = self.label(&hop.file, hop.line);
            self.hop(hop, 1, &format!("{place}  {}", shortened(&hop.source, SOURCE_WIDTH)));
        }
        if self.report.is_cut && !self.layout.more.is_empty() {
            self.line(0, &format!("There is more: {}", self.layout.more));
        }
    }

    /// An installed file is named from its package on, and another outside the program's folder by its last two names.
    fn label(&self, file: &str, line: Option<u32>) -> String {
        let label = self.recording.label(file, line);
        if let Some((_, inside)) = label.rsplit_once("-packages/") {
            return inside.to_owned();
        }
        let (folder, name) = (label.rsplit_once('/').map_or("", |(folder, _)| folder), file_name(&label));
        if label.starts_with('/') { format!("{}/{name}", file_name(folder)) } else { label }
    }

    fn trail(&mut self, trail: &Trail, depth: usize) {
        self.report.is_cut |= trail.more || trail.rank >= self.ranks;
        if trail.rank >= self.ranks {
            return;
        }
        let lead = match trail.role {
            Role::Input | Role::Shared => "",
            Role::Condition if depth == 0 => "raised because ",
            Role::Condition => "chosen because ",
            Role::Obstacle => "unchanged because ",
        };
        let expression = shortened(&trail.expression, SOURCE_WIDTH);
        let value = if trail.value == "?" {
            "has no recorded value".to_owned()
        } else {
            format!("was {}", trail.value)
        };
        self.line(depth, &format!("{lead}{expression} {value}"));
        let hidden = trail.hops.len().saturating_sub(self.most_hops);
        let hidden = if hidden > 1 { self.most_hops / 3..self.most_hops / 3 + hidden } else { 0..0 };
        let labels: Vec<_> = trail.hops.iter().map(|hop| self.label(&hop.file, hop.line)).collect();
        let width = |lengths: &mut dyn Iterator<Item = usize>| lengths.max().unwrap_or(0);
        let label_width = width(&mut labels.iter().map(|label| label.chars().count()));
        let source_width =
            width(&mut trail.hops.iter().map(|hop| hop.source.chars().count().min(SOURCE_WIDTH)));
        for (index, (hop, label)) in trail.hops.iter().zip(&labels).enumerate() {
            if !hidden.contains(&index) {
                self.hop(
                    hop,
                    depth + 1,
                    &format!("{label:label_width$}  {:source_width$}", shortened(&hop.source, SOURCE_WIDTH)),
                );
            } else if index == hidden.start {
                self.report.is_cut = true;
                self.line(depth + 1, &format!("... {}", counted(hidden.len() as u64, "more hop")));
            }
        }
        trail.notes.iter().for_each(|note| self.line(depth + 1, &format!("({note})")));
        trail.inputs.iter().for_each(|input| self.trail(input, depth + 2));
    }

    fn hop(&mut self, hop: &Hop, depth: usize, place: &str) {
        self.report.steps.push(hop.step);
        self.report.earlier.extend(hop.test.is_some().then(|| hop.clone()));
        let number =
            if self.layout.is_numbered { format!("{:>2} ", self.report.steps.len()) } else { String::new() };
        let when = match (hop.step, &hop.test, &hop.fixture) {
            (Some(step), ..) => format!("step {step}"),
            (None, Some(test), Some(fixture)) => format!("earlier, in the fixture {fixture} of {test}"),
            (None, Some(test), None) => format!("earlier, in {test}"),
            (None, None, _) => "earlier, at import".to_owned(),
        };
        self.line(
            depth,
            &format!(
                "{number}{:8}  {place}  {when}{}",
                hop.how.name(),
                if hop.certain { "" } else { ", inferred" }
            ),
        );
    }
}
