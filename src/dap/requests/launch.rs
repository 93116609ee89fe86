//! Opening a trace, after recording it if need be.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use crate::archive;
use crate::commands::Interpreter;
use crate::dap::breakpoints::Breakpoints;
use crate::dap::client::Client;
use crate::dap::debuggee::{Debuggee, FollowUp};
use crate::dap::error::{Error, Result};
use crate::dap::inbox::Request;
use crate::dap::numbering::Numbering;
use crate::dap::outbox::Outbox;
use crate::dap::sources::{Mapping, Sources};
use crate::eval::ReplaySession;
use crate::query;
use crate::replay::Timeline;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "only recording reads some of them"))]
struct Arguments {
    trace: Option<PathBuf>,
    program: Option<PathBuf>,
    module: Option<String>,
    #[serde(default)]
    args: Vec<String>,
    #[serde(default)]
    env: BTreeMap<String, String>,
    cwd: Option<PathBuf>,
    #[serde(default)]
    instructions: bool,
    stop_at: Option<StopAt>,
    trust: Option<bool>,
    #[serde(default)]
    path_mappings: Vec<Mapping>,
    /// The editor runs on another machine, so no file that the adapter can read is the editor's.
    #[serde(default)]
    remote: bool,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum StopAt {
    Start,
    Failure,
}

pub fn launch(request: &Request, python: &Path, client: Client, outbox: &Outbox) -> Result<Debuggee> {
    let arguments: Arguments = request.arguments()?;
    let folder = std::path::absolute(Path::new(".").join(arguments.cwd.clone().unwrap_or_default()))
        .map_err(Error::refused)?;
    let (path, recording) = match (&arguments.trace, &arguments.program, &arguments.module) {
        (Some(trace), None, None) => (folder.join(trace), None),
        (None, Some(_), None) | (None, None, Some(_)) => {
            let recording = tempfile::Builder::new().prefix("unstep-").tempdir().map_err(Error::refused)?;
            let path = recording.path().join("launch.unstep");
            (record(&arguments, request, python, &folder, path)?, Some(recording))
        }
        _ => {
            return Err(Error::refused("launch takes exactly one of \"trace\", \"program\" and \"module\""));
        }
    };

    let reader = Arc::new(archive::open(&path)?);
    let trust = arguments.trust.unwrap_or(recording.is_some());
    let mut session = ReplaySession::new(Timeline::new(reader), trust)?;
    query::overview(&session.recording()).caveats().for_each(|caveat| outbox.say(caveat));
    let failing = query::failing_step(&session.recording())?;
    if arguments.stop_at == Some(StopAt::Failure) && failing.is_none() {
        outbox.say("This trace holds no failure, so it opens at its start.");
    }
    let timeline = session.debugger().timeline().clone();
    let mappings = (!arguments.remote).then_some(arguments.path_mappings);
    Ok(Debuggee {
        breakpoints: Breakpoints::new(session.debugger_mut()),
        sources: Sources::new(timeline, mappings, folder),
        session,
        interpreter: Interpreter::new(Default::default()),
        client,
        outbox: outbox.clone(),
        frames: Numbering::new("frame"),
        nodes: Numbering::new("variable"),
        destinations: Numbering::new("goto target"),
        opening: failing.filter(|_| arguments.stop_at != Some(StopAt::Start)),
        follow_up: Some(FollowUp::AskForBreakpoints),
        _recording: recording,
    })
}

/// Runs the program to its end, and gives the path of its trace.
#[cfg(target_os = "linux")]
fn record(
    arguments: &Arguments,
    request: &Request,
    python: &Path,
    folder: &Path,
    output: PathBuf,
) -> Result<PathBuf> {
    use crate::pack::{self, Job, Settings};

    let program = match &arguments.program {
        Some(program) => pack::Target::Script(folder.join(program).into()),
        None => pack::Target::Module(arguments.module.clone().unwrap_or_default().into()),
    };
    let mut job = Job::new(python.to_owned(), program, arguments.args.iter().map(Into::into).collect());
    job.output = Some(output);
    job.settings = Settings::load(folder).map_err(Error::refused)?;
    job.settings.instructions |= arguments.instructions;
    job.folder = Some(folder.to_owned());
    job.environment = arguments.env.iter().map(|(name, value)| (name.into(), value.into())).collect();
    job.silent = true;
    job.cancel = Some(request.halted.clone());
    let outcome = pack::record(&job).map_err(Error::refused)?;
    if request.is_halted() {
        return Err(Error::Cancelled);
    }
    let nothing = || Error::refused(outcome.problem.as_deref().unwrap_or("nothing was recorded"));
    Ok(outcome.traces.first().ok_or_else(nothing)?.path.clone())
}

#[cfg(not(target_os = "linux"))]
fn record(_: &Arguments, _: &Request, _: &Path, _: &Path, _: PathBuf) -> Result<PathBuf> {
    Err(Error::refused("unstep records only on Linux. Record there, and launch with \"trace\"."))
}
