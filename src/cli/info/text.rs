//! The facts as a list for people.

use std::collections::HashSet;
use std::io::{self, Write};
use std::time::{Duration, UNIX_EPOCH};

use super::facts::Facts;
use crate::query::Failure;
use crate::text::{counted, one_line, shell_word};
use crate::trace::{Child, Ending, Finding, Redaction};

/// How many source files, and lines of a failure's message, are shown.
const MOST_LINES: usize = 10;

pub fn write(output: &mut dyn Write, facts: &Facts) -> io::Result<()> {
    let rows = [
        ("test", Vec::from_iter(facts.test.clone())),
        ("command", vec![command(&facts.command)]),
        ("folder", vec![facts.folder.clone()]),
        ("python", vec![facts.python.clone()]),
        ("started", vec![time(facts)]),
        ("steps", vec![steps(facts)]),
        ("complete", vec![if facts.complete { "yes" } else { "no: the trace is incomplete" }.to_owned()]),
        ("stopped", Vec::from_iter(facts.stopped.clone())),
        ("ending", vec![ending(facts)]),
        (
            "failure",
            facts.failure.as_ref().map_or_else(|| vec!["none".into()], |it| failure(it, facts.failures)),
        ),
        ("processes", processes(facts)),
        ("holds", vec![contents(facts)]),
        ("sources", first_lines(facts.sources.iter().cloned().collect())),
        ("redaction", redaction(facts.redaction.as_ref())),
        ("file", vec![format!("{}, written by unstep {}", counted(facts.bytes, "byte"), facts.recorder)]),
    ];
    for (label, lines) in rows {
        for (index, line) in lines.iter().enumerate() {
            writeln!(output, "{:<11}{}", if index == 0 { label } else { "" }, one_line(line))?;
        }
    }
    Ok(())
}

fn first_lines(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > MOST_LINES + 1 {
        let more = lines.split_off(MOST_LINES).len();
        lines.push(format!("... and {more} more, which --json gives"));
    }
    lines
}

fn ending(facts: &Facts) -> String {
    match (&facts.ending, &facts.test) {
        (Ending::Running, Some(_)) => "the test came to its end".to_owned(),
        (ending, _) => format!("it {ending}"),
    }
}

fn command(words: &[String]) -> String {
    words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}

fn time(facts: &Facts) -> String {
    /// The end of the year 9999, which is as far as the notation goes.
    const LATEST: u64 = 253_402_300_799;
    let started = UNIX_EPOCH + Duration::from_secs((facts.started as u64).min(LATEST));
    let started = humantime::format_rfc3339_seconds(started).to_string();
    started + &facts.seconds.map(|seconds| format!(", and ran for {seconds:.2} s")).unwrap_or_default()
}

fn steps(facts: &Facts) -> String {
    let slice = facts.slice_from.map(|first| format!(", a slice from step {first} of the whole run"));
    format!("{}{}", facts.steps, slice.unwrap_or_default())
}

fn failure(failure: &Failure, failures: usize) -> Vec<String> {
    let mut lines = first_lines(failure.message.lines().map(str::to_owned).collect());
    if let (Some(file), Some(line), Some(function)) = (&failure.file, failure.line, &failure.function) {
        lines.push(format!("raised at step {}, {file}:{line} in {function}", failure.step));
    }
    if failures > 1 {
        lines.push(format!("and {}", counted(failures as u64 - 1, "other failure")));
    }
    lines
}

fn processes(facts: &Facts) -> Vec<String> {
    if facts.children.is_empty() {
        return Vec::new();
    }
    // A child of a process that was not recorded, such as a shell, is listed under this one.
    let recorded: HashSet<u32> = facts.children.iter().map(|child| child.pid).collect();
    let (mut waiting, top): (Vec<&Child>, Vec<&Child>) = facts
        .children
        .iter()
        .partition(|child| recorded.contains(&child.parent) && child.parent != facts.pid);
    let mut lines = vec![format!("{}  this trace", facts.pid)];
    let mut next: Vec<(usize, &Child)> = top.into_iter().rev().map(|child| (1, child)).collect();
    while let Some((depth, child)) = next.pop().or_else(|| Some((1, waiting.pop()?))) {
        let mut parts =
            vec![child.pid.to_string(), child.ending.as_ref().unwrap_or(&Ending::Unknown).to_string()];
        parts.extend(child.failed.then(|| "FAILED".to_owned()));
        parts.extend(child.trace.clone());
        parts.extend(child.stopped.as_ref().map(|reason| format!("(recording stopped: {reason})")));
        parts.push(command(&child.command));
        lines.push("  ".repeat(depth.min(20)) + &parts.join("  "));
        let own: Vec<_> = waiting.extract_if(.., |other| other.parent == child.pid).collect();
        next.extend(own.into_iter().rev().map(|other| (depth + 1, other)));
    }
    lines
}

fn contents(facts: &Facts) -> String {
    format!(
        "the values of variables{}, {}, {} of output, and the command line",
        if facts.instructions { ", each instruction" } else { "" },
        counted(facts.sources.len() as u64, "source file"),
        counted(facts.output_bytes, "byte"),
    )
}

fn redaction(redaction: Option<&Redaction>) -> Vec<String> {
    let Some(Redaction { secrets, masked, found, warnings }) = redaction else {
        return vec!["off: any secret that the program handled is in this file".to_owned()];
    };
    let total = match (*secrets, *masked) {
        (0, 0) => "on: no secret was found".to_owned(),
        (secrets, masked) => {
            format!("on: {} masked in {}", counted(secrets, "secret"), counted(masked, "place"))
        }
    };
    let warnings = warnings.iter().map(|warning| format!("NOT MASKED: {warning}"));
    [total].into_iter().chain(found.iter().map(finding)).chain(warnings).collect()
}

fn finding(Finding { name, place, secrets, numbers, also_a_name }: &Finding) -> String {
    let mut labels: Vec<_> = numbers.iter().map(u32::to_string).collect();
    if *secrets > numbers.len() as u64 {
        labels.push(format!("and {} more", secrets - numbers.len() as u64));
    }
    let caution = if *also_a_name { ". NOT MASKED where it is a name in the program" } else { "" };
    format!("<redacted {}>  {name}, in {place}{caution}", labels.join(", "))
}
