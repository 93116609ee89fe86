//! Opening a trace, after recording it if need be.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use super::breakpoints::Breakpoints;
use super::error::{Error, Result};
use super::inbox::Request;
use super::moves::Sequel;
use super::outbox::Outbox;
use super::sources::{Mapping, Sources};
use super::table::Table;
use super::target::{Client, Target};
use crate::archive;
use crate::commands::Interpreter;
use crate::eval::Session;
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

impl Target {
    pub fn launch(request: &Request, python: &Path, client: Client, outbox: &Outbox) -> Result<Target> {
        let arguments: Arguments = request.arguments()?;
        let folder = std::path::absolute(Path::new(".").join(arguments.cwd.clone().unwrap_or_default()))
            .map_err(Error::refused)?;
        let (path, recording) = match (&arguments.trace, &arguments.program, &arguments.module) {
            (Some(trace), None, None) => (folder.join(trace), None),
            (None, Some(_), None) | (None, None, Some(_)) => {
                let recording =
                    tempfile::Builder::new().prefix("unstep-").tempdir().map_err(Error::refused)?;
                let path = recording.path().join("launch.unstep");
                (record(&arguments, request, python, &folder, path)?, Some(recording))
            }
            _ => {
                return Err(Error::refused(
                    "launch takes exactly one of \"trace\", \"program\" and \"module\"",
                ));
            }
        };

        let reader = Arc::new(archive::open(&path)?);
        let trust = arguments.trust.unwrap_or(recording.is_some());
        let mut session = Session::new(Timeline::new(reader.clone()), trust)?;
        let has_failure = reader.failure()?.is_some();
        if !reader.is_complete() {
            outbox.say("This trace is incomplete: it ends before the program did.");
        }
        if arguments.stop_at == Some(StopAt::Failure) && !has_failure {
            outbox.say("This trace holds no failure, so it opens at its start.");
        }
        let timeline = session.debugger().timeline().clone();
        let mappings = (!arguments.remote).then_some(arguments.path_mappings);
        Ok(Target {
            breakpoints: Breakpoints::new(session.debugger_mut()),
            sources: Sources::new(timeline, mappings, folder),
            session,
            interpreter: Interpreter::new(Default::default()),
            client,
            outbox: outbox.clone(),
            frames: Table::new("frame"),
            nodes: Table::new("variable"),
            destinations: Table::new("goto target"),
            starts_at_failure: has_failure && arguments.stop_at != Some(StopAt::Start),
            sequel: Some(Sequel::AskForBreakpoints),
            _recording: recording,
        })
    }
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

    let target = match &arguments.program {
        Some(program) => pack::Target::Script(folder.join(program).into()),
        None => pack::Target::Module(arguments.module.clone().unwrap_or_default().into()),
    };
    let mut job = Job::new(python.to_owned(), target, arguments.args.iter().map(Into::into).collect());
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
