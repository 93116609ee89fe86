//! The table of tools, and what they share: opening a trace, and standing at a step.

use std::path::Path;

use rmcp::model::{JsonObject, Tool, ToolAnnotations};
use rmcp::schemars::JsonSchema;
use serde::de::DeserializeOwned;

use super::answer::{Mistake, Result};
use super::{lists, places, values};
use crate::archive;
use crate::query::{self, Recording};
use crate::replay::{Debugger, Progress, Timeline};

/// A tool's arguments. Their doc comments are what an assistant reads.
pub trait Question: DeserializeOwned + JsonSchema + 'static {
    const NAME: &str;

    fn answer(self, traces: &Traces) -> Result;
}

struct Entry {
    name: &'static str,
    describe: fn() -> Tool,
    call: fn(JsonObject, &Traces) -> Result,
}

const TOOLS: [Entry; 10] = [
    entry::<places::Find>(),
    entry::<places::Overview>(),
    entry::<values::Explain>(),
    entry::<values::Variables>(),
    entry::<values::History>(),
    entry::<lists::Story>(),
    entry::<lists::Calls>(),
    entry::<lists::Exceptions>(),
    entry::<lists::Output>(),
    entry::<places::Source>(),
];

const fn entry<Q: Question>() -> Entry {
    Entry { name: Q::NAME, describe: describe::<Q>, call: call_with::<Q> }
}

fn describe<Q: Question>() -> Tool {
    let schema = rmcp::handler::server::common::schema_for_type::<Q>();
    let description =
        schema.get("description").and_then(|it| it.as_str()).unwrap_or_default().replace('\n', " ");
    let hints = ToolAnnotations::new().read_only(true).idempotent(true).open_world(false);
    Tool::new(Q::NAME, description, JsonObject::new()).with_input_schema::<Q>().with_annotations(hints)
}

fn call_with<Q: Question>(arguments: JsonObject, traces: &Traces) -> Result {
    let advice =
        "The tool's schema lists its arguments. A step, `up`, `start` and `depth` are whole numbers from 0.";
    serde_json::from_value::<Q>(arguments.into()).map_err(|error| Mistake::new(error, advice))?.answer(traces)
}

pub fn list() -> Vec<Tool> {
    TOOLS.iter().map(|tool| (tool.describe)()).collect()
}

pub fn call(name: &str, arguments: JsonObject, progress: Progress) -> Result {
    let Some(tool) = TOOLS.iter().find(|tool| tool.name == name) else {
        let names = TOOLS.map(|tool| tool.name).join(", ");
        return Err(Mistake::new(
            format_args!("there is no tool {name}, only {names}"),
            "Call one of those.",
        ));
    };
    (tool.call)(arguments, &Traces { progress })
}

/// Opens traces for one call, which the client may cancel.
pub struct Traces {
    pub progress: Progress,
}

impl Traces {
    pub fn open(&self, path: &str) -> Result<Recording> {
        let advice =
            "Give the path of a trace, such as one that `traces` lists. One in a zip is ARCHIVE/NAME.";
        // Reading a pipe or a device may never end, and could take the protocol's own input.
        if Path::new(path).metadata().is_ok_and(|facts| !facts.is_file()) {
            return Err(Mistake::new(format_args!("{path}: it is no ordinary file"), advice));
        }
        let reader = archive::open(path.as_ref()).map_err(|error| Mistake::new(error, advice))?;
        let mut timeline = Timeline::new(reader.into());
        timeline.set_progress(self.progress.clone());
        Ok(Recording::pure(timeline))
    }
}

/// Stands at a step, or else at the failure or the end, in the frame that is `up` callers above the innermost.
pub fn stand(recording: &Recording, step: Option<u64>, up: usize) -> Result<Debugger> {
    let mut debugger = query::pure_debugger(recording, query::step_or_failure(recording, step)?)?;
    match debugger.selected().checked_sub(up) {
        Some(index) if debugger.select(index) => Ok(debugger),
        _ => Err(query::Error::NoSuchFrame.into()),
    }
}

/// Some clients send an empty text for an argument that they leave out.
pub fn given(text: &Option<String>) -> Option<&str> {
    text.as_deref().map(str::trim).filter(|text| !text.is_empty())
}
