//! The tools for finding one's way: `traces`, `overview` and `source`.

use std::path::Path;

use rmcp::schemars::{self, JsonSchema};
use serde::Deserialize;

use super::answer::{Answer, Mistake, Result, row};
use super::tools::{Question, Traces, given, stand};
use super::values::add_stack;
use crate::archive;
use crate::query::{self, Recording};

const LINES_BEFORE: usize = 15;
const MOST_LINES: usize = 100;

/// List the traces in a folder and below it, newest first, each with its test or command and its failure.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Find {
    /// The default is the folder that the server runs in.
    folder: Option<String>,
    /// How many rows to skip.
    #[serde(default)]
    start: usize,
}

impl Question for Find {
    const NAME: &str = "traces";

    fn answer(self, traces: &Traces) -> Result {
        let folder = given(&self.folder).unwrap_or(".");
        let found = archive::find(Path::new(folder))
            .map_err(|error| Mistake::new(format_args!("{folder}: {error}"), "Give a folder that exists."))?;
        let describe = |path: std::path::PathBuf| {
            let path = path.to_string_lossy();
            let summary = traces.open(&path).and_then(|recording| {
                let failure = query::failure(&recording)?.map_or("no failure".to_owned(), |it| it.message);
                Ok(format!("{}  {}", path, [query::overview(&recording).headline, failure].join("; ")))
            });
            summary.unwrap_or_else(|mistake| mistake.problem)
        };
        let mut answer = Answer::default();
        let none = "No trace is there. `pytest --unstep` and `unstep record PROGRAM` write them.";
        answer.page(found.into_iter().map(Ok), self.start, none, describe)?;
        Ok(answer)
    }
}

/// Say what a trace is of, how the run ended, where it failed, and which files have steps.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Overview {
    /// The path of a trace.
    trace: String,
    /// How many files to skip.
    #[serde(default)]
    start: usize,
}

impl Question for Overview {
    const NAME: &str = "overview";

    fn answer(self, traces: &Traces) -> Result {
        let (recording, mut answer) = (traces.open(&self.trace)?, Answer::default());
        let overview = query::overview(&recording);
        let facts = [&overview.headline].into_iter().chain(&overview.ending).chain(overview.caveats());
        facts.chain(&overview.elsewhere).for_each(|fact| _ = answer.data(fact));
        if self.start == 0 {
            add_failure(&recording, &mut answer)?;
        }
        answer.say("Files:");
        let files = recording.timeline().files()?.into_iter().map(Ok);
        answer.page(files, self.start, "None has steps.", |file| recording.short_path(&file).to_owned())?;
        Ok(answer)
    }
}

fn add_failure(recording: &Recording, answer: &mut Answer) -> Result<()> {
    let Some(failing) = query::failing_step(recording)?.filter(|_| recording.reader().steps() > 0) else {
        answer.say(
            "Nothing failed. `output` and `calls` give steps at which `explain` can follow a wrong value.",
        );
        return Ok(());
    };
    let debugger = stand(recording, Some(failing.step), 0)?;
    let message = query::failure(recording)?.map(|failure| failure.message).or(failing.explanation);
    answer.say("The failure, which `explain` follows back:");
    answer.data(&row(&recording.moment(debugger.point())?, message.unwrap_or_default(), false));
    add_stack(recording, &debugger, answer)
}

/// Show a recorded file's source as it was when it ran.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The path of a trace.
    trace: String,
    /// The end of a file's path. The default is the file that runs at `step`.
    file: Option<String>,
    /// The first line to show. The default is 1, or without `file` a little before the line that runs.
    line: Option<usize>,
    /// The default is the failure, or else the last step.
    step: Option<u64>,
}

impl Question for Source {
    const NAME: &str = "source";

    fn answer(self, traces: &Traces) -> Result {
        let (recording, mut answer) = (traces.open(&self.trace)?, Answer::default());
        let (source, running) = match given(&self.file) {
            Some(file) => (query::source(&recording, file)?, None),
            None => {
                let frame = stand(&recording, self.step, 0)?.frame().clone();
                (query::source_of(&recording, &frame.code)?, frame.line.map(|line| line as usize))
            }
        };
        let Some(text) = source.text else {
            let problem = format_args!("the trace holds no source of {}", source.file);
            return Err(Mistake::new(problem, "Give a file of the program's own, which `overview` lists."));
        };
        let first = self.line.or(running.map(|line| line.saturating_sub(LINES_BEFORE))).unwrap_or(1).max(1);
        let count = text.lines().count();
        if first > count.max(1) {
            return Err(Mistake::new(format_args!("the file has {count} lines"), "Give a smaller `line`."));
        }
        answer.data(&recording.label(&source.file, u32::try_from(first).ok()));
        for (number, line) in (1..).zip(text.lines()).skip(first - 1) {
            let arrow = if Some(number) == running { "->" } else { "  " };
            if number >= first + MOST_LINES
                || !answer.data(&format!("{number:4} {arrow} {}", line.replace('\t', "    ")))
            {
                answer.say_more("line", number);
                break;
            }
        }
        Ok(answer)
    }
}
